"""Coefficients in the discrete Lehmann (DLR) and intermediate (IR) representations, as data on points.

Values on DLR or IR *sampling points* need nothing from here: `MatsubaraData` and `TimeData` take any points.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data import kernels, validation
from maxentaux.data.abstract import Statistics
from maxentaux.data.arrays import Array, as_matrices, positive_number
from maxentaux.data.structure import UNKNOWN, Structure
from maxentaux.data.types import MatsubaraData, TimeData
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import InputError

# A DLR is evaluated at every order n below DENSE_ORDERS. Beyond, where G varies only on the scale of ω_n
# itself, the orders are geometric: FEWEST_SPARSE_ORDERS, and more for each factor e that they reach.
DENSE_ORDERS = 32
FEWEST_SPARSE_ORDERS = 16
SPARSE_ORDERS_PER_E_FOLD = 4

IR_BASIS_ATTRIBUTES = ("u", "beta", "statistics", "default_tau_sampling_points")


def from_dlr(
    coefficients: ArrayLike,
    beta: float,
    poles: ArrayLike,
    *,
    statistics: Statistics = "fermion",
    error: ArrayLike | None = None,
    structure: Structure = UNKNOWN,
) -> MatsubaraData:
    """G(τ) = −Σ_l c_l e^(−τω_l)/(1 + e^(−βω_l)) for both statistics, as in TRIQS, on sparse frequencies.

    That is G(iω_n) = Σ_l c_l/(iω_n − ω_l), with a factor tanh(βω_l/2) in each term for bosons.

    `poles` are the ω_l in units of energy. The coefficients have no errors of their own, so `error` is
    that of the values G(iω_n): one number. `structure` says what the function is known to be.

    Examples:
        Half of the weight at each of ω = ±1 gives G(i) = −i/2:

        >>> data = mx.from_dlr([0.5, 0.5], beta=np.pi, poles=[-1, 1])
        >>> print(data.frequencies[0], data.values[0].imag)
        1.0 -0.5
    """
    weights = validation.checked_values(coefficients)
    beta = positive_number(beta, "beta")
    energies = validation.checked_axis(poles, "poles", len(weights))
    bosonic = statistics == "boson"
    orders = _sparse_orders(beta * abs(energies).max() / np.pi)
    frequencies = kernels.multiples_of_pi_t(orders, bosonic) * np.pi / beta

    numerator: Array | float = 1.0
    if bosonic:
        # A pole at zero is a constant in time: keep the limit of tanh(βω/2)/ω.
        energies = np.where(energies == 0, kernels.NEARLY_ZERO / beta, energies)
        numerator = np.tanh(beta * energies / 2)
    kernel = numerator / (1j * frequencies[:, None] - energies)
    return MatsubaraData(
        np.tensordot(kernel, weights, 1),
        beta,
        frequencies=frequencies,
        error=error,
        statistics=statistics,
        notes=[f"{len(weights)} DLR coefficients were evaluated on {len(orders)} Matsubara frequencies."],
        structure=structure,
    )


def _sparse_orders(highest: float) -> Array:
    """Matsubara orders n from 0 up to at least `highest`."""
    highest = max(highest, 2 * DENSE_ORDERS)
    count = FEWEST_SPARSE_ORDERS + SPARSE_ORDERS_PER_E_FOLD * int(np.log(highest))
    sparse = np.geomspace(DENSE_ORDERS, highest, count).round()
    return np.union1d(np.arange(DENSE_ORDERS), sparse)


def from_ir(
    coefficients: ArrayLike,
    basis: Any,
    *,
    error: ArrayLike | None = None,
    structure: Structure = UNKNOWN,
) -> TimeData:
    """G(τ) = Σ_l G_l u_l(τ), for a `FiniteTempBasis` of the package sparse-ir, on its sampling times.

    `error` is the standard deviation σ_l of the coefficients. It becomes the exact covariance of the
    values, Σ_l u_l(τ) σ_l² u_l(τ′). `structure` says what the function is known to be.

    Examples:
        A level at ω = 0 has the coefficients G_l = −s_l v_l(0), and G(τ) = −1/2:

        >>> import sparse_ir
        >>> basis = sparse_ir.FiniteTempBasis("F", beta=2, wmax=1, eps=1e-6)
        >>> data = mx.from_ir(-basis.s * np.ravel(basis.v(0.0)), basis)
        >>> np.allclose(data.values, -0.5, atol=1e-5)
        True
    """
    if not all(hasattr(basis, name) for name in IR_BASIS_ATTRIBUTES):
        raise InputError("basis must be a FiniteTempBasis of the package sparse-ir.")
    weights = validation.checked_values(coefficients)
    tau = np.sort(np.mod(basis.default_tau_sampling_points(), basis.beta))
    functions: Array = np.asarray(basis.u(tau)).T
    if functions.shape[1] != len(weights):
        raise InputError(f"The basis has {functions.shape[1]} functions, but there are {len(weights)} coefficients.")
    values = np.tensordot(functions, weights, 1)

    notes: list[str] = []
    noise: dict[str, Any] = {}
    if error is not None:
        variances = as_matrices(validation.checked_error(error, weights.shape, notes).real) ** 2
        covariances = np.einsum("sl,lij,tl->ijst", functions, variances, functions, optimize=True)
        noise = StatedUncertainty.of_covariances(covariances, like=values).keywords()
    notes.append(f"{len(weights)} IR coefficients were evaluated on their sampling times.")
    statistics: Statistics = "boson" if basis.statistics == "B" else "fermion"
    return TimeData(
        values,
        basis.beta,
        tau=tau,
        statistics=statistics,
        notes=notes,
        structure=structure,
        **noise,
    )
