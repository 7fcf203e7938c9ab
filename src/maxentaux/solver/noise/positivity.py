"""The error that only positivity reveals.

A filter, a truncated basis or a systematic error can lie wholly inside the kernel's range, so that no scatter shows it.
It is still no positive spectrum's. So white noise is added until the closest of those fits, and then some more.
"""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.components import conjugation
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.positive_fit import CompressedTrace, PoleFit, probes

# The fit absorbs most of a smooth error, and what it leaves lies in a few of the modes. So the error is this many times
# the least noise with which it fits.
ABSORBED = 5
LEAST_GROWTH = 2  # of the added variance in a step: ABSORBED is known no better
SEARCH_REACHES = 1e-8  # of the data: nodes come no closer to discrete poles than this
# A Green function whose norm is off by ε gives Σ a term εiω, which looks like a heavy pole far beyond the last
# frequency. Where it changes the data by less than this share, it is an error and no such pole.
LINEAR_TERM = 1e-4


@dataclass(frozen=True, kw_only=True)
class Misfit:
    """What the closest positive spectrum leaves beyond chance.

    Attributes:
        factor: By which the errors had to grow before it fitted.
        share: Of the data.
    """

    factor: float = 1.0
    share: float = 0.0


def with_room_for_spectrum(
    fitted: Measurement, expected: Array, *, is_self_energy: bool
) -> tuple[Measurement, Compressor, Misfit]:
    """With the further noise, if any is needed, and its compressor. Its variance is a multiple of `expected`."""
    compressor = Compressor(fitted)
    closest = _worst_fit(fitted, compressor, is_self_energy)
    if closest.excess <= 1 or closest.share_missed < SEARCH_REACHES:
        return fitted, compressor, Misfit()

    # χ² falls no faster than the added variance grows, so these steps do not pass the least multiple by much.
    used = fitted.informative()
    multiple = (closest.excess - 1) * np.min(fitted.variance[used] / expected[used])
    while True:
        noisier = fitted.with_white_noise(multiple * expected)
        closest = _worst_fit(noisier, Compressor(noisier), is_self_energy)
        if closest.excess <= 1:
            break
        multiple *= max(closest.excess, LEAST_GROWTH)
    raised = fitted.with_white_noise(ABSORBED**2 * multiple * expected)
    return raised, Compressor(raised), Misfit(factor=noisier.errors_over(fitted), share=closest.share_missed)


def _worst_fit(measurement: Measurement, compressor: Compressor, is_self_energy: bool) -> PoleFit:
    """Among the functions v†Gv."""
    measurement = measurement.counted_once()
    fits = []
    for vector in probes(measurement.size):
        trace = CompressedTrace(measurement.mix(conjugation(vector[:, None])), compressor)
        fit = trace.closest(measurement.data._reach() if is_self_energy else np.inf)
        if is_self_energy and fit.excess > 1 and fit.share_missed > LINEAR_TERM:
            fit = trace.closest()
        fits.append(fit)
    return max(fits, key=lambda fit: fit.excess)
