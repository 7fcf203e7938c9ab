"""Whitening and compression: m noisy rows become r ≈ 30 numbers with unit, independent noise.

The kernel is analytic in a strip around the real axis of t = asinh(ω/πT), so a few dozen of its columns,
evenly spaced in t, span all the others. A pivoted QR factorisation of those columns replaces the full SVD.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from maxentaux.data import Data
from maxentaux.data.arrays import Array
from maxentaux.data.measurement import Measurement
from maxentaux.data.noise import Noise
from maxentaux.solver import piecewise

BEYOND_REACH = 30  # weight is looked for up to this many times the highest energy that the points resolve
BELOW_NOISE = 0.01  # a direction is kept if a signal as large as the data could move it by this many errors
LONGEST_CELL = 0.2  # in asinh(ω/πT), for a quadrature of two or three points
CHUNK = 2**22  # kernel entries in memory at once


@dataclass(frozen=True, eq=False)
class Sector:
    """The rows (first + sign × second)/2, which see only the even or only the odd part of a spectrum."""

    first: Array
    second: Array
    sign: Array

    @classmethod
    def of(cls, mirror: tuple[Array, Array], parity: int) -> "Sector":
        partner, sign = mirror
        index = np.arange(len(partner))
        kept = (index < partner) | ((index == partner) & (sign == parity))
        return cls(index[kept], partner[kept], parity * sign[kept, None])

    def take(self, rows: Array) -> Array:
        taken: Array = (rows[self.first] + self.sign * rows[self.second]) / 2
        return taken

    def take_transposed(self, rows: Array, count: int) -> Array:
        result = np.zeros((count, rows.shape[1]))
        result[self.first] = rows / 2
        result[self.second] += self.sign * rows / 2
        return result

    def noise(self, noise: Noise) -> Noise:
        first, second = noise.deviation[self.first], noise.deviation[self.second]
        if np.array_equal(self.first, self.second):
            deviation = first
            correlation = None if noise.correlation is None else noise.correlation[np.ix_(self.first, self.first)]
        elif noise.correlation is None:
            deviation, correlation = np.where(self.first == self.second, first, np.hypot(first, second) / 2), None
        else:
            covariance = self.take(self.take(noise.correlation * np.outer(noise.deviation, noise.deviation)).T)
            deviation = np.sqrt(np.maximum(np.diag(covariance), 1e-6 * first * second))
            correlation = covariance / np.outer(deviation, deviation)
            np.fill_diagonal(correlation, 1)
        return Noise(deviation, None if noise.links is None else noise.links[self.first], correlation)


@dataclass(frozen=True, eq=False)
class Channel:
    """The compression for one shape of noise and one parity.

    Attributes:
        span: Orthonormal columns in whitened rows: the constant if one is fitted, then the kernel's, strongest first.
        functionals: Shape (r, m). They turn rows into the compressed numbers, and are blind to a fitted constant.
    """

    parity: int
    noise: Noise
    span: Array
    functionals: Array


class Compressor:
    """Makes the channels for one set of points, each once."""

    def __init__(self, measurement: Measurement, fits_constant: bool) -> None:
        self.data: Data = measurement.data
        self.fits_constant = fits_constant
        self.thermal = np.pi / self.data.beta
        self.limit = BEYOND_REACH * max(self.data._reach(), 10 * self.thermal)
        self._mirror = self.data._mirror()
        signal = np.sqrt((measurement.rows**2 / measurement.variance).sum(0).max())
        self._tolerance = BELOW_NOISE / 10 ** np.ceil(np.log10(np.clip(signal, 1e3, 1e10)))
        self._channels: list[tuple[Noise, Channel]] = []

    @property
    def has_mirror(self) -> bool:
        return self._mirror is not None

    def nodes(self, step: float) -> Array:
        """Frequencies out to the limit, evenly spaced in asinh(ω/πT) and symmetric about zero."""
        half = int(np.ceil(np.arcsinh(self.limit / self.thermal) / step))
        nodes: Array = self.thermal * np.sinh(step * np.arange(-half, half + 1))
        return nodes

    def channel(self, noise: Noise, parity: int = 0) -> tuple[Channel, float]:
        """The channel of this shape of noise, and how much larger `noise` is than the one it was made for."""
        for known, channel in self._channels:
            if channel.parity == parity and (factor := _proportion(noise, known)):
                return channel, factor
        self._channels.append((noise, self.build(noise, parity)))
        return self._channels[-1][1], 1.0

    def build(self, noise: Noise, parity: int = 0) -> Channel:
        sample, constant, sector = self._sample, self.data._constant_kernel()[:, None], None
        if parity:
            half = sample.shape[1] // 2
            sample = (sample[:, half:] + parity * sample[:, half::-1])[:, parity < 0 :]
            if self._mirror is not None:
                sector = Sector.of(self._mirror, parity)
                sample, constant, noise = sector.take(sample), sector.take(constant), sector.noise(noise)
        columns = noise.whiten(sample)
        columns /= np.maximum(np.sqrt(np.einsum("ij,ij->j", columns, columns)), 1e-300)
        constant = noise.whiten(constant)
        leading = int(self.fits_constant and constant.any())
        if leading:
            # Twice the length of the others, so that the pivoting takes it first.
            columns = np.hstack([2 * constant / np.linalg.norm(constant), columns])
        span = _orthonormal_span(columns, self._tolerance)
        functionals = noise.whiten_transposed(span[:, leading:])
        if sector is not None:
            functionals = sector.take_transposed(functionals, len(self._sample))
        return Channel(parity, noise, span, np.ascontiguousarray(functionals.T))

    def response(self, functionals: Array, omega: Array, parity: Array | int = 0) -> Array:
        """What the functionals give for a pole at each of `omega`, or for its part of the given parity."""
        response = np.hstack([functionals @ self.data._kernel(omega[piece]) for piece in self._pieces(omega)])
        if self._mirror is None and np.any(parity):
            response = (response + np.reshape(parity, (-1, 1)) * self.response(functionals, -omega)) / 2
        return response

    def integrals(self, grid: Array, function: Callable[[Array], Array], order: int) -> Array:
        """`piecewise.integral` of a function that varies as fast as the kernel does."""
        finer = piecewise.subdivided(grid, self.thermal, LONGEST_CELL)
        return piecewise.coarsened(piecewise.integral(finer, function, order), finer, grid)

    def transform(self, grid: Array, values: Array, order: int) -> Array:
        """The rows of the spectra (N, K) on a grid."""
        finer = piecewise.subdivided(grid, self.thermal, LONGEST_CELL)
        omega, weights = piecewise.point_masses(finer, piecewise.interpolate(grid, values, finer), order)
        return np.asarray(sum(self.data._kernel(omega[piece]) @ weights[piece] for piece in self._pieces(omega)))

    def _pieces(self, omega: Array) -> list[slice]:
        length = max(CHUNK // len(self._sample), 1)
        return [slice(start, start + length) for start in range(0, len(omega), length)]

    @cached_property
    def _sample(self) -> Array:
        return self.data._kernel(self.nodes(7.5 / (1 - np.log(self._tolerance))))


def _orthonormal_span(columns: Array, tolerance: float) -> Array:
    factors, _, reflectors, _, _ = lapack.dgeqp3(columns)
    rank = max(int(np.sum(abs(np.diagonal(factors)) > tolerance)), 1)
    span: Array = lapack.dorgqr(factors[:, :rank], reflectors[:rank])[0]
    return span


def _proportion(noise: Noise, known: Noise) -> float:
    """The factor between two noises of one shape, or 0."""
    first, second = 1 / noise.deviation, 1 / known.deviation
    factor = float(second.max() / first.max())
    if np.any(abs(first * factor - second) > 1e-6 * second):
        return 0.0
    for mine, theirs in ((noise.links, known.links), (noise.correlation, known.correlation)):
        if (mine is None) != (theirs is None) or (mine is not None and abs(mine - theirs).max() > 1e-13):
            return 0.0
    return factor
