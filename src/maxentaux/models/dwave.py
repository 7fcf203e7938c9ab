"""A d-wave superconductor on the square lattice, one momentum at a time. The unit of energy is the hopping.

ξ = −2(cos kx + cos ky) − μ,    Δ = gap (cos kx − cos ky)/2,    E = √(ξ² + Δ²)
A(k, ω) = Σ± [1 ± (ξτ₃ + Δτ₁)/E] P(ω ∓ E)/2,    where P is a Gaussian of unit weight
"""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, finite_array, positive_number, two_by_two
from maxentaux.data.structure import Structure
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import InputError
from maxentaux.models.model import Model, checked_noise, exact_spectrum, noisy_model, noisy_nambu
from maxentaux.spectrum import Spectrum

CHEMICAL_POTENTIAL = -0.5
BANDWIDTH = 8
BETA = 20.0
FREQUENCIES = 200

WIDTH_AT_ZERO = 0.08  # P has the standard deviation WIDTH_AT_ZERO + WIDTH_SLOPE × E
WIDTH_SLOPE = 0.08
PEAK_EXTENT = 7  # standard deviations, at which P has fallen to 2e-11
PEAK_NODES = 200


def dwave(k: ArrayLike, noise: float = 1e-4, seed: int = 0, *, gap: float = 0.8) -> Model:
    """The Nambu Green function at k = (kx, ky), with μ = −0.5 and β = 20.

    A₁₂ changes sign across |kx| = |ky|. The quasiparticles have a standard deviation of 0.08 + 0.08 E.
    G and F carry Gaussian noise of `noise` times |G|, so that F does not give the node away by being
    exactly zero. Give each momentum its own `seed`.

    Examples:
        The first moment is the Hamiltonian [[ξ, Δ], [Δ, −ξ]]:

        >>> mx.models.dwave((0, np.pi)).exact.moment(1).round(3)
        array([[ 0.5,  0.8],
               [ 0.8, -0.5]])
    """
    momentum = finite_array(k, "k", real=True)
    gap = positive_number(gap, "gap")
    if momentum.shape != (2,):
        raise InputError(f"k has shape {momentum.shape}. Give one momentum, (kx, ky).")
    if gap > BANDWIDTH:
        raise InputError(f"gap is {gap:g}. Give at most {BANDWIDTH}, the width of the band.")
    cos_x, cos_y = np.cos(momentum)
    xi = -2 * (cos_x + cos_y) - CHEMICAL_POTENTIAL
    delta = gap * (cos_x - cos_y) / 2
    exact = _exact(xi, delta)
    error = checked_noise(noise) * abs(exact.data.values[:, 0, 0])
    values = noisy_nambu(exact.data.values, g_error=error, f_error=error, seed=seed)
    return noisy_model(exact, values, error)


def dwave_path(steps: int = 20) -> tuple[Array, dict[int, str]]:
    """Momenta from Γ to the Fermi surface of `dwave`, along it through the node, and back.

    Each of the four legs has `steps` steps, so the momenta have shape (4 steps + 1, 2). The second
    result is the `ticks` for a map.

    Examples:
        >>> momenta, ticks = mx.models.dwave_path(2)
        >>> momenta.shape, ticks[4]
        ((9, 2), 'node')
    """
    if not isinstance(steps, Integral) or steps < 1:
        raise InputError(f"steps is {steps}. Give 1, 2, 3, ….")
    cosine_sum = -CHEMICAL_POTENTIAL / 2  # cos kx + cos ky on the Fermi surface
    antinode = np.arccos(cosine_sum - 1)
    node = np.arccos(cosine_sum / 2)
    outward = np.column_stack([np.linspace(0, antinode, steps, endpoint=False), np.zeros(steps)])
    ky = np.linspace(0, node, steps + 1)
    along_surface = np.column_stack([np.arccos(cosine_sum - np.cos(ky)), ky])
    to_node = np.concatenate([outward, along_surface])
    # The way back is the mirror image under kx ↔ ky.
    from_node = to_node[-2::-1, ::-1]
    labels = ("Γ", "antinode on kx", "node", "antinode on ky", "Γ")
    ticks = {leg * steps: label for leg, label in enumerate(labels)}
    return np.concatenate([to_node, from_node]), ticks


def _exact(xi: float, delta: float) -> Spectrum:
    energy = np.hypot(xi, delta)
    width = WIDTH_AT_ZERO + WIDTH_SLOPE * energy
    extent = PEAK_EXTENT * width
    positive = np.linspace(max(energy - extent, 0), energy + extent, PEAK_NODES)
    omega = np.union1d(-positive, positive)
    peak = np.exp(-(((omega - energy) / width) ** 2) / 2)
    peak /= np.trapezoid(peak, omega)
    even = (peak + peak[::-1]) / 2
    # At the node the two peaks coincide, and their difference vanishes.
    odd = (peak - peak[::-1]) / (2 * energy) if energy > 0 else np.zeros_like(peak)
    values = two_by_two(even + xi * odd, delta * odd, delta * odd, even - xi * odd)
    points = MatsubaraData(np.zeros(FREQUENCIES), BETA, structure=Structure(nambu=True))
    return exact_spectrum(omega, values, points)
