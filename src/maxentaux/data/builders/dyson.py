"""Dyson's equation Σ = G₀⁻¹ − G⁻¹ on the Matsubara axis, with the noise that Σ inherits.

To first order δΣ = G⁻¹ δG G⁻¹ − G₀⁻¹ δG₀ G₀⁻¹. G and G₀ are independent, so their covariances add.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, as_matrices, finite_array, invert, is_hermitian
from maxentaux.data.builders.fourier import on_frequencies
from maxentaux.data.builders.plain_arrays import on_points_of
from maxentaux.data.copies import measured_parts, origins
from maxentaux.data.structure import Structure
from maxentaux.data.types import MatsubaraData
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import ContinuationWarning, InputError

AnyData = TypeVar("AnyData", bound=Data)

# The relative noise ε of G up to which first order holds: the next order is smaller by another ε.
LINEAR_NOISE = 0.3
SAME_FREQUENCIES = 1e-6  # relative: admits a β printed with seven digits
SAME_ERRORS = 1e-12  # relative: errors of the two parts that differ by rounding are stored as one


def dyson(g: Data, g0: MatsubaraData | ArrayLike) -> MatsubaraData:
    """Σ = G₀⁻¹ − G⁻¹, ready for `self_energy`. `g0` is data on the same frequencies, or just its values.

    Plain values are on the frequencies of `g`, as they were given or as they are stored. A `g` in time or as Legendre
    coefficients is first transformed to the frequencies that it resolves, and `g0` must begin with those.
    Errors, covariances and bins are carried over by δΣ = G⁻¹ δG G⁻¹, so a constant error of G grows as ω².

    Examples:
        A level that the interaction shifts by 0.5:

        >>> z = 1j * np.array([1.0, 3.0, 5.0])
        >>> g = mx.MatsubaraData(1 / (z - 0.5), beta=np.pi, error=1e-3)
        >>> sigma = mx.dyson(g, 1 / z)
        >>> sigma.values.real
        array([0.5, 0.5, 0.5])
        >>> sigma.error
        array([0.00125, 0.00925, 0.02525])
    """
    if not isinstance(g, Data) or g.statistics != "fermion":
        raise InputError("dyson needs g as fermionic data: on frequencies, in time, or as Legendre coefficients.")
    if not isinstance(g, MatsubaraData):
        if g._is_cold:
            raise InputError("dyson needs a finite beta to transform g. Give it on frequencies.")
        whole = g0 if isinstance(g0, Data) else MatsubaraData(g0, g.beta)
        g = on_frequencies(g, len(whole.values))
        g0 = whole._at_points(np.arange(len(g.values)))
    if isinstance(g0, Data):
        _require_same_frequencies(g, g0)
        bare: Data = g0
        notes = g.notes
    else:
        bare = on_points_of(g, g0, "g0")
        notes = (*g.notes, *bare.notes)

    structure = Structure(
        nambu=g.structure.nambu or bare.structure.nambu,
        self_energy=True,
        even_frequency_assumed=g.structure.even_frequency_assumed or bare.structure.even_frequency_assumed,
        origin=g.structure.origin,
    )
    notes = (*notes, "The self-energy is from Dyson's equation.")
    sigma = _self_energy(g, bare)._replace(notes=dict.fromkeys(notes), structure=structure)
    sigma._set(_given_points=g._given_points)
    # Halves that were averaged are one function, and so are those of its Σ.
    if g.halves is not None and not g.halves.averaged:
        positive = _self_energy(g.halves.positive, bare if bare.halves is None else bare.halves.positive)
        adjoint = _self_energy(g.halves.adjoint, bare if bare.halves is None else bare.halves.adjoint)
        sigma._set(halves=replace(g.halves, positive=positive, adjoint=adjoint))
    return sigma


def from_self_energy(sigma: MatsubaraData, level: ArrayLike) -> MatsubaraData:
    """G = [iω − ξ − Σ]⁻¹ at one momentum, with the noise δG = G δΣ G.

    Args:
        sigma: The whole self-energy, with its Σ∞.
        level: ξ = ε_k − μ, a number or a Hermitian matrix. For a Nambu matrix of n orbitals a number
            or an n×n matrix stands for diag(ξ, −ξᵀ), which holds if ε is the same at ±k.

    Examples:
        BCS theory, with Δ = 1 at the Fermi surface, has F = −1/(ω² + 1):

        >>> normal = mx.MatsubaraData([0, 0], beta=np.pi)
        >>> mx.from_self_energy(mx.nambu(normal, [1, 1]), level=0).values[:, 0, 1].real
        array([-0.5, -0.1])
    """
    if not _is_on_frequencies(sigma) or sigma.statistics != "fermion":
        raise InputError("G follows from a self-energy only on fermionic Matsubara frequencies. Give it on those.")
    free = 1j * sigma.points[:, None, None] * np.eye(sigma.size) - _level_matrix(level, sigma)
    green = invert(free - as_matrices(sigma.values) - sigma._taken_out)
    values = green.reshape(sigma.values.shape)

    noise: dict[str, Any] = {}
    if sigma._uncertainty is not None:
        sources = _noise_sources(sigma, green)
        noise = _uncertainty(sources, np.sqrt(_variances(sources)), like=values).keywords()
    if sigma.bins is not None:
        scatter = (sigma.bins - sigma.values).reshape(-1, *green.shape)
        noise["bins"] = values + (green @ scatter @ green).reshape(sigma.bins.shape)
    structure = Structure(
        nambu=sigma.structure.nambu,
        guessed_mesh=sigma.structure.guessed_mesh,
        even_frequency_assumed=sigma.structure.even_frequency_assumed,
    )
    notes = (*sigma.notes, "The function is G = 1/(iω − ξ − Σ), from the self-energy and the given level ξ.")
    return sigma._with_values(values, notes=notes, structure=structure, **noise)


def _level_matrix(level: ArrayLike, sigma: Data) -> Array:
    matrix = np.atleast_2d(finite_array(level, "level"))
    orbitals = sigma.size // 2 if sigma.structure.nambu else sigma.size
    if matrix.shape == (1, 1):
        matrix = matrix[0, 0] * np.eye(orbitals)
    if sigma.structure.nambu and matrix.shape == (orbitals, orbitals):
        zero = np.zeros(matrix.shape)
        matrix = np.block([[matrix, zero], [zero, -matrix.T]])
    if matrix.shape != (sigma.size, sigma.size):
        raise InputError(f"level has shape {matrix.shape}. Give a number, or a {orbitals}×{orbitals} matrix.")
    if not is_hermitian(matrix):
        raise InputError("level is not Hermitian. Give the band energy ε_k − μ, without any damping.")
    return matrix


def _self_energy(g: AnyData, bare: Data) -> AnyData:
    inverse = invert(as_matrices(g.values))
    bare_inverse = invert(as_matrices(bare.values))
    values = (bare_inverse - inverse).reshape(g.values.shape)

    noise: dict[str, Any] = {}
    # Without the noise of G, that of G₀ would be mistaken for the whole.
    if g._uncertainty is not None:
        sources = _noise_sources(g, inverse) + _noise_sources(bare, bare_inverse)
        deviations = np.sqrt(_variances(sources))
        _warn_if_nonlinear(g.points, deviations, inverse)
        noise = _uncertainty(sources, deviations, like=values).keywords()
    if g.bins is not None:
        # Single bins are too noisy to invert.
        scatter = (g.bins - g.values).reshape(-1, *inverse.shape)
        noise["bins"] = values + (inverse @ scatter @ inverse).reshape(g.bins.shape)
    return g._with_values(values, **noise)


def _is_on_frequencies(data: object) -> bool:
    return isinstance(data, Data) and data.axis == "frequency"


def _require_same_frequencies(g: Data, g0: Data) -> None:
    if g0.values.shape != g.values.shape:
        raise InputError(f"g0 has shape {g0.values.shape}, but g has {g.values.shape}. Give it on g.frequencies.")
    if not _is_on_frequencies(g0):
        raise InputError(f"g0 is {g0!r}. Give it as MatsubaraData, on g.frequencies.")
    if not np.allclose(g0.points, g.points, rtol=SAME_FREQUENCIES, atol=0):
        raise InputError("g and g0 have different frequencies. Give both at the same beta and on the same points.")


@dataclass(frozen=True, eq=False, kw_only=True)
class _NoiseSource:
    """One independent element of G or G₀.

    Attributes:
        stated: The uncertainty of that element alone.
        response: J[a, b, n, i, j], the derivative of part a of Σ_ij by part b of the element, at
            frequency n. The parts are the real and the imaginary one.
    """

    stated: StatedUncertainty
    response: Array

    def variances(self) -> Array:
        """The diagonal of J C Jᵀ, of shape (2, n, d, d)."""
        real, imaginary = self.stated.variances()
        between = self.stated.real_imaginary_covariances()
        by_real = self.response[:, 0]
        by_imaginary = self.response[:, 1]
        independent = by_real**2 * real + by_imaginary**2 * imaginary
        return np.asarray(independent + 2 * by_real * by_imaginary * between)

    def covariances(self) -> Array:
        """J C Jᵀ for each element of Σ, of shape (d, d, 2n, 2n)."""
        count, size = self.response.shape[2:4]
        covariance = self.stated.element_covariance(0, 0).reshape(2, count, 2, count)
        left = np.einsum("abnij,bncm->ijancm", self.response, covariance)
        both: Array = np.einsum("ijancm,ecmij->ijanem", left, self.response)
        return both.reshape(size, size, 2 * count, 2 * count)


def _noise_sources(data: Data, inverse: Array) -> list[_NoiseSource]:
    """The elements that are no copies, each with the response to it and to its copies."""
    stated = data._uncertainty
    if stated is None:
        return []
    measured = measured_parts(data)
    responses: dict[int, Array] = {}
    for (row, column), origin in zip(np.ndindex(data.size, data.size), origins(data), strict=True):
        # ∂Σ_ij/∂G_rc = (G⁻¹)_ir (G⁻¹)_cj
        derivative = inverse[:, :, row, None] * inverse[:, None, column, :]
        signs = np.where(measured[:, row, column], [origin.real_sign, origin.imaginary_sign], 0)
        by_parts = np.array([signs[0] * derivative, signs[1] * 1j * derivative])
        response = np.array([by_parts.real, by_parts.imag])
        responses[origin.source] = responses.get(origin.source, 0) + response
    return [
        _NoiseSource(stated=stated.at_element(*divmod(source, data.size)), response=response)
        for source, response in responses.items()
    ]


def _variances(sources: list[_NoiseSource]) -> Array:
    # Rounding can take a sum of cancelling terms below zero.
    return np.asarray(np.maximum(sum(source.variances() for source in sources), 0))


def _uncertainty(sources: list[_NoiseSource], deviations: Array, like: Array) -> StatedUncertainty:
    """A covariance if one was stated, and otherwise errors."""
    if any(source.stated.is_covariance for source in sources):
        covariances = np.asarray(sum(source.covariances() for source in sources))
        return StatedUncertainty.of_covariances(covariances, like)
    real, imaginary = deviations
    if np.allclose(real, imaginary, rtol=SAME_ERRORS, atol=0):
        return StatedUncertainty.of_deviations(deviations[:1], like)
    return StatedUncertainty.of_deviations(deviations, like)


def _warn_if_nonlinear(frequencies: Array, deviations: Array, inverse: Array) -> None:
    """The relative noise of G is that of its inverse, δΣ/|G⁻¹|."""
    drowned = deviations.max(axis=(0, 2, 3)) > LINEAR_NOISE * abs(inverse).max(axis=(1, 2))
    if drowned.any():
        warnings.warn(
            f"The noise of G exceeds {LINEAR_NOISE:.0%} of its value, first at frequency "
            f"{frequencies[drowned][0]:.4g}. Its inverse is biased there and has no meaningful error. "
            "Leave those frequencies out.",
            ContinuationWarning,
            stacklevel=4,
        )
