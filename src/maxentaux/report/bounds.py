"""Integrals of a spectrum beside their bounds, which need no prior: the numbers and curves of `--bounds`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maxentaux.bounds.modes import View
from maxentaux.data.arrays import Array, as_matrices
from maxentaux.estimate import Estimate
from maxentaux.progress import announce, counted
from maxentaux.result.bounds import (
    Weighting,
    bounds_of_view,
    gaussian_window,
    interval_text,
    soft_window,
    view_of,
    weights_of_integral,
)
from maxentaux.result.curves import Span
from maxentaux.result.elements import Element, spectrum_symbol, trace_of
from maxentaux.result.peaks import Peak
from maxentaux.solver import piecewise
from maxentaux.spectrum import Spectrum

SPECTRUM_BOUNDS = "bounds.dat"
# Coarser than the default resolution, at which positivity alone says little.
RESOLUTION = "√((πT)² + (ω/3)²)"
_SHARE_OF_FREQUENCY = 1 / 3
POINTS = 25  # of a curve; each costs two cone programs
_MOST_ELEMENTS = 2  # on the diagonal, and off it

_EMPTY_BELOW = 0.05  # of the height that the spectrum reaches on both sides of a gap
_INNER_GAP = 0.75  # of its width. Data cannot tell weight at the very edge from weight just outside


@dataclass(frozen=True, kw_only=True)
class BoundedNumber:
    """A row of the table, as text. `note` is that of its `Bounds`."""

    label: str
    estimate: str
    bounds: str
    note: str = ""

    @classmethod
    def of(cls, label: str, spectrum: Spectrum, f: Weighting, view: View) -> "BoundedNumber":
        announce(f"bounds: {label}")
        estimate = _estimate(spectrum, [f], view)
        found = bounds_of_view(spectrum, f, view)
        return cls(
            label=label,
            estimate=str(Estimate(estimate.value[0], estimate.error[0])),
            bounds=interval_text(found.low, found.high).replace("inf", "∞"),
            note=found.note,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundedCurve:
    """`values` are those of the result, for the same windows as `low` and `high`."""

    name: str
    label: str
    values: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, name: str, label: str, spectrum: Spectrum, windows: Sequence[Weighting], view: View) -> "BoundedCurve":
        announce(f"bounds: {label}")
        found = [bounds_of_view(spectrum, window, view) for window in counted("frequency", windows)]
        return cls(
            name=name,
            label=label,
            values=_estimate(spectrum, windows, view).value,
            low=np.array([each.low for each in found]),
            high=np.array([each.high for each in found]),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundedFunction:
    """One table, and its charts by their titles. `header` is in ASCII."""

    file: str
    header: str
    caption: str
    omega: Array
    charts: dict[str, list[BoundedCurve]]


def points_within(spectrum: Spectrum, span: Span, count: int) -> Array:
    """Evenly spaced in asinh(ω/3πT), as the resolution is."""
    scale = spectrum.data._thermal / _SHARE_OF_FREQUENCY
    low, high = np.arcsinh(np.array(span) / scale)
    return np.asarray(scale * np.sinh(np.linspace(low, high, count)))


def bounded_spectrum(spectrum: Spectrum, elements: Sequence[Element], span: Span, factor: float) -> BoundedFunction:
    """The Gaussian averages of the first few `elements`, times `factor`."""
    omega = points_within(spectrum, span, POINTS)
    widths = np.hypot(spectrum.data._thermal, _SHARE_OF_FREQUENCY * omega)
    windows = [_times(factor, gaussian_window(centre, width)) for centre, width in zip(omega, widths, strict=True)]
    symbol = spectrum_symbol(spectrum)

    def curves(chosen: list[Element]) -> list[BoundedCurve]:
        return [
            BoundedCurve.of(element.name(symbol), element.label(symbol), spectrum, windows, _view(spectrum, element))
            for element in chosen[:_MOST_ELEMENTS]
        ]

    diagonal = [element for element in elements if element.row == element.column]
    others = [element for element in elements if element.row != element.column]
    charts = {f"Bounds on {symbol}(ω)": curves(diagonal), "Bounds off the diagonal": curves(others)}
    return BoundedFunction(
        file=SPECTRUM_BOUNDS,
        header=f"{symbol}(omega) averaged over a Gaussian of standard deviation sqrt((pi T)^2 + (omega/3)^2)",
        caption=f"Averaged over a Gaussian of standard deviation {RESOLUTION}.",
        omega=omega,
        charts={title: own for title, own in charts.items() if own},
    )


def whole_weight(spectrum: Spectrum) -> BoundedNumber:
    return BoundedNumber.of("whole weight", spectrum, np.ones_like, view_of(spectrum, "trace", "real"))


def weights_of_peaks(spectrum: Spectrum, peaks: Sequence[Peak]) -> list[BoundedNumber]:
    """Of those that are resolved, in their windows made soft."""
    trace = view_of(spectrum, "trace", "real")
    return [
        BoundedNumber.of(
            f"weight around the peak at {peak.position:z.3g}",
            spectrum,
            soft_window(*peak.window, scale=spectrum.data._thermal),
            trace,
        )
        for peak in peaks
        if peak.resolved
    ]


def weight_in_gap(spectrum: Spectrum) -> list[BoundedNumber]:
    """One row if the result has a gap around ω = 0 that is wider than the temperature, and else none."""
    omega = spectrum.omega
    # Weight per thermal width, rather than height: a pole is as high as its triangle is narrow.
    cells = np.gradient(omega)
    height = trace_of(spectrum.values) * cells / np.maximum(cells, spectrum.data._thermal / 4)
    sides = [side for side in (omega < 0, omega > 0) if side.any()]
    is_filled = height > _EMPTY_BELOW * min(height[side].max() for side in sides)
    low = _INNER_GAP * omega[is_filled & (omega <= 0)].max(initial=omega[0])
    high = _INNER_GAP * omega[is_filled & (omega >= 0)].min(initial=omega[-1])
    if high - low < spectrum.data._thermal:
        return []
    below, above = piecewise.cumulative(omega, np.array([low, high]))
    weight = spectrum.estimate(lambda changed: (above - below) @ trace_of(changed.values))
    row = BoundedNumber(
        label=f"weight in the gap, from {low:z.3g} to {high:z.3g}",
        estimate=str(weight),
        bounds=interval_text(0, spectrum.weight_at_most(low, high)),
    )
    return [row]


def _view(spectrum: Spectrum, element: Element) -> View:
    return view_of(spectrum, (element.row, element.column), "imag" if element.part == "Im" else "real")


def _times(factor: float, window: Weighting) -> Weighting:
    return lambda omega: factor * window(omega)


def _estimate(spectrum: Spectrum, windows: Sequence[Weighting], view: View) -> Estimate:
    weights = np.array([weights_of_integral(spectrum, window) for window in windows])
    return spectrum.estimate(lambda changed: weights @ view.wanted_of(as_matrices(changed.values)))
