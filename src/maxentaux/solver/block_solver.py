"""The estimate for one block, from start to end.

1. The first prior finds a grid.
2. Real poles are the result if the data show a discrete spectrum. Those beside a continuum get nodes of their own.
3. Further priors are solved on that grid, and all are averaged.
4. For precise data, a few lines or damped poles that fit become the default model instead.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from maxentaux.errors import InputError
from maxentaux.progress import announce
from maxentaux.solver.compression.block import Block
from maxentaux.solver.compression.problem import Problem
from maxentaux.solver.matrix_settings import known_moments
from maxentaux.solver.newton.iteration import Mixture, mean_weights, polished, solve_at
from maxentaux.solver.poles.continua import fit_damped, fit_lines, lines_at_peaks
from maxentaux.solver.poles.listed import Curve, ListedPoles, SharpFeature, as_triangles
from maxentaux.solver.poles.real import RESOLVED_IN_THERMAL
from maxentaux.solver.poles.search import DiscreteSpectrum, PoleSearch, listed_damped
from maxentaux.solver.poles.separable import DampedPoles, Lines, Setting, Transfer
from maxentaux.solver.priors.alpha_rules import apply_rule
from maxentaux.solver.priors.candidates import Candidates, beside
from maxentaux.solver.priors.competition import average, compete
from maxentaux.solver.priors.grid import DampedFit, SmoothFit, dense_grid
from maxentaux.solver.priors.grid_search import GridSearch, GridTrial
from maxentaux.solver.priors.pilot import Pilot
from maxentaux.solver.priors.search import AlphaSearch, loosened, search_alpha
from maxentaux.solver.solution import SolvedBlock
from maxentaux.solver.task import Task

# ────────────────────────────────────────
# What fits of a few parameters add to maximum entropy, for one block.
#
# - Real poles replace it where the data show a discrete spectrum.
# - Sharp features beside a continuum enter its grid and its default models.
# - Lines and damped poles compete as default models of their own.

# These spare the time of fits that would not be chosen.
NARROW_PEAK = 0.12  # of hypot(ω, 3πT): without one in the first result, no real poles are sought
LARGEST_BLOCK = 4  # for lines and damped poles, whose parameters grow as the square of the size
PRECISE = 1e5  # signal over noise. Below it lines gain only on spectra that were made of lines.
DENSE_FROM = 1e6  # the same; from there on the ordinary grid can be the largest error

# A fitted model replaces the priors' average if it fits as well, with no more parameters, and needs little correction.
EXCESS_CHI2 = 20  # the priors, with more parameters, fit some of the noise too
SPARE_PARAMETERS = 2  # the good parameters are known only roughly
FIRST_ALPHA = 1e4  # over the norm: the entropy around the model then changes it by about 1%
LEAST_ALPHA = 30  # and here by about a fifth

MOST_NEGATIVE = 0.1  # of the weight of damped poles; those of a continuum ring by less
DENSE_ALPHA = 1e10  # over the norm: on a dense grid a model may need no more than 10⁻⁵ of correction

_NOTES: dict[type, str] = {
    Lines: "A few peaks of one simple shape fit the data, and the result mostly follows them.",
    DampedPoles: "A few damped poles fit the data, and the result mostly follows them.",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Blend:
    """The average over priors and fitted models.

    Attributes:
        curve: The same on a denser grid, if that matters.
        poles: The damped ones, if they were asked for.
        overruled: They were taken although the evidence is against them.
    """

    mixture: Mixture
    curve: Curve | None = None
    poles: ListedPoles | None = None
    overruled: bool = False


class ParametricFits:
    def __init__(self, block: Block, pilot: Pilot, task: Task) -> None:
        self._block = block
        self._pilot = pilot
        self._task = task
        settings = task.settings
        self.insists = settings.method == "poles"
        # The tail of a line or of a damped pole would reach the side that a one-sided kernel lacks.
        self._applies = settings._leaves_shape_free and not pilot.one_sided
        if self.insists and not self._applies:
            raise InputError(
                "method='poles' needs data that see both signs of ω, and takes no grid, default_model, alpha, "
                "entropy, preblur or fast. Leave those out, or leave out method."
            )

    def discrete(self, first: GridTrial) -> DiscreteSpectrum | None:
        if not self._may_have_poles(first):
            return None
        shown = self._search.discrete()
        if shown is None and self.insists and self._real_poles_suit_better(first.problem):
            return self._search.insisted()
        return shown

    def sharp_features(self, first: GridTrial) -> list[SharpFeature]:
        return self._search.beside_continuum() if self._may_have_poles(first) and not self.insists else []

    def blend(self, trial: GridTrial, first: AlphaSearch, others: Mixture) -> Blend:
        """`others` is the average over the priors, which stays the result unless a fitted model replaces it."""
        is_precise = np.linalg.norm(first.dual.target) > PRECISE and self._block.size <= LARGEST_BLOCK
        if not (self.insists or (self._applies and is_precise)):
            return Blend(mixture=others)
        leading, _ = others[0]
        looseness = first.dual.looseness
        goal = max(leading.chi2, 1) * looseness
        good_parameters = sum(share * optimum.good_parameters for optimum, share in others)

        for fit in self._smooth_fits(trial, others, goal):
            fits = fit.chi2 < goal + EXCESS_CHI2 * looseness
            is_simple = fits and fit.parameters < good_parameters + SPARE_PARAMETERS
            if not (is_simple or self.insists):
                continue
            candidate = trial.candidates.around(fit.at(first.problem.omega))
            search = first.of(candidate, largest_alpha=FIRST_ALPHA / first.dual.norm)
            if not search.mixture:
                continue
            if search.best.alpha * first.dual.norm > LEAST_ALPHA or self.insists:
                self._task.notes.append(_NOTES[type(fit.shapes)])
                poles = listed_damped(cast(DampedFit, fit)) if self.insists else None
                curve = self._on_dense_grid(fit, trial, looseness)
                return Blend(mixture=search.mixture, curve=curve, poles=poles, overruled=not is_simple)
        if self.insists:
            raise InputError("No poles were found that fit these data. Leave out method='poles'.")
        return Blend(mixture=others)

    def _smooth_fits(self, trial: GridTrial, others: Mixture, goal: float) -> Iterator[SmoothFit]:
        lines = None if self.insists else fit_lines(self._setting, trial.problem, mean_weights(others), goal)
        if lines is not None:
            yield lines
        damped = fit_damped(self._setting, goal)
        if damped is not None:
            yield damped

    def _on_dense_grid(self, fit: SmoothFit, trial: GridTrial, looseness: float) -> Curve | None:
        # Its far tails would spoil known moments, and its nodes miss sharp features.
        if self._signal < DENSE_FROM or trial.sharp or known_moments(self._task.settings):
            return None
        problem = Problem(self._block, dense_grid(fit, trial.problem.grid), self._pilot, closed=True, moments={})
        candidate = Candidates(problem, self._pilot, self._task.settings).around(fit.at(problem.omega))
        dual = problem.dual.loosened(np.sqrt(looseness), 0.0)
        search = search_alpha(problem, dual, candidate, largest_alpha=DENSE_ALPHA / dual.norm)
        return Curve(grid=problem.grid, values=problem.values(mean_weights(search.mixture))) if search.fits else None

    def _real_poles_suit_better(self, problem: Problem) -> bool:
        """Than damped ones. Those mimic real poles by weights of both signs."""
        real = self._search.first
        if real is not None and real.suggests_discrete:
            return True
        damped = fit_damped(self._setting, self._setting.transfer.modes)
        if damped is None:
            return True
        weights = self._block.identity @ damped.at(problem.omega) * problem.measure
        return bool(-weights[weights < 0].sum() > MOST_NEGATIVE * weights[weights > 0].sum())

    def _may_have_poles(self, first: GridTrial) -> bool:
        if not self._applies:
            return False
        peaks = lines_at_peaks(first.problem, self._block.identity @ first.search.best.weights)
        resolution = np.hypot(peaks.centres, RESOLVED_IN_THERMAL * self._pilot.thermal)
        return self.insists or bool(np.any(peaks.widths < NARROW_PEAK * resolution))

    @cached_property
    def _setting(self) -> Setting:
        return Setting(transfer=Transfer(self._block), norm=self._pilot.norm)

    @property
    def _signal(self) -> float:
        """Over the noise."""
        return float(np.linalg.norm(self._setting.transfer.target))

    @cached_property
    def _search(self) -> PoleSearch:
        return PoleSearch(setting=self._setting, moments=known_moments(self._task.settings))


# ────────────────────────────────────────
# The estimate for one block, from start to end.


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
