"""What a spectrum leaves of its data: a constant, where one is fitted, and noise."""

from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.components import imaginary_components
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.whitening import Noise


class Residuals:
    """Rows and components as in `measurement`. With `real`, the constant has no imaginary components."""

    def __init__(self, measurement: Measurement, *, real: bool) -> None:
        self._measurement = measurement
        self._column = measurement.data._constant_kernel()[:, None]
        self._informative = measurement.informative()
        self._has_constant = measurement.rows.any(0) & ~(imaginary_components(measurement.size) & real)

    @cached_property
    def constant_functionals(self) -> tuple[Array, Array]:
        """The weighted mean that gives each component's constant, (P, m), and its standard deviation."""
        functionals = np.empty_like(self._measurement.rows.T)
        deviation = np.empty(len(functionals))
        for noise, members, factors in self._measurement.counted_once().groups():
            white = noise.whiten(self._column)
            precision = (white**2).sum() + 1 / (noise.constant_error**2 + TINY)
            functionals[members] = noise.whiten_transposed(white).T / precision
            deviation[members] = factors / np.sqrt(precision)
        return functionals * self._has_constant[:, None], deviation * self._has_constant

    def constant(self, fitted: Array) -> Array:
        """The components of the constant that best completes the rows of a spectrum."""
        if not self._measurement.fits_constant:
            return np.zeros(fitted.shape[1])
        functionals, _ = self.constant_functionals
        return np.asarray(np.einsum("pm,mp->p", functionals, self._measurement.rows - fitted))

    def raw(self, fitted: Array) -> Array:
        left = self._measurement.rows - fitted - self._column * self.constant(fitted)
        return np.asarray(left * self._informative)

    def whitened(self, fitted: Array) -> list[Array]:
        """For each component, the residuals that should have unit, independent noise."""
        raw = self.raw(fitted)
        whitened = []
        for noise, members, factors in self._groups:
            white = noise.whiten(raw[:, members]) / factors
            whitened += [own[noise.measured(self._informative[:, p])] for p, own in zip(members, white.T, strict=True)]
        return whitened

    def chi2(self, fitted: Array) -> float:
        """For each independent number."""
        return float(np.mean(np.concatenate(self.whitened(fitted)) ** 2))

    @cached_property
    def _groups(self) -> list[tuple[Noise, Array, Array]]:
        return self._measurement.groups()


def autocorrelation(whitened: list[Array], lags: int) -> Array:
    """Along the axis, over all components together."""
    series = np.concatenate(whitened)
    products = np.array([series[lag:] @ series[: len(series) - lag] for lag in range(min(lags, len(series)))])
    return np.asarray(products / max(products[0], TINY))
