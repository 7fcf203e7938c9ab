"""The report: one HTML page that needs no other file and no network."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import fields
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure

import maxentaux
from maxentaux.data.arrays import Array, equal
from maxentaux.progress import printable
from maxentaux.report.analysis import Analysis, Presentation
from maxentaux.report.archive import ArchiveAnalysis
from maxentaux.report.chart import Chart
from maxentaux.report.chart import Series as Line
from maxentaux.report.figure import FOOTER, FORMATS, charts_figure, image, in_rows
from maxentaux.report.fit_charts import fit_charts, noise_charts
from maxentaux.report.series import Series, SeriesAnalysis
from maxentaux.report.spectrum_charts import (
    AlphaSlider,
    alpha_slider,
    bounds_charts,
    quantity_charts,
    retarded_charts,
    spectrum_charts,
)
from maxentaux.result.bounds import LEVEL
from maxentaux.result.curves import may_leave_out
from maxentaux.result.integrals import DEFAULT_RESOLUTION
from maxentaux.result.peaks import Peak
from maxentaux.solver.settings import Settings
from maxentaux.spectrum import Spectrum
from maxentaux.writing.atomic import check_free, write_file
from maxentaux.writing.result_file import checked_spectra
from maxentaux.writing.save import require_spectrum

# ────────────────────────────────────────
# The charts as JSON, for the page's script. Numbers are rounded, to keep the page small.

_AXIS_DIGITS = 7  # so that the points stay apart when the reader zooms in
_LINE_DIGITS = 5
_ROUGH_DIGITS = 4  # for bands, and for the many curves of the slider


def _payload(sections: dict[str, list[Chart]], slider: AlphaSlider | None, temperature: float) -> dict[str, Any]:
    """Each chart goes by the id of its figure in the template."""
    charts = {
        f"{section}-{number}": _chart(chart)
        for section, its_charts in sections.items()
        for number, chart in enumerate(its_charts)
    }
    scan = None if slider is None else _scan(slider)
    return {"charts": charts, "scan": scan, "temperature": temperature}


def _chart(chart: Chart) -> dict[str, Any]:
    series = [_series(series) for series in chart.series]
    return vars(chart) | {"x": _numbers(chart.x, _AXIS_DIGITS), "series": series}


def _series(series: Line) -> dict[str, Any]:
    band = None if series.band is None else [_numbers(edge, _ROUGH_DIGITS) for edge in series.band]
    average = None if series.average is None else _numbers(series.average, _ROUGH_DIGITS)
    return vars(series) | {"y": _numbers(series.y, _LINE_DIGITS), "band": band, "average": average}


def _scan(slider: AlphaSlider) -> dict[str, Any]:
    return {
        "alpha": _numbers(slider.alpha, _AXIS_DIGITS),
        "chi2": _numbers(slider.chi2, _LINE_DIGITS),
        "chosen": slider.chosen,
        "curves": [[_numbers(curve, _ROUGH_DIGITS) for curve in step] for step in slider.curves],
    }


def _numbers(values: Array, digits: int) -> list[float | None]:
    """JSON has no NaN."""
    return [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in values.tolist()]


# ────────────────────────────────────────
# The page and the figure, of one result, of an archive or of a series.

_MOST_WRITTEN_OUT = 16  # numbers of one setting: a 4×4 matrix, but no grid
_SERIES_FOOTER = "Bars and shades: ±1σ. Open triangles: limits at 3σ. Full triangles: beyond the frame."


def write_report(
    spectrum: Spectrum | Mapping[str, Spectrum] | Series,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    kind: Literal["plain", "nambu", "anomalous", "transport", "conductivity"] | None = None,
    charge: float = -1.0,
    diamagnetic: float | None = None,
    unit: str | None = None,
    two_pi: bool = False,
    second_opinion: bool = False,
    bounds: bool = False,
    force: bool = False,
) -> None:
    """Write one self-contained HTML page: the verdict, the spectrum, the fit and what was assumed.

    Args:
        spectrum: The result of a continuation, or of `load_result`. A dictionary of them, as
            `maxent_many` returns for an archive, gives one page that shows them side by side. A `series` gives
            its numbers against its coordinate, and keeps its own `kind`.
        path: The page. A name that ends in .pdf, .svg or .png gives the figure instead. Missing folders are made.
        title: Its heading.
        kind: What the function stands for. "nambu" adds Δ(ω) and I(ω); "anomalous" I(ω) of a signed F;
            "transport" the coefficients
            of particle and heat currents; "conductivity" the complex and the Hall conductivity of
            particle currents; "plain" nothing. By default it is "nambu" where there is evidence for
            that, and else "plain".
        charge: Of the carriers, for "transport" and "conductivity".
        diamagnetic: For those two, the diamagnetic term. It adds the condensate and the superfluid stiffness.
        unit: The name of the data's unit of energy, for the axes.
        two_pi: Draw the spectrum times 2π, as OmegaMaxEnt and the MaxEntAux papers do.
        second_opinion: Add a rational continuation and, for a matrix, the other method's result.
        bounds: Add a table and bands of bounds that need no prior. For a matrix that takes some seconds.
        force: Overwrite an existing file.

    Examples:
        >>> from pathlib import Path
        >>> mx.write_report(mx.models.lead().exact, "lead.html", title="Lead", kind="nambu")
        >>> "A₁₂ changes sign at ω = 2.5" in Path("lead.html").read_text(encoding="utf-8")
        True
    """
    if not isinstance(spectrum, Mapping | Series):
        require_spectrum(spectrum, "write_report")
    check_free(path, force)
    presentation = Presentation(
        kind=kind,
        charge=charge,
        diamagnetic=diamagnetic,
        unit=unit,
        two_pi=two_pi,
        second_opinion=second_opinion,
        bounds=bounds,
    )
    analysis = SeriesAnalysis(spectrum) if isinstance(spectrum, Series) else analysis_of(spectrum, presentation)
    write_file(path, page_or_figure(analysis, Path(path), title), force=force)


AnyAnalysis = Analysis | ArchiveAnalysis | SeriesAnalysis


def analysis_of(results: Spectrum | Mapping[str, Spectrum], presentation: Presentation) -> Analysis | ArchiveAnalysis:
    if isinstance(results, Mapping):
        return ArchiveAnalysis(checked_spectra(results), presentation)
    return Analysis(results, presentation)


def page_or_figure(analysis: AnyAnalysis, path: Path, title: str | None, command: str | None = None) -> str | bytes:
    """Whichever the name of the file asks for."""
    suffix = path.suffix[1:].lower()
    return image(overview_figure(analysis), suffix) if suffix in FORMATS else render(analysis, title, command)


def overview_figure(analysis: AnyAnalysis) -> Figure:
    """Of one result: the spectrum, and below it what follows from it. Of several: all charts of their page."""
    if isinstance(analysis, Analysis):
        sections = [spectrum_charts(analysis), quantity_charts(analysis) or retarded_charts(analysis)]
    else:
        sections = list(analysis.sections.values())
    rows = [row for charts in sections for row in in_rows(charts)]
    footer = _SERIES_FOOTER if isinstance(analysis, SeriesAnalysis) else FOOTER
    return charts_figure(rows, analysis.description, analysis.verdict if analysis.doubtful else None, footer)


def render(analysis: AnyAnalysis, title: str | None, command: str | None) -> str:
    """The page. Without a `command` it shows the call in Python."""
    shared: dict[str, Any] = {"analysis": analysis, "title": str(title or analysis.description)}
    if isinstance(analysis, SeriesAnalysis):
        temperature = min(member.spectrum.data._temperature for member in analysis.overlaid.values())
        command = command or "maxentaux.write_report(maxentaux.series(spectra), path)"
        return filled_template("series.html", analysis.sections, temperature, command, **shared)
    if isinstance(analysis, ArchiveAnalysis):
        first, *_ = analysis.spectra.values()
        command = command or f"spectra = maxentaux.maxent_many({_arguments_for(first.settings)})"
        return filled_template("archive.html", analysis.sections, first.data._temperature, command, **shared)

    spectrum = analysis.spectrum
    function = "self_energy" if spectrum.structure.self_energy else "maxent"
    slider = alpha_slider(analysis)
    sections = {
        "spectrum": spectrum_charts(analysis),
        "retarded": retarded_charts(analysis),
        "physics": quantity_charts(analysis),
        "bounds": bounds_charts(analysis),
        "alpha": [] if slider is None else slider.charts,
        "noise": noise_charts(analysis),
        "fit": fit_charts(analysis),
    }
    return filled_template(
        "report.html",
        sections,
        spectrum.data._temperature,
        command or f"spectrum = maxentaux.{function}({_arguments_for(spectrum.settings)})",
        slider,
        spectrum=spectrum,
        is_ground_state=np.isinf(spectrum.data.beta),
        elements_left_out=may_leave_out(analysis.elements, spectrum.data.size),
        peaks=[_peak_row(peak) for peak in analysis.peaks],
        solver=_solver_rows(spectrum),
        **shared,
    )


def filled_template(
    page: str,
    sections: dict[str, list[Chart]],
    temperature: float,
    command: str,
    slider: AlphaSlider | None = None,
    **variables: Any,
) -> str:
    import jinja2

    def text_of(name: str) -> str:
        return (files("maxentaux.report") / "templates" / name).read_text(encoding="utf-8")

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(text_of),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["printable"] = printable
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(page).render(
        style=text_of("report.css"),
        script=text_of("report.js"),
        version=maxentaux.__version__,
        resolution=DEFAULT_RESOLUTION,
        level=LEVEL,
        sections=sections,
        temperature=temperature,
        command=str(command),
        payload=_payload(sections, slider, temperature),
        **variables,
    )


def _peak_row(peak: Peak) -> tuple[str, ...]:
    low, high = peak.window
    return (
        _frequency(peak.position),
        f"{_frequency(low)} to {_frequency(high)}",
        str(peak.weight),
        "resolved" if peak.resolved else "not resolved",
    )


def _frequency(omega: float) -> str:
    return f"{omega:z.3g}".replace("inf", "∞").replace("-", "−")


def _solver_rows(spectrum: Spectrum) -> list[tuple[str, str]]:
    fit = spectrum.fit
    grid = spectrum.omega
    rows = [
        ("χ² per point", f"{fit.chi2:.3g}"),
        ("α", f"{fit.alpha:.3g}"),
        ("numbers that the data determine", f"{fit.good_parameters:.1f}"),
        ("grid", f"{len(grid)} points from {grid[0]:.4g} to {grid[-1]:.4g}"),
    ]
    if fit.noise_scale != 1:
        rows.append(("factor on the stated errors", f"{fit.noise_scale:.3g}"))
    return rows


def _arguments_for(settings: Settings) -> str:
    """The data, and the settings that differ from the defaults. Long arrays are named rather than written out."""
    arguments = ["data"]
    defaults = Settings()
    for name in (field.name for field in fields(Settings)):
        value = getattr(settings, name)
        if isinstance(value, np.ndarray):
            shown = value.tolist() if value.size <= _MOST_WRITTEN_OUT else name
            arguments.append(f"{name}={shown}")
        elif not equal(value, getattr(defaults, name)):
            arguments.append(f"{name}={value!r}")
    return ", ".join(arguments)
