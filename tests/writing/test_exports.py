"""Each export, read as its program reads it, against the closed form. The spectra are exact, so no solver runs."""

import ast
from dataclasses import replace

import h5py
import numpy as np
import pytest

import maxentaux as mx
from maxentaux.models.model import exact_spectrum
from tests.dmft import POSITIVE, diagonal, sigma, write_dcore_archive, write_edmft, write_solid_dmft

OMEGA = np.linspace(-2, 2, 201)
GRID = np.linspace(-5, 5, 2001)
CLOSE = 1e-3


def exact_for(data, *numbers):
    """The exact spectrum of these orbitals, as if it had been continued from `data`."""
    values = -diagonal(GRID + 1e-12j, *numbers).imag / np.pi
    constant = np.diag([1.0 + number - data.structure.origin.subtracted for number in numbers])
    if data.size == 1:
        return exact_spectrum(GRID, values[:, 0, 0], data, constant[0, 0])
    return exact_spectrum(GRID, values, data, constant)


def retarded(*numbers):
    return pytest.approx(diagonal(OMEGA + 1e-12j, *numbers), abs=CLOSE)


def block_gf(group):
    assert group.attrs["Format"] == "BlockGf"
    names = [group[f"block_names/{number}"].asstr()[()] for number in range(len(group["block_names"]))]
    for name in names:
        mesh = group[f"{name}/mesh"]
        assert mesh.attrs["Format"] == "MeshReFreq"
        assert np.linspace(mesh["min"][()], mesh["max"][()], mesh["size"][()]) == pytest.approx(OMEGA)
    return {name: group[f"{name}/data"][()] @ [1, 1j] for name in names}


@pytest.fixture
def edmft(tmp_path):
    functions = mx.load_archive(write_edmft(tmp_path / "Sig.average"))
    return {name: exact_for(data, int(name)) for name, data in functions.items()}


@pytest.fixture
def solid_dmft(tmp_path):
    functions = mx.load_archive(write_solid_dmft(tmp_path / "run.h5", iterations=(1,)), self_energy=True)
    numbers = [(0,), (1,), (2, 3)]
    return {name: exact_for(data, *own) for (name, data), own in zip(functions.items(), numbers, strict=True)}


@pytest.mark.parametrize(
    ("program", "stem"), [("triqs", "Sigma_w"), ("solid_dmft", "DMFT_results/last_iter/Sigma_maxent")]
)
def test_a_block_gf_for_each_impurity_also_from_a_saved_result(tmp_path, solid_dmft, program, stem):
    mx.save(solid_dmft, tmp_path / "result.h5")
    mx.save(mx.load_results(tmp_path / "result.h5"), tmp_path, export=program, omega=OMEGA)
    with h5py.File(tmp_path / "triqs.h5") as file:
        first = block_gf(file[f"{stem}_0"])
        assert list(first) == ["up_0", "down_0"]
        assert first == {"up_0": retarded(0), "down_0": retarded(1)}
        assert block_gf(file[f"{stem}_1"]) == {"ud_0": retarded(2, 3)}


def test_a_block_diagonal_matrix_is_cut_into_its_blocks(tmp_path):
    path = write_solid_dmft(tmp_path / "run.h5", iterations=(1,))
    mx.save(
        exact_for(mx.load(f"{path}:DMFT_results/last_iter/Sigma_freq_0"), 0, 1), tmp_path, export="triqs", omega=OMEGA
    )
    with h5py.File(tmp_path / "triqs.h5") as file:
        assert block_gf(file["Sigma_w"]) == {"up_0": retarded(0), "down_0": retarded(1)}


def test_the_tags_of_a_block_gf_are_those_of_a_real_archive(tmp_path, solid_dmft, public_data):
    mx.save(solid_dmft, tmp_path, export="triqs")
    with (
        h5py.File(tmp_path / "triqs.h5") as ours,
        h5py.File(public_data / "sc-edipack2triqs-nambu-ed/test_solver_sectors.h5") as theirs,
    ):
        pairs = {"": "", "/block_names": "/block_names", "/up_0": "/up", "/up_0/data": "/up/data"}
        for own, other in (pairs | {"/up_0/mesh": "/up/mesh"}).items():
            assert dict(ours[f"Sigma_w_0{own}"].attrs) == dict(theirs[f"superc/g_w{other}"].attrs)
        assert set(ours["Sigma_w_0/up_0/mesh"]) == set(theirs["superc/g_w/up/mesh"])


def test_dcore_gets_shells_and_spins_in_its_own_order(tmp_path):
    functions = mx.load_archive(write_dcore_archive(tmp_path / "run.h5", iterations=(0,)))
    spectra = {name: exact_for(data, number) for number, (name, data) in enumerate(functions.items())}
    mx.save(spectra, tmp_path, export="dcore", omega=OMEGA)
    expected = {f"data{number}": retarded(number) for number in range(4)}
    assert dict(np.load(tmp_path / "sigma_w.npz")) == expected | {"omega": pytest.approx(OMEGA)}


def test_edmft_keeps_its_header_and_the_constant_out(tmp_path, edmft):
    mx.save(edmft, tmp_path / "result.h5")
    mx.save(mx.load_results(tmp_path / "result.h5"), tmp_path, export="edmft", omega=OMEGA)
    first, second, *_ = (tmp_path / "Sig.out").read_text().splitlines()
    assert ast.literal_eval(first.removeprefix("# s_oo= ")) == [1, 2, 3]
    assert ast.literal_eval(second.removeprefix("# Edc= ")) == [2.5, 2.5, 2.25]
    table = np.loadtxt(tmp_path / "Sig.out")
    for number in range(3):
        column = table[:, 1 + 2 * number] + 1j * table[:, 2 + 2 * number]
        assert column + 1 + number == pytest.approx(sigma(OMEGA + 1e-12j, number), abs=CLOSE)


def test_a_single_function_for_triqs_gets_the_constant_of_edmft_back(tmp_path, edmft):
    mx.save(edmft["2"], tmp_path / "one.h5", format="triqs", omega=OMEGA)
    with h5py.File(tmp_path / "one.h5") as file:
        values = file["Sigma_w/data"][()].reshape(-1, 2) @ [1, 1j]
    assert values == pytest.approx(sigma(OMEGA + 1e-12j, 2), abs=CLOSE)


def test_another_program_gets_the_constant_of_edmft_back(tmp_path, edmft):
    mx.save(edmft, tmp_path, export="comdmft", omega=OMEGA)
    table = np.loadtxt(tmp_path / "sig_realaxis.dat", skiprows=1, comments=None)
    assert table[:, 0] == pytest.approx(OMEGA)
    assert table[:, 5] + 1j * table[:, 6] == pytest.approx(sigma(OMEGA + 1e-12j, 2), abs=CLOSE)


@pytest.mark.parametrize("program", ["edmft", "comdmft"])
def test_the_default_mesh_holds_a_mott_pole_and_reaches_its_hubbard_bands(tmp_path, program):
    u = 6
    points = mx.MatsubaraData(u**2 / 4 / (1j * POSITIVE), beta=10)
    grid = np.array([-1, -1e-6, 0, 1e-6, 1])
    pole = exact_spectrum(grid, np.array([0, 0, 1e6 * u**2 / 4, 0, 0]), points, constant=u / 2)
    mx.save(pole, tmp_path, export=program)
    (path,) = tmp_path.iterdir()
    omega, real, imaginary = np.loadtxt(path).T
    assert np.trapezoid(imaginary, omega) == pytest.approx(-np.pi * u**2 / 4)
    assert omega[-1] > u / 2
    assert np.interp(u / 2, omega, real) - u / 2 == pytest.approx(u / 2, abs=1e-3)  # the pole of G


def test_one_orbital_of_several_is_exported_with_a_warning(tmp_path, edmft):
    with pytest.warns(mx.ContinuationWarning, match="holds 1 of the input's 3"):
        mx.save(edmft["1"], tmp_path, export="edmft")


def test_the_users_files_are_kept_even_with_force(tmp_path, edmft):
    write_edmft(tmp_path / "Sig.out")
    with pytest.raises(mx.InputError, match="holds Matsubara data"):
        mx.save(edmft, tmp_path, export="edmft", force=True)

    mx.save(edmft, tmp_path, export="solid_dmft", omega=OMEGA)
    mx.save(edmft, tmp_path, export="solid_dmft", omega=OMEGA, force=True)
    with h5py.File(tmp_path / "triqs.h5", "a") as file:
        file["DMFT_results/last_iter/DC_pot"] = 1.0
    with pytest.raises(mx.InputError, match="data of your own"):
        mx.save(edmft, tmp_path, export="solid_dmft", force=True)


def test_what_a_file_cannot_hold_is_refused(tmp_path, edmft):
    green = mx.models.dwave((2, 0)).exact
    coupled = replace(green, settings=mx.Settings(constant="fit"))
    for spectrum, options, message in [
        (green, {"export": "dcore"}, "reads a self-energy"),
        (coupled, {"export": "edmft"}, "off-diagonal elements"),
        (edmft, {"export": "dcore", "omega": [0, 1, 3]}, "even steps"),
        (edmft, {"export": "wien2k"}, "The choices are"),
        (edmft, {"export": "edmft", "two_pi": True}, "Leave out"),
        ({"a": green, "a/b": green}, {"export": "triqs"}, "lies within"),
        ({}, {"export": "triqs"}, "no spectra"),
    ]:
        with pytest.raises(mx.InputError, match=message):
            mx.save(spectrum, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
