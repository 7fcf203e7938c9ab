"""Dyson's equation Σ = G₀⁻¹ − G⁻¹ on the Matsubara axis, with the noise that Σ inherits.

To first order δΣ = G⁻¹ δG G⁻¹ − G₀⁻¹ δG₀ G₀⁻¹. G and G₀ are independent, so their covariances add.
"""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.abstract import AnyData, Data
from maxentaux.data.arrays import Array, as_matrices, finite_array, invert, is_hermitian, two_blocks
from maxentaux.data.builders.fourier import on_frequencies
from maxentaux.data.builders.plain_arrays import on_points_of
from maxentaux.data.propagation import Dependence, inherited_deviations, inherited_uncertainty
from maxentaux.data.structure import Structure
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import ContinuationWarning, InputError

# The relative noise ε of G up to which first order holds: the next order is smaller by another ε.
LINEAR_NOISE = 0.3
SAME_FREQUENCIES = 1e-6  # relative: admits a β printed with seven digits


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
    if not isinstance(sigma, Data) or sigma.axis != "frequency" or sigma.statistics != "fermion":
        raise InputError("G follows from a self-energy only on fermionic Matsubara frequencies. Give it on those.")
    free = 1j * sigma.points[:, None, None] * np.eye(sigma.size) - _level_matrix(level, sigma)
    green = invert(free - as_matrices(sigma.values) - sigma._taken_out)
    values = green.reshape(sigma.values.shape)

    noise = _inherited_noise([Dependence(green, sigma, green)], values)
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
        matrix = two_blocks(matrix, -matrix.T)
    if matrix.shape != (sigma.size, sigma.size):
        raise InputError(f"level has shape {matrix.shape}. Give a number, or a {orbitals}×{orbitals} matrix.")
    if not is_hermitian(matrix):
        raise InputError("level is not Hermitian. Give the band energy ε_k − μ, without any damping.")
    return matrix


def _self_energy(g: AnyData, bare: Data) -> AnyData:
    inverse = invert(as_matrices(g.values))
    bare_inverse = invert(as_matrices(bare.values))
    values = (bare_inverse - inverse).reshape(g.values.shape)

    dependences = [Dependence(inverse, g, inverse), Dependence(bare_inverse, bare, bare_inverse)]
    if g._uncertainty is not None:
        _warn_if_nonlinear(g.points, inherited_deviations(dependences, values), inverse)
    return g._with_values(values, **_inherited_noise(dependences, values))


def _inherited_noise(dependences: list[Dependence], values: Array) -> dict[str, Any]:
    """For the constructors of `Data`. Without the noise of the first, that of a second would pass for the whole."""
    first = dependences[0]
    noise = {} if first.data._uncertainty is None else inherited_uncertainty(dependences, values).keywords()
    if first.data.bins is not None:
        # Single bins are too noisy to invert.
        scatter = (first.data.bins - first.data.values).reshape(-1, *first.left.shape)
        noise["bins"] = values + (first.left @ scatter @ first.right).reshape(first.data.bins.shape)
    return noise


def _require_same_frequencies(g: Data, g0: Data) -> None:
    if g0.values.shape != g.values.shape:
        raise InputError(f"g0 has shape {g0.values.shape}, but g has {g.values.shape}. Give it on g.frequencies.")
    if g0.axis != "frequency":
        raise InputError(f"g0 is {g0!r}. Give it as MatsubaraData, on g.frequencies.")
    if not np.allclose(g0.points, g.points, rtol=SAME_FREQUENCIES, atol=0):
        raise InputError("g and g0 have different frequencies. Give both at the same beta and on the same points.")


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
