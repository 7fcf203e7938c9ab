"""The exceptions and the warning that the package raises."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class ConvergenceError(RuntimeError):
    """An iteration ended without a usable solution."""


class ContinuationWarning(UserWarning):
    """A result is doubtful. The message says why, and what to do."""
