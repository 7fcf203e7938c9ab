"""The noise, the outline and the sign of a real curve. None depends on the units of either axis."""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.scatter import scatter

# In standard deviations. Noise alone goes this far less than once in a million times.
SIGNIFICANT = 5


_STRETCHES = 16  # more resolve a curve better, fewer average its noise better
_NEGLIGIBLE_DIP = 1e-3  # below zero, as a share of the maximum
_NEARLY_THE_MAXIMUM = 0.9

# A second column counts as an imaginary part above a share of the first, and well above its own noise.
_PART_SHARE = 0.05
_PART_SCATTERS = 8

_LEGENDRE_ORDERS = 60  # higher ones add more noise than shape
_LEGENDRE_TIMES = 400


def stretch_means(curve: Array, count: int = _STRETCHES) -> tuple[Array, float]:
    """The means over at most `count` consecutive stretches, and the noise of such a mean."""
    stretches = np.array_split(curve, min(count, len(curve)))
    means = np.array([stretch.mean() for stretch in stretches])
    return means, scatter(curve) / len(stretches[-1]) ** 0.5


def stands_out(curve: Array, beside: Array, *, share: float = _PART_SHARE, scatters: float = _PART_SCATTERS) -> bool:
    """Whether a curve exceeds both a share of another and a multiple of its own noise."""
    return bool(abs(curve).max() > max(share * abs(beside).max(), scatters * scatter(curve)))


def definite_sign(curve: Array) -> int:
    """±1 if the curve keeps that sign and is largest at an end, as a diagonal G(τ) or χ is; else 0."""
    means, noise = stretch_means(curve)
    sign = int(np.sign(means[np.argmax(abs(means))]))
    upright = sign * means
    peak = upright.max()
    is_visible = peak > SIGNIFICANT * noise
    keeps_sign = upright.min() >= -SIGNIFICANT * noise - _NEGLIGIBLE_DIP * peak
    peaks_at_an_end = max(upright[0], upright[-1]) >= _NEARLY_THE_MAXIMUM * peak
    return sign if is_visible and keeps_sign and peaks_at_an_end else 0


def legendre_in_time(coefficients: Array, beta: float) -> tuple[Array, Array]:
    """Times τ, and G(τ) = Σ_l √(2l+1) P_l(2τ/β − 1) G_l/β there, for coefficients of shape (n, d)."""
    kept = coefficients[:_LEGENDRE_ORDERS]
    weights = np.sqrt(2 * np.arange(len(kept)) + 1)[:, None] / beta
    x = np.linspace(-1, 1, _LEGENDRE_TIMES)
    times = (x + 1) * beta / 2
    return times, np.polynomial.legendre.legval(x, kept * weights).T


# ────────────────────────────────────────
# The tail of a function of Matsubara frequency: G(iω) → w/(iω), so that −ω Im G climbs to the weight w.

# How far two successive slopes of a log-log plot may differ and still be one power.
_POWER_RELATIVE_SLACK = 0.15
_POWER_ABSOLUTE_SLACK = 0.05
_POWER_NOISE_SLACK = 10  # times the relative noise of the smallest mean

_CLIMB_STRETCHES = 8
_UNIT_WEIGHT_SLACK = 0.2  # data often stop before the tail is reached
# −ω Im G = ∫dω' A(ω') ω²/(ω² + ω'²) never falls, so it may overshoot its end by little more than noise.
_FALL = 0.1  # relative
_OVERSHOOT_ABSOLUTE = 0.02
_LEVEL = 0.8  # −ω Im G midway, relative to its end; a constant Im G gives about 0.6

# A smaller relative noise of the weight would cost more of the frequencies, and with them the tail.
_QUIET_TAIL = 0.01
_FEWEST_QUIET = 24


def tail_power(points: Array, curve: Array) -> float | None:
    """p if the upper half of the curve goes as x^p, else None. Three means there give two slopes."""
    middle = len(points) // 2
    if len(points) < 6 or points[middle] <= 0:
        return None
    x, _ = stretch_means(points[middle:], 3)
    y, noise = stretch_means(curve[middle:], 3)
    smallest = abs(y).min()
    keeps_sign = np.all(y > 0) or np.all(y < 0)
    if smallest <= SIGNIFICANT * noise or not keeps_sign or np.any(np.diff(x) <= 0):
        return None
    earlier, later = np.diff(np.log(abs(y))) / np.diff(np.log(x))
    slack = _POWER_RELATIVE_SLACK * abs(later) + _POWER_ABSOLUTE_SLACK
    slack += _POWER_NOISE_SLACK * noise / smallest
    return float(later) if abs(earlier - later) < slack else None


def quiet_count(frequencies: Array, imaginary: Array) -> int:
    """How many of the ascending frequencies show the tail. Noise in ω Im G grows, and may drown the rest."""
    count = len(frequencies)
    while count >= 2 * _FEWEST_QUIET:
        upper_half = (frequencies * imaginary)[count // 2 : count]
        noise_of_mean = scatter(upper_half) / np.sqrt(len(upper_half))
        if noise_of_mean <= _QUIET_TAIL * abs(upper_half.mean()):
            break
        count //= 2
    return count


def tail_weight(frequencies: Array, imaginary: Array) -> float:
    """w = −ω Im G, as the median over the highest quarter of the frequencies."""
    count = max(2, len(frequencies) // 4)
    highest = np.argsort(abs(frequencies))[-count:]
    return float(np.median(-frequencies[highest] * imaginary[highest]))


def climbs(frequencies: Array, imaginary: Array) -> bool:
    """Whether −ω Im G is positive and never falls, as causality demands."""
    climb, noise = _climb(frequencies, imaginary)
    highest_so_far = np.maximum.accumulate(climb)
    allowed_fall = _FALL * highest_so_far + SIGNIFICANT * noise
    lowest = np.argmin(abs(frequencies))
    is_positive = frequencies[lowest] * imaginary[lowest] < 0 and climb.mean() > SIGNIFICANT * noise
    return bool(is_positive and np.all(highest_so_far - climb <= allowed_fall))


def reaches_tail(frequencies: Array, imaginary: Array) -> bool:
    """Whether −ω Im G climbs and then levels off."""
    climb, _ = _climb(frequencies, imaginary)
    is_level = climb[len(climb) // 2] > _LEVEL * climb[-1]
    return bool(is_level) and climbs(frequencies, imaginary)


def has_unit_tail(frequencies: Array, imaginary: Array) -> bool:
    """Whether this is the imaginary part of a Green function: −ω Im G is positive and climbs to 1."""
    climb, noise = _climb(frequencies, imaginary)
    last_third = climb[-max(1, len(climb) // 3) :]
    weight = last_third.mean()
    overshoot = _FALL * weight + _OVERSHOOT_ABSOLUTE + SIGNIFICANT * noise
    is_unit = abs(weight - 1) < _UNIT_WEIGHT_SLACK
    return bool(is_unit and climb[0] > 0 and climb.max() < weight + overshoot)


def _climb(frequencies: Array, imaginary: Array) -> tuple[Array, float]:
    """The means of −ω Im G over a few stretches of the quiet frequencies, and their noise."""
    order = np.argsort(abs(frequencies))
    quiet = order[: quiet_count(frequencies[order], imaginary[order])]
    return stretch_means((-frequencies * imaginary)[quiet], _CLIMB_STRETCHES)


# ────────────────────────────────────────
# How a function of imaginary time ends.
#
# A diagonal |G(τ)| is convex and usually rises again towards β, and a Green function has |G(0) + G(β)| = 1.

# Times this near to 0 and to β, in units of β, still show the ends of the function.
NEAR_ZERO = 0.1
NEAR_BETA = 0.9

_ROUNDING = 1e-9  # relative: a smaller rise is one in the last printed digits
_STEEPER = 1.01  # than the step before, which a straight line is not
_MIRROR_SLACK = 0.3  # of the depth of the valley

_QUIET_END = 1e-3  # below this relative noise, three points extrapolate better than a fit to many
_FITTED_SHARE = 40  # of noisy data, one point in so many is fitted at each end

_FLAT = 3  # standard deviations within which the last stretch counts as the lowest
_SUM_RULE_SLACK = 0.02

# The ends show β only if they fit closely, and far more closely than the curve varies.
_EXACT_ENDS = 1e-3
_TELLING = 0.2

# To claim that τ = β is missing, one step more must mend most of a miss that is far above the noise.
_REMAINING_MISS = 0.25
_CLEAR_MISS = 20  # standard deviations
_END_POINTS = 24  # show the noise at an end, where it is often largest
_PRINTED_MISS = 1e-6  # what six printed digits may cause


def rises_at_end(curve: Array) -> bool:
    """A function of time steepens towards β, whereas a function of frequency flattens."""
    if len(curve) < 4:
        return False
    means, overall_noise = stretch_means(curve)
    last_quarter = curve[-len(curve) // 4 :]
    late_noise = scatter(last_quarter) * (len(means) / len(curve)) ** 0.5
    noise = max(overall_noise, late_noise)
    return _steepens(means, noise) or _is_valley(means, noise)


def end_sum(times: Array, curve: Array, beta: float) -> float:
    """G(0) + G(β), extrapolated where the ends are missing or noisy."""
    return sum(_end_values(times, curve, beta))


def ends_at(times: Array, curve: Array, beta: float) -> bool:
    """Whether the ends show this β: by |G(0) + G(β)| = 1, or by |f(0)| = |f(β)| as for χ and F."""
    at_zero, at_beta = _end_values(times, curve, beta)
    miss = min(_sum_rule_miss(at_zero, at_beta), abs(abs(at_zero) - abs(at_beta)))
    slack = SIGNIFICANT * scatter(curve) + _EXACT_ENDS * abs(curve).max()
    return bool(miss < slack < _TELLING * np.ptp(curve))


def is_even(times: Array, curve: Array, beta: float) -> bool:
    """Whether f(τ) = f(β − τ) within the noise, on times that are symmetric themselves."""
    if not np.allclose(times + times[::-1], beta):
        return False
    odd_part, noise = stretch_means(curve - curve[::-1])
    return bool(abs(odd_part).max() < SIGNIFICANT * noise + _SUM_RULE_SLACK * abs(curve).max())


def ends_midway(curve: Array) -> bool:
    """Whether the curve falls to its last point. That of an empty band does too, but keeps the sum rule."""
    means, noise = stretch_means(curve)
    size = abs(means)
    bottom = size.min() + _FLAT * noise
    only_falls = size[-1] <= bottom < size[0]
    return bool(only_falls and _sum_rule_miss(curve[0], curve[-1]) > _SUM_RULE_SLACK)


def lacks_last_point(curve: Array) -> bool:
    """Many programs leave out τ = β. The sum rule then holds one step further on."""
    if len(curve) < 8 or curve[0] * curve[-1] <= 0:
        return False
    too_steep_to_extrapolate = abs(curve[-2]) < 0.5 * abs(curve[-1])
    if too_steep_to_extrapolate:
        return False
    next_value = 3 * curve[-1] - 3 * curve[-2] + curve[-3]  # on the parabola through the last three
    miss_here = _sum_rule_miss(curve[0], curve[-1])
    miss_further = _sum_rule_miss(curve[0], next_value)
    last_tenth = curve[-max(12, len(curve) // 10) :]
    is_clear = miss_here > _CLEAR_MISS * scatter(last_tenth) + _PRINTED_MISS
    return bool(is_clear and miss_further < _REMAINING_MISS * miss_here)


def keeps_sum_rule(curve: Array, noise: Array | None) -> bool:
    """Whether the first and the last value can be G(0) and G(β), also of a sum over spins or orbitals."""
    of_ends = max(scatter(curve[:_END_POINTS]), scatter(curve[-_END_POINTS:]), scatter(curve))
    deviation = of_ends if noise is None else np.hypot(noise[0], noise[-1])
    norm = abs(curve[0] + curve[-1])
    return bool(abs(norm - max(round(norm), 1)) < SIGNIFICANT * deviation + _EXACT_ENDS)


def _steepens(means: Array, noise: float) -> bool:
    size = abs(means)
    last_rise = size[-1] - size[-2]
    step_before = abs(means[-2] - means[-3])
    is_visible = last_rise > max(SIGNIFICANT * noise, _ROUNDING * size.max())
    return bool(is_visible and last_rise > _STEEPER * step_before)


def _is_valley(means: Array, noise: float) -> bool:
    """Whether the curve is smaller in the middle than at both ends, and even or odd about it."""
    size = abs(means)
    depth = min(size[0], size[-1]) - size[len(means) // 2]
    miss_if_even = abs(means - means[::-1]).max()
    miss_if_odd = abs(means + means[::-1]).max()
    is_mirrored = min(miss_if_even, miss_if_odd) < _MIRROR_SLACK * depth + SIGNIFICANT * noise
    return bool(depth > SIGNIFICANT * noise and is_mirrored)


def _end_values(times: Array, curve: Array, beta: float) -> tuple[float, float]:
    is_quiet = scatter(curve) < _QUIET_END * abs(curve).max()
    count = 3 if is_quiet else max(3, len(curve) // _FITTED_SHARE)
    at_zero = _value_at_end(times[:count], curve[:count])
    at_beta = _value_at_end(beta - times[-count:], curve[-count:])
    return at_zero, at_beta


def _value_at_end(distances: Array, curve: Array) -> float:
    """The least-squares parabola in the distance from an end, at distance zero."""
    scaled = distances / max(abs(distances).max(), 1e-300)
    powers = np.vander(scaled, min(3, len(curve)))
    coefficients = np.linalg.lstsq(powers, curve, rcond=None)[0]
    return float(coefficients[-1])


def _sum_rule_miss(at_zero: float, at_beta: float) -> float:
    return abs(abs(at_zero + at_beta) - 1)
