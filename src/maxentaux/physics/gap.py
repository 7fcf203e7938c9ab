"""The gap function of a superconductor, and the density of states that follows from it."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, get_args, overload

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, as_matrices, dagger, invert
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.physics.requirements import require_nambu, require_nambu_green_function
from maxentaux.result import integrals
from maxentaux.result.integrals import Sampling, evaluate
from maxentaux.spectrum import Spectrum

# ────────────────────────────────────────
# The blocks of a 2n×2n Nambu matrix, and its split into Z, φ and Δ.
#
# G⁻¹(z) = z − Σ(z) − (band energies) = zZ(z) + h(z) − ξ(z)τ_z − φ(z)τ_x,    Δ = φ/Z
#
# Z and the Zeeman splitting h are even in z, which tells the two apart. Below the real axis the
# function is the advanced one, G(−z) = G(−z*)†.

# Z(0) is the slope of zZ, taken between ± this many T. The data resolve nothing finer.
_SLOPE_STEP = 0.5
# With either of these, G₂₂ mirrors G₁₁, so that h = 0.
_WITHOUT_SPLITTING = {"singlet", "triplet"}
# In units of iπT. The parity of F is judged up to far above T, since splitting mixes it at low frequencies.
_PARITY_FREQUENCIES = 3.0 ** np.arange(6)


class NambuParts(NamedTuple):
    """Each has the shape of the frequencies, and two more axes (n, n) for n > 1 orbitals."""

    renormalisation: Array  # Z
    pairing_field: Array  # φ
    gap: Array  # Δ


def anomalous_block(matrices: Array) -> Array:
    """Of Nambu matrices. A scalar, with shape (N,) or (…, 1, 1), is an anomalous function by itself."""
    matrices = as_matrices(matrices)
    n = matrices.shape[-1] // 2
    return matrices[..., :n, n:] if n else matrices


def scalar_if_single(blocks: Array) -> Array:
    """Without the two orbital axes, if there is only one orbital."""
    return blocks[..., 0, 0][()] if blocks.shape[-1] == 1 else blocks


def nambu_parts_at(spectrum: Spectrum, z: Array) -> Callable[[Spectrum], NambuParts]:
    """Z, φ and Δ at `z`, for this Green function or self-energy and its changed copies."""
    n = spectrum.data.size // 2
    step = _SLOPE_STEP * spectrum.data._temperature
    points = np.append(z, [step, -step])
    inverse_green_of = inverse_green_at(spectrum, points)
    odd_part = _odd_part_at(spectrum, points)
    frequency = z.reshape(-1, 1, 1)
    at_zero = frequency == 0

    def shaped(blocks: Array) -> Array:
        return scalar_if_single(blocks.reshape(*z.shape, n, n))

    def parts(changed: Spectrum) -> NambuParts:
        inverse_green = inverse_green_of(changed)
        odd = odd_part(changed, inverse_green)  # zZ(z)
        slope = (odd[-2] - odd[-1]) / (2 * step)
        ratio = odd[:-2] / np.where(at_zero, 1, frequency)
        renormalisation = np.where(at_zero, slope, ratio)
        field = -anomalous_block(inverse_green[:-2])
        weight = invert(renormalisation)
        gap = (weight @ field + field @ weight.swapaxes(1, 2)) / 2
        return NambuParts(shaped(renormalisation), shaped(field), shaped(gap))

    return parts


def frequency_term(inverse_green: Array) -> Array:
    """zZ + h: the mean of the particle and the hole block, in which ξ cancels."""
    n = inverse_green.shape[-1] // 2
    particle = inverse_green[:, :n, :n]
    # Transposed, so that both blocks turn alike when the orbitals are rotated.
    hole = inverse_green[:, n:, n:].swapaxes(1, 2)
    return np.asarray((particle + hole) / 2)


def may_be_split(spectrum: Spectrum) -> bool:
    """The symmetries say nothing of Σ∞, which may hold a Zeeman field."""
    if spectrum.structure.fermi_surface:
        return False
    return spectrum.structure.self_energy or _WITHOUT_SPLITTING.isdisjoint(spectrum.symmetries)


def _odd_part_at(spectrum: Spectrum, points: Array) -> Callable[[Spectrum, Array], Array]:
    """zZ(z), from a spectrum and its G⁻¹ at `points`.

    A sum over momenta multiplies all of a one-orbital G⁻¹ by a factor c(z), which splitting makes
    differ at ±z. The ratio of φ at ±z undoes that, so that Δ is the same for a local function.
    """
    if not may_be_split(spectrum):
        return lambda _, inverse_green: frequency_term(inverse_green)
    mirrored_of = inverse_green_at(spectrum, -points.conj())
    may_have_factor = spectrum.data.size == 2 and not spectrum.structure.self_energy
    parity = _parity_of_pairing(spectrum)

    def odd_part(changed: Spectrum, inverse_green: Array) -> Array:
        opposite = dagger(mirrored_of(changed))  # G⁻¹(−z)
        factor: Array | float = 1.0
        if may_have_factor:
            field = anomalous_block(inverse_green)
            opposite_field = parity * anomalous_block(opposite)
            is_paired = (field != 0) & (opposite_field != 0)
            factor = np.divide(field, opposite_field, out=np.ones_like(field), where=is_paired)
        return np.asarray((frequency_term(inverse_green) - factor * frequency_term(opposite)) / 2)

    return odd_part


def _parity_of_pairing(spectrum: Spectrum) -> int:
    """1 if ωF(iω) is mostly from the part of F that is even in frequency, and else −1."""
    frequencies = _PARITY_FREQUENCIES * spectrum.data._thermal
    weighted = frequencies[:, None, None] * spectrum.retarded(1j * frequencies)
    above = anomalous_block(weighted)
    below = anomalous_block(dagger(weighted))
    return 1 if np.linalg.norm(above + below) >= np.linalg.norm(above - below) else -1


def inverse_green_at(spectrum: Spectrum, points: Array) -> Callable[[Spectrum], Array]:
    """G⁻¹. For a self-energy it lacks the band energies, which would only add to ξ."""
    retarded = integrals.retarded_at(spectrum, points)
    if spectrum.structure.self_energy:
        free = points[:, None, None] * np.eye(spectrum.data.size)
        return lambda changed: free - retarded(changed)
    return lambda changed: invert(retarded(changed))


# ────────────────────────────────────────
# The gap function of a Nambu Green function: Δ(ω) = 2ω G₁₂(ω)/[G₁₁(ω) + G₂₂(ω)].


@overload
def gap_function(
    spectrum: Spectrum, omega: ArrayLike, *, resolution: ArrayLike | None = None, with_error: Literal[False] = False
) -> Array: ...
@overload
def gap_function(
    spectrum: Spectrum, omega: ArrayLike, *, resolution: ArrayLike | None = None, with_error: Literal[True]
) -> Estimate: ...
def gap_function(
    spectrum: Spectrum, omega: ArrayLike, *, resolution: ArrayLike | None = None, with_error: bool = False
) -> Any:
    """The retarded Δ(ω) = 2ω G₁₂/(G₁₁ + G₂₂) of a continued Nambu Green function.

    At ω = 0 the slope of the denominator stands in for its ratio to ω, which gives the static gap.
    For n orbitals the result has two more axes (n, n) and is the symmetrised φ/Z of G⁻¹: in
    mean-field theory, the pairing matrix.

    A Zeeman field h would turn that formula into Δ ω/(ω + h), so only the part of the denominator
    that is odd in frequency is used. For one orbital, 1/Δ is then the mean of the formula's 1/Δ(±ω).

    Args:
        spectrum: That of the whole Nambu Green function.
        omega: Frequencies on or above the real axis.
        resolution: Average over a Gaussian of this standard deviation.
        with_error: Return an `Estimate`. On the real axis this needs a `resolution`.

    Examples:
        The gap of lead turns negative above its phonons.

        >>> spectrum = mx.models.lead().exact
        >>> mx.gap_function(spectrum, [0, 4]).real.round(1)
        array([ 0.3, -0.4])
        >>> continued = mx.maxent(mx.models.lead().data)
        >>> gap = mx.gap_function(continued, 0, resolution=0.1, with_error=True)
        >>> print(gap.value.real.round(1), gap.error < 0.03)
        0.3 True
    """
    require_nambu_green_function(spectrum, "gap_function")
    sampling = Sampling.of(omega, resolution=resolution, with_error=with_error)
    parts_of = nambu_parts_at(spectrum, sampling.z)
    return evaluate(spectrum, lambda changed: sampling.average(parts_of(changed).gap), with_error)


# ────────────────────────────────────────
# The density of states that a tunnel junction measures.
#
# With G⁻¹ = ω̃ − ξτ_z − [[0, φ₁₂], [φ₂₁, 0]], the integral of G₁₁ over ξ gives
#
#     N↑(ω)/N₀ = Re √[ω̃²/(ω̃² − φ₁₂φ₂₁)],    N↓(ω) = N↑(−ω).
#
# Without Zeeman splitting ω̃ = ωZ, and in a real gauge both are Re[ω/√(ω² − Δ(ω)²)].

# Stands in for ω = 0, in units of T. Damping makes Δ vanish with ω, so that the limit of Δ/ω does
# not follow from the static gap.
_NEARLY_ZERO = 1e-6

Spin = Literal["mean", "up", "down"]


@overload
def tunnelling_dos(
    spectrum: Spectrum,
    omega: ArrayLike,
    *,
    spin: Spin = "mean",
    resolution: ArrayLike | None = None,
    with_error: Literal[False] = False,
) -> Array: ...
@overload
def tunnelling_dos(
    spectrum: Spectrum,
    omega: ArrayLike,
    *,
    spin: Spin = "mean",
    resolution: ArrayLike | None = None,
    with_error: Literal[True],
) -> Estimate: ...
def tunnelling_dos(
    spectrum: Spectrum,
    omega: ArrayLike,
    *,
    spin: Spin = "mean",
    resolution: ArrayLike | None = None,
    with_error: bool = False,
) -> Any:
    """N(ω)/N₀ = Re[ω/√(ω² − Δ(ω)²)], in any gauge. A Zeeman field shifts it, for each spin in its own way.

    Args:
        spectrum: That of a one-orbital Nambu Green function or self-energy. The latter must include
            any Zeeman field, in its constant. Several bands from `from_eliashberg` give a last axis for the bands.
        omega: Frequencies. `omega + 1j * Γ` adds Dynes broadening.
        spin: "up" for the spin of G₁₁, "down" for its partner's, or the "mean", which an unpolarised
            electrode measures.
        resolution: Average over a Gaussian of this standard deviation.
        with_error: Return an `Estimate`. On the real axis this needs a `resolution`.

    Examples:
        BCS theory with Δ = 0.3 gives 0 within the gap, and 5/3 at ω = 0.375.

        >>> mx.tunnelling_dos(mx.models.bcs(gap=0.3).exact, [0.1, 0.375]).round(1)
        array([0. , 1.7])
    """
    require_nambu(spectrum, "tunnelling_dos")
    if spectrum.data.size != 2 and not spectrum.structure.fermi_surface:
        raise InputError("tunnelling_dos needs one orbital. Continue the Nambu matrix of each band by itself.")
    if spin not in get_args(Spin):
        raise InputError(f"spin is {spin!r}. Give 'mean', 'up' or 'down'.")
    sampling = Sampling.of(omega, resolution=resolution, with_error=with_error)
    z = np.where(sampling.z == 0, _NEARLY_ZERO * spectrum.data._temperature, sampling.z).ravel()

    up_of = _retarded_density_at(spectrum, z)
    mirrored_of = _retarded_density_at(spectrum, -z.conj()) if spin != "up" and may_be_split(spectrum) else None

    def density(changed: Spectrum) -> Array:
        if mirrored_of is None:
            retarded = up_of(changed)
        else:
            down = mirrored_of(changed).conj()
            retarded = down if spin == "down" else (up_of(changed) + down) / 2
        bands = retarded.shape[1:] if spectrum.data.size > 2 else ()
        return sampling.average(retarded.reshape(sampling.z.shape + bands)).real[()]

    return evaluate(spectrum, density, with_error)


def _retarded_density_at(spectrum: Spectrum, z: Array) -> Callable[[Spectrum], Array]:
    """The analytic function whose real part is N↑/N₀. That is positive, so the root is the principal one."""
    inverse_green_of = inverse_green_at(spectrum, z)
    particle, hole = np.arange(spectrum.data.size).reshape(2, -1)

    def retarded(changed: Spectrum) -> Array:
        inverse_green = inverse_green_of(changed)
        frequency_squared = frequency_term(inverse_green)[:, particle, particle] ** 2
        field_squared = inverse_green[:, particle, hole] * inverse_green[:, hole, particle]
        return np.asarray(np.sqrt(frequency_squared / (frequency_squared - field_squared)))

    return retarded
