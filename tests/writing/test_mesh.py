import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.models.model import exact_spectrum
from maxentaux.result.means import cell_edges, mean_retarded, mean_spectrum

POINTS = mx.MatsubaraData(np.zeros(4), beta=10)


@given(position=st.floats(-1, 1), exponent=st.floats(-9, -4), count=st.integers(20, 2500))
def test_a_pole_keeps_its_weight_wherever_it_falls(position, exponent, count):
    width = 10**exponent
    grid = np.array([-5, position - width, position, position + width, 5])
    pole = exact_spectrum(grid, np.array([0, 0, 2 / (grid[3] - grid[1]), 0, 0]), POINTS, constant=0.7)
    omega = np.linspace(-3, 3, count)
    sigma = mean_retarded(pole, omega)

    assert np.trapezoid(sigma.imag, omega) == pytest.approx(-np.pi)
    assert np.trapezoid(mean_spectrum(pole, omega), omega) == pytest.approx(1)
    assert sigma.imag.max() <= 0
    distance = abs(cell_edges(omega) - position)
    is_clear = np.minimum(distance[1:], distance[:-1]) > 1e-2
    with np.errstate(divide="ignore"):
        exact = 0.7 + np.diff(np.log(distance)) / (omega[1] - omega[0])
    assert sigma.real[is_clear] == pytest.approx(exact[is_clear], rel=1e-4, abs=1e-5)


def test_a_complex_matrix_on_an_uneven_mesh_against_quadrature():
    grid = np.sinh(np.linspace(-2, 2, 301))
    weight = np.array([[1, 0.3 + 0.4j], [0.3 - 0.4j, 2]])
    values = np.exp(-4 * (grid - 0.3) ** 2)[:, None, None] * weight
    points = mx.MatsubaraData(np.zeros((4, 2, 2)), beta=10)
    spectrum = exact_spectrum(grid, values, points, constant=np.diag([1.0, -1.0]))
    omega = np.array([-30, -2, -0.5, 0, 0.1, 0.4, 3])

    edges = cell_edges(omega)
    for mean, low, high in zip(mean_retarded(spectrum, omega), edges[:-1], edges[1:], strict=True):
        fine = np.linspace(low, high, 1001)
        assert mean == pytest.approx(np.trapezoid(spectrum.retarded(fine), fine, axis=0) / (high - low), abs=1e-5)


# Every table on any mesh keeps the weight


@pytest.mark.parametrize("statistics", ["fermion", "boson"])
def test_a_coarse_mesh_keeps_narrow_peaks(pole_spectrum, tmp_path, statistics):
    spectrum = pole_spectrum(np.array([-1.03, 0.71]), np.array([0.4, 0.6]), statistics=statistics)
    omega = np.linspace(-3, 3, 31)
    mx.save(spectrum, tmp_path / "a.dat", omega=omega)
    retarded = mean_retarded(spectrum, omega).imag / np.pi
    of_retarded = -retarded if statistics == "fermion" else retarded / np.where(omega == 0, 1, omega)
    for curve in (np.loadtxt(tmp_path / "a.dat")[:, 1], mx.to_xarray([spectrum], omega).values[0], of_retarded):
        assert [np.trapezoid(curve * side, omega) for side in (omega < 0, omega > 0)] == pytest.approx([0.4, 0.6])


def test_an_export_of_a_weak_self_energy_covers_the_bands(given_spectrum, tmp_path):
    weak = given_spectrum([-1.0, 0.0, 1.0], [0.0, 0.01, 0.0], constant=0.1, count=200)
    mx.save(weak, tmp_path, export="dcore")
    assert np.load(tmp_path / "sigma_w.npz")["omega"][[0, -1]] == pytest.approx([-10, 10])
