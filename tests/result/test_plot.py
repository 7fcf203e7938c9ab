"""A spectrum on Matplotlib's axes, and the range that is shown."""

from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import maxentaux as mx
from maxentaux.result.curves import around_features, drawing_points, is_lost_in, limits
from maxentaux.spectrum import continue_data
from tests.known import Gaussians


@pytest.fixture(scope="module")
def spectrum():
    """Semicircles of radius 1 at −1 and 0.5, mixed by a complex rotation."""
    return continue_data(mx.load_result(Path(__file__).parents[1] / "writing" / "result_v1.h5").data, mx.Settings())


def test_draws_on_the_users_axes_with_the_band_of_the_spectrum(spectrum):
    ax, omega = Figure().subplots(), np.linspace(-2, 2, 21)
    ax.set_xlabel("energy (eV)")
    drawn = spectrum.plot(ax, element=(0, 0), omega=omega, resolution=0.3, two_pi=True, color="red", label="mine")
    (line,), (shade,) = ax.lines, ax.collections
    assert drawn is ax and (ax.get_xlabel(), line.get_label(), line.get_color()) == ("energy (eV)", "mine", "red")
    np.testing.assert_allclose(line.get_ydata(), 2 * np.pi * spectrum(omega)[:, 0, 0].real)
    band, (x, y) = spectrum.band(0.0, 0.3), shade.get_paths()[0].vertices.T
    expected = 2 * np.pi * (band.value[0, 0].real + np.array([-1, 1]) * band.error[0, 0])
    np.testing.assert_allclose(np.sort(y[x == 0]), expected, rtol=1e-6)


def test_by_default_a_new_figure_shows_the_range_of_the_weight(spectrum):
    matplotlib.use("agg")
    from matplotlib import pyplot

    ax = spectrum.plot(band=False)
    pyplot.close(ax.figure)
    (low, high), labels = ax.get_xlim(), [line.get_label() for line in ax.lines]
    assert -3.2 < low < -2 and 1.5 < high < 2.7 and not ax.collections
    assert labels[:2] == ["$A_{11}$", "$A_{22}$"] and "Im $A_{12}$" in labels


def test_second_opinions_are_drawn_beside_the_result(spectrum):
    omega = np.linspace(-1.5, 1, 26)
    ax = spectrum.plot(Figure().subplots(), element=(1, 1), omega=omega, second_opinion=True)
    exact = 2 / np.pi * np.sqrt(np.maximum(1 - (omega[:, None] - [-1, 0.5]) ** 2, 0)) @ [0.36, 0.64]
    assert [line.get_label() for line in ax.lines] == ["$A_{22}$", "rational", "auxiliary"]
    assert all(abs(line.get_ydata() - exact).mean() < 0.06 for line in ax.lines)


@pytest.mark.parametrize("options", [{"element": (0, 2)}, {"element": 0}, {"resolution": -1}, {"omega": (-5, 5)}])
def test_refusals(spectrum, options):
    with pytest.raises(mx.InputError, match=next(iter(options))):
        spectrum.plot(Figure().subplots(), **options)


OMEGA = np.sinh(np.linspace(-5, 5, 1001))


@given(st.floats(-6, 6), st.floats(-3, 3), st.floats(0.2, 1))
def test_limits_follow_the_weight_in_any_unit(decades, centre, width):
    unit = 10**decades
    density = Gaussians(((1, centre, width),))(OMEGA)
    low, high = np.array(limits(unit * OMEGA, [density / unit])) / unit
    assert centre - 5 * width < low < centre - 2.5 * width
    assert centre + 2.5 * width < high < centre + 5 * width


def test_limits_keep_a_light_satellite_in_view():
    _, high = limits(OMEGA, [Gaussians(((1, 0, 1), (0.01, 8, 0.3)))(OMEGA)])
    assert 8 < high < 12


@given(st.integers(0, len(OMEGA) - 1))
def test_thinning_keeps_the_highest_peak(index):
    points = drawing_points(OMEGA, [1.0 * (np.arange(len(OMEGA)) == index)])
    assert OMEGA[index] in points and len(points) < 510


def test_a_small_gap_in_a_wide_band_gets_a_close_up_and_a_plain_peak_none():
    band = Gaussians(((1, 0, 10),))(OMEGA)
    gapped = np.where(abs(OMEGA) < 0.3, 0, band) + Gaussians(((0.01, -0.35, 0.05), (0.01, 0.35, 0.05)))(OMEGA)
    whole = limits(OMEGA, [band])
    low, high = around_features(OMEGA, [gapped], whole)
    assert -4 < low < -0.6 and 0.6 < high < 4
    assert is_lost_in((low, high), whole)
    assert not is_lost_in(around_features(OMEGA, [band], whole), whole)
