"""A grid that shows a fitted model as precisely as precise data know it."""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.poles.separable import SeparableFit
from maxentaux.solver.poles.shapes import DampedPoles, Lines

DampedFit = SeparableFit[DampedPoles]
SmoothFit = SeparableFit[Lines] | DampedFit

NODES = 700  # linear interpolation then misses about 3·10⁻⁵ of the weight
SAMPLES = 12001
LINEAR_OVER_CELL = 30  # the samples are even up to this many of the shortest cells, and logarithmic above
LONGEST_CELL = 0.2  # in the logarithm
SHARE_OF_ORDINARY = 0.5  # of the density of its nodes, for what the model lacks


def dense_grid(fit: SmoothFit, ordinary: Array) -> Array:
    """Nodes as dense as |x''|^⅓, which minimises the L1 error. They reach as far as tails can show."""
    block = fit.setting.transfer.block
    basis = block.compressor.basis
    scale = min(basis.thermal, LINEAR_OVER_CELL * np.diff(ordinary).min())
    end = np.arcsinh(max(basis.limit, abs(ordinary).max()) / scale)
    t = np.linspace(-end, end, SAMPLES)
    omega = scale * np.sinh(t)
    slopes = np.gradient(fit.at(omega), omega, axis=1)
    curvature = np.linalg.norm(np.gradient(slopes, omega, axis=1), axis=0)
    of_model = np.append(0, np.cumsum(np.cbrt(curvature[1:] + curvature[:-1]) * np.diff(omega)))
    of_ordinary = np.interp(omega, ordinary, np.arange(len(ordinary)))
    below = NODES * of_model / of_model[-1] + SHARE_OF_ORDINARY * of_ordinary + t / LONGEST_CELL
    on_each_side = int(np.ptp(below) / 2)
    grid = np.interp(np.linspace(below[0], below[-1], 2 * on_each_side + 1), below, omega)
    return np.asarray((grid - grid[::-1]) / 2 if block.mirrored else grid)
