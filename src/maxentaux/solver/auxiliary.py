"""The MaxEntAux recipe: continue positive scalar functions v†Gv one by one, and combine their spectra."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.auxiliary import auxiliary_vectors, projection
from maxentaux.data.components import imaginary_components, to_matrices
from maxentaux.data.measurement import measure
from maxentaux.solver.block_solver import Task
from maxentaux.solver.matrix import restricted, solve_matrix, structure
from maxentaux.solver.part import Part


def solve_auxiliary(task: Task) -> list[Part]:
    measurement, compressor, settings, notes = task.measurement, task.compressor, task.settings, task.notes
    data = measurement.data
    values = data.values
    if isinstance(settings.constant, np.ndarray):
        values = values - np.multiply.outer(data._from_rows(data._constant_kernel()), settings.constant)
    if measurement.correlations is None:
        data = data._with_values(values, error=measurement.element_errors())
    else:
        data = data._with_values(values, covariance=data.covariance)
    measured = np.isfinite(measurement.variance)
    rescaled = np.median(measurement.variance[measured] / measure(data, []).variance[measured])
    frame, _ = structure(measurement.counted_once(), compressor, settings)
    allowed = np.any(frame.components()[0] != 0, axis=1)
    imaginary = imaginary_components(data.size)
    needed = [abs(to_matrices(1.0 * (allowed & kind))) > 0 for kind in (~imaginary, imaginary)]
    if found := [name for name in frame.names if name not in settings.symmetry]:
        notes.append(
            f"Symmetries that the data obey within their noise, which this method does not impose: {', '.join(found)}."
        )
    if not needed[1].any():
        notes.append("The off-diagonal spectra are real, so the first auxiliary function is enough.")
    symmetry = (
        settings.symmetry if settings.symmetry == "none" else ("even",) if "even" in settings.symmetry else "auto"
    )
    parts = []
    for vector, image in _recipe(data.size, needed, settings.method == "auxiliary-symmetric"):
        remarks: list[str] = []
        scalar = replace(measure(projection(data, vector), remarks), neighbour=measurement.neighbour)
        if measurement.correlations is not None:
            scalar = replace(scalar, variance=scalar.variance * rescaled)
        options = replace(restricted(settings, vector[:, None]), symmetry=symmetry)
        parts += [
            replace(part, images=image[None], source=vector)
            for part in solve_matrix(Task(scalar, compressor, options, remarks, task.margin))
        ]
    return parts


def _recipe(size: int, needed: list[Array], symmetric: bool) -> Iterator[tuple[Array, Array]]:
    """Each vector v, and the matrix that the spectrum of v†Gv is multiplied by in the result."""
    unit = np.eye(size, dtype=complex)
    diagonal = unit[:, :, None] * unit[:, None, :]
    for i, j in combinations(range(size), 2):
        for index, phase in enumerate((1, 1j)):
            if not needed[index][i, j]:
                continue
            element = phase * np.outer(unit[i], unit[j]) + np.conj(phase) * np.outer(unit[j], unit[i])
            if symmetric:
                yield from ((auxiliary_vectors(size, i, j, sign)[index], sign * element / 4) for sign in (1, -1))
            else:
                yield auxiliary_vectors(size, i, j, 1)[index], element / 2
                diagonal[[i, j]] -= element / 2
    yield from zip(unit, diagonal, strict=True)
