from dataclasses import replace

import numpy as np
import pytest

import maxentaux as mx
from tests.known import SINGLET


@pytest.fixture(scope="module")
def comparison():
    return mx.compare_methods(mx.models.lead().data)


def test_the_methods_agree_on_lead(comparison):
    assert comparison.agree
    assert 0 < comparison.largest < 3
    assert (comparison.matrix.settings.method, comparison.auxiliary.settings.method) == ("matrix", "auxiliary")
    assert mx.compare_methods(comparison.auxiliary) == comparison


def test_the_windows_hold_equal_weights_and_show_their_difference(comparison):
    for window, edges in enumerate(zip(comparison.edges[:-1], comparison.edges[1:], strict=True)):
        assert np.trace(mx.models.lead().exact.weight(*edges).value) == pytest.approx(2 / 9, abs=0.03)
        matrix, auxiliary = comparison.matrix.weight(*edges), comparison.auxiliary.weight(*edges)
        assert comparison.difference.value[window] == pytest.approx(matrix.value - auxiliary.value, abs=1e-12)
        ratio = comparison.difference.error[window].diagonal() / np.hypot(matrix.error, auxiliary.error).diagonal()
        assert np.all((ratio > 0.3) & (ratio < 1.01))


def test_a_disagreement_is_located():
    spectrum = mx.maxent(SINGLET.data())
    flipped = mx.compare_methods(replace(spectrum, values=spectrum.values * [[1, -1], [-1, 1]]))
    assert not flipped.agree
    assert "element (0, 1)" in flipped.verdict


def test_bad_input_is_refused():
    with pytest.raises(mx.InputError, match="matrix data"):
        mx.compare_methods(mx.models.fermi_liquid().data)
    with pytest.raises(mx.InputError, match="both methods"):
        mx.compare_methods(mx.models.bcs().data, method="matrix")
