"""A spectrum as the solver holds it, and how it fits the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array, dagger
from maxentaux.data.components import to_components, to_matrices
from maxentaux.solver.assembly import Assembly
from maxentaux.solver.linear_algebra import real_if_possible
from maxentaux.solver.records import AlphaScan, Fit
from maxentaux.solver.residuals import autocorrelation
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.symmetry import named_symmetries
from maxentaux.solver.task import Task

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
