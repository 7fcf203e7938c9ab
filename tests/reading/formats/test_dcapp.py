"""Files that are written as DCA++ writes them."""

import h5py
import numpy as np
import pytest

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions

MOMENTA = np.pi * np.array([[0, 0], [1, 0], [0.5, -0.5]])


def matrix(omega, spin, k):
    return poles.g_iw(omega, **poles.bcs(xi=0.3 * k - 0.1 * spin, gap=0.5j))


def write(path, wrapped):
    omega = poles.both_signs()
    values = np.zeros((40, 3, 2, 2, 2, 2), complex)
    for spin, k in np.ndindex(2, 3):
        values[:, k, spin, :, spin] = matrix(omega, spin, k).swapaxes(1, 2)
    with h5py.File(path, "w") as file:
        file["domains/frequency-domain/elements"] = omega
        for name, array in {"Self_Energy": values, "Self_Energy-stddev": 0 * values + 1e-3 + 2e-3j}.items():
            if wrapped:
                file[f"functions/{name}/data"] = np.stack([array.real, array.imag], axis=-1)
            else:
                file[f"functions/{name}"] = array
        if wrapped:
            file["domains/CLUSTER/MOMENTUM_SPACE/elements/data"] = MOMENTA
        else:
            vectors = file.create_dataset("domains/CLUSTER/MOMENTUM_SPACE/elements", (3,), h5py.vlen_dtype(float))
            for k, vector in enumerate(MOMENTA):
                vectors[k] = vector
    return path


@pytest.mark.parametrize("wrapped", [False, True])
def test_functions_by_spin_and_momentum(tmp_path, wrapped):
    path = write(tmp_path / "dca.hdf5", wrapped)
    assert [entry.momentum.label for entry in usable_functions(path)] == 2 * ["(0, 0)", "(π, 0)", "(π/2, −π/2)"]
    data = mx.load(f"{path}:functions/Self_Energy/spin=1/k=2")
    np.testing.assert_allclose(data.values, matrix(poles.frequencies(20), spin=1, k=2))
    np.testing.assert_allclose(data.error, 1e-3 + 2e-3j)
    assert (data.beta, data.structure.self_energy) == (BETA, True)
    assert len(mx.load_archive(path, self_energy=True)) == 6
    with pytest.raises(mx.InputError, match="k=0 to k=2"):
        mx.load(f"{path}:functions/Self_Energy/spin=1/k=3")


def test_iterations_in_steps_with_the_jackknife_error(tmp_path):
    path = write(tmp_path / "dca.hdf5", wrapped=False)
    with h5py.File(path, "r+") as file:
        values = file["functions/Self_Energy"][()]
        file.move("domains", "step_2/domains")
        file.move("functions", "step_2/functions")
        file["step_10/functions/Self_Energy"] = 2 * values
        file["step_10/functions/cluster_greens_function_G_k_w"] = values
        file["step_10/functions/G_k_w-error"] = 0 * values + 3e-3 + 3e-3j
    last = mx.load_archive(path, self_energy=True)["spin=1/k=2"]
    assert last.values == pytest.approx(2 * matrix(last.points, 1, 2))
    error = mx.load(f"{path}:step_10/functions/cluster_greens_function_G_k_w/spin=0/k=0").error
    assert np.real(error) == pytest.approx(3e-3, rel=0.5)
