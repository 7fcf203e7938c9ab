"""The exceptions and the warning that the package raises."""

from importlib import import_module
from typing import Any


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class ConvergenceError(RuntimeError):
    """An iteration ended without a usable solution."""


class ContinuationWarning(UserWarning):
    """A result is doubtful. The message says why, and what to do."""


# ────────────────────────────────────────
# Optional packages, imported when they are first needed.


def import_extra(module: str, extra: str, user: str) -> Any:
    """The module, or a message that `user` needs it and that `extra` brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f'{user} needs the package {module}. Install it with `pip install ".[{extra}]"` in a clone of maxentaux.'
        ) from error
