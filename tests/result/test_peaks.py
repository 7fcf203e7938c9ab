from dataclasses import replace

import numpy as np
import pytest

import maxentaux as mx
from tests.known import EVEN, Gaussians, complex_noise, matsubara_frequencies
from tests.report.printed import Report
from tests.uncertain import Function


def resolved(spectrum):
    return [peak.resolved for peak in spectrum.peaks()]


def test_peaks_have_their_weights_and_a_speck_is_none():
    density = Gaussians(((0.3, -3, 0.7), (0.2, 0, 0.3), (0.5, 3, 0.7), (1e-3, 7, 0.2)))
    peaks = Function(density=density).exact().peaks()
    np.testing.assert_allclose([peak.position for peak in peaks], [-3, 0, 3], atol=0.02)
    # The tails overlap.
    np.testing.assert_allclose([peak.weight.value for peak in peaks], [0.3, 0.2, 0.5], atol=2e-3)


def test_a_dip_that_the_data_do_not_ask_for_resolves_no_peaks(tmp_path):
    split = mx.maxent(Gaussians(((1, -2, 0.7), (1, 2, 0.7))).data(noise=1e-3, beta=10, count=60))
    assert resolved(split) == [True, True]
    smooth = mx.maxent(Gaussians(((1, 0, 2),)).data(noise=1e-3, beta=10, count=60))
    rippled = replace(smooth, values=smooth.values * (1 - 0.07 * np.exp(-((smooth.omega / 0.15) ** 2))))
    assert resolved(rippled) == [False, False]
    report = Report(rippled, tmp_path)
    assert report.summary.count(", not resolved") == 2
    assert report.page.count("<td>not resolved</td>") == 2


@pytest.mark.parametrize("symmetry", ["auto", "even"])
def test_three_peaks_take_good_data(symmetry):
    good = mx.maxent(EVEN.data(noise=1e-6), symmetry=symmetry, fast=True)
    assert resolved(good) == [True, True, True]
    assert not any(resolved(replace(good, data=EVEN.data(noise=0.1))))


@pytest.mark.parametrize("symmetry", ["auto", "even"])
def test_the_ripples_of_a_flat_band_are_not_resolved(symmetry):
    frequencies = matsubara_frequencies(20, 150)
    values = -1j * np.arctan(4 / frequencies) / 4 + 1e-6 * complex_noise(150, 0)
    found = resolved(mx.maxent(mx.MatsubaraData(values, 20, error=1e-6), symmetry=symmetry))
    assert len(found) > 1
    assert not any(found)


@pytest.mark.parametrize("is_stated", [True, False])
def test_of_lead_only_the_coherence_peaks_are_resolved(is_stated):
    data = mx.models.lead(noise=1e-3, seed=1).data
    peaks = mx.maxent(data if is_stated else data._replace(error=None)).peaks()
    np.testing.assert_allclose([peak.position for peak in peaks if peak.resolved], [-0.32, 0.32], atol=0.12)


def test_poles_as_narrow_triangles_are_resolved_and_parted_in_the_middle():
    positions = np.array([-1.0, 0.4, 2.0])
    weights = np.array([0.3, 0.5, 0.2])
    values = 1 / (1j * matsubara_frequencies(20, 100)[:, None] - positions) @ weights + 1e-5 * complex_noise(100, 0)
    spectrum = mx.maxent(mx.MatsubaraData(values, 20, error=1e-5), fast=True)
    omega = np.union1d(np.linspace(-4.05, 4.05, 31), np.add.outer(positions, [-1e-7, 0, 1e-7]))
    heights = np.zeros(len(omega))
    heights[np.searchsorted(omega, positions)] = weights / 1e-7
    peaks = replace(spectrum, omega=omega, values=heights).peaks()
    np.testing.assert_allclose([peak.weight.value for peak in peaks], weights, rtol=1e-5)
    np.testing.assert_allclose(peaks[1].window, [-0.3, 1.2], atol=1e-3)
    assert all(peak.resolved for peak in peaks)
