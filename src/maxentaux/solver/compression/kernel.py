"""The kernel of one set of points at a cost that does not grow with their number.

The kernel is analytic in a strip around the real axis of t = asinh(ω/πT), so a few dozen of its columns, evenly
spaced in t, span all the others. Its rows on the nodes of the `panels` determine all rows. Of those, as many as there
are columns, picked by LU pivoting, determine the rest: the skeleton.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from scipy.linalg import blas, lapack

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.solver import piecewise
from maxentaux.solver.linear_algebra import TINY, column_lengths, orthogonal_factors, tie_breaker
from maxentaux.solver.noise.whitening import Pools

# ────────────────────────────────────────
# The most recent kernels and channels, by their exact inputs: the items of a batch share them, and no bit changes.

T = TypeVar("T")
Key = tuple[Any, ...]

MOST_ENTRIES = 24  # trades memory against the variety of points and noise that a batch may have
MOST_POINTS = 5000  # what belongs to more is too large to keep


def key_of_points(data: Data) -> Key | None:
    """All that the kernel depends on."""
    if len(data.values) > MOST_POINTS:
        return None
    return (type(data), data.statistics, data.beta, data.points.tobytes())


def remembered(key: Key | None, make: Callable[[], T]) -> T:
    """What `make` gives, or gave for the same key. Without a key nothing is kept."""
    kept: list[T] = [] if key is None else _shelf(key)
    if not kept:
        kept.append(make())
    return kept[0]


@lru_cache(MOST_ENTRIES)
def _shelf(key: Key) -> list[Any]:
    return []


# ────────────────────────────────────────
# The kernel on many points, from its values at a few: K = P K̃.
#
# Along the imaginary axis the kernel is analytic, but for the ends of that axis. So on a panel over which the distance
# from the nearest end doubles, one polynomial follows it to rounding. P interpolates from the panels' Chebyshev nodes.

NODES = 20  # of a panel: the error falls by 3 + √8 with each, and is then 5·10⁻¹⁶
FEWEST_POINTS = 2 * NODES  # a panel with fewer saves nothing, and its points are their own nodes
MOST_IN_PANEL = 4096  # a panel with more would not stay in the cache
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
    is_first[MOST_IN_PANEL - 1 :: MOST_IN_PANEL] = True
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


# ────────────────────────────────────────
# The kernel of one set of points at a cost that does not grow with their number.

BEYOND_REACH = 30  # weight is looked for up to this many times the highest energy that the points resolve
LEAST_REACH = 10  # times πT, for data with very few points
MANY_POINTS = 5000  # above it the rank of a basis decides the cost
FARTHEST = 2e5  # times πT, for data with many points, unless they reach further: it keeps their rank low
# Columns a step Δt apart span the others to about exp(1 − CONVERGENCE/Δt), as for any function analytic in a strip.
CONVERGENCE = 7.5
LONGEST_CELL = 0.2  # in t, for a quadrature of two or three points


class KernelBasis:
    """K(·, ω) = P E `skeleton(ω)` to the relative `tolerance`, for |ω| up to `limit`.

    Attributes:
        thermal: πT.
        interpolation: P, from the nodes of the panels to all rows.
        sample: The spanning columns on those nodes, symmetric about ω = 0 unless the kernel is one-sided.
        expansion: E, from the skeleton to those nodes.
        key: What the basis depends on, or None if it is too large to remember.
    """

    def __init__(self, data: Data, tolerance: float, key: Key | None) -> None:
        self._data = data
        self.tolerance = tolerance
        self.key = key
        self.thermal = data._thermal
        self.limit = frequency_limit(data)
        step = CONVERGENCE / (1 - np.log(tolerance))
        if data._is_one_sided:  # interpolation is worst where its nodes end, and there the spectrum need not
            step /= 2
        positions, self.interpolation = panels_of(data)
        self.sample = data._kernel(self.nodes(step), positions)
        rows, self.expansion = _interpolating_rows(self.sample)
        self._points, self._rows = points_of_rows(positions, rows)

    @classmethod
    def of(cls, data: Data, tolerance: float) -> "KernelBasis":
        of_points = key_of_points(data)
        key = None if of_points is None else (of_points, tolerance)
        return remembered(key, lambda: cls(data, tolerance, key))

    def nodes(self, step: float) -> Array:
        """Frequencies out to the limit, evenly spaced in t and symmetric about zero, or from zero on."""
        nodes = spaced_nodes(self.thermal, self.limit, step)
        return nodes[nodes >= 0] if self._data._is_one_sided else nodes

    def skeleton(self, omega: Array) -> Array:
        return np.asarray(self._data._kernel(omega, self._points)[self._rows])

    def expanded(self, on_skeleton: Array) -> Array:
        """All rows of some columns, from those of the skeleton."""
        return self.interpolation @ (self.expansion @ on_skeleton)

    def on_skeleton(self, functionals: Array) -> Array:
        """The functionals (r, skeleton) that act on the kernel as these (r, rows) do."""
        return np.asarray((self.interpolation.transposed @ functionals.T).T @ self.expansion)

    def integrals(self, grid: Array, function: Callable[[Array], Array], order: int) -> Array:
        """`piecewise.integral` of a function that varies as fast as the kernel does."""
        finer = piecewise.subdivided(grid, self.thermal, LONGEST_CELL)
        return piecewise.coarsened(piecewise.integral(finer, function, order), finer, grid)

    def transform(self, grid: Array, values: Array, order: int) -> Array:
        """The rows of the spectra (N, K) on a grid."""
        return self.expanded(self.integrals(grid, self.skeleton, order) @ values)


def frequency_limit(data: Data) -> float:
    """Up to which weight is looked for."""
    limit = BEYOND_REACH * max(data._reach(), LEAST_REACH * data._thermal)
    return min(limit, max(FARTHEST * data._thermal, data._reach())) if len(data.values) > MANY_POINTS else limit


def spaced_nodes(thermal: float, limit: float, step: float) -> Array:
    """Frequencies of both signs out to the limit, evenly spaced in t."""
    half = int(np.ceil(np.arcsinh(limit / thermal) / step))
    return np.asarray(thermal * np.sinh(step * np.arange(-half, half + 1)))


def points_of_rows(points: Array, rows: Array) -> tuple[Array, Array]:
    """Those of the `points` that have these rows, and where the rows are in a kernel on them alone.

    A point may have several rows, such as a real and an imaginary part.
    """
    part, point = np.divmod(rows, len(points))
    used, place = np.unique(point, return_inverse=True)
    return points[used], place.reshape(rows.shape) + len(used) * part


def _interpolating_rows(sample: Array) -> tuple[Array, Array]:
    """Rows I and the matrix E with sample = E @ sample[I]. With sample = LU, E = L L[I]⁻¹ is well conditioned."""
    count, rank = sample.shape
    if count <= rank:
        return np.arange(count), np.eye(count)

    # With columns and rows of equal length, small ones are interpolated as precisely as large ones.
    scaled = np.divide(sample, column_lengths(sample), order="F")
    row_lengths = np.maximum(np.sqrt(np.einsum("ij,ij->i", scaled, scaled)), TINY)
    row_scale = (row_lengths * tie_breaker(count))[:, None]
    scaled /= row_scale

    lower, swaps, _ = lapack.dgetrf(scaled, overwrite_a=1)
    order = np.arange(count)
    for row, other in enumerate(swaps):
        order[row], order[other] = order[other], order[row]
    chosen = order[:rank]
    # LAPACK keeps U above the diagonal of L.
    leading = np.tril(lower[:rank], -1) + np.eye(rank)
    lower[:rank] = leading
    expansion = blas.dtrsm(1.0, leading * row_scale[chosen], lower, side=1, lower=1, overwrite_b=1)

    # Back to the order and the scale of the rows in `sample`.
    moved = np.flatnonzero(order != np.arange(count))
    expansion[order[moved]] = expansion[moved]
    expansion *= row_scale
    return chosen, expansion
