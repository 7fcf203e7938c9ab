"""What follows from Z and Δ, against the equations' own solution on the real axis."""

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.cli import main
from tests.reading import poles

PHONONS = np.linspace(0.5, 1.5, 101)
PEAK = np.maximum(1 - abs(PHONONS - 1) / 0.3, 0)
UNIT_COUPLING = PEAK / (2 * np.trapezoid(PEAK / PHONONS, PHONONS))
COUPLING = np.array([[1.02, 0.21], [0.16, 0.45]])
MU_STAR = np.array([[0.21, 0.09], [0.07, 0.17]])


@pytest.fixture(scope="module")
def lead():
    solution = mx.models.lead_eliashberg()
    return solution, mx.maxent(mx.from_eliashberg(solution.z[:200], solution.delta[:200], beta=50))


@pytest.fixture(scope="module")
def two_bands():
    return mx.models.solve_eliashberg(PHONONS, UNIT_COUPLING[:, None, None] * COUPLING, 80, MU_STAR, 10)


def test_lead_depairs_above_its_phonons(lead):
    found = mx.pairing(lead[1])
    assert found.sign_change.value == pytest.approx(2.54, abs=min(0.35, 3 * found.sign_change.error))
    assert "local function" in found.verdict and not found.sign_change_required


def test_the_cumulative_order_parameter_is_the_local_one(lead):
    solution, spectrum = lead
    omega = solution.gap_edge + np.linspace(0, 1, 20001)[1:] ** 2 * (2 - solution.gap_edge)
    gap = solution.retarded(omega)[1]
    exact = np.trapezoid((gap / np.sqrt(omega**2 - gap**2)).real, omega)
    found = mx.cumulative_order_parameter(spectrum, 2.0, with_error=True)
    assert found.value == pytest.approx(exact, abs=3 * found.error) and found.error < 0.05 * exact


def test_gap_edge_of_lead(lead):
    solution, spectrum = lead
    for edge in (mx.gap_edge(spectrum), mx.gap_edge(mx.maxent(mx.models.lead().data))):
        assert edge.value == pytest.approx(solution.gap_edge, abs=3 * edge.error)
        assert edge.error < 0.03 * edge.value


def test_the_normal_state_has_no_gap_edge(lead):
    solution, _ = lead
    assert mx.gap_edge(mx.maxent(mx.from_eliashberg(solution.z[:100], np.zeros(100), beta=50))).value == 0


def test_two_bands_solve_their_equations(two_bands):
    """By the plain sums, for the first frequency."""
    omega = np.concatenate([-two_bands.frequencies[::-1], two_bands.frequencies])
    delta = np.concatenate([two_bands.delta[::-1], two_bands.delta])
    distance = two_bands.frequencies[0] - omega[:, None]
    shape = np.trapezoid(2 * PHONONS * UNIT_COUPLING / (PHONONS**2 + distance**2), PHONONS)
    pairs = np.pi / 80 * delta / np.hypot(omega[:, None], delta)
    field = COUPLING @ (shape @ pairs) - MU_STAR @ pairs[abs(omega) < 10].sum(0)
    assert two_bands.z[0] * two_bands.delta[0] == pytest.approx(field, rel=1e-3)


def test_two_like_bands_are_one():
    one = mx.models.solve_eliashberg(PHONONS, UNIT_COUPLING, 40, 0.1, 10)
    shares = np.array([[0.7, 0.3], [0.4, 0.6]])
    both = mx.models.solve_eliashberg(PHONONS, UNIT_COUPLING[:, None, None] * shares, 40, 0.1 * shares, 10)
    assert both.gap_edge == pytest.approx([one.gap_edge] * 2, rel=1e-6)
    assert both.retarded(2.0)[1] == pytest.approx([one.retarded(2.0)[1]] * 2, rel=1e-5)


def test_both_gap_edges_of_two_bands(two_bands):
    spectrum = mx.maxent(mx.from_eliashberg(two_bands.z[:150], two_bands.delta[:150], 80))
    edges = mx.gap_edge(spectrum)
    assert edges.value == pytest.approx(two_bands.gap_edge, rel=0.02)
    assert np.all(abs(edges.value - two_bands.gap_edge) < 3 * edges.error)
    between = two_bands.gap_edge.mean()
    closed, beyond = mx.tunnelling_dos(spectrum, between)
    assert closed < 0.05 and beyond == pytest.approx(between / np.sqrt(between**2 - edges.value[1] ** 2), rel=0.02)


def write_anisotropic(path, solution, bands, energies):
    rows = [
        (omega, energy, solution.z[n, band], solution.delta[n, band])
        for n, omega in enumerate(solution.frequencies[:100])
        for band, energy in zip(bands, energies, strict=True)
    ]
    return poles.save(path, *np.transpose(rows), fmt="%20.10E", header="w [eV] Enk-Ef [eV] znorm(w) delta(w) [eV]")


def test_an_anisotropic_solution_ends_in_its_gaps(two_bands, tmp_path):
    path = write_anisotropic(tmp_path / "x.imag_aniso_020.00", two_bands, [0, 1, 1, 0], [0.01, -0.01, 0.01, 0.4])
    assert main(["batch", str(path), "-o", str(tmp_path / "out"), "--workers", "1"]) == 0
    omega, distribution, density = np.loadtxt(tmp_path / "out" / "gaps.dat").T
    large, small = two_bands.gap_edge
    for edge, share in ((large, 1 / 3), (small, 2 / 3)):
        assert np.trapezoid(distribution * (abs(omega - edge) < 0.05 * large), omega) == pytest.approx(share, abs=0.01)
    middle = (large + small) / 2
    assert np.interp(middle, omega, density) == pytest.approx(2 / 3 * middle / np.sqrt(middle**2 - small**2), rel=0.04)


def test_an_anisotropic_file_must_be_whole(two_bands, tmp_path):
    path = write_anisotropic(tmp_path / "x.imag_aniso_020.00", two_bands, [0, 1], [0.1, 0.2])
    with pytest.raises(mx.InputError, match="maxentaux batch"):
        mx.load(path)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(mx.InputError, match="complete"):
        mx.load(f"{path}:0")


@pytest.mark.parametrize("noise", [1e-4, 1e-6])
def test_the_error_of_the_sign_change_covers_the_flat_peak_of_lead(noise):
    omega = np.linspace(2, 3, 1001)
    z, delta = mx.models.lead_eliashberg().retarded(omega)
    anomalous = -(delta / z / (omega**2 - delta**2)).imag
    found = mx.pairing(mx.maxent(mx.models.lead(noise).data)).sign_change
    assert abs(found.value - omega[np.cumsum(anomalous).argmax()]) < 2 * found.error < 2


def test_the_static_pairing_field_of_a_hot_superconductor_is_within_its_error():
    a2f = 1.7 * UNIT_COUPLING
    solution = mx.models.solve_eliashberg(PHONONS, a2f, 1 / (0.8 * mx.models.critical_temperature(PHONONS, a2f)))
    noise = 4e-5 * np.random.default_rng(0).standard_normal((2, len(solution.z)))
    normal = mx.MatsubaraData(1j * (solution.frequencies * (1 - solution.z) + noise[0]), solution.beta)
    found = mx.pairing_glue(mx.self_energy(mx.nambu(normal, solution.z * solution.delta + noise[1]))).static
    z, delta = solution.retarded(1e-3)
    assert abs(found.value - (z * delta).real) < 3 * found.error < abs(z * delta) / 2
