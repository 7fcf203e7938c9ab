"""The compressed problem b ≈ Vᵀx with unit noise, in the form that Newton's method works on.

The weights x have P components on N nodes. Each component is measured in r modes, and has as many multipliers λ.
"""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.newton.entropy import Algebra


@dataclass(frozen=True, eq=False, kw_only=True)
class Spread:
    """A linear map from the hidden weights, which the entropy judges, to those of the spectrum.

    Attributes:
        factor: One for each node, or for each component and node. It applies before the matrix.
        even: A matrix (N, N), such as a blur.
        odd: The matrix for the components that `is_odd` marks, where they need their own.
    """

    factor: Array | float = 1.0
    even: Array | None = None
    odd: Array | None = None
    is_odd: Array | None = None

    def __call__(self, weights: Array) -> Array:
        """For weights (..., P, N)."""
        return self._blurred(weights * self.factor)

    def pulled_back(self, kernel: Array) -> Array:
        """The kernel (P, r, N) of the hidden weights."""
        if self.even is not None:
            transposed = replace(self, even=self.even.T, odd=None if self.odd is None else self.odd.T)
            kernel = transposed._blurred(np.ascontiguousarray(kernel.swapaxes(0, 1))).swapaxes(0, 1)
        return np.ascontiguousarray(kernel * np.atleast_2d(self.factor)[:, None, :])

    def _blurred(self, weights: Array) -> Array:
        if self.even is None:
            return weights
        blurred: Array = weights @ self.even.T
        if self.odd is not None:
            blurred[..., self.is_odd, :] = weights[..., self.is_odd, :] @ self.odd.T
        return blurred


NO_SPREAD = Spread()


@dataclass(frozen=True, eq=False, kw_only=True)
class Dual:
    """Everything but the prior and α.

    Attributes:
        kernel: Vᵀ, of shape (P, r, N). Components with fewer than r modes are padded with zeros.
        target: b, of shape (P·r,).
        truncated_chi2: The χ² of the smooth modes that were left out because no spectrum on the grid reaches them.
        modes: The number of smooth modes, truncated ones included.
        norm: The weight of a diagonal element; 1/norm is the natural size of α.
        spread: Turns the x of this problem into the weights of the spectrum.
        looseness: The factor by which χ² was divided, where the first prior could not fit.
    """

    kernel: Array
    target: Array
    algebra: Algebra
    truncated_chi2: float
    modes: int
    norm: float
    spread: Spread = NO_SPREAD
    looseness: float = 1.0

    def through(self, spread: Spread) -> "Dual":
        """The problem whose unknowns are hidden weights."""
        return replace(self, kernel=spread.pulled_back(self.kernel), spread=spread)

    def loosened(self, factor: float, floor: float) -> "Dual":
        """With χ² divided by `factor`², and without a χ² of `floor` that no fit removes."""
        left_by_good_fit = self.modes / 2
        excess = max(floor / factor**2 - left_by_good_fit, 0)
        return replace(
            self,
            kernel=self.kernel / factor,
            target=self.target / factor,
            truncated_chi2=self.truncated_chi2 / factor**2 - excess,
            looseness=self.looseness * factor**2,
        )

    def field(self, multipliers: Array) -> Array:
        """h = Vλ, of shape (P, N)."""
        if len(self.kernel) == 1:  # `dot` has less overhead than a stacked product
            return np.asarray(multipliers[None].dot(self.kernel[0]))
        field: Array = (multipliers.reshape(len(self.kernel), 1, -1) @ self.kernel)[:, 0]
        return field

    def forward(self, weights: Array) -> Array:
        """Vᵀx, of shape (P·r,)."""
        if len(self.kernel) == 1:
            return np.asarray(self.kernel[0].dot(weights[0]))
        return (self.kernel @ weights[:, :, None]).ravel()

    def field_of_many(self, multipliers: Array) -> Array:
        """`field` for K columns at once: from (P·r, K) to (K, P, N). The K numbers lie side by side in memory."""
        components, rank, _ = self.kernel.shape
        return (self.kernel.swapaxes(1, 2) @ multipliers.reshape(components, rank, -1)).transpose(2, 0, 1)

    def forward_of_many(self, weights: Array) -> Array:
        """`forward` for K sets of weights at once: from (K, P, N) to (P·r, K)."""
        return (self.kernel @ weights.transpose(1, 2, 0)).reshape(-1, len(weights))
