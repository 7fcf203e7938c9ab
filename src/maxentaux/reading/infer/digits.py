"""What printed numbers tell: how they were rounded, and the β that a header states."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import parse_number
from maxentaux.reading.errors import spelt

# ────────────────────────────────────────
# What the digits of a number tell: how it was rounded in print, and whether a person chose it.

_DOUBLE_DIGITS = 14  # decimals that survive arithmetic in double precision
_DOUBLE_PRECISION = 1e-15
_SINGLE_DIGITS = 8
_SINGLE_PRECISION = 1e-7
_MOST_DIGITS_OF_BETA = 11

# A number that was rounded by exactly half a unit must still pass.
ROUNDING_MARGIN = 1.001


def rounding_error(points: Array) -> Array:
    """Half a unit of the last printed digit, be the column written with fixed decimals or fixed digits."""
    nonzero = abs(points[points != 0])
    if not nonzero.size:
        return np.zeros(len(points))
    decades = 10.0 ** np.floor(np.log10(np.maximum(abs(points), nonzero.min())))
    with_fixed_digits = _last_digit(points, decades)
    with_fixed_decimals = _last_digit(points, np.full(len(points), decades.max()))
    return np.maximum(with_fixed_digits, with_fixed_decimals) / 2


def significant_digits(number: float) -> int:
    """How many digits spell the number, to single precision."""
    for digits in range(1, _SINGLE_DIGITS):
        if abs(rounded(number, digits) / number - 1) < _SINGLE_PRECISION:
            return digits
    return _SINGLE_DIGITS


def digits_of_beta(beta: float) -> int:
    """People choose a round β or a round temperature: the digits of whichever has fewer."""
    return min(significant_digits(beta), significant_digits(1 / beta))


def roundest_beta(low: float, high: float) -> float:
    """The β in [low, high] that has the fewest digits, or whose temperature has."""
    middle = (low + high) / 2
    for digits in range(1, _MOST_DIGITS_OF_BETA + 1):
        for beta in (rounded(middle, digits), 1 / rounded(1 / middle, digits)):
            if low <= beta <= high:
                return beta
    return float(middle)


def rounded(number: float, digits: int) -> float:
    """To so many significant digits."""
    return float(f"{number:.{digits}g}")


def _last_digit(points: Array, units: Array) -> Array:
    """The largest `units`/10^k of which all points are whole multiples."""
    for decimals in range(_DOUBLE_DIGITS):
        scaled = points / units * 10.0**decimals
        if np.all(abs(scaled - scaled.round()) <= _DOUBLE_PRECISION * abs(scaled)):
            return units / 10.0**decimals
    return units * 10.0**-_DOUBLE_DIGITS


# ────────────────────────────────────────
# β or the temperature, as the header of a table states it.
#
# A header is free text, so this is a claim that the points have to bear out. "T" may be in kelvin or no
# temperature at all, and gives way to points that show another β. "beta" does not: that is a contradiction.

_NOT_WITHIN_A_FORMULA = r"(?<![\w*/.'])"  # such as tau/beta or 1/T
_NUMBER = r"((?>(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eEdD][+-]?\d+)?))(?!\s*[*/]|[.,]\d)"
_UNIT_OF_ITS_OWN = r"(?!\s*[(\[]?(?:K|[Kk]elvin|meV)\b(?!\s*[=:]))"
_BETA = re.compile(rf"{_NOT_WITHIN_A_FORMULA}(?i:beta|β|inverse temperature)[\s\"']*[\s=:,;][\s\"']*{_NUMBER}")
# A small t is a hopping.
_TEMPERATURE = re.compile(rf"{_NOT_WITHIN_A_FORMULA}(?:T|(?i:temperature))\s*[=:]\s*{_NUMBER}{_UNIT_OF_ITS_OWN}")

_SEARCHED_CHARACTERS = 2000  # of each line
_CHOSEN_DIGITS = 2  # a number with no more, such as 10 or 0.025, was chosen rather than rounded
_SINGLE_BETA = 1e-6


@dataclass(frozen=True, kw_only=True)
class HeaderBeta:
    """`number` is what the header states: β, or the temperature 1/β."""

    number: float
    is_temperature: bool

    @property
    def beta(self) -> float:
        return 1 / self.number if self.is_temperature else self.number

    def __str__(self) -> str:
        name = "T" if self.is_temperature else "beta"
        return f"{name} = {self.number:.10g}"

    def matches(self, beta: float) -> bool:
        """Whether the header's number may be this β, rounded."""
        digits = significant_digits(self.number)
        last_digit = 10.0 ** (math.floor(math.log10(self.number)) + 1 - digits)
        rounding = last_digit / 2 / self.number if digits > _CHOSEN_DIGITS else 0.0
        return abs(self.beta / beta - 1) <= rounding + _SINGLE_BETA

    def note_on_use(self) -> str:
        if self.is_temperature:
            return f"beta = {self.beta:.10g} follows from {self} in the header."
        return f"{self} was read from the header."

    def give_way(self, finding: str, notes: list[str]) -> None:
        """To points that show another β, as `finding` says."""
        if not self.is_temperature:
            raise InputError(
                f"The header states {self}, but {finding}. Check their units, and give the right {spelt('beta')}."
            )
        notes.append(f"{self} in the header was not used, since {finding}.")


def beta_in_header(header: Sequence[str]) -> HeaderBeta | None:
    """None unless there is exactly one value."""
    for pattern, is_temperature in ((_BETA, False), (_TEMPERATURE, True)):
        words = [word for line in header for word in pattern.findall(line[:_SEARCHED_CHARACTERS])]
        numbers = {parse_number(word.replace(",", ".")) for word in words}
        usable = [number for number in numbers if number and 1e-100 < number < 1e100]
        if usable:
            return HeaderBeta(number=usable[0], is_temperature=is_temperature) if len(usable) == 1 else None
    return None
