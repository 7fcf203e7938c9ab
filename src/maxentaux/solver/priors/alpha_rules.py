"""The established rules for α, for users who ask for one by name. χ² here is that of all the data.

historic    χ² equals the number of data
classic     −2αS = N_good, where the evidence for α is largest
bryan       the average over α, weighted with that evidence
kink        where log χ² begins to rise with log α, from a logistic fit
curvature   where log χ² against log α is most curved
"""

from collections.abc import Callable
from itertools import takewhile

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import ConvergenceError
from maxentaux.solver.compression.block import Scatter
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.entropy import Prior
from maxentaux.solver.newton.hessian import DenseHessian
from maxentaux.solver.newton.iteration import Mixture, Optimum, descend, solve_at

STRIDE = 0.25  # decades of α, fine enough for a second derivative
FIRST_ALPHA = 100  # times tr H: the spectrum is still the default model there, so that χ² shows its upper plateau
FEWEST_OPTIMA = 5  # one more than the logistic curve has parameters

KINK_POSITION = 2.5  # as in ana_cont: widths of the logistic curve below its midpoint
LEAST_RISE = 0.1  # decades of χ², so that the logistic fit has a finite start on a flat curve
CURVATURE_SCALE = 0.2  # as in OmegaMaxEnt: log α is scaled by this against log χ²
NEGLIGIBLE_EVIDENCE = 1e-3  # of the largest
ROOT_TOLERANCE = 1e-4  # in ln α
AS_CLOSE = 2  # in χ² or N_good: a difference that the data do not tell apart


def apply_rule(rule: str | float, dual: Dual, prior: Prior, scatter: Scatter, notes: list[str]) -> Mixture:
    """The optima that make up the result. A number as `rule` is α itself."""
    if not isinstance(rule, str):
        return [(_at_given_alpha(rule, dual, prior), 1.0)]
    path = list(descend(dual, prior, settle_below=np.inf, stride=STRIDE, start=FIRST_ALPHA))
    if len(path) < FEWEST_OPTIMA:
        raise ConvergenceError(f"Newton's method converged for too few values of alpha to apply the {rule} rule.")
    if rule == "bryan":
        return _averaged_by_evidence(path)

    def historic(optimum: Optimum) -> float:
        return optimum.chi2 + scatter.chi2 - dual.modes - scatter.freedom

    def classic(optimum: Optimum) -> float:
        return -2 * optimum.alpha * optimum.entropy() - optimum.good_parameters

    choices: dict[str, Callable[[], Optimum]] = {
        "historic": lambda: _at_root(path, historic, rule, notes),
        "classic": lambda: _at_root(path, classic, rule, notes),
        "kink": lambda: _on_chi2_curve(path, scatter, _kink),
        "curvature": lambda: _on_chi2_curve(path, scatter, _largest_curvature),
    }
    return [(choices[rule](), 1.0)]


def _at_given_alpha(alpha: float, dual: Dual, prior: Prior) -> Optimum:
    descent = descend(dual, prior, settle_below=0)
    first = next(descent)
    above = takewhile(lambda optimum: optimum.alpha >= alpha, descent)
    return solve_at([first, *above], alpha)


def _averaged_by_evidence(path: list[Optimum]) -> Mixture:
    log_evidence = np.array([_log_evidence(optimum) for optimum in path])
    shares = np.exp(log_evidence - log_evidence.max())
    kept = [index for index in np.argsort(-shares) if shares[index] > NEGLIGIBLE_EVIDENCE]
    return [(path[index], shares[index] / shares[kept].sum()) for index in kept]


def _log_evidence(optimum: Optimum) -> float:
    """αS − χ²/2 − ln det(1 + H/α)/2."""
    curvature = optimum.point().evaluation.curvature()
    log_determinant = DenseHessian(optimum.dual, curvature).shifted(optimum.alpha).log_determinant()
    return optimum.alpha * optimum.entropy() - (optimum.chi2 + log_determinant) / 2


def _at_root(path: list[Optimum], condition: Callable[[Optimum], float], rule: str, notes: list[str]) -> Optimum:
    """Where `condition` first turns negative as α falls."""
    from scipy.optimize import brentq

    values = np.array([condition(optimum) for optimum in path])
    crossings = np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0))
    if not len(crossings):
        notes.append(f"No alpha satisfies the {rule} rule; the largest that comes close is used.")
        is_close = abs(values) <= abs(values).min() + AS_CLOSE
        return path[int(np.argmax(is_close))]

    def condition_at(log_alpha: float) -> float:
        return condition(solve_at(path, float(np.exp(log_alpha))))

    first = int(crossings[0])
    above = path[first]
    below = path[first + 1]
    high, low = np.log([above.alpha, below.alpha])
    # At full precision the crossing may have moved just outside the bracket.
    if condition_at(low) * condition_at(high) > 0:
        return below
    root = brentq(condition_at, low, high, xtol=ROOT_TOLERANCE)
    return solve_at(path, float(np.exp(root)))


def _on_chi2_curve(path: list[Optimum], scatter: Scatter, locate: Callable[[Array, Array], float]) -> Optimum:
    """At the log α that `locate` finds from log α and log χ², kept within the path."""
    log_alpha, log_chi2 = np.log10([(optimum.alpha, optimum.chi2 + scatter.chi2) for optimum in path]).T
    chosen = np.clip(locate(log_alpha, log_chi2), log_alpha[-1], log_alpha[0])
    return solve_at(path, 10 ** float(chosen))


def _kink(log_alpha: Array, log_chi2: Array) -> float:
    """Fit log χ² = a + b/(1 + exp(−d (log α − c))), and return c − 2.5/d."""
    from scipy.optimize import least_squares
    from scipy.special import expit

    def misfit(parameters: Array) -> Array:
        a, b, c, d = parameters
        return np.asarray(a + b * expit(d * (log_alpha - c)) - log_chi2)

    rise = max(log_chi2[0] - log_chi2[-1], LEAST_RISE)
    middle = log_alpha[np.argmin(abs(log_chi2 - log_chi2[-1] - rise / 2))]
    # The slope at the midpoint is bd/4, and starts at 1.
    _, _, c, d = least_squares(misfit, [log_chi2[-1], rise, middle, 4 / rise]).x
    return float(c - KINK_POSITION / abs(d))


def _largest_curvature(log_alpha: Array, log_chi2: Array) -> float:
    """The log α at which y''/(1 + y'²)^(3/2) is largest, for y = log χ² against 0.2 log α."""
    x = CURVATURE_SCALE * log_alpha
    slope = np.gradient(log_chi2, x)
    curvature = np.gradient(slope, x) / (1 + slope**2) ** 1.5
    return float(log_alpha[np.argmax(curvature)])
