"""Transport coefficients from the spectrum S_ab of current correlators, with L_ab(ω) = π S_ab(ω).

For the particle current (1) and the heat current (2) of carriers of charge q, with k_B = ħ = 1:

    σ = q² L₁₁,    Seebeck = L₁₂/(q T L₁₁),    κ = (L₂₂ − L₁₂²/L₁₁)/T
"""

from dataclasses import dataclass
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, EqualByValue, as_matrices, finite_array
from maxentaux.errors import InputError
from maxentaux.physics import common
from maxentaux.solver import piecewise
from maxentaux.spectrum import Estimate, Spectrum


@dataclass(frozen=True, eq=False)
class Transport(EqualByValue):
    """Transport coefficients at `omega`, from L_ab averaged over a Gaussian of standard deviation `resolution`.

    Attributes:
        conductivity: The real part of σ.
        thermoelectric: L₁₂, which may change sign. It and the next two are None for a scalar spectrum.
        seebeck: In units of k_B/e, if the charge is in units of e. NaN where σ vanishes.
        thermal_conductivity: κ at zero particle current.
    """

    omega: Array
    resolution: Array
    conductivity: Estimate
    thermoelectric: Estimate | None = None
    seebeck: Estimate | None = None
    thermal_conductivity: Estimate | None = None


def transport(
    spectrum: Spectrum, omega: ArrayLike = 0.0, charge: float = -1.0, *, resolution: ArrayLike | None = None
) -> Transport:
    """σ, L₁₂, the Seebeck coefficient and κ with their errors; by default the dc values, for electrons.

    `spectrum` is that of the 2×2 matrix of particle- and heat-current correlators, or of the first alone. A static
    term, which is a Drude weight without width, is left out.

    The data bound only averages over frequency. `resolution` defaults to πT/2 at ω = 0, a quarter of the spacing
    of the Matsubara frequencies and about the finest that good data resolve, and to ω/10 far above that. A Drude
    peak narrower than the resolution is taller than the dc value says.
    """
    common.require(spectrum, "boson", "transport")
    size, temperature, q = as_matrices(spectrum.values).shape[1], 1 / spectrum.data.beta, _checked_charge(charge)
    if size > 2:
        raise InputError(
            f"transport needs the 2×2 matrix of particle and heat currents, but the spectrum has size {size}. "
            "Continue one direction at a time, or use conductivity for a tensor of particle currents."
        )
    centres = finite_array(omega, "omega", real=True)
    widths = np.hypot(np.pi * temperature / 2, centres / 10) if resolution is None else resolution
    widths = finite_array(widths, "resolution", real=True)
    if np.any(widths <= 0) or widths.shape not in ((), centres.shape):
        raise InputError("resolution must be one positive width, or one for each frequency.")
    weights = np.pi * piecewise.gaussian_average(spectrum.omega, centres, widths)

    def coefficients(other: Spectrum) -> Array:
        onsager = np.tensordot(weights, as_matrices(other.values).real, 1)
        l11, l12, l22 = onsager[..., 0, 0], onsager[..., 0, -1], onsager[..., -1, -1]
        if size == 1:
            return np.array([q**2 * l11])
        heat_per_particle = np.divide(l12, l11, out=np.full(l11.shape, np.nan), where=l11 > 0)
        kappa = (l22 - l12 * np.nan_to_num(heat_per_particle)) / temperature
        return np.array([q**2 * l11, l12, heat_per_particle / (q * temperature), kappa])

    return Transport(centres[()], widths[()], *common.split(spectrum.estimate(coefficients)))


@overload
def conductivity(
    spectrum: Spectrum, omega: ArrayLike, charge: float = -1.0, *, with_error: Literal[False] = False
) -> Array: ...
@overload
def conductivity(
    spectrum: Spectrum, omega: ArrayLike, charge: float = -1.0, *, with_error: Literal[True]
) -> Estimate: ...
def conductivity(spectrum: Spectrum, omega: ArrayLike, charge: float = -1.0, *, with_error: bool = False) -> Any:
    """The complex σ_ab(ω) = i q² ∫dω' S_ab(ω')/(ω + i0 − ω'), for χ_ab(τ) = ⟨j_a(τ) j_b⟩ of particle currents.

    The antisymmetric part (σ_xy − σ_yx)/2 is the Hall conductivity. A static term D adds i q² D/ω, except at
    ω = 0 itself, where the regular part is returned. `with_error` returns an `Estimate` and needs a resolution η,
    given as `omega + 1j * η`.
    """
    common.require(spectrum, "boson", "conductivity")
    z, factor = common.upper_half_plane(omega, with_error), 1j * _checked_charge(charge) ** 2
    weights, pole = piecewise.cauchy(spectrum.omega, z), np.divide(1, z, out=np.zeros_like(z), where=z != 0)

    def tensor(other: Spectrum) -> Array:
        static = np.multiply.outer(pole, np.broadcast_to(other.constant, other.values.shape[1:]))
        sigma: Array = factor * (np.tensordot(weights, other.values, 1) + static)
        return sigma

    return common.evaluate(spectrum, tensor, with_error)


def _checked_charge(charge: float) -> float:
    array = finite_array(charge, "charge", real=True)
    if array.ndim or array == 0:
        raise InputError(f"charge is {charge}. Give one number other than zero, such as -1 for electrons.")
    return float(array)
