"""The stage that long work has reached.

The work names its stages with `announce` and `counted`, which do nothing unless a caller is `showing` them.
"""

import sys
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from datetime import timedelta
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.live import Live

T = TypeVar("T")

QUIET_SECONDS = 1.5  # work that ends sooner shows nothing
REDRAWS_PER_SECOND = 5
# The pauses between the lines of a log grow, so that a day's run leaves one that can be read.
PAUSE_PER_ELAPSED = 0.25
LONGEST_PAUSE_SECONDS = 300.0


class _Display:
    """One line, which Rich keeps up to date on a terminal. A log gets it now and then."""

    def __init__(self) -> None:
        self.parts: tuple[str, ...] = ()
        self.stage = ""
        self._start = time.monotonic()
        self._log_due = QUIET_SECONDS
        self.live = self._on_terminal() if sys.stderr.isatty() else None

    def move_to(self, parts: tuple[str, ...], stage: str) -> None:
        self.parts = parts
        self.stage = stage
        elapsed = time.monotonic() - self._start
        if self.live is None and elapsed >= self._log_due and (parts or stage):
            self._log_due = elapsed + min(max(PAUSE_PER_ELAPSED * elapsed, QUIET_SECONDS), LONGEST_PAUSE_SECONDS)
            with suppress(OSError):  # a lost log must not end the work
                note(self._line())

    def _line(self) -> str:
        elapsed = time.monotonic() - self._start
        place = ", ".join(filter(None, (*self.parts, self.stage)))
        return f"[{elapsed:.0f} s] {place}" if elapsed >= QUIET_SECONDS else ""

    def _on_terminal(self) -> "Live":
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        return Live(
            get_renderable=lambda: Text(self._line(), no_wrap=True),
            console=Console(stderr=True),
            refresh_per_second=REDRAWS_PER_SECOND,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )


# Each thread has its own, so that calls side by side do not name each other's stages.
_display: ContextVar[_Display | None] = ContextVar("display", default=None)


def announce(stage: str) -> None:
    """The work is now at this stage."""
    display = _display.get()
    if display is not None:
        display.move_to(display.parts, stage)


def counted(noun: str, items: Collection[T]) -> Iterator[T]:
    """The items, with "block 2 of 5" before the stages that are announced for each."""
    with counting(noun, len(items)) as advance:
        for item in items:
            yield item
            advance()


@contextmanager
def counting(noun: str, total: int) -> Iterator[Callable[[], None]]:
    """`counted` for work that is no plain loop. It gives the function to call when an item is done."""
    display = _display.get()
    if display is None or total <= 1:
        yield lambda: None
        return
    outer = display.parts
    done = 0
    first_done_at = 0.0

    def advance() -> None:
        nonlocal done, first_done_at
        done += 1
        part = f"{noun} {min(done + 1, total)} of {total}"
        if done == 1:  # the wait for the first says nothing of the speed, since workers must start
            first_done_at = time.monotonic()
        elif seconds_left := round((time.monotonic() - first_done_at) * (total - done) / (done - 1)):
            part += f" ({timedelta(seconds=seconds_left)} left)"
        display.move_to((*outer, part), "")

    with within(f"{noun} 1 of {total}"):
        yield advance


@contextmanager
def within(part: str) -> Iterator[None]:
    """Puts `part` before the stages that are announced meanwhile. Afterwards the earlier stage is back."""
    display = _display.get()
    if display is None:
        yield
        return
    outer = display.parts
    stage = display.stage
    display.move_to((*outer, part), "")
    try:
        yield
    finally:
        display.move_to(outer, stage)


@contextmanager
def showing(wanted: bool = True) -> Iterator[None]:
    """Names the stages on the standard error stream: on a terminal in one line, which is erased at the end."""
    if not wanted or sys.stderr is None or _display.get() is not None:
        yield
        return
    display = _Display()
    token = _display.set(display)
    try:
        with display.live or nullcontext():
            yield
    finally:
        _display.reset(token)


@contextmanager
def cleared() -> Iterator[None]:
    """Takes the line away while something else is printed."""
    display = _display.get()
    if display is None or display.live is None:
        yield
        return
    display.live.stop()
    try:
        yield
    finally:
        display.live.start()


def note(line: str) -> None:
    """A line that stays, on the standard error stream."""
    with cleared():
        print(line, file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """With control characters written out, as a file's name or content may hold them."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
