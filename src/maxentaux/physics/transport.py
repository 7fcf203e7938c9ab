"""Transport coefficients from the spectrum S_ab of current correlators, with L_ab(ω) = π S_ab(ω).

For the particle current (1) and the heat current (2) of carriers of charge q, with k_B = ħ = 1:

    σ = q² L₁₁,    Seebeck = L₁₂/(q T L₁₁),    κ = (L₂₂ − L₁₂²/L₁₁)/T

For particle currents along the directions a and b, the complex conductivity is

    σ_ab(ω) = i q² ∫dω' S_ab(ω')/(ω + i0 − ω')

A dc value is that at ω = 0. The data bound only averages, so its error is that of the average over a Gaussian of width
πT/2 and, in quadrature, the distance to that average. It is infinite for all that grows with a peak which may be
unresolved. Ratios in which the lifetime cancels, the Seebeck and the Hall coefficient, keep their errors.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, EqualByValue, as_matrices, finite_array
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.physics.at_zero import covering, in_unresolved_peak, lower_limits, unbounded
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
        resolution: The standard deviation of the Gaussian over which L_ab was averaged; 0 for dc values.
        conductivity: The real part of σ.
        thermoelectric: L₁₂, which may change sign. It and the next two are None for a scalar
            spectrum.
        seebeck: In units of k_B/e, if the charge is in units of e. NaN where σ vanishes.
        thermal_conductivity: κ at zero particle current.
        sign_change_required: No positive spectrum fits the data, at 95% confidence, whose L₁₂ keeps its
            sign over all ω > 0. This owes nothing to the entropy. None for a scalar, or without errors.
        lower_limit: For dc values whose peak may be narrower than the data resolve, what σ is at least. The errors
            of σ, L₁₂ and κ are then infinite. Otherwise None.

    Examples:
        >>> found = mx.transport(mx.models.thermoelectric().exact, [0, 4])
        >>> found.resolution.round(2)
        array([0.  , 0.43])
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
    lower_limit: float | None = None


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
        resolution: Average L_ab over a Gaussian of this standard deviation. By default ω = 0 gives the dc values
            themselves, and other frequencies the average over √((πT/2)² + (ω/10)²), about what good data resolve.
        with_error: Give each coefficient as an `Estimate`.

    Examples:
        Carriers above the Fermi level give the Seebeck coefficient the sign of their charge.

        >>> spectrum = mx.models.thermoelectric().exact
        >>> print(np.sign(mx.transport(spectrum).seebeck.value))
        -1.0
    """
    found = transport_coefficients(spectrum, omega, charge, resolution=resolution, with_error=with_error)
    if spectrum.data.size == 1 or not with_error:
        return found
    return replace(found, sign_change_required=_sign_change_required(spectrum))


def transport_coefficients(
    spectrum: Spectrum, omega: ArrayLike, charge: float, *, resolution: ArrayLike | None = None, with_error: bool = True
) -> Transport:
    """`transport` without its test of a sign change, which takes longer than all else."""
    require_statistics(spectrum, "boson", "transport")
    charge = checked_charge(charge)
    size = spectrum.data.size
    if size > 2:
        raise InputError(
            f"transport needs the 2×2 matrix of particle and heat currents, but the spectrum has size {size}. "
            "Use magnetotransport for both currents along x and y, or conductivity for particle currents."
        )
    if size == 2 and spectrum.data._is_cold:
        raise InputError("The Seebeck coefficient and κ need a finite temperature. Use conductivity at beta = inf.")
    temperature = 1 / spectrum.data.beta
    centres = finite_array(omega, "omega", real=True)
    widths = checked_resolution(default_resolution(spectrum, centres) if resolution is None else resolution, centres)
    averages = integrals.gaussians(spectrum, centres, widths)
    is_dc = (centres == 0) & (resolution is None)

    def coefficients(spectral: Array) -> list[Array]:
        onsager = np.pi * spectral.real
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

    found = evaluate_each(spectrum, lambda changed: coefficients(averages.of(changed)), with_error)
    limit = None
    if is_dc.any():
        spectral = np.where(is_dc[..., None, None], as_matrices(spectrum([0.0]))[0], averages.of(spectrum))
        values = coefficients(spectral)
        found = list(map(covering, values, found)) if with_error else values
    if is_dc.any() and with_error:
        limits = charge**2 * lower_limits(spectrum)
        is_peaked = ~np.isnan(limits)
        grows_with_peak = [is_peaked[0], is_peaked.any(), False, is_peaked.any()]  # σ, L₁₂, Seebeck, κ
        found = [unbounded(each, is_dc & grows) for each, grows in zip(found, grows_with_peak, strict=False)]
        limit = float(limits[0]) if is_peaked[0] else None
    return replace(Transport(centres[()], np.where(is_dc, 0.0, widths)[()], *found), lower_limit=limit)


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
    diamagnetic: ArrayLike | None = None,
    resolution: ArrayLike | None = None,
    with_error: Literal[False] = False,
) -> Array: ...
@overload
def conductivity(
    spectrum: Spectrum,
    omega: ArrayLike,
    charge: float = -1.0,
    *,
    diamagnetic: ArrayLike | None = None,
    resolution: ArrayLike | None = None,
    with_error: Literal[True],
) -> Estimate: ...
def conductivity(
    spectrum: Spectrum,
    omega: ArrayLike,
    charge: float = -1.0,
    *,
    diamagnetic: ArrayLike | None = None,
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
        diamagnetic: The diamagnetic term K, a number or a matrix. It adds the condensate, i q² (K − χ(0))/(ω + i0).
        resolution: Average over a Gaussian of this standard deviation.
        with_error: Return an `Estimate`. On the real axis this needs a `resolution`, except for the dc value ω = 0.

    Examples:
        A Drude metal with the scattering rate 1 has σ = 1/(1 − iω).

        >>> nu = 2 * np.pi * np.arange(40) / 10
        >>> currents = mx.MatsubaraData(1 / (nu + 1), beta=10, error=1e-5, statistics="boson")
        >>> print(mx.conductivity(mx.maxent(currents), 1).round(1))
        (0.5+0.5j)
    """
    require_statistics(spectrum, "boson", "conductivity")
    if with_error and resolution is None and np.ndim(omega) == 0 and omega == 0:
        dc = dc_estimate(spectrum, lambda onsager: checked_charge(charge) ** 2 * onsager)
        return unbounded(dc, in_unresolved_peak(spectrum))

    bare = None if diamagnetic is None else checked_diamagnetic(diamagnetic, spectrum.data)
    sampling = Sampling.of(omega, resolution=resolution, with_error=with_error)
    prefactor = 1j * checked_charge(charge) ** 2
    z = sampling.z
    transform = integrals.cauchy(spectrum, z)
    pole_at_zero = np.divide(1, z, out=np.zeros_like(z), where=z != 0)
    shape = spectrum.data.values.shape[1:]

    def tensor(changed: Spectrum) -> Array:
        regular = transform.of(changed).reshape(z.shape + shape)
        # With K, the static term is part of χ(0), and of the weight at ω = 0 besides the condensate.
        at_zero = changed.constant if bare is None else bare - changed.moment(0)
        static = np.multiply.outer(pole_at_zero, np.broadcast_to(at_zero, shape))
        return sampling.average(prefactor * (regular + static))

    return evaluate(spectrum, tensor, with_error)


def superfluid_stiffness(spectrum: Spectrum, diamagnetic: ArrayLike) -> Estimate:
    """K − χ(iν = 0): the weight of the condensate, which adds i q²/ω times it to σ. A matrix for a matrix.

    It is zero in a metal. That holds for the transverse response at long wavelengths, which χ(0) must stand for.

    Args:
        spectrum: That of the paramagnetic correlators of particle currents.
        diamagnetic: The diamagnetic term K, such as n/m or ⟨−T_x⟩.

    Examples:
        >>> nu = 2 * np.pi * np.arange(40) / 10
        >>> currents = mx.MatsubaraData(0.7 / (nu + 1), beta=10, error=1e-5, statistics="boson")
        >>> print(mx.superfluid_stiffness(mx.maxent(currents), diamagnetic=1).value.round(3))
        0.3
    """
    require_statistics(spectrum, "boson", "superfluid_stiffness")
    bare = checked_diamagnetic(diamagnetic, spectrum.data)
    return spectrum.estimate(lambda changed: bare - changed.moment(0) - changed.constant)


def dc_estimate(spectrum: Spectrum, quantity: Callable[[Array], Any]) -> Estimate:
    """Of a function of the real L_ab = σ_ab(0)/q², its Hall part included and any static term left out."""
    at_zero, averaged = _onsager_at(spectrum, None), _onsager_at(spectrum, spectrum.data._thermal / 2)
    return covering(quantity(at_zero(spectrum)), spectrum.estimate(lambda changed: quantity(averaged(changed))))


def _onsager_at(spectrum: Spectrum, resolution: float | None) -> Callable[[Spectrum], Array]:
    sampling = Sampling.of(0.0, resolution=resolution, with_error=False)
    transform = integrals.cauchy(spectrum, sampling.z)
    shape = spectrum.data.values.shape[1:]
    return lambda changed: sampling.average(1j * transform.of(changed)).real.reshape(shape)[()]


@dataclass(frozen=True, eq=False)
class Magnetotransport(EqualByValue):
    """What `magnetotransport` returns, as `Estimate`s. Without heat currents, those from `seebeck` on are None.

    Attributes:
        resistivity: ρ_xx.
        hall: R_H = ρ_yx/B.
        seebeck: S_xx, where E = S∇T at zero particle current.
        nernst: ν = E_y/(−∇ₓT B) = −S_yx/B.
        thermal_conductivity: κ_xx at zero particle current.
        righi_leduc: ∇_yT/(∇ₓT B) = −κ_yx/(κ_yy B), with no heat flowing along y.

    Examples:
        >>> nu = 2 * np.pi * np.arange(60)[:, None, None] / 10
        >>> drude = np.linalg.inv((nu + 1) * np.eye(2) + 0.2 * np.array([[0, 1], [-1, 0]]))
        >>> currents = mx.MatsubaraData(np.eye(2) - nu * drude, beta=10, error=1e-5, statistics="boson")
        >>> print(mx.magnetotransport(mx.maxent(currents), field=0.2).resistivity.value.round(1))
        1.0
    """

    resistivity: Estimate
    hall: Estimate
    seebeck: Estimate | None = None
    nernst: Estimate | None = None
    thermal_conductivity: Estimate | None = None
    righi_leduc: Estimate | None = None


def magnetotransport(spectrum: Spectrum, field: float = 1.0, charge: float = -1.0) -> Magnetotransport:
    """The dc Hall, Nernst and Righi-Leduc coefficients. With 2×2 blocks L_ab over the directions:

        ρ = (q² L₁₁)⁻¹,    S = L₁₁⁻¹ L₁₂/(qT),    κ = (L₂₂ − L₂₁ L₁₁⁻¹ L₁₂)/T

    ρ is the linear extrapolation from iπT and 2iπT, which is exact for a Drude peak of any width. Its error includes
    the distance to the spectrum's own ρ(0). Currents that only circulate, from the magnetisation, are not taken out.

    Args:
        spectrum: That of the 4×4 matrix of the particle currents along x and y and then the heat currents along x and
            y, or of the first two alone.
        field: The magnetic field B along z. The default gives each coefficient times B.
        charge: Of the carriers.

    Examples:
        A Drude metal of electrons with unit density and mass has R_H = −1.

        >>> nu = 2 * np.pi * np.arange(60)[:, None, None] / 10
        >>> drude = np.linalg.inv((nu + 1) * np.eye(2) + 0.2 * np.array([[0, 1], [-1, 0]]))
        >>> currents = mx.MatsubaraData(np.eye(2) - nu * drude, beta=10, error=1e-5, statistics="boson")
        >>> print(mx.magnetotransport(mx.maxent(currents), field=0.2).hall.value.round(1))
        -1.0
    """
    require_statistics(spectrum, "boson", "magnetotransport")
    charge = checked_charge(charge)
    strength = finite_array(field, "field", real=True)
    if strength.ndim or strength == 0:
        raise InputError(f"field is {field}. Give one number other than zero.")
    size = spectrum.data.size
    if size not in (2, 4) or (size == 4 and spectrum.data._is_cold):
        raise InputError(
            "magnetotransport needs the 2×2 matrix of particle currents along x and y or, at a finite temperature, "
            f"the 4×4 matrix with the heat currents after them. The spectrum has size {size}."
        )
    temperature = 1 / spectrum.data.beta

    def coefficients(onsager: Array) -> Array:
        inverse = np.linalg.pinv(onsager[:2, :2])
        rho = inverse / charge**2
        electric = [rho[0, 0], rho[1, 0] / strength]
        if size == 2:
            return np.array(electric)
        seebeck = inverse @ onsager[:2, 2:] / (charge * temperature)
        kappa = (onsager[2:, 2:] - onsager[2:, :2] @ inverse @ onsager[:2, 2:]) / temperature
        thermoelectric = [seebeck[0, 0], -seebeck[1, 0] / strength]
        return np.array([*electric, *thermoelectric, kappa[0, 0], -kappa[1, 0] / (kappa[1, 1] * strength)])

    found = dc_estimate(spectrum, coefficients)
    grows_with_lifetime = np.arange(len(found.value)) > 2  # ν, κ and the Righi-Leduc coefficient
    found = unbounded(found, grows_with_lifetime & in_unresolved_peak(spectrum).any())
    estimates = list(map(Estimate, found.value, found.error))

    # ρ is smooth even where σ has a peak too narrow to resolve. So it is extrapolated along the imaginary axis instead.
    transform = integrals.cauchy(spectrum, 1j * spectrum.data._thermal * np.array([1, 2]))

    def extrapolated(changed: Spectrum) -> Array:
        nearer, further = (coefficients(onsager.real)[:2] for onsager in 1j * transform.of(changed))
        return np.asarray(2 * nearer - further)

    electric = spectrum.estimate(extrapolated)
    errors = covering(found.value[:2], electric).error
    return Magnetotransport(*map(Estimate, electric.value, errors), *estimates[2:])


def checked_diamagnetic(diamagnetic: ArrayLike, data: Data) -> Array:
    """In the shape of the correlators. A number holds for every direction."""
    bare = finite_array(diamagnetic, "diamagnetic")
    shape = data.values.shape[1:]
    if bare.shape not in ((), shape):
        raise InputError(f"diamagnetic has shape {bare.shape}. Give a number, or a matrix of the correlators' size.")
    return bare * np.eye(data.size) if shape and not bare.ndim else bare


def checked_charge(charge: float) -> float:
    array = finite_array(charge, "charge", real=True)
    if array.ndim or array == 0:
        raise InputError(f"charge is {charge}. Give one number other than zero, such as -1 for electrons.")
    return float(array)
