"""What changes the numbers of the data but not their physics must not change the result."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxentaux as mx
from tests.known import COMPLEX, EVEN, REAL, SCALAR, Gaussians

BETA = 10.0
OMEGA = np.linspace(-3, 3, 7)
RESOLUTION = 0.5
NOISE = 1e-4

SEEDS = st.integers(0, 1000)
UNITS = st.floats(np.log(1 / 27), np.log(1e4)).map(np.exp)
few_examples = settings(max_examples=2)


@dataclass(frozen=True)
class Kind:
    spectrum: Gaussians = SCALAR
    form: str = "frequency"
    statistics: str = "fermion"
    noise: str = "unknown"  # or "stated", or "bins"
    constant: float | None = None
    count: int = 60


KINDS = {
    "frequency": Kind(),
    "frequency with errors": Kind(noise="stated"),
    "time": Kind(form="time"),
    "time with errors": Kind(form="time", noise="stated"),
    "time as bins": Kind(form="time", noise="bins"),
    "legendre": Kind(form="legendre", count=40),
    "boson": Kind(EVEN, statistics="boson"),
    "boson in time with errors": Kind(EVEN, "time", "boson", "stated"),
    "matrix": Kind(REAL),
    "matrix with errors": Kind(COMPLEX, noise="stated"),
    "sigma": Kind(constant=1.5),
    "sigma with errors": Kind(constant=1.5, noise="stated"),
    "sigma as bins": Kind(constant=1.5, noise="bins"),
    "matrix sigma": Kind(REAL, constant=1.5),
}
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


def kinds_with(condition):
    chosen = {name: kind for name, kind in KINDS.items() if condition(kind)}
    return pytest.mark.parametrize("kind", chosen.values(), ids=chosen)


def runs_of(kind, seed):
    """Five as bins, or else one."""
    seeds = range(seed, seed + (5 if kind.noise == "bins" else 1))
    runs = [kind.spectrum.data(kind.form, NOISE, own, BETA, kind.count, kind.statistics).values for own in seeds]
    return np.array(runs) + (kind.constant or 0) * identity_like(runs[0])


def identity_like(values):
    return np.eye(values.shape[-1]) if values.ndim > 1 else 1


def observed(kind, runs, unit=1.0, factor=1.0, shift=0.0):
    """Values and errors of some averages, the weight and the constant, brought back to the units of `runs`.

    The energies are multiplied by `unit`, the spectral weights by `factor`, and `shift` is added to the constant.
    """
    # A kernel in frequency or in the Legendre order has the dimension of a time, and that of a boson one time less.
    power = (kind.statistics == "boson") - (kind.form != "time")
    multiplier = factor * unit**power
    runs = multiplier * (runs + shift * identity_like(runs[0]))
    if kind.noise == "bins":
        data = mx.from_bins(runs, BETA / unit, axis=kind.form, statistics=kind.statistics)
    else:
        form = {"frequency": mx.MatsubaraData, "time": mx.TimeData, "legendre": mx.LegendreData}[kind.form]
        error = multiplier * NOISE if kind.noise == "stated" else None
        data = form(runs[0], BETA / unit, error=error, statistics=kind.statistics)

    spectrum = mx.maxent(data) if kind.constant is None else mx.self_energy(data)
    band, weight = spectrum.band(unit * OMEGA, unit * RESOLUTION), spectrum.weight()
    values = [band.value * unit / factor, weight.value / factor]
    errors = [band.error * unit / factor, weight.error / factor]
    if kind.constant is not None:
        constant = spectrum.estimate(lambda changed: changed.constant)
        values.append(constant.value / multiplier - shift * identity_like(runs[0]))
        errors.append(constant.error / multiplier)
    return np.concatenate(values, axis=None), np.concatenate(errors, axis=None)


def assert_within(sigmas, changed, original):
    values, errors = original
    assert (abs(changed[0] - values) / errors).max() < sigmas
    assert (abs(changed[1] - errors) / errors).max() < sigmas


@every_kind
@few_examples
@given(seed=SEEDS, unit=UNITS, factor=UNITS)
def test_a_unit_and_a_factor_change_nothing(kind, seed, unit, factor):
    runs = runs_of(kind, seed)
    assert_within(0.05, observed(kind, runs, unit, factor), observed(kind, runs))


@kinds_with(lambda kind: kind.constant is not None)
@few_examples
@given(seed=SEEDS, shift=st.floats(1, 100), sign=st.sampled_from([-1, 1]))
def test_an_added_constant_changes_nothing_else(kind, seed, shift, sign):
    runs = runs_of(kind, seed)
    assert_within(0.05, observed(kind, runs, shift=sign * shift), observed(kind, runs))


@every_kind
@few_examples
@given(seed=SEEDS)
def test_eight_digits_are_enough(kind, seed):
    runs = runs_of(kind, seed)
    rounded = np.char.mod("%.7e", runs.view(float)).astype(float).view(runs.dtype)
    assert_within(1, observed(kind, rounded), observed(kind, runs))


@kinds_with(lambda kind: kind.form != "time" and kind.constant is None)
@few_examples
@given(seed=SEEDS)
def test_a_tail_that_says_little_may_be_cut(kind, seed):
    runs = runs_of(replace(kind, count=300 if kind.form == "frequency" else 60), seed)
    assert_within(1, observed(kind, runs[:, : runs.shape[1] * 4 // 5]), observed(kind, runs))


@kinds_with(lambda kind: kind.constant is not None and kind.noise != "stated")
@few_examples
@given(seed=SEEDS)
def test_the_noisy_tail_of_a_self_energy_may_be_cut(kind, seed):
    """With white noise every point would tell of the constant, but Dyson's equation makes the noise grow as ω²."""
    kind = replace(kind, count=300)
    exact = kind.spectrum.data(noise=0, beta=BETA, count=kind.count)
    values = exact.values + kind.constant * identity_like(exact.values)
    growth = (1 + exact.points**2 / 4).reshape(-1, *[1] * (values.ndim - 1))
    runs = values + growth * (runs_of(kind, seed) - values)
    assert_within(1, observed(kind, runs[:, :200]), observed(kind, runs))
