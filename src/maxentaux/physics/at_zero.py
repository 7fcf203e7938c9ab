"""The errors of values at ω = 0, which the data bound only through averages over the thermal scale."""

from typing import Any

import numpy as np

from maxentaux.data.arrays import Array, real_diagonal
from maxentaux.estimate import SIGNIFICANT, Estimate
from maxentaux.spectrum import Spectrum

# The height of a peak at ω = 0 over its average across πT/2. Unless it is this flat, a peak may be the blurred image
# of one that is ten times as high.
_UNRESOLVED = 1.05


def covering(fine: Any, coarse: Estimate) -> Estimate:
    """A value that is `fine`r than the data bound, given its average over the thermal scale.

    Its error is that of the average and, in quadrature, the distance between the two. An exact spectrum resolves
    everything, and has no error.
    """
    unresolved = abs(fine - coarse.value) * (coarse.error > 0)
    return Estimate(fine, np.hypot(coarse.error, unresolved))


def thermal_average(spectrum: Spectrum) -> Estimate:
    """Of πA around ω = 0, over a Gaussian of width πT/2."""
    average = spectrum.band(0.0, spectrum.data._thermal / 2)
    return Estimate(np.pi * average.value, np.pi * average.error)


def lower_limits(spectrum: Spectrum) -> Array:
    """On each diagonal element of πA(0) whose peak may be unresolved, else NaN. A top lies above its average."""
    average = thermal_average(spectrum)
    top = real_diagonal(np.pi * spectrum(0.0))
    mean, error = real_diagonal(average.value), real_diagonal(average.error)
    may_be_unresolved = (top > _UNRESOLVED * mean) & (error > 0)
    return np.where(may_be_unresolved, np.maximum(mean - SIGNIFICANT * error, 0.0), np.nan)


def in_unresolved_peak(spectrum: Spectrum) -> Array:
    """For each element of the spectrum, whether its row or its column has such a peak."""
    in_row = ~np.isnan(lower_limits(spectrum))
    return np.logical_or.outer(in_row, in_row).reshape(spectrum.data.values.shape[1:])


def unbounded(estimate: Estimate, where: Any) -> Estimate:
    """With an infinite error `where` the value grows with the height of an unresolved peak."""
    return Estimate(estimate.value, np.where(where, np.inf, estimate.error)[()])
