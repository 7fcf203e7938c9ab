"""What noise was found, in words."""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.records import NoiseFound

WORTH_A_WORD = 1.1  # a factor on the stated errors


def describe(noise: NoiseFound, error: Array) -> list[str]:
    """`error` is that of the fit, and zero at the points that were not counted."""
    parts = np.array([error.real, error.imag])
    deviations = parts[parts > 0]
    low, high = (f"{value:.2g}" for value in (deviations.min(), deviations.max()))
    size = low if low == high else f"{low} to {high}"
    notes = []
    if noise.source == "rounding":
        notes.append("No errors were given, and the data show no noise beyond rounding.")
    elif noise.source == "scatter":
        notes.append("No errors were given, so they were estimated from the fluctuations between points.")
    elif abs(np.log(noise.scale)) > np.log(WORTH_A_WORD):
        notes.append(
            f"The stated errors do not match the noise in the data, and were multiplied by about {noise.scale:.2g}."
        )
    if noise.smooth_share:
        notes.append(
            f"The noise is correlated: {noise.smooth_share:.0%} of its variance is smooth over about "
            f"{noise.correlation_length:.0f} points, and the fit allows for that."
        )
    if noise.misfit > 1:
        notes.append(
            f"No positive spectrum fits within that noise, so it was raised by a factor of {noise.misfit:.2g}."
        )
    if notes:
        notes[-1] += f" The errors used are {size}."
    return notes + _points_left_out(noise)


def _points_left_out(noise: NoiseFound) -> list[str]:
    notes = []
    if len(noise.outliers):
        places = ", ".join(f"{point:.4g}" for point in noise.outliers)
        notes.append(f"Outliers were left out, at {places}.")
    if noise.seam is not None:
        notes.append(
            f"The noise vanishes from the frequency {noise.seam:.4g} on, as after a fitted tail or a filter. Those "
            f"points are no new measurements, so only {noise.counted.sum()} of all {len(noise.counted)} were counted."
        )
    if noise.drowned is not None:
        notes.append(
            f"From the frequency {noise.drowned:.4g} on the self-energy is lost in its noise, which biases it. "
            f"Only the first {noise.counted.sum()} points were counted."
        )
    return notes
