import shlex

import numpy as np

import maxentaux as mx
from maxentaux.cli import main


def test_the_demo_finds_the_sign_change_and_its_hint_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", "dwave", "--steps", "1"]) == 0
    lines = capsys.readouterr().out.splitlines()
    found = [float(line.split("±")[0].split()[-1]) for line in lines if "±" in line]
    # On the Fermi surface u v = ±1/2.
    np.testing.assert_allclose(found, [-0.5, 0, 0.5], atol=0.01)
    assert (tmp_path / "dwave-demo" / "dwave.png").read_bytes().startswith(b"\x89PNG")

    assert main([*shlex.split(lines[-1])[1:], "--workers", "1"]) == 0
    weights = [spectrum.weight(low=0).value[0, 1] for spectrum in mx.load_batch("dwave-demo/batch")]
    np.testing.assert_allclose(weights, [0, -0.5, 0, 0.5, 0], atol=0.01)

    assert main(["demo", "dwave"]) == 1
    assert "--force" in capsys.readouterr().err
