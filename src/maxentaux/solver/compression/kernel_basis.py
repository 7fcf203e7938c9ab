"""The kernel of one set of points at a cost that does not grow with their number.

The kernel is analytic in a strip around the real axis of t = asinh(ω/πT), so a few dozen of its columns, evenly
spaced in t, span all the others. Its rows on the nodes of the `panels` determine all rows. Of those, as many as there
are columns, picked by LU pivoting, determine the rest: the skeleton.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from maxentaux.data import Data
from maxentaux.data.arrays import Array
from maxentaux.solver import piecewise
from maxentaux.solver.compression.memory import Key, key_of_points, remembered
from maxentaux.solver.compression.panels import panels_of
from maxentaux.solver.linear_algebra import TINY, column_lengths, tie_breaker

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
