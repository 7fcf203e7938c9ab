"""What a user says about a file: the keywords of `load`, checked."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from difflib import get_close_matches
from numbers import Integral
from typing import Any, Literal, get_args

from numpy.typing import ArrayLike

from maxentaux.data.abstract import Axis, Statistics
from maxentaux.data.kernels import checked_beta
from maxentaux.data.types import DATA_TYPES
from maxentaux.errors import InputError
from maxentaux.reading.errors import spelt

FileOrArray = str | os.PathLike[str] | ArrayLike
FileOrWords = str | os.PathLike[str] | Sequence[Sequence[str | int]]
# Where equally spaced rows lie in imaginary time.
Slices = Literal["ends", "from-zero", "to-beta", "centres", "bins", "half"]

# A normal function has a positive spectrum, which fixes its sign. Nothing fixes that of an anomalous one.
Role = Literal["unknown", "normal", "anomalous"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """See `load`.

    Two fields are no keywords. `role` follows from where the function stands in a matrix, and `im_first`
    hands the order of the normal function's columns on to the anomalous one.
    """

    beta: float | None = None
    statistics: Statistics | None = None
    axis: Axis | None = None
    columns: str | Sequence[str] | None = None
    error: FileOrArray | None = None
    covariance: FileOrArray | None = None
    points: FileOrArray | None = None
    slices: Slices | None = None
    element: str | int | Sequence[int] | None = None
    max_points: int | None = None
    flip_sign: bool | None = None
    conjugate: bool | None = None
    bin_axis: int | None = None
    point_axis: int | None = None
    links: FileOrWords | None = None
    anomalous_links: FileOrWords | None = None
    sites: FileOrArray | None = None
    basis: FileOrArray | None = None
    level: FileOrArray | None = None
    role: Role = "unknown"
    im_first: bool = False

    def __post_init__(self) -> None:
        if self.beta is not None:
            object.__setattr__(self, "beta", checked_beta(self.beta))
        if self.statistics not in (None, "fermion", "boson"):
            raise InputError(f"statistics is {self.statistics!r}. Give 'fermion' or 'boson'.")
        if self.axis not in (None, *DATA_TYPES):
            *others, last = map(repr, DATA_TYPES)
            raise InputError(f"axis is {self.axis!r}. Give {', '.join(others)} or {last}.")
        if self.slices not in (None, *get_args(Slices)):
            raise InputError(f"slices is {self.slices!r}. The choices are: {', '.join(get_args(Slices))}.")
        if self.max_points is not None and not (isinstance(self.max_points, Integral) and self.max_points >= 2):
            raise InputError(f"max_points is {self.max_points!r}. Give a whole number of at least 2.")
        if self.bin_axis is not None and not isinstance(self.bin_axis, Integral):
            raise InputError(f"bin_axis is {self.bin_axis!r}. Give the number of an axis, counted from 0.")
        if self.point_axis is not None and not isinstance(self.point_axis, Integral):
            raise InputError(f"point_axis is {self.point_axis!r}. Give the number of an axis, counted from 0.")
        if self.anomalous_links is not None and self.links is None:
            raise InputError(f"{spelt('anomalous_links')} needs those of the normal block. Give {spelt('links')} too.")
        if self.error is not None and self.covariance is not None:
            raise InputError("Both error and covariance are given. Give one: the covariance contains the errors.")

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> "ReadOptions":
        """Refuses a misspelt keyword by name."""
        known = [option.name for option in fields(cls) if option.name not in ("role", "im_first")]
        for name in keywords:
            if name not in known:
                closest = get_close_matches(name, known, 1)
                hint = f" Did you mean {closest[0]!r}?" if closest else ""
                raise InputError(f"The option {name!r} is unknown.{hint} The choices are: {', '.join(known)}.")
        return cls(**keywords)

    @property
    def has_noise(self) -> bool:
        return self.error is not None or self.covariance is not None

    def refuse(self, where: str, *names: str) -> None:
        """An option that a format has no use for is an error, never ignored."""
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"{spelt(name)} does not apply to {where}. Leave it out.")
