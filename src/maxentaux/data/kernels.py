"""The kernels K of G = ∫dω K(·, ω) A(ω), each of shape (points, frequencies) and free of overflow."""

import numpy as np

from maxentaux.data.arrays import Array


def matsubara(frequencies: Array, omega: Array, bosonic: bool) -> Array:
    """1/(iω_n − ω) for fermions and ω/(ω − iν_n) for bosons: all real parts, then all imaginary parts."""
    kernel = np.empty((2, len(frequencies), len(omega)))
    real, imaginary = kernel
    np.add.outer(frequencies**2, omega**2, out=real)
    static = bosonic and frequencies[0] == 0
    if static:
        real[0] = 1
    np.divide(omega if bosonic else -1.0, real, out=real)
    np.multiply(real, frequencies[:, None], out=imaginary)
    real *= omega
    if static:
        real[0] = 1
    return kernel.reshape(-1, len(omega))


def time(tau: Array, beta: float, omega: Array, bosonic: bool) -> Array:
    """−e^(−τω)/(1 + e^(−βω)) for fermions and ω e^(−τω)/(1 − e^(−βω)) for bosons."""
    distance = np.where(omega >= 0, tau[:, None], beta - tau[:, None])
    kernel: Array = np.exp(-distance * abs(omega)) * _thermal_factor(beta, omega, bosonic)
    kernel[distance * abs(omega) > 230] = 0  # smaller values would underflow when they are squared
    return kernel


def legendre(orders: Array, beta: float, omega: Array, bosonic: bool) -> Array:
    """√(2l+1) ∫dτ P_l(2τ/β − 1) K(τ, ω): a modified spherical Bessel function of βω/2."""
    from scipy.special import ive

    order = orders[:, None]
    x = np.clip(beta * abs(omega) / 2, 1e-30, 1e9)
    bessel = np.sqrt(np.pi / (2 * x)) * ive(order + 0.5, x)
    sign = np.where(omega > 0, -1.0, 1.0) ** order
    kernel: Array = beta * np.sqrt(2 * order + 1) * sign * bessel * _thermal_factor(beta, omega, bosonic)
    return kernel


def _thermal_factor(beta: float, omega: Array, bosonic: bool) -> Array:
    x = np.maximum(beta * abs(omega), 1e-30)
    factor: Array = x / -np.expm1(-x) / beta if bosonic else -1 / (1 + np.exp(-x))
    return factor
