"""How one block answers a small change δx of its prior's weights and ε of its data:

    δx − CV (H + α)⁻¹ (Vᵀδx + ε)

The data undo the part of δx that they can see. With random δx and ε this is a draw from the posterior, and with a
smooth δx it measures the dependence on the default model.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.newton.alpha_path import Optimum
from maxentaux.solver.newton.curvature import Curvature
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.newton.hessian import ShiftedHessian, hessian_of, precise_system
from maxentaux.solver.settings import Settings
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.uncertainty.calibration import calibration_of
from maxentaux.solver.uncertainty.self_energy_prior import tails, thermal_blur

HARMONICS = np.array([1, 2, 3, 4])  # a broad change has up to four half waves along the axis
# A change is no narrower than these shares of the spectrum's distance from zero and of πT, which no data resolve.
NARROWEST_IN_CENTRE = 3
NARROWEST_IN_THERMAL = 2
LOW_IN_REACH = 3  # the low frequencies of a self-energy end at a third of the highest that the data resolve
SEED_OF_MULTIPLES = 1  # any but that of the other draws
NUMBERS_AT_ONCE = 2_000_000  # of the draws; larger arrays take longer to allocate than to fill

# The deviations, from draws of the hidden weights, their optima's distances from the average, and errors of the data.
Response = Callable[[Array, Array, Array], Array]


def posterior_deviations(
    solved: SolvedBlock, rng: np.random.Generator, count: int, *, noise: Array | None, settings: Settings
) -> Array:
    """Draws from the posterior less its mean, shape (count, P, nodes).

    A draw from the prior, of covariance C/α, is corrected by the fit to its own noisy data. What remains has the
    covariance [C − CV(H + α)⁻¹VᵀC]/α, but for the `calibration` and what more is known of a self-energy.
    `noise` (rows, P, count) stands in for independent noise.
    """
    if noise is None:
        errors = rng.standard_normal((len(solved.problem.dual.target), count))
    else:
        errors = solved.problem.compressed(noise)
        errors /= np.maximum(errors.std(1, keepdims=True), TINY)
    calibration = calibration_of(solved, settings)
    errors *= calibration.noise

    # Each plausible optimum gets its share of the draws.
    ends = np.round(count * np.cumsum([share for _, share in solved.plausible])).astype(int)
    origins = np.searchsorted(ends[:-1], rng.permutation(count), side="right")
    distances = calibration.distance * np.array([optimum.weights - solved.weights for optimum, _ in solved.plausible])
    # For a large block each factorisation takes seconds, so the leading optimum answers for all.
    answering = np.zeros_like(origins) if solved.is_large else origins
    draws = np.empty((count, *solved.weights.shape))
    for index in np.unique(answering):
        optimum, _ = solved.plausible[index]
        own = np.flatnonzero(answering == index)
        alpha = min(optimum.alpha, calibration.largest_alpha / optimum.dual.norm)
        curvature = optimum.point().evaluation.curvature()
        factor = calibration.fitted_prior if optimum.prior.is_fitted else calibration.prior
        of_data = errors + calibration.residual * _residual_as_signal(optimum, count)
        if calibration.as_self_energy:
            deviations = _response_of_self_energy(solved, optimum.dual, curvature, alpha, rng)
        else:
            deviations = _plain_response(optimum.dual, curvature, alpha)
        for some in np.array_split(own, math.ceil(len(own) * solved.weights.size / NUMBERS_AT_ONCE)):
            from_prior = factor / np.sqrt(alpha) * curvature.draws(rng, len(some))
            draws[some] = deviations(from_prior, distances[origins[some]], of_data[:, some])
    return draws


def _residual_as_signal(optimum: Optimum, count: int) -> Array:
    """Random multiples of the residual b − Vᵀx = αλ, as columns.

    The entropy holds a result back from the data. Where every prior is wrong in the same way, as at a hard band edge,
    neither their spread nor the noise shows that bias, but the residual does. All blocks get the same multiples,
    so that what auxiliary functions share cancels in their difference.
    """
    multiples = np.random.default_rng(SEED_OF_MULTIPLES).standard_normal(count)
    return np.outer(optimum.alpha * optimum.multipliers, multiples)


def _plain_response(dual: Dual, curvature: Curvature, alpha: float) -> Response:
    system = precise_system(dual, curvature, alpha)
    return lambda from_prior, distance, errors: _left_by_data(from_prior, errors, dual, curvature, system) + distance


def _response_of_self_energy(
    solved: SolvedBlock, dual: Dual, curvature: Curvature, alpha: float, rng: np.random.Generator
) -> Response:
    """The changes of its weights get tails, and they and their correction a thermal blur."""
    blur = thermal_blur(solved)
    kernel = solved.problem.dual.kernel * (_signal(dual) / _signal(solved.problem.dual))
    plain = replace(solved.problem.dual, kernel=kernel)
    blurred = plain.through(blur).through(dual.spread)
    system = precise_system(blurred, curvature, alpha)

    def deviations(from_prior: Array, distance: Array, errors: Array) -> Array:
        changes = blur(dual.spread(from_prior) + distance) + tails(solved, rng, len(from_prior))
        multipliers = system.solve(plain.forward_of_many(changes) + errors)
        return np.asarray(changes - blur(dual.spread(curvature.times(blurred.field_of_many(multipliers)))))

    return deviations


def _signal(dual: Dual) -> float:
    """Over the noise, which a problem that cannot be fitted has had raised."""
    return float(np.linalg.norm(dual.target)) + TINY


def default_model_dependence(solved: SolvedBlock) -> float:
    """The share of a broad change of the default model that reaches the trace of the spectrum."""
    block = solved.block
    optimum = solved.unadapted
    dual = optimum.dual
    curvature = optimum.point().evaluation.curvature()
    before = curvature.times(block.identity[:, None] * _broad_shapes(solved)[:, None, :])
    system = hessian_of(dual, curvature).shifted(optimum.alpha)
    after = _left_by_data(before, 0.0, dual, curvature, system)

    concern = np.ones_like(solved.problem.omega)
    if block.compressor.fits_constant:
        # A self-energy may stay flat to infinity, as in Eliashberg theory. Only its low frequencies are of concern.
        concern = 1 / (1 + (LOW_IN_REACH * solved.problem.omega / block.compressor.data._reach()) ** 4)

    def size(changes: Array) -> float:
        return float(abs(block.identity @ changes).sum(0) @ concern)

    return size(after) / size(dual.spread(before))


def _broad_shapes(solved: SolvedBlock) -> Array:
    """cos kθ, of shape (harmonics, nodes), where θ runs from 0 to π across the spectrum."""
    pilot = solved.pilot
    width = np.linalg.norm([pilot.width, pilot.centre / NARROWEST_IN_CENTRE, pilot.thermal / NARROWEST_IN_THERMAL])
    angle = np.arctan((solved.problem.omega - pilot.centre) / width) + np.pi / 2
    harmonics = HARMONICS[HARMONICS % 2 == 0] if solved.block.mirrored else HARMONICS
    return np.asarray(np.cos(angle[:, None] * harmonics).T)


def _left_by_data(
    changes: Array, errors: Array | float, dual: Dual, curvature: Curvature, system: ShiftedHessian
) -> Array:
    """The change of the spectrum, for changes (K, P, nodes) of the hidden weights."""
    multipliers = system.solve(dual.forward_of_many(changes) + errors)
    return dual.spread(changes - curvature.times(dual.field_of_many(multipliers)))
