from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid, quad

import maxentaux as mx
from maxentaux.physics.pairing import PairingAnalysis

METHODS = ["matrix", "auxiliary"]
OMEGA = np.linspace(0.6, 8, 149)


@cache
def continued_lead(noise, seed, method):
    return mx.maxent(mx.models.lead(noise, seed).data, method=method)


def findings(spectrum):
    """`pairing` without its proof of a sign change, which takes longest and has tests of its own."""
    return PairingAnalysis(spectrum).findings


@cache
def exact_cumulative():
    """I(ω) of lead on OMEGA, by the trapezoid rule on a fine grid."""
    omega = np.linspace(0, 8, 400001)
    rise = mx.models.lead().exact(omega)[:, 0, 1] * np.tanh(25 * omega)
    return np.interp(OMEGA, omega, cumulative_trapezoid(rise, omega, initial=0))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("noise", "tolerance"), [(1e-4, 0.04), (1e-3, 0.09)])
def test_lead_cumulative_order_parameter(noise, tolerance, method):
    curves = np.array([mx.cumulative_order_parameter(continued_lead(noise, seed, method), OMEGA) for seed in range(10)])
    assert abs(curves - exact_cumulative()).max() < tolerance * exact_cumulative().max()
    assert abs(OMEGA[curves.argmax(axis=1)] - 2.5).max() < 0.4


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [1e-4, 1e-3])
def test_lead_gap_function(noise, method):
    static = mx.models.lead_eliashberg().retarded(0.1)[1]
    for seed in range(10):
        spectrum = continued_lead(noise, seed, method)
        low, gap = mx.gap_function(spectrum, 0.1), mx.gap_function(spectrum, OMEGA).real
        assert abs(low - static) < 0.1 * abs(static)
        first_negative = np.argmax(gap < 0)
        assert 2 < OMEGA[first_negative] < 3.5
        assert gap[:first_negative].max() > 1.2 * low.real


@pytest.mark.parametrize("method", METHODS)
def test_the_depairing_of_lead_is_found_at_high_noise(method):
    exact = mx.pairing(mx.models.lead().exact)
    pairings = [findings(continued_lead(1e-3, seed, method)) for seed in range(10)]
    significant = [found for found in pairings if found.significance >= 3]
    assert len(significant) >= (10 if method == "matrix" else 9)
    for found in significant:
        assert found.verdict.count(f"A₁₂ changes sign at ω = {found.sign_change}.")
        assert " depair: from its peak" in found.verdict
        for name in ("sign_change", "depairing_weight", "order_parameter"):
            estimate = getattr(found, name)
            assert abs(estimate.value - getattr(exact, name).value) < 3 * estimate.error


@pytest.mark.parametrize(("method", "seeds"), [("matrix", 100), ("auxiliary", 20)])
def test_bcs_is_seldom_said_to_depair(method, seeds):
    spectra = (mx.maxent(mx.models.bcs(1e-3, seed).data, method=method) for seed in range(seeds))
    assert sum(findings(spectrum).sign_change is not None for spectrum in spectra) <= 0.05 * seeds


@pytest.mark.parametrize("method", METHODS)
def test_errors_cover_the_truth_without_being_useless(method):
    spectrum, exact, z = continued_lead(1e-4, 0, method), mx.models.lead().exact, OMEGA[:60] + 0.5j
    rise = mx.cumulative_order_parameter(spectrum, OMEGA, with_error=True)
    assert np.mean(abs(rise.value - exact_cumulative()) < 2 * rise.error) > 0.9
    assert np.median(rise.error) < 0.2 * exact_cumulative().max()
    gap = mx.gap_function(spectrum, z, with_error=True)
    assert np.mean(abs(gap.value - mx.gap_function(exact, z)) < 2 * gap.error) > 0.9
    assert np.median(gap.error) < 0.1


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_the_gap_of_mean_field_theory_is_its_pairing_matrix(pole_spectrum, seed, n):
    hopping, gap = np.random.default_rng(seed).standard_normal((2, n, n, 2)) @ [1, 1j]
    hopping = hopping + hopping.conj().T
    energies, states = np.linalg.eigh(np.block([[hopping, gap], [gap.conj().T, -hopping.T]]))
    spectrum = pole_spectrum(energies, np.einsum("ik,jk->kij", states, states.conj()))
    result = mx.gap_function(spectrum, [0, 0.7, -2 + 0.5j])
    assert result == pytest.approx(np.array([gap.squeeze()] * 3), abs=1e-3)


def test_the_gap_follows_the_formula_of_the_paper():
    exact = mx.models.lead().exact
    green, mirrored = exact.retarded(OMEGA), exact.retarded(-OMEGA)
    expected = 2 * OMEGA * green[:, 0, 1] / (green[:, 0, 0] - mirrored[:, 0, 0].conj())
    assert mx.gap_function(exact, OMEGA) == pytest.approx(expected)
    assert mx.gap_function(exact, 0) == pytest.approx(mx.gap_function(exact, 0.02), rel=1e-3)


@given(st.floats(0.1, 1e4), st.floats(0, 4))
def test_the_fermi_function_is_integrated_on_a_coarse_grid(given_spectrum, beta, limit):
    omega, anomalous = np.array([-3, -1.0, 0.4, 2, 3]), np.array([0, -0.3, 0.5, -0.2, 0])
    spectrum = given_spectrum(omega, np.eye(2) + anomalous[:, None, None] * [[0, 1], [1, 0]], beta)
    breaks = np.clip([*omega, -20 / beta, 0, 20 / beta], -limit, limit)
    expected, _ = quad(
        lambda x: np.interp(x, omega, anomalous) * (1 + np.tanh(beta * x / 2)) / 2, -limit, limit, points=breaks
    )
    assert mx.cumulative_order_parameter(spectrum, limit) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("phase", [-1, np.exp(2j)])
def test_the_phase_of_f_does_not_matter(phase):
    data, reference = mx.models.lead(1e-3).data, mx.pairing(continued_lead(1e-3, 0, "matrix"))
    turned = mx.MatsubaraData(data.values * np.array([[1, phase], [np.conj(phase), 1]]), data.beta, error=data.error)
    found = mx.pairing(mx.maxent(turned))
    assert found.phase == pytest.approx(phase, abs=1e-3)
    assert found.order_parameter.value == pytest.approx(phase * reference.order_parameter.value, rel=0.01)
    assert abs(found.depairing_weight.value - reference.depairing_weight.value) < reference.depairing_weight.error
    assert found.significance >= 3


@pytest.mark.parametrize(
    ("weights", "fall", "end"), [((0.1, -0.04, 0.08), 0.04, 3), ((0.1, -0.1, -0.05), 0.15, np.inf)]
)
def test_depairing_between_two_pairing_regions_and_past_zero(pole_spectrum, weights, fall, end):
    odd = np.concatenate([weights, np.negative(weights)])[:, None, None]
    poles = np.array([1.0, 2, 3, -1, -2, -3])
    found = mx.pairing(pole_spectrum(poles, np.eye(2) / 6 + odd * [[0, 1], [1, 0]], beta=100))
    assert found.peak_height.value == pytest.approx(0.1)
    assert found.depairing_weight.value == pytest.approx(fall)
    assert found.order_parameter.value == pytest.approx(sum(weights))
    assert 0.999 < found.sign_change.value < 2.001
    assert 1.999 < found.depairing_window[1] <= end


@pytest.mark.parametrize("phase", [1, -1, np.exp(2j)])
def test_odd_frequency_pairing_changes_sign_between_its_poles(pole_spectrum, phase):
    even = np.array([0.1, 0.1, -0.04, -0.04])[:, None, None] * np.array([[0, phase], [np.conj(phase), 0]])
    found = mx.pairing(pole_spectrum(np.array([1.0, -1, 2, -2]), np.eye(2) / 4 + even, beta=2))
    assert found.phase == pytest.approx(phase)
    assert found.peak_height.value == pytest.approx(0.1)
    assert found.depairing_weight.value == pytest.approx(0.04)
    assert 0.999 < found.sign_change.value < 2.001


def test_the_tail_of_a_sharp_peak_is_not_said_to_depair(public_data):
    """The exact poles of this atom have no anomalous weight above the main peak."""
    found = mx.pairing(mx.maxent(mx.load(f"{public_data}/sc-ctint-nambu-atom/supercond.ref.h5:G_iw")))
    assert found.peak_height.value == pytest.approx(0.185, rel=0.05)
    assert found.sign_change is None


def test_a_normal_state_is_called_unpaired():
    data = mx.models.bcs().data
    g = mx.MatsubaraData(data.values[:, 0, 0], data.beta, error=data.error[:, 0, 0])
    f = g.error * np.random.default_rng(0).standard_normal(len(g.values))
    assert mx.pairing(mx.maxent(mx.nambu(g, f))).is_paired is False


def test_bad_input_is_refused(given_spectrum):
    lead = mx.models.lead()
    sigma = given_spectrum(lead.exact.omega, lead.exact.values, constant=np.eye(2))
    for call, message in [
        (lambda: mx.gap_function(lead.data, 1), "Continue the data"),
        (lambda: mx.gap_function(sigma, 1), "nambu_self_energy"),
        (lambda: mx.pairing(sigma), "this is a self-energy"),
        (lambda: mx.cumulative_order_parameter(sigma, 1), "this is a self-energy"),
        (lambda: mx.tunnelling_dos(lead.exact, 1, spin=1), "'mean', 'up' or 'down'"),
        (lambda: mx.gap_function(lead.exact, 1 - 1j), "below the real axis"),
        (lambda: mx.gap_function(lead.exact, 1, with_error=True), "resolution"),
        (lambda: mx.cumulative_order_parameter(lead.exact, np.nan), "NaN"),
        (lambda: mx.pairing(mx.models.fermi_liquid().exact), "Nambu"),
        (lambda: mx.pairing(mx.models.thermoelectric().exact), "statistics"),
    ]:
        with pytest.raises(mx.InputError, match=message):
            call()
