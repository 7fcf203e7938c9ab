"""The restricted likelihood of a covariance C, and its maximum.

A series y of pooled data is noise plus a signal of poles A with random weights, y ~ N(0, C + AAᵀ):

    cost = −2 ln L = yᵀPy − ln det P,        P = (C + AAᵀ)⁻¹

The signal may exceed the noise by ten orders of magnitude, so that sum is never formed. With
C⁻¹ = WᵀW and the factorisation [WA; 1] = QR, it follows that P = Wᵀ(1 − QQᵀ)W.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import orthogonal_factors
from maxentaux.solver.noise.covariance import Family
from maxentaux.solver.noise.whitening import inverse_cholesky

# The values of ln σ that are tried for white noise; 5% apart, and from rounding to the size of the data.
LOG_SCALES = np.linspace(-25, 25, 1001)

STATED_SPREAD = 0.15  # of the logarithm of the total variance, around the stated one
STATED_PULL = 1.0  # beyond that spread the cost rises only linearly, so that the data can overrule it

CONVERGED = 0.3  # the gain in cost that is not worth another step
MOST_ITERATIONS = 40
LONGEST_STEP = 3.0  # in the logarithm of any variance; the quadratic model holds no further
DAMPING = 0.1  # keeps a step finite along a variance that has no effect
BACKTRACKING = 3.0 ** -np.arange(5)


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """`values` y of shape (series, k). Series c has the poles A = `poles[which[c]]`, of shape (k, r)."""

    values: Array
    poles: Array
    which: Array

    def whitened(self, whitening: Array) -> "Series":
        return Series(values=self.values @ whitening.T, poles=whitening @ self.poles, which=self.which)

    def chosen(self, index: Array, scales: Array) -> "Series":
        """Some of the series, each in units of its scale."""
        scale = scales[index]
        pairs = list(zip(self.which[index].tolist(), scale.tolist(), strict=True))
        distinct = list(dict.fromkeys(pairs))
        return Series(
            values=self.values[index] / scale[:, None],
            poles=np.array([self.poles[number] / own for number, own in distinct]),
            which=np.array([distinct.index(pair) for pair in pairs]),
        )

    def costs_of_white_noise(self, measured: Array) -> Array:
        """For C = σ², at each of LOG_SCALES: shape (series, scales). `measured` counts their rows."""
        noise = np.exp(2 * LOG_SCALES)
        costs = np.empty((len(self.values), len(noise)))
        for number, poles in enumerate(self.poles):
            own = self.which == number
            modes, signals, _ = np.linalg.svd(poles, full_matrices=False)
            in_modes = self.values[own] @ modes
            outside = self.values[own] - in_modes @ modes.T
            variances = signals[:, None] ** 2 + noise
            of_modes = in_modes**2 @ (1 / variances) + np.log(variances).sum(0)
            of_rest = np.outer((outside**2).sum(1), 1 / noise) + np.outer(measured[own] - len(signals), 2 * LOG_SCALES)
            costs[own] = of_modes + of_rest
        return costs


class Trial:
    """One covariance of a family, and its cost with that of the prior.

    The prior is flat in √v₀ rather than in ln v₀. Where the data only bound the noise from above,
    that puts it near the bound, and not at zero.
    """

    def __init__(self, family: Family, series: Series, parameters: Array) -> None:
        self.family = family
        self.parameters = parameters
        self.deviations = np.exp(family.log_deviations(parameters))
        self.total = np.sqrt((self.deviations**2).sum(0))
        # The rungs share one profile, and differ only by their levels v_j.
        self._levels = np.exp(parameters[family.white + 1 :])
        self._smooth_profile = np.exp(family.log_profiles(parameters)[1])
        self._white = self.deviations[0] ** 2 * family.shapes[0].diagonal()
        self._smooth = _between(self._smooth_profile, np.tensordot(self._levels, family.shapes[1:], 1))
        self.covariance = self._smooth + np.diag(self._white)
        self.whitening = inverse_cholesky(self.covariance)

        white = series.whitened(self.whitening)
        count, length = white.values.shape
        spans, log_determinants = zip(*map(_factorised, white.poles), strict=True)
        span = np.array(spans)[series.which]
        self._span = span[:, :length]
        left = -np.einsum("ckr,cr->ck", span, np.einsum("ckr,ck->cr", self._span, white.values))
        left[:, :length] += white.values
        self._residuals = left[:, :length]
        of_noise = -count * np.log(self.whitening.diagonal()).sum()
        of_signal = np.array(log_determinants)[series.which].sum()

        self._departures = family.prior @ (parameters - family.centre)
        self._excess = 2 * np.log(self.total) / STATED_SPREAD
        self._distance = float(np.sqrt(1 + np.mean(self._excess**2)))
        of_prior = self._departures @ self._departures - parameters[family.white]
        of_stated = 2 * STATED_PULL * (self._distance - 1) if family.adds_up_to_stated else 0.0
        self.cost = float((left**2).sum() + 2 * (of_noise + of_signal) + of_prior + of_stated)

    @property
    def log_level(self) -> float:
        """ln √v₀."""
        return float(self.parameters[self.family.white] / 2)

    def doubt(self) -> Array:
        """The standard deviation of ln D at each pool, beyond what is usual. It is largest at the first points."""
        profile = self.family.profile
        count = profile.shape[1]
        covariance = 2 * np.linalg.inv(self.curvature() + DAMPING * np.eye(len(self.parameters)))[:count, :count]
        variances = np.einsum("ka,ab,kb->k", profile, covariance, profile)
        return np.asarray(np.sqrt(np.maximum(variances - np.median(variances), 0)))

    def neighbour_correlation(self) -> float:
        """Of the whitened residuals, in standard deviations of what independent noise gives."""
        span = self._span
        freedom = 1 - np.einsum("ckr,ckr->ck", span, span)
        variance = (self._residuals**2).sum() / freedom.sum()
        if not variance > 0:
            return 0.0
        products = self._residuals[:, 1:] * self._residuals[:, :-1] / variance
        # The fit of the signal alone makes neighbouring residuals anticorrelated.
        expected = -np.einsum("ckr,ckr->ck", span[:, 1:], span[:, :-1])
        return float((products - expected).sum() / np.sqrt(freedom.sum()))

    @cached_property
    def gradient(self) -> Array:
        """∂cost/∂θ = tr[(P − PyyᵀP) ∂C/∂θ], summed over the series, and that of the prior."""
        family = self.family
        explained = np.vstack([*self._span.swapaxes(1, 2), self._residuals]) @ self.whitening
        sensitivity = len(self._pulls) * (self.whitening.T @ self.whitening) - explained.T @ explained
        of_white = sensitivity.diagonal() * self._white
        of_smooth = np.einsum("kl,kl->k", sensitivity, self._smooth)
        of_profile = 2 * (of_white + of_smooth) @ family.profile
        of_tilt = 2 * of_smooth @ family.trend
        of_rungs = self._levels * np.tensordot(family.shapes[1:], _between(self._smooth_profile, sensitivity))
        gradient = np.concatenate([of_profile, [of_tilt, of_white.sum()], of_rungs])
        gradient += 2 * self._departures @ family.prior
        gradient[family.white] -= 1
        return np.asarray(gradient + self._stated_stiffness * self._excess_gradient @ self._excess)

    def curvature(self) -> Array:
        """The average information (∂C/∂θ Py)ᵀ P (∂C/∂θ′ Py), which needs no traces."""
        family = self.family
        pulls = self._pulls
        of_white = self._white * pulls
        through_rungs = (self._smooth_profile * pulls) @ family.shapes[1:]
        of_rungs = self._levels[:, None, None] * self._smooth_profile * through_rungs
        of_smooth = of_rungs.sum(0)
        profile = family.profile.T[:, None]
        of_profile = profile * (of_white + of_smooth) + np.tensordot(profile * pulls, self.covariance, 1)
        of_tilt = family.trend * of_smooth + (family.trend * pulls) @ self._smooth
        changes = np.concatenate([of_profile, [of_tilt, of_white], of_rungs])
        white = np.tensordot(changes, self.whitening.T, 1).swapaxes(0, 1)
        absorbed = white @ self._span
        of_data = (white @ white.swapaxes(1, 2) - absorbed @ absorbed.swapaxes(1, 2)).sum(0)
        of_stated = self._stated_stiffness * self._excess_gradient @ self._excess_gradient.T
        return np.asarray(of_data + 2 * family.prior.T @ family.prior + of_stated)

    @cached_property
    def _pulls(self) -> Array:
        """Py."""
        return np.asarray(self._residuals @ self.whitening)

    @property
    def _stated_stiffness(self) -> float:
        return 2 * STATED_PULL / (self._distance * len(self.total)) if self.family.adds_up_to_stated else 0.0

    @cached_property
    def _excess_gradient(self) -> Array:
        shares = (self.deviations / self.total) ** 2
        of_tilt = 2 * shares[1:].sum(0) * self.family.trend
        return np.asarray(np.vstack([2 * self.family.profile.T, of_tilt, shares]) / STATED_SPREAD)


def _between(profile: Array, matrix: Array) -> Array:
    """D M D, for the diagonal D."""
    return np.asarray(profile[:, None] * matrix * profile)


def _factorised(poles: Array) -> tuple[Array, float]:
    """Q and ln det R for [poles; 1] = QR."""
    length, rank = poles.shape
    stacked = np.eye(length + rank, rank, -length, order="F")
    stacked[:length] = poles
    orthonormal, triangular = orthogonal_factors(stacked)
    return orthonormal, float(np.log(abs(triangular.diagonal())).sum())


def most_likely(family: Family, series: Series, start: Array) -> Trial:
    """By Newton's method, with the average information for the Hessian."""
    trial = Trial(family, series, start)
    for _ in range(MOST_ITERATIONS):
        step = -np.linalg.solve(trial.curvature() + DAMPING * np.eye(len(start)), trial.gradient)
        if -trial.gradient @ step / 2 < CONVERGED:
            break
        step *= min(1, LONGEST_STEP / abs(2 * family.log_deviations(step)).max())
        attempts = (Trial(family, series, trial.parameters + length * step) for length in BACKTRACKING)
        better = next((attempt for attempt in attempts if attempt.cost < trial.cost), None)
        if better is None:
            break
        trial = better
    return trial
