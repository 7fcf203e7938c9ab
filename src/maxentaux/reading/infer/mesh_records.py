"""The mesh of a function, before and after the guesses."""

from dataclasses import dataclass

from maxentaux.data.abstract import Axis, Statistics
from maxentaux.data.arrays import Array
from maxentaux.reading.errors import spelt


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
