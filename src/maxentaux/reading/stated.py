"""A function as its file states it, before anything is guessed."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data import validation
from maxentaux.data.abstract import Axis, Data, Statistics
from maxentaux.data.arrays import Array
from maxentaux.data.origin import Origin
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import InputError
from maxentaux.reading.containers.base import StoredArray, take
from maxentaux.reading.errors import NoSuchPartError, spelt
from maxentaux.reading.infer.digits import HeaderBeta
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.sources import is_index

# ────────────────────────────────────────
# The momentum at which a function was measured, and its name in a part: "k=3".

_LARGEST_DENOMINATOR = 64  # a finer fraction of π is harder to read than a decimal number
_ROUNDING = 1e-6  # in units of π; admits a momentum in single precision


@dataclass(frozen=True, kw_only=True)
class Momentum:
    """`index` counts the momenta of a file from 0. `vector` is None if the file does not state it."""

    index: int
    vector: tuple[float, ...] | None = None

    @classmethod
    def listed(cls, count: int, vectors: ArrayLike | None = None) -> list["Momentum"]:
        """`vectors` has one row for each."""
        if vectors is None:
            return [cls(index=index) for index in range(count)]
        rows = np.asarray(vectors, dtype=float).tolist()
        return [cls(index=index, vector=tuple(row)) for index, row in enumerate(rows)]

    @property
    def word(self) -> str:
        """In a part."""
        return f"k={self.index}"

    @property
    def label(self) -> str:
        """For people to read, such as "(π/2, 0)"."""
        if self.vector is None:
            return self.word
        return f"({', '.join(map(_in_units_of_pi, self.vector))})"

    def notes(self) -> list[str]:
        return [] if self.vector is None else [f"The momentum {self.word} is {self.label}."]


def named_index(word: str, name: str, count: int) -> int:
    """The 3 of "k=3", where `name` is "k"."""
    match = re.fullmatch(rf"{name}=(\d+)", word)
    if match is None or not is_index(match[1], count):
        raise NoSuchPartError(f"There is one function for each of {name}=0 to {name}={count - 1}.")
    return int(match[1])


def spin_and_momentum(words: list[str], spins: int, momenta: int) -> tuple[int, int]:
    """From "spin=0" and "k=3"."""
    if len(words) != 2:
        raise NoSuchPartError("There is one function for each spin and momentum.")
    return named_index(words[0], "spin", spins), named_index(words[1], "k", momenta)


def _in_units_of_pi(component: float) -> str:
    fraction = Fraction(component / np.pi).limit_denominator(_LARGEST_DENOMINATOR)
    if abs(fraction - component / np.pi) > _ROUNDING:
        return f"{component:.4g}"
    if fraction == 0:
        return "0"
    numerator = {1: "π", -1: "−π"}.get(fraction.numerator, f"{fraction.numerator}π".replace("-", "−"))
    return numerator if fraction.denominator == 1 else f"{numerator}/{fraction.denominator}"


# ────────────────────────────────────────
# A function as its file states it, before anything is guessed.

SAME_BETA = 1e-3  # relative: admits a β that was typed with four digits

_Word = TypeVar("_Word", bound=str)


@dataclass(kw_only=True)
class StatedFunction:
    """A format fills in what it knows. What stays None is asked of the user or inferred.

    Attributes:
        values: Points first, then matrix axes.
        points: Frequencies, times, or their indices.
        indexed: Whether `points` are indices.
        in_units_of_beta: Whether they are said to be τ/β.
        beta: As a format states it. `header_beta` is what the free text above a table claims.
        beta_is_guessed: Whether the format only assumes it.
        statistics_is_nominal: Whether the statistics are a label of the mesh that nothing depends on.
        self_energy: Whether the format says that it is one.
        origin: Its impurity, its blocks and the constants in its header, for an export.
        im_first: Whether untitled columns were found to be in the order Im, Re.
        bins: Samples along a leading axis, whose mean is `values`.
        bin_signs: The mean sign of each bin, if the bins are weighted with it.
        opposite_sign: Whether the format's sign is opposite to ours.
        positive_in_time: Whether the file holds the same function in time too, and there it is positive.
        conjugated: Whether the format stores the complex conjugate.
        dlr_poles: The energies that `values` are DLR coefficients of.
        bin_width: If the values are means over bins of time.
        highest_frequency: Where the file says to cut the data off.
        share_of: What belongs to this function in an array of errors or points, which may be stacked like the
            values. Its second argument is the fewest axes that such a share has.
        notes: What was guessed or converted so far.
        files: Those that were read for it.
        solver_options: Keywords for `maxent` that the file states.
        finished: The data, from a format that builds them itself.
    """

    values: Array
    points: Array | None = None
    indexed: bool | None = None
    in_units_of_beta: bool = False
    axis: Axis | None = None
    statistics: Statistics | None = None
    statistics_is_nominal: bool = False
    beta: float | None = None
    header_beta: HeaderBeta | None = None
    beta_is_guessed: bool = False
    self_energy: bool = False
    origin: Origin = field(default_factory=Origin)
    im_first: bool = False
    error: Array | None = None
    covariance: Array | None = None
    bins: Array | None = None
    bin_signs: Array | None = None
    opposite_sign: bool | None = None
    positive_in_time: bool = False
    conjugated: bool = False
    dlr_poles: Array | None = None
    bin_width: float | None = None
    highest_frequency: float | None = None
    share_of: Callable[[StoredArray, int], Array] = lambda array, own_axes: take(array)
    notes: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    solver_options: dict[str, Any] = field(default_factory=dict)
    finished: Data | None = None

    @classmethod
    def of_bins(cls, bins: Array, **known: Any) -> Self:
        return cls(values=bins.mean(axis=0), bins=bins, **known)

    @classmethod
    def of_fermion(cls, values: Array, frequencies: Array | None, **known: Any) -> Self:
        """On these Matsubara frequencies, or with None on n = 0, 1, …"""
        indexed = frequencies is None
        points = np.arange(len(values)) if indexed else frequencies
        return cls(values=values, points=points, indexed=indexed, axis="frequency", statistics="fermion", **known)

    @property
    def has_noise(self) -> bool:
        return self.error is not None or self.covariance is not None or self.bins is not None

    def at_rows(self, rows: Array) -> Self:
        """A copy with these rows, in this order, and with their noise."""
        chosen = replace(self, values=self.values[rows], notes=list(self.notes))
        if self.points is not None:
            chosen.points = self.points[rows]
        if self.bins is not None:
            chosen.bins = self.bins[:, rows]
        shape = self.values.shape
        if self.error is not None:
            chosen.error = validation.checked_error(self.error, shape, chosen.notes)[rows]
        if self.covariance is not None:
            chosen.covariance = self._stated_covariance(self.covariance).at_points(rows).covariance
        return chosen

    def conjugate(self) -> None:
        """In place, with its noise."""
        self.values = self.values.conj()
        if self.bins is not None:
            self.bins = self.bins.conj()
        if self.covariance is not None and np.iscomplexobj(self.values):
            ones = np.ones(len(self.values))
            self.covariance = self._stated_covariance(self.covariance).with_signs(ones, -ones).covariance

    def _stated_covariance(self, covariance: Array) -> StatedUncertainty:
        shape = self.values.shape
        checked = validation.checked_covariance(covariance, shape, is_complex=True)
        size = 1 if len(shape) == 1 else shape[1]
        return StatedUncertainty(count=shape[0], size=size, covariance=checked)

    def agreed_beta(self, options: ReadOptions) -> float | None:
        """From the file or from the user, who must not contradict it."""
        if self.beta is None:
            return options.beta
        if options.beta is not None and abs(self.beta / options.beta - 1) > SAME_BETA:
            raise _contradiction("beta", self.beta, options.beta)
        return self.beta

    def agreed_axis(self, options: ReadOptions) -> Axis | None:
        return _agreed("axis", self.axis, options.axis)

    def agreed_statistics(self, options: ReadOptions) -> Statistics | None:
        if self.statistics_is_nominal:
            return options.statistics or self.statistics
        return _agreed("statistics", self.statistics, options.statistics)


def _agreed(name: str, in_file: _Word | None, given: _Word | None) -> _Word | None:
    if in_file is None:
        return given
    if given not in (None, in_file):
        raise _contradiction(name, in_file, given)
    return in_file


def _contradiction(name: str, in_file: object, given: object) -> InputError:
    return InputError(f"The file states {name} = {in_file}, but {given} was given. Leave out {spelt(name)}.")


# ────────────────────────────────────────
# The mesh of a function, before and after the guesses.


@dataclass(frozen=True, kw_only=True)
class StatedMesh:
    """What the file and the user say together. Where the points have no scale, β is known."""

    points: Array | None
    indexed: bool
    beta: float | None
    statistics: Statistics | None


@dataclass(frozen=True, kw_only=True)
class Mesh:
    """`points` are frequencies, times or Legendre orders, in the order of the file's rows.

    `is_guessed` says that β or the points rest on an assumption which the file does not bear out.
    """

    axis: Axis
    points: Array
    beta: float
    statistics: Statistics
    is_guessed: bool = False


def assumed(statistics: Statistics, notes: list[str]) -> Statistics:
    """The statistics, with a note that they are a guess."""
    notes.append(f"Taken for a {statistics}ic function; {spelt('statistics')} says otherwise.")
    return statistics
