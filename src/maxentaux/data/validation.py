"""Checks at the door: values, errors, covariances, times and Matsubara frequencies."""

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, dagger, finite_array
from maxentaux.errors import InputError

FEWEST_POINTS = 4  # for a continuation: fewer say little beyond the norm
FREQUENCY_TOLERANCE = 1e-3  # relative: admits frequencies printed with four digits
TIME_TOLERANCE = 1e-6  # relative to β: admits a last time printed with seven digits
ASYMMETRY_TOLERANCE = 1e-4  # relative to the largest entry: admits a covariance printed with five digits


def checked_values(values: ArrayLike) -> Array:
    array = finite_array(values, "values")
    are_matrices = array.ndim == 3 and array.shape[1] == array.shape[2]
    if array.ndim != 1 and not are_matrices:
        raise InputError(
            f"values has shape {array.shape}. Give shape (n,) for a scalar function or (n, d, d) for "
            "a matrix, with the n points first."
        )
    if not array.size:
        raise InputError("values is empty. Give at least two points.")
    return array


def checked_axis(axis: ArrayLike, name: str, count: int) -> Array:
    array = finite_array(axis, name, real=True)
    if array.shape != (count,):
        raise InputError(f"{name} has shape {array.shape}, but values has {count} points. Give one for each point.")
    return array


def checked_times(tau: ArrayLike, beta: float, count: int) -> Array:
    """Distinct times in [0, β], in the given order."""
    times = checked_axis(tau, "tau", count)
    if times.min() < -TIME_TOLERANCE * beta or times.max() > (1 + TIME_TOLERANCE) * beta:
        raise InputError(
            f"tau runs from {times.min():g} to {times.max():g}, outside [0, beta = {beta:g}]. "
            "Check beta, and give times rather than their indices."
        )
    return _distinct(np.clip(times, 0, beta), "A time occurs twice in tau")


def free_points(points: ArrayLike | None, name: str, count: int) -> Array:
    """Distinct times or frequencies at zero temperature, in the given order."""
    if points is None:
        raise InputError(f"At beta = inf the points do not follow from beta. Give {name}.")
    axis = _distinct(checked_axis(points, name, count), f"A point occurs twice in {name}")
    if name == "tau" and axis.min() < 0:
        raise InputError(
            f"tau starts at {axis.min():g}. At zero temperature negative times hold the spectrum at ω < 0: "
            "continue them by themselves, as −G(−τ), and read the result at −ω."
        )
    return axis


def _distinct(points: Array, complaint: str) -> Array:
    if len(np.unique(points)) < len(points):
        raise InputError(f"{complaint}. Give each once, and each function as data of its own.")
    return points


def matsubara_multiples(frequencies: Array, beta: float, bosonic: bool) -> Array:
    """The integers βω/π: odd for fermions and even for bosons."""
    multiples = frequencies * beta / np.pi
    lowest = 0 if bosonic else 1
    nearest: Array = 2 * np.round((multiples - lowest) / 2) + lowest
    wrong = abs(multiples - nearest) > FREQUENCY_TOLERANCE * np.maximum(abs(nearest), 1)
    if wrong.any():
        first = int(np.argmax(wrong))
        kind, formula = ("bosonic", "2nπ/β") if bosonic else ("fermionic", "(2n+1)π/β")
        raise InputError(
            f"Frequency {frequencies[first]:.8g} (point {first}) is not a {kind} Matsubara frequency "
            f"{formula} at beta = {beta:.8g}. "
            "Check beta and the statistics, and give frequencies rather than their indices. "
            "Points that lie anywhere on the imaginary axis take beta = inf."
        )
    return _distinct(nearest, "A frequency occurs twice")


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
    """A real symmetric matrix over the n points, or over n real parts and then n imaginary parts.

    A complex matrix C of complex values is read as ⟨δG δG†⟩ with ⟨δG δGᵀ⟩ = 0. Over both parts that is
    [[Re C, −Im C], [Im C, Re C]]/2.
    """
    array = finite_array(covariance, "covariance")
    _check_covariance_shape(array, shape, is_complex)
    hermitian = (array + dagger(array)) / 2
    if 2 * abs(array - hermitian).max() > ASYMMETRY_TOLERANCE * abs(array).max():
        raise InputError("covariance is not symmetric. Check the order of its rows and columns.")
    if np.any(np.diagonal(array, axis1=-2, axis2=-1).real < 0):
        raise InputError("covariance has a negative variance on its diagonal. Check that it is a covariance matrix.")
    if is_complex and np.iscomplexobj(hermitian) and np.any(hermitian.imag):
        return np.asarray(np.block([[hermitian.real, -hermitian.imag], [hermitian.imag, hermitian.real]]) / 2)
    return np.ascontiguousarray(hermitian.real)


def _check_covariance_shape(covariance: Array, shape: tuple[int, ...], is_complex: bool) -> None:
    count = shape[0]
    matrices = [(count, count)]
    if is_complex and not np.iscomplexobj(covariance):
        matrices.append((2 * count, 2 * count))
    if covariance.shape[-2:] in matrices and covariance.shape[:-2] in ((), shape[1:]):
        return
    remedy = f"Give a ({count}, {count}) matrix"
    if is_complex:
        remedy += f", or a real ({2 * count}, {2 * count}) one with the real parts first"
    if len(shape) == 3:
        remedy += ", optionally one for each matrix element along two leading axes"
    raise InputError(f"covariance has shape {covariance.shape}, but values has shape {shape}. {remedy}.")
