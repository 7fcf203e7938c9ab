"""Numbers that a user gives beside a function: its errors, covariance or points, and small matrices."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from maxentaux.data.arrays import Array, finite_array
from maxentaux.errors import InputError
from maxentaux.reading.containers.base import ArrayFile, take
from maxentaux.reading.containers.opening import open_file
from maxentaux.reading.containers.table import (
    Table,
    close_up_complex,
    parse_cell,
    parse_number,
    read_table,
    symmetric_matrix,
)
from maxentaux.reading.containers.text import read_text
from maxentaux.reading.errors import MAX_MATRIX_SIZE, LocatedError, check_array_size, located, spelt
from maxentaux.reading.formats import triqs
from maxentaux.reading.infer.arrays import real_points
from maxentaux.reading.options import FileOrArray
from maxentaux.reading.sources import split_source
from maxentaux.reading.stated import StatedFunction

# ────────────────────────────────────────
# Errors, covariances and points that come apart from the values: as a number, an array or another file.


def read_error(source: FileOrArray, function: StatedFunction) -> Array:
    found = _fetch(source, function, "error", own_axes=1)
    if isinstance(found, Table):
        with located(source):
            return _error_in_table(found, function)
    is_scalar_as_matrix = found.shape[1:] == (1, 1) and function.values.ndim == 1
    return found[:, 0, 0] if is_scalar_as_matrix else found


def read_covariance(source: FileOrArray, function: StatedFunction) -> Array:
    found = _fetch(source, function, "covariance", own_axes=2)
    count = len(function.values)
    if isinstance(found, Table):
        with located(source):
            return _covariance_in_table(found, count)
    if found.ndim == 0:  # one variance for all points
        check_array_size((count, count))
        return found * np.eye(count)
    return found


def read_points(source: FileOrArray, function: StatedFunction) -> Array:
    found = _fetch(source, function, "points", own_axes=1)
    points = found.finite() if isinstance(found, Table) else found
    if points.ndim == 2:  # a single row, or the first column
        points = points[0] if len(points) == 1 else points[:, 0]
    count = len(function.values)
    if points.shape != (count,):
        raise InputError(f"points has shape {points.shape}, but there are {count} values. Give one for each.")
    return real_points(points)


def _fetch(source: FileOrArray, function: StatedFunction, name: str, own_axes: int) -> Array | Table:
    """`name` is that of the option, and `own_axes` the fewest axes that one function's array has."""
    number = parse_number(source) if isinstance(source, str) else None
    if number is not None and not Path(str(source)).is_file():
        return finite_array(number, name)
    if triqs.is_live(source):
        return finite_array(getattr(source, "data", ""), name)
    if not isinstance(source, str | os.PathLike):
        return function.share_of(finite_array(source, name), own_axes)

    path, part = split_source(source)
    function.files.append(path)
    with located(source), open_file(path) as file:
        if isinstance(file, ArrayFile):
            return finite_array(function.share_of(file.array(part), own_axes), name)
        if part:
            raise InputError(f"A text file of {name.removesuffix('s')}s has no parts. Leave out ':{part}'.")
        return read_table(path)


# ────────────────────────────────────────
# How a text file of errors, or of a covariance, is laid out.


# Wide, since an error file may print its axis with as few as three digits.
_RELATIVE_SLACK = 1e-2
_SLACK_AT_ZERO = 1e-3  # of a step


def _error_in_table(table: Table, function: StatedFunction) -> Array:
    """One row for each point: perhaps the axis, and then one error, or one for each element or part."""
    numbers = table.finite()
    count = len(function.values)
    if numbers.size == 1:
        return numbers.reshape(())
    if numbers.shape == (1, count):
        numbers = numbers.T
    if len(numbers) != count:
        raise InputError(f"There are {len(numbers)} rows of errors for {count} points. Give one row for each point.")

    elements = function.values[0].size
    paired_widths = {2, 2 * elements} if np.iscomplexobj(function.values) else set()
    widths = {1, elements} | paired_widths
    width = numbers.shape[1]
    if width > 1 and (_is_axis(numbers[:, 0], function.points) or width not in widths):
        numbers = numbers[:, 1:]
        width -= 1
    if width not in widths:
        raise InputError(f"There are {width} columns of errors. Give one, or one for each column of values.")

    roles = ["skip"] * (table.width - width)
    if width in paired_widths:
        numbers = numbers[:, ::2] + 1j * numbers[:, 1::2]
        roles += ["re_err", "im_err"]
    else:
        roles += ["err"]
    function.notes.append(f"The error file's columns were read as {','.join(roles)}.")
    return numbers.reshape(function.values.shape) if numbers.shape[1] == elements else numbers[:, 0]


def _covariance_in_table(table: Table, count: int) -> Array:
    """From rows of a matrix, its entries one a line, or lines "i j value" counted from 0 or 1."""
    numbers = table.finite()
    rows, width = numbers.shape
    sizes = (count, 2 * count)
    if "im" in table.names:
        numbers = numbers[:, ::2] + 1j * numbers[:, 1::2]
    elif width == 3 and rows != 3 and np.all(numbers[:, :2] == numbers[:, :2].round()):
        places = numbers[:, :2] - numbers[:, :2].min()
        size = int(places.max()) + 1
        if size in sizes:
            return symmetric_matrix(places, numbers[:, 2], size)
    for size in sizes:
        if numbers.shape in ((size, size), (size**2, 1)):
            return numbers.reshape(size, size)
    non_negative_frequencies = (count + 1) // 2  # if the data have both signs
    if numbers.shape == (non_negative_frequencies, non_negative_frequencies):
        return numbers
    raise InputError(
        f"The covariance has {rows} rows of {width} numbers, but the data have {count} points. "
        f"Give a {count}×{count} matrix, or a {2 * count}×{2 * count} one over the real and then the "
        "imaginary parts."
    )


def _is_axis(column: Array, points: Array | None) -> bool:
    """Whether an error file's first column holds the points, counts the rows or is zero. Other points are refused."""
    if points is not None:
        step = np.ptp(points) / len(column)
        if np.allclose(column, points, rtol=_RELATIVE_SLACK, atol=_SLACK_AT_ZERO * step):
            return True
    steps = np.diff(column)
    steps_are_equal = np.allclose(steps, steps[0], rtol=_RELATIVE_SLACK, atol=0)
    is_uniform = len(column) > 3 and steps[0] != 0 and steps_are_equal
    if is_uniform and points is not None and abs(steps[0]) != 1:
        raise InputError(
            "The first column differs from that of the data. Give errors on the same points, in the same order."
        )
    return bool(is_uniform or not column.any())


# ────────────────────────────────────────
# Small matrices that a user gives: as rows of words, as nested lists, or as a file of either.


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
