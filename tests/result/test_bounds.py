import pickle
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import maxentaux as mx
from maxentaux.bounds import cone
from maxentaux.result.bounds import interval_text
from tests.known import COMPLEX, EVEN, SCALAR, SINGLET, Gaussians, complex_noise

OMEGA = np.linspace(-10, 10, 4001)
WINDOW = mx.soft_window(0.5, 3)


def integral(density, f):
    return np.tensordot(f(OMEGA), density(OMEGA), 1) * (OMEGA[1] - OMEGA[0])


def width(bounds):
    return bounds.high - bounds.low


@cache
def scalar():
    return mx.maxent(SCALAR.data(), fast=True)


@pytest.mark.parametrize("form", ["frequency", "time", "legendre"])
@pytest.mark.parametrize("statistics", ["fermion", "boson"])
def test_every_kind_of_data_bounds_a_soft_window_closely(form, statistics):
    found = mx.maxent(SCALAR.data(form, statistics=statistics, count=60), fast=True).bounds(WINDOW)
    assert integral(SCALAR, WINDOW) in found
    assert width(found) < 0.03
    assert (found.horizon, found.note) == (np.inf, "")


def test_times_at_zero_temperature():
    tau = np.linspace(0, 8, 60)
    values = -0.7 * np.exp(-tau) - 0.3 * np.exp(-2.5 * tau) + 1e-5 * complex_noise(60, 0).real
    found = mx.maxent(mx.TimeData(values, np.inf, tau, error=1e-5), fast=True).bounds(WINDOW)
    assert WINDOW(np.array([1, 2.5])) @ [0.7, 0.3] in found
    assert width(found) < 0.01


@pytest.mark.parametrize("constant", ["fit", 2.0])
def test_a_self_energy_with_its_constant(constant):
    data = SCALAR.data()
    found = mx.self_energy(mx.MatsubaraData(data.values + 2, 20, error=1e-4), constant, fast=True).bounds(WINDOW)
    assert integral(SCALAR, WINDOW) in found
    assert width(found) < 0.03


@pytest.mark.parametrize("at_infinity", ["fit", 3.0])
def test_a_screened_interaction(at_infinity):
    chi = EVEN.data(statistics="boson")
    screened = mx.MatsubaraData(3 - chi.values, 20, error=1e-4, statistics="boson")
    found = mx.maxent(screened, at_infinity=at_infinity, fast=True).bounds(WINDOW)
    assert integral(EVEN, WINDOW) in found
    assert width(found) < 0.03


@pytest.mark.parametrize("norm", [None, 1])
def test_a_fitted_static_term_is_left_out_of_the_integral(norm):
    values = EVEN.data(statistics="boson").values + 0.5 * (np.arange(100) == 0)
    data = mx.MatsubaraData(values, 20, error=1e-4, statistics="boson")
    spectrum = mx.maxent(data, constant="fit", norm=norm, fast=True)
    for window, widest in ((mx.gaussian_window(2, 0.7), 0.05), (mx.gaussian_window(0, 0.5), 0.6)):
        found = spectrum.bounds(window)
        assert integral(EVEN, window) in found
        assert width(found) < (widest if norm is None else 0.05)


def test_all_elements_of_a_complex_matrix():
    spectrum = mx.maxent(COMPLEX.data(beta=10, count=40), fast=True)
    exact = integral(COMPLEX, WINDOW).round(12)
    for part in ("real", "imag"):
        found = spectrum.bounds(WINDOW, part=part)
        assert getattr(exact, part) in found
        assert width(found).max() < abs(exact[0, 1].imag) / 2
    assert np.trace(exact).real in spectrum.bounds(WINDOW, "trace")


def test_a_row_of_the_kernel_is_bounded_as_linear_theory_says():
    """The best estimate of a measured number has at most its error σ, so the half-width is at most ρσ."""
    data = scalar().data
    frequency = data.points[0]
    found = scalar().bounds(lambda omega: frequency / (frequency**2 + omega**2))
    assert -SCALAR.matsubara([frequency])[0].imag in found
    assert 2 * 1.96 * 0.9e-4 < width(found) < 2 * 7 * 1e-4


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.floats(-3, 3), st.floats(0.1, 2), st.floats(-3, 3))
def test_bounds_hold_and_scale_with_the_window(centre, deviation, factor):
    window = mx.gaussian_window(centre, deviation)
    found = scalar().bounds(window)
    assert integral(SCALAR, window) in found
    assert found.low >= 0
    scaled = scalar().bounds(lambda omega: factor * window(omega))
    expected = sorted([factor * found.low, factor * found.high])
    np.testing.assert_allclose([scaled.low, scaled.high], expected, atol=0.02 * abs(factor) * width(found) + 1e-12)


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")
@pytest.mark.parametrize("position", [0.37, 1.234, 2.71])
def test_a_pole_between_the_nodes_is_within_the_bounds_of_a_narrow_window(position):
    values = 1 / (1j * scalar().data.points - position) + 1e-7 * complex_noise(100, 1)
    window = mx.gaussian_window(position, 0.01)
    spectrum = mx.maxent(mx.MatsubaraData(values, 20, error=1e-7), fast=True)
    assert window(position) in spectrum.bounds(window)


def test_weight_beyond_the_grid_is_allowed_for():
    """A pair of poles at ±200 with this weight changes no value by a tenth of its error."""
    z = 1j * scalar().data.points
    weight = 1e-5 / abs(z / (z**2 - 200**2)).max()
    assert scalar().omega[-1] < 100
    assert scalar().bounds(mx.gaussian_window(200, 20)).high > weight / 2 * mx.gaussian_window(200, 20)(200)


def test_a_solver_that_stops_early_only_widens_the_bounds(monkeypatch):
    converged = scalar().bounds(WINDOW)
    monkeypatch.setattr(cone, "MOST_ITERATIONS", 4)
    stopped = scalar().bounds(WINDOW)
    assert stopped.low < converged.low < converged.high < stopped.high


def test_higher_confidence_is_wider():
    assert width(scalar().bounds(WINDOW, confidence=0.5)) < width(scalar().bounds(WINDOW, confidence=0.999))


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")
def test_no_choice_of_the_solver_has_a_say():
    other = mx.maxent(scalar().data, default_model="flat", alpha=1e6, grid=np.linspace(-5, 5, 41), symmetry="none")
    assert other.bounds(WINDOW) == scalar().bounds(WINDOW)


def test_a_stored_result_gives_the_same_bounds(tmp_path):
    mx.save(scalar(), tmp_path / "result.h5")
    for stored in (mx.load_result(tmp_path / "result.h5"), pickle.loads(pickle.dumps(scalar()))):
        assert stored.bounds(WINDOW) == scalar().bounds(WINDOW)


def test_a_stated_symmetry_counts_and_a_guessed_one_does_not():
    def odd(omega):
        return WINDOW(omega) - WINDOW(-omega)

    guessed = mx.maxent(EVEN.data(), fast=True)
    assert "even" in guessed.symmetries
    assert width(guessed.bounds(odd)) > 1e-4
    stated = mx.maxent(EVEN.data(), symmetry="even", fast=True)
    assert width(stated.bounds(odd)) == 0
    assert integral(EVEN, WINDOW) in stated.bounds(WINDOW)


def test_singlet_symmetry_narrows_every_element():
    data = SINGLET.data(beta=10, count=40, noise=1e-3)
    stated = mx.maxent(data, symmetry=["singlet", "real"], fast=True)
    found = stated.bounds(WINDOW)
    assert integral(SINGLET, WINDOW) in found
    assert np.all(width(found) < width(mx.maxent(data, fast=True).bounds(WINDOW)))
    assert not width(stated.bounds(WINDOW, part="imag")).any()


def test_a_step_ends_at_the_horizon_unless_the_norm_is_stated():
    step = mx.soft_window(1)
    found = scalar().bounds(step)
    assert integral(SCALAR, step) in found
    assert found.horizon == pytest.approx(scalar().data.points[-1])
    assert "norm" in repr(found)
    with_norm = mx.maxent(SCALAR.data(), norm=1, fast=True).bounds(step)
    assert integral(SCALAR, step) in with_norm
    assert with_norm.horizon == np.inf


def test_a_moment_is_bounded_from_above_only_if_it_is_stated():
    first, second = (integral(SCALAR, lambda omega, n=n: omega**n) for n in (1, 2))
    found = scalar().bounds(np.square)
    assert 0.9 * second < found.low < second
    assert found.high == np.inf
    assert "moments" in found.note
    stated = mx.maxent(SCALAR.data(), norm=1, moments=[first, second], fast=True).bounds(np.square)
    assert second in stated
    assert width(stated) < 1e-3


def test_a_signed_scalar_bounds_nothing():
    values = SINGLET.data(noise=1e-3, count=40).values[:, 0, 1].real
    found = mx.maxent(mx.MatsubaraData(values, 20, error=1e-3), signed=True, fast=True).bounds(WINDOW)
    assert (found.low, found.high) == (-np.inf, np.inf)
    assert "whole matrix" in found.note


def test_the_weight_in_a_gap():
    def at_most(in_gap):
        density = Gaussians(((0.5, -2, 0.3), (in_gap, 0.1, 0.02), (0.5, 2, 0.3)))
        return mx.maxent(density.data(), fast=True).weight_at_most(-0.5, 0.5)

    assert at_most(0) < 0.005
    assert 0.01 < at_most(0.01) < 0.02


def test_an_exact_spectrum_has_its_own_value():
    exact = mx.models.fermi_liquid().exact
    found = exact.bounds(mx.gaussian_window(1, 0.3))
    assert found.low == found.high == pytest.approx(exact.band(1, 0.3).value)
    assert exact.weight_at_most(-1, 1) == pytest.approx(exact.weight(-1, 1).value)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((3,), "function of frequency"),
        ((lambda omega: 1j * omega,), "real number"),
        ((np.exp,), "not finite"),
        ((WINDOW, (0, 1)), "indices"),
        ((WINDOW, "sum"), "unknown"),
        ((WINDOW, None, 95), "between 0 and 1"),
    ],
)
def test_bad_questions_are_refused(arguments, cause):
    with pytest.raises(mx.InputError, match=cause):
        scalar().bounds(*arguments)


def test_soft_windows_that_share_edges_add_up_to_one():
    edges = [-np.inf, -2, 0, 1, np.inf]
    windows = [mx.soft_window(low, high, scale=0.2)(OMEGA) for low, high in pairwise(edges)]
    np.testing.assert_allclose(sum(windows), 1)
    assert np.min(windows) >= 0
    top = minimize_scalar(lambda omega: -mx.soft_window(1, 4)(omega), (1, 3)).x
    assert top == pytest.approx(2, abs=1e-3)
    with pytest.raises(mx.InputError, match="scale"):
        mx.soft_window(0, 1)


@settings(max_examples=50, derandomize=True)
@given(st.floats(-1e3, 1e3), st.floats(1e-6, 1e3))
def test_printed_bounds_are_rounded_outwards(low, size):
    printed_low, printed_high = map(float, interval_text(low, low + size).strip("[]").split(","))
    slack = 1e-11 * max(abs(low), size)
    assert low - size / 9 <= printed_low <= low + slack
    assert low + size - slack <= printed_high <= low + size * 10 / 9
