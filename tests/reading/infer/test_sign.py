"""Which functions are flipped, and which never."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from tests.reading import poles
from tests.reading.poles import BETA, save

TAU = np.linspace(0, BETA, 101)
OMEGA = poles.frequencies()
G = poles.g_iw(OMEGA)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "g.dat"


def test_positive_g_of_tau_is_flipped_and_reported(path):
    data = mx.load(save(path, TAU, -poles.g_tau(TAU)))
    np.testing.assert_allclose(data.values, poles.g_tau(TAU))
    assert all(word in " ".join(data.notes) for word in ("imaginary time", "fermionic", "beta = 12.5", "flipped"))
    assert mx.load(path, flip_sign=False).values.min() > 0


def test_opposite_sign_in_frequency_and_legendre(path):
    np.testing.assert_allclose(mx.load(save(path, OMEGA, 0 * G.real, -G.imag)).values, 1j * G.imag)
    coefficients = poles.g_legendre(30)
    save(path, np.arange(30), -coefficients)
    np.testing.assert_allclose(mx.load(path, beta=BETA, axis="legendre").values, coefficients)


@pytest.mark.parametrize("gap", [0.5, -0.5, 0.5j, -0.5j, 0.3 + 0.4j, 0.3 - 0.4j])
def test_anomalous_function_loads_unchanged(path, gap):
    for x, f in ((OMEGA, poles.g_iw(OMEGA, **poles.bcs(gap=gap))), (TAU, poles.g_tau(TAU, **poles.bcs(gap=gap)))):
        f = f[:, 0, 1]
        columns = (f.real, f.imag) if np.iscomplexobj(gap) else (f.real,)
        np.testing.assert_allclose(mx.load(save(path, x, *columns)).values, f, atol=1e-14)


def test_half_interval_needs_beta_and_keeps_its_sign(path):
    half = TAU[:51]
    f = abs(poles.g_tau(half, **poles.bcs())[:, 0, 1])
    with pytest.raises(mx.InputError, match=r"β/2.*--beta"):
        mx.load(save(path, half, f))
    np.testing.assert_allclose(mx.load(path, beta=BETA).values, f)


@given(
    energies=st.lists(st.floats(-1, 1), min_size=3, max_size=3),
    axis=st.sampled_from(["time", "legendre"]),
    sign=st.sampled_from([1, -1]),
)
def test_either_sign_of_a_green_function_loads_as_ours(tmp_path_factory, energies, axis, sign):
    energies = np.array(energies)
    exact = {
        "time": poles.g_tau(TAU, energies=energies),
        "legendre": poles.g_legendre(30, energies=energies),
    }[axis]
    path = tmp_path_factory.mktemp("sign") / "g.npz"
    points = {"tau": TAU} if axis == "time" else {}
    np.savez(path, g=sign * exact, **points)
    data = mx.load(path, beta=BETA, axis=axis, statistics="fermion")
    np.testing.assert_array_equal(data.values, exact)


@pytest.mark.parametrize(("stored", "option"), [(-G, "flip_sign"), (G.conj(), "conjugate")])
def test_the_opposite_tail_has_two_readings(path, stored, option):
    save(path, OMEGA, stored.real, stored.imag)
    with pytest.raises(mx.InputError, match=r"--flip-sign.*--conjugate"):
        mx.load(path)
    np.testing.assert_allclose(mx.load(path, **{option: True}).values, G)


def test_a_positive_function_of_time_beside_it_tells_the_sign(tmp_path):
    np.savez(tmp_path / "g.npz", g_iw=-G, g_tau=-poles.g_tau(TAU), wn=OMEGA)
    np.testing.assert_allclose(mx.load(f"{tmp_path}/g.npz:g_iw").values, G)
