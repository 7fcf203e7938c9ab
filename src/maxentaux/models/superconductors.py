"""Local Nambu Green functions from a gap function, by the procedure of Phys. Rev. B 92, 060509(R) (2015).

A₁₁ = C Re[ω/√(ω² − Δ²)],    A₁₂ = C Re[Δ/√(ω² − Δ²)]    on |ω| < 25, where C normalises A₁₁
"""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from maxentaux.data.arrays import Array, positive_number, two_by_two
from maxentaux.data.structure import Structure
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import InputError
from maxentaux.models.eliashberg import EliashbergSolution, solve_eliashberg
from maxentaux.models.model import Model, checked_noise, exact_spectrum, noisy_model, noisy_nambu
from maxentaux.spectrum import Spectrum

HALF_BANDWIDTH = 25.0
BETA = 50.0
FREQUENCIES = 1000
LEAD_UNIT = 4.4  # meV, the frequency of the transverse phonon

# Relative to the gap edge: the finest scale of the grid, and the Dynes broadening that keeps the
# coherence peaks of `bcs` finite.
EDGE_WIDTH = 1e-4
EDGE_NODES = 400
BAND_NODES = 300


@cache
def lead_eliashberg() -> EliashbergSolution:
    """Eliashberg theory for a model of lead at T = 0.02, in units of the transverse phonon, 4.4 meV.

    α²F is 1.2 meV times two Lorentzians, each lowered to reach zero at twice its half-width: at 4.4 meV
    with half-width 0.75 and area 2, and at 8.5 meV with half-width 0.5 and area 1. μ* = 0.11 up to 44 meV.

    Examples:
        >>> print(f"{4.4 * mx.models.lead_eliashberg().gap_edge:.2f} meV")
        1.28 meV
    """
    energy = np.linspace(2.9, 9.5, 1321)

    def peak(*, centre: float, half_width: float, area: float) -> Array:
        lorentzian = 1 / (1 + ((energy - centre) / half_width) ** 2)
        lowered = np.maximum(lorentzian - 1 / 5, 0)
        return np.asarray(1.2 * area * lowered / np.trapezoid(lowered, energy))

    transverse = peak(centre=4.4, half_width=0.75, area=2)
    longitudinal = peak(centre=8.5, half_width=0.5, area=1)
    a2f = transverse + longitudinal
    return solve_eliashberg(energy / LEAD_UNIT, a2f, BETA, mu_star=0.11, cutoff=44 / LEAD_UNIT)


def lead(noise: float = 1e-4, seed: int = 0) -> Model:
    """The Nambu Green function of `lead_eliashberg()`, with relative Gaussian noise on G and F.

    A₁₂ changes sign at ω = 2.5. This is a model of lead, not the tabulated gap that the MaxEntAux paper
    used.

    Examples:
        >>> np.sign(mx.models.lead().exact([2.4, 2.6])[:, 0, 1])
        array([ 1., -1.])
    """
    return _with_noise(_exact_lead(), noise, seed)


def bcs(noise: float = 1e-4, seed: int = 0, *, gap: float = 0.3) -> Model:
    """Like `lead`, but with a constant `gap`, so that every frequency pairs: A₁₂(ω > 0) is never negative.

    Examples:
        Above the gap, A₁₂/A₁₁ = Δ/ω:

        >>> spectrum = mx.models.bcs(gap=0.5).exact(2.0)
        >>> print(f"{spectrum[0, 1] / spectrum[0, 0]:.2f}")
        0.25
    """
    gap = positive_number(gap, "gap")
    if gap > HALF_BANDWIDTH / 2:
        raise InputError(f"gap is {gap:g}, but the band ends at {HALF_BANDWIDTH:g}. Give at most half of that.")
    return _with_noise(_exact_bcs(gap), noise, seed)


@cache
def _exact_lead() -> Spectrum:
    solution = lead_eliashberg()
    return _exact(lambda omega: solution.retarded(omega)[1] / omega, solution.gap_edge)


@lru_cache(maxsize=8)
def _exact_bcs(gap: float) -> Spectrum:
    return _exact(lambda omega: gap / (omega + 1j * EDGE_WIDTH * gap), gap)


def _exact(gap_over_omega: Callable[[Array], Array], edge: float) -> Spectrum:
    """A₁₁, which is even, and A₁₂, which is odd, from Δ(ω)/ω at ω > 0."""
    positive = _positive_grid(edge)
    ratio = gap_over_omega(positive)
    density = 1 / np.sqrt(1 - ratio**2)
    pair_density = ratio * density
    omega = np.concatenate([-positive[::-1], positive])
    normal = np.concatenate([density[::-1], density]).real
    anomalous = np.concatenate([-pair_density[::-1], pair_density]).real
    values = two_by_two(normal, anomalous, anomalous, normal) / np.trapezoid(normal, omega)
    points = MatsubaraData(np.zeros(FREQUENCIES), BETA, structure=Structure(nambu=True))
    return exact_spectrum(omega, values, points)


def _positive_grid(edge: float) -> Array:
    """Nodes that close in on the singularity at the gap edge, and thin out from ω = 1 to the band edge."""
    width = EDGE_WIDTH * edge
    lowest, highest = np.arcsinh(np.array([-edge, HALF_BANDWIDTH - edge]) / width)
    graded = edge + width * np.sinh(np.linspace(lowest, highest, EDGE_NODES))[1:-1]
    band = np.linspace(1, HALF_BANDWIDTH**0.25, BAND_NODES) ** 4
    below_band = graded < 1
    near_edge = abs(graded - edge) < edge
    return np.union1d(graded[below_band | near_edge], band)


def _with_noise(exact: Spectrum, noise: float, seed: int) -> Model:
    clean = exact.data.values
    error = checked_noise(noise) * abs(clean)
    values = noisy_nambu(clean, g_error=error[:, 0, 0], f_error=error[:, 0, 1], seed=seed)
    return noisy_model(exact, values, error)
