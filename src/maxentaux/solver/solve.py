"""From data and settings to a solution, by the method that the settings name."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.data.builders.auxiliary import auxiliary_vectors, projection
from maxentaux.data.builders.nambu import off_diagonal_matrix
from maxentaux.data.components import hermitian_basis, imaginary_components, to_components, to_matrices
from maxentaux.data.kernels import remarks
from maxentaux.data.validation import FEWEST_POINTS
from maxentaux.errors import ConvergenceError, InputError
from maxentaux.progress import announce, counted
from maxentaux.solver.asymptote import refuse_unstated_asymptote, without_asymptote
from maxentaux.solver.block_solver import BlockSolver
from maxentaux.solver.compression.block import Block
from maxentaux.solver.diagnosis import NoSpectrumError, diagnosed, no_positive_spectrum
from maxentaux.solver.matrix_settings import (
    known_moments,
    projected_settings,
    signed_settings,
    with_known_of_data,
    with_matrices,
)
from maxentaux.solver.noise.measurement import Measurement, measure
from maxentaux.solver.noise.settle import settle_noise
from maxentaux.solver.priors.grid import is_symmetric
from maxentaux.solver.priors.pilot import Pilot, faint_pilot, fit_pilot
from maxentaux.solver.resources import one_thread, require_memory_for_block, require_memory_for_data
from maxentaux.solver.settings import Settings
from maxentaux.solver.solution import Assembly, Solution, SolvedBlock
from maxentaux.solver.structure import covers_half_of_beta, guessed_blocks, guessed_components
from maxentaux.solver.symmetry import in_words
from maxentaux.solver.task import Task

# ────────────────────────────────────────
# The matrix method: split the data into their blocks, and solve each as a whole. A signed scalar is one such block.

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
        listed = in_words(found, signed=task.settings.signed)
        task.notes.append(f"Symmetries that the data obey within their noise were imposed: {listed}.")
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
    if not task.settings.signed and task.asymptote is None:
        refuse_unstated_asymptote(data, pilot.poles, pilot.weights)
    if data.statistics != "fermion" or task.measurement.fits_constant:
        return
    is_far_out = abs(pilot.poles) > FAR_OUT * task.compressor.basis.limit
    if pilot.weights[is_far_out].sum() > pilot.norm / 2:
        raise NoSpectrumError(
            "The data do not decay at the highest frequency that they resolve, as a Green function does. "
            "Continue a self-energy with self_energy(), or --self-energy on the command line; else give more points."
        )


# ────────────────────────────────────────
# The MaxEntAux recipe: continue positive scalar functions v†Gv one by one, and combine their spectra.
#
# The auxiliary functions of an element have the spectra A± = A_ii + A_jj ± 2a, where a is Re A_ij for the first
# function and Im A_ij for the second. So
#
#     "auxiliary":              a = (A₊ − A_ii − A_jj)/2
#     "auxiliary-symmetric":    a = (A₊ − A₋)/4


@dataclass(frozen=True, kw_only=True)
class _OffDiagonal:
    """Re A_ij or Im A_ij, for i < j, of a matrix of this size."""

    size: int
    i: int
    j: int
    imaginary: bool

    def vector(self, sign: int) -> Array:
        """The v for which v†Av is A₊ or A₋."""
        first, second = auxiliary_vectors(self.size, self.i, self.j, sign)
        return second if self.imaginary else first

    def matrix(self) -> Array:
        """What a = 1 adds to A."""
        matrix = np.zeros((self.size, self.size), dtype=complex)
        matrix[self.i, self.j] = 1j if self.imaginary else 1
        matrix[self.j, self.i] = matrix[self.i, self.j].conjugate()
        return matrix


def solve_auxiliary(task: Task) -> list[SolvedBlock]:
    """One scalar block for each function that is not zero, with the matrix that its spectrum adds to A."""
    data = _calibrated_data(task)
    unit_vectors = np.eye(task.measurement.size, dtype=complex)
    diagonal = [_continue(task, data, vector) for vector in counted("diagonal element", unit_vectors)]
    diagonal_images = np.array([np.outer(vector, vector) for vector in unit_vectors])

    blocks = []
    for element in counted("off-diagonal element", _needed_elements(task)):
        matrix = element.matrix()
        if task.settings.method == "auxiliary":
            its_diagonal = diagonal[element.i] + diagonal[element.j]
            blocks += _with_image(_continue(task, data, element.vector(1), its_diagonal), matrix / 2)
            diagonal_images[[element.i, element.j]] -= matrix / 2
        else:
            blocks += _with_image(_continue(task, data, element.vector(1)), matrix / 4)
            blocks += _with_image(_continue(task, data, element.vector(-1)), -matrix / 4)
    for solved, image in zip(diagonal, diagonal_images, strict=True):
        blocks += _with_image(solved, image)
    return blocks


def _with_image(blocks: list[SolvedBlock], image: Array) -> list[SolvedBlock]:
    return [replace(solved, images=image[None]) for solved in blocks]


def _needed_elements(task: Task) -> list[_OffDiagonal]:
    """Those that no symmetry of the data makes zero."""
    size = task.measurement.size
    allowed = guessed_components(task, may_mirror=True)
    task.symmetries.extend(allowed.symmetries)
    found = [name for name in allowed.symmetries if name not in task.settings._stated_symmetries]
    if found:
        listed = in_words(found, signed=task.settings.signed)
        task.notes.append(f"Symmetries that the data obey within their noise, not imposed here: {listed}.")

    coefficients, _ = allowed.basis()
    is_allowed = coefficients.any(axis=1)
    is_imaginary = imaginary_components(size)
    has_real_part = np.asarray(hermitian_basis(size)[is_allowed & ~is_imaginary].any(0))
    has_imaginary_part = np.asarray(hermitian_basis(size)[is_allowed & is_imaginary].any(0))
    if not has_imaginary_part.any():
        task.notes.append("The off-diagonal spectra are real, so the first auxiliary function is enough.")

    needed = []
    for i, j in combinations(range(size), 2):
        if has_real_part[i, j]:
            needed.append(_OffDiagonal(size=size, i=i, j=j, imaginary=False))
        if has_imaginary_part[i, j]:
            needed.append(_OffDiagonal(size=size, i=i, j=j, imaginary=True))
    return needed


def _calibrated_data(task: Task) -> Data:
    """The data less their constant, with the noise that was found for the whole matrix."""
    measurement = task.measurement
    data = measurement.data
    values = data.values - data._constant_values(to_matrices(measurement.subtracted))
    stated = data._uncertainty
    if stated is None or not measurement.has_stated_correlations:
        return data._with_values(values, error=measurement.element_errors())
    measured = np.isfinite(measurement.variance)
    factor = np.sqrt(np.median(measurement.variance[measured] / measure(data, []).variance[measured]))
    return data._with_values(values, **stated.scaled(factor).keywords())


def _scalar_measurement(whole: Measurement, data: Data, vector: Array) -> Measurement:
    """Of v†Gv. Its errors follow the copies among the elements, and its correlations are those of the whole."""
    scalar = measure(projection(data, vector), [])
    coefficients = to_components(np.outer(vector, vector.conj())[None]).real.T
    mixed = whole.mix(coefficients)
    variance = np.where(np.isinf(mixed.variance), np.inf, scalar.variance)
    if whole.has_stated_correlations:
        mixed = replace(mixed, correlations=scalar.correlations, shares=scalar.shares)
    return replace(mixed, data=scalar.data, variance=variance)


def _continue(task: Task, data: Data, vector: Array, diagonal: list[SolvedBlock] | None = None) -> list[SolvedBlock]:
    """The function v†Gv as one block, or as none if it is zero.

    The sum of the spectra `diagonal` is its default model, unless the user has one: the faults of that sum then
    cancel in the subtraction.
    """
    settings = projected_settings(task.settings, vector[:, None])
    if diagonal and settings._has_automatic_model:
        assembly = Assembly(diagonal, ())
        model = assembly.components([solved.result for solved in diagonal], assembly.omega)
        settings = replace(settings, grid=assembly.omega, default_model=model[:, :, None])
    # Only "even" carries over to each scalar function. The other stated symmetries are imposed on their sum.
    if settings._stated_symmetries:
        settings = replace(settings, symmetry=("even",) if "even" in settings._stated_symmetries else "auto")

    scalar = _scalar_measurement(task.measurement, data, vector)
    subtask = replace(task, measurement=scalar, settings=settings, notes=[], symmetries=[])
    return [replace(solved, auxiliary_vector=vector) for solved in solve_matrix(subtask)]


# ────────────────────────────────────────
# From data and settings to a solution, by the method that the settings name.

HOPELESS = 0.2  # a misfit of this share of the data is no noise,
FAR_BEYOND_NOISE = 3  # unless the noise is nearly as large
# Of the largest value. Its fourth power, which a squared variance reaches, must stay within double precision.
SMALLEST_SIZE = 1e-60
LARGEST_SIZE = 1e60

_NO_CONSTANT = {
    "fermion": "Data in time or as Legendre coefficients do not contain Σ∞; it is zero unless given as constant.",
    "boson": "These data do not contain a static term, which shows only at the frequency zero; it is left at zero.",
}


def solve(data: Data, settings: Settings) -> Solution:
    """What the data bring along is used unless they contradict it, as they do if they were changed afterwards."""
    informed = with_known_of_data(settings, data)
    if informed is settings:
        return _solve(data, settings)
    what = "The norm 1 of a Green function" if informed.constant is None else "The file's measured Σ∞ and weight"
    with suppress(ConvergenceError):
        solution = _solve(data, informed)
        if not any(solved.moments_conflict for solved in solution.blocks):
            solution.task.notes.append(f"{what} entered the fit.")
            return solution
    solution = _solve(data, settings)
    solution.task.notes.append(f"{what} did not enter the fit, since the data disagree.")
    return solution


def _solve(data: Data, settings: Settings) -> Solution:
    task = prepare(data, settings)
    with one_thread(), diagnosed(task.measurement.data, task.settings):
        announce("blocks and symmetries")
        blocks = _blocks(task)
        if not blocks:
            raise NoSpectrumError(
                "The data are zero within their noise, so there is no spectrum to find. Check the errors."
            )
    return Solution(task=task, blocks=blocks)


def prepare(data: Data, settings: Settings) -> Task:
    """Every kind of input becomes a positive matrix with settled noise."""
    _require_usable(data)
    require_memory_for_data(data)
    signed_shape = data.values.shape[1:] if settings.signed else None
    notes = remarks(data._thermal, data._is_one_sided) if data._is_cold else []
    if settings.signed:
        settings = signed_settings(settings, data)
        data = off_diagonal_matrix(data, notes)
    else:
        settings = with_matrices(settings, data.size)
    asymptote = None
    if settings.at_infinity is not None:
        data, settings, asymptote = without_asymptote(data, settings, notes)
        _require_usable(data)
    if isinstance(settings.constant, str) and not data._constant_kernel().any():
        notes.append(_NO_CONSTANT[data.statistics])

    announce("noise")
    with one_thread():
        measurement, compressor, noise, misfit = settle_noise(data, settings, notes)
    if misfit.share > HOPELESS and misfit.factor > FAR_BEYOND_NOISE:
        with diagnosed(data, settings):
            raise no_positive_spectrum(data.size)
    error = measurement.element_errors()
    notes += noise._in_words(error[:, 0, 1] if settings.signed else error)
    return Task(
        measurement=measurement,
        compressor=compressor,
        settings=settings,
        noise=noise,
        misfit=misfit,
        signed_shape=signed_shape,
        asymptote=asymptote,
        notes=notes,
    )


def _blocks(task: Task) -> list[SolvedBlock]:
    as_whole = not task.settings._is_auxiliary or task.measurement.size == 1
    return solve_matrix(task) if as_whole else solve_auxiliary(task)


def _require_usable(data: Data) -> None:
    if not data.values.any():
        raise InputError("All values are zero. Check that the right column or group was read.")
    if len(data.values) < FEWEST_POINTS:
        raise InputError(f"The data have only {len(data.values)} points, which say nothing of a spectrum. Give more.")
    largest = abs(data.values).max()
    if not SMALLEST_SIZE < largest < LARGEST_SIZE:
        raise InputError(f"The largest value is {largest:.3g}. Check the file, or rescale the data.")
