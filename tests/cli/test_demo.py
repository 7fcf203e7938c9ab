"""The demos, against their exact answers."""

import shlex
import subprocess
import sys

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import norm
from typer.testing import CliRunner

import maxentaux as mx
from maxentaux.cli import main
from maxentaux.cli.app import app
from tests.cli.printed import numbers_after


def invoke(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).output


def assert_rows(output, truths, tolerance):
    """Each row is "label  continued ± error  exact"."""
    for label, truth in truths.items():
        found, error, exact = numbers_after(label, output)
        assert exact == pytest.approx(truth, rel=2e-3), label
        assert found == pytest.approx(truth, rel=tolerance), label
        assert 0 < error < 4 * tolerance * abs(truth), label


def pairing_of_lead():
    """By quadrature of the model's A₁₂, which is odd: I(ω) = ∫₀^ω dx A₁₂(x) tanh(βx/2)."""
    exact = mx.models.lead().exact
    omega = np.union1d(abs(exact.omega), np.linspace(0, 25, 25001))
    slope = exact(omega)[:, 0, 1] * np.tanh(50 * omega / 2)
    rise = np.cumsum(np.diff(omega) * (slope[1:] + slope[:-1]) / 2)
    return {
        "peak of I(ω)": omega[1:][rise.argmax()],
        "its height": rise.max(),
        "depairing weight": rise.max() - rise[-1],
        "order parameter": rise[-1],
    }


def transport_of_the_bubble(beta=10):
    """By quadrature of the model's definition, at ω = 0."""
    energy = np.linspace(-3, 3, 601)
    band = 0.6 * norm.pdf(energy, 0.6, 0.6) + 0.4 * norm.pdf(energy, -3.5, 0.8)
    bubble = np.pi * band**2 * beta * expit(beta * energy) * expit(-beta * energy)
    l11, l12, l22 = (np.trapezoid(bubble * energy**power, energy) for power in range(3))
    return {
        "conductivity": l11,
        "L₁₂": l12,
        "Seebeck coefficient": -beta * l12 / l11,
        "thermal conductivity": beta * (l22 - l12**2 / l11),
    }


def test_lead_draws_three_figures_and_writes_its_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output = invoke("demo", "lead", "--noise", "1e-3", "--seed", "2", "--method", "matrix", "-o", "./-lead")
    assert_rows(output, pairing_of_lead(), 0.15)
    assert ", A₁₂ changes sign at ω = 2." in output
    assert [path.read_bytes()[1:4] for path in tmp_path.glob("-lead/*.png")] == [b"PNG"] * 3
    written, data = mx.nambu(mx.load("-lead/g.dat"), mx.load("-lead/f.dat")), mx.models.lead(1e-3, 2).data
    assert output.endswith("  maxentaux run ./-lead/g.dat --anomalous -lead/f.dat -o -lead/result\n")
    assert written.values == pytest.approx(data.values)
    assert written.error == pytest.approx(data.error)


def test_thermoelectric_names_a_command_that_reads_its_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output = invoke("demo", "thermoelectric", "-o", "./-a folder")
    assert_rows(output, transport_of_the_bubble(), 0.1)
    _, _, file, _, columns, *rest = shlex.split(output.splitlines()[-1])
    assert file == "./-a folder/currents.dat"
    assert rest[:2] == ["--kind", "transport"]
    assert mx.load(file, columns=columns).values == pytest.approx(mx.models.thermoelectric().data.values)


def test_nothing_is_overwritten_without_force(tmp_path):
    (tmp_path / "currents.dat").write_text("mine")
    with pytest.raises(mx.InputError, match="--force"):
        invoke("demo", "thermoelectric", "-o", str(tmp_path))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    invoke("demo", "thermoelectric", "-o", str(tmp_path), "--force")
    assert (tmp_path / "currents.dat").read_text().startswith("# omega_n")


@pytest.mark.parametrize("option", [("--noise", "-1"), ("--seed", "-1"), ("--method", "pade")])
def test_a_bad_option_writes_nothing(tmp_path, option):
    with pytest.raises(mx.InputError, match=option[0][2:]):
        invoke("demo", "lead", "-o", str(tmp_path / "out"), *option)
    assert not list(tmp_path.iterdir())


def test_the_help_needs_no_numpy():
    code = "import sys, maxentaux.cli.demo; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_demo_finds_the_sign_change_and_its_hint_runs_despite_a_dash(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", "dwave", "--steps", "1", "-o", "./-dwave"]) == 0
    output = capsys.readouterr().out
    # On the Fermi surface u v = ±1/2.
    for label, weight in (("antinode on kx", -0.5), ("node", 0), ("antinode on ky", 0.5)):
        found, error, exact = numbers_after(label, output)
        assert abs(found - weight) < 0.01
        assert error < (0.01 if weight else 0.1)  # at the node the pole lies on the edge of the window
        assert exact == weight
    assert (tmp_path / "-dwave" / "dwave.png").read_bytes().startswith(b"\x89PNG")

    assert main([*shlex.split(output.splitlines()[-1])[1:], "--workers", "1"]) == 0
    weights = [spectrum.weight(low=0).value[0, 1] for spectrum in mx.load_batch("-dwave/batch")]
    np.testing.assert_allclose(weights, [0, -0.5, 0, 0.5, 0], atol=0.01)

    assert main(["demo", "dwave", "-o", "./-dwave"]) == 1
    assert "--force" in capsys.readouterr().err
