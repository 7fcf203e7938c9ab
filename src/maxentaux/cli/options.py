"""What the options of all commands share: their help, their spelling, and the values that they take."""

import ast
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from maxentaux.errors import InputError

if TYPE_CHECKING:
    from maxentaux.data.arrays import Array

# ────────────────────────────────────────
# Options in the panels of the help.


def option(panel: str, text: str, metavar: str | None = None, *, flag: str | None = None, **more: Any) -> Any:
    """`flag` names a switch, so that Typer adds no opposite of it. `more` goes to Typer."""
    flags = [] if flag is None else [flag]
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel=panel, show_default=False, **more)


OutputFolder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Folder for the results.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the files of an earlier run.")]


@dataclass(frozen=True)
class Options:
    """A group of options, one in each field, that several commands share."""

    def keywords(self) -> dict[str, Any]:
        """Those that were given."""
        given = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not field.default:
                given[field.name] = value.value if isinstance(value, StrEnum) else value
        return given


# ────────────────────────────────────────
# Words of a command line that is printed for the user to run.


def as_argument(source: str | os.PathLike[str]) -> str:
    """A file's name that cannot be taken for an option. `Path` drops the "./" of "./-g.dat"."""
    name = os.fspath(source)
    return f"./{name}" if name.startswith("-") and name != "-" else name


def command_line(command: str, sources: Iterable[str], options: Mapping[str, Any], output: Path | str | None) -> str:
    """As a shell takes it. An option that is None is left out, and one that is False is negated."""
    words = ["maxentaux", command, *map(as_argument, sources)]
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, float):
            words += [f"--{flag}", str(value).removesuffix(".0")]
        elif value is not None:
            words += [f"--{flag}", str(value)]
    if output is not None:
        words += ["-o", str(output)]
    return shlex.join(words)


# ────────────────────────────────────────
# From the text of an option to numbers: grids, matrices, and files of columns.

MOST_GRID_POINTS = 10**6  # more is a slip of the finger, which would use up the memory


def existing_file(text: str | None) -> Path | None:
    return Path(text) if text is not None and Path(text).is_file() else None


def parse_grid(text: str, flag: str) -> "Array":
    """The frequencies of LOW:HIGH:N, or of a file's first column."""
    import numpy as np

    path = existing_file(text)
    if path is not None:
        grid = _read_columns(path)[:, 0]
        if len(grid) < 2 or np.any(np.diff(grid) <= 0):
            raise InputError(f"{path}: The first column does not ascend. Give {flag} ascending real frequencies.")
        return grid
    try:
        first, last, number = text.split(":")
        low = float(first)
        high = float(last)
        count = int(number)
    except ValueError:
        raise InputError(f"{flag} is {text!r}, which is neither a file nor LOW:HIGH:N, as in -8:8:401.") from None
    if not (0 < high - low < np.inf and 2 <= count <= MOST_GRID_POINTS):
        raise InputError(f"{flag} is {text!r}. Give LOW < HIGH, and N from 2 to {MOST_GRID_POINTS}.")
    return np.linspace(low, high, count)


def parse_numbers(text: str, flag: str, expected: str) -> "Array":
    """A number, a list or a matrix, as Python writes them. `expected` words the remedy."""
    from maxentaux.data.arrays import finite_array

    try:
        value = ast.literal_eval(text.strip())
    except (SyntaxError, ValueError, TypeError, RecursionError):
        raise InputError(f"{flag} is {text!r}. Give {expected}, or a matrix as in '[[1,0],[0,1]]'.") from None
    return finite_array(value, flag)


def parse_values(text: str | None) -> "Array | None":
    """Numbers between commas or spaces, or a file's first column."""
    import numpy as np

    if text is None:
        return None
    if path := existing_file(text):
        return _read_columns(path)[:, 0]
    try:
        return np.array([float(word) for word in text.replace(",", " ").split()])
    except ValueError:
        raise InputError(f"--values is {text!r}, which is neither a file nor numbers, as in 0.1,0.2,0.5.") from None


def number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def read_default_model(path: Path, grid: "Array | None") -> dict[str, Any]:
    """Keywords of `maxent`, from an earlier result or from the columns ω and model."""
    import numpy as np

    from maxentaux.reading.containers.opening import container
    from maxentaux.writing.result_file import load_result

    if container(path) == "hdf5":
        return {"default_model": load_result(path)}
    table = _read_columns(path)
    if table.shape[1] != 2 or np.any(np.diff(table[:, 0]) <= 0):
        raise InputError(f"{path}: Give two columns, ascending frequencies and the default model; or a result.h5.")
    omega, model = table.T
    if grid is None:
        grid = omega
    return {"grid": grid, "default_model": np.interp(grid, omega, model, left=0, right=0)}


def _read_columns(path: Path) -> "Array":
    from maxentaux.reading.containers.table import parse_table
    from maxentaux.reading.containers.text import read_text
    from maxentaux.reading.errors import located

    with located(path):
        table = parse_table(read_text(path))
        return table.finite(list(range(len(table.names))))


# ────────────────────────────────────────
# --ticks: the labels along the path of a map, as in 0=Γ,40=X,80=M.

# A label may hold commas itself, as (π,0) does, so only a comma before "INDEX=" ends it.
_INDEX = re.compile(r"(?:^|,)\s*(\d+)=")


def parse_ticks(text: str) -> dict[int, str]:
    before_the_first, *pieces = _INDEX.split(text)
    if before_the_first or not pieces:
        raise InputError(f"--ticks is {text!r}. Give indices from 0 with their labels, as in 0=Γ,40=X,80=M.")
    indices = [int(index) for index in pieces[::2]]
    labels = pieces[1::2]
    for label in labels:
        _check_drawable(label)
    return dict(zip(indices, labels, strict=True))


def _check_drawable(label: str) -> None:
    """Matplotlib reads a label only when it draws the map, which is after all the work."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(1, 1))
    figure.text(0, 0, label)
    try:
        label.encode()  # bytes that were no text
        figure.draw_without_rendering()
    except Exception as error:  # the formula parser, the font library and LaTeX each have their own
        raise InputError(
            f"--ticks has the label {label!r}, which cannot be drawn. Give plain text, as in Γ, "
            r"or a formula that Matplotlib knows, as in $\Gamma$. A dollar sign itself is \$."
        ) from error
