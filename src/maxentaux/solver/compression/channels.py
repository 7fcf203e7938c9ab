"""Whitening and compression: m noisy rows g become r ≈ 30 numbers QᵀWg with unit, independent noise.

W whitens the noise, and the orthonormal columns of Q, the smooth modes, span the whitened kernel WK. A pivoted QR
factorisation of a few dozen of its columns replaces its full SVD.
"""

from dataclasses import dataclass

import numpy as np

from maxentaux.data import Data
from maxentaux.data.arrays import Array
from maxentaux.solver.compression.frame import Frame
from maxentaux.solver.compression.kernel_basis import KernelBasis
from maxentaux.solver.compression.memory import remembered
from maxentaux.solver.compression.parity_sector import ParitySector
from maxentaux.solver.linear_algebra import column_lengths, strongest_span, tie_breaker
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.whitening import Noise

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
