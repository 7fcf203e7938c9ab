"""`signed=True`, from the solver to the command, on Gaussians of either sign and any phase."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.cli import main
from tests.known import SINGLET, Gaussians, complex_noise, matsubara_frequencies

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::maxentaux.ContinuationWarning")

BETA = 20.0
OMEGA = matsubara_frequencies(BETA, 100)
MIXED = Gaussians(((0.3, -1.5, 0.5), (-0.4, 1.0, 0.4)))
PHASES = Gaussians(((0.3 + 0.1j, -1.5, 0.5), (-0.4j, 1.0, 0.4)))
ANOMALOUS = Gaussians(tuple((weight[0, 1], centre, width) for weight, centre, width in SINGLET.terms))


def on_both_signs(model, noise=1e-5):
    """A complex weight w gives w G(iω), where G(−iω) = G(iω)* belongs to the real Gaussian."""
    values = 0
    for weight, centre, width in model.terms:
        green = Gaussians(((1.0, centre, width),)).matsubara(OMEGA)
        values = values + weight * np.append(green, green.conj())
    return mx.MatsubaraData(values + noise * complex_noise(200, 0), BETA, np.append(OMEGA, -OMEGA), noise)


def assert_windows(spectrum, model):
    for low, high in ((-4, -1.5), (-1.5, 0), (0, 1), (1, 4)):
        weight = spectrum.weight(low, high)
        assert abs(weight.value - model.weight(low, high)) < 3 * weight.error < 0.14


@pytest.mark.parametrize("statistics", ["fermion", "boson"])
@pytest.mark.parametrize("form", ["frequency", "time", "legendre"])
def test_a_real_spectrum(form, statistics):
    data = MIXED.data(form, noise=1e-5, statistics=statistics, count=60)
    spectrum = mx.maxent(data, signed=True)
    assert np.isrealobj(spectrum.values)
    assert MIXED.distance(spectrum) < 0.25
    assert_windows(spectrum, MIXED)
    assert abs(spectrum.fit.values - data.values).max() < 6e-5
    np.testing.assert_allclose(spectrum.fit.error.real, 1e-5, rtol=0.3)
    assert spectrum.fit.chi2 == pytest.approx(1, abs=0.5)


@pytest.mark.parametrize("data", [on_both_signs(PHASES), PHASES.data("time", noise=1e-5)], ids=["frequency", "time"])
def test_a_complex_spectrum(data):
    spectrum = mx.maxent(data, signed=True)
    assert PHASES.distance(spectrum) < 0.25
    assert_windows(spectrum, PHASES)
    assert spectrum.retarded(1j) == pytest.approx(PHASES.green(1j), abs=1e-4)
    assert spectrum.estimate(lambda changed: changed.moment(0).imag).error > 0


@settings(max_examples=4)
@given(st.floats(0.2, 1.3), st.floats(-6, 6))
def test_a_constant_phase_and_the_scale_go_to_the_spectrum(angle, decades):
    factor = 10**decades * np.exp(1j * angle)
    real = ANOMALOUS.data(noise=1e-5)
    turned = mx.MatsubaraData(factor * real.values, BETA, error=1e-5 * abs(factor))
    weight = mx.maxent(turned, signed=True, fast=True).weight(0, 1.5).value
    assert weight / factor == pytest.approx(ANOMALOUS.weight(0, 1.5), abs=0.02)


def test_pairing_of_f_alone():
    spectrum = mx.maxent(ANOMALOUS.data(noise=1e-5, stated=False), signed=True)
    assert "singlet" in spectrum.symmetries
    found = mx.pairing(spectrum)
    exact = -ANOMALOUS.time(np.array([0.0]), BETA)[0]
    assert found.order_parameter.value == pytest.approx(exact, abs=1e-3)
    assert found.sign_change.value == pytest.approx(1.5, abs=0.3)
    assert found.depairing_weight.value == pytest.approx(-ANOMALOUS.weight(1.5), abs=0.02)
    assert mx.cumulative_order_parameter(spectrum, [1.5]) == pytest.approx([ANOMALOUS.weight(0, 1.5)], abs=0.02)
    with pytest.raises(mx.InputError, match="Nambu matrix"):
        mx.gap_function(spectrum, 0.0)


def test_no_false_depairing():
    bcs = mx.models.bcs().data
    assert mx.pairing(mx.maxent(mx.MatsubaraData(bcs.values[:, 0, 1], bcs.beta), signed=True)).sign_change is None


def test_known_numbers_and_a_constant():
    data = MIXED.data(noise=1e-4)
    stated = mx.maxent(data, signed=True, norm=-0.1, moments=[-0.85])
    assert (stated.moment(0), stated.moment(1)) == pytest.approx((-0.1, -0.85), abs=1e-5)
    assert MIXED.distance(mx.maxent(data, signed=True, default_model=stated)) < 0.3

    shifted = data._replace(values=data.values - 0.7)
    sigma = mx.self_energy(shifted, signed=True)
    constant = sigma.estimate(lambda changed: changed.constant)
    assert abs(constant.value + 0.7) < 3 * constant.error < 2e-3
    assert MIXED.distance(mx.self_energy(shifted, -0.7, signed=True)) < 0.3
    with pytest.raises(mx.InputError, match="whole self-energy"):
        mx.quasiparticle_weight(sigma)


def test_a_constant_alone_has_no_spectrum():
    sigma = mx.self_energy(mx.MatsubaraData(0.3 + 1e-4 * complex_noise(100, 0), BETA, error=1e-4), signed=True)
    assert sigma.constant == pytest.approx(0.3, abs=1e-4)
    assert not sigma.values.any()


def test_bins_a_covariance_and_a_matrix_of_size_one():
    exact = MIXED.time(np.linspace(0, BETA, 41), BETA)
    data = mx.from_bins(exact + 1e-4 * complex_noise((80, 41), 0).real, BETA)
    assert_windows(mx.maxent(data, signed=True), MIXED)
    assert_windows(mx.maxent(data._replace(bins=None), signed=True), MIXED)
    boxed = mx.maxent(mx.TimeData(data.values[:, None, None], BETA), signed=True, fast=True)
    assert boxed.weight().error.shape == boxed.values.shape[1:] == boxed.fit.values.shape[1:] == (1, 1)


def test_at_zero_temperature():
    tau = np.linspace(0, 8, 60)
    data = mx.TimeData(np.exp(-2 * tau) / (1 + tau / 4) ** 4 - 1 / (1 + tau / 4) ** 4, np.inf, tau, 1e-5)
    spectrum = mx.maxent(data, signed=True)
    assert spectrum.omega[0] == 0
    assert (spectrum.weight(0, 2).value, spectrum.weight(2).value) == pytest.approx((0.958, -0.958), abs=0.05)


def test_a_smooth_error_is_not_followed():
    data = ANOMALOUS.data(noise=1e-6)
    hidden = Gaussians(((0.3, 12.0, 0.3), (-0.6, 12.5, 0.3), (0.3, 13.0, 0.3)))
    spectrum = mx.maxent(data._replace(values=data.values + hidden.matsubara(OMEGA)), signed=True)
    assert ANOMALOUS.distance(spectrum, span=5) < 0.6


def test_weights_that_cancel_are_doubted():
    close = Gaussians(((1.0, 0.98, 0.3), (-1.0, 1.02, 0.3)))
    ordinary = {check.name: check for check in mx.maxent(close.data(noise=1e-6), signed=True).checks}
    assert ordinary["cancellation"].passed
    with pytest.warns(mx.ContinuationWarning) as caught:
        mx.maxent(MIXED.data(noise=1e-5), signed=True, grid=np.linspace(-0.7, 0.7, 60), alpha=1e-3)
    assert any("kept its sign" in str(warning.message) for warning in caught)


def test_refusals():
    with pytest.raises(mx.InputError, match=r"signed=True.*whole matrix does better"):
        mx.maxent(ANOMALOUS.data())
    with pytest.raises(mx.InputError, match="signed is for a scalar"):
        mx.maxent(SINGLET.data(), signed=True)
    with pytest.raises(mx.InputError, match="zero within their noise"):
        mx.maxent(mx.MatsubaraData(complex_noise(100, 0), BETA, error=1.0), signed=True)
    with pytest.raises(mx.InputError, match="estimate"):
        mx.bootstrap(on_both_signs(PHASES), lambda spectrum: spectrum.moment(0), signed=True, fast=True)


def test_a_stored_result_keeps_its_errors(tmp_path):
    spectrum = mx.maxent(on_both_signs(PHASES), signed=True)
    mx.save(spectrum, tmp_path / "result.h5")
    for stored in (mx.load_result(tmp_path / "result.h5"), pickle.loads(pickle.dumps(spectrum))):
        assert stored == spectrum
        assert stored.weight(0, 2) == spectrum.weight(0, 2)
        np.testing.assert_allclose(stored.alpha_scan().values, spectrum.alpha_scan().values, atol=1e-8)


def test_settings_from_before_the_option():
    earlier = mx.Settings()
    del vars(earlier)["signed"]
    assert pickle.loads(pickle.dumps(earlier)) == mx.Settings()


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    f = ANOMALOUS.data("time", noise=1e-5)
    np.savetxt("f.dat", np.column_stack([f.tau, f.values]))
    assert main(["run", "f.dat", "--beta", "20", "--signed", "--second-opinion", "-o", "f"]) == 0
    assert "changes sign" in capsys.readouterr().out
    omega, cumulative, *_ = np.loadtxt("f/order_parameter.dat").T
    assert np.interp(1.5, omega, cumulative) == pytest.approx(ANOMALOUS.weight(0, 1.5), abs=0.02)

    both = on_both_signs(PHASES).halves
    values = np.append(both.adjoint.values.conj()[::-1], both.positive.values)
    np.savetxt("g12.dat", np.column_stack([np.append(-OMEGA[::-1], OMEGA), values.real, values.imag]))
    assert main(["run", "g12.dat", "--signed", "--second-opinion", "--triqs", "-o", "g12"]) == 0
    omega, real, imaginary = np.loadtxt("g12/spectrum.dat").T
    assert np.trapezoid(real + 1j * imaginary, omega) == pytest.approx(PHASES.weight(), abs=1e-3)


def test_a_batch_keeps_the_sign_of_a_function_that_has_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    negative = Gaussians(((-1.0, 0.5, 0.6),)).data("time")
    np.savetxt("g.dat", np.column_stack([negative.tau, negative.values]))
    assert main(["batch", "g.dat", "--signed", "--fast", "-o", "out"]) == 0
    (path,) = (tmp_path / "out" / "results").iterdir()
    assert mx.load_result(path).weight().value == pytest.approx(-1, abs=0.01)


def test_figures_show_the_negative_and_the_imaginary_part():
    from matplotlib.figure import Figure

    spectrum = mx.maxent(PHASES.data("time"), signed=True, fast=True)
    curves, image = Figure().subplots(2)
    assert len(spectrum.plot(curves).get_legend().get_texts()) == 2
    mx.plot_map([spectrum, spectrum], ax=image)
    (drawn,) = [*image.images, *image.collections]
    assert drawn.norm.vmin == -drawn.norm.vmax


def test_acflow_states_an_off_diagonal_function(tmp_path):
    data = MIXED.data(count=20)
    np.savetxt(tmp_path / "g.data", np.column_stack([data.points, data.values.real, data.values.imag, data.error]))
    base = 'finput = "g.data"\nktype = "fermi"\ngrid = "ffreq"\nngrid = 20\nbeta = 20.0\noffdiag = true\n'
    (tmp_path / "ac.toml").write_text(f"[BASE]\n{base}")
    assert main(["run", str(tmp_path / "ac.toml"), "-o", str(tmp_path / "out")]) == 0
    assert MIXED.distance(mx.load_result(tmp_path / "out" / "result.h5")) < 0.3
