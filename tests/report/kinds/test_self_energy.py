"""Every number that is printed about a self-energy, normal or Nambu."""

from dataclasses import replace

import numpy as np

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
from tests.uncertain import BETA, NAMBU_SIGMA, SIGMA, quasiparticle_weight, z_phi_delta

NO_QUASIPARTICLES = "A quasiparticle weight outside (0, 1] means that there are no quasiparticles."


def assert_retarded_charts(report, diagonal):
    """`diagonal(omega)` is the list of the elements that should be drawn."""
    charts = report.charts("retarded")
    for title, part in (("Re Σ(ω), with Σ∞", np.real), ("Im Σ(ω)", np.imag)):
        drawn = [series["y"] for series in charts[title]["series"]]
        np.testing.assert_allclose(drawn, part(diagonal(np.array(charts[title]["x"]))), atol=1e-3)


def default_weight(function, centre):
    """Z of the `centre` at the resolution T; for its neighbour, one error away from that."""
    fine, coarse = (quasiparticle_weight(centre, width / BETA) for width in (1, np.pi))
    error = np.hypot(abs(quasiparticle_weight(function, np.pi / BETA) - coarse), abs(fine - coarse))
    return fine if function is centre else fine + error


def test_a_scalar_self_energy(tmp_path):
    def numbers(function):
        return {
            "norm": function.density.weight(),
            "constant Σ∞": function.constant,
            "quasiparticle weight Z": default_weight(function, SIGMA),
        }

    report = Report(SIGMA.spectrum(), tmp_path)
    assert report.texts("<h1>(.*?)</h1>")[0].startswith("Self-energy from")
    assert_numbers(report, SIGMA, numbers)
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
        }

    report = Report(NAMBU_SIGMA.spectrum(), tmp_path, kind="plain")
    assert_numbers(report, NAMBU_SIGMA, numbers)
    assert_retarded_charts(report, lambda omega: np.einsum("nii->in", NAMBU_SIGMA.retarded(omega)))


def test_a_nambu_self_energy(tmp_path):
    def numbers(function):
        return {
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
