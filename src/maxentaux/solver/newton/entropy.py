"""The entropy, through its convex conjugate φ, for one eigenvalue h of the field.

    φ'(h) = (1 − h/q)^(−q),      weight x = D φ'(h),      D the default model

q = 1 is Burg's entropy, with φ = −ln(1 − h). q = ∞ is Shannon's, or for matrices von Neumann's, with φ = exp h.
In between, φ = q/(q − 1) (1 − h/q)^(1 − q). A constant added to φ changes nothing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array

BURG = 1.0
SHANNON = np.inf
LARGEST_EXPONENT = 300.0  # e³⁰⁰ can still be squared without overflow

# Σ D φ(h), D φ'(h) and D φ''(h).
Derivatives = tuple[float, Array, Array]


@dataclass(frozen=True, eq=False, kw_only=True)
class Prior:
    """A default model and an entropy.

    Attributes:
        weights: D, one number for each of the N nodes.
        q: One number, or one above 1 for each node.
        offset: A field (P, N) that is added to h. It turns D times the identity into a matrix default model.
    """

    weights: Array
    q: Array | float = SHANNON
    offset: Array | None = None

    def derivatives(self, h: Array) -> Derivatives | None:
        """For eigenvalues h of shape (d, N); None outside the domain h < q of φ."""
        if isinstance(self.q, np.ndarray):
            return self._with_varying_q(h)
        if h.max() >= min(self.q, LARGEST_EXPONENT):
            return None
        if self.q == SHANNON:
            first = self.weights * np.exp(h)
            return first.sum(), first, first
        base = 1 - h / self.q
        if self.q == BURG:
            first = self.weights / base
            return -(np.log(base) @ self.weights).sum(), first, first / base
        first = self.weights / base**self.q
        return np.vdot(first, base) * self.q / (self.q - 1), first, first / base

    def _with_varying_q(self, h: Array) -> Derivatives | None:
        base = 1 - h / self.q
        if base.min() <= 0 or h.max() > LARGEST_EXPONENT:
            return None
        first = self.weights * np.exp(np.minimum(np.log(base) * -self.q, LARGEST_EXPONENT))
        # φ(0) is subtracted, since it diverges as q → 1.
        value = ((first * base - self.weights) @ self._prefactor).sum()
        return value, first, first / base

    @cached_property
    def _prefactor(self) -> Array:
        return np.asarray(self.q / (self.q - 1))


def field_for_ratio(ratio: Array, q: Array | float) -> Array:
    """The h with φ'(h) = `ratio`: q (1 − ratio^(−1/q)), which is ln ratio at q = ∞."""
    if np.all(q == SHANNON):
        return np.asarray(np.log(ratio))
    return np.asarray(q * (1 - ratio ** (-1 / q)))
