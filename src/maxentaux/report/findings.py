"""The single numbers that a reader wants first, each with its error."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from maxentaux.estimate import Estimate
from maxentaux.result.curves import VANISHING
from maxentaux.result.elements import Element

_MOST_ELEMENTS = 4  # of one matrix, so that it does not bury the other numbers


class Number(NamedTuple):
    """A real number of a report. Where the data only bound it, `upper` is a limit on its modulus, or `lower` on it."""

    label: str
    value: float
    error: float
    upper: float | None = None
    lower: float | None = None


@dataclass(kw_only=True)
class Findings:
    """`numbers` are labels and values as text, `columns` the same for a table, and `statements` whole sentences.

    A label is made of a name, a symbol with the element's indices and an argument, as in "static gap Δ₁₂(iπT)". The
    column of that is "static_gap_12".
    """

    numbers: list[tuple[str, str]] = field(default_factory=list)
    columns: dict[str, Number] = field(default_factory=dict)
    statements: list[str] = field(default_factory=list)

    def add(
        self, name: str, estimate: Estimate, *, symbol: str = "", argument: str = "", or_limit: bool = False
    ) -> None:
        """A number, or the largest elements of a matrix. With `or_limit`, one within 3σ of zero is an upper limit."""
        magnitude = abs(np.atleast_2d(estimate.value))
        places = sorted(np.ndindex(magnitude.shape), key=lambda place: -magnitude[place])
        present = [place for place in places if magnitude[place] > VANISHING * magnitude.max()]
        self._add_elements(name, symbol, argument, estimate, present or places[:1], or_limit=or_limit)

    def add_diagonal(self, name: str, estimate: Estimate, *, symbol: str = "", or_limit: bool = False) -> None:
        """A number, or the first diagonal elements of a matrix."""
        size = len(np.atleast_2d(estimate.value))
        self._add_elements(name, symbol, "", estimate, [(index, index) for index in range(size)], or_limit=or_limit)

    def add_lower_limit(self, name: str, estimate: Estimate, limit: float, *, symbol: str, element: Element) -> None:
        label = f"{name} {element.label(symbol)}"
        self.numbers.append((label, f"at least {limit:.3g} (this spectrum has {estimate.value:.3g})"))
        self.columns[element.name(_column_name(name))] = Number(label, estimate.value, estimate.error, lower=limit)

    def add_element(
        self, name: str, number: Estimate, element: Element, *, symbol: str, argument: str = "", or_limit: bool = False
    ) -> None:
        label = f"{name} {element.label(symbol)}{argument}".strip()
        upper = number._upper_limit if or_limit and number.error and not number._differs_from_zero else None
        self.numbers.append((label, str(number) if upper is None else f"below {upper:.2g} in size, at 3σ"))

        column = element.name(_column_name(name))
        self.columns[column] = Number(label, float(number.value.real), float(number.error), upper)
        if abs(number.value.imag) > VANISHING * abs(number.value):
            self.columns[f"{column}_imag"] = Number(f"Im {label}", float(number.value.imag), float(number.error), upper)

    def _add_elements(
        self,
        name: str,
        symbol: str,
        argument: str,
        estimate: Estimate,
        places: list[tuple[int, ...]],
        *,
        or_limit: bool,
    ) -> None:
        value = np.atleast_2d(estimate.value)
        error = np.atleast_2d(estimate.error)
        for row, column in sorted(places[:_MOST_ELEMENTS]):
            number = Estimate(value[row, column], error[row, column])
            element = Element(row, column, len(value))
            self.add_element(name, number, element, symbol=symbol, argument=argument, or_limit=or_limit)

        left_out = len(places) - _MOST_ELEMENTS
        if left_out > 0:
            label = f"{name} {symbol}{argument}".strip()
            self.numbers.append((label, f"and {left_out} more elements"))


def _column_name(name: str) -> str:
    """What precedes a comma, in lower case and with underscores."""
    return re.sub(r"\W+", "_", name.partition(",")[0].removesuffix(" at").lower())
