"""Which frequencies pair: the cumulative order parameter, and where it falls back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, EqualByValue, finite_array, positive_number
from maxentaux.estimate import Estimate
from maxentaux.physics.gap import anomalous_block, scalar_if_single
from maxentaux.physics.requirements import require_anomalous_function
from maxentaux.physics.sign_change import UNTESTED, remark_on_sign_change, sign_change_required
from maxentaux.result import integrals
from maxentaux.result.core import checked_resolution
from maxentaux.result.integrals import Integrals, evaluate, evaluate_each, resolving_radii
from maxentaux.spectrum import Spectrum

# ────────────────────────────────────────
# The cumulative order parameter I(ω) = ∫ from −ω to ω of dω' A₁₂(ω')/(1 + e^(−βω')).
#
# Frequencies where I rises pair, and those where it falls depair. I(∞) = −F(τ = 0⁺) is the order
# parameter.


@overload
def cumulative_order_parameter(
    spectrum: Spectrum, omega: ArrayLike, *, resolution: ArrayLike | None = None, with_error: Literal[False] = False
) -> Array: ...
@overload
def cumulative_order_parameter(
    spectrum: Spectrum, omega: ArrayLike, *, resolution: ArrayLike | None = None, with_error: Literal[True]
) -> Estimate: ...
def cumulative_order_parameter(
    spectrum: Spectrum, omega: ArrayLike, *, resolution: ArrayLike | None = None, with_error: bool = False
) -> Any:
    """I(ω) = ∫ from −ω to ω of dω' A₁₂(ω')/(1 + e^(−βω')), with two more axes (n, n) for n orbitals.

    Args:
        spectrum: That of the whole Nambu Green function, or of F alone with `signed=True`.
        omega: Real frequencies. `np.inf` gives the order parameter ⟨c_kγ c_−kδ⟩ = −F(τ = 0⁺).
        resolution: Average over a Gaussian of this standard deviation.
        with_error: Return an `Estimate`.

    Examples:
        In lead, I(ω) is zero within the gap and overshoots its limit.

        >>> spectrum = mx.models.lead().exact
        >>> mx.cumulative_order_parameter(spectrum, [0.1, 2.5, np.inf]).round(3)
        array([0.   , 0.02 , 0.012])
    """
    require_anomalous_function(spectrum, "cumulative_order_parameter")
    cumulative = cumulative_integrals(spectrum, _checked_limits(omega), resolution)

    def order_parameter(changed: Spectrum) -> Array:
        return scalar_if_single(cumulative.of(changed, anomalous_block))

    return evaluate(spectrum, order_parameter, with_error)


def cumulative_integrals(spectrum: Spectrum, limits: Array, resolution: ArrayLike | None) -> integrals.Integrals:
    """The integrals that give I at `limits`, when they are applied to A₁₂."""
    data = spectrum.data
    vacancy = partial(thermal_vacancy, data)
    if resolution is None:
        inside = integrals.within(spectrum, vacancy, abs(limits), scale=data._temperature)
    else:
        widths = checked_resolution(resolution, limits)
        inside = integrals.softly_within(spectrum, vacancy, abs(limits), widths, scale=data._temperature)
    return inside.scaled(np.sign(limits))


def thermal_vacancy(data: Data, omega: Array) -> Array:
    """1/(1 + e^(−βω)), in a form that cannot overflow."""
    if data._is_cold:
        return np.asarray(np.heaviside(omega, 0.5))
    return np.asarray((1 + np.tanh(data.beta * omega / 2)) / 2)


def _checked_limits(omega: ArrayLike) -> Array:
    """Infinity is a valid limit, and becomes the largest number."""
    limits = np.asarray(omega)
    if limits.dtype.kind == "f":
        largest = np.finfo(limits.dtype).max
        limits = np.clip(limits, -largest, largest)
    return finite_array(limits, "omega", real=True)


# ────────────────────────────────────────
# Whether some frequencies depair: whether I(ω) falls back from its peak by more than its error.
#
# I(ω) is the cumulative order parameter, measured along the phase of the static pairing so that it
# is real and starts by rising. It peaks where A₁₂ changes sign.

# In σ. The window is chosen after looking at the spectrum. At 3σ, even a choice among
# thirty independent windows, more than any data resolve, reports a false depairing in 4% of cases.
_SIGNIFICANT = 3.0
# Beside a sharp peak the spectrum has tails that the posterior is too sure of. A fall by less than
# this share of the peak of I(ω) is therefore never significant.
_NEGLIGIBLE_FALL = 0.01
# An exact spectrum has no errors, but its integrals are good only to about this share of the peak.
_QUADRATURE_ERROR = 1e-7
# A smaller significance would be printed as "0.0σ from zero".
_LEAST_QUOTED = 0.05
# Pairing counts as odd in frequency if its odd part is so many times its even part. Then the even
# part is taken for noise, whose direction means nothing.
_ODD_DOMINATES = 10

_STEPS_PER_CELL = 4  # I(ω) is curved within a cell of the grid, and may peak there
_SPARSE = slice(None, None, 16)  # enough frequencies to see whether I(ω) ever leaves zero
_SLOPE_WIDTH = 0.2  # of ω: the data bound the slope of I(ω) only as an average
_SLOPE_CENTRES = np.geomspace(1 / 8, 8, 161)  # times the peak's position, 2.6% apart


@dataclass(frozen=True, eq=False)
class Pairing(EqualByValue):
    """What `pairing` returns: which frequencies pair and which depair.

    Heights and weights are real, since they are measured along `phase`.

    Attributes:
        order_parameter: I(∞), with its sign or phase; n×n for n orbitals.
        phase: The sign or complex phase of the static pairing; for n orbitals a matrix of unit norm.
        peak_position: Where I(ω) stops rising. The error spans the frequencies at which its slope
            could be zero.
        peak_height: I(ω) there.
        sign_change: Where A₁₂ changes sign, which is at the peak; None if the depairing is not
            significant.
        depairing_weight: By how much I(ω) falls over `depairing_window`. Its error is at least
            1/300 of the peak.
        depairing_window: From the peak to infinity, or to where I(ω) starts rising again.
        significance: The depairing weight in units of its error. Three or more count as found.
        verdict: All this in plain words.
        sign_change_required: No positive spectrum without a sign change of A₁₂ fits the data, at 95%
            confidence. Unlike the rest, this owes nothing to the entropy. A signed scalar is not tested.

    Examples:
        In BCS theory every frequency pairs.

        >>> found = mx.pairing(mx.models.bcs().exact)
        >>> found.sign_change is None
        True
        >>> found.verdict
        'No depairing is found: I(ω) rises to its limit without falling back.'
    """

    order_parameter: Estimate
    phase: Any
    peak_position: Estimate
    peak_height: Estimate
    sign_change: Estimate | None
    depairing_weight: Estimate
    depairing_window: tuple[float, float]
    significance: float
    verdict: str
    sign_change_required: bool = False


def pairing(spectrum: Spectrum, *, resolution: float | None = None) -> Pairing:
    """Where A₁₂ changes sign, and by how many errors the depairing weight beyond differs from zero.

    The answer does not depend on the overall sign or phase of F. Odd-frequency pairing is measured
    along the phase of A₁₂ at low frequencies. The findings rest on errors, so they always have them.

    Args:
        spectrum: That of the whole Nambu Green function, or of F alone with `signed=True`.
        resolution: First average I(ω) over a Gaussian of this standard deviation.

    Examples:
        In lead, the frequencies above the phonons depair.

        >>> found = mx.pairing(mx.models.lead().exact)
        >>> print(f"{found.sign_change.value:.1f} {found.depairing_weight.value:.3f}")
        2.5 0.008
    """
    require_anomalous_function(spectrum, "pairing")
    width = None if resolution is None else positive_number(resolution, "resolution")
    phase = _static_phase(spectrum)
    curve = _CumulativeCurve(spectrum, phase, width)

    # The fall from the highest point to infinity comes first; else I(ω) may dip and rise again.
    overall, deepest = curve.falls()
    fall = deepest if deepest.is_significant and not overall.is_significant else overall
    position = Estimate(fall.start, curve.half_width_of_peak(fall.start))

    signs_of_pairing = (overall.depth, overall.height, deepest.depth, deepest.height)
    is_required = False
    if any(map(_is_significant, signs_of_pairing)) or curve.leaves_zero():
        is_required, remark = _test_of_sign_change(spectrum, phase, is_found=fall.is_significant)
        verdict = f"{_verdict(fall, position)} {remark}".strip()
    else:
        verdict = "No pairing is found: I(ω) stays within 3σ of zero."

    return Pairing(
        order_parameter=cumulative_order_parameter(spectrum, np.inf, with_error=True),
        phase=scalar_if_single(phase),
        peak_position=position,
        peak_height=fall.height,
        sign_change=position if fall.is_significant else None,
        depairing_weight=fall.depth,
        depairing_window=(fall.start, fall.end),
        significance=_significance(fall.depth),
        verdict=verdict,
        sign_change_required=is_required,
    )


def coupling_along(phase: Array) -> Array:
    """The Nambu matrix C with Re tr C†A = Re tr(phase† A₁₂)."""
    return np.kron([[0, 1], [0, 0]], np.atleast_2d(phase))


def _test_of_sign_change(spectrum: Spectrum, phase: Array, *, is_found: bool) -> tuple[bool, str]:
    """Whether the data require one, and that in words."""
    if spectrum._is_exact:
        return is_found, ""
    if spectrum.settings.signed:
        return False, UNTESTED if is_found else ""
    is_required = sign_change_required(spectrum, coupling_along(phase))
    return is_required, remark_on_sign_change("A₁₂", is_found=is_found, is_required=is_required)


def _static_phase(spectrum: Spectrum) -> Array:
    """The direction of −F(iπT), n×n and of unit norm. Repulsion can cancel I(∞), but hardly this."""
    anomalous = anomalous_block(spectrum.values)
    n = anomalous.shape[-1]

    def at_lowest_frequency(values: Array) -> Array:
        return replace(spectrum, values=values, constant=0.0).retarded(1j * spectrum.data._thermal)

    above = at_lowest_frequency(anomalous)  # F(iπT)
    below = at_lowest_frequency(anomalous.conj()).conj()  # F(−iπT)
    even = -(above + below)
    odd = 1j * (above - below)
    is_odd = np.linalg.norm(odd) > _ODD_DOMINATES * np.linalg.norm(even)
    static = odd if is_odd else even
    if not np.iscomplexobj(spectrum.values):
        static = static.real
    norm = np.linalg.norm(static)
    phase: Array = static / norm if norm else np.eye(n) / np.sqrt(n)
    return phase


@dataclass(frozen=True, kw_only=True)
class _Fall:
    """I(ω) has `height` at the frequency `start`, and is lower by `depth` at `end`."""

    start: float
    end: float
    height: Estimate
    depth: Estimate

    @property
    def is_significant(self) -> bool:
        return _is_significant(self.depth)


class _CumulativeCurve:
    """I(ω) along a phase, on frequencies that resolve it."""

    def __init__(self, spectrum: Spectrum, phase: Array, resolution: float | None) -> None:
        self._spectrum = spectrum
        self._phase = phase
        self._omega = resolving_radii(spectrum, _STEPS_PER_CELL)
        # The spectrum ends at the last of them, which therefore stands for infinity.
        self._limits = np.append(self._omega[:-1], np.inf)
        self._integrals = cumulative_integrals(spectrum, self._limits, resolution)

    def falls(self) -> list[_Fall]:
        """The fall from the highest point to infinity, and the deepest of all."""
        values = self._integrals.of(self._spectrum, self._along_phase)
        deepest_end = int(np.argmax(np.maximum.accumulate(values) - values))
        starts = [np.argmax(values), np.argmax(values[: deepest_end + 1])]
        ends = [len(values) - 1, deepest_end]
        tops = self._integrals[starts]
        drops = tops - self._integrals[ends]

        def heights_and_depths(changed: Spectrum) -> list[Array]:
            return [*tops.of(changed, self._along_phase), *drops.of(changed, self._along_phase)]

        measured = evaluate_each(self._spectrum, heights_and_depths, with_error=True)
        return [
            _Fall(
                start=float(self._omega[start]),
                end=float(self._limits[end]),
                height=height,
                depth=_with_least_error(depth, height),
            )
            for start, end, height, depth in zip(starts, ends, measured[:2], measured[2:], strict=True)
        ]

    def leaves_zero(self) -> bool:
        """Whether I(ω) is significantly positive anywhere. At its peak the error may be too large."""
        curve = self._estimate(self._integrals[_SPARSE])
        points = map(Estimate, curve.value, curve.error)
        return any(map(_is_significant, points))

    def half_width_of_peak(self, peak: float) -> float:
        """Half the range around the peak in which the averaged slope of I(ω) is within its error."""
        centres = max(peak, self._omega[1]) * _SLOPE_CENTRES
        midpoints = (self._omega[1:] + self._omega[:-1]) / 2
        distance = (midpoints / centres[:, None] - 1) / _SLOPE_WIDTH
        increments = self._integrals[1:] - self._integrals[:-1]
        slope = self._estimate(increments.combined(np.exp(-(distance**2) / 2)))
        if not slope.error.any():
            return 0.0
        surely_rises = (centres <= peak) & (slope.value > slope.error)
        surely_falls = (centres >= peak) & (slope.value < -slope.error)
        last_rise = centres[surely_rises].max(initial=0)
        first_fall = centres[surely_falls].min(initial=self._omega[-1])
        return float(first_fall - last_rise) / 2

    def _along_phase(self, matrices: Array) -> Array:
        """Re tr(phase† A₁₂)."""
        anomalous = anomalous_block(matrices).reshape(len(matrices), -1)
        projection: Array = anomalous @ self._phase.conj().ravel()
        return projection.real

    def _estimate(self, integrals: Integrals) -> Estimate:
        return self._spectrum.estimate(lambda changed: integrals.of(changed, self._along_phase))


def _with_least_error(depth: Estimate, height: Estimate) -> Estimate:
    """The depth of a fall, such that a negligible one is not significant."""
    peak = abs(height.value)
    if depth.error:
        return Estimate(depth.value, max(depth.error, _NEGLIGIBLE_FALL * peak / _SIGNIFICANT))
    if abs(depth.value) < _QUADRATURE_ERROR * peak:
        return Estimate(np.float64(0), depth.error)
    return depth


def _significance(estimate: Estimate) -> float:
    """By how many errors it lies above zero."""
    if estimate.value <= 0:
        return 0.0
    return float(estimate.value / estimate.error) if estimate.error else np.inf


def _is_significant(estimate: Estimate) -> bool:
    return _significance(estimate) >= _SIGNIFICANT


def _verdict(fall: _Fall, position: Estimate) -> str:
    significance = _significance(fall.depth)
    if fall.is_significant:
        where = "Higher frequencies" if np.isinf(fall.end) else f"Frequencies from there to {fall.end:.3g}"
        errors = f", {significance:.1f}σ from zero" if np.isfinite(significance) else ""
        return (
            f"A₁₂ changes sign at ω = {position}. {where} depair: "
            f"from its peak of {fall.height.value:.3g}, I(ω) falls by {fall.depth}{errors}."
        )
    if significance < _LEAST_QUOTED:
        return "No depairing is found: I(ω) rises to its limit without falling back."
    return (
        f"No significant depairing is found: I(ω) falls by {fall.depth} above ω = {position.value:.3g}, "
        f"which is {significance:.1f}σ from zero. It takes 3σ to establish a sign change of A₁₂."
    )
