"""The positive spectrum that comes closest to the trace of the data, with no prior and on no grid.

    minimise |b − Σ_k w_k K(ω_k)|²    over the w_k ≥ 0 and the ω_k

The minimum is a few poles. Non-negative least squares find them on fixed nodes, and finer nodes are then laid around
those that they use. The problem is convex, so what this fit leaves is evidence about the data.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.linear_algebra import column_lengths, non_negative_fit
from maxentaux.solver.noise.measurement import Measurement

FIRST_STEP = 0.2  # in asinh(ω/πT)
REFINEMENT = 4  # a pole between nodes is missed by the square of their distance, so a round gains 16
MOST_ROUNDS = 9  # from that step down to rounding
WORTHWHILE_GAIN = 1.2  # the factor on χ² that justifies another round
BY_CHANCE = 4  # standard deviations of the true spectrum's χ², which that of the closest one lies below
LARGEST_FOR_PAIRS = 4  # size of a matrix; of a larger one only the diagonal is probed


@dataclass(frozen=True, eq=False, kw_only=True)
class PoleFit:
    """χ² is that of the smooth `modes`. The weights are those of each diagonal element on average."""

    poles: Array
    weights: Array
    chi2: float
    chi2_of_zero: float
    modes: int

    @property
    def share_missed(self) -> float:
        return float(np.sqrt(self.chi2 / self.chi2_of_zero)) if self.chi2_of_zero else 0.0

    @property
    def excess(self) -> float:
        """χ² over the largest that noise explains."""
        return self.chi2 / largest_chi2(self.modes)


def largest_chi2(modes: int) -> float:
    return float(modes + BY_CHANCE * np.sqrt(2 * modes))


def probes(size: int) -> Iterator[Array]:
    """Vectors v of length 1. A positive semidefinite A has v†Av ≥ 0 for each."""
    unit_vectors = np.eye(size, dtype=complex)
    yield from unit_vectors
    if size <= LARGEST_FOR_PAIRS:
        for first, second in combinations(unit_vectors, 2):
            yield from ((first + phase * second) / np.sqrt(2) for phase in (1, -1, 1j, -1j))


class CompressedTrace:
    """tr G/d in its smooth modes, with unit noise; with `even`, its even part."""

    def __init__(self, measurement: Measurement, compressor: Compressor, even: bool = False) -> None:
        self._compressor = compressor
        self._parity = 1 if even else 0
        size = measurement.size
        mean_diagonal = measurement if size == 1 else measurement.mix((np.arange(size**2) < size)[:, None] / size)
        self._channel, self._noise = compressor.channel(mean_diagonal.noise(0), self._parity)
        self.target: Array = self._channel.compress(mean_diagonal.rows)[:, 0] / self._noise

    def response(self, omega: Array) -> Array:
        """To a pole of unit weight at each frequency."""
        return np.asarray(self._compressor.response(self._channel.on_skeleton, omega, self._parity) / self._noise)

    def closest(self, limit: float = np.inf, *, refine: bool = True) -> PoleFit:
        """With poles at |ω| < `limit`. The search ends as soon as noise explains what is left."""
        thermal = self._compressor.thermal
        coarse = self._compressor.basis.nodes(FIRST_STEP)
        coarse = coarse[abs(coarse) < limit]
        best = self.on_nodes(coarse, self.response(coarse))
        offsets = FIRST_STEP * np.linspace(-1, 1, 2 * REFINEMENT + 1)
        for _ in range(MOST_ROUNDS if refine else 0):
            if best.excess <= 1:
                break
            finer = thermal * np.sinh(np.add.outer(np.arcsinh(best.poles / thermal), offsets).ravel())
            nodes = np.union1d(coarse, finer[abs(finer) < limit])
            fit = self.on_nodes(nodes, self.response(nodes))
            is_worthwhile = fit.chi2 < best.chi2 / WORTHWHILE_GAIN
            best = min(best, fit, key=lambda each: each.chi2)
            if not is_worthwhile:
                break
            offsets = offsets / REFINEMENT
        return best

    def on_nodes(self, nodes: Array, response: Array) -> PoleFit:
        lengths = column_lengths(response)
        signals, chi2 = non_negative_fit(response / lengths, self.target)
        chi2_of_zero = float(self.target @ self.target)
        return PoleFit(
            poles=nodes[signals > 0],
            weights=(signals / lengths)[signals > 0],
            chi2=min(chi2, chi2_of_zero),
            chi2_of_zero=chi2_of_zero,
            modes=len(self.target),
        )
