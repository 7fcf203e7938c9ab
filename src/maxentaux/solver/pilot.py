"""A first look at the trace: the fewest, innermost poles of positive weight that fit it.

Like the nodes of a Gauss rule they have the spectrum's norm and low moments, and they mark its energy scales.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from maxentaux.data.arrays import Array
from maxentaux.data.measurement import Measurement
from maxentaux.solver.compression import Compressor

NODE_STEP = 0.12
PRECISION = 3e4  # the largest signal-to-noise ratio that poles on these nodes are asked to match


@dataclass(frozen=True, eq=False)
class Pilot:
    """Poles and their weights, for each diagonal element on average.

    Attributes:
        chi2: Of the fit, in the smooth modes.
        signal: The χ² of a spectrum that is zero.
        opposite: The χ² of the best negative spectrum, where the positive one is poor.
    """

    poles: Array
    weights: Array
    chi2: float
    signal: float
    opposite: float
    modes: int

    @property
    def norm(self) -> float:
        return float(self.weights.sum())

    @property
    def centre(self) -> float:
        return float(self.poles @ self.weights / self.norm)

    @property
    def width(self) -> float:
        return float(np.sqrt((self.poles - self.centre) ** 2 @ self.weights / self.norm))

    def spread(self, thermal: float) -> float:
        """The width, or for a single pole the distance that the pilot's nodes resolve there."""
        return max(self.width, NODE_STEP / 2 * float(np.hypot(self.centre, thermal)))

    def lowest_scale(self, thermal: float) -> float:
        """The energy below which the spectrum has no say in its low-frequency response, ⟨1/ω²⟩^(−1/2)."""
        return float(np.sqrt(self.norm / (self.weights @ (1 / (self.poles**2 + thermal**2)))))


def fit_pilot(measurement: Measurement, compressor: Compressor, even: bool) -> Pilot:
    size = measurement.size
    trace = measurement.mix((np.arange(size**2) < size)[:, None] / size)
    channel, factor = compressor.channel(trace.noise(0), int(even))
    nodes = compressor.nodes(NODE_STEP)
    nodes = nodes[len(nodes) // 2 :] if even else nodes
    kernel = compressor.response(channel.functionals, nodes, int(even)) / factor
    target = channel.functionals @ trace.rows[:, 0] / factor
    lengths = np.maximum(np.linalg.norm(kernel, axis=0), 1e-300)
    kernel /= lengths
    signal = float(target @ target)

    def fit(low: int, high: int, sign: int = 1) -> tuple[Array, float]:
        weights = np.zeros(len(nodes))
        try:
            weights[low:high], residual = nnls(kernel[:, low:high], sign * target, maxiter=30 * len(nodes))
        except RuntimeError:
            return weights, signal
        return weights, residual**2

    weights, chi2 = fit(0, len(nodes))
    allowed = 1.5 * chi2 + 12 + signal / PRECISION**2
    while np.count_nonzero(weights) > 1:
        low, high = np.flatnonzero(weights)[[0, -1]]
        # Bring the outermost pole in, by a factor of 1.6 at a time, for as long as the fit allows.
        edge = max(abs(nodes[[low, high]])) / 1.6
        inside = np.flatnonzero(abs(nodes) < edge)
        narrower, worse = fit(inside[0], inside[-1] + 1)
        if worse > allowed:
            break
        weights = narrower
    opposite = fit(0, len(nodes), -1)[1] if chi2 > 1e-3 * signal else signal
    poles, weights = nodes[weights > 0], (weights / lengths)[weights > 0]
    if even:
        poles, weights = np.append(-poles[::-1], poles), np.append(weights[::-1], weights) / 2
    return Pilot(poles, weights, chi2, signal, opposite, len(target))
