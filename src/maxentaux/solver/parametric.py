"""What fits of a few parameters add to maximum entropy, for one block.

- Real poles replace it where the data show a discrete spectrum.
- Sharp features beside a continuum enter its grid and its default models.
- Lines and damped poles compete as default models of their own.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.solver import piecewise
from maxentaux.solver.compression.block import Block
from maxentaux.solver.compression.problem import Problem
from maxentaux.solver.matrix_settings import known_moments
from maxentaux.solver.newton.alpha_path import Mixture, mean_weights
from maxentaux.solver.newton.dual import Dual
from maxentaux.solver.poles.damped import fit_damped
from maxentaux.solver.poles.discrete import Curve
from maxentaux.solver.poles.lines import fit_lines, lines_at_peaks
from maxentaux.solver.poles.listed import ListedPoles, SharpFeature
from maxentaux.solver.poles.search import DiscreteSpectrum, PoleSearch, listed_damped
from maxentaux.solver.poles.separable import Setting
from maxentaux.solver.poles.shapes import DampedPoles, Lines
from maxentaux.solver.poles.sharpness import RESOLVED_IN_THERMAL
from maxentaux.solver.poles.transfer import Transfer
from maxentaux.solver.priors import fitted
from maxentaux.solver.priors.candidates import Candidates
from maxentaux.solver.priors.dense_grid import dense_grid
from maxentaux.solver.priors.fitted import DampedFit, FittedModel, SmoothFit, corrected, judged
from maxentaux.solver.priors.grid_search import GridTrial
from maxentaux.solver.priors.pilot import Pilot
from maxentaux.solver.task import Task

# These spare the time of fits that would not be chosen.
NARROW_PEAK = 0.12  # of hypot(ω, 3πT): without one in the first result, no real poles are sought
LARGEST_BLOCK = 4  # for lines and damped poles, whose parameters grow as the square of the size
DAMPED_FROM = 1e4  # in signal over noise
DENSE_FROM = 1e6  # the same; from there on the ordinary grid can be the largest error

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
        plausible: The optima that its errors are drawn from.
        curve: The same on a denser grid, if that matters.
        poles: The damped ones, if they were asked for.
        overruled: They were taken although the evidence is against them.
    """

    mixture: Mixture
    plausible: Mixture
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

    def blend(self, trial: GridTrial, dual: Dual, others: Mixture, doubted: Mixture, *, inflation: float) -> Blend:
        """`others` is the average over the priors, and `doubted` that for errors. `dual` has the `inflation`."""
        if not self._applies or (self._block.size > LARGEST_BLOCK and not self.insists):
            return Blend(mixture=others, plausible=doubted)
        fits, goal = self._smooth_fits(trial, others, inflation)
        judgements = [judged(fit, trial.candidates, dual, others, fit.chi2 - goal) for fit in fits]
        models = [model for model in judgements if model is not None]
        plausible = fitted.for_errors(models, doubted)

        shares = fitted.shares(models)
        poles = None
        if self.insists:
            fit, model = self._insisted(fits, trial, dual)
            shares = [(model, 1.0)]
            poles = listed_damped(fit)
        mixture = fitted.mixed(shares, others)

        best, share = shares[0]
        curve = None
        if best is not None:
            self._task.notes.append(_NOTES[type(best.fit.shapes)])
            # Its far tails would spoil known moments, and its nodes miss sharp features.
            if self._signal > DENSE_FROM and not (trial.sharp or known_moments(self._task.settings)):
                rest = mean_weights(mixture) - share * mean_weights(best.search.mixture)
                curve = self._on_dense_grid(best, share, trial.problem, rest, inflation)
        overruled = self.insists and not models
        return Blend(mixture=mixture, plausible=plausible, curve=curve, poles=poles, overruled=overruled)

    def _smooth_fits(self, trial: GridTrial, others: Mixture, inflation: float) -> tuple[list[SmoothFit], float]:
        """And the χ² of a good fit."""
        leading, _ = others[0]
        goal = max(leading.chi2, 1) * inflation**2
        fits: list[SmoothFit | None] = []
        if not self.insists:
            fits.append(fit_lines(self._setting, trial.problem, mean_weights(others), goal))
        if self.insists or self._signal > DAMPED_FROM * inflation:
            fits.append(fit_damped(self._setting, goal))
        return [fit for fit in fits if fit is not None], goal

    def _insisted(self, fits: list[SmoothFit], trial: GridTrial, dual: Dual) -> tuple[DampedFit, FittedModel]:
        """The damped poles, whatever the evidence."""
        for fit in fits:
            search = corrected(fit, trial.candidates, dual)
            if search.mixture:
                return cast(DampedFit, fit), FittedModel(fit=fit, search=search, cost=0.0)
        raise InputError("No poles were found that fit these data. Leave out method='poles'.")

    def _on_dense_grid(
        self, model: FittedModel, share: float, ordinary: Problem, rest: Array, inflation: float
    ) -> Curve | None:
        """The model's share solved again there, plus the `rest` of the weights on the ordinary grid."""
        grid = dense_grid(model.fit, ordinary.grid)
        problem = Problem(self._block, grid, self._pilot, closed=True, moments={})
        candidates = Candidates(problem, self._pilot, self._task.settings)
        search = corrected(model.fit, candidates, problem.dual.with_noise(inflation), DENSE_ALPHA)
        if not search.fits:
            return None
        values = share * problem.values(mean_weights(search.mixture))
        if share == 1:
            return Curve(grid=grid, values=values)
        nodes = np.union1d(grid, ordinary.grid)
        of_rest = piecewise.interpolate(ordinary.grid, ordinary.values(rest), nodes)
        return Curve(grid=nodes, values=piecewise.interpolate(grid, values, nodes) + of_rest)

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
