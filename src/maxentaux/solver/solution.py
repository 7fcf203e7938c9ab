"""A spectrum as the solver holds it, and how it fits the data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from maxentaux.data.arrays import Array, dagger
from maxentaux.data.components import to_components, to_matrices
from maxentaux.solver import piecewise
from maxentaux.solver.compression.block import Block
from maxentaux.solver.compression.problem import Problem
from maxentaux.solver.linear_algebra import real_if_possible
from maxentaux.solver.newton.iteration import TIGHT, Mixture, Optimum, mean_weights, minimise
from maxentaux.solver.poles.listed import Curve, ListedPoles, SharpFeature
from maxentaux.solver.priors.grid import SAME_NODE
from maxentaux.solver.priors.pilot import Pilot
from maxentaux.solver.priors.search import AlphaSearch, is_large
from maxentaux.solver.records import AlphaScan, Fit
from maxentaux.solver.symmetry import Symmetry, named_symmetries
from maxentaux.solver.task import Task, autocorrelation

# ────────────────────────────────────────
# A solved block: its spectrum, and how that depends on α.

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
            result = minimise(point, self.leading.alpha * 10**decade, precision)
            if decade < 0 and not result.converged:
                break
            point = result.point
            weights.append(point.dual.spread(point.weights))
        return weights


# ────────────────────────────────────────
# The blocks of a spectrum, each on its own grid and in its own components, put together.


class Assembly:
    """A(ω) = Σ_blocks Σ_p x_p(ω) image_p, on the union `omega` of the blocks' grids.

    The sum is averaged over the group that `symmetries` generate, for blocks that cannot keep them one by one.
    """

    def __init__(self, blocks: Sequence[SolvedBlock], symmetries: Sequence[Symmetry]) -> None:
        self._images = [to_components(solved.images).real for solved in blocks]
        self._group = _generated_group(symmetries, self._images[0].shape[1])
        grids = [sign * solved.result.grid for solved in blocks for sign, _ in self._group]
        nodes = reduce(np.union1d, grids)
        # The flank of a pole is so steep that the least shift of a node would change its weight.
        same = 0.0 if any(solved.is_discrete or solved.sharp for solved in blocks) else SAME_NODE
        is_distinct = np.diff(nodes) > same * (abs(nodes[1:]) + blocks[0].pilot.thermal)
        self.omega: Array = nodes[np.append(True, is_distinct)]

    def components(self, curves: Sequence[Curve], omega: Array) -> Array:
        """From each block's values (..., nodes, P), the spectrum (..., N, d²)."""
        total: Array | float = 0.0
        for images, curve in zip(self._images, curves, strict=True):
            for sign, action in self._group:
                placed = _on_frequencies(curve.grid, curve.values, sign * omega)
                total += placed @ (images @ action / len(self._group))
        return np.asarray(total)


def _generated_group(symmetries: Sequence[Symmetry], components: int) -> list[tuple[int, Array]]:
    """All products of the symmetries, each as the sign that it gives ω and its action on the components."""
    group = [(1, np.eye(components))]
    for symmetry in symmetries:
        flip = -1 if symmetry.mirror else 1
        group += [(flip * sign, action @ symmetry.action) for sign, action in group]
    return group


def _on_frequencies(grid: Array, values: Array, omega: Array) -> Array:
    """Values (..., grid, P) interpolated to `omega`."""
    if np.array_equal(grid, omega):
        return values
    nodes_first = np.moveaxis(values, -2, 0)
    return np.moveaxis(piecewise.interpolate(grid, nodes_first, omega), 0, -2)


# ────────────────────────────────────────
# A spectrum as the solver holds it, and how it fits the data.

SCANNED_DECADES = np.linspace(5, -2, 29)  # of α over the chosen one: from near the default model to a fit of the noise
FEW_DECADES = np.array([4, 3, 2, 1, 0, -0.5])  # for a large block, where a smaller α costs more than all the others
LAGS = 40  # of the residuals' autocorrelation, enough for a chart of it


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """The blocks of the estimate for a task."""

    task: Task
    blocks: list[SolvedBlock]

    @property
    def is_auxiliary(self) -> bool:
        """Whether it was put together from auxiliary functions."""
        return self.blocks[0].auxiliary_vector is not None

    @cached_property
    def assembly(self) -> Assembly:
        # In the matrix method each block keeps the stated symmetries by itself.
        still_to_impose = self.task.settings._stated_symmetries if self.is_auxiliary else ()
        known = named_symmetries(self.task.measurement.size)
        return Assembly(self.blocks, [known[name] for name in still_to_impose])

    @property
    def omega(self) -> Array:
        return self.assembly.omega

    @cached_property
    def matrices(self) -> Array:
        """The spectrum with shape (N, d, d), whatever the shape of the data."""
        matrices = to_matrices(self.assembly.components([solved.result for solved in self.blocks], self.omega))
        return np.asarray((matrices + dagger(matrices)) / 2)

    @cached_property
    def rows(self) -> Array:
        """The spectrum transformed back, without its constant."""
        return self._transformed(self.omega, to_components(self.matrices).real)

    @cached_property
    def constant(self) -> Array:
        """Shape (d, d)."""
        return to_matrices(self.task.measurement.subtracted + self.task.residuals.constant(self.rows))

    @property
    def constant_and_value_at_infinity(self) -> tuple[Array, Array | None]:
        """As the result has them."""
        if self.task.asymptote is None:
            return self.constant, None
        return self.task.asymptote.static_term_and_value(self.constant)

    @cached_property
    def fit(self) -> Fit:
        data = self.task.measurement.data
        rows = self.rows + np.outer(data._constant_kernel(), to_components(self.constant[None]).real)
        values = to_matrices(data._from_rows(rows)).reshape(data.values.shape)
        if self.task.asymptote is not None:
            values = self.task.asymptote.restored(values)
        heaviest = max(self.blocks, key=lambda solved: solved.pilot.norm * solved.block.size)
        optima = [member for solved in self.blocks for member in solved.mixture]
        return Fit(
            values=self._as_given(values if np.iscomplexobj(data.values) else values.real),
            error=self._as_given(self.task.measurement.element_errors()),
            chi2=self.task.residuals.chi2(self.rows),
            noise_scale=self.task.noise.scale * self.task.noise.misfit if self.task.measurement.stated else 1.0,
            alpha=float(heaviest.leading.alpha * heaviest.leading.dual.looseness),
            good_parameters=float(sum(share * optimum.good_parameters for optimum, share in optima)),
            autocorrelation=autocorrelation(self.task.residuals.whitened(self.rows), LAGS),
        )

    def scan(self, omega: Array) -> AlphaScan:
        """All blocks move by the same factors of α, as far as each of them converges."""
        decades = FEW_DECADES if any(solved.is_large for solved in self.blocks) else SCANNED_DECADES
        paths = [solved.scan(decades) for solved in self.blocks]
        count = min(len(path) for path in paths)
        curves = [solved.on_grid(np.array(path[:count])) for solved, path in zip(self.blocks, paths, strict=True)]
        spectra = self.assembly.components(curves, self.omega)
        return AlphaScan(
            alpha=self.fit.alpha * 10 ** decades[:count],
            chi2=np.array([self.task.residuals.chi2(self._transformed(self.omega, spectrum)) for spectrum in spectra]),
            values=self.like_data(to_matrices(self.assembly.components(curves, omega))),
            chosen=int(np.argmin(abs(decades))),
        )

    def like_data(self, matrices: Array) -> Array:
        """Matrices as numbers if the data are, and as real ones if they can be."""
        if self.task.signed_shape is not None:
            return real_if_possible(self._as_given(matrices)).copy()[()]
        matrices = real_if_possible(matrices)
        if self.task.measurement.data.values.ndim == 1:
            return matrices[..., 0, 0].copy()[()]
        return matrices.copy()

    def _as_given(self, matrices: Array) -> Array:
        if self.task.signed_shape is None:
            return matrices
        return matrices[..., 0, 1].reshape(matrices.shape[:-2] + self.task.signed_shape)

    def _transformed(self, omega: Array, components: Array) -> Array:
        order = max(solved.problem.quadrature_order for solved in self.blocks)
        return self.task.compressor.basis.transform(omega, components, order)
