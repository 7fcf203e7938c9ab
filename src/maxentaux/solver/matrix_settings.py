"""What is known beside the data: a norm, moments, a constant and a default model, as d×d matrices like the data."""

from dataclasses import replace
from typing import Any

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, dagger
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.solver.settings import Settings

# The axes before those of the matrix: none, the order of the moment, or the frequency.
LEADING_AXES = {"norm": 0, "constant": 0, "at_infinity": 0, "moments": 1, "default_model": 1}
MEASURABLE = ("norm", "moments", "constant")
INPUT_ROUNDING = 1e-6  # relative: numbers copied from a file are Hermitian and positive only to this
BEYOND_NOISE = 5  # errors
LARGEST_NOISE = 0.05  # of a matrix without errors: a larger part that is not Hermitian is a mistake
# Files state no errors of their moments. Short runs of CT-HYB miss the weight W by up to this share of it, and Σ∞ by
# this share of √W.
ERROR_IN_FILE = 0.02
ABOVE_DIAGONAL = np.array([[0, 1], [0, 0]])


def with_matrices(settings: Settings, size: int) -> Settings:
    """The same settings with every number that stands for a matrix written as one."""
    matrices: dict[str, Any] = {}
    for name in LEADING_AXES:
        value = getattr(settings, name)
        if isinstance(value, np.ndarray | Estimate):
            known = _hermitian_matrices(as_estimate(value), name, size)
            if name in ("norm", "default_model"):
                _require_positive(known, name)
            matrices[name] = known if known.error.any() else known.value
    return replace(settings, **matrices) if matrices else settings


def signed_settings(settings: Settings, data: Data) -> Settings:
    """With each known number of the scalar `data` in its place in a 2×2 matrix."""
    if data.size > 1:
        raise InputError(
            f"signed is for a scalar, but the data are a {data.size}×{data.size} matrix, whose off-diagonal elements "
            "may change sign anyway. Leave it out, or continue one element."
        )
    if settings.method != "matrix":
        raise InputError(f"A signed scalar has no method {settings.method!r}. Leave out method.")
    known: dict[str, Any] = {}
    for name, leading in LEADING_AXES.items():
        value = getattr(settings, name)
        if name != "default_model" and isinstance(value, np.ndarray):
            known[name] = _off_diagonal(value, name, leading)
        elif isinstance(value, Estimate):
            known[name] = Estimate(*(_off_diagonal(each, name, leading) for each in (value.value, value.error)))
    # These bypass `with_matrices`, since the norm of an off-diagonal element need not be positive.
    left_out: dict[str, Any] = dict.fromkeys(known)
    return replace(with_matrices(replace(settings, **left_out), 2), **known)


def _off_diagonal(value: Array, name: str, leading: int) -> Array:
    numbers = np.atleast_1d(value) if leading else value
    if numbers.ndim != leading:
        raise InputError(f"{name} has shape {value.shape}, which does not suit a scalar. Give numbers.")
    return np.asarray(np.multiply.outer(numbers, ABOVE_DIAGONAL) + np.multiply.outer(numbers.conj(), ABOVE_DIAGONAL.T))


def with_known_of_data(settings: Settings, data: Data) -> Settings:
    """With what the data bring along, unless the user has stated it. The very same settings if that is nothing."""
    if settings.signed or settings.norm is not None:
        return settings
    if data.structure.fermi_surface and settings.constant is None:
        return replace(settings, norm=np.ones(()))
    moments = data.structure.origin.moments
    if moments is None or moments.shape != (2, data.size, data.size) or not isinstance(settings.constant, str):
        return settings
    constant, weight = (moments + dagger(moments)) / 2
    diagonal = weight.diagonal().real
    if diagonal.min() <= 0:
        return settings
    size = np.sqrt(np.outer(diagonal, diagonal))
    return replace(
        settings,
        constant=Estimate(constant, ERROR_IN_FILE * np.sqrt(size)),
        norm=Estimate(weight, ERROR_IN_FILE * size),
    )


def projected_settings(settings: Settings, columns: Array) -> Settings:
    """The settings for the function W†GW, where W is `columns`. A known constant has left the data by then."""
    projected: dict[str, Any] = {}
    squares = abs(columns) ** 2
    for name in ("default_model", "norm", "moments"):
        known = getattr(settings, name)
        if isinstance(known, np.ndarray):
            projected[name] = dagger(columns) @ known @ columns
        elif isinstance(known, Estimate):
            error = np.sqrt(squares.T @ known.error**2 @ squares)
            projected[name] = Estimate(dagger(columns) @ known.value @ columns, error)
    return replace(settings, **projected)


def known_moments(settings: Settings) -> dict[int, Estimate]:
    """∫ωⁿA dω by the order n; the norm has order 0."""
    moments = {}
    if settings.norm is not None:
        moments[0] = as_estimate(settings.norm)
    if settings.moments is not None:
        higher = as_estimate(settings.moments)
        moments |= dict(enumerate(map(Estimate, higher.value, higher.error), start=1))
    return moments


def as_estimate(known: Array | Estimate) -> Estimate:
    return known if isinstance(known, Estimate) else Estimate(known, np.zeros(known.shape))


def _hermitian_matrices(known: Estimate, name: str, size: int) -> Estimate:
    """A measured matrix is Hermitian only within its noise. Without errors, its other part shows that noise."""
    leading = LEADING_AXES[name]
    value, error = (np.atleast_1d(each) if leading else each for each in (known.value, known.error))
    if value.ndim == leading:
        value, error = (each[..., None, None] * np.eye(size) for each in (value, error))
    if value.shape[leading:] != (size, size):
        raise InputError(
            f"{name} has shape {value.shape}, which does not suit {size}×{size} data. Give numbers or such matrices."
        )
    skew = abs(value - dagger(value)) / 2
    largest = abs(value).max((-2, -1), keepdims=True)
    if not error.any() and name in MEASURABLE and np.any(skew > INPUT_ROUNDING * largest):
        error = np.minimum(skew.max((-2, -1), keepdims=True), LARGEST_NOISE / BEYOND_NOISE * largest) + 0 * skew
    error = np.maximum(error, error.swapaxes(-2, -1))
    if np.any(skew > INPUT_ROUNDING * largest + BEYOND_NOISE * error):
        raise InputError(f"{name} must be real, or a matrix that is Hermitian within its noise.")
    return Estimate((value + dagger(value)) / 2, error)


def _require_positive(known: Estimate, name: str) -> None:
    eigenvalues = np.linalg.eigvalsh(known.value)
    tolerance = INPUT_ROUNDING * eigenvalues.max() + BEYOND_NOISE * known.error.max()
    if eigenvalues.max() <= 0 or eigenvalues.min() < -tolerance:
        raise InputError(f"{name} is not positive. Give positive numbers, or positive semidefinite matrices.")
