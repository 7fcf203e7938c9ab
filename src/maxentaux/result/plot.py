"""`Spectrum.plot`: a spectrum with its error band, on the user's own Matplotlib axes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, finite_array
from maxentaux.errors import ConvergenceError, InputError
from maxentaux.result.core import Result, checked_resolution
from maxentaux.result.curves import (
    Curve,
    cropped,
    drawing_points,
    height_in_view,
    limits,
    shown_elements,
    spectrum_curves,
)
from maxentaux.result.elements import Element, checked_element, spectrum_symbol
from maxentaux.result.integrals import default_resolution
from maxentaux.result.rational import rational

# ────────────────────────────────────────
# Independent continuations of the same data, to draw beside a result.


@dataclass(frozen=True, kw_only=True)
class Opinion:
    """What the method `name` makes of the data. `spectrum` is called with frequencies."""

    name: str
    spectrum: Callable[[Array], Array]
    style: Literal["dashed", "dotted"]


@dataclass(frozen=True, kw_only=True)
class SecondOpinions:
    """The other continuations, and why any is missing."""

    others: list[Opinion] = field(default_factory=list)
    statements: list[str] = field(default_factory=list)


def second_opinions(spectrum: Result, by_other_method: Callable[[], Result]) -> SecondOpinions:
    """A rational continuation and, for a matrix, the method that was not used."""
    found = SecondOpinions()
    _add_rational(found, spectrum)
    # The methods cannot differ on a spectrum that is zero.
    if spectrum.data.size > 1 and spectrum.values.any():
        name = "matrix" if spectrum.settings._is_auxiliary else "auxiliary"
        try:
            found.others.append(Opinion(name=name, spectrum=by_other_method(), style="dashed"))
        except (InputError, ConvergenceError) as error:
            found.statements.append(f"The {name} method gives no result. {error}")
    return found


def _add_rational(found: SecondOpinions, spectrum: Result) -> None:
    data = spectrum.data
    if data.size == 1 and np.iscomplexobj(spectrum.values):
        found.statements.append("There is no rational continuation, since it takes a scalar's spectrum to be real.")
        return
    if spectrum.settings.at_infinity is not None:
        tending = data._with_constant_at_infinity()
        offset = 0.0 if tending is None else tending._constant_values(spectrum.at_infinity)
        data = data._replace(values=spectrum._sign_of_chi * (data.values - offset), bins=None)
    if data.statistics == "boson" and np.any(spectrum.constant):
        # A static term is no part of the spectrum that is drawn.
        regular = data.values - data._constant_values(spectrum.constant)
        data = data._replace(values=regular, bins=None)
    try:
        found.others.append(Opinion(name="rational", spectrum=rational(data), style="dotted"))
    except InputError as error:
        found.statements.append(f"There is no rational continuation. {error}")


# ────────────────────────────────────────
# The drawing.

LINESTYLES = {"line": "-", "dashed": "--", "dotted": ":"}
_LONG_LEGEND = 7  # entries; each so many get one more column
_PLAIN_DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def plot_spectrum(
    spectrum: Result,
    ax: Any = None,
    *,
    element: tuple[int, int] | None = None,
    omega: ArrayLike | None = None,
    band: bool = True,
    resolution: ArrayLike | None = None,
    two_pi: bool = False,
    opinions: Sequence[Opinion] = (),
    **style: Any,
) -> Any:
    """`Spectrum.plot` describes the arguments."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    elements = shown_elements(spectrum) if element is None else _parts_of(element, spectrum)
    points = _default_points(spectrum, elements) if omega is None else _checked_points(omega)
    if resolution is None:
        resolution = default_resolution(spectrum, points)
    widths = checked_resolution(resolution, points)
    factor = 2 * np.pi if two_pi else 1.0
    curves = spectrum_curves(
        spectrum,
        elements,
        points,
        resolution=widths if band else None,
        factor=factor,
    )
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(5.2, 3.4), layout="constrained")

    own_label = style.pop("label", None)
    colours = []
    for curve, label in zip(curves, _labels(curves, own_label), strict=True):
        (line,) = ax.plot(points, curve.values, label=_as_mathematics(label), **style)
        colours.append(line.get_color())
        edges = curve.band()
        if edges is not None:
            ax.fill_between(points, *edges, color=line.get_color(), alpha=0.22, linewidth=0)
        if curve.average is not None:
            # No `Line2D`, so that `ax.lines` holds just the spectrum's.
            average = PathPatch(Path(np.column_stack([points, curve.average])), fill=False, linewidth=0.6)
            average.set_edgecolor(line.get_color())
            ax.add_artist(average)

    _frame_poles(ax, spectrum, points, curves)
    if opinions:
        # A rational continuation can have poles on the axis, which must not set the scale.
        ax.set_ylim(ax.get_ylim())
    for opinion in opinions:
        values = factor * opinion.spectrum(points)
        lines = [
            ax.plot(points, part.of(values), LINESTYLES[opinion.style], color=colour, linewidth=1)[0]
            for part, colour in zip(elements, colours, strict=True)
        ]
        lines[0].set_label(opinion.name)

    _label_axes(ax, spectrum, two_pi)
    if spectrum.data.size > 1 or np.iscomplexobj(spectrum.values) or opinions or own_label:
        ax.legend(frameon=False, ncols=1 + len(curves) // _LONG_LEGEND)
    return ax


def _frame_poles(ax: Any, spectrum: Result, points: Array, curves: list[Curve]) -> None:
    """They leave the frame, so that the rest can be seen."""
    shades = [edge for curve in curves for edge in curve.band() or ()]
    height = height_in_view(spectrum, points, [curve.values for curve in curves], shades)
    if height is not None:
        is_signed = any(curve.values.min() < 0 for curve in curves)
        ax.set_ylim(-height if is_signed else 0, height)


def _parts_of(element: tuple[int, int], spectrum: Result) -> list[Element]:
    size = spectrum.data.size
    row, column = checked_element(element, size)
    if row != column and np.iscomplexobj(spectrum.values):
        return [Element(row, column, size, "Re"), Element(row, column, size, "Im")]
    return [Element(row, column, size)]


def _default_points(spectrum: Result, elements: list[Element]) -> Array:
    values = [element.of(spectrum.values) for element in elements]
    points = drawing_points(spectrum.omega, values)
    return cropped(points, limits(spectrum.omega, values))


def _checked_points(omega: ArrayLike) -> Array:
    points = finite_array(omega, "omega", real=True)
    # Two numbers are probably meant as a range.
    if points.ndim != 1 or len(points) < 3:
        raise InputError("omega must list the frequencies to draw at, as np.linspace(-5, 5, 501) does.")
    return points


def _labels(curves: list[Curve], own_label: str | None) -> list[str]:
    if own_label is None:
        return [curve.label for curve in curves]
    if len(curves) == 1:
        return [own_label]
    return [f"{own_label}, {curve.label}" for curve in curves]


def _label_axes(ax: Any, spectrum: Result, two_pi: bool) -> None:
    """The user's own labels stay."""
    factor = r"2\pi\," if two_pi else ""
    ax.set_xmargin(0)
    ax.set_xlabel(ax.get_xlabel() or r"$\omega$")
    ax.set_ylabel(ax.get_ylabel() or rf"${factor}{spectrum_symbol(spectrum)}(\omega)$")


def _as_mathematics(label: str) -> str:
    """A₁₂ as $A_{12}$, which every font and LaTeX can set."""

    def subscripted(match: re.Match[str]) -> str:
        return f"${match['symbol']}_{{{match['indices'].translate(_PLAIN_DIGITS)}}}$"

    return re.sub(r"(?P<symbol>[AS])(?P<indices>[₀-₉][₀-₉,]*)", subscripted, label)
