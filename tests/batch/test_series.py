"""A batch as one study: its numbers against a coordinate."""

import csv
from unittest.mock import patch

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.cli import main
from maxentaux.report.series import SeriesAnalysis, coordinate, in_numerical_order
from tests.known import complex_noise

pytestmark = pytest.mark.filterwarnings("ignore::maxentaux.ContinuationWarning")

GAPS = {40: 0.4, 20: 0.3, 10: 0.0}  # by β


def level(beta, gap):
    z = 1j * np.pi / beta * np.arange(1, 120, 2)[:, None, None]
    values = np.linalg.inv(z * np.eye(2) - np.array([[0.2, gap], [gap, -0.2]]))
    return values + 1e-3 * complex_noise(values.shape, beta)


def order_parameter(beta, gap):
    energy = np.hypot(0.2, gap)
    return gap / (2 * energy) * np.tanh(beta * energy / 2)


def summary(folder):
    with (folder / "summary.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def through_tc(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    for beta, gap in GAPS.items():
        np.savez(folder / f"beta_{beta}.npz", g=level(beta, gap), beta=beta, error=1e-3)
    command = ["batch", f"{folder}/beta_*.npz:g", "-o", str(folder / "out"), "--workers", "1", "--fast"]
    with patch("maxentaux.batch.summary.write_series"), patch("maxentaux.batch.view.write_view_and_map"):
        assert main([*command, "--kind", "plain"]) == 0
    assert "order_parameter" not in summary(folder / "out")[0]
    assert main([*command, "--kind", "nambu"]) == 0
    return folder / "out"


def test_the_summary_goes_through_tc_into_an_upper_limit(through_tc):
    rows = summary(through_tc)
    assert [float(row["T"]) for row in rows] == pytest.approx([0.1, 0.05, 0.025])
    for row in rows:
        beta = round(float(row["beta"]))
        error = float(row["order_parameter_error"])
        assert float(row["order_parameter"]) == pytest.approx(order_parameter(beta, GAPS[beta]), abs=3 * error)
        assert 0 < error < 0.01
        assert ("|order_parameter| <" in row["limits"]) == (GAPS[beta] == 0)
    assert "upper limits" in (through_tc / "series.html").read_text(encoding="utf-8")


def test_python_has_the_same_numbers(through_tc):
    study = mx.series(mx.load_batch(through_tc), kind="nambu")
    assert study.label == "T"
    assert study.numbers["static_gap"].value == pytest.approx([float(row["static_gap"]) for row in summary(through_tc)])
    assert study.numbers["static_gap"].value[1:] == pytest.approx([0.3, 0.4], abs=0.01)


@pytest.mark.parametrize(("name", "start"), [("a.html", b"<!doctype"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")])
def test_report_compares_stored_results(through_tc, tmp_path, name, start):
    results = sorted(map(str, (through_tc / "results").iterdir()))
    options = ["--kind", "nambu", "--values", "3,2,1", "--label", "<b>$x", "-o", str(tmp_path / name)]
    assert main(["report", *results, *options]) == 0
    content = (tmp_path / name).read_bytes()
    assert content.startswith(start) and (name != "a.html" or b"<b>$x" not in content)


def test_values_must_match_the_functions(through_tc, capsys):
    assert main(["report", str(through_tc), "--values", "1,2", "--force"]) == 1
    assert "2 numbers for 3 functions" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("names", "label", "values"),
    [
        (["mu_-0.2.dat", "mu_-0.1.dat", "mu_0.0.dat", "mu_0.1.dat"], "mu", [-0.2, -0.1, 0, 0.1]),
        (["h-2.h5", "h-1.h5", "h3.h5"], "h", [-2, -1, 3]),
        (["run-2.h5:g", "run-10.h5:g"], "run", [2, 10]),
        (["b40/U=1e-3/g", "b40/U=0.5/g"], "U", [1e-3, 0.5]),
        (["U1_n1.dat", "U2_n3.dat"], "item", [0, 1]),
    ],
)
def test_the_coordinate_and_the_order_of_names(names, label, values):
    assert in_numerical_order(names[::-1]) == names
    found_label, found = coordinate(names, np.full(len(names), 10.0), None, None)
    assert (found_label, found.tolist()) == (label, values)


@pytest.mark.parametrize(("values", "title"), [(None, "T (meV)"), ([290, 580], "T")], ids=["1/β", "kelvin"])
def test_only_a_temperature_from_beta_has_the_unit_of_energy(values, title):
    spectra = [mx.maxent(mx.MatsubaraData(level(beta, GAPS[beta])[:, 0, 0], beta)) for beta in (40, 20)]
    charts = SeriesAnalysis(mx.series(spectra, values, "T", unit="meV")).sections["numbers"]
    assert {chart.xlabel for chart in charts} == {title}


def test_the_bar_of_an_unresolved_peak_runs_from_its_lower_limit_past_the_exact_value():
    nu = 2 * np.pi * np.arange(60) / 10
    rates = np.array([0.02, 2.0])
    spectra = [mx.maxent(mx.MatsubaraData(rate / (nu + rate), 10, error=1e-5, statistics="boson")) for rate in rates]
    (chart,) = SeriesAnalysis(mx.series(spectra, rates, "rate", kind="conductivity")).sections["numbers"]
    values, limits = chart.series
    lower, upper = values.band
    assert np.all((lower < 1 / rates) & (1 / rates < upper))
    assert lower[0] == limits.y[0] and np.isnan(limits.y[1])
    assert np.isfinite(upper).all()  # or it would not be drawn
