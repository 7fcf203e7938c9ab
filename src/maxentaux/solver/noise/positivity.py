"""The error that only positivity reveals.

A filter can leave errors that lie wholly inside the kernel's range, so that no scatter shows them.
They are still no positive spectrum's. What the closest one leaves then sets the size of a further
white noise, with the profile that is expected of the data.
"""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.pooled import PooledData
from maxentaux.solver.poles.closest import CompressedTrace

# For each mode. A smaller misfit is met by raising all the noise alike, once the grid is known.
LARGE_CHI2 = 10
# A positive fit absorbs most of a smooth error, and leaves about MARGINAL modes of it. ABSORBED times
# their size puts α near the kink of χ²(α).
MARGINAL = 6
ABSORBED = 2.0
SEARCH_REACHES = 1e-7  # of the data: nodes come no closer to discrete poles than this
NO_NOISE_ABOVE = 0.02  # of the data: so large a misfit is a fault, and must stay visible
# A Green function whose norm is off by ε gives Σ a term εiω, which looks like a heavy pole far beyond the
# last frequency. Where it changes exact data by less than this share, it is an error and no such pole.
LINEAR_TERM = 1e-4


def unseen_variance(
    fitted: Measurement, compressor: Compressor, pooled: PooledData, *, is_exact_sigma: bool
) -> Array | None:
    """What is to be added to the variance of `fitted`; mostly None."""
    trace = CompressedTrace(fitted, compressor)
    large = LARGE_CHI2 * len(trace.target)
    limit = fitted.data._reach() if is_exact_sigma else np.inf
    closest = trace.closest(large, limit)
    if closest.share_missed > LINEAR_TERM and is_exact_sigma:
        limit = np.inf
        closest = trace.closest(large)
    if closest.chi2 <= large or closest.share_missed < SEARCH_REACHES:
        return None
    expected = pooled.expected(like=fitted)
    plain = CompressedTrace(expected, Compressor(expected, compressor.fits_constant)).closest(0.0, limit)
    if not 0 < plain.share_missed <= NO_NOISE_ABOVE:
        return None
    return ABSORBED**2 * plain.chi2 / MARGINAL * expected.variance
