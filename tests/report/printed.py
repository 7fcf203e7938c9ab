"""Reads back the summary, the page and the tables of a spectrum, and compares them with closed forms.

A `truth` is a function of an `uncertain.Function`. Applied to its neighbour, it gives the errors.
"""

import json
import re
from dataclasses import dataclass
from decimal import Decimal
from html import unescape
from itertools import pairwise

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.report.analysis import Analysis, Presentation
from maxentaux.report.summary import summary_text
from maxentaux.report.tables import possible_tables, tables
from tests.uncertain import BETA, GRID, gaussian_average

DC_WIDTH = np.pi / (2 * BETA)
SUBSCRIPTS = str.maketrans("12", "₁₂")


def resolution(omega):
    return np.sqrt(DC_WIDTH**2 + (omega / 10) ** 2)


class Report:
    """All that is printed about a spectrum."""

    def __init__(self, spectrum, folder, **options):
        mx.write_report(spectrum, folder / "report.html", force=True, **options)
        self.page = (folder / "report.html").read_text(encoding="utf-8")
        self.payload = json.loads(self.texts(r'<script type="application/json" id="payload">(.*?)</script>')[0])
        self.numbers = dict(zip(self.texts("<dt>(.*?)</dt>"), self.texts("<dd>(.*?)</dd>"), strict=True))

        presentation = Presentation(**options)
        analysis = Analysis(spectrum, presentation)
        self.summary = summary_text(analysis)
        self.tables = {name: columns(text) for name, text in tables(analysis)}
        is_self_energy = spectrum.structure.self_energy
        assert set(self.tables) <= set(possible_tables(spectrum.data, presentation, is_self_energy=is_self_energy))

    def texts(self, pattern):
        return [unescape(text) for text in re.findall(pattern, self.page, re.DOTALL)]

    def charts(self, section):
        return {
            chart["title"]: chart for name, chart in self.payload["charts"].items() if name.startswith(f"{section}-")
        }

    def says(self, sentence):
        return sentence in self.summary.splitlines() and sentence in self.texts("<p>(.*?)</p>")


def columns(table):
    lines = table.splitlines()
    names = [line for line in lines if line.startswith("#")][-1].split()[1:]
    return dict(zip(names, np.loadtxt(lines).T, strict=True))


def assert_number(text, value, neighbour):
    """As in "(0.50-0.25j) ± 0.10", or "(3.4 ± 0.5)e-07". The error is right to its last digit."""
    pair, power = re.fullmatch(r"\((.*)\)(e.*)", text).groups() if ")e" in text else (text, "")
    printed, printed_error = pair.split(" ± ")
    scale = float(f"1{power}")
    rounding = scale * 10.0 ** Decimal(printed_error).as_tuple().exponent / 2
    error = abs(neighbour - value)
    assert scale * float(printed_error) == pytest.approx(error, abs=0.01 * error + rounding), text
    assert scale * complex(printed) == pytest.approx(value, abs=1.5 * rounding + 0.01 * error + 2e-4 * abs(value)), text


def assert_numbers(report, function, truth, checked_apart=()):
    """The page and the summary have these numbers and no others."""
    values = truth(function)
    neighbours = truth(function.neighbour())
    assert set(report.numbers) == {*values, *checked_apart}
    for label, value in values.items():
        assert_number(report.numbers[label], value, neighbours[label])
    rows = re.findall(r"^  (\S.*?)   +(\S.*)$", report.summary, re.MULTILINE)
    assert {label: text for label, text in rows if not label.startswith("maximum")} == report.numbers


def assert_peaks(report, function):
    """Every maximum of the trace is listed, with its window and its weight."""

    def trace(values, matrix_axes):
        return np.trace(values, axis1=-2, axis2=-1).real if matrix_axes else values

    is_matrix = function.density(GRID).ndim == 3
    height = trace(function.density(GRID), is_matrix)
    turns = np.diff(np.sign(np.diff(height)))
    tops = GRID[1:-1][turns < 0]
    windows = list(pairwise([-np.inf, *GRID[1:-1][turns > 0], np.inf]))

    (table,) = report.texts('<table id="peaks">.*?<tbody>(.*?)</tbody>')
    rows = [re.findall("<td>(.*?)</td>", row) for row in table.strip().splitlines()]
    for (position, window, weight, remark), top, edges in zip(rows, tops, windows, strict=True):
        numbers = [float(text.replace("−", "-").replace("∞", "inf")) for text in (position, *window.split(" to "))]
        assert numbers == pytest.approx([top, *edges], abs=0.021)
        weights = [trace(own.density.weight(*edges), is_matrix) for own in (function, function.neighbour())]
        assert_number(weight, *weights)
        if not is_matrix:
            assert remark == "resolved"
            assert re.search(f"maximum at ω = {numbers[0]:.3g} +weight {weight}$", report.summary, re.MULTILINE)


@dataclass(frozen=True)
class Expected:
    """A real or complex curve in the chart `title`. The error is that of `average`, if there is one."""

    title: str
    name: str
    label: str
    line: np.ndarray
    average: np.ndarray | None = None

    @property
    def centre(self):
        return self.line if self.average is None else self.average

    def parts(self):
        """The name, the label and the function of each real curve."""
        if np.isrealobj(self.line):
            return [(self.name, self.label, np.real)]
        return [(f"Re_{self.name}", f"Re {self.label}", np.real), (f"Im_{self.name}", f"Im {self.label}", np.imag)]


def assert_curves(report, function, file, section, truth):
    """The table has the columns of `truth(function, omega)` and no others, and the charts draw them."""
    table = report.tables[file]
    # Not zero, where the closed forms are 0/0, nor the empty tails.
    kept = np.flatnonzero((table["omega"] != 0) & (abs(table["omega"]) < 4))[::7]
    omega = table["omega"][kept]
    expected = {"omega": omega}
    drawn = {}
    for curve, neighbour in zip(truth(function, omega), truth(function.neighbour(), omega), strict=True):
        difference = neighbour.centre - curve.centre
        for name, label, part in curve.parts():
            expected[name] = part(curve.line)
            expected[f"{name}_err"] = abs(difference)
            if curve.average is not None:
                expected[f"{name}_avg"] = part(curve.average)
            band = part(curve.centre) + np.outer([-1, 1], abs(difference))
            drawn.setdefault(curve.title, {})[label] = (part(curve.line), band)
    if "resolution" in table:
        expected["resolution"] = resolution(omega)

    assert set(table) == set(expected)
    for name, column in expected.items():
        tolerance = 0.01 if name.endswith("_err") else 1e-3
        np.testing.assert_allclose(table[name][kept], column, atol=tolerance * abs(column).max() + 1e-9, err_msg=name)

    for title, curves in drawn.items():
        chart = report.charts(section)[title]
        np.testing.assert_allclose(chart["x"], table["omega"], rtol=1e-6)
        assert chart["series"]
        for series in chart["series"]:
            line, band = curves[series["label"].split(" = ")[0]]
            tolerance = 1e-3 * max(abs(line).max(), abs(band).max())
            np.testing.assert_allclose(np.array(series["y"], float)[kept], line, atol=tolerance)
            np.testing.assert_allclose(np.array(series["band"], float)[:, kept], band, atol=tolerance)
            # Every band is drawn around a line.
            middle = np.array(series["average"] or series["y"], float)[kept]
            np.testing.assert_allclose(middle, band.mean(0), atol=tolerance)


def assert_spectrum(report, function, titles, factor=1.0):
    """The charts of the spectrum and band.dat. `titles` has the elements (name, label, getter) of each."""

    def truth(own, omega):
        line = factor * own.density(omega)
        average = factor * gaussian_average(own.density, omega, resolution(omega))
        return [
            Expected(title, name, label, element(line), element(average))
            for title, elements in titles.items()
            for name, label, element in elements
        ]

    assert list(report.charts("spectrum")) == list(titles)
    assert_curves(report, function, "band.dat", "spectrum", truth)
    assert_peaks(report, function)


def real_elements(symbol, *places):
    """For `assert_spectrum`, from places such as "12"."""
    return [
        (
            f"{symbol}_{place}",
            symbol + place.translate(SUBSCRIPTS),
            lambda values, row=int(place[0]), column=int(place[1]): values[:, row - 1, column - 1].real,
        )
        for place in places
    ]


def mean_norm(function):
    return np.trace(function.density.weight()).real / 2


def covered(function, centre, fine, coarse):
    """`fine(centre)`; for its neighbour, one error away: that of `coarse`, and the distance between the two."""
    error = np.hypot(abs(coarse(function) - coarse(centre)), abs(fine(centre) - coarse(centre)))
    return fine(centre) + (0 if function is centre else error)
