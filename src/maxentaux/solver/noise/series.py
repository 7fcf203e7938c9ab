"""The data as series along the axis, and the largest signal that each could hold.

A series is one part of one component, such as the imaginary part of G₁₁. A signal made of poles
everywhere, with random signs and each nearly as large as the data, is larger in every mode than any
true one. What exceeds it can only be noise.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.compression.kernel_basis import points_of_rows
from maxentaux.solver.compression.panels import BlockDiagonal, panels_of
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.pools import Pools

POLE_STEP = 0.22  # in asinh(ω/πT): poles this far apart span all others to eleven digits
POLE_SHARE = 0.27  # of the data's size: about a dozen neighbouring poles act as one
HEAVIEST = 3  # times the least norm that the data need
BEYOND_REACH = 30  # poles are placed up to this many times the highest energy that the points resolve
LEAST_REACH = 10  # times πT, for data with very few points
SAMPLE_RATIO = 1.4  # of the distances from the end at which that norm is looked at
LEAST_ENVELOPE = 1e-12  # of the largest value
COPY_DIGITS = 10  # series whose sums agree to these digits are copies

# For a Bethe lattice the bath adds about this share of √(∫A_Σ dω) to 1/|G| at low frequency.
BATH_SHARE = 0.8
PAST_MAXIMUM = 0.9  # |Im Σ| has passed its first maximum once it falls to this share of it


class Survey:
    """The measured series of a function.

    Attributes:
        index: The row of each point, for each part: shape (parts, n).
        part, component: Of each series.
        values, deviation: Shape (series, n). The deviation is infinite where nothing is measured.
        size: Of all the data at each point.
        complete: Which series have no cut tail.
        distinct: The indices of the series that are no copies.
    """

    def __init__(self, measurement: Measurement, fits_constant: bool) -> None:
        self.measurement = measurement
        self.data = measurement.data
        self.two_ends = self.data._mirror_reverses_points
        self._fits_constant = fits_constant
        self.index = self.data._series()
        self.count = self.index.shape[1]

        informative = measurement.informative()[self.index]
        self.part, self.component = np.nonzero(informative.any(1))
        self.values = self.of(measurement.rows)
        self.deviation = np.sqrt(self.of(measurement.variance))
        self.size = np.sqrt((measurement.rows[self.index] ** 2).sum((0, 2)) / measurement.size)
        # Im χ(0) is missing from a series that is complete all the same.
        self.complete = np.isinf(self.deviation).sum(1) <= 1
        sums = np.round(np.log(abs(self.values).sum(1)), COPY_DIGITS)
        self.distinct = np.sort(np.unique(sums, return_index=True)[1])

    def of(self, rows: Array) -> Array:
        """The series in an array (m, P, …) that is laid out as the rows are: shape (series, n, …)."""
        return np.asarray(rows[self.index][self.part, :, self.component])

    def largest_weights(self, counted: Array) -> Array:
        """Those that make each pole of the `kernel` as large as the data are on the `counted` points."""
        points = counted[_towards_ends(len(counted))]
        squares = (self.kernel(points) ** 2).sum(0)
        size = self.size[points]
        # The least norm that the data need. Without this bound, far poles could be of any weight.
        norm = (size / np.sqrt(squares.max(1) + TINY)).max()
        return np.asarray(np.minimum(self.size[counted].max() / np.sqrt(squares.max(0) + TINY), HEAVIEST * norm))

    def weight_spread(self, counted: Array) -> Array:
        """The standard deviation of each pole's weight in the signal."""
        return POLE_SHARE * self.largest_weights(counted)

    def envelope(self, size: Array) -> Array:
        """The size of the data without its dips, where they cross zero or the noise happens to."""
        if self.two_ends:
            padded = np.pad(size, 1, "edge")
            filled = np.maximum(size, np.sqrt(padded[2:] * padded[:-2]))
        else:
            filled = np.maximum.accumulate(size[::-1])[::-1]
        return np.asarray(filled + LEAST_ENVELOPE * size.max())

    def mean_diagonal(self) -> Array:
        """tr G/d on the points, as a complex number."""
        rows = self.measurement.rows[:, : self.measurement.size].mean(1)
        return self.data._from_rows(rows)

    def kernel(self, points: Array) -> Array:
        """Of poles with unit weight, and then of a fitted constant: shape (parts, points, poles)."""
        rows = self.index[:, points]
        positions, places = points_of_rows(self.data.points, rows)
        of_poles = self.data._kernel(self._poles, positions)[places]
        return np.concatenate([of_poles, self._constant[rows]], axis=2)

    def pooled_kernel(self, part: int, pools: Pools, factors: Array | float = 1.0) -> Array:
        """`pools.mean` of the `kernel` on all points, each times its factor."""
        interpolation, on_nodes = self._interpolated
        on_rows = np.zeros(len(interpolation))
        on_rows[self.index[part]] = factors
        of_rows = replace(pools, members=self.index[part][pools.members])
        of_poles = interpolation.pooled(of_rows, on_rows) @ on_nodes
        if not self._fits_constant:
            return np.asarray(of_poles)
        return np.column_stack([of_poles, of_rows.mean(self._constant[:, 0] * on_rows)])

    @cached_property
    def _interpolated(self) -> tuple[BlockDiagonal, Array]:
        positions, interpolation = panels_of(self.data)
        return interpolation, self.data._kernel(self._poles, positions)

    @cached_property
    def _constant(self) -> Array:
        """One column, or none."""
        return self.data._constant_kernel()[:, None][:, : int(self._fits_constant)]

    @cached_property
    def _poles(self) -> Array:
        thermal = self.data._thermal
        limit = BEYOND_REACH * max(self.data._reach(), LEAST_REACH * thermal)
        half = int(np.ceil(np.arcsinh(limit / thermal) / POLE_STEP))
        return np.asarray(thermal * np.sinh(POLE_STEP * np.arange(-half, half + 1)))


def _towards_ends(count: int) -> Array:
    """Indices that are dense near both ends, and so follow the size of any kernel."""
    from_end = np.append(0, SAMPLE_RATIO ** np.arange(np.log(count) / np.log(SAMPLE_RATIO))).astype(int)
    return np.union1d(from_end, count - 1 - from_end)


def inverse_green(omega: Array, sigma: Array) -> Array:
    """1/|G(iω)|, roughly, from Σ alone: |iω + μ − Σ| with μ = Re Σ(iπT), plus a typical bath.

    A peak of Σ with the weight W at the energy E gives |Im Σ| = Wω/(ω² + E²), so that ω |Im Σ| is
    W/2 at the maximum of |Im Σ|.
    """
    damping = abs(sigma.imag)
    is_past = damping < PAST_MAXIMUM * np.maximum.accumulate(damping)
    top = np.argmax(is_past) if is_past.any() else -1
    bath = BATH_SHARE * np.sqrt(omega[top] * damping[top])
    return np.asarray(np.hypot(omega + damping, sigma.real - sigma.real[0]) + bath)
