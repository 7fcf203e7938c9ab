"""The noise that a function Y inherits from data X, to first order: the covariance Σ J C Jᵀ.

The sum runs over the measured elements of X, which are independent. C is the covariance of one of them, and J the
response of Y to it and to its copies. Each element of Y gets its own noise; that between elements is not kept.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, as_matrices, dagger
from maxentaux.data.copies import Image, origins
from maxentaux.data.uncertainty import StatedUncertainty

SAME_ERRORS = 1e-12  # relative: errors of the two parts that differ by rounding are stored as one


@dataclass(frozen=True, eq=False)
class Dependence:
    """δY = left δX right at each point. The factors have the shape (n, ·, ·), or (1, ·, ·) if they are constant."""

    left: Array
    data: Data
    right: Array

    @classmethod
    def of_basis(cls, data: Data, rows: Array) -> "Dependence":
        """For Y = U X U†."""
        return cls(rows[None], data, dagger(rows)[None])


def inherited_uncertainty(dependences: Sequence[Dependence], like: Array) -> StatedUncertainty:
    """For Y with the values `like`, from independent data: a covariance if one was stated, and otherwise errors."""
    if any(each.data.covariance is not None for each in dependences):
        return StatedUncertainty.of_covariances(inherited_covariances(dependences, like), like)
    deviations = inherited_deviations(dependences, like)
    are_alike = np.allclose(deviations[0], deviations[-1], rtol=SAME_ERRORS, atol=0)
    return StatedUncertainty.of_deviations(deviations[:1] if are_alike else deviations, like)


def inherited_deviations(dependences: Sequence[Dependence], like: Array) -> Array:
    """Shape (parts, n, d, d). A real Y has one part, and a complex one two."""
    parts = 2 if np.iscomplexobj(like) else 1
    variances = np.zeros((parts, *as_matrices(like).shape))
    for first, covariance, second in _terms(dependences, lambda rows: rows):
        variances += first[:parts] * second[:parts] * covariance[:, None, None]
    return np.asarray(np.sqrt(np.maximum(variances, 0)))  # rounding can take cancelling terms below zero


def inherited_covariances(dependences: Sequence[Dependence], like: Array) -> Array:
    """Of each element, over its real parts and then any imaginary parts: shape (d, d, parts × n, parts × n)."""
    parts = 2 if np.iscomplexobj(like) else 1
    count, size, _ = as_matrices(like).shape
    covariances = np.zeros((size, size, parts, count, parts, count))
    for first, covariance, second in _terms(dependences, lambda rows: rows[:, None]):
        covariances += np.einsum("pnab,nm,qmab->abpnqm", first[:parts], covariance, second[:parts])
    return covariances.reshape(size, size, parts * count, parts * count)


def _terms(dependences: Sequence[Dependence], arranged: Callable[[Array], Array]) -> Iterator[tuple[Array, ...]]:
    """(J_s, C_st, J_t) for each two series s and t of a measured element. A series is one part of one of its images.

    The points of s are `arranged` as a row to pair each with the same point of t, or as a column to pair it with all.
    """
    for dependence in dependences:
        stated = dependence.data._uncertainty
        if stated is None:
            continue
        for source, responses in _responses(dependence):
            element = stated.at_element(*divmod(source, stated.size))
            for first, second in product(responses, repeat=2):
                first_rows, first_signs = _rows_and_signs(*first, stated.count)
                second_rows, second_signs = _rows_and_signs(*second, stated.count)
                covariance = element.between(arranged(first_rows), second_rows) * arranged(first_signs) * second_signs
                if covariance.any():
                    yield responses[first], covariance, responses[second]


def _rows_and_signs(image: Image, part: int, count: int) -> tuple[Array, Array]:
    """Point k of this series is signs[k] times row rows[k] of the measured element."""
    points = abs(image.apply(np.arange(count))).astype(int)
    return part * count + points, image.apply(np.ones(count))


def _responses(dependence: Dependence) -> Iterator[tuple[int, dict[tuple[Image, int], Array]]]:
    """For each measured element, and by image and part of it, J[p, n, a, b]: the derivative of part p of Y_ab."""
    data = dependence.data
    values = as_matrices(data.values)
    found = origins(data)
    sources = np.array([origin.source for origin in found])
    for source in np.unique(sources).tolist():
        responses: dict[tuple[Image, int], Array] = {}
        for element in np.flatnonzero(sources == source):
            origin = found[element]
            row, column = divmod(element, data.size)
            # ∂Y_ab/∂X_rc = left_ar right_cb
            derivative = dependence.left[:, :, row, None] * dependence.right[:, None, column, :]
            by_parts = (origin.real_sign * derivative, origin.imaginary_sign * 1j * derivative)
            for part, numbers in enumerate((values[:, row, column].real, values[:, row, column].imag)):
                # A part that is exactly zero at all points was imposed, not measured.
                if numbers.any() and derivative.any():
                    response = np.array([by_parts[part].real, by_parts[part].imag])
                    responses[origin.image, part] = responses.get((origin.image, part), 0) + response
        yield source, responses
