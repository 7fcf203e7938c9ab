"""Every number that is printed about a self-energy, normal or Nambu."""

from dataclasses import replace

import numpy as np

import maxentaux as mx
from maxentaux.report.analysis import Analysis, Presentation
from tests.known import Gaussians
from tests.report.printed import (
    DC_WIDTH,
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
from tests.uncertain import BETA, NAMBU_SIGMA, SIGMA, gaussian_average, quasiparticle_weight, z_phi_delta

NO_QUASIPARTICLES = "A quasiparticle weight outside (0, 1] means that there are no quasiparticles."


def assert_retarded_charts(report, diagonal):
    """`diagonal(omega)` is the list of the elements that should be drawn."""
    charts = report.charts("retarded")
    for title, part in (("Re Σ(ω), with Σ∞", np.real), ("Im Σ(ω)", np.imag)):
        drawn = [series["y"] for series in charts[title]["series"]]
        np.testing.assert_allclose(drawn, part(diagonal(np.array(charts[title]["x"]))), atol=1e-3)


def default_weight(function, centre, power=1):
    """Z at the resolution T, or with the power −1 the mass."""

    def at(width):
        return lambda own: np.linalg.matrix_power(
            np.atleast_2d(quasiparticle_weight(own, width / BETA)), power
        ).squeeze()

    return covered(function, centre, at(1), at(np.pi))


def rate(function, centre):
    def average(own):
        return np.pi * gaussian_average(own.density, [0.0], DC_WIDTH)[0]

    return covered(function, centre, lambda own: np.pi * own.density(0.0), average)


def glue(function, height):
    """φ(i height), and the share of it that is instantaneous."""
    field = function.retarded(1j * height)[0, 1].real
    return np.array([field, function.constant[0, 1] / field])


def customary(*elements):
    """The labels of the estimates from the first points, which `tests/physics` checks."""
    names = ("Matsubara mass, from the first points, m*/m", "Matsubara rate, from the first points, −Im Σ(0)")
    return [name + element for name in names for element in elements]


def test_a_scalar_self_energy(tmp_path):
    def numbers(function):
        return {
            "norm": function.density.weight(),
            "constant Σ∞": function.constant,
            "quasiparticle weight Z": default_weight(function, SIGMA),
            "mass enhancement m*/m": default_weight(function, SIGMA, -1),
            "scattering rate −Im Σ(0)": rate(function, SIGMA),
        }

    report = Report(SIGMA.spectrum(), tmp_path)
    assert report.texts("<h1>(.*?)</h1>")[0].startswith("Self-energy from")
    assert_numbers(report, SIGMA, numbers, customary(""))
    assert_spectrum(report, SIGMA, {"Spectrum A(ω)": [("A", "A", np.real)]})
    assert_retarded_charts(report, lambda omega: [SIGMA.retarded(omega)])
    assert "self_energy.dat" in report.tables and not report.says(NO_QUASIPARTICLES)


def test_a_peak_at_zero_leaves_no_quasiparticles(tmp_path):
    insulator = replace(SIGMA, density=Gaussians(((1.0, 0.0, 0.3),)))
    assert Report(insulator.exact(), tmp_path).says(NO_QUASIPARTICLES)


def test_a_matrix_self_energy(tmp_path):
    def numbers(function):
        weight = default_weight(function, NAMBU_SIGMA)
        return {
            "norm, mean of the diagonal": mean_norm(function),
            "constant Σ∞₁₁": function.constant[0, 0],
            "constant Σ∞₂₂": function.constant[1, 1],
            "quasiparticle weight Z₁₁": weight[0, 0],
            "quasiparticle weight Z₂₂": weight[1, 1],
            "mass enhancement m*/m₁₁": default_weight(function, NAMBU_SIGMA, -1)[0, 0],
            "mass enhancement m*/m₂₂": default_weight(function, NAMBU_SIGMA, -1)[1, 1],
            "scattering rate −Im Σ(0)₁₁": rate(function, NAMBU_SIGMA)[0, 0],
            "scattering rate −Im Σ(0)₂₂": rate(function, NAMBU_SIGMA)[1, 1],
        }

    report = Report(NAMBU_SIGMA.spectrum(), tmp_path, kind="plain")
    assert_numbers(report, NAMBU_SIGMA, numbers, customary("₁₁", "₂₂"))
    assert_retarded_charts(report, lambda omega: np.einsum("nii->in", NAMBU_SIGMA.retarded(omega)))


def test_a_nambu_self_energy(tmp_path):
    def numbers(function):
        field, share = covered(function, NAMBU_SIGMA, lambda own: glue(own, 0), lambda own: glue(own, np.pi / BETA / 2))
        return {
            "static pairing field φ(0)": field,
            "instantaneous share φ∞/φ(0)": share,
            "norm, mean of the diagonal": mean_norm(function),
            "constant Σ∞": function.constant[0, 0],
            "quasiparticle weight Z": default_weight(function, NAMBU_SIGMA)[0, 0],
            "static gap Δ(iπT)": z_phi_delta(function, 1j * np.pi / BETA)[2],
        }

    def curves(function, omega):
        z, phi, delta = z_phi_delta(function, omega)
        mean_z, mean_phi, mean_delta = z_phi_delta(function, omega + 1j * resolution(omega))
        return [
            Expected("Gap function Δ(ω)", "Delta", "Δ", delta, mean_delta),
            Expected("Pairing field φ(ω)", "phi", "φ", phi, mean_phi),
            Expected("Renormalisation Z(ω)", "Z", "Z", z, mean_z),
        ]

    report = Report(NAMBU_SIGMA.spectrum(), tmp_path, kind="nambu")
    assert report.texts("<h1>(.*?)</h1>")[0].startswith("2×2 Nambu self-energy")
    assert_numbers(report, NAMBU_SIGMA, numbers)
    assert_curves(report, NAMBU_SIGMA, "gap.dat", "physics", curves)
    titles = {"Diagonal A(ω)": real_elements("A", "11", "22"), "Anomalous A(ω)": real_elements("A", "12")}
    assert_spectrum(report, NAMBU_SIGMA, titles)
    assert_retarded_charts(report, lambda omega: [NAMBU_SIGMA.retarded(omega)[:, 0, 0]])


def test_the_glue_is_framed_on_its_mode_and_not_on_the_far_band():
    z = 1j * np.pi / 20 * np.arange(1, 400, 2)
    noise = 1e-4 * np.random.default_rng(0).standard_normal((2, 200))
    normal = mx.MatsubaraData(z / (z**2 - 1) + 100 * z / (z**2 - 40**2) + 1j * noise[0], 20)
    spectrum = mx.self_energy(mx.nambu(normal, (0.5 / (1 - z**2)).real + noise[1]))
    assert 1.5 < Analysis(spectrum, Presentation()).positive_reach < 10
