"""A plain array that goes with data, such as G₀ with G, as data on the same points.

Data sort their points. If those came in another order, the array may follow either order. The right
one is that in which it is the transform of a spectrum of modest size: with K = U s Vᵀ, the one of least

    Σ_k |U_k · y|²/(s_k² + r²).
"""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.abstract import AnyData, Data
from maxentaux.data.arrays import Array, finite_array
from maxentaux.data.copies import same
from maxentaux.errors import ContinuationWarning, InputError

POLES = 101  # evenly spaced within |ω| < T, and geometrically beyond, as the kernel varies
RIDGE = 1e-4  # r, relative to the largest s: what a spectrum gives less easily than this is not told apart
DECISIVE = 10  # the ratio of the two sizes. Noise, which is the same in any order, stays far below it


def on_points_of(data: AnyData, array: ArrayLike, name: str) -> AnyData:
    """`array` is on the points of `data`, either as those were given or as they are stored."""
    values = finite_array(array, name)
    given = data._given_points
    fits_given = given is not None and _has_shape(values, len(given), data)
    fits_stored = _has_shape(values, len(data.values), data)
    if not (fits_given or fits_stored):
        raise InputError(
            f"{name} has shape {values.shape}, but g has shape {data.values.shape}. Give both on the same points."
        )
    if not fits_given:
        return data._with_values(values)

    as_given = data._on_points(values, data.beta, given, statistics=data.statistics)
    if not fits_stored or same(as_given.values, values):
        return as_given
    size_as_given = _size_of_spectrum(data, as_given.values)
    size_as_stored = _size_of_spectrum(data, values)
    if size_as_given > DECISIVE * size_as_stored:
        return data._with_values(values, notes=[f"{name} was taken to be on the sorted points of g."])

    note = f"{name} was taken to be in the order in which the points of g were given."
    if size_as_stored < DECISIVE * size_as_given:
        remedy = f"Its values would also suit the sorted points. To be sure, give it as {type(data).__name__}."
        warnings.warn(f"{note} {remedy}", ContinuationWarning, stacklevel=3)
    return as_given._replace(notes=[note])


def _has_shape(values: Array, count: int, data: Data) -> bool:
    if data.size == 1:
        return values.shape in ((count,), (count, 1, 1))
    return values.shape == (count, data.size, data.size)


def _size_of_spectrum(data: Data, values: Array) -> float:
    """The squared weights, of any phase, of the poles and the constant that give `values`."""
    omega = np.sinh(np.linspace(-1, 1, POLES) * np.arcsinh(data._reach() / data._temperature)) * data._temperature
    kernel = data._from_rows(np.column_stack([data._kernel(omega), data._constant_kernel()]))
    norms = np.linalg.norm(kernel, axis=0)
    left, singular, _ = np.linalg.svd(kernel[:, norms > 0] / norms[norms > 0], full_matrices=False)
    ridge = RIDGE * singular[0]
    columns = values.reshape(len(values), -1)
    projected = left.conj().T @ columns
    within_range = np.sum(abs(projected) ** 2 / (singular[:, None] ** 2 + ridge**2))
    beyond_range = np.sum(abs(columns - left @ projected) ** 2) / ridge**2
    return float(within_range + beyond_range)
