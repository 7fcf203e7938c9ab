"""What a command shows while it works: its stage, the lines that stay, and a word if it is stopped."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

import typer

from maxentaux import progress

# ────────────────────────────────────────
# Requests to stop: Ctrl-C, the SIGTERM of a job's time limit, and the SIGHUP of a lost terminal.
#
# By default the last two end Python on the spot, without a word and with files half-written.

_REQUESTS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_RETRY_SECONDS = 0.01  # for the finaliser that swallowed a request to return


class Stopped(BaseException):
    """What `KeyboardInterrupt` is for Ctrl-C, for the signal `number`."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def exit_status(stop: KeyboardInterrupt | Stopped) -> int:
    """As a shell reports a process that this signal ended."""
    return 128 + _number_of(stop)


@contextmanager
def unwinding() -> Iterator[None]:
    """Turns a request into `Stopped`, so that workers are ended and temporary files removed."""
    is_unwinding = False
    report_unraisable = sys.unraisablehook

    def stop(number: int, _: FrameType | None) -> None:
        nonlocal is_unwinding
        # Some senders signal both the process and its group. A repeat must not cut the tidying short.
        if not is_unwinding:
            is_unwinding = True
            raise Stopped(number)

    def ask_again(unraisable: Any) -> None:
        """Python drops an exception that is raised inside a finaliser, of which h5py runs many."""
        nonlocal is_unwinding
        if isinstance(unraisable.exc_value, KeyboardInterrupt | Stopped):
            is_unwinding = False
            number = _number_of(unraisable.exc_value)
            threading.Timer(_RETRY_SECONDS, _thread.interrupt_main, [number]).start()
        else:
            report_unraisable(unraisable)

    # What is ignored, as under nohup, or handled by a program that calls ours, stays so.
    unhandled = [number for number in _REQUESTS if signal.getsignal(number) == signal.SIG_DFL]
    sys.unraisablehook = ask_again
    try:
        with _handling(unhandled, stop):
            yield
    finally:
        sys.unraisablehook = report_unraisable


@contextmanager
def ending_at_once(last_words: Callable[[], None]) -> Iterator[None]:
    """Lets a request end the process on the spot after all, once `last_words` are said."""

    def end(number: int, _: FrameType | None) -> None:
        with suppress(OSError, RuntimeError):  # the stream may be gone, or in use
            last_words()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    heeded = [number for number in _REQUESTS if signal.getsignal(number) != signal.SIG_IGN]
    with _handling(heeded, end):
        yield


@contextmanager
def _handling(numbers: list[int], handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        numbers = []  # only that thread may set handlers
    earlier = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in earlier.items():
            signal.signal(number, previous or signal.SIG_DFL)


def _number_of(stop: KeyboardInterrupt | Stopped) -> int:
    return stop.number if isinstance(stop, Stopped) else signal.SIGINT


# ────────────────────────────────────────
# The stage, and the lines that stay.


@contextmanager
def long_work() -> Iterator[None]:
    """Names the stage, if the error stream is a terminal."""
    with interruptible(), progress.showing(sys.stderr is not None and sys.stderr.isatty()):
        yield


@contextmanager
def interruptible() -> Iterator[None]:
    """Says that the command was stopped. The notes of the exception tell what it left."""
    try:
        yield
    except (KeyboardInterrupt, Stopped) as stop:
        with suppress(OSError):  # after SIGHUP the terminal may be gone
            say(" ".join(["Interrupted.", *getattr(stop, "__notes__", [])]), err=True)
        raise


def say(text: str, *, err: bool = False) -> None:
    """Prints what the line of the stage must not run into."""
    with progress.cleared():
        typer.echo(text, err=err)
