"""Whether some positive spectrum fits a function, roughly and with no model of its noise.

    v†Gv ≈ Σ_k K(·, ω_k) w_k + c,      w_k ≥ 0 by non-negative least squares,

for the unit vectors v and for their sums in pairs. The fit is made in the leading singular vectors of K.
What lies outside them gives the noise, taken as white.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from maxentaux.data import Data
from maxentaux.data.arrays import Array, as_matrices
from maxentaux.solver.non_negative import non_negative_fit

NODE_STEP = 0.1  # in asinh(ω/πT)
BEYOND_REACH = 10  # poles further out than so many times the reach of the points would pass for a constant
WEAKEST_MODE = 1e-5  # singular value, relative to the largest
LARGEST_FOR_PAIRS = 16  # size of a matrix; beyond it only the diagonal is tried

# A looser fit would name mistakes that were not made, and a tighter one miss those in data with a smooth error.
LARGEST_MISFIT = 0.02  # of the signal
NOISE_MARGIN = 3  # on the squared noise in the modes
CLEAR_SIGNAL = 5  # times the misfit that is allowed


def probes(size: int) -> Iterator[Array]:
    """Vectors v of length 1. A positive semidefinite A has v†Av ≥ 0 for each."""
    unit_vectors = np.eye(size, dtype=complex)
    yield from unit_vectors
    if size <= LARGEST_FOR_PAIRS:
        for first, second in combinations(unit_vectors, 2):
            yield from ((first + phase * second) / np.sqrt(2) for phase in (1, -1, 1j, -1j))


class PositiveFit:
    """For functions on the points of `data`, plus any multiple of the rows `free`."""

    def __init__(self, data: Data, free: Array | None = None) -> None:
        self._data = data
        self._free = free / np.linalg.norm(free) if free is not None and free.any() else None
        thermal = data._thermal
        extent = np.arcsinh(BEYOND_REACH * data._reach() / thermal)
        steps = int(extent / NODE_STEP)
        kernel = data._kernel(thermal * np.sinh(np.linspace(-extent, extent, 2 * steps + 1)))
        lengths = np.linalg.norm(kernel, axis=0)
        kernel = self._without_free(kernel[:, lengths > 0] / lengths[lengths > 0])

        vectors, values, _ = np.linalg.svd(kernel, full_matrices=False)
        count = min(np.count_nonzero(values > WEAKEST_MODE * values[0]), len(kernel) // 2)
        self._modes = vectors[:, :count]
        self._kernel = self._modes.T @ kernel

    def fits(self, values: Array) -> bool:
        """False also for values that are only noise."""
        matrices = as_matrices(values)
        diagonal = [self._split(curve) for curve in np.diagonal(matrices, axis1=1, axis2=2).T]
        signal = max(float(np.linalg.norm(in_modes)) for in_modes, _ in diagonal)
        for vector in probes(matrices.shape[1]):
            in_modes, noise = self._split(matrices @ vector @ vector.conj())
            allowed = np.hypot(LARGEST_MISFIT * signal, noise)
            if CLEAR_SIGNAL * allowed >= signal:
                return False
            _, squared_misfit = non_negative_fit(self._kernel, in_modes / signal)
            if signal * np.sqrt(squared_misfit) > allowed:
                return False
        return True

    def _split(self, curve: Array) -> tuple[Array, float]:
        """The curve in the modes, and the length that noise may have there."""
        rows = self._without_free(self._data._to_rows(curve))
        in_modes = self._modes.T @ rows
        outside = rows - self._modes @ in_modes
        variance = outside @ outside / (len(rows) - len(in_modes))
        return in_modes, float(np.sqrt(NOISE_MARGIN * len(in_modes) * variance))

    def _without_free(self, rows: Array) -> Array:
        if self._free is None:
            return rows
        return np.asarray(rows - np.multiply.outer(self._free, self._free @ rows))
