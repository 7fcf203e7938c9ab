"""A solved block: its spectrum, and how that depends on α."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.compression.block import Block
from maxentaux.solver.compression.problem import Problem
from maxentaux.solver.newton.alpha_path import TIGHT, Mixture, Optimum, mean_weights
from maxentaux.solver.poles.discrete import Curve
from maxentaux.solver.poles.listed import ListedPoles, SharpFeature
from maxentaux.solver.priors.pilot import Pilot
from maxentaux.solver.priors.search import AlphaSearch, is_large

SCAN_TOLERANCE = 0.3  # in χ², for each component of a large block: so little does not show in a chart


@dataclass(frozen=True, eq=False, kw_only=True)
class SolvedBlock:
    """The average of some optima of one problem.

    Attributes:
        images: What each component adds to the whole spectrum, shape (P, d, d).
        mixture: The optima that are averaged. For data without a signal, one with the share zero.
        searches: Those of all priors. The first is not fitted to the data.
        moments_conflict: The data alone can be fitted, but not with the stated moments.
        auxiliary_vector: In the auxiliary method, the v of the function v†Gv that was continued.
        curve: The result, where the grid of `problem` cannot show it: real poles, or a precise continuum.
        poles: Those that make up the whole spectrum, if it is listed as such.
        sharp: The features that were fitted beside a continuum.
        overruled: Poles were asked for, although the evidence is against them.
    """

    problem: Problem
    pilot: Pilot
    images: Array
    mixture: Mixture
    searches: list[AlphaSearch]
    moments_conflict: bool = False
    auxiliary_vector: Array | None = None
    curve: Curve | None = None
    poles: ListedPoles | None = None
    sharp: tuple[SharpFeature, ...] = ()
    overruled: bool = False

    @property
    def block(self) -> Block:
        return self.problem.block

    @property
    def leading(self) -> Optimum:
        optimum, _ = self.mixture[0]
        return optimum

    @cached_property
    def weights(self) -> Array:
        """Shape (P, nodes)."""
        return mean_weights(self.mixture)

    @property
    def vanishes(self) -> bool:
        return not self.weights.any()

    @property
    def is_large(self) -> bool:
        return is_large(self.leading.dual)

    @property
    def is_discrete(self) -> bool:
        return self.curve is not None and self.poles is not None and not np.iscomplexobj(self.poles.positions)

    @property
    def result(self) -> Curve:
        return self.on_grid(self.weights) if self.curve is None else self.curve

    def on_grid(self, weights: Array) -> Curve:
        """For weights (..., P, nodes)."""
        return Curve(grid=self.problem.grid, values=self.problem.values(weights))

    def scan(self, decades: Array) -> list[Array]:
        """The leading prior's weights at α × 10^decades, descending through 0, as far as Newton's method goes."""
        upwards = self._follow(decades[decades >= 0][::-1])
        downwards = self._follow(decades[decades < 0])
        return upwards[::-1] + downwards

    def _follow(self, decades: Array) -> list[Array]:
        point = self.leading.point()
        precision = TIGHT
        if self.is_large:
            allowed = SCAN_TOLERANCE * len(point.dual.kernel)
            precision = replace(TIGHT, distance=allowed, gradient=allowed)
        weights = []
        for decade in decades:
            result = point.minimised(self.leading.alpha * 10**decade, precision)
            if decade < 0 and not result.converged:
                break
            point = result.point
            weights.append(point.dual.spread(point.weights))
        return weights
