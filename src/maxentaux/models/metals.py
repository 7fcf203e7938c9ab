"""A self-energy and a matrix of current correlators for correlated metals."""

from functools import cache

import numpy as np

from maxentaux.data.arrays import Array, two_by_two
from maxentaux.data.structure import Structure
from maxentaux.data.types import MatsubaraData
from maxentaux.models.model import Model, checked_noise, complex_noise, exact_spectrum, generator, noisy_model
from maxentaux.spectrum import Spectrum


def fermi_liquid(noise: float = 1e-4, seed: int = 0) -> Model:
    """A self-energy at β = 40, with the noise that Dyson's equation makes of a constant `noise` in G.

    Σ∞ = 1, and −Im Σ/π ∝ (ω² + π²T²) e^(−(ω − 0.5)²/3) has the weight 2. G is that of a half-filled
    Bethe lattice of half-width 2.

    Examples:
        >>> exact = mx.models.fermi_liquid().exact
        >>> print(exact.constant, exact.moment(0).round(6))
        1.0 2.0
    """
    exact = _exact_fermi_liquid()
    sigma = exact.data.values
    chemical_potential = sigma[0].real
    z = 1j * exact.data.points + chemical_potential - sigma
    inverse_green = (z + np.sqrt(z - 2) * np.sqrt(z + 2)) / 2
    # δΣ = δG/G²
    error = checked_noise(noise) * abs(inverse_green) ** 2
    return noisy_model(exact, sigma + complex_noise(generator(seed), error), error)


@cache
def _exact_fermi_liquid() -> Spectrum:
    beta = 40.0
    omega = 0.1 * np.sinh(np.linspace(-5.2, 5.2, 801))  # dense at 0, and out to ±9
    shape = (omega**2 + (np.pi / beta) ** 2) * np.exp(-((omega - 0.5) ** 2) / 3)
    values = 2 * shape / np.trapezoid(shape, omega)
    points = MatsubaraData(np.zeros(300), beta, structure=Structure(self_energy=True))
    return exact_spectrum(omega, values, points, constant=1.0)


def thermoelectric(noise: float = 1e-4, seed: int = 0) -> Model:
    """The particle- and heat-current correlators of a doped Mott insulator at β = 10, with relative noise.

    They are the local bubble, with ε± = ε ± ω/2, a, b = 0, 1 and the Fermi function f:

        S_ab(ω) = ∫dε ρ(ε₋) ρ(ε₊) ε^(a+b) [f(ε₋) − f(ε₊)]/ω

    ρ has a Gaussian band at 0.6 of width 0.6 and weight 0.6, and one at −3.5 of width 0.8 and weight
    0.4. The first carries heat like electrons and transitions out of the second like holes, so that
    L₁₂(ω) changes sign.

    Examples:
        >>> exact = mx.models.thermoelectric().exact
        >>> np.sign(exact([0.0, 4.0])[:, 0, 1])
        array([ 1., -1.])
    """
    exact = _exact_thermoelectric()
    clean = exact.data.values.real
    # The error of χ_ab is relative to √(χ_aa χ_bb), since χ₁₂ itself may vanish.
    roots = np.sqrt(np.diagonal(clean, axis1=1, axis2=2))
    error = checked_noise(noise) * roots[:, :, None] * roots[:, None, :]
    particle, mixed, heat = generator(seed).standard_normal((3, len(clean)))
    return noisy_model(exact, clean + error * two_by_two(particle, mixed, mixed, heat), error)


@cache
def _exact_thermoelectric() -> Spectrum:
    beta = 10.0
    omega = 0.3 * np.sinh(np.linspace(-4.4, 4.4, 800))  # out to ±12; an even count leaves out 0/0
    energy = np.linspace(-9, 5, 561)
    below = energy - omega[:, None] / 2
    above = energy + omega[:, None] / 2
    # [f(ε₋) − f(ε₊)]/ω
    window = (np.tanh(beta * above / 2) - np.tanh(beta * below / 2)) / (2 * omega[:, None])
    bubble = _density_of_states(below) * _density_of_states(above) * window
    particle, mixed, heat = (np.trapezoid(bubble * energy**power, energy) for power in range(3))
    points = MatsubaraData(np.zeros(100), beta, statistics="boson")
    return exact_spectrum(omega, two_by_two(particle, mixed, mixed, heat), points)


def _density_of_states(energy: Array) -> Array:
    def band(*, centre: float, width: float, weight: float) -> Array:
        return np.asarray(weight / width * np.exp(-(((energy - centre) / width) ** 2) / 2))

    upper = band(centre=0.6, width=0.6, weight=0.6)
    lower = band(centre=-3.5, width=0.8, weight=0.4)
    return np.asarray((upper + lower) / np.sqrt(2 * np.pi))
