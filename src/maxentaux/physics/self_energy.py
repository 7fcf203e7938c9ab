"""Self-energies: Dyson's equation Σ = G₀⁻¹ − G⁻¹ on the way in, and quasiparticles on the way out."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, EqualByValue, as_matrices, dagger, finite_array, positive_number
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import ContinuationWarning, InputError
from maxentaux.physics import common
from maxentaux.spectrum import Estimate, Spectrum

LINEAR_NOISE = 0.3  # relative noise of G up to which its inverse is unbiased enough to have a standard error


def quasiparticle_weight(spectrum: Spectrum, resolution: float | None = None) -> Estimate:
    """Z = [1 − ∂Re Σ/∂ω]⁻¹ at ω = 0 for a continued self-energy; a matrix for a matrix.

    The slope is averaged over a Gaussian of standard deviation `resolution`, by default the temperature. The data
    do not bound it on a finer scale. A value outside (0, 1] means that there are no quasiparticles.
    """
    from scipy.special import dawsn

    _require_self_energy(spectrum, "quasiparticle_weight")
    width = 1 / spectrum.data.beta if resolution is None else positive_number(resolution, "resolution")

    def averaged_slope(omega: Array) -> Array:
        u = omega / (np.sqrt(2) * width)
        slope: Array = (1 - 2 * u * dawsn(u)) / width**2
        return slope

    weights = common.shell_integrals(spectrum.omega, averaged_slope, width, np.array(np.inf))

    def weight(other: Spectrum) -> Array:
        slope = np.tensordot(weights, as_matrices(other.values), 1)
        inverse = common.invert(np.eye(len(slope)) - slope)
        return inverse.reshape(other.values.shape[1:])[()]

    return spectrum.estimate(weight)


@dataclass(frozen=True, eq=False)
class NambuSelfEnergy(EqualByValue):
    """Σ(ω) = ω[1 − Z(ω)] + χ(ω)τ_z + φ(ω)τ_x. Each field is an array or, with errors, an `Estimate`.

    Attributes:
        z: The renormalisation Z(ω) = 1 − (Σ₁₁ + Σ₂₂)/2ω; at ω = 0, from the slope.
        phi: The pairing field φ(ω) = Σ₁₂.
        delta: The gap function Δ = φ/Z, symmetrised for several orbitals.
    """

    z: Any
    phi: Any
    delta: Any


def nambu_self_energy(spectrum: Spectrum, omega: ArrayLike, *, with_error: bool = False) -> NambuSelfEnergy:
    """The retarded Z(ω), φ(ω) and Δ = φ/Z of a continued Nambu self-energy, with axes (n, n) for n orbitals.

    `with_error` needs a resolution η, given as `omega + 1j * η`; see `gap_function`.
    """
    n = common.nambu_orbitals(spectrum, "nambu_self_energy")
    _require_self_energy(spectrum, "nambu_self_energy")
    axis = common.NambuAxis(common.upper_half_plane(omega, with_error), spectrum.data.beta)
    sigma, free = common.retarded_at(spectrum, axis.points), axis.points[:, None, None] * np.eye(2 * n)
    parts = common.evaluate(spectrum, lambda other: axis.parts(free - sigma(other)), with_error)
    return NambuSelfEnergy(*(common.split(parts) if with_error else parts))


def lattice_spectrum(spectrum: Spectrum, hamiltonian: ArrayLike, omega: ArrayLike, mu: ArrayLike = 0.0) -> Array:
    """A(k, ω) of G = [ω + μ − H(k) − Σ(ω)]⁻¹, for a continued self-energy.

    Args:
        spectrum: The result of `self_energy`.
        hamiltonian: Band energies of any shape k for a scalar Σ, or Hermitian matrices of shape (*k, d, d).
        omega: Frequencies. Where Σ has no damping, add a small imaginary part to see the sharp bands.
        mu: The chemical potential: a number, or a d×d matrix such as μτ_z for a Nambu Hamiltonian.

    Returns:
        Shape (*k, *omega.shape) for a scalar Σ, and (*k, *omega.shape, d, d) for a matrix.
    """
    _require_self_energy(spectrum, "lattice_spectrum")
    z, element = common.upper_half_plane(omega), spectrum.values.shape[1:]
    bands, potential = finite_array(hamiltonian, "hamiltonian"), finite_array(mu, "mu")
    if element and bands.shape[-2:] != element:
        raise InputError(f"hamiltonian has shape {bands.shape}. Give matrices of shape {element} on its last two axes.")
    if potential.shape not in ((), element):
        raise InputError(f"mu has shape {potential.shape}. Give a number, or a matrix of the self-energy's size.")
    bands = bands if element else bands[..., None, None]
    unit = np.eye(bands.shape[-1])
    levels = bands - (potential if potential.ndim else potential * unit)
    if np.any(abs(levels - dagger(levels)) > 1e-5 * abs(levels).max(initial=0)):
        raise InputError("hamiltonian − mu is not Hermitian. Check the order of its axes; damping belongs in omega.")
    local = z[..., None, None] * unit - common.retarded_at(spectrum, z)(spectrum)
    result = np.empty((*levels.shape[:-2], *local.shape), dtype=complex if element else float)
    for k in np.ndindex(levels.shape[:-2]):
        green = common.invert(local - levels[k])
        result[k] = (dagger(green) - green) / (2j * np.pi) if element else -green.imag / np.pi
    return result if element else result[..., 0, 0]


def dyson(g: MatsubaraData, g0: MatsubaraData | ArrayLike) -> MatsubaraData:
    """Σ = G₀⁻¹ − G⁻¹, ready for `self_energy`. `g0` is data on the same frequencies, or just its values.

    Errors, covariances and bins are carried over by δΣ = G⁻¹ δG G⁻¹, so a constant error of G grows as ω².
    """
    if not isinstance(g, MatsubaraData) or g.statistics != "fermion":
        raise InputError("dyson needs g as fermionic MatsubaraData, since Dyson's equation holds for each frequency.")
    bare = g0 if isinstance(g0, MatsubaraData) else g._with_values(_shaped_like(g0, g))
    _shaped_like(bare.values, g)
    if not np.allclose(bare.frequencies, g.frequencies, rtol=1e-6, atol=0):
        raise InputError("g and g0 have different frequencies. Give both at the same beta and on the same points.")
    inverse, bare_inverse = (common.invert(as_matrices(data.values)) for data in (g, bare))
    values = (bare_inverse - inverse).reshape(g.values.shape)
    noisy = [(data, factor) for data, factor in ((g, inverse), (bare, bare_inverse)) if _has_noise(data)]
    noise: dict[str, Any] = {}
    # Without the noise of G, that of G₀ would be mistaken for the whole.
    if _has_noise(g):
        error = np.sqrt(sum(_variance(*source) for source in noisy))
        _warn_if_nonlinear(g, error, inverse)
        if any(data.covariance is not None for data, _ in noisy):
            covariance = np.sum([_covariance(*source) for source in noisy], axis=0)
            noise["covariance"] = covariance if g.values.ndim == 3 else covariance[0, 0]
        else:
            real, imaginary = error.reshape(2, *values.shape)
            noise["error"] = real if np.allclose(real, imaginary, rtol=1e-12, atol=0) else real + 1j * imaginary
    if g.bins is not None:
        # Single bins are too noisy to invert.
        scatter = (g.bins - g.values).reshape(-1, *inverse.shape)
        noise["bins"] = values + (inverse @ scatter @ inverse).reshape(g.bins.shape)
    return g._with_values(values, **noise, notes=(*g.notes, "The self-energy is from Dyson's equation."))


def _shaped_like(values: ArrayLike, g: MatsubaraData) -> Array:
    array = finite_array(values, "g0")
    if array.shape != g.values.shape:
        raise InputError(f"g0 has shape {array.shape}, but g has {g.values.shape}. Give it on g.frequencies.")
    return array


def _has_noise(data: MatsubaraData) -> bool:
    return data.error is not None or data.covariance is not None


def _response(inverse: Array, row: int, column: int) -> Array:
    """∂(Re, Im)Σ/∂(Re, Im)G[row, column], of shape (2, 2, n, d, d)."""
    factor = inverse[:, :, row, None] * inverse[:, None, column, :]
    return np.array([[factor.real, -factor.imag], [factor.imag, factor.real]])


def _element_covariance(data: MatsubaraData, row: int, column: int) -> Array:
    """Of one element over its real and imaginary parts, of shape (2, n, 2, n)."""
    count = len(data.values)
    if data.covariance is None:
        matrix = np.diag(_stated_variance(data)[:, :, row, column].ravel())
    else:
        matrix = data.covariance if data.covariance.ndim == 2 else data.covariance[row, column]
    return (np.kron(np.eye(2), matrix) if len(matrix) == count else matrix).reshape(2, count, 2, count)


def _stated_variance(data: MatsubaraData) -> Array:
    error = as_matrices(np.asarray(data.error))
    return np.array([error.real**2, (error.imag if np.iscomplexobj(error) else error) ** 2])


def _variance(data: MatsubaraData, inverse: Array) -> Array:
    """Of the real and the imaginary part of Σ, of shape (2, n, d, d)."""
    total = np.zeros((2, *inverse.shape))
    stated = None if data.error is None else _stated_variance(data)
    for row, column in np.ndindex(inverse.shape[1:]):
        response = _response(inverse, row, column)
        if stated is None:
            total += np.einsum("abnij,bncn,acnij->anij", response, _element_covariance(data, row, column), response)
        else:
            total += np.einsum("abnij,bn->anij", response**2, stated[:, :, row, column])
    return np.maximum(total, 0)


def _covariance(data: MatsubaraData, inverse: Array) -> Array:
    """Of each element of Σ, of shape (d, d, 2n, 2n)."""
    count, size = inverse.shape[:2]
    total = np.zeros((size, size, 2, count, 2, count))
    for row, column in np.ndindex(size, size):
        response = _response(inverse, row, column)
        left = np.einsum("abnij,bncm->ijancm", response, _element_covariance(data, row, column))
        total += np.einsum("ijancm,ecmij->ijanem", left, response)
    return total.reshape(size, size, 2 * count, 2 * count)


def _warn_if_nonlinear(g: MatsubaraData, error: Array, inverse: Array) -> None:
    drowned = error.max(axis=(0, 2, 3)) > LINEAR_NOISE * abs(inverse).max(axis=(1, 2))
    if drowned.any():
        warnings.warn(
            f"The noise of G exceeds {LINEAR_NOISE:.0%} of its value, first at frequency "
            f"{g.frequencies[drowned][0]:.4g}. Its inverse is biased there and has no meaningful error. "
            "Leave those frequencies out.",
            ContinuationWarning,
            stacklevel=3,
        )


def _require_self_energy(spectrum: Spectrum, caller: str) -> None:
    common.require(spectrum, "fermion", caller)
    if not common.is_self_energy(spectrum):
        raise InputError(
            f"{caller} needs a self-energy, but this spectrum was continued as a Green function. "
            "Continue Σ with self_energy(sigma); dyson(g, g0) gives Σ from G."
        )
