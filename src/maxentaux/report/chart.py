"""A chart as a plain description, which the figure of a run and the page's script both draw."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from maxentaux.data.arrays import Array
from maxentaux.result.curves import Curve, Span
from maxentaux.spectrum import Spectrum

Style = Literal["line", "dashed", "dotted", "dots", "crosses", "bars", "error bars", "upper limits", "lower limits"]

MESH_POINTS = 601  # about as many as a chart or a map has pixels
MOST_CURVES = 6  # in a chart of a derived quantity or of the fit, so that it stays legible
# After Okabe and Ito, and Tol: told apart with any colour vision.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#882255", "#999933", "#7B68C8", "#44AA99", "#AA4499", "#888888"),
)


class Guide(NamedTuple):
    """A straight line across a chart."""

    position: float
    label: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """One line or set of dots.

    Attributes:
        label: Series with the same one share an entry of the legend.
        band: The lower and the upper edge of a shade.
        average: What the band belongs to, if that is not `y`. It is drawn as a thin line.
        secondary: It is drawn thin, and does not set the range of y.
        hidden: It shows only after a click on the legend.
    """

    label: str
    y: Array
    colour: str
    style: Style = "line"
    band: tuple[Array, Array] | None = None
    average: Array | None = None
    secondary: bool = False
    hidden: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Chart:
    """Series over a common x.

    Attributes:
        limits: The range of x in view; by default all of it.
        stretch: Makes the x axis asinh(x/stretch).
        log_x, log_y: Make that axis logarithmic.
        named: Show the legend even for one series.
        rules: Horizontal lines.
        marks: Vertical lines.
        on_real_axis: x is the real frequency, which the reader of the page may stretch.
        dimension: The power of energy in the unit of y, if it has one.
        ceiling: The largest |y| in view, where poles would flatten all else.
        from_zero: Keep y = 0 in view.
    """

    title: str
    x: Array
    series: list[Series]
    limits: Span | None = None
    xlabel: str = "ω"
    caption: str = ""
    stretch: float | None = None
    log_x: bool = False
    log_y: bool = False
    named: bool = False
    rules: list[Guide] = field(default_factory=list)
    marks: list[Guide] = field(default_factory=list)
    on_real_axis: bool = True
    dimension: int = 0
    ceiling: float | None = None
    from_zero: bool = True

    def in_unit(self, unit: str | None) -> "Chart":
        """With this unit of energy in its labels."""
        if not unit:
            return self
        title = {1: f"{self.title}, in {unit}", -1: f"{self.title}, per {unit}"}.get(self.dimension, self.title)
        return replace(self, title=title, xlabel=f"{self.xlabel} ({unit})" if self.on_real_axis else self.xlabel)


@dataclass(frozen=True, eq=False)
class Panel:
    """Curves that are columns of a table, and share a chart. The other fields are those of that `Chart`."""

    title: str
    curves: list[Curve]
    dimension: int = 0
    rules: list[Guide] = field(default_factory=list)
    marks: list[Guide] = field(default_factory=list)


def curves_in(panels: Sequence[Panel]) -> list[Curve]:
    return [curve for panel in panels for curve in panel.curves]


def series_of(curves: Sequence[Curve]) -> list[Series]:
    return [
        Series(label=curve.label, y=curve.values, colour=colour, band=curve.band(), average=curve.average)
        for curve, colour in zip(curves, COLOURS, strict=False)
    ]


def dimension_of(spectrum: Spectrum) -> int:
    """The power of energy in its unit. That of a bosonic one depends on the operators."""
    if spectrum.data.statistics == "boson":
        return 0
    return 1 if spectrum.structure.self_energy else -1
