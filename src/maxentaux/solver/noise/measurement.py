"""Data as the solver sees them: real rows for each Hermitian component, with their noise."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, as_matrices
from maxentaux.data.components import hermitian_basis, imaginary_components, to_components
from maxentaux.data.copies import alike, same
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.estimate import Estimate
from maxentaux.solver.matrix_settings import as_estimate
from maxentaux.solver.noise.whitening import Factors, Noise, Pools
from maxentaux.solver.settings import Settings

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
    factors: Factors = field(default_factory=list)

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
        return replace(noise, correlation=correlation, pools=self.pools, factors=self.factors)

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


# ────────────────────────────────────────
# The measurement as the data state it: errors, covariances and bins, from elements to components.

SHORTEST_CUT = 3  # points: fewer zeros at the end, or fewer values before them, may be chance


def measure(data: Data, notes: list[str], settings: Settings | None = None) -> Measurement:
    """The components of `data`, less their constant. Without stated errors the variances are those of rounding."""
    rows = data._to_rows(to_components(data.values))
    stated = _stated_uncertainty(data, notes)
    variance = np.zeros_like(rows)
    if stated is not None:
        variance = _component_variances(data, _without_zeros(stated.variances(), notes))
    variance[_unmeasured(data, rows, notes)] = np.inf
    settings = settings or Settings()
    fits_constant = settings._fits_constant and bool(data._constant_kernel().any())
    constant = _rough_constant(data, rows, variance, settings) if fits_constant else np.zeros(rows.shape[1])
    if isinstance(settings.constant, np.ndarray | Estimate):
        constant = to_components(as_estimate(settings.constant).value[None])[0].real
    measurement = Measurement(
        data=data,
        rows=np.where(np.isinf(variance), 0.0, rows - np.outer(data._constant_kernel(), constant)),
        variance=variance,
        subtracted=constant,
        fits_constant=fits_constant,
        stated=stated is not None,
    ).floored()
    if stated is None:
        return measurement
    if data.bins is not None and len(data.bins) > 1:
        return replace(measurement, bins=_component_bins(data, data.bins))
    return _with_correlations(measurement, stated) if stated.is_correlated else measurement


def with_measured_constant(measurement: Measurement, constant: Estimate) -> Measurement:
    """Its error. The noise is settled without it, so that a wrong value shows as such, and not as noise."""
    return replace(measurement, constant_variance=constant.error.ravel() ** 2 @ _shares_of_elements(measurement.size))


def _rough_constant(data: Data, rows: Array, variance: Array, settings: Settings) -> Array:
    """The median of each component. With that taken out, no scale of the data depends on their constant."""
    kernel = data._constant_kernel()
    has_constant = (kernel != 0)[:, None] & np.isfinite(variance)
    medians = np.array([np.median(own[used] / kernel[used]) for own, used in zip(rows.T, has_constant.T, strict=True)])
    return np.where(imaginary_components(data.size) & ("real" in settings._stated_symmetries), 0.0, medians)


def _stated_uncertainty(data: Data, notes: list[str]) -> StatedUncertainty | None:
    stated = data._uncertainty
    if data.bins is not None and len(data.bins) > 1:
        deviations = np.array([data.bins.real, data.bins.imag]).std(1, ddof=1) / np.sqrt(len(data.bins))
        stated = StatedUncertainty.of_deviations(deviations, like=data.values)
    if stated is not None and not stated.variances().any():
        notes.append("All stated errors are zero, so they are ignored.")
        return None
    return stated


def _without_zeros(variances: Array, notes: list[str]) -> Array:
    """Shape (2, n, d²). A zero takes after its neighbours, the other part, or the other elements."""
    variances = variances.reshape(*variances.shape[:2], -1)
    if variances.all():
        return variances
    notes.append("Errors that are exactly zero were replaced by those of the nearest points.")
    index = np.arange(variances.shape[1])
    for part, element in np.argwhere(variances.any(1)):
        column = variances[part, :, element]
        column[:] = np.interp(index, index[column > 0], column[column > 0])
    variances = np.where(variances > 0, variances, variances[::-1])
    return np.where(variances > 0, variances, variances.max(2, keepdims=True))


def _shares_of_elements(size: int) -> Array:
    """|B_p,ij|², of shape (elements, components)."""
    return np.asarray(abs(hermitian_basis(size).reshape(size**2, -1).T) ** 2)


def _component_variances(data: Data, of_elements: Array) -> Array:
    variance = of_elements @ _shares_of_elements(data.size)
    # The factor i of an imaginary basis element exchanges the real and the imaginary part.
    variance = np.where(imaginary_components(data.size), variance[::-1], variance) * pair_copies(data)
    return variance[: data._rows_per_point].reshape(-1, data.size**2)


def _unmeasured(data: Data, rows: Array, notes: list[str]) -> Array:
    """The rows that are zero for every spectrum, and those of a tail that was set to zero."""
    unmeasured = np.repeat(data._vanishing_rows()[:, None], rows.shape[1], axis=1)
    if data._mirror_reverses_points:
        return unmeasured
    count = len(data.values)
    is_nonzero = np.asarray(rows.reshape(-1, count, rows.shape[1]).any(0))
    length = count - np.argmax(is_nonzero[::-1], axis=0)
    is_cut = (length >= SHORTEST_CUT) & (length <= count - SHORTEST_CUT)
    if is_cut.any():
        notes.append(
            f"Values that are exactly zero from point {length[is_cut].min()} on are a cut tail, and not fitted."
        )
    in_tail = is_cut & (np.arange(count)[:, None] >= length)
    return np.asarray(unmeasured | np.resize(in_tail, rows.shape))


def _component_bins(data: Data, bins: Array) -> Array:
    deviations = (bins - bins.mean(0)) / np.sqrt(len(bins) * (len(bins) - 1))
    components = to_components(deviations.reshape(-1, *bins.shape[2:])).reshape(*bins.shape[:2], -1)
    return np.asarray(data._to_rows(components.swapaxes(0, 1)).swapaxes(0, 1))


def _with_correlations(measurement: Measurement, stated: StatedUncertainty) -> Measurement:
    size = measurement.size
    rows = len(measurement.rows)
    correlations = stated.correlations()
    if correlations.shape[-1] < rows:
        correlations = np.kron(np.eye(2), correlations)
    shares = _shares_of_elements(size)
    if len(correlations) == 1:
        shares = shares.sum(0, keepdims=True)
    if size > 1 and stated.tells_parts_apart:
        # An imaginary component is −i times its elements: (Re, Im) → (Im, −Re).
        turn = np.kron([[0, 1], [-1, 0]], np.eye(stated.count))
        correlations = np.concatenate([correlations, turn @ correlations @ turn.T])
        is_imaginary = imaginary_components(size)
        shares = np.concatenate([shares * ~is_imaginary, shares * is_imaginary])
    return replace(measurement, correlations=correlations[:, :rows, :rows], shares=shares)
