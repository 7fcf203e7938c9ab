"""The auxiliary Green functions of the MaxEntAux method: v†Gv has the positive spectrum v†Av.

Reymbaut, Bergeron and Tremblay, Phys. Rev. B 92, 060509(R) (2015).
"""

import numpy as np

from maxentaux.data.abstract import AnyData, Data
from maxentaux.data.arrays import Array
from maxentaux.data.copies import Image, origins, same
from maxentaux.data.propagation import Dependence, inherited_covariances, inherited_deviations
from maxentaux.data.structure import Structure
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import InputError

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


def projection(data: AnyData, vector: Array) -> AnyData:
    """The scalar function v†Gv, with the noise that it inherits."""
    values = data.values @ vector @ vector.conj()
    if data._is_hermitian:
        values = values.real
    noise = {} if data._uncertainty is None else _noise_of_projection(data, vector, values).keywords()
    return data._with_values(values, structure=Structure(self_energy=data.structure.self_energy), **noise)


def _noise_of_projection(data: Data, vector: Array, values: Array) -> StatedUncertainty:
    """A covariance if one was stated, or if mirrored copies correlate the times τ and β − τ."""
    dependence = [Dependence.of_basis(data, vector.conj()[None])]
    has_mirrored_copies = any(origin.image is Image.REVERSED for origin in origins(data))
    # The solver itself counts a function that is its own mirror image once.
    may_be_correlated = has_mirrored_copies and not same(values, values[::-1]) and len(values) <= MOST_DENSE_ROWS
    if data.covariance is not None or may_be_correlated:
        covariance = inherited_covariances(dependence, values)[0, 0]
        if data.covariance is not None or abs(covariance).sum() > (1 + NO_CORRELATION) * covariance.trace():
            return StatedUncertainty.of_covariances(covariance, like=values)
    return StatedUncertainty.of_deviations(inherited_deviations(dependence, values), like=values)
