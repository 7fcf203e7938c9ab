"""A function that is ready to be continued: its noise is settled, and nothing is guessed yet."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.components import conjugation, imaginary_components
from maxentaux.solver.asymptote import Asymptote
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.matrix_settings import projected_settings
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.settle import Misfit
from maxentaux.solver.noise.whitening import Noise
from maxentaux.solver.records import NoiseFound
from maxentaux.solver.settings import Settings

# ────────────────────────────────────────
# What a spectrum leaves of its data: a constant, where one is fitted, and noise.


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


# ────────────────────────────────────────
# A function that is ready to be continued: its noise is settled, and nothing is guessed yet.


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """Both the estimate and its errors start from here. The matrices in `settings` have the size of the data.

    Attributes:
        noise, misfit: The account of the noise.
        signed_shape: For a signed scalar, the shape of one of its values. All else here then belongs to the 2×2
            matrix that has it as the element (0, 1).
        asymptote: For a boson with a value at infinity, how its data follow from those here.
        notes: Collects what is assumed.
        symmetries: Collects the names of those that the whole function has.
    """

    measurement: Measurement
    compressor: Compressor
    settings: Settings
    noise: NoiseFound
    misfit: Misfit
    signed_shape: tuple[int, ...] | None = None
    asymptote: Asymptote | None = None
    notes: list[str] = field(default_factory=list)
    symmetries: list[str] = field(default_factory=list)

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals(self.measurement, real="real" in self.settings._stated_symmetries)

    def within(self, columns: Array) -> "Task":
        """For the function W†GW, where W is `columns`."""
        if columns.shape[1] == self.measurement.size:
            return self
        measurement = self.measurement.mix(conjugation(columns))
        settings = projected_settings(self.settings, columns)
        return replace(self, measurement=measurement, settings=settings, symmetries=[])
