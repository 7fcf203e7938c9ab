"""Coordinates in which the noise is white, and which hold all that the kernel can reach of the rows."""

from dataclasses import replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.compression.panels import BlockDiagonal
from maxentaux.solver.compression.parity_sector import ParitySector
from maxentaux.solver.noise.whitening import Noise

NUMBERS_AT_ONCE = 4_000_000  # 32 MB, where columns are written out on all rows


class Frame:
    """With independent noise, the columns of Q in WP = QR: a few for each panel. Else the whitened rows themselves.

    Attributes:
        noise: That of the sector's rows, if there is a sector.
    """

    def __init__(self, interpolation: BlockDiagonal, noise: Noise, sector: ParitySector | None) -> None:
        self._interpolation = interpolation
        self._sector = sector
        self.noise = noise = noise if sector is None else sector.noise(noise)
        self._rows = np.arange(len(interpolation)) if sector is None else sector.first
        precision = self._on_all_rows(1 / noise.deviation)

        self._orthonormal = None
        self._from_nodes: BlockDiagonal | Array | None = None  # spares the way through all rows
        if noise.correlation is None:
            self._orthonormal, self._from_nodes = interpolation.factorised(precision)
        elif noise.pools is not None:
            pools = replace(noise.pools, members=self._rows[noise.pools.members])
            self._from_nodes = noise.decorrelated(interpolation.pooled(pools, precision))
        if sector is not None and sector.has_pairs:
            self._from_nodes = None

    def of_rows(self, rows: Array) -> Array:
        white = self.noise.whiten(rows if self._sector is None else self._sector.take(rows))
        return white if self._orthonormal is None else self._orthonormal.transposed @ self._on_all_rows(white)

    def of_nodes(self, on_nodes: Array) -> Array:
        """`of_rows` for columns that are given on the nodes of the panels."""
        if self._from_nodes is None:
            numbers = len(self._interpolation) * on_nodes.shape[1]
            parts = np.array_split(on_nodes, 1 + numbers // NUMBERS_AT_ONCE, axis=1)
            return np.hstack([self.of_rows(self._interpolation @ part) for part in parts])
        return np.asarray(self._from_nodes @ on_nodes)

    def to_white_rows(self, coordinates: Array) -> Array:
        return coordinates if self._orthonormal is None else (self._orthonormal @ coordinates)[self._rows]

    def functionals(self, directions: Array) -> Array:
        """The matrix that takes all rows to their coordinates along these columns."""
        columns = self.noise.whiten_transposed(self.to_white_rows(directions))
        return (columns if self._sector is None else self._sector.take_transposed(columns, len(self._interpolation))).T

    def _on_all_rows(self, values: Array) -> Array:
        if self._sector is None:
            return values
        padded = np.zeros((len(self._interpolation), *values.shape[1:]))
        padded[self._rows] = values
        return padded
