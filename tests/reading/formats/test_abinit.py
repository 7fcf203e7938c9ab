"""Files that are written as ABINIT writes them."""

from itertools import product

import numpy as np
import pytest

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA


def sigma(omega, size):
    coupling = np.random.default_rng(0).standard_normal((size, size, 2)) @ [1, 1j]
    return np.multiply.outer(poles.g_iw(omega), coupling @ coupling.conj().T)


def write(path, omega, spinors):
    lines = [
        "# natom,nsppol,nspinor,ndim,nw,fermilevel",
        f"####{5:5}{1:5}{spinors:5}{3:5}{len(omega):5}  {0.28:25.17e}",
    ]
    for frequency, matrix in zip(omega, sigma(omega, 3 * spinors), strict=True):
        order = product(range(spinors), range(spinors), range(3), range(3))
        entries = np.array([matrix[3 * s + m, 3 * s1 + m1] for s1, s, m1, m in order])
        lines.append("".join(f"{number:27.17e}" for number in (frequency, *entries.view(float))))
    path.write_text("\n".join([*lines, "#dc   0.1 0.0 0.1 0.0 0.1 0.0\n"]))
    return path


@pytest.mark.parametrize("spinors", [1, 2])
def test_first_index_changes_fastest(tmp_path, spinors):
    omega = poles.frequencies(12)
    data = mx.load(write(tmp_path / "self", omega, spinors))
    np.testing.assert_allclose(data.values, sigma(omega, 3 * spinors))
    assert (data.beta, data.structure.self_energy) == (BETA, True)


def test_logarithmic_mesh_keeps_its_matsubara_frequencies(tmp_path):
    omega = np.append(poles.frequencies(10), np.geomspace(6.1, 77.7, 5))
    np.testing.assert_allclose(mx.load(write(tmp_path / "self", omega, 1)).points, omega[:10])


def test_missing_rows_and_real_frequencies(tmp_path):
    path = write(tmp_path / "self", poles.frequencies(12), 1)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-3]))
    with pytest.raises(mx.InputError, match="announces 12 rows of 19 numbers, but there are 10"):
        mx.load(path)
    with pytest.raises(mx.InputError, match="real frequencies"):
        mx.load(write(path, np.linspace(-1, 1, 12), 1))


@pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")
@pytest.mark.parametrize(
    "name", ["svoo_DS2Self-omega_iatom0001_isppol1", "svoo_DS2Selfrotformaxent0001_isppol1_iflavor0001"]
)
def test_files_that_abinit_wrote(public_data, name):
    data, *_ = mx.load_archive(public_data / "abinit-srvo3" / name, self_energy=True).values()
    assert len(data.values) == 86
    weight = mx.quasiparticle_weight(mx.self_energy(data))
    assert np.ravel(weight.value)[0] == pytest.approx(0.57, abs=3 * np.ravel(weight.error)[0])
