"""A finite set of frequencies that stands for all of them.

A pole between two nodes is no positive mixture of poles on the nodes, so bounds from the nodes alone would be too
narrow. A cubic spline, however, is a positive mixture of its control points, which for a step h in t are

    c_i = g(t_i) − h² g''(t_i)/6

So the control points of the kernel and of f take the place of their values, and err on the safe side.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maxentaux.bounds.modes import Modes
from maxentaux.data.arrays import Array

WIDTHS_INSIDE = 4  # of the spectrum's root mean square frequency: beyond, there is little weight to place
COARSER_OUTSIDE = 2.5
# A known moment sees weight that no data see. These multiples of the kernel's limit stand for infinity.
TOWARDS_INFINITY = np.geomspace(1.5, 1e3, 12)
UNSEEN = 1e-60  # of the usual response; not far below it, the kernels are set to zero

ROUGHNESS = 0.01  # of the largest |f|: a cell is halved while f departs from a straight line by more
PROBES = 32  # in each cell, to find a feature of f that is narrower than the cell
MOST_HALVINGS = 8  # a jump is never resolved


@dataclass(frozen=True, eq=False, kw_only=True)
class Nodes:
    """Frequencies ω = scale sinh t, for ascending t."""

    t: Array
    scale: float

    @classmethod
    def of(cls, modes: Modes, step: float) -> "Nodes":
        """Far beyond the highest energy that the data resolve, to where the kernel has its asymptotic form."""
        problem = modes.problem
        basis = problem.compressor.basis
        scale = min(basis.thermal, problem.energy / 2)
        last = np.arcsinh(basis.limit / scale)
        inside = np.arange(0, min(np.arcsinh(WIDTHS_INSIDE * problem.energy / scale), last - step), step)
        count = int(np.ceil((last - inside[-1]) / (COARSER_OUTSIDE * step)))
        t = np.append(inside[:-1], np.linspace(inside[-1], last, count + 1))
        if problem.moments:
            t = np.append(t, last + np.log(TOWARDS_INFINITY))
        if not modes.parts.mirrored and not problem.compressor.data._is_one_sided:
            t = np.append(-t[:0:-1], t)
        return cls(t=t, scale=scale)

    @property
    def omega(self) -> Array:
        return np.asarray(self.scale * np.sinh(self.t))

    def subdivided(self, pieces: int) -> "Nodes":
        count = len(self.t)
        places = np.arange(pieces * (count - 1) + 1) / pieces
        return Nodes(t=np.interp(places, np.arange(count), self.t), scale=self.scale)

    def halved_around(self, t: Array) -> "Nodes":
        """With the cells halved that hold these values, and their neighbours."""
        cells = np.searchsorted(self.t, t) - 1
        cells = np.unique(np.add.outer(cells, [-1, 0, 1]).clip(0, len(self.t) - 2))
        return Nodes(t=np.union1d(self.t, (self.t[cells] + self.t[cells + 1]) / 2), scale=self.scale)

    def resolving(self, function: Callable[[Array], Array]) -> "Nodes":
        """With more nodes where the function, of shape (P, N), varies faster than the kernel."""
        nodes = self
        share = np.arange(PROBES) / PROBES
        for _ in range(MOST_HALVINGS):
            values = function(nodes.subdivided(PROBES).omega)
            in_cells = values[:, :-1].reshape(len(values), -1, PROBES)
            ends = values[:, ::PROBES, None]
            straight = (1 - share) * ends[:, :-1] + share * ends[:, 1:]
            is_rough = abs(in_cells - straight).max((0, 2)) > ROUGHNESS * abs(values).max()
            if not is_rough.any():
                break
            middles = (nodes.t[:-1] + nodes.t[1:]) / 2
            nodes = Nodes(t=np.union1d(nodes.t, middles[is_rough]), scale=self.scale)
        return nodes

    def poles(self, modes: Modes) -> tuple[Array, Array]:
        """The control points of R/ℓ, and ℓ: the length of R(ω) with modes of equal size.

        Without ℓ, a kernel that falls steeply would have control points of the opposite sign.
        """
        response = modes.response(self.omega)
        lengths = np.linalg.norm(response / modes.signal[:, None], axis=0)
        is_seen = lengths > UNSEEN
        lengths = np.where(is_seen, lengths, UNSEEN)
        directions = np.where(is_seen, response / lengths, 0.0)
        beside_unseen = np.convolve(~is_seen, np.ones(3), mode="same") > 0
        return np.where(beside_unseen, directions, self.control_points(directions)), lengths

    def control_points(self, values: Array) -> Array:
        """From the values on the last axis. Where the steps differ, h is the longer one; the ends stay."""
        steps = np.diff(self.t)
        slopes = np.diff(values) / steps
        curvature = 2 * np.diff(slopes) / (steps[:-1] + steps[1:])
        control = values.copy()
        control[..., 1:-1] -= np.maximum(steps[:-1], steps[1:]) ** 2 * curvature / 6
        return control
