"""One block from start to end: pilot, grid, priors and α."""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import ConvergenceError, InputError
from maxentaux.solver import grid as grids
from maxentaux.solver.alpha_rules import apply_rule
from maxentaux.solver.part import Part
from maxentaux.solver.pilot import Pilot
from maxentaux.solver.priors import Priors
from maxentaux.solver.problem import Block, Problem
from maxentaux.solver.selection import Search, average, mean_weights, search
from maxentaux.solver.settings import Settings

WIDEN_ABOVE = 0.01  # the share of the weight at the ends of the grid
MOST_WIDENINGS, MOST_REFINEMENTS = 3, 2
# A positive fit absorbs most of a smooth error, so what it leaves understates it. This many times the
# leftover puts α near the kink of χ²(α).
ABSORBED = 2.0
HOPELESS = 0.2  # a misfit of this share of the data is no noise


@dataclass(frozen=True, eq=False)
class _Attempt:
    """The first prior on one grid."""

    problem: Problem
    priors: Priors
    found: Search

    @property
    def trace(self) -> Array:
        trace: Array = self.problem.values(self.found.best.weights) @ self.problem.block.identity
        return trace

    @property
    def chi2(self) -> float:
        return self.found.steps[-1].chi2


class BlockSolver:
    """`settings` are those of the block: its matrices have the block's size."""

    def __init__(self, block: Block, pilot: Pilot, settings: Settings, notes: list[str]) -> None:
        self.block, self.pilot, self.settings, self.notes = block, pilot, settings, notes
        self.moments = {} if settings.norm is None else {0: settings.norm}
        if settings.moments is not None:
            self.moments |= dict(enumerate(settings.moments, 1))

    def solve(self, images: Array) -> Part:
        attempt = self._on_best_grid()
        problem, fits = attempt.problem, attempt.found.fits
        conflict = bool(self.moments) and not fits and self._attempt(problem.grid, {}).chi2 < attempt.chi2 / 2
        smooth_error = 1.0 if fits else self._smooth_error(attempt, conflict)
        priors = attempt.priors
        if self.settings.alpha != "auto":
            first = priors.first()
            dual, scatter = problem.dual.through(first.spread), self.block.scatter()
            members = apply_rule(self.settings.alpha, dual, first.prior, scatter, self.notes)
            return Part(problem, self.pilot, members, images, smooth_error, 1.0, conflict)
        inflation = 1.0 if fits else ABSORBED * smooth_error
        searches = [attempt.found if fits else search(problem.dual.with_noise(inflation), priors.first())]
        while not searches[0].members:
            # Isolated poles at a precision near rounding: ask for less.
            inflation *= 3
            if inflation > 1000 * smooth_error:
                raise _no_convergence()
            searches = [search(problem.dual.with_noise(inflation), priors.first())]
        dual = problem.dual.with_noise(inflation)
        if priors.compete:
            searches.append(search(dual, priors.burg(), searches[0].best))
            if priors.adapt:
                for candidate in (priors.blurred, priors.adapted):
                    members = average(searches, problem)
                    searches.append(search(dual, candidate(mean_weights(members)), members[0][0]))
            else:
                searches.append(search(dual, priors.shannon(), searches[0].best))
        return Part(problem, self.pilot, average(searches, problem), images, smooth_error, inflation, conflict)

    def _attempt(self, grid: Array, moments: dict[int, Array]) -> _Attempt:
        problem = Problem(self.block, grid, self.settings.grid is None, self.pilot, moments)
        priors = Priors(problem, self.pilot, self.settings)
        found = search(problem.dual, priors.first())
        if not found.steps:
            raise _no_convergence()
        return _Attempt(problem, priors, found)

    def _on_best_grid(self) -> _Attempt:
        mirrored, given = self.block.mirrored, self.settings.grid
        if given is not None:
            if mirrored and not grids.is_symmetric(given):
                self.notes.append("The grid was mirrored about zero, as the spectrum's symmetry requires.")
            return self._attempt(grids.mirrored_grid(given) if mirrored else given, self.moments)

        def stretched(times: int) -> _Attempt:
            grid = grids.automatic_grid(self.pilot, self.block.compressor.thermal, mirrored, grids.WIDENING**times)
            return self._attempt(grid, self.moments)

        attempt = stretched(0)
        for times in range(1, MOST_WIDENINGS + 1):
            edge = grids.edge_weight(attempt.problem.grid, attempt.trace)
            if edge < (WIDEN_ABOVE if attempt.found.fits else 1e-7):
                break
            wider = stretched(times)
            # Smooth error pushes weight outwards without end; only a clearly better fit justifies following it.
            if not attempt.found.fits and not wider.found.fits and wider.chi2 > attempt.chi2 / 2:
                break
            attempt = wider
        for _ in range(MOST_REFINEMENTS if self.settings.preblur is None else 0):
            grid = grids.refined(attempt.problem.grid, attempt.trace, mirrored)
            if grid is None:
                break
            finer = self._attempt(grid, self.moments)
            if not finer.found.fits and finer.chi2 > attempt.chi2 / 2:
                break
            attempt = finer
        return attempt

    def _smooth_error(self, attempt: _Attempt, conflict: bool) -> float:
        dual = attempt.problem.dual
        plain = replace(self.settings, method="matrix") == Settings(
            constant=self.settings.constant, symmetry=self.settings.symmetry
        )
        if plain and not conflict and attempt.chi2 > max(HOPELESS**2 * (dual.target @ dual.target), 100 * dual.modes):
            raise InputError(
                "No positive semidefinite spectrum comes near these data. Check the signs and sizes of the elements: "
                "in a Nambu matrix G₂₂(iω) = −G(−iω), and F is on the same scale as G. nambu(g, f) builds it."
            )
        return float(np.sqrt(max(attempt.chi2 / (dual.modes / 2), 1)))


def _no_convergence() -> ConvergenceError:
    return ConvergenceError(
        "Newton's method did not converge for any alpha that fits the data. "
        "Check the errors, and try entropy='shannon' with the automatic grid and default model."
    )
