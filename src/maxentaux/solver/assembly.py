"""The blocks of a spectrum, each on its own grid and in its own components, put together."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.components import to_components
from maxentaux.solver import piecewise
from maxentaux.solver.poles.discrete import Curve
from maxentaux.solver.priors.grid import SAME_NODE
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.symmetry import Symmetry


class Assembly:
    """A(ω) = Σ_blocks Σ_p x_p(ω) image_p, on the union `omega` of the blocks' grids.

    The sum is averaged over the group that `symmetries` generate, for blocks that cannot keep them one by one.
    """

    def __init__(self, blocks: Sequence[SolvedBlock], symmetries: Sequence[Symmetry]) -> None:
        self._images = [to_components(solved.images).real for solved in blocks]
        self._group = _generated_group(symmetries, self._images[0].shape[1])
        grids = [sign * solved.result.grid for solved in blocks for sign, _ in self._group]
        nodes = reduce(np.union1d, grids)
        # The flank of a pole is so steep that the least shift of a node would change its weight.
        same = 0.0 if any(solved.is_discrete or solved.sharp for solved in blocks) else SAME_NODE
        is_distinct = np.diff(nodes) > same * (abs(nodes[1:]) + blocks[0].pilot.thermal)
        self.omega: Array = nodes[np.append(True, is_distinct)]

    def components(self, curves: Sequence[Curve], omega: Array) -> Array:
        """From each block's values (..., nodes, P), the spectrum (..., N, d²)."""
        total: Array | float = 0.0
        for images, curve in zip(self._images, curves, strict=True):
            for sign, action in self._group:
                placed = _on_frequencies(curve.grid, curve.values, sign * omega)
                total += placed @ (images @ action / len(self._group))
        return np.asarray(total)


def _generated_group(symmetries: Sequence[Symmetry], components: int) -> list[tuple[int, Array]]:
    """All products of the symmetries, each as the sign that it gives ω and its action on the components."""
    group = [(1, np.eye(components))]
    for symmetry in symmetries:
        flip = -1 if symmetry.mirror else 1
        group += [(flip * sign, action @ symmetry.action) for sign, action in group]
    return group


def _on_frequencies(grid: Array, values: Array, omega: Array) -> Array:
    """Values (..., grid, P) interpolated to `omega`."""
    if np.array_equal(grid, omega):
        return values
    nodes_first = np.moveaxis(values, -2, 0)
    return np.moveaxis(piecewise.interpolate(grid, nodes_first, omega), 0, -2)
