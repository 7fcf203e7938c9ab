"""Errors in files and pickles."""

import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import maxentaux as mx
from maxentaux.solver.uncertainty.posterior import BlockDraws, Factorised
from maxentaux.spectrum import continue_data
from maxentaux.writing.result_file import save_result
from tests.known import COMPLEX, SCALAR, SINGLET, Gaussians
from tests.report.printed import Report

pytestmark = pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")

# Never rewritten: the self-energy of `SINGLET` with this constant, from 30 frequencies, on 41 nodes.
VERSION_2 = Path(__file__).with_name("result_v2.h5")
PICKLE_2 = Path(__file__).parents[1] / "spectrum_v2.pickle"
CONSTANT = [[0.7, -0.1], [-0.1, -0.7]]
# As they were before it was saved.
ERROR_OF_WEIGHT = [[0.00375776966450029, 0.00145818190449362], [0.00145818190449362, 0.00144027178846641]]
ERROR_OF_CONSTANT = [[5.667682709337e-05, 6.801896190410e-05], [6.801896190410e-05, 5.784191496023e-05]]

BLOCKS = Gaussians(((np.diag([1.0, 0]), -0.5, 0.7), (np.diag([0, 2.0]), 0.5, 0.7)))


def errors(spectrum):
    def nonlinear(changed):
        return abs(changed.retarded(0.3 + 0.5j)) + changed.constant

    return [spectrum.weight(), spectrum.band([-1, 0.5], 0.2), spectrum.estimate(nonlinear)]


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (SCALAR.data(noise=1e-9), {}),
        (SINGLET.data(), {"constant": "fit"}),
        (BLOCKS.data(), {}),
        (COMPLEX.data("time"), {"method": "auxiliary"}),
    ],
    ids=["precise", "mirrored", "blocks", "auxiliary"],
)
def test_files_and_pickles_keep_every_error_to_the_bit(tmp_path, forbid_solving, data, options):
    spectrum = mx.maxent(data, fast=True, **options)
    mx.save(spectrum, tmp_path / "first.h5")
    pickled = pickle.dumps(spectrum)
    forbid_solving(draws=True)
    mx.save(mx.load_result(tmp_path / "first.h5"), tmp_path / "second.h5")
    loaded = mx.load_result(tmp_path / "second.h5")
    for copy in (loaded, pickle.loads(pickled)):
        assert copy == spectrum
        assert errors(copy) == errors(spectrum)
        assert not copy.errors_recomputed
    assert loaded.alpha_scan() == spectrum.alpha_scan()


def test_the_errors_of_a_symmetric_nambu_matrix_take_a_few_bytes_a_number():
    spectrum = mx.maxent(SINGLET.data(), fast=True)
    independent_numbers = spectrum._posterior.count * 3 * len(spectrum.omega) / 2
    assert len(pickle.dumps(spectrum._posterior)) < 4.5 * independent_numbers


def test_the_page_of_a_reloaded_result_is_the_same(tmp_path, forbid_solving):
    spectrum = mx.maxent(SCALAR.data())
    mx.save(spectrum, tmp_path / "result.h5")
    page = Report(spectrum, tmp_path).page
    forbid_solving(draws=True)
    assert Report(mx.load_result(tmp_path / "result.h5"), tmp_path).page == page


def test_a_scan_that_was_not_stored_is_repeated_and_says_so(tmp_path):
    spectrum = mx.maxent(SCALAR.data(), fast=True)
    copy = pickle.loads(pickle.dumps(spectrum))
    assert copy.alpha_scan() == spectrum.alpha_scan()
    assert "the continuation was repeated" in Report(copy, tmp_path).page

    # As if a later release made something else of the same data and settings.
    outdated = replace(copy, settings=mx.Settings(entropy="burg"))
    assert outdated.alpha_scan().values.shape[1:] == spectrum.values.shape
    assert "the continuation was repeated" in Report(outdated, tmp_path).page


def test_a_stored_result_whose_data_are_now_refused_still_has_its_report(tmp_path):
    stored = mx.load_result(VERSION_2)
    refused = replace(stored, data=stored.data._replace(values=-stored.data.values))
    with pytest.raises(mx.InputError):
        mx.maxent(refused.data, settings=refused.settings)
    assert Report(replace(refused, _stored_scan=None), tmp_path).summary


def test_version_2_opens_with_its_errors(forbid_solving):
    forbid_solving(draws=True)
    loaded = mx.load_result(VERSION_2)
    for spectrum in (loaded, pickle.loads(PICKLE_2.read_bytes())):
        assert spectrum == loaded
        assert spectrum.structure == mx.Structure(nambu=True, self_energy=True)
        assert spectrum.symmetries == ("real", "singlet")
        assert (spectrum.noise.source, spectrum.noise.counted.sum()) == ("errors", 30)
        constant = spectrum.estimate(lambda changed: changed.constant)
        np.testing.assert_allclose(constant.value, CONSTANT, atol=3e-4)
        np.testing.assert_allclose(constant.error, ERROR_OF_CONSTANT, rtol=1e-6)
        np.testing.assert_allclose(spectrum.weight(0, 1).error, ERROR_OF_WEIGHT, rtol=1e-12)
    assert loaded.alpha_scan().chi2[0] == 12517.051895364855


def test_the_manuals_formula_gives_the_errors_with_plain_h5py():
    omega = np.linspace(0, 1, 1001)
    with h5py.File(VERSION_2) as file:
        block = {name: dataset[()] for name, dataset in file["posterior/0"].items()}
    in_steps = block["counts"].astype(float)
    for p, nodes in enumerate(block["corrected"]):
        in_steps[:, p, nodes] += block["corrections"][:, p]

    def weight(curve, side):
        return np.trapezoid(np.interp(side * omega, block["grid"], curve, left=0, right=0), omega)

    direct, mirrored = (np.apply_along_axis(weight, 2, in_steps * block["step"], side) for side in (1, -1))
    components = direct @ block["images"] + mirrored @ block["mirror_images"]
    a_11, a_22, real, imaginary = np.sqrt(np.mean(components**2, axis=0))
    a_12 = np.hypot(real, imaginary) / np.sqrt(2)
    np.testing.assert_allclose([[a_11, a_12], [a_12, a_22]], ERROR_OF_WEIGHT, rtol=1e-4)


def test_a_factorised_block_on_a_grid_of_its_own_is_stored(tmp_path):
    """A triangle of area ±1 in A₁₁."""
    spectrum = mx.load_result(VERSION_2)
    heights = Factorised(amplitudes=np.resize([1.0, -1.0], (256, 1)), shapes=np.array([[[0, 1 / 0.3, 0]]]))
    pole = BlockDraws(grid=spectrum.omega[20:23], heights=heights, images=np.eye(4)[:1])
    posterior = replace(spectrum._posterior, blocks=(*spectrum._posterior.blocks, pole))
    mx.save(replace(spectrum, _stored_posterior=posterior), tmp_path / "poles.h5")
    loaded = mx.load_result(tmp_path / "poles.h5")
    assert loaded._posterior == posterior
    assert loaded.weight(0, 1).error[0, 0] == pytest.approx(1, abs=1e-3)


def test_what_a_later_release_adds_is_passed_over(tmp_path):
    path = shutil.copy(VERSION_2, tmp_path)
    with h5py.File(path, "r+") as file:
        file["further/numbers"] = [1.0]
        for name in ("/", "structure", "fit", "noise", "alpha_scan", "posterior", "posterior/0"):
            file[name].attrs["further"] = 1
    assert mx.load_result(path) == mx.load_result(VERSION_2)
    with h5py.File(path, "r+") as file:
        file["posterior/0"].attrs["form"] = "further"
    with pytest.raises(mx.InputError, match=r"unknown form 'further'\. Upgrade"):
        mx.load_result(path)


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("posterior/0", None),
        ("posterior/0/corrections", None),
        ("posterior/0/counts", lambda counts: counts[:100]),
        ("posterior/0/step", lambda step: step * np.nan),
        ("posterior/0/corrected", lambda nodes: nodes + 100),
        ("posterior/0/grid", lambda grid: grid[::-1]),
        ("posterior/0/images", lambda images: images[:, :1]),
        ("posterior/constant", lambda constant: constant[:1]),
        ("alpha_scan/values", lambda values: values[:, 1:]),
        ("noise/counted", lambda counted: counted[1:]),
    ],
)
def test_damage_is_refused(tmp_path, name, damage):
    path = shutil.copy(VERSION_2, tmp_path)
    with h5py.File(path, "r+") as file:
        stored = file.pop(name)
        if damage is not None:
            file[name] = damage(stored[()])
    with pytest.raises(mx.InputError, match=r"incomplete or damaged|lacks"):
        mx.load_result(path)


def test_a_run_that_ended_before_its_errors_were_stored_says_so(tmp_path):
    stored = mx.load_result(VERSION_2)
    spectrum = continue_data(stored.data, stored.settings)
    save_result(spectrum, tmp_path / "bare.h5", bare=True)
    loaded = mx.load_result(tmp_path / "bare.h5")
    assert loaded.errors_recomputed
    ratio = loaded.weight(0, 1).error / spectrum.weight(0, 1).error
    assert np.all((ratio > 1 / 2) & (ratio < 2))


def test_an_exact_spectrum_stays_without_errors(tmp_path):
    mx.save(mx.models.dwave((2, 0)).exact, tmp_path / "exact.h5")
    loaded = mx.load_result(tmp_path / "exact.h5")
    assert not loaded.weight(0, 1).error.any()
    assert not loaded.errors_recomputed
    with pytest.raises(mx.InputError, match="no α"):
        loaded.alpha_scan()
