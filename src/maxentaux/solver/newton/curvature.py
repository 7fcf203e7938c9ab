"""C = ∂x/∂h at every node: how the weights answer a change of the field."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from maxentaux.data.arrays import Array, dagger

NUMBERS_IN_CACHE = 40_000  # the nodes are taken in groups whose rotated bases have about as many
MANY_FIELDS = 32  # from here on, writing C out is faster than rotating each field
DIFFERENCE_RANGE = (1e-20, 1e20)  # in a node's unit: products then neither overflow nor turn denormal, which is slow


class Curvature(Protocol):
    """For P components and N nodes."""

    def matrices(self) -> Array:
        """Shape (P, P, N)."""

    def diagonal(self) -> Array:
        """Shape (P, N), well enough for a preconditioner."""

    def times(self, fields: Array) -> Array:
        """C applied to fields (K, P, N)."""

    def draws(self, rng: np.random.Generator, count: int) -> Array:
        """Gaussian ones with the covariance C, of shape (count, P, N)."""

    def in_units(self, units: Array, precision: type[np.floating]) -> "Curvature":
        """C over one number for each node, in this precision."""


class ExplicitCurvature:
    """C written out, with shape (P, P, N)."""

    __slots__ = ("_matrices",)

    def __init__(self, matrices: Array) -> None:
        self._matrices = matrices

    def matrices(self) -> Array:
        return self._matrices

    def diagonal(self) -> Array:
        return np.diagonal(self._matrices).T

    def times(self, fields: Array) -> Array:
        return (self._matrices.transpose(2, 0, 1) @ fields.T).T

    def draws(self, rng: np.random.Generator, count: int) -> Array:
        values, vectors = np.linalg.eigh(self._matrices.transpose(2, 0, 1))
        # The symmetric root, which does not depend on the signs of the eigenvectors.
        roots = (vectors * np.sqrt(np.maximum(values, 0))[:, None, :]) @ vectors.swapaxes(1, 2)
        return np.asarray((roots @ rng.standard_normal((*values.shape, count))).T)

    def in_units(self, units: Array, precision: type[np.floating]) -> "ExplicitCurvature":
        return ExplicitCurvature((self._matrices / units).astype(precision))


@dataclass(frozen=True, eq=False, kw_only=True)
class EigenCurvature:
    """In the eigenbasis U of h, C multiplies each matrix element by a divided difference Δ of D φ':

        C δh = U [Δ ∘ (U† δh U)] U†

    A complex array viewed as floats has its real and imaginary parts side by side, so that the real product of two
    such views is Re Σ a* b.

    Attributes:
        basis: The Hermitian basis, flattened to (P, d²).
        vectors: U, of shape (N, d, d).
        differences: Δ, of shape (N, d, d).
    """

    basis: Array
    vectors: Array
    differences: Array

    def matrices(self) -> Array:
        return self._by_node.transpose(1, 2, 0)

    def draws(self, rng: np.random.Generator, count: int) -> Array:
        nodes, size, _ = self.vectors.shape
        draws = np.empty((nodes, len(self.basis), count))
        for own, factors in self._factors():
            np.matmul(factors, rng.standard_normal((len(factors), size**2, count)), out=draws[own])
        return draws.T

    def diagonal(self) -> Array:
        """Without the terms that depend on the phases of U."""
        shares = abs(self.vectors) ** 2
        elements = shares @ self.differences @ shares.swapaxes(1, 2)
        return np.asarray(abs(self.basis) ** 2 @ elements.reshape(len(elements), -1).T)

    def times(self, fields: Array) -> Array:
        count, components, nodes = fields.shape
        if count >= MANY_FIELDS:
            is_ready_for_blas = fields.strides[0] == fields.itemsize
            return np.asarray((self._by_node @ (fields.T if is_ready_for_blas else fields.T.copy())).T)
        by_node = np.ascontiguousarray(fields.swapaxes(1, 2)).reshape(-1, components)
        flat = (by_node @ self._real_basis).view(self.basis.dtype)
        rotated = self._adjoints @ flat.reshape(count, *self.vectors.shape) @ self.vectors
        rotated *= self.differences
        flat = (self.vectors @ rotated @ self._adjoints).reshape(count * nodes, -1)
        by_node = flat.view(self.differences.dtype) @ self._real_basis.T
        return np.asarray(by_node.reshape(count, nodes, components).swapaxes(1, 2))

    def in_units(self, units: Array, precision: type[np.floating]) -> "EigenCurvature":
        number = np.result_type(precision, np.complex64) if np.iscomplexobj(self.basis) else precision
        differences = np.clip(self.differences / units[:, None, None], *DIFFERENCE_RANGE)
        return EigenCurvature(
            basis=self.basis.astype(number),
            vectors=self.vectors.astype(number),
            differences=differences.astype(precision),
        )

    @cached_property
    def _by_node(self) -> Array:
        """C, with the shape (N, P, P)."""
        components = len(self.basis)
        matrices = np.empty((len(self.vectors), components, components), dtype=self.differences.dtype)
        for own, factors in self._factors():
            np.matmul(factors, factors.swapaxes(1, 2), out=matrices[own])
        return matrices

    def _factors(self) -> Iterator[tuple[slice, Array]]:
        """For a few nodes at a time, the F with C = FFᵀ: F_p,ab = √Δ_ab (Re U†B_pU + Im U†B_pU)_ab.

        The real part is symmetric and the imaginary one antisymmetric, so their products cancel in the sum.
        """
        nodes, size, _ = self.vectors.shape
        components = len(self.basis)
        side_by_side = self.basis.reshape(components, size, size).swapaxes(0, 1).reshape(size, -1)
        roots = np.sqrt(self.differences)
        at_once = max(NUMBERS_IN_CACHE // self.basis.size, 1)
        for start in range(0, nodes, at_once):
            own = slice(start, start + at_once)
            half_rotated = self._adjoints[own].reshape(-1, size) @ side_by_side
            rotated = half_rotated.reshape(-1, size * components, size) @ self.vectors[own]
            real = rotated.real + rotated.imag if np.iscomplexobj(rotated) else rotated
            by_component = real.reshape(-1, size, components, size).swapaxes(1, 2)
            yield own, np.multiply(by_component, roots[own, None], order="C").reshape(-1, components, size**2)

    @cached_property
    def _adjoints(self) -> Array:
        return np.ascontiguousarray(dagger(self.vectors))

    @cached_property
    def _real_basis(self) -> Array:
        return self.basis.view(self.differences.dtype)
