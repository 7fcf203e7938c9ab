"""How far a job has come: a bar on a terminal, and plain lines in a log."""

import sys
import time
from datetime import timedelta
from typing import Any, Self

FIRST_LINE_SECONDS = 5.0
LONGEST_PAUSE_SECONDS = 300.0


class Progress:
    """Counts up to `total` on the standard error stream, unless it is not `shown`."""

    def __init__(self, label: str, total: int, *, shown: bool = True) -> None:
        self._label, self._total, self._shown, self._done = label, total, shown and total > 0, 0
        self._start, self._due = 0.0, FIRST_LINE_SECONDS
        self._bar: Any = None

    def __enter__(self) -> Self:
        if self._shown and sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            self._bar = progress.Progress(
                self._label,
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TimeRemainingColumn(),
                "left",
                console=Console(stderr=True),
                transient=True,
                refresh_per_second=4,
                speed_estimate_period=LONGEST_PAUSE_SECONDS,
            )
            self._task = self._bar.add_task(self._label, total=self._total)
            self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def advance(self) -> None:
        self._done += 1
        now = time.monotonic()
        # The clock starts with the first item, since the wait for the workers says nothing about their speed.
        self._start = now if self._done == 1 else self._start
        elapsed = now - self._start
        if self._bar is not None:
            self._bar.advance(self._task)
        elif elapsed >= self._due:
            # The pauses grow, so that a day's run leaves a log that can be read.
            self._due = elapsed + min(max(FIRST_LINE_SECONDS, elapsed / 4), LONGEST_PAUSE_SECONDS)
            left = timedelta(seconds=round(elapsed * (self._total - self._done) / (self._done - 1)))
            self.say(f"{self._label}: {self._done} of {self._total}, {left} left")

    def say(self, line: str) -> None:
        """A line that stays, above the bar."""
        if self._bar is not None:
            self._bar.console.print(line, markup=False, highlight=False, emoji=False, soft_wrap=True)
        elif self._shown:
            self.note(line)

    @staticmethod
    def note(line: str) -> None:
        """A line while no bar is drawn."""
        print(line, file=sys.stderr, flush=True)
