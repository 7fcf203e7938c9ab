"""The data as series of pools along the axis, the largest signal that each could hold, and how their noise may vary.

A series is one part of one component, such as the imaginary part of G₁₁. A signal made of poles everywhere, with
random signs and each nearly as large as the data, is larger in every mode than any true one. What exceeds it is noise.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.copies import alike
from maxentaux.solver.compression.kernel import frequency_limit, panels_of, spaced_nodes
from maxentaux.solver.linear_algebra import TINY, strongest_span
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.screening import Screening
from maxentaux.solver.noise.whitening import Pools

POLE_STEP = 0.22  # in asinh(ω/πT): poles this far apart span all others to eleven digits
POLE_SHARE = 0.27  # of the data's size: about a dozen neighbouring poles act as one
HEAVIEST = 3  # times the least norm that the data need. Without this bound, far poles could be of any weight.
FEW_BINS = 8  # give an error to 27%, about as well as the mean over its neighbours does
MOST_BINS = 40  # that enter the likelihood: these fix its few parameters, and the covariance then gets all
FAINTEST = 1e-12  # of the data: less is rounding

TREND_DEGREE = 8  # follows ln |G| through a gap, and not from point to point
COUPLINGS = 0.5 * 10.0 ** np.arange(5)[:, None]  # |Im Σ|/ω at the energy scale of Σ: from a metal to a Mott insulator
BATH = 0.8  # for a Bethe lattice, the bath adds about this share of √(∫A_Σ dω) to 1/|G|
LEAST_RISE = 0.04  # of ω |Im Σ| over an octave: Hubbard bands with a tenth of the weight give so much


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """Some series that share their pools and their signal A, in units of the first guess of their errors.

    Attributes:
        members: Their indices among all series.
        pools: Those that they are measured in.
        values: Shape (members, s, pools): the mean of each member, or the deviations of s of its bins.
        samples: How many independent ones those s are worth.
        poles: A, of shape (pools, r).
    """

    members: Array
    pools: Array
    values: Array
    samples: float
    poles: Array


class PooledData:
    """The counted points of a measurement, in pools. Those past a seam are single points, and are not fitted.

    Attributes:
        index: The row of each part at each point.
        counted_rows: Those of the counted points.
        head: The number of pools before a seam.
        centres: Of the pools, as an index.
        position: The logarithm of their distance from the end.
        size: Of all the data in each pool.
        is_stated: Whether errors came with the data, but no bins.
        guess: A first one of each row's error.
        part, component: Of each series. Those that are zero or a copy are left out.
    """

    def __init__(self, measurement: Measurement, screening: Screening, *, is_self_energy: bool) -> None:
        two_ends = measurement.data._mirror_reverses_points
        self.measurement = measurement
        self.screening = screening
        self.is_self_energy = is_self_energy
        self.index = measurement.data._series()
        self.counted_rows = self.index[:, screening.counted]
        self.pools = Pools.growing(screening.counted, screening.head, two_ends)
        self.head = len(self.pools) - (len(screening.counted) - screening.head)
        count = self.index.shape[1]
        self.centres = self.pools.mean(np.arange(count))
        self.position = np.log(self.centres + 1 / 2) - two_ends * np.log(count - self.centres - 1 / 2)

        rows = measurement.rows[self.index]
        size = np.linalg.norm([self.pools.mean(part) for part in rows], axis=(0, 2)) / np.sqrt(measurement.size)
        self.size = _without_dips(size, two_ends) + measurement.rounding().min()
        self.is_stated = measurement.stated and measurement.bins is None
        self.guess = self._first_guess()

        part, component = np.nonzero(measurement.informative()[self.index].any(1))
        originals = alike((rows / self.guess[self.index])[part, :, component].T).argmax(0)
        distinct, which = np.unique(originals, return_inverse=True)
        self.part, self.component = part[distinct], component[distinct]
        self._which = np.full((len(rows), rows.shape[2]), -1)
        self._which[part, component] = which

    @cached_property
    def series(self) -> list[Series]:
        """Those whose `guess` is the same up to a factor share the signal of the most precise one."""
        found = []
        for _, components, factors in replace(self.measurement, variance=self.guess**2, bins=None).groups():
            for part in range(len(self.index)):
                members = np.flatnonzero((self.part == part) & np.isin(self.component, components))
                found += self._with_signal(members, part, components[factors.argmin()]) if len(members) else []
        return [each for each in found if len(each.pools)]

    def trends(self) -> list[Array]:
        """ln 1/|G| on the pools, less its mean over the head. A self-energy has one for each of the COUPLINGS."""
        logarithms = np.log(self._inverse_greens() if self.is_self_energy else 1 / self.size[None])
        if self.measurement.data._vanishing_rows().any():  # χ(0) may tower over the rest, and its noise does not
            logarithms[:, 0] = logarithms[:, 1]
        return [trend - trend[: self.head].mean() for trend in self.smoothed(logarithms)]

    def smoothed(self, curves: Array) -> Array:
        """By a polynomial. A trend that kept the noise of the data would seem to explain that noise."""
        powers = np.vander(self.position - self.position.mean(), min(TREND_DEGREE + 1, len(self.pools)))
        orthonormal, _ = np.linalg.qr(powers)
        return np.asarray(curves @ orthonormal @ orthonormal.T)

    def for_all_series(self, scales: Array) -> Array:
        """Shape (parts, P). A copy takes after its original, and a zero after its other part or the noisiest."""
        which = np.where(self._which < 0, self._which[::-1], self._which)
        return np.asarray(np.append(scales, scales.max())[which])

    def signal_on_rows(self) -> Array:
        """A, without any pools or errors."""
        data = self.measurement.data
        _, interpolation = panels_of(data)
        kernel = np.column_stack([interpolation @ self._kernel_on_panels, data._constant_kernel()])
        return np.asarray(kernel * self._weights)

    def _first_guess(self) -> Array:
        """The stated errors, or else the largest value. Those of few bins are drawn towards their geometric mean."""
        guess: Array = np.sqrt(self.measurement.variance)
        if not self.measurement.stated:
            return np.where(np.isinf(guess), np.inf, self.size.max())
        if self.measurement.bins is not None:
            trust = len(self.measurement.bins) / (len(self.measurement.bins) + FEW_BINS)
            logarithms = np.log(guess[self.index])
            means = logarithms.mean(1, keepdims=True, where=np.isfinite(logarithms))
            guess[self.index] = np.exp(trust * logarithms + (1 - trust) * means)
        return guess

    def _with_signal(self, members: Array, part: int, most_precise: int) -> list[Series]:
        """The means of these series, and the deviations of their bins, which have no signal."""
        pools = replace(self.pools, members=self.counted_rows[part])
        precision = 1 / self.guess[:, most_precise]
        used = np.flatnonzero(pools.mean(precision == 0)[: self.head] == 0)
        poles = self._pooled_kernel(pools, precision) * self._weights
        poles = poles @ strongest_span(poles[: self.head].T, FAINTEST * abs(poles).max())

        def series(rows: Array, samples: float, signal: Array) -> Series:
            """`rows` has the shape (s, m, P)."""
            own = self.component[members]
            values = pools.mean((rows[..., own] / self.guess[:, own]).swapaxes(0, 1)).T
            return Series(members=members, pools=used, values=values[..., used], samples=samples, poles=signal[used])

        found = [series(self.measurement.rows[None], 1, poles)]
        if (bins := self.measurement.bins) is not None:
            some = np.sqrt(len(bins) - 1) * bins[:: math.ceil(len(bins) / MOST_BINS)]
            found.append(series(some, len(some) * (1 - 1 / len(bins)), np.zeros((len(pools), 1))))
        return found

    def _pooled_kernel(self, pools: Pools, factors: Array) -> Array:
        """Of poles with unit weight, and in the last column of a unit constant."""
        data = self.measurement.data
        _, interpolation = panels_of(data)
        of_poles = interpolation.pooled(pools, factors) @ self._kernel_on_panels
        return np.column_stack([of_poles, pools.mean(data._constant_kernel() * factors)])

    @cached_property
    def _kernel_on_panels(self) -> Array:
        data = self.measurement.data
        positions, _ = panels_of(data)
        return data._kernel(spaced_nodes(data._thermal, frequency_limit(data), POLE_STEP), positions)

    @cached_property
    def _weights(self) -> Array:
        """The standard deviation of each pole's weight, and of the constant."""
        ones = np.ones(len(self.guess))
        parts = [self._pooled_kernel(replace(self.pools, members=rows), ones) for rows in self.counted_rows]
        moduli = np.linalg.norm(parts, axis=0) + TINY
        as_large_as_data = self.size.max() / moduli.max(0)
        least_norm = (self.size / moduli[:, :-1].max(1)).max()
        of_poles = POLE_SHARE * np.minimum(as_large_as_data[:-1], HEAVIEST * least_norm)
        return np.append(of_poles, as_large_as_data[-1] if self.measurement.fits_constant else 0.0)

    def _inverse_greens(self) -> Array:
        """|iω + μ − Σ| with μ = Re Σ(iπT), plus a bath. Σ may have any factor, so it is scaled to each coupling."""
        measurement = self.measurement
        omega = self.pools.mean(measurement.data.points)
        sigma = self.pools.mean(measurement.data._from_rows(measurement.rows[:, : measurement.size].mean(1)))
        damping = abs(sigma.imag) + FAINTEST * self.size[0]

        # ω |Im Σ| rises to the weight of Σ. Its energy scale is where that rise has half ended.
        weight = np.log(omega * damping)
        rise = np.interp(np.log(2 * omega), np.log(omega), weight) - weight
        steepest = np.maximum.accumulate(rise)
        has_ended = (rise < steepest / 2) & (steepest > LEAST_RISE)
        top = np.argmax(has_ended) if has_ended.any() else self.head - 1

        factor = COUPLINGS * omega[top] / damping[top]
        # A peak of weight W at the energy E gives |Im Σ| = Wω/(ω² + E²), whose maximum is W/2E.
        bath = BATH * np.sqrt(COUPLINGS) * omega[top]
        return np.asarray(np.hypot(omega + factor * damping, factor * (sigma.real - sigma.real[0])) + bath)


def _without_dips(size: Array, two_ends: bool) -> Array:
    """A signal falls away from each end of the axis. A dip is where it crosses zero, or where it is lost in noise."""
    lowest = int(np.maximum(size[1:], size[:-1]).argmin()) + 1 if two_ends else len(size)
    return np.append(np.maximum.accumulate(size[:lowest][::-1])[::-1], np.maximum.accumulate(size[lowest:]))
