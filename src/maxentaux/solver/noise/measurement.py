"""Data as the solver sees them: real rows for each Hermitian component, with their noise."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from maxentaux.data.arrays import Array, as_matrices
from maxentaux.data.components import hermitian_basis, imaginary_components
from maxentaux.data.copies import alike, same
from maxentaux.data.types import Data
from maxentaux.solver.noise.pools import Pools
from maxentaux.solver.noise.roots import InverseRoots
from maxentaux.solver.noise.whitening import Noise

ROUNDING = 1e-10  # no relative error is believed below this: no fit reaches further
NEAR_FLOOR = 1.1  # a variance within this factor of the smallest was raised to it
SMALLEST_SIZE = 0.01  # of the largest value: smaller ones are sums that are rounded like this one
DOUBLE_ROUNDING = 1e-14  # of the largest value, a constant included: less is zero
LEAST_COEFFICIENT = 1e-9  # of a component in a mixture; less is rounding
SAME_SHAPE = 1e-6  # relative: errors that were printed with seven digits still agree

# The covariance of N bins gets the share N/(N + BINS_WORTH_MODEL), and the model the rest.
# Cross-validation puts the two level at about this many bins.
BINS_WORTH_MODEL = 40


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurement:
    """Rows and variances of shape (m, P). A variance is infinite where its row is no measurement.

    Attributes:
        subtracted: The components of the constant that the rows are less: a known one, or a rough value of one to fit.
        fits_constant: Whether the rows may hold a further constant.
        constant_variance: Of that further constant, for each component, if the whole one was measured.
        stated: Whether errors came with the data.
        correlations: Shape (G, k, k), if there are any. A component has their mean by `shares` (G, P).
        pools: The k pools that the model's correlations are between. Stated ones are between rows.
        bins: Deviations from the mean, (N, m, P), scaled so that their squares sum to its variance.
    """

    data: Data
    rows: Array
    variance: Array
    subtracted: Array
    fits_constant: bool
    stated: bool
    constant_variance: Array | None = None
    correlations: Array | None = None
    shares: Array | None = None
    pools: Pools | None = None
    bins: Array | None = None
    roots: InverseRoots = field(default_factory=InverseRoots)

    @property
    def size(self) -> int:
        return math.isqrt(self.rows.shape[1])

    @property
    def has_stated_correlations(self) -> bool:
        return self.correlations is not None and self.pools is None

    @property
    def is_at_floor(self) -> bool:
        """Whether some errors are those of `rounding`, so that the true ones may be smaller."""
        return bool(np.any(self.variance < NEAR_FLOOR * self.rounding()[:, None] ** 2))

    def whole_rows(self) -> Array:
        """With all of a constant that is fitted."""
        return self.rows + np.outer(self.data._constant_kernel(), self.subtracted) if self.fits_constant else self.rows

    def mix(self, coefficients: Array) -> "Measurement":
        """The linear combinations of components that the columns of `coefficients` give."""
        squares = np.where(abs(coefficients) > LEAST_COEFFICIENT, coefficients**2, 0.0)
        missing = np.isinf(self.variance)
        variance = np.where(missing, 0.0, self.variance) @ squares
        if missing.any():
            variance[missing @ squares > 0] = np.inf
        return replace(
            self,
            rows=self.rows @ coefficients,
            variance=variance,
            subtracted=self.subtracted @ coefficients,
            constant_variance=None if self.constant_variance is None else self.constant_variance @ squares,
            shares=None if self.shares is None else self.shares @ squares,
            bins=None if self.bins is None else self.bins @ coefficients,
        )

    def noise(self, component: int) -> Noise:
        deviation = np.sqrt(self.variance[:, component])
        of_constant = np.inf if self.constant_variance is None else float(np.sqrt(self.constant_variance[component]))
        noise = Noise(deviation=deviation, constant_error=of_constant)
        if self.correlations is None or self.shares is None:
            return noise
        share = self.shares[:, component]
        if len(self.correlations) == 1:
            correlation = self.correlations[0]
        else:
            correlation = np.tensordot(share / share.sum(), self.correlations, 1)
        if self.bins is not None and self.pools is not None:
            pooled = self.pools.mean(self.bins[:, :, component].T, 1 / deviation)
            of_bins = len(self.bins) / (len(self.bins) + BINS_WORTH_MODEL)
            correlation = of_bins * pooled @ pooled.T + (1 - of_bins) * correlation
        return replace(noise, correlation=correlation, pools=self.pools, roots=self.roots)

    def groups(self) -> list[tuple[Noise, Array, Array]]:
        """Components whose noise is the same up to a factor: (noise, their indices, their factors)."""
        precision = 1 / self.variance
        level = precision.max(0)
        if self.bins is not None or self.constant_variance is not None:
            return [(self.noise(p), np.array([p]), np.ones(1)) for p in range(len(level))]
        shapes = precision / level
        if self.shares is not None:
            shapes = np.vstack([shapes, self.shares / self.shares.sum(0)])
        groups = []
        left = np.arange(len(level))
        while len(left):
            first = shapes[:, left[:1]]
            is_member = np.all(abs(shapes[:, left] - first) <= SAME_SHAPE * first, axis=0)
            members = left[is_member]
            groups.append((self.noise(left[0]), members, np.sqrt(level[left[0]] / level[members])))
            left = left[~is_member]
        return groups

    def informative(self) -> Array:
        """Which rows are measurements. A real or imaginary part that is all zero was imposed."""
        parts = self._by_part(abs(self.rows))
        is_nonzero = parts.max(1) > DOUBLE_ROUNDING * max(parts.max(), abs(self.subtracted).max())
        is_nonzero |= not is_nonzero.any()
        return np.asarray(np.repeat(is_nonzero, parts.shape[1], axis=0) & np.isfinite(self.variance))

    def counted_once(self) -> "Measurement":
        """With k copies of a number, each gets k times the variance, so that χ² counts it once."""
        copies = alike(self.rows).sum(0)
        may_be_mirrored = self.data._mirror_reverses_points and self.data._mirror() is not None
        # A stated covariance has the mirrored copies in it already.
        if may_be_mirrored and not self.has_stated_correlations:
            is_mirrored = [same(row, row[::-1]) or same(row, -row[::-1]) for row in self.rows.T]
            copies = copies * np.where(is_mirrored, 2, 1)
        return replace(self, variance=self.variance * copies)

    def magnitude(self) -> Array:
        """For each row, how large a signal could be there.

        All poles fall alike with the frequency. In time and in the Legendre order, others decay more slowly than
        those in the data.
        """
        size = self._size_at_points()
        return size if self.data.axis == "frequency" else np.full_like(size, size.max())

    def rounding(self) -> Array:
        """For each row, the smallest error that is believed."""
        size = self._size_at_points()
        of_constant = DOUBLE_ROUNDING * abs(self.subtracted).max()
        return np.asarray(np.maximum(ROUNDING * np.maximum(size, SMALLEST_SIZE * size.max()), of_constant))

    def floored(self) -> "Measurement":
        return replace(self, variance=np.maximum(self.variance, self.rounding()[:, None] ** 2))

    def with_white_noise(self, variance: Array) -> "Measurement":
        """With this much more variance, independent from row to row."""
        total = self.variance + variance
        if self.correlations is None:
            return replace(self, variance=total)
        share = np.divide(variance, total, out=np.zeros_like(total), where=np.isfinite(total)).mean(1)
        sizes: Array | int = 1
        if self.pools is not None:
            share = self.pools.mean(share)
            sizes = self.pools.sizes
        kept = np.sqrt(1 - share)
        correlations = kept[:, None] * self.correlations * kept + np.diag(share / sizes)
        return replace(self, variance=total, correlations=correlations)

    def errors_over(self, other: "Measurement") -> float:
        """The median ratio of the standard deviations, over the rows that are measurements here."""
        used = self.informative()
        return float(np.sqrt(np.median(self.variance[used] / other.variance[used])))

    def element_errors(self) -> Array:
        """The standard deviations in the layout of `Data.error`; zero where nothing is measured."""
        parts = self._by_part(self.variance / pair_copies(self.data))
        parts = np.where(imaginary_components(self.size), parts[::-1], parts)
        parts = np.where(np.isinf(parts), 0.0, parts)
        variance = np.tensordot(parts, abs(hermitian_basis(self.size)) ** 2, 1)
        error = np.sqrt(variance).reshape(-1, *self.data.values.shape)
        if np.array_equal(error[0], error[-1]):
            return np.asarray(error[0])
        return np.asarray(error[0] + 1j * error[1])

    def _size_at_points(self) -> Array:
        """For each row, that of all the data at its point."""
        squares = self._by_part(self.rows**2).sum((0, 2)) / self.size
        return np.resize(np.sqrt(squares), len(self.rows))

    def _by_part(self, rows: Array) -> Array:
        return rows.reshape(-1, len(self.data.values), rows.shape[1])


def pair_copies(data: Data) -> Array:
    """2 for the components of an element pair (ij, ji) that is one measurement written twice, else 1."""
    size = data.size
    twins = alike(as_matrices(data.values).reshape(len(data.values), -1))
    row, column = np.triu_indices(size, 1)
    of_pairs = np.where(twins[row * size + column, column * size + row], 2.0, 1.0)
    return np.concatenate([np.ones(size), of_pairs, of_pairs])
