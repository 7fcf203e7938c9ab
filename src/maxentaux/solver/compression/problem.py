"""One block of the data laid on a grid: b ≈ Vᵀx with unit noise.

The spectrum is linear between the nodes, and the unknown x_i = A(ω_i) Δω_i is the weight of node i. Vᵀ is the
compressed kernel, averaged over the two cells of each node. A known moment ∫ωⁿA dω is one more datum.
"""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.estimate import Estimate
from maxentaux.solver import piecewise
from maxentaux.solver.compression.block import Block, ChannelGroup
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.priors.pilot import Pilot

# A mode is kept if a typical spectrum could move it by WITHIN_REACH errors, or if the data show it.
WITHIN_REACH = 1.0
SIGNIFICANT = 5  # errors, which noise does not reach
SPARE_MODES = 2  # beyond the last that the data show: these may hold signal just under the noise

ZERO_NODE = 1e-12  # of the grid's reach: the centre of np.arange is zero only to rounding

MOMENT_ERROR = 1e-7  # the relative error that stands for an exact moment
MOMENT_UNITS_IN_GRID = 4  # with ω in a quarter of the grid's extent, moments are about as large as the norm
TWO_POINTS_UP_TO = 3e5  # the ratio of signal to noise up to which two Gauss points integrate a cell's kernel


@dataclass(frozen=True, eq=False, kw_only=True)
class _KeptModes:
    """The modes of one group that enter the problem.

    Attributes:
        rotation: Their orthonormal columns among all modes of the group.
        response: To a unit weight on each node, shape (kept, nodes).
        target: Their data, shape (kept, members).
        truncated_chi2: Of the other modes.
        count: Of all modes of all members.
    """

    rotation: Array
    response: Array
    target: Array
    truncated_chi2: float
    count: int


class Problem:
    """A block on a grid. The unknowns are the weights of the nodes, or of the pairs ±ω where they mirror each other.

    Args:
        closed: The spectrum is zero at the ends of the grid, but for the start of a one-sided one.
        moments: Known moments by their order, as d×d matrices.

    Attributes:
        omega: The nodes whose weight is unknown.
        multiplicity: 2 for a node that stands for its mirror image too, else 1.
        measure: Δω of each, its mirror image included.
        ceiling: The most weight that each can have.
        energy_scale: The root mean square frequency of the pilot.
        quadrature_order: The number of Gauss points in a cell.
    """

    def __init__(self, block: Block, grid: Array, pilot: Pilot, *, closed: bool, moments: dict[int, Estimate]) -> None:
        self.block = block
        self.grid = grid
        self.energy_scale = float(np.hypot(pilot.width, pilot.centre))

        self._free = _free_nodes(len(grid), block.mirrored, closed, pilot.one_sided)
        self._node_weights = piecewise.node_weights(grid)[self._free]
        self.omega = grid[self._free]
        self.multiplicity = np.where(block.mirrored & (self.omega > ZERO_NODE * abs(grid).max()), 2, 1)
        self.measure = self._node_weights * self.multiplicity

        self._moments = moments
        self._energy_unit = float(abs(grid).max()) / MOMENT_UNITS_IN_GRID
        self._total_weight = pilot.norm * block.size
        self._norm = self._total_weight / block.size

        self.ceiling = block.ceiling(self.omega)
        targets = [block.compressed_rows(group) for group in block.groups]
        self.quadrature_order = _quadrature_order(targets, max(moments, default=0))
        self._kept = self._truncated(targets)
        self.dual = self._dual()

    def values(self, weights: Array) -> Array:
        """Components of the spectrum on the whole grid, (..., N, P), from weights (..., P, nodes)."""
        density = np.swapaxes(weights / self.measure, -1, -2)
        values = np.zeros((*density.shape[:-2], len(self.grid), density.shape[-1]))
        if self.block.mirrored:
            mirror_image = values[..., ::-1, :]  # a view
            mirror_image[..., self._free, :] = density * self.block.parity
        values[..., self._free, :] = density
        if self.block.mirrored and self.multiplicity[0] == 1:
            values[..., self._free.start, self.block.parity < 0] = 0
        return values

    def trace(self, weights: Array) -> Array:
        """tr A on the whole grid."""
        return np.asarray(self.values(weights) @ self.block.identity)

    def compressed(self, rows: Array) -> Array:
        """Draws of noise (m, P, K) in the modes of the dual problem, (P·r, K)."""
        components, rank, _ = self.dual.kernel.shape
        result = np.zeros((components, rank, rows.shape[-1]))
        for group, kept in zip(self.block.groups, self._kept, strict=True):
            # The rows of the rotation beyond the group's rank belong to moments, which have no noise.
            functionals = kept.rotation[: group.rank].T @ group.channel.functionals()
            by_member = rows[:, group.members].swapaxes(0, 1)
            result[group.members, : len(functionals)] = functionals @ by_member
        return result.reshape(components * rank, -1)

    def _truncated(self, targets: list[Array]) -> list[_KeptModes]:
        groups = self.block.groups
        ends = np.cumsum([group.rank for group in groups])
        *responses, of_moments = np.split(self._responses(), ends)
        # The scatter of each node's weight, for a spectrum with tails as 1/ω⁴.
        shares = self.measure / (1 + (self.omega / self.energy_scale) ** 2) ** 2
        typical = np.minimum(self._norm * np.sqrt(shares / shares.sum()), self.ceiling)
        kept = []
        for group, response, target in zip(groups, responses, targets, strict=True):
            if self._moments:
                precision = self._precision_of_moments(group)
                known = self._known_moments()[:, group.members]
                response = np.vstack([response, of_moments * precision])
                target = np.vstack([target, known * precision / group.factors])
            kept.append(_strongest_modes(response, target, typical, group.factors.min()))
        return kept

    def _responses(self) -> Array:
        """Of every group's functionals, and then of every known moment, to a unit weight on each free node."""
        compressor = self.block.compressor
        groups = self.block.groups
        functionals = np.vstack([group.channel.on_skeleton for group in groups])
        parity = np.concatenate([np.full(group.rank, group.channel.parity) for group in groups])
        powers = np.array(list(self._moments))[:, None]

        def kernel(omega: Array) -> Array:
            response = compressor.response(functionals, omega, parity)
            if not self._moments:
                return response
            return np.vstack([response, (omega / self._energy_unit) ** powers])

        # The cell below the first free node belongs to it, and those further down to no unknown.
        start = max(self._free.start - 1, 0)
        integrals = compressor.basis.integrals(self.grid[start:], kernel, self.quadrature_order)
        responses: Array = integrals[:, self._free.start - start : self._free.stop - start]
        return responses / self._node_weights

    def _known_moments(self) -> Array:
        """Shape (moments, P)."""
        components_of = self.block.components_of
        return np.array([components_of(moment.value) / self._energy_unit**n for n, moment in self._moments.items()])

    def _precision_of_moments(self, group: ChannelGroup) -> Array:
        """1/error in the channel's unit, as a column. An even moment says nothing of an odd component, and so on."""
        parity_of_moments = (-1.0) ** np.array(list(self._moments))
        applies = group.channel.parity * parity_of_moments >= 0
        shares = abs(self.block.basis[group.members]) ** 2
        variances = [
            np.tensordot(shares, each.error**2) / self._energy_unit ** (2 * n) for n, each in self._moments.items()
        ]
        errors = np.sqrt(np.add(variances, (MOMENT_ERROR * self._total_weight) ** 2))
        precision = (group.factors / errors).min(1)
        return np.where(applies, precision, 0.0)[:, None]

    def _dual(self) -> Dual:
        rank = max(len(kept.response) for kept in self._kept)
        kernel = np.zeros((len(self.block.basis), rank, len(self.omega)))
        target = np.zeros(kernel.shape[:2])
        truncated_chi2 = 0.0
        for group, kept in zip(self.block.groups, self._kept, strict=True):
            own_rank = len(kept.response)
            kernel[group.members, :own_rank] = kept.response / group.factors[:, None, None]
            target[group.members, :own_rank] = kept.target.T
            truncated_chi2 += kept.truncated_chi2
        return Dual(
            kernel=kernel,
            target=target.ravel(),
            algebra=self.block.algebra,
            truncated_chi2=truncated_chi2,
            modes=sum(kept.count for kept in self._kept),
            norm=self._norm,
        )


def _free_nodes(count: int, mirrored: bool, closed: bool, one_sided: bool) -> slice:
    fixed_at_each_end = 1 if closed else 0
    start = count // 2 if mirrored else fixed_at_each_end
    return slice(0 if one_sided else start, count - fixed_at_each_end)


def _quadrature_order(targets: list[Array], highest_moment: int) -> int:
    signal = max(abs(target).max() for target in targets)
    for_kernel = 3 if signal > TWO_POINTS_UP_TO else 2
    # Each further Gauss point integrates two more powers of ω.
    return for_kernel + highest_moment // 2


def _strongest_modes(response: Array, target: Array, typical: Array, noise: float) -> _KeptModes:
    """The leading left singular vectors of the response to changes of the weights that have the size `typical`."""
    # The SVD of the triangular factor is that of the wide matrix, at a fraction of the cost.
    square = np.asarray(np.linalg.qr((response * typical).T, mode="r")).T
    rotation, singular_values, _ = np.linalg.svd(square, full_matrices=False)
    rotation *= np.where(rotation.T @ target[:, 0] < 0, -1, 1)  # else rounding would choose the signs, and so the draws
    within_reach = np.count_nonzero(singular_values / noise > WITHIN_REACH)
    is_significant = abs(rotation.T @ target).max(1) > SIGNIFICANT
    shown_by_data = np.flatnonzero(is_significant).max(initial=0) + 1
    rotation = rotation[:, : max(within_reach, shown_by_data + SPARE_MODES)]
    kept_target = rotation.T @ target
    return _KeptModes(
        rotation=rotation,
        response=rotation.T @ response,
        target=kept_target,
        truncated_chi2=float(((target - rotation @ kept_target) ** 2).sum()),
        count=target.size,
    )
