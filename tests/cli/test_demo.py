import shlex
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import maxentaux as mx
from maxentaux.cli.app import app


def invoke(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).output


def test_lead_draws_three_figures_and_writes_its_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output = invoke("demo", "lead", "--noise", "1e-3", "--seed", "2", "--method", "matrix")
    assert "changes sign" in output
    assert [path.read_bytes()[1:4] for path in tmp_path.glob("lead-demo/*.png")] == [b"PNG"] * 3
    written, data = mx.nambu(mx.load("lead-demo/g.dat"), mx.load("lead-demo/f.dat")), mx.models.lead(1e-3, 2).data
    assert written.values == pytest.approx(data.values)
    assert written.error == pytest.approx(data.error)


def test_thermoelectric_names_a_command_that_reads_its_data(tmp_path):
    output = invoke("demo", "thermoelectric", "-o", str(tmp_path / "a folder"))
    assert "Seebeck" in output
    _, _, file, _, columns, *rest = shlex.split(output.splitlines()[-1])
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
