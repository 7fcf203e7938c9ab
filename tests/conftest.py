from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

import maxentaux as mx
from maxentaux.models.model import exact_spectrum

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material beside the checkout, which is no part of the project."""
    if not SHARED.is_dir():
        pytest.skip("needs the folder of reference data, ../shared")
    return SHARED


@pytest.fixture(scope="session")
def public_data(shared):
    return shared / "public-data"


@pytest.fixture
def forbid_solving(monkeypatch):
    """A function, after whose call any continuation fails the test. With `draws`, so do new errors."""

    def forbid(*, draws=False):
        def fail(*_, **__):
            pytest.fail("The solver was called.")

        monkeypatch.setattr("maxentaux.solver.block_solver.BlockSolver.solve", fail)
        if draws:
            monkeypatch.setattr("maxentaux.solver.uncertainty.draws.draw_posterior", fail)

    return forbid


@pytest.fixture(scope="session")
def given_spectrum():
    """Makes a `Spectrum` of known values, so that a formula is tested apart from the solver."""

    def make(omega, values, beta=10.0, statistics="fermion", constant=None, count=4):
        points = mx.MatsubaraData(np.zeros(count), beta, statistics=statistics)
        return exact_spectrum(np.asarray(omega), np.asarray(values), points, constant)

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
