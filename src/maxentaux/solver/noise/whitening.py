"""The noise of one component's rows, and the matrix W that makes it white: W C Wᵀ = 1."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.linalg import blas, lapack

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.solver.linear_algebra import reorthonormalised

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
# A matrix W with W R Wᵀ = 1, for a correlation matrix R that was stated, and may be large or singular.
#
# A direction without variance was not sampled, or is a constraint; it is not known exactly. It gets the smallest
# variance that the matrix resolves. Diagonalising R takes as long as twenty Cholesky factorisations, so it is the last
# resort.

SINGULAR = 1e-11  # eigenvalues below this share of the largest are rounding
MOST_NEGATIVE = 0.02  # of the largest eigenvalue: a covariance printed with few digits stays within it
ABOVE_ROUNDING = 3  # times the most negative eigenvalue, which shows how far rounding moves them
LEAST_PIVOT = 1e-13  # of a variance: what the other rows leave of it below this is rounding
LOW_RANK = 0.8  # of the rows: up to here the span is diagonalised sooner than the whole
MOST_KEPT = 4  # roots; the real and the imaginary components of a matrix each need one or two


class InverseRoot(Protocol):
    def times(self, rows: Array, *, transposed: bool = False) -> Array:
        """W @ rows, or Wᵀ @ rows."""


@dataclass(frozen=True, eq=False)
class _Triangular:
    """W = L⁻¹ for R = LLᵀ."""

    lower: Array

    def times(self, rows: Array, *, transposed: bool = False) -> Array:
        return np.asarray(blas.dtrsm(1.0, self.lower, rows, lower=1, trans_a=transposed))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Spectral:
    """W = R^(−1/2), from the resolved `variances` in rising order, and their `directions`."""

    variances: Array
    directions: Array

    def times(self, rows: Array, *, transposed: bool = False) -> Array:
        along = self.directions.T @ rows
        across = rows - self.directions @ along
        deviations = np.sqrt(self.variances)
        return np.asarray(self.directions @ (along / deviations[:, None]) + across / deviations[0])


class InverseRoots:
    """Keeps the last few, since every stage of a continuation asks for the same."""

    def __init__(self) -> None:
        self._known: list[tuple[Array, InverseRoot]] = []

    def of(self, correlation: Array) -> InverseRoot:
        for matrix, root in self._known:
            if matrix is correlation or np.array_equal(matrix, correlation):
                return root
        root = _if_regular(correlation) or _if_low_rank(correlation) or _diagonalised(correlation)
        self._known = [(correlation, root), *self._known][:MOST_KEPT]
        return root


def _if_regular(correlation: Array) -> InverseRoot | None:
    by_columns = correlation.T  # the same matrix, in LAPACK's order
    lower, failed = lapack.dpotrf(by_columns, lower=1, clean=0)
    if failed:
        return None
    inverse_condition, _ = lapack.dpocon(lower, lapack.dlange("1", by_columns), uplo="L")
    return _Triangular(lower) if inverse_condition > SINGULAR else None


def _if_low_rank(correlation: Array) -> InverseRoot | None:
    """R = FFᵀ with few columns, as for fewer samples than rows."""
    factors, pivots, rank, _ = lapack.dpstrf(correlation.T, tol=LEAST_PIVOT, lower=1)
    if rank > LOW_RANK * len(correlation):
        return None
    columns = np.tril(factors[:, :rank])[np.argsort(pivots)]
    probe = np.random.default_rng(0).standard_normal(len(correlation))
    variances, rotation = np.linalg.eigh(columns.T @ columns)
    # A matrix that is not positive stops the factorisation too, but then much of it is left over.
    left_over = correlation @ probe - columns @ (columns.T @ probe)
    if abs(left_over).max() > SINGULAR * variances[-1]:
        return None
    is_resolved = variances > SINGULAR * variances[-1]
    directions = columns @ (rotation[:, is_resolved] / np.sqrt(variances[is_resolved]))
    # Rounding leaves the faintest directions a little oblique.
    return _Spectral(variances=variances[is_resolved], directions=reorthonormalised(directions))


def _diagonalised(correlation: Array) -> InverseRoot:
    variances, directions = np.linalg.eigh(correlation)
    if variances[0] < -MOST_NEGATIVE * variances[-1]:
        raise InputError("covariance is not positive semidefinite. Check it, or give the errors alone.")
    is_resolved = variances > max(SINGULAR * variances[-1], -ABOVE_ROUNDING * variances[0])
    return _Spectral(variances=variances[is_resolved], directions=directions[:, is_resolved])


# ────────────────────────────────────────
# The noise of one component's rows, and the matrix W that makes it white: W C Wᵀ = 1.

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
