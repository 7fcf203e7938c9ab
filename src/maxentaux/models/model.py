"""Noisy data together with the spectrum that they were made from."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, cast

import numpy as np

from maxentaux.data.arrays import Array, EqualByValue, finite_array, two_by_two
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import InputError
from maxentaux.solver import piecewise
from maxentaux.solver.records import Fit
from maxentaux.solver.settings import Settings
from maxentaux.spectrum import Spectrum

# These integrate the kernel over a cell to rounding, as long as the grid resolves the temperature.
GAUSS_POINTS = 3


@dataclass(frozen=True, eq=False)
class Model(EqualByValue):
    """A problem and its answer.

    Attributes:
        data: Matsubara data with seeded noise, and their errors.
        exact: The true spectrum. It works wherever a continued one does, with errors of zero, and its
            `data` are free of noise.

    Examples:
        >>> model = mx.models.fermi_liquid()
        >>> model.data
        <MatsubaraData: fermion, beta=40, shape (300,), errors>
        >>> model.exact.data
        <MatsubaraData: fermion, beta=40, shape (300,), no errors>
    """

    data: MatsubaraData
    exact: Spectrum


def exact_spectrum(
    omega: Array,
    values: Array,
    points: MatsubaraData,
    constant: Any = None,
) -> Spectrum:
    """One that is given rather than continued, with its transform on the frequencies of `points`.

    It takes their structure. A `constant` makes it a self-energy.
    """
    kernel = piecewise.integral(omega, points._kernel, GAUSS_POINTS)
    offset = np.zeros(values.shape[1:])[()] if constant is None else constant
    transform = points._from_rows(np.tensordot(kernel, values, 1)) + offset
    data = points._with_values(transform, structure=points.structure)
    fit = Fit(
        values=data.values,
        error=np.zeros(data.values.shape),
        chi2=0.0,
        noise_scale=1.0,
        alpha=0.0,
        good_parameters=0.0,
        autocorrelation=np.ones(1),
    )
    return Spectrum(
        omega=omega,
        values=values,
        constant=offset,
        data=data,
        settings=Settings(constant=constant),
        fit=fit,
        notes=("This spectrum is exact.",),
    )


def noisy_model(exact: Spectrum, values: Array, error: Array) -> Model:
    """With these noisy `values` in place of the exact ones. Errors that are all zero are not stated."""
    clean = cast(MatsubaraData, exact.data)
    return Model(clean._replace(values=values, error=error if error.any() else None), exact)


ExactSpectrum = Spectrum  # the class of an exact spectrum in the pickles of releases 1.0.0 and 1.1.0


# ────────────────────────────────────────
# Seeded Gaussian noise for the models.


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
    """With the standard deviation `error` in the real and in the imaginary part."""
    real = random.standard_normal(error.shape)
    imaginary = random.standard_normal(error.shape)
    return np.asarray(error * (real + 1j * imaginary))


def noisy_nambu(clean: Array, *, g_error: Array, f_error: Array, seed: int) -> Array:
    """[[G, F], [F, −G*]]: G and the real F are the measurements, and the second row repeats them."""
    random = generator(seed)
    g = clean[:, 0, 0] + complex_noise(random, g_error)
    f = clean[:, 0, 1].real + f_error * random.standard_normal(len(clean))
    return two_by_two(g, f, f, -g.conj())
