"""The writers, on spectra with a closed form."""

import sys

import h5py
import numpy as np
import pytest

import maxentaux as mx
from maxentaux.models.model import exact_spectrum
from maxentaux.result.elements import hermitian_elements

OMEGA = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 401))
SEMICIRCLE = 2 / np.pi * np.sqrt(1 - OMEGA**2)
WEIGHT = np.array([[1, 0.3 + 0.4j], [0.3 - 0.4j, 2]])
POINTS = mx.MatsubaraData(np.zeros(5), 10)
SCALAR = exact_spectrum(OMEGA, SEMICIRCLE, POINTS)
BOSON = exact_spectrum(OMEGA, SEMICIRCLE, mx.MatsubaraData(np.zeros(5), 10, statistics="boson"))
SIGMA = exact_spectrum(OMEGA, SEMICIRCLE[:, None, None] * WEIGHT, POINTS, np.diag([3.0, 4.0]))


@pytest.mark.parametrize(("two_pi", "area", "words"), [(False, 1, "-Im G/pi"), (True, 2 * np.pi, "-2 Im G")])
def test_text_states_its_convention(tmp_path, two_pi, area, words):
    mx.save(SCALAR, tmp_path / "a.dat", two_pi=two_pi)
    omega, values = np.loadtxt(tmp_path / "a.dat").T
    assert np.trapezoid(values, omega) == pytest.approx(area, rel=1e-4)
    assert words in (tmp_path / "a.dat").read_text(encoding="ascii")


def test_text_of_a_matrix_names_its_columns(tmp_path):
    mx.save(SIGMA, tmp_path / "a.txt", omega=np.linspace(-1, 1, 41))
    header = [line for line in (tmp_path / "a.txt").read_text().splitlines() if line.startswith("#")]
    assert header[-1].split() == ["#", "omega", "A_11", "Re_A_12", "Im_A_12", "A_22"]
    assert "# Sigma_inf = [[3.0, 0.0], [0.0, 4.0]]" in header
    np.testing.assert_allclose(np.loadtxt(tmp_path / "a.txt")[20], 2 / np.pi * np.array([0, 1, 0.3, 0.4, 2]), rtol=2e-4)


@pytest.mark.parametrize(
    ("spectrum", "two_pi", "definition"),
    [
        (SCALAR, False, "G(z) = int domega A(omega)/(z - omega), so a diagonal A = -Im G/pi."),
        (SIGMA, True, "Sigma(z) = Sigma_inf + int domega/(2 pi) A(omega)/(z - omega), so a diagonal A = -2 Im Sigma."),
        (BOSON, False, "chi(z) = int domega S(omega) omega/(omega - z), so S = chi''/(pi omega)."),
        (BOSON, True, "chi(z) = int domega/(2 pi) S(omega) omega/(omega - z), so S = 2 chi''/omega."),
    ],
)
def test_the_header_defines_the_spectrum(tmp_path, spectrum, two_pi, definition):
    mx.save(spectrum, tmp_path / "a.dat", two_pi=two_pi)
    header = (tmp_path / "a.dat").read_text(encoding="ascii")
    assert f"\n# Convention: {definition}\n" in header
    assert f"\n# beta = 10, statistics = {spectrum.data.statistics}," in header


def test_a_table_of_several_keeps_the_imaginary_part_of_a_signed_scalar(tmp_path):
    signed = exact_spectrum(OMEGA, (0.3 + 0.4j) * SEMICIRCLE, POINTS)
    mx.save({"g": SCALAR, "f": signed}, tmp_path / "a.dat", omega=np.linspace(-1.2, 1.2, 49))
    omega, *columns = np.loadtxt(tmp_path / "a.dat").T
    assert np.trapezoid(columns, omega) == pytest.approx([1, 0.3, 0.4], rel=1e-3)


def test_the_columns_of_a_large_matrix_have_distinct_names():
    assert len({element.name("A") for element in hermitian_elements(12)}) == 144


def test_triqs_holds_the_retarded_function(tmp_path):
    mx.save(SIGMA, tmp_path / "a.h5", format="triqs")
    with h5py.File(tmp_path / "a.h5") as file:
        mesh, values = file["Sigma_w/mesh"], file["Sigma_w/data"][()] @ [1, 1j]
        z = np.linspace(mesh["min"][()], mesh["max"][()], mesh["size"][()]) + 0j
    exact = np.diag([3, 4]) + (2 * (z - np.sqrt(z - 1) * np.sqrt(z + 1)))[:, None, None] * WEIGHT
    assert z[0].real < -1 and z[-1].real > 1
    np.testing.assert_allclose(values, exact, atol=0.02)


def test_triqs_has_the_layout_that_triqs_writes(tmp_path, public_data):
    def layout(group):
        nodes = {"": group}
        group.visititems(nodes.__setitem__)
        return {
            name: (dict(node.attrs), getattr(node, "dtype", None), getattr(node, "shape", None))
            for name, node in nodes.items()
        }

    mx.save(SIGMA, tmp_path / "a.h5", format="triqs", omega=np.linspace(-2, 2, 60))
    genuine = public_data / "sc-edipack2triqs-nambu-ed" / "test_solver_sectors.h5"
    with h5py.File(tmp_path / "a.h5") as ours, h5py.File(genuine) as theirs:
        assert layout(ours["Sigma_w"]) == layout(theirs["superc/Sigma_w/up"])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.xyz", {}, "shows no format"),
        ("a.dat", {"format": "csv"}, "format is 'csv'"),
        ("a.h5", {"two_pi": True}, "fixed convention"),
        ("a.h5", {"omega": [0, 1]}, "own grid"),
        ("a.dat", {"omega": [1, 0]}, "ascending"),
        ("a.h5", {"format": "triqs", "omega": [0, 1, 3]}, "even steps"),
    ],
)
def test_refusals_write_nothing(tmp_path, name, options, message):
    with pytest.raises(mx.InputError, match=message):
        mx.save(SCALAR, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_swapped_arguments_are_named(tmp_path):
    with pytest.raises(mx.InputError, match="spectrum first"):
        mx.save(tmp_path / "a.dat", SCALAR)


def test_xarray():
    array = SIGMA.to_xarray()
    assert array.dims == ("omega", "row", "column") and array.attrs["beta"] == 10
    assert array.sel(row=0, column=1).integrate("omega").item() == pytest.approx(0.3 + 0.4j, rel=1e-4)
    assert array.sel(row=1, column=1).constant == 4 and SCALAR.to_xarray().dims == ("omega",)


def test_without_xarray_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(mx.InputError, match=r'pip install "\.\[xarray\]"'):
        SCALAR.to_xarray()
