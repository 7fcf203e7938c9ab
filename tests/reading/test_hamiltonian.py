"""Wannier90's files."""

import numpy as np
import pytest

import maxentaux as mx

# A chain on a mesh of two cells, whose one hopping to R = ±1 is counted twice.
CHAIN = "written by a test\n1\n3\n2 1 2\n-1 0 0 1 1 -2.000 0.000\n0 0 0 1 1 0.500 0.000\n1 0 0 1 1 -2.000 0.000\n"
K = np.array([[0.1, 0, 0], [0.37, 0.2, 0]])


@pytest.fixture
def chain(tmp_path):
    path = tmp_path / "chain_hr.dat"
    path.write_text(CHAIN)
    return path


def test_degeneracies_divide_the_hoppings(chain):
    assert mx.load_hamiltonian(chain)(K).ravel() == pytest.approx(0.5 - 2 * np.cos(2 * np.pi * K[:, 0]))


def test_shifts_share_a_hopping_among_vectors(chain):
    rows = ["## shifts", "-1 0 0 1 1\n2\n0 0 0\n0 -1 0", "0 0 0 1 1\n1\n0 0 0", "1 0 0 1 1\n2\n0 0 0\n0 1 0\n"]
    chain.with_name("chain_wsvec.dat").write_text("\n".join(rows))
    exact = 0.5 - np.cos(2 * np.pi * K[:, 0]) - np.cos(2 * np.pi * (K[:, 0] + K[:, 1]))
    assert mx.load_hamiltonian(chain)(K).ravel() == pytest.approx(exact)

    chain.with_name("chain_wsvec.dat").write_text("\n".join(rows[:-1]))
    with pytest.raises(mx.InputError, match=r"chain_wsvec\.dat.*truncated"):
        mx.load_hamiltonian(chain)


@pytest.mark.parametrize(
    ("suffix", "text", "unit"),
    [
        (
            "win",
            "num_wann = 1\nBegin Unit_Cell_Cart ! cell\nBohr\n2 0 0\n0 3d0 0\n0 0 4\nEnd Unit_Cell_Cart\n",
            0.529177,
        ),
        ("wout", "   Lattice Vectors (Ang)\n a_1  2.0 0.0 0.0\n a_2  0.0 3.0 0.0\n a_3  0.0 0.0 4.0\n", 1),
    ],
)
def test_cell_is_read_in_angstrom(chain, suffix, text, unit):
    chain.with_name(f"chain.{suffix}").write_text(text)
    assert mx.load_hamiltonian(chain).cell == pytest.approx(unit * np.diag([2, 3, 4]), rel=1e-5)


def test_file_cut_anywhere_is_refused(chain):
    for length in range(len(CHAIN) - 1):
        chain.write_text(CHAIN[:length])
        with pytest.raises(mx.InputError):
            mx.load_hamiltonian(chain)


@pytest.mark.parametrize(("wrong", "message"), [("-3.000", "not Hermitian"), ("******", "Line 5")])
def test_damaged_number_is_refused(chain, wrong, message):
    chain.write_text(CHAIN.replace("-2.000", wrong, 1))
    with pytest.raises(mx.InputError, match=message):
        mx.load_hamiltonian(chain)


def test_lavo3_is_the_sum_over_its_rows(public_data):
    path = public_data / "wannier-lavo3" / "LaVO3-Pnma_hr.dat"
    lines = path.read_text().splitlines()
    start = 3 + -(-int(lines[2]) // 15)
    degeneracies = np.array(" ".join(lines[3:start]).split(), dtype=float)
    rows = np.loadtxt(lines[start:])
    terms = (rows[:, 5] + 1j * rows[:, 6]) * np.exp(2j * np.pi * rows[:, :3] @ K[1])
    exact = (terms.reshape(-1, 12, 12) / degeneracies[:, None, None]).sum(axis=0).T
    assert degeneracies.max() > 1
    assert mx.load_hamiltonian(path)(K[1]) == pytest.approx(exact, abs=1e-5)
