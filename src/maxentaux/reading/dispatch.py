"""From a source to its format, and through that to the list of its functions or to one of them."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from maxentaux.errors import InputError
from maxentaux.reading import formats
from maxentaux.reading.construction import Job, construct
from maxentaux.reading.containers.base import File
from maxentaux.reading.containers.opening import open_file
from maxentaux.reading.errors import MOST_LISTED, NoSuchPartError, SeveralFunctionsError, located, spelt
from maxentaux.reading.formats import triqs
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import LAYOUT_OPTIONS, Format
from maxentaux.reading.sources import join_source, lies_within, split_source, without_indices
from maxentaux.reading.stated import Momentum, StatedFunction

Source = str | os.PathLike[str] | Any  # a file, "FILE:PART", or a TRIQS object


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A function in a file.

    Attributes:
        source: What `load` takes to read it.
        part: Its place in the file; empty if it is the whole file.
        format: That of the file.
        obstacle: Why it cannot be continued as it stands, or None.
        momentum: Its own, if the file has one such function for each.
        group: The path of its quantity, which it shares with the other blocks, orbitals and spins.
    """

    source: str
    part: str
    format: Format[Any]
    obstacle: str | None = None
    momentum: Momentum | None = None
    group: str = ""


def read_source(source: Source, options: ReadOptions) -> Job:
    if triqs.is_live(source):
        options.refuse("a TRIQS object", "links", "sites", *LAYOUT_OPTIONS)
        return construct(triqs.read_live(source), options)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"The source is a {type(source).__name__}. Give a file's name or a TRIQS Green function; "
            "for arrays use MatsubaraData, TimeData or LegendreData."
        )
    path, part = split_source(source)
    with located(join_source(path, part)):
        try:
            function = _read_part(path, part, options)
        except NoSuchPartError as error:
            only_part = _only_part_within(path, part, options, error)
            function = _read_part(path, only_part, options)
            function.notes.insert(0, f"Read {only_part}, the only function there.")
        function.files.insert(0, path)
        return construct(function, options)


def list_file(path: Path, within: str, options: ReadOptions) -> tuple[Format[Any], list[Entry]]:
    """The format of the file and all its functions. `within` is a hint to formats that list only some."""
    with open_file(path) as file:
        found = next(one for one in _formats_for(file, options) if one.recognises(file, options))
        return found, [
            Entry(
                source=join_source(path, part.name),
                part=part.name,
                format=found,
                obstacle=part.obstacle,
                momentum=part.momentum,
                group=without_indices(part.name) if part.group is None else part.group,
            )
            for part in found.parts(file, within, options)
        ]


def _formats_for(file: File, options: ReadOptions) -> Iterator[Format[Any]]:
    for one in formats.registered():
        if isinstance(file, one.container) and all(getattr(options, name) is None for name in one.yields_to):
            yield one


def _read_part(path: Path, part: str, options: ReadOptions) -> StatedFunction:
    with open_file(path) as file:
        found = next(one for one in _formats_for(file, options) if one.claims(file, part, options))
        useless = [name for name in LAYOUT_OPTIONS if name not in found.takes]
        options.refuse(f"a function of the format {found.name!r}", *useless)
        if not found.holds_clusters:
            options.refuse(f"a function without {spelt('links')}", "sites")
        function = found.read(file, part, options)
    function.origin = replace(function.origin, unit=function.origin.unit or found.unit)
    return function


def _only_part_within(path: Path, part: str, options: ReadOptions, error: NoSuchPartError) -> str:
    """The one function below a part that is none itself; or else `error`, with the choices."""
    _, entries = list_file(path, part, options)
    usable = [entry for entry in entries if entry.obstacle is None]
    below = [entry for entry in usable if lies_within(entry.part, part)]
    if len(below) == 1 and below[0].part != part:
        return below[0].part
    if len(below) > 1:
        raise SeveralFunctionsError.at(join_source(path, part), f"{error} {_choices(below)}") from None
    raise InputError(f"{error} {_choices(usable)}") from None


def _choices(entries: list[Entry]) -> str:
    if not entries:
        return "The file holds no function on the imaginary axis."
    lines = [entry.source for entry in entries[:MOST_LISTED]]
    if len(entries) > MOST_LISTED:
        lines.append(f"… and {len(entries) - MOST_LISTED} more, which `maxentaux inspect` lists")
    return "\n  ".join(["Name one of these:", *lines])
