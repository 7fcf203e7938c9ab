"""The charts of the spectrum, and of the quantities that follow from it."""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import ConvergenceError, InputError
from maxentaux.report.analysis import Analysis, distinct, has_pole_within
from maxentaux.report.bounds import BoundedCurve
from maxentaux.report.chart import COLOURS, MOST_CURVES, Chart, Guide, Series, dimension_of, series_of
from maxentaux.result.curves import VANISHING, Curve, around_features, height_in_view, is_lost_in, limits
from maxentaux.result.elements import Element, spectrum_symbol
from maxentaux.solver import piecewise

_OFF_THE_CHART = 1e3  # times the largest value of a curve


def _groups(analysis: Analysis) -> dict[str, dict[Element, Curve]]:
    """The elements that share a chart, by its name: the diagonal first, and then the anomalous and the others."""
    groups: dict[str, dict[Element, Curve]] = {}
    for element, curve in zip(analysis.elements, analysis.curves, strict=True):
        if element.size == 1:
            name = "Spectrum"
        elif element.row == element.column:
            name = "Diagonal"
        elif analysis.kind.is_anomalous(element):
            name = "Anomalous"
        else:
            name = "Off-diagonal"
        groups.setdefault(name, {})[element] = curve
    return groups


def spectrum_charts(analysis: Analysis) -> list[Chart]:
    charts = [_group_chart(analysis, name, group) for name, group in _groups(analysis).items()]
    whole = charts[0]
    assert whole.limits is not None
    # Of the averages, so that no unresolved spike decides.
    averages = [series.average for series in whole.series if series.average is not None]
    features = around_features(whole.x, averages, analysis.span_of_kind)
    is_around_pole = has_pole_within(analysis.spectrum, features)  # it has no shape to see
    if is_lost_in(features, whole.limits) and not is_around_pole:
        charts = [replace(whole, limits=features), *charts[1:], replace(whole, title=f"{whole.title}, whole range")]
    return [_finished(chart, analysis) for chart in charts]


def _group_chart(analysis: Analysis, name: str, group: dict[Element, Curve]) -> Chart:
    omega = analysis.omega
    shown = distinct(group)

    def with_its_twins(curve: Curve) -> Curve:
        labels = [other.label for other in group.values() if other.looks_like(curve)]
        return replace(curve, label=" = ".join(labels))

    series = series_of([with_its_twins(curve) for curve in shown.values()])
    for opinion in analysis.opinions.others:
        values = analysis.factor * opinion.spectrum(omega)
        series += [
            Series(label=opinion.name, y=element.of(values), colour=colour, style=opinion.style, secondary=True)
            for element, colour in zip(shown, COLOURS, strict=False)
        ]

    low, high = limits(omega, [curve.values for curve in shown.values()])
    if all(map(analysis.kind.is_anomalous, group)):
        low = max(low, -analysis.positive_reach)
        high = min(high, analysis.positive_reach)
    factor = "2π " if analysis.presentation.two_pi else ""
    return Chart(
        title=f"{name} {factor}{spectrum_symbol(analysis.spectrum)}(ω){analysis.kind.qualifier}",
        x=omega,
        series=series,
        dimension=dimension_of(analysis.spectrum),
        limits=(low, high),
        named=analysis.spectrum.data.size > 1,
    )


def retarded_charts(analysis: Analysis) -> list[Chart]:
    charts = analysis.kind.retarded_charts(analysis.omega, analysis.span_of_kind)
    return [_finished(chart, analysis) for chart in charts]


def quantity_charts(analysis: Analysis) -> list[Chart]:
    charts = []
    for quantity, panels in analysis.quantities.items():
        for number, panel in enumerate(panels):
            chart = Chart(
                title=panel.title,
                x=analysis.positive_omega,
                series=series_of(_largest(panel.curves)),
                limits=(0.0, analysis.positive_reach),
                caption=quantity.caption() if number == 0 else "",
                dimension=panel.dimension,
                rules=panel.rules,
                marks=panel.marks,
            )
            charts.append(_finished(chart, analysis))
    return charts


def _finished(chart: Chart, analysis: Analysis) -> Chart:
    """In the unit of energy, and with poles cut off, which would dwarf all else."""
    low, high = chart.limits or (-np.inf, np.inf)
    shown = (chart.x >= low) & (chart.x <= high)
    main = [series for series in chart.series if not series.secondary]
    lines = [series.y[shown] for series in main]
    shades = [edge[shown] for series in main for edge in series.band or ()]
    height = height_in_view(analysis.spectrum, chart.x[shown], lines, shades) if shown.any() else None
    fits = height is None or np.nanmax(np.abs(lines)) < height
    if chart.from_zero and not fits:
        chart = replace(chart, ceiling=height)
    return chart.in_unit(analysis.unit)


def bounds_charts(analysis: Analysis) -> list[Chart]:
    charts = []
    for function in analysis.bounded_functions:
        for title, curves in function.charts.items():
            series = [
                Series(label=curve.label, y=curve.values, colour=colour, band=_drawable(curve))
                for curve, colour in zip(curves, COLOURS, strict=False)
            ]
            is_named = analysis.spectrum.data.size > 1
            charts.append(Chart(title=title, x=function.omega, series=series, caption=function.caption, named=is_named))
    return [chart.in_unit(analysis.unit) for chart in charts]


def _drawable(curve: BoundedCurve) -> tuple[Array, Array]:
    """An infinite bound must shade the chart to its edge, not leave a hole."""
    far_off = _OFF_THE_CHART * abs(curve.values).max()
    return curve.low.clip(-far_off, far_off), curve.high.clip(-far_off, far_off)


def _largest(curves: list[Curve]) -> list[Curve]:
    """The few largest that do not vanish, in their given order."""
    size = {curve: np.nan_to_num(abs(curve.values)).mean() for curve in curves}
    largest = sorted(curves, key=lambda curve: -size[curve])[:MOST_CURVES]
    least = VANISHING * size[largest[0]]
    return [curve for curve in curves if curve in largest and size[curve] >= least]


# ────────────────────────────────────────
# The charts that the page's slider moves: the spectrum and χ² as α changes.

_CURVES_PER_GROUP = 2  # the page holds each of them for every α

_CAPTION = "The slider follows the leading prior; the result may average several."
_NOT_STORED = "The scan was not stored, so the continuation was repeated for it."


@dataclass(frozen=True, eq=False, kw_only=True)
class AlphaSlider:
    """For each ascending α, its χ² and the `curves` that replace the first series of the first chart."""

    charts: list[Chart]
    alpha: Array
    chi2: Array
    curves: list[list[Array]]
    chosen: int


def alpha_slider(analysis: Analysis) -> AlphaSlider | None:
    """None for an exact spectrum, which has no α, for one that is zero, and where the scan cannot be repeated."""
    if not analysis.spectrum.values.any():
        return None
    try:
        scan = analysis.spectrum.alpha_scan()
    except (InputError, ConvergenceError):
        return None
    omega = analysis.omega
    shown: dict[Element, Curve] = {}
    for group in _groups(analysis).values():
        shown.update(list(distinct(group).items())[:_CURVES_PER_GROUP])

    results = list(shown.values())
    top = _cut_off_of_poles(analysis, results)

    def curves_of(values: Array) -> list[Array]:
        grid = analysis.spectrum.omega
        on_grid = [element.of(values) for element in shown]
        return [np.clip(analysis.factor * piecewise.interpolate(grid, curve, omega), -top, top) for curve in on_grid]

    # The scan descends, and the slider ascends.
    alpha = scan.alpha[::-1]
    chi2 = scan.chi2[::-1]
    curves = [curves_of(values) for values in scan.values[::-1]]
    chosen = len(alpha) - 1 - scan.chosen

    moving = []
    fixed = []
    for result, at_chosen, colour in zip(results, curves[chosen], COLOURS, strict=False):
        moving.append(Series(label=result.label, y=at_chosen, colour=colour))
        fixed.append(Series(label="result", y=result.values.clip(-top, top), colour=colour, style="dashed"))
    spectrum_chart = Chart(
        title="Spectrum at this α",
        x=omega,
        series=moving + fixed,
        limits=analysis.span_of_kind,
        caption=_CAPTION if analysis.spectrum._has_original_scan else f"{_NOT_STORED} {_CAPTION}",
    )
    chi2_chart = Chart(
        title="χ² per point",
        x=alpha,
        series=[Series(label="χ²", y=chi2, colour=COLOURS[0])],
        xlabel="α",
        log_x=True,
        log_y=True,
        marks=[Guide(float(alpha[chosen]), "chosen")],
        on_real_axis=False,
    )
    charts = [spectrum_chart.in_unit(analysis.unit), chi2_chart]
    return AlphaSlider(charts=charts, alpha=alpha, chi2=chi2, curves=curves, chosen=chosen)


def _cut_off_of_poles(analysis: Analysis, results: list[Curve]) -> float:
    low, high = analysis.span_of_kind
    in_view = (low <= analysis.omega) & (analysis.omega <= high)
    lines = [curve.values[in_view] for curve in results]
    averages = [curve.average[in_view] for curve in results if curve.average is not None]
    return height_in_view(analysis.spectrum, analysis.omega[in_view], lines, averages) or np.inf
