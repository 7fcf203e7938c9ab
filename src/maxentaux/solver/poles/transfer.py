"""The compressed data of a block, as linear combinations of the Cauchy transform of its spectrum.

    b_p = M_p [Re C_p(z), Im C_p(z), ∫x_p dω],        C_p(z) = ∫dω x_p(ω)/(z − ω)

Every kernel is analytic in a strip of asinh(ω/πT), so a few dozen points z on the imaginary axis
serve for data of any kind, and to any precision.
"""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.compression.block import Block
from maxentaux.solver.linear_algebra import ridged_least_squares

# Points z = iπT cosh t, a step Δt apart, span the kernel to about exp(−CONVERGENCE/Δt).
CONVERGENCE = 5.0
SAMPLES_PER_POINT = 2  # real frequencies on each side of zero, for the least squares
TAILS_BEYOND_LIMIT = 1e3  # of the kernel's basis: so far the tail of a Lorentzian is followed
# In time the kernel does not decay, so no sum of 1/(z − ω) follows it beyond the last point. The points then reach as
# far as a tail holds weight above the tolerance, and the samples further, which keeps the fit from swinging out there.
SAMPLES_BEYOND_POINTS = 10
ROUNDING = 1e-16


class Transfer:
    """Attributes:
    points: z.
    matrices: M, of shape (P, r, 2·points + 1). Components with fewer modes are padded with zeros.
    target: b, of shape (P, r), with unit noise.
    modes: The number of entries in b that are not padding.
    """

    def __init__(self, block: Block) -> None:
        self.block = block
        compressor = block.compressor
        basis = compressor.basis
        step = CONVERGENCE / -np.log(basis.tolerance)
        farthest = TAILS_BEYOND_LIMIT * basis.limit
        is_in_time = compressor.data._is_hermitian
        if is_in_time:
            farthest = max(farthest, basis.thermal / basis.tolerance)
        end = np.arccosh(farthest / basis.thermal)
        self.points: Array = 1j * basis.thermal * np.cosh(np.arange(0, end, step))
        self._units = np.append(np.tile(abs(self.points), 2), 1)

        last = np.arcsinh((SAMPLES_BEYOND_POINTS if is_in_time else 1) * farthest / basis.thermal)
        omega = basis.thermal * np.sinh(np.linspace(0, last, int(SAMPLES_PER_POINT * last / step) + 1))
        weight_of_tail = basis.thermal / np.maximum(omega, basis.limit)
        importance = np.where(is_in_time & (omega > basis.limit), weight_of_tail, 1)
        functionals = np.vstack([group.channel.on_skeleton for group in block.groups])
        parity = np.concatenate([np.full(group.rank, group.channel.parity) for group in block.groups])
        above, below = (compressor.response(functionals, side * omega, parity) for side in (1, -1))
        ends = np.cumsum([group.rank for group in block.groups])
        of_groups = np.split(self._combinations(omega, above, below, importance), ends[:-1])

        rank = max(group.rank for group in block.groups)
        self.matrices = np.zeros((len(block.basis), rank, len(self._units)))
        self.target = np.zeros((len(block.basis), rank))
        for group, matrix in zip(block.groups, of_groups, strict=True):
            self.matrices[group.members, : group.rank] = matrix / group.factors[:, None, None]
            self.target[group.members, : group.rank] = block.compressed_rows(group).T
        self.modes = sum(group.rank * len(group.members) for group in block.groups)

    def _combinations(self, omega: Array, above: Array, below: Array, importance: Array) -> Array:
        """The M that gives these responses to poles at ω and at −ω. Re C is odd in ω, and the other rows are even."""
        of_poles = self.stacked(1 / (self.points[:, None] - omega), np.ones(len(omega))) * self._units[:, None]
        odd, even = np.split(of_poles * importance, [len(self.points)])
        ridge = ROUNDING * float(np.linalg.norm(of_poles))
        of_odd = ridged_least_squares(odd.T, ((above - below) * importance).T / 2, ridge)
        of_even = ridged_least_squares(even.T, ((above + below) * importance).T / 2, ridge)
        return np.asarray(np.vstack([of_odd, of_even]).T * self._units)

    @staticmethod
    def stacked(transform: Array, norm: Array) -> Array:
        """From C of shape (…, points, L) and the norms (…, L), the columns that M acts on."""
        return np.concatenate([transform.real, transform.imag, norm[..., None, :]], axis=-2)
