"""The steps from what any file states to data: points, element, noise, mesh, sign and length."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from maxentaux.data import validation
from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, finite_array
from maxentaux.data.builders.bases import from_dlr
from maxentaux.data.builders.bins import mean_of_bins
from maxentaux.data.builders.change_of_basis import change_basis
from maxentaux.data.builders.dyson import from_self_energy
from maxentaux.data.structure import Structure
from maxentaux.data.types import DATA_TYPES, MatsubaraData
from maxentaux.errors import InputError
from maxentaux.reading.companions import numbers_of_matrix, read_covariance, read_error, read_points
from maxentaux.reading.errors import check_function_size, spelt
from maxentaux.reading.infer.frequencies import without_padding
from maxentaux.reading.infer.mesh import find_mesh
from maxentaux.reading.infer.sign import KEPT, Sign, choose_sign, has_both_signs, refuse_real_frequency_data
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.sources import is_index
from maxentaux.reading.stated import Mesh, StatedFunction

# ────────────────────────────────────────
# One element of a function that has indices: a matrix, or a tensor such as χ_abcd.


def _chosen_element(shape: tuple[int, ...], options: ReadOptions) -> tuple[int, ...] | None:
    """The element that was asked for or is the only one; None for a scalar or a whole matrix."""
    if options.element is not None:
        return _parse_element(options.element, shape)
    if set(shape) == {1}:
        return (0,) * len(shape)
    is_square = len(shape) == 2 and shape[0] == shape[1]
    if shape and not is_square:
        example = ",".join("0" for _ in shape)
        raise InputError(
            f"The function has indices of shape {shape}, and is no square matrix. "
            f"Give {spelt('element')}, such as {example}."
        )
    return None


def _keep_element(function: StatedFunction, element: tuple[Any, ...]) -> None:
    """Noise that all elements share stays as it is."""
    shape = function.values.shape[1:]
    function.values = function.values[:, *element]
    if function.error is not None and function.error.shape[-len(shape) :] == shape:
        function.error = function.error[..., *element]
    if function.covariance is not None and function.covariance.ndim > 2:
        function.covariance = function.covariance[element]
    if function.bins is not None:
        function.bins = function.bins[:, :, *element]
    moments = function.origin.moments
    if moments is not None:
        is_diagonal = len(element) == 2 and element[0] == element[1]
        function.origin = replace(function.origin, moments=moments[:, *element, None, None] if is_diagonal else None)


def _parse_element(element: str | int | Sequence[int], shape: tuple[int, ...]) -> tuple[int, ...]:
    """From "0,1" or (0, 1). A single number means the diagonal."""
    if not shape:
        raise InputError(f"{spelt('element')} is {element!r}, but the function is a scalar.")
    if isinstance(element, str):
        words = re.split(r"[,\s]+", element.strip())
    else:
        words = [str(number) for number in np.ravel(element)]
    if len(words) == 1:
        words *= len(shape)
    if len(words) != len(shape) or not all(map(is_index, words, shape)):
        raise InputError(
            f"{spelt('element')} is {element!r}, but the function has indices of shape {shape}, counted from 0."
        )
    return tuple(map(int, words))


# ────────────────────────────────────────
# The steps from what any file states to data: points, element, noise, mesh, sign and length.

_LARGEST_NUMBER = 1e100  # squares and sums of the values must stay finite


@dataclass(frozen=True, kw_only=True)
class Job:
    """Data that are ready for `maxent(job.data, **job.options)`, and what else reading them brought to light.

    Attributes:
        options: Those that the file states.
        files: All that were read.
        sign: What was done to the file's sign.
        im_first: Whether untitled columns were found to be in the order Im, Re.
    """

    data: Data
    options: dict[str, Any] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    sign: Sign = KEPT
    im_first: bool = False


def construct(function: StatedFunction, options: ReadOptions) -> Job:
    """Completes `function` in place on the way."""
    if function.finished is not None:
        finished = function.finished._replace(structure=replace(function.finished.structure, origin=function.origin))
        data, sign = with_notes_first(finished, function.notes), KEPT
    else:
        options = _apply_options(function, options)
        _settle_conjugation(function, options)
        to_data = _on_mesh if function.dlr_poles is None else _from_dlr
        data, sign = to_data(function, options)

    if function.highest_frequency is not None:
        below_cutoff = np.count_nonzero(data.points <= function.highest_frequency)
        data = _first_points(data, max(2, int(below_cutoff)))
    data = converted(_first_points(data, options.max_points), options, function.files)
    is_as_stated = options.basis is None and options.level is None
    return Job(
        data=data,
        sign=sign,
        im_first=function.im_first,
        files=tuple(function.files),
        options=function.solver_options if is_as_stated else {},
    )


def converted(data: Data, options: ReadOptions, files: list[Path]) -> Data:
    """In the user's basis, and then from Σ to G. The files of these two options join `files`."""
    if options.basis is not None:
        data = change_basis(data, numbers_of_matrix(options.basis, "basis", files))
    if options.level is not None:
        data = from_self_energy(cast(MatsubaraData, data), numbers_of_matrix(options.level, "level", files))
    return data


def with_notes_first(data: Data, notes: Iterable[str]) -> Data:
    """The data with these notes before their own, each once."""
    return data._replace(notes=tuple(dict.fromkeys([*notes, *data.notes])))


def _apply_options(function: StatedFunction, options: ReadOptions) -> ReadOptions:
    """Brings in the user's points, element and noise. Returns the options with the role that then holds."""
    _check_numbers(function)
    if options.points is not None:
        function.points = read_points(options.points, function)
        function.indexed = False
        _check_numbers(function)

    element = _chosen_element(function.values.shape[1:], options)
    if element is None:
        _replace_noise(function, options)
        return options
    if options.error is None:
        _keep_element(function, element)
        _replace_noise(function, options)
    else:  # errors that are given apart may cover the whole matrix
        _replace_noise(function, options)
        _keep_element(function, element)
    is_off_diagonal = len(element) == 2 and element[0] != element[1]
    return replace(options, role="anomalous") if is_off_diagonal else options


def _check_numbers(function: StatedFunction) -> None:
    function.values = finite_array(function.values, "The data")
    if function.values.ndim == 0 or len(function.values) < 2 or not function.values.size:
        raise InputError("There are fewer than two points. Check that the file is complete.")
    check_function_size(function.values.shape)
    for array in (function.values, function.points, function.error):
        if array is not None and abs(array).max() > _LARGEST_NUMBER:
            raise InputError(f"The number {abs(array).max():g} is too large to be data. Repair or remove it.")


def _replace_noise(function: StatedFunction, options: ReadOptions) -> None:
    if not options.has_noise:
        return
    if function.has_noise:
        function.notes.append("The given noise replaces that which the file holds.")
    function.error = None if options.error is None else read_error(options.error, function)
    function.covariance = None if options.covariance is None else read_covariance(options.covariance, function)
    function.bins = None


def _settle_conjugation(function: StatedFunction, options: ReadOptions) -> None:
    if options.conjugate or (function.conjugated and options.conjugate is None):
        reason = "as asked" if options.conjugate else "this format stores the complex conjugate"
        function.conjugate()
        function.notes.append(f"The values were conjugated: {reason}.")


def _on_mesh(function: StatedFunction, options: ReadOptions) -> tuple[Data, Sign]:
    function = without_padding(function, options)
    mesh = find_mesh(function, options)
    if mesh.axis != "time":
        options.refuse("data that are not in imaginary time", "slices")
    sign = _settle_sign(function, mesh, options)
    if options.role == "anomalous" and has_both_signs(mesh):
        return _build_halves(function, mesh), sign
    if options.axis is None and function.axis is None:
        refuse_real_frequency_data(function.values, mesh)
    data = _build(function, mesh)
    return data if function.bin_width is None else data._replace(bin_width=function.bin_width), sign


def _build_halves(function: StatedFunction, mesh: Mesh) -> Data:
    """For a function that is known to be off the diagonal, whose halves are never averaged."""

    def build_rows(rows: Array) -> MatsubaraData:
        return cast(MatsubaraData, _build(function.at_rows(rows), replace(mesh, points=mesh.points[rows])))

    positive = build_rows(np.flatnonzero(mesh.points >= 0))
    adjoint = build_rows(np.flatnonzero(mesh.points <= 0))  # the data type reflects them, by G(−iω)†
    return positive._with_negative_half(adjoint)


def _settle_sign(function: StatedFunction, mesh: Mesh, options: ReadOptions) -> Sign:
    sign = choose_sign(function, mesh, options)
    if sign.flipped:
        function.values = -function.values
        function.bins = None if function.bins is None else -function.bins
    if sign.note is not None:
        function.notes.append(sign.note)
    return sign


def _build(function: StatedFunction, mesh: Mesh) -> Data:
    kind = DATA_TYPES[mesh.axis]
    points = None if kind._points_keyword is None else mesh.points
    is_self_energy = function.self_energy and mesh.statistics == "fermion"
    structure = Structure(self_energy=is_self_energy, guessed_mesh=mesh.is_guessed, origin=function.origin)
    if function.bins is not None:
        data = mean_of_bins(
            function.bins,
            mesh.beta,
            axis=mesh.axis,
            points=points,
            sign=function.bin_signs,
            statistics=mesh.statistics,
        )
        return with_notes_first(data._replace(structure=structure), function.notes)

    values = function.values
    error = function.error
    diagonal_is_real = kind._rows_per_point == 1
    if diagonal_is_real and np.iscomplexobj(values) and not values.imag.any():
        values = values.real
        error = None if error is None else error.real
    return kind._on_points(
        values,
        mesh.beta,
        points,
        error=error,
        covariance=function.covariance,
        statistics=mesh.statistics,
        notes=function.notes,
        structure=structure,
    )


def _from_dlr(function: StatedFunction, options: ReadOptions) -> tuple[Data, Sign]:
    options.refuse("DLR coefficients", "covariance", "axis")
    beta = function.agreed_beta(options)
    statistics = function.agreed_statistics(options)
    assert function.dlr_poles is not None and beta is not None and statistics is not None
    coefficients = validation.checked_values(function.values)
    data = from_dlr(coefficients, beta, function.dlr_poles, statistics=statistics, error=function.error)
    # The coefficients have no sign of their own; the function that they add up to has.
    function.values = data.values
    mesh = Mesh(axis=data.axis, points=data.points, beta=beta, statistics=statistics)
    sign = _settle_sign(function, mesh, options)
    data = data._replace(
        values=function.values,
        notes=(*data.notes, *function.notes),
        structure=replace(data.structure, origin=function.origin),
    )
    return data, sign


def _first_points(data: Data, count: int | None) -> Data:
    total = len(data.values)
    if count is None or count >= total:
        return data
    note = f"Only the first {count} of {total} points were kept."
    return data._at_points(np.arange(count))._replace(notes=(*data.notes, note))
