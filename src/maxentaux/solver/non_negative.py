"""Least squares with coefficients that may not be negative."""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver import compiled

STEPS_PER_COLUMN = 50  # the iteration is slow to end on so ill-conditioned a kernel


def non_negative_fit(kernel: Array, target: Array) -> tuple[Array, float]:
    """The coefficients and their χ²; zeros if the iteration does not end."""
    return converged_fit(kernel, target) or (np.zeros(kernel.shape[1]), float(target @ target))


def converged_fit(kernel: Array, target: Array) -> tuple[Array, float] | None:
    steps = STEPS_PER_COLUMN * kernel.shape[1]
    if compiled.loops is not None:
        coefficients = np.empty(kernel.shape[1])
        chi2 = compiled.loops.fit_nonnegative(compiled.doubles(kernel), compiled.doubles(target), steps, coefficients)
        return None if np.isnan(chi2) else (coefficients, chi2)

    from scipy.optimize import nnls

    try:
        coefficients, residual = nnls(kernel, target, maxiter=steps)
    except RuntimeError:
        return None
    return coefficients, float(residual**2)
