import numpy as np
import pytest

import maxentaux as mx
from tests.dmft import BETA, POSITIVE, sigma, write_columns

Z = 1j * POSITIVE
LESS_CONSTANT = [sigma(Z, number) - (1 + number) for number in range(4)]
HEADER = "s_oo= [1.0, 2.0, 3.0, 4.0]\nEdc= [2.5, 2.5, 2.25, 2.0]"


def test_four_orbitals_are_no_matrix(tmp_path):
    functions = mx.load_archive(write_columns(tmp_path / "any", LESS_CONSTANT, HEADER))
    assert list(functions) == ["0", "1", "2", "3"]
    third = functions["2"]
    assert third.values == pytest.approx(LESS_CONSTANT[2])
    assert third.beta == pytest.approx(BETA)
    assert third.structure.self_energy
    origin = third.structure.origin
    assert (origin.subtracted, origin.stated_constant, origin.double_counting) == (3, 3, 2.25)


def test_an_impurity_subtracts_the_double_counting_instead(tmp_path):
    path = write_columns(tmp_path / "sig.out", [sigma(Z, 0) - 2.5], "s_oo= [1.0]\nEdc= [2.5]")
    data = mx.load(path)
    assert data.values + data.structure.origin.subtracted == pytest.approx(sigma(Z, 0))


@pytest.mark.parametrize("listed", ["[np.float64(1.0), np.float64(2.0)]", "[1. 2.]", "[1.0d0,2]"])
def test_lists_as_other_versions_print_them(tmp_path, listed):
    path = write_columns(tmp_path / "sig.inp", LESS_CONSTANT[:2], f"s_oo= {listed}\nVdc= [7, 8]")
    origin = mx.load(f"{path}:1").structure.origin
    assert (origin.stated_constant, origin.double_counting) == (2, 8)


def test_appended_standard_deviations_are_no_orbitals(tmp_path):
    scatter = np.full(len(Z), 1e-3 + 1e-3j)
    path = write_columns(tmp_path / "Sig.average", [LESS_CONSTANT[0], scatter], "s_oo= [1.0]")
    assert mx.load(path).values == pytest.approx(LESS_CONSTANT[0])


def test_the_solvers_file_lacks_no_constant(tmp_path):
    header = "nf=1.0 mu=1.5 T=0.1 TrSigmaG=0.04 mom=[]"
    path = write_columns(tmp_path / "Sig.out", [sigma(Z, 0), sigma(Z, 1)], header)
    data = mx.load(f"{path}:1")
    assert data.values == pytest.approx(sigma(Z, 1))
    assert data.structure.origin.subtracted == 0


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("title\ns_oo= [open('touched', 'w'), 2, 3, 4]", "sig.inp:0: Line 2 is not a plain list"),
        ("s_oo= [1, 2, nan, 4]", "Line 1 is not a plain list"),
        ("s_oo= [1, 2, 3]", "s_oo lists 3 orbitals, but the columns hold 4"),
        ("s_oo= [1, 2, 3, 4]\nEdc= [1]", "but Edc 1"),
    ],
)
def test_damaged_headers(tmp_path, monkeypatch, header, message):
    monkeypatch.chdir(tmp_path)
    write_columns("sig.inp", LESS_CONSTANT, header)
    with pytest.raises(mx.InputError, match=message):
        mx.load("sig.inp:0")
    assert not (tmp_path / "touched").exists()


def test_a_shifted_orbital_has_no_columns_and_stays_in_the_export(tmp_path):
    functions = mx.load_archive(write_columns(tmp_path / "sig.inp", LESS_CONSTANT[:3], HEADER))
    assert list(functions) == ["0", "1", "2"]
    mx.save(mx.maxent_many(functions, fast=True, workers=1), tmp_path / "result.h5")
    mx.save(mx.load_results(tmp_path / "result.h5"), tmp_path, export="edmft")
    assert (tmp_path / "Sig.out").read_text().splitlines()[:2] == [f"# {line}" for line in HEADER.splitlines()]


def test_an_off_diagonal_column_keeps_its_sign(tmp_path):
    path = write_columns(tmp_path / "sig.inp", [-1 / (Z - 0.5)], "s_oo= [0.0]")
    assert mx.load(path).values == pytest.approx(-1 / (Z - 0.5))
