"""Results that release 1.0.0 wrote have no errors, and say their structure only in their notes."""

import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import maxentaux as mx
from maxentaux.result.layout import ERRORS_RECOMPUTED, structure_in, symmetries_in
from tests.known import Gaussians
from tests.report.printed import Report

# By release 1.0.0: `nambu(g, f)` of the first 30 frequencies of `models.dwave((2, 0), 1e-3)`.
NAMBU = Path(__file__).with_name("nambu_v1.h5")
PLAIN = Path(__file__).with_name("result_v1.h5")
# By release 1.0.0: 0.7 + `SIGMA_MODEL`, with the noise of Dyson's equation and no errors stated. From
# the 41st of 150 frequencies on it is a fitted tail, which that release took for measurements.
SIGMA = Path(__file__).with_name("sigma_v1.h5")
SIGMA_MODEL = Gaussians(((0.8, -2.0, 0.6), (1.2, 1.5, 0.5)))
BATCH = Path(__file__).parents[1] / "batch/release_1/out"
PICKLE = Path(__file__).parents[1] / "spectrum_v1.pickle"


def test_a_nambu_result_opens_as_one():
    with h5py.File(NAMBU) as file:
        assert "structure" not in file
    spectrum = mx.load_result(NAMBU)
    assert spectrum.structure == mx.Structure(nambu=True, even_frequency_assumed=True)
    assert {"real", "singlet"} <= set(spectrum.symmetries)
    xi = -2 * (np.cos(2) + 1) + 0.5
    gap = 0.4 * (np.cos(2) - 1)
    order_parameter = mx.pairing(spectrum).order_parameter
    assert order_parameter.value == pytest.approx(gap / (2 * np.hypot(xi, gap)), abs=1e-3)
    assert 0 < order_parameter.error < 1e-3


def test_a_matrix_of_two_orbitals_opens_as_no_nambu_matrix():
    spectrum = mx.load_result(PLAIN)
    assert spectrum.structure == mx.Structure()
    assert "singlet" not in spectrum.symmetries


def test_saved_again_it_keeps_its_structure_without_the_notes(tmp_path):
    old = mx.load_result(NAMBU)
    mx.save(replace(old, notes=(), data=old.data._replace(notes=())), tmp_path / "new.h5")
    new = mx.load_result(tmp_path / "new.h5")
    assert new.structure == mx.Structure(nambu=True, even_frequency_assumed=True)
    assert new.symmetries == old.symmetries


def test_the_notes_decide_nothing_where_the_group_is(tmp_path):
    path = shutil.copy(NAMBU, tmp_path)
    with h5py.File(path, "r+") as file:
        group = file.create_group("structure")
        group.attrs.update(nambu=False, self_energy=False, fermi_surface=False)
        group["symmetries"] = ["even"]
    spectrum = mx.load_result(path)
    assert spectrum.structure == mx.Structure()
    assert spectrum.symmetries == ("even",)


@pytest.mark.parametrize(
    ("note", "known"),
    [
        (
            "The lower left block is the adjoint of F(iω), as for even-frequency pairing.",
            ["nambu", "even_frequency_assumed"],
        ),
        ("The hole block was built from the particle block, assuming that (−k, ↓) is like (k, ↑).", ["nambu"]),
        ("Parts of the Nambu matrix without errors were given those of another part.", ["nambu"]),
        ("This is the Nambu Green function at the Fermi surface, built from Z and Δ.", ["nambu", "fermi_surface"]),
        ("The self-energy is from Dyson's equation.", ["self_energy"]),
        ("beta = 10 was read from 'beta'.", []),
    ],
)
def test_the_notes_of_that_release(note, known):
    assert structure_in(["Another note.", note]) == mx.Structure(**dict.fromkeys(known, True))


def test_stated_symmetries_come_before_those_that_were_found():
    found = "Symmetries that the data obey within their noise, not imposed here: real, singlet."
    assert symmetries_in([found], ("even",)) == ("even", "real", "singlet")
    assert symmetries_in([], "auto") == ()


@pytest.mark.parametrize(
    ("opened", "its_own_error"),
    [
        (lambda: mx.load_result(PLAIN), [[0.00401, 0.00531], [0.00531, 0.00710]]),
        (lambda: mx.load_result(NAMBU), [[0.00536, 0.01455], [0.01455, 0.03966]]),
        (lambda: mx.load_batch(BATCH)[2], 0.00158),
        (lambda: pickle.loads(PICKLE.read_bytes()), [[0.000475, 0.000480], [0.000480, 0.000475]]),
    ],
    ids=["plain", "nambu", "batch", "pickle"],
)
def test_errors_are_recomputed_around_the_stored_spectrum(forbid_solving, opened, its_own_error):
    """Those of that release took for granted that the spectrum is smooth, and are smaller."""
    forbid_solving()
    spectrum = opened()
    assert spectrum.errors_recomputed
    assert spectrum.notes[-1] == ERRORS_RECOMPUTED
    ratio = spectrum.weight(0, 1).error / its_own_error
    assert np.all(ratio > 0.5)


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")
@pytest.mark.parametrize(
    "opened", [lambda: mx.load_result(PLAIN), lambda: mx.load_result(NAMBU), lambda: mx.load_batch(BATCH)[2]]
)
def test_recomputed_errors_are_near_those_of_a_new_run(opened):
    old = opened()
    ratio = old.weight(0, 1).error / mx.maxent(old.data, settings=old.settings).weight(0, 1).error
    assert np.all((ratio > 0.5) & (ratio < 2))


@pytest.mark.parametrize("path", [PLAIN, NAMBU, SIGMA], ids=lambda path: path.stem)
def test_the_scan_is_solved_again_on_the_stored_grid(path):
    spectrum = mx.load_result(path)
    scan = spectrum.alpha_scan()
    assert scan.values.shape[1:] == spectrum.values.shape
    assert scan.chi2[0] > scan.chi2[scan.chosen] > scan.chi2[-1]


def test_the_errors_of_a_self_energy_do_not_count_its_fitted_tail():
    old = mx.load_result(SIGMA)
    new = mx.self_energy(old.data)
    assert new.noise.seam is not None

    def constant(spectrum):
        return spectrum.estimate(lambda changed: changed.constant)

    # That release counted the tail, and so was a hundred times surer of Σ∞.
    assert constant(old).error == pytest.approx(constant(new).error, rel=0.5)
    assert abs(old.constant - 0.7) < 2 * constant(old).error
    for window, its_own_error in [((-4, -1), 0.0175), ((-1, 1), 0.0363), ((1, 4), 0.0331)]:
        weight = old.weight(*window)
        assert 0.5 < weight.error / its_own_error < 4
        assert abs(weight.value - SIGMA_MODEL.weight(*window)) < 2 * weight.error


def test_the_summary_and_the_page_say_so_once(tmp_path):
    report = Report(mx.load_result(SIGMA), tmp_path)
    assert report.says(ERRORS_RECOMPUTED)
    assert report.summary.count("recomputed") == 1
    assert "continuation was repeated" in report.charts("alpha")["Spectrum at this α"]["caption"]


@pytest.mark.parametrize("path", [PLAIN, NAMBU, SIGMA], ids=lambda path: path.stem)
def test_saved_again_it_loses_nothing(tmp_path, forbid_solving, path):
    old = mx.load_result(path)
    mx.save(old, tmp_path / "new.h5")
    forbid_solving(draws=True)
    new = mx.load_result(tmp_path / "new.h5")
    assert new == old
    assert new.errors_recomputed
    assert new.weight(0, 1) == old.weight(0, 1)

    with h5py.File(path) as before, h5py.File(tmp_path / "new.h5") as after:

        def assert_kept(name, node):
            assert node.attrs.items() <= after[name].attrs.items()
            if name == "notes":
                assert list(after[name][:-1]) == list(node)
            elif isinstance(node, h5py.Dataset):
                assert np.array_equal(after[name][()], node[()])

        before.visititems(assert_kept)
