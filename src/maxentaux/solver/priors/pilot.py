"""A first look at the trace: the fewest, innermost poles of positive weight that fit it.

    tr A(ω)/d ≈ Σ_k w_k δ(ω − ω_k),      w_k ≥ 0 by non-negative least squares, on fixed nodes ω_k

Like the nodes of a Gauss rule the poles have the spectrum's norm and low moments, and they mark its energy scales.
Noise alone would put poles far out, so they are confined to the narrowest window |ω| < edge that fits.
"""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.linear_algebra import column_lengths
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.non_negative import non_negative_fit
from maxentaux.solver.poles.closest import CompressedTrace
from maxentaux.solver.poles.listed import SharpFeature

NODE_STEP = 0.12  # in asinh(ω/πT); it trades the precision of the fit against its time
COARSE_EVERY = 3  # the first fit, over all frequencies, uses every third node
UNSEEN_DECAY = 12  # a pole that has decayed by e⁻¹² at the nearest time no longer shows

# The first window holds all but OUTLYING of the coarse fit's weight, with a margin for the coarse nodes.
OUTLYING = 0.01
FIRST_MARGIN = 1.3
NARROWEST = 2  # times πT
WINDOW_FACTOR = 1.6  # by which the window then shrinks or grows; a smaller one takes more fits

CERTAIN = 100  # errors: outer poles with so large a signal are no noise, and need no test
AFFORDABLE_CHI2 = 9  # the window shrinks if that costs less than three standard deviations
GOOD_CHI2 = 1.5  # for each mode; above it the window grows
# What poles anywhere leave beyond the noise is a smooth error, most of which they have absorbed. A window may
# leave this many times as much, or it would follow that error outwards.
AS_GOOD = 20

LOW_RESPONSE = 0.05  # the share of ∫A/|ω| that marks the lowest scale


@dataclass(frozen=True, eq=False, kw_only=True)
class Pilot:
    """Poles and their weights, for each diagonal element on average.

    Attributes:
        thermal: πT.
        sharp: Features that were set apart. The poles then describe the continuum beside them.
        modes: The number of smooth modes, in which each χ² is taken.
        chi2: Of the fit.
        chi2_of_zero: Of a spectrum that is zero: the squared ratio of signal to noise.
        one_sided: The spectrum lies at ω ≥ 0, and need not vanish as it nears zero.
    """

    poles: Array
    weights: Array
    thermal: float
    sharp: tuple[SharpFeature, ...] = ()
    modes: int
    chi2: float
    chi2_of_zero: float
    one_sided: bool = False

    @property
    def norm(self) -> float:
        return float(self.weights.sum())

    @property
    def centre(self) -> float:
        return float(self.poles @ self.weights / self.norm)

    @property
    def width(self) -> float:
        """The standard deviation about the centre."""
        return float(np.sqrt((self.poles - self.centre) ** 2 @ self.weights / self.norm))

    @property
    def effective_width(self) -> float:
        """The width, or for a single pole the distance that the nodes resolve there."""
        resolved = NODE_STEP / 2 * float(np.hypot(self.centre, self.thermal))
        return max(self.width, resolved)

    @property
    def lowest_scale(self) -> float:
        """The energy below which lies a twentieth of the low-frequency response ∫A/|ω|, whatever its weight."""
        energies = np.hypot(self.poles, self.thermal)
        order = np.argsort(energies)
        response = np.cumsum((self.weights / energies)[order])
        first = np.argmax(response >= LOW_RESPONSE * response[-1])
        return float(energies[order][first])


def fit_pilot(measurement: Measurement, compressor: Compressor, even: bool) -> Pilot:
    """With `even`, the poles come in pairs ±ω."""
    fitter = _PoleFitter(measurement, compressor, even)
    fit = fitter.within(_first_edge(fitter, compressor.thermal))
    fit = _narrowed(fit, fitter, measurement.data._reach())
    fit = _widened(fit, fitter)

    present = fit.signals > 0
    poles = fitter.nodes[present]
    weights = (fit.signals / fitter.signal_of_unit_weight)[present]
    if even:
        poles = np.append(-poles[::-1], poles)
        weights = np.append(weights[::-1], weights) / 2
    return Pilot(
        poles=poles,
        weights=weights,
        thermal=compressor.thermal,
        modes=fitter.modes,
        chi2=fit.chi2,
        chi2_of_zero=fitter.chi2_of_zero,
        one_sided=measurement.data._is_one_sided and not even,
    )


def faint_pilot(measurement: Measurement, compressor: Compressor, pilot: Pilot) -> Pilot:
    """For data without a signal: two poles that would just show, halfway to the reach on a logarithmic scale."""
    fitter = _PoleFitter(measurement, compressor, even=False)
    energy = np.sqrt(compressor.thermal * measurement.data._reach())
    signal = np.interp(energy, fitter.nodes, fitter.signal_of_unit_weight)
    return replace(pilot, poles=np.array([-energy, energy]), weights=np.full(2, 1 / signal))


@dataclass(frozen=True, eq=False, kw_only=True)
class _PoleFit:
    """Poles at |ω| < `edge`. `signals` is the weight on each node, as the number of errors that it moves the data."""

    signals: Array
    chi2: float
    edge: float


class _PoleFitter:
    """Fits of the compressed trace, on some of the nodes."""

    def __init__(self, measurement: Measurement, compressor: Compressor, even: bool) -> None:
        trace = CompressedTrace(measurement, compressor, even)
        self.nodes = visible_nodes(compressor, even)
        self._kernel = trace.response(self.nodes)
        self.signal_of_unit_weight = column_lengths(self._kernel)
        self._kernel /= self.signal_of_unit_weight
        self._target = trace.target
        self.modes = len(self._target)
        self.chi2_of_zero = float(self._target @ self._target)

    def within(self, edge: float) -> _PoleFit:
        return self._fit(abs(self.nodes) < edge, self._target, edge)

    def coarse(self) -> _PoleFit:
        steps_from_zero = np.arange(len(self.nodes)) - np.argmin(abs(self.nodes))
        return self._fit(steps_from_zero % COARSE_EVERY == 0, self._target, np.inf)

    def _fit(self, chosen: Array, target: Array, edge: float) -> _PoleFit:
        signals = np.zeros(len(self.nodes))
        signals[chosen], chi2 = non_negative_fit(self._kernel[:, chosen], target)
        return _PoleFit(signals=signals, chi2=chi2, edge=edge)


def visible_nodes(compressor: Compressor, even: bool) -> Array:
    """The frequencies at which the data can tell the weight of a pole."""
    nodes = compressor.basis.nodes(NODE_STEP)
    if even:
        nodes = nodes[nodes >= 0]
    if compressor.fits_constant and compressor.data._constant_is_static:
        # Any weight this close to zero could stand in for the static term.
        nodes = nodes[abs(nodes) > compressor.thermal]
    # A pole at ω > 0 decays away from τ = 0, and one at ω < 0 away from β. A pair shows at either end.
    after_zero, before_beta = compressor.data._unsampled_ends()
    if even:
        after_zero = min(after_zero, before_beta)
    decay = abs(nodes) * np.where(nodes >= 0, after_zero, before_beta)
    return np.asarray(nodes[decay < UNSEEN_DECAY])


def _first_edge(fitter: _PoleFitter, thermal: float) -> float:
    """Where the bulk of a coarse fit ends."""
    signals = fitter.coarse().signals
    inwards = np.argsort(-abs(fitter.nodes))
    in_bulk = np.cumsum(signals[inwards]) >= OUTLYING * signals.sum()
    outermost = abs(fitter.nodes[inwards][np.argmax(in_bulk)])
    return float(max(FIRST_MARGIN * outermost, NARROWEST * thermal))


def _narrowed(fit: _PoleFit, fitter: _PoleFitter, reach: float) -> _PoleFit:
    """Without the outer poles that the data do not need. `reach` is the highest energy that the points resolve."""
    distance = abs(fitter.nodes)
    while np.count_nonzero(fit.signals) > 1:
        edge = distance[fit.signals > 0].max() / WINDOW_FACTOR
        if distance.min() >= edge:
            break
        # Only poles that are barely significant can be noise, or those that the points do not resolve.
        is_certain = fit.signals[distance >= edge].sum() > CERTAIN * np.sqrt(fit.chi2 + 1)
        is_resolved = WINDOW_FACTOR * edge < reach
        if is_certain and is_resolved:
            break
        narrower = fitter.within(edge)
        if narrower.chi2 > fit.chi2 + AFFORDABLE_CHI2:
            break
        fit = narrower
    return fit


def _widened(fit: _PoleFit, fitter: _PoleFitter) -> _PoleFit:
    """With the outer poles that it takes to fit as well as poles anywhere do.

    A gain may come only after several widenings, as for the Hubbard bands of Σ beside a Mott pole.
    """
    good_chi2 = GOOD_CHI2 * fitter.modes
    if fit.chi2 <= good_chi2:
        return fit
    unbounded = fitter.within(np.inf).chi2
    good_chi2 = max(good_chi2, unbounded + AS_GOOD * max(unbounded - fitter.modes, 1))
    while fit.chi2 > good_chi2 and fit.edge < fitter.nodes[-1]:
        fit = fitter.within(fit.edge * WINDOW_FACTOR)
    return fit
