"""The kinds of `InputError` that readers tell apart, and how a message names its file and its option."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from maxentaux.errors import InputError

MOST_LISTED = 30  # choices in a message


class NoSuchPartError(InputError):
    """The source names no single function of its file. `load` adds the list of those that it holds."""


class LocatedError(InputError):
    """An error whose message already names its file.

    Attributes:
        place: The file, or "FILE:PART".
        cause: The message without the place.
    """

    def __init__(self, message: str, *, place: str = "", cause: str = "") -> None:
        super().__init__(message)
        self.place = place
        self.cause = cause

    @classmethod
    def at(cls, place: object, cause: str) -> "LocatedError":
        return cls(f"{place}: {cause}", place=str(place), cause=cause)


class SeveralFunctionsError(LocatedError):
    """The source names several functions, where one was asked for."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put the name of the file in front of any `InputError` that does not name one yet."""
    try:
        yield
    except LocatedError:
        raise
    except InputError as error:
        raise LocatedError.at(place, str(error)) from None
    except OSError as error:
        cause = f"The file cannot be read ({error.strerror or error}). Check it."
        raise LocatedError.at(place, cause) from None


def spelt(option: str) -> str:
    """An option as keyword and as flag, for a message that both Python and the command show."""
    return f"{option} (--{option.replace('_', '-')})"


# ────────────────────────────────────────
# The largest input that is read. A damaged header must not exhaust the memory; real data stay far below.

MAX_TEXT_BYTES = 2**28  # after unpacking
MAX_TEXT_LINES = 5 * 10**6
MAX_ARRAY_BYTES = 2**31  # of what is read into memory at once
MAX_POINTS = 10**6
MAX_MATRIX_SIZE = 256
MAX_FUNCTIONS = 10**6

_FLOAT_BYTES = 8  # smaller types are converted to this one


def check_array_size(shape: Sequence[int], itemsize: int = _FLOAT_BYTES) -> None:
    if math.prod(shape) * max(itemsize, _FLOAT_BYTES) > MAX_ARRAY_BYTES:
        raise InputError(
            f"An array of shape {tuple(shape)} is past the limit of {MAX_ARRAY_BYTES >> 30} GiB. Store a part of it."
        )


def check_function_count(name: str, count: int) -> None:
    if count > MAX_FUNCTIONS:
        raise InputError(f"{name} holds {count} functions, past the limit of {MAX_FUNCTIONS}. Store a part of it.")


def check_function_size(shape: Sequence[int]) -> None:
    """`shape` has the points first, and then the matrix axes."""
    if shape and shape[0] > MAX_POINTS:
        raise InputError(f"The function has {shape[0]} points, past the limit of {MAX_POINTS}. Store fewer.")
    size = max(shape[1:], default=1)
    if size > MAX_MATRIX_SIZE:
        raise InputError(f"The matrix has size {size}, past the limit of {MAX_MATRIX_SIZE}. Store a block.")
