"""The search for real poles in one block, and what comes of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.estimate import Estimate
from maxentaux.solver.noise.measurement import ROUNDING
from maxentaux.solver.poles.listed import ListedPoles, SharpFeature
from maxentaux.solver.poles.real import fit_real, noise_variance
from maxentaux.solver.poles.semidefinite import PositivePoles, error_directions, semidefinite, widening
from maxentaux.solver.poles.separable import SeparableFit, Setting
from maxentaux.solver.poles.shapes import DampedPoles
from maxentaux.solver.poles.sharpness import Sharpness

MOST_WEIGHTS = 1500  # numbers: keeping them positive costs their third power
LARGEST_CHI2 = 2  # for each mode, with the noise of the measurement
ARITHMETIC = 1e-8  # of the data: what the transfer and the fit may lose in rounding
MOMENTS_WITHIN = 1e-5  # relative
MOMENT_ERRORS = 3
ON_AXIS = 1e-3  # of its damping: a pole this close to the imaginary axis is its own mirror image


@dataclass(frozen=True, eq=False, kw_only=True)
class DiscreteSpectrum:
    """Attributes:
    overruled: They were asked for, and a continuum would fit as well.
    """

    poles: ListedPoles
    overruled: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class PoleSearch:
    """Attributes:
    moments: The known ones by their order, as d×d matrices.
    """

    setting: Setting
    moments: dict[int, Estimate]

    @cached_property
    def first(self) -> Sharpness | None:
        """The fit from a rational interpolation."""
        fit = fit_real(self.setting)
        return None if fit is None else Sharpness(fit)

    def discrete(self) -> DiscreteSpectrum | None:
        """The whole spectrum, if the data show that it is discrete."""
        if self.first is None or not self.first.shows_discrete:
            return None
        spectrum = self._positive(self.first)
        return spectrum if spectrum is not None and self._has_moments(spectrum.poles) else None

    def insisted(self) -> DiscreteSpectrum | None:
        """The fewest real poles that fit, whatever the evidence."""
        if self.first is None:
            return None
        spectrum = self._positive(self.first)
        return None if spectrum is None else replace(spectrum, overruled=not self.first.allows_discrete)

    def beside_continuum(self) -> list[SharpFeature]:
        return [] if self.first is None else self.first.beside_continuum

    def _positive(self, found: Sharpness) -> DiscreteSpectrum | None:
        """None if positive weights do not fit."""
        if found.fit.weights.size > MOST_WEIGHTS:
            return None
        poles = semidefinite(found.fit)
        transfer = self.setting.transfer
        allowed = LARGEST_CHI2 * transfer.modes + np.sum((ARITHMETIC * transfer.target) ** 2)
        if poles.chi2 > allowed or not poles.weights.any():
            return None
        return DiscreteSpectrum(poles=_listed(poles))

    def _has_moments(self, poles: ListedPoles) -> bool:
        block = self.setting.transfer.block
        for order, known in self.moments.items():
            miss = poles.weights @ poles.positions**order - block.components_of(known.value)
            size = (abs(poles.weights) @ abs(poles.positions) ** order).max()
            if abs(miss).max() > MOMENT_ERRORS * known.error.max() + MOMENTS_WITHIN * size:
                return False
        return True


def _listed(poles: PositivePoles) -> ListedPoles:
    """Where some poles are too faint to be sharp, fainter ones hide beside the others, and widen them."""
    fit = poles.fit
    found = Sharpness(fit)
    is_rounding = found.is_blunt & (found.shares < ROUNDING)
    may_hide = bool(np.any(found.is_blunt & ~is_rounding))
    steps, of_weights = error_directions(fit, poles.weights, widening(fit, poles.weights) if may_hide else None)
    noise = np.sqrt(noise_variance(fit))
    kept = ~is_rounding
    listed = ListedPoles(
        positions=poles.positions[kept],
        weights=poles.weights[:, kept],
        position_changes=(noise * steps * fit.shapes.room)[:, kept],
        weight_changes=noise * of_weights[..., kept],
    )
    return listed.on_both_sides(fit.setting.transfer.block, listed.positions == 0)


def listed_damped(fit: SeparableFit[DampedPoles]) -> ListedPoles:
    """The ζ_k and R_k of G(z) = Σ R_k/(z − ζ_k)."""
    steps, of_weights = error_directions(fit, fit.weights)
    noise = np.sqrt(noise_variance(fit))
    poles = fit.shapes.poles
    along, across = np.split(steps, 2, axis=1)

    def residues(weights: Array) -> Array:
        real, imaginary = np.split(weights, 2, axis=-1)
        return np.asarray(real + 1j * imaginary)

    listed = ListedPoles(
        positions=poles,
        weights=residues(fit.weights),
        position_changes=noise * -poles.imag * (along - 1j * across),
        weight_changes=noise * residues(of_weights),
    )
    return listed.on_both_sides(fit.setting.transfer.block, abs(poles.real) < ON_AXIS * abs(poles.imag))
