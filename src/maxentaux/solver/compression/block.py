"""One block of the data, in the components that its symmetries allow. Nothing here depends on a grid."""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.components import to_matrices
from maxentaux.solver.compression.channels import Channel, Compressor
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.newton.entropy import algebra_of
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.symmetry import AllowedComponents

CEILING_TIMES = 33  # the bound from all times is only a little lower
CEILING_ERRORS = 4  # which noise does not reach
DECORRELATED_MODES = 10  # about as many as decide a spectrum


@dataclass(frozen=True, eq=False, kw_only=True)
class ChannelGroup:
    """The components with the indices `members` share a channel; `factors` is their noise in the channel's unit."""

    channel: Channel
    members: Array
    factors: Array

    @property
    def rank(self) -> int:
        """The number of smooth modes of each member."""
        return self.channel.rank


@dataclass(frozen=True, kw_only=True)
class Scatter:
    """The χ² outside the smooth modes, which no spectrum changes, and its degrees of freedom."""

    chi2: float
    freedom: float


class Block:
    """A(ω) = Σ_p x_p(ω) B_p, a d×d function with P real components.

    Attributes:
        size: d.
        mirrored: Every component is even or odd, so that ω ≥ 0 says all.
        is_signed: It is [[E, A], [A*, E]] around a signed scalar A, with an envelope E ≥ |A| that no datum measures.
        basis: B_p, orthonormal and Hermitian, of shape (P, d, d).
        parity: Of each component: 1, −1, or 0 for none.
        identity: The components of the identity matrix, so that `identity @ x` is the trace.
        rows: The data of each component, of shape (m, P).
    """

    def __init__(
        self, measurement: Measurement, allowed: AllowedComponents, compressor: Compressor, *, signed: bool = False
    ) -> None:
        self.is_signed = signed
        self.measurement = measurement
        self.allowed = allowed
        self.compressor = compressor
        self.size = measurement.size
        self.mirrored = allowed.mirrored
        coefficients, self.parity = allowed.basis()
        coefficients = self._along_noise(coefficients)
        self.basis = to_matrices(coefficients.T)
        self.identity = np.trace(self.basis, axis1=1, axis2=2).real
        self.is_measured = (abs(self.identity) < 1) | (not signed)  # the envelope has the trace √2
        self.algebra = algebra_of(self.basis)
        components = measurement.mix(coefficients)
        self.rows = components.rows
        self.groups = self._channel_groups(components)

    def compressed_rows(self, group: ChannelGroup) -> Array:
        """The data of a group in its smooth modes and in units of their noise, shape (r, members)."""
        return np.asarray(group.channel.compress(self.rows[:, group.members]) / group.factors)

    @property
    def is_off_diagonal(self) -> Array:
        """For each component."""
        return np.asarray(np.isclose(np.einsum("pii->pi", self.basis), 0).all(1))

    def components_of(self, matrices: Array) -> Array:
        """tr B_p M, of shape (P, ...), for Hermitian matrices M on the last two axes."""
        return np.tensordot(self.basis.conj(), matrices, ((1, 2), (-2, -1))).real

    def ceiling(self, omega: Array) -> Array:
        """The most weight that a node at each ω can have: min_τ |G(τ)/K(τ, ω)|, since K has one sign.

        In a gap that is exponentially little. A default model that ignored it would need so small an α that the rest
        of the spectrum would follow the noise.
        """
        measurement = self.measurement
        data = measurement.data
        diagonal = slice(self.size)
        if data.axis != "time" or measurement.fits_constant or self.is_signed:
            return np.full(len(omega), np.inf)
        some = np.linspace(0, len(data.points) - 1, CEILING_TIMES).round().astype(int)
        errors = np.sqrt(measurement.variance[some, diagonal])
        largest = (abs(measurement.rows[some, diagonal]) + CEILING_ERRORS * errors).mean(1)
        kernel = abs(data._kernel(omega, data.points[some]))
        if self.mirrored:
            kernel = (kernel + abs(data._kernel(-omega, data.points[some]))) / 2
        return np.asarray(1 / ((kernel / largest[:, None]).max(0) + TINY))

    def scatter(self) -> Scatter:
        """What symmetry forbids is outside the smooth modes too, and is counted with the mean χ² of the rest."""
        informative = self.measurement.informative()
        chi2 = 0.0
        freedom = 0.0
        numbers = 0
        for noise, members, factors in self.measurement.groups():
            channel, factor = self.compressor.channel(noise)
            white = channel.frame.noise.whiten(self.measurement.rows[:, members]) / (factor * factors)
            span = channel.frame.to_white_rows(channel.span)
            outside = white - span @ (span.T @ white)
            measured = np.transpose([noise.measured(informative[:, member]) for member in members])
            chi2 += (outside[measured] ** 2).sum()
            freedom += ((1 - (span**2).sum(1)) @ measured).sum()
            numbers += measured.sum()
        count = numbers - sum(group.rank * len(group.members) for group in self.groups)
        return Scatter(chi2=float(chi2 / max(freedom, 1) * count), freedom=float(count))

    def _along_noise(self, coefficients: Array) -> Array:
        """The same components, rotated so that the bins show no correlation between their strongest modes.

        The solver takes different components to have independent noise, and its entropy does not depend on their basis.
        """
        measurement = self.measurement
        if measurement.bins is None:
            return coefficients
        mean = replace(measurement, bins=None).mix(np.ones((self.size**2, 1)) / self.size)
        rotated = coefficients.copy()
        for parity in set(self.parity.tolist()):
            own = coefficients[:, self.parity == parity]
            channel, _ = self.compressor.channel(mean.noise(0), parity)
            modes = (channel.functionals(DECORRELATED_MODES) @ measurement.bins @ own).reshape(-1, own.shape[1])
            rotated[:, self.parity == parity] = own @ np.linalg.eigh(modes.T @ modes)[1]
        return rotated

    def _channel_groups(self, components: Measurement) -> list[ChannelGroup]:
        """One for each shape of noise and each parity."""
        groups = []
        for noise, members, factors in components.groups():
            for parity in set(self.parity[members][self.is_measured[members]].tolist()):
                channel, factor = self.compressor.channel(noise, parity)
                chosen = (self.parity[members] == parity) & self.is_measured[members]
                groups.append(ChannelGroup(channel=channel, members=members[chosen], factors=factor * factors[chosen]))
        return groups
