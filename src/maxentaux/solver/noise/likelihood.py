"""The restricted likelihood of a covariance C, and its maximum.

A series y is noise plus a signal of poles A with random weights, y ~ N(0, C + AAᵀ):

    cost = −2 ln L = yᵀPy − ln det P,        P = (C + AAᵀ)⁻¹

The signal may exceed the noise by ten orders of magnitude, so that sum is never formed. With C⁻¹ = WᵀW and the
factorisation [WA; 1] = QR, it follows that P = Wᵀ(1 − QQᵀ)W.
"""

import math
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY, orthogonal_factors
from maxentaux.solver.noise.measurement import ROUNDING
from maxentaux.solver.noise.model import NoiseModel, PooledData, Series
from maxentaux.solver.noise.whitening import inverse_cholesky

LOG_LEVELS = np.linspace(-25, 25, 1001)  # ln σ, 5% apart, and from rounding to the size of the data

NUDGE = 1e-6  # of a parameter, for a derivative: small against any step, and large against rounding
MOST_PULLS = 24  # samples that enter the curvature, which only steers the steps
# The gain in cost, for each sample, that is not worth another step. The errors are then settled to a few per cent.
CONVERGED = 0.15
MOST_ITERATIONS = 40  # a fit takes about five
LONGEST_STEP = 1.5  # in the logarithm of any deviation: the quadratic model holds no further
DAMPING = 0.4  # keeps a step finite along a parameter that has no effect
BACKTRACKING = 3.0 ** -np.arange(5)  # of a step: where none of these gains, the fit has ended


def costs_of_levels(values: Array, poles: Array) -> Array:
    """For C = σ² at each of LOG_LEVELS, summed over the series `values` (series, k)."""
    modes, signals, _ = np.linalg.svd(poles, full_matrices=False)
    in_modes = values @ modes
    outside = values - in_modes @ modes.T
    variances = signals[:, None] ** 2 + np.exp(2 * LOG_LEVELS)
    of_modes = (in_modes**2).sum(0) @ (1 / variances) + len(values) * np.log(variances).sum(0)
    of_rest = (outside**2).sum() * np.exp(-2 * LOG_LEVELS) + (values.size - in_modes.size) * 2 * LOG_LEVELS
    return np.asarray(of_modes + of_rest)


def likeliest_level(costs: Array) -> float:
    """ln σ, under a prior that is flat in σ. Where the data only bound the noise from above, that is near the bound."""
    return float(LOG_LEVELS[np.argmin(costs - 2 * LOG_LEVELS)])


class _Residuals:
    """What the signal leaves of some series, each in units of its scale.

    Attributes:
        count: Of the samples of all series.
        pulls: Py, for each of those.
        chi2: |Wy|² less what the signal absorbs, for each series.
        freedom: Its expected value.
    """

    def __init__(self, series: Series, whitening: Array, scales: Array) -> None:
        length, rank = len(whitening), series.poles.shape[1]
        span, triangular = orthogonal_factors(np.vstack([whitening @ series.poles, np.eye(rank)]))
        samples = (series.values / scales[:, None, None]).reshape(-1, whitening.shape[1])
        white = samples @ whitening.T
        left = -(white @ span[:length]) @ span.T  # (1 − QQᵀ)[Wy; 0]
        left[:, :length] += white

        self._whitening = whitening
        self._span = span[:length]
        self.members = series.members
        self.count = series.samples * len(scales)
        self.pulls = left[:, :length] @ whitening
        self.chi2 = (left[:, :length] ** 2).reshape(len(scales), -1).sum(1)
        self.freedom = series.samples * (length - np.vdot(self._span, self._span))
        # −ln det P = ln det RᵀR + ln det C
        of_signal = 2 * np.log(abs(triangular.diagonal())).sum()
        of_noise = -2 * np.log(whitening[np.arange(length), series.pools]).sum()
        of_scales = 2 * length * np.log(scales).mean()
        self.cost = float(np.vdot(left, left) + self.count * (of_signal + of_noise + of_scales))

    @cached_property
    def precision(self) -> Array:
        """P."""
        absorbed = self._span.T @ self._whitening
        return np.asarray(self._whitening.T @ self._whitening - absorbed.T @ absorbed)


class Trial:
    """One covariance of a model, times the square of a scale for each series.

    Attributes:
        deviations: D_j, of shape (parts, pools).
        total: The standard deviation of all parts together, at each pool.
        cost: With the prior's −2 ln p for all parameters but the level.
        objective: With that for the level too, which is flat in σ and so −2 ln σ.
    """

    def __init__(self, model: NoiseModel, parameters: Array, scales: Array) -> None:
        self.model = model
        self.parameters = parameters
        self.scales = scales
        self._log_deviations = model.log_deviations(parameters)
        self.deviations = np.exp(self._log_deviations)
        self.total = np.linalg.norm(self.deviations, axis=0)
        self._parts = self.deviations[:, :, None] * model.correlations * self.deviations[:, None]
        self.covariance = self._parts.sum(0)
        whitening = cache(self._whitening)
        self._residuals = [_Residuals(each, whitening(each.pools), scales[each.members]) for each in model.data.series]

        means, self._spreads = model.prior
        self._departures = (parameters - means) / self._spreads
        self._slope = np.zeros(len(means))
        self._slope[0] = 0.0 if model.as_stated else -2.0
        self.cost = float(sum(each.cost for each in self._residuals) + self._departures @ self._departures)
        self.objective = float(self.cost + self._slope @ parameters)

    def chi2_and_freedom(self) -> tuple[Array, Array]:
        """Of each series."""
        chi2, freedom = np.zeros((2, len(self.scales)))
        for each in self._residuals:
            chi2[each.members] += each.chi2
            freedom[each.members] += each.freedom
        return chi2, freedom

    def doubt(self) -> Array:
        """The standard deviation of ln `total`, at each pool."""
        shares = (self.deviations / self.total) ** 2
        changes = (self._jacobian * shares).sum(1)
        variances = 2 * (changes * np.linalg.solve(self._curvature, changes)).sum(0)
        return np.asarray(np.sqrt(variances))

    def step(self) -> Array | None:
        """Newton's, shortened to where it can be trusted. None at the minimum."""
        step = -np.linalg.solve(self._curvature, self._gradient)
        gain = -self._gradient @ step / 2
        if gain < CONVERGED * sum(each.count for each in self._residuals):
            return None
        length = abs(np.tensordot(step, self._jacobian, 1)).max()
        return np.asarray(step * min(1, LONGEST_STEP / length))

    def promise_of(self, correlations: Array) -> float:
        """The most that the cost is foreseen to fall if one of these is added, with the profile of the white part.

        That is the score test, in which the parameters follow the added variance.
        """
        added = self.deviations[0, :, None] * correlations * self.deviations[0]
        moved = np.vstack(self._some_pulls) @ added
        information = self._information(np.concatenate([self._moved_pulls, moved]))
        count = len(self.parameters)
        mixed = information[:count, count:]
        following = np.linalg.solve(self._curvature, mixed)
        slopes = np.tensordot(added, self._sensitivity) - self._gradient @ following
        curvatures = information.diagonal()[count:] - (mixed * following).sum(0)
        return float((np.minimum(slopes, 0) ** 2 / (2 * abs(curvatures) + TINY)).max())

    def _whitening(self, pools: tuple[int, ...]) -> Array:
        """W for these pools alone, with zeros for the others."""
        whitening = np.zeros((len(pools), len(self.covariance)))
        whitening[:, pools] = inverse_cholesky(self.covariance.take(pools, 0).take(pools, 1))
        return whitening

    @cached_property
    def _jacobian(self) -> Array:
        """∂ln D_j, of shape (parameters, parts, pools)."""
        nudged = self.parameters + NUDGE * np.eye(len(self.parameters))
        return np.asarray((self.model.log_deviations(nudged) - self._log_deviations) / NUDGE)

    @cached_property
    def _sensitivity(self) -> Array:
        """∂cost/∂C = P − PyyᵀP, summed over the samples."""
        return np.asarray(sum(each.count * each.precision - each.pulls.T @ each.pulls for each in self._residuals))

    @cached_property
    def _gradient(self) -> Array:
        """Of the objective. A part C_j changes by ∂ln D_j C_j + C_j ∂ln D_j."""
        by_deviation = 2 * np.einsum("jab,ab->ja", self._parts, self._sensitivity)
        of_prior = 2 * self._departures / self._spreads + self._slope
        return np.asarray(np.tensordot(self._jacobian, by_deviation) + of_prior)

    @cached_property
    def _curvature(self) -> Array:
        """Stands for the Hessian of the objective."""
        return np.asarray(self._information(self._moved_pulls) + np.diag(2 / self._spreads**2 + DAMPING))

    @cached_property
    def _some_pulls(self) -> list[Array]:
        """Of each group of series. Of many samples, some stand for the others."""
        every = math.ceil(sum(len(each.pulls) for each in self._residuals) / MOST_PULLS)
        return [each.pulls[::every] * np.sqrt(len(each.pulls) / len(each.pulls[::every])) for each in self._residuals]

    @cached_property
    def _moved_pulls(self) -> Array:
        """∂C Py = Σ_j (∂ln D_j C_j + C_j ∂ln D_j) Py, of shape (parameters, samples, pools)."""
        pulls = np.vstack(self._some_pulls)
        moved = np.einsum("pja,jsa->psa", self._jacobian, pulls @ self._parts)
        for part, change in zip(self._parts, self._jacobian.swapaxes(0, 1), strict=True):
            changed = (change[:, None] * pulls).reshape(-1, len(part))
            moved += (changed @ part).reshape(moved.shape)
        return np.asarray(moved)

    def _information(self, moved: Array) -> Array:
        """The average information (∂C Py)ᵀ P (∂′C Py), for all pairs of the `moved` pulls."""
        ends = np.cumsum([len(pulls) for pulls in self._some_pulls])
        groups = zip(np.split(moved, ends[:-1], axis=1), self._residuals, strict=True)
        weighted = np.hstack([own @ each.precision for own, each in groups])
        return np.asarray(moved.reshape(len(moved), -1) @ weighted.reshape(len(moved), -1).T)


def most_likely(trial: Trial) -> Trial:
    """By Newton's method, from `trial`."""
    for _ in range(MOST_ITERATIONS):
        step = trial.step()
        if step is None:
            break
        attempts = (Trial(trial.model, trial.parameters + length * step, trial.scales) for length in BACKTRACKING)
        better = next((attempt for attempt in attempts if attempt.objective < trial.objective), None)
        if better is None:
            break
        trial = better
    return trial


# ────────────────────────────────────────
# Which covariance the data get: the cheapest, where each pays a price on top of its −2 ln L.
#
#     without errors, or with bins      white noise; white and smooth noise
#     with errors                       as stated; smooth, but as large as stated; and the two above, in their shape
#
# A covariance that cannot win at its price is not fitted. A stated covariance keeps its shape, and only its scale is
# tested.

# With true errors, a free level gains over 22 three times in a million, and over 9 three times in a thousand. The
# parameters of the profile gain a little more.
PRICE_OF_RAISING = 22  # at any point
PRICE_OF_LOWERING = 9  # at all points
PRICE_OF_SMOOTH = 6  # lower still, since overlooking smooth noise does more harm than assuming it
LEAST_PROMISE = PRICE_OF_SMOOTH / 2  # a quadratic model foresees at least half of what a variance gains
# A scatter this far below the stated errors is rounding. The data are then smooth, as those of an Eliashberg solver
# are, and their errors describe something that no scatter shows.
SMOOTH_DATA = 1 / 500

FEWEST_DEGREES = 4  # of freedom, for a scale of its own: fewer leave it in doubt by more than a third
SAME_SCALE = 0.4  # in ln σ: series that differ by less share one scale, which keeps the result free of the basis
SCALES_DIFFER = 5  # standard deviations by which the gain from separate scales must exceed chance


def best_covariance(white: NoiseModel) -> Trial | None:
    """None if the errors stay as they are. `white` is the model without smooth parts."""
    pooled = white.data
    if not pooled.series:
        return None
    level = _level_of_scatter(white)
    if level < np.log(SMOOTH_DATA if pooled.is_stated else ROUNDING / 2):
        return None

    means, _ = white.prior
    start = Trial(white, np.append(level, means[1:]), np.ones(len(pooled.part)))
    # The scales of the series are first taken with the expected profile, and then with the fitted one.
    free = most_likely(_with_own_scales(start))
    free = most_likely(_with_own_scales(free))
    smooth = replace(white, smooth=True)
    if free.promise_of(smooth.smooth_correlations) > LEAST_PROMISE:
        rival = most_likely(Trial(smooth, free.parameters, free.scales))
        if rival.objective + PRICE_OF_SMOOTH < free.objective:
            free = rival
    return _against_stated(white, free) if pooled.is_stated else free


def factor_on_covariance(pooled: PooledData) -> float:
    """On the standard deviations of a stated one."""
    given = pooled.measurement
    informative = given.informative()
    poles = pooled.signal_on_rows()
    costs = np.zeros(len(LOG_LEVELS))
    for component in np.unique(pooled.component):
        noise = given.noise(component)
        noise = replace(noise, deviation=np.where(informative[:, component], noise.deviation, np.inf))
        used = noise.measured()
        values = noise.whiten(given.rows[:, [component]])
        costs += costs_of_levels(values[used].T, noise.whiten(poles)[used])
    factor = float(np.exp(likeliest_level(costs)))
    gain = np.interp(0, LOG_LEVELS, costs) - costs.min()
    price = PRICE_OF_RAISING if factor > 1 else PRICE_OF_LOWERING
    return factor if factor > SMOOTH_DATA and gain > price else 1.0


def _level_of_scatter(white: NoiseModel) -> float:
    """ln σ of white noise that has the expected profile."""
    means, _ = white.prior
    profile = np.exp(white.log_deviations(means)[0]) / np.sqrt(white.data.pools.sizes)
    costs = np.zeros(len(LOG_LEVELS))
    for each in white.data.series:
        values = (each.values / profile).reshape(-1, len(profile))
        poles = each.poles / profile[:, None]
        costs += costs_of_levels(values.take(each.pools, 1), poles.take(each.pools, 0))
    return likeliest_level(costs)


def _with_own_scales(trial: Trial) -> Trial:
    """Each series at the level that it shows, if they clearly differ. The smallest scale is 1."""
    chi2, freedom = trial.chi2_and_freedom()
    # One degree of freedom less, as a prior that is flat in σ has it.
    variances = trial.scales**2 * chi2 / np.maximum(freedom - 1, 1) + ROUNDING**2
    variances[freedom < FEWEST_DEGREES] = variances.max()
    common = np.average(variances, weights=freedom + ROUNDING)
    gain = freedom @ np.log(common / variances)
    by_chance = len(chi2) + SCALES_DIFFER * np.sqrt(2 * len(chi2))
    log_scales = np.log(variances) / 2
    if gain < by_chance or np.ptp(log_scales) < SAME_SCALE:
        return trial
    parameters = np.append(trial.parameters[0] + log_scales.min(), trial.parameters[1:])
    return Trial(trial.model, parameters, np.exp(log_scales - log_scales.min()))


def _against_stated(white: NoiseModel, free: Trial) -> Trial | None:
    """None if the stated errors are cheaper than `free`, and than smooth noise of their own size."""
    if np.median(free.deviations[0]) * free.scales.max() < SMOOTH_DATA:
        return None
    # Errors that were raised to the floor were not overstated.
    if white.data.measurement.is_at_floor and np.median(free.total) * free.scales.max() < 1:
        return None
    means, _ = white.prior
    equal = np.ones_like(free.scales)
    of_stated = Trial(white, means, equal).cost
    # No rival fits better than `free`, and none has a lower price than this.
    if of_stated < free.cost + PRICE_OF_SMOOTH:
        return None

    as_large = most_likely(Trial(replace(white, smooth=True, as_stated=True), free.parameters, equal))
    of_as_large = as_large.cost + PRICE_OF_SMOOTH
    is_raised = free.total.max() * free.scales.max() > 1
    of_free = free.cost + (PRICE_OF_RAISING if is_raised else PRICE_OF_LOWERING)
    if free.model.smooth:
        of_free += PRICE_OF_SMOOTH
    if of_stated <= min(of_as_large, of_free):
        return None
    return as_large if of_as_large <= of_free else free
