"""Small matrices that a user gives: as rows of words, as nested lists, or as a file of either."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from maxentaux.data.arrays import Array, finite_array
from maxentaux.errors import InputError
from maxentaux.reading.containers.base import ArrayFile, take
from maxentaux.reading.containers.opening import open_file
from maxentaux.reading.containers.table import close_up_complex, parse_cell
from maxentaux.reading.containers.text import read_text
from maxentaux.reading.errors import MAX_MATRIX_SIZE, LocatedError, located, spelt
from maxentaux.reading.options import FileOrArray
from maxentaux.reading.sources import split_source

_WORD = re.compile(r"[^\s,\[\]\"']+")


def words_of_matrix(given: Any, option: str, files: list[Path]) -> list[list[str]]:
    """From "a b; c d", '[["a", "b"], ["c", "d"]]', a file with either, or lists. A file joins `files`."""
    if not isinstance(given, str | os.PathLike):
        given = ";".join(" ".join(map(str, np.atleast_1d(row))) for row in np.atleast_1d(np.array(given, object)))
        return _rows(given, option)
    found = _file(given)
    if found is None:
        return _rows(os.fspath(given), option)
    path, _ = found
    files.append(path)
    with located(path):
        return _rows(read_text(path), option)


def numbers_of_matrix(given: FileOrArray, option: str, files: list[Path]) -> Array:
    """As `words_of_matrix`, or from an array in a file. Always with two axes."""
    if not isinstance(given, str | os.PathLike):
        return np.atleast_2d(finite_array(given, option))
    found = _file(given)
    if found is not None:
        path, part = found
        with located(given), open_file(path) as file:
            if isinstance(file, ArrayFile):
                files.append(path)
                return np.atleast_2d(finite_array(take(file.array(part)), option))
    rows = words_of_matrix(given, option, files)
    numbers = finite_array([[_number(word, option) for word in row] for row in rows], option)
    return numbers if numbers.imag.any() else numbers.real


def _file(given: str | os.PathLike[str]) -> tuple[Path, str] | None:
    try:
        return split_source(given)
    except LocatedError:
        return None


def _rows(text: str, option: str) -> list[list[str]]:
    text = re.sub(r"#.*", "", text).replace("−", "-")
    # Within brackets a row may run over several lines.
    lines = text.split("]") if "[" in text else re.split(r"[;\n]", text)
    rows = [words for line in lines if (words := _WORD.findall(close_up_complex(line)))]
    widths = sorted({len(row) for row in rows})
    if len(widths) != 1:
        raise InputError(f"The rows of {spelt(option)} have the lengths {widths}. Give a matrix, as in '1 0; 0 1'.")
    if max(len(rows), *widths) > MAX_MATRIX_SIZE:
        raise InputError(f"{spelt(option)} is past the limit of {MAX_MATRIX_SIZE} rows and columns. Give a block.")
    return rows


def _number(word: str, option: str) -> complex:
    cell = parse_cell(word)
    if cell is None:
        raise InputError(
            f"{spelt(option)} holds {word[:60]!r}, which is neither a number nor a file. "
            "Give a file, or rows of numbers as in '1 0; 0 1'."
        )
    return complex(*cell)
