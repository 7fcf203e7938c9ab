"""The automatic choice of α and of the prior: the simplest spectra that fit the data, averaged."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.dual import Dual
from maxentaux.solver.path import Step, descend
from maxentaux.solver.priors import Candidate
from maxentaux.solver.problem import Problem

T = TypeVar("T")

# Along the path of one prior, solutions are averaged with the weights exp(−(χ² + PENALTY × N_good)/TEMPERATURE).
PENALTY, TEMPERATURE = 6.0, 2.5
NEGLIGIBLE = 0.03  # of the largest weight
# Between priors, what lowers the logarithm of a weight: χ², N_good, −ln α, and each peak.
RIVALRY = np.array([0.2, 0.4, 2.8, 0.7])


def score(step: Step) -> float:
    return step.chi2 + PENALTY * step.good_parameters


@dataclass(frozen=True, eq=False)
class Search:
    """The path of one prior."""

    steps: list[Step]
    modes: int
    handicap: float = 0.0

    @cached_property
    def members(self) -> list[tuple[Step, float]]:
        """The steps near the best α and their shares, the best first; none if the fit was never approached."""
        settled = [step for step in self.steps if step.settled]
        return _shares(settled, np.array([score(step) / TEMPERATURE for step in settled]))

    @property
    def best(self) -> Step:
        return self.members[0][0] if self.members else self.steps[-1]

    @property
    def fits(self) -> bool:
        """Whether the noise explains what is left in the smooth modes."""
        return bool(self.members) and self.steps[-1].chi2 < _noise_bound(self.modes)


def search(dual: Dual, candidate: Candidate, rival: Step | None = None) -> Search:
    """Follow α down until the score has risen again, or is hopeless beside that of `rival`."""
    steps: list[Step] = []
    lowest = np.inf
    for step in descend(dual.through(candidate.spread), candidate.prior, near=3 * dual.modes + 100):
        steps.append(step)
        if step.settled:
            lowest = min(lowest, score(step))
            if score(step) > lowest + TEMPERATURE and (rival is not None or step.chi2 < _noise_bound(dual.modes)):
                break
        if rival is not None and step.alpha < rival.alpha / 30:
            break
    return Search(steps, dual.modes, candidate.handicap)


def features(found: Search, problem: Problem) -> Array:
    rows = [(step.chi2, step.good_parameters, -np.log(step.alpha * step.dual.norm)) for step, _ in found.members]
    return np.append(np.array([share for _, share in found.members]) @ rows, problem.count_peaks(found.best.weights))


def average(searches: list[Search], problem: Problem) -> list[tuple[Step, float]]:
    """The steps that make up the result, with their shares, the leading one first."""
    rivals = [found for found in searches if found.members]
    costs = np.array([features(found, problem) @ RIVALRY + found.handicap for found in rivals])
    return [(step, share * own) for found, share in _shares(rivals, costs) for step, own in found.members]


def mean_weights(members: list[tuple[Step, float]]) -> Array:
    return np.asarray(sum(share * step.weights for step, share in members))


def _shares(items: list[T], costs: Array) -> list[tuple[T, float]]:
    if not items:
        return []
    shares = np.exp(costs.min() - costs)
    kept = [index for index in np.argsort(costs) if shares[index] > NEGLIGIBLE]
    total = shares[kept].sum()
    return [(items[index], float(shares[index] / total)) for index in kept]


def _noise_bound(modes: int) -> float:
    return float(1.3 * modes + 4 * np.sqrt(2 * modes))
