"""The pilot: a few poles that fit the data, and give the norm and the energy scales of the spectrum.

    tr A(ω)/d ≈ Σ_k w_k δ(ω − ω_k),      w_k ≥ 0

Like the nodes of a Gauss rule they have the spectrum's low moments. Noise alone would put poles far out, so they are
confined to the narrowest window |ω| < edge that fits. A signed spectrum takes the moduli of the weights of either sign
that fit with the least Σ|w_k|.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.compression.block import Block
from maxentaux.solver.linear_algebra import non_negative_fit
from maxentaux.solver.poles.listed import SharpFeature
from maxentaux.solver.positive_fit import CompressedTrace, PoleFit, largest_chi2

NODE_STEP = 0.12  # in asinh(ω/πT); it trades the precision of the fit against its time
UNSEEN_DECAY = 12  # a pole that has decayed by e⁻¹² at the nearest time no longer shows
NODES_PER_WINDOW = 3  # by which the windows differ
AFFORDABLE_CHI2 = 9  # a window may cost three standard deviations,
AFFORDABLE_BESIDE_CONSTANT = 1  # or one, where whole bands can pass for a part of a fitted constant
SIGNAL_CHI2 = 16  # a spectrum that explains less, four standard deviations, may be noise
LOW_RESPONSE = 0.05  # the share of ∫A/|ω| that marks the lowest scale

PENALTY_STEP = 3  # the factor by which the penalty on Σ|w_k| falls; a smaller one takes more fits
MOST_STEPS = 30  # from no weight at all down to rounding
LIGHTEST_POLE = 0.005  # of Σ|w_k|: a lighter one may be noise, and would widen the envelope
# The default model's norm over Σ|w_k|. A smaller one favours sharp peaks, and a larger one ripples.
DEFAULT_OVER_WEIGHT = 0.3


@dataclass(frozen=True, eq=False, kw_only=True)
class Pilot(PoleFit):
    """Attributes:
    thermal: πT.
    one_sided: The spectrum lies at ω ≥ 0, and need not vanish as it nears zero.
    sharp: Features that were set apart. The poles then describe the continuum beside them.
    """

    thermal: float
    one_sided: bool
    sharp: tuple[SharpFeature, ...] = ()
    least_width: float = 0.0

    @property
    def has_signal(self) -> bool:
        return self.chi2_of_zero - self.chi2 > SIGNAL_CHI2

    @property
    def norm(self) -> float:
        return float(self.weights.sum())

    @property
    def centre(self) -> float:
        return float(self.poles @ self.weights / self.norm)

    @property
    def width(self) -> float:
        """The standard deviation about the centre, or for a single pole the distance that the nodes resolve there."""
        deviation = np.sqrt((self.poles - self.centre) ** 2 @ self.weights / self.norm)
        return float(np.max([deviation, self.least_width, NODE_STEP / 2 * np.hypot(self.centre, self.thermal)]))

    @property
    def lowest_scale(self) -> float:
        """The energy below which lies a twentieth of the low-frequency response ∫A/|ω|, whatever its weight."""
        energies = np.hypot(self.poles, self.thermal)
        order = np.argsort(energies)
        response = np.cumsum((self.weights / energies)[order])
        first = np.argmax(response >= LOW_RESPONSE * response[-1])
        return float(energies[order][first])


def fit_pilot(block: Block) -> Pilot:
    nodes = _visible_nodes(block)
    fit = (
        _of_either_sign(block, nodes, np.ones(len(block.basis), dtype=bool))
        if block.is_signed
        else _in_narrowest_window(block, nodes)
    )
    if block.mirrored:
        fit = replace(fit, poles=np.append(-fit.poles, fit.poles), weights=np.tile(fit.weights / 2, 2))
    one_sided = block.compressor.data._is_one_sided and not block.mirrored
    return Pilot(**vars(fit), thermal=block.compressor.thermal, one_sided=one_sided)


def faint_pilot(block: Block, pilot: Pilot) -> Pilot:
    """For data without a signal: two poles that would just show, halfway to the reach on a logarithmic scale."""
    energy = np.sqrt(pilot.thermal * block.compressor.data._reach())
    poles = np.array([-energy, energy])
    signal = np.linalg.norm(CompressedTrace(block.measurement, block.compressor).response(poles), axis=0).max()
    return replace(pilot, poles=poles, weights=np.full(2, np.sqrt(SIGNAL_CHI2) / (2 * signal)))


def off_diagonal_scale(block: Block) -> float:
    """The root mean square of ω over the least weights that fit the off-diagonal elements alone, if there are any."""
    fit = _of_either_sign(block, _visible_nodes(block), block.is_off_diagonal)
    return float(np.sqrt(np.average(fit.poles**2, weights=fit.weights))) if len(fit.poles) else np.inf


def _visible_nodes(block: Block) -> Array:
    """The frequencies at which the data can tell the weight of a pole."""
    compressor = block.compressor
    nodes = compressor.basis.nodes(NODE_STEP)
    if compressor.fits_constant and compressor.data._constant_is_static:
        # Any weight this close to zero could stand in for the static term.
        nodes = nodes[abs(nodes) > compressor.thermal]
    # A pole at ω > 0 decays away from τ = 0, and one at ω < 0 away from β. A pair shows at either end.
    after_zero, before_beta = compressor.data._unsampled_ends()
    if block.mirrored:
        nodes = nodes[nodes >= 0]
        after_zero = min(after_zero, before_beta)
    decay = abs(nodes) * np.where(nodes >= 0, after_zero, before_beta)
    return np.asarray(nodes[decay < UNSEEN_DECAY])


def _in_narrowest_window(block: Block, nodes: Array) -> PoleFit:
    trace = CompressedTrace(block.measurement, block.compressor, even=block.mirrored)
    response = trace.response(nodes)
    edges = np.unique(abs(nodes))[::-NODES_PER_WINDOW][::-1]

    @cache
    def within(edge: float) -> PoleFit:
        return trace.on_nodes(nodes[abs(nodes) <= edge], response[:, abs(nodes) <= edge])

    affordable = AFFORDABLE_BESIDE_CONSTANT if block.compressor.fits_constant else AFFORDABLE_CHI2
    # On fixed nodes precise data leave more than noise. What they leave then takes its place.
    widest = within(edges[-1])
    allowed = widest.chi2 + affordable * max(1, widest.chi2 - largest_chi2(widest.modes))
    return within(edges[bisect_left(edges, True, key=lambda edge: within(edge).chi2 <= allowed)])


def _of_either_sign(block: Block, nodes: Array, is_fitted: Array) -> PoleFit:
    squares = np.zeros(len(nodes))
    chi2 = chi2_of_zero = modes = 0
    for group in block.groups:
        response = block.compressor.response(group.channel.on_skeleton, nodes, group.channel.parity)
        own = is_fitted[group.members]
        for target, factor in zip(block.compressed_rows(group).T[own], group.factors[own], strict=True):
            weights = _least_weights(response / factor, target)
            squares += weights**2 / 2  # the components are √2 times the real and the imaginary part of A
            chi2 += np.sum((target - response @ weights / factor) ** 2)
            chi2_of_zero += target @ target
            modes += len(target)
    moduli = np.sqrt(squares)
    is_heavy = moduli > LIGHTEST_POLE * moduli.sum()
    weights = DEFAULT_OVER_WEIGHT * moduli[is_heavy]
    return PoleFit(poles=nodes[is_heavy], weights=weights, chi2=chi2, chi2_of_zero=chi2_of_zero, modes=modes)


def _least_weights(response: Array, target: Array) -> Array:
    """Minimise χ² + μ² (Σ|w_k|)², with μ falling until χ² is within two standard deviations of that of noise.

    Each weight is the difference of two that are not negative, and the penalty is one more row.
    """
    modes, count = response.shape
    weights = np.zeros(count)
    chi2 = target @ target
    for penalty in np.linalg.norm(response, axis=0).max() / PENALTY_STEP ** np.arange(MOST_STEPS, dtype=float):
        if chi2 <= modes + 2 * np.sqrt(2 * modes):
            break
        kernel = np.vstack([np.hstack([response, -response]), np.full(2 * count, penalty)])
        lengths = np.linalg.norm(kernel, axis=0)
        positive, negative = (non_negative_fit(kernel / lengths, np.append(target, 0))[0] / lengths).reshape(2, count)
        residual = target - response @ (positive - negative)
        if residual @ residual < chi2:  # else the least squares were lost in rounding
            weights, chi2 = positive - negative, residual @ residual
    return weights
