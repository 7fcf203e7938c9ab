"""Seeded draws from the posterior of a solution: of each block, and then of the constant."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.builders.auxiliary import project
from maxentaux.data.components import hermitian_basis, to_components
from maxentaux.data.copies import draw_noise
from maxentaux.solver.linear_algebra import real_if_possible
from maxentaux.solver.solution import Solution
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.threads import one_thread
from maxentaux.solver.uncertainty.calibration import calibration_of
from maxentaux.solver.uncertainty.linear_response import posterior_deviations
from maxentaux.solver.uncertainty.posterior import BlockDraws, Factorised, Posterior
from maxentaux.solver.uncertainty.rounding import rounded

DRAWS = 256  # so that an error is itself known to about 4%
DRAWS_IF_LARGE = 128  # 6%: the draws of a large block take about as long as its continuation


def draw_posterior(solution: Solution) -> Posterior:
    rng = np.random.default_rng(0)
    count = DRAWS_IF_LARGE if any(solved.is_large for solved in solution.blocks) else DRAWS
    with one_thread():
        blocks = []
        for solved, noise in zip(solution.blocks, _noise_of_blocks(solution, rng, count), strict=True):
            if solved.is_discrete:
                blocks.append(_draws_of_poles(solved, rng, count))
                continue
            weights = posterior_deviations(solved, rng, count, noise=noise, settings=solution.settings)
            blocks.append(_averaged(_block_draws(solved, weights), solution.assembly._group))
            if solved.curve is not None:
                blocks.append(_averaged(_draws_of_far_tails(solved, count), solution.assembly._group))
        shape = solution.measurement.data.values.shape[1:]
        posterior = Posterior(count=count, shape=shape, blocks=tuple(blocks))
        if solution.compressor.fits_constant:
            posterior = replace(posterior, constant=_constant_draws(solution, posterior, rng))
    return posterior if solution.signed_shape is None else _of_off_diagonal(posterior, solution.signed_shape)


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


def _block_draws(solved: SolvedBlock, weights: Array) -> BlockDraws:
    """From draws of the weights, (K, P, nodes). Of a mirrored block only the upper half is kept."""
    problem = solved.problem
    images = to_components(solved.images).real.copy()
    grid = problem.grid
    measure = problem.measure.copy()
    mirror_images = None
    if solved.block.mirrored:
        mirror_images = solved.block.parity[:, None] * images
        if len(grid) % 2:
            measure[0] *= 2  # the node at zero gets half from x(ω), and half from x(−ω)
        # One node below the upper half, at which x is zero, ends the first cell.
        grid = grid[len(grid) // 2 - 1 :]

    first = int(np.searchsorted(grid, problem.omega[0]))
    fixed_nodes = ((0, 0), (0, 0), (first, len(grid) - first - len(measure)))
    heights = np.pad(weights / measure, fixed_nodes)
    responses = np.pad(problem.dual.kernel * measure, fixed_nodes)
    return BlockDraws(grid=grid, heights=rounded(heights, responses), images=images, mirror_images=mirror_images)


def _draws_of_poles(solved: SolvedBlock, rng: np.random.Generator, count: int) -> BlockDraws:
    curve = solved.result
    assert curve.changes is not None
    heights = Factorised(amplitudes=rng.standard_normal((count, len(curve.changes))), shapes=curve.changes)
    return BlockDraws(grid=curve.grid, heights=heights, images=to_components(solved.images).real.copy())


def _draws_of_far_tails(solved: SolvedBlock, count: int) -> BlockDraws:
    """A fitted line goes on beyond the grid of the other draws. That is extrapolation, and as a whole in doubt."""
    curve = solved.result
    ordinary = solved.problem.grid
    is_far = (curve.grid < ordinary[0]) | (curve.grid > ordinary[-1])
    signs = (-1.0) ** np.arange(count)
    heights = Factorised(amplitudes=signs[:, None], shapes=(curve.values.T * is_far)[None])
    return BlockDraws(grid=curve.grid, heights=heights, images=to_components(solved.images).real.copy())


def _averaged(block: BlockDraws, group: list[tuple[int, Array]]) -> BlockDraws:
    """Over a group of symmetries, each given as the sign that it gives ω and its action."""
    if len(group) == 1:
        return block
    images = {1: block.images, -1: block.mirror_images}
    mean = {1: np.zeros_like(block.images), -1: np.zeros_like(block.images)}
    for sign, action in group:
        for side, own in images.items():
            if own is not None:
                mean[sign * side] += own @ action / len(group)
    return replace(block, images=mean[1], mirror_images=mean[-1] if mean[-1].any() else None)


def _constant_draws(solution: Solution, posterior: Posterior, rng: np.random.Generator) -> Array:
    """The constant takes up its own noise, and whatever a change of the spectrum leaves unexplained."""
    basis = solution.compressor.basis
    functionals, deviation = solution.residuals.constant_functionals
    responses = basis.on_skeleton(functionals) @ basis.integrals(solution.omega, basis.skeleton, order=2)
    # Each component has a functional of its own.
    batches = posterior.batches(solution.omega, responses)
    of_spectrum = np.concatenate([np.einsum("kpp->kp", batch) for batch in batches])
    factor = max(solved.inflation * calibration_of(solved, solution.settings).noise for solved in solution.blocks)
    of_noise = factor * deviation * rng.standard_normal(of_spectrum.shape)
    return np.asarray(of_noise - of_spectrum)


def _noise_of_blocks(solution: Solution, rng: np.random.Generator, count: int) -> Iterator[Array | None]:
    """Auxiliary functions are sums of the same noisy elements, so one draw of those serves them all."""
    measurement = solution.measurement
    shared = None
    for solved in solution.blocks:
        if solved.auxiliary_vector is None:
            yield None
            continue
        if shared is None:
            shared = draw_noise(measurement.data, measurement.element_errors(), rng, count)
        yield measurement.data._to_rows(project(shared, solved.auxiliary_vector).T)[:, None]
