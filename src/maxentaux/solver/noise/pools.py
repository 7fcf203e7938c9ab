"""Neighbouring points averaged into pools, which grow away from the ends of the axis.

The kernel varies on the scale of the distance to the nearest end, so the pools hold all that the
points say of a spectrum. There are at most about a hundred, which makes a full covariance cheap.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from maxentaux.data.arrays import Array

# With 10⁴ points, the widest pool then spans a tenth of its distance from the end, or a sixth.
POOLS_FROM_ONE_END = 80
POOLS_FROM_EACH_END = 48
UNPOOLED_UP_TO = 100  # points, which are few enough as they are
FEW_NUMBERS = 10_000  # fewer are summed sooner than a sparse matrix is set up


@dataclass(frozen=True, eq=False, kw_only=True)
class Pools:
    """Pool k holds the rows `members[edges[k]:edges[k + 1]]`."""

    members: Array
    edges: Array

    @classmethod
    def growing(cls, members: Array, two_ends: bool) -> "Pools":
        count = len(members)
        if count <= UNPOOLED_UP_TO:
            return cls(members=members, edges=np.arange(count + 1))
        if not two_ends:
            return cls(members=members, edges=_growing_edges(count, POOLS_FROM_ONE_END))
        half = _growing_edges(count // 2, POOLS_FROM_EACH_END)
        return cls(members=members, edges=np.union1d(half, count - half))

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
        if factors is None and rows.size < FEW_NUMBERS:
            sums = np.add.reduceat(rows[self.members], self.edges[:-1])
        else:
            entries = np.ones(len(self.members)) if factors is None else factors[self.members]
            sums = csr_array((entries, self.members, self.edges), shape=(len(self), len(rows))) @ rows
        return np.asarray((sums.T / self.sizes).T)

    def mean_transposed(self, pooled: Array, count: int) -> Array:
        """The transpose of `mean`, back to `count` rows."""
        rows = np.zeros((count, pooled.shape[1]))
        rows[self.members] = (pooled / self.sizes[:, None])[self.labels]
        return rows

    def covariance(self, length: float) -> Array:
        """Of the pools' means, for unit noise whose correlation is ρ(lag) = 1/(1 + lag²/length²).

        With F(n) half the variance of a sum of n neighbours, the sums over [a, b) and [c, d) have
        the covariance F(b − c) + F(a − d) − F(a − c) − F(b − d).
        """
        by_lag = 1 / (1 + (np.arange(len(self.members)) / length) ** 2)
        by_lag[0] /= 2
        half_variance = np.append(0, np.cumsum(np.cumsum(by_lag)))
        lags: Array = abs(self.edges[:, None] - self.edges)
        between_edges = half_variance[lags]
        of_sums = -np.diff(np.diff(between_edges, axis=0), axis=1)
        return np.asarray(of_sums / np.outer(self.sizes, self.sizes))

    def relative_covariance(self, length: float, two_ends: bool) -> Array:
        """For unit noise with a Gaussian correlation in the logarithm of the distance from the end."""
        centres = (self.edges[1:] + self.edges[:-1]) / 2
        position = np.log(centres / (self.edges[-1] - centres) if two_ends else centres)
        return np.asarray(np.exp(-0.5 * ((position[:, None] - position) / length) ** 2))


def _growing_edges(count: int, pools: int) -> Array:
    """Single points at first, and then a geometric progression that ends at `count`."""
    edges = [0]
    for remaining in range(pools, 1, -1):
        last = edges[-1]
        ratio = (count / (last + 1)) ** (1 / remaining)
        edges.append(max(last + 1, round(last * ratio)))
    return np.unique(np.minimum([*edges, count], count))
