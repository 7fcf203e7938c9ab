"""What the title of a column says. It is read by whole words, so that G_imp is no imaginary part."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maxentaux.data.abstract import Axis
from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import Table, Titles, possible_titles
from maxentaux.reading.errors import spelt

_AXES: dict[Axis, re.Pattern[str]] = {
    "time": re.compile(r"(imag\w*[ _])?(\\?tau|τ|time)\b.*"),
    "frequency": re.compile(r"(matsubara.*|i?[ _]?(w|ω|\\?omega|nu|ν)[ _]?n?|freq\w*)( ?[\[(].*)?"),
    "legendre": re.compile(r"l|legendre.*"),
}
TIME_OVER_BETA = re.compile(r"(\\?tau|τ) ?/ ?(\\?beta|β)")

# A capital begins a new word, as in ReG, GRe and dIm.
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_]|±")
_PARTS = {"re": "re", "real": "re", "im": "im", "imag": "im", "imaginary": "im"}
# Without capitals a part can be told only beside a usual symbol: imsigma, REG, greal.
_SYMBOL = r"(?:g|gf|green|f|sig|sigma|self|chi|delta|pi)(?:loc|imp|up|dn|iw|w|tau|t)?"
_PART_AND_SYMBOL = re.compile(rf"(re|real|im|imag){_SYMBOL}|{_SYMBOL}(re|real|im|imag)|.(real|imag)")
_ERROR = re.compile(r"^(?:stderr|stddev|stdev|std|errors?|err)|(?:stderr|std|errors?|err)$|^uncertainty$|^±$")
# Each is the sign of an error as often as that of a self-energy, a hybridisation or an orbital.
_MAYBE_ERROR = {"d", "delta", "δ", "s", "sd", "sig", "sigma", "σ"}


@dataclass(frozen=True, kw_only=True)
class Title:
    """The title of a column of values.

    Attributes:
        part: "re", "im", or empty.
        is_error: Whether it names an error in so many words.
        may_be_error: Whether it does so if the numbers agree, as "dRe" and "sigma_im" do.
        name: The rest, which tells one function from another.
    """

    part: str
    is_error: bool
    may_be_error: bool
    name: str

    @property
    def tells_role(self) -> bool:
        return bool(self.part) or self.is_error or self.may_be_error


def parse_title(title: str) -> Title:
    spelt = [word.lower() for word in _WORD.findall(title)]
    without_errors = [_ERROR.sub("", word) for word in spelt]
    words = list(filter(None, without_errors))
    parts = {_PARTS[word] for word in words if word in _PARTS}
    others = [word for word in words if word not in _PARTS]
    # Only in the first word: the "ref" of G_ref is no Re F.
    compound = _PART_AND_SYMBOL.fullmatch(others[0]) if others and not parts else None
    if compound:
        (part,) = filter(None, compound.groups())
        parts = {_PARTS[part]}
        others[0] = others[0].replace(part, "", 1)
    return Title(
        part=parts.pop() if len(parts) == 1 else "",
        is_error=without_errors != spelt,
        may_be_error=not _MAYBE_ERROR.isdisjoint(others),
        name=" ".join([*others, *re.findall(r"\d+", title)]),
    )


def axis_of_title(title: str) -> Axis | None:
    return next((axis for axis, pattern in _AXES.items() if pattern.fullmatch(title.lower())), None)


def titles_of(table: Table) -> Titles:
    """From the line of the header that reads most like titles, since others may follow or precede it."""
    if table.has_complex_cells:
        return table.names
    width = table.width
    candidates = list(possible_titles(table.header, width))
    candidates += [("", *titles) for titles in possible_titles(table.header, width - 1) if _name_parts(titles)]
    for titles in candidates:
        of_values = tuple(title for title in titles if not axis_of_title(title))
        if _name_parts(titles[1:]) or (len(of_values) == width - 1 and _name_parts(of_values)):
            return titles
    return next((titles for titles in candidates if axis_of_title(titles[0])), table.names)


def _name_parts(titles: Titles) -> bool:
    """Whether each tells its role, and both parts are among them. A sentence hardly does that."""
    parsed = [parse_title(title) for title in titles]
    return all(title.tells_role for title in parsed) and {"re", "im"} <= {title.part for title in parsed}


# ────────────────────────────────────────
# The roles of a table's columns, as the user or a header spells them out.

ROLES = ("x", "n", "re", "im", "err", "re_err", "im_err", "skip")

FunctionColumns = dict[str, int]  # the column of each role, counted from 0
Pattern = tuple[str, ...]  # the roles of one function's columns, in their order

_COLUMN_NUMBER = re.compile(r"[1-9]\d{0,8}")


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Which column is what.

    Attributes:
        axis_column: That of the frequencies or times, if there is one.
        functions: The columns of each function.
        indexed: Whether the axis column holds indices, if that is known.
        in_units_of_beta: Whether its title says that it holds τ/β.
        im_first: Whether untitled columns were found to be in the order Im, Re.
    """

    axis_column: int | None
    functions: list[FunctionColumns]
    indexed: bool | None = None
    axis: Axis | None = None
    in_units_of_beta: bool = False
    im_first: bool = False
    notes: tuple[str, ...] = ()


def parse_columns(columns: str | Sequence[str], width: int) -> Layout:
    """Roles in order ("x,re,im"), or with the numbers of their columns, counted from 1 ("x=1,re=4,im=5").

    A role that comes again begins the next function.
    """
    words = re.split(r"[,\s]+", columns.strip()) if isinstance(columns, str) else list(map(str, columns))
    axis_column = None
    indexed = None
    functions: list[FunctionColumns] = [{}]
    column = -1
    for word in words:
        role, _, number = word.lower().partition("=")
        if role not in ROLES or (number and not _COLUMN_NUMBER.fullmatch(number)):
            raise InputError(
                f"{spelt('columns')} has {word!r}. Give roles in order, such as 'x,re,im', or with column "
                f"numbers from 1, such as 'x=1,re=4,im=5'. The roles are: {', '.join(ROLES)}."
            )
        column = int(number) - 1 if number else column + 1
        if column >= width:
            raise InputError(f"{spelt('columns')} asks for column {column + 1}, but there are only {width}.")
        if role in ("x", "n"):
            axis_column = column
            indexed = role == "n"
        elif role != "skip":
            if role in functions[-1]:
                functions.append({})
            functions[-1][role] = column
    if not all("re" in function or "im" in function for function in functions):
        raise InputError(f"{spelt('columns')} names no values. Give each function a column 're' or 'im'.")
    return Layout(axis_column=axis_column, functions=functions, indexed=indexed)


def functions_of_titles(titles: Sequence[str], columns: Array) -> list[FunctionColumns] | None:
    """The functions in the columns of values, if the header spells out the role of every one."""
    parsed = [parse_title(title) for title in titles]
    roles = _roles_of_titles(parsed, columns)
    by_role = {role: [column for column, own in enumerate(roles) if own == role] for role in roles}
    counts = {len(of_role) for of_role in by_role.values()}
    if "" in by_role or len(counts) > 1 or not {"re", "im"} & set(by_role):
        return None

    # The k-th column of each role belongs to the k-th function, unless their names pair them otherwise.
    names = [parsed[column].name for column in by_role[roles[0]]]
    for role, of_role in by_role.items():
        by_name = {parsed[column].name: column for column in of_role}
        if sorted(by_name) == sorted(names):
            by_role[role] = [by_name[name] for name in names]
    return [dict(zip(by_role, of_function, strict=True)) for of_function in zip(*by_role.values(), strict=True)]


def _roles_of_titles(titles: list[Title], columns: Array) -> list[str]:
    """Empty where a title does not tell."""
    is_error = _which_are_errors(titles, columns)
    roles = []
    for title, holds_error in zip(titles, is_error, strict=True):
        role_if_error = f"{title.part}_err" if title.part else "err"
        roles.append(role_if_error if holds_error else title.part)

    # With one plain error for each part, as in "Im err Re err" or "Im Re err err", they come in one order.
    parts = [role for role in roles if role in ("re", "im")]
    if len(set(parts)) == 2 and roles.count("err") == len(parts):
        errors = (f"{part}_err" for part in parts)
        return [next(errors) if role == "err" else role for role in roles]
    return roles


def _which_are_errors(titles: list[Title], columns: Array) -> list[bool]:
    """Titles such as "dRe" or "sigma_im" mean errors if they follow plain ones, and no number is negative."""
    doubtful = [column for column, title in enumerate(titles) if title.may_be_error and not title.is_error]
    are_errors = 0 not in doubtful and bool(np.all(columns[:, doubtful] >= 0))
    return [title.is_error or (are_errors and title.may_be_error) for title in titles]
