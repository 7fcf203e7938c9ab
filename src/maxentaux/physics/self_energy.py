"""What a continued self-energy says about quasiparticles and, in a superconductor, about pairing.

    quasiparticle weight    Z = [1 − ∂Re Σ/∂ω]⁻¹ at ω = 0
    Nambu self-energy       Σ(ω) = ω[1 − Z(ω)] + χ(ω)τ_z + φ(ω)τ_x

By custom both are called Z, though the second is the inverse of the first.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import dawsn

from maxentaux.data.arrays import Array, EqualByValue, invert, positive_number
from maxentaux.estimate import Estimate
from maxentaux.physics.gap import nambu_parts_at
from maxentaux.physics.requirements import require_nambu, require_self_energy
from maxentaux.result import integrals
from maxentaux.result.integrals import Sampling, evaluate, evaluate_each
from maxentaux.spectrum import Spectrum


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
            the change of Z from there.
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
    coarse = spectrum.estimate(_weight_at(spectrum, spectrum.data._thermal))
    unresolved = abs(fine - coarse.value) * (coarse.error > 0)  # an exact spectrum resolves everything
    return Estimate(fine, np.hypot(coarse.error, unresolved))


def _weight_at(spectrum: Spectrum, width: float) -> Callable[[Spectrum], Array]:
    """Z at this resolution, as a function of a spectrum on the same frequencies."""

    def slope_from_pole_at(omega: Array) -> Array:
        """The Gaussian average around x = 0 of ∂/∂x Re 1/(x + i0 − ω)."""
        u = omega / (np.sqrt(2) * width)
        slope: Array = (1 - 2 * u * dawsn(u)) / width**2
        return slope

    slope = integrals.within(spectrum, slope_from_pole_at, np.array(np.inf), scale=width)
    unit = np.eye(spectrum.data.size)
    shape = spectrum.data.values.shape[1:]
    return lambda changed: invert(unit - slope.of(changed)).reshape(shape)[()]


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
        parts = parts_of(changed)
        sharp = (parts.renormalisation, parts.pairing_field, parts.gap)
        return [sampling.average(part) for part in sharp]

    z, phi, delta = evaluate_each(spectrum, averaged_parts, with_error)
    return NambuSelfEnergy(z=z, phi=phi, delta=delta)
