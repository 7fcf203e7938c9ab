"""The entropy, through its convex conjugate φ, for one eigenvalue h of the field.

    φ'(h) = (1 − h/q)^(−q),      weight x = D φ'(h),      D the default model

q = 1 is Burg's entropy, with φ = −ln(1 − h). q = ∞ is Shannon's, or for matrices von Neumann's, with φ = exp h.
In between, φ = q/(q − 1) (1 − h/q)^(1 − q). A constant added to φ changes nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from maxentaux.data.arrays import Array, dagger
from maxentaux.solver.linear_algebra import TINY, real_if_possible
from maxentaux.solver.newton.curvature import Curvature, EigenCurvature, ExplicitCurvature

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


# ────────────────────────────────────────
# What an algebra gives for one field.

DEGENERATE = 1e-6  # for eigenvalues any closer, a divided difference would keep fewer than ten digits


@dataclass(frozen=True, eq=False, slots=True, kw_only=True)
class Evaluation:
    """The value, its gradient x, and its Hessian C, which is computed when asked for."""

    value: float
    weights: Array
    curvature: Callable[[], Curvature]


# ────────────────────────────────────────
# The convex function Σ_i D_i tr φ(h_i) of Hermitian matrices h_i, with its first and second derivatives.
#
# The field h and the weights x = D φ'(h) have shape (P, N): the components in a Hermitian basis B_p, then the nodes i.

ROOT_HALF = 0.5**0.5  # the orthonormal basis of 2×2 matrices is (1, σ_x, σ_y, σ_z)/√2


class Algebra(Protocol):
    """Functions of the matrices Σ_p h_p B_p, in the components p."""

    def evaluate(self, h: Array, prior: Prior) -> Evaluation | None:
        """None outside the domain of φ."""

    def apply(self, matrices: Array, function: Callable[[Array], Array]) -> Array:
        """A function of positive semidefinite matrices, given as one of their eigenvalues (d, N)."""


def algebra_of(basis: Array) -> Algebra:
    """The fastest way for this orthonormal Hermitian basis (P, d, d), whose span contains the identity."""
    size = basis.shape[1]
    if size == 1:
        return Scalars()
    if size == 2:
        return PauliMatrices(basis)
    return Matrices(basis)


class Scalars:
    def evaluate(self, h: Array, prior: Prior) -> Evaluation | None:
        derivatives = prior.derivatives(h)
        if derivatives is None:
            return None
        value, first, second = derivatives
        return Evaluation(value=value, weights=first, curvature=lambda: ExplicitCurvature(second[None]))

    def apply(self, matrices: Array, function: Callable[[Array], Array]) -> Array:
        return function(np.maximum(matrices, 0))


class PauliMatrices:
    """2×2 matrices in closed form. h = c + r n·σ, with a unit vector n, has the eigenvalues c ± r, and

        f(h) = (f₊ + f₋)/2 + (f₊ − f₋)/2 n·σ,      f± = f(c ± r).

    For f = D φ', with the unit vector t along the identity, the derivative by the components of h is

        C = (f₊' + f₋')/2 (tt + nn) + (f₊' − f₋')/2 (tn + nt) + (f₊ − f₋)/2r (1 − tt − nn).
    """

    def __init__(self, basis: Array) -> None:
        along_identity = np.trace(basis, axis1=1, axis2=2).real * ROOT_HALF
        self.along_identity = along_identity
        self._t = along_identity[:, None]
        self._traceless = np.eye(len(basis)) - np.outer(along_identity, along_identity)
        # Its first row gives c, and the others r n.
        self._decomposition = np.vstack([along_identity, self._traceless]) * ROOT_HALF
        self._plus_minus = np.array([[1.0], [-1.0]])

    def evaluate(self, h: Array, prior: Prior) -> Evaluation | None:
        decomposed = self._decomposition @ h
        vector = decomposed[1:]
        radius = np.sqrt(np.einsum("pi,pi->i", vector, vector))
        # The floor keeps the divided difference accurate where the eigenvalues meet, and changes x by its square.
        np.maximum(radius, DEGENERATE, out=radius)
        derivatives = prior.derivatives(decomposed[0] + self._plus_minus * radius)
        if derivatives is None:
            return None
        value, (upper, lower), second = derivatives
        n = vector / radius
        splitting = upper - lower

        def curvature() -> Curvature:
            divided_difference = splitting / (2 * radius)
            mean = (second[0] + second[1]) / 2
            half_difference = (second[0] - second[1]) / 2
            with_t = self._t * mean + n * half_difference
            with_n = self._t * half_difference + n * (mean - divided_difference)
            matrices: Array = self._t[:, None] * with_t + n[:, None] * with_n
            matrices += self._traceless[:, :, None] * divided_difference
            return ExplicitCurvature(matrices)

        weights = (self._t * (upper + lower) + n * splitting) * ROOT_HALF
        return Evaluation(value=value, weights=weights, curvature=curvature)

    def apply(self, matrices: Array, function: Callable[[Array], Array]) -> Array:
        decomposed = self._decomposition @ matrices
        vector = decomposed[1:]
        radius = np.maximum(np.linalg.norm(vector, axis=0), TINY)
        upper, lower = function(np.maximum(decomposed[0] + self._plus_minus * radius, 0))
        n = vector / radius
        return np.asarray((self._t * (upper + lower) + n * (upper - lower)) * ROOT_HALF)


# ────────────────────────────────────────
# The algebra of Hermitian matrices larger than 2×2.


class Matrices:
    """Any size, as f(h) = U f(Λ) U†; in real arithmetic if the basis is real."""

    def __init__(self, basis: Array) -> None:
        self._size = basis.shape[1]
        self._flat_basis = np.ascontiguousarray(real_if_possible(basis)).reshape(len(basis), -1)

    def evaluate(self, h: Array, prior: Prior) -> Evaluation | None:
        values, vectors = self._diagonalised(h)
        derivatives = prior.derivatives(values.T)
        if derivatives is None:
            return None
        value, first, second = derivatives

        def curvature() -> Curvature:
            """(f_a − f_b)/(h_a − h_b) for f = D φ', or the mean of f' where the eigenvalues meet."""
            distance = values[:, :, None] - values[:, None, :]
            rise = first.T[:, :, None] - first.T[:, None, :]
            divided = (second.T[:, :, None] + second.T[:, None, :]) / 2
            np.divide(rise, distance, out=divided, where=abs(distance) > DEGENERATE)
            return EigenCurvature(basis=self._flat_basis, vectors=vectors, differences=abs(divided))

        return Evaluation(value=value, weights=self._composed(first, vectors), curvature=curvature)

    def apply(self, matrices: Array, function: Callable[[Array], Array]) -> Array:
        values, vectors = self._diagonalised(matrices)
        return self._composed(function(np.maximum(values.T, 0)), vectors)

    def _diagonalised(self, components: Array) -> tuple[Array, Array]:
        matrices = (components.T @ self._flat_basis).reshape(-1, self._size, self._size)
        return np.linalg.eigh(matrices)

    def _composed(self, values: Array, vectors: Array) -> Array:
        matrices = (vectors * values.T[:, None, :]) @ dagger(vectors)
        components = self._flat_basis.conj() @ matrices.reshape(len(vectors), -1).T
        return np.ascontiguousarray(components.real)
