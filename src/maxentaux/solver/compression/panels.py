"""The kernel on many points, from its values at a few: K = P K̃.

Along the imaginary axis the kernel is analytic, but for the ends of that axis. So on a panel over which the distance
from the nearest end doubles, one polynomial follows it to rounding. P interpolates from the panels' Chebyshev nodes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from maxentaux.data import Data
from maxentaux.data.arrays import Array
from maxentaux.solver.compression.memory import key_of_points, remembered
from maxentaux.solver.linear_algebra import TINY, orthogonal_factors
from maxentaux.solver.noise.pools import Pools

NODES = 20  # of a panel: the error falls by 3 + √8 with each, and is then 5·10⁻¹⁶
FEWEST_POINTS = 2 * NODES  # a panel with fewer saves nothing, and its points are their own nodes
MOST_POINTS = 4096  # a panel with more would not stay in the cache
ON_NODE = 1e-30  # of a panel's length: the distance from a node that stands for none

_CHEBYSHEV_NODES = (1 - np.cos(np.pi * (np.arange(NODES) + 0.5) / NODES)) / 2  # on [0, 1]


@dataclass(frozen=True, eq=False)
class BlockDiagonal:
    """A block of one dimension stands for a diagonal matrix."""

    blocks: list[Array]

    def __len__(self) -> int:
        return sum(map(len, self.blocks))

    def __matmul__(self, matrix: Array) -> Array:
        product = np.empty((len(self), matrix.shape[1]))
        for block, rows, columns in self._placed():
            if block.ndim == 1:
                np.multiply(block[:, None], matrix[columns], out=product[rows])
            else:
                np.matmul(block, matrix[columns], out=product[rows])
        return product

    @property
    def transposed(self) -> "BlockDiagonal":
        return BlockDiagonal([block.T for block in self.blocks])

    def factorised(self, factors: Array) -> tuple["BlockDiagonal", "BlockDiagonal"]:
        """Q and R of diag(`factors`) times this matrix. Rows with the factor zero are zero in Q too."""
        pairs = []
        known: dict[tuple[int, bytes], tuple[Array, Array]] = {}  # real and imaginary parts mostly have equal factors
        for block, rows, _ in self._placed():
            key = (id(block), factors[rows].tobytes())
            if key not in known:
                known[key] = _factorised(block, factors[rows])
            pairs.append(known[key])
        return BlockDiagonal([q for q, _ in pairs]), BlockDiagonal([r for _, r in pairs])

    def pooled(self, pools: Pools, factors: Array) -> Array:
        """`pools.mean` of this matrix, as a dense one."""
        weights = np.zeros(len(self))
        labels = np.zeros(len(self), dtype=int)
        labels[pools.members] = pools.labels
        weights[pools.members] = factors[pools.members] / pools.sizes[pools.labels]
        means = np.zeros((len(pools), sum(block.shape[-1] for block in self.blocks)))
        for block, rows, columns in self._placed():
            reached = labels[rows][weights[rows] != 0]
            if len(reached):
                own = np.arange(reached.min(), reached.max() + 1)
                averaging = (labels[rows] == own[:, None]) * weights[rows]
                means[own, columns] = averaging * block if block.ndim == 1 else averaging @ block
        return means

    def _placed(self) -> Iterator[tuple[Array, slice, slice]]:
        row = column = 0
        for block in self.blocks:
            yield block, slice(row, row + len(block)), slice(column, column + block.shape[-1])
            row += len(block)
            column += block.shape[-1]


def _factorised(block: Array, factors: Array) -> tuple[Array, Array]:
    if block.ndim == 1:
        return np.ones(len(block)), factors * block
    if factors.all():
        return orthogonal_factors(factors[:, None] * block)
    used = np.flatnonzero(factors)
    if not len(used):
        return np.zeros((len(block), 1)), np.zeros((1, block.shape[1]))
    orthonormal = np.zeros((len(block), min(len(used), block.shape[1])))
    orthonormal[used], triangular = orthogonal_factors(factors[used, None] * block[used])
    return orthonormal, triangular


def panels_of(data: Data) -> tuple[Array, BlockDiagonal]:
    """The positions of all nodes, and P, which acts on `data._kernel(omega, positions)`."""
    return remembered(key_of_points(data), lambda: _panels(data))


def _panels(data: Data) -> tuple[Array, BlockDiagonal]:
    positions = []
    blocks = []
    for points, is_interpolated in _stretches(data):
        if is_interpolated:
            positions.append(points[0] + (points[-1] - points[0]) * _CHEBYSHEV_NODES)
            blocks.append(_lagrange_polynomials(points, positions[-1]))
        else:
            positions.append(points)
            blocks.append(np.ones(len(points)))
    return np.concatenate(positions), BlockDiagonal(blocks * data._rows_per_point)


def _stretches(data: Data) -> list[tuple[Array, bool]]:
    """The points of each panel that is interpolated, and those between such panels."""
    points = data.points
    distance = data._distance_from_end()
    if distance is None:
        return [(points, False)]
    octave = np.ceil(np.log2(abs(distance) / abs(distance).max() + TINY))
    is_first = (np.diff(octave) != 0) | (np.diff(np.sign(distance)) != 0)
    is_first[MOST_POINTS - 1 :: MOST_POINTS] = True
    edges = [0, *(1 + np.flatnonzero(is_first)), len(points)]
    panels = [(start, stop) for start, stop in pairwise(edges) if stop - start >= FEWEST_POINTS]
    cuts = sorted({0, len(points), *(edge for panel in panels for edge in panel)})
    return [(points[start:stop], (start, stop) in panels) for start, stop in pairwise(cuts)]


def _lagrange_polynomials(points: Array, nodes: Array) -> Array:
    """By the barycentric formula, with shape (points, nodes)."""
    length = nodes[-1] - nodes[0]
    weights = 1 / ((nodes[:, None] - nodes) / length + np.eye(NODES)).prod(1)
    distance = (points[:, None] - nodes) / length
    distance[distance == 0] = ON_NODE
    terms = weights / distance
    return np.asarray(terms / terms.sum(1, keepdims=True))
