"""Whitening and compression: m noisy rows g become r ≈ 30 numbers QᵀWg with unit, independent noise.

W whitens the noise, and the orthonormal columns of Q, the smooth modes, span the whitened kernel WK. A pivoted QR
factorisation of a few dozen of its columns replaces its full SVD.
"""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.solver.compression.kernel import BlockDiagonal, KernelBasis, remembered
from maxentaux.solver.linear_algebra import column_lengths, strongest_span, tie_breaker
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.whitening import Noise, Pools

# ────────────────────────────────────────
# The rows that see only the even or only the odd part of a spectrum, such as [G(τ) ± G(β − τ)]/2.

LEAST_VARIANCE = 1e-6  # relative to that of the two rows: it is zero if their noise is the same and cancels


@dataclass(frozen=True, eq=False, kw_only=True)
class ParitySector:
    """The rows (first + sign × second)/2. A row that is its own mirror image is both first and second."""

    first: Array
    second: Array
    sign: Array

    @classmethod
    def of(cls, mirror: tuple[Array, Array], parity: int) -> "ParitySector":
        """From `Data._mirror`, for the parity 1 or −1."""
        partner, sign = mirror
        index = np.arange(len(partner))
        kept = (index < partner) | ((index == partner) & (sign == parity))
        return cls(first=index[kept], second=partner[kept], sign=parity * sign[kept, None])

    @property
    def has_pairs(self) -> bool:
        return not np.array_equal(self.first, self.second)

    def take(self, rows: Array) -> Array:
        taken: Array = (rows[self.first] + self.sign * rows[self.second]) / 2
        return taken

    def take_transposed(self, rows: Array, count: int) -> Array:
        """The transpose of `take`, back to all `count` rows."""
        result = np.zeros((count, rows.shape[1]))
        result[self.first] = rows / 2
        result[self.second] += self.sign * rows / 2
        return result

    def noise(self, noise: Noise) -> Noise:
        """That of the sector's rows, from that of all rows."""
        first = noise.deviation[self.first]
        second = noise.deviation[self.second]
        if_independent = np.where(self.first == self.second, first, np.hypot(first, second) / 2)
        if noise.correlation is None:
            return Noise(deviation=if_independent)
        if noise.pools is not None:
            return self._pooled_noise(noise, if_independent)
        if not self.has_pairs:
            return Noise(deviation=first, correlation=noise.correlation[np.ix_(self.first, self.first)])
        covariance = noise.correlation * np.outer(noise.deviation, noise.deviation)
        covariance = self.take(self.take(covariance).T)
        deviation = np.sqrt(np.maximum(np.diag(covariance), LEAST_VARIANCE * first * second))
        correlation = covariance / np.outer(deviation, deviation)
        np.fill_diagonal(correlation, 1)
        return Noise(deviation=deviation, correlation=correlation)

    def _pooled_noise(self, noise: Noise, deviation: Array) -> Noise:
        """A row of the sector is pooled as its first row is, and its pool is a sum of two old ones."""
        assert noise.pools is not None
        assert noise.correlation is not None
        pool_of = np.zeros(len(noise.deviation), dtype=int)
        pool_of[noise.pools.members] = noise.pools.labels
        members = np.flatnonzero(np.isfinite(deviation))
        first = self.first[members]
        second = self.second[members]
        pools = Pools.labelled(members, pool_of[first])

        shares = np.zeros((len(pools), len(noise.pools)))
        in_pool = 1 / (2 * deviation[members] * pools.sizes[pools.labels])
        np.add.at(shares, (pools.labels, pool_of[first]), in_pool * noise.deviation[first])
        np.add.at(shares, (pools.labels, pool_of[second]), in_pool * noise.deviation[second] * self.sign[members, 0])
        return Noise(deviation=deviation, correlation=shares @ noise.correlation @ shares.T, pools=pools)


# ────────────────────────────────────────
# Coordinates in which the noise is white, and which hold all that the kernel can reach of the rows.

NUMBERS_AT_ONCE = 4_000_000  # 32 MB, where columns are written out on all rows


class Frame:
    """With independent noise, the columns of Q in WP = QR: a few for each panel. Else the whitened rows themselves.

    Attributes:
        noise: That of the sector's rows, if there is a sector.
    """

    def __init__(self, interpolation: BlockDiagonal, noise: Noise, sector: ParitySector | None) -> None:
        self._interpolation = interpolation
        self._sector = sector
        self.noise = noise = noise if sector is None else sector.noise(noise)
        self._rows = np.arange(len(interpolation)) if sector is None else sector.first
        precision = self._on_all_rows(1 / noise.deviation)

        self._orthonormal = None
        self._from_nodes: BlockDiagonal | Array | None = None  # spares the way through all rows
        if noise.correlation is None:
            self._orthonormal, self._from_nodes = interpolation.factorised(precision)
        elif noise.pools is not None:
            pools = replace(noise.pools, members=self._rows[noise.pools.members])
            self._from_nodes = noise.decorrelated(interpolation.pooled(pools, precision))
        if sector is not None and sector.has_pairs:
            self._from_nodes = None

    def of_rows(self, rows: Array) -> Array:
        white = self.noise.whiten(rows if self._sector is None else self._sector.take(rows))
        return white if self._orthonormal is None else self._orthonormal.transposed @ self._on_all_rows(white)

    def of_nodes(self, on_nodes: Array) -> Array:
        """`of_rows` for columns that are given on the nodes of the panels."""
        if self._from_nodes is None:
            numbers = len(self._interpolation) * on_nodes.shape[1]
            parts = np.array_split(on_nodes, 1 + numbers // NUMBERS_AT_ONCE, axis=1)
            return np.hstack([self.of_rows(self._interpolation @ part) for part in parts])
        return np.asarray(self._from_nodes @ on_nodes)

    def to_white_rows(self, coordinates: Array) -> Array:
        return coordinates if self._orthonormal is None else (self._orthonormal @ coordinates)[self._rows]

    def functionals(self, directions: Array) -> Array:
        """The matrix that takes all rows to their coordinates along these columns."""
        columns = self.noise.whiten_transposed(self.to_white_rows(directions))
        return (columns if self._sector is None else self._sector.take_transposed(columns, len(self._interpolation))).T

    def _on_all_rows(self, values: Array) -> Array:
        if self._sector is None:
            return values
        padded = np.zeros((len(self._interpolation), *values.shape[1:]))
        padded[self._rows] = values
        return padded


# ────────────────────────────────────────
# Whitening and compression: m noisy rows g become r ≈ 30 numbers QᵀWg with unit, independent noise.

BELOW_NOISE = 0.01  # a direction is kept if a signal as large as the data could move it by this many errors
# The ratio of signal to noise that a kernel is made for: a few digits at least, and at most what rounding allows.
SIGNAL_RANGE = (1e3, 1e13)

# Two noises share a channel if they differ by no more than this. Whitening magnifies a change of the correlations.
SAME_DEVIATION = 1e-6
SAME_CORRELATION = 1e-13


@dataclass(frozen=True, eq=False, kw_only=True)
class Channel:
    """The compression for one shape of noise and one parity.

    Attributes:
        parity: 1 or −1 for the even or the odd part of a spectrum, and 0 for all of it.
        span: Orthonormal columns in the frame: the constant if one is fitted, and then the `modes`.
        modes: Q, the strongest first.
        on_skeleton: QᵀW for the kernel, as it is given on the skeleton of its basis.
    """

    parity: int
    frame: Frame
    span: Array
    modes: Array
    on_skeleton: Array

    @property
    def rank(self) -> int:
        return int(self.modes.shape[1])

    def compress(self, rows: Array) -> Array:
        """QᵀW @ rows, for rows (m, k). It is blind to a freely fitted constant."""
        return np.asarray(self.modes.T @ self.frame.of_rows(rows))

    def functionals(self, count: int | None = None) -> Array:
        """The first rows of QᵀW, written out."""
        return self.frame.functionals(self.modes[:, :count])


class Compressor:
    """Makes the channels for one set of points, each once. `thermal` is πT."""

    def __init__(self, measurement: Measurement) -> None:
        self.data: Data = measurement.data
        self.fits_constant = measurement.fits_constant
        self.basis = KernelBasis.of(self.data, _kernel_tolerance(measurement))
        self.thermal = self.basis.thermal
        self._mirror = self.data._mirror()
        self._channels: list[tuple[Noise, Channel]] = []

    @property
    def has_mirror(self) -> bool:
        """Whether the points tell the even part of a spectrum from the odd one, row by row."""
        return self._mirror is not None

    def channel(self, noise: Noise, parity: int = 0) -> tuple[Channel, float]:
        """The channel of this shape of noise, and how much larger `noise` is than the one it was made for."""
        for known, channel in self._channels:
            factor = _proportion(noise, known) if channel.parity == parity else None
            if factor:
                return channel, factor
        key = None
        if self.basis.key is not None and noise.correlation is None:
            key = (self.basis.key, self.fits_constant, parity, noise.deviation.tobytes())
        channel = remembered(key, lambda: self._build(noise, parity))
        self._channels.append((noise, channel))
        return channel, 1.0

    def response(self, on_skeleton: Array, omega: Array, parity: Array | int = 0) -> Array:
        """What functionals give for a pole at each of `omega`, or for its part of the given parity."""
        response: Array = on_skeleton @ self.basis.skeleton(omega)
        # With a mirror, the functionals are blind to the other parity already.
        if self._mirror is None and np.any(parity):
            reflected = self.response(on_skeleton, -omega)
            response = (response + np.reshape(parity, (-1, 1)) * reflected) / 2
        return response

    def _build(self, noise: Noise, parity: int) -> Channel:
        sample = self.basis.sample
        if parity and not self.data._is_one_sided:
            sample = _one_side(sample + parity * sample[:, ::-1], parity)
        sector = ParitySector.of(self._mirror, parity) if parity and self._mirror is not None else None
        frame = Frame(self.basis.interpolation, noise, sector)

        columns = frame.of_nodes(sample)
        columns /= column_lengths(columns) * tie_breaker(sample.shape[1])
        constant = frame.of_rows(self.data._constant_kernel()[:, None]) if self.fits_constant else np.zeros(0)
        has_constant = constant.any()
        if has_constant:
            # Twice the length of the others, so that the pivoting takes it first.
            columns = np.hstack([2 * constant / np.linalg.norm(constant), columns])
        span = strongest_span(columns, self.basis.tolerance)
        modes = span[:, 1:] if has_constant else span
        if has_constant and np.isfinite(noise.constant_error):
            # Along the constant, its error adds to the unit noise.
            modes = np.hstack([span[:, :1] / np.hypot(1, noise.constant_error * np.linalg.norm(constant)), modes])
        on_skeleton = modes.T @ frame.of_nodes(self.basis.expansion)
        return Channel(parity=parity, frame=frame, span=span, modes=modes, on_skeleton=on_skeleton)


def _kernel_tolerance(measurement: Measurement) -> float:
    """In whole decades, so that similar data share a basis."""
    # A small element with small errors still needs the kernel to the precision of the large ones.
    signal = np.sqrt(measurement.magnitude() ** 2 @ (1 / measurement.variance)).max()
    decades = np.ceil(np.log10(np.clip(signal, *SIGNAL_RANGE)))
    return float(BELOW_NOISE / 10**decades)


def _one_side(sample: Array, parity: int) -> Array:
    """The columns at ω ≥ 0. An odd function vanishes at ω = 0, so there that column is left out."""
    centre = sample.shape[1] // 2
    return sample[:, centre:] if parity > 0 else sample[:, centre + 1 :]


def _proportion(noise: Noise, known: Noise) -> float | None:
    """`noise` over `known`, if they have the same shape."""
    precision = 1 / noise.deviation
    known_precision = 1 / known.deviation
    factor = float(known_precision.max() / precision.max())
    if np.any(abs(precision * factor - known_precision) > SAME_DEVIATION * known_precision):
        return None
    if not np.isclose(noise.constant_error, factor * known.constant_error, rtol=SAME_DEVIATION, atol=0):
        return None
    if _differ(noise.correlation, known.correlation):
        return None
    return factor


def _differ(first: Array | None, second: Array | None) -> bool:
    if first is None or second is None:
        return first is not second
    return bool(abs(first - second).max() > SAME_CORRELATION)
