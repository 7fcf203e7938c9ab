"""Integrals of a function that is linear between the nodes of a grid and zero outside it.

Each function returns a matrix W such that W @ values is the integral.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from maxentaux.data.arrays import Array


def node_weights(grid: Array) -> Array:
    """The trapezoid weights, which are exact here."""
    padded = np.concatenate([grid[:1], grid, grid[-1:]])
    return np.asarray((padded[2:] - padded[:-2]) / 2)


def integral(grid: Array, function: Callable[[Array], Array], order: int = 4) -> Array:
    """∫dω f(ω) A(ω) by Gauss quadrature in each cell. `function` puts the frequencies on its last axis."""
    fraction, weight = _gauss(order)
    step = np.diff(grid)
    samples = function((grid[:-1] + fraction[:, None] * step).ravel())
    samples = samples.reshape(*samples.shape[:-1], order, len(step))
    result = np.zeros((*samples.shape[:-2], len(grid)), dtype=samples.dtype)
    result[..., :-1] = (weight * (1 - fraction)) @ samples * step
    result[..., 1:] += (weight * fraction) @ samples * step
    return result


def subdivided(grid: Array, scale: float, step: float) -> Array:
    """The grid with nodes added, so that no cell is longer than `step` in asinh(ω/scale)."""
    t = np.arcsinh(grid / scale)
    pieces = np.ceil(np.diff(t) / step).astype(int)
    if pieces.max() <= 1:
        return grid
    ends = np.append(0, np.cumsum(np.maximum(pieces, 1)))
    finer: Array = scale * np.sinh(np.interp(np.arange(ends[-1] + 1), ends, t))
    finer[ends] = grid
    return finer


def coarsened(integrals: Array, finer: Array, grid: Array) -> Array:
    """Integrals against the nodes of `grid`, from those against the nodes of a subdivision of it."""
    if len(finer) == len(grid):
        return integrals
    starts = np.searchsorted(finer, grid)
    fraction = np.interp(finer, grid, np.arange(len(grid))) % 1
    onward = np.add.reduceat(integrals * fraction, starts, axis=-1)
    result: Array = np.add.reduceat(integrals, starts, axis=-1) - onward
    result[..., 1:] += onward[..., :-1]
    return result


def cumulative(grid: Array, omega: Array) -> Array:
    """∫ A up to each of `omega`."""
    step = np.diff(grid)
    covered = np.clip((omega[..., None] - grid[:-1]) / step, 0, 1)
    result = np.zeros((*omega.shape, len(grid)))
    result[..., :-1] = step * (covered - covered**2 / 2)
    result[..., 1:] += step * covered**2 / 2
    return result


def interpolate(grid: Array, values: Array, omega: Array) -> Array:
    """A at each of `omega`; `values` has the nodes on its first axis."""
    cell = np.clip(np.searchsorted(grid, omega) - 1, 0, len(grid) - 2)
    fraction = np.clip((omega - grid[cell]) / (grid[cell + 1] - grid[cell]), 0, 1)
    inside = (omega >= grid[0]) & (omega <= grid[-1])
    expand = (..., *[None] * (values.ndim - 1))
    result: Array = (inside * (1 - fraction))[expand] * values[cell] + (inside * fraction)[expand] * values[cell + 1]
    return result


def cauchy(grid: Array, z: Array) -> Array:
    """∫dω A(ω)/(z − ω) in closed form, for Im z ≥ 0; on the real axis, its limit from above."""
    step = np.diff(grid)
    distance = z.real[..., None] - grid + 1j * abs(z.imag)[..., None]
    # On a node the logarithms of its two cells cancel, so any small offset gives the limit.
    distance[distance == 0] = 1e-14j * step.min()
    logarithm = -np.diff(np.log(distance))
    left, right = distance[..., :-1] / step, distance[..., 1:] / step
    falling, rising = 1 - right * logarithm, left * logarithm - 1
    # Far from a cell the closed form cancels, and the multipole series about its centre takes over.
    far = abs(left) > 100
    u = 1 / (left[far] + right[far])
    even, odd = u * (1 + u**2 / 3 + u**4 / 5), u**2 * (1 / 3 + u**2 / 5 + u**4 / 7)
    falling[far], rising[far] = even - odd, even + odd
    result = np.zeros(distance.shape, dtype=complex)
    result[..., :-1] = falling
    result[..., 1:] += rising
    return result


def gaussian_average(grid: Array, omega: Array, width: Array) -> Array:
    """A convolved with a Gaussian of standard deviation `width`, at each of `omega`."""
    from scipy.special import ndtr

    width = width[..., None]
    u = (grid - omega[..., None]) / width
    below = ndtr(u)
    # The mean over each cell of the Gaussian's cumulative distribution.
    mean = np.diff(u * below + np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi)) * width / np.diff(grid)
    return np.maximum(np.diff(np.concatenate([below[..., :1], mean, below[..., -1:]], axis=-1)), 0.0)


@cache
def _gauss(order: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2
