"""Starting values for poles, from the AAA algorithm with one denominator for all components.

    r(z) = Σ_j w_j f_j/(z − z_j) / Σ_j w_j/(z − z_j)

The point that r misses most joins the support z_j, and the w_j are fitted to the other points
(Nakatsukasa, Sète and Trefethen, arXiv:1612.00337).
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack

from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY
from maxentaux.solver.poles.separable import RealPoles, SeparableFit, Setting

# These trade the time of the search against the spectra that it can describe.
POINTS = 120
HIGHEST_DEGREE = 30


def poles_by_degree(setting: Setting, *, both_half_planes: bool) -> Iterator[Array]:
    """Of ever higher degree. With values on both half planes, they lie near the real axis."""
    z, values = _at_matsubara_frequencies(setting)
    if both_half_planes:
        z = np.concatenate([z, z.conj()])
        values = np.hstack([values, values.conj()])
    limit = setting.transfer.block.compressor.basis.limit
    most = min(HIGHEST_DEGREE, len(z) // 2) + 1
    support: list[int] = []
    is_free = np.ones(len(z), dtype=bool)
    # For each point z_j of the support: 1/(z − z_j) and (f − f_j)/(z − z_j), with zeros on the support.
    cauchy = np.zeros((most, len(z)), dtype=complex)
    loewner = np.zeros((most, *values.shape), dtype=complex)
    miss = np.linalg.norm(values - values.mean(1, keepdims=True), axis=0)
    for degree in range(most):
        worst = int(miss.argmax())
        support.append(worst)
        is_free[worst] = False
        cauchy[:, worst] = 0
        loewner[:, :, worst] = 0
        np.divide(1, z - z[worst], out=cauchy[degree], where=is_free)
        loewner[degree] = (values - values[:, [worst]]) * cauchy[degree]

        weights = _least_singular_vector(loewner[: degree + 1].reshape(degree + 1, -1).T)
        numerator = (values[:, support] * weights) @ cauchy[: degree + 1]
        denominator = weights @ cauchy[: degree + 1]
        fitted = np.divide(numerator, denominator, out=values.copy(), where=is_free)
        miss = np.where(is_free, (abs(values - fitted) ** 2).sum(0), -1)
        poles = _zeros(z[support], weights)
        poles = poles[abs(poles) < limit]
        if len(poles):
            yield poles


def one_of_each_pair(poles: Array) -> Array:
    """Of a mirrored spectrum's ζ and −ζ*, the one on the right; and those that mirror themselves."""
    if not len(poles):
        return poles
    partner = abs(poles[:, None] + poles.conj()).argmin(1)
    return np.asarray(poles[(poles.real > 0) | (partner == np.arange(len(poles)))])


def _at_matsubara_frequencies(setting: Setting) -> tuple[Array, Array]:
    """Points z, and the Cauchy transform there (P, z). Data of any kind determine it."""
    block = setting.transfer.block
    basis = block.compressor.basis
    data = block.compressor.data
    first = 2 if data.statistics == "boson" else 1
    last = max(data._reach() / (2 * basis.thermal), POINTS / 10)
    orders = np.unique(np.geomspace(1, last, POINTS).astype(int)) - 1
    z = 1j * basis.thermal * (first + 2 * orders)

    # Real poles as dense as the points of the transfer reproduce any data.
    nodes = basis.nodes(np.arcsinh(basis.limit / basis.thermal) / len(setting.transfer.points))
    weights = SeparableFit(setting, RealPoles(positions=nodes, room=np.zeros(len(nodes)))).weights
    if block.mirrored:
        weights = (weights + block.parity[:, None] * weights[:, ::-1]) / 2
    return z, weights @ (1 / (z - nodes[:, None]))


def _least_singular_vector(tall: Array) -> Array:
    triangle = np.triu(lapack.zgeqrf(tall)[0][: tall.shape[1]])
    return np.asarray(lapack.zgesdd(triangle)[2][-1].conj())


def _zeros(support: Array, weights: Array) -> Array:
    """Of Σ_j w_j/(z − z_j): the finite eigenvalues of an arrowhead pencil."""
    arrowhead = np.diag([0, *support])
    arrowhead[0, 1:] = weights
    arrowhead[1:, 0] = 1
    identity = np.eye(len(arrowhead))
    identity[0, 0] = 0
    numerators, denominators, *_ = lapack.zggev(arrowhead, identity, compute_vl=0, compute_vr=0)
    is_finite = abs(denominators) > TINY * abs(numerators)
    return np.asarray(numerators[is_finite] / denominators[is_finite])
