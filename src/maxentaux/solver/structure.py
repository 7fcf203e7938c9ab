"""The symmetries and the blocks of a spectrum: those that are known, and those that the estimate may guess.

Known are those that the user states, and those that the data have to rounding. A guess is one whose violation is within
the noise. It spares time, and gives a spectrum that is real or symmetric where it should be. No error rests on it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.data.components import hermitian_basis
from maxentaux.data.copies import TOLERANCE
from maxentaux.solver.positive_fit import CompressedTrace
from maxentaux.solver.symmetry import AllowedComponents, Symmetry, named_symmetries
from maxentaux.solver.task import Task

HALF_WITHIN = 0.02  # of β: a list of times may stop a point or two short of β/2, or beyond it
TESTED_MODES = (2, 8)  # the strongest of each parity: a weak violation shows in the first, and others in the next few
FALSE_ALARMS = 1e-3  # the chance that noise alone rejects a symmetry, in each of these tests
CLEAR_SIGNAL = 100  # errors. In weaker data a violation by a twentieth would pass, so nothing is guessed.
LARGEST_UNSPLIT = 4  # size of a matrix. A larger one is split where its couplings are noise, which spares much time.


def known_components(task: Task, *, may_mirror: bool) -> AllowedComponents:
    measurement = task.measurement
    mirror = measurement.data._mirror()

    def holds_exactly(_: AllowedComponents, __: AllowedComponents, symmetry: Symmetry) -> bool:
        rows = measurement.rows
        if symmetry.mirror and mirror is None:
            # Programs write only τ ≤ β/2 when the rest mirrors it.
            is_half = measurement.size == 1 and covers_half_of_beta(measurement.data)
            return is_half and CompressedTrace(measurement, task.compressor, even=True).closest().excess <= 1
        if symmetry.mirror and mirror is not None:
            partner, sign = mirror
            rows = sign[:, None] * rows[partner]
        return bool(abs(rows @ symmetry.action - measurement.rows).max() <= TOLERANCE * abs(rows).max())

    stated = AllowedComponents.under(measurement.size, task.settings._stated_symmetries, signed=task.settings.signed)
    return _narrowed(stated, task, holds_exactly, may_mirror)


def guessed_components(task: Task, *, may_mirror: bool) -> AllowedComponents:
    """No guess makes a whole element vanish."""
    evidence = _Evidence(task)

    def holds_within_noise(wide: AllowedComponents, narrow: AllowedComponents, symmetry: Symmetry) -> bool:
        is_testable = task.compressor.has_mirror or not (symmetry.mirror or wide.mirrored)
        return is_testable and np.array_equal(wide.elements, narrow.elements) and evidence.allows(wide, narrow)

    return _narrowed(known_components(task, may_mirror=may_mirror), task, holds_within_noise, may_mirror)


def known_blocks(task: Task) -> list[Array]:
    """The indices of each. A stated symmetry keeps a matrix whole, since it may relate one block to another."""
    measurement = task.measurement
    is_coupled = hermitian_basis(measurement.size)[measurement.informative().any(0)].any(0)
    return _connected(np.asarray(is_coupled | task.settings.signed | bool(task.settings._stated_symmetries)))


def guessed_blocks(task: Task) -> list[Array]:
    blocks = known_blocks(task)
    if len(blocks) > 1 or task.measurement.size <= LARGEST_UNSPLIT or task.settings._stated_symmetries:
        return blocks
    return _connected(_Evidence(task).coupled())


def covers_half_of_beta(data: Data) -> bool:
    _, before_beta = data._unsampled_ends()
    return not data._is_cold and abs(before_beta / data.beta - 0.5) <= HALF_WITHIN


def _narrowed(
    allowed: AllowedComponents,
    task: Task,
    holds: Callable[[AllowedComponents, AllowedComponents, Symmetry], bool],
    may_mirror: bool,
) -> AllowedComponents:
    if task.settings.symmetry == "none":
        return allowed
    for symmetry in named_symmetries(task.measurement.size).values():
        narrower = allowed.restricted(symmetry)
        is_possible = may_mirror or not symmetry.mirror
        if is_possible and narrower.dimension < allowed.dimension and holds(allowed, narrower, symmetry):
            allowed = narrower
    return allowed


def _connected(edges: Array) -> list[Array]:
    """The sets of indices that the boolean matrix `edges` connects."""
    reach = edges | np.eye(len(edges), dtype=bool)
    # Each squaring doubles the length of the paths that are followed.
    for _ in range(len(edges).bit_length()):
        reach = reach @ reach
    return [np.flatnonzero(reach[first]) for first in np.unique(reach.argmax(1))]


class _Evidence:
    """The strongest modes of the even and of the odd part of each component, or of the whole if there is no mirror."""

    def __init__(self, task: Task) -> None:
        # The model alone, since the covariance of the bins is not the same for two components.
        self._measurement = replace(task.measurement.counted_once(), bins=None)
        self._compressor = task.compressor

    def allows(self, wide: AllowedComponents, narrow: AllowedComponents) -> bool:
        """Whether what `narrow` leaves out of `wide` is noise."""
        squares = []
        freedom = 0
        pairs = [(wide.even, narrow.even), (wide.odd, narrow.odd)]
        for (values, variances), (before, after) in zip(self._modes, pairs, strict=False):
            shares, directions = np.linalg.eigh(before @ before.T - after @ after.T)
            dropped = directions[:, shares > 1 / 2]
            squares.append(((values @ dropped) ** 2 / (variances @ dropped**2)).sum(1))
            freedom += dropped.shape[1]
        return self._is_clear and bool(_is_noise(np.sum(squares, axis=0), freedom))

    def coupled(self) -> Array:
        """Which elements differ from zero, as a boolean matrix. All, if the data are too weak to tell."""
        squares = np.sum([values**2 / variances for values, variances in self._modes], axis=0)
        is_seen = ~_is_noise(squares, len(self._modes), tests=squares.shape[1])
        return np.asarray(hermitian_basis(self._measurement.size)[is_seen].any(0) | (not self._is_clear))

    @cached_property
    def _is_clear(self) -> bool:
        return bool(sum((values**2 / variances).sum() for values, variances in self._modes) > CLEAR_SIGNAL**2)

    @cached_property
    def _modes(self) -> list[tuple[Array, Array]]:
        """For each parity their values and their variances, of shape (modes, d²)."""
        measurement = self._measurement
        variance = np.ma.masked_invalid(measurement.variance)
        mean = variance.mean(1).filled(np.inf)
        mean_noise = replace(measurement.noise(0), deviation=np.sqrt(mean))
        relative = (variance / mean[:, None]).filled(1.0)
        modes = []
        for parity in (1, -1) if self._compressor.has_mirror else (0,):
            channel, factor = self._compressor.channel(mean_noise, parity)
            functionals = channel.functionals(max(TESTED_MODES)) / factor
            functionals = np.pad(functionals, ((0, max(TESTED_MODES) - len(functionals)), (0, 0)))
            # Each row counts with what it adds to the variance of a mode.
            shares = functionals**2 * np.where(np.isinf(mean), 0, mean) + np.finfo(float).tiny
            modes.append((functionals @ measurement.rows, shares @ relative / shares.sum(1, keepdims=True)))
        return modes


def _is_noise(squares: Array, freedom: int, tests: int = 1) -> Array:
    """For the `squares` (modes, …), each of which has this many degrees of freedom."""
    passes = [squares[:count].sum(0) <= chdtri(count * freedom, FALSE_ALARMS / tests) for count in TESTED_MODES]
    return np.asarray(np.all(passes, axis=0))
