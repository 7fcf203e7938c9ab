import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.continuation import make_settings
from maxentaux.result.layout import layout_of
from maxentaux.spectrum import continue_data
from maxentaux.writing.hdf5 import read_spectrum, write_fields

VERSION_1 = Path(__file__).with_name("result_v1.h5")
BETA, GRID = 10.0, np.linspace(-4, 4, 61)
DENSITY = np.exp(-((GRID - 0.5) ** 2)) / np.sqrt(np.pi)


def noisy(kind, count, shape=(), **options):
    """A Gaussian spectrum on the points of this kind of data."""
    clean = kind(np.zeros(count), BETA, **options).transform(GRID, DENSITY * (GRID[1] - GRID[0]))
    noise = np.random.default_rng(0).normal(scale=1e-3, size=(2, *shape, count))
    return clean + noise[0] + (1j * noise[1] if kind is mx.MatsubaraData else 0)


def with_complex_errors():
    frequencies = (2 * np.r_[:10, 15, 40] + 1) * np.pi / BETA
    values = noisy(mx.MatsubaraData, 12, frequencies=frequencies) + 2
    data = mx.MatsubaraData(values, BETA, frequencies, error=1e-3 + 2e-3j, notes=["β, ω and 漢"])
    return data, {"constant": "fit", "alpha": 3.0, "entropy": 2, "preblur": 0.1}


def with_covariance():
    covariance = 1e-6 * 0.3 ** abs(np.arange(21)[:, None] - np.arange(21))
    data = mx.TimeData(noisy(mx.TimeData, 21), BETA, covariance=covariance)
    return data, {"grid": GRID, "default_model": DENSITY + 0.01, "norm": 1, "moments": [0.5]}


def with_bins():
    bins = noisy(mx.TimeData, 11, (40,), statistics="boson")
    return mx.TimeData(bins.mean(0), BETA, covariance=np.cov(bins.T) / 40, statistics="boson", bins=bins), {
        "fast": True
    }


def with_nothing_stated():
    return mx.LegendreData(noisy(mx.LegendreData, 30), BETA), {"symmetry": "none"}


def with_a_matrix():
    data = mx.load_result(VERSION_1).data
    return data, {"method": "auxiliary", "constant": np.zeros((2, 2))}


@pytest.mark.parametrize("case", [with_complex_errors, with_covariance, with_bins, with_nothing_stated, with_a_matrix])
def test_reloads_equal_and_with_the_same_errors(tmp_path, case):
    data, options = case()
    spectrum = continue_data(data, make_settings(**options))
    mx.save(spectrum, tmp_path / "result.h5")
    loaded = mx.load_result(tmp_path / "result.h5")
    assert loaded == spectrum and loaded != replace(spectrum, values=2 * spectrum.values)
    assert loaded.weight(0, 1) == spectrum.weight(0, 1) and np.all(loaded.weight(0, 1).error > 0)
    assert loaded.alpha_scan() == spectrum.alpha_scan()
    assert not loaded.data.values.flags.writeable


def test_version_1_opens_and_holds_its_model():
    """Semicircles of radius 1 at −1 and 0.5, in the basis U, with noise 1e-4 at β = 10."""
    spectrum, rotation = mx.load_result(VERSION_1), np.array([[0.8, 0.6j], [0.6j, 0.8]])
    z = 1j * (2 * np.arange(24) + 1)[:, None] * np.pi / 10 - [-1, 0.5]
    green = np.einsum("ak,nk,bk->nab", rotation, 2 * (z - np.sqrt(z - 1) * np.sqrt(z + 1)), rotation.conj())
    assert isinstance(spectrum.data, mx.MatsubaraData) and spectrum.data.notes == ("Two semicircles, rotated.",)
    np.testing.assert_allclose(spectrum.data.values, green, atol=5e-4)
    np.testing.assert_allclose(spectrum.fit.values, green, atol=2e-3)
    np.testing.assert_allclose(spectrum.moment(1), rotation @ np.diag([-1, 0.5]) @ rotation.conj().T, atol=2e-3)
    below = rotation @ np.diag([1, 1 / 3 - np.sqrt(3) / (4 * np.pi)]) @ rotation.conj().T
    np.testing.assert_allclose(spectrum.weight(high=0).value, below, atol=0.01)
    assert spectrum.settings == mx.Settings(grid=np.linspace(-3, 3, 61), norm=1, alpha="kink")
    assert [check.name for check in spectrum.checks if not check.passed] == ["default_model"]


def test_results_reload_with_plain_h5py_and_are_not_mixed_up(tmp_path):
    first = mx.load_result(VERSION_1)
    second = continue_data(mx.TimeData(noisy(mx.TimeData, 21), BETA, error=1e-3), mx.Settings())
    mx.save(second, tmp_path / "result.h5")
    with pytest.raises(mx.InputError, match="exists"):
        mx.save(first, tmp_path / "result.h5")
    with h5py.File(tmp_path / "result.h5") as file:
        assert (file.attrs["format_version"], file["data"].attrs["axis"], file["data"].attrs["beta"]) == (2, "time", 10)
        omega, values = file["omega"][()], file["values"][()]
        assert np.trapezoid(omega * values, omega) == pytest.approx(0.5, abs=0.05)
        assert file["checks/name"].asstr()[0] == "chi2" and file["settings"].attrs["method"] == "matrix"
    with h5py.File(tmp_path / "both.h5", "w") as file:
        write_fields(file.create_group("first"), layout_of(first))
        write_fields(file.create_group("second"), layout_of(second))
    assert (
        mx.load_result(f"{tmp_path}/both.h5:first") == first and mx.load_result(f"{tmp_path}/both.h5:second") == second
    )
    with pytest.raises(mx.InputError, match="not a single result"):
        mx.load_result(tmp_path / "both.h5")


@pytest.fixture(scope="module")
def with_its_errors():
    """They are drawn once here, and not again for each copy."""
    spectrum = mx.load_result(VERSION_1)
    return replace(spectrum, _stored_posterior=spectrum._posterior)


@given(st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\0")), max_size=3))
def test_any_notes_come_back(with_its_errors, notes):
    spectrum = replace(with_its_errors, notes=tuple(notes), checks=())
    with h5py.File("memory", "w", driver="core", backing_store=False) as file:
        write_fields(file, layout_of(spectrum))
        assert read_spectrum(file) == spectrum


def test_a_newer_version_is_refused(tmp_path):
    path = shutil.copy(VERSION_1, tmp_path)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(mx.InputError, match=r"result_v1.h5: .*format version 3.*Upgrade"):
        mx.load_result(path)


@pytest.mark.parametrize("lost", ["omega", "fit", "data/frequencies", "checks/passed", "fit/values"])
def test_an_incomplete_file_is_refused(tmp_path, lost):
    path = shutil.copy(VERSION_1, tmp_path)
    with h5py.File(path, "r+") as file:
        del file[lost]
    with pytest.raises(mx.InputError, match=r"is incomplete|lacks"):
        mx.load_result(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "not a single"), (b"1 2 3\n", "not a single"), (VERSION_1.read_bytes()[:9000], "trunc")],
    ids=["empty", "text", "truncated"],
)
def test_foreign_files_are_refused(tmp_path, content, message):
    (tmp_path / "a.h5").write_bytes(content)
    with pytest.raises(mx.InputError, match=message):
        mx.load_result(tmp_path / "a.h5")


@given(
    st.fixed_dictionaries(dict.fromkeys(["nambu", "self_energy", "fermi_surface", "guessed_mesh"], st.booleans())),
    st.lists(st.sampled_from(["real", "even"]), unique=True),
)
def test_the_structure_is_stored_as_typed_fields(flags, symmetries):
    plain = mx.load_result(VERSION_1)
    data = plain.data._replace(structure=mx.Structure(**flags))
    spectrum = replace(plain, data=data, symmetries=tuple(symmetries))
    with h5py.File("memory", "w", driver="core", backing_store=False) as file:
        write_fields(file, layout_of(spectrum))
        assert {name: file["structure"].attrs[name] for name in flags} == flags
        assert list(file["structure/symmetries"].asstr()) == symmetries
        loaded = read_spectrum(file)
    assert loaded.data.structure == mx.Structure(**flags)
    assert loaded.symmetries == tuple(symmetries)


def test_numbers_that_were_zeroed_are_noticed(tmp_path):
    spectrum = mx.models.fermi_liquid().exact
    mx.save(spectrum, path := tmp_path / "result.h5")
    stored = spectrum.values.tobytes()
    path.write_bytes(path.read_bytes().replace(stored, bytes(4000) + stored[4000:]))
    with pytest.raises(mx.InputError, match="damaged"):
        mx.load_result(path)
