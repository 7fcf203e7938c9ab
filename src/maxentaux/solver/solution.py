"""The parts of a spectrum put together, and compared with the data."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from maxentaux.data.arrays import Array, dagger
from maxentaux.data.auxiliary import project
from maxentaux.data.components import imaginary_components, to_components, to_matrices
from maxentaux.data.copies import draw_noise
from maxentaux.data.measurement import Measurement
from maxentaux.solver.compression import Compressor
from maxentaux.solver.part import Part
from maxentaux.solver.records import AlphaScan, Fit
from maxentaux.solver.settings import Settings
from maxentaux.solver.symmetry import Symmetry, named_symmetries

DRAWS = 256  # so that an error is itself known to about 4%
SCANNED_DECADES = np.arange(5, -2.01, -0.25)
LAGS = 40


@dataclass(frozen=True, eq=False)
class Solution:
    """`measurement` holds the data less a known constant, and `settings` have matrices of the data's size."""

    measurement: Measurement
    compressor: Compressor
    settings: Settings
    parts: list[Part]
    noise_scale: float
    notes: tuple[str, ...]

    @cached_property
    def omega(self) -> Array:
        grid: Array = reduce(np.union1d, [part.problem.grid for part in self.parts])
        if any(symmetry.mirror for symmetry in self._stated):
            grid = np.union1d(grid, -grid)
        return grid[np.append(True, np.diff(grid) > 1e-9 * (abs(grid[1:]) + self.compressor.thermal))]

    @cached_property
    def matrices(self) -> Array:
        """The spectrum with shape (N, d, d), whatever the shape of the data."""
        matrices = self._assembled(self.omega, [part.weights for part in self.parts])
        if self.settings.method == "matrix" and any("another basis" in note for note in self.notes):
            # Symmetries that were fitted one by one agree only within the noise, and so does positivity.
            values, vectors = np.linalg.eigh(matrices)
            matrices = matrices - (vectors * np.minimum(values, 0)[:, None, :]) @ dagger(vectors)
        return (matrices + dagger(matrices)) / 2

    @property
    def values(self) -> Array:
        return self._like_data(self.matrices)

    @cached_property
    def constant(self) -> Array:
        return self._like_data(self._known_constant + to_matrices(self._fitted_constant(self._unexplained)))[()]

    @cached_property
    def fit(self) -> Fit:
        measurement, data = self.measurement, self.measurement.data
        residuals = self._residuals(self._unexplained)
        chi2, error = self._chi2(residuals), measurement.element_errors()
        if not measurement.stated and any(part.smooth_error > 1 for part in self.parts) and chi2 > 1:
            chi2, error = 1.0, error * np.sqrt(chi2)
        rows = (
            measurement.rows
            - self._unexplained
            + np.outer(
                data._constant_kernel(), to_components(np.reshape(self.constant, (1, data.size, data.size))).real
            )
        )
        values = to_matrices(data._from_rows(rows)).reshape(data.values.shape)
        series = (
            residuals.reshape(-1, len(data.values), residuals.shape[1]).swapaxes(0, 1).reshape(len(data.values), -1)
        )
        products = np.array(
            [np.vdot(series[lag:], series[: len(series) - lag]) for lag in range(min(LAGS, len(series)))]
        )
        leading = max(self.parts, key=lambda part: part.pilot.norm * part.problem.block.size)
        return Fit(
            values if np.iscomplexobj(data.values) else values.real,
            error,
            chi2,
            self.noise_scale,
            float(leading.leading.alpha * leading.inflation**2),
            float(sum(share * step.good_parameters for part in self.parts for step, share in part.members)),
            products / max(products[0], 1e-300),
        )

    def deviations(self, omega: Array) -> tuple[Array, Array]:
        """Seeded draws from the posterior less its mean: of the spectrum on `omega`, and of the constant."""
        rng, data = np.random.default_rng(0), self.measurement.data
        # Auxiliary functions are sums of the same noisy elements, so one draw of those serves them all.
        shared = (
            None
            if self.settings.method == "matrix"
            else draw_noise(data, self.measurement.element_errors(), rng, DRAWS)
        )
        weights = [
            part.deviations(
                rng,
                DRAWS,
                None
                if shared is None or part.source is None
                else data._to_rows(project(shared, part.source).T)[:, None],
            )
            for part in self.parts
        ]
        draws, constants = self._assembled(omega, weights), np.zeros((DRAWS, data.size**2))
        if self.compressor.fits_constant:
            basis, (functionals, variance) = self.compressor.basis, self._constant_functionals
            responses = functionals @ basis.expansion @ basis.integrals(omega, basis.skeleton, 2)
            components = to_components(draws.reshape(-1, data.size, data.size)).real.reshape(DRAWS, len(omega), -1)
            noise = (
                np.sqrt(variance) * max(part.inflation for part in self.parts) * rng.standard_normal(constants.shape)
            )
            constants = (noise - np.einsum("pi,kip->kp", responses, components)) * self._constant_allowed
        return self._like_data(draws), self._like_data(to_matrices(constants))

    def scan(self, omega: Array) -> AlphaScan:
        weights = list(zip(*(part.scan(SCANNED_DECADES) for part in self.parts), strict=False))
        matrices = np.array([self._assembled(omega, list(step)) for step in weights])
        rows = self._transformed(omega, np.moveaxis(matrices, 0, 1).reshape(len(omega), -1, *matrices.shape[2:]))
        unit = self.fit.chi2 / max(self._chi2(self._residuals(self._unexplained)), 1e-300)
        chi2 = [unit * self._chi2(self._residuals(self.measurement.rows - fitted)) for fitted in rows.swapaxes(0, 1)]
        alpha = self.fit.alpha * 10 ** SCANNED_DECADES[: len(weights)]
        return AlphaScan(alpha, np.array(chi2), self._like_data(matrices), int(np.sum(SCANNED_DECADES > 0)))

    @property
    def _stated(self) -> list[Symmetry]:
        names = () if isinstance(self.settings.symmetry, str) else self.settings.symmetry
        return [named_symmetries(self.measurement.size)[name] for name in names]

    def _assembled(self, omega: Array, weights: list[Array]) -> Array:
        matrices = np.asarray(sum(part.on(omega, x) for part, x in zip(self.parts, weights, strict=True)))
        if self.settings.method == "matrix" or not self._stated:
            return matrices
        components = to_components(matrices.reshape(-1, *matrices.shape[-2:])).real.reshape(*matrices.shape[:-2], -1)
        for symmetry in self._stated:
            components = (
                components + (components[..., ::-1, :] if symmetry.mirror else components) @ symmetry.action
            ) / 2
        return to_matrices(components)

    def _like_data(self, matrices: Array) -> Array:
        matrices = matrices if matrices.imag.any() else matrices.real
        return matrices[..., 0, 0] if self.measurement.data.values.ndim == 1 else matrices

    def _transformed(self, omega: Array, matrices: Array) -> Array:
        """The rows (m, K, d²) of spectra (N, K, d, d)."""
        components = to_components(matrices.reshape(-1, *matrices.shape[2:])).real.reshape(len(omega), -1)
        rows = self.compressor.basis.transform(omega, components, max(part.problem.order for part in self.parts))
        return rows.reshape(len(rows), matrices.shape[1], -1)

    @cached_property
    def _unexplained(self) -> Array:
        """The rows less those of the spectrum: noise, and a constant that is to be fitted."""
        unexplained: Array = self.measurement.rows - self._transformed(self.omega, self.matrices[:, None])[:, 0]
        return unexplained

    @property
    def _known_constant(self) -> Array | float:
        return self.settings.constant if isinstance(self.settings.constant, np.ndarray) else 0.0

    @cached_property
    def _constant_functionals(self) -> tuple[Array, Array]:
        """The weighted mean that gives each component's constant, shape (P, m), and its variance."""
        column = self.measurement.data._constant_kernel()[:, None]
        functionals, variance = np.empty_like(self.measurement.rows.T), np.empty(self.measurement.size**2)
        for noise, members, factors in self.measurement.counted_once().groups():
            white = noise.whiten(column)
            functionals[members] = noise.whiten_transposed(white).T / (white**2).sum()
            variance[members] = factors**2 / (white**2).sum()
        return functionals, variance

    @cached_property
    def _constant_allowed(self) -> Array:
        imaginary = imaginary_components(self.measurement.size)
        allowed: Array = self.measurement.rows.any(0) & ~(imaginary & ("real" in self.settings.symmetry))
        return allowed

    def _fitted_constant(self, unexplained: Array) -> Array:
        if not self.compressor.fits_constant:
            return np.zeros(unexplained.shape[1])
        constant: Array = np.einsum("pm,mp->p", self._constant_functionals[0], unexplained) * self._constant_allowed
        return constant

    def _residuals(self, unexplained: Array) -> Array:
        """In units of the errors, and whitened by a covariance if one was given."""
        measurement = self.measurement
        residuals = unexplained - np.outer(measurement.data._constant_kernel(), self._fitted_constant(unexplained))
        if measurement.correlations is None:
            return np.asarray(residuals / np.sqrt(measurement.variance) * self._informative)
        for noise, members, factors in measurement.groups():
            channel, factor = self.compressor.channel(noise)
            residuals[:, members] = channel.noise.whiten(residuals[:, members]) / (factor * factors)
        return np.asarray(residuals * self._informative)

    @cached_property
    def _informative(self) -> Array:
        return self.measurement.informative()

    def _chi2(self, residuals: Array) -> float:
        return float((residuals**2).sum() / self._informative.sum())
