"""The parameter files of other programs: typed look-ups, the tables that they name, and what was left unused."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import parse_number, read_table
from maxentaux.reading.errors import located

_YES = ("yes", "y", "true", "1", "on")
_NO = ("no", "n", "false", "0", "off", "")


class Parameters:
    """The entries of a parameter file that have a value. Asking for one marks it as used.

    Attributes:
        folder: Where the files that it names are looked for.
        files: Those that were asked for so far.
    """

    def __init__(self, path: Path, entries: Mapping[str, str]) -> None:
        self.folder = path.parent
        self.files: list[Path] = []
        self._entries = {name: value for name, value in entries.items() if value}
        self._used: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def text(self, name: str, default: str | None = None) -> str:
        self._used.add(name)
        value = self._entries.get(name, default)
        if value is None:
            raise InputError(f"The parameter {name!r} is missing. Add it.")
        return value

    def choice(self, name: str, choices: tuple[str, ...], default: str | None = None) -> str:
        value = self.text(name, default).lower()
        if value not in choices:
            listed = ", ".join(filter(None, choices))
            raise InputError(f"The parameter {name!r} is {value[:40]!r}. Give one of: {listed}.")
        return value

    def flag(self, name: str) -> bool:
        return self.choice(name, _YES + _NO, "") in _YES

    def number(self, name: str, default: float | None = None) -> float:
        word = self.text(name, None if default is None else str(default))
        value = parse_number(word)
        if value is None or not np.isfinite(value):
            raise InputError(f"The parameter {name!r} is {word[:40]!r}. Give a number.")
        return value

    def integer(self, name: str, default: int | None = None) -> int:
        value = self.number(name, default)
        if not value.is_integer():
            raise InputError(f"The parameter {name!r} is {value:g}. Give a whole number.")
        return int(value)

    def file(self, name: str) -> Path:
        path = self.folder / self.text(name)
        if not path.is_file():
            raise InputError(f"The parameter {name!r} names {path}, which is not a file. Check it.")
        self.files.append(path)
        return path

    def columns(self, name: str, wanted: list[int] | None = None, rows: int | None = None) -> Array:
        """Columns, counted from 0, of the first `rows` rows of the file that a parameter names."""
        path = self.file(name)
        table = read_table(path)
        length, width = table.numbers.shape
        with located(path):
            if rows is not None and not 2 <= rows <= length:
                raise InputError(f"The parameters ask for {rows} rows, but there are {length}. Check both.")
            if wanted and not all(0 <= column < width for column in wanted):
                listed = ", ".join(str(column + 1) for column in wanted)
                raise InputError(f"The parameters ask for the columns {listed}, but there are {width}. Check both.")
            return table.at_rows(slice(rows)).finite(wanted)

    def notes_on_unused(self) -> list[str]:
        left = [f"{name} = {value}" for name, value in self._entries.items() if name not in self._used]
        return [f"Not used from the parameter file: {'; '.join(left)}."] if left else []
