"""Half and full meshes, indices, wrong paths, blocks without errors, and bins with a sign."""

import h5py
import numpy as np
import pytest

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA, save, usable_functions, write_blocks, write_triqs

OMEGA = poles.frequencies(20)
G = poles.g_iw(OMEGA)


def test_positive_half_and_full_mesh_are_the_same_function(tmp_path):
    with h5py.File(tmp_path / "g.h5", "w") as file:
        write_triqs(file, "half", G, "ImFreq", layout="old", start_at_0=1)
        write_triqs(file, "full", np.r_[G[::-1].conj(), G], "ImFreq", positive_freq_only=0)
    assert mx.load(f"{tmp_path}/g.h5:half") == mx.load(f"{tmp_path}/g.h5:full") == mx.MatsubaraData(G, BETA)


def test_bosonic_mesh_of_five_points(tmp_path):
    nu = 2 * np.pi / BETA * np.arange(-2, 3)
    chi = 1.5 / (1.5 - 1j * nu)
    with h5py.File(tmp_path / "chi.h5", "w") as file:
        write_triqs(file, "chi", chi, "ImFreq", statistic="B", positive_freq_only=0)
    for path in (tmp_path / "chi.h5", save(tmp_path / "chi.dat", nu, chi.real, chi.imag)):
        data = mx.load(path)
        assert data.statistics == "boson"
        np.testing.assert_allclose([data.points, data.values], [nu[2:], chi[2:]])


@pytest.mark.parametrize("g", [G, np.r_[G[::-1].conj(), G]])
def test_frequency_column_of_zeros(tmp_path, g):
    path = save(tmp_path / "g.dat", np.zeros(len(g)), g.real, g.imag)
    with pytest.raises(mx.InputError, match=r"first column is 0 throughout.*--beta"):
        mx.load(path)
    data = mx.load(path, beta=BETA)
    np.testing.assert_allclose([data.points, data.values], [OMEGA, G])


def test_index_values_and_two_errors(tmp_path):
    path = save(tmp_path / "g.dat", np.arange(20), G.real, G.imag, np.full(20, 1e-4), np.full(20, 2e-4))
    with pytest.raises(mx.InputError, match=r"indices.*--beta"):
        mx.load(path)
    data = mx.load(path, beta=BETA)
    np.testing.assert_allclose([data.points, data.values, data.error], [OMEGA, G, np.full(20, 1e-4 + 2e-4j)])


@pytest.mark.parametrize("wrong", ["G_iw", "DMFT_results/G_iw", "DMFT_results/Iterations/G_it3/upp", "DMFT_results"])
def test_wrong_path_lists_the_functions(tmp_path, wrong):
    with h5py.File(tmp_path / "dmft.h5", "w") as file:
        write_blocks(file, "DMFT_results/Iterations/G_it3", {"up": G, "down": G}, mesh="ImFreq", positive_freq_only=1)
    with pytest.raises(mx.InputError) as caught:
        mx.load(f"{tmp_path}/dmft.h5:{wrong}")
    listed = [line.strip() for line in str(caught.value).splitlines()[1:]]
    assert [mx.load(source).values.tolist() for source in listed] == [G.tolist()] * 2


def test_bethe_lattice_blocks_without_errors(tmp_path):
    omega, rng = poles.both_signs(300, beta=100), np.random.default_rng(0)
    exact = 2j * (omega - np.sign(omega) * np.sqrt(omega**2 + 1))
    blocks = {name: (exact + 1e-4 * rng.standard_normal(1200).view(complex))[:, None, None] for name in ("up", "down")}
    with h5py.File(tmp_path / "bethe.h5", "w") as file:
        write_blocks(file, "G_iw", blocks, mesh="ImFreq", beta=100.0, positive_freq_only=0)
    one, both = (mx.maxent(mx.load(f"{tmp_path}/bethe.h5:{part}")) for part in ("G_iw/up", "G_iw"))
    inside = np.linspace(-0.8, 0.8, 33)
    semicircle = 2 / np.pi * np.sqrt(1 - inside**2)
    np.testing.assert_allclose(one(inside), semicircle, rtol=0.08)
    np.testing.assert_allclose(np.diagonal(both(inside), axis1=1, axis2=2).T, 2 * [semicircle], rtol=0.08)
    for edge in (0.25, 0.5, 0.75, 1):
        weight = 2 / np.pi * (edge * np.sqrt(1 - edge**2) + np.arcsin(edge))
        assert one.weight(-edge, edge).value == pytest.approx(weight, abs=0.025)
        np.testing.assert_allclose(both.weight(-edge, edge).value, weight * np.eye(2), atol=0.025)


@pytest.mark.parametrize("version", [1, 2])
def test_dqmc_bins_with_a_sign_and_an_index_key(tmp_path, version):
    tau, rng, first = np.linspace(0, BETA, 11), np.random.default_rng(0), version - 1
    sign = rng.uniform(0.4, 0.8, 20)
    exact = np.array([poles.g_tau(tau, energies=poles.ENERGIES + k) for k in range(2)]).T
    bins = -(exact + 1e-3 * rng.standard_normal((20, 11, 2))) * sign[:, None, None]
    stem = tmp_path / "greens_momentum_time-displaced"
    key = [(2 * t + k + 1, 1, 1, t + first, k + first) for t, k in np.ndindex(11, 2)]
    time = "Tau" if version == 1 else "TAU"
    np.savetxt(f"{stem}_index_key.csv", key, "%d", header=f"INDEX ORBITAL_ID_2 ORBITAL_ID_1 {time} K_1", comments="")
    rows = np.array(
        [(b % 10 + 1, b // 10, 2 * t + k + 1, bins[b, t, k], 0, sign[b], 0) for b, t, k in np.ndindex(20, 11, 2)]
    )
    header = "BIN PID INDEX GREENS_R GREENS_I SIGN_R SIGN_I"
    if version == 2:
        rows = rows[np.lexsort(rows[:, [0, 2, 1]].T)][:, [1, 2, 0, 3, 4, 5, 6]]
        header = "PID INDEX BIN GREENS_REAL GREENS_IMAG SIGN_REAL SIGN_IMAG"
    np.savetxt(f"{stem}_bins.csv", rows, "%.10g", header=header, comments="")
    entries = usable_functions(f"{stem}_bins.csv")
    assert [entry.part for entry in entries] == ["id=1,1/k=0", "id=1,1/k=1"]
    for k, entry in enumerate(entries):
        data = mx.load(entry.source, beta=BETA)
        np.testing.assert_allclose(data.values, -bins[:, :, k].mean(axis=0) / sign.mean(), atol=1e-9)
        np.testing.assert_allclose(data.values, exact[:, k], atol=1e-3)
        left_out = (bins[:, :, k].sum(axis=0) - bins[:, :, k]) / (sign.sum() - sign)[:, None]
        jackknife = np.sqrt(19) * left_out.std(axis=0)
        np.testing.assert_allclose(np.sqrt(np.diag(data.covariance)), jackknife, rtol=0.03)
