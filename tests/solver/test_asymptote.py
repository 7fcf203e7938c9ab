"""Bosons V ± χ(iν), from the solver to the command."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxentaux as mx
from maxentaux.cli import main
from tests.cli.printed import assert_figure
from tests.known import EVEN, REAL, SCALAR, Gaussians, complex_noise

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::maxentaux.ContinuationWarning")

CHI = EVEN.data(statistics="boson", noise=1e-5)


def shifted(value, sign, chi=CHI):
    return chi._replace(values=value + sign * chi.values)


@settings(max_examples=6)
@given(st.floats(-30, 30), st.sampled_from([1, -1]), st.booleans())
def test_any_value_with_either_sign(value, sign, is_known):
    data = shifted(value, sign)
    spectrum = mx.maxent(data, at_infinity=value if is_known else "fit")
    assert spectrum.screened == (sign < 0)
    assert spectrum.constant == 0
    assert EVEN.distance(spectrum) < 0.15
    found = spectrum.estimate(lambda changed: changed.at_infinity)
    assert abs(found.value - value) <= 3 * found.error < 1e-3
    assert abs(spectrum.fit.values - data.values).max() < 6e-5
    assert spectrum.retarded(0.7j) == pytest.approx(value + sign * EVEN.matsubara(0.7, "boson"), abs=1e-4)


def test_the_value_and_the_spectrum_err_together():
    """Weight far out trades against V, so that W at a measured frequency is known better than V."""
    spectrum = mx.maxent(shifted(4.0, -1)._at_points(np.arange(15)), at_infinity="fit")
    at_point = spectrum.estimate(lambda changed: changed.retarded(3j))
    assert at_point.error < 2e-5 < spectrum.estimate(lambda changed: changed.at_infinity).error


@pytest.mark.parametrize("method", ["matrix", "auxiliary"])
def test_a_matrix(method):
    bare = np.array([[5.0, 2.0], [2.0, 4.0]])
    spectrum = mx.maxent(shifted(bare, -1, REAL.data(statistics="boson", noise=1e-5)), method, at_infinity="fit")
    np.testing.assert_allclose(spectrum.at_infinity, bare, atol=1e-3)
    assert REAL.distance(spectrum) < 0.2


@pytest.mark.parametrize(("at_infinity", "constant"), [("fit", 0.5), (3.0, "fit"), (3.0, 0.5)])
def test_beside_a_static_term(at_infinity, constant):
    with_static = CHI._replace(values=CHI.values + 0.5 * (CHI.points == 0))
    spectrum = mx.maxent(shifted(3.0, -1, with_static), at_infinity=at_infinity, constant=constant)
    assert spectrum.at_infinity == pytest.approx(3, abs=1e-3)
    assert spectrum.constant == pytest.approx(0.5, abs=0.05)
    assert spectrum.fit.values[0] == pytest.approx(1.5, abs=1e-4)


def test_times_hold_only_the_sign():
    data = shifted(0.0, -1, EVEN.data("time", statistics="boson", noise=1e-5))
    assert mx.maxent(data, at_infinity=3.0, fast=True).retarded(1e-6j) == pytest.approx(2, abs=1e-3)
    assert any("δ(τ)" in note for note in mx.maxent(data, at_infinity="fit", fast=True).notes)


def test_signed_bins_on_free_frequencies():
    model = Gaussians(((0.3, -1.5, 0.5), (-0.4, 1.0, 0.4)))
    nu = np.geomspace(0.05, 50, 40)
    bins = 2 + model.matsubara(nu, "boson") + 1e-4 * complex_noise((100, 40), 0)
    data = mx.from_bins(bins, np.inf, axis="frequency", points=nu, statistics="boson")
    spectrum = mx.maxent(data, signed=True, at_infinity="fit")
    assert spectrum.at_infinity == pytest.approx(2, abs=1e-3)
    assert model.distance(spectrum) < 0.25


def test_refusals():
    for value, sign in ((4.0, -1), (-4.0, 1)):
        with pytest.raises(mx.InputError, match="at_infinity='fit'"):
            mx.maxent(shifted(value, sign))
    with pytest.raises(mx.InputError, match="opposite sign"):
        mx.maxent(shifted(0.0, -1))
    with pytest.raises(mx.InputError, match="for bosons"):
        mx.maxent(SCALAR.data(), at_infinity="fit")
    with pytest.raises(mx.InputError, match="cannot both"):
        mx.maxent(CHI, at_infinity="fit", constant="fit")


@pytest.mark.parametrize("constant", [0.1, 2.0])
def test_a_constant_that_would_pass_for_far_weight_is_refused(constant):
    with pytest.raises(mx.InputError, match="at_infinity"):
        mx.maxent(shifted(constant, 1), fast=True)


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("w.dat", np.column_stack([CHI.points, -4 - CHI.values.real]))
    assert main(["inspect", "w.dat"]) == 0
    assert "--at-infinity fit" in capsys.readouterr().out
    assert main(["run", "w.dat", "--at-infinity", "fit", "--second-opinion", "-o", "out"]) == 0
    assert_figure("value at infinity", capsys.readouterr().out, -4, 1e-3)
    stored = mx.load_result("out")
    assert stored.retarded(1e-6j) == pytest.approx(-5, abs=1e-3)
    assert stored.estimate(lambda changed: changed.at_infinity).error > 0
    omega, rational = np.loadtxt("out/second_opinion.dat").T
    assert np.trapezoid(rational, omega) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    "entry", ["value at infinite frequency: -4", "finite value at infinite frequency (yes/[no]): yes"]
)
def test_the_entries_of_omegamaxent(tmp_path, monkeypatch, entry):
    monkeypatch.chdir(tmp_path)
    np.savetxt("w.dat", np.column_stack([CHI.points, -4 - CHI.values.real, CHI.values.imag]))
    (tmp_path / "params.dat").write_text(f"data file: w.dat\nbosonic data (yes/[no]): yes\n{entry}\n")
    assert main(["run", "params.dat", "--fast", "-o", "out"]) == 0
    assert mx.load_result("out").retarded(1e-6j) == pytest.approx(-5, abs=1e-3)
