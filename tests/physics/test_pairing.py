"""`pairing` on spectra with known errors. `test_superconductor` tries it on continued ones."""

from dataclasses import replace

import numpy as np
import pytest

import maxentaux as mx
from tests.known import Gaussians, projector
from tests.uncertain import NAMBU, Function, cumulative, gaussian_average

OMEGA = np.linspace(0, 4, 401)


@pytest.mark.parametrize("resolution", [None, 0.6])
def test_the_peak_and_the_fall(resolution):
    def rise(function, omega):
        if resolution is None:
            return cumulative(function, omega)
        return gaussian_average(lambda x: cumulative(function, x), omega, resolution)

    found = mx.pairing(NAMBU.spectrum(), resolution=resolution)
    assert found.sign_change.value == pytest.approx(OMEGA[rise(NAMBU, OMEGA).argmax()], abs=0.01)
    assert found.depairing_window == (found.sign_change.value, np.inf)
    height, limit = rise(NAMBU, [found.sign_change.value, 100])
    other_height, other_limit = rise(NAMBU.neighbour(), [found.sign_change.value, 100])
    fall = height - limit
    fall_error = max(abs(other_height - other_limit - fall), height / 300)
    for estimate, value, error in [
        (found.order_parameter, limit, abs(other_limit - limit)),
        (found.peak_height, height, abs(other_height - height)),
        (found.depairing_weight, fall, fall_error),
    ]:
        assert estimate.value == pytest.approx(value, rel=1e-3)
        assert estimate.error == pytest.approx(error, rel=0.01)
    assert found.significance == pytest.approx(fall / fall_error, rel=0.01)


def test_the_error_of_the_sign_change_reaches_where_the_peak_may_lie():
    class Doubtful(Function):
        def neighbour(self, step=1.0):
            return replace(self, density=Gaussians((*self.density.terms, (0.04 * step * projector(1, 1), 1.8, 0.5))))

    function = Doubtful(density=NAMBU.density)
    own, other = cumulative(function, OMEGA), cumulative(function.neighbour(), OMEGA)
    top = own.argmax()
    drop, other_drop = own[top] - own, other[top] - other
    distances = (OMEGA - OMEGA[top])[drop > 2 * abs(other_drop - drop)]
    reach = max(distances[distances > 0].min(), -distances[distances < 0].max())
    assert 2 * mx.pairing(function.spectrum()).peak_position.error == pytest.approx(reach, abs=0.03)
    assert reach > 0.2


def test_a_fall_of_less_than_a_percent_is_not_announced():
    peaks = ((projector(1, 1), 1.0, 0.2), (projector(1, -1), -1.0, 0.2), (0.005 * projector(1, -1), 4.0, 0.3))
    found = mx.pairing(Function(density=Gaussians(peaks)).spectrum())
    assert found.sign_change is None
    assert "no significant depairing is found: I(ω) falls by 0.0025 ± 0.0017 above" in found.verdict
    assert "which is 1.5σ from zero" in found.verdict


@pytest.mark.parametrize("resolution", [None, 0.05, 1.0])
def test_a_level_curve_has_no_fall(pole_spectrum, resolution):
    anomalous = 0.3 * np.array([[0, 1], [1, 0]])
    weights = np.eye(2) / 3 + np.array([anomalous, -anomalous, 0 * anomalous])
    found = mx.pairing(pole_spectrum(np.array([1.0, -1, 20]), weights), resolution=resolution)
    assert found.sign_change is None
    assert found.verdict.endswith(", no depairing is found: I(ω) rises to its limit without falling back.")


def test_a_wrong_resolution_is_refused():
    with pytest.raises(mx.InputError, match="resolution"):
        mx.pairing(NAMBU.exact(), resolution=[0.1, 0.2])
