"""Other spectra that fit the data. The error of any estimate is its root-mean-square distance from them.

They obey only what is known: positivity, what the user stated, and the symmetries that the data have to rounding.
They know nothing of how the estimate was made, so no guess of it can shrink them. Each is

    x + δ − CV (H + α)⁻¹ (Vᵀδ + ε),        δ = PRIOR_SPREAD √(C/αN) ξ + ROUGHNESS (r + ⟨r⟩)

x is the solution of the first prior. δ changes it at random, and the data undo the part of δ that they can see, up to
their noise ε. C is the curvature of Shannon's entropy around x, which for a scalar is x itself.

- The Gaussian ξ alone would give the posterior of that entropy, which takes for granted that the spectrum is smooth. It
  is wider where the data have tested the prior less: N is the number of good parameters of a component.
- r = (rough fit − x)/√K is the other extreme: K spikes that fit the data with fresh noise. Where few suffice they may
  be the truth, and where it takes many they stand for a continuum. What all rough fits agree on, ⟨r⟩, counts twice.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.linalg import lapack

from maxentaux.data.arrays import Array, as_matrices, dagger
from maxentaux.data.components import hermitian_basis, to_components
from maxentaux.solver import piecewise
from maxentaux.solver.compression.block import Block
from maxentaux.solver.compression.problem import Problem
from maxentaux.solver.linear_algebra import TINY, non_negative_fit, real_if_possible
from maxentaux.solver.matrix_settings import known_moments
from maxentaux.solver.newton.dual import Spread
from maxentaux.solver.newton.hessian import DenseHessian
from maxentaux.solver.newton.iteration import Point
from maxentaux.solver.priors import coefficients
from maxentaux.solver.priors.candidates import Candidates
from maxentaux.solver.priors.grid import is_symmetric
from maxentaux.solver.priors.pilot import faint_pilot, fit_pilot
from maxentaux.solver.priors.search import AlphaSearch, loosened, search_alpha
from maxentaux.solver.settings import Settings
from maxentaux.solver.structure import known_blocks, known_components
from maxentaux.solver.task import Task
from maxentaux.solver.uncertainty.posterior import BlockDraws, Factorised, Posterior, Rounded

# ────────────────────────────────────────
# Draws rounded to small integers, without a change in what the data determine.
#
# A draw varies from node to node by far more than its smooth integrals do: the error of a norm can
# be 10⁻⁹ of that of one node. Plain rounding would swamp such errors. So a few nodes J get
# corrections c that give back what the rounding e took from the modes V that the data measure:
#
#     V[:, J] c = V e
#
# Any other integral is about as uncertain as the nodes that it sums, and rounding changes its error
# by a few parts in a thousand. But components are rounded one by one: a combination of them that
# cancels because the spectrum is nearly singular keeps about 1% of their errors.

UNSEEN = 0.03  # errors of the data: a mode that a whole step moves by less needs no correction
INTEGER = np.int8


def rounded(draws: Array, responses: Array) -> Rounded:
    """`draws` (K, P, n), where `responses` (P, modes, n) turn a draw into errors of the data."""
    step = abs(draws).max(0) / np.iinfo(INTEGER).max
    in_steps = draws / np.where(step > 0, step, 1.0)
    counts = np.rint(in_steps)
    lost = in_steps - counts

    _, strengths, modes = np.linalg.svd(responses * step[:, None, :], full_matrices=False)
    rank = max(np.count_nonzero(strengths > UNSEEN, axis=1).max(), 1)
    modes = modes[:, :rank]
    corrected = np.array([_independent_nodes(of_component) for of_component in modes])
    at_corrected = np.take_along_axis(modes, corrected[:, None, :], axis=2)
    corrections = np.linalg.solve(at_corrected, modes) @ lost.transpose(1, 2, 0)

    is_single_enough = strengths.max() * np.finfo(np.float32).eps < UNSEEN
    precision = np.float32 if is_single_enough else np.float64
    return Rounded(
        counts=np.ascontiguousarray(counts, dtype=INTEGER),
        step=np.ascontiguousarray(step),
        corrected=corrected,
        corrections=np.ascontiguousarray(corrections.transpose(2, 0, 1), dtype=precision),
    )


def _independent_nodes(modes: Array) -> Array:
    """As many as there are modes. The pivots of a QR factorisation keep the corrections small."""
    _, pivots, _, _, _ = lapack.dgeqp3(modes)
    return np.asarray(pivots[: len(modes)] - 1)  # LAPACK counts from 1


# ────────────────────────────────────────
# Other spectra that fit the data. The error of any estimate is its root-mean-square distance from them.

DRAWS = 128  # so that an error is itself known to about 6%
ROUGH_FITS = 32  # for a scalar, and fewer for a matrix, whose fits are slow. Each serves several draws.
LARGEST_WHOLE = 4  # size of a block. A larger one is drawn in its 1×1 and 2×2 parts, whose cost grows only as d².
NODES = 200  # a few more than an automatic grid starts with
LARGEST_ALPHA = 1e3  # over the norm: that a default model happens to fit does not make it the only spectrum that does
FREE_NORM = 1 / 3  # the relative error of the norm where the data do not see it: Hubbard bands have about this share


def draw_posterior(task: Task, omega: Array, values: Array) -> Posterior:
    """For the estimate that has these `values` on `omega`. All spectra are drawn on those nodes, or on some of them."""
    rng = np.random.default_rng(0)
    estimate = as_matrices(values)
    if task.signed_shape is not None:  # any diagonal serves, since only the element (0, 1) is kept
        estimate = np.block([[abs(estimate), estimate], [estimate.conj(), abs(estimate)]])
    distance = -to_components(estimate).real
    blocks = []
    for columns, wanted in _parts(task):
        trace = np.einsum("ia,nij,ja->n", columns, estimate, columns).real
        reference, candidates = _reference(task.within(columns), omega, trace)
        problem = reference.problem
        images = to_components(wanted * (columns @ problem.block.basis @ columns.T)).real
        blocks.append(_block_draws(problem, deviations(reference, candidates, rng), images))
        distance += piecewise.interpolate(problem.grid, problem.values(reference.best.weights) @ images, omega)
    heights = Factorised(amplitudes=np.ones((DRAWS, 1)), shapes=distance.T[None])
    blocks.append(BlockDraws(grid=omega, heights=heights, images=np.eye(distance.shape[1])))

    posterior = Posterior(count=DRAWS, shape=task.measurement.data.values.shape[1:], blocks=tuple(blocks))
    if task.measurement.fits_constant:
        posterior = replace(posterior, constant=_constant_draws(task, posterior, omega, rng))
    return posterior if task.signed_shape is None else _of_off_diagonal(posterior, task.signed_shape)


def _reference(task: Task, omega: Array, trace: Array) -> tuple[AlphaSearch, Candidates]:
    """The first prior's search, with no guess and none of the user's choices of a shape."""
    settings = task.settings
    facts = Settings(norm=settings.norm, moments=settings.moments, constant=settings.constant, signed=settings.signed)
    allowed = known_components(task, may_mirror=is_symmetric(omega))
    block = Block(task.measurement.counted_once(), allowed, task.compressor, signed=settings.signed)
    pilot = fit_pilot(block)
    if not pilot.has_signal:
        pilot = faint_pilot(block, pilot)
    # The pilot is the narrowest spectrum that fits, and below πT the data hardly tell a width.
    pilot = replace(pilot, least_width=pilot.thermal)
    grid = _thinned(omega, trace, allowed.mirrored)
    closed = not trace[-1]
    problem = Problem(block, grid, pilot, closed=closed, moments=known_moments(facts))
    candidates = Candidates(problem, pilot, facts)
    candidate = replace(candidates.first(), spread=_between_nodes(problem))
    return loosened(search_alpha(problem, problem.dual, candidate)), candidates


def _between_nodes(problem: Problem) -> Spread:
    """Makes the hidden weights those of the control points c of a cubic spline through the kernel.

    A node's triangle is wider than a level, so precise data would only fit levels where the estimate has close nodes.
    But K(ω) = Σ_j c_j B_j(ω), with B-splines B_j ≥ 0. So positive weights of the c_j stand for a level at any ω.
    """
    from scipy.interpolate import BSpline

    grid = problem.grid
    knots = np.concatenate([np.full(4, grid[0]), grid[2:-2], np.full(4, grid[-1])])
    overlaps = piecewise.integral(grid, lambda omega: BSpline.design_matrix(omega, knots, 3).toarray().T, order=3)
    overlaps /= piecewise.node_weights(grid)  # of B_j with the triangle of node i, whose weight is 1
    free = np.ix_(*2 * [np.searchsorted(grid, problem.omega)])
    if not problem.block.mirrored:
        return Spread(even=np.linalg.inv(overlaps[free]))
    is_pair = problem.multiplicity == 2
    even = overlaps[free] + overlaps[::-1][free] * is_pair[:, None]
    odd = overlaps[free] - overlaps[::-1][free] * is_pair[:, None]
    return Spread(even=np.linalg.inv(even), odd=np.linalg.inv(odd), is_odd=problem.block.parity < 0)


def _thinned(omega: Array, trace: Array, mirrored: bool) -> Array:
    """About NODES of the nodes, and all at which the estimate bends."""
    lower, upper = np.diff(omega)[:-1], np.diff(omega)[1:]
    straight = (upper * trace[:-2] + lower * trace[2:]) / (lower + upper)
    bend = abs(trace[1:-1] - straight) / (np.maximum(abs(trace[1:-1]), abs(trace[2:] + trace[:-2])) + TINY)
    shares = np.minimum(NODES / len(omega) + 2 * bend, 1)
    is_kept = np.diff(np.floor(np.cumsum(np.append(0, shares)))) > 0
    is_kept = np.pad(is_kept, 1, constant_values=True)
    if mirrored:
        half = len(omega) // 2
        is_kept[:half] = is_kept[: -half - 1 : -1]
        is_kept[half] = is_kept[-half - 1] = True
    return np.asarray(omega[is_kept])


def _parts(task: Task) -> Iterator[tuple[Array, Array]]:
    """The columns W of each function W†GW that is drawn, and which elements of the whole it stands for."""
    size = task.measurement.size
    identity = np.eye(size)
    for block in known_blocks(task):
        if len(block) <= LARGEST_WHOLE:
            yield identity[:, block], np.ones((size, size))
            continue
        yield from ((identity[:, [index]], identity) for index in block)
        yield from ((identity[:, pair], 1 - identity) for pair in combinations(block, 2))


def deviations(search: AlphaSearch, candidates: Candidates, rng: np.random.Generator) -> Array:
    """Of the weights from x, with the shape (draws, P, nodes)."""
    optimum = search.best
    dual = search.dual
    around = candidates.around(optimum.hidden_weights / search.problem.measure).prior
    curvature = Point.at_default_model(dual, around).evaluation.curvature()
    alpha = min(optimum.alpha, LARGEST_ALPHA / dual.norm)
    determined = max(optimum.good_parameters / len(dual.kernel), 1)
    changes = coefficients.PRIOR_SPREAD / np.sqrt(alpha * determined) * curvature.draws(rng, DRAWS)
    rough = _rough_changes(search, rng)
    changes += coefficients.ROUGHNESS * np.resize(rough + rough.mean(0), changes.shape)
    noise = coefficients.NOISE_SPREAD * rng.standard_normal((len(dual.target), DRAWS))
    multipliers = DenseHessian(dual, curvature).shifted(alpha).solve(dual.forward_of_many(changes) + noise)
    return np.asarray(changes - curvature.times(dual.field_of_many(multipliers)))


def _rough_changes(search: AlphaSearch, rng: np.random.Generator) -> Array:
    """r, from non-negative least-squares fits to the data plus fresh noise. Shape (fits, P, nodes).

    At each node a fit may use the matrix of x, and a random one of rank 1 that is the same on average.
    """
    block = search.problem.block
    dual = search.best.dual
    weights = search.best.hidden_weights
    shapes = weights + TINY * block.identity[:, None]
    shapes /= block.identity @ shapes
    roots = np.tensordot(block.algebra.apply(shapes, np.sqrt).T, block.basis, 1)
    # Far out a spike of any weight is unseen. One more datum keeps the sum of the weights near that of x.
    norm_error = FREE_NORM * (block.identity @ weights).sum()
    target = np.append(dual.target, 1 / FREE_NORM)
    changes = []
    for _ in range(ROUGH_FITS // (2 * block.size - 1)):
        pieces = shapes[None]
        if block.size > 1:
            real, imaginary = rng.standard_normal((2, 1, *roots.shape[:2], 1))
            vectors = roots @ (real + 1j * imaginary * block.basis.imag.any())
            pieces = np.concatenate([pieces, block.components_of(vectors @ dagger(vectors)).swapaxes(0, 1)])
        of_data = np.einsum("pri,kpi->prki", dual.kernel, pieces).reshape(len(dual.target), -1)
        design = np.vstack([of_data, (block.identity @ pieces).ravel() / norm_error])
        lengths = np.linalg.norm(design, axis=0)
        spikes = non_negative_fit(design / lengths, target + rng.standard_normal(len(target)))[0] / lengths
        fit = np.einsum("ki,kpi->pi", spikes.reshape(len(pieces), -1), pieces)
        changes.append((fit - weights) / np.sqrt(max(np.count_nonzero(spikes) / block.size, 1)))
    return np.array(changes)


def _block_draws(problem: Problem, weights: Array, images: Array) -> BlockDraws:
    """From draws of the weights, (K, P, nodes). Of a mirrored block only the upper half is kept."""
    grid = problem.grid
    measure = problem.measure.copy()
    mirror_images = None
    if problem.block.mirrored:
        mirror_images = problem.block.parity[:, None] * images
        if len(grid) % 2:
            measure[0] *= 2  # the node at zero gets half from x(ω), and half from x(−ω)
        # One node below the upper half, at which x is zero, ends the first cell.
        grid = grid[len(grid) // 2 - 1 :]

    first = int(np.searchsorted(grid, problem.omega[0]))
    fixed_nodes = ((0, 0), (0, 0), (first, len(grid) - first - len(measure)))
    heights = np.pad(weights / measure, fixed_nodes)
    responses = np.pad(problem.dual.kernel * measure, fixed_nodes)
    return BlockDraws(grid=grid, heights=rounded(heights, responses), images=images, mirror_images=mirror_images)


def _constant_draws(task: Task, posterior: Posterior, nodes: Array, rng: np.random.Generator) -> Array:
    """The constant takes up its own noise, and whatever a change of the spectrum leaves unexplained."""
    basis = task.compressor.basis
    functionals, deviation = task.residuals.constant_functionals
    responses = basis.on_skeleton(functionals) @ basis.integrals(nodes, basis.skeleton, order=2)
    # Each component has a functional of its own.
    of_spectrum = np.concatenate([np.einsum("kpp->kp", batch) for batch in posterior.batches(nodes, responses)])
    return np.asarray(coefficients.NOISE_SPREAD * deviation * rng.standard_normal(of_spectrum.shape) - of_spectrum)


def _of_off_diagonal(posterior: Posterior, shape: tuple[int, ...]) -> Posterior:
    """The draws of the element (0, 1) of a 2×2 matrix, as those of a scalar. They may be complex."""
    of_components = hermitian_basis(2)[:, 0, 1:]

    def element(components: Array) -> Array:
        return real_if_possible(components @ of_components)

    def of_block(block: BlockDraws) -> BlockDraws:
        mirror_images = None if block.mirror_images is None else element(block.mirror_images)
        return replace(block, images=element(block.images), mirror_images=mirror_images)

    constant = None if posterior.constant is None else element(posterior.constant)
    return replace(posterior, shape=shape, blocks=tuple(map(of_block, posterior.blocks)), constant=constant)
