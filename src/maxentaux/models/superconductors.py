"""Local Nambu Green functions from a gap function, by the procedure of Phys. Rev. B 92, 060509(R) (2015).

A₁₁ = C Re[ω/√(ω² − Δ²)],    A₁₂ = C Re[Δ/√(ω² − Δ²)]    on |ω| < 25, where C normalises A₁₁
"""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from maxentaux.data.arrays import Array, positive_number
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import InputError
from maxentaux.models import model
from maxentaux.models.eliashberg import EliashbergSolution, solve_eliashberg
from maxentaux.models.model import ExactSpectrum, Model

HALF_BANDWIDTH = 25.0
BETA = 50.0
FREQUENCIES = 1000
LEAD_UNIT = 4.4  # meV, the frequency of the transverse phonon


@cache
def lead_eliashberg() -> EliashbergSolution:
    """Eliashberg theory for a model of lead at T = 0.02, in units of the transverse phonon frequency, 4.4 meV.

    α²F is 1.2 meV times two Lorentzians, each lowered to reach zero at twice its half-width: at 4.4 meV with
    half-width 0.75 and area 2, and at 8.5 meV with half-width 0.5 and area 1. μ* = 0.11 up to 44 meV.
    """
    energy, a2f = np.linspace(2.9, 9.5, 1321), np.zeros(1321)
    for centre, half_width, area in ((4.4, 0.75, 2), (8.5, 0.5, 1)):
        peak = np.maximum(1 / (1 + ((energy - centre) / half_width) ** 2) - 1 / 5, 0)
        a2f += 1.2 * area * peak / np.trapezoid(peak, energy)
    return solve_eliashberg(energy / LEAD_UNIT, a2f, BETA, mu_star=0.11, cutoff=44 / LEAD_UNIT)


def lead(noise: float = 1e-4, seed: int = 0) -> Model:
    """The Nambu Green function of `lead_eliashberg()`, with relative Gaussian noise on G and F.

    A₁₂ changes sign at ω = 2.5. This is a model of lead, not the tabulated gap that the MaxEntAux paper used.
    """
    return _with_noise(_exact_lead(), noise, seed)


def bcs(noise: float = 1e-4, seed: int = 0, *, gap: float = 0.3) -> Model:
    """Like `lead`, but with a constant `gap`, so that every frequency pairs and A₁₂(ω > 0) is never negative."""
    gap = positive_number(gap, "gap")
    if gap > HALF_BANDWIDTH / 2:
        raise InputError(f"gap is {gap:g}, but the band ends at {HALF_BANDWIDTH:g}. Give at most half of that.")
    return _with_noise(_exact_bcs(gap), noise, seed)


@cache
def _exact_lead() -> ExactSpectrum:
    solution = lead_eliashberg()
    return _exact(lambda omega: solution.retarded(omega)[1] / omega, solution.gap_edge)


@lru_cache(maxsize=8)
def _exact_bcs(gap: float) -> ExactSpectrum:
    # A trace of Dynes broadening keeps the coherence peaks finite.
    return _exact(lambda omega: gap / (omega + 1e-4j * gap), gap)


def _exact(gap_over_omega: Callable[[Array], Array], edge: float) -> ExactSpectrum:
    """Both spectra, on a grid that closes in on the singularity at the gap edge."""
    width = 1e-4 * edge
    lowest, highest = np.arcsinh(np.array([-edge, HALF_BANDWIDTH - edge]) / width)
    graded = edge + width * np.sinh(np.linspace(lowest, highest, 400))[1:-1]
    omega = np.union1d(graded[graded < 1], np.linspace(1, HALF_BANDWIDTH**0.25, 300) ** 4)
    omega = np.union1d(omega, graded[(graded > 1) & (abs(graded - edge) < edge)])
    ratio = gap_over_omega(omega)
    density = 1 / np.sqrt(1 - ratio**2)
    normal, anomalous = density.real, (ratio * density).real
    omega = np.concatenate([-omega[::-1], omega])
    normal, anomalous = np.concatenate([normal[::-1], normal]), np.concatenate([-anomalous[::-1], anomalous])
    values = model.matrices(normal, anomalous, anomalous, normal) / np.trapezoid(normal, omega)
    return ExactSpectrum.of(omega, values, MatsubaraData(np.zeros(FREQUENCIES), BETA))


def _with_noise(exact: ExactSpectrum, noise: float, seed: int) -> Model:
    error, random = model.checked_noise(noise) * abs(exact.data.values), model.generator(seed)
    # G and the real F are the measurements, and the second row of the matrix repeats them.
    g, f = model.complex_noise(random, error[:, 0, 0]), error[:, 0, 1] * random.standard_normal(len(error))
    normal, anomalous = exact.data.values[:, 0, 0] + g, exact.data.values[:, 0, 1].real + f
    values = model.matrices(normal, anomalous, anomalous, -normal.conj())
    return model.noisy_model(exact, values, error)
