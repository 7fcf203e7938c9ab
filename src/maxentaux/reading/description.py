"""A function in a few words: its mesh, its tail and its noise, and what its continuation calls for.

This is advice for `maxentaux inspect`. Its thresholds are empirical, and no result depends on them.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, diagonal
from maxentaux.data.scatter import scatter
from maxentaux.reading.infer.curves import (
    NEAR_BETA,
    NEAR_ZERO,
    SIGNIFICANT,
    definite_sign,
    end_sum,
    legendre_in_time,
    quiet_count,
    stretch_means,
    tail_power,
    tail_weight,
)
from maxentaux.reading.sources import SELF_ENERGY_NAME

# The sign of the spectral weight: that of an anomalous or off-diagonal function is mixed.
WeightSign = Literal["positive", "negative", "mixed", "zero"]

_VANISHING = 1e-6  # an imaginary part, relative to the largest value
_STEEPEST_NORMAL_POWER = -1.5  # Im G falls as 1/ω, and an anomalous function at least as 1/ω²

# −ω Im G at the middle of the frequencies, relative to that at their end.
_TAIL_IN_SIGHT = 0.8
_TAIL_REACHED = 0.98
# Σ∞ must exceed the 1/ω² term by a factor, and a share of Im G, both at the last frequency.
_ASYMPTOTIC_RANGE = 4  # of the frequencies that are fitted: the ratio of the last to the first
_ABOVE_CURVATURE = 2
_SHARE_OF_TAIL = 0.02

# A tail as 1/ν² halves from the third quarter of the frequencies to the fourth. One with a constant changes by less
# than this share, and has changed many times as much before.
_LEVEL = 0.1
_ARRIVED = 5

# A static term makes χ jump at ν = 0, though it falls gently from there on.
_JUMP = 5
_GENTLE_FALL = 2
# In time it is a plateau: a share of χ(0) at β/2, and nearly the same at β/4.
_PLATEAU_HEIGHT = 0.05
_PLATEAU_FLATNESS = 0.2


@dataclass(frozen=True, kw_only=True)
class Tail:
    """How a function ends.

    Attributes:
        text: For people to read.
        positive: Whether its spectrum can be positive.
        has_constant: Whether it has a Σ∞, or a boson's static term.
        at_infinity: Whether it is a boson that tends to a constant.
    """

    text: str
    positive: bool
    has_constant: bool = False
    at_infinity: bool = False


@dataclass(frozen=True, kw_only=True)
class Description:
    mesh: str
    shape: str
    tail: Tail
    sign: WeightSign
    noise: str


def describe(data: Data, name: str = "") -> Description:
    """`name` is the function's place or file, which may mark a self-energy whose constant does not show."""
    tail = _tail(data, diagonal(data.values))
    if data.axis == "frequency" and data.statistics == "fermion" and SELF_ENERGY_NAME.search(name):
        tail = replace(tail, has_constant=True)
    shape = "scalar" if data.values.ndim == 1 else f"{data.size}×{data.size} matrix"
    sign = _weight_sign(data, tail)
    if sign == "zero":
        tail = Tail(text="none", positive=False)
    if data.structure.self_energy:
        tail = replace(tail, has_constant=True)
    return Description(mesh=_mesh(data), shape=shape, tail=tail, sign=sign, noise=_noise(data))


def _weight_sign(data: Data, tail: Tail) -> WeightSign:
    elements = data.values.reshape(len(data.values), -1).T
    if all(map(_is_only_noise, [*elements.real, *elements.imag])):
        return "zero"
    if tail.positive:
        return "positive"
    return "negative" if _tail(data, -diagonal(data.values)).positive else "mixed"


def _is_only_noise(curve: Array) -> bool:
    """Neither a single value stands out from the scatter, nor the mean over a stretch."""
    means, noise_of_mean = stretch_means(curve)
    values_are_small = abs(curve).max() <= SIGNIFICANT * scatter(curve)
    return bool(values_are_small and abs(means).max() <= SIGNIFICANT * noise_of_mean)


def _mesh(data: Data) -> str:
    count = len(data.values)
    if data.axis == "frequency":
        return f"{count} Matsubara frequencies up to {data.points[-1]:.5g}"
    if data.axis == "time":
        return f"{count} times from {data.points[0]:.5g} to {data.points[-1]:.5g}"
    return f"{count} Legendre coefficients"


def _tail(data: Data, curves: Array) -> Tail:
    """Of diagonal elements on the points of the data."""
    if data.axis == "time":
        return _tail_from_ends(data, data.points, curves.real)
    if data.axis == "legendre":
        return _tail_from_ends(data, *legendre_in_time(curves.real, data.beta))
    if data.statistics == "boson":
        return _bosonic_tail(data.points, curves.real)
    quiet = quiet_count(data.points, curves.mean(axis=1).imag)
    return _fermionic_tail(data.points[:quiet], curves[:quiet])


def _start_of_upper_half(count: int) -> int:
    """Leaves at least two points."""
    return min(count // 2, count - 2)


def _bosonic_tail(frequencies: Array, curves: Array) -> Tail:
    """χ(iν) → c/ν²."""
    chi = curves.mean(axis=1)
    upper = slice(_start_of_upper_half(len(chi)), None)
    middle, last = (part.mean() for part in np.array_split(chi[upper], 2))
    is_level = abs(middle - last) < _LEVEL * abs(last) and abs(last) > SIGNIFICANT * scatter(chi)
    if is_level and abs(chi[1] - last) > _ARRIVED * abs(middle - last):
        return Tail(text=f"tends to {last:.3g}", positive=True, at_infinity=True)
    coefficient = np.median(chi[upper] * frequencies[upper] ** 2)
    starts_at_zero = frequencies[0] == 0 and len(chi) > 2
    jumps = starts_at_zero and chi[0] > _JUMP * chi[1] and chi[1] < _GENTLE_FALL * chi[2]
    positive = all(definite_sign(curve) > 0 for curve in curves.T)
    return Tail(text=f"{coefficient:.4g}/ν²", positive=positive, has_constant=bool(jumps))


def _fermionic_tail(frequencies: Array, curves: Array) -> Tail:
    """G(iω) → Σ∞ + w/(iω)."""
    if not _has_normal_imaginary_part(frequencies, curves):
        return Tail(text="no positive 1/(iω) term", positive=False)
    imaginary = curves.mean(axis=1).imag
    middle = _start_of_upper_half(len(curves))
    weight = tail_weight(frequencies, imaginary)
    weight_midway = tail_weight(frequencies[: middle + 1], imaginary[: middle + 1])
    if weight_midway < _TAIL_IN_SIGHT * weight:
        return Tail(text=f"not reached; −ω Im G is {weight:.4g} and rising", positive=True)

    is_reached = weight_midway > _TAIL_REACHED * weight
    # The upper half of sparse frequencies begins far below the asymptotic range.
    start = max(middle, min(int(np.searchsorted(frequencies, frequencies[-1] / _ASYMPTOTIC_RANGE)), len(curves) - 3))
    constant = _constant(frequencies[start:], curves.real[start:], weight, is_reached)
    text = f"{weight:.4g}/(iω)" if constant is None else f"{constant:.4g} + {weight:.4g}/(iω)"
    if curves.shape[1] > 1:
        text += " on average over the diagonal"
    return Tail(text=text, positive=True, has_constant=constant is not None)


def _has_normal_imaginary_part(frequencies: Array, curves: Array) -> bool:
    """That of an anomalous function is zero, or noise, or a fixed fraction of the real part."""
    lowest_tenth = curves[: max(2, len(curves) // 10)].imag
    starts_negative = np.all(lowest_tenth.mean(axis=0) < -_VANISHING * abs(curves).max(axis=0))
    imaginary = curves.mean(axis=1).imag
    highest_quarter = imaginary[-max(2, len(imaginary) // 4) :]
    power = tail_power(frequencies, imaginary)
    falls_slowly = power is None or power > _STEEPEST_NORMAL_POWER
    return bool(starts_negative and highest_quarter.any() and falls_slowly)


def _constant(frequencies: Array, real: Array, weight: float, is_reached: bool) -> float | None:
    """The mean Σ∞ in a fit of Re G = Σ∞ + c (ω_last/ω)², if it stands out."""
    design = np.vander((frequencies[-1] / frequencies) ** 2, 2)
    curvatures, constants = np.linalg.lstsq(design, real, rcond=None)[0]
    last_imaginary = weight / frequencies[-1]
    floor = max(SIGNIFICANT * scatter(real.mean(axis=1)), _SHARE_OF_TAIL * last_imaginary)
    stands_out = np.any(abs(constants) > np.maximum(_ABOVE_CURVATURE * abs(curvatures), floor))
    # Short of the asymptotic range, weight at high energies looks like a small constant.
    is_credible = is_reached or abs(constants).max() > last_imaginary
    return float(constants.mean()) if stands_out and is_credible else None


def _tail_from_ends(data: Data, times: Array, curves: Array) -> Tail:
    is_bosonic = data.statistics == "boson"
    normal_sign = 1 if is_bosonic else -1
    positive = all(definite_sign(curve) == normal_sign for curve in curves.T)
    if data._is_cold:
        return Tail(text=f"falls from {curves[0].mean():.4g} to {curves[-1].mean():.4g}", positive=positive)
    if times[0] > NEAR_ZERO * data.beta or times[-1] < NEAR_BETA * data.beta:
        return Tail(text="unknown, since the times stop short of 0 or β", positive=positive)
    mean = curves.mean(axis=1)
    if not is_bosonic:
        weight = -end_sum(times, mean, data.beta)
        return Tail(text=f"{weight:.4g}/(iω), from G(0) + G(β)", positive=positive)

    outline, _ = stretch_means(mean)
    at_quarter = outline[len(outline) // 4]
    at_half = outline[len(outline) // 2]
    is_high = at_half > _PLATEAU_HEIGHT * outline[0]
    is_flat = abs(at_quarter - at_half) < _PLATEAU_FLATNESS * at_half
    text = f"χ(0) = {mean[0]:.4g}, χ(β/2) = {at_half:.4g}"
    return Tail(text=text, positive=positive, has_constant=bool(positive and is_high and is_flat))


def _noise(data: Data) -> str:
    uncertainty = data._uncertainty
    if uncertainty is None:
        curves = diagonal(data.values).T
        noise = max(map(scatter, [*curves.real, *curves.imag]))
        return f"no errors; the noise between points is about {noise:.1g}" if noise else "no errors"
    errors = np.sqrt(uncertainty.variances())
    if uncertainty.is_covariance:
        origin = "covariance" if data.bins is None else f"covariance from {len(data.bins)} bins"
    else:
        origin = "stated errors"
        errors = errors.max(axis=0)  # of the real and the imaginary part, one of which may be exact
    smallest = f"{errors.min():.2g}"
    largest = f"{errors.max():.2g}"
    return f"{origin}, {smallest}" if smallest == largest else f"{origin}, {smallest} to {largest}"
