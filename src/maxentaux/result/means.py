"""Functions on a mesh as their means over its cells, which keep the weight of a peak however narrow.

    f_k = ∫ from e_k to e_k+1 of dω f(ω) / (e_k+1 − e_k)

The edges e_k lie midway between the points. For a smooth f on even steps h, f_k = f(ω_k) + h² f''/24.
The mean of a retarded function is causal, and unlike f(ω + iη) it adds no damping far from a peak.
"""

import numpy as np

from maxentaux.data.arrays import Array, as_matrices
from maxentaux.result.core import Result
from maxentaux.result.elements import reach_of_weight, weight_below
from maxentaux.solver import piecewise

# Frequencies at a time. Each takes a row of memory as long as the solver's grid.
CHUNK = 1000
# The default uniform grid trades the size of the file against the weight and the detail it holds.
WEIGHT_LEFT_OUT = 1e-4
MARGIN = 1.1
FEWEST_STEPS_PER_SIDE = 500
MOST_STEPS_PER_SIDE = 10000


def uniform_grid(spectrum: Result) -> Array:
    """Even steps through ω = 0, over nearly all the weight, and as fine as the solver's finest."""
    height = abs(np.trace(as_matrices(spectrum.values), axis1=1, axis2=2))  # a signed scalar may be complex
    reach = MARGIN * reach_of_weight(spectrum.omega, height, WEIGHT_LEFT_OUT)
    finest_step = np.diff(spectrum.omega).min()
    steps = np.clip(np.ceil(reach / finest_step), FEWEST_STEPS_PER_SIDE, MOST_STEPS_PER_SIDE)
    return np.linspace(-reach, reach, 2 * int(steps) + 1)


REMARK = "Each value is the mean over the cell around its frequency, so narrow peaks keep their weight."


def cell_edges(omega: Array) -> Array:
    """The first and the last point lie in the middle of their cells."""
    inner = (omega[1:] + omega[:-1]) / 2
    return np.concatenate([[2 * omega[0] - inner[0]], inner, [2 * omega[-1] - inner[-1]]])


def mean_spectrum(spectrum: Result, omega: Array) -> Array:
    return means_between(cell_edges(omega), spectrum.omega, spectrum.values)


def means_between(edges: Array, nodes: Array, values: Array) -> Array:
    """Of a curve, or of each element of a matrix, from each edge to the next."""
    curves = values.reshape(len(nodes), -1).T
    means = np.array([np.diff(weight_up_to(nodes, curve, edges)) for curve in curves]) / np.diff(edges)
    return np.asarray(means.T.reshape(len(edges) - 1, *values.shape[1:]))


def weight_up_to(omega: Array, curve: Array, limits: Array) -> Array:
    """∫dω of the curve up to each limit.

    This is `piecewise.cumulative(omega, limits) @ curve` without the matrix, which is too slow for
    10⁴ spectra.
    """
    nodes = np.union1d(omega, limits.clip(omega[0], omega[-1]))
    heights = piecewise.interpolate(omega, curve, nodes)
    weight: Array = np.interp(limits, nodes, weight_below(nodes, heights))
    return weight


def mean_retarded(spectrum: Result, omega: Array) -> Array:
    """Of Σ∞ + C(ω), or for bosons of χ = ∫S − ω C(ω), where C is the Cauchy transform of the spectrum."""
    cauchy = _mean_cauchy(spectrum, omega)
    if spectrum.data.statistics == "fermion":
        return np.asarray(cauchy + spectrum.constant)
    chi = spectrum.moment(0) - (omega * cauchy.T).T
    return np.asarray(spectrum.at_infinity + spectrum._sign_of_chi * chi)


def _mean_cauchy(spectrum: Result, omega: Array) -> Array:
    """Of ∫dω' A(ω')/(ω + i0 − ω'), whose real part is d/dω ∫dω' A(ω') ln|ω − ω'|."""
    means = []
    for edges in _edges_in_chunks(omega):
        real = np.diff(_logarithm_weights(spectrum.omega, edges), axis=0) / np.diff(edges)[:, None]
        imaginary = -np.pi * _mean_weights(spectrum.omega, edges)
        means.append(spectrum._apply(real + 1j * imaginary))
    return np.concatenate(means)


def _edges_in_chunks(omega: Array) -> list[Array]:
    edges = cell_edges(omega)
    return [edges[start : start + CHUNK + 1] for start in range(0, len(omega), CHUNK)]


def _mean_weights(grid: Array, edges: Array) -> Array:
    in_cells = np.diff(piecewise.cumulative(grid, edges), axis=0)
    weights: Array = np.maximum(in_cells, 0) / np.diff(edges)[:, None]  # rounding must not break causality
    return weights


def _logarithm_weights(grid: Array, omega: Array) -> Array:
    """W such that W @ A = ∫dω' A(ω') ln|ω − ω'|, for an A that is linear between the nodes of `grid`.

    Let ω lie a and b = a − 1 lengths from the ends of an interval of the grid. With t from 0 to 1,

        ∫dt ln|a − t|   = a ln|a| − b ln|b| − 1
        ∫dt t ln|a − t| = a ∫dt ln|a − t| − (a² ln|a| − b² ln|b|)/2 + (a + b)/4
    """
    from scipy.special import xlogy

    length = np.diff(grid)
    a = (omega[:, None] - grid[:-1]) / length
    b = a - 1
    a_log_a = xlogy(a, abs(a))
    b_log_b = xlogy(b, abs(b))
    whole = a_log_a - b_log_b - 1
    rising = a * whole - (a * a_log_a - b * b_log_b) / 2 + (a + b) / 4

    # Far from an interval these forms cancel, and the series about its centre takes over.
    far = abs(a) > piecewise.FAR_FROM_CELL
    u = 1 / (a[far] - 0.5)
    whole[far] = -np.log(abs(u)) - u**2 / 24 - u**4 / 320
    rising[far] = whole[far] / 2 - u / 12 - u**3 / 240

    weights = np.zeros((len(omega), len(grid)))
    weights[:, :-1] += length * (whole - rising + np.log(length) / 2)
    weights[:, 1:] += length * (rising + np.log(length) / 2)
    return weights
