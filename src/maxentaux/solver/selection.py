"""The automatic choice of α and of the prior: the fewest well-determined parameters that fit the data."""

from dataclasses import dataclass

import numpy as np

from maxentaux.solver.entropy import Prior
from maxentaux.solver.newton import Dual
from maxentaux.solver.path import Step, descend

PENALTY = 7.0  # the χ² that one more good parameter must gain
TEMPERATURE = 2.0  # solutions are averaged with weights exp(−score/TEMPERATURE)
NEGLIGIBLE = 3 * TEMPERATURE


def score(step: Step) -> float:
    return step.chi2 + PENALTY * step.good_parameters


@dataclass(frozen=True, eq=False)
class Search:
    """The path of one prior, as far as it could still win."""

    steps: list[Step]
    modes: int

    @property
    def best(self) -> Step:
        return min((step for step in self.steps if step.settled), key=score, default=self.steps[-1])

    @property
    def fits(self) -> bool:
        """Whether the noise explains what is left in the smooth modes."""
        return self.best.settled and self.steps[-1].chi2 < 1.3 * self.modes + 4 * np.sqrt(2 * self.modes)


def search(dual: Dual, prior: Prior, rival: Step | None = None) -> Search:
    """Follow α down until the score has risen again, or can no longer reach that of `rival`."""
    steps: list[Step] = []
    lowest = np.inf
    for step in descend(dual, prior, near=3 * dual.modes + 100):
        steps.append(step)
        if step.settled:
            lowest = min(lowest, score(step))
            if score(step) > lowest + NEGLIGIBLE / 2 and Search(steps, dual.modes).fits:
                break
            if rival is not None and PENALTY * step.good_parameters + 0.6 * rival.chi2 > score(rival) + NEGLIGIBLE:
                break
    return Search(steps, dual.modes)


def average(searches: list[Search]) -> list[tuple[Step, float]]:
    """The steps that make up the result, with their shares, the leading one first."""
    steps = sorted((step for found in searches for step in found.steps if step.settled), key=score)
    scores = np.array([score(step) for step in steps])
    shares = np.exp((scores[0] - scores[scores <= scores[0] + NEGLIGIBLE]) / TEMPERATURE)
    return list(zip(steps, shares / shares.sum(), strict=False))
