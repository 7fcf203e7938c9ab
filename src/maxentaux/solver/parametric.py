"""What fits of a few parameters add to maximum entropy, for one block.

- Real poles replace it where the data show a discrete spectrum.
- Sharp features beside a continuum enter its grid and its default models.
- Lines and damped poles compete as default models of their own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from maxentaux.errors import InputError
from maxentaux.solver.compression.block import Block
from maxentaux.solver.compression.problem import Problem
from maxentaux.solver.matrix_settings import known_moments
from maxentaux.solver.newton.alpha_path import Mixture, mean_weights
from maxentaux.solver.poles.damped import fit_damped
from maxentaux.solver.poles.discrete import Curve
from maxentaux.solver.poles.lines import fit_lines, lines_at_peaks
from maxentaux.solver.poles.listed import ListedPoles, SharpFeature
from maxentaux.solver.poles.search import DiscreteSpectrum, PoleSearch, listed_damped
from maxentaux.solver.poles.separable import Setting
from maxentaux.solver.poles.shapes import DampedPoles, Lines
from maxentaux.solver.poles.sharpness import RESOLVED_IN_THERMAL
from maxentaux.solver.poles.transfer import Transfer
from maxentaux.solver.priors.candidates import Candidates
from maxentaux.solver.priors.dense_grid import DampedFit, SmoothFit, dense_grid
from maxentaux.solver.priors.grid_search import GridTrial
from maxentaux.solver.priors.pilot import Pilot
from maxentaux.solver.priors.search import AlphaSearch, search_alpha
from maxentaux.solver.task import Task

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
