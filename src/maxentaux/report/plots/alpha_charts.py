"""The charts that the page's slider moves: the spectrum and χ² as α changes."""

from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import ConvergenceError, InputError
from maxentaux.report.analysis import Analysis
from maxentaux.report.chart import COLOURS, Chart, Guide, Series
from maxentaux.report.curves import Curve
from maxentaux.report.plots.spectrum_charts import groups
from maxentaux.report.poles import height_in_view
from maxentaux.solver import piecewise
from maxentaux.writing.elements import Element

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
    for group in groups(analysis):
        shown.update(list(group.distinct().items())[:_CURVES_PER_GROUP])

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
    return AlphaSlider(
        charts=[spectrum_chart, chi2_chart],
        alpha=alpha,
        chi2=chi2,
        curves=curves,
        chosen=chosen,
    )


def _cut_off_of_poles(analysis: Analysis, results: list[Curve]) -> float:
    low, high = analysis.span_of_kind
    in_view = (low <= analysis.omega) & (analysis.omega <= high)
    lines = [curve.values[in_view] for curve in results]
    averages = [curve.average[in_view] for curve in results if curve.average is not None]
    return height_in_view(analysis.spectrum, analysis.omega[in_view], lines, averages) or np.inf
