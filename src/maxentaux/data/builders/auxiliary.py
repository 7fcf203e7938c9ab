"""The auxiliary Green functions of the MaxEntAux method: v†Gv has the positive spectrum v†Av.

Reymbaut, Bergeron and Tremblay, Phys. Rev. B 92, 060509(R) (2015).
"""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.data.copies import measured_parts, origins, same
from maxentaux.data.structure import Structure
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import InputError

AnyData = TypeVar("AnyData", bound=Data)

# Up to this many rows (32 MB), the correlations that copies cause are kept as a covariance matrix.
MOST_DENSE_ROWS = 2000
# Off-diagonal entries that sum to less than this share of the diagonal are rounding.
NO_CORRELATION = 1e-9


def auxiliary_functions(
    data: AnyData,
    element: tuple[int, int] = (0, 1),
    sign: int = 1,
) -> tuple[AnyData, AnyData]:
    """The two scalar functions that carry the off-diagonal `element` (i, j) of a matrix, with their errors.

        G_aux1 = G_ii + G_jj + sign (G_ij + G_ji),      A_aux1 = A_ii + A_jj + 2 sign Re A_ij,
        G_aux2 = G_ii + G_jj − sign i (G_ij − G_ji),    A_aux2 = A_ii + A_jj + 2 sign Im A_ij.

    Any program for positive spectra can continue them; then

        A_ij = sign [A_aux1 + i A_aux2 − (1 + i)(A_ii + A_jj)]/2.

    The first is enough where A_ij is real. Elements that are copies of others count once in the errors.

    Examples:
        >>> g = mx.TimeData([-0.6, -0.2, -0.4], beta=10)
        >>> first, second = mx.auxiliary_functions(mx.nambu(g, [0.1, 0.0, -0.1]))
        >>> first.values, second.values
        (array([-0.8, -0.4, -1.2]), array([-1. , -0.4, -1. ]))
    """
    if not isinstance(data, Data) or data.size < 2:
        raise InputError("Auxiliary functions need matrix data. Build them from G and F with nambu(g, f).")
    i, j = element
    in_matrix = 0 <= i < data.size and 0 <= j < data.size
    if i == j or not in_matrix or sign not in (1, -1):
        raise InputError(f"element must be two different indices below {data.size}, and sign 1 or -1.")
    first, second = auxiliary_vectors(data.size, i, j, sign)
    return projection(data, first), projection(data, second)


def auxiliary_vectors(size: int, i: int, j: int, sign: int) -> tuple[Array, Array]:
    """The vectors v for which v†Gv are the auxiliary functions."""
    unit = np.eye(size, dtype=complex)
    return unit[i] + sign * unit[j], unit[i] - 1j * sign * unit[j]


def project(matrices: Array, vector: Array) -> Array:
    """v†Mv on the last two axes."""
    result: Array = matrices @ vector @ vector.conj()
    return result


def projection(data: AnyData, vector: Array) -> AnyData:
    """The scalar function v†Gv, with the noise that it inherits."""
    values = project(data.values, vector)
    if data._is_hermitian:
        values = values.real
    structure = Structure(self_energy=data.structure.self_energy)
    stated = data._uncertainty
    if stated is None:
        return data._with_values(values, structure=structure)

    covariance = _covariance_of_sum(data, stated, np.outer(vector.conj(), vector).ravel())
    if stated.is_covariance or _is_worth_keeping(covariance, values):
        inherited = StatedUncertainty.of_covariances(covariance.toarray(), like=values)
    else:
        variances = np.maximum(covariance.diagonal(), 0)
        inherited = StatedUncertainty.of_deviations(np.sqrt(variances), like=values)
    return data._with_values(values, structure=structure, **inherited.keywords())


def _is_worth_keeping(covariance: Any, values: Array) -> bool:
    """Whether the covariance that copies made of independent errors says more than its diagonal."""
    variances = np.maximum(covariance.diagonal(), 0)
    is_correlated = abs(covariance).sum() > (1 + NO_CORRELATION) * variances.sum()
    # The solver itself counts a function that is its own mirror image once.
    is_own_mirror = same(values, values[::-1])
    return bool(is_correlated and not is_own_mirror and len(variances) <= MOST_DENSE_ROWS)


def _covariance_of_sum(data: Data, stated: StatedUncertainty, coefficients: Array) -> Any:
    """Σ_e J_e C_e J_eᵀ over the independent elements e, for the rows of Σ_e coefficients[e] G_e.

    C_e is the covariance of an element, and J_e the derivative of the rows by it. All are sparse.
    """
    terms = []
    for source, derivative in _derivatives(data, coefficients).items():
        covariance = stated.sparse_element_covariance(*divmod(source, data.size))
        terms.append(derivative @ covariance @ derivative.T)
    return sum(terms)


def _derivatives(data: Data, coefficients: Array) -> dict[int, Any]:
    """J_e, of shape (rows, 2n), for each element that is no copy. It includes the terms of its copies."""
    from scipy import sparse

    has_noise = measured_parts(data).reshape(2, -1)
    derivatives: dict[int, Any] = {}
    for coefficient, origin in zip(coefficients, origins(data), strict=True):
        if coefficient == 0:
            continue
        # Multiplication by the coefficient, as a map of (Re, Im).
        product = np.array([[coefficient.real, -coefficient.imag], [coefficient.imag, coefficient.real]])
        signs = np.where(has_noise[:, origin.source], [origin.real_sign, origin.imaginary_sign], 0)
        of_parts = (product * signs)[: data._rows_per_point]
        term = sparse.kron(of_parts, origin.image.matrix(len(data.values)), format="csr")
        derivatives[origin.source] = derivatives.get(origin.source, 0) + term
    return derivatives
