"""The frequencies that results are written on, where they are not the solver's own."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, finite_array
from maxentaux.errors import InputError
from maxentaux.result.elements import reach_of_weight, trace_of
from maxentaux.spectrum import Spectrum

# Of a step. It lets a uniform grid pass that was printed with few digits.
UNEVENNESS = 1e-3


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
        return reach_of_weight(spectrum.omega, density, _WEIGHT_LEFT_OUT)

    # Far out, G has the spectrum A_Σ/ω². The weight of Σ in the denominator keeps that finite at ω = 0.
    of_green = density / (spectrum.omega**2 + weight)
    share = min(_WEIGHT_LEFT_OUT / np.trapezoid(abs(of_green), spectrum.omega), 1)
    tails_of_green = reach_of_weight(spectrum.omega, of_green, share)
    bulk = reach_of_weight(spectrum.omega, density, _SHARE_BEYOND_THE_BULK)
    return float(max(tails_of_green, bulk) + _ROOM_FOR_BANDS * np.sqrt(weight))
