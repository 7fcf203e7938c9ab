"""C = ∂x/∂h at every node: how the weights answer a change of the field."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from maxentaux.data.arrays import Array, dagger
from maxentaux.solver import compiled

NUMBERS_IN_CACHE = 40_000  # the nodes are taken in groups whose rotated bases have about as many
MANY_FIELDS = 32  # from here on, writing C out is faster than rotating each field
DIFFERENCE_RANGE = (1e-20, 1e20)  # in a node's unit: products then neither overflow nor turn denormal, which is slow


class Curvature(Protocol):
    """For P components and N nodes."""

    def matrices(self) -> Array:
        """Shape (P, P, N)."""

    def diagonal(self) -> Array:
        """Shape (P, N), well enough for a preconditioner."""

    def times(self, fields: Array, root: bool = False) -> Array:
        """C, or its square root, applied to fields (K, P, N)."""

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

    def times(self, fields: Array, root: bool = False) -> Array:
        matrices = self._matrices.transpose(2, 0, 1)
        if root:
            values, vectors = np.linalg.eigh(matrices)
            roots = np.sqrt(np.maximum(values, 0))
            matrices = (vectors * roots[:, None, :]) @ vectors.swapaxes(1, 2)
        return (matrices @ fields.T).T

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
        """C_pq = Σ_ab Δ_ab R_p,ab R_q,ab with R_p = Re U†B_pU + Im U†B_pU.

        The real part is symmetric and the imaginary one antisymmetric, so their products cancel in the sum.
        """
        nodes, size, _ = self.vectors.shape
        components = len(self.basis)
        side_by_side = self.basis.reshape(components, size, size).swapaxes(0, 1).reshape(size, -1)
        roots = np.sqrt(self.differences)
        matrices = np.empty((nodes, components, components), dtype=roots.dtype)
        at_once = max(NUMBERS_IN_CACHE // self.basis.size, 1)
        for start in range(0, nodes, at_once):
            own = slice(start, start + at_once)
            half_rotated = self._adjoints[own].reshape(-1, size) @ side_by_side
            rotated = half_rotated.reshape(-1, size * components, size) @ self.vectors[own]
            real = rotated.real + rotated.imag if np.iscomplexobj(rotated) else rotated
            by_component = real.reshape(-1, size, components, size).swapaxes(1, 2)
            scaled = np.multiply(by_component, roots[own, None], order="C").reshape(-1, components, size**2)
            np.matmul(scaled, scaled.swapaxes(1, 2), out=matrices[own])
        return matrices.transpose(1, 2, 0)

    def diagonal(self) -> Array:
        """Without the terms that depend on the phases of U."""
        shares = abs(self.vectors) ** 2
        elements = shares @ self.differences @ shares.swapaxes(1, 2)
        return np.asarray(abs(self.basis) ** 2 @ elements.reshape(len(elements), -1).T)

    def times(self, fields: Array, root: bool = False) -> Array:
        count, components, nodes = fields.shape
        if count >= MANY_FIELDS:
            written_out = replace(self, differences=np.sqrt(self.differences)) if root else self
            is_ready_for_blas = fields.strides[0] == fields.itemsize
            return np.asarray((written_out._by_node @ (fields.T if is_ready_for_blas else fields.T.copy())).T)
        if compiled.loops is not None and self.vectors.dtype == np.complex64 and not root:
            return np.array([self._times_in_c(field) for field in fields])
        by_node = np.ascontiguousarray(fields.swapaxes(1, 2)).reshape(-1, components)
        flat = (by_node @ self._real_basis).view(self.basis.dtype)
        rotated = self._adjoints @ flat.reshape(count, *self.vectors.shape) @ self.vectors
        rotated *= np.sqrt(self.differences) if root else self.differences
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

    def _times_in_c(self, field: Array) -> Array:
        matrices = self._real_basis.T @ field.astype(np.float32, copy=False)
        compiled.loops.apply_curvature(*self._for_c, matrices)
        return np.asarray(self._real_basis @ matrices)

    @cached_property
    def _for_c(self) -> tuple[Array, Array, int]:
        """With the nodes on the last axis."""
        nodes, size, _ = self.vectors.shape
        vectors = np.ascontiguousarray(self.vectors).view(np.float32).reshape(nodes, -1)
        return np.ascontiguousarray(vectors.T), np.ascontiguousarray(self.differences.reshape(nodes, -1).T), size

    @cached_property
    def _by_node(self) -> Array:
        return self.matrices().transpose(2, 0, 1)

    @cached_property
    def _adjoints(self) -> Array:
        return np.ascontiguousarray(dagger(self.vectors))

    @cached_property
    def _real_basis(self) -> Array:
        return self.basis.view(self.differences.dtype)
