"""w2dynamics output: ITERATION/ineq-NNN/QUANTITY, followed by BAND/SPIN, or by SPIN for a full matrix.

A diagonal quantity has the axes (band, spin, points), and a full one (band, spin, band, spin, points).
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from maxentaux.data.abstract import Axis, Statistics
from maxentaux.data.arrays import Array, finite_array, positive_number
from maxentaux.data.origin import Origin
from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.base import Shape
from maxentaux.reading.containers.hdf5 import Hdf5File, Node
from maxentaux.reading.errors import NoSuchPartError
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part
from maxentaux.reading.sources import impurity_in, indexed_parts, indices, join_part
from maxentaux.reading.stated import StatedFunction

_DIAGONAL_AXES = 3
_FULL_AXES = 5


@dataclass(frozen=True, kw_only=True)
class _Quantity:
    axis: Axis
    statistics: Statistics = "fermion"
    opposite_sign: bool = False
    conjugated: bool = False
    self_energy: bool = False
    is_histogram: bool = False


_QUANTITIES = {
    **dict.fromkeys(("giw", "glocnew", "glocold", "g0iw"), _Quantity(axis="frequency")),
    "siw": _Quantity(axis="frequency", self_energy=True),
    "fiw": _Quantity(axis="frequency", conjugated=True),
    "giw-meas": _Quantity(axis="frequency", opposite_sign=True),
    "gtau": _Quantity(axis="time", opposite_sign=True, is_histogram=True),
    "gleg": _Quantity(axis="legendre", opposite_sign=True),
    "ntau-n0": _Quantity(axis="time", statistics="boson"),
}


class W2dynamics(Format[Hdf5File]):
    name = "w2dynamics"
    container = Hdf5File
    parts_name_quantities = True

    def recognises(self, file: Hdf5File, options: ReadOptions) -> bool:
        has_version = hdf5.attribute(file.root, "outfile-version") is not None
        return has_version and hdf5.child(file.root, ".config") is not None

    def claims(self, file: Hdf5File, part: str, options: ReadOptions) -> bool:
        words = part.split("/")
        names_quantity = len(words) >= 3 and _quantity(words[2]) is not None and "error" not in words
        return names_quantity and self.recognises(file, options)

    def parts(self, file: Hdf5File, within: str, options: ReadOptions) -> Iterator[Part]:
        """Those of the iteration that `within` names, or else of the last one."""
        iteration = _iteration(file.root, within.partition("/")[0])
        if iteration is None:
            return
        for impurity in hdf5.required(file.root, iteration):
            group = hdf5.required(file.root, f"{iteration}/{impurity}")
            if impurity.startswith("ineq-") and hdf5.is_group(group):
                yield from (Part(join_part(iteration, impurity, part)) for part in _parts_of_impurity(group))

    def read(self, file: Hdf5File, part: str, options: ReadOptions) -> StatedFunction:
        iteration, impurity, name, *words = (word for word in part.split("/") if word != "value")
        path = f"{iteration}/{impurity}/{name}"
        group = hdf5.child(file.root, path)
        quantity = _quantity(name)
        if group is None or quantity is None:
            raise NoSuchPartError(f"There is no {path}.")
        config = hdf5.required(file.root, ".config")
        beta = positive_number(hdf5.attribute(config, "general.beta"), "general.beta")
        stored = hdf5.numbers(group, "value")
        if len(stored.shape) not in (_DIAGONAL_AXES, _FULL_AXES):
            raise InputError(f"{name} has shape {stored.shape}, not (band, spin, points). Check the file.")
        is_diagonal = len(stored.shape) == _DIAGONAL_AXES
        index = indices(words, _indexed_axes(stored.shape))
        if is_diagonal and len(index) < 2:
            raise NoSuchPartError(f"{name} holds one function for each band and spin.")

        function = _on_mesh(finite_array(_select(stored, index), name), quantity, beta)
        function.origin = Origin(impurity=impurity_in(path))
        if not is_diagonal and not index:
            function.notes.append("The matrix index runs over bands and, within each, over spins.")
        _add_error(function, _stored_error(file.root, path, index, function.notes))
        covariance = hdf5.child(file.root, f"{path}-cov/value")
        if covariance is not None and is_diagonal and not options.has_noise:
            _use_covariance(function, hdf5.Numbers(covariance)[index])
            function.notes.append(f"The covariance was read from {name}-cov, which covers the positive frequencies.")
        return function


def _quantity(name: str) -> _Quantity | None:
    return _QUANTITIES.get(name.removesuffix("-full"))


def _iteration(root: Node, wanted: str) -> str | None:
    numbered = [name for name in root if re.fullmatch(r"(dmft|stat)-\d+", name)]
    for name in (wanted, "stat-last", "dmft-last", *sorted(numbered, reverse=True)):
        if name.startswith(("dmft-", "stat-")) and hdf5.child(root, name):
            return name
    return None


def _parts_of_impurity(group: Node) -> Iterator[str]:
    for name in filter(_quantity, group):
        value = hdf5.child(group, f"{name}/value")
        if value is not None and len(value.shape) in (_DIAGONAL_AXES, _FULL_AXES):
            yield from indexed_parts(name, _indexed_axes(value.shape))


def _indexed_axes(shape: Shape) -> Shape:
    bands, spins = shape[:2]
    return (bands, spins) if len(shape) == _DIAGONAL_AXES else (spins,)


def _select(array: hdf5.Numbers, index: tuple[int, ...]) -> Array:
    """One function, points first: that of a band and spin, the matrix of a spin, or the whole matrix."""
    if len(index) == 2:
        return array[index]
    if len(index) == 1:
        (spin,) = index
        block = array[:, spin, :, spin]
        size = len(block)
    else:
        block = array[()]
        bands, spins = block.shape[:2]
        size = bands * spins
    return np.moveaxis(block.reshape(size, size, -1), -1, 0)


def _on_mesh(values: Array, quantity: _Quantity, beta: float) -> StatedFunction:
    count = len(values)
    points: dict[Axis, Array | None] = {
        "frequency": np.arange(count) - count // 2,
        "time": (np.arange(count) + 0.5) * beta / count if quantity.is_histogram else np.linspace(0, beta, count),
        "legendre": None,
    }
    return StatedFunction(
        values=values,
        points=points[quantity.axis],
        indexed=quantity.axis == "frequency",
        axis=quantity.axis,
        statistics=quantity.statistics,
        beta=beta,
        opposite_sign=quantity.opposite_sign,
        conjugated=quantity.conjugated,
        self_energy=quantity.self_energy,
        bin_width=beta / count if quantity.is_histogram else None,
    )


def _stored_error(root: Node, path: str, index: tuple[int, ...], notes: list[str]) -> Array | None:
    """Those of giw and siw are kept only on the diagonal of giw-full and siw-full."""
    own = hdf5.child(root, f"{path}/error")
    if own is not None:
        return _select(hdf5.Numbers(own), index)
    of_matrix = hdf5.child(root, f"{path}-full/error")
    if of_matrix is None or len(index) != 2:
        return None
    shape = hdf5.numbers(root, f"{path}/value").shape
    if hdf5.Numbers(of_matrix).shape != (*shape[:2], *shape):
        return None
    notes.append(f"The errors are those of the diagonal of {path.rpartition('/')[2]}-full.")
    return hdf5.Numbers(of_matrix)[(*index, *index)]


def _add_error(function: StatedFunction, error: Array | None) -> None:
    if error is None:
        return
    if np.isfinite(error).all() and error.any():
        function.error = error if error.imag.any() else error.real
        if function.values.imag.any() and not error.imag.any():  # the program stores √(var Re + var Im)
            function.error = function.error / np.sqrt(2)
    else:  # the error is the scatter between processes, and a serial run has none
        function.notes.append("The stored errors are zero or undefined, and were not used.")


def _use_covariance(function: StatedFunction, stored: Array) -> None:
    """`stored` has the axes (positive frequency, Re or Im, positive frequency, Re or Im)."""
    half = len(function.values) // 2
    function.values = function.values[half:]
    function.points = np.arange(half)
    function.error = None
    function.covariance = stored.real.transpose(1, 0, 3, 2).reshape(2 * half, 2 * half)


FORMATS = [W2dynamics()]
