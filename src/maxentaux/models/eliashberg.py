"""Isotropic Eliashberg theory for flat, infinitely wide bands.

The formulas are those of one band. For several, α²F, λ and μ* are matrices that act on the bands of the summed terms.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, EqualByValue, finite_array, positive_number, read_only, subdivided
from maxentaux.errors import ConvergenceError, InputError
from maxentaux.solver import piecewise

# ────────────────────────────────────────
# The interaction of Eliashberg theory: λ(z) = ∫dν 2ν α²F(ν)/(ν² − z²), and the repulsion μ* below ω_c.

# Relative to the maximum. Tabulated α²F may dip below zero by this much, which is dropped.
NEGATIVE_DIP = 1e-3
# A coarser table is subdivided to about this many cells, so that the midpoint rule integrates it well.
FEWEST_MODES = 800
# The Matsubara sums end at the larger of these multiples. Their terms fall as 1/ω³.
REACH_IN_PHONONS = 20
REACH_IN_CUTOFFS = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Interaction:
    """α²F as Einstein modes, ∫dν α²F(ν) f(ν) = Σ weights f(modes), and μ* up to `cutoff`.

    `weights` has the shape (modes, bands, bands), and `mu_star` (bands, bands).
    """

    modes: Array
    weights: Array
    mu_star: Array
    cutoff: float

    @classmethod
    def checked(
        cls,
        omega: ArrayLike,
        a2f: ArrayLike,
        mu_star: ArrayLike,
        cutoff: float | None,
    ) -> Interaction:
        modes, weights = _einstein_modes(*_checked_table(omega, a2f))
        repulsion = finite_array(mu_star, "mu_star", real=True)
        if repulsion.shape not in ((), weights.shape[1:]) or np.any(repulsion < 0):
            raise InputError(f"mu_star is {repulsion}. Give a number of at least 0, such as 0.1, or a matrix.")
        if not repulsion.ndim:
            repulsion = repulsion * np.eye(weights.shape[1])
        if cutoff is None and repulsion.any():
            raise InputError("mu_star means nothing without its cutoff. Give cutoff, such as ten phonon frequencies.")
        cutoff = 0.0 if cutoff is None else positive_number(cutoff, "cutoff")
        return cls(modes=modes, weights=weights, mu_star=repulsion, cutoff=cutoff)

    def coupling(self, nu: Array) -> Array:
        """λ(iν)."""
        return np.tensordot(2 * self.modes / (self.modes**2 + nu[:, None] ** 2), self.weights, 1)

    @property
    def highest_phonon(self) -> float:
        return float(self.modes[-1])

    @property
    def reach(self) -> float:
        """Where the Matsubara sums end."""
        return max(REACH_IN_PHONONS * self.highest_phonon, REACH_IN_CUTOFFS * self.cutoff)


def _checked_table(omega: ArrayLike, a2f: ArrayLike) -> tuple[Array, Array]:
    grid = finite_array(omega, "omega", real=True)
    values = finite_array(a2f, "a2f", real=True)
    if values.ndim == 1:
        values = values[:, None, None]
    is_table = grid.ndim == 1 and values.shape == (len(grid), *values.shape[-1:] * 2) and len(grid) >= 2
    if not is_table or grid[0] < 0 or np.any(np.diff(grid) <= 0):
        raise InputError("Give omega as two or more ascending frequencies from 0 up, and one a2f, or matrix, for each.")
    if values.max() <= 0 or values.min() < -NEGATIVE_DIP * values.max():
        raise InputError("a2f is negative or zero throughout, or dips below zero. Give α²F ≥ 0.")
    return grid, values


def _einstein_modes(grid: Array, a2f: Array) -> tuple[Array, Array]:
    """The centres of the cells in which α²F is positive, and its integral over each."""
    edges = subdivided(grid, math.ceil(FEWEST_MODES / len(grid)))
    modes = (edges[1:] + edges[:-1]) / 2
    weights = np.maximum(piecewise.interpolate(grid, a2f, modes), 0) * np.diff(edges)[:, None, None]
    is_coupled = weights.any(axis=(1, 2))
    return modes[is_coupled], weights[is_coupled]


# ────────────────────────────────────────
# A costly function at many points, from its values at a few.

NODES = 300
DEGREE = 5
MOST_DIRECT_POINTS = 5 * NODES  # up to here the spline would save little


def by_spline(function: Callable[[Array], Array], x: Array, *, scale: float) -> Array:
    """`function(x)` at x ≥ 0, for a function that is smooth in asinh(x/scale)."""
    from scipy.interpolate import make_interp_spline

    if len(x) <= MOST_DIRECT_POINTS:
        return function(x)
    nodes = np.linspace(0, np.arcsinh(x.max() / scale), NODES)
    spline = make_interp_spline(nodes, function(scale * np.sinh(nodes)), k=DEGREE)
    return np.asarray(spline(np.arcsinh(x / scale)))


# ────────────────────────────────────────
# The Eliashberg equations on the Matsubara axis. With E_m = √(ω_m² + Δ_m²):
#
#     ω_n Z_n = ω_n + πT Σ_m λ(iω_n − iω_m) ω_m/E_m
#     Δ_n Z_n = πT Σ_m [λ(iω_n − iω_m) − μ* θ(ω_c − |ω_m|)] Δ_m/E_m
#
# With Δ_n = Δ₀ s_n and s_0 = 1 in the band of the largest gap, the second is an eigenproblem for the shape s at a
# given Δ₀, and Δ₀ is right where the eigenvalue is 1. This form has no critical slowing down and no trivial root.

FEWEST_FREQUENCIES = 32  # where T exceeds the phonon frequencies, their reach would leave almost none
MOST_FREQUENCIES = 200_000  # bounds the time; a wrong unit of β is the usual way to exceed it
MOST_ITERATIONS = 2000
TOLERANCE = 1e-11  # relative, of s and of Δ₀: safely above the rounding of the sums


class MatsubaraEquations:
    """The equations at one temperature. Each call of `eigenvalue` starts from the shape of the last.

    Attributes:
        omega: The positive frequencies ω_n.
        shape: s_n = Δ_n/Δ₀, of shape (bands, frequencies).
        z: Z_n, likewise.
    """

    def __init__(self, interaction: Interaction, beta: float) -> None:
        pi_t = np.pi / beta
        count = max(int(interaction.reach / (2 * pi_t)), FEWEST_FREQUENCIES)
        if count > MOST_FREQUENCIES:
            raise InputError(
                f"beta = {beta:.3g} needs {count} Matsubara frequencies. Check that beta is in the "
                "inverse unit of omega, and raise the temperature: a tenth of the critical one is as "
                "good as zero."
            )
        self._temperature = 1 / beta
        self._pi_t = pi_t
        self.omega = (2 * np.arange(count) + 1) * pi_t
        differences = 2 * pi_t * np.arange(2 * count)
        coupling = by_spline(interaction.coupling, differences, scale=2 * pi_t)
        self._convolution = _EvenConvolution(coupling)

        # Without a gap the sum over all m telescopes, so that Z has no cutoff:
        # ω_n Z_n = ω_n + πT [λ(0) + 2 Σ_(k=1…n) λ(2πikT)]
        total = coupling.sum(axis=2).T
        self._normal_omega_z = self.omega + pi_t * (2 * np.cumsum(total[:, :count], axis=1) - total[:, :1])
        # Within a band, the term m = n cancels between Z and ZΔ. Iteration is faster without it, and as much
        # of it is dropped as leaves the convolution positive.
        self._elastic = pi_t * np.maximum(self._convolution.lowest_eigenvalues, 0)[:, None]
        # The factor 2 counts the negative frequencies.
        self._repulsion = np.where(self.omega < interaction.cutoff, 2 * pi_t, 0.0)
        self._mu_star = interaction.mu_star

        self.shape = np.ones((len(total), 1)) / (1 + (self.omega / interaction.highest_phonon) ** 2)
        self.z = self._normal_omega_z / self.omega

    def solve(self) -> float:
        """Δ₀, which is zero above the critical temperature. Leaves `shape` and `z` at the solution."""
        from scipy.optimize import brentq

        if self.eigenvalue(0) <= 1:
            return 0.0
        too_large = self._temperature
        while self.eigenvalue(too_large) > 1:
            too_large *= 3
        tolerance = TOLERANCE * too_large
        amplitude = brentq(lambda trial: self.eigenvalue(trial) - 1, 0, too_large, xtol=tolerance)
        self.eigenvalue(amplitude)
        return float(amplitude)

    def eigenvalue(self, amplitude: float) -> float:
        """By power iteration, at Δ₀ = `amplitude`. It falls as Δ₀ grows. Updates `shape` and `z`."""
        for _ in range(MOST_ITERATIONS):
            energy = np.hypot(self.omega, amplitude * self.shape)
            change_by_gap = self._phonon_sum(self.omega / energy - 1, parity=-1)
            self.z = (self._normal_omega_z + change_by_gap) / self.omega
            image = self._next_shape(energy)
            previous = self.shape
            growth = image[np.argmax(abs(image[:, 0])), 0]
            self.shape = image / growth
            if abs(self.shape - previous).max() < TOLERANCE * abs(self.shape).max():
                return float(growth)
        raise ConvergenceError("The Eliashberg equations did not converge. Check the size of a2f and mu_star.")

    def _next_shape(self, energy: Array) -> Array:
        """s′ from Z s′ = attraction[s] − C, where C = πT μ* Σ s′_m/E_m is the Coulomb term.

        Taking C from s′ rather than s leaves a positive operator, on which power iteration converges.
        """
        mass = self.z - self._elastic / energy
        attraction = self._phonon_sum(self.shape / energy, parity=1)
        attraction -= self._elastic * self.shape / energy
        repulsion = self._repulsion / (energy * mass)
        screening = np.eye(len(mass)) + self._mu_star * repulsion.sum(axis=1)
        coulomb = np.linalg.solve(screening, self._mu_star @ (repulsion * attraction).sum(axis=1))
        return np.asarray((attraction - coulomb[:, None]) / mass)

    def _phonon_sum(self, terms: Array, *, parity: int) -> Array:
        """πT Σ_m λ(iω_n − iω_m) t_m over both signs of ω_m, where t(−ω) = parity × t(ω)."""
        both_signs = np.hstack([parity * terms[:, ::-1], terms])
        return self._pi_t * self._convolution(both_signs)[:, len(self.omega) :]


class _EvenConvolution:
    """y_n = Σ_m c_|n−m| x_m, for as many vectors x as there are matrices c, by the fast Fourier transform."""

    def __init__(self, coefficients: Array) -> None:
        from scipy.fft import next_fast_len

        # The transform is cyclic, so it needs twice the length to keep the two ends apart.
        self._length = next_fast_len(2 * len(coefficients), real=True)
        padding = np.zeros((self._length - 2 * len(coefficients) + 1, *coefficients.shape[1:]))
        self._eigenvalues = np.fft.rfft(np.concatenate([coefficients, padding, coefficients[:0:-1]]), axis=0)
        self.lowest_eigenvalues = self._eigenvalues.real.min(axis=0).diagonal()

    def __call__(self, x: Array) -> Array:
        product = np.einsum("kij,jk->ik", self._eigenvalues, np.fft.rfft(x, self._length))
        return np.fft.irfft(product, self._length)[:, : x.shape[1]]


# ────────────────────────────────────────
# The Eliashberg equations on the real axis, given their solution on the Matsubara axis.
#
# This is the iteration of Marsiglio, Schossmann and Carbotte, Phys. Rev. B 37, 4965 (1988), which is exact
# and involves no analytic continuation. With ω̃ = ωZ, φ = ZΔ, R = √(ω̃² − φ²) and α²F(−ν) = −α²F(ν):
#
#     ω̃(ω) = ω + πT Σ_m λ(ω − iω_m) iω_m/E_m                   + iπ S[ω̃/R](ω)
#     φ(ω) = πT Σ_m [λ(ω − iω_m) − μ* θ(ω_c − |ω_m|)] Δ_m/E_m   + iπ S[φ/R](ω)
#
#     S[g](ω) = ∫dν α²F(ν) [n(ν) + f(ν − ω)] g(ω − ν),    λ(z) = ∫dν α²F(ν)/(ν − z)
#
# n and f are the Bose and the Fermi function. Every integral is a convolution with α²F, so ω lies on the
# nodes of a uniform grid, and both ν and x = ω − ν on the centres of its cells.

# The grid resolves both the phonons and the gap. These numbers trade accuracy against time.
CELLS_PER_PHONON = 400
CELLS_PER_GAP = 20
MOST_NODES = 40_000  # on each side of zero
FEWEST_PHONON_CELLS = 20  # a grid that MOST_NODES makes coarser than this is refused
MARGIN_IN_PHONONS = 2  # ω couples to frequencies beyond it, so the grid reaches further than asked

MOST_REAL_ITERATIONS = 1000
REAL_TOLERANCE = 1e-7  # relative to max |φ|: far below the error of the grid


@dataclass(frozen=True, eq=False, kw_only=True)
class RealAxisEquations:
    """The interaction, and Z and Δ at the positive Matsubara `frequencies`, of shape (bands, frequencies)."""

    interaction: Interaction
    beta: float
    frequencies: Array
    z: Array
    delta: Array

    def solve(self, extent: float) -> tuple[Array, Array, Array]:
        """A uniform grid that covers |ω| ≤ `extent`, and ω̃ and φ on it."""
        from scipy.special import expit

        step, nodes, phonon_cells = self._grid(extent)
        omega = step * np.arange(-nodes, nodes + 1)
        nu = step * (np.arange(-phonon_cells, phonon_cells) + 0.5)
        x = step * (np.arange(-nodes - phonon_cells, nodes + phonon_cells) + 0.5)

        phonons = _phonons_on_cells(self.interaction, step, phonon_cells)
        bose = (1 / np.tanh(self.beta * nu / 2) - 1) / 2
        fermi = expit(self.beta * x)  # f(ν − ω) = f(−x)
        fixed = self._matsubara_terms(omega, x, phonons)

        # The rows are ω̃ and φ. They start from the values at the first Matsubara frequency.
        pairing = np.ones(len(omega)) * self.z[:, :1] * self.delta[:, :1]
        state = np.array([omega * self.z[:, :1], pairing], dtype=complex)
        for _ in range(MOST_REAL_ITERATIONS):
            densities = np.pad(_densities(state), ((0, 0), (0, 0), (phonon_cells, phonon_cells)), "edge")
            scattering = _convolved(densities * fermi, phonons)
            scattering += _convolved(densities, phonons * bose)
            change = fixed + 1j * np.pi * scattering - state
            state += change
            largest_pairing = abs(state[1]).max()
            scale = largest_pairing if largest_pairing > 0 else self.interaction.highest_phonon
            if abs(change).max() < REAL_TOLERANCE * scale:
                return omega, state[0], state[1]
        raise ConvergenceError("The real-axis Eliashberg equations did not converge. Try another temperature.")

    def _grid(self, extent: float) -> tuple[float, int, int]:
        """The step, and how many cells on each side of zero the frequencies ω and the phonons take."""
        highest_phonon = self.interaction.highest_phonon
        extent += MARGIN_IN_PHONONS * highest_phonon
        step = highest_phonon / CELLS_PER_PHONON
        gaps = abs(self.delta[:, 0])
        step = gaps[gaps > 0].min(initial=step * CELLS_PER_GAP) / CELLS_PER_GAP
        step = max(step, extent / MOST_NODES)
        # The highest mode is shared between its own cell and the next.
        phonon_cells = int(highest_phonon / step) + 2
        if phonon_cells < FEWEST_PHONON_CELLS:
            raise InputError(f"omega reaches {extent:.3g}, thousands of phonon frequencies. Check its unit.")
        return step, int(extent / step), phonon_cells

    def _matsubara_terms(self, omega: Array, x: Array, phonons: Array) -> Array:
        """The terms of ω̃ and φ that do not change in the iteration, as two rows."""
        pi_t = np.pi / self.beta
        normal, anomalous = by_spline(self._sums, x[x > 0], scale=pi_t).transpose(1, 2, 0)
        normal = np.hstack([normal[:, ::-1], normal])
        anomalous = np.hstack([-anomalous[:, ::-1], anomalous])
        pairs = self.delta / np.hypot(self.frequencies, self.delta)
        repelled = self.frequencies < self.interaction.cutoff
        coulomb = 2 * pi_t * self.interaction.mu_star @ pairs[:, repelled].sum(axis=1, keepdims=True)
        of_frequency = omega + _convolved(normal, phonons)
        of_pairing = _convolved(anomalous, phonons) - coulomb
        return np.array([of_frequency, of_pairing])

    def _sums(self, x: Array) -> Array:
        """πT Σ_m (iω_m, Δ_m)/[E_m (iω_m − x)], of shape (x, 2, bands). The first is even in x, the second odd.

        The first lacks a constant, which drops out of the integral with the odd α²F.
        """
        from scipy.special import digamma

        omega = self.frequencies
        pi_t = np.pi / self.beta
        energy = np.hypot(omega, self.delta)
        # The normal state, E = |ω|, is summed in closed form, and the rest converges quickly.
        normal_state = -digamma(0.5 + 0.5j * x / pi_t).real
        numerators = 2 * pi_t * np.array([omega * (omega / energy - 1), self.delta / energy])
        rest = np.array([numerators @ (1 / (omega**2 + point**2)) for point in x])
        return np.stack([normal_state[:, None] + rest[:, 0], -x[:, None] * rest[:, 1]], axis=1)


def _convolved(terms: Array, phonons: Array) -> Array:
    """Σ_j ∫dν α²F_ij(ν) g_j(ω − ν), for `terms` g of shape (…, bands, x)."""
    from scipy.signal import oaconvolve

    spread = np.broadcast_to(terms[..., None, :, :], (*terms.shape[:-2], *phonons.shape[:2], terms.shape[-1]))
    kernel = phonons.reshape((1,) * (terms.ndim - 2) + phonons.shape)
    return np.asarray(oaconvolve(spread, kernel, "valid", axes=-1).sum(axis=-2))


def _phonons_on_cells(interaction: Interaction, step: float, cells: int) -> Array:
    """α²F dν, odd in ν. Each mode is shared between the two nearest centres, which keeps its mean."""
    modes = np.concatenate([-interaction.modes, interaction.modes])
    weights = np.concatenate([-interaction.weights, interaction.weights])
    position = modes / step + cells - 0.5
    below = position.astype(int)
    share_above = (position - below)[:, None, None]
    on_cells = np.zeros((2 * cells, *weights.shape[1:]))
    np.add.at(on_cells, below, weights * (1 - share_above))
    np.add.at(on_cells, below + 1, weights * share_above)
    return on_cells.transpose(1, 2, 0)


def _densities(state: Array) -> Array:
    """ω̃/R and φ/R in each cell, from the rows ω̃ and φ on the nodes."""
    frequency, pairing = state
    # ω̃ ± φ both lie in the upper half plane, which picks the branch even where damping underflows.
    root = _upper_root(frequency - pairing) * _upper_root(frequency + pairing)
    # This ratio is the mean over a cell, even over the one with the singularity at the gap edge.
    return np.asarray((state[..., 1:] + state[..., :-1]) / (root[:, 1:] + root[:, :-1]))


def _upper_root(w: Array) -> Array:
    return np.asarray(np.sqrt(w.real + 1j * abs(w.imag)))


# ────────────────────────────────────────
# Z and Δ of isotropic Eliashberg theory on both axes, and the critical temperature.

NEARLY_ZERO = 1e-6  # in units of T: stands for ω = 0, where Z has a pole
EDGE_SEARCH = np.linspace(0.01, 4, 400)  # the gap edge is sought among these multiples of max |Δ(iω_n)|
EDGE_TOLERANCE = 1e-12  # relative; the models put grid points very close to the edge
TEMPERATURE_TOLERANCE = 1e-7  # relative; each further digit costs solutions of the equations
# T_c/√(λ⟨ν²⟩) stays below its strong-coupling limit, 0.183.
ABOVE_STRONG_COUPLING = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class EliashbergSolution(EqualByValue):
    """Z and Δ on both axes. With several bands they have a last axis for those, and λ is a matrix.

    Attributes:
        beta: Inverse temperature.
        coupling: λ = 2∫dν α²F(ν)/ν.
        frequencies: Positive Matsubara frequencies.
        z: Z(iω_n).
        delta: Δ(iω_n), which is zero above the critical temperature.

    Examples:
        >>> solution = mx.models.lead_eliashberg()
        >>> print(f"λ = {solution.coupling:.2f}")
        λ = 1.39
    """

    beta: float
    coupling: Any
    frequencies: Array
    z: Array
    delta: Array
    _interaction: Interaction = field(compare=False)

    def retarded(self, omega: ArrayLike) -> tuple[Array, Array]:
        """Z(ω) and Δ(ω) at real frequencies. Thermal damping gives Z a pole at ω = 0, and Δ a zero.

        Examples:
            Well above the phonons of lead, the pairing is repulsive:

            >>> z, delta = mx.models.lead_eliashberg().retarded([0.5, 4.0])
            >>> np.sign(delta.real)
            array([ 1., -1.])
        """
        x = finite_array(omega, "omega", real=True)
        extent = float(abs(x).max(initial=0))
        is_near = extent <= self._interaction.reach
        grid, frequency_on_grid, pairing_on_grid = self._near if is_near else self._real_axis(extent)
        x = np.where(x == 0, NEARLY_ZERO / self.beta, x)
        frequency = piecewise.interpolate(grid, frequency_on_grid.T, x)  # ωZ
        pairing = piecewise.interpolate(grid, pairing_on_grid.T, x)  # ZΔ
        shape = x.shape + self.z.shape[1:]
        return (frequency / x[..., None]).reshape(shape)[()], (x[..., None] * pairing / frequency).reshape(shape)[()]

    @cached_property
    def gap_edge(self) -> Any:
        """The highest frequency below which Re Δ(ω) exceeds ω, for each band; zero in the normal state."""
        edges = np.array([self._edge_of(band) for band in range(self.z[0].size)])
        return edges if self.z.ndim > 1 else float(edges[0])

    def _edge_of(self, band: int) -> float:
        from scipy.optimize import brentq

        def excess(omega: Array) -> Array:
            _, gap = self.retarded(omega)
            return np.asarray(sign * gap.reshape(*np.shape(omega), -1)[..., band].real - omega)

        delta = np.atleast_2d(self.delta.T)[band]
        sign = np.sign(delta[0])
        omega = abs(delta).max() * EDGE_SEARCH
        inside = np.flatnonzero(excess(omega)[:-1] > 0)
        if not inside.size:
            return 0.0
        low = omega[inside[-1]]
        high = omega[inside[-1] + 1]
        return float(brentq(excess, low, high, xtol=EDGE_TOLERANCE * low))

    def __repr__(self) -> str:
        gaps = ", ".join(f"{gap:.4g}" for gap in np.ravel(self.delta[0]))
        strongest = np.atleast_2d(self.coupling).sum(axis=1).max()
        return f"<EliashbergSolution: λ = {strongest:.4g}, beta = {self.beta:g}, Δ(iπT) = {gaps}>"

    @cached_property
    def _near(self) -> tuple[Array, Array, Array]:
        """The real axis as far as the Matsubara sums reach, which is enough for most calls."""
        return self._real_axis(self._interaction.reach)

    def _real_axis(self, extent: float) -> tuple[Array, Array, Array]:
        equations = RealAxisEquations(
            interaction=self._interaction,
            beta=self.beta,
            frequencies=self.frequencies,
            z=np.atleast_2d(self.z.T),
            delta=np.atleast_2d(self.delta.T),
        )
        return equations.solve(extent)


def solve_eliashberg(
    omega: ArrayLike,
    a2f: ArrayLike,
    beta: float,
    mu_star: ArrayLike = 0.0,
    cutoff: float | None = None,
) -> EliashbergSolution:
    """Solve the isotropic Eliashberg equations.

    Args:
        omega: Ascending phonon frequencies, in any unit of energy.
        a2f: α²F on them, linear in between and zero outside. For several bands it has the shape
            (frequencies, bands, bands), where the last band is the one that is scattered into.
        beta: Inverse temperature, in the inverse of that unit.
        mu_star: The Coulomb pseudopotential μ*: a matrix, or one number that acts within each band.
        cutoff: The Matsubara frequency up to which μ* acts.

    Examples:
        One phonon at ω = 1 with λ = 1. In the normal state, Z(iπT) = 1 + λ:

        >>> normal = mx.models.solve_eliashberg([0.98, 1, 1.02], [0, 25, 0], beta=5)
        >>> print(f"{normal.z[0]:.3f}, {normal.delta[0]}")
        2.000, 0.0
    """
    interaction = Interaction.checked(omega, a2f, mu_star, cutoff)
    beta = positive_number(beta, "beta")
    equations = MatsubaraEquations(interaction, beta)
    amplitude = equations.solve()
    coupling = interaction.coupling(np.zeros(1))[0]
    bands = slice(None) if np.ndim(a2f) > 1 else 0
    return EliashbergSolution(
        beta=beta,
        coupling=coupling[bands, bands],
        frequencies=read_only(equations.omega),
        z=read_only(equations.z[bands].T),
        delta=read_only(amplitude * equations.shape[bands].T),
        _interaction=interaction,
    )


def critical_temperature(
    omega: ArrayLike,
    a2f: ArrayLike,
    mu_star: ArrayLike = 0.0,
    cutoff: float | None = None,
) -> float:
    """T_c of the linearised Eliashberg equations, in the unit of `omega`. See `solve_eliashberg`.

    Examples:
        One phonon at ω = 1 with λ = 1:

        >>> round(mx.models.critical_temperature([0.98, 1, 1.02], [0, 25, 0]), 3)
        0.115
    """
    from scipy.optimize import brentq

    interaction = Interaction.checked(omega, a2f, mu_star, cutoff)

    def excess(temperature: float) -> float:
        """Positive below T_c."""
        return MatsubaraEquations(interaction, 1 / temperature).eigenvalue(0) - 1

    # λ⟨ν²⟩ = 2∫dν ν α²F(ν)
    upper_bound = ABOVE_STRONG_COUPLING * float(np.sqrt(2 * interaction.modes @ interaction.weights.sum(axis=2)).max())
    low = upper_bound / 2
    while excess(low) < 0:
        frequencies_at_half = interaction.reach / (np.pi * low)
        if frequencies_at_half > MOST_FREQUENCIES:
            raise InputError(f"There is no superconductivity down to T = {low:.2g}. Check a2f and mu_star.")
        low /= 2
    return float(brentq(excess, low, 2 * low, xtol=TEMPERATURE_TOLERANCE * low))
