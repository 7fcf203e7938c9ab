"""The way from the series to the pools that the model is fitted on, and from its covariance back to all rows."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY, block_diagonal, strongest_span
from maxentaux.solver.noise.covariance import Family, Power
from maxentaux.solver.noise.likelihood import Series, Trial
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.pools import Pools
from maxentaux.solver.noise.screening import Screening
from maxentaux.solver.noise.series import Survey, inverse_green

# The noise is expected to go as 1/|G| to these powers.
ANY_SOLVER = Power(mean=0.0, spread=1.2)
FILTERED = Power(mean=0.0, spread=0.6)  # only the hybridisation expansion needs filters and fitted tails
DYSON = Power(mean=1.8, spread=0.5)  # 2, or 1 with an improved estimator
# Each Legendre coefficient sums the noise of all times, so its error hardly depends on its own size.
IN_BASIS = Power(mean=0.0, spread=0.1)
AS_STATED = Power(mean=0.0, spread=0.3)  # on top of the stated errors

# Of the whole error. The model's spectrum is not good enough to trust differences between neighbours further.
LEAST_WHITE = 0.02
FEWEST_FITTED = 8  # points; before an earlier seam the scatter says nothing, so the next ones join in
LEAST_SIGNAL = 1e-11  # of the data: weaker modes of the poles are rounding
# In a gap G(τ) and its noise fall exponentially, further than any grid or prior can follow. Where G
# is below this share of its largest value, the errors therefore fall no further.
FAINT = 3e-3
# Of the largest value. χ(0) may tower over the rest, and noise that is extrapolated to it would then drown it.
MOST_STATIC_NOISE = 0.03


class PooledData:
    """The pools of the points before any seam, the *head*, in units of a first guess of their errors.

    That guess is the stated error, or else the largest value.

    Attributes:
        series: All that are measured.
        measured: How many of its pools each of them has measurements in, or a free value.
    """

    def __init__(self, survey: Survey, screening: Screening, is_self_energy: bool) -> None:
        self.survey = survey
        self._screening = screening
        self._is_self_energy = is_self_energy
        counted = screening.counted
        in_head = len(counted)
        if screening.reach is not None:
            in_head = max(int(np.sum(counted < screening.reach)), FEWEST_FITTED)
        self.pools = Pools.growing(counted[:in_head], survey.two_ends)
        self._tail = counted[in_head:]

        variance = survey.measurement.variance
        if survey.measurement.stated:
            self._guess = np.sqrt(variance)
        else:
            self._guess = np.where(np.isinf(variance), np.inf, survey.size.max())
        self._size = survey.envelope(np.sqrt(self.pools.mean(survey.size**2)))
        self._guess_of_series = survey.of(self._guess)
        is_measured = self.pools.mean(np.isfinite(self._guess_of_series.T)) > 0
        self._lacks_first = ~is_measured[0]
        self.measured = is_measured.sum(0) + self._lacks_first

    @cached_property
    def series(self) -> Series:
        survey = self.survey
        guesses = self._guess_of_series
        modes = self._strongest_modes()
        first, which = _first_of_each(survey.part, guesses)
        poles = [
            survey.pooled_kernel(survey.part[k], self.pools, 1 / guesses[k]) @ modes[survey.part[k]] for k in first
        ]
        values = self.pools.mean((survey.values / guesses).T).T
        return Series(values=values, poles=_with_first_free(np.array(poles), self._lacks_first[first]), which=which)

    def samples(self, bins: Array) -> Array:
        """The pooled bins of each distinct series, with about unit variance: shape (series, N, k)."""
        distinct = self.survey.distinct
        of_series = self.survey.of(np.moveaxis(bins, 0, -1))[distinct]
        normalised = np.sqrt(len(bins)) * of_series / self._guess_of_series[distinct, :, None]
        return np.array([self.pools.mean(each).T for each in normalised])

    def costs(self, whitening: Array) -> Array:
        """Of each series, for every multiple of the noise that `whitening` makes white."""
        return self.series.whitened(whitening).costs_of_white_noise(self.measured)

    def family(self, smooth: bool) -> Family:
        stated = self.survey.measurement.stated
        trend = self._trend[: len(self.pools)]
        return Family(self.pools, trend, self._power, smooth=smooth, stated=stated, two_ends=self.survey.two_ends)

    def expected(self, like: Measurement) -> Measurement:
        """White noise with the profile that the prior expects, at about the size that `like` has."""
        profile = self._on_points(np.exp(self._power.mean * self._trend))
        variance = np.full(self._guess.shape, np.inf)
        variance[self.survey.index] = (self._guess[self.survey.index] * profile[:, None]) ** 2
        used = like.informative() & np.isfinite(variance)
        variance *= np.median(like.variance[used] / variance[used])
        return replace(self.survey.measurement, variance=variance)

    def smooth_over_data(self, trial: Trial) -> float:
        """The size of the smooth part where the data are largest, over theirs."""
        pool = int(np.argmax(self._size))
        guesses = self._guess_of_series[:, self.pools.members[self.pools.edges[pool]]]
        smooth = np.linalg.norm(trial.deviations[1:, pool]) * guesses.min()
        return float(smooth / self._size[pool])

    def smooth_over_signal(self, trial: Trial) -> float:
        """The same at a typical pool, and for a self-energy over its imaginary part, which has no constant."""
        size = self._size
        if self._is_self_energy:
            size = self.pools.mean(abs(self.survey.mean_diagonal().imag)) + TINY
        guesses = self._guess_of_series[:, self.pools.members[self.pools.edges[:-1]]].min(0)
        return float(np.median(np.linalg.norm(trial.deviations[1:], axis=0) * guesses / size))

    def as_stated(self) -> Measurement:
        """Only without the points that are not counted."""
        measurement = self.survey.measurement
        variance = measurement.variance.copy()
        variance[np.delete(self.survey.index, self._screening.counted, axis=1)] = np.inf
        return replace(measurement, variance=variance)

    def with_noise(self, trial: Trial, scales: Array) -> Measurement:
        """The measurement with the covariance of `trial`, times each series' scale squared."""
        survey = self.survey
        deviation = np.full(self._guess.shape, np.inf)
        factors = self._for_every_series(scales)[:, None] * self._profile(trial)[:, None]
        deviation[survey.index] = self._guess[survey.index] * factors
        if len(self._tail):
            at_seam = np.sqrt(np.mean(survey.of(deviation)[survey.complete, self._tail[0]] ** 2))
            deviation[survey.index[:, self._tail]] *= max(1, self._screening.jump / at_seam)
        measurement = replace(survey.measurement, variance=deviation**2).floored()
        if not trial.family.is_smooth:
            return measurement

        # Each point of the tail is a pool of its own, and independent of the others.
        of_head = trial.covariance / np.outer(trial.total, trial.total)
        of_part = block_diagonal(of_head, np.eye(len(self._tail)))
        labels = np.append(self.pools.labels, len(self.pools) + np.arange(len(self._tail)))
        parts = len(survey.index)
        correlated = replace(
            measurement,
            pools=Pools.labelled(survey.index[:, self._screening.counted].ravel(), np.tile(labels, parts)),
            correlations=block_diagonal(*[of_part] * parts)[None],
            shares=np.ones((1, survey.measurement.size**2)),
        )
        return correlated.with_white_noise(LEAST_WHITE**2 * correlated.variance)

    @property
    def _power(self) -> Power:
        if self.survey.measurement.stated:
            return AS_STATED
        if self._is_self_energy:
            return DYSON
        if self.survey.data._smooth_coordinate() is None:
            return IN_BASIS
        return ANY_SOLVER if self._screening.seam is None else FILTERED

    @cached_property
    def _trend(self) -> Array:
        """ln 1/|G|, for the pools and then for the points of the tail."""
        survey = self.survey
        if not self._is_self_energy:
            counted = self._screening.counted
            of_tail = survey.envelope(survey.size[counted])[len(self.pools.members) :]
            return np.asarray(-np.log(np.append(self._size, of_tail)))
        omega, sigma = (
            np.append(self.pools.mean(values), values[self._tail])
            for values in (survey.data.points, survey.mean_diagonal())
        )
        return np.asarray(np.log(inverse_green(omega, sigma)))

    def _profile(self, trial: Trial) -> Array:
        """The standard deviation at each point. Past the head it goes on with the trend's power."""
        rise = self._trend[len(self.pools) :] - self._trend[len(self.pools) - 1]
        of_tail = trial.total[-1] * np.exp(trial.parameters[0] * rise)
        # Too small an error does more harm than too large a one.
        of_head = trial.total * np.exp(trial.doubt())
        if self._lacks_first.any() and not self.survey.measurement.stated:
            of_head[0] = min(of_head[0], max(MOST_STATIC_NOISE, of_head[1]))
        profile = self._on_points(np.append(of_head, of_tail))
        if self.survey.two_ends and not self.survey.measurement.stated:
            least = trial.total[self._size > FAINT * self._size.max()].min()
            return np.asarray(np.maximum(profile, least))
        return profile

    def _on_points(self, deviations: Array) -> Array:
        """From those of the pools and the tail; infinite at points that are not counted."""
        head = self.pools.members
        centres = self.pools.mean(np.arange(self.survey.count))
        on_points = np.full(self.survey.count, np.inf)
        on_points[head] = np.exp(np.interp(head, centres, np.log(deviations[: len(self.pools)])))
        on_points[self._tail] = deviations[len(self.pools) :]
        return on_points

    def _for_every_series(self, scales: Array) -> Array:
        """Shape (parts, P). A series that is zero takes after its other part, or after the rest."""
        survey = self.survey
        table = np.full((len(survey.index), self._guess.shape[1]), np.nan)
        table[survey.part, survey.component] = scales
        table = np.where(np.isnan(table), table[::-1], table)
        return np.where(np.isnan(table), np.exp(np.log(scales).mean()), table)

    def _strongest_modes(self) -> Array:
        """For each part, fewer combinations of the poles with the same AAᵀ on the pools: shape (parts, poles, r)."""
        spread = self.survey.weight_spread(self._screening.counted)
        relative = [
            self.survey.pooled_kernel(part, self.pools) * spread / self._size[:, None]
            for part in range(len(self.survey.index))
        ]
        spans = [strongest_span(part.T, LEAST_SIGNAL) for part in relative]
        modes = np.zeros((len(spans), len(spread), max(span.shape[1] for span in spans)))
        for own, span in zip(modes, spans, strict=True):
            own[:, : span.shape[1]] = spread[:, None] * span
        return modes


def _with_first_free(poles: Array, lacks_first: Array) -> Array:
    """A further signal, on the first pool alone, for the sets of series that have no measurement there.

    Im χ(0) is zero by symmetry. The likelihood would take that for evidence that χ(0) has no noise.
    """
    if not lacks_first.any():
        return poles
    free = np.zeros((*poles.shape[:2], 1))
    free[lacks_first, 0] = abs(poles).max()
    return np.concatenate([poles, free], axis=2)


def _first_of_each(parts: Array, guesses: Array) -> tuple[list[int], Array]:
    """Series of one part with equal errors share their poles: the first of each such set, and each one's set."""
    sets: dict[tuple[int, bytes], int] = {}
    which = [sets.setdefault((part, guess.tobytes()), len(sets)) for part, guess in zip(parts, guesses, strict=True)]
    return [which.index(number) for number in range(len(sets))], np.array(which)
