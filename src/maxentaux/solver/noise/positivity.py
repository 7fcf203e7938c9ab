"""The error that only positivity reveals.

A filter, a truncated basis or a systematic error can lie wholly inside the kernel's range, so that no scatter shows it.
It is still no positive spectrum's. The closest of those is the solution of a convex problem, so what it leaves is
evidence about the data and not about our fit. Beyond chance, that sets the size of a further white noise.
"""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.components import conjugation
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.poles.closest import ClosestFit, CompressedTrace
from maxentaux.solver.positive_fit import probes

BY_CHANCE = 4  # standard deviations of the true spectrum's χ², which that of the closest one lies below
# A positive fit absorbs most of a smooth error, and leaves about MARGINAL modes of it. ABSORBED times their size puts α
# near the kink of χ²(α).
MARGINAL = 6
ABSORBED = 2.0
ABSORBED_ = 5
CLOSE_ENOUGH = 1.1
FAR_BEYOND_NOISE = 2
LARGEST_PROBED = 4  # size of a matrix; of a larger one only the trace is tried
SEARCH_REACHES = 1e-7  # of the data: nodes come no closer to discrete poles than this
HOPELESS = 0.2  # of the data: so large a misfit is no noise, and the data are refused for it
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
    """With the further noise, if any is needed, and its compressor. That noise is a multiple of the variance `expected`."""
    compressor = Compressor(fitted)
    closest = _worst_fit(fitted, compressor, is_self_energy)
    excess = _excess(closest)
    if excess <= 1 or closest.share_missed < SEARCH_REACHES:
        return fitted, compressor, Misfit()

    # χ² falls no faster than the added variance grows, so these steps do not pass the least multiple by much.
    used = fitted.informative()
    multiple = (excess - 1) * np.min(fitted.variance[used] / expected[used])
    while True:
        noisier = fitted.with_white_noise(multiple * expected)
        closest = _worst_fit(noisier, Compressor(noisier), is_self_energy)
        if _excess(closest) < CLOSE_ENOUGH:
            break
        multiple *= max(_excess(closest), 2)
    factor = np.sqrt(np.median(noisier.variance[used] / fitted.variance[used]))
    misfit = Misfit(factor=float(factor), share=closest.share_missed)
    if misfit.share > HOPELESS and factor > FAR_BEYOND_NOISE:
        return fitted, compressor, misfit
    raised = fitted.with_white_noise(ABSORBED_**2 * multiple * expected)
    return raised, Compressor(raised), misfit


def _excess(fit: ClosestFit) -> float:
    return fit.chi2 / _largest_chi2(fit.modes)


def _largest_chi2(modes: int) -> float:
    return float(modes + BY_CHANCE * np.sqrt(2 * modes))


def _worst_fit(measurement: Measurement, compressor: Compressor, is_self_energy: bool) -> ClosestFit:
    """Among the trace and, for a small matrix, the functions v†Gv."""
    measurement = measurement.counted_once()
    functions = [measurement]
    if 1 < measurement.size <= LARGEST_PROBED:
        functions += [measurement.mix(conjugation(vector[:, None])) for vector in probes(measurement.size)]
    fits = []
    for function in functions:
        trace = CompressedTrace(function, compressor)
        good = _largest_chi2(len(trace.target))
        fit = trace.closest(good, measurement.data._reach() if is_self_energy else np.inf)
        if is_self_energy and fit.chi2 > good and fit.share_missed > LINEAR_TERM:
            fit = trace.closest(good)
        fits.append(fit)
    return max(fits, key=_excess)
