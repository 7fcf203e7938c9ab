"""The functions in a bare array, from a NumPy or HDF5 file: which of its axes is which.

One function has shape (n,) or (n, d, d), or is a table of shape (n, columns).
Axes before those count functions.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from maxentaux.data.abstract import Axis
from maxentaux.data.arrays import Array, finite_array
from maxentaux.data.kernels import checked_beta
from maxentaux.data.validation import FEWEST_POINTS
from maxentaux.errors import InputError
from maxentaux.reading.containers.base import ArrayFile, Shape, StoredArray, take
from maxentaux.reading.containers.opening import open_file
from maxentaux.reading.containers.table import Table
from maxentaux.reading.errors import (
    MOST_LISTED,
    NoSuchPartError,
    check_array_size,
    check_function_size,
    spelt,
)
from maxentaux.reading.infer.frequencies import fit_matsubara
from maxentaux.reading.infer.tables import read_from_table
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.sources import indexed_parts, indices, named_array
from maxentaux.reading.stated import StatedFunction

# ────────────────────────────────────────
# β, points and noise that are stored beside a bare array, under their customary names.

FindNeighbour = Callable[[str], StoredArray | None]  # by name; never the array itself

_BETA_NAMES = ("beta", "Beta", "BETA", "β")
_MESH_NAMES: dict[str, Axis | None] = {
    **dict.fromkeys(("tau", "taus", "τ", "τs"), "time"),
    **dict.fromkeys(("frequencies", "wn", "w_n", "iwn", "iw", "omega_n", "ωn", "ωns"), "frequency"),
    "mesh": None,  # of either axis
}
_FREQUENCY_IN_NAME = re.compile(r"ω|iwn?(?![a-z])")  # as in Gω and G_iw, beside Gτ and G_tau
_ERROR_NAMES = ("error", "err", "errors", "std")
_COVARIANCE_NAMES = ("covariance", "cov")


def is_neighbour_name(path: str) -> bool:
    """Whether an array's name marks it as β, the axis or the noise of another."""
    name = path.rpartition("/")[2]
    suffix = name.rpartition("_")[2]
    names_mesh = name in _BETA_NAMES or name in _MESH_NAMES
    return names_mesh or suffix in (*_ERROR_NAMES, *_COVARIANCE_NAMES)


def _meshes_beside(find: FindNeighbour) -> dict[str, int]:
    """The lengths of all that could be the points of an array."""
    shapes = {name: array.shape for name, array in _found(find, _MESH_NAMES)}
    return {name: shape[0] for name, shape in shapes.items() if len(shape) == 1 and shape[0] > 1}


def _add_neighbours(function: StatedFunction, name: str, find: FindNeighbour, options: ReadOptions) -> None:
    """Fills in what neither the array `name` nor the user has said."""
    _add_beta(function, find)
    if function.points is None and options.points is None:
        _add_points(function, find, options)
    if not function.has_noise and not options.has_noise:
        function.covariance = _noise(function, name, find, "covariance", _COVARIANCE_NAMES, own_axes=2)
        if function.covariance is None:
            function.error = _noise(function, name, find, "error", _ERROR_NAMES, own_axes=1)

    in_time = find(_FREQUENCY_IN_NAME.sub(lambda found: "τ" if found[0] == "ω" else "tau", name))
    if _FREQUENCY_IN_NAME.search(name) and in_time is not None:
        function.positive_in_time = bool(np.real(take(in_time)).mean() > 0)


def real_points(points: Array) -> Array:
    """ω, be it stored as ω or as iω."""
    return points.real if points.real.any() else points.imag


def _found(find: FindNeighbour, names: Iterable[str]) -> Iterator[tuple[str, StoredArray]]:
    for name in names:
        array = find(name)
        if array is not None:
            yield name, array


def _add_beta(function: StatedFunction, find: FindNeighbour) -> None:
    for name, array in _found(find, _BETA_NAMES):
        if math.prod(array.shape) == 1 and function.beta is None:
            function.beta = checked_beta(take(array).reshape(()))
            function.notes.append(f"beta = {function.beta:.10g} was read from {name!r}.")


def _add_points(function: StatedFunction, find: FindNeighbour, options: ReadOptions) -> None:
    """Those whose name tells their axis come first. Any others must ascend."""
    names = [name for name, axis in _MESH_NAMES.items() if axis is None or options.axis in (None, axis)]
    fitting = {name: array for name, array in _found(find, names) if array.shape == function.values.shape[:1]}
    if not fitting:
        return
    name, *others = fitting
    axis = _MESH_NAMES[name]
    for other in others:
        if _MESH_NAMES[other] not in (None, axis):
            raise InputError(f"Both {name!r} and {other!r} fit the array. Give {spelt('axis')}.")
    points = real_points(finite_array(take(fitting[name]), name))
    if axis is not None or np.all(np.diff(points) > 0):
        function.axis = axis or function.axis
        function.points = points
        function.notes.append(f"The points were read from {name!r}.")


def _noise(
    function: StatedFunction, owner: str, find: FindNeighbour, what: str, names: tuple[str, ...], own_axes: int
) -> Array | None:
    """From "OWNER_NAME"; or from a plain "NAME", which may belong to another array, if its shape fits."""
    count = len(function.values)
    own_names = [f"{owner}_{name}" for name in names]
    for name, array in _found(find, [*own_names, *names]):
        noise = function.share_of(array, own_axes)
        shape_fits = noise.ndim == 0 or count in noise.shape or 2 * count in noise.shape
        if name in own_names or shape_fits:
            function.notes.append(f"The {what} was read from {name!r}.")
            return finite_array(noise, name)
    return None


# ────────────────────────────────────────
# Arrays whose frequencies or times run along any axis, which the user names or a mesh beside them shows.
#
# Of the other axes, one may count bins, two last ones of equal length are a matrix, and all the rest
# count functions.


@dataclass(frozen=True, kw_only=True)
class Arrangement:
    """Which axis of an array of this `shape` is which.

    Attributes:
        ends_in_parts: Whether a last axis of two holds real and imaginary parts.
        mesh: The name of the one that showed the axis of the points, unless the user named that.
    """

    shape: Shape
    points: int
    bins: int | None
    ends_in_parts: bool
    mesh: str | None = None

    def read(self, array: StoredArray, words: list[str]) -> StatedFunction:
        index = indices(words, self.stack_shape)
        if len(index) < len(self.stack_shape):
            raise NoSuchPartError(f"The array holds {math.prod(self.stack_shape)} functions.")
        numbers = finite_array(self.take(array, index), "The array")
        function = StatedFunction(values=numbers) if self.bins is None else StatedFunction.of_bins(numbers)
        function.notes.extend(self._notes())

        def share_of(other: StoredArray, own_axes: int) -> Array:
            return self.take(other, index) if other.shape == self.shape and self.bins is None else take(other)

        function.share_of = share_of
        return function

    def take(self, array: StoredArray, index: tuple[int, ...]) -> Array:
        """One function: its bins, if any, then its points, then its matrix."""
        own = [self.points, *self._matrix_axes]
        check_function_size([self.shape[axis] for axis in own])
        if self.bins is not None:
            own.insert(0, self.bins)
        check_array_size([self.shape[axis] for axis in own])
        place: list[Any] = [slice(None)] * len(self.shape)
        for axis, number in zip(self._stack_axes, index, strict=True):
            place[axis] = number
        numbers = np.array(array[tuple(place)])
        if self.ends_in_parts:
            numbers = numbers[..., 0] + 1j * numbers[..., 1]
        return numbers.transpose([sorted(own).index(axis) for axis in own])

    @property
    def _axes(self) -> range:
        return range(len(self.shape) - 1 if self.ends_in_parts else len(self.shape))

    @property
    def _matrix_axes(self) -> list[int]:
        last = [axis for axis in self._axes if axis != self.bins][-2:]
        is_matrix = len(last) == 2 and self.points not in last and self.shape[last[0]] == self.shape[last[1]]
        return last if is_matrix else []

    @property
    def _stack_axes(self) -> list[int]:
        return [axis for axis in self._axes if axis not in (self.points, self.bins, *self._matrix_axes)]

    @property
    def stack_shape(self) -> Shape:
        return tuple(self.shape[axis] for axis in self._stack_axes)

    def _notes(self) -> Iterator[str]:
        if self.mesh is not None:
            yield f"The points were taken to run along axis {self.points}, which has the length of {self.mesh!r}."
        if self.ends_in_parts:
            yield "The last axis was taken for the real and the imaginary part."
        if self._matrix_axes and self.shape[self._matrix_axes[0]] > 1:
            yield "Axes {} and {} were taken for a matrix.".format(*self._matrix_axes)


def _arrangement(array: StoredArray, find: FindNeighbour, options: ReadOptions) -> Arrangement | None:
    """None where the points run along the usual axis, as far as anything shows."""
    shape = array.shape
    meshes = _meshes_beside(find)
    if options.point_axis is not None:
        options.refuse(f"an array with {spelt('point_axis')}", "columns")
        points = _checked_axis("point_axis", options.point_axis, shape)
        bins = None if options.bin_axis is None else _checked_axis("bin_axis", options.bin_axis, shape)
        if bins == points:
            raise InputError(f"{spelt('point_axis')} and {spelt('bin_axis')} are the same axis. Check them.")
        fitting = next((_MESH_NAMES[mesh] for mesh, length in meshes.items() if length == shape[points]), None)
        axis = options.axis or fitting
        ends_in_parts = len(shape) - 1 not in (points, bins) and _ends_in_parts(array, axis, options)
        return Arrangement(shape=shape, points=points, bins=bins, ends_in_parts=ends_in_parts)

    says_more = options.bin_axis is not None or options.columns is not None or options.points is not None
    matches = {axis: mesh for mesh in meshes for axis, length in enumerate(shape) if length == meshes[mesh]}
    if says_more or not matches or len(shape) - _axes_of_one_function(array, options) in matches:
        return None
    if len(matches) > 1:
        choices = ", and ".join(f"axis {axis} has the length of {mesh!r}" for axis, mesh in matches.items())
        raise InputError(f"In an array of shape {shape}, {choices}. Give {spelt('point_axis')}.")
    ((points, mesh),) = matches.items()
    ends_in_parts = points != len(shape) - 1 and _ends_in_parts(array, options.axis or _MESH_NAMES[mesh], options)
    return Arrangement(shape=shape, points=points, bins=None, ends_in_parts=ends_in_parts, mesh=mesh)


def _checked_axis(option: str, axis: int, shape: Shape) -> int:
    if not -len(shape) <= axis < len(shape):
        raise InputError(f"{spelt(option)} is {axis}, but the array has shape {shape}. Count axes from 0.")
    return axis % len(shape)


def _ends_in_parts(array: StoredArray, axis: Axis | None, options: ReadOptions) -> bool:
    """A fermionic function of frequency is complex, so a real array must hold its parts somewhere."""
    if array.shape[-1] != 2 or axis != "frequency" or options.statistics == "boson":
        return False
    return not np.iscomplexobj(array[(0,) * (len(array.shape) - 1)])


# ────────────────────────────────────────
# The functions in a bare array, from a NumPy or HDF5 file: which of its axes is which.

_MOST_COLUMNS = 9  # an axis and a complex 2×2 matrix; a wider array is taken for a stack
_INSPECTED_ROWS = 10_000  # enough to recognise an axis, without reading all of a long array


def parts_of_array(array: StoredArray, name: str, find: FindNeighbour, options: ReadOptions) -> list[str]:
    """The array's own name, or one for each function along its leading axes."""
    if math.prod(array.shape) < 2:
        return []
    arrangement = _arrangement(array, find, options)
    if arrangement is not None:
        return indexed_parts(name, arrangement.stack_shape)
    if options.bin_axis is not None:
        return [name] if len(array.shape) > 1 else []
    stack_shape = array.shape[: -_axes_of_one_function(array, options)]
    if stack_shape:
        _check_is_stack(array, array.shape[len(stack_shape)])
    return indexed_parts(name, stack_shape)


def read_from_array(
    array: StoredArray, name: str, words: list[str], find: FindNeighbour, options: ReadOptions
) -> StatedFunction:
    """`words` index the leading axes."""
    arrangement = _arrangement(array, find, options) if math.prod(array.shape) > 1 else None
    function = _read_as_usual(array, words, options) if arrangement is None else arrangement.read(array, words)
    _add_neighbours(function, name, find, options)
    return function


def _read_as_usual(array: StoredArray, words: list[str], options: ReadOptions) -> StatedFunction:
    index = indices(words, array.shape[:-1])
    shape = array.shape[len(index) :]
    if math.prod(shape) < 2:
        raise NoSuchPartError("This is a single number, not a function.")
    if options.bin_axis is not None:
        function = _read_bins(array, index, options.bin_axis)
    elif len(shape) == 2 and _is_table(array, index, options):
        function = _read_table(take(array, index), options)
    elif len(shape) == 1 or (len(shape) == 3 and shape[1] == shape[2]):
        options.refuse("an array that is not a table", "columns")
        check_function_size(shape)
        function = StatedFunction(values=finite_array(take(array, index), "The array"))
    else:
        raise NoSuchPartError(
            f"An array of shape {shape} is not one function, which has shape (n,) or (n, d, d). "
            f"If an axis counts Monte Carlo bins, give {spelt('bin_axis')}; "
            f"if the points run along another than the last, {spelt('point_axis')}."
        )
    if index:
        _check_is_stack(array, len(function.values))

    def share_of(other: StoredArray, own_axes: int) -> Array:
        depth = len(index)
        is_stacked = other.shape[:depth] == array.shape[:depth] and len(other.shape) >= depth + own_axes
        return take(other, index if is_stacked and other.shape != function.values.shape else ())

    function.share_of = share_of
    return function


def _points_come_first(evidence: str) -> InputError:
    return InputError(
        f"The array's first axis {evidence}, so it seems to run along the points rather than to count functions. "
        f"If so, give {spelt('point_axis')} 0; and if another axis counts bins, {spelt('bin_axis')}."
    )


def _check_is_stack(array: StoredArray, points: int) -> None:
    if points < FEWEST_POINTS <= array.shape[0]:
        raise _points_come_first(f"is followed by functions of only {points} point(s)")


def _axes_of_one_function(array: StoredArray, options: ReadOptions) -> int:
    shape = array.shape
    if len(shape) >= 3 and shape[-1] == shape[-2]:
        return 3
    if len(shape) >= 2 and _is_table(array, (0,) * (len(shape) - 2), options):
        return 2
    return 1


def _is_table(array: StoredArray, index: tuple[int, ...], options: ReadOptions) -> bool:
    """Whether the two axes after `index` are points and columns, rather than functions and points."""
    rows, width = array.shape[len(index) :]
    if options.columns is not None or width <= 2 < rows:
        return True
    if width > _MOST_COLUMNS or rows <= width:
        return False
    first_column = array[(*index, slice(_INSPECTED_ROWS), 0)]
    return _is_axis(np.asarray(first_column))


def _is_axis(column: Array) -> bool:
    """Whether the numbers ascend, from zero or as Matsubara frequencies."""
    if np.iscomplexobj(column) or not np.isfinite(column).all() or not np.all(np.diff(column) > 0):
        return False
    return bool(column[0] == 0 or fit_matsubara(column.astype(float)) is not None)


def _read_table(numbers: Array, options: ReadOptions) -> StatedFunction:
    rows, width = numbers.shape
    check_function_size([rows])
    if width == 1:
        return StatedFunction(values=finite_array(numbers[:, 0], "The array"))
    if np.iscomplexobj(numbers):
        raise InputError(
            f"A complex array of shape {numbers.shape} is not one function. Put the points on its last axis."
        )
    if options.columns is None and width == 2 and not _is_axis(numbers[:, 0]):
        real, imaginary = finite_array(numbers, "The array").T
        return StatedFunction(values=real + 1j * imaginary, notes=["The two columns were read as re,im."])
    return read_from_table(Table.of(numbers.astype(float)), "", options)


def _read_bins(array: StoredArray, index: tuple[int, ...], bin_axis: int) -> StatedFunction:
    shape = array.shape[len(index) :]
    if len(shape) < 2:
        raise InputError(f"{spelt('bin_axis')} is {bin_axis}, but the array has shape {shape}. Leave it out.")
    numbers = finite_array(take(array, index), "The array")
    return StatedFunction.of_bins(np.moveaxis(numbers, _checked_axis("bin_axis", bin_axis, shape), 0))


# ────────────────────────────────────────
# A stack is an array whose leading axis counts functions, such as one for each momentum.


def stack_length(path: Path, part: str) -> tuple[str, int]:
    """The array that `part` names, or else the only one with several axes, and the length of its leading axis."""
    with open_file(path) as file:
        if not isinstance(file, ArrayFile):
            raise InputError("A stack is an array in a .npy, .npz or HDF5 file, but this is text.")
        shapes = file.shapes("") | file.shapes(part)
    stacks = [name for name, shape in shapes.items() if len(shape) > 1 and not is_neighbour_name(name)]
    if not part and len(stacks) == 1:
        part = stacks[0]
    try:
        name, words = named_array(shapes, part)
    except NoSuchPartError as error:
        choices = ", ".join(stacks[:MOST_LISTED]) or "there is none"
        raise InputError(f"{error} Name a stack after a colon: {choices}.") from None
    index = indices(words, shapes[name])
    shape = shapes[name][len(index) :]
    if len(shape) < 2:
        raise InputError(f"An array of shape {shape} is no stack. Give one whose leading axis counts functions.")
    group = name.rpartition("/")[0]
    for other, length in shapes.items():
        other_group, _, own_name = other.rpartition("/")
        if other_group == group and own_name in _MESH_NAMES and length == shape[:1] and shape[0] not in shape[1:]:
            raise _points_come_first(f"has the length of {own_name!r}")
    return part, shape[0]
