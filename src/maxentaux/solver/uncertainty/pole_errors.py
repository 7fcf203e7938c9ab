"""The poles of all blocks of a solution in one list, with their errors.

A pole that several blocks have is listed once, with the sum of their weights, at the centre of those.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.estimate import Estimate, Poles
from maxentaux.solver.poles.listed import ListedPoles
from maxentaux.solver.priors.candidates import Candidates, listed_features
from maxentaux.solver.settings import Settings
from maxentaux.solver.solution import Solution, SolvedBlock
from maxentaux.solver.uncertainty.draws import deviations

# Positions in two blocks are those of one pole if they differ by less than the sum of these.
SAME_IN_ERRORS = 4
SAME_BY_ROUNDING = 1e-9  # of hypot(ω, πT)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Pole:
    """With a d×d weight."""

    position: Array
    position_error: Array
    weight: Array
    weight_error: Array

    def joined(self, other: Self) -> "_Pole":
        """The errors of different blocks are independent."""
        own, others = (np.linalg.norm(pole.weight, "nuc") for pole in (self, other))
        share = others / (own + others)
        return _Pole(
            position=self.position + share * (other.position - self.position),
            position_error=np.hypot((1 - share) * self.position_error, share * other.position_error),
            weight=self.weight + other.weight,
            weight_error=np.hypot(self.weight_error, other.weight_error),
        )


def poles_of(solution: Solution) -> Poles | None:
    poles: list[_Pole] = []
    for solved in solution.blocks:
        listed = _listed(solved)
        if listed is not None:
            poles = _merged(poles, _one_by_one(listed, solved.images), solved.pilot.thermal)
    if not poles:
        return None
    poles.sort(key=lambda pole: pole.position.real)

    def column(name: str) -> Array:
        return np.array([getattr(pole, name) for pole in poles])

    return Poles(
        positions=Estimate(column("position"), column("position_error")),
        weights=Estimate(solution.like_data(column("weight")), solution.like_data(column("weight_error"))),
    )


def _listed(solved: SolvedBlock) -> ListedPoles | None:
    if not solved.sharp:
        return solved.poles
    candidates = Candidates(solved.problem, solved.pilot, Settings())
    draws = deviations(solved.searches[0], candidates, np.random.default_rng(0))
    return listed_features(solved.problem, solved.sharp, solved.weights, draws)


def _one_by_one(listed: ListedPoles, images: Array) -> list[_Pole]:
    position_errors = np.linalg.norm(listed.position_changes, axis=0)
    weights = _matrices(listed.weights, images)
    weight_errors = np.linalg.norm(_matrices(listed.weight_changes, images), axis=0)
    return [
        _Pole(
            position=position,
            position_error=position_errors[k],
            weight=weights[k],
            weight_error=weight_errors[k],
        )
        for k, position in enumerate(listed.positions)
    ]


def _merged(known: list[_Pole], new: list[_Pole], thermal: float) -> list[_Pole]:
    """Two poles are joined if each is the other's nearest, and they agree."""
    if not known or not new:
        return known + new
    distances = abs(np.array([[pole.position - other.position for other in new] for pole in known]))
    merged = list(known)
    for k, pole in enumerate(new):
        nearest = int(distances[:, k].argmin())
        other = known[nearest]
        tolerance = SAME_IN_ERRORS * np.hypot(pole.position_error, other.position_error)
        tolerance += SAME_BY_ROUNDING * np.hypot(abs(pole.position), thermal)
        if distances[nearest].argmin() == k and distances[nearest, k] <= tolerance:
            merged[nearest] = other.joined(pole)
        else:
            merged.append(pole)
    return merged


def _matrices(components: Array, images: Array) -> Array:
    """From (..., P, K) to (..., K, d, d)."""
    return np.tensordot(components.swapaxes(-1, -2), images, 1)
