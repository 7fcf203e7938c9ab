"""Which frequencies pair: the cumulative order parameter, and where it falls back."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, EqualByValue, positive_number, subdivided
from maxentaux.estimate import SIGNIFICANT, Estimate
from maxentaux.physics.eliashberg import local_function
from maxentaux.physics.gap import anomalous_block, may_be_split, scalar_if_single
from maxentaux.physics.requirements import require_anomalous_function
from maxentaux.physics.sign_change import UNTESTED, remark_on_sign_change, sign_change_required
from maxentaux.result import integrals
from maxentaux.result.core import checked_resolution
from maxentaux.result.integrals import Integrals, checked_limits, evaluate, evaluate_each
from maxentaux.solver import piecewise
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

    For a result of `from_eliashberg`, A₁₂ is that of the local function, Re[Δ/√(ω² − Δ²)] in units of N₀, in a band
    that fades out at half the last Matsubara frequency.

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
    if spectrum.structure.fermi_surface:
        spectrum = local_function(spectrum, with_error=with_error)
    cumulative = cumulative_integrals(spectrum, checked_limits(omega), resolution)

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


# ────────────────────────────────────────
# Whether some frequencies depair: whether I(ω) falls back from its peak by more than its error.
#
# I(ω) is the cumulative order parameter, measured along the phase of the static pairing so that it
# is real and starts by rising. It peaks where A₁₂ changes sign.
#
# A Zeeman field, or a band without inversion symmetry, shifts A₁₂ to a centre c ≠ 0. It then changes sign at c however
# static the pairing is. So frequencies are counted from c.

# Beside a sharp peak the spectrum has tails that the posterior is too sure of. A fall by less than
# this share of the peak of I(ω) is therefore never significant.
_NEGLIGIBLE_FALL = 0.01
_INVISIBLE_FALL = 1e-3  # of the peak: less than a pixel of its chart

# An exact spectrum has no errors, but its integrals are good only to about this share of the peak.
_QUADRATURE_ERROR = 1e-7
# Pairing counts as odd in frequency if its odd part is so many times its even part. Then the even
# part is taken for noise, whose direction means nothing.
_ODD_DOMINATES = 10

_NO_SHIFT = 0.25  # in units of T: the Fermi factor of I(ω) blurs a smaller shift away

_STEPS_PER_CELL = 4  # I(ω) is curved within a cell of the grid, and may peak there
_TURN_WITHIN = 2  # errors. The height of a flat peak is far from quadratic in ω, so one does not stand for the others.
_SPARSE = slice(None, None, 16)  # enough frequencies to see whether I(ω) ever leaves zero


@dataclass(frozen=True, eq=False)
class Pairing(EqualByValue):
    """What `pairing` returns: which frequencies pair and which depair.

    Heights and weights are real, since they are measured along `phase`.

    Attributes:
        order_parameter: I(∞), with its sign or phase; n×n for n orbitals.
        phase: The sign or complex phase of the static pairing; for n orbitals a matrix of unit norm.
        peak_position: Where I(ω) stops rising. Two errors reach, on both sides, to where I(ω) is lower
            by 2σ.
        peak_height: I(ω) there.
        sign_change: Where A₁₂ changes sign: at the peak, or where a fall from ω = 0 ends. None if the depairing is
            not significant.
        depairing_weight: By how much I(ω) falls over `depairing_window`. Its error is at least
            1/300 of the peak.
        depairing_window: From the peak to infinity, or to where I(ω) starts rising again.
        significance: The depairing weight in units of its error. Three or more count as found.
        verdict: All this in plain words.
        sign_change_required: No positive spectrum without a sign change of A₁₂ fits the data, at 95%
            confidence. Unlike the rest, this owes nothing to the entropy. Only a whole Green function whose A₁₂ is
            centred on zero is tested.
        is_paired: I(ω) differs from zero. If not, the verdict gives an upper limit, and the peak means nothing.
        centre: The frequency from which all others here are counted. A Zeeman field h makes it −h.

    Examples:
        In BCS theory every frequency pairs.

        >>> found = mx.pairing(mx.models.bcs().exact)
        >>> found.sign_change is None
        True
        >>> print(found.verdict)
        For the Green function that was given, no depairing is found: I(ω) rises to its limit without falling back.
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
    is_paired: bool = True
    centre: float = 0.0


def pairing(spectrum: Spectrum, *, resolution: float | None = None) -> Pairing:
    """Where A₁₂ changes sign, and by how many errors the depairing weight beyond differs from zero.

    The answer does not depend on the overall sign or phase of F. Odd-frequency pairing is measured
    along the phase of A₁₂ at low frequencies. The findings rest on errors, so they always have them. For a result of
    `from_eliashberg` they are of the local function, as in `cumulative_order_parameter`.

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
    return PairingAnalysis(spectrum, width).with_proof


class PairingAnalysis:
    """`function` is the anomalous function that the findings are about, and `centred` the same from its `centre` on."""

    def __init__(self, spectrum: Spectrum, resolution: float | None = None) -> None:
        self._given = spectrum
        self._resolution = resolution
        self.function = local_function(spectrum) if spectrum.structure.fermi_surface else spectrum
        self.centre = _centre(self.function)
        self.centred = _counted_from(self.function, self.centre) if self.centre else self.function

    @cached_property
    def findings(self) -> Pairing:
        """All that the spectrum and its errors tell."""
        phase = _static_phase(self.centred)
        curve = _CumulativeCurve(self.centred, phase, self._resolution)
        order_parameter = cumulative_order_parameter(self.function, np.inf, with_error=True)

        # The fall from the highest point to infinity comes first; else I(ω) may dip and rise again.
        overall, deepest = curve.falls()
        is_deeper = deepest.depth.value > max(overall.depth.value, _INVISIBLE_FALL * overall.height.value)
        fall = deepest if is_deeper and not overall.is_significant else overall
        is_from_zero = np.isfinite(fall.end) and not _is_significant(fall.height) and not curve.rises_below(fall.start)
        top = fall if fall.is_significant and not is_from_zero else overall
        peak = curve.turn(top.start, 1)
        turn = curve.turn(fall.end, -1) if is_from_zero else peak

        signs_of_pairing = (overall.depth, overall.height, deepest.depth, deepest.height)
        is_paired = any(map(_is_significant, signs_of_pairing)) or curve.rises_below(np.inf)
        if is_paired:
            finding = _verdict(fall, turn, overall.height.value, is_from_zero=is_from_zero)
        else:
            limit = order_parameter._upper_limit
            finding = f"no pairing is found: I(ω) stays within 3σ of zero, and |I(∞)| is below {limit:.2g}."
        return Pairing(
            order_parameter=order_parameter,
            phase=scalar_if_single(phase),
            peak_position=peak,
            peak_height=top.height,
            sign_change=turn if fall.is_significant else None,
            depairing_weight=fall.depth,
            depairing_window=(fall.start, fall.end),
            significance=_significance(fall.depth),
            verdict=f"For {self.subject}, {finding}",
            is_paired=is_paired,
            centre=self.centre,
        )

    @cached_property
    def with_proof(self) -> Pairing:
        """The findings, and whether the data require a sign change."""
        found = self.findings
        is_found = found.sign_change is not None
        if self._given._is_exact or not found.is_paired:
            return replace(found, sign_change_required=is_found)

        if self.centred is not self._given or self._given.settings.signed:
            return replace(found, verdict=f"{found.verdict} {UNTESTED}") if is_found else found

        is_required = sign_change_required(self._given, coupling_along(found.phase))
        remark = remark_on_sign_change("A₁₂", is_found=is_found, is_required=is_required)
        return replace(found, verdict=f"{found.verdict} {remark}".strip(), sign_change_required=is_required)

    @property
    def subject(self) -> str:
        if self._given.structure.fermi_surface:
            return "the local function Re[Δ/√(ω² − Δ²)]"
        given = f"the {'anomalous' if self._given.settings.signed else 'Green'} function that was given"
        return f"{given}, with ω counted from the centre of A₁₂ at {self.centre:.3g}" if self.centre else given


def _centre(spectrum: Spectrum) -> float:
    """If A₁₂ is odd or even about c, then the product of its weights below and above ω is even about it.

    The centre is zero unless c clearly differs from that.
    """
    if not may_be_split(spectrum) or not anomalous_block(spectrum.values).any():
        return 0.0
    below = integrals.below(spectrum, spectrum.omega)

    def centroid(changed: Spectrum) -> float:
        weight = below.of(changed, anomalous_block)
        density = abs(weight * (weight[-1] - weight)).sum(axis=(1, 2))
        return float(np.trapezoid(spectrum.omega * density, spectrum.omega) / np.trapezoid(density, spectrum.omega))

    centre = spectrum.estimate(centroid)
    is_shifted = centre._differs_from_zero and abs(centre.value) > _NO_SHIFT * spectrum.data._temperature
    return float(centre.value) if is_shifted else 0.0


def _counted_from(spectrum: Spectrum, centre: float) -> Spectrum:
    """The spectrum at centre + ω, less the part of A₁₂ that has the other parity than most of it."""
    distances = np.unique(abs(spectrum.omega - centre))
    omega = np.union1d(-distances, distances)
    shifted = anomalous_block(spectrum(centre + omega))
    is_even = piecewise.node_weights(omega) @ (shifted * shifted[::-1].conj()).real.sum(axis=(1, 2)) > 0

    def symmetrised(changed: Spectrum) -> Array:
        values = changed(centre + omega)
        return np.asarray((values + (1 if is_even else -1) * values[::-1]) / 2)

    return spectrum._derived(omega, symmetrised)


def coupling_along(phase: Array) -> Array:
    """The Nambu matrix C with Re tr C†A = Re tr(phase† A₁₂)."""
    return np.kron([[0, 1], [0, 0]], np.atleast_2d(phase))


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
        self._omega = subdivided(np.unique(np.append(abs(spectrum.omega), 0)), _STEPS_PER_CELL)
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
                depth=_with_least_error(depth, measured[0]),
            )
            for start, end, height, depth in zip(starts, ends, measured[:2], measured[2:], strict=True)
        ]

    def rises_below(self, limit: float) -> bool:
        """Whether I(ω) is significantly positive anywhere up to there. At its peak the error may be too large."""
        curve = self._estimate(self._integrals[_SPARSE])
        return bool(np.any((curve.value > SIGNIFICANT * curve.error) & (self._omega[_SPARSE] <= limit)))

    def turn(self, position: float, sign: int) -> Estimate:
        """A peak (`sign` 1) or a trough (−1). Two errors reach, on both sides, to where I(ω) has surely left it."""
        omega = self._omega
        drop = self._estimate(self._integrals[[int(np.searchsorted(omega, position))]] - self._integrals)
        has_left = sign * drop.value > _TURN_WITHIN * drop.error
        low = omega[has_left & (omega < position)].max(initial=0)
        high = omega[has_left & (omega > position)].min(initial=omega[-1])
        reach = max(position - low, high - position) if drop.error.any() else 0.0
        return Estimate(position, float(reach) / _TURN_WITHIN)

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
        return Estimate(depth.value, max(depth.error, _NEGLIGIBLE_FALL * peak / SIGNIFICANT))
    if abs(depth.value) < _QUADRATURE_ERROR * peak:
        return Estimate(np.float64(0), depth.error)
    return depth


def _significance(estimate: Estimate) -> float:
    """By how many errors it lies above zero."""
    if estimate.value <= 0:
        return 0.0
    return float(estimate.value / estimate.error) if estimate.error else np.inf


def _is_significant(estimate: Estimate) -> bool:
    return _significance(estimate) >= SIGNIFICANT


def _verdict(fall: _Fall, turn: Estimate, highest: float, *, is_from_zero: bool) -> str:
    significance = _significance(fall.depth)
    if fall.is_significant:
        by = f"by {fall.depth}, {significance:.1f}σ from zero" if np.isfinite(significance) else f"by {fall.depth}"
        if is_from_zero:
            return f"A₁₂ changes sign at ω = {turn}. Lower frequencies depair: before it rises, I(ω) falls {by}."
        where = "Higher frequencies" if np.isinf(fall.end) else f"Frequencies from there to {fall.end:.3g}"
        peak = f"its peak of {fall.height.value:.3g}"
        return f"A₁₂ changes sign at ω = {turn}. {where} depair: from {peak}, I(ω) falls {by}."

    if fall.depth.value <= _INVISIBLE_FALL * highest:
        return "no depairing is found: I(ω) rises to its limit without falling back."
    return (
        f"no significant depairing is found: I(ω) falls by {fall.depth} above ω = {fall.start:.3g}, "
        f"which is {significance:.1f}σ from zero. It takes 3σ to establish a sign change of A₁₂."
    )
