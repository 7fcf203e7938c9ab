"""Files that are written as ALF writes its data.h5, for a 4×2 lattice with two orbitals."""

import h5py
import numpy as np
import pytest

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions

TAU = np.linspace(0, BETA, 11)
# Each component lies in (−π, π], and the last changes fastest.
MOMENTA = [(x * np.pi / 2, y * np.pi) for x in (-1, 0, 1, 2) for y in (0, 1)]
DENSITY = 0.4


def band(k):
    return poles.g_tau(TAU, energies=poles.ENERGIES + 0.1 * k)


@pytest.fixture
def path(tmp_path):
    rng = np.random.default_rng(0)
    signs = rng.uniform(0.3, 0.9, 41)
    density = np.tile(poles.chi_tau(TAU), (8, 1))
    density[2] += 8 * DENSITY**2
    observables = {"Green": ("P", [-band(k) for k in range(8)], 0), "Den": ("PH", density, DENSITY)}
    with h5py.File(tmp_path / "data.h5", "w") as file:
        for name, (channel, functions, mean) in observables.items():
            group = file.create_group(f"{name}_tau")
            group.attrs.update(dtau=TAU[1], Channel=np.bytes_(channel.ljust(2)))
            group.create_group("lattice").attrs.update(a1=[1.0, 0], a2=[0, 1.0], L1=[4.0, 0], L2=[0, 2.0])
            bins = np.einsum("b,ij,kt,p->bijtkp", signs, np.eye(2), functions, [1, 0])
            bins[0] = 99  # not yet in equilibrium
            group["obser"] = bins + 1e-5 * rng.standard_normal(bins.shape)
            group["back"] = np.multiply.outer(signs * mean, [[1, 0], [1, 0]])
            group["sign"] = signs
    return tmp_path / "data.h5"


def test_green_function_at_each_momentum_and_on_the_site(path):
    local, *entries = usable_functions(f"{path}:Green_tau")
    np.testing.assert_allclose([entry.momentum.vector for entry in entries], MOMENTA, atol=1e-14)
    data = mx.load(entries[5].source)
    np.testing.assert_allclose(data.values, 2 * band(5), atol=2e-5)
    assert (data.beta, data.statistics, len(data.bins)) == (BETA, "fermion", 40)
    np.testing.assert_allclose(mx.load(local.source).values, 2 * np.mean([band(k) for k in range(8)], 0), atol=2e-5)
    (path.parent / "parameters").write_text("&VAR_errors\n! n_skip = 2\nn_skip = 11\n/\n")
    assert len(mx.load(local.source).bins) == 30


@pytest.mark.parametrize("part", ["k=2", "k=3", "r=0"])
def test_background_is_subtracted_where_it_is(path, part):
    data = mx.load(f"{path}:Den_tau/{part}")
    np.testing.assert_allclose(data.values, 2 * poles.chi_tau(TAU), atol=2e-5)
    assert data.statistics == "boson" and data.covariance.max() < 1e-10


def test_background_needs_the_lattice(path):
    with h5py.File(path, "r+") as file:
        del file["Den_tau/lattice"]
    with pytest.raises(mx.InputError, match="lattice is missing"):
        mx.load(f"{path}:Den_tau/k=2")
