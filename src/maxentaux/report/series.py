"""Many results as one study: each number of their reports against a temperature, a doping or a momentum."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, finite_array
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.report import chart
from maxentaux.report.analysis import Analysis, Presentation, cut_to_reach
from maxentaux.report.chart import COLOURS, MESH_POINTS, Chart, dimension_of
from maxentaux.report.findings import Number
from maxentaux.report.maps import checked_spectra
from maxentaux.result.curves import Curve, limits
from maxentaux.result.elements import Element, spectrum_symbol, trace_of
from maxentaux.result.means import mean_spectrum
from maxentaux.spectrum import Spectrum
from maxentaux.writing.mesh import graded_mesh

_MOST_OVERLAID = 8  # curves of one chart that can still be told apart
_MARGIN = 0.04  # of the range of the coordinate, so that no point lies on the frame
_BEYOND_THE_FRAME = 10  # times the largest value: the length of the bar for an infinite error
_SAME_BETA = 1e-6  # relative: admits frequencies in single precision

_NUMBER = re.compile(r"(-?)(\d+(?:\.\d+)?(?:[eE][-+]?\d+(?![A-Za-z]))?)")
_WORD_BEFORE = re.compile(r"([^\W\d_]+)[_=-]?$")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Series:
    """What `series` returns, and `write_report` draws.

    Attributes:
        names: Of the results.
        label: The name of the coordinate.
        values: The coordinate of each result.
        spectra: The results, of which a missing one is None.

    Examples:
        >>> study = mx.series([mx.models.bcs(gap=gap).exact for gap in (0.2, 0.4)], [0.2, 0.4], "gap")
        >>> study.numbers["static_gap"].value.round(2)
        array([0.2, 0.4])
    """

    names: Sequence[str]
    label: str
    values: Array
    spectra: Sequence[Spectrum | None]
    _betas: Array
    _rows: Sequence[Mapping[str, Number]]
    _doubtful: Sequence[bool]
    _presentation: Presentation

    @cached_property
    def numbers(self) -> dict[str, Estimate]:
        """Each number of the reports for all results, by the name of its column. NaN where a report lacks it."""
        return {
            name: Estimate(self._field(name, "value"), self._field(name, "error")) for name in columns_of(self._rows)
        }

    def __repr__(self) -> str:
        return f"<Series: {len(self.names)} results against {self.label}: {', '.join(self.numbers)}>"

    def _field(self, name: str, field: str) -> Array:
        return np.array([getattr(row.get(name), field, None) for row in self._rows], dtype=float)


def series(
    spectra: Iterable[Spectrum | None] | Mapping[str, Spectrum],
    values: ArrayLike | None = None,
    label: str | None = None,
    *,
    kind: str | None = None,
    charge: float = -1.0,
    diamagnetic: float | None = None,
    unit: str | None = None,
) -> Series:
    """The numbers of several results against a coordinate. `write_report` draws them, and overlays the spectra.

    Args:
        spectra: A list, a dictionary by name, or what `load_batch` returns.
        values: The coordinate of each. By default that is T where β differs, else a number in the names.
        label: The name of the coordinate.
        kind: With `charge`, `diamagnetic` and `unit`, as in `write_report`.

    Examples:
        >>> study = mx.series({f"gap_{gap}": mx.models.bcs(gap=gap).exact for gap in (0.2, 0.4)})
        >>> study.label, study.values
        ('gap', array([0.2, 0.4]))
    """
    members = checked_spectra(list(spectra.values()) if isinstance(spectra, Mapping) else spectra)
    given_names = spectra if isinstance(spectra, Mapping) else getattr(spectra, "names", range(len(members)))
    names = [str(name) for name in given_names]
    check_values(values, len(names))
    presentation = Presentation(kind=kind, charge=charge, diamagnetic=diamagnetic, unit=unit)

    rows, betas, doubtful = [], [], []
    for spectrum in members:
        rows.append({} if spectrum is None else Analysis(spectrum, presentation).columns)
        betas.append(np.nan if spectrum is None else spectrum.data.beta)
        doubtful.append(spectrum is not None and bool(spectrum._failed_checks))
    if np.isnan(betas).all():
        raise InputError("Every item is missing. Give at least one spectrum.")

    name, numbers = coordinate(names, np.array(betas), values, label)
    return Series(
        names=names,
        label=name,
        values=numbers,
        spectra=members,
        _betas=np.array(betas),
        _rows=rows,
        _doubtful=doubtful,
        _presentation=presentation,
    )


def columns_of(rows: Iterable[Mapping[str, Number]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


# ────────────────────────────────────────
# The coordinate


def check_values(values: ArrayLike | None, count: int) -> None:
    if values is not None and finite_array(values, "values", real=True).shape != (count,):
        raise InputError(f"values (--values) has {np.size(values)} numbers for {count} functions. Give one for each.")


def coordinate(names: Sequence[str], betas: Array, values: ArrayLike | None, label: str | None) -> tuple[str, Array]:
    """Its label and values: those given; else T where β differs; else the one number in which the names differ."""
    if values is not None:
        return label or "parameter", np.asarray(values, dtype=float)

    temperatures = 1 / betas
    known = temperatures[~np.isnan(temperatures)]
    if len(known) and np.ptp(known) > _SAME_BETA * known.max():
        return label or "T", temperatures

    rows = numbers_in(names)
    if len({len(row) for row in rows}) == 1:
        varying = [place for place, column in enumerate(zip(*rows, strict=True)) if len(set(column)) > 1]
        if len(varying) == 1:
            number = list(_NUMBER.finditer(names[0]))[varying[0]]
            word = _WORD_BEFORE.search(names[0][: number.start()])
            return label or (word[1] if word else "item"), np.array([row[varying[0]] for row in rows])
    return label or "item", np.arange(len(names), dtype=float)


def numbers_in(names: Sequence[str]) -> list[tuple[float, ...]]:
    """Of each name. A dash is a minus sign, unless it follows a letter or a digit in every name, as in g-1, g-2."""
    found = [list(_NUMBER.finditer(name)) for name in names]

    def is_hyphen(number: re.Match[str]) -> bool:
        return bool(number[1]) and number.string[: number.start()][-1:].isalnum()

    places = range(max(map(len, found), default=0))
    hyphenated = [all(is_hyphen(row[place]) for row in found if place < len(row)) for place in places]
    return [tuple(float(number[2 if hyphenated[place] else 0]) for place, number in enumerate(row)) for row in found]


def in_numerical_order(names: Sequence[str]) -> list[str]:
    """g2 comes before g10, and mu_-0.2 before mu_-0.1."""

    def key(name: str, numbers: tuple[float, ...]) -> list[tuple[str, float]]:
        return list(zip(_NUMBER.split(name)[::3], (*numbers, 0.0), strict=True))

    return [name for _, name in sorted(zip(map(key, names, numbers_in(names)), names, strict=True))]


# ────────────────────────────────────────
# What is shown of it


class SeriesAnalysis:
    """The charts and words of a series. `overlaid` are the analyses of a few results, evenly along the coordinate."""

    def __init__(self, study: Series) -> None:
        self.study = study
        solved = [index for index in np.argsort(study.values, kind="stable") if study._rows[index]]
        self._order = np.array(solved)
        shown = np.unique(np.linspace(0, len(solved) - 1, _MOST_OVERLAID).round().astype(int))
        members = {int(index): study.spectra[index] for index in self._order[shown]}
        self.overlaid = {
            index: Analysis(spectrum, study._presentation)
            for index, spectrum in members.items()
            if spectrum is not None
        }
        self._first = next(iter(self.overlaid.values()))
        self.unit = self._first.unit

    @property
    def description(self) -> str:
        return f"{len(self._order)} results against {self.study.label}: {self._first.kind.noun}"

    @property
    def doubtful(self) -> bool:
        return any(self.study._doubtful)

    @property
    def verdict(self) -> str:
        count = len(self.study.names)
        names = [name for name, is_doubtful in zip(self.study.names, self.study._doubtful, strict=True) if is_doubtful]
        verdict = "No check fails."
        if names:
            more = ", …" if len(names) > _MOST_OVERLAID else ""
            verdict = f"Doubtful: checks fail for {len(names)} of {count} ({', '.join(names[:_MOST_OVERLAID])}{more})."
        return verdict if len(self._order) == count else f"{verdict} {count - len(self._order)} have no result."

    @cached_property
    def sections(self) -> dict[str, list[Chart]]:
        names = list(self.study.numbers)
        # The norm is a check rather than a finding.
        numbers = [self._number_chart(name) for name in names if name != "norm" or len(names) == 1]
        return {"numbers": numbers, "spectrum": [each.in_unit(self.unit) for each in self._overlays()]}

    def _number_chart(self, name: str) -> Chart:
        value, error, upper, lower = (self.study._field(name, field)[self._order] for field in Number._fields[1:])
        value = np.where(np.isnan(upper), value, np.nan)
        title = next(row[name].label for row in self.study._rows if name in row)
        colour = COLOURS[0]
        reach = np.where(np.isinf(error), _BEYOND_THE_FRAME * np.nan_to_num(abs(value)).max(), error)
        bars = np.fmax(value - reach, lower), value + reach
        points = [
            chart.Series(label="value", y=value, colour=colour, style="error bars", band=bars),
            chart.Series(label="upper limit of the size", y=upper, colour=colour, style="upper limits"),
            chart.Series(label="lower limit", y=lower, colour=colour, style="lower limits"),
        ]
        x = self.study.values[self._order]
        margin = _MARGIN * (np.ptp(x) or 1.0)
        # Only 1/β is known to be an energy: the user's own temperatures may be in kelvin.
        has_unit = self.unit and not np.any(abs(self.study.values - 1 / self.study._betas) > _SAME_BETA * abs(x).max())
        return Chart(
            title=title,
            x=x,
            series=[each for each in points if np.isfinite(each.y).any()],
            limits=(x[0] - margin, x[-1] + margin),
            xlabel=f"{self.study.label} ({self.unit})" if has_unit else self.study.label,
            named=bool(np.isnan(value).all()),
            on_real_axis=False,
        )

    def _overlays(self) -> list[Chart]:
        """The trace, or A₁₁ and A₁₂ of a Nambu matrix; and I(ω) or the glue where there is one."""
        # The workers of a batch import this module, and draw nothing.
        from matplotlib import colormaps
        from matplotlib.colors import to_hex

        spectra = [member.spectrum for member in self.overlaid.values()]
        omega = graded_mesh(spectra, MESH_POINTS)
        # Above T_c the anomalous weight is noise, which reaches anywhere.
        paired = [member for member in self.overlaid.values() if member.kind.is_paired]
        reach = max(member.positive_reach for member in paired or self.overlaid.values())
        positive = np.linspace(0, np.sqrt(reach), MESH_POINTS // 2) ** 2

        whole: dict[str, list[Curve]] = {}
        cumulative: dict[str, list[Curve]] = {}
        labels = [f"{self.study.label} = {self.study.values[index]:.3g}" for index in self.overlaid]
        for label, member in zip(labels, self.overlaid.values(), strict=True):
            for title, curve in _spectra_of(member, omega).items():
                whole.setdefault(title, []).append(Curve(name="", label=label, values=curve))
            for panel in member.kind.cumulative_panels(positive):
                largest = max(panel.curves, key=lambda curve: abs(curve.values).max())
                cumulative.setdefault(panel.title, []).append(replace(largest, label=label))

        shades = colormaps["viridis"](np.linspace(0, 0.9, len(labels)))
        colours = dict(zip(labels, map(to_hex, shades), strict=True))

        def overlay(title: str, x: Array, curves: list[Curve], **more: Any) -> Chart:
            lines = [chart.Series(label=c.label, y=c.values, colour=colours[c.label], band=c.band()) for c in curves]
            return Chart(title=title, x=x, series=lines, named=True, **more)

        charts = []
        for title, curves in whole.items():
            span = cut_to_reach(limits(omega, [curve.values for curve in curves]), reach)
            charts.append(overlay(title, omega, curves, limits=span, dimension=dimension_of(spectra[0])))
        return [*charts, *(overlay(title, positive, curves) for title, curves in cumulative.items())]


def _spectra_of(member: Analysis, omega: Array) -> dict[str, Array]:
    spectrum = member.spectrum
    values = mean_spectrum(spectrum, omega)
    symbol = spectrum_symbol(spectrum)
    ending = f"(ω){member.kind.qualifier}"
    size = spectrum.data.size
    first_anomalous = Element(0, size // 2, size)
    if size == 1:
        return {f"{symbol}{ending}": trace_of(values)}
    if not member.kind.is_anomalous(first_anomalous):
        return {f"tr {symbol}{ending}": trace_of(values)}
    return {
        f"{element.label(symbol)}{ending}": element.of(values) for element in (Element(0, 0, size), first_anomalous)
    }
