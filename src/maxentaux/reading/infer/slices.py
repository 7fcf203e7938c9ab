"""Where equally spaced rows lie in imaginary time, if the file does not say so.

Programs write both ends of 0 … β, or leave one out. Two things in the data tell which: a mirror symmetry
f(τ) = ±f(β − τ), which pairs other rows in each case, and the sum rule |G(0) + G(β)| = 1.
"""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.reading.errors import spelt
from maxentaux.reading.infer.curves import SIGNIFICANT, keeps_sum_rule, lacks_last_point, scatter
from maxentaux.reading.options import Slices

# The steps from 0 to the first row, and from the last row to the end; and that end in units of β.
_MARGINS: dict[Slices, tuple[float, float, float]] = {
    "ends": (0, 0, 1),
    "from-zero": (0, 1, 1),
    "to-beta": (1, 0, 1),
    "centres": (0.5, 0.5, 1),
    "bins": (0.5, 0.5, 1),
    "half": (0, 0, 0.5),
}
ASK = (
    f"Give {spelt('slices')}: ends for 0 … β, from-zero for 0 … β − Δτ, to-beta for Δτ … β, centres or bins for "
    "Δτ/2 … β − Δτ/2, or half for 0 … β/2."
)

_FEWEST_PAIRS = 2
_FITS = 4  # χ² of a mirror symmetry for each pair of rows: errors may be too small by a factor of two
_EXCLUDED = 3  # times the χ² of the best reading, and this many errors squared besides:
_CLEARLY = SIGNIFICANT**2
_ROUNDING = 1e-6  # of the largest value, as six printed digits cause


def times_of_slices(slices: Slices, steps: Array, beta: float) -> Array:
    """For rows that lie so many steps after the first."""
    before, after, end = _MARGINS[slices]
    return np.asarray((before + steps) * end * beta / (before + steps.max() + after))


def slices_of_times(times: Array, beta: float) -> Slices | None:
    """Those that are these times, if any."""
    steps = np.arange(len(times))
    return next((each for each in _MARGINS if np.allclose(times_of_slices(each, steps, beta), times)), None)


def refuse_possible_histogram(curve: Array, noise: Array | None) -> None:
    """A mean over a bin exceeds the value at its centre by Δτ² G''/24. Below the noise both readings are the same."""
    deviation = max(scatter(curve) if noise is None else noise.max(), _ROUNDING * abs(curve).max())
    if abs(np.diff(curve, 2)).max(initial=0) / 24 > deviation:
        raise InputError(
            f"The times are the centres of bins. Give {spelt('slices')}: bins if the values are means over them, as "
            "those of a histogram are, or centres if they are values at these times."
        )


def beta_of_slices(slices: Slices, times: Array) -> float:
    _, after, end = _MARGINS[slices]
    return float((times[-1] + after * (times[-1] - times[-2])) / end)


def mirrored_slices(curve: Array, noise: Array | None) -> list[Slices]:
    """The readings in which the curve is even or odd, if any. `noise` is that of each row, if it is stated."""
    if len(curve) < 2 * _FEWEST_PAIRS + 1:
        return []
    deviation = np.maximum(scatter(curve) if noise is None else noise, _ROUNDING * abs(curve).max() or 1.0)
    variance = np.broadcast_to(deviation**2, curve.shape)

    def chi2(rows: slice) -> float:
        own = curve[rows]
        of_pairs = variance[rows] + variance[rows][::-1]
        return min(float(np.sum((own + sign * own[::-1]) ** 2 / of_pairs)) / 2 for sign in (-1, 1))

    misfits: dict[Slices, float] = {"ends": chi2(np.s_[:]), "from-zero": chi2(np.s_[1:]), "to-beta": chi2(np.s_[:-1])}
    best = min(misfits.values())
    if best > _FITS * len(curve) / 2:
        return []
    return [slices for slices, misfit in misfits.items() if misfit < _EXCLUDED * best + _CLEARLY]


def possible_slices(curve: Array, noise: Array | None) -> list[Slices]:
    """The readings that the data bear out, of ends, from-zero and to-beta. None, if they tell nothing."""
    mirrored = mirrored_slices(curve, noise)
    if len(mirrored) == 1:
        return mirrored

    lacking: list[Slices] = []
    if lacks_last_point(curve):
        lacking.append("from-zero")
    if lacks_last_point(curve[::-1]):
        lacking.append("to-beta")
    return lacking or mirrored or (["ends"] if keeps_sum_rule(curve, noise) else [])
