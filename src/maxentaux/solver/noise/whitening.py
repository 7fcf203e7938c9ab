"""The noise of one component's rows, and the matrix W that makes it white: W C Wᵀ = 1."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError

# ────────────────────────────────────────
# Neighbouring points averaged into pools, which grow away from the ends of the axis.
#
# The kernel varies on the scale of the distance to the nearest end, so the pools hold all that the
# points say of a spectrum. There are at most about a hundred, which makes a full covariance cheap.

# With 10⁴ points, the widest pool then spans a tenth of its distance from the end, or a sixth.
POOLS_FROM_ONE_END = 80
POOLS_FROM_EACH_END = 48
UNPOOLED_UP_TO = 100  # points, which are few enough as they are


@dataclass(frozen=True, eq=False, kw_only=True)
class Pools:
    """Pool k holds the rows `members[edges[k]:edges[k + 1]]`."""

    members: Array
    edges: Array

    @classmethod
    def growing(cls, members: Array, head: int, two_ends: bool) -> "Pools":
        """The members past the first `head` stay single."""
        edges: Array = np.arange(head + 1)
        if head > UNPOOLED_UP_TO and two_ends:
            half = _growing_edges(head // 2, POOLS_FROM_EACH_END)
            edges = np.union1d(half, head - half)
        elif head > UNPOOLED_UP_TO:
            edges = _growing_edges(head, POOLS_FROM_ONE_END)
        return cls(members=members, edges=np.append(edges, np.arange(head, len(members)) + 1))

    @classmethod
    def labelled(cls, members: Array, labels: Array) -> "Pools":
        """One pool for each run of equal `labels`."""
        changes = 1 + np.flatnonzero(np.diff(labels))
        return cls(members=members, edges=np.concatenate([[0], changes, [len(members)]]))

    @cached_property
    def sizes(self) -> Array:
        return np.diff(self.edges)

    @cached_property
    def labels(self) -> Array:
        """The pool of each member."""
        return np.asarray(np.repeat(np.arange(len(self)), self.sizes))

    def __len__(self) -> int:
        return len(self.sizes)

    def mean(self, rows: Array, factors: Array | None = None) -> Array:
        """Over each pool, along the first axis. Each row is first multiplied by its factor."""
        of_members = rows[self.members].T.astype(np.result_type(rows, float), copy=False)
        if factors is not None:
            of_members *= factors[self.members]  # in place, since these may be the largest array of a run
        sums = np.add.reduceat(of_members, self.edges[:-1], axis=-1)
        return np.asarray((sums / self.sizes).T)

    def mean_transposed(self, pooled: Array, count: int) -> Array:
        """The transpose of `mean`, back to `count` rows."""
        rows = np.zeros((count, pooled.shape[1]))
        rows[self.members] = (pooled / self.sizes[:, None])[self.labels]
        return rows

    def repeated(self, rows: Array) -> "Pools":
        """The same pools for each part, whose members are the `rows` (parts, members)."""
        return Pools(members=rows.ravel(), edges=np.append(0, np.cumsum(np.tile(self.sizes, len(rows)))))


def _growing_edges(count: int, pools: int) -> Array:
    """Single points at first, and then a geometric progression that ends at `count`."""
    edges = [0]
    for remaining in range(pools, 1, -1):
        last = edges[-1]
        ratio = (count / (last + 1)) ** (1 / remaining)
        edges.append(max(last + 1, round(last * ratio)))
    return np.unique(np.minimum([*edges, count], count))


# ────────────────────────────────────────
# The noise of one component's rows, and the matrix W that makes it white: W C Wᵀ = 1.

SINGULAR = 1e-11  # eigenvalues below this share of the largest are rounding
MOST_NEGATIVE = 0.02  # of the largest eigenvalue: a covariance printed with few digits stays within it
ABOVE_ROUNDING = 3  # times the most negative eigenvalue, which shows how far rounding moves them
MOST_KEPT = 4  # factors; the real and the imaginary components of a matrix each need one or two

Factors = list[tuple[Array, Array]]  # pairs of a correlation matrix and its Cholesky factor


@dataclass(frozen=True, eq=False, kw_only=True)
class Noise:
    """The rows over their `deviation` have the covariance `correlation`, or are independent.

    Attributes:
        deviation: Infinite where a row is no measurement.
        pools: If given, `correlation` is the covariance of their means, and W has a row for each.
        constant_error: Of a fitted constant, from what is known of it beforehand.
        factors: The last few, since every stage of a continuation asks for the same.
    """

    deviation: Array
    correlation: Array | None = None
    pools: Pools | None = None
    constant_error: float = np.inf
    factors: Factors = field(default_factory=list)

    def whiten(self, rows: Array) -> Array:
        """W @ rows, for rows of shape (m, k)."""
        if self.pools is None:
            return self.decorrelated(rows / self.deviation[:, None])
        return self.decorrelated(self.pools.mean(rows, 1 / self.deviation))

    def whiten_transposed(self, rows: Array) -> Array:
        """Wᵀ @ rows."""
        rows = self.decorrelated(rows, transposed=True)
        if self.pools is not None:
            rows = self.pools.mean_transposed(rows, len(self.deviation))
        return np.asarray(rows / self.deviation[:, None])

    def measured(self, rows: Array | None = None) -> Array:
        """Which rows of W depend on a measurement, or on one among the marked `rows`."""
        is_measured = np.isfinite(self.deviation) if rows is None else np.isfinite(self.deviation) & rows
        return is_measured if self.pools is None else self.pools.mean(is_measured) > 0

    def decorrelated(self, rows: Array, *, transposed: bool = False) -> Array:
        """The last step of `whiten`, for rows that are already scaled and pooled: L⁻¹, for the correlation LLᵀ."""
        if self.correlation is None:
            return rows
        used, lower = self._factor
        result = np.zeros_like(rows)
        result[used] = blas.dtrsm(1.0, lower, rows[used], lower=1, trans_a=transposed)
        return result

    @cached_property
    def _factor(self) -> tuple[Array, Array]:
        """The rows that are measured, and their L."""
        assert self.correlation is not None
        used = self.measured()
        correlation = self.correlation if used.all() else self.correlation[used][:, used]
        lower = next((lower for known, lower in self.factors if np.array_equal(known, correlation)), None)
        if lower is None:
            lower = cholesky_factor(correlation)
            self.factors[:] = [(correlation, lower), *self.factors][:MOST_KEPT]
        return used, lower


def cholesky_factor(correlation: Array) -> Array:
    """A direction without variance was not sampled, and is not known exactly. So a singular matrix gets the smallest
    variance that it resolves in all directions."""
    by_columns = correlation.T  # the same matrix, in LAPACK's order
    lower, failed = lapack.dpotrf(by_columns, lower=1)
    if not failed and lapack.dpocon(lower, lapack.dlange("1", by_columns), uplo="L")[0] > SINGULAR:
        return np.asarray(lower)
    variances = np.linalg.eigvalsh(correlation)
    if variances[0] < -MOST_NEGATIVE * variances[-1]:
        raise InputError("covariance is not positive semidefinite. Check it, or give the errors alone.")
    is_resolved = variances > max(SINGULAR * variances[-1], -ABOVE_ROUNDING * variances[0])
    return np.linalg.cholesky(correlation + variances[is_resolved][0] * np.eye(len(correlation)))
