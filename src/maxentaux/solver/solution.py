"""A spectrum as the solver holds it, and how it fits the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maxentaux.data.arrays import Array, dagger
from maxentaux.data.components import to_components, to_matrices
from maxentaux.solver.asymptote import Asymptote
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.linear_algebra import positive_part, real_if_possible
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.positivity import Misfit
from maxentaux.solver.noise.residuals import Residuals, autocorrelation
from maxentaux.solver.records import AlphaScan, Fit, NoiseFound
from maxentaux.solver.settings import Settings
from maxentaux.solver.solved_block import SolvedBlock
from maxentaux.solver.structure.assembly import Assembly
from maxentaux.solver.structure.symmetry import named_symmetries

SCANNED_DECADES = np.linspace(5, -2, 29)  # of α over the chosen one: from near the default model to a fit of the noise
FEW_DECADES = np.array([4, 3, 2, 1, 0, -0.5])  # for a large block, where a smaller α costs more than all the others
LAGS = 40  # of the residuals' autocorrelation, enough for a chart of it


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """`measurement` holds the data less a known constant, and `settings` have matrices of the data's size.

    Attributes:
        symmetries: The names of those that were stated, or that the whole matrix obeys within its noise.
        signed_shape: For a signed scalar, the shape of one of its values. All else here then belongs to the 2×2
            matrix that has it as the element (0, 1).
        asymptote: For a boson with a value at infinity, how its data follow from those here.
    """

    measurement: Measurement
    compressor: Compressor
    settings: Settings
    blocks: list[SolvedBlock]
    notes: tuple[str, ...]
    symmetries: tuple[str, ...]
    noise: NoiseFound
    misfit: Misfit = Misfit()
    signed_shape: tuple[int, ...] | None = None
    asymptote: Asymptote | None = None

    @property
    def is_auxiliary(self) -> bool:
        """Whether it was put together from auxiliary functions."""
        return self.blocks[0].auxiliary_vector is not None

    @cached_property
    def assembly(self) -> Assembly:
        # In the matrix method each block keeps the stated symmetries by itself.
        still_to_impose = self.settings._stated_symmetries if self.is_auxiliary else ()
        known = named_symmetries(self.measurement.size)
        return Assembly(self.blocks, [known[name] for name in still_to_impose])

    @cached_property
    def residuals(self) -> Residuals:
        is_real = "real" in self.settings._stated_symmetries
        return Residuals(self.measurement, real=is_real)

    @property
    def omega(self) -> Array:
        return self.assembly.omega

    @cached_property
    def matrices(self) -> Array:
        """The spectrum with shape (N, d, d), whatever the shape of the data."""
        matrices = to_matrices(self.assembly.components([solved.result for solved in self.blocks], self.omega))
        if any(solved.block.allowed.fitted for solved in self.blocks):
            # Symmetries that were fitted one by one agree only within the noise, and so does positivity.
            matrices = positive_part(real_if_possible(matrices))
        return np.asarray((matrices + dagger(matrices)) / 2)

    @cached_property
    def rows(self) -> Array:
        """The spectrum transformed back, without its constant."""
        return self._transformed(self.omega, to_components(self.matrices).real)

    @cached_property
    def constant(self) -> Array:
        """Shape (d, d)."""
        return to_matrices(self.measurement.subtracted + self.residuals.constant(self.rows))

    @property
    def constant_and_value_at_infinity(self) -> tuple[Array, Array | None]:
        """As the result has them."""
        if self.asymptote is None:
            return self.constant, None
        return self.asymptote.static_term_and_value(self.constant)

    @cached_property
    def fit(self) -> Fit:
        data = self.measurement.data
        rows = self.rows + np.outer(data._constant_kernel(), to_components(self.constant[None]).real)
        values = to_matrices(data._from_rows(rows)).reshape(data.values.shape)
        if self.asymptote is not None:
            values = self.asymptote.restored(values)
        heaviest = max(self.blocks, key=lambda solved: solved.pilot.norm * solved.block.size)
        optima = [member for solved in self.blocks for member in solved.mixture]
        return Fit(
            values=self._as_given(values if np.iscomplexobj(data.values) else values.real),
            error=self._as_given(self.measurement.element_errors()),
            chi2=self.residuals.chi2(self.rows),
            noise_scale=self.noise.scale * self.noise.misfit if self.measurement.stated else 1.0,
            alpha=float(heaviest.leading.alpha * heaviest.inflation**2),
            good_parameters=float(sum(share * optimum.good_parameters for optimum, share in optima)),
            autocorrelation=autocorrelation(self.residuals.whitened(self.rows), LAGS),
        )

    def scan(self, omega: Array) -> AlphaScan:
        """All blocks move by the same factors of α, as far as each of them converges."""
        decades = FEW_DECADES if any(solved.is_large for solved in self.blocks) else SCANNED_DECADES
        paths = [solved.scan(decades) for solved in self.blocks]
        count = min(len(path) for path in paths)
        curves = [solved.on_grid(np.array(path[:count])) for solved, path in zip(self.blocks, paths, strict=True)]
        spectra = self.assembly.components(curves, omega)
        return AlphaScan(
            alpha=self.fit.alpha * 10 ** decades[:count],
            chi2=np.array([self.residuals.chi2(self._transformed(omega, spectrum)) for spectrum in spectra]),
            values=self.like_data(to_matrices(spectra)),
            chosen=int(np.argmin(abs(decades))),
        )

    def like_data(self, matrices: Array) -> Array:
        """Matrices as numbers if the data are, and as real ones if they can be."""
        if self.signed_shape is not None:
            return real_if_possible(self._as_given(matrices)).copy()[()]
        matrices = real_if_possible(matrices)
        if self.measurement.data.values.ndim == 1:
            return matrices[..., 0, 0].copy()[()]
        return matrices.copy()

    def _as_given(self, matrices: Array) -> Array:
        if self.signed_shape is None:
            return matrices
        return matrices[..., 0, 1].reshape(matrices.shape[:-2] + self.signed_shape)

    def _transformed(self, omega: Array, components: Array) -> Array:
        order = max(solved.problem.quadrature_order for solved in self.blocks)
        return self.compressor.basis.transform(omega, components, order)
