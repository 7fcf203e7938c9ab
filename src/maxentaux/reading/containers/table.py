"""A table of numbers from text, as programs, people and spreadsheets write it.

Titles, headers, comments and a footer are passed over. A damaged row is an error, and is never skipped.
"""

import csv
import operator
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from maxentaux.data.arrays import Array, read_only
from maxentaux.errors import InputError
from maxentaux.reading.containers.text import read_text
from maxentaux.reading.errors import check_array_size, located

# ────────────────────────────────────────
# Real and complex numbers, as C, Fortran, Python and Julia spell them.

Cell = tuple[float, ...]  # a real number, or the two parts of a complex one

_MANTISSA = r"(?:\d+\.?\d*|\.\d+)"
_UNSIGNED = rf"{_MANTISSA}(?:[eEdDqQ][+-]?\d+)?"
_IMAGINARY_UNIT = r"\*?(?:im|[ijIJ])"
# 1.0D-3; and 1.0-100, since Fortran drops the letter of a three-digit exponent.
_FORTRAN = re.compile(rf"([+-]?{_MANTISSA})[dDqQ]([+-]?\d+)|([+-]?\d*\.\d+)([+-]\d\d\d)")
# 1+2j, (1-2j), 1+-2i, 2im
_LITERAL = re.compile(rf"\(?(?:([+-]?{_UNSIGNED})(?=[+-]))?(?:\+(?=-))?([+-]?{_UNSIGNED}){_IMAGINARY_UNIT}\)?")
# 1 + 2im
_SPACED_LITERAL = re.compile(rf"(?<=[\d.]) ([+-]) (?={_UNSIGNED}{_IMAGINARY_UNIT})")
# (1, 2)
PAIR = re.compile(r"\(\s*([^\s,;()]+)\s*,\s*([^\s,;()]+)\s*\)")

_PAIR_JOINT = "\x00"  # holds the halves of a pair together; decoded text never contains it
_LONGEST_NUMBER = 200  # characters; the patterns would be slow on a far longer word


def parse_number(word: str) -> float | None:
    """A real number, or None."""
    if "_" in word or len(word) > _LONGEST_NUMBER:  # Python alone reads 1_000
        return None
    try:
        return float(word)
    except ValueError:
        match = _FORTRAN.fullmatch(word)
        return float("e".join(filter(None, match.groups()))) if match else None


def parse_cell(word: str) -> Cell | None:
    """A real number, or a complex one as `close_up_complex` leaves it, or None."""
    number = parse_number(word)
    if number is not None:
        return (number,)
    if len(word) > _LONGEST_NUMBER:
        return None
    literal = _LITERAL.fullmatch(word)
    halves = literal.groups("0") if literal else word.split(_PAIR_JOINT)
    if len(halves) != 2:
        return None
    real, imaginary = map(parse_number, halves)
    return None if real is None or imaginary is None else (real, imaginary)


def close_up_complex(line: str) -> str:
    """The line with each complex number as one word that holds no separator."""
    if "(" in line:
        line = PAIR.sub(rf"\1{_PAIR_JOINT}\2", line.replace(")(", ") ("))
    if " + " in line or " - " in line:
        line = _SPACED_LITERAL.sub(r"\1", line)
    return line


# ────────────────────────────────────────
# How the lines of a table separate their cells.

# Fixed-width columns touch at a minus sign. So do the halves of a complex literal, which ends in a letter.
_TOUCHING = re.compile(r"(?<=\d)(?=-\d*\.\d[\d.eEdD+-]{0,200}(?:\s|$))")
_WITH_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?([eEdD][+-]?\d+)?")


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """The default is numbers with decimal points, between white space."""

    delimiter: str | None = None
    decimal_comma: bool = False
    label_columns: int = 0  # of words after the numbers

    @classmethod
    def of(cls, lines: list[str]) -> "Dialect":
        """From a sample of the rows."""
        dialect = cls._of_numbers(lines)
        label_counts = {_count_labels(dialect.split(line)) for line in lines}
        if len(lines) > 1 and len(label_counts) == 1:
            return replace(dialect, label_columns=label_counts.pop())
        return dialect

    @classmethod
    def _of_numbers(cls, lines: list[str]) -> "Dialect":
        sample = "\n".join(PAIR.sub("0", line) for line in lines)
        has_commas = "," in sample
        has_points = "." in sample
        for delimiter in ";|":
            if delimiter in sample:
                return cls(delimiter=delimiter, decimal_comma=has_commas and not has_points)
        if not has_commas:
            return cls()
        words = sample.replace('"', "").split()
        if len(words) > len(lines) and all(map(_WITH_DECIMAL_COMMA.fullmatch, words)):
            return cls(decimal_comma=True)
        # Between commas, a number with a decimal comma stands in quotes.
        return cls(delimiter=",", decimal_comma='"' in sample and not has_points)

    def split(self, line: str) -> list[str]:
        """The words of a line. An empty cell is an empty word."""
        words: list[str] = []
        for field in self._fields(close_up_complex(line)):
            words += _TOUCHING.sub(" ", field).split() or [""]
        words = [word.strip("\"'") for word in words]
        return [word.replace(",", ".") for word in words] if self.decimal_comma else words

    def _fields(self, line: str) -> list[str]:
        if self.delimiter is None:
            return [line]
        if '"' in line and len(line) < csv.field_size_limit():
            return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        return line.split(self.delimiter)


def _count_labels(words: list[str]) -> int:
    return len(list(takewhile(_is_label, reversed(words))))


def _is_label(word: str) -> bool:
    return word[:1].isalpha() and parse_cell(word) is None


# ────────────────────────────────────────
# The titles of a table's columns, from the lines above its numbers.

Titles = tuple[str, ...]

_COMMENT_MARKS = "#%!/ \t"
_ROW_OF_UNITS = re.compile(r"[#\s,;]*(?:(?:\([^()]*\)|\[[^][]*\])[\s,;]*)+")
_LABEL = re.compile(r"[^\W\d][\w ]*:\s")  # "columns: "
_LONGEST_LINE = 100_000  # characters

# Separators do not count within brackets, as in "G(k, iw)".
_OUTSIDE_BRACKETS = r"(?![^(\[{]{0,80}[)\]}])"
# In the order of trial, since titles may hold spaces.
_SEPARATORS = (";", r"\t", r"\|", "," + _OUTSIDE_BRACKETS, r"\s{2,}", r"\s+", r"\s+" + _OUTSIDE_BRACKETS)
# The space in "w (eV)" and that in "Im G" lie within a title.
_SPACE_BEFORE_UNIT = re.compile(r"\s+(?=[(\[])")
_PART = r"(?:re|real|im|imag|imaginary)\b"
_SPACE_AFTER_PART = re.compile(rf"\b({_PART})\s+(?!{_PART}|err)", re.IGNORECASE)

# "[2] Re G", "(2) Re G", "2: Re G", "2. Re G" or "column 2: Re G"
_NUMBER = re.compile(r"(?<!\S)(?:col(?:umn)?\.? ?)?(?:[\[(](\d{1,6})[\])]|(\d{1,6})[:.)](?!\d))", re.IGNORECASE)


def possible_titles(header: Sequence[str], width: int) -> Iterator[Titles]:
    """Every way to read one title for each column, beginning with the line nearest to the numbers."""
    lines = [line.lstrip(_COMMENT_MARKS) for line in header if _may_hold_titles(line)]
    numbered = _numbered_titles(lines)
    if sorted(numbered) == list(range(1, width + 1)):
        yield tuple(numbered[number] for number in sorted(numbered))
    for line in reversed(lines):
        yield from _titles_in_line(line, width)


def nearest_titles(header: Sequence[str], width: int) -> Titles:
    """In lower case, from the last line that is not blank or a row of units. Empty if it does not fit."""
    last_line = list(filter(_may_hold_titles, header))[-1:]
    titles = next(possible_titles(last_line, width), ("",) * width)
    return tuple(title.lower() for title in titles)


def _may_hold_titles(line: str) -> bool:
    is_blank = not line.strip(" \t,;")
    return not is_blank and len(line) < _LONGEST_LINE and not _ROW_OF_UNITS.fullmatch(line)


def _numbered_titles(lines: list[str]) -> dict[int, str]:
    """By the number of their column, be they on one line or on a line each."""
    titles = {}
    for line in lines:
        pieces = _NUMBER.split(line)
        for in_brackets, bare, title in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
            titles[int(in_brackets or bare)] = title.strip(" \t,;:")
    return titles


def _titles_in_line(line: str, width: int) -> Iterator[Titles]:
    label = _LABEL.match(line)
    without_label = line[label.end() :] if label else line
    with_units = _SPACE_BEFORE_UNIT.sub("", without_label)
    with_symbols = _SPACE_AFTER_PART.sub(r"\1_", with_units)
    for spelling in dict.fromkeys([without_label, line, with_units, with_symbols]):
        for separator in _SEPARATORS:
            stripped = (title.strip(" \"'") for title in re.split(separator, spelling))
            titles = tuple(filter(None, stripped))
            if len(titles) == width:
                yield titles


# ────────────────────────────────────────
# A file that is cut inside its last number still parses, but that number is spelt unlike those above it.

_SEARCHED_ROWS = 100  # for a final zero, which one number in ten has if the format keeps them
_COMPARED_ROWS = 11  # few, so that they are of one size and thus of one spelling
_FEWEST_COMPARED = 4  # to show a format

# Where final zeros are dropped, one number in a thousand is shorter than its neighbours by more than this.
_DROPPED_ZEROS = 2
_EXPONENT_JUMP = 1e3


def _check_last_number(column: list[str], line: int) -> None:
    """`column` has the words at the end of the last rows."""
    *earlier, last = column
    above = earlier[-_COMPARED_ROWS:]
    if len(above) < _FEWEST_COMPARED or last in earlier:
        return
    is_start_of_constant = len(set(above)) == 1 and above[0].startswith(last)
    if is_start_of_constant or _lost_exponent(last, above) or _lost_digits(last, above, earlier):
        raise InputError(
            f"Line {line} ends in {last!r} with no line end, so the file looks truncated. "
            "Copy it again, remove that line, or add a line end if the number is complete."
        )


def _lost_exponent(last: str, above: list[str]) -> bool:
    """Or its last digit, which makes a small number much larger."""
    had_exponent = all("+00" in _spelling_after_point(word) for word in above)
    has_exponent = "+00" in _spelling_after_point(last)
    return had_exponent and not has_exponent and _size_of(last) > _EXPONENT_JUMP * _size_of(above[-1])


def _lost_digits(last: str, above: list[str], earlier: list[str]) -> bool:
    if last == "0":  # as many programs write an exact zero, whatever their format
        return False
    spellings = {_spelling_after_point(word) for word in above}
    if len(spellings) == 1:
        (usual,) = spellings
        keeps_zeros = any(word.endswith("0") and _spelling_after_point(word) == usual for word in earlier)
        if keeps_zeros or "+" in usual:
            return len(_spelling_after_point(last)) < len(usual)
    return _digits(last) + _DROPPED_ZEROS < min(map(_digits, above))


def _spelling_after_point(word: str) -> str:
    """With all digits and signs made alike: "000e+00" for -1.234E-05."""
    decimals = word.lower().partition(".")[2]
    return re.sub(r"\d", "0", decimals.replace("-", "+"))


def _digits(word: str) -> int:
    """The significant ones."""
    mantissa = re.split(r"[eEdD]", word)[0]
    return len(re.sub(r"\D", "", mantissa).lstrip("0"))


def _size_of(word: str) -> float:
    """Of the last real number in the word."""
    cell = parse_cell(word)
    return abs(cell[-1]) if cell else 0.0


# ────────────────────────────────────────
# A table of numbers from text, as programs, people and spreadsheets write it.

_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u3000": " "})
# What spreadsheets and R write for a missing number. In the first column it is no comment and no title.
_MISSING_NUMBER = re.compile(r"#(?:DIV/0!|N/A|VALUE!|NUM!|REF!|NULL!|NAME\?)|\b(?:N/?A|n/a)\b")
_COMMENT = re.compile(r"#|!|//|^\s*[%@]|\s%")
_STARTS_WITH_NUMBER = re.compile(r"""[\s"'(\[,;|]*[+-]?[.,]?\d""")
_STARTS_WITH_WORD = re.compile(r"[^\W\d]{2}")

_OVERFLOW = re.compile(r"\*{3}")  # Fortran fills a field with asterisks if the number does not fit
_NUMERIC_ENDS = "*0123456789"
_LEADING_WORDS = re.compile(r"(?:(?![+-]?\.?\d)\S{1,40}\s+){1,8}(?=[+-]?\.?\d)")
_FEWEST_LABELLED = 3  # rows

_DIALECT_ROWS = 50  # from the middle of the file, away from header and footer
_WIDTH_ROWS = 5  # their median is the width, even if one or two are damaged
_LONGEST_PREAMBLE = 1000  # lines


@dataclass(frozen=True, kw_only=True)
class Table:
    """Real numbers in rows and columns. A complex number takes two columns.

    Attributes:
        lines: The line of the file that each row stands on, from 1.
        names: The title of each column in lower case, empty where the file gives none.
            The halves of a complex number are "re" and "im".
        header: The lines above the numbers.
    """

    numbers: Array
    lines: Array
    names: tuple[str, ...]
    has_complex_cells: bool = False
    header: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, numbers: Array) -> "Table":
        rows, width = numbers.shape
        return cls(numbers=numbers, lines=np.arange(1, rows + 1), names=("",) * width)

    @property
    def width(self) -> int:
        return len(self.names)

    def at_rows(self, rows: slice) -> "Table":
        return replace(self, numbers=self.numbers[rows], lines=self.lines[rows])

    def finite(self, columns: list[int] | None = None) -> Array:
        """These columns, or all, checked for NaN and infinity."""
        columns = list(range(self.width)) if columns is None else columns
        chosen = self.numbers[:, columns]
        if not np.isfinite(chosen).all():
            row, column = np.argwhere(~np.isfinite(chosen))[0]
            raise InputError(
                f"Line {self.lines[row]}, column {columns[column] + 1}, holds NaN or infinity. Remove or repair it."
            )
        return chosen

    def column(self, column: int) -> Array:
        return self.finite([column])[:, 0]

    def orbital(self, number: int) -> Array:
        """Of a table that has the axis, and then Re and Im of each orbital."""
        return self.column(1 + 2 * number) + 1j * self.column(2 + 2 * number)


class _Line(NamedTuple):
    number: int
    text: str


class _Row(NamedTuple):
    line: int
    numbers: list[float]


def read_table(path: Path) -> Table:
    with located(path):
        return parse_table(read_text(path))


def symmetric_matrix(places: Array, entries: Array, size: int) -> Array:
    """From lines "i j value", with `places` counted from 0. One triangle is enough."""
    check_array_size((size, size))
    rows, columns = places.astype(int).T
    matrix = np.zeros((size, size))
    matrix[columns, rows] = entries
    matrix[rows, columns] = entries
    return matrix


@lru_cache(maxsize=2)  # every function of a file asks for the same table
def parse_table(text: str) -> Table:
    lines = _MISSING_NUMBER.sub("nan", text.translate(_TYPOGRAPHY)).split("\n")
    content = [_Line(number, bare) for number, bare in enumerate(map(_bare, lines), 1) if bare]
    notes: list[str] = []
    content = _without_leading_labels(content, notes)
    numeric = [line.text for line in content if _STARTS_WITH_NUMBER.match(line.text)]
    dialect = Dialect.of(numeric[len(numeric) // 2 :][:_DIALECT_ROWS])

    rows, halves = _rows(content, dialect, notes)
    if _first_counts_the_others(rows):
        notes.append(f"Line {rows[0].line} was taken for a header that counts the rows.")
        del rows[0]
    _check_widths(rows)
    width = len(halves)
    preamble = [line for line in content[:_LONGEST_PREAMBLE] if line.number < rows[0].line]
    if preamble:
        _check_is_no_row(preamble[-1], dialect, width)
    lacks_line_end = rows[-1].line == len(lines) and not lines[-1][-1].isspace()
    if lacks_line_end and not dialect.label_columns:
        last_rows = content[-min(len(rows), _SEARCHED_ROWS) :]
        _check_last_number([dialect.split(line.text)[-1] for line in last_rows], len(lines))

    header = tuple(lines[: rows[0].line - 1][-_LONGEST_PREAMBLE:])
    titles = nearest_titles(header, width + dialect.label_columns)[:width]
    return Table(
        numbers=read_only(np.array([row.numbers for row in rows])),
        lines=np.array([row.line for row in rows]),
        names=tuple(halves) if any(halves) else titles,
        has_complex_cells=any(halves),
        header=header,
        notes=tuple(notes),
    )


def _bare(line: str) -> str:
    """The line without its comment, brackets, and the empty cells that spreadsheets leave at its ends."""
    bare = _COMMENT.split(line, maxsplit=1)[0].strip().strip(" \t,;|[]")
    return bare if bare.strip(" \t,;\"'") else ""


def _without_leading_labels(content: list[_Line], notes: list[str]) -> list[_Line]:
    """If no line begins with a number. Labels that count the rows, as "t0", "t1" do, leave their number."""
    if any(_STARTS_WITH_NUMBER.match(line.text) or parse_cell(line.text.split()[0]) for line in content):
        return content
    labels = {line.number: found[0] for line in content if (found := _LEADING_WORDS.match(line.text))}
    kinds = {line: " ".join(re.sub(r"\d+", "#", label).split()) for line, label in labels.items()}
    frequent = [kind for kind, count in Counter(kinds.values()).items() if count >= _FEWEST_LABELLED]
    if len(frequent) > 1:
        listed = ", ".join(repr(kind) for kind in frequent[:_FEWEST_LABELLED])
        raise InputError(f"The rows begin with different labels, such as {listed}. Keep those of one label in a file.")
    if not frequent:
        return content

    of_rows = {line: label for line, label in labels.items() if kinds[line] == frequent[0]}
    counters = {line: re.findall(r"\d+", label) for line, label in of_rows.items()}
    varies = [len(set(column)) > 1 for column in zip(*counters.values(), strict=True)]
    notes.append("The labels at the start of each row were ignored, but for any number that counts in them.")

    def bare(line: _Line) -> _Line:
        if line.number not in of_rows:
            return line
        words = [*compress(counters[line.number], varies), line.text.removeprefix(of_rows[line.number])]
        return _Line(line.number, " ".join(words))

    return list(map(bare, content))


def _rows(content: list[_Line], dialect: Dialect, notes: list[str]) -> tuple[list[_Row], list[str]]:
    """The rows of numbers; and for each column "re" or "im" if it is half of a complex number, else ""."""
    rows: list[_Row] = []
    halves: list[str] = []
    footer_line = None
    is_plain = dialect == Dialect()
    for number, line in content:
        if is_plain and footer_line is None and "_" not in line:
            with suppress(ValueError):  # the usual case, several times faster
                rows.append(_Row(number, list(map(float, line.split()))))
                halves = [""] * len(rows[-1].numbers)
                continue
        cells = _cells(_Line(number, line), dialect, below_numbers=bool(rows))
        if cells:
            if footer_line is not None:
                raise InputError(f"Line {footer_line} is text among the numbers. Begin it with # or remove it.")
            rows.append(_Row(number, [value for cell in cells for value in cell]))
            halves = [half for cell in cells for half in (("re", "im") if len(cell) == 2 else ("",))]
        elif rows and footer_line is None:
            footer_line = number

    if not rows:
        raise InputError("There are no rows of numbers. Give columns of numbers, a .npy, .npz or HDF5 file.")
    if footer_line is not None:
        notes.append(f"The text below the numbers, from line {footer_line}, was ignored.")
    if dialect.label_columns:
        notes.append("The words at the end of each row were ignored.")
    return rows, halves


def _cells(line: _Line, dialect: Dialect, below_numbers: bool) -> list[Cell]:
    """Empty for a title or a footer."""
    words = dialect.split(line.text)
    parsed = [parse_cell(word) for word in words]
    if dialect.label_columns and not any(parsed[-dialect.label_columns :]):
        del parsed[-dialect.label_columns :]
    cells = [cell for cell in parsed if cell is not None]
    if len(cells) == len(parsed):
        return cells
    if _is_damaged_row(line.text, len(cells), len(parsed), below_numbers):
        column = parsed.index(None)
        word = words[column].replace(_PAIR_JOINT, ",")
        cause = f"{word[:40]!r} is not a number" if word else "A value is missing"
        raise InputError(f"Line {line.number}, column {column + 1}: {cause}. Repair or remove the line.")
    return []


def _is_damaged_row(line: str, numbers: int, words: int, below_numbers: bool) -> bool:
    """Tells a row with a bad entry from a title or a footer, by how many of its words are numbers."""
    if _STARTS_WITH_NUMBER.match(line):
        return (
            below_numbers or 2 * numbers >= words or (_OVERFLOW.search(line) is not None and line[-1] in _NUMERIC_ENDS)
        )
    return numbers >= 2 and numbers == words - 1 and not _STARTS_WITH_WORD.match(line)


def _first_counts_the_others(rows: list[_Row]) -> bool:
    if len(rows) < 3:
        return False
    first, second, third = (row.numbers for row in rows[:3])
    if len(first) < len(second) == len(third):
        return first[0] == len(rows) - 1

    # A header "count beta" is as wide as rows "τ G". It gives itself away by breaking their order.
    axis = [row.numbers[0] for row in rows]
    is_out_of_order = len(rows) > _WIDTH_ROWS and axis[0] > axis[1] and all(map(operator.lt, axis[1:], axis[2:]))
    return is_out_of_order and len(first) == 2 and bool({len(rows) - 1, len(rows) - 2} & set(first))


def _check_widths(rows: list[_Row]) -> None:
    widths = [len(row.numbers) for row in rows[:_WIDTH_ROWS]]
    width = int(np.median(widths).round()) if len(rows) > 2 else widths[0]
    for row in rows:
        if len(row.numbers) != width:
            is_last = row is rows[-1]
            remedy = "The file looks truncated: copy it again, or remove" if is_last else "Repair or remove"
            raise InputError(
                f"Line {row.line} has {len(row.numbers)} numbers, where others have {width}. {remedy} that line."
            )


def _check_is_no_row(line: _Line, dialect: Dialect, width: int) -> None:
    """A line just above the rows that ends in fractions is a first row with a damaged start."""
    words = dialect.split(line.text)
    if len(words) == width > 1 and all(map(_OVERFLOW.match, words)):
        raise InputError(f"Line {line.number} has asterisks in place of numbers. Repair it, or begin it with #.")

    last_words = words[-max(2, width - 1) :]
    cells = [parse_cell(word) for word in last_words]
    if len(cells) > 1 and None not in cells and any(cell[0] % 1 for cell in cells if cell):
        raise InputError(f"Line {line.number} mixes words with a row of numbers. Repair it, or begin it with #.")
