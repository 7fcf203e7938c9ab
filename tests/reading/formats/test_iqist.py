"""Files that are written as iQIST writes them."""

import numpy as np
import pytest

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions

OMEGA = poles.frequencies()
TAU = np.linspace(0, BETA, 33)
G = [poles.g_iw(OMEGA, poles.ENERGIES + shift) for shift in (0, 0.5)]


def on_frequencies(path, blocks):
    with path.open("w") as file:
        for orbital, (first, second) in enumerate(blocks, 1):
            rows = np.column_stack([0 * OMEGA + orbital, OMEGA, first.real, first.imag, second.real, second.imag])
            np.savetxt(file, rows, fmt="%6d" + 5 * "%16.8f")
            file.write(" \n \n")
    return path


def test_orbitals_with_errors(tmp_path):
    path = on_frequencies(tmp_path / "solver.sgm.dat", [(1 + g, np.full(40, 1e-3 + 2e-3j)) for g in G])
    assert [(entry.part, entry.format.name) for entry in usable_functions(path)] == [("0", "iQIST"), ("1", "iQIST")]
    data = mx.load(f"{path}:1")
    np.testing.assert_allclose(data.values, 1 + G[1], atol=1e-8)
    assert (data.beta, data.error[0], data.structure.self_energy) == (BETA, 1e-3 + 2e-3j, True)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-9]))
    with pytest.raises(mx.InputError, match=r"Line 75: .*truncated"):
        mx.load(f"{path}:0")


def test_early_versions_hold_the_other_spin(tmp_path):
    data = mx.load(f"{on_frequencies(tmp_path / 'solver.grn.dat', [G])}:0/1")
    np.testing.assert_allclose(data.values, G[1], atol=1e-8)
    assert data.error is None and not data.structure.self_energy


def test_times(tmp_path):
    rows = [(orbital, j + 1, TAU[j], orbital * poles.g_tau(TAU)[j], 1e-4) for orbital in (1, 2) for j in range(33)]
    np.savetxt(tmp_path / "solver.green.dat", rows, fmt="%6d%6d" + 3 * "%12.6f")
    data = mx.load(f"{tmp_path}/solver.green.dat:1")
    np.testing.assert_allclose([data.points, data.values], [TAU, 2 * poles.g_tau(TAU)], atol=1e-6)
    assert (data.beta, data.error[0]) == (BETA, 1e-4)
