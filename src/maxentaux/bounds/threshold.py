"""The largest χ² that counts as a fit.

For the true spectrum, χ² over n fixed modes is a sum of n squared unit normal deviates, whatever the spectrum is.
If the noise level was estimated from ν other numbers, χ²/n follows Fisher's F(n, ν) instead. So

    ρ² = n F⁻¹(confidence; n, ν)

keeps the true spectrum in the region with that confidence. The usual "least χ² + 4" would not: it needs a linear
model without constraints, and one question that was fixed beforehand.
"""

import numpy as np
from scipy.special import chdtri, fdtri

from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.records import NoiseFound

# The level of white noise is needed at the few points that decide a spectrum, and its profile along the axis was
# fitted too. So only about one number in this many tells of it.
NUMBERS_PER_FREEDOM = 4
FEWEST_FREEDOMS = 4  # the priors of the noise model are worth about as much


def chi2_quantile(confidence: float, modes: float, noise_freedom: float) -> float:
    if np.isinf(noise_freedom):
        return float(chdtri(modes, 1 - confidence))
    return float(modes * fdtri(modes, noise_freedom, confidence))


def chi2_threshold(confidence: float, modes: float, noise_freedom: float, least_chi2: float) -> float:
    """ρ², given the χ² of the closest positive spectrum.

    That is below the χ² of the true one, so above n it is a sign of larger noise, and ρ² grows with it. Else bad luck
    would leave a region that is empty, or so small that it seems to prove anything.
    """
    return max(least_chi2 / modes, 1) * chi2_quantile(confidence, modes, noise_freedom)


def freedom_of_noise(measurement: Measurement, noise: NoiseFound) -> float:
    """ν: how many independent numbers the level of the noise rests on. Infinite if it was stated and kept."""
    if measurement.bins is not None:
        return len(measurement.bins) - 1
    is_estimated = noise.source == "scatter" or noise.scale != 1
    if not is_estimated and not noise.smooth_share:
        return np.inf
    numbers = measurement.informative().sum(0).max()
    # Smooth noise repeats itself over its correlation length.
    repeats = max(NUMBERS_PER_FREEDOM, noise.correlation_length)
    return float(max(numbers / repeats, FEWEST_FREEDOMS))
