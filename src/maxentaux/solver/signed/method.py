"""From the matrix [[0, F], [F†, 0]] of a signed scalar to its one solved block."""

from dataclasses import replace
from typing import Any

import numpy as np

from maxentaux.data import Data
from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.solver.block_solver import BlockSolver
from maxentaux.solver.matrix_settings import LEADING_AXES, with_matrices
from maxentaux.solver.newton.alpha_path import Mixture
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.priors.grid_search import GridTrial
from maxentaux.solver.priors.pilot import faint_pilot
from maxentaux.solver.priors.selection import AlphaSearch, average
from maxentaux.solver.settings import Settings
from maxentaux.solver.signed.block import SignedBlock, allowed_components
from maxentaux.solver.signed.pilot import SparseFits
from maxentaux.solver.signed.priors import signed_searches
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.structure.matrix_method import is_within_noise, require_decay
from maxentaux.solver.task import Task

# The costs were fitted on positive spectra, and tell signed ones apart less surely.
TEMPERATURE = 2.0
# ∫|A| dω over the least that fits. A true spectrum is seldom much heavier, and one that follows an error often is.
MOST_OVER_LEAST_WEIGHT = 3
RETREATS = 4.0 ** np.arange(5)  # further factors on the noise, each of which costs a solve
ABOVE_DIAGONAL = np.array([[0, 1], [0, 0]])


def signed_settings(settings: Settings, data: Data) -> Settings:
    """With each known number of the scalar `data` in its place in a 2×2 matrix."""
    if data.size > 1:
        raise InputError(
            f"signed is for a scalar, but the data are a {data.size}×{data.size} matrix, whose off-diagonal elements "
            "may change sign anyway. Leave it out, or continue one element."
        )
    if settings.method != "matrix":
        raise InputError(f"A signed scalar has no method {settings.method!r}. Leave out method.")
    known: dict[str, Any] = {}
    for name, leading in LEADING_AXES.items():
        value = getattr(settings, name)
        if name != "default_model" and isinstance(value, np.ndarray):
            known[name] = _off_diagonal(value, name, leading)
        elif isinstance(value, Estimate):
            known[name] = Estimate(*(_off_diagonal(each, name, leading) for each in (value.value, value.error)))
    # These bypass `with_matrices`, since the norm of an off-diagonal element need not be positive.
    left_out: dict[str, Any] = dict.fromkeys(known)
    return replace(with_matrices(replace(settings, **left_out), 2), **known)


def _off_diagonal(value: Array, name: str, leading: int) -> Array:
    numbers = np.atleast_1d(value) if leading else value
    if numbers.ndim != leading:
        raise InputError(f"{name} has shape {value.shape}, which does not suit a scalar. Give numbers.")
    return np.asarray(np.multiply.outer(numbers, ABOVE_DIAGONAL) + np.multiply.outer(numbers.conj(), ABOVE_DIAGONAL.T))


def solve_signed(task: Task) -> list[SolvedBlock]:
    """The block, or none if the data are zero within their noise."""
    measurement = task.measurement.counted_once()
    allowed = allowed_components(measurement, task)
    task.symmetries.extend(allowed.symmetries)
    found = [name for name in allowed.symmetries if name not in task.settings._stated_symmetries]
    if found:
        task.notes.append(f"Symmetries that the data obey within their noise were imposed: {', '.join(found)}.")

    block = SignedBlock(measurement, allowed, task.compressor)
    fits = SparseFits(block)
    pilot = fits.pilot()
    if is_within_noise(pilot, measurement):
        if not task.accepts_constant:
            return []
        task.notes.append("The data are constant within their noise, so the spectrum is zero.")
        block = SignedBlock(measurement, allowed_components(measurement, task, detect=False), task.compressor)
        return [_SignedSolver(block, faint_pilot(measurement, task.compressor, pilot), task).vanishing()]

    require_decay(pilot, task.compressor)
    return [_SignedSolver(block, pilot, task).solve()]


class _SignedSolver(BlockSolver):
    def _averages(self, trial: GridTrial, dual: Dual, first: AlphaSearch) -> tuple[Mixture, Mixture]:
        """All priors count alike for the errors: any of them can fit by hiding weight that cancels."""
        searches = signed_searches(first, dual, trial.candidates)
        return average(searches, TEMPERATURE), average(searches, np.inf)
