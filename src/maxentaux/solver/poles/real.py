"""The fewest real poles that fit the data, and how wide each could be.

    x_p(ω) = Σ_k W_pk δ(ω − ω_k)

Such poles fit a continuum too, as the nodes of a Gauss rule do. But there the data would allow each
a width like its distance from the next, and a true pole is allowed far less.
"""

from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.poles.barycentric import one_of_each_pair, poles_by_degree
from maxentaux.solver.poles.listed import SharpFeature
from maxentaux.solver.poles.separable import AnyShapes, RealPoles, SeparableFit, Setting

RealFit = SeparableFit[RealPoles]

STEPS = 40
PRICE_OF_PARAMETER = 4  # in χ²: two standard deviations
PATIENCE = 4  # degrees of the interpolation that may pass without a better fit
TOO_FEW_POLES = 1e8  # for each mode: refinement does not gain so much
LEAST_ROOM = 0.02  # of hypot(ω, πT): close poles must be able to move together
DEVIATIONS = 3  # for the upper limit of a width


def fit_real(setting: Setting) -> RealFit | None:
    mirrored = setting.transfer.block.mirrored
    starts = []
    for poles in poles_by_degree(setting, both_half_planes=True):
        # Of two poles ζ and ζ*, one goes to either side.
        positions = poles.real + poles.imag
        positions = abs(one_of_each_pair(positions)) if mirrored else positions
        if len(positions):
            starts.append(poles_at(setting, positions))
            if starts[-1].chi2 < setting.transfer.modes or starts[-1].parameters > setting.transfer.modes:
                break
    if not starts:
        return None
    reachable = max(min(start.chi2 for start in starts), setting.transfer.modes)
    best = None
    idle = 0
    for start in starts:
        if start.chi2 > TOO_FEW_POLES * reachable:
            continue
        fit = refined(start)
        idle += 1
        if best is None or is_better(fit, best):
            best = fit
            idle = 0
        if idle >= PATIENCE or best.chi2 < setting.transfer.modes:
            break
    assert best is not None
    return pruned(best)


def noise_variance(fit: SeparableFit[AnyShapes]) -> float:
    """1, or more if the fit leaves more than noise."""
    return max(fit.chi2 / max(fit.setting.transfer.modes - fit.parameters, 1), 1.0)


def is_better(fit: RealFit, other: RealFit) -> bool:
    price = PRICE_OF_PARAMETER * min(noise_variance(fit), noise_variance(other))
    return fit.objective + price * _free(fit) < other.objective + price * _free(other)


def widest(fit: RealFit, *, may_turn: bool) -> Array:
    """The standard deviation that each pole could have, with all positions and weights free to follow.

    A variance v adds v W/(z − ω)³ to the transform. The matrix of a continuum `may_turn` with ω, as the coherence
    factors of a superconductor do: each component then has positions of its own.
    """
    transfer = fit.setting.transfer
    distances = transfer.points[:, None] - fit.shapes.positions

    def unexplained(power: int) -> Array:
        """Of 1/(z − ω)^power in each component, shape (P, rows, poles)."""
        responses = transfer.matrices @ transfer.stacked(distances**-power, np.zeros(distances.shape[1]))
        return fit.unexplained(responses).reshape(len(fit.weights), -1, distances.shape[1])

    def weighted(power: int) -> Array:
        each = unexplained(power) * fit.weights[:, None, :]
        return each if may_turn else each.reshape(1, -1, each.shape[2])

    by_positions = np.linalg.qr(weighted(2)[..., fit.shapes.room > 0])[0]
    changes = weighted(3)
    changes -= by_positions @ (by_positions.swapaxes(1, 2) @ changes)
    changes = changes.reshape(-1, distances.shape[1])
    precision = (changes**2).sum(0) + TINY
    variance = np.maximum(fit.residuals @ changes / precision, 0)
    return np.asarray(np.sqrt(variance + DEVIATIONS * np.sqrt(noise_variance(fit) / precision)))


def _free(fit: RealFit) -> int:
    """A pole's weight mostly has rank 1, so that a matrix counts as one of its columns."""
    return len(fit.shapes.positions) * fit.setting.transfer.block.size + int(np.count_nonzero(fit.shapes.room))


def poles_at(setting: Setting, positions: Array) -> RealFit:
    """A pole at zero in a mirrored spectrum stays there."""
    block = setting.transfer.block
    positions = np.sort(abs(positions) if block.mirrored else positions)
    gaps = np.diff(positions, prepend=-np.inf, append=np.inf)
    scale = np.hypot(positions, block.compressor.thermal)
    room = np.clip(np.minimum(gaps[1:], gaps[:-1]), LEAST_ROOM * scale, scale)
    if block.mirrored:
        room[positions == 0] = 0
    return SeparableFit(setting, RealPoles(positions=positions, room=room))


def refined(fit: RealFit) -> RealFit:
    return poles_at(fit.setting, fit.refined(STEPS, positive=False).shapes.positions)


def pruned(fit: RealFit) -> RealFit:
    """Without the poles that the data do not need."""
    while True:
        simpler = [poles_at(fit.setting, positions) for positions in _with_fewer(fit)]
        promising = sorted(simpler, key=lambda each: each.objective)[:2]
        better = next((each for each in map(refined, promising) if is_better(each, fit)), None)
        if better is None:
            return fit
        fit = better


def _with_fewer(fit: RealFit) -> list[Array]:
    """Each two neighbours merged at their centre, and in a mirrored spectrum the innermost pair at zero."""
    positions = fit.shapes.positions
    weights = abs(fit.traces) + TINY
    choices = []
    for k in range(len(positions) - 1):
        centre = np.average(positions[k : k + 2], weights=weights[k : k + 2]) if fit.shapes.room[k] else 0.0
        choices.append(np.concatenate([positions[:k], [centre], positions[k + 2 :]]))
    if fit.setting.transfer.block.mirrored and positions[0] > 0:
        choices.append(np.append(0, positions[1:]))
    return choices


# ────────────────────────────────────────
# Whether the data show poles: all of the spectrum, or a few beside a continuum.
#
# A feature is *sharp* if the widest that it could be is far below its *scale*: the distance to its
# neighbour, or the resolution hypot(ω, 3πT) that data have without any assumption. Else it is *blunt*.

SHARP = 0.1  # of the scale
OF_CONTINUUM = 0.3  # of the scale: a continuum's own poles are allowed this width and more
RESOLVED_IN_THERMAL = 3
# Poles with less than this share are left out as neighbours. Each sharp pole excuses as much in blunt ones,
# since a system with many levels has faint transitions too.
LIGHT = 2e-3
# For ln Π (SHARP × scale/width), the odds of poles against lines with any width up to a sharp one's.
DECISIVE = 4
# So many blunt poles in a row are a band, however faint, unless they are too faint for a grid to show it.
POLES_OF_BAND = 4
FAINTEST_BAND = 1e-5  # of the weight
NARROWEST_FEATURE = 2e-4  # of the resolution: on closer nodes Newton's method stalls


class Sharpness:
    """Of the poles of one fit.

    Attributes:
        shares: Of each pole in the weight.
        widths: The largest standard deviation that the data allow each.
    """

    def __init__(self, fit: RealFit) -> None:
        self.fit = fit
        self._block = fit.setting.transfer.block
        self._positions = fit.shapes.positions
        self.shares: Array = abs(fit.traces) / abs(fit.traces).sum()
        self.widths = widest(fit, may_turn=False)
        self._widths_if_turning = widest(fit, may_turn=True) if len(fit.weights) > 1 else self.widths
        self._is_heavy = self.shares > LIGHT
        self._in_scales = self.widths / self._scales(self._positions, self._is_heavy)

    @property
    def is_blunt(self) -> Array:
        return np.asarray(self._in_scales > SHARP)

    @property
    def allows_discrete(self) -> bool:
        """No more than a trace of the spectrum is blunt."""
        excused = LIGHT * np.count_nonzero(self._is_heavy & ~self.is_blunt)
        return bool(self.shares[self.is_blunt].sum() <= excused) and not self._has_band

    @property
    def shows_discrete(self) -> bool:
        """A continuum whose matrix turns with ω looks like poles too, so one pole at least must be sharp even then."""
        is_sharp = self._widths_if_turning < SHARP * self._scales(self._positions, self._is_heavy)
        return self.allows_discrete and self._log_odds > DECISIVE and bool(np.any(is_sharp & self._is_heavy))

    @property
    def suggests_discrete(self) -> bool:
        """Most of the weight is narrower than a continuum's poles could be."""
        return bool(self.shares[self._in_scales < OF_CONTINUUM].sum() > 1 / 2)

    @property
    def beside_continuum(self) -> list[SharpFeature]:
        has_continuum = self._has_band or len(self._sharp_features) < len(self.features)
        return self._sharp_features if has_continuum else []

    @cached_property
    def features(self) -> list[SharpFeature]:
        """All that are not light, sharp or not. Poles that are close together make one."""
        positions = self._positions
        weights = np.maximum(self.fit.traces, 0) / self._block.size
        is_apart = np.diff(positions) > 2 * SHARP * self._resolution(positions[1:])
        features = []
        for members in np.split(np.arange(len(positions)), 1 + np.flatnonzero(is_apart)):
            weight = weights[members].sum()
            if weight <= LIGHT * weights.sum():
                continue
            centre = np.average(positions[members], weights=weights[members])
            if self._block.mirrored and centre < SHARP * self._resolution(centre):
                centre = 0.0
            squares = (positions[members] - centre) ** 2 + self._widths_if_turning[members] ** 2
            width = np.sqrt(np.average(squares, weights=weights[members]))
            width = max(width, NARROWEST_FEATURE * self._resolution(centre))
            features.append(SharpFeature(position=float(centre), width=float(width), weight=float(weight)))
        return features

    @cached_property
    def _sharp_features(self) -> list[SharpFeature]:
        centres = np.array([feature.position for feature in self.features])
        scales = self._scales(centres, np.ones(len(centres), dtype=bool))
        return [feature for feature, scale in zip(self.features, scales, strict=True) if feature.width < SHARP * scale]

    @property
    def _log_odds(self) -> float:
        return float(np.log(SHARP / self._in_scales[self._is_heavy & ~self.is_blunt]).sum())

    @cached_property
    def _has_band(self) -> bool:
        """Here light poles count as neighbours, or else a faint band would be sharp beside a distant pole."""
        is_seen = self.shares > FAINTEST_BAND
        is_spread = self.widths > OF_CONTINUUM * self._scales(self._positions, is_seen)
        breaks = np.flatnonzero(np.concatenate([[True], ~is_spread[is_seen], [True]]))
        return bool(np.diff(breaks).max() > POLES_OF_BAND)

    def _resolution(self, omega: Array | float) -> Array:
        return np.asarray(np.hypot(omega, RESOLVED_IN_THERMAL * self._block.compressor.thermal))

    def _scales(self, positions: Array, is_neighbour: Array) -> Array:
        others = positions[is_neighbour]
        if self._block.mirrored:
            others = np.append(others, -others)
        distances = abs(positions[:, None] - others)
        nearest = np.where(distances > 0, distances, np.inf).min(1, initial=np.inf)
        return np.asarray(np.minimum(nearest, self._resolution(positions)))
