"""Functions one below the other, rows that are not on the mesh, and arrays whose points come first."""

import h5py
import numpy as np
import pytest

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA, save, usable_functions, write_triqs

OMEGA = poles.frequencies()
TAU = np.linspace(0, BETA, 41)
ORBITALS = [poles.g_iw(OMEGA, poles.ENERGIES + shift) for shift in range(3)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "g.dat"


def stacked(path, roles, orbitals=ORBITALS):
    blocks = []
    for index, g in enumerate(orbitals):
        columns = {"x": OMEGA, "re": g.real, "im": g.imag, "orbital": index + 1, "spin": 0, "n": np.arange(1, 41)}
        blocks.append(np.column_stack([columns[role] + 0 * OMEGA for role in roles.split(",")]))
    return save(path, np.vstack(blocks))


@pytest.mark.parametrize("roles", ["x,re,im", "orbital,x,re,im", "spin,orbital,n,x,re,im", "x,orbital,re,im"])
def test_functions_stacked_in_rows(path, roles):
    with pytest.raises(mx.InputError, match=r"(?s)3 functions.*g\.dat:2"):
        mx.load(stacked(path, roles))
    np.testing.assert_allclose([mx.load(entry.source).values for entry in usable_functions(path)], ORBITALS)


def test_stack_with_stated_columns_and_stack_of_one(path):
    stacked(path, "orbital,re,im,x")
    np.testing.assert_allclose(mx.load(f"{path}:1", columns="skip,re,im,x").values, ORBITALS[1])
    np.testing.assert_allclose(mx.load(stacked(path, "orbital,x,re,im", ORBITALS[:1])).values, ORBITALS[0])


def test_functions_both_beside_and_below_each_other(path):
    functions = np.array([[poles.g_tau(TAU, energies=poles.ENERGIES + k + s / 2) for s in range(2)] for k in range(2)])
    save(path, np.vstack([np.column_stack([TAU, *pair]) for pair in functions]))
    assert [entry.part for entry in usable_functions(path)] == ["0/0", "0/1", "1/0", "1/1"]
    np.testing.assert_allclose(mx.load(f"{path}:1/0").values, functions[1, 0])


@pytest.mark.parametrize("options", [{}, {"beta": BETA, "max_points": 40}])
@pytest.mark.parametrize(("last", "value"), [(5000.0, -2e-4j), (2001 * np.pi / BETA, 0)])
def test_padding_row_is_left_out(path, options, last, value):
    g = np.append(ORBITALS[0], value)
    data = mx.load(save(path, np.append(OMEGA, last), g.real, g.imag), **options)
    np.testing.assert_allclose([data.points, data.values], [OMEGA, ORBITALS[0]])
    assert "padding" in " ".join(data.notes)


def test_point_off_the_mesh_is_named(path):
    omega = np.where(np.arange(40) == 25, 12.9, OMEGA)
    with pytest.raises(mx.InputError, match=r"first 25 points.*12\.9,"):
        mx.load(save(path, omega, ORBITALS[0].real, ORBITALS[0].imag))


def test_array_whose_points_come_first_is_no_stack(tmp_path):
    np.savez(tmp_path / "g.npz", g=np.tile(poles.g_tau(TAU)[:, None], 16), mesh=TAU)
    np.testing.assert_array_equal(mx.load(f"{tmp_path}/g.npz:g/0", beta=BETA, axis="time").values, poles.g_tau(TAU))


def test_boson_on_a_fermionic_time_mesh(tmp_path):
    density = 0.25 + 0.25 * np.cosh(1.5 * (TAU - BETA / 2)) / np.cosh(1.5 * BETA / 2)
    with h5py.File(tmp_path / "run.h5", "w") as file:
        write_triqs(file, "nn", density, "ImTime")
        write_triqs(file, "positive_g", -poles.g_tau(TAU), "ImTime")
        write_triqs(file, "Sigma_iw", 1 + ORBITALS[0], "ImFreq", positive_freq_only=1)
        write_triqs(file, "Sigma_tests/G_iw", ORBITALS[0], "ImFreq", positive_freq_only=1)
    assert not mx.load(f"{tmp_path}/run.h5:Sigma_tests/G_iw").structure.self_energy
    for part, options, statistics, values in [
        ("nn", {}, "boson", density),
        ("nn", {"statistics": "boson"}, "boson", density),
        ("nn", {"statistics": "fermion"}, "fermion", -density),
        ("positive_g", {}, "fermion", poles.g_tau(TAU)),
    ]:
        data = mx.load(f"{tmp_path}/run.h5:{part}", **options)
        assert (data.statistics, data.values.tolist()) == (statistics, values.tolist())
    assert mx.load(f"{tmp_path}/run.h5:Sigma_iw").structure.self_energy
    with pytest.raises(mx.InputError, match="states statistics = fermion"):
        mx.load(f"{tmp_path}/run.h5:Sigma_iw", statistics="boson")
