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


def test_the_background_stays_if_the_parameters_say_so(path):
    path.with_name("parameters").write_text("&VAR_errors\nn_skip = 1\nN_Back = 0\n/\n")
    assert mx.load(f"{path}:Den_tau/r=0").values == pytest.approx(2 * (poles.chi_tau(TAU) + DENSITY**2), abs=1e-4)


def test_bins_as_text_are_named(tmp_path):
    (tmp_path / "Green_tau").write_text("  1.000000  1  2  21  0.100000\n (0.0, 0.0)\n 0.0 0.0\n (0.5, 0.0)\n")
    with pytest.raises(mx.InputError, match="g_dat"):
        mx.load(tmp_path / "Green_tau")


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")
@pytest.mark.parametrize("run", ["alf-doped", "alf-projector"])
@pytest.mark.parametrize(
    ("analysed", "quantity", "momentum"),
    [("Green_2.09_0.00", "Green", 2.09), ("Green_R0", "Green", None), ("SpinZ_3.14_0.00", "SpinZ", 3.14)],
)
def test_the_bins_give_what_alf_itself_does(public_data, run, analysed, quantity, momentum):
    local, *others = usable_functions(f"{public_data}/{run}/data.h5:{quantity}_tau")
    entry = local if momentum is None else min(others, key=lambda other: abs(other.momentum.vector[0] - momentum))
    ours, theirs = mx.load(entry.source), mx.load(public_data / run / analysed / "g_dat")
    is_symmetrised = quantity == "SpinZ" and run == "alf-doped"
    values = (ours.values + ours.values[::-1]) / 2 if is_symmetrised else ours.values
    assert ours.beta == theirs.beta
    assert values == pytest.approx(theirs.values, abs=1e-4)
