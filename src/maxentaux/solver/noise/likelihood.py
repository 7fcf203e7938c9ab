"""The restricted likelihood of a covariance C, and its maximum.

A series y is noise plus a signal of poles A with random weights, y ~ N(0, C + AAᵀ):

    cost = −2 ln L = yᵀPy − ln det P,        P = (C + AAᵀ)⁻¹

The signal may exceed the noise by ten orders of magnitude, so that sum is never formed. With C⁻¹ = WᵀW and the
factorisation [WA; 1] = QR, it follows that P = Wᵀ(1 − QQᵀ)W.
"""

import math
from functools import cache, cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import orthogonal_factors
from maxentaux.solver.noise.model import NoiseModel
from maxentaux.solver.noise.series import Series
from maxentaux.solver.noise.whitening import inverse_cholesky

LOG_LEVELS = np.linspace(-25, 25, 1001)  # ln σ, 5% apart, and from rounding to the size of the data

MOST_PULLS = 24
NUDGE = 1e-6  # of a parameter, for a derivative
CONVERGED = 0.3  # the gain in cost that is not worth another step
MOST_ITERATIONS = 40
LONGEST_STEP = 1.5  # in the logarithm of any deviation; the quadratic model holds no further
DAMPING = 0.4  # keeps a step finite along a parameter that has no effect
BACKTRACKING = 3.0 ** -np.arange(5)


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
        chi2: Of each series.
        freedom: Its expected value.
        absorbed: QᵀW, so that P = WᵀW − absorbedᵀ absorbed.
        pulls: Py, for all samples of all series.
    """

    def __init__(self, series: Series, whitening: Array, scales: Array) -> None:
        length, rank = len(whitening), series.poles.shape[1]
        span, triangular = orthogonal_factors(np.vstack([whitening @ series.poles, np.eye(rank)]))
        white = (series.values / scales[:, None, None]).reshape(-1, whitening.shape[1]) @ whitening.T
        left = -(white @ span[:length]) @ span.T
        left[:, :length] += white

        self.series = series
        self.whitening = whitening
        self.absorbed = span[:length].T @ whitening
        self.pulls = left[:, :length] @ whitening
        self.count = series.samples * len(scales)
        self.chi2 = (left[:, :length] ** 2).reshape(len(scales), -1).sum(1)
        self.freedom = series.samples * (length - np.vdot(span[:length], span[:length]))
        of_signal = 2 * np.log(abs(triangular.diagonal())).sum()
        of_noise = -2 * np.log(whitening[np.arange(length), series.pools]).sum()
        of_scales = 2 * series.samples * length * np.log(scales).sum()
        self.cost = float(np.vdot(left, left) + self.count * (of_signal + of_noise) + of_scales)


class Trial:
    """One covariance of a model, times the square of a scale for each series. Its cost includes the prior's."""

    def __init__(self, model: NoiseModel, parameters: Array, scales: Array) -> None:
        self.model = model
        self.parameters = parameters
        self.scales = scales
        self._log_deviations = model.log_deviations(parameters)
        self.deviations = np.exp(self._log_deviations)
        self._parts = self.deviations[:, :, None] * model.correlations * self.deviations[:, None]
        self.covariance = self._parts.sum(0)
        whitening = cache(self._whitening)
        self._residuals = [_Residuals(each, whitening(each.pools), scales[each.members]) for each in model.data.series]

        means, self._spreads = model.prior
        self._departures = (parameters - means) / self._spreads
        # The prior is flat in σ, not in its logarithm.
        self._slope = np.eye(len(means))[0] * (0.0 if model.as_stated else -2.0)
        self.cost = float(sum(each.cost for each in self._residuals) + self._departures @ self._departures)
        self.objective = self.cost + self._slope @ parameters

    def _whitening(self, pools: tuple[int, ...]) -> Array:
        """W for these pools alone, with zeros for the others."""
        whitening = np.zeros((len(pools), len(self.covariance)))
        whitening[:, pools] = inverse_cholesky(self.covariance.take(pools, 0).take(pools, 1))
        return whitening

    def chi2_and_freedom(self) -> tuple[Array, Array]:
        """Of each series."""
        chi2, freedom = np.zeros((2, len(self.scales)))
        for each in self._residuals:
            chi2[each.series.members] += each.chi2
            freedom[each.series.members] += each.freedom
        return chi2, freedom

    def doubt(self) -> Array:
        """The standard deviation of the logarithm of the whole error, at each pool."""
        _, curvature = self.derivatives
        shares = self.deviations**2 / (self.deviations**2).sum(0)
        changes = (self._jacobian * shares).sum(1)
        return np.asarray(np.sqrt(2 * (changes * np.linalg.solve(curvature, changes)).sum(0)))

    def step(self) -> Array:
        """Newton's, shortened to where it can be trusted."""
        gradient, curvature = self.derivatives
        step = -np.linalg.solve(curvature, gradient)
        if -gradient @ step / 2 < CONVERGED:
            return np.zeros_like(step)
        return np.asarray(step * min(1, LONGEST_STEP / abs(np.tensordot(step, self._jacobian, 1)).max()))

    @cached_property
    def derivatives(self) -> tuple[Array, Array]:
        """The gradient tr[(P − PyyᵀP) ∂C], and for the Hessian the average information (∂C Py)ᵀ P (∂′C Py)."""
        one_sided = (self._jacobian.transpose(2, 0, 1) @ self._parts.swapaxes(0, 1)).swapaxes(0, 1)
        changes = one_sided + one_sided.swapaxes(1, 2)
        sensitivity = np.zeros_like(self.covariance)
        curvature = np.diag(2 / self._spreads**2 + DAMPING)
        every = math.ceil(sum(len(each.pulls) for each in self._residuals) / MOST_PULLS)
        for each in self._residuals:
            precision = each.whitening.T @ each.whitening - each.absorbed.T @ each.absorbed
            sensitivity += each.count * precision - each.pulls.T @ each.pulls
            pulls = each.pulls[::every]
            moved = (changes.reshape(-1, len(precision)) @ pulls.T).reshape(len(changes), len(precision), -1)
            weighted = len(each.pulls) / len(pulls) * precision @ moved
            curvature += weighted.reshape(len(changes), -1) @ moved.reshape(len(changes), -1).T
        gradient = np.tensordot(changes, sensitivity) + 2 * self._departures / self._spreads + self._slope
        return gradient, curvature

    @cached_property
    def _jacobian(self) -> Array:
        """∂ln D_j/∂parameter, of shape (parameters, parts, pools)."""
        nudged = self.parameters + NUDGE * np.eye(len(self.parameters))
        return np.asarray((self.model.log_deviations(nudged) - self._log_deviations) / NUDGE)


def most_likely(trial: Trial) -> Trial:
    """By Newton's method, from `trial`."""
    for _ in range(MOST_ITERATIONS):
        step = trial.step()
        if not step.any():
            break
        attempts = (Trial(trial.model, trial.parameters + length * step, trial.scales) for length in BACKTRACKING)
        better = next((attempt for attempt in attempts if attempt.objective < trial.objective), None)
        if better is None:
            break
        trial = better
    return trial
