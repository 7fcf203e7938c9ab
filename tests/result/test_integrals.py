"""`resolution` and `with_error` for every derived quantity, against closed forms and quadrature."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr, wofz

import maxentaux as mx
from tests import uncertain
from tests.uncertain import gaussian_average

OMEGA = np.array([1.2, 2.0])
BANDS = np.array([-0.5, 0.4, 1.5])


@dataclass(frozen=True)
class Case:
    """`call(spectrum, **keywords)` and `truth(function, resolution)` both give a list of results."""

    function: uncertain.Function
    call: Callable
    truth: Callable
    resolution: object = (0.15, 0.25)


def averages_of(*formulas):
    def truth(function, resolution):
        return [gaussian_average(lambda x, f=f: f(function, x), OMEGA, resolution) for f in formulas]

    return truth


def tunnelling(gap):
    return lambda function, x: (x / np.sqrt(x**2 - gap(function, x) ** 2)).real


def part(index):
    return lambda function, x: uncertain.z_phi_delta(function, x)[index]


def bands(function, resolution):
    def spectral(x):
        return -(1 / ((x + 0.3 - function.retarded(x))[:, None] - BANDS)).imag / np.pi

    return [gaussian_average(spectral, OMEGA, resolution).T]


def attributes(record, *names):
    return [getattr(record, name) for name in names]


COEFFICIENTS = ("conductivity", "thermoelectric", "seebeck", "thermal_conductivity")
CASES = {
    "gap_function": Case(
        uncertain.NAMBU,
        lambda s, **keywords: [mx.gap_function(s, OMEGA, **keywords)],
        averages_of(uncertain.gap),
    ),
    "cumulative_order_parameter": Case(
        uncertain.NAMBU,
        lambda s, **keywords: [mx.cumulative_order_parameter(s, OMEGA, **keywords)],
        averages_of(uncertain.cumulative),
        resolution=(0.15, 1.5),  # the second reaches to negative frequencies
    ),
    "tunnelling_dos": Case(
        uncertain.NAMBU,
        lambda s, **keywords: [mx.tunnelling_dos(s, OMEGA, **keywords)],
        averages_of(tunnelling(uncertain.gap)),
    ),
    "tunnelling_dos of a self-energy": Case(
        uncertain.NAMBU_SIGMA,
        lambda s, **keywords: [mx.tunnelling_dos(s, OMEGA, **keywords)],
        averages_of(tunnelling(part(2))),
    ),
    "quasiparticle_weight": Case(
        uncertain.SIGMA,
        lambda s, **keywords: [mx.quasiparticle_weight(s, **keywords)],
        lambda function, resolution: [uncertain.quasiparticle_weight(function, resolution)],
        resolution=0.4,
    ),
    "nambu_self_energy": Case(
        uncertain.NAMBU_SIGMA,
        lambda s, **keywords: attributes(mx.nambu_self_energy(s, OMEGA, **keywords), "z", "phi", "delta"),
        averages_of(part(0), part(1), part(2)),
    ),
    "lattice_spectrum": Case(
        uncertain.SIGMA,
        lambda s, **keywords: [mx.lattice_spectrum(s, BANDS, OMEGA, mu=0.3, **keywords)],
        bands,
    ),
    "transport": Case(
        uncertain.HEAT,
        lambda s, **keywords: attributes(mx.transport(s, OMEGA, 2, **keywords), *COEFFICIENTS),
        lambda function, resolution: uncertain.transport_coefficients(function, OMEGA, resolution, 2),
    ),
    "conductivity": Case(
        uncertain.CYCLOTRON,
        lambda s, **keywords: [mx.conductivity(s, OMEGA, 2, **keywords)],
        averages_of(lambda function, x: uncertain.conductivity(function, x, 2)),
    ),
}
every_quantity = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@every_quantity
def test_the_average_and_its_error(case):
    spectrum = case.function.spectrum()
    values = case.call(spectrum, resolution=case.resolution, with_error=False)
    estimates = case.call(spectrum, resolution=case.resolution, with_error=True)
    truths = case.truth(case.function, case.resolution)
    step = uncertain.SMALL_STEP if case is CASES["lattice_spectrum"] else 1
    neighbours = case.truth(case.function.neighbour(step), case.resolution)
    for value, estimate, truth, neighbour in zip(values, estimates, truths, neighbours, strict=True):
        assert np.shape(value) == np.shape(estimate.error) == np.shape(truth)
        assert np.array_equal(estimate.value, value)
        assert value == pytest.approx(truth, abs=5e-4 * abs(truth).max())
        error = abs(neighbour - truth) / step
        assert estimate.error == pytest.approx(error, abs=2e-3 * error.max())


@every_quantity
@pytest.mark.parametrize("resolution", [0, -0.1, np.nan, 0.1j, [0.1, 0.2, 0.3]])
def test_a_wrong_resolution_is_refused(case, resolution):
    with pytest.raises(mx.InputError, match="resolution"):
        case.call(case.function.exact(), resolution=resolution)


@pytest.mark.parametrize(
    "name", ["gap_function", "tunnelling_dos", "nambu_self_energy", "lattice_spectrum", "conductivity"]
)
def test_a_retarded_function_has_no_error_at_a_single_point(name):
    with pytest.raises(mx.InputError, match="Give resolution"):
        CASES[name].call(CASES[name].function.exact(), with_error=True)


@given(st.floats(-3, 3), st.floats(0.01, 3), st.sampled_from([0, 0.2]))
def test_an_undamped_band_becomes_a_gaussian_or_a_voigt_profile(given_spectrum, omega, width, eta):
    no_sigma = given_spectrum(np.arange(3.0), np.zeros(3), constant=0.0)
    found = mx.lattice_spectrum(no_sigma, 0.5, omega + 1j * eta, resolution=width)
    voigt = wofz((omega - 0.5 + 1j * eta) / (np.sqrt(2) * width)).real / (np.sqrt(2 * np.pi) * width)
    assert found == pytest.approx(voigt, abs=1e-8 / width)


@given(st.floats(-3, 3), st.floats(0.01, 3))
def test_the_step_of_a_pole_becomes_an_error_function(pole_spectrum, omega, width):
    anomalous = 0.3 * np.array([[0, 1], [1, 0]])
    spectrum = pole_spectrum(np.array([1.0, -1]), np.eye(2) / 2 + np.array([anomalous, -anomalous]), beta=100)
    steps = ndtr((omega - 1) / width) - ndtr((-omega - 1) / width)
    found = mx.cumulative_order_parameter(spectrum, [omega, np.inf], resolution=width)
    assert found == pytest.approx([0.3 * steps, 0.3], abs=1e-7)


def test_both_conductivities_agree_at_one_resolution():
    spectrum = uncertain.HEAT.spectrum()
    complex_one = mx.conductivity(spectrum, 0, resolution=0.2)[0, 0]
    assert complex_one.real == pytest.approx(mx.transport(spectrum, resolution=0.2).conductivity.value)


def test_the_error_of_a_lattice_spectrum_from_the_solver():
    model = mx.models.fermi_liquid()
    omega = np.linspace(-1, 1, 9)
    found = mx.lattice_spectrum(mx.self_energy(model.data), BANDS, omega, mu=1, resolution=0.3, with_error=True)
    exact = mx.lattice_spectrum(model.exact, BANDS, omega, mu=1, resolution=0.3)
    assert np.mean(abs(found.value - exact) < 3 * found.error) > 0.9
    assert np.median(found.error) < 0.05 * exact.max()
