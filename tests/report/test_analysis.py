"""What is said about a spectrum: its kind, its range, its peaks and its figures."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.continuation import continue_data
from maxentaux.models.model import ExactSpectrum
from maxentaux.report.analysis import Analysis, Presentation
from maxentaux.report.curves import limits
from maxentaux.report.findings import with_error
from maxentaux.report.kind import guess_kind
from maxentaux.report.peaks import find_peaks
from maxentaux.report.summary import summary_text
from maxentaux.report.tables import tables

OMEGA = np.sinh(np.linspace(-5, 5, 1001))
POINTS = mx.MatsubaraData(np.zeros(60), 10)


def gaussian(centre, width):
    return np.exp(-(((OMEGA - centre) / width) ** 2) / 2) / (width * np.sqrt(2 * np.pi))


def noisy(density, noise=1e-4):
    clean = ExactSpectrum.of(OMEGA, density, POINTS).data.values
    scatter = np.random.default_rng(0).normal(scale=noise, size=(2, *clean.shape))
    return mx.MatsubaraData(clean + scatter[0] + 1j * scatter[1], 10, error=noise)


def two_levels(first, second):
    """Peaks at ±1 in the states (first, second) and (−second, first)."""
    up, down = np.outer([first, second], [first, second]), np.outer([-second, first], [-second, first])
    return gaussian(1, 0.4)[:, None, None] * up + gaussian(-1, 0.4)[:, None, None] * down


def test_a_matrix_is_nambu_only_on_evidence():
    singlet = two_levels(0.8, 0.6)
    orbitals = singlet + gaussian(0.5, 1)[:, None, None] * np.diag([0.5, 0])
    kind, note = guess_kind(mx.maxent(noisy(singlet)))
    assert kind == "nambu" and "Taken for a Nambu matrix" in note
    kind, note = guess_kind(mx.maxent(noisy(orbitals)))
    assert kind == "plain" and "--kind" in note
    assert guess_kind(mx.maxent(noisy(two_levels(1, 0)))) == ("plain", None)
    data = noisy(singlet).values
    assert guess_kind(mx.maxent(mx.nambu(mx.MatsubaraData(data[:, 0, 0], 10, error=1e-4), data[:, 0, 1])))[0] == "nambu"


@given(st.floats(-6, 6), st.floats(-3, 3), st.floats(0.2, 1))
def test_limits_follow_the_weight_in_any_unit(decades, centre, width):
    unit = 10**decades
    low, high = np.array(limits(unit * OMEGA, [gaussian(centre, width) / unit])) / unit
    assert centre - 5 * width < low < centre - 2.5 * width and centre + 2.5 * width < high < centre + 5 * width


def test_limits_keep_a_light_satellite_in_view():
    assert 8 < limits(OMEGA, [gaussian(0, 1) + 0.01 * gaussian(8, 0.3)])[1] < 12


def test_peaks_have_their_weights():
    density = 0.3 * gaussian(-3, 0.7) + 0.2 * gaussian(0, 0.3) + 0.5 * gaussian(3, 0.7)
    peaks = find_peaks(ExactSpectrum.of(OMEGA, density + 1e-3 * gaussian(9, 0.3), POINTS))
    np.testing.assert_allclose([peak.position for peak in peaks], [-3, 0, 3], atol=0.03)
    np.testing.assert_allclose([peak.weight.value for peak in peaks], [0.3, 0.2, 0.5], atol=2e-3)  # the tails overlap


def test_a_dip_that_the_data_do_not_ask_for_resolves_no_peaks():
    split = continue_data(noisy(gaussian(-2, 0.7) + gaussian(2, 0.7), 1e-3), mx.Settings())
    assert [peak.unresolved for peak in find_peaks(split)] == [False, False]
    smooth = continue_data(noisy(gaussian(0, 2), 1e-3), mx.Settings())
    rippled = replace(smooth, values=smooth.values * (1 - 0.07 * np.exp(-((smooth.omega / 0.15) ** 2))))
    assert [peak.unresolved for peak in find_peaks(rippled)] == [True, True]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.23456, 0.0123, "1.235 ± 0.012"),
        (1234.5, 120.0, "1234 ± 120"),
        (-3.2149e-9, 1.1e-11, "(-3.215 ± 0.011)e-9"),
        (0.5 - 0.25j, 0.1, "0.50 -0.25i ± 0.10"),
        (-1e-9, 0.1, "0.00 ± 0.10"),
        (2.0, 0.0, "2"),
        (np.nan, np.nan, "undefined"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, error, text):
    assert with_error(value, error) == text


def test_the_hall_conductivity_of_a_cyclotron_resonance():
    """S = g(ω − 1) P₊ + g(ω + 1) P₋, with the projectors on circular polarisations."""
    plus = np.array([[1, -1j], [1j, 1]]) / 2
    density = gaussian(1, 0.5)[:, None, None] * plus + gaussian(-1, 0.5)[:, None, None] * plus.conj()
    spectrum = ExactSpectrum.of(OMEGA, density, mx.MatsubaraData(np.zeros(9), 10, statistics="boson"))
    analysis = Analysis(spectrum, Presentation(kind="conductivity"))
    exact = (1j * np.trapezoid(density[:, 0, 1] / (1j * np.pi / 20 - OMEGA), OMEGA)).real
    assert float(dict(analysis.findings.figures)["dc Hall conductivity"]) == pytest.approx(exact, rel=1e-3)
    lines = dict(tables(analysis))["conductivity.dat"].splitlines()
    names = [line for line in lines if line.startswith("#")][-1].split()[1:]
    assert np.loadtxt(lines)[0, names.index("Re_hall_avg")] == pytest.approx(exact, rel=1e-3)


def test_a_quantity_that_does_not_exist_costs_no_other():
    empty_hole = ExactSpectrum.of(OMEGA, gaussian(0, 1)[:, None, None] * np.diag([1.0, 0]), POINTS)
    analysis = Analysis(empty_hole, Presentation(kind="nambu"))
    names = dict(tables(analysis))
    assert "order_parameter.dat" in names and "gap.dat" not in names
    assert "gap.dat is left out" in summary_text(analysis)


def test_the_jupyter_summary_keeps_notes_as_text():
    note = "<script>alert(1)</script> & co"
    spectrum = replace(mx.maxent(noisy(gaussian(0, 1))), notes=(note,))
    root = ElementTree.fromstring(spectrum._repr_html_())
    assert [item.text for item in root.iter("li")] == [note] and len(list(root.iter("polyline"))) == 1
    assert "checks pass" in "".join(root.itertext()) and "_deviations" not in vars(spectrum)
