import warnings

import numpy as np
import pytest

import maxentaux as mx

OMEGA = np.linspace(0.5, 6, 111)


def noisy_lead(seed, count=200):
    solution, random = mx.models.lead_eliashberg(), np.random.default_rng(seed)
    return [values[:count] * (1 + 1e-4 * random.standard_normal(count)) for values in (solution.z, solution.delta)]


def pade(points, values, omega):
    """The continued fraction of Vidberg and Serene through all points."""
    terms = values.astype(complex)
    for k in range(1, len(points)):
        terms[k:] = (terms[k - 1] / terms[k:] - 1) / (points[k:] - points[k - 1])
    fraction = 1
    for term, point in zip(terms[:0:-1], points[-2::-1], strict=True):
        fraction = 1 + term * (omega - point) / fraction
    return terms[0] / fraction


def test_the_green_function_inverts_to_z_and_delta():
    z, delta = noisy_lead(0)
    data = mx.from_eliashberg(z, delta, 50)
    inverse = np.linalg.inv(data.values)
    assert inverse[:, 0, 0] == pytest.approx(1j * data.frequencies * z)
    assert inverse[:, 0, 1] == pytest.approx(-z * delta)
    assert "cut off" not in " ".join(data.notes)
    both = [np.concatenate([values[::-1], values]) for values in (z, delta)]
    frequencies = np.concatenate([-data.frequencies[::-1], data.frequencies])
    assert mx.from_eliashberg(*both, 50, frequencies, error=1e-4) == mx.from_eliashberg(z, delta, 50, error=1e-4)


def test_errors_equal_the_scatter():
    samples = np.array([mx.from_eliashberg(*noisy_lead(seed, 12), 50).values for seed in range(500)])
    assert mx.from_eliashberg(*noisy_lead(0, 12), 50, error=1e-4).error == pytest.approx(samples.std(axis=0), rel=0.15)


def test_large_noise_is_estimated():
    z, delta = noisy_lead(0) * (1 + 0.02 * np.random.default_rng(1).standard_normal((2, 200)))
    estimated, stated = (mx.from_eliashberg(z, delta, 50, error=error).error for error in (None, 0.02))
    assert estimated == pytest.approx(stated, rel=0.25)


@pytest.mark.parametrize("error", [1e-4, None])
def test_maximum_entropy_beats_pade_on_noisy_lead(error):
    solution, ours, theirs = mx.models.lead_eliashberg(), [], []
    exact = solution.retarded(OMEGA)[1]
    for seed in range(5):
        z, delta = noisy_lead(seed)
        spectrum = mx.maxent(mx.from_eliashberg(z, delta, 50, error=error))
        ours.append(abs(mx.gap_function(spectrum, OMEGA) - exact).mean())
        theirs.append(abs(pade(1j * solution.frequencies[:200], delta, OMEGA) - exact).mean())
        assert mx.gap_function(spectrum, 0.1) == pytest.approx(solution.retarded(0.1)[1], rel=0.02)
        density = mx.tunnelling_dos(spectrum, OMEGA)
        assert abs(density - (OMEGA / np.sqrt(OMEGA**2 - exact**2)).real).mean() < 0.02
    assert np.mean(ours) < np.mean(theirs)


def test_sums_that_were_cut_off_are_recognised():
    omega, n = (2 * np.arange(80) + 1) * np.pi / 50, np.arange(80)
    near, far = (1 / (1 + (2 * np.pi / 50 * k) ** 2) for k in (n[:, None] - n, n[:, None] + n + 1))
    delta = np.full(80, 0.1)
    for _ in range(200):
        energy = np.hypot(omega, delta)
        z = 1 + np.pi / 50 * (near - far) @ (omega / energy) / omega
        delta = np.pi / 50 * (near + far - 0.2) @ (delta / energy) / z
    data = mx.from_eliashberg(z, delta, 50)
    assert "cut off" in data.notes[-1]
    with warnings.catch_warnings():
        # The error of such data is smooth, which the checks may remark on.
        warnings.simplefilter("ignore", mx.ContinuationWarning)
        spectrum = mx.maxent(data)
    exact = mx.models.solve_eliashberg([0.99, 1, 1.01], [0, 50, 0], 50, mu_star=0.1, cutoff=10)
    low = mx.gap_function(spectrum, [0, 0.5])
    assert low == pytest.approx(exact.retarded([0, 0.5])[1], rel=0.05)
    assert mx.gap_function(spectrum, 4).real < 0


@pytest.mark.parametrize("gap", [0.5, -0.5, 0.5j])
def test_the_tunnelling_spectrum_of_bcs_theory(pole_spectrum, given_spectrum, gap):
    field = np.array([[0, gap], [np.conj(gap), 0]])
    green = pole_spectrum(np.array([0.5, -0.5]), np.array([np.eye(2) / 2 + field, np.eye(2) / 2 - field]))
    sigma = given_spectrum(np.arange(5.0), np.zeros((5, 2, 2)), constant=field)
    for spectrum in (green, sigma):
        assert mx.tunnelling_dos(spectrum, [0, 0.3, 1.3, -1.3]) == pytest.approx([0, 0, 13 / 12, 13 / 12], abs=1e-4)
        assert mx.tunnelling_dos(spectrum, 1.2j) == pytest.approx(12 / 13, abs=1e-4)


def test_bad_input_is_refused():
    z, delta = noisy_lead(0)
    for arguments, message in [
        ((delta, z, 50), "z comes before"),
        ((z, delta[1:], 50), "shape"),
        ((z, 1j * z, 50), "real"),
    ]:
        with pytest.raises(mx.InputError, match=message):
            mx.from_eliashberg(*arguments)


def test_a_converged_solution_without_stated_errors_is_not_taken_for_a_noisy_one():
    solution = mx.models.lead_eliashberg()
    omega = np.linspace(0.5, 6, 111)
    spectrum = mx.maxent(mx.from_eliashberg(solution.z[:200], solution.delta[:200], solution.beta))
    _, exact = solution.retarded(omega)
    assert abs(mx.gap_function(spectrum, omega) - exact).mean() < 0.125  # with an error of 1e-3 it is 0.15
