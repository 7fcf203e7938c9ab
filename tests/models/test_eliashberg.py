import numpy as np
import pytest
from scipy.integrate import quad

import maxentaux as mx
from maxentaux.models import critical_temperature, lead_eliashberg, solve_eliashberg

OMEGA = np.array([0.98, 1.0, 1.02])


def einstein(coupling):
    """A narrow triangle at frequency 1."""
    return np.array([0, 25 * coupling, 0])


def test_lead_agrees_with_an_independent_solution(shared):
    case = np.load(shared / "accuracy" / "cases" / "lead-1e-4.npz")
    inside = (case["gap_omega"] > 0.1) & (case["gap_omega"] < 7)
    _, gap = lead_eliashberg().retarded(case["gap_omega"][inside])
    assert abs(gap - case["gap"][inside]).max() < 0.02


def test_lead_has_the_known_coupling_and_gap_edge():
    assert lead_eliashberg().coupling == pytest.approx(1.39, abs=0.005)
    assert 4.4 * lead_eliashberg().gap_edge == pytest.approx(1.28, abs=0.005)


def test_weak_coupling_gives_the_bcs_ratio_and_temperature_dependence():
    a2f = einstein(0.25)
    critical = critical_temperature(OMEGA, a2f)
    cold, warm, normal = (solve_eliashberg(OMEGA, a2f, 1 / (t * critical)) for t in (0.15, 0.999, 1.001))
    assert 2 * cold.gap_edge / critical == pytest.approx(3.53, abs=0.005)
    assert warm.gap_edge / critical == pytest.approx(3.06 * np.sqrt(0.001), rel=0.01)
    assert normal.gap_edge == 0
    assert not normal.delta.any()


def test_very_strong_coupling_reaches_the_limit_of_allen_and_dynes():
    assert critical_temperature(OMEGA, einstein(1e4)) == pytest.approx(0.1827 * 100, rel=2e-3)


def test_the_normal_state_has_the_closed_form_self_energy():
    beta, omega, a2f = 4.0, np.linspace(0, 1, 201), np.linspace(0, 1, 201) ** 2 / 2
    solution = solve_eliashberg(omega, a2f, beta)
    assert solution.z[0] == pytest.approx(1 + 0.5, rel=1e-4)
    for x in (0.3, 1.5, 25.0):
        rate, _ = quad(
            lambda nu, x=x: (
                nu**2 / 2 * (2 / np.expm1(beta * nu) + sum(1 / (np.exp(beta * (nu + s * x)) + 1) for s in (1, -1)))
            ),
            0,
            1,
        )
        assert x * solution.retarded(x)[0].imag == pytest.approx(np.pi * rate, rel=1e-3)


def test_the_two_axes_are_one_analytic_function():
    solution, omega = lead_eliashberg(), np.linspace(1e-3, 39, 20000)
    z, delta = solution.retarded(omega)
    nu = solution.frequencies[:40, None]
    kernel = 2 / np.pi * omega / (omega**2 + nu**2)
    pairing = solution.z * solution.delta
    # Differences between frequencies remove the constant Coulomb term and the far tail.
    assert np.diff(np.trapezoid(kernel * (z * delta).imag, omega)) == pytest.approx(np.diff(pairing[:40]), abs=1e-4)
    assert np.diff(np.trapezoid(kernel * z.imag, omega)) == pytest.approx(np.diff(solution.z[:40]), abs=1e-4)
    assert solution.retarded(-omega)[1] == pytest.approx(delta.conj())


@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_the_unit_of_energy_changes_nothing(unit):
    first, second = (solve_eliashberg(u * OMEGA, einstein(1), 40 / u, 0.1, 8 * u) for u in (1, unit))
    assert second.delta / unit == pytest.approx(first.delta, abs=1e-8)
    assert second.gap_edge / unit == pytest.approx(first.gap_edge, rel=1e-5)


def test_niobium(public_data):
    table = np.loadtxt(public_data / "nb-a2f-isome" / "Nb.a2F")
    omega, a2f, kelvin = 4.135667 * table[:, 0], table[:, 15], 0.0861733
    # The usual μ* = 0.12 at the top of the phonon spectrum, 28 meV, scaled to the cutoff.
    mu_star = 0.12 / (1 + 0.12 * np.log(28 / 300))
    assert 9 < critical_temperature(omega, a2f, mu_star, 300) / kelvin < 10
    solution = solve_eliashberg(omega, a2f, 1 / (2 * kelvin), mu_star, 300)
    assert solution.coupling == pytest.approx(0.938, abs=0.001)
    assert solution.gap_edge == pytest.approx(1.55, abs=0.1)  # as measured by tunnelling


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((OMEGA[::-1], einstein(1), 10), "ascending"),
        ((OMEGA, -einstein(1), 10), "α²F ≥ 0"),
        ((OMEGA, einstein(1), -1), "beta"),
        ((OMEGA, einstein(1), 1e9), "raise the temperature"),
        ((OMEGA, einstein(1), 10, 0.1), "cutoff"),
        ((OMEGA, einstein(1), 10, -0.1, 5), "mu_star"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(mx.InputError, match=message):
        solve_eliashberg(*arguments)


def test_no_superconductivity_is_reported():
    with pytest.raises(mx.InputError, match="no superconductivity"):
        critical_temperature(OMEGA, einstein(0.05), 0.2, 5)
