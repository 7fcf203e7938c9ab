"""Each warning with data that raise it, and clean data that do not; and the data that are refused outright."""

import warnings

import numpy as np
import pytest

import maxentaux as mx
from tests.known import COMPLEX, SCALAR, SINGLET, Gaussians, complex_noise, matsubara_frequencies, projector

W = matsubara_frequencies(20, 100)
G = SCALAR.data().values
POLES = Gaussians(((projector(1, 1), 2.0, 0.02), (projector(1, -1), 3.0, 0.02)))
DOUBTFUL = {
    "chi2": lambda: mx.maxent(SCALAR.data(), alpha=1e6),
    "stated_errors": lambda: mx.maxent(mx.MatsubaraData(G, 20, error=1e-5)),
    "autocorrelation": lambda: mx.maxent(mx.MatsubaraData(G + 0.03 * np.sin(W), 20, error=1e-4)),
    "positivity": lambda: mx.maxent(Gaussians((*SCALAR.terms, (-0.06, 0, 0.05))).data()),
    "sum_rules": lambda: mx.maxent(SCALAR.data(), norm=1.1),
    "grid_ends": lambda: mx.maxent(SCALAR.data(), grid=np.linspace(-2, 2, 81)),
    "default_model": lambda: mx.maxent(SCALAR.data(noise=0.05, beta=2, count=8)),
    "signal": lambda: mx.maxent(SCALAR.data(noise=0.2)),
    "negative_eigenvalues": lambda: mx.maxent(POLES.data(noise=1e-3), "auxiliary-symmetric"),
    "coverage": lambda: mx.maxent(SCALAR.data(count=5, noise=1e-5)),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubtful_result_warns_and_says_what_to_do(name):
    with pytest.warns(mx.ContinuationWarning) as caught:
        check = next(check for check in DOUBTFUL[name]().checks if check.name == name)
    assert not check.passed
    assert check.message in [str(warning.message) for warning in caught]
    assert check.message.count(". ") >= 1
    assert caught[0].filename == __file__


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_clean_data_pass_every_check(seed, stated):
    with warnings.catch_warnings(action="error"):
        checks = mx.maxent(SINGLET.data(seed=seed, stated=stated), "auxiliary").checks
    assert {check.name for check in checks if check.passed} == set(DOUBTFUL)


def test_a_green_function_that_lacks_weight_is_noticed():
    with pytest.warns(mx.ContinuationWarning, match="The norm is 0.9"):
        mx.maxent(mx.MatsubaraData(0.901 * G, 20))


def test_a_matrix_in_time_that_is_not_hermitian_is_noticed():
    values = SINGLET.data("time").values * np.array([[1, 1], [0.5, 1]])
    with pytest.warns(mx.ContinuationWarning, match="best positive spectrum misses"):
        mx.maxent(mx.TimeData(values, 20, error=1e-4))


def test_the_grid_widens_for_a_slow_tail():
    """A Lorentzian of width 1 has 1% of its weight beyond 64."""
    values = 1 / (1j * W + 1j) + 1e-5 * complex_noise(100, 0)
    spectrum = mx.maxent(mx.MatsubaraData(values, 20, error=1e-5))
    assert spectrum.omega[-1] > 64
    assert spectrum.weight(-3, 3).value == pytest.approx(2 * np.arctan(3) / np.pi, abs=0.01)


@pytest.mark.parametrize("error", [1e-4, None])
@pytest.mark.parametrize(
    ("values", "message"),
    [
        (SINGLET.data().values[:, 0, 1], "changes sign"),
        (COMPLEX.data().values[:, 0, 1], "changes sign|opposite sign"),
        (-G, "opposite sign"),
        (G + 2, "self_energy"),
        (0 * G, "All values are zero"),
        (1e-4 * complex_noise(100, 0), "zero within their noise"),
        (SINGLET.data().values * np.array([[1, 5], [5, 1]]), "No positive semidefinite"),
        (SINGLET.data().values * np.array([[1, 1], [1, -1]]), "positive"),
    ],
    ids=["anomalous", "off-diagonal", "sign", "constant", "zero", "noise", "large-f", "hole-sign"],
)
def test_data_without_a_positive_spectrum_are_refused(values, message, error):
    with pytest.raises(mx.InputError, match=message):
        mx.maxent(mx.MatsubaraData(values, 20, error=error))


def test_nambu_data_on_half_the_interval_need_their_symmetry():
    tau = np.linspace(0, 10, 81)
    data = mx.TimeData(SINGLET.time(tau, 20) + 1e-5 * complex_noise((81, 2, 2), 0).real, 20, tau, 1e-5)
    with pytest.warns(mx.ContinuationWarning) as caught:
        mx.maxent(data)
    assert any("state the symmetry" in str(warning.message) for warning in caught)
    assert SINGLET.distance(mx.maxent(data, symmetry="singlet")) < 0.3


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")
@pytest.mark.parametrize(
    ("form", "count", "beta"), [("frequency", 8, 20), ("frequency", 100, 500), ("legendre", 8, 20)]
)
def test_data_that_stop_short_of_the_tail_keep_a_sensible_norm(form, count, beta):
    assert mx.maxent(SCALAR.data(form, count=count, beta=beta)).moment(0) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("values", "message"), [(G[:3], "only 3 points"), (1e-160 * G, "rescale"), (1e160 * G, "rescale")]
)
def test_too_few_points_and_absurd_sizes_are_refused(values, message):
    with pytest.raises(mx.InputError, match=message):
        mx.maxent(mx.MatsubaraData(values, 20))


def test_a_bare_array_is_refused():
    with pytest.raises(mx.InputError, match="Wrap values"):
        mx.maxent(G)


# ────────────────────────────────────────
# A norm other than 1 is always said, and fails where the mesh is in doubt.

BETA = 10
TAU = np.linspace(0, BETA, 101)
G_TAU = SCALAR.time(TAU, BETA).reshape(-1).real + 1e-4 * complex_noise(101, 0).real


@pytest.mark.parametrize(
    ("factor", "words"),
    [(2, "two spins"), (np.pi, "factor π"), (1 / (2 * np.pi), "1/2π"), (20, "factor β"), (5, "over 5 orbitals")],
)
def test_a_convention_is_named(factor, words):
    spectrum = mx.maxent(mx.MatsubaraData(factor * G, 20), fast=True)
    assert any("where a Green function has 1" in note and words in note for note in spectrum.notes)


def test_a_wrong_beta_of_frequencies_gets_the_right_one_named():
    (note,) = (note for note in mx.maxent(mx.MatsubaraData(G, 28), fast=True).notes if "The norm" in note)
    assert float(note.partition("too: ")[2].split()[0]) == pytest.approx(20, rel=0.01)


@pytest.mark.parametrize(
    ("factor", "structure", "options"),
    [(1, mx.Structure(guessed_mesh=True), {}), (2, mx.Structure(guessed_mesh=True), {"norm": 2})],
)
def test_nothing_is_said_of_a_right_or_stated_norm(factor, structure, options):
    spectrum = mx.maxent(mx.TimeData(factor * G_TAU, BETA, structure=structure), fast=True, **options)
    assert not any("norm" in note for note in spectrum.notes)


@pytest.mark.parametrize("beta", [10.5, 11])
def test_too_large_a_beta_fails(beta):
    with pytest.warns(mx.ContinuationWarning) as caught:
        mx.maxent(mx.TimeData(G_TAU, beta, TAU, error=1e-4), fast=True)
    assert any("times run from 0 to 10 only" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("lost", [2, 6, 15])
def test_a_file_that_lost_its_last_lines_is_refused(tmp_path, lost):
    np.savetxt(tmp_path / "g.dat", np.column_stack([TAU, G_TAU])[:-lost], header="tau G")
    with pytest.raises(mx.InputError, match="do not show that the last time"):
        mx.load(tmp_path / "g.dat")
