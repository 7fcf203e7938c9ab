"""Transport coefficients from the spectrum S_ab of current correlators, with L_ab(ω) = π S_ab(ω).

For the particle current (1) and the heat current (2) of carriers of charge q, with k_B = ħ = 1:

    σ = q² L₁₁,    Seebeck = L₁₂/(q T L₁₁),    κ = (L₂₂ − L₁₂²/L₁₁)/T

For particle currents along the directions a and b, the complex conductivity is

    σ_ab(ω) = i q² ∫dω' S_ab(ω')/(ω + i0 − ω')
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, EqualByValue, as_matrices, finite_array
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.physics.requirements import require_statistics
from maxentaux.physics.sign_change import sign_change_required
from maxentaux.result import integrals
from maxentaux.result.core import checked_resolution
from maxentaux.result.integrals import Sampling, default_resolution, evaluate, evaluate_each
from maxentaux.spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class Transport(EqualByValue):
    """What `transport` returns. Each coefficient is an `Estimate` or, without errors, its value.

    Attributes:
        omega: The frequencies.
        resolution: The standard deviation of the Gaussian over which L_ab was averaged.
        conductivity: The real part of σ.
        thermoelectric: L₁₂, which may change sign. It and the next two are None for a scalar
            spectrum.
        seebeck: In units of k_B/e, if the charge is in units of e. NaN where σ vanishes.
        thermal_conductivity: κ at zero particle current.
        sign_change_required: No positive spectrum fits the data, at 95% confidence, whose L₁₂ keeps its
            sign over all ω > 0. This owes nothing to the entropy. None for a scalar, or without errors.

    Examples:
        >>> found = mx.transport(mx.models.thermoelectric().exact, [0, 4])
        >>> found.resolution.round(2)
        array([0.16, 0.43])
        >>> np.sign(found.thermoelectric.value)
        array([ 1., -1.])
    """

    omega: Array
    resolution: Array
    conductivity: Any
    thermoelectric: Any = None
    seebeck: Any = None
    thermal_conductivity: Any = None
    sign_change_required: bool | None = None


def transport(
    spectrum: Spectrum,
    omega: ArrayLike = 0.0,
    charge: float = -1.0,
    *,
    resolution: ArrayLike | None = None,
    with_error: bool = True,
) -> Transport:
    """σ, L₁₂, the Seebeck coefficient and κ; by default the dc values, for electrons.

    A static term, which is a Drude weight without width, is left out.

    Args:
        spectrum: That of the 2×2 matrix of particle- and heat-current correlators, or of the first
            alone.
        omega: Real frequencies.
        charge: Of the carriers.
        resolution: Average L_ab over a Gaussian of this standard deviation. The default is πT/2 at
            ω = 0, about the finest that good data resolve, and ω/10 far above that. A Drude peak
            narrower than the resolution is taller than the dc value says.
        with_error: Give each coefficient as an `Estimate`.

    Examples:
        Carriers above the Fermi level give the Seebeck coefficient the sign of their charge.

        >>> spectrum = mx.models.thermoelectric().exact
        >>> print(mx.transport(spectrum).seebeck.value.round(1))
        -0.9
    """
    require_statistics(spectrum, "boson", "transport")
    charge = checked_charge(charge)
    size = spectrum.data.size
    if size > 2:
        raise InputError(
            f"transport needs the 2×2 matrix of particle and heat currents, but the spectrum has size {size}. "
            "Continue one direction at a time, or use conductivity for a tensor of particle currents."
        )
    if size == 2 and spectrum.data._is_cold:
        raise InputError("The Seebeck coefficient and κ need a finite temperature. Use conductivity at beta = inf.")
    temperature = 1 / spectrum.data.beta
    centres = finite_array(omega, "omega", real=True)
    if resolution is None:
        resolution = default_resolution(spectrum, centres)
    widths = checked_resolution(resolution, centres)
    averages = integrals.gaussians(spectrum, centres, widths).scaled(np.pi)

    def coefficients(changed: Spectrum) -> list[Array]:
        onsager = averages.of(changed, lambda values: as_matrices(values).real)
        l11 = onsager[..., 0, 0]
        sigma = charge**2 * l11
        if size == 1:
            return [sigma]
        l12 = onsager[..., 0, 1][()]
        l22 = onsager[..., 1, 1]
        heat_per_particle = np.divide(l12, l11, out=np.full(l11.shape, np.nan), where=l11 > 0)
        seebeck = heat_per_particle / (charge * temperature)
        kappa = (l22 - l12 * np.nan_to_num(heat_per_particle)) / temperature
        return [sigma, l12, seebeck, kappa]

    found = Transport(centres[()], widths[()], *evaluate_each(spectrum, coefficients, with_error))
    if size == 1 or not with_error:
        return found
    return replace(found, sign_change_required=_sign_change_required(spectrum))


def _sign_change_required(spectrum: Spectrum) -> bool:
    if not spectrum._is_exact:
        return sign_change_required(spectrum, np.array([[0.0, 1.0], [0.0, 0.0]]))
    l12 = spectrum.values[:, 0, 1].real
    sides = (l12[spectrum.omega < 0], l12[spectrum.omega > 0])
    return any(side.min(initial=0) < 0 < side.max(initial=0) for side in sides)


@overload
def conductivity(
    spectrum: Spectrum,
    omega: ArrayLike,
    charge: float = -1.0,
    *,
    resolution: ArrayLike | None = None,
    with_error: Literal[False] = False,
) -> Array: ...
@overload
def conductivity(
    spectrum: Spectrum,
    omega: ArrayLike,
    charge: float = -1.0,
    *,
    resolution: ArrayLike | None = None,
    with_error: Literal[True],
) -> Estimate: ...
def conductivity(
    spectrum: Spectrum,
    omega: ArrayLike,
    charge: float = -1.0,
    *,
    resolution: ArrayLike | None = None,
    with_error: bool = False,
) -> Any:
    """The complex σ_ab(ω) = i q² ∫dω' S_ab(ω')/(ω + i0 − ω').

    The antisymmetric part (σ_xy − σ_yx)/2 is the Hall conductivity. A static term D adds
    i q² D/(ω + i0), except at ω = 0 itself without a resolution, where the regular part is returned.

    Args:
        spectrum: That of the correlators χ_ab(τ) = ⟨j_a(τ) j_b⟩ of particle currents.
        omega: Frequencies on or above the real axis.
        charge: Of the carriers.
        resolution: Average over a Gaussian of this standard deviation.
        with_error: Return an `Estimate`. On the real axis this needs a `resolution`.

    Examples:
        A Drude metal with the scattering rate 1 has σ = 1/(1 − iω).

        >>> nu = 2 * np.pi * np.arange(40) / 10
        >>> currents = mx.MatsubaraData(1 / (nu + 1), beta=10, error=1e-5, statistics="boson")
        >>> print(mx.conductivity(mx.maxent(currents), 1).round(1))
        (0.5+0.5j)
    """
    require_statistics(spectrum, "boson", "conductivity")
    sampling = Sampling.of(omega, resolution=resolution, with_error=with_error)
    prefactor = 1j * checked_charge(charge) ** 2
    z = sampling.z
    transform = integrals.cauchy(spectrum, z)
    pole_at_zero = np.divide(1, z, out=np.zeros_like(z), where=z != 0)
    shape = spectrum.data.values.shape[1:]

    def tensor(changed: Spectrum) -> Array:
        regular = transform.of(changed).reshape(z.shape + shape)
        static = np.multiply.outer(pole_at_zero, np.broadcast_to(changed.constant, shape))
        return sampling.average(prefactor * (regular + static))

    return evaluate(spectrum, tensor, with_error)


def checked_charge(charge: float) -> float:
    array = finite_array(charge, "charge", real=True)
    if array.ndim or array == 0:
        raise InputError(f"charge is {charge}. Give one number other than zero, such as -1 for electrons.")
    return float(array)
