"""A run that is watched, stopped, or out of room."""

import errno
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import maxentaux as mx
from maxentaux.cli import main
from tests.batch import peaks
from tests.known import SCALAR
from tests.terminal import Terminal, on_screen, stages_seen
from tests.writing.full_disk import full_disk

# ────────────────────────────────────────
# The command as a process of its own, which signals itself at a chosen moment.

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")

PROGRAM = """
import signal, sys, time
import maxentaux.cli.app
from maxentaux.cli import main
from maxentaux.writing.atomic import atomic_path

def stop():
    signal.raise_signal(signal.{name})

class Finalised:
    def __del__(self):
        stop()

def command(**_):
    with atomic_path("table.dat") as temporary:
        temporary.write_text("half")
        {moment}

maxentaux.cli.app.app = command
{before}
try:
    sys.exit(main([]))
except KeyboardInterrupt:  # Typer, which is left out here, turns it into this status
    sys.exit(130)
"""


def run(folder, name, moment, before=""):
    program = PROGRAM.format(name=name, moment=moment, before=before)
    done = subprocess.run([sys.executable, "-c", program], cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stderr, [path.name for path in folder.iterdir()]


@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGHUP", 129)])
def test_a_request_to_stop_leaves_no_half_file(tmp_path, name, status):
    default = f"signal.signal(signal.{name}, signal.SIG_DFL)"
    assert run(tmp_path, name, "stop()", default) == (status, "", [])


@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGINT", 130)])
def test_a_request_inside_a_finaliser_is_not_lost(tmp_path, name, status):
    heeded = "signal.signal(signal.SIGINT, signal.default_int_handler)"
    assert run(tmp_path, name, "Finalised(); [time.sleep(0.01) for _ in range(1000)]", heeded) == (status, "", [])


def test_a_repeated_request_does_not_cut_the_tidying_short(tmp_path):
    moment = "try: stop()\n        finally: stop(); print('tidied', end='', file=sys.stderr)"
    assert run(tmp_path, "SIGTERM", moment) == (143, "tidied", [])


def test_nohup_is_respected(tmp_path):
    ignored = "signal.signal(signal.SIGHUP, signal.SIG_IGN)"
    assert run(tmp_path, "SIGHUP", "stop()", ignored) == (0, "", ["table.dat"])


# ────────────────────────────────────────
# What `run` shows while it works, and what it says and leaves if it is stopped.

RUN = ["run", "g.dat", "--fast", "-o", "out"]


@pytest.fixture
def beside_a_file(tmp_path, monkeypatch, no_figure):
    monkeypatch.chdir(tmp_path)
    data = SCALAR.data()
    np.savetxt("g.dat", np.column_stack([data.frequencies, data.values.real, data.values.imag]))


def stopped_at(stage, monkeypatch):
    """The message after Ctrl-C at that stage."""

    def interrupt(reached):
        if reached == stage:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", Terminal())
        stages_seen(patch, interrupt)
        assert main(RUN) == 130
        return on_screen(sys.stderr.getvalue())[0]


@pytest.mark.usefixtures("beside_a_file")
def test_stages_are_shown_on_a_terminal_and_not_in_a_pipe(monkeypatch):
    seen = stages_seen(monkeypatch)
    assert main(RUN) == 0
    assert seen == []
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert main([*RUN, "--force"]) == 0
    expected = ["reading", "noise", "checks", "errors", "tables", "figure", "report"]
    assert [stage for stage in dict.fromkeys(seen) if stage in expected] == expected


@pytest.mark.usefixtures("beside_a_file")
def test_a_stopped_solver_leaves_nothing(monkeypatch):
    assert stopped_at("poles", monkeypatch) == "Interrupted. Nothing was written."
    assert not Path("out").exists()


@pytest.mark.parametrize("stage", ["errors", "figure"])
@pytest.mark.usefixtures("beside_a_file")
def test_a_stop_after_the_solver_names_the_files_and_the_way_to_the_page(stage, monkeypatch):
    message = stopped_at(stage, monkeypatch)
    listed, command = message.removeprefix("Interrupted. Written whole in out: ").split(". For the page alone: ")
    assert set(listed.split(", ")) == {path.name for path in Path("out").iterdir()}
    assert mx.load_result("out").moment(0) == pytest.approx(1, abs=0.01)
    assert main(shlex.split(command)[1:]) == 0
    assert Path("out/report.html").exists()


# ────────────────────────────────────────
# Every command on a full disk: one message that names the file, and nothing half-written.

CAUSE = os.strerror(errno.EFBIG)


@pytest.mark.parametrize(
    ("line", "limit", "failed"),
    [
        ("run g.dat --fast -o out", 4096, "result.h5"),
        ("run g.dat --fast -o out --omega -4:4:3000", 100_000, "spectrum.dat"),
        ("report result_v1.h5 -o out/page.html", 4096, "page.html"),
        ("demo thermoelectric -o out", 4096, "transport.png"),
    ],
)
def test_the_file_is_named(tmp_path, monkeypatch, capsys, line, limit, failed):
    monkeypatch.chdir(tmp_path)
    peaks.save_columns("g.dat", peaks.green(0))
    shutil.copy(Path(__file__).parents[1] / "writing" / "result_v1.h5", ".")
    with full_disk(limit):
        status = main(line.split())
    assert status == 1
    assert capsys.readouterr().err == f"Error: {Path('out', failed)}: {CAUSE}.\n"
    assert {path.name for path in Path("out").iterdir()} <= {"result.h5"} - {failed}


def test_the_standard_output_is_named(tmp_path):
    command = [sys.executable, "-B", "-m", "maxentaux", "--version"]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    with (tmp_path / "log").open("w") as log, full_disk(4):
        done = subprocess.run(command, stdout=log, stderr=subprocess.PIPE, text=True, env=buffered)
    assert (done.returncode, done.stderr) == (1, f"Error: The standard output: {CAUSE}.\n")


def test_a_forced_run_that_fails_keeps_the_earlier_one(tmp_path, monkeypatch, no_figure):
    z = 1j * np.pi * np.arange(1, 100, 2) / 10
    np.savetxt(tmp_path / "g.dat", np.column_stack([z.imag, (1 / (z + 1j)).real, (1 / (z + 1j)).imag]))
    command = ["run", str(tmp_path / "g.dat"), "--error", "1e-3", "-o", str(tmp_path / "out"), "--force"]
    assert main(command) == 0
    earlier = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("maxentaux.report.folder.render", fail)
    assert main([*command, "--fast"]) == 1
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == earlier
