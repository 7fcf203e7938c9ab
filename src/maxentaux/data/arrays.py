"""Array types, and the checks and comparisons that frozen records share."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxentaux.errors import InputError

Array = NDArray[Any]

HERMITIAN_WITHIN = 1e-5  # of the largest entry. It admits a matrix that was printed with six digits


def finite_array(value: ArrayLike, name: str, *, real: bool = False) -> Array:
    """A read-only float or complex copy of `value`, or an `InputError` that calls it `name`."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries. Remove those points.")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a regular array of numbers. Give rows of equal length.") from error
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name} must be numbers, but has type {array.dtype}. Convert it to a numeric array.")
    if real and array.dtype.kind == "c":
        if np.any(array.imag):
            raise InputError(f"{name} must be real, but is complex. Pass ω_n rather than iω_n, and real numbers.")
        array = array.real
    array = np.array(array, dtype=complex if array.dtype.kind == "c" else float, order="C")
    bad = ~np.isfinite(array)
    if bad.any():
        index = ", ".join(str(position) for position in np.argwhere(bad)[0])
        place = f" at index {index}" if array.ndim else ""
        raise InputError(f"{name} has NaN or infinity{place}. Remove or repair such entries.")
    return read_only(array)


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


def positive_number(value: Any, name: str) -> float:
    array = finite_array(value, name, real=True)
    if array.size != 1 or array.item() <= 0:
        raise InputError(f"{name} must be one positive number, but is {value}.")
    return float(array.item())


def dagger(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def is_hermitian(matrices: Array) -> bool:
    return not np.any(abs(matrices - dagger(matrices)) > HERMITIAN_WITHIN * abs(matrices).max(initial=0))


def as_matrices(values: Array) -> Array:
    """Values of shape (n,) or (n, d, d) as (n, d, d)."""
    return values[:, None, None] if values.ndim == 1 else values


def diagonal(values: Array) -> Array:
    """Shape (n, d): the diagonal elements at each point, or the scalar function itself."""
    return np.diagonal(as_matrices(values), axis1=1, axis2=2)


def real_diagonal(number_or_matrix: ArrayLike) -> Array:
    """Shape (d,), of one Hermitian matrix."""
    return np.asarray(np.atleast_2d(number_or_matrix).diagonal().real)


def two_by_two(first: Array, upper: Array, lower: Array, second: Array) -> Array:
    """The matrices [[first, upper], [lower, second]], of shape (n, 2, 2)."""
    return np.stack([first, upper, lower, second], axis=-1).reshape(-1, 2, 2)


def two_blocks(first: Array, second: Array) -> Array:
    """[[first, 0], [0, second]] on the last two axes, for blocks of one shape."""
    zero = np.zeros(first.shape)
    return np.block([[first, zero], [zero, second]])


def subdivided(nodes: Array, pieces: int) -> Array:
    """With each interval divided into so many equal pieces."""
    count = len(nodes)
    places = np.arange(pieces * (count - 1) + 1) / pieces
    return np.asarray(np.interp(places, np.arange(count), nodes))


def invert(matrices: Array) -> Array:
    """The inverse of each matrix; small ones in closed form, which is many times faster."""
    size = matrices.shape[-1]
    if size == 1 and np.all(matrices):
        return np.asarray(1 / matrices)
    if size == 2:
        (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
        determinant = a * d - b * c
        if np.all(determinant):
            adjugate = np.stack([d, -b, -c, a], axis=-1).reshape(matrices.shape)
            return np.asarray(adjugate / determinant[..., None, None])
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError as error:
        raise InputError(
            "A matrix that has to be inverted is singular. Leave out orbitals without weight, and move a "
            "frequency that lies on an undamped pole off the real axis."
        ) from error


def equal(first: Any, second: Any) -> bool:
    """Equality by value through dataclasses, containers and arrays."""
    if is_dataclass(first) or is_dataclass(second):
        if type(first) is not type(second):
            return False
        names = [field.name for field in fields(first) if field.compare]
        return all(equal(getattr(first, name), getattr(second, name)) for name in names)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(equal(first[key], second[key]) for key in first)
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(equal, first, second))
    if isinstance(first, str) or isinstance(second, str):  # NumPy 2.0 cannot compare text with a number
        return isinstance(first, str) and isinstance(second, str) and first == second
    return bool(np.array_equal(first, second))


class EqualByValue:
    """Gives a dataclass that holds arrays a working `==`."""

    def __eq__(self, other: object) -> bool:
        return equal(self, other)
