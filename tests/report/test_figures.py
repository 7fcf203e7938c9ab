"""The figure of a result, its charts, and the maps of many."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import maxentaux as mx
from maxentaux.report.chart import Chart, Guide, Series
from maxentaux.report.figure import charts_figure, image
from maxentaux.report.maps import SpectralMap, overview_elements
from maxentaux.solver.records import AlphaScan, Check
from tests.report.printed import Report
from tests.uncertain import GREEN

# ────────────────────────────────────────
# The figure of a run.

X = np.linspace(-2, 6, 9)


def test_a_chart_has_its_curves_bands_and_legend():
    series = Series(label="A", y=X**2, colour="#ff0000", band=(X**2 - 1, X**2 + 1), average=X**2 + 0.5)
    chart = Chart(title="Title", x=X, series=[series], limits=(0, 3), marks=[Guide(1.0, "sign change")])
    (ax,) = charts_figure([[chart]], "One chart", None).axes
    _, line, average, mark = ax.lines
    np.testing.assert_array_equal(line.get_xydata(), np.c_[X, X**2])
    np.testing.assert_array_equal(average.get_ydata(), X**2 + 0.5)
    assert mark.get_xdata()[0] == 1 and ax.get_xlim() == (0, 3)
    assert ax.get_ylim() == pytest.approx((-1 - 0.04 * 9, 10 + 0.06 * 9))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["A", "sign change"]


def test_a_pole_runs_off_the_chart():
    series = Series(label="A", y=np.where(X == 0, 1e30, 1.0), colour="#ff0000", average=np.ones(9))
    (ax,) = charts_figure([[Chart(title="A", x=X, series=[series])]], "One chart", None).axes
    assert ax.get_ylim()[1] < 4


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [r"$\nosuch$", "_up", "orbital " * 40, "x" * 300])
def test_a_name_from_a_file_is_drawn_as_text(name):
    chart = Chart(title="Spectra", x=X, series=[Series(label=name, y=X, colour="#ff0000")], named=True)
    assert image(charts_figure([[chart, chart]], "Two charts", f"Doubtful: {name}")).startswith(b"\x89PNG")
    (text,) = charts_figure([[chart]], "One chart", None).axes[0].get_legend().get_texts()
    assert text.get_text().startswith(name[:8])


# ────────────────────────────────────────
# What the page says about the fit, for a fit that is given rather than found.


def fitted(data, misfit, error, **figures):
    exact = GREEN.exact()
    fit = replace(exact.fit, values=data.values - misfit, error=np.full(data.values.shape, error), **figures)
    return replace(exact, data=data, fit=fit, _stored_posterior=exact._posterior)


def lines(chart):
    return [series["y"] for series in chart["series"]]


@pytest.mark.parametrize(("error", "expected"), [(0.1, [2, -3]), (0.1 + 0.3j, [2, -1])])
def test_residuals_are_in_errors_of_their_own_part(tmp_path, error, expected):
    data = mx.MatsubaraData([1 + 2j, 3 + 4j], 10)
    spectrum = fitted(data, 0.2 - 0.3j, error, autocorrelation=np.array([1, 0.25]))
    charts = Report(spectrum, tmp_path).charts("fit")
    assert lines(charts["Data and fit"]) == [[1, 3], [0.8, 2.8], [2, 4], [2.3, 4.3]]
    assert charts["Data and fit"]["x"] == pytest.approx([np.pi / 10, 3 * np.pi / 10])
    assert lines(charts["Residuals, in σ"]) == [[expected[0]] * 2, [expected[1]] * 2]
    assert lines(charts["Autocorrelation of the residuals"]) == [[1, 0.25]]


@pytest.mark.parametrize(
    ("data_type", "points", "xlabel"),
    [
        (mx.MatsubaraData, "Matsubara frequencies", "Matsubara frequency"),
        (mx.TimeData, "imaginary times", "τ"),
        (mx.LegendreData, "Legendre coefficients", "Legendre order"),
    ],
)
def test_long_data_are_thinned_on_their_own_axis(tmp_path, data_type, points, xlabel):
    data = data_type(np.arange(2000.0), 10)
    report = Report(fitted(data, 0, 0.1), tmp_path)
    chart = report.charts("fit")["Data and fit"]
    indices = np.array(lines(chart)[0], int)
    assert f"from 2000 {points}, β = 10" in report.page and chart["xlabel"] == xlabel
    assert f"{len(indices)} of the 2000 points are drawn" in chart["caption"]
    assert indices[0] == 0 and indices[-1] == 1999 and 200 < len(indices) <= 600
    assert chart["x"] == pytest.approx(data.points[indices], rel=1e-6)


def test_the_figures_of_the_solver(tmp_path):
    spectrum = fitted(GREEN.exact().data, 0, 0.1, chi2=1.234, alpha=56.78, good_parameters=9.87, noise_scale=2.5)
    passed = Check("chi2", True, 1.234, "It fits.")
    report = Report(replace(spectrum, checks=(passed, passed)), tmp_path)
    assert "All 2 checks pass. The spectrum fits the data with χ² = 1.23 per point." in report.page
    assert dict(re.findall("<tr><td>([^<]*)</td><td>([^<]*)</td></tr>", report.page)) == {
        "χ² per point": "1.23",
        "α": "56.8",
        "numbers that the data determine": "9.9",
        "grid": "801 points from -8 to 8",
        "factor on the stated errors": "2.5",
    }
    failed = Check("coverage", False, 0.5, "Too short.")
    report = Report(replace(spectrum, checks=(passed, failed, passed)), tmp_path)
    assert "Doubtful: 1 of 3 checks fails (coverage)." in report.page


def test_the_slider_pairs_each_alpha_with_its_chi2_and_spectrum(tmp_path, monkeypatch):
    exact = GREEN.exact()
    scan = AlphaScan(np.array([100.0, 10, 1]), np.array([9.0, 2, 1]), np.outer([1, 2, 3], exact.values), 0)
    monkeypatch.setattr(type(exact), "alpha_scan", lambda _: scan)
    report = Report(exact, tmp_path)
    slider = report.payload["scan"]
    assert (slider["alpha"], slider["chi2"], slider["chosen"]) == ([1, 10, 100], [1, 2, 9], 2)
    density = GREEN.density(np.array(report.charts("alpha")["Spectrum at this α"]["x"]))
    np.testing.assert_allclose(np.array(slider["curves"])[:, 0], np.outer([3, 2, 1], density), atol=1e-3)
    assert report.charts("alpha")["χ² per point"]["marks"] == [[100, "chosen"]]


SPECTRA = [mx.models.dwave(k).exact for k in mx.models.dwave_path(1)[0]]


def weights(ax):
    """Of each column of the picture."""
    mesh = ax.collections[0]
    return np.diff(np.asarray(mesh.get_coordinates())[:, 0, 1]) @ mesh.get_array().filled(np.nan)


def test_the_anomalous_map_is_white_at_zero_and_changes_sign():
    ax = mx.plot_map(SPECTRA, Figure().subplots(), element=(0, 1), omega=np.linspace(0, 7, 50), ticks={2: "node"})
    low, high = ax.collections[0].get_clim()
    assert low == -high < 0
    np.testing.assert_allclose(weights(ax), [0, -0.5, 0, 0.5, 0], atol=1e-6)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["node"]


def test_the_default_is_the_trace_over_all_the_weight_and_a_gap_stays_empty():
    ax = mx.plot_map([*SPECTRA, None], Figure().subplots())
    np.testing.assert_allclose(weights(ax), [2] * 5 + [np.nan], atol=0.01)
    assert ax.collections[0].get_clim()[0] == 0


@given(st.floats(-0.9, 0.9), st.floats(1e-6, 0.09), st.integers(2, 3000))
def test_no_peak_falls_between_the_pixels(centre, width, points):
    shown = SpectralMap(1, np.linspace(-1, 1, points), [None])
    shown.add(0, centre + width * np.array([-1, 0, 1]), np.array([0, 1 / width, 0]), False)
    assert weights(shown.figure().axes[0]) == pytest.approx([1])


def test_a_long_series_shares_columns_and_keeps_its_warnings():
    shown = SpectralMap(2500, np.array([0.0, 1.0]), [None])
    for index in range(2500):
        shown.add(index, np.array([0.0, 1.0]), np.full(2, float(index)), index == 301)
    ax = shown.figure().axes[0]
    np.testing.assert_allclose(weights(ax), [*range(1, 2499, 3), 2499])
    assert list(ax.lines[-1].get_xdata()) == [301]


def test_a_complex_element_gets_two_panels():
    shown = SpectralMap(1, np.array([0.0, 1.0]), overview_elements(2))
    shown.add(0, np.array([0.0, 1.0]), np.array([[[3, 1 + 2j], [1 - 2j, 4]]] * 2), False)
    axes = shown.figure().axes
    assert [ax.get_ylabel() for ax in axes[4:]] == ["A₁₁(ω)", "A₂₂(ω)", "Re A₁₂(ω)", "Im A₁₂(ω)"]
    np.testing.assert_allclose([weights(ax)[0] for ax in axes[:4]], [3, 4, 1, 2])


@pytest.mark.parametrize(
    ("spectra", "options", "message"),
    [
        ([], {}, "list of results"),
        (SPECTRA[0], {}, "list of results"),
        ([SPECTRA[0].data], {}, "list of results"),
        ([None], {}, "Every item is missing"),
        (SPECTRA, {"element": (1, 2)}, "are 2×2"),
        (SPECTRA, {"element": 1}, "a row and a column"),
        (SPECTRA, {"part": "re"}, "'real' or 'imag'"),
        (SPECTRA, {"omega": [1, 0]}, "ascending"),
        (SPECTRA, {"ticks": {5: "X"}}, "from 0 to 4"),
    ],
)
def test_wrong_calls(spectra, options, message):
    with pytest.raises(mx.InputError, match=message):
        mx.plot_map(spectra, **options)
