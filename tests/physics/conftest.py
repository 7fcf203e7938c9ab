import numpy as np
import pytest

import maxentaux as mx
from maxentaux.models.model import ExactSpectrum


@pytest.fixture(scope="session")
def given_spectrum():
    """Makes a `Spectrum` of known values, so that a formula is tested apart from the solver."""

    def make(omega, values, beta=10.0, statistics="fermion", constant=None, count=4):
        points = mx.MatsubaraData(np.zeros(count), beta, statistics=statistics)
        return ExactSpectrum.of(np.asarray(omega), np.asarray(values), points, constant)

    return make


@pytest.fixture(scope="session")
def pole_spectrum(given_spectrum):
    """Makes a `Spectrum` with a narrow triangle for each pole. Poles that coincide are merged."""

    def make(poles, weights, half_width=1e-6, **options):
        centres, index = np.unique(np.round(poles / (4 * half_width)) * 4 * half_width, return_inverse=True)
        values = np.zeros((len(centres), 3, *weights.shape[1:]), dtype=weights.dtype)
        np.add.at(values[:, 1], index, weights / half_width)
        omega = (centres[:, None] + half_width * np.array([-1, 0, 1])).ravel()
        return given_spectrum(omega, values.reshape(-1, *weights.shape[1:]), **options)

    return make
