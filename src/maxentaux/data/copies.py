"""Numbers that were copied from others by symmetry, and so carry the same noise.

A series y over the points is a copy of x if, to rounding and with either sign on each of its parts,

    y_k = x_k,    or    y_k = x_(n−1−k),    or    y_k = (−1)^k x_k.

The last two are what ω → −ω does to times and to Legendre coefficients. Measured series never
agree so well, so the numbers alone decide.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import product

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array

# Relative. Above the rounding of a few operations, and below the noise of any measurement.
TOLERANCE = 1e-11
SIGNS_OF_PARTS = ((1, 1), (-1, -1), (1, -1), (-1, 1))


class Image(Enum):
    """Which of the three rules above made a copy."""

    PLAIN = auto()
    REVERSED = auto()
    ALTERNATING = auto()

    def apply(self, series: Array) -> Array:
        """For series with the points along the first axis."""
        if self is Image.REVERSED:
            return series[::-1]
        if self is Image.ALTERNATING:
            signs = (-1.0) ** np.arange(len(series))
            return np.asarray((signs * series.T).T)
        return series


@dataclass(frozen=True, kw_only=True)
class Origin:
    """A series is the `image` of number `source`, with these signs on its real and imaginary part."""

    source: int
    image: Image = Image.PLAIN
    real_sign: float = 1.0
    imaginary_sign: float = 1.0

    def apply(self, series: Array) -> Array:
        series = self.image.apply(series)
        if not np.iscomplexobj(series):
            return self.real_sign * series
        return np.asarray(self.real_sign * series.real + 1j * self.imaginary_sign * series.imag)


def same(first: Array, second: Array) -> bool:
    return bool(abs(first - second).max() <= TOLERANCE * abs(first).max())


def alike(columns: Array) -> Array:
    """Which columns hold the same numbers up to order and sign, as a boolean matrix.

    They are compared by two sums, Σ|x| and Σ√|x|. A column of zeros is like no other.
    """
    magnitudes = abs(columns)
    count = columns.shape[1]
    agree = np.ones((count, count), dtype=bool)
    for sums in (magnitudes.sum(0), np.sqrt(magnitudes).sum(0)):
        agree &= abs(sums - sums[:, None]) < TOLERANCE * sums
    return agree | np.eye(count, dtype=bool)


def origins(data: Data) -> list[Origin]:
    """For each matrix element in row-major order, the first element that it is a copy of, or itself."""
    return _origins(_columns(data.values), _images(data))


def copier(data: Data) -> Callable[[Array], Array]:
    """A function that gives other values the copies of these data, and the numbers that were imposed.

    Those are the exact zeros, and the parts that are exactly constant. Each real and imaginary part
    is a series of its own here, and in time may also be its own mirror image.
    """
    values = data.values
    parts = _parts(values)
    is_imposed = (parts == 0) | (np.ptp(parts, axis=0) == 0)
    found = _origins(parts, _images(data))
    half = len(parts) // 2
    mirrored = {
        target: _first_match(parts, target, [target], [Image.REVERSED])
        for target, origin in enumerate(found)
        if origin.source == target and data._mirror_reverses_points
    }

    def impose(other: Array) -> Array:
        result = np.where(is_imposed, parts, _parts(other))
        for target, origin in enumerate(found):
            result[:, target] = origin.apply(result[:, origin.source])
            mirror = mirrored.get(target)
            if mirror is not None:
                result[half:, target] = mirror.apply(result[:, target])[half:]
        real, imaginary = np.hsplit(result, 2)
        columns = real + 1j * imaginary if np.iscomplexobj(values) else real
        return columns.reshape(values.shape)

    return impose


def _images(data: Data) -> list[Image]:
    """Those that a symmetry can make on this kind of points."""
    images = [Image.PLAIN]
    if data._mirror_reverses_points:
        images.append(Image.REVERSED)
    if data._mirror_alternates_signs:
        images.append(Image.ALTERNATING)
    return images


def _origins(columns: Array, images: Sequence[Image]) -> list[Origin]:
    """For each column, the first earlier one that it is a copy of, or itself."""
    found = []
    for target, is_alike in enumerate(alike(columns)):
        sources = np.flatnonzero(is_alike[:target])
        found.append(_first_match(columns, target, sources, images) or Origin(source=target))
    return found


def _first_match(
    columns: Array,
    target: int,
    sources: Iterable[int],
    images: Sequence[Image],
) -> Origin | None:
    for source, image, (real, imaginary) in product(sources, images, SIGNS_OF_PARTS):
        origin = Origin(source=int(source), image=image, real_sign=real, imaginary_sign=imaginary)
        if same(origin.apply(columns[:, source]), columns[:, target]):
            return origin
    return None


def _columns(values: Array) -> Array:
    """One column for each element."""
    return values.reshape(len(values), -1)


def _parts(values: Array) -> Array:
    """One column for the real part of each element, then one for each imaginary part."""
    columns = _columns(values)
    return np.hstack([columns.real, columns.imag])
