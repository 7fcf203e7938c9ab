"""Spectra side by side as a colour map, such as A(k, ω) along a path through the Brillouin zone."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, as_matrices, finite_array
from maxentaux.errors import InputError
from maxentaux.solver import piecewise
from maxentaux.spectrum import Spectrum

Element = tuple[int, int] | None  # None is the trace
Part = Literal["real", "imag"]

GRID_POINTS = 601
MOST_COLUMNS = MOST_ROWS = 1000  # more than a figure has pixels
TAIL = 0.02  # of the weight, at either end, that the default range may leave out
SATURATED = 0.002  # of the pixels, so that one sharp peak does not darken all else
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def plot_map(
    spectra: Iterable[Spectrum | None],
    ax: Any = None,
    *,
    element: tuple[int, int] | None = None,
    part: Part = "real",
    omega: ArrayLike | None = None,
    ticks: Mapping[int, str] | None = None,
) -> Any:
    """Draw spectra as the columns of a colour map on Matplotlib axes, and return those.

    A pixel is the mean of the spectrum over its frequencies, so that no narrow peak is missed. Missing items are
    grey, and a triangle marks those with a warning.

    Args:
        spectra: From `maxent_many` or `load_batch`, in the order of the path.
        ax: By default, those of a new figure.
        element: (row, column) of a matrix, from 0; by default the trace. An off-diagonal element gets a diverging
            colour scale that is white at zero.
        part: "real" or "imag".
        omega: The frequencies of the pixels; by default even steps over the range that holds the weight.
        ticks: Labels by index, such as {0: "Γ", 40: "X"}.
    """
    sequence = checked_spectra(spectra)
    if part not in ("real", "imag"):
        raise InputError(f"part is {part!r}. Give 'real' or 'imag'.")
    if element is not None:
        if np.shape(element) != (2,) or not all(isinstance(i, Integral) and i >= 0 for i in element):
            raise InputError(f"element is {element!r}. Give a row and a column from 0, such as (0, 1).")
        element = (element[0], element[1])
    check_ticks(ticks, len(sequence))
    shown, size = SpectralMap(len(sequence), common_grid(sequence, omega), [element]), 0
    for index, spectrum in enumerate(sequence):
        if spectrum is not None:
            shown.add(index, spectrum.omega, spectrum.values, not all(check.passed for check in spectrum.checks))
            shown.is_bosonic, size = spectrum.data.statistics == "boson", max(size, spectrum.data.size)
    if element is not None and max(element) >= size:
        raise InputError(f"element is {element}, but the spectra are {size}×{size}. Count rows and columns from 0.")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    shown.draw(ax, element, part, ticks)
    return ax


class SpectralMap:
    """Gathers spectra one at a time, in a memory that does not grow: neighbours in a long series share a column."""

    def __init__(self, count: int, omega: Array, elements: list[Element], is_bosonic: bool = False) -> None:
        self.is_bosonic, self._count, self._elements, self._is_matrix = is_bosonic, count, elements, False
        edges = np.concatenate([omega[:1], (omega[1:] + omega[:-1]) / 2, omega[-1:]])
        self._edges = np.append(edges[: -1 : -(-len(omega) // MOST_ROWS)], edges[-1])
        self._per_column = -(-count // MOST_COLUMNS)
        columns = -(-count // self._per_column)
        self._sums = np.zeros((len(elements), columns, len(self._edges) - 1), dtype=complex)
        self._members = np.zeros((len(elements), columns, 1))
        self._doubtful = np.zeros(columns, dtype=bool)

    def add(self, index: int, omega: Array, values: Array, is_doubtful: bool) -> None:
        column, matrices = index // self._per_column, as_matrices(values)
        self._doubtful[column] |= is_doubtful
        self._is_matrix |= matrices.shape[1] > 1
        for place, element in enumerate(self._elements):
            if element is None or max(element) < matrices.shape[1]:
                curve = np.trace(matrices, axis1=1, axis2=2) if element is None else matrices[:, *element]
                self._sums[place, column] += np.diff(_weight_below(omega, curve, self._edges)) / np.diff(self._edges)
                self._members[place, column] += 1

    def figure(self, ticks: Mapping[int, str] | None = None) -> Any:
        """A panel for each element, and one more for an imaginary part."""
        from matplotlib.figure import Figure

        panels: list[tuple[Element, Part]] = []
        for element, sums in zip(self._elements, self._sums, strict=True):
            is_complex = abs(sums.imag).max() > 1e-9 * abs(sums).max()
            panels += [(element, "real"), (element, "imag")] if is_complex else [(element, "real")]
        figure = Figure(figsize=(8, 1 + 2.8 * len(panels)), layout="constrained")
        for ax, panel in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True):
            self.draw(ax, *panel, ticks)
        return figure

    def draw(self, ax: Any, element: Element, part: Part, ticks: Mapping[int, str] | None) -> None:
        from matplotlib import colormaps
        from matplotlib.ticker import MaxNLocator

        place, is_signed = self._elements.index(element), element is not None and element[0] != element[1]
        members = self._members[place]
        image = (getattr(self._sums[place], part) / np.where(members > 0, members, np.nan)).T
        heights = abs(image[np.isfinite(image)])
        top = float(np.quantile(heights, 1 - SATURATED) or heights.max()) if heights.any() else 1.0
        borders = np.minimum(np.arange(len(members) + 1) * self._per_column, self._count) - 0.5
        colours = colormaps["RdBu_r" if is_signed else "magma"].with_extremes(bad="0.6")
        mesh = ax.pcolormesh(
            borders, self._edges, image, cmap=colours, vmin=-top * is_signed, vmax=top, rasterized=True
        )
        extend = "both" if is_signed else "max"
        ax.figure.colorbar(mesh, ax=ax, label=self._label(element, part), extend=extend, pad=0.02)
        ink = "0.3" if is_signed else "0.8"
        if self._edges[0] < 0 < self._edges[-1]:
            ax.axhline(0, color=ink, linewidth=0.5, linestyle=":")
        ax.set_ylabel("ω")
        if ticks:
            ax.set_xticks(list(ticks), list(ticks.values()))
            for index in set(ticks) - {0, self._count - 1}:
                ax.axvline(index, color=ink, linewidth=0.5)
        else:
            ax.set_xlabel("item")
            ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        if self._doubtful.any():
            centres = ((borders[1:] + borders[:-1]) / 2)[self._doubtful]
            style = {"color": "#E69F00", "markersize": 5, "clip_on": False, "transform": ax.get_xaxis_transform()}
            ax.plot(centres, np.ones(len(centres)), "v", **style)
            ax.set_title("▼ has a warning", loc="right", fontsize="small", color="#9A6A00")

    def _label(self, element: Element, part: Part) -> str:
        letter = "S" if self.is_bosonic else "A"
        if element is None or not self._is_matrix:
            return f"{'Im ' * (part == 'imag')}{'tr ' * self._is_matrix}{letter}(ω)"
        prefix = "Im " if part == "imag" else "Re " * (element[0] != element[1])
        numbers = ("," if max(element) > 8 else "").join(str(i + 1) for i in element)
        return f"{prefix}{letter}{numbers.translate(_SUBSCRIPTS)}(ω)"


def overview_elements(size: int) -> list[Element]:
    """What to show of d×d matrices unasked. (0, d/2) is the first anomalous element of a Nambu matrix."""
    if size == 1:
        return [None]
    if size == 2:
        return [(0, 0), (1, 1), (0, 1)]
    return [None, (0, 1), (0, size // 2)] if size % 2 == 0 else [None, (0, 1)]


def extent(spectrum: Spectrum) -> tuple[float, float]:
    """The frequencies between which all but the tails of the weight lie."""
    trace = abs(np.trace(as_matrices(spectrum.values), axis1=1, axis2=2))
    below = _weight_below(spectrum.omega, trace, spectrum.omega)
    low, high = np.interp([TAIL * below[-1], (1 - TAIL) * below[-1]], below, spectrum.omega)
    return float(low), float(high)


def even_grid(low: float, high: float) -> Array:
    margin = 0.1 * (high - low)
    return np.linspace(low - margin, high + margin, GRID_POINTS)


def common_grid(spectra: Sequence[Spectrum | None], omega: ArrayLike | None) -> Array:
    if omega is not None:
        grid = finite_array(omega, "omega", real=True)
        if grid.ndim != 1 or len(grid) < 2 or np.any(np.diff(grid) <= 0):
            raise InputError("omega must be a list of at least two strictly ascending frequencies.")
        return grid
    extents = np.array([extent(spectrum) for spectrum in spectra if spectrum is not None])
    if not len(extents):
        raise InputError("Every item is missing. Give at least one spectrum.")
    return even_grid(extents.min(), extents.max())


def checked_spectra(spectra: Any) -> Sequence[Spectrum | None]:
    """A sequence that reads on demand stays one."""
    sequence = spectra if isinstance(spectra, Sequence) else list(spectra) if isinstance(spectra, Iterable) else []
    members = sequence if isinstance(sequence, list | tuple) else sequence[:1]
    if not sequence or not all(member is None or isinstance(member, Spectrum) for member in members):
        raise InputError("spectra must be a list of results. Give what maxent_many or load_batch returns.")
    return sequence


def check_ticks(ticks: Mapping[int, str] | None, count: int) -> None:
    if ticks is not None and not (
        isinstance(ticks, Mapping) and all(isinstance(index, Integral) and 0 <= index < count for index in ticks)
    ):
        raise InputError(f"ticks is {ticks}. Give labels for indices from 0 to {count - 1}, the last item.")


def _weight_below(omega: Array, curve: Array, limits: Array) -> Array:
    """`piecewise.cumulative(omega, limits) @ curve` without the matrix, which is too slow for 10⁴ spectra."""
    nodes = np.union1d(omega, limits.clip(omega[0], omega[-1]))
    heights = piecewise.interpolate(omega, curve, nodes)
    below = np.append(0, np.cumsum(np.diff(nodes) * (heights[1:] + heights[:-1]) / 2))
    weight: Array = np.interp(limits, nodes, below)
    return weight
