"""From the output of an Eliashberg solver to a function that can be continued, and on to tunnelling spectra.

Z and Δ have no positive spectrum of their own. The Green function at the Fermi surface has one, of unit weight:

    G(iω) = [iω Z − ZΔ τ_x]⁻¹,    G₁₁ = G₂₂ = −iω/[Z(ω² + Δ²)],    G₁₂ = G₂₁ = −Δ/[Z(ω² + Δ²)]
"""

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, finite_array
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import InputError
from maxentaux.physics import common
from maxentaux.physics.self_energy import nambu_self_energy
from maxentaux.physics.superconductor import gap_function
from maxentaux.spectrum import Spectrum


def from_eliashberg(
    z: ArrayLike, delta: ArrayLike, beta: float, frequencies: ArrayLike | None = None, *, error: ArrayLike | None = None
) -> MatsubaraData:
    """The Nambu Green function at the Fermi surface, from the real Z(iω_n) and Δ(iω_n).

    Continue it with `maxent`; `gap_function` and `tunnelling_dos` then give Δ(ω) and N(ω). `frequencies` default
    to the first positive ones. `error` is the relative error of Z and Δ, one number or one for each frequency;
    without it the noise is estimated.
    """
    mass, gap = finite_array(z, "z", real=True), finite_array(delta, "delta", real=True)
    if mass.ndim != 1 or mass.shape != gap.shape:
        raise InputError(f"z has shape {mass.shape} and delta {gap.shape}. Give one value of each per frequency.")
    if np.any(mass < 0.9):
        raise InputError(f"z falls to {mass.min():.3g}, but Z(iω_n) is at least 1. Check that z comes before delta.")
    # Both are even in frequency, so the checks and the folding of Matsubara data apply to them as they are.
    folded = MatsubaraData(mass, beta, frequencies)
    omega, mass, gap = folded.frequencies, folded.values.real, MatsubaraData(gap, beta, frequencies).values.real
    square = omega**2 + gap**2
    g, f = -1j * omega / (mass * square), -gap / (mass * square)
    deviation = None
    if error is not None:
        stated = MatsubaraData(np.ones(np.shape(z)), beta, frequencies, finite_array(error, "error", real=True))
        relative = np.asarray(stated.error)
        g_error = abs(g) * relative * np.hypot(1, 2 * gap**2 / square)
        # Δ may cross zero, where its error does not vanish with it.
        gap_error = relative * np.maximum(abs(gap), 0.1 * abs(gap).max())
        f_error = np.hypot(f * relative, gap_error * (omega**2 - gap**2) / (mass * square**2))
        deviation = np.moveaxis(np.array([[g_error, f_error], [f_error, g_error]]), -1, 0)
    note = "This is the Nambu Green function at the Fermi surface, built from Z and Δ."
    return MatsubaraData(np.moveaxis(np.array([[g, f], [f, g]]), -1, 0), beta, omega, deviation, notes=(note,))


def tunnelling_dos(spectrum: Spectrum, omega: ArrayLike) -> Array:
    """N(ω)/N₀ = Re[ω/√(ω² − Δ(ω)²)], from a continued one-orbital Nambu Green function or self-energy.

    `omega + 1j * Γ` adds Dynes broadening. A constant phase of Δ is removed.
    """
    if common.nambu_orbitals(spectrum, "tunnelling_dos") != 1:
        raise InputError("tunnelling_dos needs one orbital. Continue the Nambu matrix of each band by itself.")
    z = common.upper_half_plane(omega)
    # Damping makes Δ vanish with ω, so that the limit at zero is not that of the static gap.
    points = np.append(np.where(z == 0, 1e-6 / spectrum.data.beta, z), 1j * np.pi / spectrum.data.beta)
    if common.is_self_energy(spectrum):
        gap = nambu_self_energy(spectrum, points).delta
    else:
        gap = gap_function(spectrum, points)
    ratio = gap[:-1] * np.exp(-1j * np.angle(gap[-1])) / points[:-1]
    density: Array = (1 / np.sqrt(1 - ratio**2)).real.reshape(z.shape)[()]
    return density
