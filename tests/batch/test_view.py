"""Many spectra on one grid, with their coordinates."""

import sys
import tracemalloc

import h5py
import numpy as np
import pytest
import xarray

import maxentaux as mx
from maxentaux.batch import view
from maxentaux.batch.view import Row, momentum_ticks
from maxentaux.cli import main
from maxentaux.reading.stated import Momentum
from maxentaux.report.maps import SpectralMap
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions

# ────────────────────────────────────────
# TRIQS functions on a Brillouin zone, from the archive to spectra.nc and the map.

CELL = np.array([[1, 0], [0.5, np.sqrt(3) / 2]])
PHASES = 2 * np.pi * np.array([[i / 3, j / 2] for i in range(3) for j in range(2)])  # k · a₁ and k · a₂
ENERGIES = -np.cos(PHASES[:, 0]) - 0.5 * np.cos(PHASES[:, 1])


def write(path, zone_axis=1, lengths="dims"):
    values = 1 / (1j * poles.both_signs()[:, None] - ENERGIES)
    with h5py.File(path, "w") as file:
        gf = poles.write_triqs(file, "g_wk", np.moveaxis(values, 1, zone_axis)[..., None, None], "Product")
        frequencies = gf.create_group(f"mesh/MeshComponent{1 - zone_axis}")
        frequencies.attrs["Format"] = "MeshImFreq"
        frequencies.update(beta=BETA, statistic="F", positive_freq_only=0)
        zone = gf.create_group(f"mesh/MeshComponent{zone_axis}")
        zone.attrs["Format"] = "MeshBrillouinZone"
        zone[lengths] = [3, 2, 1] if lengths == "dims" else np.diag([3, 2, 1])
        zone["brillouin_zone/bravais_lattice/units"] = CELL
        poles.write_triqs(file, "local", values.mean(axis=1), "ImFreq", positive_freq_only=0)
    return path


@pytest.mark.parametrize(("zone_axis", "lengths"), [(1, "dims"), (0, "periodization_matrix")])
def test_product_mesh_in_either_order(tmp_path, zone_axis, lengths):
    entries = usable_functions(f"{write(tmp_path / 'g.h5', zone_axis, lengths)}:g_wk")
    np.testing.assert_allclose([entry.momentum.vector for entry in entries] @ CELL.T, PHASES, atol=1e-13)
    np.testing.assert_allclose(mx.load(entries[3].source).values, 1 / (1j * poles.frequencies(20) - ENERGIES[3]))
    with pytest.raises(mx.InputError, match=r"(?s)k=0 to k=5.*g_wk/k=4"):
        mx.load(f"{tmp_path}/g.h5:g_wk")


def test_batch_has_the_momenta_as_coordinates(tmp_path, monkeypatch, no_series):
    drawn = []
    figure = SpectralMap.figure
    monkeypatch.setattr(SpectralMap, "figure", lambda self, ticks: drawn.append(ticks) or figure(self, ticks))
    arguments = [str(write(tmp_path / "g.h5")), "--error", "1e-3", "--fast", "--workers", "1"]
    assert main(["batch", *arguments, "-o", str(tmp_path / "out")]) == 0
    with xarray.open_dataset(tmp_path / "out" / "spectra.nc") as view:
        spectrum = view.spectrum.load()
    np.testing.assert_array_equal(spectrum.k, [*range(6), np.nan])
    band = -np.cos(spectrum.kx) - 0.5 * np.cos(spectrum.kx / 2 + np.sqrt(3) * spectrum.ky / 2)
    np.testing.assert_allclose(spectrum.idxmax("omega")[:6], band[:6], atol=0.05)
    assert list(drawn[0]) == list(range(6)) and drawn[0][0] == "(0, 0)"


def test_many_momenta_get_few_labels():
    ticks = momentum_ticks(Momentum.listed(64, np.pi * np.arange(64)[:, None] / 32))
    assert (len(ticks), ticks[4], ticks[48]) == (16, "(π/8)", "(3π/2)")


def test_inspect_pairs_no_function_with_one_of_another_momentum(tmp_path, capsys):
    with h5py.File(write(tmp_path / "g.h5"), "r+") as file:
        file["g_wk/data"][:, 2, 0, 0] = np.outer(1 / (1 + poles.both_signs() ** 2), [1, 0])
    assert main(["inspect", f"{tmp_path}/g.h5:g_wk"]) == 0
    assert "its normal function, with --anomalous" in capsys.readouterr().out


@pytest.mark.parametrize(("shape", "is_complex"), [((7,), False), ((7, 2, 2), False), ((7, 3, 3), True)])
def test_rows_join_to_one_netcdf_file(tmp_path, shape, is_complex):
    random, names = np.random.default_rng(0), [f"Γ{'x' * index}" for index in range(11)]
    values = random.random((11, *shape)) + 1j * is_complex * random.random((11, *shape))
    rows = (Row(values=values[index], chi2=index / 2, doubtful=index == 9) for index in range(len(names)))
    view.write_netcdf(tmp_path / "view.nc", rows, names, np.arange(7.0), shape[1] if shape[1:] else None, is_complex)
    with xarray.open_dataset(tmp_path / "view.nc") as read:
        np.testing.assert_array_equal(read.spectrum + 1j * read.get("spectrum_imag", 0), values)
        assert list(read.name.values) == names
        np.testing.assert_array_equal(read.chi2, np.arange(11) / 2)
        np.testing.assert_array_equal(read.doubtful, np.arange(11) == 9)


def test_the_memory_does_not_grow_with_the_file(tmp_path):
    rows = (Row(values=np.ones((1000, 2, 2))) for _ in range(3000))
    tracemalloc.start()
    view.write_netcdf(tmp_path / "view.nc", rows, ["g"] * 3000, np.arange(1000.0), 2, False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6 < 90e6 < (tmp_path / "view.nc").stat().st_size


def test_spectra_in_memory(monkeypatch):
    spectra = [mx.models.dwave((2, 0)).exact, None, mx.models.dwave((0, 0)).exact]
    array = mx.to_xarray(spectra)
    assert array.dims == ("item", "omega", "row", "column")
    np.testing.assert_allclose(array[[0, 2]].integrate("omega"), [np.eye(2)] * 2, atol=0.01)
    assert array[1].isnull().all()
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(mx.InputError, match=r"\.\[xarray\]"):
        mx.to_xarray(spectra)
