"""The error that only positivity reveals.

A filter, a truncated basis or a systematic error can lie wholly inside the kernel's range, so that no scatter shows it.
It is still no positive spectrum's. So white noise is added until the closest of those fits, and then some more.

Nor does any scatter show the noise of the first few points. If G has a gap that Σ does not, Dyson's equation gives Σ a
noise δG/G² there, which grows as 1/ω² towards zero. For a self-energy without stated errors, that is tried first.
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
HIDDEN_POINTS = 6  # from here on the scatter would show the noise that a gap causes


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
    """With the further noise, if any is needed, and its compressor. It has the profile of the variance `expected`."""
    compressor = Compressor(fitted)
    closest = _worst_fit(fitted, compressor, is_self_energy)
    if closest.excess <= 1 or closest.share_missed < SEARCH_REACHES:
        return fitted, compressor, Misfit()

    if is_self_energy and not fitted.stated:
        of_gap = _variance_of_gap(fitted, expected)
        multiple, _ = _least_multiple(fitted, of_gap, closest, is_self_energy, most=1)
        if multiple <= 1:
            raised = fitted.with_white_noise(ABSORBED**2 * multiple * of_gap)
            return raised, Compressor(raised), Misfit()

    multiple, closest = _least_multiple(fitted, expected, closest, is_self_energy)
    factor = fitted.with_white_noise(multiple * expected).errors_over(fitted)
    raised = fitted.with_white_noise(ABSORBED**2 * multiple * expected)
    return raised, Compressor(raised), Misfit(factor=factor, share=closest.share_missed)


def _variance_of_gap(fitted: Measurement, expected: Array) -> Array:
    """The largest that can hide in the first points: it meets the `expected` one where those end."""
    omega = np.resize(fitted.data.points, len(expected))
    counted = np.flatnonzero(np.isfinite(expected).all(1))
    last = counted[:HIDDEN_POINTS][-1]
    return np.outer((omega[last] / omega) ** 4, np.maximum(expected, fitted.variance)[last])


def _least_multiple(
    fitted: Measurement, variance: Array, closest: PoleFit, is_self_energy: bool, most: float = np.inf
) -> tuple[float, PoleFit]:
    """Of a further `variance`, with which a spectrum fits; and that fit. The search ends above the `most`."""
    # χ² falls no faster than the added variance grows, so these steps do not pass the least multiple by much.
    used = fitted.informative()
    multiple = (closest.excess - 1) * np.min(fitted.variance[used] / variance[used])
    while multiple <= most:
        noisier = fitted.with_white_noise(multiple * variance)
        closest = _worst_fit(noisier, Compressor(noisier), is_self_energy)
        if closest.excess <= 1:
            break
        multiple *= max(closest.excess, LEAST_GROWTH)
    return float(multiple), closest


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
