"""Integrals ∫dω f(ω) A(ω), through which every derived quantity reads a spectrum.

An error takes the same integrals over a few hundred slightly changed spectra, so they are
prepared once and applied to each. No other module here works with the grid of a spectrum.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, as_matrices, finite_array
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.result.core import AnyResult, Result, checked_resolution, upper_half_plane
from maxentaux.solver import piecewise

Function = Callable[[Array], Array]

_FREQUENCIES_AT_ONCE = 1000  # each takes several temporary rows as long as the grid
# Four points suffice in each piece, since the cuts below keep f smooth on the scale of a piece.
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
_CUTS_AROUND_ZERO = np.sinh(np.arange(0, 16, 0.25))  # in widths: a quarter apart, then geometric
_EDGE_REACH = 8  # standard deviations, beyond which a Gaussian edge is flat to rounding
_CUTS_AROUND_EDGE = np.linspace(-_EDGE_REACH, _EDGE_REACH, 4 * _EDGE_REACH + 1)


@dataclass(frozen=True, eq=False)
class Integrals:
    """∫dω f(ω) A(ω) for an array of functions f. Indices and arithmetic act on those functions."""

    _weights: Array  # the last axis runs over the nodes of the grid

    def of(self, spectrum: Result, part: Function = as_matrices) -> Array:
        """The integrals of `part`, a linear map of the values of A such as one element."""
        return np.tensordot(self._weights, part(spectrum.values), 1)

    def __getitem__(self, index: Any) -> "Integrals":
        return Integrals(self._weights[index])

    def __sub__(self, other: "Integrals") -> "Integrals":
        return Integrals(self._weights - other._weights)

    def scaled(self, factors: Array | float) -> "Integrals":
        """With one factor for all functions, or one for each."""
        return Integrals(np.asarray(factors)[..., None] * self._weights)


def cauchy(spectrum: Result, z: Array) -> Integrals:
    """f(ω) = 1/(z + i0 − ω), for each z."""
    require_both_sides(spectrum)
    weights = np.empty((z.size, len(spectrum.omega)), dtype=complex)
    for start in range(0, z.size, _FREQUENCIES_AT_ONCE):
        chunk = slice(start, start + _FREQUENCIES_AT_ONCE)
        weights[chunk] = piecewise.cauchy(spectrum.omega, z.ravel()[chunk])
    return Integrals(weights.reshape(*z.shape, len(spectrum.omega)))


def retarded_at(spectrum: Result, z: Array) -> Callable[[Result], Array]:
    """`retarded(z)` as matrices, for this fermionic spectrum and its changed copies."""
    transform = cauchy(spectrum, z)
    return lambda changed: transform.of(changed) + changed.constant


def gaussians(spectrum: Result, centres: Array, widths: Array) -> Integrals:
    """f is a normalised Gaussian, for each centre and standard deviation."""
    return Integrals(piecewise.gaussian_average(spectrum.omega, centres, widths))


def below(spectrum: Result, limits: Array) -> Integrals:
    """f(ω) = θ(limit − ω), for each limit."""
    return Integrals(piecewise.cumulative(spectrum.omega, limits))


def within(spectrum: Result, function: Function, radii: Array, *, scale: float) -> Integrals:
    """f(ω) θ(r − |ω|), for each radius r ≥ 0.

    f may vary on `scale` around ω = 0, however coarse the grid is there.
    """
    ascending, place = np.unique(radii.ravel(), return_inverse=True)
    weights = _weights_within(spectrum.omega, function, ascending, scale * _CUTS_AROUND_ZERO)
    return Integrals(weights[place].reshape(*radii.shape, len(spectrum.omega)))


def principal_within(spectrum: Result, radii: Array, height: float) -> Integrals:
    """f(ω) = θ(r − |ω|) ω/(ω² + height²), for each radius r. At height 0 that is the principal value of 1/ω."""
    # Cuts at both signs of every node let the even part of the spectrum cancel piece by piece.
    cuts = np.append(radii, abs(spectrum.omega))
    scale = height or np.diff(spectrum.omega).min()
    every = within(spectrum, lambda omega: omega / (omega**2 + height**2), cuts, scale=scale)
    return every[np.arange(radii.size).reshape(radii.shape)]


def softly_within(
    spectrum: Result,
    function: Function,
    radii: Array,
    widths: Array,
    *,
    scale: float,
) -> Integrals:
    """`within`, continued as an odd function of r and averaged over a Gaussian in r.

    With Φ the normal distribution and s the width, that is f(ω) [Φ((r − |ω|)/s) − Φ((−r − |ω|)/s)].
    """
    from scipy.special import ndtr

    grid = spectrum.omega

    def weights_for(radius: float, width: float) -> Array:
        def windowed(omega: Array) -> Array:
            window: Array = ndtr((radius - abs(omega)) / width) - ndtr((-radius - abs(omega)) / width)
            return window * function(omega)

        cuts = np.concatenate([radius + width * _CUTS_AROUND_EDGE, scale * _CUTS_AROUND_ZERO])
        return _weights_within(grid, windowed, np.array([np.inf]), cuts)

    widths = np.broadcast_to(widths, radii.shape)
    radii = np.minimum(radii, abs(grid).max() + _EDGE_REACH * widths)
    rows = [weights_for(radius, width) for radius, width in zip(radii.flat, widths.flat, strict=True)]
    return Integrals(np.reshape(rows, (*radii.shape, len(grid))))


def checked_limits(omega: ArrayLike) -> Array:
    """Infinity is a valid limit, and becomes the largest number."""
    limits = np.asarray(omega)
    if limits.dtype.kind == "f":
        largest = np.finfo(limits.dtype).max
        limits = np.clip(limits, -largest, largest)
    return finite_array(limits, "omega", real=True)


def _weights_within(grid: Array, function: Function, radii: Array, cuts: Array) -> Array:
    """One row for each of the ascending radii, by Gauss quadrature on the cells divided at ±`radii` and ±`cuts`."""
    edges = np.unique(np.clip(np.concatenate([grid, radii, -radii, cuts, -cuts]), grid[0], grid[-1]))
    centre = (edges[1:] + edges[:-1]) / 2
    half_length = np.diff(edges) / 2
    points = centre + half_length * _GAUSS_NODES[:, None]
    terms = function(points) * half_length * _GAUSS_WEIGHTS[:, None]
    cell = np.clip(np.searchsorted(grid, centre) - 1, 0, len(grid) - 2)
    fraction = (points - grid[cell]) / np.diff(grid)[cell]

    # Each piece adds to the two nodes of its cell, in the shell between two radii that it lies in.
    shell = np.searchsorted(radii, abs(centre))
    shells = np.zeros((len(radii) + 1, len(grid)))
    np.add.at(shells, (shell, cell), (terms * (1 - fraction)).sum(axis=0))
    np.add.at(shells, (shell, cell + 1), (terms * fraction).sum(axis=0))
    return np.cumsum(shells[:-1], axis=0)


def require_both_sides(spectrum: Result) -> None:
    """For what rests on a retarded function, to which all frequencies contribute."""
    if spectrum.data._is_one_sided and spectrum.omega[0] >= 0:
        raise InputError(
            "Times at zero temperature give the spectrum at ω ≥ 0 only, and this quantity needs all of it. "
            "State the symmetry that gives the rest: 'even', 'singlet' or 'hermitian-operators'."
        )


# ────────────────────────────────────────
# The keywords `resolution` and `with_error`, which mean the same for every derived quantity.
#
# `resolution` is the standard deviation s of a Gaussian over which a function of frequency is
# averaged: one width, or one for each frequency.
#
#     ⟨f⟩(ω) = ∫dx f(x) exp(−(x − ω)²/2s²)/√(2πs²)
#
# The quasiparticle weight, the Seebeck coefficient and κ are formed from such averages: those of
# ∂Re Σ/∂ω and of L_ab.
#
# `with_error=True` gives an `Estimate` in place of each number or array, and leaves the value as it
# is. The data bound averages over frequency, not single points, so the error of a retarded function
# needs a `resolution`, or else frequencies `omega + 1j * η`. The latter average over a Lorentzian of
# half-width η, and both may be given. For values at ω = 0 see `physics.at_zero`.


DEFAULT_RESOLUTION = "√((πT/2)² + (ω/10)²)"

# A retarded function is analytic above the real axis, so its average may be taken along the line
# x = ω + s(t + ih). There it is smooth however sharp its peaks are, and the trapezoid rule with
# step δt errs by exp(−2πh/δt) = 7e-9. A greater height h loses more digits, as exp(h²/2).
_HEIGHT = 2.0
_STEP = 2 / 3
_LINE = _STEP * np.arange(-10, 11) + 1j * _HEIGHT  # the terms beyond are below 1e-11
_LINE_WEIGHTS = _STEP * np.exp(-(_LINE**2) / 2) / np.sqrt(2 * np.pi)


def default_resolution(spectrum: Result, omega: Array) -> Array:
    """√((πT/2)² + (ω/10)²): good data resolve about πT/2 at ω = 0, and less further out."""
    widths: Array = np.hypot(spectrum.data._thermal / 2, omega / 10)
    return widths


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampling:
    """Gives a retarded function f at the frequencies and the resolution asked for, as `average(f(z))`."""

    z: Array
    has_resolution: bool

    @classmethod
    def of(cls, omega: ArrayLike, *, resolution: ArrayLike | None, with_error: bool) -> "Sampling":
        z = upper_half_plane(omega)
        if resolution is not None:
            widths = np.broadcast_to(checked_resolution(resolution, z), z.shape)
            return cls(z=z + np.multiply.outer(_LINE, widths), has_resolution=True)
        if with_error and np.any(z.imag == 0):
            raise InputError(
                "The data bound averages over frequency, not single points, so an error needs a "
                "resolution. Give resolution, the standard deviation of a Gaussian to average over, "
                "or omega + 1j * η for a Lorentzian of half-width η."
            )
        return cls(z=z, has_resolution=False)

    def average(self, values: Array) -> Array:
        """From values whose leading axes are those of `z`."""
        if not self.has_resolution:
            return values
        return np.tensordot(_LINE_WEIGHTS, values, 1)[()]


def evaluate(spectrum: AnyResult, quantity: Callable[[AnyResult], Array], with_error: bool) -> Any:
    """The quantity's value, or its `Estimate`."""
    return spectrum.estimate(quantity) if with_error else quantity(spectrum)


def evaluate_each(
    spectrum: AnyResult,
    quantities: Callable[[AnyResult], list[Array]],
    with_error: bool,
) -> list[Any]:
    """`evaluate` for several quantities of one shape, which share the work for their errors."""
    if not with_error:
        return quantities(spectrum)
    stacked = spectrum.estimate(lambda changed: np.array(quantities(changed)))
    return [Estimate(value, error) for value, error in zip(stacked.value, stacked.error, strict=True)]
