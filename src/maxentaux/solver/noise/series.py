"""The data as series of pools along the axis, and the largest signal that each could hold.

A series is one part of one component, such as the imaginary part of G₁₁. A signal made of poles everywhere, with random
signs and each nearly as large as the data, is larger in every mode than any true one. What exceeds it is noise.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.copies import alike
from maxentaux.solver.compression.kernel_basis import frequency_limit, spaced_nodes
from maxentaux.solver.compression.panels import panels_of
from maxentaux.solver.linear_algebra import TINY, strongest_span
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.pools import Pools
from maxentaux.solver.noise.screening import Screening

POLE_STEP = 0.22  # in asinh(ω/πT): poles this far apart span all others to eleven digits
POLE_SHARE = 0.27  # of the data's size: about a dozen neighbouring poles act as one
HEAVIEST = 3  # times the least norm that the data need. Without this bound, far poles could be of any weight.
FEW_BINS = 8  # give an error to 27%, about as well as the mean over its neighbours does
MOST_BINS = 40  # that enter the likelihood: these fix its few parameters, and the covariance then gets all
FAINTEST = 1e-12  # of the data: less is rounding


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """Some series that share their pools and their signal A, in units of the first guess of their errors.

    Attributes:
        members: Their indices among all series.
        pools: Those that they are measured in.
        values: Shape (members, s, all pools): the mean of each member, or the deviations of s of its bins.
        samples: How many independent ones those s are worth.
        poles: A, of shape (all pools, r).
    """

    members: Array
    pools: tuple[int, ...]
    values: Array
    samples: float
    poles: Array


class PooledData:
    """The counted points of a measurement, in pools. Those past a seam are single points, and are not fitted.

    Attributes:
        index: The row of each part at each of the `count` points.
        counted_rows: Those of the counted points.
        head: The number of pools before a seam.
        centres, points: Of the pools, as an index and as a frequency or time.
        size: Of all the data in each pool.
        sigma: For a self-energy, tr Σ/d in each pool.
        is_stated: Whether errors came with the data, but no bins.
        guess: A first one of each row's error.
        part, component: Of each series. Those that are zero or a copy are left out.
    """

    def __init__(self, measurement: Measurement, screening: Screening, *, is_self_energy: bool) -> None:
        data = measurement.data
        self.measurement = measurement
        self.screening = screening
        self.two_ends = data._mirror_reverses_points
        self.has_static_point = bool(data._vanishing_rows().any())
        self.index = data._series()
        self.count = self.index.shape[1]
        self.counted_rows = self.index[:, screening.counted]
        self.pools = Pools.growing(screening.counted, screening.head, self.two_ends)
        self.head = len(self.pools) - (len(screening.counted) - screening.head)
        self.centres = self.pools.mean(np.arange(self.count))
        self.points = self.pools.mean(data.points)

        rows = measurement.rows[self.index]
        size = np.linalg.norm([self.pools.mean(part) for part in rows], axis=(0, 2)) / np.sqrt(measurement.size)
        self.size = _without_dips(size, self.two_ends) + measurement.rounding().min()
        diagonal = data._from_rows(measurement.rows[:, : measurement.size].mean(1))
        self.sigma = self.pools.mean(diagonal) if is_self_energy else None
        self.is_stated = measurement.stated and measurement.bins is None
        self.guess = self._first_guess()

        part, component = np.nonzero(measurement.informative()[self.index].any(1))
        originals = alike((rows / self.guess[self.index])[part, :, component].T).argmax(0)
        distinct, which = np.unique(originals, return_inverse=True)
        self.part, self.component = part[distinct], component[distinct]
        self._which = np.full((len(rows), rows.shape[2]), -1)
        self._which[part, component] = which

    @cached_property
    def log_typical_guess(self) -> Array:
        """ln of the largest `guess` at a point, averaged over each pool."""
        guess = self.guess[self.index]
        largest = guess.max((0, 2), where=np.isfinite(guess), initial=0)
        return self.pools.mean(np.log(np.where(largest > 0, largest, self.size.max())))

    @cached_property
    def series(self) -> list[Series]:
        """Those of one part that have the same `guess` share their signal."""
        alike_series = defaultdict(list)
        for number, (part, component) in enumerate(zip(self.part, self.component, strict=True)):
            alike_series[part, self.guess[self.index[part], component].tobytes()].append(number)
        found = [self._with_signal(np.array(members)) for members in alike_series.values()]
        found = [each for each in found if each.pools]
        if self.measurement.bins is not None:
            for pools in dict.fromkeys(each.pools for each in found):
                members = np.concatenate([each.members for each in found if each.pools == pools])
                found.append(self._of_bins(self.measurement.bins, members, pools))
        return found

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

    def _with_signal(self, members: Array) -> Series:
        pools, precision = self._pools_and_precision(members[0])
        used = np.flatnonzero(pools.mean(precision == 0)[: self.head] == 0)
        values = pools.mean(self.measurement.rows[:, self.component[members]], precision).T[:, None]
        poles = self._pooled_kernel(pools, precision) * self._weights
        poles = poles @ strongest_span(poles[: self.head].T, FAINTEST * abs(poles).max())
        return Series(members=members, pools=tuple(used.tolist()), values=values, samples=1, poles=poles)

    def _of_bins(self, bins: Array, members: Array, used: tuple[int, ...]) -> Series:
        """Their deviations have no signal."""
        some = np.sqrt(len(bins) - 1) * bins[:: math.ceil(len(bins) / MOST_BINS)]
        values = []
        for member in members:
            pools, precision = self._pools_and_precision(member)
            values.append(pools.mean(some[:, :, self.component[member]].T, precision).T)
        samples = len(some) * (1 - 1 / len(bins))
        no_signal = np.zeros((len(self.pools), 1))
        return Series(members=members, pools=used, values=np.array(values), samples=samples, poles=no_signal)

    def _pools_and_precision(self, member: int) -> tuple[Pools, Array]:
        """Of a series, on all rows."""
        pools = replace(self.pools, members=self.counted_rows[self.part[member]])
        return pools, 1 / self.guess[:, self.component[member]]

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


def _without_dips(size: Array, two_ends: bool) -> Array:
    """Where the data cross zero, or their noise happens to."""
    if two_ends:
        padded = np.pad(size, 1, "edge")
        filled = np.maximum(size, np.sqrt(padded[2:] * padded[:-2]))
    else:
        filled = np.maximum.accumulate(size[::-1])[::-1]
    return np.asarray(filled)
