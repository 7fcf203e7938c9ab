"""The kernels K of G = ∫dω K(·, ω) A(ω), each of shape (rows, frequencies) and free of overflow."""

from typing import Any

import numpy as np

from maxentaux.data.arrays import Array, positive_number

# e^(−230) = 1e-100. Smaller values are set to zero, or their products would underflow.
LARGEST_EXPONENT = 230
# Stands for β|ω| = 0, where the formulas are 0/0. It gives their limit to all digits.
NEARLY_ZERO = 1e-30
# SciPy's Bessel function gives NaN for arguments not far above this.
LARGEST_BESSEL_ARGUMENT = 1e9


def multiples_of_pi_t(orders: Array, bosonic: bool) -> Array:
    """The Matsubara frequencies of these orders n in units of πT: 2n for bosons, 2n + 1 for fermions."""
    return 2.0 * orders if bosonic else 2.0 * orders + 1


def matsubara(frequencies: Array, omega: Array, bosonic: bool) -> Array:
    """All real parts, then all imaginary parts, of

        fermions    1/(iω_n − ω) = −(ω + iω_n)/(ω_n² + ω²)
        bosons      ω/(ω − iν_n) = ω (ω + iν_n)/(ν_n² + ω²),    which is 1 at ν_n = 0

    The steps are taken in place, since this is the largest array of a continuation.
    """
    kernel = np.empty((2, len(frequencies), len(omega)))
    real, imaginary = kernel
    has_zero_frequency = bosonic and frequencies[0] == 0
    denominator = np.add.outer(frequencies**2, omega**2, out=real)
    if has_zero_frequency:
        denominator[0] = 1  # avoids 0/0; the row is set below
    factor = np.divide(omega if bosonic else -1.0, denominator, out=real)
    np.multiply(factor, frequencies[:, None], out=imaginary)
    np.multiply(factor, omega, out=real)
    if has_zero_frequency:
        real[0] = 1
    return kernel.reshape(-1, len(omega))


def time(tau: Array, beta: float, omega: Array, bosonic: bool, width: float = 0.0) -> Array:
    """−e^(−τω)/(1 + e^(−βω)) for fermions and ω e^(−τω)/(1 − e^(−βω)) for bosons.

    At ω < 0 it is taken from K(τ, ω) = K(β − τ, |ω|), so that no exponent is positive. Its mean over a bin of this
    `width` Δ is its value at the bin's nearer edge, times (1 − e^(−Δ|ω|))/Δ|ω|.
    """
    distance = np.where(omega >= 0, tau[:, None], beta - tau[:, None])
    factor = _thermal_factor(beta, omega, bosonic)
    if width:
        distance = np.maximum(distance - width / 2, 0)
        across = np.maximum(width * abs(omega), NEARLY_ZERO)
        factor = factor * -np.expm1(-across) / across

    exponent = distance * abs(omega)
    kernel: Array = np.exp(-exponent) * factor
    kernel[exponent > LARGEST_EXPONENT] = 0
    return kernel


def legendre(orders: Array, beta: float, omega: Array, bosonic: bool) -> Array:
    """√(2l+1) ∫dτ P_l(2τ/β − 1) K(τ, ω) = β √(2l+1) (−sign ω)^l e^(−x) i_l(x) K(τ = 0, |ω|).

    Here x = β|ω|/2, and i_l is the modified spherical Bessel function.
    """
    from scipy.special import ive

    order = orders[:, None]
    x = np.clip(beta * abs(omega) / 2, NEARLY_ZERO, LARGEST_BESSEL_ARGUMENT)
    bessel = np.sqrt(np.pi / (2 * x)) * ive(order + 0.5, x)
    sign = np.where(omega > 0, -1.0, 1.0) ** order
    thermal = _thermal_factor(beta, omega, bosonic)
    kernel: Array = beta * np.sqrt(2 * order + 1) * sign * bessel * thermal
    return kernel


def _thermal_factor(beta: float, omega: Array, bosonic: bool) -> Array:
    """K(τ = 0, |ω|)."""
    x = np.maximum(beta * abs(omega), NEARLY_ZERO)
    if bosonic:
        return np.asarray(x / -np.expm1(-x) / beta)
    return np.asarray(-1 / (1 + np.exp(-x)))


# ────────────────────────────────────────
# Data at β = ∞, whose times and frequencies are free.
#
#     G(τ) = −∫ from 0 to ∞ of dω A(ω) e^(−τω)        χ(τ) = ∫ from 0 to ∞ of dω S(ω) ω e^(−τω)
#
# These are the limits of the thermal kernels at fixed τ, in which nothing at ω < 0 shows. The kernels
# in frequency do not depend on β, and hold on the whole imaginary axis.


def checked_beta(beta: Any) -> float:
    """A positive number, which is infinite at zero temperature."""
    if np.array_equal(beta, np.inf):
        return np.inf
    return positive_number(beta, "beta")


def cold_time(tau: Array, omega: Array, bosonic: bool) -> Array:
    """−θ(ω) e^(−τω) for fermions and θ(ω) ω e^(−τω) for bosons, with θ(0) = 1."""
    exponent = np.outer(tau, abs(omega))
    factor = omega if bosonic else -1.0
    is_seen = (omega >= 0) & (exponent <= LARGEST_EXPONENT)
    return np.where(is_seen, factor * np.exp(-exponent), 0.0)


def remarks(lowest_resolved: float, is_one_sided: bool) -> list[str]:
    """For the notes of a result."""
    notes = [f"At zero temperature πT stands for {lowest_resolved:.3g}, the lowest energy that the points resolve."]
    if is_one_sided:
        notes.append("The times show only ω ≥ 0. The rest is left out, unless a stated symmetry gives it.")
    return notes
