"""What the path of a function in an archive says: its iteration, its impurity and its quantity.

solid_dmft    DMFT_results/it_7/Sigma_freq_0/up_0
DCore         dmft_out/Sigma_iw/ite7/sh0/up
w2dynamics    dmft-007/ineq-001/siw/0/1
TRIQS         Sigma-7/up, as in its tutorials; with an underscore the number counts impurities
"""

import math
import re
from dataclasses import dataclass

from maxentaux.reading.sources import join_part, split_part

WILDCARD = "*"
SELF_ENERGY_NAME = re.compile(r"(?<![a-z])(sigma|sig(?![a-z])|self|s_?iw|Σ)", re.IGNORECASE)

_ITERATION_WORDS = "it|ite|iter|iteration|dmft|stat"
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
