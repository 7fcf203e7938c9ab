"""The covariance of the noise, by restricted maximum likelihood.

    C = D (1 + Σ_j a_j² R_j) D,      ln D = level + power × trend + a random walk along the axis

The smooth parts R_j have a ladder of correlation lengths, and ln a_j is a random walk up that ladder. A series y is
this noise plus a signal of poles A with random weights, y ~ N(0, C + AAᵀ):

    cost = −2 ln L = yᵀPy − ln det P,        P = (C + AAᵀ)⁻¹

The first points and the longest lengths look like signal, so there the prior on the parameters carries on what the
visible noise does. The signal may exceed the noise by ten orders of magnitude, so their sum is never formed. With
C⁻¹ = WᵀW and the factorisation [WA; 1] = QR, it follows that P = Wᵀ(1 − QQᵀ)W.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY, inverse_cholesky, orthogonal_factors
from maxentaux.solver.noise.measurement import ROUNDING
from maxentaux.solver.noise.series import PooledData, Series

RUNG = 3.0  # between lengths ℓ: their spectra e^(−kℓ) then add up smoothly to any power law
LONGEST = 0.4  # of the axis: longer correlations look the same
MOST_STEPS = 7  # of the random walk: enough for a hump and a dip
POOLS_PER_STEP = 12  # which give a variance to 30%

# The prior: a mean and a standard deviation for each parameter. `benchmarks.monte_carlo` is the judge of a change.
POWER_OF_GREEN = (0.0, 1.2)  # 0 for the hybridisation expansion, −1 for relative errors, −2 for that in the interaction
POWER_OF_SIGMA = (1.8, 0.5)  # 2 by Dyson's equation, or 1 with an improved estimator
POWER_IF_KNOWN = (0.0, 0.3)  # on top of stated errors, and before a seam, which only the hybridisation expansion has
POWER_IN_BASIS = (0.0, 0.1)  # each Legendre coefficient sums the noise of all times
STEP = (0.0, 0.3)  # seven of them reach a factor of two
FIRST_GROWTH = (0.25, 2.0)  # the white part and the shortest rung have little to do with each other
GROWTH = (0.25, 1.0)  # longer rungs are a little stronger
LAST_GROWTH = (0.25, 0.5)  # the data hardly show this rung, so it stays near the one before
WIDEST = 3  # standard deviations: no parameter strays further, whatever the data say


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """On the pools of `data`, in units of its first guess of the errors.

    Attributes:
        trend: One of those of the data.
        smooth: Whether it has the smooth parts.
        as_stated: Whether all parts add up to the stated errors, so that D has no parameters.
    """

    data: PooledData
    trend: Array
    smooth: bool = False
    as_stated: bool = False

    @cached_property
    def profiles(self) -> Array:
        """What the level, the power and each step add to ln D. The walk ends with the head."""
        head = self.data.head
        count = int(np.clip(head // POOLS_PER_STEP, 1, MOST_STEPS))
        position = np.arange(len(self.data.pools)) * count / max(head - 1, 1)
        ramps = np.clip(position - np.arange(count)[:, None], 0, 1)
        profiles = np.vstack([np.ones_like(position), self.trend, ramps - ramps[:, :head].mean(1, keepdims=True)])
        return profiles[:0] if self.as_stated else profiles

    @cached_property
    def lengths(self) -> Array:
        """The ladder ℓ_j, in points."""
        longest = LONGEST * self.data.screening.head
        rungs = max(int(np.log(longest) / np.log(RUNG)) + 1, 1) if self.smooth else 0
        return np.asarray(longest / RUNG ** np.arange(rungs)[::-1])

    @cached_property
    def correlations(self) -> Array:
        """R_j = 1/(1 + lag²/ℓ²). The mean over a pool of n points acts as a Lorentzian of the width (n − 1)/2π."""
        lengths = self.lengths[:, None, None]
        widths = (self.data.pools.sizes - 1) / (2 * np.pi)
        widened = lengths + widths[:, None] + widths
        lags = self.data.centres[:, None] - self.data.centres
        return np.asarray(lengths * widened / (widened**2 + lags**2))

    @cached_property
    def prior(self) -> Array:
        """The means and the standard deviations of the parameters of D, and then of ln a_j. The level is free."""
        power = POWER_OF_GREEN if self.data.screening.seam is None else POWER_IF_KNOWN
        if self.data.is_stated:
            power = POWER_IF_KNOWN
        elif self.data.is_self_energy:
            power = POWER_OF_SIGMA
        elif self.data.measurement.data.axis == "legendre":
            power = POWER_IN_BASIS
        of_profile = [(0.0, np.inf), power, *MOST_STEPS * [STEP]][: len(self.profiles)]
        rungs = len(self.lengths)
        of_ladder = [FIRST_GROWTH, *(rungs - 2) * [GROWTH], LAST_GROWTH][:rungs]
        return np.transpose(of_profile + of_ladder)

    @property
    def expected_profile(self) -> Array:
        """ln D, up to its level."""
        return np.asarray(self.prior[0, : len(self.profiles)] @ self.profiles)

    @cached_property
    def costs_of_levels(self) -> Array:
        """Of white noise that has the expected profile."""
        profile = np.exp(self.expected_profile) / np.sqrt(self.data.pools.sizes)
        costs = np.zeros(len(LOG_LEVELS))
        for each in self.data.series:
            own = profile[each.pools]
            values = each.values.reshape(-1, len(own)) / own
            costs += costs_of_levels(values, each.poles / own[:, None]) + 2 * len(values) * np.log(own).sum()
        return costs


# ────────────────────────────────────────
# The cost of a covariance, and its minimum.

MOST_PULLS = 24  # samples that enter the curvature, which only steers the steps
# The gain in cost, for each sample, that is not worth another step. The errors are then settled to a few per cent.
CONVERGED = 0.15
MOST_ITERATIONS = 40  # a fit takes about five
LONGEST_STEP = 1.5  # in the logarithm of any deviation: the quadratic model holds no further
DAMPING = 0.4  # keeps a step finite along a parameter that has no effect
BACKTRACKING = 3.0 ** -np.arange(5)  # of a step: where none of these gains, the fit has ended


class _Residuals:
    """What the signal leaves of some series, each in units of its scale.

    Attributes:
        count: Of the samples of all series.
        pulls: Py, for each of those.
        chi2: |Wy|² less what the signal absorbs, for each series.
        freedom: Its expected value.
    """

    def __init__(self, series: Series, whitening: Array, scales: Array) -> None:
        length, rank = series.poles.shape
        own = whitening.take(series.pools, 1)
        span, triangular = orthogonal_factors(np.vstack([own @ series.poles, np.eye(rank)]))
        white = (series.values / scales[:, None, None]).reshape(-1, length) @ own.T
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
        logarithm = np.log(abs(triangular.diagonal())).sum() - np.log(own.diagonal()).sum()
        self.cost = float(np.vdot(left, left) + 2 * self.count * (logarithm + length * np.log(scales).mean()))

    @cached_property
    def precision(self) -> Array:
        """P."""
        absorbed = self._span.T @ self._whitening
        return np.asarray(self._whitening.T @ self._whitening - absorbed.T @ absorbed)


class Trial:
    """One covariance of a model, times the square of a scale for each series.

    Attributes:
        shares: Of each smooth part in the variance.
        white: D.
        total: The standard deviation of all parts together, at each pool.
        cost: With the prior's −2 ln p for all parameters but the level.
        objective: With that for the level too, which is flat in σ and so −2 ln σ.
    """

    def __init__(self, model: NoiseModel, parameters: Array, scales: Array) -> None:
        self.model = model
        self.parameters = parameters
        self.scales = scales
        of_profile, growths = np.split(parameters, [len(model.profiles)])
        variances = np.exp(2 * growths.cumsum())
        whole = 1 + variances.sum()
        self.shares = variances / whole
        self.white = np.exp(of_profile @ model.profiles) / (np.sqrt(whole) if model.as_stated else 1)
        self.total = self.white * np.sqrt(whole)
        self._smooth = variances[:, None, None] * model.correlations * np.outer(self.white, self.white)
        self.covariance = np.diag(self.white**2 / model.data.pools.sizes) + self._smooth.sum(0)

        whitenings = {each.pools.tobytes(): each.pools for each in model.data.series}
        whitenings = {key: inverse_cholesky(self.covariance, pools) for key, pools in whitenings.items()}
        self._residuals = [
            _Residuals(each, whitenings[each.pools.tobytes()], scales[each.members]) for each in model.data.series
        ]
        means, self._spreads = model.prior
        self._departures = (parameters - means) / self._spreads
        self._slope = -2.0 * np.isinf(self._spreads)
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
        by_growths = np.outer(_from_each_on(self.shares), np.ones_like(self.total))
        changes = self._by_profile + np.vstack([0 * self.model.profiles, by_growths])
        return np.asarray(np.sqrt(2 * (changes * np.linalg.solve(self._curvature, changes)).sum(0)))

    @cached_property
    def step(self) -> tuple[Array, float]:
        """Newton's, shortened to where it can be trusted, and the gain that the whole one promises."""
        step = -np.linalg.solve(self._curvature, self._gradient)
        of_ladder = step[len(self.model.profiles) :].cumsum()
        length = abs(np.append(0, of_ladder)[:, None] + step @ self._by_profile).max()
        return step / max(1, length / LONGEST_STEP), float(-self._gradient @ step / 2)

    def promise_of(self, correlations: Array) -> float:
        """The most that the cost is foreseen to fall if one of these smooth parts is added.

        That is the score test, in which the parameters follow the added variance.
        """
        added = correlations * np.outer(self.white, self.white)
        information = self._information(np.concatenate([self._moved_pulls, np.vstack(self._some_pulls) @ added]))
        count = len(self.parameters)
        mixed = information[:count, count:]
        following = np.linalg.solve(self._curvature, mixed)
        slopes = np.tensordot(added, self._sensitivity) - self._gradient @ following
        curvatures = information.diagonal()[count:] - (mixed * following).sum(0)
        return float((np.minimum(slopes, 0) ** 2 / (2 * abs(curvatures) + TINY)).max())

    def most_likely(self) -> "Trial":
        """By Newton's method, from this one."""
        means, spreads = self.model.prior
        trial = self
        for _ in range(MOST_ITERATIONS):
            step, gain = trial.step
            if gain < CONVERGED * sum(each.count for each in self._residuals):
                break
            tried = np.clip(
                trial.parameters + np.outer(BACKTRACKING, step), means - WIDEST * spreads, means + WIDEST * spreads
            )
            attempts = (Trial(self.model, parameters, self.scales) for parameters in tried)
            better = next((attempt for attempt in attempts if attempt.objective < trial.objective), None)
            if better is None:
                break
            trial = better
        return trial

    @cached_property
    def _by_profile(self) -> Array:
        """∂ln D, of shape (parameters, pools). It changes C by ∂ln D C + C ∂ln D."""
        by_growths = -_from_each_on(self.shares) * self.model.as_stated
        return np.vstack([self.model.profiles, np.outer(by_growths, np.ones_like(self.total))])

    @cached_property
    def _sensitivity(self) -> Array:
        """∂cost/∂C = P − PyyᵀP, summed over the samples."""
        return np.asarray(sum(each.count * each.precision - each.pulls.T @ each.pulls for each in self._residuals))

    @cached_property
    def _gradient(self) -> Array:
        """Of the objective."""
        gradient = 2 * self._by_profile @ (self.covariance * self._sensitivity).sum(1)
        gradient[len(self.model.profiles) :] += 2 * _from_each_on(np.tensordot(self._smooth, self._sensitivity))
        return np.asarray(gradient + 2 * self._departures / self._spreads + self._slope)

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
        """∂C Py, of shape (parameters, samples, pools)."""
        pulls = np.vstack(self._some_pulls)
        changes = self._by_profile[:, None]
        moved = changes * (pulls @ self.covariance) + np.tensordot(changes * pulls, self.covariance, 1)
        moved[len(self.model.profiles) :] += 2 * _from_each_on(pulls @ self._smooth)
        return np.asarray(moved)

    def _information(self, moved: Array) -> Array:
        """The average information (∂C Py)ᵀ P (∂′C Py), for all pairs of the `moved` pulls."""
        ends = np.cumsum([len(pulls) for pulls in self._some_pulls])
        groups = zip(np.split(moved, ends[:-1], axis=1), self._residuals, strict=True)
        weighted = np.hstack([np.tensordot(own, each.precision, 1) for own, each in groups])
        return np.asarray(moved.reshape(len(moved), -1) @ weighted.reshape(len(moved), -1).T)


def _from_each_on(terms: Array) -> Array:
    """The sums over the rungs from each one up, which its growth scales."""
    return np.asarray(terms[::-1].cumsum(0)[::-1])


# ────────────────────────────────────────
# Which covariance the data get: the cheapest, where each pays a price on top of its cost.
#
#     without errors, or with bins      white noise; white and smooth noise
#     with errors                       as stated; smooth, but as large as stated; and the two above, in their shape
#
# A covariance that cannot win at its price is not fitted. A stated covariance keeps its shape, and only its scale is
# tested.

LOG_LEVELS = np.linspace(-25, 25, 1001)  # ln σ, 5% apart, and from rounding to the size of the data

# With true errors, a free level gains over 22 three times in a million, and over 9 three times in a thousand. The
# parameters of the profile gain a little more.
PRICE_OF_RAISING = 22  # at any point
PRICE_OF_LOWERING = 9  # at all points
PRICE_OF_SMOOTH = 6  # lower still, since overlooking smooth noise does more harm than assuming it
PRICE_OF_COUPLING = 2  # for each decade: most self-energies are those of metals
FORESEEN = 0.5  # of the gain of a change, at least, by a quadratic model of the cost
# A scatter this far below the stated errors is rounding. The data are then smooth, as those of an Eliashberg solver
# are, and their errors describe something that no scatter shows.
SMOOTH_DATA = 1 / 500

FEWEST_DEGREES = 4  # of freedom, for a scale of its own: fewer leave it in doubt by more than a third
SAME_SCALE = 0.4  # in ln σ: series that differ by less share one scale, which keeps the result free of the basis
SCALES_DIFFER = 5  # standard deviations by which the gain from separate scales must exceed chance


def white_model(pooled: PooledData) -> NoiseModel:
    """With the trend under which white noise is likeliest, if the scatter shows that along the whole axis."""
    models = [NoiseModel(pooled, trend) for trend in pooled.trends()]
    if len(models) == 1 or pooled.measurement.stated or pooled.screening.seam is not None:
        return models[0]
    costs = [model.costs_of_levels.min() + PRICE_OF_COUPLING * decades for decades, model in enumerate(models)]
    return models[int(np.argmin(costs))]


def best_covariance(white: NoiseModel) -> Trial | None:
    """None if the errors stay as they are. `white` is the model without smooth parts."""
    pooled = white.data
    if not pooled.series:
        return None
    smooth = replace(white, smooth=True)
    means, _ = white.prior
    equal = np.ones(len(pooled.part))

    stated = Trial(white, means, equal) if pooled.is_stated else None
    if stated and not _promises_change(stated, smooth):
        return None
    level = likeliest_level(white.costs_of_levels)
    if level < np.log(SMOOTH_DATA if stated else ROUNDING / 2):
        return None
    # The scales of the series are first taken with the expected profile, and then with the fitted one.
    free = _with_own_scales(Trial(white, np.append(level, means[1:]), equal)).most_likely()
    free = _with_own_scales(free).most_likely()
    if free.promise_of(smooth.correlations) > FORESEEN * PRICE_OF_SMOOTH:
        rival = Trial(smooth, np.append(free.parameters, smooth.prior[0, len(means) :]), free.scales).most_likely()
        if rival.objective + PRICE_OF_SMOOTH < free.objective:
            free = rival
    return _against_stated(stated, free) if stated else free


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


def _promises_change(stated: Trial, smooth: NoiseModel) -> bool:
    """Whether a first step from the stated errors suggests that any rival could earn its price."""
    step, gain = stated.step
    # The quadratic model overrates the gain of lowering the errors.
    is_promising = gain > (FORESEEN * PRICE_OF_RAISING if step[0] > 0 else PRICE_OF_LOWERING)
    may_be_smooth = stated.promise_of(smooth.correlations) > FORESEEN * PRICE_OF_SMOOTH
    return is_promising or may_be_smooth or _with_own_scales(stated) is not stated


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


def _against_stated(stated: Trial, free: Trial) -> Trial | None:
    """None if the stated errors are cheaper than `free`, and than smooth noise of their own size."""
    largest = free.scales.max()
    # Errors that were raised to the floor were not overstated.
    is_floor = stated.model.data.measurement.is_at_floor and np.median(free.total) * largest < 1
    if is_floor or np.median(free.white) * largest < SMOOTH_DATA:
        return None
    price = PRICE_OF_RAISING if free.total.max() * largest > 1 else PRICE_OF_LOWERING
    choices = [(stated.cost, None), (free.cost + price + PRICE_OF_SMOOTH * free.model.smooth, free)]
    if stated.cost > free.cost + PRICE_OF_SMOOTH:  # else it cannot win, since it fits no better than `free`
        model = replace(stated.model, smooth=True, as_stated=True)
        growths = free.parameters[len(stated.parameters) :] if free.model.smooth else model.prior[0]
        as_large = Trial(model, growths, stated.scales).most_likely()
        choices.append((as_large.cost + PRICE_OF_SMOOTH, as_large))
    return min(choices, key=lambda choice: choice[0])[1]
