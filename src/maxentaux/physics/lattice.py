"""The spectrum A(k, ω) = (G† − G)/2πi of a lattice, with G = [ω + μ − H(k) − Σ(ω)]⁻¹."""

from __future__ import annotations

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, dagger, finite_array, invert
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.physics.requirements import require_self_energy
from maxentaux.result import integrals
from maxentaux.result.integrals import Sampling, evaluate
from maxentaux.spectrum import Spectrum

# Relative to the largest entry. It admits a Hamiltonian that was printed with six digits.
_HERMITIAN_WITHIN = 1e-5


@overload
def lattice_spectrum(
    spectrum: Spectrum,
    hamiltonian: ArrayLike,
    omega: ArrayLike,
    mu: ArrayLike = 0.0,
    *,
    resolution: ArrayLike | None = None,
    with_error: Literal[False] = False,
) -> Array: ...
@overload
def lattice_spectrum(
    spectrum: Spectrum,
    hamiltonian: ArrayLike,
    omega: ArrayLike,
    mu: ArrayLike = 0.0,
    *,
    resolution: ArrayLike | None = None,
    with_error: Literal[True],
) -> Estimate: ...
def lattice_spectrum(
    spectrum: Spectrum,
    hamiltonian: ArrayLike,
    omega: ArrayLike,
    mu: ArrayLike = 0.0,
    *,
    resolution: ArrayLike | None = None,
    with_error: bool = False,
) -> Any:
    """A(k, ω) of G = [ω + μ − H(k) − Σ(ω)]⁻¹, for a continued self-energy.

    Args:
        spectrum: The result of `self_energy`.
        hamiltonian: Band energies of any shape k for a scalar Σ, or Hermitian matrices of shape
            (*k, d, d).
        omega: Frequencies. Where Σ has no damping, the sharp bands show only with a `resolution`
            or a small imaginary part.
        mu: The chemical potential: a number, or a d×d matrix such as μτ_z for a Nambu Hamiltonian.
        resolution: Average over a Gaussian in ω of this standard deviation.
        with_error: Return an `Estimate`. On the real axis this needs a `resolution`.

    Returns:
        Shape (*k, *omega.shape) for a scalar Σ, and (*k, *omega.shape, d, d) for a matrix.

    Examples:
        Each k holds one state.

        >>> sigma = mx.models.fermi_liquid().exact
        >>> omega = np.linspace(-8, 8, 81)
        >>> bands = mx.lattice_spectrum(sigma, [-1, 0, 1], omega, mu=1, resolution=0.3)
        >>> np.trapezoid(bands, omega).round(3)
        array([1., 1., 1.])
    """
    require_self_energy(spectrum, "lattice_spectrum")
    sampling = Sampling.of(omega, resolution=resolution, with_error=with_error)
    sigma_shape = spectrum.data.values.shape[1:]
    is_matrix = sigma_shape != ()
    levels = _checked_levels(hamiltonian, mu, sigma_shape)
    k_shape = levels.shape[:-2]
    sigma_of = integrals.retarded_at(spectrum, sampling.z)
    frequency = sampling.z[..., None, None] * np.eye(spectrum.data.size)

    def spectral_function(changed: Spectrum) -> Array:
        local = frequency - sigma_of(changed)
        shape = (*k_shape, *np.shape(omega), *sigma_shape)
        result = np.empty(shape, dtype=complex if is_matrix else float)
        # One k at a time, so that nothing as large as the result is needed besides it.
        for k in np.ndindex(k_shape):
            green = sampling.average(invert(local - levels[k]))
            if is_matrix:
                result[k] = (dagger(green) - green) / (2j * np.pi)
            else:
                result[k] = -green[..., 0, 0].imag / np.pi
        return result

    return evaluate(spectrum, spectral_function, with_error)


def _checked_levels(hamiltonian: ArrayLike, mu: ArrayLike, sigma_shape: tuple[int, ...]) -> Array:
    """H(k) − μ, as matrices even if Σ is a scalar."""
    bands = finite_array(hamiltonian, "hamiltonian")
    potential = finite_array(mu, "mu")
    if not sigma_shape:
        bands = bands[..., None, None]
    elif bands.shape[-2:] != sigma_shape:
        raise InputError(
            f"hamiltonian has shape {bands.shape}. Give matrices of shape {sigma_shape} on its last two axes."
        )
    if potential.shape not in ((), sigma_shape):
        raise InputError(f"mu has shape {potential.shape}. Give a number, or a matrix of the self-energy's size.")
    if potential.ndim == 0:
        potential = potential * np.eye(bands.shape[-1])
    levels: Array = bands - potential
    if np.any(abs(levels - dagger(levels)) > _HERMITIAN_WITHIN * abs(levels).max(initial=0)):
        raise InputError("hamiltonian − mu is not Hermitian. Check the order of its axes; damping belongs in omega.")
    return levels
