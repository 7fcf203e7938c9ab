"""How much of a broad change δx of the default model the data leave: δx − CV (H + α)⁻¹ Vᵀδx."""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.newton.hessian import hessian_of
from maxentaux.solver.solved_block import SolvedBlock

HARMONICS = np.array([1, 2, 3, 4])  # a broad change has up to four half waves along the axis
# A change is no narrower than these shares of the spectrum's distance from zero and of πT, which no data resolve.
NARROWEST_IN_CENTRE = 3
NARROWEST_IN_THERMAL = 2
LOW_IN_REACH = 3  # the low frequencies of a self-energy end at a third of the highest that the data resolve


def default_model_dependence(solved: SolvedBlock) -> float:
    """The share of a broad change of the default model that reaches the trace of the spectrum."""
    block = solved.block
    optimum = solved.searches[0].best
    dual = optimum.dual
    curvature = optimum.point().evaluation.curvature()
    before = curvature.times(block.identity[:, None] * _broad_shapes(solved)[:, None, :])
    system = hessian_of(dual, curvature).shifted(optimum.alpha)
    multipliers = system.solve(dual.forward_of_many(before))
    after = dual.spread(before - curvature.times(dual.field_of_many(multipliers)))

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
