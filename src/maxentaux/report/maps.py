"""Spectra side by side as a colour map, such as A(k, ω) along a path through the Brillouin zone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import ceil
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, as_matrices
from maxentaux.errors import InputError
from maxentaux.report.chart import MESH_POINTS
from maxentaux.result.curves import VANISHING
from maxentaux.result.elements import Element, weight_range
from maxentaux.result.means import means_between
from maxentaux.spectrum import Spectrum
from maxentaux.writing.mesh import checked_output_grid

# ────────────────────────────────────────
# One grid of frequencies for a series of spectra, each of which has its own.

_TAIL = 0.02  # of the weight at either end; with less, one long tail would shrink all the peaks
_MARGIN = 0.1  # of the range, on either side


def checked_spectra(spectra: Any) -> Sequence[Spectrum | None]:
    """A sequence that reads its members on demand stays one, and only its first is looked at."""
    if isinstance(spectra, Iterable) and not isinstance(spectra, Sequence):
        spectra = list(spectra)
    if isinstance(spectra, Sequence) and len(spectra) > 0:
        at_hand = spectra if isinstance(spectra, list | tuple) else spectra[:1]
        if all(member is None or isinstance(member, Spectrum) for member in at_hand):
            return spectra
    raise InputError("spectra must be a list of results. Give what maxent_many or load_batch returns.")


def common_grid(spectra: Sequence[Spectrum | None], omega: ArrayLike | None) -> Array:
    """`omega`, or else even steps over the range that holds the weight of them all."""
    if omega is not None:
        return checked_output_grid(omega)
    extents = np.array([extent(spectrum) for spectrum in spectra if spectrum is not None])
    if not len(extents):
        raise InputError("Every item is missing. Give at least one spectrum.")
    return even_grid(extents.min(), extents.max())


def extent(spectrum: Spectrum) -> tuple[float, float]:
    """The frequencies between which all but the tails of the weight lie."""
    trace = abs(np.trace(as_matrices(spectrum.values), axis1=1, axis2=2))
    if not trace.any():  # a constant self-energy, which must not widen the range of a series
        return -spectrum.data._thermal, spectrum.data._thermal
    return weight_range(spectrum.omega, trace, _TAIL)


def even_grid(low: float, high: float) -> Array:
    margin = _MARGIN * (high - low)
    return np.linspace(low - margin, high + margin, MESH_POINTS)


# ────────────────────────────────────────
# The pixels of a colour map of many spectra, in a memory that does not grow with their number.
#
# A pixel is the mean of a curve over its frequencies, so that no narrow peak falls between two.
# Neighbours in a long series share a column.

_MOST_PIXELS = 1000  # along either axis: more than a figure shows


class MapPixels:
    """For `count` items around the frequencies `omega`.

    Attributes:
        row_edges: In frequency.
        column_edges: In the number of the item.
    """

    def __init__(self, count: int, omega: Array) -> None:
        midpoints = (omega[1:] + omega[:-1]) / 2
        lower_edges = np.append(omega[0], midpoints)
        points_per_row = ceil(len(omega) / _MOST_PIXELS)
        self.row_edges = np.append(lower_edges[::points_per_row], omega[-1])

        self._items_per_column = ceil(count / _MOST_PIXELS)
        first_items = np.arange(0, count, self._items_per_column)
        self.column_edges = np.append(first_items, count) - 0.5

        self._sums = np.zeros((len(self.row_edges) - 1, len(first_items)), dtype=complex)
        self._members = np.zeros(len(first_items))

    def add(self, index: int, omega: Array, curve: Array) -> None:
        column = index // self._items_per_column
        self._sums[:, column] += means_between(self.row_edges, omega, curve)
        self._members[column] += 1

    def means(self) -> Array:
        """Complex, with shape (rows, columns). Both parts are NaN in a column without items."""
        members = np.where(self._members > 0, self._members, np.nan)
        means: Array = self._sums * (1 / members)
        return means

    def column_centres(self, indices: Array) -> Array:
        """Of the columns that hold any of these items."""
        columns = np.unique(indices // self._items_per_column)
        centres: Array = (self.column_edges[columns] + self.column_edges[columns + 1]) / 2
        return centres


# ────────────────────────────────────────
# The map itself: its elements, its colours and its labels.

Place = tuple[int, int] | None  # a row and a column, or None for the trace
Part = Literal["real", "imag"]

_SATURATED = 0.002  # of the pixels, so that one sharp peak does not darken all else
_LETTERS_SIDE_BY_SIDE = 60  # more along the axis would run into each other


def overview_elements(size: int) -> list[Place]:
    """What to show of d×d matrices unasked."""
    if size == 1:
        return [None]
    if size == 2:
        return [(0, 0), (1, 1), (0, 1)]
    if size % 2:
        return [None, (0, 1)]
    first_anomalous = (0, size // 2)  # if it is a Nambu matrix
    return [None, (0, 1), first_anomalous]


class SpectralMap:
    """Gathers some elements of `count` spectra, one spectrum at a time, and draws them.

    Attributes:
        size: That of the largest matrix so far.
    """

    def __init__(self, count: int, omega: Array, elements: list[Place], is_bosonic: bool = False) -> None:
        self.is_bosonic = is_bosonic
        self.size = 0
        self._pixels = {element: MapPixels(count, omega) for element in elements}
        self._is_doubtful = np.zeros(count, dtype=bool)
        self._has_signed_scalar = False

    def add(self, index: int, omega: Array, values: Array, is_doubtful: bool) -> None:
        matrices = as_matrices(values)
        size = matrices.shape[1]
        self.size = max(self.size, size)
        self._is_doubtful[index] = is_doubtful
        if size == 1 and (np.iscomplexobj(values) or values.min() < 0):
            self._has_signed_scalar = True
        for element, pixels in self._pixels.items():
            if element is None:
                pixels.add(index, omega, np.trace(matrices, axis1=1, axis2=2))
            elif max(element) < size:
                pixels.add(index, omega, matrices[:, *element])

    def figure(self, ticks: Mapping[int, str] | None = None) -> Any:
        """A panel for each element, and one more for an imaginary part."""
        from matplotlib.figure import Figure

        panels: list[tuple[Place, Part]] = []
        for element, pixels in self._pixels.items():
            panels.append((element, "real"))
            means = np.nan_to_num(pixels.means())
            if abs(means.imag).max() > VANISHING * abs(means).max():
                panels.append((element, "imag"))
        figure = Figure(figsize=(8, 1 + 2.8 * len(panels)), layout="constrained")
        axes = figure.subplots(len(panels), squeeze=False)[:, 0]
        for ax, (element, part) in zip(axes, panels, strict=True):
            self.draw(ax, element, part, ticks)
        return figure

    def draw(self, ax: Any, element: Place, part: Part, ticks: Mapping[int, str] | None) -> None:
        from matplotlib import colormaps

        pixels = self._pixels[element]
        image = getattr(pixels.means(), part)
        top = _top_of_scale(image)
        is_signed = self._has_signed_scalar or (element is not None and element[0] != element[1])
        mesh = ax.pcolormesh(
            pixels.column_edges,
            pixels.row_edges,
            image,
            cmap=colormaps["RdBu_r" if is_signed else "magma"].with_extremes(bad="0.6"),
            vmin=-top if is_signed else 0.0,
            vmax=top,
            rasterized=True,
        )
        extend = "both" if is_signed else "max"
        ax.figure.colorbar(mesh, ax=ax, label=self._label(element, part), extend=extend, pad=0.02)

        ink = "0.3" if is_signed else "0.8"
        ax.set_ylabel("ω")
        if pixels.row_edges[0] < 0 < pixels.row_edges[-1]:
            ax.axhline(0, color=ink, linewidth=0.5, linestyle=":")
        self._label_items(ax, ticks, ink)
        if self._is_doubtful.any():
            _mark_warnings(ax, pixels.column_centres(np.flatnonzero(self._is_doubtful)))

    def _label(self, element: Place, part: Part) -> str:
        symbol = "S" if self.is_bosonic else "A"
        prefix = "Im " if part == "imag" else ""
        if self.size <= 1:
            return f"{prefix}{symbol}(ω)"
        if element is None:
            return f"{prefix}tr {symbol}(ω)"
        row, column = element
        if part == "real" and row != column:
            prefix = "Re "
        return f"{prefix}{Element(row, column, self.size).label(symbol)}(ω)"

    def _label_items(self, ax: Any, ticks: Mapping[int, str] | None, ink: str) -> None:
        from matplotlib.ticker import MaxNLocator

        if not ticks:
            ax.set_xlabel("item")
            ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            return
        ax.set_xticks(list(ticks), list(ticks.values()))
        if sum(map(len, ticks.values())) > _LETTERS_SIDE_BY_SIDE:
            ax.tick_params(axis="x", labelrotation=90)
        ends = {0, len(self._is_doubtful) - 1}
        for index in set(ticks) - ends:
            ax.axvline(index, color=ink, linewidth=0.5)


def _top_of_scale(image: Array) -> float:
    heights = abs(image[np.isfinite(image)])
    if not heights.any():
        return 1.0
    return float(np.quantile(heights, 1 - _SATURATED) or heights.max())


def _mark_warnings(ax: Any, centres: Array) -> None:
    """With triangles on the upper edge."""
    ax.plot(
        centres,
        np.ones(len(centres)),
        "v",
        color="#E69F00",
        markersize=5,
        clip_on=False,
        transform=ax.get_xaxis_transform(),
    )
    ax.set_title("▼ has a warning", loc="right", fontsize="small", color="#9A6A00")


# ────────────────────────────────────────
# `plot_map`: a series of spectra as a colour map, on the user's own Matplotlib axes.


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

    A pixel is the mean of the spectrum over its frequencies, so that no narrow peak is missed.
    Missing items are grey, and a triangle marks those with a warning.

    Args:
        spectra: From `maxent_many` or `load_batch`, in the order of the path.
        ax: By default, those of a new figure.
        element: (row, column) of a matrix, from 0; by default the trace. An off-diagonal element
            gets a diverging colour scale that is white at zero.
        part: "real" or "imag".
        omega: The frequencies of the pixels; by default even steps over the range that holds the
            weight.
        ticks: Labels by index, such as {0: "Γ", 40: "X"}.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> path, _ = mx.models.dwave_path(1)
        >>> spectra = [mx.models.dwave(k).exact for k in path]
        >>> ax = mx.plot_map(spectra, Figure().subplots(), element=(0, 1), ticks={2: "node"})
        >>> [label.get_text() for label in ax.get_xticklabels()]
        ['node']
    """
    spectra = checked_spectra(spectra)
    if part not in ("real", "imag"):
        raise InputError(f"part is {part!r}. Give 'real' or 'imag'.")
    element = _checked_element(element)
    check_ticks(ticks, len(spectra))

    spectral_map = SpectralMap(len(spectra), common_grid(spectra, omega), [element])
    for index, spectrum in enumerate(spectra):
        if spectrum is not None:
            is_doubtful = bool(spectrum._failed_checks)
            spectral_map.add(index, spectrum.omega, spectrum.values, is_doubtful)
            spectral_map.is_bosonic = spectrum.data.statistics == "boson"
    size = spectral_map.size
    if element is not None and max(element) >= size:
        raise InputError(f"element is {element}, but the spectra are {size}×{size}. Count rows and columns from 0.")

    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    spectral_map.draw(ax, element, part, ticks)
    return ax


def check_ticks(ticks: Mapping[int, str] | None, count: int) -> None:
    if ticks is None:
        return
    if not isinstance(ticks, Mapping) or not all(_is_index(index) and index < count for index in ticks):
        raise InputError(f"ticks is {ticks}. Give labels for indices from 0 to {count - 1}, the last item.")


def _checked_element(element: Place) -> Place:
    if element is None:
        return None
    if np.shape(element) != (2,) or not all(map(_is_index, element)):
        raise InputError(f"element is {element!r}. Give a row and a column from 0, such as (0, 1).")
    row, column = element
    return row, column


def _is_index(number: Any) -> bool:
    return isinstance(number, Integral) and int(number) >= 0
