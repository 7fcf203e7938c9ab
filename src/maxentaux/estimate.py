"""Numbers with errors."""

import cmath
import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from maxentaux.data.arrays import EqualByValue

# ────────────────────────────────────────
# A value and its error as text: 0.343 ± 0.005, or (3.43 ± 0.05)e-07.
#
# The error is rounded to one digit, or to two if it begins with 1 or 2, and the value to the same decimal place.
# An imaginary part that rounds to zero is left out.

TWO_DIGITS_BELOW = 3  # one digit of an error that begins with 1 or 2 could be off by a third
PLAIN_EXPONENTS = range(-4, 6)  # written without a power of ten, as by the format "g"
MOST_DIGITS = 15  # double precision holds no more

# Python's format specification, split into what concerns the whole text and what concerns each number.
_SPECIFICATION = re.compile(r"(?P<align>.?[<>^])?(?P<sign>[-+ ])?(?P<width>[1-9]\d*)?(?P<digits>(\.\d+)?[eEfFgG%]?)")


def _as_text(value: Any, error: Any, specification: str = "") -> str:
    """Numbers or arrays. In `specification`, a precision or a type applies to both numbers, and a width to the pair."""
    parts = _SPECIFICATION.fullmatch(specification)
    if parts is None:
        raise ValueError(f"{specification!r} is no format for an Estimate. Give one such as '.3f', '+.2e' or '>20'.")
    try:
        values, errors = np.broadcast_arrays(value, error)
    except ValueError:
        return f"{value} ± {error}"
    if values.dtype.kind not in "iufc" or errors.dtype.kind not in "iuf":
        return f"{value} ± {error}"

    def element(index: Any) -> str:
        pair = _pair(values.flat[index].item(), float(errors.flat[index]), parts["sign"] or "", parts["digits"])
        return format(pair, (parts["align"] or ">") + (parts["width"] or ""))

    # NumPy lays out the brackets, and asks only for those elements of a large array that it shows.
    indices = np.arange(values.size).reshape(values.shape)
    return np.array2string(indices, separator=", ", formatter={"all": element})


def _pair(value: complex, error: float, sign: str, digits: str) -> str:
    if digits:
        return f"{_bracketed(value, format(value, sign + digits))} ± {error:{digits}}"
    if not (cmath.isfinite(value) and 0 < error < math.inf):
        shown = ".3g" if error else "g"  # only an exact value deserves more digits
        return f"{_bracketed(value, format(value, sign + shown))} ± {error:.2g}"

    place = _last_place(error)
    exponent = Decimal(max(abs(value.real), abs(value.imag), error)).adjusted()
    if exponent - place >= MOST_DIGITS:
        return f"{_bracketed(value, format(value, f'{sign}.{MOST_DIGITS}g'))} ± {error:.1g}"
    power = 0 if exponent in PLAIN_EXPONENTS else exponent

    def rounded(number: float, sign: str = "") -> str:
        return format(round(Decimal(number), -place).scaleb(-power), f"{sign}zf")

    number = rounded(value.real, sign)
    if round(Decimal(value.imag), -place):
        number = f"({number}{rounded(value.imag, '+')}j)"
    pair = f"{number} ± {rounded(error)}"
    return f"({pair})e{power:+03d}" if power else pair


def _last_place(error: float) -> int:
    """The power of ten of the last digit that is shown."""
    mantissa, exponent = f"{error:.1e}".split("e")
    return int(exponent) - 1 if float(mantissa) < TWO_DIGITS_BELOW else int(exponent)


def _bracketed(value: complex, text: str) -> str:
    return f"({text})" if isinstance(value, complex) else text


# ────────────────────────────────────────
# The records.

# In σ. Windows are chosen after a look at the spectrum. At 3σ, even a choice among thirty independent ones, more than
# any data resolve, gives a false finding in 4% of cases.
SIGNIFICANT = 3.0


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(EqualByValue):
    """A value and its standard error, numbers or arrays. The error of a complex value z is √⟨|δz|²⟩.

    It prints with the error rounded to one digit, or to two if it begins with 1 or 2, and the value rounded to
    match. A format such as ".2f" applies to both numbers instead.

    Examples:
        >>> weight = mx.Estimate(0.34271, 0.00512)
        >>> weight
        0.343 ± 0.005
        >>> f"{weight:.2f}"
        '0.34 ± 0.01'
        >>> mx.Estimate(np.array([1.2345, 3.427e-7]), np.array([0.012, 5e-9]))
        [1.234 ± 0.012, (3.43 ± 0.05)e-07]
    """

    value: Any
    error: Any

    def __repr__(self) -> str:
        return _as_text(self.value, self.error)

    @property
    def _upper_limit(self) -> float:
        """Of the largest modulus."""
        return float(np.max(abs(self.value) + SIGNIFICANT * self.error))

    @property
    def _differs_from_zero(self) -> bool:
        return bool(np.any(abs(self.value) > SIGNIFICANT * self.error))

    def __format__(self, specification: str) -> str:
        return _as_text(self.value, self.error, specification)


@dataclass(frozen=True, eq=False, kw_only=True)
class Poles(EqualByValue):
    """The poles of a result, by ascending position: `Spectrum.poles`.

    Each adds W δ(ω − position) to the spectrum, which may have a continuum too. Damped poles, which
    only `method="poles"` lists, lie below the real axis, and add W/(z − position) to its Cauchy transform.

    Attributes:
        positions: Shape (K,).
        weights: W, of shape (K,) or (K, d, d).

    Examples:
        >>> z = 1j * np.pi * (2 * np.arange(200) + 1) / 20
        >>> poles = mx.maxent(mx.MatsubaraData(0.3 / (z + 1) + 0.7 / (z - 2), beta=20)).poles
        >>> print(poles.positions.value.round(6), poles.weights.value.round(6))
        [-1.  2.] [0.3 0.7]
    """

    positions: Estimate
    weights: Estimate
