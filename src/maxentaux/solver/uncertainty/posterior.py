"""Draws from the posterior, less its mean, as a plain record. Every error of a result comes from it.

Draw k changes the components of the spectrum by

    δA_k(ω) = Σ_blocks Σ_p [x_kp(ω) image_p + x_kp(−ω) mirror_image_p]

where x_kp is linear between the nodes of its block's grid, and zero outside. An error is the root
mean square, over the draws, of the change that they cause.

Result files and pickles hold this record, so its meaning never changes, and it needs no solver.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from maxentaux.data.arrays import Array, EqualByValue
from maxentaux.data.components import to_matrices
from maxentaux.solver import piecewise

NUMBERS_AT_ONCE = 2**18  # 2 MB, which stay in the cache
IDENTITY_WITHIN = 1e-14  # rounding
AT_THE_END = 1e-9  # of a grid's reach: a frequency this far beyond an end is that end, rounded


@dataclass(frozen=True, eq=False, kw_only=True)
class Rounded(EqualByValue):
    """x = step × (counts + corrections), for K draws of P components on n nodes.

    Attributes:
        counts: Small integers, shape (K, P, n).
        step: Shape (P, n).
        corrected: For each component, the indices of the r nodes that have a correction, (P, r).
        corrections: Shape (K, P, r).
    """

    form: ClassVar[str] = "rounded"

    counts: Array
    step: Array
    corrected: Array
    corrections: Array

    def of(self, draws: slice) -> Array:
        """The x of some draws, shape (k, P, n)."""
        in_steps = self.counts[draws].astype(float)
        component = np.arange(len(self.corrected))[:, None]
        in_steps[:, component, self.corrected] += self.corrections[draws]
        return np.asarray(in_steps * self.step)

    def dimensions(self, count: int, components: int, nodes: int) -> dict[str, tuple[int, ...]]:
        """The shape that each array must have."""
        rank = self.corrected.shape[-1]
        return {
            "counts": (count, components, nodes),
            "step": (components, nodes),
            "corrected": (components, rank),
            "corrections": (count, components, rank),
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class Factorised(EqualByValue):
    """x_k = Σ_j amplitudes_kj shapes_j, for draws that R parameters describe.

    Attributes:
        amplitudes: Shape (K, R).
        shapes: Shape (R, P, n).
    """

    form: ClassVar[str] = "factorised"

    amplitudes: Array
    shapes: Array

    def of(self, draws: slice) -> Array:
        """The x of some draws, shape (k, P, n)."""
        return np.tensordot(self.amplitudes[draws], self.shapes, 1)

    def dimensions(self, count: int, components: int, nodes: int) -> dict[str, tuple[int, ...]]:
        """The shape that each array must have."""
        rank = len(self.shapes)
        return {"amplitudes": (count, rank), "shapes": (rank, components, nodes)}


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockDraws(EqualByValue):
    """One term of the sum over blocks.

    Attributes:
        grid: Its n nodes.
        heights: The x_kp on them.
        images: The d² components that each x_p(ω) stands for, shape (P, d²).
        mirror_images: The same for x_p(−ω), if a symmetry relates ω to −ω.
    """

    grid: Array
    heights: Rounded | Factorised
    images: Array
    mirror_images: Array | None = None

    def components(self, draws: slice, omega: Array, functionals: Array | None) -> Array:
        """Of some draws on `omega`, (k, N, d²), or `functionals` (F, N) of those."""
        nodes_first = np.moveaxis(self.heights.of(draws), -1, 0)
        total = _times(self._placed(nodes_first, omega, functionals), self.images)
        if self.mirror_images is not None:
            total = total + _times(self._placed(nodes_first, -omega, functionals), self.mirror_images)
        return np.asarray(total.swapaxes(0, 1))

    def _placed(self, nodes_first: Array, omega: Array, functionals: Array | None) -> Array:
        """From (n, k, P) to (N, k, P), or to (F, k, P)."""
        inside = omega.clip(self.grid[0], self.grid[-1])
        is_inside = abs(omega - inside) <= AT_THE_END * abs(self.grid).max()
        omega = np.where(is_inside, inside, omega)
        if functionals is not None:
            on_nodes = functionals @ piecewise.interpolate(self.grid, np.eye(len(self.grid)), omega)
            return np.tensordot(on_nodes, nodes_first, 1)
        if np.array_equal(self.grid, omega):
            return nodes_first
        return piecewise.interpolate(self.grid, nodes_first, omega)


def _times(components: Array, images: Array) -> Array:
    """`components @ images` as one product, or none for a block that is the whole matrix."""
    if images.shape[0] == images.shape[1] and abs(images - np.eye(len(images))).max() < IDENTITY_WITHIN:
        return components
    return np.tensordot(components, images, 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior(EqualByValue):
    """The draws for a spectrum that is given on the frequencies `omega`. An exact one has no blocks.

    Attributes:
        count: The number of draws, K.
        shape: Of the spectrum at one frequency: () or (d, d).
        constant: The components of each draw's change of a fitted constant, shape (K, d²).
    """

    count: int
    shape: tuple[int, ...]
    blocks: tuple[BlockDraws, ...]
    constant: Array | None = None

    def error(self, omega: Array, functionals: Array) -> Array:
        """The standard deviation of `functionals` (..., N) applied to the spectrum."""
        flat = functionals.reshape(-1, len(omega))
        squares = sum((abs(to_matrices(batch)) ** 2).sum(0) for batch in self.batches(omega, flat))
        error: Array = np.sqrt(squares / self.count)
        return error.reshape(functionals.shape[:-1] + self.shape)[()]

    def draws(self, omega: Array) -> Iterator[tuple[Array, Array]]:
        """Changes of the spectrum and of the constant."""
        spectra = (draw for batch in self.batches(omega) for draw in self._like_spectrum(batch))
        constant = np.zeros((self.count, self._components)) if self.constant is None else self.constant
        return zip(spectra, self._like_spectrum(constant), strict=True)

    def batches(self, omega: Array, functionals: Array | None = None) -> Iterator[Array]:
        """The draws' components (k, N, d²), or `functionals` (F, N) of them, a few MB at a time."""
        rows = len(omega if functionals is None else functionals)
        at_once = max(NUMBERS_AT_ONCE // max(rows * self._components, 1), 1)
        for start in range(0, self.count, at_once):
            stop = min(start + at_once, self.count)
            total = np.zeros((stop - start, rows, self._components))
            for block in self.blocks:
                total = total + block.components(slice(start, stop), omega, functionals)  # complex if signed
            yield total

    @property
    def _components(self) -> int:
        return int(np.prod(self.shape))

    def _like_spectrum(self, components: Array) -> Array:
        """Numbers for a scalar spectrum, and matrices that are real if they can be."""
        matrices = to_matrices(components).reshape(components.shape[:-1] + self.shape)
        return matrices if matrices.imag.any() else matrices.real.copy()
