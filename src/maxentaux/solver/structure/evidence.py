"""What the data say about symmetry: a symmetry holds if the strongest modes of what it forbids are noise."""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.components import hermitian_basis, to_matrices
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.structure.allowed_components import AllowedComponents

TESTED_MODES = 10  # of each parity; the weaker ones would only dilute the test
SAME_NOISE = 1e-6  # relative
LEAST_VARIANCE = 1e-12  # of the mean: keeps χ² finite for a component that no row measures
LEAST_SHARE = 1e-9  # of a component in a subspace; less is rounding

# Pure noise exceeds the mean χ² by so many standard deviations, plus the offset, about once in a thousand times.
DEVIATIONS = 3.3
OFFSET = 5  # for the long tail of χ² with few degrees of freedom

# For K modes of d×d matrices, noise leaves about 2Kd of the squared commutator with a unit matrix X.
NULL_BELOW = 8  # times Kd: generous, since what is found is tested afterwards
RELATIVE_ROUNDING = 1e-14  # of the squared modes, for data without noise


@dataclass(frozen=True, eq=False, kw_only=True)
class _Modes:
    """The strongest modes of one parity, shape (modes, d²), in units of the mean noise of the components."""

    values: Array
    variances: Array


class Evidence:
    """The modes of the even and of the odd part of each component, or of the whole if the points have no mirror.

    Attributes:
        isotropic: All components have the same noise, so that it is the same in every basis.
    """

    def __init__(self, measurement: Measurement, compressor: Compressor) -> None:
        # The model alone, since the covariance of the bins is not the same for two components.
        measurement = replace(measurement, bins=None)
        self.size = measurement.size
        self.has_mirror = compressor.has_mirror
        (noise, _, factors), *other_shapes = measurement.groups()
        self.isotropic = not other_shapes and np.ptp(factors) < SAME_NOISE

        mean_noise = replace(noise, deviation=np.sqrt(measurement.variance.mean(1)))
        self._by_parity: list[_Modes] = []
        for parity in (1, -1) if self.has_mirror else (0,):
            channel, factor = compressor.channel(mean_noise, parity)
            values = channel.compress(measurement.rows)[:TESTED_MODES] / factor
            if other_shapes:
                variances = _relative_variances(channel.functionals(TESTED_MODES), measurement)
            else:
                variances = np.tile(factors**2 / np.mean(factors**2), (len(values), 1))
            self._by_parity.append(_Modes(values=values, variances=variances + LEAST_VARIANCE))

    def allows(self, wide: AllowedComponents, narrow: AllowedComponents) -> bool:
        """Whether what `narrow` leaves out of `wide` is noise."""
        if self.has_mirror:
            subspaces = [(wide.even, narrow.even), (wide.odd, narrow.odd)]
        elif wide.mirrored:
            subspaces = [(np.hstack([wide.even, wide.odd]), np.hstack([narrow.even, narrow.odd]))]
        else:
            subspaces = [(wide.even, narrow.even)]
        chi2 = 0.0
        freedom = 0.0
        for modes, (before, after) in zip(self._by_parity, subspaces, strict=True):
            onto_dropped = before @ before.T - after @ after.T
            # Each component of what is dropped counts with its share in that subspace.
            share = np.diagonal(onto_dropped)
            squares = (modes.values @ onto_dropped) ** 2 / (modes.variances @ onto_dropped**2 + TINY)
            chi2 += float((squares @ np.where(share > LEAST_SHARE, share, 0.0)).sum())
            freedom += len(modes.values) * share.sum()
        return bool(chi2 <= _largest_chi2_of_noise(freedom))

    def coupled(self) -> Array:
        """Which elements differ from zero, as a boolean matrix."""
        chi2 = sum((modes.values**2 / modes.variances).sum(0) for modes in self._by_parity)
        freedom = sum(len(modes.values) for modes in self._by_parity)
        is_significant = chi2 > _largest_chi2_of_noise(freedom)
        return np.asarray(hermitian_basis(self.size)[is_significant].any(0))

    def intertwiner(self, subspace: Array, *, transposed: bool, mirror: bool) -> Array | None:
        """A generic X with X A(ω) = A(±ω) X, or X A(ω)ᵀ = A(±ω) X, if the span of `subspace` (components) has one."""
        if not subspace.shape[1] or (mirror and not self.has_mirror):
            return None
        modes = to_matrices(np.vstack([modes.values for modes in self._by_parity]))
        signs = np.ones(len(modes))
        if mirror:
            even_modes = len(self._by_parity[0].values)
            signs[even_modes:] = -1

        basis = to_matrices(subspace.T).reshape(-1, self.size**2)
        form = basis.conj() @ _commutator_form(modes, signs, transposed) @ basis.T
        # Without the transposition X can be chosen Hermitian, which gives it real components.
        values, vectors = np.linalg.eigh(form if transposed else form.real)
        rounding = RELATIVE_ROUNDING * np.vdot(modes, modes).real
        is_null = values < NULL_BELOW * len(modes) * self.size + rounding
        if not is_null.any():
            return None
        # Unequal, irrational coefficients avoid a combination that is singular by accident.
        generic = np.sqrt(np.arange(2, 2 + is_null.sum()))
        matrix: Array = vectors[:, is_null] @ generic @ basis
        return matrix.reshape(self.size, self.size)


def _relative_variances(functionals: Array, measurement: Measurement) -> Array:
    """Of each mode of each component, over the mean of the components."""
    variance = np.where(np.isinf(measurement.variance), 0, measurement.variance)
    squares = functionals**2
    mean_variance = np.maximum(squares @ variance.mean(1, keepdims=True), TINY)
    return np.asarray(squares @ variance / mean_variance)


def _commutator_form(modes: Array, signs: Array, transposed: bool) -> Array:
    """Σ_k |s_k M_k X − X N_k|², with N = M or Mᵀ, as a quadratic form in the d² elements of X:

    Σ_k  M_k² ⊗ 1 + 1 ⊗ (N_kᵀ)² − 2 s_k M_k ⊗ N_kᵀ
    """
    size = modes.shape[1]
    identity = np.eye(size)
    right = modes if transposed else modes.conj()  # Nᵀ, as M is Hermitian
    left_squared = np.einsum("kij,kjl->il", modes, modes)
    right_squared = np.einsum("kij,kjl->il", right, right)
    cross = np.tensordot(modes * signs[:, None, None], right, (0, 0))
    form: Array = np.multiply.outer(left_squared, identity) + np.multiply.outer(identity, right_squared) - 2 * cross
    return form.transpose(0, 2, 1, 3).reshape(size**2, size**2)


def _largest_chi2_of_noise(freedom: float) -> float:
    return float(freedom + DEVIATIONS * np.sqrt(2 * max(freedom, 0)) + OFFSET)
