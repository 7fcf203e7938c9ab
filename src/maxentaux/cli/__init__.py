"""The command `maxentaux`.

No module here imports NumPy until a command runs, so that help is quick.
"""

import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from maxentaux import progress
from maxentaux.cli.terminal import Stopped, exit_status, unwinding
from maxentaux.errors import ContinuationWarning, ConvergenceError, InputError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its status. docs/command.md lists those."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal without Greek letters must not end a finished run.
            stream.reconfigure(errors="backslashreplace")
    try:
        with unwinding(), _plain_warnings():
            from maxentaux.cli.app import app

            app(args=None if arguments is None else list(arguments), prog_name="maxentaux")
    except SystemExit as end:
        return _status_of(end)
    except (KeyboardInterrupt, Stopped) as stop:
        return exit_status(stop)
    except (InputError, ConvergenceError) as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(_message_of(error))
    except MemoryError:
        return _fail("There is not enough memory. Use fewer points (--max-points) or a smaller grid.")
    return 0


def _status_of(end: SystemExit) -> int:
    """As Python reads it: no code is success, and a message is failure."""
    if isinstance(end.code, int):
        return end.code
    return 0 if end.code is None else 1


def _message_of(error: OSError) -> str:
    place = error.filename2 or error.filename
    if place is None and _drop_unwritable_output():
        place = "The standard output"
    return f"{place}: {error.strerror}." if place and error.strerror else str(error)


def _drop_unwritable_output() -> bool:
    """Whether the standard output is stuck. It is then dropped, lest it fail again at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return True
    return False


def _fail(message: str) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return 1


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Each warning once, without the line of source that raised it."""
    seen = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            progress.note(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", ContinuationWarning)
        warnings.showwarning = show
        yield
