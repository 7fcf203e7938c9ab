"""The solver's state around a stored spectrum A, for a result that was stored without its errors.

Today's solver would find another spectrum in the same data, and its errors would not be those of A.
So nothing is solved. A is taken, on its own grid and with the errors of its own fit, as the optimum
of Shannon's entropy at its own α. The curvature there depends on A alone, and not on the default
model, which was not stored.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from maxentaux.data import Data
from maxentaux.data.arrays import Array, as_matrices, dagger
from maxentaux.data.builders.auxiliary import projection
from maxentaux.data.components import conjugation, to_components
from maxentaux.solver.block_solver import BlockSolver
from maxentaux.solver.compression.block import Block
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.compression.problem import Problem
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.matrix_settings import known_moments, projected_settings, with_matrices
from maxentaux.solver.newton.alpha_path import Optimum
from maxentaux.solver.newton.entropy import Prior
from maxentaux.solver.newton.iteration import Point
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.residuals import Residuals, autocorrelation
from maxentaux.solver.noise.stated import measure
from maxentaux.solver.piecewise import node_weights
from maxentaux.solver.priors.grid import is_symmetric
from maxentaux.solver.priors.pilot import Pilot, faint_pilot, fit_pilot
from maxentaux.solver.records import Fit, NoiseFound
from maxentaux.solver.settings import Settings
from maxentaux.solver.solution import Solution
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.structure.allowed_components import AllowedComponents
from maxentaux.solver.structure.auxiliary_method import _OffDiagonal
from maxentaux.solver.structure.detection import find_structure
from maxentaux.solver.task import Task
from maxentaux.solver.threads import one_thread
from maxentaux.solver.uncertainty.calibration import LARGEST_ALPHA_IF_MODEL_GIVEN

# The fit has no noise, so a symmetry that A has holds in it to far better than the errors.
SYMMETRIC_WITHIN = 0.1  # errors
LEAST_EIGENVALUE = 1e-12  # of the mean one, since zero has no logarithm
CHI2_OF_MODE = 2  # what noise and the entropy leave in a good fit
MARGINAL_MODES = 3  # of each component; more would give smaller errors after a tail fit
# On α. A wider range brings the largest errors nearer to those of the run, and makes others too small.
TRIED_FACTORS = np.array([4, 1, 0.25])
ROUNDING = 1e-12  # of the largest value: a smaller part of A is zero


@dataclass(frozen=True, eq=False, kw_only=True)
class _Part:
    """A function W†GW: its stored spectrum (N, d, d) on `omega`, and the rows of its stored fit.

    Attributes:
        inflation: The factor on the errors of the task that covers the stored residuals.
    """

    task: Task
    omega: Array
    matrices: Array
    fitted_rows: Array
    inflation: float

    def within(self, columns: Array) -> "_Part":
        coefficients = conjugation(columns)
        task = replace(
            self.task,
            measurement=self.task.measurement.mix(coefficients),
            settings=projected_settings(self.task.settings, columns),
        )
        matrices = dagger(columns) @ self.matrices @ columns
        if abs(matrices).max() <= ROUNDING * abs(self.matrices).max():
            matrices = np.zeros_like(matrices)
        return replace(self, task=task, matrices=matrices, fitted_rows=self.fitted_rows @ coefficients)


def solution_around(
    omega: Array, values: Array, *, data: Data, settings: Settings, fit: Fit, noise: NoiseFound | None
) -> Solution:
    """Its blocks add up to the spectrum `values`."""
    settings = with_matrices(settings, data.size)
    of_release_1 = noise is None
    noise = noise or _noise_of_release_1(data)
    measurement = _with_errors_of_fit(data, settings, fit, noise.counted)
    fitted_rows = data._to_rows(to_components(fit.values)) - np.outer(data._constant_kernel(), measurement.subtracted)
    inflation = _smooth_excess(measurement, fitted_rows)
    if is_symmetric(omega):
        omega = (omega - omega[::-1]) / 2  # without the rounding that tells the two sides apart

    with one_thread():
        compressor = Compressor(measurement)
        on_own_grid = replace(settings, grid=omega, default_model="auto")
        task = Task(measurement=measurement, compressor=compressor, settings=on_own_grid, notes=[])
        whole = _Part(
            task=task,
            omega=omega,
            matrices=as_matrices(values),
            fitted_rows=fitted_rows,
            inflation=inflation,
        )
        as_whole = not settings._is_auxiliary or data.size == 1
        blocks = _matrix_blocks(whole) if as_whole else _auxiliary_blocks(whole)
    blocks = [replace(solved, of_release_1=of_release_1) for solved in blocks]
    return Solution(
        measurement=measurement,
        compressor=compressor,
        settings=settings,
        blocks=_with_alpha(blocks, fit, is_automatic=settings.alpha == "auto"),
        notes=(),
        symmetries=(),
        noise=noise,
    )


def _noise_of_release_1(data: Data) -> NoiseFound:
    """It counted every point."""
    counted = np.ones(len(data.values), dtype=bool)
    return NoiseFound(
        source="errors", scale=1.0, smooth_share=0.0, correlation_length=0.0, counted=counted, outliers=np.empty(0)
    )


def _with_errors_of_fit(data: Data, settings: Settings, fit: Fit, counted: Array) -> Measurement:
    """A stated covariance keeps its shape, and takes its size from the fit."""
    measurement = measure(data._with_values(data.values, error=fit.error), [], settings)
    stated = data._uncertainty
    if stated is not None and stated.is_correlated:
        measurement = replace(measure(data._replace(bins=None), [], settings), variance=measurement.variance)
    is_counted = np.tile(counted, data._rows_per_point)[:, None]
    return replace(measurement, variance=np.where(is_counted, measurement.variance, np.inf))


def _smooth_excess(measurement: Measurement, fitted_rows: Array) -> float:
    """The noise of a smooth mode over the errors, which do not record how neighbours correlate.

    Residuals of variance χ² with the correlation ρᵏ at lag k give it the variance χ² (1 + ρ)/(1 − ρ).
    """
    residuals = Residuals(replace(measurement, fits_constant=False), real=False)
    _, neighbours = autocorrelation(residuals.whitened(fitted_rows), lags=2)
    points = len(measurement.data.values)
    correlated_points = np.clip((1 + neighbours) / (1 - neighbours), 1, points)
    return float(np.sqrt(max(residuals.chi2(fitted_rows) * correlated_points, 1)))


def _matrix_blocks(part: _Part) -> list[SolvedBlock]:
    """With the blocks and symmetries of the stored fit."""
    task = part.task
    measurement = task.measurement.counted_once()
    of_fit = replace(measurement, rows=part.fitted_rows, variance=SYMMETRIC_WITHIN**2 * measurement.variance)
    allowed, subspaces = find_structure(of_fit.floored(), task.compressor, task.settings)
    if len(subspaces) > 1:
        return [
            replace(solved, images=columns @ solved.images @ dagger(columns))
            for columns in subspaces
            for solved in _matrix_blocks(part.within(columns))
        ]
    if allowed.mirrored and not is_symmetric(part.omega):
        allowed = AllowedComponents.under(measurement.size)
    block = Block(measurement, allowed, task.compressor)
    if part.matrices.any():
        return [_block_at(part, block)]
    if not task.accepts_constant:
        return []
    faint = faint_pilot(measurement, task.compressor, fit_pilot(measurement, task.compressor, even=allowed.mirrored))
    return [BlockSolver(block, faint, task).vanishing()]


def _auxiliary_blocks(whole: _Part) -> list[SolvedBlock]:
    """One for each function v†Gv of the auxiliary methods, with the matrix that its spectrum adds to A."""
    size = whole.task.measurement.size
    unit_vectors = np.eye(size, dtype=complex)
    diagonal_images = np.array([np.outer(vector, vector) for vector in unit_vectors])
    functions = []
    for i, j in combinations(range(size), 2):
        stored = whole.matrices[:, i, j]
        for imaginary, curve in ((False, stored.real), (True, stored.imag)):
            if not curve.any():
                continue
            element = _OffDiagonal(size=size, i=i, j=j, imaginary=imaginary)
            if whole.task.settings.method == "auxiliary":
                functions.append((element.vector(1), element.matrix() / 2))
                diagonal_images[[i, j]] -= element.matrix() / 2
            else:
                functions += [(element.vector(sign), sign * element.matrix() / 4) for sign in (1, -1)]
    functions += zip(unit_vectors, diagonal_images, strict=True)
    return [
        replace(solved, images=image[None], auxiliary_vector=vector)
        for vector, image in functions
        for solved in _matrix_blocks(_auxiliary_part(whole, vector))
    ]


def _auxiliary_part(whole: _Part, vector: Array) -> _Part:
    """Its errors follow the copies among the elements. Stated symmetries are imposed on the sum."""
    part = whole.within(vector[:, None])
    measurement = whole.task.measurement
    elements = measurement.data._with_values(measurement.data.values, error=measurement.element_errors())
    variance = measure(projection(elements, vector), []).variance
    mixed = part.task.measurement
    scalar = replace(mixed, variance=np.where(np.isinf(mixed.variance), np.inf, variance))
    settings = replace(part.task.settings, symmetry="auto")
    return replace(part, task=replace(part.task, measurement=scalar, settings=settings))


def _block_at(part: _Part, block: Block) -> SolvedBlock:
    """With the stored spectrum as its default model, and as its optimum."""
    pilot = _pilot_of(part)
    problem = Problem(block, part.omega, pilot, closed=False, moments=known_moments(part.task.settings))
    weights = block.components_of(part.matrices[-len(problem.omega) :]) * problem.measure
    prior = _prior_at(weights, block)
    point = Point.at_default_model(problem.dual, prior)

    # The misfit is that of the stored fit, also where a negative eigenvalue had to be left out.
    misfit = _stored_misfit(part, problem)
    dual = replace(problem.dual, target=problem.dual.forward(point.evaluation.weights) - misfit)
    inflation = max(part.inflation, _marginal_excess(misfit, len(block.basis)))
    optimum = Optimum(
        dual=dual.with_noise(inflation),
        prior=prior,
        alpha=1 / pilot.norm,  # until `_with_alpha` has seen all blocks
        multipliers=point.multipliers,
        field=point.field,
        hidden_weights=point.evaluation.weights,
        chi2=float(misfit @ misfit) / inflation**2,
        good_parameters=np.nan,
    )
    return SolvedBlock(
        problem=problem,
        pilot=pilot,
        images=block.basis,
        mixture=[(optimum, 1.0)],
        plausible=[(optimum, 1.0)],
        unadapted=optimum,
        inflation=inflation,
    )


def _pilot_of(part: _Part) -> Pilot:
    """The stored trace itself, of which only the norm and the width are used."""
    trace = np.trace(part.matrices, axis1=1, axis2=2).real
    return Pilot(
        poles=part.omega,
        weights=node_weights(part.omega) * abs(trace) / part.task.measurement.size,
        thermal=part.task.compressor.thermal,
        modes=0,
        chi2=0.0,
        chi2_of_zero=0.0,
    )


def _prior_at(weights: Array, block: Block) -> Prior:
    """The default model `weights` = level × exp(tilt), where the level is the mean eigenvalue."""
    level = np.maximum(block.identity @ weights / block.size, 0)
    shapes = np.where(level > TINY, weights / np.maximum(level, TINY), block.identity[:, None])
    tilt = block.algebra.apply(shapes, lambda eigenvalues: np.log(eigenvalues + LEAST_EIGENVALUE))
    return Prior(weights=level, offset=tilt)


def _stored_misfit(part: _Part, problem: Problem) -> Array:
    """Fit − data in the modes of the problem, in errors."""
    block = problem.block
    rows = part.fitted_rows @ to_components(block.basis).real.T - block.rows
    for group in block.groups:
        rows[:, group.members] /= group.factors
    return problem.compressed(rows[:, :, None])[:, 0]


def _marginal_excess(misfit: Array, components: int) -> float:
    """The size of a smooth error, as of a fitted tail, whose many points hide it from χ².

    The spectrum absorbs it in the strong modes. What noise does not explain shows in the next few.
    """
    unexplained = misfit @ misfit - CHI2_OF_MODE * len(misfit)
    return float(np.sqrt(max(unexplained / (MARGINAL_MODES * components), 1)))


def _with_alpha(blocks: list[SolvedBlock], fit: Fit, *, is_automatic: bool) -> list[SolvedBlock]:
    """The stored α is that of the heaviest block. The others get the same α × norm."""
    heaviest = max(blocks, key=lambda solved: solved.pilot.norm * solved.block.size)
    alpha_times_norm = fit.alpha * heaviest.pilot.norm
    # Larger noise and a smaller α together leave the optimum where it is.
    optima = {
        solved: replace(solved.leading, alpha=alpha_times_norm / solved.pilot.norm / solved.inflation**2)
        for solved in blocks
        if not solved.vanishes
    }
    stiffness = _stiffness(list(optima.values()), fit.good_parameters) if is_automatic else 1.0

    def changed(solved: SolvedBlock, optimum: Optimum) -> SolvedBlock:
        alpha = stiffness * optimum.alpha
        if not is_automatic:
            # A spectrum that the user made smoother is no better known for that.
            alpha = min(alpha, LARGEST_ALPHA_IF_MODEL_GIVEN / solved.pilot.norm)
        return replace(solved, mixture=[(optimum, 1.0)], plausible=[(replace(optimum, alpha=alpha), 1.0)])

    return [changed(solved, optima[solved]) if solved in optima else solved for solved in blocks]


def _stiffness(optima: list[Optimum], good_parameters: float) -> float:
    """The factor on α that makes Shannon's entropy stand in for the priors of the stored result.

    Neither their α nor their number of good parameters carries over exactly. So this is the geometric
    mean of 1 and the factor that reproduces that number.
    """
    hessians = [(optimum.point().hessian, optimum.alpha) for optimum in optima]
    counts = [
        sum(hessian.shifted(factor * alpha).good_parameters() for hessian, alpha in hessians)
        for factor in TRIED_FACTORS
    ]
    return float(np.exp(np.interp(good_parameters, counts, np.log(TRIED_FACTORS)) / 2))
