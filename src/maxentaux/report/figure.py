"""Charts as a Matplotlib figure. Legends stand above their charts."""

import io
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from maxentaux.data.arrays import Array
from maxentaux.report.chart import Chart, Guide, Series
from maxentaux.result.curves import Span
from maxentaux.result.integrals import DEFAULT_RESOLUTION
from maxentaux.result.plot import LINESTYLES

DPI = 130
# In inches.
_WIDTH_OF_ONE = 6.5
_WIDTH_OF_SEVERAL = 9.5
_ROW_HEIGHT = 3.5
_LINE_HEIGHT = 0.2
_LETTERS_PER_INCH = 12  # at 10 points
_LEGEND_SAMPLE = 6  # letters, which the line in a legend's entry is as long as

FOOTER = f"Shaded: ±1σ. Thin lines: the average at the resolution {DEFAULT_RESOLUTION}. Triangles: beyond the frame."
_GUIDE = "#666666"
_LIMIT_MARKERS = {"upper limits": "v", "lower limits": "^"}
CREATOR = "maxentaux overview"  # in the metadata, by which a later run knows the figure for its own
FORMATS = ("png", "pdf", "svg")

# Shares of the range of the lines. The page's script uses the same.
_ROOM_FOR_BANDS = 0.25  # at most, on either side: a wide band must not flatten the lines
_TALLEST_LINE = 3  # times its average
_MARGIN_BELOW = 0.04
_MARGIN_ABOVE = 0.06


def in_rows(charts: list[Chart]) -> list[list[Chart]]:
    """In pairs, but three stay together."""
    if len(charts) == 3:
        return [charts]
    return [charts[start : start + 2] for start in range(0, len(charts), 2)]


def image(figure: Figure, file_format: str = "png") -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=file_format, dpi=DPI, metadata={"Creator": CREATOR})
    return content.getvalue()


def charts_figure(rows: list[list[Chart]], description: str, doubt: str | None, footer: str = FOOTER) -> Figure:
    width = _WIDTH_OF_ONE if sum(map(len, rows)) == 1 else _WIDTH_OF_SEVERAL
    letters = int(_LETTERS_PER_INCH * width)
    heading = [line for text in (description, doubt or "") for line in textwrap.wrap(text, letters)]
    figure = Figure(figsize=(width, _ROW_HEIGHT * len(rows) + _LINE_HEIGHT * (len(heading) + 1)), layout="constrained")
    figure.suptitle("\n".join(heading), fontsize=10, parse_math=False)
    figure.supxlabel(footer, fontsize=8, color=_GUIDE)
    for charts, row in zip(rows, figure.subfigures(len(rows), squeeze=False).ravel(), strict=True):
        for chart, ax in zip(charts, row.subplots(1, len(charts), squeeze=False).ravel(), strict=True):
            _draw_curves(chart, ax)
            _draw_head(chart, ax, letters // len(charts))
    return figure


def _draw_curves(chart: Chart, ax: Axes) -> None:
    ax.axhline(0, color="0.8", linewidth=0.8)
    for series in chart.series:
        if series.style not in LINESTYLES:
            _draw_points(chart.x, series, ax)
            continue
        width = 1.0 if series.secondary else 1.5
        ax.plot(chart.x, series.y, LINESTYLES[series.style], color=series.colour, linewidth=width, label=series.label)
        if series.band is not None:
            ax.fill_between(chart.x, *series.band, color=series.colour, alpha=0.2, linewidth=0)
        if series.average is not None:
            ax.plot(chart.x, series.average, color=series.colour, linewidth=0.6)
    for rule in chart.rules:
        ax.axhline(rule.position, color=_GUIDE, linewidth=0.9, linestyle="--", label=rule.label)
    for mark in chart.marks:
        ax.axvline(mark.position, color=_GUIDE, linewidth=0.9, linestyle=":", label=mark.label)
    ax.set(xlim=chart.limits or (chart.x[0], chart.x[-1]), ylim=_y_range(chart))
    ax.set_xlabel(chart.xlabel, parse_math=False)
    ax.yaxis.get_offset_text().set_horizontalalignment("right")  # a common power of ten, clear of the legend
    _mark_what_is_clipped(chart, ax)
    ax.spines[["top", "right"]].set_visible(False)


def _draw_points(x: Array, series: Series, ax: Axes) -> None:
    marker = _LIMIT_MARKERS.get(series.style, "o")
    face = series.colour if marker == "o" else "white"
    ax.plot(x, series.y, marker, color=series.colour, markerfacecolor=face, markersize=5, label=series.label)
    if series.band is not None:
        ax.vlines(x, *series.band, color=series.colour, linewidth=1.2)


def _mark_what_is_clipped(chart: Chart, ax: Axes) -> None:
    """A triangle on the frame, at the extreme of each stretch of a line that leaves it."""
    low, high = ax.get_xlim()
    for series in chart.series:
        y = np.where((chart.x >= low) & (chart.x <= high) & (not series.secondary), series.y, np.nan)
        for edge, sign, marker in zip(ax.get_ylim(), (-1, 1), "v^", strict=True):
            beyond = np.flatnonzero(sign * y > sign * edge)
            stretches = np.split(beyond, np.flatnonzero(np.diff(beyond) > 1) + 1)
            tips = [chart.x[each[np.argmax(sign * y[each])]] for each in stretches if len(each)]
            ax.scatter(tips, [edge] * len(tips), s=25, marker=marker, color=series.colour, clip_on=False, zorder=3)


def _draw_head(chart: Chart, ax: Axes, letters: int) -> None:
    """The title and the legend, in a width of so many letters. Labels may come from a file, and are no formulas."""
    lines = {str(line.get_label()): line for line in reversed(ax.lines) if line.get_label() in _labels(chart)}
    labels = _labels(chart) if chart.named or len(lines) > 1 else []
    longest = letters - 2 * _LEGEND_SAMPLE
    shown = [label if len(label) <= longest else f"{label[:longest]}…" for label in labels]
    legend = ax.legend(
        [lines[label] for label in labels],
        [""] * len(labels),  # Matplotlib would drop those that begin with an underscore
        title=textwrap.fill(chart.title, letters),
        ncols=max(letters // (max(map(len, shown), default=0) + _LEGEND_SAMPLE), 1),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        alignment="left",
        borderaxespad=0,
        frameon=False,
        fontsize=8,
        title_fontsize=10,
    )
    for text, label in zip(legend.get_texts(), shown, strict=True):
        text.set(text=label, parse_math=False)
    legend.get_title().set_parse_math(False)


def _labels(chart: Chart) -> list[str]:
    labelled: list[Series | Guide] = [*chart.series, *chart.rules, *chart.marks]
    return list(dict.fromkeys(each.label for each in labelled if each.label))


def _y_range(chart: Chart) -> Span:
    """That of zero and the lines in view, widened for their bands."""
    low, high = chart.limits or (chart.x[0], chart.x[-1])
    in_view = (chart.x >= low) & (chart.x <= high)
    main = [series for series in chart.series if not series.secondary]
    edges = [edge for series in main for edge in series.band or ()]
    levels = [*(rule.position for rule in chart.rules), *([0.0] if chart.from_zero else [])]
    ceiling = chart.ceiling or np.inf
    lines = np.concatenate([levels, *(_without_spikes(series, in_view) for series in main)])
    lines = lines[np.isfinite(lines)].clip(-ceiling, ceiling)
    everything = np.concatenate([lines, *(edge[in_view] for edge in edges)])
    everything = everything[np.isfinite(everything)]
    span = np.ptp(lines) or np.ptp(everything) / _ROOM_FOR_BANDS or 1.0
    bottom = max(everything.min(), lines.min() - _ROOM_FOR_BANDS * span)
    top = min(everything.max(), lines.max() + _ROOM_FOR_BANDS * span)
    return float(bottom - _MARGIN_BELOW * span), float(top + _MARGIN_ABOVE * span)


def _without_spikes(series: Series, in_view: Array) -> Array:
    """A pole, or a peak nearly as narrow, runs off the chart rather than flattening all else."""
    if series.average is None:
        return np.asarray(series.y[in_view])
    tallest = _TALLEST_LINE * np.nan_to_num(abs(series.average[in_view])).max(initial=0)
    return np.asarray(series.y[in_view].clip(-tallest, tallest))
