"""Real poles on a grid, so that they are a spectrum like any other.

Each pole is a triangle, too narrow for any integral to tell it from δ(ω − ω_k).
"""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver import piecewise
from maxentaux.solver.poles.listed import ListedPoles

# Of hypot(ω, πT). Its square shows in the data, and the rounding of ω over it in the weight.
HALF_WIDTH = 1e-5
OFFSETS = np.arange(-2, 3)  # of a pole's nodes, in half widths
AROUND = np.array([30, 200, 1000, 3000])  # further nodes, on which the spectra of the errors can draw a narrow peak


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve:
    """The components (N, P) of a block's spectrum on a grid of its own."""

    grid: Array
    values: Array


def as_triangles(poles: ListedPoles, thermal: float, grid: Array) -> Curve:
    """`grid` lends its nodes, so that other spectra can be shown beside this one."""
    positions = poles.positions
    distances = abs(positions[:, None] - positions)
    nearest = np.where(distances > 0, distances, np.inf).min(1)
    half_widths = np.minimum(HALF_WIDTH * np.hypot(positions, thermal), nearest / len(OFFSETS))
    own = positions[:, None] + half_widths[:, None] * OFFSETS
    is_clear = (abs(grid[:, None] - positions) > len(OFFSETS) * half_widths).all(1)
    nodes = np.union1d(grid[is_clear], own)
    nested = half_widths[:, None] * AROUND
    nested = np.where(nested < nearest[:, None] / 2, nested, 0)
    nodes = np.union1d(nodes, [positions[:, None] + nested, positions[:, None] - nested])

    tips = np.searchsorted(nodes, positions)
    values = np.zeros((len(nodes), len(poles.weights)))
    np.add.at(values, tips, (poles.weights / piecewise.node_weights(nodes)[tips]).T)
    return Curve(grid=nodes, values=values)
