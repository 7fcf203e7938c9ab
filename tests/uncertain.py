"""Spectra whose values and errors are both known in closed form, with no solver involved.

The error of any quantity is defined as its distance to the same quantity of a `neighbour`.
"""

from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import expit

import maxentaux as mx
from maxentaux.models.model import exact_spectrum
from maxentaux.spectrum import Spectrum
from tests.known import Gaussians, projector

BETA = 10.0
SMALL_STEP = 1e-3  # for errors that are carried to first order
GRID = np.linspace(-8, 8, 801)


@dataclass(frozen=True, eq=False, kw_only=True)
class Function:
    """Gaussians and a constant, which is Σ∞ for fermions and a static term for bosons."""

    density: Gaussians
    constant: object = None
    statistics: str = "fermion"

    def retarded(self, z):
        """Σ∞ + ∫dω A(ω)/(z − ω)."""
        is_self_energy = self.statistics == "fermion" and self.constant is not None
        return self.density.green(np.asarray(z)) + (self.constant if is_self_energy else 0)

    def neighbour(self, step=1.0):
        """Changed by a few percent times `step` in every respect, but with the same symmetries."""
        terms = []
        for weight, centre, width in self.density.terms:
            factor = 1 + 0.01 * step * (1 + abs(centre))
            if np.ndim(weight):
                factor = factor * np.where(np.eye(len(weight)), 1, 1 - 0.06 * step)
            terms.append((factor * weight, (1 + 0.01 * step) * centre, width))
        constant = None if self.constant is None else (1 + 0.03 * step) * self.constant
        return Function(density=Gaussians(tuple(terms)), constant=constant, statistics=self.statistics)

    def exact(self):
        points = mx.MatsubaraData(np.zeros(12), BETA, statistics=self.statistics)
        return exact_spectrum(GRID, self.density(GRID), points, self.constant)

    def spectrum(self):
        exact = self.exact()
        neighbour = self.neighbour().exact()
        near = self.neighbour(SMALL_STEP).exact()

        class Uncertain(Spectrum):
            def estimate(self, quantity):
                value = quantity(self)
                return mx.Estimate(value, abs(np.subtract(quantity(neighbour), value)))

            def _changes(self, quantity, value):
                return np.array([quantity(near) - value]) / SMALL_STEP

        return Uncertain(**{field.name: getattr(exact, field.name) for field in fields(exact)})


def gaussian_average(function, omega, widths):
    """By quadrature on the real axis. `function` takes a list of frequencies."""
    t = np.linspace(-6, 6, 241)
    weights = np.exp(-(t**2) / 2) / np.exp(-(t**2) / 2).sum()
    pairs = zip(omega, np.broadcast_to(widths, np.shape(omega)), strict=True)
    return np.array([np.tensordot(weights, function(centre + width * t), 1) for centre, width in pairs])


def gap(function, z):
    green = function.retarded(z)
    return 2 * z * green[..., 0, 1] / (green[..., 0, 0] + green[..., 1, 1])


def cumulative(function, omega):
    return np.sign(omega) * np.interp(np.abs(omega), *_tabulated_cumulative(function))


@lru_cache(maxsize=4)
def _tabulated_cumulative(function):
    x = np.linspace(0, 9, 9001)
    slope = sum(function.density(side * x)[:, 0, 1] * expit(BETA * side * x) for side in (1, -1))
    return x, cumulative_trapezoid(slope, x, initial=0)


def z_phi_delta(function, z):
    sigma = function.retarded(z)
    renormalisation = 1 - (sigma[..., 0, 0] + sigma[..., 1, 1]) / (2 * z)
    return renormalisation, sigma[..., 0, 1], sigma[..., 0, 1] / renormalisation


def quasiparticle_weight(function, width):
    def slope(x):
        return (function.retarded(x + 1e-5) - function.retarded(x - 1e-5)).real / 2e-5

    (average,) = gaussian_average(slope, [0.0], width)
    return 1 / (1 - average) if average.ndim == 0 else np.linalg.inv(np.eye(len(average)) - average)


def transport_coefficients(function, omega, widths, charge):
    """σ, L₁₂, the Seebeck coefficient and κ."""
    (l11, l12), (_, l22) = np.pi * gaussian_average(function.density, omega, widths).transpose(1, 2, 0)
    return charge**2 * l11, l12, BETA * l12 / (charge * l11), BETA * (l22 - l12**2 / l11)


def conductivity(function, z, charge):
    return 1j * charge**2 * function.density.green(np.asarray(z))


def _paired(*levels):
    """Singlet pairs of peaks at ±centre, from (weight, mixing, centre, width)."""
    terms = []
    for weight, mixing, centre, width in levels:
        terms += [(weight * projector(1, mixing), centre, width), (weight * projector(mixing, -1), -centre, width)]
    return Gaussians(tuple(terms))


_PLUS = projector(1, 1j)  # circular polarisation

GREEN = Function(density=Gaussians(((0.3, -1.5, 0.6), (0.6, 1.0, 0.5))))
SIGMA = Function(density=Gaussians(((0.8, -2.0, 0.6), (1.2, 1.5, 0.5))), constant=0.7)
NAMBU = Function(density=_paired((0.7, 0.6, 0.9, 0.35), (0.3, -0.3, 3.0, 0.6)))
NAMBU_SIGMA = Function(density=_paired((1.5, -0.4, 2.0, 0.6)), constant=np.array([[0.7, -0.1], [-0.1, -0.7]]))
HEAT = Function(
    density=Gaussians(
        (
            (np.array([[1, 0.5], [0.5, 0.6]]), 0.0, 0.7),
            (np.array([[0.3, -0.4], [-0.4, 1.0]]), 3.0, 0.8),
            (np.array([[0.3, -0.4], [-0.4, 1.0]]), -3.0, 0.8),
        )
    ),
    statistics="boson",
)
CYCLOTRON = Function(
    density=Gaussians(((_PLUS + np.diag([0.2, 0]), 1.2, 0.7), (_PLUS.conj() + np.diag([0.2, 0]), -1.2, 0.7))),
    statistics="boson",
)
