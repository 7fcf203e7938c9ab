"""The search for real poles in one block, and what comes of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag, null_space, solve_triangular

from maxentaux.data.arrays import Array, dagger
from maxentaux.estimate import Estimate
from maxentaux.solver.noise.measurement import ROUNDING
from maxentaux.solver.poles.listed import ListedPoles, SharpFeature
from maxentaux.solver.poles.real import Sharpness, fit_real, noise_variance
from maxentaux.solver.poles.separable import RIDGE, AnyShapes, DampedPoles, RealPoles, SeparableFit, Setting

# ────────────────────────────────────────
# Real poles with positive semidefinite weights, and their errors.
#
# A weight with negative eigenvalues loses their eigenvectors N. Near a matrix of lower rank that is a
# linear condition, N†WN = 0, so Gauss-Newton steps in positions and weights keep it.

MOST_STEPS = 12
SHORT_STEP = 0.03  # of a pole's room: after one the conditions so far are nearly met
PATIENCE = 5  # long steps, after which they may never be
LEAST_GAIN = 0.1  # in χ², and relative to it if that is more
HIDDEN_WIDTH = 0.1  # of a pole's room: a wider one would not be sharp


@dataclass(frozen=True, eq=False, kw_only=True)
class PositivePoles:
    """`weights` has the shape (P, K). `fit` has the same positions, and free weights."""

    fit: SeparableFit[RealPoles]
    weights: Array
    chi2: float

    @property
    def positions(self) -> Array:
        return self.fit.shapes.positions


def semidefinite(fit: SeparableFit[RealPoles]) -> PositivePoles:
    best = _constrained(fit, patience=1)
    if not _is_near(best, best.fit):
        # A condition stays for good, so one that the overshoot of a long step brought in can spoil the fit.
        best = min(best, _constrained(fit, PATIENCE), key=lambda trial: trial.chi2)
    is_kept = best.weights.any(0)
    if is_kept.all():
        return best
    shapes = RealPoles(positions=best.positions[is_kept], room=best.fit.shapes.room[is_kept])
    return replace(best, fit=SeparableFit(fit.setting, shapes), weights=best.weights[:, is_kept])


def _is_near(positive: PositivePoles, free: SeparableFit[RealPoles]) -> bool:
    return positive.chi2 < free.chi2 + LEAST_GAIN * free.chi2 + free.parameters


def _constrained(fit: SeparableFit[RealPoles], patience: int) -> PositivePoles:
    """New conditions are added after a short step, or after `patience` long ones."""
    basis = fit.setting.transfer.block.basis
    weights = fit.weights
    nullities = np.zeros(weights.shape[1], dtype=int)
    trials = [_clipped(fit, weights)]
    waited = patience
    for _ in range(MOST_STEPS + patience - 1):
        values, vectors = np.linalg.eigh(np.tensordot(weights.T, basis, 1))
        if waited >= patience:
            nullities = np.maximum(nullities, (values < 0).sum(1))
            waited = 0
        if not nullities.any():
            break
        spaces = [_allowed(basis, own[:, :nullity]) for own, nullity in zip(vectors, nullities, strict=True)]
        step, weights = _linear_solution(fit, weights, spaces, moving=True)
        waited += patience if abs(step).max() < SHORT_STEP else 1
        step /= max(1, abs(step).max())
        fit = SeparableFit(fit.setting, fit.shapes.moved(step))
        _, at_rest = _linear_solution(fit, weights, spaces, moving=False)
        trials += [_clipped(fit, weights), _clipped(fit, at_rest)]
        if any(_is_near(trial, fit) for trial in trials):
            break
    return min(trials, key=lambda trial: trial.chi2)


def widening(fit: SeparableFit[RealPoles], weights: Array) -> Array:
    """The change of the data (P, r, K) if each pole is given the width that hidden neighbours could give it."""
    transfer = fit.setting.transfer
    variances = (HIDDEN_WIDTH * np.maximum(fit.shapes.room, transfer.block.compressor.thermal)) ** 2
    curvature = variances / (transfer.points[:, None] - fit.shapes.positions) ** 3
    return np.asarray(transfer.matrices @ transfer.stacked(curvature, np.zeros(len(variances))) * weights[:, None, :])


def error_directions(fit: SeparableFit[AnyShapes], weights: Array, unknown: Array | None = None) -> tuple[Array, Array]:
    """R independent changes of one standard deviation: of θ (R, θ), and of the weights (R, P, L).

    The data may also hold the changes `unknown` (P, r, k), each with a factor of unit variance.
    """
    components, count = weights.shape
    design, _ = _linearised(fit, weights, [np.eye(components)] * count)
    parameters = design.shape[1]
    if unknown is not None:
        columns = unknown.reshape(-1, unknown.shape[2])
        design = block_diag(design, np.eye(columns.shape[1]))
        design[: len(columns), parameters:] = columns
    triangle = np.linalg.qr(design, mode="r")
    directions = solve_triangular(triangle, np.eye(len(triangle))).T[:, :parameters]
    of_weights, of_shapes = np.split(directions, [weights.size], axis=1)
    return of_shapes, of_weights.reshape(-1, count, components).swapaxes(1, 2)


def _clipped(fit: SeparableFit[RealPoles], weights: Array) -> PositivePoles:
    transfer = fit.setting.transfer
    values, vectors = np.linalg.eigh(np.tensordot(weights.T, transfer.block.basis, 1))
    negative = (vectors * np.minimum(values, 0)[:, None, :]) @ dagger(vectors)
    weights = np.where(values.max(1) > 0, weights - transfer.block.components_of(negative), 0.0)
    residuals = transfer.target - (fit.responses @ weights[:, :, None])[:, :, 0]
    return PositivePoles(fit=fit, weights=weights, chi2=float((residuals**2).sum()))


def _allowed(basis: Array, null: Array) -> Array:
    """Orthonormal columns for the components with N†WN = 0."""
    if not null.size:
        return np.eye(len(basis))
    inside = (dagger(null) @ basis @ null).reshape(len(basis), -1)
    return np.asarray(null_space(np.hstack([inside.real, inside.imag]).T, rcond=1e-8))


def _linearised(fit: SeparableFit[AnyShapes], weights: Array, spaces: list[Array]) -> tuple[Array, Array]:
    """The matrix and the target of a least-squares problem in each weight's space, and then in θ."""
    target = fit.setting.transfer.target.ravel()
    by_weights = [fit.responses[:, :, k, None] * space[:, None, :] for k, space in enumerate(spaces)]
    by_shapes = fit.by_shapes(weights)
    design = np.concatenate([*by_weights, by_shapes], axis=2).reshape(len(target), -1)
    # A step in θ of one unit costs one standard deviation, so that a pole without weight stays put.
    steps = by_shapes.shape[2]
    prior = block_diag(np.eye(design.shape[1] - steps) * RIDGE / fit.setting.norm, np.eye(steps))
    return np.vstack([design, prior]), np.append(target, np.zeros(len(prior)))


def _linear_solution(
    fit: SeparableFit[RealPoles], weights: Array, spaces: list[Array], *, moving: bool
) -> tuple[Array, Array]:
    """The step in θ, and the new weights."""
    design, target = _linearised(fit, weights if moving else np.zeros_like(weights), spaces)
    triangle = np.asarray(np.linalg.qr(np.column_stack([design, target]), mode="r"))
    solution = solve_triangular(triangle[:-1, :-1], triangle[:-1, -1])
    *in_spaces, step = np.split(solution, np.cumsum([space.shape[1] for space in spaces]))
    return step, np.transpose([space @ own for space, own in zip(spaces, in_spaces, strict=True)])


# ────────────────────────────────────────
# The search for real poles in one block, and what comes of it.

MOST_WEIGHTS = 1500  # numbers: keeping them positive costs their third power
LARGEST_CHI2 = 2  # for each mode, with the noise of the measurement
ARITHMETIC = 1e-8  # of the data: what the transfer and the fit may lose in rounding
MOMENTS_WITHIN = 1e-5  # relative
MOMENT_ERRORS = 3
ON_AXIS = 1e-3  # of its damping: a pole this close to the imaginary axis is its own mirror image


@dataclass(frozen=True, eq=False, kw_only=True)
class DiscreteSpectrum:
    """Attributes:
    overruled: They were asked for, and a continuum would fit as well.
    """

    poles: ListedPoles
    overruled: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class PoleSearch:
    """Attributes:
    moments: The known ones by their order, as d×d matrices.
    """

    setting: Setting
    moments: dict[int, Estimate]

    @cached_property
    def first(self) -> Sharpness | None:
        """The fit from a rational interpolation."""
        fit = fit_real(self.setting)
        return None if fit is None else Sharpness(fit)

    def discrete(self) -> DiscreteSpectrum | None:
        """The whole spectrum, if the data show that it is discrete."""
        if self.first is None or not self.first.shows_discrete:
            return None
        spectrum = self._positive(self.first)
        return spectrum if spectrum is not None and self._has_moments(spectrum.poles) else None

    def insisted(self) -> DiscreteSpectrum | None:
        """The fewest real poles that fit, whatever the evidence."""
        if self.first is None:
            return None
        spectrum = self._positive(self.first)
        return None if spectrum is None else replace(spectrum, overruled=not self.first.allows_discrete)

    def beside_continuum(self) -> list[SharpFeature]:
        return [] if self.first is None else self.first.beside_continuum

    def _positive(self, found: Sharpness) -> DiscreteSpectrum | None:
        """None if positive weights do not fit."""
        if found.fit.weights.size > MOST_WEIGHTS:
            return None
        poles = semidefinite(found.fit)
        transfer = self.setting.transfer
        allowed = LARGEST_CHI2 * transfer.modes + np.sum((ARITHMETIC * transfer.target) ** 2)
        if poles.chi2 > allowed or not poles.weights.any():
            return None
        return DiscreteSpectrum(poles=_listed(poles))

    def _has_moments(self, poles: ListedPoles) -> bool:
        block = self.setting.transfer.block
        for order, known in self.moments.items():
            miss = poles.weights @ poles.positions**order - block.components_of(known.value)
            size = (abs(poles.weights) @ abs(poles.positions) ** order).max()
            if abs(miss).max() > MOMENT_ERRORS * known.error.max() + MOMENTS_WITHIN * size:
                return False
        return True


def _listed(poles: PositivePoles) -> ListedPoles:
    """Where some poles are too faint to be sharp, fainter ones hide beside the others, and widen them."""
    fit = poles.fit
    found = Sharpness(fit)
    is_rounding = found.is_blunt & (found.shares < ROUNDING)
    may_hide = bool(np.any(found.is_blunt & ~is_rounding))
    steps, of_weights = error_directions(fit, poles.weights, widening(fit, poles.weights) if may_hide else None)
    noise = np.sqrt(noise_variance(fit))
    kept = ~is_rounding
    listed = ListedPoles(
        positions=poles.positions[kept],
        weights=poles.weights[:, kept],
        position_changes=(noise * steps * fit.shapes.room)[:, kept],
        weight_changes=noise * of_weights[..., kept],
    )
    return listed.on_both_sides(fit.setting.transfer.block, listed.positions == 0)


def listed_damped(fit: SeparableFit[DampedPoles]) -> ListedPoles:
    """The ζ_k and R_k of G(z) = Σ R_k/(z − ζ_k)."""
    steps, of_weights = error_directions(fit, fit.weights)
    noise = np.sqrt(noise_variance(fit))
    poles = fit.shapes.poles
    along, across = np.split(steps, 2, axis=1)

    def residues(weights: Array) -> Array:
        real, imaginary = np.split(weights, 2, axis=-1)
        return np.asarray(real + 1j * imaginary)

    listed = ListedPoles(
        positions=poles,
        weights=residues(fit.weights),
        position_changes=noise * -poles.imag * (along - 1j * across),
        weight_changes=noise * residues(of_weights),
    )
    return listed.on_both_sides(fit.setting.transfer.block, abs(poles.real) < ON_AXIS * abs(poles.imag))
