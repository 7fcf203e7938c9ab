"""The choice of the grid: widened while weight reaches its ends, then refined around peaks that it does not resolve."""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.estimate import Estimate
from maxentaux.solver.compression.block import Block
from maxentaux.solver.compression.problem import Problem
from maxentaux.solver.matrix_settings import known_moments
from maxentaux.solver.poles.listed import SharpFeature
from maxentaux.solver.priors.candidates import Candidates, with_nodes
from maxentaux.solver.priors.grid import automatic_grid, edge_weight, from_zero, is_symmetric, mirrored_grid, refined
from maxentaux.solver.priors.pilot import Pilot
from maxentaux.solver.priors.search import AlphaSearch, no_convergence, search_alpha
from maxentaux.solver.settings import Settings

# Each new grid costs a solve with the first prior.
WIDENING = 2.5
MOST_WIDENINGS = 3
MOST_REFINEMENTS = 2

# The share of the weight beyond the ends of the grid that calls for a wider one.
WIDEN_ABOVE = 0.003  # a tenth of what the check allows, since other priors have longer tails than the first
WIDEN_ABOVE_IF_MISFIT = 1e-7  # the little that is cut off may be what keeps precise data from fitting
DRIVEN_OUT = 1  # no tail ends so high: the weight is piled up where the data see it least
CLEAR_GAIN = 2  # the factor by which χ² must fall, where it stays above the noise


@dataclass(frozen=True, eq=False, kw_only=True)
class GridTrial:
    """The first prior on one grid."""

    problem: Problem
    candidates: Candidates
    search: AlphaSearch
    sharp: tuple[SharpFeature, ...]

    @property
    def trace(self) -> Array:
        return self.problem.trace(self.search.best.weights)

    @property
    def chi2(self) -> float:
        """The lowest that was reached."""
        return self.search.path[-1].chi2

    @property
    def fits(self) -> bool:
        return self.search.fits

    def is_clearly_closer_than(self, other: "GridTrial") -> bool:
        return self.chi2 <= other.chi2 / CLEAR_GAIN


class GridSearch:
    def __init__(self, block: Block, pilot: Pilot, settings: Settings) -> None:
        self._block = block
        self._pilot = pilot
        self._settings = settings
        self.moments = known_moments(settings)

    def improved(self, trial: GridTrial) -> GridTrial:
        if self._settings.grid is not None:
            return trial
        trial = self._wide_enough(trial)
        # Under a blur, a finer grid would show nothing new.
        return self._fine_enough(trial) if self._settings.preblur is None else trial

    def first(self, notes: list[str]) -> GridTrial:
        """On the user's grid if there is one."""
        grid = self._settings.grid
        if grid is None:
            return self._widened(0)
        if self._block.mirrored and not is_symmetric(grid):
            notes.append("The grid was mirrored about zero, as the spectrum's symmetry requires.")
            grid = mirrored_grid(grid)
        if self._pilot.one_sided and grid[0] < 0:
            notes.append("The grid was cut at ω = 0, since times at zero temperature show nothing below.")
            grid = from_zero(grid)
        return self.trial(grid, self.moments)

    def trial(self, grid: Array, moments: dict[int, Estimate]) -> GridTrial:
        model = self._settings.default_model
        ends_at_zero = isinstance(model, np.ndarray) and not model[[0, -1]].any()
        closed = self._settings.grid is None or ends_at_zero
        problem = Problem(self._block, grid, self._pilot, closed=closed, moments=moments)
        candidates = Candidates(problem, self._pilot, self._settings)
        search = search_alpha(problem, problem.dual, candidates.first())
        if not search.path:
            raise no_convergence()
        return GridTrial(problem=problem, candidates=candidates, search=search, sharp=self._pilot.sharp)

    def has_conflict(self, trial: GridTrial, weights: Array) -> bool:
        """Whether the stated moments, or a measured constant, keep the data from a fit or drive weight out of sight."""
        if trial.fits:
            beyond = edge_weight(trial.problem.grid, trial.problem.trace(weights), self._pilot.one_sided)
            return bool(self.moments) and self._settings.grid is None and beyond > DRIVEN_OUT
        if isinstance(self._settings.constant, Estimate):
            return True
        return bool(self.moments) and self.trial(trial.problem.grid, moments={}).is_clearly_closer_than(trial)

    def _widened(self, times: int) -> GridTrial:
        grid = automatic_grid(self._pilot, self._block.mirrored, stretch=WIDENING**times)
        return self.trial(with_nodes(grid, self._pilot.sharp, self._block.mirrored), self.moments)

    def _wide_enough(self, trial: GridTrial) -> GridTrial:
        for times in range(1, MOST_WIDENINGS + 1):
            tolerated = WIDEN_ABOVE if trial.fits else WIDEN_ABOVE_IF_MISFIT
            if self._beyond(trial) < tolerated:
                break
            wider = self._widened(times)
            if not (trial.fits or wider.fits or wider.is_clearly_closer_than(trial)):
                break
            if trial.fits and self._beyond(wider) > max(self._beyond(trial), tolerated):
                break  # a flat default model fills any grid
            trial = wider
        return trial

    def _beyond(self, trial: GridTrial) -> float:
        return edge_weight(trial.problem.grid, trial.trace, self._pilot.one_sided)

    def _fine_enough(self, trial: GridTrial) -> GridTrial:
        for _ in range(MOST_REFINEMENTS):
            grid = refined(trial.problem.grid, trial.trace, self._block.mirrored)
            if grid is None:
                break
            finer = self.trial(grid, self.moments)
            if not (finer.fits or finer.is_clearly_closer_than(trial)):
                break
            trial = finer
        return trial
