"""Least squares by variable projection: the weights are linear, and only the shapes are iterated.

    x_p(ω) = Σ_l W_pl f_l(ω; θ),        χ²(θ) = min over W of Σ_p |b_p − M_p C[f] W_p|²

The Jacobian is Kaufman's, which leaves out a term that is as small as the residual.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np
from scipy.special import wofz

from maxentaux.data.arrays import Array
from maxentaux.solver.compression.block import Block
from maxentaux.solver.linear_algebra import ridged_least_squares

# ────────────────────────────────────────
# The compressed data of a block, as linear combinations of the Cauchy transform of its spectrum.
#
#     b_p = M_p [Re C_p(z), Im C_p(z), ∫x_p dω],        C_p(z) = ∫dω x_p(ω)/(z − ω)
#
# Every kernel is analytic in a strip of asinh(ω/πT), so a few dozen points z on the imaginary axis
# serve for data of any kind, and to any precision.

# Points z = iπT cosh t, a step Δt apart, span the kernel to about exp(−CONVERGENCE/Δt).
CONVERGENCE = 5.0
SAMPLES_PER_POINT = 2  # real frequencies on each side of zero, for the least squares
TAILS_BEYOND_LIMIT = 1e3  # of the kernel's basis: so far the tail of a Lorentzian is followed
# In time the kernel does not decay, so no sum of 1/(z − ω) follows it beyond the last point. The points then reach as
# far as a tail holds weight above the tolerance, and the samples further, which keeps the fit from swinging out there.
SAMPLES_BEYOND_POINTS = 10
ROUNDING = 1e-16


class Transfer:
    """Attributes:
    points: z.
    matrices: M, of shape (P, r, 2·points + 1). Components with fewer modes are padded with zeros.
    target: b, of shape (P, r), with unit noise.
    modes: The number of entries in b that are not padding.
    """

    def __init__(self, block: Block) -> None:
        self.block = block
        compressor = block.compressor
        basis = compressor.basis
        step = CONVERGENCE / -np.log(basis.tolerance)
        farthest = TAILS_BEYOND_LIMIT * basis.limit
        is_in_time = compressor.data._is_hermitian
        if is_in_time:
            farthest = max(farthest, basis.thermal / basis.tolerance)
        end = np.arccosh(farthest / basis.thermal)
        self.points: Array = 1j * basis.thermal * np.cosh(np.arange(0, end, step))
        self._units = np.append(np.tile(abs(self.points), 2), 1)

        last = np.arcsinh((SAMPLES_BEYOND_POINTS if is_in_time else 1) * farthest / basis.thermal)
        omega = basis.thermal * np.sinh(np.linspace(0, last, int(SAMPLES_PER_POINT * last / step) + 1))
        weight_of_tail = basis.thermal / np.maximum(omega, basis.limit)
        importance = np.where(is_in_time & (omega > basis.limit), weight_of_tail, 1)
        functionals = np.vstack([group.channel.on_skeleton for group in block.groups])
        parity = np.concatenate([np.full(group.rank, group.channel.parity) for group in block.groups])
        above, below = (compressor.response(functionals, side * omega, parity) for side in (1, -1))
        ends = np.cumsum([group.rank for group in block.groups])
        of_groups = np.split(self._combinations(omega, above, below, importance), ends[:-1])

        rank = max(group.rank for group in block.groups)
        self.matrices = np.zeros((len(block.basis), rank, len(self._units)))
        self.target = np.zeros((len(block.basis), rank))
        for group, matrix in zip(block.groups, of_groups, strict=True):
            self.matrices[group.members, : group.rank] = matrix / group.factors[:, None, None]
            self.target[group.members, : group.rank] = block.compressed_rows(group).T
        self.modes = sum(group.rank * len(group.members) for group in block.groups)

    def _combinations(self, omega: Array, above: Array, below: Array, importance: Array) -> Array:
        """The M that gives these responses to poles at ω and at −ω. Re C is odd in ω, and the other rows are even."""
        of_poles = self.stacked(1 / (self.points[:, None] - omega), np.ones(len(omega))) * self._units[:, None]
        odd, even = np.split(of_poles * importance, [len(self.points)])
        ridge = ROUNDING * float(np.linalg.norm(of_poles))
        of_odd = ridged_least_squares(odd.T, ((above - below) * importance).T / 2, ridge)
        of_even = ridged_least_squares(even.T, ((above + below) * importance).T / 2, ridge)
        return np.asarray(np.vstack([of_odd, of_even]).T * self._units)

    @staticmethod
    def stacked(transform: Array, norm: Array) -> Array:
        """From C of shape (…, points, L) and the norms (…, L), the columns that M acts on."""
        return np.concatenate([transform.real, transform.imag, norm[..., None, :]], axis=-2)


# ────────────────────────────────────────
# Least squares by variable projection: the weights are linear, and only the shapes are iterated.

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


# ────────────────────────────────────────
# The shapes that are fitted: real poles, damped poles, and lines.

NARROWEST_LINE = 0.6  # cells of the grid
NEARLY_PURE = 2e-3  # a blend below it is a Gaussian
ASYMPTOTIC = 30  # beyond it the derivatives of w(u) cancel, and four terms of their series do better
LORENTZIAN_WIDTH = 0.8  # in σ, which makes it as high as the Gaussian
VANISHED = 400  # in σ²: cutting a Gaussian there keeps denormal numbers, which are slow, out of it


@dataclass(frozen=True, eq=False, kw_only=True)
class RealPoles(Shapes):
    """f_k = δ(ω − ω_k). A position moves in units of its `room`."""

    positions: Array
    room: Array

    def at(self, omega: Array) -> Array:
        return np.where(omega[:, None] == self.positions, np.inf, 0.0)

    def transforms(self, z: Array) -> tuple[Array, Derivative]:
        transform = 1 / (z[:, None] - self.positions)
        return transform, lambda weights: self.room * transform**2 * weights[:, None, :]

    @property
    def norms(self) -> Array:
        return np.ones(len(self.positions))

    def moved(self, step: Array) -> Self:
        return replace(self, positions=self.positions + step * self.room)

    @property
    def count(self) -> int:
        return len(self.positions)


@dataclass(frozen=True, eq=False, kw_only=True)
class DampedPoles(Shapes):
    """G(z) = Σ R_k/(z − ζ_k) with Im ζ_k < 0: a Lorentzian for each Re R_k, then a dispersive shape for each Im R_k."""

    poles: Array

    def at(self, omega: Array) -> Array:
        distances = omega[:, None] - self.poles.real
        widths = -self.poles.imag
        height = 1 / (np.pi * (distances**2 + widths**2))
        return np.hstack([widths * height, -distances * height])

    def transforms(self, z: Array) -> tuple[Array, Derivative]:
        transform = 1 / (z[:, None] - self.poles)

        def derivative(weights: Array) -> Array:
            residues = weights[:, None, : len(self.poles)] + 1j * weights[:, None, len(self.poles) :]
            by_position = -self.poles.imag * transform**2 * residues
            return np.concatenate([by_position, -1j * by_position], axis=2)

        return np.hstack([transform, 1j * transform]), derivative

    @property
    def norms(self) -> Array:
        return np.array([1.0, 0.0]).repeat(len(self.poles))

    def moved(self, step: Array) -> Self:
        along, across = np.split(step, 2)
        widths = -self.poles.imag
        return replace(self, poles=self.poles.real + along * widths - 1j * widths * np.exp(across))

    @property
    def count(self) -> int:
        return 2 * len(self.poles)


@dataclass(frozen=True, eq=False, kw_only=True)
class Lines(Shapes):
    """Peaks of one shape: a Gaussian of standard deviation σ, blended with one of two others.

    At `blend` = −1 they are Lorentzians of half width 0.8σ, and at 1 semicircles of radius 2σ. The
    three have about the same height. They stay on `grid`, and wide enough for it to show them.
    """

    centres: Array
    widths: Array
    blend: float
    grid: Array

    def at(self, omega: Array) -> Array:
        squares = ((omega[:, None] - self.centres) / self.widths) ** 2
        gaussian = np.exp(-np.minimum(squares, VANISHED) / 2) / np.sqrt(2 * np.pi)
        if self.blend > 0:
            other = np.sqrt(np.maximum(4 - squares, 0)) / (2 * np.pi)
        else:
            other = LORENTZIAN_WIDTH / (np.pi * (squares + LORENTZIAN_WIDTH**2))
        return np.asarray((gaussian + abs(self.blend) * (other - gaussian)) / self.widths)

    def transforms(self, z: Array) -> tuple[Array, Derivative]:
        u = (z[:, None] - self.centres) / self.widths
        gaussian, gaussian_slope = _gaussian(u)
        other, other_slope = _semicircle(u) if self.blend > 0 else _lorentzian(u)
        share = abs(self.blend)
        shape = gaussian + share * (other - gaussian)

        def derivative(weights: Array) -> Array:
            heights = (weights / self.widths)[:, None, :]
            slope = gaussian_slope + share * (other_slope - gaussian_slope)
            # A pure shape stays pure: there χ² has a kink or a bound, at which steps would fail.
            direction = 0 if share == 1 else np.sign(self.blend)
            by_blend = direction * (other - gaussian) @ heights.swapaxes(1, 2)
            return np.concatenate([-slope * heights, -(shape + u * slope) * heights, by_blend], axis=2)

        return shape / self.widths, derivative

    @property
    def norms(self) -> Array:
        return np.ones(len(self.centres))

    def moved(self, step: Array) -> Self:
        along, across = np.split(step[:-1], 2)
        centres = np.clip(self.centres + along * self.widths, self.grid[0], self.grid[-1])
        cells = np.interp(centres, self.grid[1:-1], self.grid[2:] - self.grid[:-2]) / 2
        blend = float(np.clip(self.blend + step[-1], -1, 1))
        return replace(
            self,
            centres=centres,
            widths=np.maximum(self.widths * np.exp(across), NARROWEST_LINE * cells),
            blend=0.0 if abs(blend) < NEARLY_PURE else blend,
        )

    @property
    def count(self) -> int:
        return 2 * len(self.centres) + 1


def _gaussian(u: Array) -> tuple[Array, Array]:
    """The Cauchy transform of a unit Gaussian, and its derivative 1 − uC."""
    transform = -1j * np.sqrt(np.pi / 2) * wofz(u / np.sqrt(2))
    inverse = 1 / np.where(abs(u) > ASYMPTOTIC, u, 1) ** 2
    series = -inverse * (1 + 3 * inverse * (1 + 5 * inverse * (1 + 7 * inverse)))
    return transform, np.where(abs(u) > ASYMPTOTIC, series, 1 - u * transform)


def _lorentzian(u: Array) -> tuple[Array, Array]:
    transform = 1 / (u + 1j * LORENTZIAN_WIDTH)
    return transform, -(transform**2)


def _semicircle(u: Array) -> tuple[Array, Array]:
    root = np.sqrt(u - 2) * np.sqrt(u + 2)
    transform = 2 / (u + root)
    return transform, -transform / np.where(root == 0, 1, root)
