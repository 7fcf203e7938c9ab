"""Real functions of frequency with their errors: the lines of a chart and the columns of a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.arrays import Array, as_matrices, subdivided
from maxentaux.estimate import Estimate
from maxentaux.result import integrals
from maxentaux.result.core import Result
from maxentaux.result.elements import (
    Element,
    complex_elements,
    real_poles,
    spectrum_elements,
    spectrum_symbol,
    weight_range,
)
from maxentaux.result.integrals import default_resolution
from maxentaux.solver import piecewise

VANISHING = 1e-9  # of the largest element: less is rounding, where a symmetry demands zero
_INDISTINGUISHABLE = 1e-6  # of a curve's height, far below a pixel
_MOST_DIAGONAL = 12  # as many as there are colours
_MOST_OFF_DIAGONAL = 6  # they cross each other, so fewer can be told apart


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve:
    """A real function on some points.

    Attributes:
        name: In ASCII, for a table.
        label: For a reader.
        values: The line.
        error: That of `average` where there is one, and else of `values`.
        average: The function at a resolution.
    """

    name: str
    label: str
    values: Array
    error: Array | None = None
    average: Array | None = None

    def band(self) -> tuple[Array, Array] | None:
        if self.error is None:
            return None
        centre = self.values if self.average is None else self.average
        return centre - self.error, centre + self.error

    def looks_like(self, other: "Curve") -> bool:
        tolerance = _INDISTINGUISHABLE * abs(self.values).max()
        return bool(np.allclose(self.values, other.values, rtol=0, atol=tolerance))


def shown_elements(spectrum: Result) -> list[Element]:
    """The diagonal and the off-diagonal parts that do not vanish; of a large matrix, the heaviest."""
    elements = spectrum_elements(spectrum)
    node_weights = piecewise.node_weights(spectrum.omega)
    weight = {element: node_weights @ abs(element.of(spectrum.values)) for element in elements}
    largest = max(weight.values()) or 1.0  # a constant self-energy has no weight

    def heaviest(group: list[Element], count: int) -> list[Element]:
        # Rounded to a percent, so that noise does not choose among elements of equal weight.
        ranked = sorted(group, key=lambda element: -round(weight[element] / largest, 2))
        return [element for element in group if element in ranked[:count]]

    diagonal = [element for element in elements if element.row == element.column]
    off_diagonal = [element for element in elements if element.row != element.column]
    off_diagonal = [element for element in off_diagonal if weight[element] > VANISHING * largest]
    chosen = heaviest(diagonal, _MOST_DIAGONAL) + heaviest(off_diagonal, _MOST_OFF_DIAGONAL)
    if np.iscomplexobj(spectrum.values):
        return chosen
    return [replace(element, part="") for element in chosen]


def may_leave_out(shown: Sequence[Element], size: int) -> bool:
    """Whether `shown_elements` met one of its limits."""
    off_diagonal = [element for element in shown if element.row != element.column]
    has_more = size * (size - 1) > _MOST_OFF_DIAGONAL
    return size > _MOST_DIAGONAL or (has_more and len(off_diagonal) == _MOST_OFF_DIAGONAL)


def spectrum_curves(
    spectrum: Result, elements: Sequence[Element], omega: Array, *, resolution: Array | None, factor: float
) -> list[Curve]:
    """The elements at `omega`, times `factor`. With a `resolution` they have error bands."""
    symbol = spectrum_symbol(spectrum)
    values = factor * spectrum(omega)
    curves = [
        Curve(name=element.name(symbol), label=element.label(symbol), values=element.of(values)) for element in elements
    ]
    if resolution is None:
        return curves

    def side_by_side(matrices: Array) -> Array:
        return np.column_stack([element.of(matrices) for element in elements])

    # `Spectrum.band` would average all d² elements, and give real and imaginary parts one error.
    averages = integrals.gaussians(spectrum, omega, resolution).scaled(factor)
    band = spectrum.estimate(lambda changed: averages.of(changed, side_by_side))
    return [
        replace(curve, average=average, error=error)
        for curve, average, error in zip(curves, band.value.T, band.error.T, strict=True)
    ]


def matrix_curves(
    name: str,
    label: str,
    estimate: Estimate,
    *,
    line: Array | None = None,
) -> list[Curve]:
    """Every element of a function of shape (n,) or (n, d, d). Real and imaginary parts share an error.

    If a `line` is given, the estimate is of its average.
    """
    values = estimate.value if line is None else line
    size = as_matrices(values).shape[1]
    if np.iscomplexobj(values):
        elements = complex_elements(size)
    else:
        elements = [Element(row, column, size) for row, column in np.ndindex(size, size)]
    return [
        Curve(
            name=element.name(name),
            label=element.label(label),
            values=element.of(values),
            error=replace(element, part="").of(estimate.error),
            average=None if line is None else element.of(estimate.value),
        )
        for element in elements
    ]


# These were set by eye.
_NEAR_IN_RESOLUTIONS = 2
_NEAR_IN_VIEW = 0.02
_HEADROOM = 1.6


def height_in_view(spectrum: Result, omega: Array, lines: Sequence[Array], shades: Sequence[Array]) -> float | None:
    """A little above all that is away from the poles; of a discrete spectrum, above its averages."""
    positions = real_poles(spectrum)
    if not len(positions):
        return None
    reach = np.maximum(_NEAR_IN_RESOLUTIONS * default_resolution(spectrum, positions), _NEAR_IN_VIEW * np.ptp(omega))
    is_away = (abs(omega[:, None] - positions) > reach).all(1)
    height = np.nanmax(np.abs(lines)[:, is_away], initial=0) or np.nanmax(np.abs(shades), initial=0)
    return _HEADROOM * float(height) or None


# ────────────────────────────────────────
# Over which range of frequencies a spectrum is drawn, and on which points.

Span = tuple[float, float]

# These shares were set by eye. Smaller ones show more of the tails, and less of the peaks.
_TAIL = 0.015  # of the weight at either end, which may be out of view
_LIGHTEST_PEAK = 5e-4  # of the weight: a peak further out stays in view if it has this much
_LOWEST_PEAK = 0.01  # of the height: and if it can be seen
_MARGIN = 0.12  # of the range, on either side

_CORE = 0.6  # of all the rise and fall of the curves
_AROUND_CORE = 5  # times its width, in a close-up
_WORTH_A_CLOSE_UP = 2.5  # the least magnification

_POINTS = 500  # about as many as a chart has pixels
_ROUNDING = 1e-9  # of the grid's reach: a node this near to zero is zero
_NEARLY_AS_FAR = 0.999  # so that rounding does not choose the side of a symmetric grid


def limits(omega: Array, curves: Sequence[Array]) -> Span:
    """The range that holds the weight. The solver's grid reaches far beyond it, into empty tails."""
    height = np.sum(np.abs(curves), axis=0)
    low, high = weight_range(omega, height, _TAIL)
    outer_low, outer_high = weight_range(omega, height, _LIGHTEST_PEAK)
    is_visible = height >= _LOWEST_PEAK * height.max()
    visible = omega[is_visible & (omega >= outer_low) & (omega <= outer_high)]
    low = visible.min(initial=low)
    high = visible.max(initial=high)
    margin = _MARGIN * (high - low)
    return float(max(low - margin, omega[0])), float(min(high + margin, omega[-1]))


def is_lost_in(part: Span, whole: Span) -> bool:
    """As a small gap is in a wide band."""
    return _WORTH_A_CLOSE_UP * (part[1] - part[0]) < whole[1] - whole[0]


def around_features(omega: Array, curves: Sequence[Array], span: Span) -> Span:
    """The part of `span` where the curves vary.

    Their core is the shortest stretch that holds most of ∫|dA|.
    """
    variation = np.append(0, np.cumsum(np.abs(np.diff(curves)).sum(0)))
    if not variation[-1] > 0:
        return span
    ends = np.searchsorted(variation, variation + _CORE * variation[-1])
    starts = np.flatnonzero(ends < len(omega))
    start = starts[np.argmin(omega[ends[starts]] - omega[starts])]
    low = omega[start]
    high = omega[ends[start]]
    half_width = _AROUND_CORE * (high - low) / 2
    # Features around the Fermi level are centred on it.
    centre = 0.0 if low < 0 < high else (low + high) / 2
    if not span[0] < centre < span[1]:
        return span
    return float(max(centre - half_width, span[0])), float(min(centre + half_width, span[1]))


def drawing_points(nodes: Array, curves: Sequence[Array] = ()) -> Array:
    """A few hundred frequencies, as dense as the nodes are. They include the extrema of `curves`."""
    count = len(nodes)
    if count <= _POINTS:
        return subdivided(nodes, _POINTS // count)
    evenly = np.linspace(0, count - 1, _POINTS).round()
    extrema = [index for curve in curves for index in (curve.argmin(), curve.argmax())]
    return np.asarray(nodes[np.union1d(evenly, extrema).astype(int)])


def positive_drawing_points(nodes: Array) -> Array:
    """`drawing_points` from zero upwards, following the side of the grid that reaches further."""
    if nodes[-1] < -_NEARLY_AS_FAR * nodes[0]:
        nodes = -nodes[::-1]
    return drawing_points(np.append(0, nodes[nodes > _ROUNDING * nodes[-1]]))


def cropped(points: Array, span: Span) -> Array:
    """The points within the span, and its ends."""
    low, high = span
    return np.concatenate([[low], points[(points > low) & (points < high)], [high]])
