"""From the command's files, patterns, archives and stacks to items, each with its partners."""

import glob
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from maxentaux.batch.engines import Engine, completed
from maxentaux.errors import InputError
from maxentaux.progress import counting, note
from maxentaux.reading.errors import located
from maxentaux.reading.infer.arrays import stack_length
from maxentaux.reading.load import survey
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.sources import is_named, join_part, join_source, split_source
from maxentaux.reading.stated import Momentum
from maxentaux.report.series import in_numerical_order, numbers_in

# ────────────────────────────────────────
# Patterns such as 'g_*.dat', and the names that they match.

_WILDCARD = re.compile(r"[*?\[]")


def is_pattern(source: str) -> bool:
    """The name of an existing file is none, whatever its characters."""
    try:
        split_source(source)
    except InputError:
        return _WILDCARD.search(source) is not None
    return False


def matches(source: str) -> list[str]:
    """The sources that "PATTERN" or "PATTERN:PART" stands for, in numerical order."""
    colons = [match.start() for match in re.finditer(":", source)]
    for cut in (len(source), *colons):
        pattern = os.path.expanduser(source[:cut])  # noqa: PTH111 - Path's raises for an unknown user
        files = glob.glob(pattern, recursive=True)  # noqa: PTH207 - Path's takes no absolute pattern
        if files:
            return [f"{Path(file)}{source[cut:]}" for file in in_numerical_order(files)]
    raise InputError(f"No file matches {source}. Check the pattern and the working directory.")


# ────────────────────────────────────────
# Which of many files belongs to which input, as f_7.dat does to g_7.dat.
#
# A shift by one would give plausible, wrong spectra, so the numbers in their names must agree.

Key = tuple[float, ...]


def paired(names: list[str], partners: list[str], keyword: str) -> list[str]:
    """The partner of each name. `keyword` is the option that named the partners."""
    keys = _varying_numbers(names)
    partner_keys = _varying_numbers(partners)
    if keys == partner_keys:
        return partners
    by_key = dict(zip(partner_keys, partners, strict=True))
    are_distinct = len(by_key) == len(partners)
    if are_distinct and sorted(keys) == sorted(partner_keys):
        return [by_key[key] for key in keys]
    name, partner = _first_mismatch(names, partners)
    raise InputError(
        f"The {len(names)} inputs and the {len(partners)} of --{keyword.replace('_', '-')} "
        f"do not pair up: {name} meets {partner}. Give one for each, with the same numbers in "
        "their names: a stack, a group, or a pattern in quotes such as 'f_*.dat'."
    )


def _varying_numbers(names: list[str]) -> list[Key]:
    """The numbers in each name, less those that all names share, such as the 5 of ".h5"."""
    rows = numbers_in(names)
    if len({len(row) for row in rows}) > 1:
        return rows
    columns = zip(*rows, strict=True)
    varying = [place for place, column in enumerate(columns) if len(set(column)) > 1]
    return [tuple(row[place] for place in varying) for row in rows]


def _first_mismatch(names: list[str], partners: list[str]) -> tuple[str, str]:
    """With both lists in the order of their numbers."""
    pairs = zip_longest(_by_number(names), _by_number(partners), fillvalue=(None, "nothing"))
    for (key, name), (partner_key, partner) in pairs:
        if key != partner_key:
            return name, partner
    # The numbers agree, but several names share them.
    return names[0], partners[0]


def _by_number(names: list[str]) -> list[tuple[Key, str]]:
    return sorted(zip(_varying_numbers(names), names, strict=True))


# ────────────────────────────────────────
# The items.

# Keywords of `load_job` that name a function for each input.
_FUNCTIONS = ("anomalous", "hole", "down", "g0")
# Those that name one file for all inputs or, as a pattern, one for each.
_COMPANIONS = ("error", "anomalous_error", "covariance", "points")
# Those that name one file for all inputs, or hold its content themselves.
_MATRICES = ("links", "anomalous_links", "sites", "basis", "level")
_MOST_NOTES = 10


@dataclass(frozen=True, kw_only=True)
class Item:
    """One continuation.

    Attributes:
        name: The source as the user spelt it.
        source: The same with an absolute path, for `load_job(source, **keywords)`.
        momentum: If its file states one.
    """

    name: str
    source: str
    keywords: dict[str, Any]
    momentum: Momentum | None


@dataclass(frozen=True, kw_only=True)
class _Contents:
    """The `parts` of a file that can be continued, and the others with their `obstacles`."""

    parts: list[str]
    obstacles: dict[str, str]
    momenta: dict[str, Momentum] = field(default_factory=dict)


def find_items(sources: Sequence[str], keywords: Mapping[str, Any], stack: bool, engine: Engine) -> list[Item]:
    """`keywords` are those of `load_job`. What is left out is said on the standard error stream."""
    _refuse_standard_input([*sources, *keywords.values()])
    reading = {name: value for name, value in keywords.items() if name not in _FUNCTIONS + _COMPANIONS}
    reading |= {name: _absolute(reading[name]) for name in _MATRICES if name in reading}
    # A wrong option is one error, not one for each item.
    noise = {name: keywords.get(name) for name in ("error", "covariance")}
    options = ReadOptions.from_keywords(reading | noise)
    if stack:
        options.refuse("--stack, whose rows are functions", "point_axis", "links")

    names, momenta = _functions(sources, reading, stack, engine)
    _refuse_repeats(names)
    own = {}
    common = dict(reading)
    for keyword in _FUNCTIONS + _COMPANIONS:
        source = keywords.get(keyword)
        if source is None:
            continue
        if keyword in _FUNCTIONS:
            partners, _ = _functions([source], reading, stack, engine)
            own[keyword] = paired(names, partners, keyword)
        elif is_pattern(source):
            own[keyword] = paired(names, matches(source), keyword)
        else:
            common[keyword] = _absolute(source)
    _remark_on_order(list(sources))

    items = []
    for index, name in enumerate(names):
        its_own = {keyword: _absolute(partners[index]) for keyword, partners in own.items()}
        items.append(Item(name=name, source=_absolute(name), keywords=common | its_own, momentum=momenta.get(name)))
    return items


def _refuse_standard_input(values: list[Any]) -> None:
    if any(isinstance(value, str) and is_named(value.partition(":")[0]) for value in values):
        raise InputError("batch cannot read the standard input, since each worker opens its files. Save it in a file.")


def _absolute(source: str) -> str:
    """Workers on a cluster have a working directory of their own. What names no file stays."""
    try:
        path, part = split_source(source)
    except InputError:
        return source
    return join_source(path.absolute(), part)


def _functions(
    sources: Sequence[str], reading: dict[str, Any], stack: bool, engine: Engine
) -> tuple[list[str], dict[str, Momentum]]:
    """The name of every function in these sources, and by name the momenta that they state."""
    files = []
    for source in sources:
        files += matches(source) if is_pattern(source) else [source]

    outcomes = {}
    listing = _rows_of_stack if stack else partial(_functions_of_file, reading)
    with counting("listing file", len(files)) as advance:
        for index, outcome in completed(listing, [_absolute(file) for file in files], engine):
            outcomes[index] = outcome
            advance()
    if all(outcome.error is not None for outcome in outcomes.values()):
        others = f"\nNone of the {len(files)} files can be read." if len(files) > 1 else ""
        raise InputError(f"{outcomes[0].error}{others}")

    names = []
    momenta: dict[str, Momentum] = {}
    left_out = []
    for index, file in enumerate(files):
        contents = outcomes[index].value
        if contents is None or not contents.parts:
            # A file that cannot be listed stays one item, which then fails by name like any other.
            names.append(file)
            continue
        path, _ = split_source(file)
        names += [join_source(path, part) for part in contents.parts]
        momenta |= {join_source(path, part): momentum for part, momentum in contents.momenta.items()}
        for part, obstacle in contents.obstacles.items():
            left_out.append(f"Left out {join_source(path, part)}: {obstacle}.")
    for line in left_out[:_MOST_NOTES]:
        note(line)
    if len(left_out) > _MOST_NOTES:
        note(f"Left out {len(left_out) - _MOST_NOTES} more, which `maxentaux inspect` lists.")
    return names, momenta


def _rows_of_stack(source: str) -> _Contents:
    with located(source):
        part, length = stack_length(*split_source(source))
    return _Contents(parts=[join_part(part, row) for row in range(length)], obstacles={})


def _functions_of_file(reading: dict[str, Any], source: str) -> _Contents:
    contents = _Contents(parts=[], obstacles={})
    for entry in survey(source, **reading):
        # One element can often be continued where the whole cannot.
        if entry.obstacle is None or "element" in reading:
            contents.parts.append(entry.part)
            if entry.momentum is not None:
                contents.momenta[entry.part] = entry.momentum
        else:
            contents.obstacles[entry.part] = entry.obstacle
    return contents


def _refuse_repeats(names: list[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"{name} is named twice. Name each function once.")
        seen.add(name)


def _remark_on_order(sources: list[str]) -> None:
    """A shell that expands a pattern sorts by letters, which scrambles a path in the map."""
    is_alphabetical = sources == sorted(sources)
    is_numerical = sources == in_numerical_order(sources)
    if is_alphabetical and not is_numerical:
        note("The files are in alphabetical order (10 before 2). For numerical order put the pattern in quotes.")
