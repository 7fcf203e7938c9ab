"""Poles in the charts, the summary and the tables of a run."""

import re

import numpy as np

import maxentaux as mx
from maxentaux.cli import main
from maxentaux.report.analysis import Analysis
from maxentaux.report.spectrum_charts import alpha_slider, spectrum_charts
from tests.known import complex_noise, matsubara_frequencies

Z = 1j * matsubara_frequencies(40, 200)
BANDS = sum(u - np.sqrt(u - 1) * np.sqrt(u + 1) for u in (Z + 2.5, Z - 2.5))
G = 0.2 / (Z - 0.3) + 0.8 * BANDS + 1e-6 * complex_noise(200, 0)
BAND_HEIGHT = 0.8 / np.pi


def test_every_chart_of_the_spectrum_is_framed_on_the_bands_and_not_on_the_pole():
    analysis = Analysis(mx.maxent(mx.MatsubaraData(G, 40)))
    for chart in [*spectrum_charts(analysis), alpha_slider(analysis).charts[0]]:
        assert chart.limits[0] < -3.3 and chart.limits[1] > 3.3
        assert BAND_HEIGHT < (chart.ceiling or max(series.y.max() for series in chart.series)) < 2 * BAND_HEIGHT


def test_a_pole_is_listed_once_and_the_bands_beside_it_as_maxima(tmp_path, capsys):
    np.savetxt(tmp_path / "g.dat", np.column_stack([Z.imag, G.real, G.imag]))

    assert main(["run", str(tmp_path / "g.dat"), "-o", str(tmp_path / "out")]) == 0

    printed = capsys.readouterr().out
    poles, maxima = (np.array(re.findall(rf"{name} at ω = (\S+)", printed), float) for name in ("pole", "maximum"))
    np.testing.assert_allclose(poles, [0.3], atol=1e-3)
    assert set(np.sign(maxima)) == {-1, 1}
    assert np.all(abs(abs(maxima) - 2.5) < 1)
    position, _, weight, _ = np.loadtxt(tmp_path / "out" / "poles.dat")
    np.testing.assert_allclose([position, weight], [0.3, 0.2], atol=1e-3)
    np.testing.assert_allclose(mx.load_result(tmp_path / "out").poles.weights.value, [0.2], atol=1e-3)
