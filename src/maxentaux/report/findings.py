"""The single numbers that a reader wants first, each with its error."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from maxentaux.data.arrays import Array, real_diagonal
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


class Name(NamedTuple):
    """What a number is called. The indices of an element follow its `column` and its `symbol`.

    So Name("static_gap", "static gap", "Δ", "(iπT)") gives "static_gap_12" and "static gap Δ₁₂(iπT)". Columns are
    stored in the folders of batches, and never change.
    """

    column: str
    words: str
    symbol: str = ""
    argument: str = ""

    def label(self, element: Element) -> str:
        return f"{self.words} {element.label(self.symbol)}{self.argument}".strip()


@dataclass(kw_only=True)
class Findings:
    """`numbers` are labels and values as text, `columns` the same for a table, and `statements` whole sentences."""

    numbers: list[tuple[str, str]] = field(default_factory=list)
    columns: dict[str, Number] = field(default_factory=dict)
    statements: list[str] = field(default_factory=list)

    def add(self, name: Name, estimate: Estimate, *, or_limit: bool = False) -> None:
        """A number, or the largest elements of a matrix. With `or_limit`, one within 3σ of zero is an upper limit."""
        magnitude = abs(np.atleast_2d(estimate.value))
        places = sorted(np.ndindex(magnitude.shape), key=lambda place: -magnitude[place])
        present = [place for place in places if magnitude[place] > VANISHING * magnitude.max()]
        self._add_elements(name, estimate, present or places[:1], or_limit)

    def add_diagonal(self, name: Name, estimate: Estimate, *, size: int | None = None, or_limit: bool = False) -> None:
        """A number, or the first diagonal elements of a matrix: of its upper left block, if that has a `size`."""
        block = Estimate(np.atleast_2d(estimate.value)[:size, :size], np.atleast_2d(estimate.error)[:size, :size])
        self._add_elements(name, block, [(index, index) for index in range(len(block.value))], or_limit)

    def add_at_zero(self, name: Name, estimate: Estimate, lower_limits: Array) -> None:
        """The first diagonal elements at ω = 0, one for each of the limits. Those are NaN where the error is finite."""
        values, errors = real_diagonal(estimate.value), real_diagonal(estimate.error)
        for index, limit in enumerate(lower_limits[:_MOST_ELEMENTS]):
            element = Element(index, index, len(lower_limits))
            if np.isnan(limit):
                self.add_element(name, Estimate(values[index], errors[index]), element)
                continue
            label = name.label(element)
            self.numbers.append((label, f"at least {limit:.3g}; the spectrum as drawn gives {values[index]:.3g}"))
            self.columns[element.name(name.column)] = Number(label, float(values[index]), np.inf, lower=float(limit))

    def add_element(self, name: Name, number: Estimate, element: Element, *, or_limit: bool = False) -> None:
        label = name.label(element)
        upper = number._upper_limit if or_limit and number.error and not number._differs_from_zero else None
        self.numbers.append((label, str(number) if upper is None else f"below {upper:.2g} in size, at 3σ"))

        column = element.name(name.column)
        self.columns[column] = Number(label, float(number.value.real), float(number.error), upper)
        # The phase of a number that may be zero is noise.
        if upper is None and abs(number.value.imag) > VANISHING * abs(number.value):
            self.columns[f"{column}_imag"] = Number(f"Im {label}", float(number.value.imag), float(number.error))

    def _add_elements(self, name: Name, estimate: Estimate, places: list[tuple[int, ...]], or_limit: bool) -> None:
        value = np.atleast_2d(estimate.value)
        error = np.atleast_2d(estimate.error)
        for row, column in sorted(places[:_MOST_ELEMENTS]):
            number = Estimate(value[row, column], error[row, column])
            self.add_element(name, number, Element(row, column, len(value)), or_limit=or_limit)

        left_out = len(places) - _MOST_ELEMENTS
        if left_out > 0:
            self.numbers.append((name.label(Element(0, 0, 1)), f"and {left_out} more elements"))
