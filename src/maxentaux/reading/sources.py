"""A source is "FILE" or "FILE:PART". A part is names and then indices, between slashes: "results/g/3"."""

import atexit
import math
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from maxentaux.reading.errors import MAX_ARRAY_BYTES, LocatedError, NoSuchPartError, check_function_count

# ────────────────────────────────────────
# The standard input as a file. A pipe can be read only once, so it is copied to a temporary file.

NAME = "/dev/stdin"  # unlike "-", it can be followed by ":PART" on a command line

_BLOCK_BYTES = 2**20
_copies: dict[Any, Path] = {}  # by stream, since a program may replace sys.stdin


def is_named(name: str) -> bool:
    """A file that is called "-" comes first."""
    return name == NAME or (name == "-" and not Path(name).is_file())


def copy_of_standard_input() -> Path:
    """The same file at every call. It is removed when the program ends."""
    stream = sys.stdin
    if stream is None or stream.closed or stream.isatty():
        raise LocatedError.at(NAME, "Nothing is piped in. Name a file, or pipe one: cat g.dat | maxentaux run - …")
    if stream not in _copies:
        folder = tempfile.mkdtemp(prefix="maxentaux-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        path = Path(folder, "stdin")
        _copy(getattr(stream, "buffer", stream), path)
        _copies[stream] = path
    return _copies[stream]


def is_copy(path: Path) -> bool:
    return path in _copies.values()


def _copy(stream: Any, path: Path) -> None:
    with path.open("wb") as file:
        while block := stream.read(_BLOCK_BYTES):
            file.write(block.encode() if isinstance(block, str) else block)
            if file.tell() > MAX_ARRAY_BYTES:
                cause = f"The input is past the limit of {MAX_ARRAY_BYTES >> 30} GiB. Save it in a file."
                raise LocatedError.at(NAME, cause)


# ────────────────────────────────────────
# A source is "FILE" or "FILE:PART". A part is names and then indices, between slashes: "results/g/3".

_LONGEST_INDEX = 11  # digits; `int` raises an error of its own for thousands of them


def split_source(source: str | os.PathLike[str]) -> tuple[Path, str]:
    """The file, and the part of it that follows a colon. A file's own name may hold colons too."""
    text = os.fspath(source)
    colons = [match.start() for match in re.finditer(":", text)]
    for cut in (len(text), *colons):
        if is_named(text[:cut]):
            return copy_of_standard_input(), text[cut + 1 :].strip("/")
        path = os.path.expanduser(text[:cut])  # noqa: PTH111 - Path.expanduser raises for an unknown user
        if os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises for a name that is too long
            return Path(path), text[cut + 1 :].strip("/")
    if os.path.isdir(text):  # noqa: PTH112
        raise LocatedError(f"{text} is a folder. Name a file in it.")
    if os.path.exists(text):  # noqa: PTH110
        raise LocatedError(f"{text} is a pipe or a device. Save the data in a regular file, or pipe them to '-'.")
    raise LocatedError.at(text, "There is no such file. Check its name and the working directory.")


def join_source(path: Path, part: str) -> str:
    name = NAME if is_copy(path) else str(path)
    return f"{name}:{part}" if part else name


def split_part(part: str) -> list[str]:
    return [word for word in part.split("/") if word]


def join_part(*words: str | int) -> str:
    """Empty words, such as the name of the one array of a .npy file, are left out."""
    return "/".join(str(word) for word in words if word != "")


def in_natural_order(name: str) -> tuple[tuple[int, str], ...]:
    """A key for sorting that puts "sh2" before "sh10"."""
    runs = re.findall(r"[0-9]+|[^0-9]+", name)
    return tuple((len(run), run) if run.isdecimal() else (0, run) for run in runs)


def named_array(names: Iterable[str], part: str) -> tuple[str, list[str]]:
    """Which of these arrays `part` names, and the words after that name."""
    for name in sorted(names, key=len, reverse=True):
        if lies_within(part, name):
            return name, split_part(part[len(name) :])
    raise NoSuchPartError(f"There is no array {part!r}." if part else "No array is named.")


def lies_within(part: str, group: str) -> bool:
    """Whether `part` is `group` itself or something below it. The empty group is the whole file."""
    return not group or f"{part}/".startswith(f"{group}/")


def indices(words: Sequence[str], shape: Sequence[int]) -> tuple[int, ...]:
    """The numbers at the end of a source, as in "g.npy:3", checked against the leading axes that they index."""
    if len(words) > len(shape) or not all(map(is_index, words, shape)):
        raise NoSuchPartError(f"There is no function {'/'.join(words)!r}.")
    return tuple(map(int, words))


def indexed_parts(name: str, shape: tuple[int, ...]) -> list[str]:
    """One for each place in a stack of this shape."""
    check_function_count(f"A stack of shape {shape}", math.prod(shape))
    return [join_part(name, *index) for index in np.ndindex(shape)]


def is_index(word: str, length: int) -> bool:
    return word.isdecimal() and len(word) <= _LONGEST_INDEX and int(word) < length


# ────────────────────────────────────────
# What the path of a function in an archive says: its iteration, its impurity and its quantity.
#
# solid_dmft    DMFT_results/it_7/Sigma_freq_0/up_0
# DCore         dmft_out/Sigma_iw/ite7/sh0/up
# w2dynamics    dmft-007/ineq-001/siw/0/1
# TRIQS         Sigma-7/up, as in its tutorials; with an underscore the number counts impurities

WILDCARD = "*"
SELF_ENERGY_NAME = re.compile(r"(?<![a-z])(sigma|sig(?![a-z])|self|s_?iw|Σ)", re.IGNORECASE)

_ITERATION_WORDS = "it|ite|iter|iteration|dmft|stat|step"
_IMPURITY_WORDS = "ineq|sh|shell|imp|impurity"
_ONLY_COUNTS = re.compile(rf"(?:{_ITERATION_WORDS}|{_IMPURITY_WORDS})[-_]?[0-9*]+")

_NUMBERED_ITERATION = re.compile(
    rf"(?P<stem>.*(?<![a-z])(?:{_ITERATION_WORDS})[-_]?|(?:Sigma|G|G0|Delta)(?:_[a-z]+)*-)(?P<number>[0-9]{{1,9}})",
    re.IGNORECASE,
)
_STEM_OF_LAST_ITERATION = {"last_iter": "it_", "dmft-last": "dmft-", "stat-last": "stat-"}

_IMPURITY = re.compile(
    rf"(?:(?<![a-z])(?P<word>{_IMPURITY_WORDS})[-_]?|^DMFT_results/[^/]+/[^/]+_)"
    r"(?P<number>[0-9]{1,9})(?=/|$)"
)
_COUNTED_FROM_ONE = ("ineq",)


@dataclass(frozen=True, kw_only=True)
class Iteration:
    """The word of a path that names an iteration.

    Attributes:
        depth: How many words come before it.
        stem: What the names of its series share, such as "it_".
        number: Infinite for a name that stands for the last one.
    """

    depth: int
    stem: str
    number: float


def iteration_in(part: str) -> Iteration | None:
    for depth, word in enumerate(split_part(part)):
        if word in _STEM_OF_LAST_ITERATION:
            return Iteration(depth=depth, stem=_STEM_OF_LAST_ITERATION[word], number=math.inf)
        match = _NUMBERED_ITERATION.fullmatch(word)
        if match:
            return Iteration(depth=depth, stem=match["stem"], number=int(match["number"]))
    return None


def with_word(part: str, depth: int, word: str) -> str:
    words = split_part(part)
    words[depth] = word
    return join_part(*words)


def impurity_in(part: str) -> int:
    """Counted from 0, and 0 if the path names none."""
    match = _IMPURITY.search(part)
    if match is None:
        return 0
    first = 1 if match["word"] in _COUNTED_FROM_ONE else 0
    return max(int(match["number"]) - first, 0)


def for_any_impurity(part: str) -> str:
    """With a wildcard in the place of the impurity's number."""
    match = _IMPURITY.search(part)
    if match is None:
        return part
    return part[: match.start("number")] + WILDCARD + part[match.end("number") :]


def quantity_in(path: str) -> str:
    """The last word that does more than count an impurity or an iteration, as DCore's last two do."""
    names = [word for word in split_part(path) if not _ONLY_COUNTS.fullmatch(word)]
    return names[-1] if names else ""


def without_indices(part: str) -> str:
    """The name of the array that "results/g/3/0" or "results/g/spin=0/k=3" indexes."""
    words = split_part(part)
    while words and (words[-1].isdecimal() or "=" in words[-1]):
        words.pop()
    return join_part(*words)
