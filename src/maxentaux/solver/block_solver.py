"""The estimate for one block, from start to end.

1. The first prior finds a grid.
2. Real poles are the result if the data show a discrete spectrum. Those beside a continuum get nodes of their own.
3. Further priors are solved on that grid, and all are averaged.
4. For precise data, a few lines or damped poles that fit become the default model instead.
"""

from maxentaux.progress import announce
from maxentaux.solver.compression.block import Block
from maxentaux.solver.newton.alpha_path import Mixture, mean_weights, polished, solve_at
from maxentaux.solver.parametric import ParametricFits
from maxentaux.solver.poles.discrete import as_triangles
from maxentaux.solver.poles.search import DiscreteSpectrum
from maxentaux.solver.priors.alpha_rules import apply_rule
from maxentaux.solver.priors.competition import average, compete
from maxentaux.solver.priors.grid_search import GridSearch, GridTrial
from maxentaux.solver.priors.pilot import Pilot
from maxentaux.solver.priors.search import loosened
from maxentaux.solver.priors.sharp import beside
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.task import Task


class BlockSolver:
    def __init__(self, block: Block, pilot: Pilot, task: Task) -> None:
        self.block = block
        self.pilot = pilot
        self.settings = task.settings
        self.notes = task.notes
        self._grids = GridSearch(block, pilot, task.settings)
        self._fits = ParametricFits(block, pilot, task)

    def solve(self) -> SolvedBlock:
        announce("grid and first prior")
        trial = self._grids.first(self.notes)
        announce("poles")
        discrete = self._fits.discrete(trial)
        if discrete is not None:
            return self._discrete(trial, discrete)
        announce("refining the grid")
        trial = self._best_grid(trial)

        first = loosened(trial.search)
        searches = compete(first, trial.candidates)
        announce("lines and damped poles")
        blend = self._fits.blend(trial, first, average(searches))
        return SolvedBlock(
            problem=trial.problem,
            pilot=self.pilot,
            images=self.block.basis,
            mixture=blend.mixture if self.settings.alpha == "auto" else self._by_rule(trial),
            searches=searches,
            moments_conflict=self._grids.has_conflict(trial, mean_weights(blend.mixture)),
            curve=blend.curve,
            poles=blend.poles,
            sharp=trial.sharp,
            overruled=blend.overruled,
        )

    def vanishing(self) -> SolvedBlock:
        """A spectrum of zero, on the grid of one that the noise could hide."""
        trial = self._grids.first(self.notes)
        optimum = solve_at(trial.search.path, 1 / trial.problem.dual.norm)
        return SolvedBlock(
            problem=trial.problem,
            pilot=self.pilot,
            images=self.block.basis,
            mixture=[(optimum, 0.0)],
            searches=[trial.search],
        )

    def _best_grid(self, first: GridTrial) -> GridTrial:
        """With the sharp features set apart, unless that spoils the fit."""
        continuum = beside(self.pilot, self._fits.sharp_features(first), self.block.mirrored)
        if not continuum.sharp:
            return self._grids.improved(first)
        grids = GridSearch(self.block, continuum, self.settings)
        apart = grids.improved(grids.first(self.notes))
        if apart.fits:
            return apart
        plain = self._grids.improved(first)
        return plain if plain.is_clearly_closer_than(apart) else apart

    def _discrete(self, trial: GridTrial, discrete: DiscreteSpectrum) -> SolvedBlock:
        """The first prior's optimum stays at hand, for the scan over α."""
        self.notes.append("The spectrum was fitted as discrete poles. Faint or close ones may be missing or merged.")
        optimum = trial.search.best if trial.search.mixture else polished(trial.search.path)
        return SolvedBlock(
            problem=trial.problem,
            pilot=self.pilot,
            images=self.block.basis,
            mixture=[(optimum, 1.0)],
            searches=[trial.search],
            curve=as_triangles(discrete.poles, self.pilot.thermal, trial.problem.grid),
            poles=discrete.poles,
            overruled=discrete.overruled,
        )

    def _by_rule(self, trial: GridTrial) -> Mixture:
        candidate = trial.search.candidate
        dual = trial.problem.dual.through(candidate.spread)
        return apply_rule(self.settings.alpha, dual, candidate.prior, self.block.scatter(), self.notes)
