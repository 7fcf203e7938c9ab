"""Isotropic Eliashberg theory for a flat, infinitely wide band.

On the Matsubara axis, with λ(z) = ∫dν 2ν α²F(ν)/(ν² − z²) and E_m = √(ω_m² + Δ_m²):

    ω_n Z_n = ω_n + πT Σ_m λ(iω_n − iω_m) ω_m/E_m
    Δ_n Z_n = πT Σ_m [λ(iω_n − iω_m) − μ* θ(ω_c − |ω_m|)] Δ_m/E_m

The real axis follows by the iteration of Marsiglio, Schossmann and Carbotte, Phys. Rev. B 37, 4965 (1988), which
is exact and involves no analytic continuation.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, EqualByValue, finite_array, positive_number, read_only
from maxentaux.errors import ConvergenceError, InputError

MOST_FREQUENCIES = 200_000
MOST_REAL_NODES = 40_000


@dataclass(frozen=True)
class _Interaction:
    """α²F as Einstein modes, ∫dν α²F(ν) f(ν) = Σ weights f(modes), and the Coulomb pseudopotential."""

    modes: Array
    weights: Array
    mu_star: float
    cutoff: float

    @classmethod
    def checked(cls, omega: ArrayLike, a2f: ArrayLike, mu_star: float, cutoff: float | None) -> "_Interaction":
        grid, values = finite_array(omega, "omega", real=True), finite_array(a2f, "a2f", real=True)
        if grid.ndim != 1 or grid.shape != values.shape or len(grid) < 2 or grid[0] < 0 or np.any(np.diff(grid) <= 0):
            raise InputError("Give omega as two or more ascending frequencies from 0 up, and one a2f for each.")
        if values.max() <= 0 or values.min() < -1e-3 * values.max():
            raise InputError("a2f is negative or zero throughout, or dips below zero. Give α²F ≥ 0.")
        repulsion = finite_array(mu_star, "mu_star", real=True)
        if repulsion.ndim or repulsion < 0:
            raise InputError(f"mu_star is {mu_star}. Give one number of at least 0, typically 0.1.")
        parts = -(-800 // len(grid))
        edges = np.interp(np.arange((len(grid) - 1) * parts + 1) / parts, np.arange(len(grid)), grid)
        modes = (edges[1:] + edges[:-1]) / 2
        weights = np.interp(modes, grid, values) * np.diff(edges)
        modes, weights = modes[weights > 0], weights[weights > 0]
        if cutoff is None and repulsion:
            raise InputError("mu_star means nothing without its cutoff. Give cutoff, such as ten phonon frequencies.")
        return cls(modes, weights, float(repulsion), 0.0 if cutoff is None else positive_number(cutoff, "cutoff"))

    def coupling(self, nu: Array) -> Array:
        """λ(iν)."""
        coupling: Array = (2 * self.modes / (self.modes**2 + nu[:, None] ** 2)) @ self.weights
        return coupling

    @property
    def reach(self) -> float:
        """Where the Matsubara sums end. Their terms fall as 1/ω³."""
        return max(20 * float(self.modes[-1]), 2 * self.cutoff)


class _MatsubaraEquations:
    """The gap equation as an eigenproblem at a given Δ₀, which has no critical slowing down and no trivial root."""

    def __init__(self, interaction: _Interaction, beta: float) -> None:
        from scipy.fft import next_fast_len

        self.step = np.pi / beta
        count = max(int(interaction.reach / (2 * self.step)), 32)
        if count > MOST_FREQUENCIES:
            raise InputError(
                f"beta = {beta:.3g} needs {count} Matsubara frequencies. Check that beta is in the inverse unit of "
                "omega, and raise the temperature: a tenth of the critical one is as good as zero."
            )
        self.omega = (2 * np.arange(count) + 1) * self.step
        coupling = _smooth(interaction.coupling, 2 * self.step * np.arange(2 * count), 2 * self.step)
        self._length = next_fast_len(4 * count, real=True)
        gap = np.zeros(self._length - 4 * count + 1)
        self._transfer = np.fft.rfft(np.concatenate([coupling, gap, coupling[:0:-1]]))
        # The normal-state sum over all frequencies telescopes, so that Z has no cut-off.
        self._normal = self.omega + self.step * (2 * np.cumsum(coupling[:count]) - coupling[0])
        # The term m = n cancels between Z and ZΔ. Iteration is faster without as much of it as leaves λ positive.
        self._elastic = self.step * max(float(self._transfer.real.min()), 0.0)
        self.repulsion = 2 * self.step * interaction.mu_star * (self.omega < interaction.cutoff)
        self.shape, self.z = 1 / (1 + (self.omega / interaction.modes[-1]) ** 2), self._normal / self.omega

    def eigenvalue(self, amplitude: float) -> float:
        """It falls as Δ₀ = `amplitude` grows, and is 1 for a solution. Updates `shape` = Δ/Δ₀ and `z`."""
        for _ in range(2000):
            energy = np.hypot(self.omega, amplitude * self.shape)
            self.z = (self._normal + self._sum(self.omega / energy - 1, -1)) / self.omega
            mass = self.z - self._elastic / energy
            attraction = self._sum(self.shape / energy, 1) - self._elastic * self.shape / energy
            repulsion = self.repulsion / (energy * mass)
            # Solving for the Coulomb term leaves a positive operator, on which power iteration converges.
            image = (attraction - repulsion @ attraction / (1 + repulsion.sum())) / mass
            previous, self.shape = self.shape, image / image[0]
            if abs(self.shape - previous).max() < 1e-11 * abs(self.shape).max():
                return float(image[0] / previous[0])
        raise ConvergenceError("The Eliashberg equations did not converge. Check the size of a2f and mu_star.")

    def _sum(self, terms: Array, parity: int) -> Array:
        count, both = len(terms), np.concatenate([parity * terms[::-1], terms])
        total: Array = np.fft.irfft(np.fft.rfft(both, self._length) * self._transfer, self._length)[count : 2 * count]
        return self.step * total


def _smooth(function: Callable[[Array], Array], x: Array, scale: float) -> Array:
    """A costly function at many x ≥ 0, by a spline in asinh(x/scale), in which it is smooth."""
    from scipy.interpolate import make_interp_spline

    if len(x) <= 1500:
        return function(x)
    nodes = np.linspace(0, np.arcsinh(x.max() / scale), 300)
    values: Array = make_interp_spline(nodes, function(scale * np.sinh(nodes)), k=5)(np.arcsinh(x / scale))
    return values


@dataclass(frozen=True, eq=False, repr=False)
class EliashbergSolution(EqualByValue):
    """Z and Δ on both axes.

    Attributes:
        beta: Inverse temperature.
        coupling: λ = 2∫dν α²F(ν)/ν.
        frequencies: Positive Matsubara frequencies.
        z: Z(iω_n).
        delta: Δ(iω_n), which is zero above the critical temperature.
    """

    beta: float
    coupling: float
    frequencies: Array
    z: Array
    delta: Array
    _interaction: _Interaction = field(compare=False)

    def retarded(self, omega: ArrayLike) -> tuple[Array, Array]:
        """Z(ω) and Δ(ω) at real frequencies. Thermal damping gives Z a pole at ω = 0, and Δ a zero."""
        x = finite_array(omega, "omega", real=True)
        extent = float(abs(x).max(initial=0))
        grid, frequency, pairing = self._near if extent <= self._interaction.reach else self._real_axis(extent)
        x = np.where(x == 0, 1e-6 / self.beta, x)
        frequency, pairing = np.interp(x, grid, frequency), np.interp(x, grid, pairing)
        return frequency / x, x * pairing / frequency

    @cached_property
    def gap_edge(self) -> float:
        """The highest frequency below which Re Δ(ω) exceeds ω; zero in the normal state."""
        from scipy.optimize import brentq

        omega = abs(self.delta).max() * np.linspace(0.01, 4, 400)
        inside = np.flatnonzero(self.retarded(omega)[1].real[:-1] > omega[:-1])
        if not inside.size:
            return 0.0
        low, high = omega[inside[-1] : inside[-1] + 2]
        return float(brentq(lambda x: self.retarded(x)[1].real - x, low, high, xtol=1e-12 * low))

    def __repr__(self) -> str:
        return f"<EliashbergSolution: λ = {self.coupling:.4g}, beta = {self.beta:g}, Δ(iπT) = {self.delta[0]:.4g}>"

    @cached_property
    def _near(self) -> tuple[Array, Array, Array]:
        return self._real_axis(self._interaction.reach)

    def _real_axis(self, extent: float) -> tuple[Array, Array, Array]:
        """A uniform grid, and ωZ and φ = ZΔ on it."""
        from scipy.signal import oaconvolve
        from scipy.special import expit

        modes, weights = self._interaction.modes, self._interaction.weights
        extent += 2 * modes[-1]
        step = max(min(modes[-1] / 400, self.delta[0] / 20 or np.inf), extent / MOST_REAL_NODES)
        nodes, width = int(extent / step), int(modes[-1] / step) + 2
        if width < 20:
            raise InputError(f"omega reaches {extent:.3g}, thousands of phonon frequencies. Check its unit.")
        grid = step * np.arange(-nodes, nodes + 1)
        # α²F continued as an odd function, shared between the two nearest cell centres so as to keep its mean.
        position = np.concatenate([-modes, modes]) / step + width - 0.5
        cell, signed = position.astype(int), np.concatenate([-weights, weights])
        phonons = np.bincount(cell, signed * (cell + 1 - position), 2 * width)
        phonons += np.bincount(cell + 1, signed * (position - cell), 2 * width)
        thermal = phonons * (1 / np.tanh(self.beta * step * (np.arange(-width, width) + 0.5) / 2) - 1) / 2
        x = step * (np.arange(-nodes - width, nodes + width) + 0.5)
        empty, (odd, even), coulomb = expit(self.beta * x), *self._matsubara_sums(x[x > 0])
        fixed = [
            grid + oaconvolve(np.concatenate([odd[::-1], odd]), phonons, "valid"),
            oaconvolve(np.concatenate([-even[::-1], even]), phonons, "valid") - coulomb,
        ]
        state = np.array([grid * self.z[0], np.full(len(grid), self.z[0] * self.delta[0])], dtype=complex)
        for _ in range(1000):
            # ωZ ± φ both lie in the upper half plane, which picks the branch even where damping underflows.
            roots = [np.sqrt(w.real + 1j * abs(w.imag)) for w in (state[0] - state[1], state[0] + state[1])]
            root = roots[0] * roots[1]
            # This ratio is the mean over a cell, even over the one with the singularity at the gap edge.
            densities = np.pad(
                (state[:, 1:] + state[:, :-1]) / (root[1:] + root[:-1]), ((0, 0), (width, width)), "edge"
            )
            scattering = oaconvolve(densities * empty, phonons[None], "valid", axes=1)
            scattering += oaconvolve(densities, thermal[None], "valid", axes=1)
            change = fixed + 1j * np.pi * scattering - state
            state += change
            if abs(change).max() < 1e-7 * (abs(state[1]).max() or modes[-1]):
                return grid, state[0], state[1]
        raise ConvergenceError("The real-axis Eliashberg equations did not converge. Try another temperature.")

    def _matsubara_sums(self, x: Array) -> tuple[Array, float]:
        """πT Σ_m (iω_m, Δ_m)/[E_m (iω_m − x)] at x > 0, less a constant, and the Coulomb term of φ."""
        from scipy.special import digamma

        omega, step, interaction = self.frequencies, np.pi / self.beta, self._interaction
        energy = np.hypot(omega, self.delta)

        def sums(points: Array) -> Array:
            terms = np.array([omega * (omega / energy - 1), self.delta / energy])
            rest = np.array([2 * step * terms @ (1 / (omega**2 + point**2)) for point in points])
            normal = -digamma(0.5 + 0.5j * points / step).real
            return np.column_stack([normal + rest[:, 0], -points * rest[:, 1]])

        coulomb = 2 * step * interaction.mu_star * np.sum((self.delta / energy)[omega < interaction.cutoff])
        return _smooth(sums, x, step).T, float(coulomb)


def solve_eliashberg(
    omega: ArrayLike, a2f: ArrayLike, beta: float, mu_star: float = 0.0, cutoff: float | None = None
) -> EliashbergSolution:
    """Solve the isotropic Eliashberg equations.

    Args:
        omega: Ascending phonon frequencies, in any unit of energy.
        a2f: α²F on them, linear in between and zero outside.
        beta: Inverse temperature, in the inverse of that unit.
        mu_star: The Coulomb pseudopotential μ*.
        cutoff: The Matsubara frequency up to which μ* acts.
    """
    from scipy.optimize import brentq

    interaction, beta = _Interaction.checked(omega, a2f, mu_star, cutoff), positive_number(beta, "beta")
    equations, amplitude = _MatsubaraEquations(interaction, beta), 0.0
    if equations.eigenvalue(0) > 1:
        high = 1 / beta
        while equations.eigenvalue(high) > 1:
            high *= 3
        amplitude = brentq(lambda trial: equations.eigenvalue(trial) - 1, 0, high, xtol=1e-11 * high)
        equations.eigenvalue(amplitude)
    frequencies, z, delta = map(read_only, (equations.omega, equations.z, amplitude * equations.shape))
    return EliashbergSolution(beta, float(interaction.coupling(np.zeros(1))[0]), frequencies, z, delta, interaction)


def critical_temperature(omega: ArrayLike, a2f: ArrayLike, mu_star: float = 0.0, cutoff: float | None = None) -> float:
    """T_c of the linearised Eliashberg equations, in the unit of `omega`. See `solve_eliashberg`."""
    from scipy.optimize import brentq

    interaction = _Interaction.checked(omega, a2f, mu_star, cutoff)

    def excess(temperature: float) -> float:
        return _MatsubaraEquations(interaction, 1 / temperature).eigenvalue(0) - 1

    # T_c stays below its strong-coupling limit, 0.183 √(λ⟨ν²⟩).
    low = 0.2 * float(np.sqrt(2 * interaction.weights @ interaction.modes))
    while excess(low := low / 2) < 0:
        if interaction.reach / (np.pi * low) > MOST_FREQUENCIES:
            raise InputError(f"There is no superconductivity down to T = {low:.2g}. Check a2f and mu_star.")
    return float(brentq(excess, low, 2 * low, xtol=1e-7 * low))
