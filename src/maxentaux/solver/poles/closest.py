"""The positive spectrum that comes closest to the trace of the data, on no grid at all.

    minimise |b − Σ_k w_k K(ω_k)|²    over the w_k ≥ 0 and the ω_k

The minimum is a few poles. Non-negative least squares finds them on fixed nodes, and finer nodes
are then laid around those that it uses.
"""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.linear_algebra import column_lengths
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.non_negative import non_negative_fit

FIRST_STEP = 0.2  # in asinh(ω/πT)
REFINEMENT = 4  # a pole between nodes is missed by the square of their distance, so a round gains 16
MOST_ROUNDS = 9  # from that step down to rounding
WORTHWHILE_GAIN = 1.2  # the factor on χ² that justifies another round


@dataclass(frozen=True, eq=False, kw_only=True)
class ClosestFit:
    """χ² is that of the smooth `modes`. The weights are those of each diagonal element on average."""

    poles: Array
    weights: Array
    chi2: float
    chi2_of_zero: float
    modes: int

    @property
    def share_missed(self) -> float:
        return float(np.sqrt(self.chi2 / self.chi2_of_zero)) if self.chi2_of_zero else 0.0


class CompressedTrace:
    """tr G/d in its smooth modes, with unit noise; with `even`, its even part."""

    def __init__(self, measurement: Measurement, compressor: Compressor, even: bool = False) -> None:
        self._compressor = compressor
        self._parity = 1 if even else 0
        size = measurement.size
        is_diagonal = np.arange(size**2) < size
        mean_diagonal = measurement.mix(is_diagonal[:, None] / size)
        self._channel, self._noise = compressor.channel(mean_diagonal.noise(0), self._parity)
        self.target: Array = self._channel.compress(mean_diagonal.rows)[:, 0] / self._noise

    def response(self, omega: Array) -> Array:
        """To a pole of unit weight at each frequency."""
        return np.asarray(self._compressor.response(self._channel.on_skeleton, omega, self._parity) / self._noise)

    def closest(self, good_chi2: float, limit: float = np.inf) -> ClosestFit:
        """With poles at |ω| < `limit`. The search ends early at a χ² of `good_chi2`."""
        thermal = self._compressor.thermal
        coarse = self._compressor.basis.nodes(FIRST_STEP)
        coarse = coarse[abs(coarse) < limit]
        best = self._on_nodes(coarse)
        offsets = FIRST_STEP * np.linspace(-1, 1, 2 * REFINEMENT + 1)
        for _ in range(MOST_ROUNDS):
            if best.chi2 <= good_chi2:
                break
            finer = thermal * np.sinh(np.add.outer(np.arcsinh(best.poles / thermal), offsets).ravel())
            fit = self._on_nodes(np.union1d(coarse, finer[abs(finer) < limit]))
            is_worthwhile = fit.chi2 < best.chi2 / WORTHWHILE_GAIN
            best = min(best, fit, key=lambda each: each.chi2)
            if not is_worthwhile:
                break
            offsets = offsets / REFINEMENT
        return best

    def _on_nodes(self, nodes: Array) -> ClosestFit:
        kernel = self.response(nodes)
        lengths = column_lengths(kernel)
        signals, chi2 = non_negative_fit(kernel / lengths, self.target)
        return ClosestFit(
            poles=nodes[signals > 0],
            weights=(signals / lengths)[signals > 0],
            chi2=chi2,
            chi2_of_zero=float(self.target @ self.target),
            modes=len(self.target),
        )
