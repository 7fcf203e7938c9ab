"""Elements that were copied from others by symmetry, and so carry the same noise."""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array, as_matrices
from maxentaux.data.types import Data, TimeData

TOLERANCE = 1e-11


@dataclass(frozen=True)
class Origin:
    """An element is `source` (a flat index) with these signs on its real and imaginary part, perhaps at β − τ."""

    source: int
    real_sign: float = 1.0
    imaginary_sign: float = 1.0
    reversed: bool = False

    def apply(self, column: Array) -> Array:
        column = column[::-1] if self.reversed else column
        if not np.iscomplexobj(column):
            return self.real_sign * column
        return np.asarray(self.real_sign * column.real + 1j * self.imaginary_sign * column.imag)


def alike(columns: Array) -> Array:
    """Which columns hold the same numbers up to order and sign, as a boolean matrix. Zero is like nothing else."""
    size = abs(columns)
    same = np.ones((columns.shape[1],) * 2, dtype=bool)
    for fingerprint in (size.sum(0), np.sqrt(size).sum(0)):
        same &= abs(fingerprint - fingerprint[:, None]) < TOLERANCE * fingerprint
    return same | np.eye(len(same), dtype=bool)


def origins(data: Data) -> list[Origin]:
    """For each matrix element in row-major order, the first element that it is a copy of, or itself."""
    columns = as_matrices(data.values).reshape(len(data.values), -1)
    found = []
    for element, candidates in enumerate(alike(columns)):
        options = (
            Origin(int(source), real, imaginary, reverse)
            for source in np.flatnonzero(candidates[:element])
            for reverse in (False, True)[: 1 + isinstance(data, TimeData)]
            for real, imaginary in ((1, 1), (-1, -1), (1, -1), (-1, 1))
        )
        copies = (origin for origin in options if same(origin.apply(columns[:, origin.source]), columns[:, element]))
        found.append(next(copies, Origin(element)))
    return found


def same(first: Array, second: Array) -> bool:
    return bool(abs(first - second).max() <= TOLERANCE * abs(first).max())


def draw_noise(data: Data, error: Array, rng: np.random.Generator, count: int) -> Array:
    """`count` draws of uncorrelated noise of size `error`, shaped like the values; copies stay copies."""
    shape = (len(data.values), data.size**2, count)
    error = error.reshape(*shape[:2], 1)
    noise = error.real * rng.standard_normal(shape)
    if np.iscomplexobj(data.values):
        noise = noise + 1j * (error.imag if np.iscomplexobj(error) else error) * rng.standard_normal(shape)
    copied = np.array([origin.apply(noise[:, origin.source]) for origin in origins(data)])
    return copied.transpose(2, 1, 0).reshape(count, *data.values.shape)
