"""Whether the data require an off-diagonal element to change sign, or the entropy only favours that.

It is required if no positive spectrum fits in which Re tr C†A keeps one sign at all ω > 0, and one at all ω < 0.
A change at ω = 0 does not count: every odd function has it.
"""

from maxentaux.bounds.modes import View
from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.result.bounds import CONFIDENCE, LEVEL
from maxentaux.result.core import Result
from maxentaux.solver.resources import one_thread

UNTESTED = "Whether the data require the sign change, whatever the prior, cannot be tested for this function."


def sign_change_required(spectrum: Result, coupling: Array) -> bool:
    """For a continued matrix, and the d×d matrix C = `coupling`."""
    with one_thread():
        try:
            admissible = spectrum._admissible
        except InputError:  # a stored result whose data the solver refuses: they prove nothing
            return False
        return admissible.region(View.of_coupling(coupling)).requires_sign_change(CONFIDENCE)


def remark_on_sign_change(symbol: str, *, is_found: bool, is_required: bool) -> str:
    """`is_found` says whether the spectrum has one beyond its errors. Empty if there is nothing to say."""
    if is_found and is_required:
        return f"The sign change is required by the data: no positive spectrum without one fits them, at {LEVEL}."
    if is_found:
        return "The sign change is only favoured, not required: the data do not exclude a spectrum without one."
    if is_required:
        return (
            f"A sign change of {symbol} is required by the data, though its place is uncertain: no positive "
            f"spectrum without one fits them, at {LEVEL}."
        )
    return ""
