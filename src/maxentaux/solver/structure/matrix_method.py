"""The matrix method: find the blocks and symmetries of the data, and solve each block as a whole."""

from dataclasses import replace

from maxentaux.data.arrays import Array, dagger
from maxentaux.data.components import conjugation
from maxentaux.progress import counted
from maxentaux.solver.asymptote import refuse_unstated_asymptote
from maxentaux.solver.block_solver import HOPELESS, BlockSolver
from maxentaux.solver.compression.block import Block
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.diagnosis import NoSpectrumError, no_positive_spectrum
from maxentaux.solver.matrix_settings import projected_settings
from maxentaux.solver.memory_need import require_memory_for_block
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.poles.closest import CompressedTrace
from maxentaux.solver.positive_fit import probes
from maxentaux.solver.priors.pilot import Pilot, faint_pilot, fit_pilot
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.structure.detection import covers_half_of_beta, find_structure
from maxentaux.solver.task import Task

# The χ² of each smooth mode that noise may reach: with stated, independent errors, and with any others.
NOISE_IF_KNOWN = 2
NOISE_IF_UNSURE = 10
FAR_ABOVE_NOISE = 100  # for each mode, in one element of a matrix
NOISE_OFFSET = 20  # for the long tail of χ² with few modes
SIGNAL_CHI2 = 25  # a positive spectrum that explains so much, five standard deviations, is no noise
NEGLIGIBLE_CHI2 = 1  # within one standard deviation, as rounding is, however well a spectrum explains it
FAR_OUT = 1 / 4  # of the highest frequency that is looked at; only a constant puts most of the weight beyond it


def solve_matrix(task: Task) -> list[SolvedBlock]:
    """The blocks of the spectrum, without those that are zero within their noise."""
    measurement = task.measurement.counted_once()
    allowed, blocks = find_structure(measurement, task.compressor, task.settings)
    task.symmetries.extend(allowed.symmetries)
    if len(blocks) > 1:
        sizes = ", ".join(str(columns.shape[1]) for columns in blocks)
        task.notes.append(f"The matrix splits into blocks of sizes {sizes}, solved apart.")
        return [solved for columns in counted("block", blocks) for solved in _solve_subspace(task, columns)]

    found = [name for name in allowed.symmetries if name not in task.settings._stated_symmetries]
    if found:
        task.notes.append(f"Symmetries that the data obey within their noise were imposed: {', '.join(found)}.")
        if measurement.size == 1 and covers_half_of_beta(measurement.data):
            task.notes.append("The times cover only half of β, so the other half is taken to mirror them.")

    pilot = fit_pilot(measurement, task.compressor, even=allowed.mirrored)
    if _is_only_noise(pilot, measurement):
        _require_no_signal(measurement, task.compressor)
        if not task.accepts_constant:
            task.notes.append("A block of the data is zero within its noise, and so is its spectrum.")
            return []
        task.notes.append("A block of the data is constant within its noise, so its spectrum is zero.")
        block = Block(measurement, allowed, task.compressor)
        return [BlockSolver(block, faint_pilot(measurement, task.compressor, pilot), task).vanishing()]
    _require_positive_spectrum(pilot, measurement.size)
    require_decay(pilot, task.compressor)
    refuse_unstated_asymptote(task.compressor.data, pilot.poles, pilot.weights)
    block = Block(measurement, allowed, task.compressor)
    require_memory_for_block(block.size, len(block.basis))
    return [BlockSolver(block, pilot, task).solve()]


def _solve_subspace(task: Task, columns: Array) -> list[SolvedBlock]:
    """The function W†GW for W = `columns`, which may split further."""
    subtask = replace(
        task,
        measurement=task.measurement.mix(conjugation(columns)),
        settings=projected_settings(task.settings, columns),
        symmetries=[],
    )
    return [replace(solved, images=columns @ solved.images @ dagger(columns)) for solved in solve_matrix(subtask)]


def is_within_noise(pilot: Pilot, measurement: Measurement) -> bool:
    """Beyond a fitted constant, say, nothing may be left but noise, and noise that is correlated too."""
    is_known = measurement.stated and measurement.pools is None
    per_mode = NOISE_IF_KNOWN if is_known else NOISE_IF_UNSURE
    return pilot.chi2_of_zero < per_mode * pilot.modes + NOISE_OFFSET


def _is_only_noise(pilot: Pilot, measurement: Measurement) -> bool:
    explained = pilot.chi2_of_zero - pilot.chi2
    is_mostly_unexplained = explained <= max(pilot.chi2, NEGLIGIBLE_CHI2)
    return is_within_noise(pilot, measurement) and is_mostly_unexplained and explained < SIGNAL_CHI2


def _require_no_signal(measurement: Measurement, compressor: Compressor) -> None:
    """The pilot sees only the trace. A positive matrix vanishes with it, but elements of opposite signs cancel."""
    if measurement.size == 1:
        return
    for vector in probes(measurement.size):
        signal = CompressedTrace(measurement.mix(conjugation(vector[:, None])), compressor, even=False).target
        if signal @ signal > FAR_ABOVE_NOISE * len(signal):
            raise no_positive_spectrum(measurement.size)


def _require_positive_spectrum(pilot: Pilot, size: int) -> None:
    hopeless_chi2 = HOPELESS**2 * pilot.chi2_of_zero
    if pilot.norm and pilot.chi2 <= max(hopeless_chi2, NOISE_IF_UNSURE * pilot.modes):
        return
    raise no_positive_spectrum(size)


def require_decay(pilot: Pilot, compressor: Compressor) -> None:
    if compressor.data.statistics != "fermion" or compressor.fits_constant:
        return
    is_far_out = abs(pilot.poles) > FAR_OUT * compressor.basis.limit
    if pilot.weights[is_far_out].sum() > pilot.norm / 2:
        raise NoSpectrumError(
            "The data do not decay at the highest frequency that they resolve, as a Green function does. "
            "Continue a self-energy with self_energy(), or --self-energy on the command line; else give more points."
        )
