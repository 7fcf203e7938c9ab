"""`load`: its sources and its errors."""

import gzip
import io
import pickle

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.cli import main
from maxentaux.errors import InputError
from maxentaux.reading.errors import LocatedError, located
from maxentaux.reading.load import load_job
from tests.reading import poles
from tests.reading.poles import save

# ────────────────────────────────────────
# The keywords of `load` and `load_job`.

OMEGA = poles.frequencies()
G = poles.g_iw(OMEGA)


@pytest.fixture
def green(tmp_path):
    return save(tmp_path / "g.dat", OMEGA, G.real, G.imag)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"eror": 1}, "Did you mean 'error'"),
        ({"error": 1, "covariance": 1}, "Give one"),
        ({"axis": "tau"}, "'time'"),
        ({"max_points": 1}, "at least 2"),
        ({"element": (0, 1)}, "scalar"),
        ({"hole": "g.dat"}, "--anomalous"),
    ],
)
def test_bad_options(green, options, message):
    with pytest.raises(mx.InputError, match=message):
        load_job(green, **options)


def test_innermost_file_is_named_and_survives_a_worker_process():
    with pytest.raises(LocatedError) as caught, located("g.dat"), located("error.dat"):
        raise InputError("Line 3 is damaged.")
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error) == "error.dat: Line 3 is damaged."
    assert (error.place, error.cause) == ("error.dat", "Line 3 is damaged.")


def table(*functions):
    text = io.BytesIO()
    np.savetxt(text, np.column_stack([OMEGA, np.column_stack(functions).view(float)]))
    return text.getvalue()


@pytest.fixture
def pipe(monkeypatch):
    return lambda content: monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))


def test_any_container_and_any_part(pipe):
    arrays = io.BytesIO()
    np.savez(arrays, g=G, wn=OMEGA)
    for content in (table(G), gzip.compress(table(G)), arrays.getvalue()):
        pipe(content)
        np.testing.assert_allclose(mx.load("-").values, G)
    pipe(table(G, 2 * G))
    np.testing.assert_allclose([mx.load("-:0").values, mx.load("/dev/stdin:1").values], [G, 2 * G])


def test_messages_and_proposed_commands_name_no_temporary_file(pipe, capsys):
    pipe(b"")
    with pytest.raises(mx.InputError, match=r"^/dev/stdin: The file is empty"):
        mx.load("-")
    pipe(table(G, 2 * G))
    assert main(["inspect", "-"]) == 0
    assert "maxentaux run /dev/stdin" in capsys.readouterr().out


def test_run_reads_it_and_batch_refuses(pipe, tmp_path, capsys):
    pipe(table(G))
    assert main(["run", "-", "--error", "1e-4", "--fast", "-o", str(tmp_path / "out")]) == 0
    assert mx.load_result(tmp_path / "out" / "result.h5").moment(0) == pytest.approx(1, abs=0.01)
    assert "maxentaux-" not in (tmp_path / "out" / "spectrum.dat").read_text()
    assert main(["batch", "-", "--workers", "1", "-o", str(tmp_path / "many")]) == 1
    assert "cannot read the standard input" in capsys.readouterr().err


def test_a_terminal_is_not_waited_for(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", terminal)
    with pytest.raises(mx.InputError, match="Nothing is piped in"):
        mx.load("-")
