"""Whether the data show poles: all of the spectrum, or a few beside a continuum.

A feature is *sharp* if the widest that it could be is far below its *scale*: the distance to its
neighbour, or the resolution hypot(ω, 3πT) that data have without any assumption. Else it is *blunt*.
"""

from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.poles.listed import SharpFeature
from maxentaux.solver.poles.real import RealFit, widest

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
