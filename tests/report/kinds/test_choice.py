"""Which kind a function is taken for, and what is said of any function."""

from dataclasses import replace

import numpy as np
import pytest

import maxentaux as mx
from tests.known import REAL, SINGLET, Gaussians
from tests.report.printed import Report, assert_numbers, assert_spectrum, mean_norm, real_elements
from tests.uncertain import GREEN, HEAT, NAMBU, Function

# ────────────────────────────────────────
# Which kind a page is made for, when the user names none.

PAIRING = "<h2>Pairing</h2>"


@pytest.fixture
def page(tmp_path):
    def written(spectrum):
        mx.write_report(spectrum, tmp_path / "report.html", force=True)
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return written


@pytest.mark.parametrize("error_of_f", [None, 1e-4])
def test_what_nambu_builds_is_a_nambu_matrix_however_it_was_given(page, error_of_f):
    """The spins differ, so there is no singlet symmetry to go by, and nothing is assumed that needs a note."""
    values = REAL.data("time", beta=10).values
    up = mx.TimeData(values[:, 0, 0], 10, error=1e-4)
    down = mx.TimeData(values[::-1, 1, 1], 10, error=1e-4)
    f = mx.TimeData(values[:, 0, 1], 10, error=error_of_f)
    text = page(mx.maxent(mx.nambu(up, f, down=down)))
    assert PAIRING in text and "for a Nambu matrix" not in text


def test_notes_decide_nothing(page):
    exact = NAMBU.exact()
    built = mx.nambu(mx.MatsubaraData(exact.data.values[:, 0, 0], 10), exact.data.values[:, 0, 1])
    notes = (*built.notes, "Symmetries that the data obey within their noise were imposed: real, singlet.")
    assert PAIRING not in page(replace(exact, data=exact.data._replace(notes=notes), notes=notes))
    assert PAIRING in page(replace(exact, data=built._replace(notes=()), notes=()))


def test_the_symmetry_of_singlet_pairing_is_evidence(page):
    text = page(mx.maxent(SINGLET.data(beta=10, count=60)))
    assert PAIRING in text and "Taken for a Nambu matrix" in text


def test_a_matrix_that_could_be_nambu_gets_a_hint(page):
    text = page(NAMBU.exact())
    assert PAIRING not in text and "Not taken for a Nambu matrix" in text
    diagonal = Function(density=Gaussians(((np.diag([1.0, 0.5]), 0.0, 1.0),)))
    assert "Nambu" not in page(diagonal.exact())


def test_a_boson_gets_the_kinds_that_suit_it_as_a_hint(page):
    assert "give kind (--kind) transport or conductivity." in page(HEAT.exact())
    three = replace(HEAT, density=Gaussians(((np.eye(3), 0.0, 1.0),)))
    assert "give kind (--kind) conductivity." in page(three.exact())


# ────────────────────────────────────────
# Every number that is printed about a Green function or a correlator of no special kind.


@pytest.mark.parametrize(("two_pi", "title"), [(False, "Spectrum A(ω)"), (True, "Spectrum 2π A(ω)")])
def test_a_scalar_green_function(tmp_path, two_pi, title):
    report = Report(GREEN.spectrum(), tmp_path, two_pi=two_pi)
    assert report.texts("<h1>(.*?)</h1>") == ["Green function from 12 Matsubara frequencies, β = 10"]
    assert "with T = 0.1." in report.page
    assert_numbers(report, GREEN, lambda function: {"norm": function.density.weight()})
    assert_spectrum(report, GREEN, {title: [("A", "A", np.real)]}, factor=2 * np.pi if two_pi else 1)
    assert set(report.tables) == {"spectrum.dat", "retarded.dat", "band.dat"}
    assert not report.charts("physics") and not report.charts("retarded")


def test_a_bosonic_matrix_with_a_static_term(tmp_path):
    def numbers(function):
        return {
            "norm, mean of the diagonal": mean_norm(function),
            "static term D₁₁": function.constant[0, 0],
            "static term D₂₂": function.constant[1, 1],
        }

    function = replace(HEAT, constant=np.array([[0.2, 0.1], [0.1, 0.5]]))
    report = Report(function.spectrum(), tmp_path)
    assert report.texts("<h1>(.*?)</h1>")[0].startswith("2×2 bosonic correlator")
    assert_numbers(report, function, numbers)
    titles = {"Diagonal S(ω)": real_elements("S", "11", "22"), "Off-diagonal S(ω)": real_elements("S", "12")}
    assert_spectrum(report, function, titles)
