"""Whether an F that is known for positive frequencies only may be taken for even, F(−iω) = F(iω).

In a gauge in which A₁₂ is real, the parts of F that are even and odd in frequency are

    Re F(iω) = −∫dx A₁₂(x) x/(ω² + x²),    Im F(iω) = −∫dx A₁₂(x) ω/(ω² + x²).

The gauge is not known, but two things do not depend on it.

1. If both parts are present, the phase of F varies with frequency. For several orbitals: no basis
   of the particles and the holes makes the whole matrix real.
2. If the phase is constant, F is one part or the other. Either formula can fit it, but the wrong one
   needs an A₁₂ where there are no states. Their evidence is compared, for an A₁₂ of random sign and
   of the size √(A₁₁ A₂₂).
"""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.data.components import hermitian_basis, imaginary_components, to_matrices
from maxentaux.solver import piecewise
from maxentaux.solver.linear_algebra import TINY, strongest_span
from maxentaux.solver.noise.measurement import Measurement
from maxentaux.solver.noise.whitening import Noise
from maxentaux.solver.solution import Solution

TESTED_MODES = 8  # the weaker ones would only dilute the test
FALSE_ALARMS = 1e-4  # the chance that noise of the assumed size fails the test of the phase
# Factors on χ². The test rests on the lowest frequencies, where no scatter shows the noise, so that
# stated errors cannot be checked there and estimated ones can be three times too small.
MARGIN_IF_STATED = 2
MARGIN_IF_ESTIMATED = 9

SAMPLED_POINTS = 60  # several for each factor of two in frequency
UNSEEN = 1e-8  # of a row of the kernel: below the noise of any data
POINTS_AT_ONCE = 2000  # bounds the memory

BASIS_STEPS = 20  # of inverse iteration. It is slow only where all bases are about equally good
# An F seems odd above this logarithm of the evidence for odd over that for even. The prior is crude,
# and even pairing far more common, so it takes much.
ODD_ABOVE = 5.0
# Most programs have a real A₁₂, and there an imaginary F is odd. It seems so unless the data favour even.
IMAGINARY_ODD_ABOVE = -1.0
# The variance of the prior's strongest mode over the squared data. The best of these is taken.
SIZES_OF_PRIOR = np.geomspace(1e-4, 1e8, 49)


@dataclass(frozen=True, kw_only=True)
class Parity:
    """What speaks against an even F.

    Attributes:
        out_of_phase: The χ² of what no constant phase explains, over the most that noise gives.
        seems_odd: Whether F is more likely odd in frequency than even.
    """

    out_of_phase: float
    seems_odd: bool


_NO_PAIRING = Parity(out_of_phase=0.0, seems_odd=False)


def judge_parity(solution: Solution) -> Parity:
    from scipy.special import chdtri

    size = solution.task.measurement.size
    is_anomalous = np.asarray(hermitian_basis(size)[:, ~_diagonal_blocks(size)].any(1))
    if not solution.task.measurement.informative()[:, is_anomalous].any():
        return _NO_PAIRING
    anomalous = _Block.of(solution.task.measurement, is_anomalous, real_rows_only=True)
    signals = _Signals.of(solution)
    modes = anomalous.modes(np.hstack([signals.even, signals.odd, signals.constant]))
    margin = MARGIN_IF_STATED if solution.task.measurement.stated else MARGIN_IF_ESTIMATED
    largest_chi2 = margin * chdtri(len(modes) * (size // 2) ** 2, FALSE_ALARMS)
    if np.sum(modes**2) < largest_chi2:
        return _NO_PAIRING

    of_all_blocks = modes
    if size > 2:  # the normal block of one orbital is real in any gauge
        normal = _Block.of(solution.task.measurement, ~is_anomalous, real_rows_only=False)
        of_all_blocks = np.vstack([modes, normal.modes(np.hstack([signals.normal, signals.constant]))])
    reversal = _time_reversal(to_matrices(of_all_blocks))
    chi2 = np.sum(abs(_violation(to_matrices(modes), reversal)) ** 2)

    even_with_constant = np.hstack([signals.even, signals.constant])
    for_even = max(anomalous.log_evidence(signals.even), anomalous.log_evidence(even_with_constant))
    for_odd = anomalous.log_evidence(signals.odd)
    is_imaginary = np.sum(modes[:, ~imaginary_components(size)] ** 2) < largest_chi2
    threshold = IMAGINARY_ODD_ABOVE if is_imaginary else ODD_ABOVE
    return Parity(out_of_phase=float(chi2 / largest_chi2), seems_odd=for_odd - for_even > threshold)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Signals:
    """Each is a matrix K whose K a, with standard normal numbers a, are the rows to be expected.

    With G₂₁ = F†, the components of F are in the rows of the real part, and the other rows are zero.

    Attributes:
        normal: Those of any component.
        even: Those of an F that is even in frequency.
        odd: Those of one that is odd.
        constant: One column for Σ∞ if that is fitted, and else none.
    """

    normal: Array
    even: Array
    odd: Array
    constant: Array

    @classmethod
    def of(cls, solution: Solution) -> "_Signals":
        data = solution.task.measurement.data
        diagonal = np.diagonal(solution.matrices, axis1=1, axis2=2).real.clip(min=0)
        particles, holes = np.hsplit(diagonal, 2)
        variance = particles.sum(1) * holes.sum(1) * piecewise.node_weights(solution.omega) + TINY
        deviation = np.sqrt(variance / variance.sum())
        kernel, deviation = _reduced_kernel(data, solution.omega, deviation)
        even, odd = np.vsplit(kernel, 2)
        if solution.task.settings.constant is None:
            # A Green function has ∫A₁₂ dx = ⟨{c, c}⟩ = 0.
            odd = odd - np.outer(odd @ deviation, deviation)
        constant = np.linalg.norm(even[0]) * data._constant_kernel()[:, None]
        return cls(
            normal=kernel,
            even=np.vstack([even, np.zeros_like(even)]),
            odd=np.vstack([odd, np.zeros_like(odd)]),
            constant=constant if solution.task.compressor.fits_constant else constant[:, :0],
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class _Block:
    """Some components of the data, `whitened` by the `noise` of the noisiest. The others are zero."""

    noise: Noise
    whitened: Array

    @classmethod
    def of(cls, measurement: Measurement, is_member: Array, *, real_rows_only: bool) -> "_Block":
        variance = np.where(measurement.informative() & is_member, measurement.variance, 0.0)
        if real_rows_only:
            variance[len(measurement.data.values) :] = 0
        largest = variance.max(1)
        deviation = np.where(largest > 0, np.sqrt(largest), np.inf)
        noisiest = int(np.argmax(variance.sum(0)))
        noise = replace(measurement.noise(noisiest), deviation=deviation)
        return cls(noise=noise, whitened=noise.whiten(measurement.whole_rows() * is_member))

    def modes(self, signals: Array) -> Array:
        """The overlaps with the strongest of the `signals`, of shape (modes, d²)."""
        left, _, _ = np.linalg.svd(self.noise.whiten(signals), full_matrices=False)
        return np.asarray(left[:, :TESTED_MODES].T @ self.whitened)

    def log_evidence(self, signals: Array) -> float:
        """That the strongest combination y of the components is a multiple of the `signals`, plus noise.

        If those have the modes U_k with the variances v_k, it exceeds that of noise alone by

            Σ_k [(U_k · y)² v_k/(1 + v_k) − ln(1 + v_k)]/2.
        """
        _, _, combinations = np.linalg.svd(self.whitened, full_matrices=False)
        series = self.whitened @ combinations[0]
        left, singular, _ = np.linalg.svd(self.noise.whiten(signals), full_matrices=False)
        variances = np.outer(SIZES_OF_PRIOR * (series @ series), (singular / singular[0]) ** 2)
        terms = (left.T @ series) ** 2 * variances / (1 + variances) - np.log1p(variances)
        return float(terms.sum(1).max() / 2)


def _reduced_kernel(data: Data, omega: Array, deviation: Array) -> tuple[Array, Array]:
    """The kernel times the `deviation`, and that itself, in the few combinations of nodes which the points can see.

    The kernel is smooth in ln ω_n, so a geometric sample of the points shows which those are.
    """
    count = len(data.values)
    sample = np.unique(np.geomspace(1, count, SAMPLED_POINTS).round().astype(int)) - 1
    rows = np.vstack([data._kernel(omega, data.points[sample]) * deviation, deviation])
    basis = strongest_span(rows.T / np.linalg.norm(rows, axis=1), UNSEEN)
    chunks = np.array_split(data.points, count // POINTS_AT_ONCE + 1)
    parts = [np.vsplit(data._kernel(omega, some) @ (deviation[:, None] * basis), 2) for some in chunks]
    real, imaginary = zip(*parts, strict=True)
    return np.vstack([*real, *imaginary]), deviation @ basis


def _diagonal_blocks(size: int) -> Array:
    """Which elements join two particles or two holes."""
    is_hole = np.arange(size) >= size // 2
    return np.asarray(is_hole[:, None] == is_hole)


def _violation(matrices: Array, reversal: Array) -> Array:
    """(X Mᵀ − M X)/2. For X = 1 that is −i Im M, and for another unitary X the same in another basis."""
    return np.asarray((reversal @ matrices.swapaxes(-1, -2) - matrices @ reversal) / 2)


def _time_reversal(matrices: Array) -> Array:
    """The unitary X, with one block for the particles and one for the holes, of the least `_violation`."""
    size = matrices.shape[-1]
    in_blocks = _diagonal_blocks(size)
    units = np.eye(size**2)[in_blocks.ravel()].reshape(-1, 1, size, size)
    linear_map = _violation(matrices, units).reshape(len(units), -1).T
    _, singular, right = np.linalg.svd(linear_map, full_matrices=False)
    # Shifted by one unit of χ², so that all X which fit within the noise count alike.
    inverse = right.conj().T / (1 + singular**2) @ right

    # Unequal, irrational entries avoid a start that misses the solution by a symmetry.
    entries = np.exp(1j * np.sqrt(np.arange(2, 2 + len(units))) * size**2)
    reversal = np.zeros((size, size), dtype=complex)
    for _ in range(BASIS_STEPS):
        reversal[in_blocks] = inverse @ entries
        left, _, rotation = np.linalg.svd(reversal)
        reversal = np.where(in_blocks, left @ rotation, 0)
        entries = reversal[in_blocks]
    return reversal
