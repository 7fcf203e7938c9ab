"""G(iω_n) = ∫dτ e^(iω_n τ) G(τ), from times or Legendre coefficients, at the frequencies that those resolve."""

from collections.abc import Callable
from typing import Any

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.data.builders.bins import mean_of_bins
from maxentaux.data.scatter import scatter
from maxentaux.data.types import MatsubaraData, TimeData
from maxentaux.errors import InputError

_STEPS_PER_PERIOD = 8  # of the last frequency: a cubic spline then errs by less than the noise grows
_MOST_FREQUENCIES = 1000
_FEWEST_FREQUENCIES = 4
_DROWNED = 0.05  # the relative noise of G(iω) ≈ 1/iω beyond which its inverse is biased
_LONGEST_GAP = 1.5  # steps, between the times and 0 or β


def on_frequencies(g: Data, most: int) -> MatsubaraData:
    """At most so many. Stated errors become those of each frequency, and bins are transformed one by one."""
    count = min(most, _MOST_FREQUENCIES, _resolved(g))
    if count < _FEWEST_FREQUENCIES:
        raise InputError(f"The {g._points_name} resolve only {count} frequencies. Give G on more, or with less noise.")
    omega = (2 * np.arange(count) + 1) * np.pi / g.beta
    transform, response = _of_times(g, omega) if isinstance(g, TimeData) else _of_legendre(g, omega)

    described: dict[str, Any] = {"structure": g.structure}
    if g.bins is not None:
        bins = transform(np.moveaxis(g.bins, 0, -1))
        data = mean_of_bins(np.moveaxis(bins, -1, 0), g.beta, axis="frequency", **described)
        assert isinstance(data, MatsubaraData)
    else:
        if g._uncertainty is not None:
            variances = g._uncertainty.variances().sum(axis=0).reshape(g.values.shape)
            described["error"] = np.sqrt(np.tensordot(abs(response) ** 2 / 2, variances, 1))
        data = MatsubaraData(transform(g.values), g.beta, **described)
    return data._replace(notes=(*g.notes, f"G was transformed to its first {count} frequencies.", *data.notes))


def _resolved(g: Data) -> int:
    if not isinstance(g, TimeData):
        return len(g.values)  # beyond these the series only extrapolates its own tail
    steps = np.diff(g.tau)
    if max(g._unsampled_ends()) > _LONGEST_GAP * steps.max():
        raise InputError("Dyson's equation needs G on all of 0 … β. Give it on those times.")
    # White noise σ in time is white noise σ√(β Δτ) in frequency.
    noise = scatter(g.values) * np.sqrt(g.beta * steps.mean())
    highest = min(2 * np.pi / (_STEPS_PER_PERIOD * steps.mean()), _DROWNED / noise if noise else np.inf)
    return int(highest * g.beta / (2 * np.pi))


def _of_times(g: TimeData, omega: Array) -> tuple[Callable[[Array], Array], Array]:
    """The integral of a cubic spline through values, and roughly its response to each of them."""
    from scipy.interpolate import CubicSpline

    edges = np.unique(np.concatenate([[0, g.beta], g.tau]))
    nodes, weights = np.polynomial.legendre.leggauss(3)
    half = np.diff(edges)[:, None] / 2
    times = (edges[:-1, None] + half * (1 + nodes)).ravel()

    def transform(values: Array) -> Array:
        spline = CubicSpline(g.tau, values)
        # The mean over a bin of width Δ exceeds the value at its centre by Δ² G''/24.
        at_nodes = spline(times) - (g.bin_width or 0.0) ** 2 / 24 * spline(times, 2)
        return np.array(
            [np.tensordot(np.exp(1j * each * times) * (half * weights).ravel(), at_nodes, 1) for each in omega]
        )

    return transform, np.tile(np.gradient(g.tau), (len(omega), 1))


def _of_legendre(g: Data, omega: Array) -> tuple[Callable[[Array], Array], Array]:
    """T_nl = (−1)ⁿ i^(l+1) √(2l+1) j_l(βω_n/2)."""
    from scipy.special import spherical_jn

    order = np.arange(len(g.values))
    signs = (-1.0) ** np.arange(len(omega))[:, None]
    matrix = signs * 1j ** (order + 1) * np.sqrt(2 * order + 1) * spherical_jn(order, g.beta * omega[:, None] / 2)
    return lambda values: np.tensordot(matrix, values, 1), matrix
