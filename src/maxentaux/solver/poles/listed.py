"""Records of the poles of one block: as they are first found, and as they are reported."""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver import piecewise
from maxentaux.solver.compression.block import Block


@dataclass(frozen=True, kw_only=True)
class SharpFeature:
    """A pole, or a peak too narrow to be told from one. In a mirrored block it stands for ±`position`.

    Attributes:
        width: The largest standard deviation that the data allow.
        weight: Of each diagonal element on average.
    """

    position: float
    width: float
    weight: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ListedPoles:
    """K poles, and R changes of them whose squares add up to their variances.

    Attributes:
        positions: Shape (K,), complex for damped poles.
        weights: The components, shape (P, K), complex for damped poles.
        position_changes: Shape (R, K).
        weight_changes: Shape (R, P, K).
    """

    positions: Array
    weights: Array
    position_changes: Array
    weight_changes: Array

    def on_both_sides(self, block: Block, is_own_image: Array) -> "ListedPoles":
        """In a mirrored block a pole stands for ζ and −ζ*, each with half of its weight."""
        if not block.mirrored:
            return self

        def doubled(weights: Array) -> Array:
            image = block.parity[:, None] * weights.conj()
            own = np.where(is_own_image, weights + image, weights)
            return np.asarray(np.concatenate([own, image[..., ~is_own_image]], axis=-1) / 2)

        def mirrored(positions: Array) -> Array:
            return np.concatenate([positions, -positions[..., ~is_own_image].conj()], axis=-1)

        return ListedPoles(
            positions=mirrored(self.positions),
            weights=doubled(self.weights),
            position_changes=mirrored(self.position_changes),
            weight_changes=doubled(self.weight_changes),
        )


# ────────────────────────────────────────
# Real poles on a grid, so that they are a spectrum like any other.
#
# Each pole is a triangle, too narrow for any integral to tell it from δ(ω − ω_k).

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
