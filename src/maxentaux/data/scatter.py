"""The point-to-point noise of a curve, from fourth differences, in which a smooth one cancels."""

import numpy as np

from maxentaux.data.arrays import Array

MEDIAN_SIZE = 0.6745  # of a normal variable, in standard deviations
_VARIANCE = 1 + 16 + 36 + 16 + 1  # of a fourth difference of unit white noise
_FEWEST_POINTS = 9  # five differences, so that their median means something


def scatter(curve: Array) -> float:
    """On evenly spaced points. Of several curves, along the first axis, it is that of the noisiest."""
    if len(curve) < _FEWEST_POINTS:
        return 0.0
    median = np.median(abs(np.diff(curve, 4, axis=0)), axis=0).max()
    return float(median / (MEDIAN_SIZE * np.sqrt(_VARIANCE)))
