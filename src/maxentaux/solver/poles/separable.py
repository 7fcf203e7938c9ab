"""Least squares by variable projection: the weights are linear, and only the shapes are iterated.

    x_p(ω) = Σ_l W_pl f_l(ω; θ),        χ²(θ) = min over W of Σ_p |b_p − M_p C[f] W_p|²

The Jacobian is Kaufman's, which leaves out a term that is as small as the residual.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.solver.poles.transfer import Transfer

RIDGE = 2.0  # over the norm: weights far beyond the norm can only be cancelling each other
FIRST_DAMPING = 1e-2  # of Levenberg and Marquardt, relative to χ²
DAMPING_UP = 10
DAMPING_DOWN = 5
ATTEMPTS = 5  # of a step, with growing damping
LONGEST_STEP = 0.7  # in the units of the shapes: widths, or distances to neighbours
LEAST_GAIN = 0.3  # in χ²
LEAST_RELATIVE_GAIN = 0.02

# From weights (P, L) to ∂(C[f] W)/∂θ, of shape (P, z, θ), with θ in natural units.
Derivative = Callable[[Array], Array]


class Shapes(ABC):
    """L real functions f_l(ω) of unit norm, or of none, that depend on the parameters θ."""

    @abstractmethod
    def at(self, omega: Array) -> Array:
        """f = −Im C[f]/π, of shape (ω, L)."""

    @abstractmethod
    def transforms(self, z: Array) -> tuple[Array, Derivative]:
        """C[f], of shape (z, L), and its derivative."""

    @property
    @abstractmethod
    def norms(self) -> Array:
        """∫f dω, of shape (L,)."""

    @abstractmethod
    def moved(self, step: Array) -> Self:
        """With θ changed by `step`, in the same units."""

    @property
    @abstractmethod
    def count(self) -> int:
        """Of the parameters θ."""


AnyShapes = TypeVar("AnyShapes", bound=Shapes)


@dataclass(frozen=True, eq=False, kw_only=True)
class Setting:
    """What all fits of one block share. `norm` is the size of its weights."""

    transfer: Transfer
    norm: float

    @property
    def ridge(self) -> float:
        return RIDGE / self.norm


class SeparableFit(Generic[AnyShapes]):
    """The best weights for given shapes.

    Attributes:
        weights: W, of shape (P, L).
        objective: χ² and the cost of the ridge.
    """

    weights: Array
    objective: float

    def __init__(self, setting: Setting, shapes: AnyShapes) -> None:
        self.setting = setting
        self.shapes = shapes
        self.weights, self.objective = self._solution()
        self.chi2 = max(self.objective - setting.ridge**2 * float(np.vdot(self.weights, self.weights)), 0.0)

    @cached_property
    def responses(self) -> Array:
        """M C[f], of shape (P, r, L)."""
        transfer = self.setting.transfer
        return np.asarray(transfer.matrices @ transfer.stacked(self._transforms[0], self.shapes.norms))

    @property
    def parameters(self) -> int:
        return self.shapes.count + self.weights.size

    @property
    def traces(self) -> Array:
        """Of each weight."""
        return np.asarray(self.setting.transfer.block.identity @ self.weights)

    def at(self, omega: Array) -> Array:
        """The components x_p(ω), of shape (P, ω)."""
        block = self.setting.transfer.block
        values = self.weights @ self.shapes.at(omega).T
        if block.mirrored:
            values = (values + block.parity[:, None] * (self.weights @ self.shapes.at(-omega).T)) / 2
        return np.asarray(values)

    def by_shapes(self, weights: Array) -> Array:
        """∂(M C[f] W)/∂θ at these weights, of shape (P, r, θ)."""
        _, derivative = self._transforms
        changes = derivative(weights)
        transfer = self.setting.transfer
        return np.asarray(transfer.matrices @ transfer.stacked(changes, np.zeros(changes.shape[::2])))

    def unexplained(self, changes: Array) -> Array:
        """What the weights cannot make up for, of changes (P, r, k) of the data: shape (rows, k)."""
        modes = changes.shape[1]
        span, _ = self._factors
        left = -span @ (span[:, :modes].swapaxes(1, 2) @ changes)
        left[:, :modes] += changes
        return np.asarray(left.reshape(-1, changes.shape[2]))

    @cached_property
    def residuals(self) -> Array:
        """In the rows of `unexplained`."""
        return self.unexplained(self.setting.transfer.target[:, :, None]).ravel()

    @cached_property
    def jacobian(self) -> Array:
        return self.unexplained(self.by_shapes(self.weights))

    def refined(self, steps: int, *, positive: bool) -> "SeparableFit[AnyShapes]":
        """By at most so many steps. With `positive`, none makes a trace negative, or more so."""
        fit = self
        damping = FIRST_DAMPING
        for _ in range(steps):
            left, strengths, right = np.linalg.svd(fit.jacobian, full_matrices=False)
            along = left.T @ fit.residuals
            for _ in range(ATTEMPTS):
                step = right.T @ (strengths * along / (strengths**2 + damping * fit.objective))
                step /= max(1, abs(step).max() / LONGEST_STEP)
                moved = SeparableFit(fit.setting, fit.shapes.moved(step))
                stays_positive = not positive or moved.traces.min() >= min(0, fit.traces.min())
                if moved.objective < fit.objective and stays_positive:
                    break
                damping *= DAMPING_UP
            else:
                break
            gain = fit.objective - moved.objective
            fit = moved
            damping /= DAMPING_DOWN
            if gain < LEAST_GAIN + LEAST_RELATIVE_GAIN * fit.objective:
                break
        return fit

    @cached_property
    def _transforms(self) -> tuple[Array, Derivative]:
        return self.shapes.transforms(self.setting.transfer.points)

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        """Q and R of the responses, with the ridge below them."""
        components, _, count = self.responses.shape
        ridge = np.broadcast_to(np.eye(count) * self.setting.ridge, (components, count, count))
        return np.linalg.qr(np.concatenate([self.responses, ridge], axis=1))

    def _solution(self) -> tuple[Array, float]:
        span, triangle = self._factors
        target = self.setting.transfer.target
        in_span = span[:, : target.shape[1]].swapaxes(1, 2) @ target[:, :, None]
        return np.linalg.solve(triangle, in_span)[:, :, 0], float(self.residuals @ self.residuals)
