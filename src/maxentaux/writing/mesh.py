"""The frequencies that results are written on, where they are not the solver's own."""

from collections.abc import Callable, Collection

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, as_matrices, finite_array
from maxentaux.errors import InputError
from maxentaux.result.elements import trace_of, weight_range
from maxentaux.solver import piecewise
from maxentaux.spectrum import Spectrum

# Frequencies at a time. Each takes a row of memory as long as the solver's grid.
CHUNK = 1000

# The default uniform grid trades the size of the file against the weight and the detail it holds.
WEIGHT_LEFT_OUT = 1e-4
MARGIN = 1.1
FEWEST_STEPS_PER_SIDE = 500
MOST_STEPS_PER_SIDE = 10000

# Of a step. It lets a uniform grid pass that was printed with few digits.
UNEVENNESS = 1e-3


def uniform_grid(spectrum: Spectrum) -> Array:
    """Even steps through ω = 0, over nearly all the weight, and as fine as the solver's finest."""
    height = abs(np.trace(as_matrices(spectrum.values), axis1=1, axis2=2))  # a signed scalar may be complex
    low, high = weight_range(spectrum.omega, height, WEIGHT_LEFT_OUT / 2)
    reach = MARGIN * max(abs(low), abs(high))
    finest_step = np.diff(spectrum.omega).min()
    steps = np.clip(np.ceil(reach / finest_step), FEWEST_STEPS_PER_SIDE, MOST_STEPS_PER_SIDE)
    return np.linspace(-reach, reach, 2 * int(steps) + 1)


def checked_output_grid(grid: ArrayLike, *, uniform: bool = False) -> Array:
    omega = finite_array(grid, "omega", real=True)
    if omega.ndim != 1 or len(omega) < 2 or np.any(np.diff(omega) <= 0):
        raise InputError("omega must be a list of at least two strictly ascending frequencies.")
    if not uniform:
        return omega
    even = np.linspace(omega[0], omega[-1], len(omega))
    step = even[1] - even[0]
    if abs(omega - even).max() > UNEVENNESS * step:
        raise InputError("A mesh of TRIQS or DCore has even steps, but omega (--omega) has not. Give a uniform one.")
    return even


def in_chunks(function: Callable[[Array], Array], omega: Array) -> Array:
    """`function(omega)`, in bounded memory."""
    chunks = [omega[start : start + CHUNK] for start in range(0, len(omega), CHUNK)]
    return np.concatenate([function(chunk) for chunk in chunks])


# ────────────────────────────────────────
# One mesh for all functions of an archive, on which another program can rebuild the Green function.

# The other program sums over the Brillouin zone at every point, so these trade its time against detail.
_WEIGHT_LEFT_OUT = 3e-3  # of the Green function
_SHARE_BEYOND_THE_BULK = 0.3  # of the weight of Σ
_STEPS_PER_TEMPERATURE = 2
_FEWEST_STEPS_PER_SIDE = 500
_MOST_STEPS_PER_SIDE = 2000

# A pole of Σ with weight w pushes those of G by up to √w. Twice that leaves room for their dispersion.
_ROOM_FOR_BANDS = 2
_WINDOW_OF_BANDS = 10.0  # the programs that we export for work in eV, and by default project within ±10 of them


def even_mesh(spectra: Collection[Spectrum], least_reach: float = 0.0) -> Array:
    """Even steps through ω = 0."""
    reach = _common_reach(spectra, least_reach)
    wanted = np.ceil(_STEPS_PER_TEMPERATURE * reach / _lowest_temperature(spectra))
    steps = int(np.clip(wanted, _FEWEST_STEPS_PER_SIDE, _MOST_STEPS_PER_SIDE))
    return reach * np.arange(-steps, steps + 1) / steps


def graded_mesh(spectra: Collection[Spectrum], count: int, least_reach: float = 0.0) -> Array:
    """Steps that are even within πT of zero and grow as |ω| beyond. An even `count` leaves out zero."""
    scale = np.pi * _lowest_temperature(spectra)
    mesh: Array = scale * np.sinh(np.linspace(-1, 1, count) * np.arcsinh(_common_reach(spectra, least_reach) / scale))
    return mesh


def reach_of_bands(spectra: Collection[Spectrum]) -> float:
    """What the reader of a self-energy may ask for. Σ does not tell its bands, but its points reach beyond them."""
    tops = [
        spectrum.data.points[-1] if spectrum.data.axis == "frequency" else np.inf
        for spectrum in spectra
        if spectrum.structure.self_energy
    ]
    return float(min(_WINDOW_OF_BANDS, max(tops, default=0.0)))


def _lowest_temperature(spectra: Collection[Spectrum]) -> float:
    return min(spectrum.data._temperature for spectrum in spectra)


def _common_reach(spectra: Collection[Spectrum], least: float) -> float:
    """Rounded up to two digits."""
    with_weight = [spectrum for spectrum in spectra if spectrum.values.any()]
    reach = max(least, *map(_reach, with_weight or spectra))
    last_digit = 10 ** (np.floor(np.log10(reach)) - 1)
    return float(np.ceil(reach / last_digit) * last_digit)


def _reach(spectrum: Spectrum) -> float:
    """Of a self-energy it is that of the Green function: faint far tails of Σ would waste most of the points."""
    density = trace_of(spectrum.values) / spectrum.data.size
    weight = np.trapezoid(abs(density), spectrum.omega)
    if not spectrum.structure.self_energy or weight == 0:
        return _reach_of_weight(spectrum.omega, density, _WEIGHT_LEFT_OUT)

    # Far out, G has the spectrum A_Σ/ω². The weight of Σ in the denominator keeps that finite at ω = 0.
    of_green = density / (spectrum.omega**2 + weight)
    share = min(_WEIGHT_LEFT_OUT / np.trapezoid(abs(of_green), spectrum.omega), 1)
    tails_of_green = _reach_of_weight(spectrum.omega, of_green, share)
    bulk = _reach_of_weight(spectrum.omega, density, _SHARE_BEYOND_THE_BULK)
    return float(max(tails_of_green, bulk) + _ROOM_FOR_BANDS * np.sqrt(weight))


def _reach_of_weight(omega: Array, density: Array, share_left_out: float) -> float:
    low, high = weight_range(omega, density, share_left_out / 2)
    return max(abs(low), abs(high))


# ────────────────────────────────────────
# Functions on a mesh as their means over its cells, which keep the weight of a peak however narrow.
#
#     f_k = ∫ from e_k to e_k+1 of dω f(ω) / (e_k+1 − e_k)
#
# The edges e_k lie midway between the points. For a smooth f on even steps h, f_k = f(ω_k) + h² f''/24.
# The mean of a retarded function is causal, and unlike f(ω + iη) it adds no damping far from a peak.

REMARK = "Each value is the mean over the cell around its frequency, so narrow peaks keep their weight."


def cell_edges(omega: Array) -> Array:
    """The first and the last point lie in the middle of their cells."""
    inner = (omega[1:] + omega[:-1]) / 2
    return np.concatenate([[2 * omega[0] - inner[0]], inner, [2 * omega[-1] - inner[-1]]])


def mean_spectrum(spectrum: Spectrum, omega: Array) -> Array:
    means = [spectrum._apply(_mean_weights(spectrum.omega, edges)) for edges in _edges_in_chunks(omega)]
    return np.concatenate(means)


def mean_retarded(spectrum: Spectrum, omega: Array) -> Array:
    """Of Σ∞ + C(ω), or for bosons of χ = ∫S − ω C(ω), where C is the Cauchy transform of the spectrum."""
    cauchy = _mean_cauchy(spectrum, omega)
    if spectrum.data.statistics == "fermion":
        return np.asarray(cauchy + spectrum.constant)
    chi = spectrum.moment(0) - (omega * cauchy.T).T
    return np.asarray(spectrum.at_infinity + spectrum._sign_of_chi * chi)


def _mean_cauchy(spectrum: Spectrum, omega: Array) -> Array:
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
