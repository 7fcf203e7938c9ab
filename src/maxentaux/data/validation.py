"""Checks at the door: values, errors, covariances and Matsubara frequencies."""

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, dagger, finite_array
from maxentaux.errors import InputError

FREQUENCY_TOLERANCE = 1e-3  # relative: admits frequencies printed with four digits


def checked_values(values: ArrayLike) -> Array:
    array = finite_array(values, "values")
    if not (array.ndim == 1 or (array.ndim == 3 and array.shape[1] == array.shape[2])):
        raise InputError(
            f"values has shape {array.shape}. Give shape (n,) for a scalar function or (n, d, d) for a matrix, "
            "with the n points first."
        )
    if not array.size:
        raise InputError("values is empty. Give at least two points.")
    return array


def checked_axis(axis: ArrayLike, name: str, count: int) -> Array:
    array = finite_array(axis, name, real=True)
    if array.shape != (count,):
        raise InputError(f"{name} has shape {array.shape}, but values has {count} points. Give one for each point.")
    return array


def checked_error(error: ArrayLike, shape: tuple[int, ...], notes: list[str]) -> Array:
    """One non-negative standard deviation for each value."""
    array = finite_array(error, "error")
    if len(shape) == 3 and array.shape == shape[:1]:
        array = array[:, None, None]
    elif array.shape not in ((), shape, shape[1:]):
        raise InputError(
            f"error has shape {array.shape}, but values has shape {shape}. "
            "Give one number, one for each point, or one for each value."
        )
    if np.any(array.real < 0) or np.any(array.imag < 0):
        notes.append("Some errors were negative; their absolute values are used.")
        array = abs(array.real) + 1j * abs(array.imag) if np.iscomplexobj(array) else abs(array)
    return np.broadcast_to(array, shape).copy()


def checked_covariance(covariance: ArrayLike, shape: tuple[int, ...], is_complex: bool) -> Array:
    """A real symmetric matrix over the n points, or over n real parts and then n imaginary parts."""
    array, count = finite_array(covariance, "covariance"), shape[0]
    sizes = (count, 2 * count) if is_complex and not np.iscomplexobj(array) else (count,)
    if array.shape not in [(*elements, size, size) for size in sizes for elements in ((), shape[1:])]:
        raise InputError(
            f"covariance has shape {array.shape}, but values has shape {shape}. Give a ({count}, {count}) matrix"
            + (f", or a real ({2 * count}, {2 * count}) one with the real parts first" if is_complex else "")
            + (", optionally one for each matrix element along two leading axes." if len(shape) == 3 else ".")
        )
    if abs(array - dagger(array)).max() > 1e-4 * abs(array).max():
        raise InputError("covariance is not symmetric. Check the order of its rows and columns.")
    if np.any(np.diagonal(array, axis1=-2, axis2=-1).real < 0):
        raise InputError("covariance has a negative variance on its diagonal. Check that it is a covariance matrix.")
    array = (array + dagger(array)) / 2
    if np.iscomplexobj(array) and is_complex and np.any(array.imag):
        return np.asarray(np.block([[array.real, -array.imag], [array.imag, array.real]]) / 2)
    return np.ascontiguousarray(array.real)


def matsubara_multiples(frequencies: Array, beta: float, bosonic: bool) -> Array:
    """The integers βω/π: odd for fermions and even for bosons."""
    multiples, offset = frequencies * beta / np.pi, 0 if bosonic else 1
    nearest: Array = 2 * np.round((multiples - offset) / 2) + offset
    wrong = abs(multiples - nearest) > FREQUENCY_TOLERANCE * np.maximum(abs(nearest), 1)
    if wrong.any():
        first = int(np.argmax(wrong))
        form = "bosonic Matsubara frequency 2nπ/β" if bosonic else "fermionic Matsubara frequency (2n+1)π/β"
        raise InputError(
            f"Frequency {frequencies[first]:.8g} (point {first}) is not a {form} at beta = {beta:.8g}. "
            "Check beta and the statistics, and give frequencies rather than their indices."
        )
    if len(np.unique(nearest)) < len(nearest):
        raise InputError("A frequency occurs twice. Give each once, and each function as data of its own.")
    return nearest
