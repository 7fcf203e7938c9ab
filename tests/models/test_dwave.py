import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import wofz

import maxentaux as mx


@given(st.floats(-np.pi, np.pi), st.floats(-np.pi, np.pi), st.floats(0.01, 2))
def test_the_data_are_the_broadened_resolvent_of_the_hamiltonian(kx, ky, gap):
    xi, delta = 0.5 - 2 * (np.cos(kx) + np.cos(ky)), gap * (np.cos(kx) - np.cos(ky)) / 2
    energies, vectors = np.linalg.eigh([[xi, delta], [delta, -xi]])
    data, scale = mx.models.dwave((kx, ky), noise=0, gap=gap).data, np.sqrt(2) * 0.08 * (1 + energies[1])
    poles = -1j * np.sqrt(np.pi) / scale * wofz((1j * data.frequencies[:, None] - energies) / scale)
    np.testing.assert_allclose(data.values, (vectors * poles[:, None]) @ vectors.T, atol=3e-3 * abs(poles).max())


def test_the_noise_is_as_stated():
    model = mx.models.dwave((2, 1), noise=1e-3, seed=4)
    residuals = ((model.data.values - model.exact.data.values) / model.data.error)[:, 0]
    np.testing.assert_allclose([*residuals.real.std(axis=0), residuals[:, 0].imag.std()], 1, atol=0.15)


def test_the_path_follows_the_fermi_surface_through_the_node():
    momenta, ticks = mx.models.dwave_path(3)
    assert (momenta.shape, list(ticks)) == ((13, 2), [0, 3, 6, 9, 12])
    np.testing.assert_allclose(np.cos(momenta[3:10]).sum(axis=1), 0.25)
    np.testing.assert_allclose(momenta, momenta[::-1, ::-1])


def test_wrong_calls():
    with pytest.raises(mx.InputError, match="one momentum"):
        mx.models.dwave([1, 2, 3])
    with pytest.raises(mx.InputError, match="steps is 0"):
        mx.models.dwave_path(0)
