"""Noisy data together with the spectrum that they were made from."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NoReturn

import numpy as np

from maxentaux.data.arrays import Array, EqualByValue, finite_array
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import InputError
from maxentaux.solver import piecewise
from maxentaux.solver.records import Fit
from maxentaux.solver.settings import Settings
from maxentaux.spectrum import Estimate, Spectrum


@dataclass(frozen=True, eq=False)
class Model(EqualByValue):
    """A problem and its answer.

    Attributes:
        data: Matsubara data with seeded noise, and their errors.
        exact: The true spectrum. It works wherever a continued one does, with errors of zero, and its `data` are
            free of noise.
    """

    data: MatsubaraData
    exact: Spectrum


class ExactSpectrum(Spectrum):
    """A spectrum that was given rather than continued."""

    @classmethod
    def of(cls, omega: Array, values: Array, points: MatsubaraData, constant: Any = None) -> "ExactSpectrum":
        """With its transform on the frequencies of `points`. A `constant` makes it a self-energy."""
        # Three Gauss points a cell integrate the kernel to rounding, as long as the grid resolves the temperature.
        kernel = piecewise.integral(omega, points._kernel, 3)
        offset = np.zeros(values.shape[1:])[()] if constant is None else constant
        data = points._with_values(points._from_rows(np.tensordot(kernel, values, 1)) + offset)
        fit = Fit(data.values, np.zeros(data.values.shape), 0.0, 1.0, 0.0, 0.0, np.ones(1))
        return cls(omega, values, offset, data, Settings(constant=constant), fit, notes=("This spectrum is exact.",))

    def estimate(self, quantity: Callable[[Spectrum], Any]) -> Estimate:
        value = quantity(self)
        return Estimate(value, np.zeros(np.shape(value))[()])

    def alpha_scan(self) -> NoReturn:
        raise InputError("An exact spectrum has no α. Continue the model's data with maxent.")

    def _linear_estimate(self, weights: Array) -> Estimate:
        return self.estimate(lambda spectrum: spectrum._apply(weights))


def checked_noise(noise: float) -> float:
    array = finite_array(noise, "noise", real=True)
    if array.ndim or not 0 <= array < 1:
        raise InputError(f"noise is {noise}. Give one number from 0 to less than 1, such as 1e-4.")
    return float(array)


def generator(seed: int) -> np.random.Generator:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed is {seed}. Give 0, 1, 2, ….")
    return np.random.default_rng(seed)


def complex_noise(random: np.random.Generator, error: Array) -> Array:
    noise: Array = error * (random.standard_normal(error.shape) + 1j * random.standard_normal(error.shape))
    return noise


def noisy_model(exact: Spectrum, values: Array, error: Array) -> Model:
    data = exact.data._with_values(values, error=error if error.any() else None)
    assert isinstance(data, MatsubaraData)
    return Model(data, exact)


def matrices(first: Array, upper: Array, lower: Array, second: Array) -> Array:
    """Shape (n, 2, 2) from the four elements, row by row."""
    return np.stack([first, upper, lower, second], axis=-1).reshape(-1, 2, 2)
