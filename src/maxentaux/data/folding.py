"""Matsubara data on ascending non-negative frequencies, by G(−iω) = G(iω)†."""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array, dagger


@dataclass(frozen=True)
class Folding:
    """Each kept frequency is the mean of two input points, which coincide where it was given once."""

    first: Array
    second: Array
    negative: Array

    @classmethod
    def of(cls, multiples: Array) -> "Folding":
        order = np.lexsort((multiples < 0, abs(multiples)))
        _, start, count = np.unique(abs(multiples[order]), return_index=True, return_counts=True)
        return cls(order[start], order[start + count - 1], multiples < 0)

    def without_copies(self, values: Array) -> "Folding":
        """Ignore the negative half where it only repeats the positive one: it has no noise of its own."""
        reflected = self._reflected(values)
        if np.allclose(reflected[self.first], reflected[self.second], rtol=1e-12, atol=0):
            return Folding(self.first, self.first, self.negative)
        return self

    def values(self, values: Array) -> Array:
        reflected = self._reflected(values)
        mean: Array = (reflected[self.first] + reflected[self.second]) / 2
        return mean

    def error(self, error: Array) -> Array:
        if np.iscomplexobj(error):
            return self.error(error.real) + 1j * self.error(error.imag)
        reflected = self._reflected(error)
        folded: Array = reflected[self.first]
        paired = self.first != self.second
        folded[paired] = np.hypot(folded[paired], reflected[self.second[paired]]) / 2
        return folded

    def covariance(self, covariance: Array) -> Array:
        count = len(self.negative)
        mean = (np.eye(count)[self.first] + np.eye(count)[self.second]) / 2
        if covariance.shape[-1] > count:
            zero = np.zeros_like(mean)
            mean = np.block([[mean, zero], [zero, mean * np.where(self.negative, -1, 1)]])
        folded: Array = mean @ covariance @ mean.T
        return folded

    def _reflected(self, values: Array) -> Array:
        if values.ndim == 1:
            return np.where(self.negative, values.conj(), values)
        return np.where(self.negative[:, None, None], dagger(values), values)
