"""The charts along the imaginary axis: the fit and the noise."""

from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.grouping import grouped
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.report.analysis import Analysis
from maxentaux.report.chart import COLOURS, MOST_CURVES, Chart, Guide, Series
from maxentaux.result.elements import Element, function_symbol
from maxentaux.solver.records import Fit, NoiseFound
from maxentaux.spectrum import Spectrum

# ────────────────────────────────────────
# What the charts along the imaginary axis share: their points, their elements and their marks.

_MOST_POINTS = 600  # about as many as a chart has pixels
_ROUNDING = 1e-12  # of the largest value: a smaller part of the data is zero


@dataclass(frozen=True, eq=False, kw_only=True)
class DataAxis:
    """The points of a spectrum's data.

    Attributes:
        counted: For each point, whether it counted as a measurement.
        drawn: The indices of those that a chart has room for.
    """

    spectrum: Spectrum
    counted: Array
    drawn: Array

    @classmethod
    def of(cls, spectrum: Spectrum) -> "DataAxis":
        points = spectrum.data.points
        drawn = _evenly(len(points), is_stretched=_stretch(spectrum) is not None)
        noise = spectrum.noise
        if noise is None:
            return cls(spectrum=spectrum, counted=np.ones(len(points), dtype=bool), drawn=drawn)
        # Outliers, and the few points that count past a seam, must not be thinned away.
        is_singled_out = np.isin(points, noise.outliers)
        if noise.seam is not None:
            is_singled_out |= noise.counted & (points >= noise.seam)
        drawn = np.union1d(drawn, np.flatnonzero(is_singled_out))
        return cls(spectrum=spectrum, counted=noise.counted, drawn=drawn)

    def where_counted(self, values: Array) -> Array:
        """On the points that are drawn, with NaN for those that were not counted."""
        return np.where(self.counted, values, np.nan)[self.drawn]

    def where_left_out(self, values: Array) -> Array:
        return np.where(self.counted, np.nan, values)[self.drawn]

    def chart(self, title: str, series: list[Series], caption: str) -> Chart:
        data = self.spectrum.data
        noise = self.spectrum.noise
        return Chart(
            title=title,
            x=data.points[self.drawn],
            series=series,
            xlabel=data._axis_label,
            caption=caption,
            stretch=_stretch(self.spectrum),
            marks=[] if noise is None else _marks(noise),
            on_real_axis=False,
        )


def fitted_elements(analysis: Analysis) -> list[Element]:
    """Diagonal and off-diagonal elements in turn, so that the first few show both."""
    values = analysis.spectrum.data.values
    whole = list(dict.fromkeys(replace(element, part="") for element in analysis.elements))
    diagonal = [element for element in whole if element.row == element.column]
    off_diagonal = [element for element in whole if element.row != element.column]
    in_turn = [element for pair in zip_longest(diagonal, off_diagonal) for element in pair if element]
    elements = in_turn[:MOST_CURVES]
    if np.iscomplexobj(values):
        pairs = [(replace(element, part="Re"), replace(element, part="Im")) for element in elements]
        elements = [part for pair in pairs for part in pair]
    least = _ROUNDING * abs(values).max()
    return [element for element in elements if abs(element.of(values)).max() > least]


def _assumed_errors(spectrum: Spectrum) -> Array:
    """Those of the fit. Zero where nothing was counted."""
    data = spectrum.data
    return _deviations(StatedUncertainty(count=len(data.values), size=data.size, error=spectrum.fit.error))


def _deviations(uncertainty: StatedUncertainty) -> Array:
    """That of the real part + i × that of the imaginary part."""
    of_real, of_imaginary = np.sqrt(uncertainty.variances())
    return np.asarray(of_real + 1j * of_imaginary)


def _stretch(spectrum: Spectrum) -> float | None:
    """On frequencies, the first few points say most, so the axis is logarithmic beyond 2πT."""
    data = spectrum.data
    return 2 * data._thermal if data.axis == "frequency" else None


def _evenly(count: int, *, is_stretched: bool) -> Array:
    """Indices of points, about evenly along the axis as it is drawn."""
    if count <= _MOST_POINTS:
        return np.arange(count)
    spacing = np.geomspace if is_stretched else np.linspace
    return np.unique(spacing(1, count, _MOST_POINTS).round().astype(int) - 1)


def _marks(noise: NoiseFound) -> list[Guide]:
    """Only the first outlier has a label, since more would cover each other."""
    marks = [Guide(float(point), "outlier") for point in noise.outliers[:1]]
    marks += [Guide(float(point)) for point in noise.outliers[1:]]
    if noise.seam is not None:
        marks.append(Guide(noise.seam, "seam"))
    if noise.drowned is not None:
        marks.append(Guide(noise.drowned, "drowned"))
    return marks


# ────────────────────────────────────────
# The charts of the fit: the data beside it, the residuals, and their autocorrelation.

_GREY = "#888888"
_SHOWN_AT_FIRST = 4  # more sets of dots would cover each other
_ROOM_FOR_A_BAR = 0.7  # in lags, beyond the first and the last


def fit_charts(analysis: Analysis) -> list[Chart]:
    spectrum = analysis.spectrum
    axis = DataAxis.of(spectrum)
    symbol = function_symbol(spectrum).printed

    compared = []
    residuals = []
    for number, (element, colour) in enumerate(zip(fitted_elements(analysis), COLOURS, strict=False)):
        line = Series(
            label=element.label(symbol),
            y=element.of(spectrum.fit.values)[axis.drawn],
            colour=colour,
            hidden=number >= _SHOWN_AT_FIRST,
        )
        compared += [*_points(axis, element.of(spectrum.data.values), like=line), line]
        residuals += _points(axis, _residuals(axis, element), like=line)

    comparison = axis.chart("Data and fit", compared, _caption_of_data(axis))
    if spectrum._is_exact:
        return [comparison]
    misfit = axis.chart("Residuals, in σ", residuals, _caption_of_residuals(axis))
    misfit = replace(misfit, rules=[Guide(-1.0), Guide(1.0)])
    return [comparison, misfit, _autocorrelation_chart(spectrum.fit)]


def _points(axis: DataAxis, values: Array, like: Series) -> list[Series]:
    """Dots, and crosses for what was not counted. Those may lie far off, and do not set the range."""
    dots = replace(like, y=axis.where_counted(values), style="dots")
    if axis.counted.all():
        return [dots]
    crosses = replace(like, y=axis.where_left_out(values), style="crosses", colour=_GREY, secondary=True)
    return [dots, crosses]


def _caption_of_data(axis: DataAxis) -> str:
    caption = "Dots: the data. Lines: the fit."
    count = len(axis.counted)
    if not axis.counted.all():
        caption += f" Crosses: not counted as measurements, {np.count_nonzero(~axis.counted)} of {count}."
    if len(axis.drawn) < count:
        caption += f" {len(axis.drawn)} of the {count} points are drawn."
    return caption


def _caption_of_residuals(axis: DataAxis) -> str:
    caption = "(data − fit)/error. A good fit leaves noise, two thirds of it within ±1."
    stated = axis.spectrum.data._uncertainty
    noise = axis.spectrum.noise
    if stated is not None and stated.is_covariance:
        caption += " With a covariance, neighbours move together here; χ² accounts for it."
    elif noise is not None and noise.smooth_share:
        caption += " With smooth noise, neighbours move together here; χ² accounts for it."
    if not axis.counted.all():
        caption += " Crosses were not counted, and are in the errors of the nearest points that were."
    return caption


def _autocorrelation_chart(fit: Fit) -> Chart:
    lags = np.arange(len(fit.autocorrelation), dtype=float)
    return Chart(
        title="Autocorrelation of the residuals",
        x=lags,
        series=[Series(label="autocorrelation", y=fit.autocorrelation, colour=COLOURS[0], style="bars")],
        limits=(-_ROOM_FOR_A_BAR, len(lags) - 1 + _ROOM_FOR_A_BAR),
        xlabel="lag",
        caption="Noise drops to nearly zero after lag 0. A slow decay is structure that the spectrum has not fitted.",
        on_real_axis=False,
    )


def _residuals(axis: DataAxis, element: Element) -> Array:
    """(data − fit)/error, and NaN where a part of a counted point has no error."""
    spectrum = axis.spectrum
    error = element.of(_assumed_errors(spectrum))
    index = np.arange(len(error))
    error = np.interp(index, index[axis.counted], error[axis.counted])
    misfit = element.of(spectrum.data.values - spectrum.fit.values)
    residuals: Array = np.divide(misfit, error, out=np.full(len(error), np.nan), where=error > 0)
    return residuals


# ────────────────────────────────────────
# The chart of the noise: the errors that the fit used along the axis, beside any stated ones.

_SAME_ERRORS = 0.01  # relative: less does not show on a logarithmic axis


def noise_charts(analysis: Analysis) -> list[Chart]:
    """One chart, or none for an exact spectrum."""
    spectrum = analysis.spectrum
    if spectrum._is_exact:
        return []
    axis = DataAxis.of(spectrum)
    symbol = function_symbol(spectrum).printed
    uncertainty = spectrum.data._uncertainty
    errors = [_assumed_errors(spectrum)]
    if uncertainty is not None:
        errors.append(_deviations(uncertainty))

    def is_covered(element: Element, group: list[Element]) -> bool:
        return all(np.allclose(element.of(each), group[0].of(each), rtol=_SAME_ERRORS, atol=0) for each in errors)

    series = []
    groups = grouped(fitted_elements(analysis), is_covered)[:MOST_CURVES]
    for elements, colour in zip(groups, COLOURS, strict=False):
        names = ", ".join(element.label(symbol) for element in elements)
        used, *stated = (_positive(elements[0].of(each)) for each in errors)
        label = "used" if len(groups) == 1 else f"used for {names}"
        series.append(Series(label=label, y=axis.where_counted(used), colour=colour, style="dots"))
        series += [Series(label="stated", y=each[axis.drawn], colour=colour, style="dashed") for each in stated]
    chart = axis.chart("Errors along the axis", series, _caption(spectrum.noise, is_stated=uncertainty is not None))
    return [replace(chart, log_y=True)]


def _positive(errors: Array) -> Array:
    return np.where(errors > 0, errors, np.nan)


def _caption(noise: NoiseFound | None, *, is_stated: bool) -> str:
    caption = "Dots: the error that the fit used at each point that it counted."
    caption += " Dashed: the stated errors." if is_stated else " No errors were stated."
    if noise is None:
        return caption
    if noise.source == "covariance":
        return f"{caption} The correlations are those of the stated covariance."
    if not noise.smooth_share:
        return f"{caption} No smooth share was found: the noise is taken as independent from point to point."
    return (
        f"{caption} The smooth share of the variance is {noise.smooth_share:.0%}, "
        f"with a correlation length of {noise.correlation_length:.1f} points."
    )
