"""One block from start to end: grid, priors and α."""

import numpy as np

from maxentaux.estimate import Estimate
from maxentaux.progress import announce
from maxentaux.solver.compression.block import Block
from maxentaux.solver.diagnosis import no_positive_spectrum
from maxentaux.solver.newton.alpha_path import Mixture, Optimum, polished, solve_at
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.noise.positivity import ABSORBED, MARGINAL
from maxentaux.solver.parametric import ParametricFits
from maxentaux.solver.poles.discrete import as_triangles
from maxentaux.solver.poles.search import DiscreteSpectrum
from maxentaux.solver.priors.alpha_rules import apply_rule
from maxentaux.solver.priors.edges import edge_searches, with_doubt_of_edge
from maxentaux.solver.priors.grid_search import GridSearch, GridTrial, no_convergence
from maxentaux.solver.priors.pilot import Pilot
from maxentaux.solver.priors.selection import AlphaSearch, average, compete, search_alpha
from maxentaux.solver.priors.sharp import beside
from maxentaux.solver.settings import Settings
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.task import Task

RETREATS = 3.0 ** np.arange(12)  # further factors on the noise, where Newton's method fails near rounding
CLEAR_MISFIT = 3  # times the noise
DOUBT = 2.0  # the choice among priors is itself uncertain, so errors weigh them by this root of their shares
HOPELESS = 0.2  # a misfit of this share of the data is no noise,
FAR_BEYOND_NOISE = 10  # unless the noise is nearly as large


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
        dual = trial.problem.dual
        first = trial.search
        inflation = 1.0
        misfit = 0.0
        if not trial.fits:
            closest = polished(first.path)
            misfit = _share_missed(closest)
            self._refuse_hopeless(misfit, closest)
            dual, inflation, first = self._at_believable_noise(trial, closest)

        mixture, plausible = self._averages(trial, dual, first)
        announce("lines and damped poles")
        blend = self._fits.blend(trial, dual, mixture, plausible, inflation=inflation)
        is_automatic = self.settings.alpha == "auto"
        return SolvedBlock(
            problem=trial.problem,
            pilot=self.pilot,
            images=self.block.basis,
            mixture=blend.mixture if is_automatic else self._by_rule(trial),
            plausible=blend.plausible,
            unadapted=first.best,
            inflation=inflation,
            misfit=misfit,
            moments_conflict=not trial.fits and self._moments_conflict(trial),
            curve=blend.curve,
            poles=blend.poles,
            sharp=trial.sharp,
            overruled=blend.overruled,
        )

    def vanishing(self) -> SolvedBlock:
        """A spectrum of zero, with the errors of one that the noise could hide."""
        trial = self._grids.first(self.notes)
        optimum = solve_at(trial.search.path, 1 / trial.problem.dual.norm)
        return SolvedBlock(
            problem=trial.problem,
            pilot=self.pilot,
            images=self.block.basis,
            mixture=[(optimum, 0.0)],
            plausible=[(optimum, 1.0)],
            unadapted=optimum,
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
            plausible=[],
            unadapted=optimum,
            curve=as_triangles(discrete.poles, self.pilot.thermal, trial.problem.grid),
            poles=discrete.poles,
            overruled=discrete.overruled,
        )

    def _averages(self, trial: GridTrial, dual: Dual, first: AlphaSearch) -> tuple[Mixture, Mixture]:
        """Over the priors: the one that is the result, and the one that its errors are drawn from."""
        searches = compete(first, dual, trial.candidates, smooth_error=not trial.fits)
        plausible = average(searches, DOUBT)
        if self.pilot.one_sided and trial.candidates.may_compete and trial.candidates.may_adapt:
            searches += edge_searches(trial.problem, dual, self.pilot, average(searches))
            plausible = with_doubt_of_edge(average(searches, DOUBT), plausible)
        return average(searches), plausible

    def _by_rule(self, trial: GridTrial) -> Mixture:
        candidate = trial.candidates.first()
        dual = trial.problem.dual.through(candidate.spread)
        return apply_rule(self.settings.alpha, dual, candidate.prior, self.block.scatter(), self.notes)

    def _moments_conflict(self, trial: GridTrial) -> bool:
        if isinstance(self.settings.constant, Estimate):
            return True
        if not self._grids.moments:
            return False
        return self._grids.trial(trial.problem.grid, moments={}).is_clearly_closer_than(trial)

    def _at_believable_noise(self, trial: GridTrial, closest: Optimum) -> tuple[Dual, float, AlphaSearch]:
        """The problem with its noise raised to what the closest fit leaves, that factor, and the first prior's path."""
        for inflation in ABSORBED * _marginal_noise(closest) * RETREATS:
            dual = trial.problem.dual.with_noise(inflation, floor=trial.chi2)
            search = search_alpha(trial.problem, dual, trial.candidates.first())
            if search.mixture:
                return dual, float(inflation), search
        raise no_convergence()

    def _refuse_hopeless(self, misfit: float, closest: Optimum) -> None:
        """With settings of the user's in the way, a warning that names them is the better answer."""
        settings = self.settings
        unrestricted = Settings(method=settings.method, constant=settings.constant, fast=settings.fast)
        if misfit > HOPELESS and _over_noise(closest) > FAR_BEYOND_NOISE and settings == unrestricted:
            raise no_positive_spectrum(self.block.size)


def _over_noise(closest: Optimum) -> float:
    """The misfit over what a good fit leaves, which is the noise of half the modes."""
    return float(np.sqrt(2 * closest.chi2 / closest.dual.modes))


def _share_missed(closest: Optimum) -> float:
    """Of the data, if that is clearly more than their noise; else 0."""
    target = closest.dual.target
    return float(np.sqrt(closest.chi2 / (target @ target))) if _over_noise(closest) > CLEAR_MISFIT else 0.0


def _marginal_noise(closest: Optimum) -> float:
    """The size of what the closest fit leaves in the first few modes that it cannot follow, where α is decided."""
    residuals = (closest.alpha * closest.multipliers).reshape(len(closest.hidden_weights), -1)
    followed = closest.good_parameters / len(residuals) if closest.settled else residuals.shape[1]
    squares = (residuals[:, : round(followed) + MARGINAL] ** 2).sum(1).mean()
    return float(np.sqrt(max(squares / MARGINAL, 1)))
