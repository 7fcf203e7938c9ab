"""The shapes that are fitted: real poles, damped poles, and lines."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import wofz

from maxentaux.data.arrays import Array
from maxentaux.solver.poles.separable import Derivative, Shapes

NARROWEST_LINE = 0.6  # cells of the grid
NEARLY_PURE = 2e-3  # a blend below it is a Gaussian
ASYMPTOTIC = 30  # beyond it the derivatives of w(u) cancel, and four terms of their series do better
LORENTZIAN_WIDTH = 0.8  # in σ, which makes it as high as the Gaussian
VANISHED = 400  # in σ²: cutting a Gaussian there keeps denormal numbers, which are slow, out of it


@dataclass(frozen=True, eq=False, kw_only=True)
class RealPoles(Shapes):
    """f_k = δ(ω − ω_k). A position moves in units of its `room`."""

    positions: Array
    room: Array

    def at(self, omega: Array) -> Array:
        return np.where(omega[:, None] == self.positions, np.inf, 0.0)

    def transforms(self, z: Array) -> tuple[Array, Derivative]:
        transform = 1 / (z[:, None] - self.positions)
        return transform, lambda weights: self.room * transform**2 * weights[:, None, :]

    @property
    def norms(self) -> Array:
        return np.ones(len(self.positions))

    def moved(self, step: Array) -> Self:
        return replace(self, positions=self.positions + step * self.room)

    @property
    def count(self) -> int:
        return len(self.positions)


@dataclass(frozen=True, eq=False, kw_only=True)
class DampedPoles(Shapes):
    """G(z) = Σ R_k/(z − ζ_k) with Im ζ_k < 0: a Lorentzian for each Re R_k, then a dispersive shape for each Im R_k."""

    poles: Array

    def at(self, omega: Array) -> Array:
        distances = omega[:, None] - self.poles.real
        widths = -self.poles.imag
        height = 1 / (np.pi * (distances**2 + widths**2))
        return np.hstack([widths * height, -distances * height])

    def transforms(self, z: Array) -> tuple[Array, Derivative]:
        transform = 1 / (z[:, None] - self.poles)

        def derivative(weights: Array) -> Array:
            residues = weights[:, None, : len(self.poles)] + 1j * weights[:, None, len(self.poles) :]
            by_position = -self.poles.imag * transform**2 * residues
            return np.concatenate([by_position, -1j * by_position], axis=2)

        return np.hstack([transform, 1j * transform]), derivative

    @property
    def norms(self) -> Array:
        return np.array([1.0, 0.0]).repeat(len(self.poles))

    def moved(self, step: Array) -> Self:
        along, across = np.split(step, 2)
        widths = -self.poles.imag
        return replace(self, poles=self.poles.real + along * widths - 1j * widths * np.exp(across))

    @property
    def count(self) -> int:
        return 2 * len(self.poles)


@dataclass(frozen=True, eq=False, kw_only=True)
class Lines(Shapes):
    """Peaks of one shape: a Gaussian of standard deviation σ, blended with one of two others.

    At `blend` = −1 they are Lorentzians of half width 0.8σ, and at 1 semicircles of radius 2σ. The
    three have about the same height. They stay on `grid`, and wide enough for it to show them.
    """

    centres: Array
    widths: Array
    blend: float
    grid: Array

    def at(self, omega: Array) -> Array:
        squares = ((omega[:, None] - self.centres) / self.widths) ** 2
        gaussian = np.exp(-np.minimum(squares, VANISHED) / 2) / np.sqrt(2 * np.pi)
        if self.blend > 0:
            other = np.sqrt(np.maximum(4 - squares, 0)) / (2 * np.pi)
        else:
            other = LORENTZIAN_WIDTH / (np.pi * (squares + LORENTZIAN_WIDTH**2))
        return np.asarray((gaussian + abs(self.blend) * (other - gaussian)) / self.widths)

    def transforms(self, z: Array) -> tuple[Array, Derivative]:
        u = (z[:, None] - self.centres) / self.widths
        gaussian, gaussian_slope = _gaussian(u)
        other, other_slope = _semicircle(u) if self.blend > 0 else _lorentzian(u)
        share = abs(self.blend)
        shape = gaussian + share * (other - gaussian)

        def derivative(weights: Array) -> Array:
            heights = (weights / self.widths)[:, None, :]
            slope = gaussian_slope + share * (other_slope - gaussian_slope)
            # A pure shape stays pure: there χ² has a kink or a bound, at which steps would fail.
            direction = 0 if share == 1 else np.sign(self.blend)
            by_blend = direction * (other - gaussian) @ heights.swapaxes(1, 2)
            return np.concatenate([-slope * heights, -(shape + u * slope) * heights, by_blend], axis=2)

        return shape / self.widths, derivative

    @property
    def norms(self) -> Array:
        return np.ones(len(self.centres))

    def moved(self, step: Array) -> Self:
        along, across = np.split(step[:-1], 2)
        centres = np.clip(self.centres + along * self.widths, self.grid[0], self.grid[-1])
        cells = np.interp(centres, self.grid[1:-1], self.grid[2:] - self.grid[:-2]) / 2
        blend = float(np.clip(self.blend + step[-1], -1, 1))
        return replace(
            self,
            centres=centres,
            widths=np.maximum(self.widths * np.exp(across), NARROWEST_LINE * cells),
            blend=0.0 if abs(blend) < NEARLY_PURE else blend,
        )

    @property
    def count(self) -> int:
        return 2 * len(self.centres) + 1


def _gaussian(u: Array) -> tuple[Array, Array]:
    """The Cauchy transform of a unit Gaussian, and its derivative 1 − uC."""
    transform = -1j * np.sqrt(np.pi / 2) * wofz(u / np.sqrt(2))
    inverse = 1 / np.where(abs(u) > ASYMPTOTIC, u, 1) ** 2
    series = -inverse * (1 + 3 * inverse * (1 + 5 * inverse * (1 + 7 * inverse)))
    return transform, np.where(abs(u) > ASYMPTOTIC, series, 1 - u * transform)


def _lorentzian(u: Array) -> tuple[Array, Array]:
    transform = 1 / (u + 1j * LORENTZIAN_WIDTH)
    return transform, -(transform**2)


def _semicircle(u: Array) -> tuple[Array, Array]:
    root = np.sqrt(u - 2) * np.sqrt(u + 2)
    transform = 2 / (u + root)
    return transform, -transform / np.where(root == 0, 1, root)
