"""Real processes, stopped part-way."""

import os
import re
import signal
import subprocess
from functools import partial

import pytest

from maxentaux.cli import main
from tests.batch import peaks

psutil = pytest.importorskip("psutil")
resource = pytest.importorskip("resource", reason="needs POSIX signals and limits")

pytestmark = pytest.mark.usefixtures("no_series")


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.kill, signal.SIGKILL), (os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.killpg, signal.SIGTERM)],
    ids=["kill -9", "Ctrl-C", "kill", "time limit"],
)
def test_a_stopped_run_resumes(undisturbed, assert_undisturbed, tmp_path, send, number):
    out = tmp_path / "out"
    words = ["batch", undisturbed[0], "-o", str(out), "--workers"]
    heed_interrupts = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs ignore them
    with peaks.started([*peaks.COMMAND, *words, "2"], preexec_fn=heed_interrupts) as run:
        peaks.wait_until(lambda: len(peaks.stamps(out)) >= 3)
        children = psutil.Process(run.pid).children()
        send(run.pid, number)
        text = run.communicate(timeout=120)[1]
        peaks.wait_until(lambda: all(map(is_gone, children)))
    if number != signal.SIGKILL:
        assert run.returncode == 128 + number
        assert not list(out.rglob("*.tmp"))
        assert "the same command resumes" in text
        assert "Traceback" not in text
    before = peaks.stamps(out)
    assert not (out / "summary.csv").exists()
    assert main([*words, "1"]) == 0
    assert before.items() < peaks.stamps(out).items()
    assert not list(out.rglob("*.tmp"))
    assert_undisturbed(out)


def test_a_killed_worker_costs_only_a_retry(undisturbed, assert_undisturbed, tmp_path):
    out = tmp_path / "out"
    with peaks.started([*peaks.COMMAND, "batch", undisturbed[0], "-o", out, "--workers", "2"]) as run:
        peaks.wait_until(lambda: len(peaks.stamps(out)) >= 3)
        next(child for child in psutil.Process(run.pid).children() if "LokyProcess" in str(child.cmdline())).kill()
        assert len(peaks.stamps(out)) < len(peaks.stamps(undisturbed[1]))
        text = run.communicate(timeout=120)[1]
    assert run.returncode == 0
    assert "Traceback" not in text
    assert not list(out.rglob("*.tmp"))
    assert_undisturbed(out)


@pytest.mark.parametrize(
    ("limit", "failed", "saved"),
    [(15_000, r"results/\S+\.h5", False), (100_000, r"spectra\.nc", True)],
    ids=["results", "view"],
)
def test_a_full_disk_loses_nothing(undisturbed, assert_undisturbed, tmp_path, limit, failed, saved):
    out = tmp_path / "out"
    words = ["batch", undisturbed[0], "-o", str(out), "--workers", "1"]
    # A limit on the size of files makes writes fail part-way, as a full disk does.
    code = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit})); {peaks.COMMAND[-1]}"
    run = subprocess.run([peaks.COMMAND[0], "-B", "-c", code, *words], capture_output=True, text=True, check=False)
    assert run.returncode == 1
    assert re.search(rf"Error: {re.escape(str(out))}/{failed}: File too large. What is finished is saved", run.stderr)
    before = peaks.stamps(out)
    assert bool(before) == saved
    assert not list(out.rglob("*.tmp"))
    assert main(words) == 0
    assert before.items() <= peaks.stamps(out).items()
    assert_undisturbed(out)
