"""Symmetries of a spectrum, A(±ω) = U A(ω) U† or U A(ω)ᵀ U†, and the components that they allow.

The entropy has the same symmetries as the spectrum. So each is kept exactly by leaving out the components, or their
even or odd parts, that it forbids.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.components import conjugation, hermitian_basis
from maxentaux.errors import InputError

TAU_X = np.array([[0, 1], [1, 0]])
I_TAU_Y = np.array([[0, 1], [-1, 0]])
# The identity, σ_x and σ_y, as columns of coefficients of the Hermitian basis: the matrix around a signed scalar.
EQUAL_DIAGONAL = np.array([[0.5**0.5, 0, 0], [0.5**0.5, 0, 0], [0, 1, 0], [0, 0, 1]])
# What two of the names mean for the spin of the pairs depends on the spinor, and a matrix without pairs can have them.
_BY_FORMULA = {"singlet": "A(−ω) = τ_y A(ω)ᵀ τ_y", "triplet": "A(−ω) = τ_x A(ω)ᵀ τ_x"}

ROUNDING = 1e-9  # of a coefficient or an eigenvalue of order 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Symmetry:
    """`action` maps the components of A(ω) to those of A(−ω) if `mirror`, and else to themselves."""

    name: str
    action: Array
    mirror: bool


@cache
def named_symmetries(size: int) -> dict[str, Symmetry]:
    """The symmetries that are simple in the user's basis. Nambu ones need an even size."""

    def symmetry(name: str, unitary: Array, *, transposed: bool, mirror: bool) -> Symmetry:
        return Symmetry(name=name, action=conjugation(unitary, transposed), mirror=mirror)

    identity = np.eye(size)
    symmetries = [symmetry("real", identity, transposed=True, mirror=False)]
    if size % 2 == 0:
        orbitals = np.eye(size // 2)
        tau_x = np.kron(TAU_X, orbitals)
        symmetries += [
            symmetry("singlet", np.kron(I_TAU_Y, orbitals), transposed=True, mirror=True),
            symmetry("triplet", tau_x, transposed=True, mirror=True),
            symmetry("equal diagonal blocks", tau_x, transposed=False, mirror=False),
        ]
    symmetries += [
        symmetry("even", identity, transposed=False, mirror=True),
        symmetry("hermitian-operators", identity, transposed=True, mirror=True),
    ]
    return {each.name: each for each in symmetries}


def in_words(names: list[str], *, signed: bool) -> str:
    formulas = {"singlet": "A(−ω) = −A(ω)", "triplet": "A(−ω) = A(ω)"} if signed else _BY_FORMULA
    return ", ".join(dict.fromkeys(formulas.get(name, name) for name in names))


@dataclass(frozen=True, eq=False, kw_only=True)
class AllowedComponents:
    """Two subspaces of the d² components, each given by orthonormal columns.

    Attributes:
        even: Spans the allowed values of A(ω) + A(−ω).
        odd: The same for A(ω) − A(−ω).
        mirrored: A symmetry relates ω to −ω. If none does, the two subspaces are the same.
        symmetries: The names of those that were imposed.
    """

    even: Array
    odd: Array
    mirrored: bool = False
    symmetries: tuple[str, ...] = ()

    @classmethod
    def under(cls, size: int, names: tuple[str, ...] = (), *, signed: bool = False) -> "AllowedComponents":
        """Those of a d×d matrix, d = `size`, with the named symmetries."""
        space = EQUAL_DIAGONAL if signed else np.eye(size**2)
        allowed = cls(even=space, odd=space)
        known = named_symmetries(size)
        for name in names:
            if name not in known:
                raise InputError(f"symmetry {name!r} needs a Nambu matrix of even size. Build one with nambu(g, f).")
            allowed = allowed.restricted(known[name])
        return allowed

    @property
    def dimension(self) -> int:
        return int(self.even.shape[1] + self.odd.shape[1])

    @property
    def elements(self) -> Array:
        """Which need not vanish, as a boolean matrix."""
        is_used = abs(np.hstack([self.even, self.odd])).max(1) > ROUNDING
        return np.asarray(hermitian_basis(round(len(is_used) ** 0.5))[is_used].any(0))

    def restricted(self, symmetry: Symmetry) -> "AllowedComponents":
        action_on_odd = -symmetry.action if symmetry.mirror else symmetry.action
        return AllowedComponents(
            even=_invariant_subspace(self.even, symmetry.action),
            odd=_invariant_subspace(self.odd, action_on_odd),
            mirrored=self.mirrored or symmetry.mirror,
            symmetries=(*self.symmetries, symmetry.name),
        )

    def basis(self) -> tuple[Array, Array]:
        """Columns of coefficients that mix as few elements as possible, and the parity of each: 1, −1 or 0."""
        even = _sparse_basis(self.even)
        if not self.mirrored:
            return even, np.zeros(even.shape[1], dtype=int)
        odd = _sparse_basis(self.odd)
        return np.hstack([even, odd]), np.repeat([1, -1], [even.shape[1], odd.shape[1]])


def _invariant_subspace(space: Array, action: Array) -> Array:
    """Orthonormal columns for the vectors in the span of `space` that the symmetric matrix `action` leaves alone."""
    values, vectors = np.linalg.eigh(space.T @ action @ space)
    kept = values > 1 - ROUNDING
    return space if kept.all() else space @ vectors[:, kept]


def _sparse_basis(space: Array) -> Array:
    """Another orthonormal basis of the same space, by Gram-Schmidt on the projected unit vectors."""
    projector = space @ space.T
    columns = np.zeros_like(space)
    for index in range(space.shape[1]):
        diagonal = projector.diagonal()
        pivot = int(np.argmax(diagonal > diagonal.max() - ROUNDING))
        columns[:, index] = projector[pivot] / np.sqrt(diagonal[pivot])
        projector = projector - np.outer(columns[:, index], columns[:, index])
    return np.where(abs(columns) > ROUNDING, columns, 0.0)
