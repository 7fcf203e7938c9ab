import shlex

import numpy as np

import maxentaux as mx
from maxentaux.cli import main
from tests.cli.printed import numbers_after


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
