import numpy as np
import pytest

import maxentaux as mx

OMEGA = np.linspace(-4, 4, 161)
POLES = np.array([-1.2 - 0.3j, 0.8 - 0.5j])
WEIGHTS = np.array([[[0.6, 0.2j], [-0.2j, 0.3]], [[0.4, -0.1 - 0.2j], [-0.1 + 0.2j, 0.7]]])


def lorentzians(z):
    return np.tensordot(1 / (z[:, None] - POLES), WEIGHTS, 1)


@pytest.mark.parametrize(("noise", "tolerance"), [(0, 1e-6), (1e-5, 0.01)])
@pytest.mark.parametrize("unit", [1, 1e3])
def test_rational_recovers_every_element_and_the_constant(noise, tolerance, unit):
    values = lorentzians(1j * (2 * np.arange(300) + 1) * np.pi / 20) + np.diag([1, 2])
    values += noise * np.random.default_rng(0).standard_normal((300, 2, 2, 2)) @ [1, 1j]
    result = mx.rational(mx.MatsubaraData(values / unit, 20 / unit))
    expected = np.tensordot(-(1 / (OMEGA[:, None] - POLES)).imag / np.pi, WEIGHTS, 1)
    assert unit * result(unit * OMEGA) == pytest.approx(expected, abs=tolerance)
    assert unit * result.retarded(unit * OMEGA) == pytest.approx(
        lorentzians(OMEGA) + np.diag([1, 2]), abs=4 * tolerance
    )


def test_rational_gives_the_drude_peak_of_bosons():
    nu = 2 * np.pi * np.arange(60) / 10
    result = mx.rational(mx.MatsubaraData(0.7 / (0.7 + nu), 10, statistics="boson"))
    assert result(OMEGA) == pytest.approx(0.7 / np.pi / (OMEGA**2 + 0.49), abs=1e-6)


@pytest.mark.parametrize("statistics", ["fermion", "boson"])
@pytest.mark.parametrize(("kind", "count"), [(mx.TimeData, 401), (mx.LegendreData, 50)])
def test_rational_takes_time_and_legendre_data(kind, count, statistics):
    omega = np.linspace(-10, 10, 1001)
    exact = np.exp(-((omega - 0.5) ** 2) / 2) / np.sqrt(2 * np.pi)
    values = kind(np.ones(count), 10, statistics=statistics).transform(omega, 0.02 * exact)
    values += 1e-6 * np.random.default_rng(0).standard_normal(count)
    result = mx.rational(kind(values, 10, error=1e-6, statistics=statistics))
    assert np.trapezoid(abs(result(omega) - exact), omega) < 0.1


def test_rational_confirms_the_sign_change_of_lead():
    anomalous = mx.rational(mx.models.lead().data)([1.0, 4.0])[:, 0, 1].real
    assert anomalous[0] > 0 > anomalous[1]


def test_points_with_large_errors_hardly_count():
    z = 1j * (2 * np.arange(300) + 1) * np.pi / 20
    error = np.where(np.arange(300) < 200, 1e-8, 1e-3)
    values = 1 / (z - 1 + 0.5j) + error * np.random.default_rng(0).standard_normal(300)
    weighted = mx.rational(mx.MatsubaraData(values, 20, covariance=np.diag(error**2)))
    unweighted = mx.rational(mx.MatsubaraData(values, 20))
    assert abs(weighted.constant) < 0.1 * abs(unweighted.constant)


def test_bad_input_is_refused():
    model = mx.models.fermi_liquid()
    for call, message in [
        (lambda: mx.rational(model.exact), "spectrum.data"),
        (lambda: mx.rational(mx.MatsubaraData([1, 2], 1)), "four points"),
    ]:
        with pytest.raises(mx.InputError, match=message):
            call()
