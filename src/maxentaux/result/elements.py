"""The real curves that a matrix function consists of, and their names in tables and figures."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from maxentaux.data.arrays import Array, as_matrices
from maxentaux.errors import InputError
from maxentaux.result.core import Result

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_LARGEST_DIGIT = 9


@dataclass(frozen=True)
class Element:
    """One part of one element of a size×size matrix. An empty `part` marks a real element."""

    row: int
    column: int
    size: int
    part: Literal["", "Re", "Im"] = ""

    def of(self, values: Array) -> Array:
        """From values of shape (n,) or (n, size, size)."""
        element = as_matrices(values)[:, self.row, self.column]
        return element.imag if self.part == "Im" else element.real

    def name(self, symbol: str) -> str:
        """For a column, as in Re_A_12. Rows and columns count from 1, as they do in formulas."""
        words = (self.part, symbol, self._indices("_"))
        return "_".join(word for word in words if word)

    def label(self, symbol: str) -> str:
        """For a reader, as in Re A₁₂."""
        subscript = self._indices(",").translate(_SUBSCRIPTS)
        return f"{self.part} {symbol}{subscript}".strip()

    def _indices(self, separator: str) -> str:
        if self.size == 1:
            return ""
        # Without a separator, 111 could be (1, 11) or (11, 1).
        between = separator if self.size > _LARGEST_DIGIT else ""
        return f"{self.row + 1}{between}{self.column + 1}"


def checked_element(element: Any, size: int, alternative: str = "") -> tuple[int, int]:
    indices = np.asarray(element)
    if indices.shape != (2,) or indices.dtype.kind not in "iu" or indices.min() < 0 or indices.max() >= size:
        raise InputError(f"element is {element!r}. Give two indices from 0 to {size - 1}, as in (0, 0){alternative}.")
    return int(indices[0]), int(indices[1])


def hermitian_elements(size: int) -> list[Element]:
    """The size² real numbers of a Hermitian matrix: its upper triangle, row by row."""
    elements = []
    for row in range(size):
        elements.append(Element(row, row, size))
        for column in range(row + 1, size):
            elements += _both_parts(row, column, size)
    return elements


def spectrum_elements(spectrum: Result) -> list[Element]:
    """The real curves that make it up. A signed scalar may be complex."""
    if spectrum.data.size == 1 and np.iscomplexobj(spectrum.values):
        return complex_elements(1)
    return hermitian_elements(spectrum.data.size)


def complex_elements(size: int) -> list[Element]:
    """The 2 size² real numbers of a complex matrix, row by row."""
    return [element for row, column in np.ndindex(size, size) for element in _both_parts(row, column, size)]


def _both_parts(row: int, column: int, size: int) -> list[Element]:
    return [Element(row, column, size, "Re"), Element(row, column, size, "Im")]


class Symbol(NamedTuple):
    """The name of a function: in ASCII for files, and as it is printed."""

    ascii: str
    printed: str


def spectrum_symbol(spectrum: Result) -> str:
    return "S" if spectrum.data.statistics == "boson" else "A"


def function_symbol(spectrum: Result) -> Symbol:
    """Of the function that was continued."""
    if spectrum.data.statistics == "boson":
        return Symbol("chi", "χ")
    if spectrum.structure.self_energy:
        return Symbol("Sigma", "Σ")
    return Symbol("G", "G")


def convention(spectrum: Result, two_pi: bool) -> str:
    """The sentence that defines the spectrum by the function that was continued."""
    measure = "domega/(2 pi)" if two_pi else "domega"
    if spectrum.data.statistics == "boson":
        inverse = "2 chi''/omega" if two_pi else "chi''/(pi omega)"
        return f"Convention: chi(z) = int {measure} S(omega) omega/(omega - z), so S = {inverse}."
    symbol = function_symbol(spectrum).ascii
    constant = "Sigma_inf + " if spectrum.structure.self_energy else ""
    definition = f"{symbol}(z) = {constant}int {measure} A(omega)/(z - omega)"
    inverse = f"-2 Im {symbol}" if two_pi else f"-Im {symbol}/pi"
    return f"Convention: {definition}, so a diagonal A = {inverse}."


def trace_of(values: Array) -> Array:
    total: Array = np.trace(as_matrices(values), axis1=1, axis2=2).real
    return total


def real_poles(spectrum: Result) -> Array:
    """Their positions; none if the spectrum has only damped ones."""
    if spectrum.poles is None or np.iscomplexobj(spectrum.poles.positions.value):
        return np.zeros(0)
    return np.asarray(spectrum.poles.positions.value)


def weight_below(omega: Array, density: Array) -> Array:
    """∫density up to each node."""
    trapezoids = np.diff(omega) * (density[1:] + density[:-1]) / 2
    return np.append(0, np.cumsum(trapezoids))


def reach_of_weight(omega: Array, density: Array, share_left_out: float) -> float:
    """The |ω| that leaves at most half of this share outside on either side."""
    low, high = weight_range(omega, density, share_left_out / 2)
    return max(abs(low), abs(high))


def weight_range(omega: Array, density: Array, share: float) -> tuple[float, float]:
    """The frequencies that leave `share` of ∫|density| outside on either side."""
    below = weight_below(omega, abs(density))
    total = below[-1]
    if total == 0:
        return float(omega[0]), float(omega[-1])
    low, high = np.interp([share, 1 - share], below / total, omega)
    return float(low), float(high)
