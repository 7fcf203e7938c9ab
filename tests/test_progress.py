"""The line that names the stage of long work."""

import sys
import time

import pytest

import maxentaux as mx
from maxentaux import progress
from tests.known import SCALAR
from tests.terminal import Terminal, on_screen, stages_seen


def wait_for(text, stream):
    deadline = time.monotonic() + 10
    while text not in stream.getvalue():
        assert time.monotonic() < deadline, stream.getvalue()
        time.sleep(0.001)


def test_short_work_shows_nothing(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with progress.showing():
        progress.announce("noise")
    assert "noise" not in sys.stderr.getvalue()


@pytest.mark.parametrize("function", [mx.maxent, mx.self_energy])
def test_a_continuation_names_its_stages_only_if_asked(function, monkeypatch):
    seen = stages_seen(monkeypatch)
    silent = function(SCALAR.data(), fast=True)
    assert seen == []
    assert function(SCALAR.data(), fast=True, progress=True) == silent
    assert seen.index("noise") < seen.index("poles") < seen.index("checks")


def test_a_terminal_gets_one_line_that_leaves_no_trace(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    with progress.showing():
        progress.announce("a [bold]stage with a long name")
        wait_for("s] a [bold]stage with a long name", sys.stderr)
        progress.note("Failed: g[1].dat")
        for number in progress.counted("block", [1, 2]):
            progress.announce("poles")
            wait_for(f"block {number} of 2, poles", sys.stderr)
    assert on_screen(sys.stderr.getvalue()) == ["Failed: g[1].dat"]


def test_a_log_gets_few_plain_lines_with_the_time_left(monkeypatch, capsys):
    now = [0]
    with monkeypatch.context() as patch:
        patch.setattr(progress.time, "monotonic", lambda: now[0])
        with progress.showing():
            for _ in progress.counted("item", range(3600)):
                now[0] += 1
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "[2 s] item 3 of 3600 (0:59:58 left)"
    assert 10 < len(lines) < 50
