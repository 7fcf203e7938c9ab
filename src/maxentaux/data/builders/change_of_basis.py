"""A function in another basis, with the noise that it inherits.

c′_a = Σ_i U_ai c_i    gives    G′ = U G U†
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.abstract import AnyData, Data
from maxentaux.data.arrays import Array, as_matrices, finite_array, two_blocks
from maxentaux.data.builders.bins import uncertainty_of_mean
from maxentaux.data.propagation import Dependence, inherited_uncertainty
from maxentaux.errors import InputError

ROUNDING = 1e-13  # relative to the terms of a sum: what is left of an element that a symmetry forbids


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
        rows = two_blocks(rows, rows.conj())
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
        rows = two_blocks(rows, rows)  # c†_−K has the phases of c_K
    place = ", ".join(f"{component:.6g}" for component in vector)
    return _transformed(data, rows, f"The {len(positions)} sites were projected on K = ({place}).")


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
        noise |= uncertainty_of_mean(noise["bins"], []).keywords()
    elif data._uncertainty is not None:
        noise = inherited_uncertainty([Dependence.of_basis(data, rows)], like=values).keywords()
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
