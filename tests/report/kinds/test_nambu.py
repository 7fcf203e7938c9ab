"""Every number that is printed about a Nambu Green function."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import maxentaux as mx
from tests.known import Gaussians
from tests.report.printed import (
    Expected,
    Report,
    assert_curves,
    assert_numbers,
    assert_spectrum,
    mean_norm,
    real_elements,
    resolution,
)
from tests.uncertain import BETA, NAMBU, Function, cumulative, gap

SIGN_CHANGE = brentq(lambda omega: NAMBU.density(omega)[0, 1], 1, 3)
ORDER_PARAMETER = "Cumulative order parameter I(ω)"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return Report(NAMBU.spectrum(), tmp_path_factory.mktemp("nambu"), kind="nambu")


def fall(function):
    return cumulative(function, SIGN_CHANGE) - cumulative(function, np.inf)


def test_the_figures(report):
    def numbers(function):
        return {
            "norm, mean of the diagonal": mean_norm(function),
            "static gap Δ(iπT)": gap(function, 1j * np.pi / BETA),
            "order parameter I(∞)": cumulative(function, np.inf),
            "depairing weight": fall(function),
        }

    assert_numbers(report, NAMBU, numbers, checked_apart=["sign change at ω"])
    position, error = map(float, report.numbers["sign change at ω"].split(" ± "))
    assert position == pytest.approx(SIGN_CHANGE, abs=0.005)
    assert error == pytest.approx(mx.pairing(NAMBU.spectrum()).sign_change.error, rel=0.06)


def test_the_verdict(report):
    found = re.search(
        r"For the Green function that was given, "
        r"A₁₂ changes sign at ω = (\S+) ± (\S+)\. Higher frequencies depair: from its peak of (\S+), "
        r"I\(ω\) falls by (\S+) ± (\S+), (\S+)σ from zero\.",
        report.summary,
    )
    assert report.says(found[0])
    position, position_error, height, depth, error, significance = map(float, found.groups())
    assert [position, height, depth] == pytest.approx(
        [SIGN_CHANGE, cumulative(NAMBU, SIGN_CHANGE), fall(NAMBU)], rel=0.005
    )
    assert position_error == float(report.numbers["sign change at ω"].split(" ± ")[1])
    exact_error = abs(fall(NAMBU.neighbour()) - fall(NAMBU))
    assert [error, significance] == pytest.approx([exact_error, fall(NAMBU) / exact_error], rel=0.03)


def test_the_curves(report):
    def gap_curves(function, omega):
        average = gap(function, omega + 1j * resolution(omega))
        return [Expected("Gap function Δ(ω)", "Delta", "Δ", gap(function, omega), average)]

    def order_curves(function, omega):
        return [Expected(ORDER_PARAMETER, "I", "I", cumulative(function, omega))]

    assert list(report.charts("physics")) == ["Gap function Δ(ω)", ORDER_PARAMETER]
    assert_curves(report, NAMBU, "gap.dat", "physics", gap_curves)
    assert_curves(report, NAMBU, "order_parameter.dat", "physics", order_curves)
    titles = {"Diagonal A(ω)": real_elements("A", "11", "22"), "Anomalous A(ω)": real_elements("A", "12")}
    assert_spectrum(report, NAMBU, titles)


def test_the_limit_and_the_sign_change_are_marked_and_in_view(report):
    chart = report.charts("physics")[ORDER_PARAMETER]
    assert chart["rules"] == [[pytest.approx(cumulative(NAMBU, np.inf), rel=1e-3), "order parameter"]]
    assert chart["marks"] == [[pytest.approx(SIGN_CHANGE, abs=0.005), "sign change"]]
    assert chart["limits"][1] > 2 * SIGN_CHANGE
    assert report.charts("physics")["Gap function Δ(ω)"]["marks"] == []


def test_a_function_at_the_fermi_surface_has_a_tunnelling_spectrum(tmp_path):
    exact = NAMBU.exact()
    data = exact.data._replace(structure=mx.Structure(nambu=True, fermi_surface=True))
    report = Report(replace(exact, data=data), tmp_path)
    table = report.tables["tunnelling_dos.dat"]
    omega = table["omega"][1:]
    density = abs((omega / np.sqrt(omega**2 - gap(NAMBU, omega) ** 2)).real)
    (series,) = report.charts("physics")["Tunnelling density of states"]["series"]
    np.testing.assert_allclose([table["N"][1:], series["y"][1:]], [density, density], atol=2e-3)


def test_of_several_orbitals_the_largest_elements_are_named(tmp_path):
    """Mean-field theory with narrow levels, whose gap is its pairing matrix."""
    pairs = np.array([[0.9, 0.1, 0], [0.1, 1.2, 0], [0, 0, -1.5]])
    energies, states = np.linalg.eigh(np.kron([[0, 1], [1, 0]], pairs))
    levels = tuple((np.outer(state, state), energy, 0.02) for energy, state in zip(energies, states.T, strict=True))
    numbers = Report(Function(density=Gaussians(levels)).exact(), tmp_path, kind="nambu").numbers
    gaps = {
        label.removeprefix("static gap "): text.removesuffix(" ± 0")
        for label, text in numbers.items()
        if "gap" in label
    }
    assert gaps.pop("Δ(iπT)") == "and 1 more elements"
    assert [complex(gaps.pop(f"Δ{index}(iπT)")) for index in ("₁₁", "₂₂", "₃₃")] == pytest.approx(
        np.diag(pairs), abs=3e-3
    )
    ((label, text),) = gaps.items()
    assert label in ("Δ₁₂(iπT)", "Δ₂₁(iπT)") and complex(text) == pytest.approx(0.1, abs=3e-3)


def test_a_quantity_that_does_not_exist_costs_no_other(tmp_path):
    empty_hole = Function(density=Gaussians(((np.diag([1.0, 0]), 0.0, 1.0),)))
    report = Report(empty_hole.exact(), tmp_path, kind="nambu")
    assert "order_parameter.dat" in report.tables and "gap.dat" not in report.tables
    assert report.numbers["norm, mean of the diagonal"] == "0.5 ± 0"
    for text in (report.summary, report.page):
        assert "gap.dat is left out" in text and "Some quantities are left out" in text
