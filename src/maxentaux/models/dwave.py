"""A d-wave superconductor on the square lattice, one momentum at a time. The unit of energy is the hopping.

ξ = −2(cos kx + cos ky) − μ,    Δ = gap (cos kx − cos ky)/2,    E = √(ξ² + Δ²)
A(k, ω) = Σ± [1 ± (ξτ₃ + Δτ₁)/E] P(ω ∓ E)/2,    where P is a Gaussian of unit weight
"""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, finite_array, positive_number
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import InputError
from maxentaux.models import model
from maxentaux.models.model import ExactSpectrum, Model

CHEMICAL_POTENTIAL = -0.5
BETA = 20.0
FREQUENCIES = 200


def dwave(k: ArrayLike, noise: float = 1e-4, seed: int = 0, *, gap: float = 0.8) -> Model:
    """The Nambu Green function at k = (kx, ky), with μ = −0.5 and β = 20. A₁₂ changes sign across |kx| = |ky|.

    The quasiparticles have a standard deviation of 0.08 + 0.08 E. G and F carry Gaussian noise of `noise` times
    |G|, so that F does not give the node away by being exactly zero. Give each momentum its own `seed`.
    """
    momentum, gap = finite_array(k, "k", real=True), positive_number(gap, "gap")
    if momentum.shape != (2,):
        raise InputError(f"k has shape {momentum.shape}. Give one momentum, (kx, ky).")
    if gap > 8:
        raise InputError(f"gap is {gap:g}. Give at most 8, the width of the band.")
    cos_x, cos_y = np.cos(momentum)
    exact = _exact(-2 * (cos_x + cos_y) - CHEMICAL_POTENTIAL, gap * (cos_x - cos_y) / 2)
    error, random = model.checked_noise(noise) * abs(exact.data.values[:, 0, 0]), model.generator(seed)
    normal = exact.data.values[:, 0, 0] + model.complex_noise(random, error)
    anomalous = exact.data.values[:, 0, 1].real + error * random.standard_normal(len(error))
    return model.noisy_model(exact, model.matrices(normal, anomalous, anomalous, -normal.conj()), error)


def dwave_path(steps: int = 20) -> tuple[Array, dict[int, str]]:
    """Momenta from Γ to the Fermi surface of `dwave`, along it through the node, and back; and `ticks` for a map.

    Each of the four legs has `steps` steps, so the momenta have shape (4 steps + 1, 2).
    """
    if not isinstance(steps, Integral) or steps < 1:
        raise InputError(f"steps is {steps}. Give 1, 2, 3, ….")
    cosine_sum = -CHEMICAL_POTENTIAL / 2
    antinode, node = np.arccos([cosine_sum - 1, cosine_sum / 2])
    outward = np.column_stack([np.linspace(0, antinode, steps, endpoint=False), np.zeros(steps)])
    ky = np.linspace(0, node, steps + 1)
    half = np.concatenate([outward, np.column_stack([np.arccos(cosine_sum - np.cos(ky)), ky])])
    labels = ("Γ", "antinode on kx", "node", "antinode on ky", "Γ")
    return np.concatenate([half, half[-2::-1, ::-1]]), {leg * steps: label for leg, label in enumerate(labels)}


def _exact(xi: float, delta: float) -> ExactSpectrum:
    energy = np.hypot(xi, delta)
    width = 0.08 + 0.08 * energy
    half = np.linspace(max(energy - 7 * width, 0), energy + 7 * width, 200)
    omega = np.union1d(-half, half)
    peak = np.exp(-(((omega - energy) / width) ** 2) / 2)
    peak /= np.trapezoid(peak, omega)
    even, odd = (peak + peak[::-1]) / 2, (peak - peak[::-1]) / (2 * max(energy, 1e-300))
    values = model.matrices(even + xi * odd, delta * odd, delta * odd, even - xi * odd)
    return ExactSpectrum.of(omega, values, MatsubaraData(np.zeros(FREQUENCIES), BETA))
