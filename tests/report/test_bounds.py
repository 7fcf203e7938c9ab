import numpy as np
from scipy.special import expit, ndtr

import maxentaux as mx
from maxentaux.cli import main
from maxentaux.report.analysis import Analysis, Presentation
from maxentaux.report.kinds import superconductor
from maxentaux.report.summary import summary_text
from maxentaux.report.tables import tables
from tests.known import SINGLET, Gaussians
from tests.report.printed import Report, columns
from tests.uncertain import gaussian_average

INSULATOR = Gaussians(((0.4, -2, 0.3), (0.6, 2, 0.3)))


def ends(text):
    return [float(end) for end in text.strip("[]").split(",")]


def test_the_band_and_the_table_hold_the_true_values(tmp_path):
    report = Report(mx.maxent(INSULATOR.data(), fast=True), tmp_path, bounds=True, two_pi=True)
    table = report.tables["bounds.dat"]
    widths = np.hypot(np.pi / 20, table["omega"] / 3)
    exact = 2 * np.pi * gaussian_average(INSULATOR, table["omega"], widths)
    assert np.all((table["A_low"] <= exact) & (exact <= table["A_high"]))
    assert np.max(table["A_high"] - table["A_low"]) < 0.2 * exact.max()
    np.testing.assert_allclose(table["A"], exact, atol=0.02 * exact.max())
    (series,) = report.charts("bounds")["Bounds on A(ω)"]["series"]
    np.testing.assert_allclose(series["band"], [table["A_low"], table["A_high"]], rtol=1e-3)

    (body,) = report.texts('<table id="bounds">(.*?)</table>')
    rows = [row.removeprefix("<tr><td>").split("</td><td>") for row in body.split("</td></tr>\n")[1:-1]]
    assert "weight in the gap" in body
    for (_, _, bounds), weight in zip(rows, [0.4, 0.6, 1], strict=True):
        low, high = ends(bounds)
        assert weight - 0.01 < low < weight < high < weight + 0.01
        assert bounds in report.summary


def test_the_order_parameter_has_its_band(monkeypatch):
    monkeypatch.setattr(superconductor, "POINTS", 6)
    monkeypatch.setattr("maxentaux.report.bounds.POINTS", 2)
    spectrum = mx.maxent(SINGLET.data(beta=10, count=40), symmetry="singlet", fast=True)
    analysis = Analysis(spectrum, Presentation(kind="nambu", bounds=True))
    table = columns(dict(tables(analysis))["order_parameter_bounds.dat"])
    omega = np.linspace(-8, 8, 1600)
    windows = ndtr(2 * np.log(table["omega"][:, None] / abs(omega)))
    exact = np.trapezoid(windows * expit(10 * omega) * SINGLET(omega)[:, 0, 1], omega)
    assert np.all((table["I_low"] < exact) & (exact < table["I_high"]))
    assert np.max(table["I_high"] - table["I_low"]) < 0.05 * exact.max()
    beyond = next(row for row in analysis.bounded_numbers if "beyond the sign change" in row.label)
    assert np.isfinite(ends(beyond.bounds)).all()


def test_the_command_takes_bounds_from_a_stored_result(tmp_path, monkeypatch):
    mx.save(mx.maxent(INSULATOR.data(), fast=True), tmp_path / "result.h5")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("maxentaux.spectrum.solve", None)
    monkeypatch.setattr("sys.argv", ["maxentaux", "report", "result.h5", "--bounds", "-o", "page.html"])
    main()
    assert "What the data prove" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_signed_scalar_is_said_to_have_none():
    values = SINGLET.data(noise=1e-3, count=40).values[:, 0, 1].real
    spectrum = mx.maxent(mx.MatsubaraData(values, 20, error=1e-3), signed=True, fast=True)
    analysis = Analysis(spectrum, Presentation(bounds=True))
    assert not analysis.bounded_functions
    assert "nothing is bounded" in summary_text(analysis)


def test_the_verdict_on_the_thermoelectric_sign_change():
    spectrum = mx.maxent(mx.models.thermoelectric().data, fast=True)
    statements = Analysis(spectrum, Presentation(kind="transport")).statements
    (verdict,) = [statement for statement in statements if "L₁₂ changes sign" in statement]
    assert "is required by the data" in verdict
