"""Against a real TRIQS, which `make triqs` installs."""

import numpy as np
import pytest

import maxentaux as mx

gf = pytest.importorskip("triqs.gf", reason="needs TRIQS; `make triqs` installs it and runs these tests")

BETA = 20.0
REAL_MESH = gf.MeshReFreq(-12, 12, 6001)
OMEGA = np.linspace(-12, 12, 6001)


def semicircle(target_shape, width=2.0, seed=0):
    green = gf.Gf(mesh=gf.MeshImFreq(BETA, "Fermion", 100), target_shape=target_shape)
    green << gf.SemiCircular(width)
    noise = 1e-5 * np.random.default_rng(seed).normal(size=(100, 2)) @ [1, 1j]
    unit = np.eye(target_shape[0]) if target_shape else 1
    green.data[...] += np.multiply.outer(np.concatenate([noise[::-1].conj(), noise]), unit)
    return green


@pytest.mark.parametrize("shape", [(), (1, 1), (2, 2)])
def test_function_comes_back_with_its_target_shape(shape):
    real = mx.to_triqs(mx.maxent(semicircle(shape)), REAL_MESH)
    assert tuple(real.target_shape) == shape
    spectrum = -real.data.reshape(len(OMEGA), -1)[:, 0].imag / np.pi
    assert np.trapezoid(abs(spectrum - np.sqrt(np.maximum(4 - OMEGA**2, 0)) / (2 * np.pi)), OMEGA) < 0.05


@pytest.mark.parametrize("solve", [mx.maxent, lambda blocks: mx.maxent_many(blocks, workers=1)])
def test_blocks_come_back_by_name(solve):
    blocks = gf.BlockGf(name_list=["up", "down"], block_list=[semicircle((1, 1)), semicircle((2, 2), width=1.0)])
    real = mx.to_triqs(solve(blocks), REAL_MESH)
    assert [(name, tuple(block.target_shape)) for name, block in real] == [("up", (1, 1)), ("down", (2, 2))]
    assert [-block.data[3000, 0, 0].imag for _, block in real] == pytest.approx([1, 2], rel=0.03)


def test_list_of_functions_serves_as_bins():
    bins = [semicircle((), seed=seed) for seed in range(16)]
    data = mx.from_bins(bins)
    assert data.beta == BETA
    assert data.values == pytest.approx(np.mean([each.data[100:] for each in bins], axis=0))
    assert np.sqrt(data.covariance.diagonal().mean()) == pytest.approx(1e-5 / 4, rel=0.5)


@pytest.fixture(scope="module")
def bands():
    """H(k) of two orbitals on a 4×4 mesh."""
    from triqs.lattice.tight_binding import TBLattice

    hop = np.array([[-0.5, 0.1], [0.1, -0.2]])
    hoppings = dict.fromkeys([(1, 0), (-1, 0), (0, 1), (0, -1)], hop) | {(0, 0): np.diag([0.0, 0.3])}
    lattice = TBLattice(units=[(1, 0, 0), (0, 1, 0)], hoppings=hoppings, orbital_positions=[(0, 0, 0)] * 2)
    return lattice.fourier(lattice.get_kmesh((4, 4, 1)))


def test_lattice_spectrum_is_that_of_tprf(bands):
    tprf = pytest.importorskip("triqs_tprf.lattice")
    given = semicircle((2, 2), width=3.0)
    given.data[...] += np.diag([0.4, 0.1])
    sigma = mx.self_energy(given)
    green = tprf.lattice_dyson_g_fk(0.2, bands, mx.to_triqs(sigma, REAL_MESH), 0.0).data.swapaxes(0, 1)
    theirs = (green.conj().swapaxes(-1, -2) - green) / (2j * np.pi)
    ours = mx.lattice_spectrum(sigma, bands.data, OMEGA, mu=0.2)
    assert abs(ours - theirs).max() < 1e-3 * abs(theirs).max()


def test_function_on_a_lattice_is_continued_at_each_momentum(bands):
    tprf = pytest.importorskip("triqs_tprf.lattice")
    green = tprf.lattice_dyson_g0_wk(0.0, bands, gf.MeshImFreq(BETA, "Fermion", 60))
    spectra = mx.maxent_many(green, workers=1)
    z = 0.5 + 0.5j
    found = np.array([spectrum.retarded(z) for spectrum in spectra])
    assert found == pytest.approx(np.linalg.inv(z * np.eye(2) - bands.data), abs=1e-3)
