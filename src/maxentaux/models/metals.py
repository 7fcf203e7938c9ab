"""A self-energy and a matrix of current correlators for correlated metals."""

from functools import cache

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.types import MatsubaraData
from maxentaux.models import model
from maxentaux.models.model import ExactSpectrum, Model


def fermi_liquid(noise: float = 1e-4, seed: int = 0) -> Model:
    """A self-energy at β = 40, with the noise that Dyson's equation makes of a constant `noise` in G.

    Σ∞ = 1, and −Im Σ/π ∝ (ω² + π²T²) e^(−(ω − 0.5)²/3) has the weight 2. G is that of a half-filled Bethe lattice
    of half-width 2.
    """
    exact = _exact_fermi_liquid()
    sigma = exact.data.values
    z = 1j * exact.data.points + sigma[0].real - sigma
    inverse_green = (z + np.sqrt(z - 2) * np.sqrt(z + 2)) / 2
    error = model.checked_noise(noise) * abs(inverse_green) ** 2
    return model.noisy_model(exact, sigma + model.complex_noise(model.generator(seed), error), error)


@cache
def _exact_fermi_liquid() -> ExactSpectrum:
    beta, omega = 40.0, 0.1 * np.sinh(np.linspace(-5.2, 5.2, 801))
    values = (omega**2 + (np.pi / beta) ** 2) * np.exp(-((omega - 0.5) ** 2) / 3)
    return ExactSpectrum.of(omega, 2 * values / np.trapezoid(values, omega), MatsubaraData(np.zeros(300), beta), 1.0)


def thermoelectric(noise: float = 1e-4, seed: int = 0) -> Model:
    """The particle- and heat-current correlators of a doped Mott insulator at β = 10, with relative noise.

    They are the local bubble, with ε± = ε ± ω/2, a, b = 0, 1 and the Fermi function f:

        S_ab(ω) = ∫dε ρ(ε₋) ρ(ε₊) ε^(a+b) [f(ε₋) − f(ε₊)]/ω

    ρ has a Gaussian band at 0.6 of width 0.6 and weight 0.6, and one at −3.5 of width 0.8 and weight 0.4. The first
    carries heat like electrons and transitions out of the second like holes, so that L₁₂(ω) changes sign.
    """
    exact = _exact_thermoelectric()
    clean = exact.data.values.real
    diagonal = np.sqrt(np.diagonal(clean, axis1=1, axis2=2))
    error = model.checked_noise(noise) * diagonal[:, :, None] * diagonal[:, None, :]
    first, mixed, second = model.generator(seed).standard_normal((3, len(clean)))
    return model.noisy_model(exact, clean + error * model.matrices(first, mixed, mixed, second), error)


@cache
def _exact_thermoelectric() -> ExactSpectrum:
    beta, omega, energy = 10.0, 0.3 * np.sinh(np.linspace(-4.4, 4.4, 800))[:, None], np.linspace(-9, 5, 561)

    def density(x: Array) -> Array:
        bands = ((0.6, 0.6, 0.6), (-3.5, 0.8, 0.4))
        gaussians = [weight / width * np.exp(-(((x - centre) / width) ** 2) / 2) for centre, width, weight in bands]
        total: Array = np.sum(gaussians, axis=0) / np.sqrt(2 * np.pi)
        return total

    below, above = energy - omega / 2, energy + omega / 2
    window = (np.tanh(beta * above / 2) - np.tanh(beta * below / 2)) / (2 * omega)
    bubble = density(below) * density(above) * window
    particle, mixed, heat = (np.trapezoid(bubble * energy**power, energy) for power in range(3))
    points = MatsubaraData(np.zeros(100), beta, statistics="boson")
    return ExactSpectrum.of(omega[:, 0], model.matrices(particle, mixed, mixed, heat), points)
