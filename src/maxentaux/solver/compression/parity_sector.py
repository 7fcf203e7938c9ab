"""The rows that see only the even or only the odd part of a spectrum, such as [G(τ) ± G(β − τ)]/2."""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.noise.pools import Pools
from maxentaux.solver.noise.whitening import Noise

LEAST_VARIANCE = 1e-6  # relative to that of the two rows: it is zero if their noise is the same and cancels


@dataclass(frozen=True, eq=False, kw_only=True)
class ParitySector:
    """The rows (first + sign × second)/2. A row that is its own mirror image is both first and second."""

    first: Array
    second: Array
    sign: Array

    @classmethod
    def of(cls, mirror: tuple[Array, Array], parity: int) -> "ParitySector":
        """From `Data._mirror`, for the parity 1 or −1."""
        partner, sign = mirror
        index = np.arange(len(partner))
        kept = (index < partner) | ((index == partner) & (sign == parity))
        return cls(first=index[kept], second=partner[kept], sign=parity * sign[kept, None])

    @property
    def has_pairs(self) -> bool:
        return not np.array_equal(self.first, self.second)

    def take(self, rows: Array) -> Array:
        taken: Array = (rows[self.first] + self.sign * rows[self.second]) / 2
        return taken

    def take_transposed(self, rows: Array, count: int) -> Array:
        """The transpose of `take`, back to all `count` rows."""
        result = np.zeros((count, rows.shape[1]))
        result[self.first] = rows / 2
        result[self.second] += self.sign * rows / 2
        return result

    def noise(self, noise: Noise) -> Noise:
        """That of the sector's rows, from that of all rows."""
        first = noise.deviation[self.first]
        second = noise.deviation[self.second]
        if_independent = np.where(self.first == self.second, first, np.hypot(first, second) / 2)
        if noise.correlation is None:
            return Noise(deviation=if_independent)
        if noise.pools is not None:
            return self._pooled_noise(noise, if_independent)
        if not self.has_pairs:
            return Noise(deviation=first, correlation=noise.correlation[np.ix_(self.first, self.first)])
        covariance = noise.correlation * np.outer(noise.deviation, noise.deviation)
        covariance = self.take(self.take(covariance).T)
        deviation = np.sqrt(np.maximum(np.diag(covariance), LEAST_VARIANCE * first * second))
        correlation = covariance / np.outer(deviation, deviation)
        np.fill_diagonal(correlation, 1)
        return Noise(deviation=deviation, correlation=correlation)

    def _pooled_noise(self, noise: Noise, deviation: Array) -> Noise:
        """A row of the sector is pooled as its first row is, and its pool is a sum of two old ones."""
        assert noise.pools is not None
        assert noise.correlation is not None
        pool_of = np.zeros(len(noise.deviation), dtype=int)
        pool_of[noise.pools.members] = noise.pools.labels
        members = np.flatnonzero(np.isfinite(deviation))
        first = self.first[members]
        second = self.second[members]
        pools = Pools.labelled(members, pool_of[first])

        shares = np.zeros((len(pools), len(noise.pools)))
        in_pool = 1 / (2 * deviation[members] * pools.sizes[pools.labels])
        np.add.at(shares, (pools.labels, pool_of[first]), in_pool * noise.deviation[first])
        np.add.at(shares, (pools.labels, pool_of[second]), in_pool * noise.deviation[second] * self.sign[members, 0])
        return Noise(deviation=deviation, correlation=shares @ noise.correlation @ shares.T, pools=pools)
