import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from maxentaux.solver import piecewise

GRID = np.array([-3.0, -1.0, -0.2, 0.0, 0.1, 1.5, 4.0])
VALUES = np.array([0.0, 0.7, 0.2, 1.0, 0.9, 0.3, 0.0])


def integrate(function, high=4.0):
    def integrand(x):
        return function(x) * np.interp(x, GRID, VALUES)

    return quad(integrand, -3, high, points=GRID[high > GRID], complex_func=True, epsabs=0, epsrel=1e-11, limit=200)[0]


@given(st.floats(-8, 8), st.floats(-1, 7))
def test_cauchy_transform_matches_quadrature_near_and_far(real, decade):
    z = real + 1j * 10**decade
    assert piecewise.cauchy(GRID, np.array(z)) @ VALUES == pytest.approx(integrate(lambda x: z / (z - x)) / z, rel=1e-8)


@pytest.mark.parametrize("omega", [-1.0, -0.5, 0.0, 0.1, 2.0, 5.0])
def test_cauchy_transform_on_the_real_axis_nodes_included(omega):
    on_axis, above = piecewise.cauchy(GRID, omega + np.array([0, 1e-9j])) @ VALUES
    assert on_axis == pytest.approx(above, abs=1e-6)
    assert -on_axis.imag / np.pi == pytest.approx(np.interp(omega, GRID, VALUES), abs=1e-9)


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@given(st.floats(-2.9, 3.9), st.floats(0.05, 2))
def test_cumulative_weight_and_gaussian_average(omega, width):
    assert piecewise.cumulative(GRID, np.array(omega)) @ VALUES == pytest.approx(integrate(np.ones_like, omega).real)
    average = integrate(lambda x: np.exp(-0.5 * ((x - omega) / width) ** 2) / np.sqrt(2 * np.pi) / width).real
    assert piecewise.gaussian_average(GRID, np.array(omega), np.array(width)) @ VALUES == pytest.approx(average)


def test_a_subdivided_grid_integrates_a_sharp_kernel():
    finer = piecewise.subdivided(GRID, 0.01, 0.2)
    weights = piecewise.coarsened(piecewise.integral(finer, lambda x: 1 / (0.01j - x), 3), finer, GRID)
    assert weights @ VALUES == pytest.approx(integrate(lambda x: 1 / (0.01j - x)), rel=1e-7)
