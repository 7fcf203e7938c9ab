"""The covariance that the noise is sought in: a sum of parts, each with a profile D and a correlation R.

    C = Σ_j D_j R_j D_j

    white     ln D₀ = level + power × trend + a random walk along the axis
    smooth    ln D_j = ln D₀ + the growths up to rung j of a ladder of correlation lengths
    unseen    D = ε |data|, correlated over most of the axis

The trend is ln 1/|G|. Solvers give the power 0 (hybridisation expansion), −2 (interaction expansion), −1 (relative
errors) or 2 (a self-energy from Dyson's equation). The first points and the longest lengths look like signal, so there
the prior on the parameters carries on what the visible noise does.
"""

import math
from collections import defaultdict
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

# ────────────────────────────────────────
# The data as series of pools along the axis, and the largest signal that each could hold.
#
# A series is one part of one component, such as the imaginary part of G₁₁. A signal made of poles everywhere, with
# random signs and each nearly as large as the data, is larger in every mode than any true one. What exceeds it is
# noise.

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


# ────────────────────────────────────────
# The covariance that the noise is sought in: a sum of parts, each with a profile D and a correlation R.

RUNG = 3.0  # between lengths ℓ: their spectra e^(−kℓ) then add up smoothly to any power law
LONGEST = 0.4  # of the axis: longer correlations look the same
UNSEEN_LENGTH = 2.0  # in ln of the distance from the end: as smooth as the kernel, so that it looks like signal
MOST_STEPS = 7  # of the random walk: enough for a hump and a dip
POOLS_PER_STEP = 12  # which give a variance to 30%

# The prior: a mean and a standard deviation for each parameter. `benchmarks.monte_carlo` is the judge of a change.
POWER_OF_GREEN = (0.0, 1.2)  # 0, −1 or −2, by the solver
POWER_BEFORE_SEAM = (0.0, 0.6)  # only the hybridisation expansion needs filters and fitted tails
POWER_OF_SIGMA = (1.8, 0.5)  # 2, or 1 with an improved estimator
POWER_IN_BASIS = (0.0, 0.1)  # each Legendre coefficient sums the noise of all times
POWER_ON_STATED = (0.0, 0.3)  # on top of the stated errors
COUPLING = (np.log(0.5), 0.7)  # ln of |Im Σ|/ω at the energy scale of Σ
STEP = (0.0, 0.3)  # seven of them reach a factor of two
FIRST_GROWTH = (0.25, 2.0)  # the white part and the shortest rung have little to do with each other
GROWTH = (0.25, 1.0)  # longer rungs are a little stronger
LAST_GROWTH = (0.25, 0.5)  # the data hardly show this rung, so it stays near the one before
# ln of the factor by which ε exceeds the relative error that the white noise leaves in the overall scale. Slow
# fluctuations of a Markov chain move the whole function, which then looks like that of another spectrum.
UNSEEN = {"fermion": (np.log(3.0), 0.5), "boson": (np.log(8.0), 0.5)}
WIDEST = 3  # standard deviations: no parameter strays further, whatever the data say

TREND_DEGREE = 8  # follows ln |G| through a gap, and not from point to point
BATH = 0.8  # for a Bethe lattice, the bath adds about this share of √(∫A_Σ dω) to 1/|G|
LEAST_RISE = 0.04  # of ω |Im Σ| over an octave: Hubbard bands with a tenth of the weight give so much
LEAST_DAMPING = 1e-12  # of the data: a Σ that is a constant has none
NAMED = 4  # parameters: level, power, coupling and unseen. The steps and the growths follow.


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """On the pools of `data`, in units of its first guess of the errors.

    Attributes:
        smooth: Whether it has the smooth parts.
        as_stated: Whether the parts add up to the stated errors.
    """

    data: PooledData
    smooth: bool = False
    as_stated: bool = False

    def log_deviations(self, parameters: Array) -> Array:
        """ln D_j, of shape (…, parts, pools), for parameters (…, count)."""
        parameters = self._bounded(parameters)[..., None, :]
        level, power, coupling, unseen = (parameters[..., [index]] for index in range(NAMED))
        steps = parameters[..., NAMED : NAMED + len(self._ramps)]
        growths = parameters[..., NAMED + len(self._ramps) :]
        white = level + power * self._trend(coupling) + steps @ self._ramps
        parts = [white]
        if self.smooth:
            parts.append(white + growths.cumsum(-1).swapaxes(-1, -2))
        if not self.data.is_stated:
            signal_to_noise = np.sqrt(np.exp(2 * (self._log_size - white)) @ self.data.pools.sizes)
            parts.append(unseen + self._log_size - np.log(signal_to_noise[..., None]))
        logarithms = np.concatenate(parts, axis=-2)
        if self.as_stated:
            logarithms -= np.log(np.exp(2 * logarithms).sum(-2, keepdims=True)) / 2
        return logarithms

    @cached_property
    def correlations(self) -> Array:
        """R_j, between the means of the pools: shape (parts, pools, pools)."""
        parts = [np.diag(1 / self.data.pools.sizes)]
        if self.smooth:
            parts.extend(self.smooth_correlations)
        if not self.data.is_stated:
            distances = (self._position[:, None] - self._position) / UNSEEN_LENGTH
            parts.append(np.exp(-(distances**2) / 2))
        return np.array(parts)

    @cached_property
    def smooth_correlations(self) -> Array:
        """ρ = 1/(1 + lag²/ℓ²). The mean over a pool of n points acts as a Lorentzian of the width (n − 1)/2π."""
        lengths = self.lengths[:, None, None]
        widths = (self.data.pools.sizes - 1) / (2 * np.pi)
        widened = lengths + widths[:, None] + widths
        lags = self.data.centres[:, None] - self.data.centres
        return np.asarray(lengths * widened / (widened**2 + lags**2))

    @cached_property
    def lengths(self) -> Array:
        """The ladder ℓ_j, in points."""
        longest = LONGEST * self.data.screening.head
        rungs = max(int(np.log(longest) / np.log(RUNG)) + 1, 1)
        return np.asarray(longest / RUNG ** np.arange(rungs)[::-1])

    @cached_property
    def prior(self) -> tuple[Array, Array]:
        """The means and the standard deviations of all parameters. The level is free."""
        named = [(0.0, np.inf), self._power, COUPLING, UNSEEN[self.data.measurement.data.statistics]]
        steps = [STEP] * len(self._ramps)
        growths = [GROWTH] * len(self.lengths)
        growths[0] = FIRST_GROWTH
        growths[-1] = LAST_GROWTH
        means, spreads = np.transpose(named + steps + growths)
        return means, spreads

    @property
    def _power(self) -> tuple[float, float]:
        if self.data.is_stated:
            return POWER_ON_STATED
        if self.data.sigma is not None:
            return POWER_OF_SIGMA
        if self.data.measurement.data._smooth_coordinate() is None:
            return POWER_IN_BASIS
        return POWER_OF_GREEN if self.data.screening.seam is None else POWER_BEFORE_SEAM

    def _bounded(self, parameters: Array) -> Array:
        """All but the level, smoothly within WIDEST standard deviations of their means."""
        means, spreads = self.prior
        reach = WIDEST * spreads[1:]
        bounded = parameters.copy()
        bounded[..., 1:] = means[1:] + reach * np.tanh((parameters[..., 1:] - means[1:]) / reach)
        return bounded

    def _trend(self, coupling: Array) -> Array:
        """ln 1/|G| on the pools, less its mean over the head."""
        if self.data.sigma is not None:
            trend = np.log(self._inverse_green(self.data.sigma, coupling))
        else:
            trend = -np.log(self.data.size)
            if self.data.has_static_point:  # χ(0) may tower over the rest, and its noise does not
                trend[0] = trend[1]
        trend = trend @ self._smoothing
        return np.asarray(trend - trend[..., : self.data.head].mean(-1, keepdims=True))

    def _inverse_green(self, sigma: Array, coupling: Array) -> Array:
        """|iω + μ − Σ| with μ = Re Σ(iπT), plus a typical bath.

        Σ enters only by its shape, since it may have any factor. Its size against ω is the parameter `coupling`.
        """
        omega = self.data.points
        damping = abs(sigma.imag)
        top = self._top
        factor = np.exp(coupling) * omega[top] / (damping[top] + LEAST_DAMPING * self.data.size[0])
        # A peak of weight W at the energy E gives |Im Σ| = Wω/(ω² + E²), whose maximum is W/2E.
        bath = BATH * np.exp(coupling / 2) * omega[top]
        shift = sigma.real - sigma.real[0]
        return np.asarray(np.hypot(omega + factor * damping, factor * shift) + bath)

    @cached_property
    def _top(self) -> int:
        """The pool at the energy scale of Σ. ω |Im Σ| rises to the weight of Σ, and there its rise has half ended."""
        assert self.data.sigma is not None
        omega = self.data.points
        weight = np.log(omega * abs(self.data.sigma.imag) + TINY)
        rise = np.interp(np.log(2 * omega), np.log(omega), weight) - weight
        steepest = np.maximum.accumulate(rise)
        has_ended = (rise < steepest / 2) & (steepest > LEAST_RISE)
        return int(np.argmax(has_ended)) if has_ended.any() else self.data.head - 1

    @cached_property
    def _log_size(self) -> Array:
        """ln |data|, in units of the first guess of the errors."""
        return np.asarray(np.log(self.data.size) @ self._smoothing - self.data.log_typical_guess)

    @cached_property
    def _smoothing(self) -> Array:
        """Onto polynomials. A trend that kept the noise of the data would seem to explain that noise."""
        powers = np.vander(self._position - self._position.mean(), min(TREND_DEGREE + 1, len(self._position)))
        orthonormal, _ = np.linalg.qr(powers)
        return np.asarray(orthonormal @ orthonormal.T)

    @cached_property
    def _position(self) -> Array:
        """The logarithm of the distance from the end."""
        from_start = self.data.centres + 1 / 2
        from_end = self.data.count - from_start if self.data.two_ends else 1
        return np.asarray(np.log(from_start / from_end))

    @cached_property
    def _ramps(self) -> Array:
        """What each step of the walk adds to the pools. The walk ends with the head."""
        count = int(np.clip(self.data.head // POOLS_PER_STEP, 1, MOST_STEPS))
        position = np.arange(len(self.data.pools)) * count / max(self.data.head - 1, 1)
        ramps = np.clip(position - np.arange(count)[:, None], 0, 1)
        return np.asarray(ramps - ramps[:, : self.data.head].mean(1, keepdims=True))
