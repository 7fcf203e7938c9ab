"""What is known of a self-energy beyond the Gaussian approximation C/α of its entropy.

That approximation is white noise. A self-energy has no structure finer than the temperature, unless
it is a pole, and it may have faint tails that trade against Σ∞.
"""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.newton.dual import NO_SPREAD, Spread
from maxentaux.solver.priors.candidates import LARGEST_SQUARED_DISTANCE
from maxentaux.solver.priors.sharp import windows
from maxentaux.solver.solved_block import SolvedBlock

# Calibrated on the benchmark of Monte Carlo noise: the first by the errors of Z, and the second by those of the norm.
THERMAL_WIDTH = 0.9  # times πT, as a standard deviation
TAIL_SHARE = 0.05  # of the norm
TAIL_PIECES = 8


def thermal_blur(solved: SolvedBlock) -> Spread:
    """It leaves sharp features alone."""
    problem = solved.problem
    if solved.block.compressor.data._is_cold:
        return NO_SPREAD
    distance = (problem.omega[:, None] - problem.omega) / (THERMAL_WIDTH * solved.pilot.thermal)
    blur = np.exp(-np.minimum(distance**2, LARGEST_SQUARED_DISTANCE) / 2) * problem.measure[:, None]
    is_sharp = windows(problem.omega, solved.sharp).any(0)
    return Spread(even=np.where(is_sharp, np.eye(len(blur)), blur / blur.sum(0)))


def tails(solved: SolvedBlock, rng: np.random.Generator, count: int) -> Array:
    """Random weights (count, P, nodes) that fall as 1/ω², beyond the bulk of the spectrum."""
    problem = solved.problem
    u = problem.omega / problem.energy_scale
    profile = problem.measure * u**4 / (1 + u**2) ** 3
    position = np.arcsinh(u)
    centres, step = np.linspace(position[0], position[-1], TAIL_PIECES, retstep=True)
    pieces = np.exp(-(((position - centres[:, None]) / step) ** 2)) * profile / profile.sum()
    amplitudes = TAIL_SHARE * problem.dual.norm * rng.standard_normal((count, len(solved.weights), TAIL_PIECES))
    return np.asarray(amplitudes @ pieces)
