"""Files that are written as w2dynamics writes them."""

import h5py
import numpy as np
import pytest

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA, usable_functions


@pytest.fixture
def w2dynamics(tmp_path):
    omega, centres = poles.both_signs(), (np.arange(50) + 0.5) * BETA / 50
    scale = np.array([[1.0, 2.0], [3.0, 4.0]])  # tells bands and spins apart
    with h5py.File(tmp_path / "run.hdf5", "w") as file:
        file.attrs["outfile-version"] = (2, 2)
        file.create_group(".config").attrs["general.beta"] = BETA
        file.create_group(".environment").attrs["TOKEN"] = "private"
        for iteration in ("dmft-001", "dmft-002"):
            group = file.create_group(f"{iteration}/ineq-001")
            group["giw/value"] = np.multiply.outer(scale, poles.g_iw(omega))
            group["giw/error"] = np.full((2, 2, 40), np.nan)
            group["giw-meas/value"] = -group["giw/value"][()]
            group["fiw/value"] = group["giw/value"][()].conj()
            group["siw/value"] = 2 + group["giw/value"][()]
            group["siw-cov/value"] = np.broadcast_to(
                np.einsum("ij,ab->iajb", np.eye(20), np.diag([1e-6, 4e-6])), (2, 2, 20, 2, 20, 2)
            )
            group["gtau/value"], group["gtau/error"] = (
                np.multiply.outer(scale, -poles.g_tau(centres)),
                np.full((2, 2, 50), 1e-3),
            )
            group["gleg/value"] = np.multiply.outer(scale, -poles.g_legendre(20))
            group["giw-full/value"] = np.einsum(
                "wab,st->asbtw", poles.g_iw(omega, **poles.bcs(gap=0.5j)), np.diag([1, 2])
            )
        file["dmft-last"] = h5py.SoftLink("/dmft-002")
    return tmp_path / "run.hdf5"


def test_w2dynamics(w2dynamics):
    def load(part):
        return mx.load(f"{w2dynamics}:dmft-last/ineq-001/{part}")

    omega = poles.frequencies(20)
    for part in ("giw/1/0", "giw/value/1/0", "giw-meas/1/0", "fiw/1/0"):
        np.testing.assert_allclose(load(part).values, 3 * poles.g_iw(omega))
    assert load("giw/1/0").error is None
    assert [load(f"{name}/0/0").structure.self_energy for name in ("siw", "giw", "fiw")] == [True, False, False]
    in_time = load("gtau/0/1")
    assert (in_time.points[0], in_time.error[0]) == (BETA / 100, 1e-3)
    np.testing.assert_allclose(in_time.values, 2 * poles.g_tau(in_time.points))
    np.testing.assert_allclose(load("gleg/0/0").values, poles.g_legendre(20))
    np.testing.assert_allclose(np.diag(load("siw/0/0").covariance), np.repeat([1e-6, 4e-6], 20))
    matrix = poles.g_iw(omega, **poles.bcs(gap=0.5j))
    np.testing.assert_allclose(load("giw-full/1").values, 2 * matrix)
    np.testing.assert_allclose(load("giw-full").values[:, ::2, ::2], matrix)


def test_w2dynamics_lists_one_iteration(w2dynamics):
    entries = usable_functions(w2dynamics)
    assert len(entries) == 6 * 4 + 2
    assert all(entry.part.startswith("dmft-last/") and mx.load(entry.source).beta == BETA for entry in entries)
    assert len(usable_functions(f"{w2dynamics}:dmft-001/ineq-001/siw")) == 4
    with pytest.raises(mx.InputError, match=r"(?s)each band and spin.*giw/1/1") as caught:
        mx.load(f"{w2dynamics}:dmft-last/ineq-001/giw")
    assert "private" not in str(caught.value)


def test_w2dynamics_takes_errors_from_the_full_matrix(w2dynamics):
    with h5py.File(w2dynamics, "r+") as file:
        group = file["dmft-002/ineq-001"]
        del group["giw/error"]
        group["giw-full/error"] = 1e-4 * np.multiply.outer(np.arange(1, 17).reshape(2, 2, 2, 2), np.ones(40))
    np.testing.assert_allclose(mx.load(f"{w2dynamics}:dmft-last/ineq-001/giw/1/0").error, 11e-4 / np.sqrt(2))


def test_gtau_is_a_histogram_whose_real_errors_stand(w2dynamics):
    data = mx.load(f"{w2dynamics}:dmft-last/ineq-001/gtau/0/0")
    assert data.bin_width == BETA / 50 and data.error[0] == 1e-3
