"""Data at β = ∞."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx

TAU = np.array([0.0, 0.3, 1.0, 4.0])


@given(st.floats(-20, 20).filter(lambda omega: abs(omega) > 0.01), st.sampled_from(["fermion", "boson"]))
def test_the_kernel_is_the_limit_of_the_thermal_one(omega, statistics):
    cold, nearly = (mx.TimeData(np.ones(4), beta, TAU, statistics=statistics) for beta in (np.inf, 1e5))
    np.testing.assert_allclose(cold.transform([omega], [1.0]), nearly.transform([omega], [1.0]), atol=1e-14)


def test_frequencies_of_both_signs_are_folded_and_zero_is_left_out():
    omega = np.array([0.7, -0.123, 0.0, 31.0, -0.7])
    data = mx.MatsubaraData(1 / (1j * omega - 0.5), np.inf, omega, error=[1, 2, 3, 4, 1])
    np.testing.assert_array_equal(data.frequencies, [0.123, 0.7, 31.0])
    np.testing.assert_allclose(data.values, 1 / (1j * data.frequencies - 0.5))
    np.testing.assert_allclose(data.error, [2, 1, 4])
    assert any("frequency 0" in note for note in data.notes)
    assert mx.MatsubaraData(np.ones(4), np.inf, TAU, statistics="boson").frequencies[0] == 0


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: mx.TimeData(np.ones(4), np.inf), "Give tau"),
        (lambda: mx.MatsubaraData(np.ones(4), np.inf), "Give frequencies"),
        (lambda: mx.TimeData(np.ones(4), np.inf, TAU - 1), "negative times"),
        (lambda: mx.TimeData(np.ones(3), np.inf, [0, 1, 1]), "twice"),
        (lambda: mx.TimeData(np.ones(4), -np.inf, TAU), "beta"),
        (lambda: mx.LegendreData(np.ones(4), np.inf), "finite beta"),
        (lambda: mx.MatsubaraData(np.ones(4), 10, TAU + 1), "beta = inf"),
        (lambda: mx.nambu(mx.TimeData(-np.ones(4), np.inf, TAU), np.zeros(4)), "hole"),
    ],
)
def test_refusals(build, message):
    with pytest.raises(mx.InputError, match=message):
        build()
