"""What a continued self-energy says about quasiparticles and, in a superconductor, about pairing.

    quasiparticle weight    Z = [1 − ∂Re Σ/∂ω]⁻¹ at ω = 0
    scattering rate         −Im Σ(0)
    pairing glue            φ(0) = φ∞ − ∫dω A₁₂(ω)/ω
    Nambu self-energy       Σ(ω) = ω[1 − Z(ω)] + χ(ω)τ_z + φ(ω)τ_x

By custom two are called Z, though the last is the inverse of the first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import dawsn

from maxentaux.data.arrays import Array, EqualByValue, diagonal, invert, positive_number, real_diagonal
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.physics.at_zero import covering, in_unresolved_peak, thermal_average, unbounded
from maxentaux.physics.gap import anomalous_block, nambu_parts_at, scalar_if_single
from maxentaux.physics.requirements import require_anomalous_self_energy, require_nambu, require_self_energy
from maxentaux.result import integrals
from maxentaux.result.integrals import Sampling, checked_limits, evaluate, evaluate_each
from maxentaux.spectrum import Spectrum

FIRST_FREQUENCIES = 4  # one more than a parabola needs

# The share of the scattering rate that may be unresolved structure. On interacting models it brings the masses of bad
# metals within 2σ in 95% of cases. A larger one only widens the errors of good metals.
_REARRANGED = 0.25


@overload
def quasiparticle_weight(
    spectrum: Spectrum, resolution: float | None = None, *, with_error: Literal[False]
) -> Array: ...
@overload
def quasiparticle_weight(
    spectrum: Spectrum, resolution: float | None = None, *, with_error: Literal[True] = True
) -> Estimate: ...
def quasiparticle_weight(spectrum: Spectrum, resolution: float | None = None, *, with_error: bool = True) -> Any:
    """Z = [1 − ∂Re Σ/∂ω]⁻¹ at ω = 0; a matrix for a matrix.

    A value outside (0, 1] means that there are no quasiparticles.

    Args:
        spectrum: The result of `self_energy`.
        resolution: Average the slope over a Gaussian of this standard deviation. By default that is the temperature.
            The data hardly bound so fine a slope, so the error is then that at the resolution πT and, in quadrature,
            the change of Z from there and what the error of the scattering rate implies.
        with_error: Return an `Estimate`.

    Examples:
        >>> weight = mx.quasiparticle_weight(mx.models.fermi_liquid().exact)
        >>> print(weight.value.round(2))
        0.47
    """
    require_self_energy(spectrum, "quasiparticle_weight")
    if resolution is not None:
        return evaluate(spectrum, _weight_at(spectrum, positive_number(resolution, "resolution")), with_error)
    fine = _weight_at(spectrum, spectrum.data._temperature)(spectrum)
    if not with_error:
        return fine
    weight = covering(fine, spectrum.estimate(_weight_at(spectrum, spectrum.data._thermal)))
    squared = abs(np.atleast_2d(fine)) ** 2
    variance = squared @ np.atleast_2d(_unresolved_slope(spectrum)) ** 2 @ squared  # of δZ = −Z δ(1/Z) Z
    return Estimate(fine, np.hypot(weight.error, np.sqrt(variance).reshape(np.shape(fine))))


def mass_enhancement(spectrum: Spectrum) -> Estimate:
    """m*/m = 1/Z = 1 − ∂Re Σ/∂ω at ω = 0; a matrix for a matrix. The error is found as in `quasiparticle_weight`.

    It is infinite where a peak at ω = 0 that may not be resolved lowers the mass below 1, as in a Mott insulator.

    Examples:
        >>> print(mx.mass_enhancement(mx.models.fermi_liquid().exact).value.round(1))
        2.1
    """
    require_self_energy(spectrum, "mass_enhancement")
    fine = _mass_at(spectrum, spectrum.data._temperature)(spectrum)
    mass = covering(fine, spectrum.estimate(_mass_at(spectrum, spectrum.data._thermal)))
    mass = Estimate(fine, np.hypot(mass.error, _unresolved_slope(spectrum)))
    is_lowered_by_peak = real_diagonal(fine).min() < 1
    return unbounded(mass, in_unresolved_peak(spectrum) & is_lowered_by_peak)


def scattering_rate(spectrum: Spectrum) -> Estimate:
    """−Im Σ(ω = 0) = πA(0); a matrix for a matrix. Quasiparticles decay at 2Z times this.

    Its error is that of the average over a Gaussian of width πT/2 and, in quadrature, the distance to that. It is
    infinite for a peak at ω = 0 that may not be resolved, as in a Mott insulator: the data bound it only from below.

    Examples:
        >>> print(mx.scattering_rate(mx.models.fermi_liquid().exact).value.round(4))
        0.0066
    """
    require_self_energy(spectrum, "scattering_rate")
    return unbounded(_rate(spectrum), in_unresolved_peak(spectrum))


def _rate(spectrum: Spectrum) -> Estimate:
    return covering(np.pi * spectrum(0.0), thermal_average(spectrum))


def _unresolved_slope(spectrum: Spectrum) -> Array:
    """By Kramers and Kronig, a change δΓ of the rate within |ω| < πT changes the slope of Re Σ by about δΓ/πT.

    δΓ is the error of the rate, but at most a share of the rate itself. So this matters only in a bad metal.
    """
    rate = _rate(spectrum)
    of_orbitals = abs(np.atleast_2d(rate.value).diagonal())
    present = np.sqrt(np.outer(of_orbitals, of_orbitals)).reshape(np.shape(rate.value))
    return np.asarray(np.minimum(rate.error, _REARRANGED * present) / spectrum.data._thermal)


def from_first_frequencies(spectrum: Spectrum) -> tuple[Estimate, Estimate] | None:
    """m*/m and −Im Σ(0) of the diagonal, from a parabola through the first data. None if those are of another kind.

    That is the customary estimate, with no continuation. Its errors are those of the noise alone.
    """
    data = spectrum.data
    if data.axis != "frequency" or data._is_cold or len(data.points) < FIRST_FREQUENCIES:
        return None
    first = slice(FIRST_FREQUENCIES)
    damping = -diagonal(data.values[first]).imag
    noise = diagonal(spectrum.fit.error[first])
    deviation = noise.imag if np.iscomplexobj(noise) else noise

    to_coefficients = np.linalg.pinv(np.vander(data.points[first], 3, increasing=True))
    intercept, slope, _ = to_coefficients @ damping
    of_intercept, of_slope, _ = np.sqrt(to_coefficients**2 @ deviation**2)
    return Estimate(np.diag(1 + slope), np.diag(of_slope)), Estimate(np.diag(intercept), np.diag(of_intercept))


def _weight_at(spectrum: Spectrum, width: float) -> Callable[[Spectrum], Array]:
    """Z at this resolution, as a function of a spectrum on the same frequencies."""
    mass_of = _mass_at(spectrum, width)
    shape = spectrum.data.values.shape[1:]
    return lambda changed: invert(np.atleast_2d(mass_of(changed))).reshape(shape)[()]


def _mass_at(spectrum: Spectrum, width: float) -> Callable[[Spectrum], Array]:
    """The same for 1/Z."""

    def slope_from_pole_at(omega: Array) -> Array:
        """The Gaussian average around x = 0 of ∂/∂x Re 1/(x + i0 − ω)."""
        u = omega / (np.sqrt(2) * width)
        slope: Array = (1 - 2 * u * dawsn(u)) / width**2
        return slope

    slope = integrals.within(spectrum, slope_from_pole_at, np.array(np.inf), scale=width)
    unit = np.eye(spectrum.data.size)
    shape = spectrum.data.values.shape[1:]
    return lambda changed: (unit - slope.of(changed)).reshape(shape)[()]


@dataclass(frozen=True, eq=False)
class NambuSelfEnergy(EqualByValue):
    """What `nambu_self_energy` returns: the parts of Σ(ω) = ω[1 − Z(ω)] + χ(ω)τ_z + φ(ω)τ_x.

    Each is an array or, with errors, an `Estimate`.

    Attributes:
        z: The renormalisation Z(ω) = 1 − (Σ₁₁ + Σ₂₂)/2ω; at ω = 0, from the slope. The part of
            Σ₁₁ + Σ₂₂ that is even in frequency is a Zeeman splitting, and is left out.
        phi: The pairing field φ(ω) = Σ₁₂.
        delta: The gap function Δ = φ/Z, symmetrised for several orbitals.

    Examples:
        >>> z = 1j * np.pi * np.arange(1, 60, 2) / 10
        >>> normal = mx.MatsubaraData(4 * z / (z**2 - 4), beta=10, error=1e-4)
        >>> spectrum = mx.self_energy(mx.nambu(normal, np.full(30, 0.6)))
        >>> parts = mx.nambu_self_energy(spectrum, 0.5j, with_error=True)
        >>> print(parts.phi.value.real.round(1), parts.phi.error < 0.01)
        0.6 True
    """

    z: Any
    phi: Any
    delta: Any


def nambu_self_energy(
    spectrum: Spectrum, omega: ArrayLike, *, resolution: ArrayLike | None = None, with_error: bool = False
) -> NambuSelfEnergy:
    """The retarded Z(ω), φ(ω) and Δ = φ/Z, with two more axes (n, n) for n orbitals.

    Args:
        spectrum: The result of `self_energy` for a Nambu matrix.
        omega: Frequencies on or above the real axis.
        resolution: Average each part over a Gaussian of this standard deviation.
        with_error: Give each part as an `Estimate`. On the real axis this needs a `resolution`.

    Examples:
        Σ₁₁ = 4z/(z² − 4) has Z(0) = 2, which halves a pairing field of 0.6.

        >>> z = 1j * np.pi * np.arange(1, 60, 2) / 10
        >>> normal = mx.MatsubaraData(4 * z / (z**2 - 4), beta=10, error=1e-4)
        >>> parts = mx.nambu_self_energy(mx.self_energy(mx.nambu(normal, np.full(30, 0.6))), 0)
        >>> np.real([parts.z, parts.phi, parts.delta]).round(1)
        array([2. , 0.6, 0.3])
    """
    require_nambu(spectrum, "nambu_self_energy")
    require_self_energy(spectrum, "nambu_self_energy")
    sampling = Sampling.of(omega, resolution=resolution, with_error=with_error)
    parts_of = nambu_parts_at(spectrum, sampling.z)

    def averaged_parts(changed: Spectrum) -> list[Array]:
        return [sampling.average(part) for part in parts_of(changed)]

    z, phi, delta = evaluate_each(spectrum, averaged_parts, with_error)
    return NambuSelfEnergy(z=z, phi=phi, delta=delta)


@dataclass(frozen=True, eq=False)
class PairingGlue(EqualByValue):
    """What `pairing_glue` returns, as `Estimate`s. The shares are real, being measured along the phase of φ(0).

    Attributes:
        static: φ(0), the pairing field at zero frequency; n×n for n orbitals.
        instantaneous: φ∞/φ(0), the share that is not retarded. A repulsion such as μ* makes it negative.
        cumulative: The share of φ(0) from below each ω. It tends to 1 − φ∞/φ(0).

    Examples:
        >>> z = 1j * np.pi * np.arange(1, 200, 2) / 20
        >>> normal = mx.MatsubaraData(4 * z / (z**2 - 4), beta=20, error=1e-5)
        >>> glue = mx.pairing_glue(mx.self_energy(mx.nambu(normal, 0.2 + 2.4 / (4 - z**2))), [1, 3])
        >>> print(glue.static.value.round(2), glue.instantaneous.value.round(2))
        0.8 0.25
    """

    static: Estimate
    instantaneous: Estimate
    cumulative: Estimate


def pairing_glue(spectrum: Spectrum, omega: ArrayLike = ()) -> PairingGlue:
    """Which frequencies make up the static pairing field φ(0) = φ∞ − ∫dω A₁₂(ω)/ω, and how much is instantaneous.

    The errors are those of the same quantities at iπT/2 and, in quadrature, the change from there to zero.

    Args:
        spectrum: The result of `self_energy` for a Nambu matrix, or for Σ₁₂ alone with `signed=True`.
        omega: The frequencies of the cumulative share.

    Examples:
        A mode at ω = 2 gives three quarters of φ(0):

        >>> z = 1j * np.pi * np.arange(1, 200, 2) / 20
        >>> normal = mx.MatsubaraData(4 * z / (z**2 - 4), beta=20, error=1e-5)
        >>> glue = mx.pairing_glue(mx.self_energy(mx.nambu(normal, 0.2 + 2.4 / (4 - z**2))), [1, 3])
        >>> print(abs(glue.cumulative.value).round(2))
        [0.   0.75]
    """
    require_anomalous_self_energy(spectrum, "pairing_glue")
    limits = checked_limits(omega)
    radii = np.append(abs(limits), np.inf)

    def parts_at(height: float) -> Callable[[Spectrum], tuple[Array, Array, Array]]:
        retarded = integrals.principal_within(spectrum, radii, height).scaled(-1.0)

        def parts(changed: Spectrum) -> tuple[Array, Array, Array]:
            """φ(i height), φ∞, and the parts of the first from below each radius."""
            constant = np.broadcast_to(changed.constant, changed.values.shape[1:])
            instantaneous = anomalous_block(constant[None])[0]
            below = retarded.of(changed, anomalous_block)
            return instantaneous + below[-1], instantaneous, below

        return parts

    at_zero, at_thermal = parts_at(0.0), parts_at(spectrum.data._thermal / 2)
    static = at_zero(spectrum)[0]
    if not static.any():
        raise InputError("The anomalous self-energy is zero, so it has no shares. Check that Σ₁₂ was given.")

    def shares(whole: Array, instantaneous: Array, below: Array) -> Array:
        along = np.tensordot(np.array([whole, instantaneous, *below[:-1]]), static.conj(), 2).real
        return np.asarray(along[1:] / along[0])

    found = covering(shares(*at_zero(spectrum)), spectrum.estimate(lambda each: shares(*at_thermal(each))))
    return PairingGlue(
        static=covering(
            scalar_if_single(static), spectrum.estimate(lambda each: scalar_if_single(at_thermal(each)[0]))
        ),
        instantaneous=Estimate(found.value[0], found.error[0]),
        cumulative=Estimate(found.value[1:].reshape(limits.shape)[()], found.error[1:].reshape(limits.shape)[()]),
    )
