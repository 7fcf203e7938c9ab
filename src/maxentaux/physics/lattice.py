"""A self-energy on a lattice: G(k, ω) = [ω + μ − H(k) − Σ(ω)]⁻¹, its sum over k, and the μ of a filling.

A spectrum is A = (G† − G)/2πi. A Nambu Σ pairs H(k) − μ with −[H(−k) − μ]ᵀ.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import (
    Array,
    as_matrices,
    dagger,
    finite_array,
    invert,
    is_hermitian,
    positive_number,
    two_blocks,
)
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.physics.embedding import Embedding, SelfEnergies, named_self_energies
from maxentaux.physics.zone import AT_ONCE, Zone, inverses, mean_inverse
from maxentaux.result.core import LINEAR_STEP
from maxentaux.result.elements import trace_of, weight_range
from maxentaux.result.integrals import Sampling
from maxentaux.spectrum import Spectrum

AnyHamiltonian = ArrayLike | Callable[[Array], ArrayLike]
Green = Callable[[Array], Array]  # from ω + μ − Σ of shape (z, variants, D, D) to G, with any further axes in front

_TOLERANCE = 2e-3  # of a sum over k, relative to its largest value
_TOLERANCE_OF_ERRORS = 3e-2
_NO_CHANGE = 1e-6  # of the largest way in which the draws change Σ
_DRAWN_AT_ONCE = 2**15  # entries of Σ, each of which has over a hundred draws
_FILLING_WITHIN = 1e-5  # times T, in μ


class Lattice:
    """Σ together with H, which is an array over momenta or a function of them."""

    def __init__(
        self,
        sigma: SelfEnergies,
        hamiltonian: AnyHamiltonian,
        orbitals: Sequence[int] | None = None,
        double_counting: ArrayLike = 0.0,
    ) -> None:
        first, *_ = named_self_energies(sigma).values()
        is_nambu = first.structure.nambu
        self._function = hamiltonian if callable(hamiltonian) else None
        if self._function is None:
            given = finite_array(hamiltonian, "hamiltonian")  # type: ignore[arg-type]
            self.is_scalar = not _holds_matrices(given, first, is_stated=orbitals is not None)
            self.levels = _hermitian(given[..., None, None] if self.is_scalar else given)
            size = self.levels.shape[-1]
            is_nambu = is_nambu and not (size == first.data.size and orbitals is None)  # it has its holes already
        else:
            self.is_scalar = False
            size = self._normal(np.zeros((1, 3))).shape[-1]
        self.sigma = Embedding(sigma, size, orbitals, double_counting, adds_holes=is_nambu)
        self.is_scalar = self.is_scalar and not is_nambu
        self.temperature = first.data._temperature

    def _normal(self, k: Array) -> Array:
        assert self._function is not None
        levels = finite_array(self._function(k), "hamiltonian(k)")
        if levels.shape not in ((len(k),), (len(k), *levels.shape[-1:] * 2)):
            raise InputError(f"For k of shape {k.shape} the Hamiltonian has the shape {levels.shape}. Give (n, d, d).")
        return _hermitian(as_matrices(levels))

    def levels_at(self, k: Array) -> Array:
        """H(k), with any hole block."""
        normal = self._normal(k)
        return two_blocks(normal, -self._normal(-k).swapaxes(1, 2)) if self.sigma.adds_holes else normal

    @cached_property
    def given_levels(self) -> Array:
        """The same for an array, whose H(−k)ᵀ is taken to be H(k)."""
        return two_blocks(self.levels, -self.levels) if self.sigma.adds_holes else self.levels

    @cached_property
    def zone(self) -> Zone:
        return Zone(self._normal)

    @cached_property
    def _whole_zone(self) -> Zone:
        return Zone(self.levels_at)

    def local_green(self, local: Array, tolerance: float = _TOLERANCE) -> Array:
        """The sum over k, for ω + μ − Σ of shape (z, variants, D, D)."""
        if self._function is None:
            return mean_inverse(local, self.given_levels.reshape(-1, *local.shape[-2:]))
        size = self.sigma.size
        if self.sigma.is_uniform and not self.sigma.adds_holes:
            return self.zone.transform(local[..., 0, 0])
        if not (self.sigma.is_uniform and self.zone.has_time_reversal):
            return self._whole_zone.refined_sum(local, tolerance)

        # For each band (M − ετ_z)⁻¹ = V (λ − ε)⁻¹ V⁻¹ τ_z, where τ_z M = V λ V⁻¹.
        tau_z = np.diag([1.0, -1.0])
        values, vectors = np.linalg.eig(tau_z @ local[..., ::size, ::size])
        parts = np.einsum("...il,...lab,...lj->...iajb", vectors, self.zone.transform(values), invert(vectors) @ tau_z)
        return np.asarray(parts.reshape(local.shape))

    def _without_sigma(self, z: Array, mu: ArrayLike) -> Array:
        """z + μ, of shape (*z.shape, 1, D, D), whose axis of length 1 stands for the spins."""
        charge = self.sigma.charge
        potential = finite_array(mu, "mu")
        if potential.shape not in ((), (len(charge), len(charge))):
            raise InputError(f"mu has shape {potential.shape}. Give a number, or a matrix of the Hamiltonian's size.")
        potential = _hermitian(potential) if potential.ndim else potential * np.diag(charge)
        return np.asarray(z[..., None, None, None] * np.eye(len(charge)) + potential)

    def spectrum(
        self,
        green: Green,
        sampling: Sampling,
        mu: ArrayLike,
        with_error: bool,
        *,
        rough_green: Green | None = None,
        is_scalar: bool = False,
    ) -> Any:
        """The mean over the spins, of shape (…, *omega.shape, D, D). The errors may use a `rough_green`."""
        omega_shape = sampling.z.shape[sampling.has_resolution :]
        z = sampling.z.reshape(-1, int(np.prod(omega_shape)))  # the points of each average, and the frequencies
        local = self._without_sigma(z, mu) - self.sigma.values(z)

        def spectra(of: Green, variants: Array) -> Array:
            """From the shape (points, frequencies, spins, variants, D, D) to (…, frequencies, variants, D, D)."""
            flat = of(variants.reshape(-1, *variants.shape[-3:]))
            of_spins = flat.reshape(*flat.shape[:-4], *variants.shape[:-2], *flat.shape[-2:]).mean(axis=-4)
            by_point = np.moveaxis(of_spins, -5, 0)
            average = sampling.average(by_point) if sampling.has_resolution else by_point[0]
            return np.asarray((dagger(average) - average) / (2j * np.pi))

        def shaped(matrices: Array) -> Array:
            whole = matrices.reshape(*matrices.shape[:-3], *omega_shape, *matrices.shape[-2:])
            return whole[..., 0, 0].real[()] if is_scalar else whole

        value = spectra(green, local[..., None, :, :])[..., 0, :, :]
        if not with_error:
            return shaped(value)

        errors = []
        for some in np.array_split(np.arange(z.shape[1]), min(local.size // _DRAWN_AT_ONCE + 1, z.shape[1])):
            # Scaled so that the sum of their squares is the variance.
            draws = [each / np.sqrt(len(each)) for each in self.sigma.changes(z[:, some])]
            changes = _principal_changes(np.concatenate(draws))
            variants = np.concatenate([np.zeros_like(changes[..., :1, :, :]), changes], axis=-3)
            moved = spectra(rough_green or green, local[:, some, :, None] - LINEAR_STEP * variants)
            errors.append(np.linalg.norm(moved - moved[..., :1, :, :], axis=-3) / LINEAR_STEP)
        return Estimate(shaped(value), shaped(np.concatenate(errors, axis=-3)))

    def local_spectrum(self, sampling: Sampling, mu: ArrayLike, with_error: bool) -> Any:
        rough = partial(self.local_green, tolerance=_TOLERANCE_OF_ERRORS)
        return self.spectrum(self.local_green, sampling, mu, with_error, rough_green=rough)

    def spectrum_at(
        self, levels: Array, sampling: Sampling, mu: ArrayLike, with_error: bool, *, trace: bool = False
    ) -> Any:
        """For these H(k). With `trace`, only that of the particle block."""
        flat = levels.reshape(-1, 1, 1, *levels.shape[-2:])
        particles = np.arange(self.sigma.size)

        def green(local: Array) -> Array:
            results = []
            for some in np.array_split(flat, min(len(flat) * local.size // AT_ONCE + 1, len(flat) or 1)):
                matrices = inverses(np.ascontiguousarray(np.moveaxis(local - some, (-2, -1), (0, 1))))
                kept = matrices[particles, particles].sum(axis=0)[None, None] if trace else matrices
                results.append(np.moveaxis(kept, (0, 1), (-2, -1)))
            whole = np.concatenate(results)
            return whole.reshape(*levels.shape[:-2], *whole.shape[1:])

        return self.spectrum(green, sampling, mu, with_error, is_scalar=trace or self.is_scalar)

    def filling(self, mu: float, *, interacting: bool = True) -> float:
        """Electrons in a cell: each row holds 1/2 + Σ_p r_p Re G(iy_p), for the poles of the Fermi function."""
        heights, residues = self._fermi_poles
        charge = self.sigma.charge
        sigma = self._sigma_at_poles if interacting else np.zeros_like(self._sigma_at_poles)
        local = self._without_sigma(1j * heights, mu) - sigma
        green = self.local_green(local.reshape(-1, 1, *local.shape[-2:])).reshape(local.shape)
        excess = residues @ np.diagonal(green, axis1=-2, axis2=-1).real.mean(axis=1)
        return float(self.sigma.size + 2 * self.sigma.size * np.mean(charge * excess))

    def chemical_potential(self, filling: float, *, interacting: bool = True) -> float:
        from scipy.optimize import brentq

        electrons = positive_number(filling, "filling")
        if electrons >= 2 * self.sigma.size:
            raise InputError(f"filling is {filling}, but {self.sigma.size} orbitals are full at {2 * self.sigma.size}.")

        def excess(mu: float) -> float:
            return self.filling(mu, interacting=interacting) - electrons

        reach = self.reach
        if excess(-reach) > 0 or excess(reach) < 0:
            raise InputError(f"No chemical potential within ±{reach:.3g} gives the filling {filling}. Check it.")
        return float(brentq(excess, -reach, reach, xtol=_FILLING_WITHIN * self.temperature))

    @cached_property
    def band_edges(self) -> tuple[float, float]:
        """Of H alone, roughly."""
        energies = np.linalg.eigvalsh(self.levels if self._function is None else self.zone.on_mesh(12))
        return float(energies.min()), float(energies.max())

    @cached_property
    def reach(self) -> float:
        """Beyond any μ, and beyond the weight of G at any of them."""
        far = self.sigma.values(np.array(1j * max(abs(each.omega).max() for each in self.sigma.spectra)))
        tails = [weight_range(each.omega, trace_of(each.values), _TOLERANCE) for each in self.sigma.spectra]
        return (
            float(2 * (abs(np.array(self.band_edges)).max() + abs(far).max() + abs(np.array(tails)).max()))
            + 30 * self.temperature
        )

    @cached_property
    def _sigma_at_poles(self) -> Array:
        heights, _ = self._fermi_poles
        return self.sigma.values(1j * heights)

    @cached_property
    def _fermi_poles(self) -> tuple[Array, Array]:
        """y and r of f(ω) = 1/2 − Σ_p r_p ω/(ω² + y_p²), by Ozaki's continued fraction, Phys. Rev. B 75, 035123.

        N of them hold to |ω| ≈ N²T/4, where the Matsubara sum would need that many terms.
        """
        from scipy.linalg import eigh_tridiagonal

        count = 3 * int(np.sqrt(self.reach / self.temperature)) + 10
        odd = 2 * np.arange(1, 2 * count) - 1
        inverse_heights, vectors = eigh_tridiagonal(np.zeros(2 * count), 1 / (2 * np.sqrt(odd * (odd + 2))))
        upper = slice(count, None)
        heights = 1 / inverse_heights[upper]
        residues = (vectors[0, upper] * heights) ** 2 / 2
        return self.temperature * heights, self.temperature * residues


def _principal_changes(draws: Array) -> Array:
    """At each frequency, a few changes with the covariance of the many.

    The `draws` have the shape (draws, points, frequencies, spins, D, D), and the changes have their own axis before
    the matrix axes.
    """
    by_frequency = np.ascontiguousarray(np.moveaxis(draws, 2, 0))
    entries = by_frequency.reshape(*by_frequency.shape[:2], -1).view(float)
    varies = entries.any(axis=(0, 1))
    _, sizes, directions = np.linalg.svd(entries[..., varies], full_matrices=False)
    rank = int(np.count_nonzero((sizes > _NO_CHANGE * sizes[:, :1]).any(axis=0)))

    changes = np.zeros((len(entries), max(rank, 1), entries.shape[-1]))
    changes[:, :rank, varies] = sizes[:, :rank, None] * directions[:, :rank]
    matrices = changes.view(complex).reshape(*changes.shape[:2], *by_frequency.shape[2:])
    return np.asarray(matrices.transpose(2, 0, 3, 1, 4, 5))


def _holds_matrices(given: Array, sigma: Spectrum, *, is_stated: bool) -> bool:
    """Rather than the energies of one band, which a self-energy of one orbital may have in any shape."""
    orbitals = sigma.data.size // 2 if sigma.structure.nambu else sigma.data.size
    is_square = given.ndim > 1 and given.shape[-1] == given.shape[-2]
    if is_stated or orbitals > 1 or (sigma.values.ndim > 1 and not sigma.structure.nambu):
        if not is_square:
            raise InputError(f"hamiltonian has shape {given.shape}. Give square matrices on its last two axes.")
        return True
    if sigma.structure.nambu and given.shape[-2:] == (2, 2):
        return True
    if given.ndim < 3 or not is_square or not (np.iscomplexobj(given) or is_hermitian(given)):
        return False
    if len(set(given.shape)) > 1 or given.shape[-1] == 1 or np.iscomplexobj(given):
        return True
    if is_hermitian(np.moveaxis(given, 0, -1)):  # a cubic mesh
        return False
    raise InputError(
        f"hamiltonian has shape {given.shape}, which fits matrices as well as a mesh of energies. "
        f"For matrices give orbitals=range({given.shape[-1]}), and for energies flatten it."
    )


def _hermitian(matrices: Array) -> Array:
    if not is_hermitian(matrices):
        raise InputError("hamiltonian − mu is not Hermitian. Check the order of its axes; damping belongs in omega.")
    return matrices


@overload
def lattice_spectrum(
    spectrum: SelfEnergies,
    hamiltonian: ArrayLike,
    omega: ArrayLike,
    mu: ArrayLike = 0.0,
    *,
    orbitals: Sequence[int] | None = None,
    double_counting: ArrayLike = 0.0,
    resolution: ArrayLike | None = None,
    with_error: Literal[False] = False,
) -> Array: ...
@overload
def lattice_spectrum(
    spectrum: SelfEnergies,
    hamiltonian: ArrayLike,
    omega: ArrayLike,
    mu: ArrayLike = 0.0,
    *,
    orbitals: Sequence[int] | None = None,
    double_counting: ArrayLike = 0.0,
    resolution: ArrayLike | None = None,
    with_error: Literal[True],
) -> Estimate: ...
def lattice_spectrum(
    spectrum: SelfEnergies,
    hamiltonian: ArrayLike,
    omega: ArrayLike,
    mu: ArrayLike = 0.0,
    *,
    orbitals: Sequence[int] | None = None,
    double_counting: ArrayLike = 0.0,
    resolution: ArrayLike | None = None,
    with_error: bool = False,
) -> Any:
    """A(k, ω) of G = [ω + μ − H(k) − Σ(ω)]⁻¹, for a continued self-energy.

    Args:
        spectrum: The result of `self_energy`, or those of an archive by name. A scalar acts on each orbital, and
            blocks fill the orbitals in order. Blocks that are named after both spins give the mean of the two.
        hamiltonian: Hermitian matrices of shape (*k, d, d), with at least one axis for k. For one orbital, band
            energies of any shape k. A Nambu Σ takes its own size, or the normal H(k) if that is H(−k)ᵀ.
        omega: Frequencies. Where Σ has no damping, the sharp bands show only with a `resolution`
            or a small imaginary part.
        mu: The chemical potential: a number, or a matrix such as μτ_z for a Nambu Hamiltonian.
        orbitals: Those that Σ acts on, counted from 0; by default all.
        double_counting: What is taken off Σ: one number, or one for each of those orbitals.
        resolution: Average over a Gaussian in ω of this standard deviation.
        with_error: Return an `Estimate`. On the real axis this needs a `resolution`.

    Returns:
        Shape (*k, *omega.shape) for band energies, and (*k, *omega.shape, d, d) for matrices.

    Examples:
        Each k holds one state.

        >>> sigma = mx.models.fermi_liquid().exact
        >>> omega = np.linspace(-8, 8, 81)
        >>> bands = mx.lattice_spectrum(sigma, [-1, 0, 1], omega, mu=1, resolution=0.3)
        >>> np.trapezoid(bands, omega).round(3)
        array([1., 1., 1.])
    """
    if callable(hamiltonian):
        raise InputError("lattice_spectrum needs H at the momenta that you want. Give hamiltonian(k).")
    sampling = Sampling.of(omega, resolution=resolution, with_error=with_error)
    lattice = Lattice(spectrum, hamiltonian, orbitals, double_counting)
    return lattice.spectrum_at(lattice.given_levels, sampling, mu, with_error)


@overload
def local_spectrum(
    spectrum: SelfEnergies,
    hamiltonian: AnyHamiltonian,
    omega: ArrayLike,
    mu: ArrayLike = 0.0,
    *,
    orbitals: Sequence[int] | None = None,
    double_counting: ArrayLike = 0.0,
    resolution: ArrayLike | None = None,
    with_error: Literal[False] = False,
) -> Array: ...
@overload
def local_spectrum(
    spectrum: SelfEnergies,
    hamiltonian: AnyHamiltonian,
    omega: ArrayLike,
    mu: ArrayLike = 0.0,
    *,
    orbitals: Sequence[int] | None = None,
    double_counting: ArrayLike = 0.0,
    resolution: ArrayLike | None = None,
    with_error: Literal[True],
) -> Estimate: ...
def local_spectrum(
    spectrum: SelfEnergies,
    hamiltonian: AnyHamiltonian,
    omega: ArrayLike,
    mu: ArrayLike = 0.0,
    *,
    orbitals: Sequence[int] | None = None,
    double_counting: ArrayLike = 0.0,
    resolution: ArrayLike | None = None,
    with_error: bool = False,
) -> Any:
    """The mean of A(k, ω) over the Brillouin zone, of shape (*omega.shape, d, d): the density of states of one spin.

    A Nambu Σ gives the Nambu matrix. The other arguments are those of `lattice_spectrum`.

    Args:
        hamiltonian: A function of reduced momenta (n, 3), such as `load_hamiltonian` returns, whose sum converges by
            itself. Or an array over momenta of equal weight, which are summed as they are.

    Warns:
        ContinuationWarning: Σ differs between orbitals, and damps too little for the sum to converge in some seconds.

    Examples:
        >>> square = lambda k: -2 * np.cos(2 * np.pi * k[:, :2]).sum(axis=1)
        >>> omega = np.linspace(-12, 12, 241)
        >>> density = mx.local_spectrum(mx.models.fermi_liquid().exact, square, omega, mu=1)
        >>> print(np.trapezoid(density[:, 0, 0].real, omega).round(2))
        1.0
    """
    sampling = Sampling.of(omega, resolution=resolution, with_error=with_error)
    lattice = Lattice(spectrum, hamiltonian, orbitals, double_counting)
    return lattice.local_spectrum(sampling, mu, with_error)


def chemical_potential(
    spectrum: SelfEnergies,
    hamiltonian: AnyHamiltonian,
    filling: float,
    *,
    orbitals: Sequence[int] | None = None,
    double_counting: ArrayLike = 0.0,
) -> float:
    """The μ at which a cell holds `filling` electrons, both spins counted. The arguments are those of `local_spectrum`.

    Each orbital of the Hamiltonian counts for two electrons. If it has the spins among its orbitals, give twice the
    filling.

    Examples:
        >>> square = lambda k: -2 * np.cos(2 * np.pi * k[:, :2]).sum(axis=1)
        >>> sigma = mx.models.fermi_liquid().exact
        >>> print(mx.chemical_potential(sigma, square, 0.8) < mx.chemical_potential(sigma, square, 1.0))
        True
    """
    lattice = Lattice(spectrum, hamiltonian, orbitals, double_counting)
    if lattice.sigma.first.structure.nambu and not lattice.sigma.adds_holes:
        raise InputError("chemical_potential needs the normal H(k), without its hole block. Give that.")
    return lattice.chemical_potential(filling)
