"""Sums over the Brillouin zone, G = Σ_k [M − H(k)]⁻¹/N_k, for matrices M = ω + μ − Σ(ω).

Where Σ is the same on all orbitals, G is the Cauchy transform of the bare density of states, however little Σ damps.
Otherwise the mesh is refined at each frequency until the sum stands still.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import product

import numpy as np

from maxentaux.data.arrays import Array, dagger
from maxentaux.errors import ContinuationWarning
from maxentaux.solver import piecewise

Dispersion = Callable[[Array], Array]  # from reduced momenta (n, 3) to matrices (n, d, d)

_PROBES = np.array([[0.137, 0.291, 0.412], [0.731, 0.583, 0.059]])  # momenta of no symmetry
_ROUNDING = 1e-10  # of the largest entry

# The bare density of states. These trade about a second against errors of 10⁻³.
_ENTRIES = 10**6  # of all H(k) on its mesh
_BINS = 2000
_PARTS = 32  # of a bin, to which the ends of each distribution are rounded
_FAR = 20  # bins from the real axis, beyond which a bin acts as a point within 1/(6·20²)

# The refined sums.
_FEWEST_PER_AXIS = 8
_GROWTH = 1.5
_MOST_WORK = 8e8  # multiplications of one refinement, which take some seconds
_MOST_ENTRIES = 10**7  # of all H(k) on one mesh
AT_ONCE = 2**16  # entries, which stay in the cache
_POOR = 0.02  # of the largest G: a sum that still moves by more is worth a warning
# A mesh of N points aliases G(R = N) ∼ exp(−NΓ/v). So it needs the damping Γ = _DECAY v/N, and what Σ lacks of that is
# added as η, 2η and 3η and extrapolated away.
_DECAY = 5.0
_EXTRAPOLATION = (3, -3, 1)


def inverses(matrices: Array) -> Array:
    """In place, with the matrix axes first. Gauss-Jordan needs no pivoting, since the imaginary part is definite."""
    for pivot in range(len(matrices)):
        factor = 1 / matrices[pivot, pivot]
        matrices[pivot, pivot] = 1
        matrices[pivot] *= factor
        for row in range(len(matrices)):
            if row != pivot:
                factor = matrices[row, pivot].copy()
                matrices[row, pivot] = 0
                matrices[row] -= factor * matrices[pivot]
    return matrices


def mean_inverse(local: Array, levels: Array) -> Array:
    """Of `local` (…, d, d) less each of the `levels` (k, d, d)."""
    size = local.shape[-1]
    flat = np.moveaxis(local.reshape(-1, size, size), 0, -1)
    by_entry = np.ascontiguousarray(np.moveaxis(levels, 0, -1))
    total = np.zeros(flat.shape, dtype=complex)
    momenta = max(AT_ONCE // size**2, 1)
    frequencies = max(momenta // len(levels), 1)
    for first, start in product(range(0, flat.shape[-1], frequencies), range(0, len(levels), momenta)):
        some = slice(first, first + frequencies)
        total[..., some] += inverses(flat[..., some, None] - by_entry[..., None, start : start + momenta]).sum(axis=-1)
    return np.moveaxis(total, -1, 0).reshape(local.shape) / len(levels)


class Zone:
    """H(k) as a function, on meshes that leave out the axes which it does not depend on."""

    def __init__(self, dispersion: Dispersion) -> None:
        self._dispersion = dispersion
        at_probes = dispersion(_PROBES)
        self.size = at_probes.shape[-1]
        moved = (dispersion(np.where(np.arange(3) == axis, _PROBES[::-1], _PROBES)) for axis in range(3))
        self.axes = [axis for axis, other in enumerate(moved) if not _are_same(other, at_probes)] or [0]
        self._meshes: dict[int, Array] = {}

    @property
    def has_time_reversal(self) -> bool:
        return _are_same(self._dispersion(-_PROBES).swapaxes(1, 2), self._dispersion(_PROBES))

    def on_mesh(self, count: int) -> Array:
        """Shape (count, …, count, d, d), at the centres of the cells."""
        k = np.zeros((count ** len(self.axes), 3))
        k[:, self.axes] = (np.indices([count] * len(self.axes)).reshape(len(self.axes), -1).T + 0.5) / count
        return self._dispersion(k).reshape(*[count] * len(self.axes), self.size, self.size)

    # By the bare density of states

    @cached_property
    def density(self) -> tuple[Array, Array]:
        """Even energies, and the matrix ρ(ε) on them. A band is taken as linear within each cell of the mesh.

        Its energies there are a sum of uniform distributions, one for each axis. A running sum turns the two ends of
        each into the whole.
        """
        dimension = len(self.axes)
        count = round((_ENTRIES / self.size**2) ** (1 / dimension))
        levels = self.on_mesh(count)
        energies, states = np.linalg.eigh(levels)
        steps = [(np.roll(levels, -1, axis) - np.roll(levels, 1, axis)) / 2 for axis in range(dimension)]
        widths = abs(np.array([(states.conj() * (step @ states)).sum(axis=-2).real.ravel() for step in steps]))

        energies = energies.ravel()
        low, high = np.min(energies - widths.sum(0) / 2), np.max(energies + widths.sum(0) / 2)
        bin_width = (high - low or 1.0) / (_BINS * _PARTS)
        grid = low + bin_width * np.arange(-2 * _PARTS, (_BINS + 2) * _PARTS)
        bins = np.maximum(np.rint(widths / bin_width), 1).astype(int)
        first = np.rint((energies - grid[0]) / bin_width - (bins - 1).sum(0) / 2).astype(int)

        density = np.zeros((len(grid), self.size, self.size), dtype=complex)
        corners = [(first + np.dot(corner, bins), (-1) ** sum(corner)) for corner in product((0, 1), repeat=dimension)]
        for row, column in zip(*np.triu_indices(self.size), strict=True):
            weights = (states[..., row, :] * states[..., column, :].conj()).ravel() / bins.prod(0)
            ends = sum(sign * _histogram(place, weights, len(grid)) for place, sign in corners)
            for _ in range(dimension):
                ends = np.cumsum(ends)
            density[:, row, column] = ends
            density[:, column, row] = np.conj(ends)
        by_bin = (-1, _PARTS, self.size, self.size)
        return grid.reshape(-1, _PARTS).mean(axis=1), density.reshape(by_bin).mean(axis=1) / (
            bin_width * count**dimension
        )

    def transform(self, z: Array) -> Array:
        """∫dε ρ(ε)/(z − ε), on either side of the real axis."""
        grid, density = self.density
        step = grid[1] - grid[0]
        chunks = []
        for some in np.array_split(z.ravel(), z.size * len(grid) // _ENTRIES + 1):
            above = some.real + 1j * abs(some.imag)
            is_near = above.imag < _FAR * step
            weights = step / (np.where(is_near, 1j, above)[:, None] - grid)
            weights[is_near] = piecewise.cauchy(grid, above[is_near])
            chunks.append(np.tensordot(np.where(some.imag[:, None] < 0, weights.conj(), weights), density, 1))
        return np.concatenate(chunks).reshape(*z.shape, self.size, self.size)

    # By refinement

    def refined_sum(self, local: Array, tolerance: float) -> Array:
        """For `local` of shape (frequencies, variants, d, d). The first variant chooses the mesh for all."""
        damping = np.linalg.eigvalsh((local[:, 0] - dagger(local[:, 0])) / 2j)[:, 0]
        green = np.zeros_like(local)
        change = np.full(len(local), np.inf)
        for refinements, count in enumerate(self._counts()):
            moving = np.flatnonzero(change > tolerance)
            added = np.maximum(_DECAY * self._velocity / count - damping[moving], 0)
            inversions = (len(moving) + 2 * np.count_nonzero(added)) * local.shape[1] * count ** len(self.axes)
            if not len(moving) or (refinements > 1 and inversions * self.size**3 > _MOST_WORK):
                break
            finer = self._extrapolated(local[moving], added, count)
            difference = abs(finer - green[moving])[:, 0].max(axis=(1, 2))
            green[moving] = finer
            change[moving] = difference / abs(green[:, 0]).max() if refinements else np.inf

        if np.any(change > max(tolerance, _POOR)):
            warnings.warn(
                f"At {np.count_nonzero(change > _POOR)} of {len(change)} frequencies Σ damps so little that the sum "
                f"over k still moves by up to {change.max():.0%} of its largest value, and sharp edges are "
                "rounded. Ask for fewer frequencies, or give them an imaginary part.",
                ContinuationWarning,
                stacklevel=5,
            )
        return green

    def _counts(self) -> Iterator[int]:
        count = _FEWEST_PER_AXIS
        while count < 2 * _FEWEST_PER_AXIS or count ** len(self.axes) * self.size**2 <= _MOST_ENTRIES:
            yield count
            count = round(_GROWTH * count)

    @cached_property
    def _velocity(self) -> float:
        """The largest |∂ε/∂k| along an axis, with k from 0 to 2π."""
        count = 2 * _FEWEST_PER_AXIS
        energies = np.linalg.eigvalsh(self.on_mesh(count))
        return (
            max(float(abs(np.diff(energies, axis=axis)).max()) for axis in range(len(self.axes))) * count / (2 * np.pi)
        )

    def _extrapolated(self, local: Array, added: Array, count: int) -> Array:
        if count not in self._meshes:
            self._meshes[count] = self.on_mesh(count).reshape(-1, self.size, self.size)
        levels = self._meshes[count]
        shift = 1j * added[:, None, None, None] * np.eye(self.size)
        green = mean_inverse(local + shift, levels)
        weak = added > 0
        terms = [green[weak], *(mean_inverse(local[weak] + times * shift[weak], levels) for times in (2, 3))]
        green[weak] = np.tensordot(_EXTRAPOLATION, terms, 1)
        return green


def _are_same(first: Array, second: Array) -> bool:
    return bool(abs(first - second).max() <= _ROUNDING * abs(second).max())


def _histogram(places: Array, weights: Array, length: int) -> Array:
    return (
        np.bincount(places, weights.real, length)[:length] + 1j * np.bincount(places, np.imag(weights), length)[:length]
    )
