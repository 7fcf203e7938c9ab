"""How far a block's errors depart from the plain Gaussian approximation of its posterior.

A draw has four parts: the noise, what the fit leaves of the data, the spread of one prior, and the distance of that
prior's result from the average. Their factors are set on `benchmarks/monte_carlo.py` and `accuracy.py`, so that over
nine misses in ten stay within 2σ.
"""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.solver.settings import Settings
from maxentaux.solver.solved_block import SolvedBlock

# A default model that happens to fit the data gives a large α, but is no better known for that. For the errors,
# α × norm is at most the top of what the solver's own priors reach, or their typical value for a user's model.
LARGEST_ALPHA = 1e4
LARGEST_ALPHA_IF_MODEL_GIVEN = 250.0
LARGEST_ALPHA_IF_SIGNED = 100.0  # as its norm is only a guess; this trades the size of errors against their coverage


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """Factors on the parts of a draw.

    Attributes:
        fitted_prior: In place of `prior`, for a default model that was fitted to the data.
        largest_alpha: Times the norm.
        as_self_energy: Whether the draws follow `self_energy_prior`.
    """

    noise: float = 1.0
    residual: float = 0.0
    prior: float = 1.0
    fitted_prior: float = 1.0
    distance: float = 1.0
    largest_alpha: float = LARGEST_ALPHA
    as_self_energy: bool = False


# The noise is itself estimated, most of all its smooth part.
OF_SCALAR = Calibration(noise=1.15, residual=1.5, prior=1.25, fitted_prior=1.25, distance=1.15)
# Lines that all elements share are seldom found by chance, so the spectrum strays little from them.
OF_MATRIX = Calibration(noise=1.15, residual=1.5, prior=0.55, fitted_prior=0.1, distance=1.5)
# With many components one prior mostly wins alone, so that no distance between priors shows.
OF_LARGE_MATRIX = replace(OF_MATRIX, prior=0.7)


def calibration_of(solved: SolvedBlock, settings: Settings) -> Calibration:
    if settings.signed:
        return replace(OF_SCALAR, largest_alpha=LARGEST_ALPHA_IF_SIGNED)
    has_model = isinstance(settings.default_model, np.ndarray)
    largest_alpha = LARGEST_ALPHA_IF_MODEL_GIVEN if has_model else LARGEST_ALPHA
    if solved.of_release_1:  # its errors had no factors, and recomputed ones must stay near them
        return Calibration(largest_alpha=largest_alpha)
    is_self_energy = solved.block.compressor.data.statistics == "fermion" and settings.constant is not None
    of_matrix = OF_LARGE_MATRIX if solved.is_large else OF_MATRIX
    factors = OF_SCALAR if solved.block.size == 1 else of_matrix
    return replace(factors, largest_alpha=largest_alpha, as_self_energy=is_self_energy)
