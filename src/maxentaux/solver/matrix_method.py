"""The matrix method: split the data into their blocks, and solve each as a whole. A signed scalar is one such block."""

from dataclasses import replace

import numpy as np

from maxentaux.progress import counted
from maxentaux.solver.asymptote import refuse_unstated_asymptote
from maxentaux.solver.block_solver import BlockSolver
from maxentaux.solver.compression.block import Block
from maxentaux.solver.diagnosis import NoSpectrumError
from maxentaux.solver.matrix_settings import known_moments
from maxentaux.solver.memory_need import require_memory_for_block
from maxentaux.solver.priors.grid import is_symmetric
from maxentaux.solver.priors.pilot import Pilot, faint_pilot, fit_pilot
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.structure import covers_half_of_beta, guessed_blocks, guessed_components
from maxentaux.solver.task import Task

FAR_OUT = 1 / 4  # of the highest frequency that is looked at; only a constant puts most of the weight beyond it


def solve_matrix(task: Task) -> list[SolvedBlock]:
    """The blocks of the spectrum, without those of a Green function that are zero within their noise."""
    grid = task.settings.grid
    allowed = guessed_components(task, may_mirror=grid is None or grid[0] >= 0 or is_symmetric(grid))
    task.symmetries.extend(allowed.symmetries)
    blocks = [] if task.settings.symmetry == "none" else guessed_blocks(task)
    if len(blocks) > 1:
        task.symmetries.append("block-diagonal")
        task.notes.append(f"The matrix splits into blocks of sizes {', '.join(str(len(each)) for each in blocks)}.")
        identity = np.eye(task.measurement.size)
        return [
            replace(solved, images=identity[:, block] @ solved.images @ identity[block])
            for block in counted("block", blocks)
            for solved in solve_matrix(task.within(identity[:, block]))
        ]

    found = [name for name in allowed.symmetries if name not in task.settings._stated_symmetries]
    if found:
        task.notes.append(f"Symmetries that the data obey within their noise were imposed: {', '.join(found)}.")
    if "even" in found and covers_half_of_beta(task.measurement.data):
        task.notes.append("The times cover only half of β, so the other half is taken to mirror them.")

    require_memory_for_block(task.measurement.size, allowed.basis()[0].shape[1])
    block = Block(task.measurement.counted_once(), allowed, task.compressor, signed=task.settings.signed)
    pilot = fit_pilot(block)
    if pilot.has_signal:
        _require_decay(pilot, task)
        return [BlockSolver(block, pilot, task).solve()]
    norm = known_moments(task.settings).get(0)
    if norm is not None and np.trace(norm.value).real > 0 and not task.settings.signed:
        faint = faint_pilot(block, pilot)
        weights = faint.weights * np.trace(norm.value).real / (block.size * faint.norm)
        return [BlockSolver(block, replace(faint, weights=weights), task).solve()]
    if task.settings.constant is None:
        task.notes.append("A block of the data is zero within its noise, and so is its spectrum.")
        return []
    task.notes.append("A block of the data is constant within its noise, so its spectrum is zero.")
    return [BlockSolver(block, faint_pilot(block, pilot), task).vanishing()]


def _require_decay(pilot: Pilot, task: Task) -> None:
    data = task.measurement.data
    if not task.settings.signed:
        refuse_unstated_asymptote(data, pilot.poles, pilot.weights)
    if data.statistics != "fermion" or task.measurement.fits_constant:
        return
    is_far_out = abs(pilot.poles) > FAR_OUT * task.compressor.basis.limit
    if pilot.weights[is_far_out].sum() > pilot.norm / 2:
        raise NoSpectrumError(
            "The data do not decay at the highest frequency that they resolve, as a Green function does. "
            "Continue a self-energy with self_energy(), or --self-energy on the command line; else give more points."
        )
