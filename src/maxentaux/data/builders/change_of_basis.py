"""A function in another basis, with the noise that it inherits.

    c′_a = Σ_i U_ai c_i    gives    G′ = U G U†

The elements of G are independent, except that copies of one another carry the same noise. Each
element of G′ gets the variance or covariance that follows; those between its elements are not kept.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, as_matrices, finite_array
from maxentaux.data.builders.bins import _uncertainty_of_mean
from maxentaux.data.copies import Image, measured_parts, origins
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import InputError

AnyData = TypeVar("AnyData", bound=Data)

ROUNDING = 1e-13  # relative to the terms of a sum: what is left of an element that a symmetry forbids
SAME_ERRORS = 1e-12  # relative: errors of the two parts that differ by rounding are stored as one


def change_basis(data: AnyData, basis: ArrayLike) -> AnyData:
    """G′ = U G U†, with its errors, covariances and bins.

    Args:
        data: A d×d function.
        basis: U, whose rows are the new orbitals. It need not be unitary, and with fewer rows than
            columns it projects. A single vector gives a scalar function. For a Nambu matrix of n
            orbitals, a U with n columns turns the electrons of both spins, by diag(U, U*).

    Examples:
        The bonding orbital of a dimer, whose two sites and two bonds are copies of each other:

        >>> site, bond = np.array([-0.5, -0.3, -0.5]), np.array([0.1, 0.0, -0.1])
        >>> dimer = mx.TimeData(np.transpose([[site, bond], [bond, site]]), beta=2, error=0.01)
        >>> bonding = mx.change_basis(dimer, np.array([1, 1]) / np.sqrt(2))
        >>> bonding.values.round(3), bonding.error.round(4)[0].item()
        (array([-0.4, -0.3, -0.6]), 0.0141)
    """
    if not isinstance(data, Data):
        raise InputError("data must be MatsubaraData, TimeData or LegendreData. Wrap the array in one of them.")
    given = finite_array(basis, "basis")
    if given.ndim not in (1, 2) or not given.size:
        raise InputError(f"basis has shape {given.shape}. Give a matrix with one row for each new orbital.")
    rows = np.atleast_2d(given)
    if np.linalg.matrix_rank(rows) < len(rows):
        raise InputError("The rows of basis are not independent. Give one for each new orbital.")
    if data.structure.nambu and 2 * rows.shape[1] == data.size:
        rows = _for_both_blocks(rows, rows.conj())
    if rows.shape[1] != data.size:
        raise InputError(
            f"basis has {rows.shape[1]} columns, but the function is {data.size}×{data.size}. "
            "Give one column for each of its orbitals."
        )
    return _transformed(data, rows, f"The basis was changed, from {data.size} to {len(rows)} indices.")


def at_momentum(data: AnyData, momentum: ArrayLike, sites: ArrayLike) -> AnyData:
    """G(K) = Σ_ij exp[−iK·(r_i − r_j)] G_ij/N, from the matrix of the N sites of a cluster.

    A Nambu matrix gives that of the spinor (c_K↑, c†_−K↓). With several orbitals on each site, the
    index runs over the sites and, within each, over the orbitals, and the result is their matrix.

    Args:
        data: The function of the sites.
        momentum: K.
        sites: The positions r_i, one in each row.

    Examples:
        Pairing on the bond of a dimer changes its sign at K = π:

        >>> g = mx.TimeData(np.multiply.outer([-0.6, -0.2, -0.4], np.eye(2)), beta=10)
        >>> f = np.multiply.outer([0.1, 0.0, -0.1], [[0, 1], [1, 0]])
        >>> mx.at_momentum(mx.nambu(g, f), [np.pi], sites=[[0], [1]]).values[0].round(3)
        array([[-0.6, -0.1],
               [-0.1, -0.4]])
    """
    vector = np.atleast_1d(finite_array(momentum, "momentum", real=True))
    positions = finite_array(sites, "sites", real=True)
    if positions.ndim != 2 or positions.shape[1:] != vector.shape or not len(positions):
        raise InputError(f"sites has shape {positions.shape}. Give one row for each site, as long as the momentum.")
    size = data.size // 2 if data.structure.nambu else data.size
    orbitals, remainder = divmod(size, len(positions))
    if remainder:
        raise InputError(f"There are {len(positions)} sites, but the function has {size} orbitals. Check sites.")

    wave = _without_rounding(np.exp(-1j * positions @ vector), scale=1.0) / np.sqrt(len(positions))
    rows = np.kron(wave if wave.imag.any() else wave.real, np.eye(orbitals))
    if data.structure.nambu:
        rows = _for_both_blocks(rows, rows)  # c†_−K has the phases of c_K
    place = ", ".join(f"{component:.6g}" for component in vector)
    return _transformed(data, rows, f"The {len(positions)} sites were projected on K = ({place}).")


def _for_both_blocks(particle: Array, hole: Array) -> Array:
    zero = np.zeros(particle.shape)
    return np.block([[particle, zero], [zero, hole]])


def _without_rounding(numbers: Array, scale: Array | float) -> Array:
    real = np.where(abs(numbers.real) > ROUNDING * scale, numbers.real, 0.0)
    if not np.iscomplexobj(numbers):
        return real
    return np.asarray(real + 1j * np.where(abs(numbers.imag) > ROUNDING * scale, numbers.imag, 0.0))


def _transformed(data: AnyData, rows: Array, note: str) -> AnyData:
    shape = (len(data.values),) if len(rows) == 1 else (len(data.values), len(rows), len(rows))

    def turned(values: Array) -> Array:
        matrices = as_matrices(values)
        terms = abs(rows) @ abs(matrices) @ abs(rows).T
        return _without_rounding(rows @ matrices @ rows.conj().T, scale=terms).reshape(shape)

    values = turned(data.values)
    noise: dict[str, Any] = {}
    if data.bins is not None:
        noise["bins"] = np.array([turned(sample) for sample in data.bins])
        # Bins know the correlations between the elements, which stated errors do not.
        noise |= _uncertainty_of_mean(noise["bins"], []).keywords()
    elif data._uncertainty is not None:
        noise = _carried_uncertainty(data, data._uncertainty, rows, like=values).keywords()
    origin = replace(data.structure.origin, blocks=(), moments=None)  # they are those of the old basis
    structure = replace(data.structure, nambu=data.structure.nambu and _keeps_blocks(rows), origin=origin)
    changed = data._with_values(values, notes=(*data.notes, note), structure=structure, **noise)
    changed._set(_given_points=data._given_points)
    if data.halves is not None and not data.halves.averaged:
        positive = _transformed(data.halves.positive, rows, note)
        adjoint = _transformed(data.halves.adjoint, rows, note)
        changed._set(halves=replace(data.halves, positive=positive, adjoint=adjoint))
    return changed


def _keeps_blocks(rows: Array) -> bool:
    """Whether the first half of the new indices are particles, and the second half holes."""
    new, is_odd = divmod(len(rows), 2)
    old = rows.shape[1] // 2
    return not (is_odd or rows[:new, old:].any() or rows[new:, :old].any())


def _carried_uncertainty(data: Data, stated: StatedUncertainty, rows: Array, like: Array) -> StatedUncertainty:
    """Σ J C Jᵀ over the measured elements, where C is the covariance of one and J the response to it."""
    count = len(data.values)
    size = len(rows)
    parts = 2 if np.iscomplexobj(like) else 1
    variances = np.zeros((parts, count, size, size))
    covariances = np.zeros((size, size, parts, count, parts, count)) if stated.is_covariance else None
    for source, by_image in _responses(data, rows).items():
        response = np.concatenate(list(by_image.values()), axis=-1)[:, :, :parts]
        series = response.shape[-1]
        of_images = _covariance_of_images(stated.at_element(*divmod(source, data.size)), list(by_image))
        if covariances is None:
            at_same_point = _at_same_point(of_images, series, count)
            variances += np.einsum("abps,abpt,stn->pnab", response, response, at_same_point)
        else:
            dense = of_images.toarray().reshape(series, count, series, count)
            covariances += np.einsum("abps,abqt,sntm->abpnqm", response, response, dense, optimize=True)

    if covariances is not None:
        return StatedUncertainty.of_covariances(covariances.reshape(size, size, parts * count, -1), like)
    deviations = np.sqrt(np.maximum(variances, 0))  # rounding can take cancelling terms below zero
    are_alike = np.allclose(deviations[0], deviations[-1], rtol=SAME_ERRORS, atol=0)
    return StatedUncertainty.of_deviations(deviations[:1] if are_alike else deviations, like)


def _responses(data: Data, rows: Array) -> dict[int, dict[Image, Array]]:
    """By measured element and image of it, J[a, b, p, s]: the derivative of part p of G′_ab by its part s."""
    measured = measured_parts(data)
    responses: dict[int, dict[Image, Array]] = {}
    for (row, column), origin in zip(np.ndindex(data.size, data.size), origins(data), strict=True):
        derivative = np.outer(rows[:, row], rows[:, column].conj())  # ∂G′_ab/∂G_rc = U_ar U*_bc
        signs = np.where(measured[:, row, column], [origin.real_sign, origin.imaginary_sign], 0)
        by_parts = np.stack([signs[0] * derivative, signs[1] * 1j * derivative], axis=-1)
        response = np.stack([by_parts.real, by_parts.imag], axis=-2)
        by_image = responses.setdefault(origin.source, {})
        by_image[origin.image] = by_image.get(origin.image, 0) + response
    return responses


def _covariance_of_images(element: StatedUncertainty, images: list[Image]) -> Any:
    """Sparse, over these series one after the other: the real and the imaginary part of each image."""
    from scipy import sparse

    to_images = sparse.vstack([sparse.block_diag([image.matrix(element.count)] * 2) for image in images])
    return sparse.csr_array(to_images @ element.sparse_element_covariance(0, 0) @ to_images.T)


def _at_same_point(covariance: Any, series: int, count: int) -> Array:
    """The covariance between any two series at one point, with shape (series, series, count)."""
    first, second, point = np.indices((series, series, count)).reshape(3, -1)
    return np.asarray(covariance[first * count + point, second * count + point]).reshape(series, series, count)
