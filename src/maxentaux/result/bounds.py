"""The least and the greatest ∫dω f(ω) A(ω) over all positive spectra that fit the data.

This turns a user's question into one that `maxentaux.bounds` answers, and says where there is no answer.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any, Literal

import numpy as np

from maxentaux.bounds.modes import View
from maxentaux.bounds.region import STILL_GROWING, Region
from maxentaux.data.arrays import Array, EqualByValue, as_matrices, finite_array, positive_number, subdivided
from maxentaux.errors import InputError
from maxentaux.result.core import Result
from maxentaux.result.elements import checked_element
from maxentaux.solver import piecewise
from maxentaux.solver.resources import one_thread
from maxentaux.solver.settings import checked_choice

# ────────────────────────────────────────
# Weighting functions f(ω) for `Spectrum.bounds`.
#
# The data resolve frequencies logarithmically, so they bound a window well only if its edges are soft in ln ω.
# Φ is the normal distribution.

Weighting = Callable[[Array], Array]

SOFTNESS = 0.5  # a smaller one says more of where the weight is, and gives wider bounds
_FARTHEST_EDGE = 1e30  # stands in if both are infinite
_VANISHING_SCALE = 1e-6  # of the nearer edge: asinh is then the logarithm


def soft_window(
    low: float = -np.inf, high: float = np.inf, *, softness: float = SOFTNESS, scale: float | None = None
) -> Weighting:
    """f(ω) = Φ((t − t_low)/softness) − Φ((t − t_high)/softness), with t = asinh(ω/scale).

    Windows that share their edges add up to 1.

    Args:
        low: The lower edge, where a wide window is one half.
        high: The upper edge.
        softness: The standard deviation of each edge, as a share of its frequency.
        scale: Edges nearer to zero than this are as soft as one at this frequency. πT suits. An edge at
            zero needs it.

    Examples:
        >>> mx.soft_window(2.5)(np.array([-5, 1, 2.5, 6])).round(2)
        array([0.  , 0.03, 0.5 , 0.96])
    """
    from scipy.special import ndtr

    if not low < high:
        raise InputError(f"The window from {low} to {high} is empty. Give low < high.")
    width = positive_number(softness, "softness")
    if scale is None and 0 in (low, high):
        raise InputError("An edge at zero has no frequency that its width could be a share of. Give scale, such as πT.")
    nearer_edge = min(abs(low), abs(high), _FARTHEST_EDGE)
    unit = _VANISHING_SCALE * nearer_edge if scale is None else positive_number(scale, "scale")

    def window(omega: Array) -> Array:
        t = np.arcsinh(np.asarray(omega) / unit)
        above_low = ndtr((t - np.arcsinh(low / unit)) / width)
        below_high = ndtr((np.arcsinh(high / unit) - t) / width)
        # Each tail from the edge that it lies beside, so that neither is rounded to zero.
        on_left = above_low - ndtr((t - np.arcsinh(high / unit)) / width)
        on_right = below_high - ndtr((np.arcsinh(low / unit) - t) / width)
        return np.asarray(np.where(above_low < below_high, on_left, on_right))

    return window


def gaussian_window(centre: float, width: float) -> Weighting:
    """f(ω) = exp(−(ω − centre)²/2 width²)/√(2π width²), which averages the spectrum as `Spectrum.band` does.

    Examples:
        >>> mx.gaussian_window(1, 0.4)(np.array([1, 2])).round(2)
        array([1.  , 0.04])
    """
    middle = finite_array(centre, "centre", real=True)
    if middle.ndim:
        raise InputError("centre must be one frequency. Make one window for each.")
    deviation = positive_number(width, "width")

    def window(omega: Array) -> Array:
        distance = (np.asarray(omega) - middle) / deviation
        return np.asarray(np.exp(-(distance**2) / 2) / (np.sqrt(2 * np.pi) * deviation))

    return window


def covering_window(low: float, high: float, edge: float) -> Weighting:
    """1 from `low` to `high`, with Gaussian flanks of width `edge`: smooth, and nowhere below the sharp window."""

    def window(omega: Array) -> Array:
        outside = np.maximum(np.maximum(low - omega, omega - high), 0)
        return np.asarray(np.exp(-((outside / edge) ** 2) / 2))

    return window


# ────────────────────────────────────────
# The bounds.

WhichElement = tuple[int, int] | Literal["trace"] | None

CONFIDENCE = 0.95
LEVEL = f"{CONFIDENCE:.0%} confidence"
_HORIZON_SOFTNESS = 0.3  # so that f is unchanged, to a millionth, up to a quarter of the horizon
_FAR_OUT = 30  # horizons, where f is tested for growth
_EDGE_OF_GAP = 0.02  # of its width: far finer than data resolve
# For f on a grid, whose cells may be wider than its features.
_PIECES = 8
_GAUSS_POINTS = 3

NOTHING_BOUNDED_IF_SIGNED = "Without positivity nothing is bounded. Continue the whole matrix instead."
_OTHER_SIDE = "Nothing is bounded: the symmetry that gives ω < 0 involves other elements than this one."
_GROWING = "f grows where the data see no weight. Let it fall off, or state the moments up to its power."
_UNSEEN = "f covers frequencies that these data do not see. If a symmetry gives the spectrum there, state it."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bounds(EqualByValue):
    """What `Spectrum.bounds` returns. `value in bounds` tells whether a value lies within them.

    Attributes:
        low: A number, or d×d for all elements of a matrix; −inf where nothing bounds it.
        high: The same from above.
        confidence: With which the true value lies between them.
        horizon: The data cannot limit the weight far beyond the energies that they resolve. If f does not fall
            off there and no `norm` is stated, the integral ends, softly, at ± this frequency. Else it is inf.
        note: Says so, or why a bound is infinite; else empty.

    Examples:
        >>> found = mx.Bounds(low=0.24817, high=0.25236, confidence=0.95)
        >>> found
        [0.2481, 0.2524] at 95%
        >>> 0.25 in found
        True
    """

    low: Any
    high: Any
    confidence: float
    horizon: float = np.inf
    note: str = ""

    def __contains__(self, value: Any) -> bool:
        return bool(np.all((self.low <= value) & (value <= self.high)))

    def __repr__(self) -> str:
        texts = np.vectorize(interval_text)(self.low, self.high)
        intervals = "\n".join("  ".join(row) for row in np.atleast_2d(texts))
        remark = f". {self.note}" if self.note else ""
        return f"{intervals} at {100 * self.confidence:g}%{remark}"


def interval_text(low: float, high: float) -> str:
    """Rounded outwards, to two digits of the width."""
    finite = [abs(end) for end in (low, high) if np.isfinite(end)]
    width = high - low if len(finite) == 2 else sum(finite) / 10
    if width <= 0:
        return f"[{low:.6g}, {high:.6g}]"
    step = 10 ** (np.floor(np.log10(width)) - 1)
    return f"[{step * np.floor(low / step):z.12g}, {step * np.ceil(high / step):z.12g}]"


def bounds(spectrum: Result, f: Weighting, element: WhichElement, confidence: float, part: str) -> Bounds:
    """See `Spectrum.bounds`."""
    checked_choice(part, "part", ("real", "imag"))
    size = spectrum.data.size
    if element is not None or spectrum.values.ndim == 1:
        return bounds_of_view(spectrum, f, view_of(spectrum, element or (0, 0), part), confidence)

    low = np.zeros((size, size))
    high = np.zeros((size, size))
    found = []
    for row, column in combinations_with_replacement(range(size), 2):
        own = bounds(spectrum, f, (row, column), confidence, part)
        low[column, row], high[column, row] = (own.low, own.high) if part == "real" else (-own.high, -own.low)
        low[row, column], high[row, column] = own.low, own.high
        found.append(own)
    notes = dict.fromkeys(own.note for own in found if own.note)
    horizon = min(own.horizon for own in found)
    return Bounds(low=low, high=high, confidence=confidence, horizon=horizon, note=" ".join(notes))


def weight_at_most(spectrum: Result, low: float, high: float, element: WhichElement, confidence: float) -> float:
    """See `Spectrum.weight_at_most`."""
    if not -np.inf < low < high < np.inf:
        raise InputError(f"The window from {low} to {high} is empty or infinite. Give finite frequencies, low < high.")
    view = view_of(spectrum, element or "trace", "real")
    if isinstance(element, tuple | list) and element[0] != element[1]:
        raise InputError(f"element {element} is off the diagonal, and has no weight of one sign. Use bounds.")
    if spectrum._is_exact:
        weight = np.atleast_2d(spectrum.weight(low, high).value)
        return float(view.wanted_of(weight[None])[0])
    window = covering_window(low, high, _EDGE_OF_GAP * (high - low))
    _check_confidence(confidence)
    if spectrum.settings.signed:
        raise InputError(NOTHING_BOUNDED_IF_SIGNED)
    with one_thread():
        region = spectrum._admissible.region(view)
        return np.inf if spectrum._admissible.misses_negative_side(region) else region.greatest(window, confidence)


def bounds_of_view(spectrum: Result, f: Weighting, view: View, confidence: float = CONFIDENCE) -> Bounds:
    _check_confidence(confidence)
    function = _checked(f)
    if not view.wanted.any():
        return Bounds(low=0.0, high=0.0, confidence=confidence)
    if spectrum._is_exact:
        value = float(weights_of_integral(spectrum, function) @ view.wanted_of(as_matrices(spectrum.values)))
        return Bounds(low=value, high=value, confidence=confidence)
    unbounded = Bounds(low=-np.inf, high=np.inf, confidence=confidence)
    if spectrum.settings.signed:
        return replace(unbounded, note=NOTHING_BOUNDED_IF_SIGNED)

    with one_thread():
        admissible = spectrum._admissible
        region = admissible.region(view)
        if admissible.misses_negative_side(region):
            return replace(unbounded, note=_OTHER_SIDE)
        if region.sees(function):
            found = _within(region, function, confidence)
        else:
            found = _up_to_horizon(region, function, confidence, admissible.horizon)
    if not found.note and np.isinf(found.high - found.low):
        return replace(found, note=_UNSEEN)
    return found


def weights_of_integral(spectrum: Result, f: Weighting) -> Array:
    """The w_i with ∫dω f(ω) A(ω) = Σ w_i A(ω_i) on the spectrum's grid."""
    finer = subdivided(spectrum.omega, _PIECES)
    return piecewise.coarsened(piecewise.integral(finer, f, _GAUSS_POINTS), finer, spectrum.omega)


def _within(region: Region, function: Weighting, confidence: float) -> Bounds:
    low, high = region.bounds(function, confidence)
    return Bounds(low=low, high=high, confidence=confidence)


def _up_to_horizon(region: Region, function: Weighting, confidence: float, horizon: float) -> Bounds:
    """For an f that the data do not bound. A step gets an end; a growing f keeps what positivity gives."""
    inside = soft_window(-horizon, horizon, softness=_HORIZON_SOFTNESS)
    far_out = _FAR_OUT * horizon * np.array([-1.0, 1.0])
    if np.all(abs(function(far_out)) <= STILL_GROWING * abs(function(far_out / 2))):
        found = _within(region, lambda omega: function(omega) * inside(omega), confidence)
        note = f"The integral ends near |ω| = {horizon:.3g}, since only a stated norm limits the weight beyond."
        return replace(found, horizon=horizon, note=note)

    # Where what is cut off has one sign, the bound on the other side still holds.
    cut_off = region.sign_of(lambda omega: function(omega) * (1 - inside(omega)))
    low = -np.inf
    high = np.inf
    if cut_off:
        found = _within(region, lambda omega: function(omega) * inside(omega), confidence)
        low, high = (found.low, high) if cut_off > 0 else (low, found.high)
    return Bounds(low=low, high=high, confidence=confidence, note=_GROWING)


def view_of(spectrum: Result, element: Any, part: str) -> View:
    size = spectrum.data.size
    unit_vectors = np.eye(size)
    if isinstance(element, str):
        checked_choice(element, "element", ("trace",))
        view = View.of_positive(unit_vectors)
    else:
        row, column = checked_element(element, size, ", or 'trace'")
        coupling = np.outer(unit_vectors[row], unit_vectors[column])
        if row != column:
            return View.of_coupling(coupling if part == "real" else 1j * coupling)
        view = View.of_positive(coupling)
        if "singlet" in spectrum.settings._stated_symmetries:  # which mirrors this element into its partner
            partner = (row + size // 2) % size
            pair = View.of_coupling(np.outer(unit_vectors[row], unit_vectors[partner]))
            view = replace(pair, wanted=np.array([1.0, 0.0, 0.0]))
    # The diagonal has no imaginary part, unless it is that of a signed scalar.
    is_zero = part == "imag" and not spectrum.settings.signed
    return replace(view, wanted=0 * view.wanted) if is_zero else view


def _check_confidence(confidence: Any) -> None:
    if not isinstance(confidence, float | np.floating) or not 0 < confidence < 1:
        raise InputError(f"confidence is {confidence!r}. Give a number between 0 and 1, such as 0.95.")


def _checked(f: Any) -> Weighting:
    if not callable(f):
        raise InputError(f"f is a {type(f).__name__}. Give a function of frequency, such as soft_window(1, 3).")

    def function(omega: Array) -> Array:
        # The frequencies reach far enough for the exponential of a Fermi function to overflow harmlessly.
        with np.errstate(over="ignore", under="ignore"):
            values = np.asarray(f(omega))
        if values.shape not in ((), omega.shape) or values.dtype.kind not in "biuf":
            raise InputError("f must turn an array of frequencies into one real number for each.")
        values = np.broadcast_to(values, omega.shape).astype(float)
        if not np.isfinite(values).all():
            where = omega[~np.isfinite(values)]
            raise InputError(f"f is not finite at ω = {where[np.argmin(abs(where))]:.3g}. It is needed at all ω.")
        return values

    return function
