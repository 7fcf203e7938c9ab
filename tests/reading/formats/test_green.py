"""Files that are written as the Green package writes them."""

import h5py
import numpy as np
import pytest

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions

TAU = BETA * np.sin(np.linspace(0, np.pi / 2, 25)) ** 2


def test_last_iteration_by_spin_and_momentum(tmp_path):
    matrix = poles.g_tau(TAU, **poles.bcs(gap=0.5j))
    with h5py.File(tmp_path / "sim.h5", "w") as file:
        file["iter"] = 10
        for group in ("iter9/G_tau", "iter10/G_tau", "iter10/Selfenergy"):
            file[f"{group}/data"] = np.einsum("sk,tij->tskij", np.arange(1, 7).reshape(2, 3), matrix)
            file[f"{group}/mesh"] = TAU
    entries = usable_functions(tmp_path / "sim.h5")
    assert (len(entries), entries[4].part, entries[4].momentum.index) == (12, "iter10/G_tau/spin=1/k=1", 1)
    data = mx.load(entries[4].source)
    np.testing.assert_allclose(data.values, 5 * matrix)
    np.testing.assert_allclose(data.points, TAU)
    assert [mx.load(entries[index].source).structure.self_energy for index in (0, -1)] == [False, True]
    assert len(usable_functions(f"{tmp_path}/sim.h5:iter9")) == 6
    with pytest.raises(mx.InputError, match=r"(?s)each spin and momentum.*spin=0/k=2"):
        mx.load(f"{tmp_path}/sim.h5:iter9/G_tau")
