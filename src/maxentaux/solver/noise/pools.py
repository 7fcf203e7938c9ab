"""Neighbouring points averaged into pools, which grow away from the ends of the axis.

The kernel varies on the scale of the distance to the nearest end, so the pools hold all that the
points say of a spectrum. There are at most about a hundred, which makes a full covariance cheap.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array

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
        of_members = rows[self.members].T
        if factors is not None:
            of_members = of_members * factors[self.members]
        sums = np.add.reduceat(of_members, self.edges[:-1], axis=-1, dtype=np.result_type(rows, float))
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
