"""The real functions x_p(ω) = tr O_p A(ω) that a question about a spectrum involves.

A diagonal element or the trace is one function, and positive. An off-diagonal element c needs the two diagonal ones
a and b that confine it: c² ≤ ab. The other elements of a larger matrix are left out. That keeps every bound valid,
and their noise out of its χ².
"""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array, dagger
from maxentaux.data.components import to_components
from maxentaux.solver.symmetry import AllowedComponents

ROUNDING = 1e-9  # of a share between 0 and 1


@dataclass(frozen=True, eq=False, kw_only=True)
class View:
    """One function, or the three functions (a, b, c).

    Attributes:
        observables: The Hermitian O_p, of shape (P, d, d).
        wanted: The function that is asked about is `wanted` @ x.
        is_rotated: The functions are ((a + b)/2, (a − b)/2, c) instead.
    """

    observables: Array
    wanted: Array
    is_rotated: bool = False

    @classmethod
    def of_positive(cls, observable: Array) -> "View":
        """tr O A, for a positive semidefinite O."""
        return cls(observables=observable[None], wanted=np.ones(1))

    @classmethod
    def of_coupling(cls, coupling: Array) -> "View":
        """c = Re tr C†A. With C = U s V†, it is confined by a = tr UsU†A and b = tr VsV†A."""
        left, strengths, right_adjoint = np.linalg.svd(coupling)
        a = (left * strengths) @ dagger(left)
        b = (dagger(right_adjoint) * strengths) @ right_adjoint
        c = (coupling + dagger(coupling)) / 2
        return cls(observables=np.array([a, b, c]), wanted=np.array([0.0, 0.0, 1.0]))

    @property
    def coefficients(self) -> Array:
        """Of each function in the Hermitian basis, shape (d², P)."""
        return to_components(self.observables).real.T

    @property
    def positive_functions(self) -> list[int]:
        is_single = len(self.observables) == 1 or self.is_rotated
        return [0] if is_single else [0, 1]

    @property
    def to_cone(self) -> Array:
        """T such that A ⪰ 0 means s₀ ≥ |(s₁, s₂)| for s = Tx. The last of three is c."""
        if len(self.observables) == 1 or self.is_rotated:
            return np.eye(len(self.observables))
        return _HALF_SUM_AND_DIFFERENCE

    def wanted_of(self, matrices: Array) -> Array:
        """The wanted function, from A of shape (N, d, d)."""
        return np.asarray(np.einsum("p,pij,nji->n", self.wanted, self.observables, matrices).real)

    def rotated(self) -> "View":
        return View(
            observables=np.tensordot(self.to_cone, self.observables, 1),
            wanted=self.wanted @ np.linalg.inv(self.to_cone),
            is_rotated=True,
        )


_HALF_SUM_AND_DIFFERENCE = np.array([[0.5, 0.5, 0], [0.5, -0.5, 0], [0, 0, 1]])


@dataclass(frozen=True, eq=False, kw_only=True)
class Parts:
    """Which parts of each function the stated symmetries allow: 1 or 0, each of shape (P,).

    Attributes:
        mirrored: No function has both, so that ω ≥ 0 says all.
    """

    even: Array
    odd: Array
    mirrored: bool

    def of(self, at_omega: Array, at_minus_omega: Array, function: int) -> Array:
        """The part of a weighting function that this function of the view responds to."""
        even_part = (at_omega + at_minus_omega) / 2
        odd_part = (at_omega - at_minus_omega) / 2
        return np.asarray(self.even[function] * even_part + self.odd[function] * odd_part)

    def are_whole(self, function: int) -> bool:
        return bool(self.even[function] and self.odd[function])


def under_symmetries(view: View, allowed: AllowedComponents) -> tuple[View, Parts]:
    """The view in functions that are each even or odd, if it has such.

    A symmetry that leads out of the view is not used, which only widens the bounds.
    """
    if allowed.mirrored:
        for candidate in (view, view.rotated()):
            even, odd = _allowed_shares(candidate, allowed)
            if np.all(np.minimum(even, odd) < ROUNDING):
                parts = Parts(even=np.ceil(even - ROUNDING), odd=np.ceil(odd - ROUNDING), mirrored=True)
                return candidate, parts
    even, odd = _allowed_shares(view, allowed)
    exists = np.where(even + odd > ROUNDING, 1.0, 0.0)
    return view, Parts(even=exists, odd=exists, mirrored=False)


def _allowed_shares(view: View, allowed: AllowedComponents) -> tuple[Array, Array]:
    directions = view.coefficients / np.linalg.norm(view.coefficients, axis=0)
    even = ((allowed.even.T @ directions) ** 2).sum(0)
    odd = ((allowed.odd.T @ directions) ** 2).sum(0)
    return even, odd
