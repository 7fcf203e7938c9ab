"""The MaxEntAux recipe: continue positive scalar functions v†Gv one by one, and combine their spectra.

The auxiliary functions of an element have the spectra A± = A_ii + A_jj ± 2a, where a is Re A_ij for the first
function and Im A_ij for the second. So

    "auxiliary":              a = (A₊ − A_ii − A_jj)/2
    "auxiliary-symmetric":    a = (A₊ − A₋)/4
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from maxentaux.data import Data
from maxentaux.data.arrays import Array
from maxentaux.data.builders.auxiliary import auxiliary_vectors, projection
from maxentaux.data.components import hermitian_basis, imaginary_components, to_components, to_matrices
from maxentaux.progress import counted
from maxentaux.solver.assembly import Assembly
from maxentaux.solver.matrix_method import solve_matrix
from maxentaux.solver.matrix_settings import projected_settings
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.stated import measure
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.structure import guessed_components
from maxentaux.solver.task import Task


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
        task.notes.append(f"Symmetries that the data obey within their noise, not imposed here: {', '.join(found)}.")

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
