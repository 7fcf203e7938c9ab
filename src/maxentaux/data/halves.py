"""Data on ascending non-negative points, from points in any order and of either sign.

A value at a negative Matsubara frequency is reflected, G(−iω) → G(−iω)†, and may be averaged with the positive one.
A whole matrix or a diagonal element obeys G(−iω)† = G(iω), so its negative half measures it again.
An off-diagonal block does not: F(−iω)† is another entry of the Nambu matrix, G₂₁.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from maxentaux.data.arrays import Array, EqualByValue, as_matrices, dagger
from maxentaux.data.uncertainty import StatedUncertainty

if TYPE_CHECKING:
    from maxentaux.data.abstract import Data

# Two halves that agree this well were written from the same numbers; measured ones differ by their noise.
COPIED_HALF = 1e-12
COMPARED_FREQUENCIES = 10  # noise may grow with the frequency, so only the lowest are compared
BEYOND_NOISE = 0.3  # a mismatch of this share of the values is no noise in data worth continuing

TAIL_STRETCHES = 8  # more resolve the tail better, fewer average its noise better
FALLEN = 0.5  # ω|G| at the last frequencies, relative to its maximum


@dataclass(frozen=True, eq=False, kw_only=True)
class Folding:
    """Kept point k is the mean of the given points `first[k]` and `second[k]`.

    The two coincide where a point was given once. `negative` marks the given points that are reflected.
    """

    first: Array
    second: Array
    negative: Array

    @classmethod
    def of(cls, points: Array) -> "Folding":
        negative = points < 0
        order = np.lexsort((negative, abs(points)))
        _, start, count = np.unique(abs(points[order]), return_index=True, return_counts=True)
        return cls(first=order[start], second=order[start + count - 1], negative=negative)

    @property
    def averages(self) -> bool:
        return bool(np.any(self.first != self.second))

    def positive_half(self) -> "Folding":
        """Takes the value at the positive frequency wherever there is one."""
        return replace(self, second=self.first)

    def negative_half(self) -> "Folding":
        """Takes the reflected value at the negative frequency wherever there is one."""
        return replace(self, first=self.second)

    def without_first(self) -> "Folding":
        return replace(self, first=self.first[1:], second=self.second[1:])

    def without_copies(self, values: Array) -> "Folding":
        """Ignore the negative half where it only repeats the positive one: it has no noise of its own."""
        reflected = self._reflected(values)
        if np.allclose(reflected[self.first], reflected[self.second], rtol=COPIED_HALF, atol=0):
            return self.positive_half()
        return self

    def values(self, values: Array) -> Array:
        reflected = self._reflected(values)
        mean: Array = (reflected[self.first] + reflected[self.second]) / 2
        return mean

    def uncertainty(self, uncertainty: StatedUncertainty) -> StatedUncertainty:
        return uncertainty.averaged(self.first, self.second, adjoint=self.negative)

    def _reflected(self, values: Array) -> Array:
        if values.ndim == 1:
            return np.where(self.negative, values.conj(), values)
        return np.where(self.negative[:, None, None], dagger(values), values)


@dataclass(frozen=True, eq=False, kw_only=True)
class Halves(EqualByValue):
    """Each half as data of its own, with its noise. A frequency with one sign only is in both.

    Attributes:
        positive: G(iω).
        adjoint: G(−iω)†.
        averaged: Whether the values of the whole are the mean of the two, or else the first.
    """

    positive: "Data"
    adjoint: "Data"
    averaged: bool

    def at_points(self, index: Array) -> "Halves":
        positive = self.positive._at_points(index)
        adjoint = self.adjoint._at_points(index)
        return replace(self, positive=positive, adjoint=adjoint)


def mismatch(positive: Array, adjoint: Array) -> float:
    """|G(iω) − G(−iω)†|/|G(iω)| over the first frequencies."""
    lowest = slice(COMPARED_FREQUENCIES)
    size = max(float(np.linalg.norm(positive[lowest])), np.finfo(float).tiny)
    return float(np.linalg.norm(positive[lowest] - adjoint[lowest]) / size)


def are_one_function(frequencies: Array, positive: Array, adjoint: Array, *, bosonic: bool) -> bool:
    """Whether G(iω) and G(−iω)†, on ascending frequencies, may be averaged.

    This decides only what the function is when it stands alone. `nambu` takes the halves of F apart.
    """
    difference = mismatch(positive, adjoint)
    if difference > BEYOND_NOISE:
        return False
    is_real = not (positive.imag.any() or adjoint.imag.any())
    if difference < COPIED_HALF or is_real or bosonic:
        return True
    # A small mismatch is noise in a normal function, but a small phase or odd part in an anomalous one.
    return _imaginary_parts_agree(positive, adjoint) and _falls_slowly(frequencies, positive)


def _imaginary_parts_agree(positive: Array, adjoint: Array) -> bool:
    """In sign and on the diagonal, as they do if the imaginary part is odd in frequency."""

    def summed(values: Array) -> Array:
        return np.asarray(as_matrices(values)[:COMPARED_FREQUENCIES].imag.sum(axis=0).diagonal())

    return bool(np.all(summed(positive) * summed(adjoint) > 0))


def _falls_slowly(frequencies: Array, values: Array) -> bool:
    """No faster than 1/ω."""
    curve = frequencies * abs(as_matrices(values)).sum(axis=(1, 2))
    stretches = np.array_split(curve, min(TAIL_STRETCHES, len(curve)))
    means = [stretch.mean() for stretch in stretches]
    return bool(means[-1] >= FALLEN * max(means))
