"""The noise of one component's rows, and the matrix W that makes it white: W C Wᵀ = 1."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from maxentaux.data.arrays import Array
from maxentaux.solver.noise.pools import Pools
from maxentaux.solver.noise.roots import InverseRoot, InverseRoots

JITTER = 1e-9  # relative: added to the variances, it keeps very smooth noise positive definite


@dataclass(frozen=True, eq=False, kw_only=True)
class Noise:
    """The rows over their `deviation` have the covariance `correlation`, or are independent.

    Attributes:
        deviation: Infinite where a row is no measurement.
        pools: If given, `correlation` is the covariance of their means, and W has a row for each.
        constant_error: Of a fitted constant, from what is known of it beforehand.
    """

    deviation: Array
    correlation: Array | None = None
    pools: Pools | None = None
    constant_error: float = np.inf
    roots: InverseRoots = field(default_factory=InverseRoots)

    def whiten(self, rows: Array) -> Array:
        """W @ rows, for rows of shape (m, k)."""
        if self.pools is None:
            scaled: Array = rows / self.deviation[:, None]
        else:
            scaled = self.pools.mean(rows, 1 / self.deviation)
        return scaled if self.correlation is None else self.decorrelated(scaled)

    def whiten_transposed(self, rows: Array) -> Array:
        """Wᵀ @ rows."""
        if self.correlation is not None:
            rows = self.decorrelated(rows, transposed=True)
        if self.pools is not None:
            rows = self.pools.mean_transposed(rows, len(self.deviation))
        return np.asarray(rows / self.deviation[:, None])

    def measured(self, rows: Array | None = None) -> Array:
        """Which rows of W depend on a measurement, or on one among the marked `rows`."""
        is_measured = np.isfinite(self.deviation) if rows is None else np.isfinite(self.deviation) & rows
        return is_measured if self.pools is None else self.pools.mean(is_measured) > 0

    def decorrelated(self, rows: Array, *, transposed: bool = False) -> Array:
        """The last step of `whiten`, for rows that are already scaled and pooled."""
        if self.pools is not None:
            return np.asarray((self._root_of_model.T if transposed else self._root_of_model) @ rows)
        result = np.zeros_like(rows)
        result[self.measured()] = self._stated_root.times(rows[self.measured()], transposed=transposed)
        return result

    @cached_property
    def _root_of_model(self) -> Array:
        """A model's covariance is small and positive definite."""
        assert self.correlation is not None
        measured = np.ix_(self.measured(), self.measured())
        inverse_root = np.zeros_like(self.correlation)
        inverse_root[measured] = inverse_cholesky(self.correlation[measured])
        return inverse_root

    @cached_property
    def _stated_root(self) -> InverseRoot:
        assert self.correlation is not None
        measured = self.measured()
        return self.roots.of(self.correlation if measured.all() else self.correlation[np.ix_(measured, measured)])


def inverse_cholesky(covariance: Array) -> Array:
    """L⁻¹, where L Lᵀ = `covariance`."""
    variances = (1 + JITTER) * covariance.diagonal()
    if np.count_nonzero(covariance) == len(covariance):  # diagonal
        return np.diag(variances**-0.5)
    raised = covariance.copy()
    np.fill_diagonal(raised, variances)
    root, failed = lapack.dpotrf(raised.T, lower=1, overwrite_a=1)
    if failed:
        raise np.linalg.LinAlgError("The covariance is not positive definite.")
    return np.asarray(lapack.dtrtri(root, lower=1, overwrite_c=1)[0])
