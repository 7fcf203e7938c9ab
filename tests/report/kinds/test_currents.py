"""Every number that is printed about current correlators, of both kinds."""

from dataclasses import replace

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.report.analysis import Analysis, Presentation
from tests.known import Gaussians
from tests.report.printed import (
    DC_WIDTH,
    SUBSCRIPTS,
    Expected,
    Report,
    assert_curves,
    assert_numbers,
    assert_spectrum,
    covered,
    mean_norm,
    real_elements,
    resolution,
)
from tests.uncertain import CYCLOTRON, HEAT, conductivity, transport_coefficients

CHARGE = -2
DRUDE = replace(HEAT, density=Gaussians(((0.8, 0.0, 0.5),)))


def hall(sigma):
    return (sigma[..., 0, 1] - sigma[..., 1, 0]) / 2


def onsager(resolution):
    """L at ω = 0, averaged over a Gaussian."""

    def of(function):
        terms = tuple((weight, centre, np.hypot(width, resolution)) for weight, centre, width in function.density.terms)
        return (1j * Gaussians(terms).green(0.0)).real

    return of


def test_particle_and_heat_currents(tmp_path):
    def numbers(function):
        def at(width):
            return lambda own: np.ravel(transport_coefficients(own, [0.0], width, CHARGE))

        sigma, mixed, seebeck, kappa = covered(function, HEAT, at(1e-4), at(DC_WIDTH))
        return {
            "norm, mean of the diagonal": mean_norm(function),
            "dc conductivity σ": sigma,
            "dc thermoelectric L₁₂": mixed,
            "Seebeck coefficient": seebeck,
            "thermal conductivity κ": kappa,
        }

    def curves(function, omega):
        sigma, mixed, seebeck, kappa = transport_coefficients(function, omega, resolution(omega), CHARGE)
        return [
            Expected("Conductivity σ(ω)", "sigma", "σ", sigma),
            Expected("Thermoelectric L₁₂(ω)", "L_12", "L₁₂", mixed),
            Expected("Seebeck coefficient", "seebeck", "Seebeck", seebeck),
            Expected("Thermal conductivity κ(ω)", "kappa", "κ", kappa),
        ]

    report = Report(HEAT.spectrum(), tmp_path, kind="transport", charge=CHARGE)
    assert_numbers(report, HEAT, numbers)
    assert_curves(report, HEAT, "transport.dat", "physics", curves)
    assert "for charge -2." in report.page


def test_a_tensor_of_particle_currents(tmp_path):
    def numbers(function):
        sigma = CHARGE**2 * covered(function, CYCLOTRON, onsager(0), onsager(DC_WIDTH))
        of_hall = covered(
            function, CYCLOTRON, lambda own: hall(onsager(0)(own)), lambda own: hall(onsager(DC_WIDTH)(own))
        )
        return {
            "norm, mean of the diagonal": mean_norm(function),
            "dc conductivity σ₁₁": sigma[0, 0],
            "dc conductivity σ₂₂": sigma[1, 1],
            "dc Hall conductivity": CHARGE**2 * of_hall,
        }

    def curves(function, omega):
        sharp = conductivity(function, omega, CHARGE)
        average = conductivity(function, omega + 1j * resolution(omega), CHARGE)
        expected = [Expected("Hall conductivity", "hall", "σ_H", hall(sharp), hall(average))]
        for row, column in np.ndindex(2, 2):
            place = f"{row + 1}{column + 1}"
            names = (f"sigma_{place}", f"σ{place.translate(SUBSCRIPTS)}")
            expected.append(Expected("Conductivity σ(ω)", *names, sharp[:, row, column], average[:, row, column]))
        return expected

    report = Report(CYCLOTRON.spectrum(), tmp_path, kind="conductivity", charge=CHARGE)
    assert_numbers(report, CYCLOTRON, numbers, ["Hall coefficient, times B"])
    assert_curves(report, CYCLOTRON, "conductivity.dat", "physics", curves)
    titles = {
        "Diagonal S(ω)": real_elements("S", "11", "22"),
        "Off-diagonal S(ω)": [("Im_S_12", "Im S₁₂", lambda values: values[:, 0, 1].imag)],
    }
    assert_spectrum(report, CYCLOTRON, titles)
    assert "For charge -2." in report.page


@pytest.mark.parametrize("kind", ["transport", "conductivity"])
def test_one_current_has_the_same_dc_conductivity_as_either_kind(tmp_path, kind):
    def numbers(function):
        sigma = covered(function, DRUDE, onsager(0), onsager(DC_WIDTH))
        return {"norm": function.density.weight(), "dc conductivity σ": sigma}

    report = Report(DRUDE.spectrum(), tmp_path, kind=kind)
    assert_numbers(report, DRUDE, numbers)
    assert list(report.charts("physics")) == ["Conductivity σ(ω)"]


def test_a_static_term_is_left_out_of_the_dc_conductivity_of_either_kind():
    nu = 2 * np.pi * np.arange(40) / 10
    data = mx.MatsubaraData(1 / (nu + 1) + (nu == 0), 10, error=1e-5, statistics="boson")
    spectrum = mx.maxent(data, constant=1.0, fast=True)
    for kind in ("transport", "conductivity"):
        analysis = Analysis(spectrum, Presentation(kind=kind))
        assert float(dict(analysis.numbers)["dc conductivity σ"].split()[0]) == pytest.approx(1, abs=0.03)
        assert any("static term is left out" in statement for statement in analysis.statements)


@pytest.mark.parametrize(("rate", "is_resolved"), [(0.02, False), (2.0, True)])
def test_only_an_unresolved_peak_gives_a_lower_limit(rate, is_resolved):
    nu = 2 * np.pi * np.arange(60) / 10
    spectrum = mx.maxent(mx.MatsubaraData(0.7 * rate / (nu + rate), 10, error=1e-5, statistics="boson"))
    analysis = Analysis(spectrum, Presentation(kind="conductivity", diamagnetic=1.0))
    assert any("only a lower limit" in statement for statement in analysis.statements) != is_resolved
    assert dict(analysis.numbers)["dc conductivity σ"].startswith("at least") != is_resolved
    assert (analysis.columns["dc_conductivity"].lower or 0) < 0.7 / rate
    assert analysis.columns["superfluid_stiffness"].value == pytest.approx(0.3, abs=1e-4)
