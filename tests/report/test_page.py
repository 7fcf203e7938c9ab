"""The report in a real browser."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.models.model import exact_spectrum
from maxentaux.solver.records import Check
from maxentaux.spectrum import continue_data

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
HOSTILE = '</script></title><img src=x onerror="document.body.remove()"> {{ 7*7 }} <!-- \'&amp;'
OMEGA = np.linspace(-6, 6, 121)
DENSITY = np.exp(-((OMEGA - 0.5) ** 2)) / np.sqrt(np.pi)


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs Playwright to drive a browser")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("needs Chromium on PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens the report of a spectrum. It may log nothing, load nothing else, and draw nothing undefined."""
    page, complaints, path = browser.new_page(offline=True), [], tmp_path / "report.html"
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))

    def opened(spectrum, **options):
        mx.write_report(spectrum, path, **options)
        page.goto(path.as_uri())
        return page

    yield opened
    assert page.locator("figure").count() == page.locator("figure:has(.series path)").count() > 0
    assert not any(word in page.inner_html("main") for word in ("NaN", "undefined", "Infinity"))
    page.close()
    assert complaints == []


@pytest.fixture(scope="module")
def lead():
    return mx.maxent(mx.models.lead(1e-3).data)


def continued(kind, count, **options):
    clean = kind(np.zeros(count), 10, **options).transform(OMEGA, 0.1 * DENSITY)
    noise = np.random.default_rng(0).normal(scale=1e-4, size=count)
    return continue_data(kind(clean + noise, 10, error=1e-4, **options), mx.Settings())


def test_the_slider_moves_the_curve_and_the_point_on_chi2(show, lead):
    page = show(lead, kind="nambu")
    assert "A₁₂ changes sign" in page.inner_text("#verdict") and "Gap function" in page.inner_text("#physics-0")

    def state():
        curve, cursor = page.locator("#alpha-0 .curve").first, page.locator("#alpha-1 .cursor")
        return curve.get_attribute("d"), float(cursor.get_attribute("cx")), page.inner_text("#alpha-value")

    chosen = state()
    page.press("#alpha", "End")
    curve, position, text = state()
    assert curve != chosen[0] and position > chosen[1] and "chosen" in chosen[2]
    assert float(text.rpartition("= ")[2]) == pytest.approx(lead.alpha_scan().chi2[0], rel=1e-3)
    page.click("#alpha-reset")
    assert state() == chosen
    page.click("#alpha-1 .plot > svg", position={"x": 400, "y": 100})
    assert state()[0] != chosen[0] and abs(state()[1] - 400) < 20


def test_zoom_legend_and_stretch(show):
    page = show(continued(mx.TimeData, 2001), second_opinion=True, two_pi=True)
    plot, curve = page.locator("#spectrum-0 .plot > svg"), page.locator("#spectrum-0 .curve").first
    home = curve.get_attribute("d")
    plot.drag_to(plot, source_position={"x": 300, "y": 90}, target_position={"x": 600, "y": 90})
    assert curve.get_attribute("d") != home
    plot.dblclick()
    assert curve.get_attribute("d") == home
    page.check("#stretch")
    assert curve.get_attribute("d") != home and page.locator("#spectrum-0 .curve").count() == 2
    page.click("#spectrum-0 .legend button:has-text('rational')")
    assert page.locator("#spectrum-0 .curve").count() == 1 and "2π" in page.inner_text("#spectrum-0 h3")


def test_names_and_labels_stay_text(show):
    spectrum = continued(mx.LegendreData, 30)
    hostile = replace(spectrum, notes=(HOSTILE, "a\udcff\x1b"), checks=(Check(HOSTILE, False, 1.0, HOSTILE),))
    page = show(hostile, title=HOSTILE)
    assert page.inner_text("h1") == page.inner_text("#verdict .warning") == HOSTILE
    assert page.locator("#notes li").all_inner_texts() == [HOSTILE, r"a\udcff\x1b"]
    assert page.title().startswith(HOSTILE) and page.locator("img").count() == 0
    assert "Doubtful" in page.inner_text("#verdict.doubtful")


def test_a_self_energy(show):
    page = show(mx.self_energy(mx.models.fermi_liquid().data))
    assert "Σ∞" in page.inner_text("#numbers") and "Im Σ" in page.inner_text("#retarded-1")
    assert "self_energy(data" in page.inner_text("#command")


def test_transport(show):
    page = show(mx.maxent(mx.models.thermoelectric().data), kind="transport")
    assert "Seebeck" in page.inner_text("#numbers") and page.locator("[id^=physics]:is(figure)").count() == 4


def test_a_large_complex_matrix_shows_a_choice_of_its_elements(show):
    vectors = np.random.default_rng(0).normal(size=(10, 10, 2)) @ [1, 1j]
    peaks = np.exp(-((OMEGA[:, None] - np.linspace(-3, 3, 10)) ** 2))
    values = np.einsum("ak,nk,bk->nab", vectors, peaks, vectors.conj())
    page = show(exact_spectrum(OMEGA, values, mx.MatsubaraData(np.zeros(20), 10)))
    assert [page.locator(f"#spectrum-{k} .curve").count() for k in (0, 1)] == [10, 6]
    assert "spectrum.dat has all" in page.inner_text("main")


def test_a_page_is_overwritten_only_with_force(tmp_path, lead):
    (tmp_path / "a.html").write_text("mine")
    with pytest.raises(mx.InputError, match="exists"):
        mx.write_report(lead, tmp_path / "a.html")
    with pytest.raises(mx.InputError, match="bosonic"):
        mx.write_report(lead, tmp_path / "a.html", kind="transport", force=True)
    assert (tmp_path / "a.html").read_text() == "mine"


def test_a_point_that_was_not_counted_is_a_cross(show):
    data = continued(mx.MatsubaraData, 100).data
    values = data.values + 0.01 * (np.arange(100) == 50)
    page = show(continue_data(mx.MatsubaraData(values, 10), mx.Settings(fast=True)))
    assert page.locator("#fit-0 .crosses").first.get_attribute("d").count("M") == 1
    assert "outlier" in page.inner_text("#noise-0")


def test_the_page_of_an_archive_draws_each_function_under_its_name(show):
    points = mx.MatsubaraData(np.zeros(8), beta=10)
    names = [f"orbital {number}" for number in range(13)] + ["<b>bold"]
    page = show({name: exact_spectrum(OMEGA, DENSITY, points, constant=float(names.index(name))) for name in names})
    assert page.locator("#functions tbody td:first-child").all_inner_texts() == names
    in_legends = page.locator("[id^=spectrum-] .legend button").all_inner_texts()
    assert [text.strip() for text in in_legends] == names
