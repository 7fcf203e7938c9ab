"""A boson that tends to a constant: V + χ(iν), or V − χ(iν) as a screened interaction does.

χ has a positive spectrum either way, and the sign before it is the one with which the data fit better. The solver
then gets ±(data − what is known of them). A V that is to be fitted takes the place of the static term, as the one
constant that the solver fits.
"""

from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, as_matrices
from maxentaux.errors import InputError
from maxentaux.solver.compression.channels import Compressor
from maxentaux.solver.noise.measurement import measure
from maxentaux.solver.positive_fit import CompressedTrace
from maxentaux.solver.settings import Settings

CLEARLY_WORSE = 10  # in χ²: data that are level within their noise fit about equally with either sign

LIKE_A_CONSTANT = 3  # times the last frequency: a pole beyond it varies by less than a tenth over the data
LEAST_CONSTANT = 0.01  # of the weight, for a constant to matter
SIGNIFICANT_END = 5  # times their spread, by which the last values exceed zero if they are level and no noise
TENDS_TO_CONSTANT = (
    "they end in a constant, as a screened interaction does, or a constant was added to all values: "
    "give at_infinity='fit' (--at-infinity fit)."
)
_NOT_CONTAINED = "These data do not contain the value at infinity, which is a δ(τ); it is left at zero."
_SCREENED = "The data are their value at infinity less χ, as a screened interaction is. The spectrum is that of χ."


@dataclass(frozen=True, eq=False, kw_only=True)
class Asymptote:
    """The given values are `subtracted` + `sign` × those that the solver has.

    Attributes:
        known: V as a d×d matrix, or None if it is the solver's constant.
        static: In that case the known static term.
    """

    sign: int
    subtracted: Array
    known: Array | None
    static: Array

    def restored(self, values: Array) -> Array:
        return np.asarray(self.subtracted + self.sign * values)

    def static_term_and_value(self, constant: Array) -> tuple[Array, Array]:
        """From the solver's constant."""
        if self.known is None:
            return self.static, self.sign * constant
        return constant, self.known


def without_asymptote(data: Data, settings: Settings, notes: list[str]) -> tuple[Data, Settings, Asymptote]:
    """The problem for χ, and the way back. The `settings` have matrices of the data's size."""
    if data.statistics != "boson":
        raise InputError("at_infinity is for bosons. For Σ∞ give constant, or use self_energy (--self-energy).")
    if isinstance(settings.at_infinity, str) and settings._fits_constant:
        raise InputError(
            "at_infinity and constant cannot both be fitted. Give one as a number, or leave out the frequency "
            "zero, which is all that a static term changes."
        )
    zero = np.zeros((data.size, data.size))
    known = settings.at_infinity if isinstance(settings.at_infinity, np.ndarray) else None
    static = settings.constant if isinstance(settings.constant, np.ndarray) else zero
    settings = replace(settings, at_infinity=None)
    tending = data._with_constant_at_infinity()

    def like_values(with_kernel: Data, matrix: Array) -> Array:
        return with_kernel._constant_values(matrix).reshape(data.values.shape)

    subtracted = np.zeros_like(data.values)
    if tending is None:
        if known is None:
            notes.append(_NOT_CONTAINED)
            known = zero
        sign = _likelier_sign(data, settings)
    elif known is not None:
        subtracted = like_values(tending, known)
        sign = _likelier_sign(_shifted(data, subtracted, 1), settings)
    else:
        settings = replace(settings, constant="fit")
        sign = _likelier_sign(tending, settings)
        subtracted = sign * like_values(data, static)
        data = tending

    if sign < 0:
        notes.append(_SCREENED)
    asymptote = Asymptote(sign=sign, subtracted=subtracted, known=known, static=static)
    return _shifted(data, subtracted, sign), settings, asymptote


def refuse_unstated_asymptote(data: Data, poles: Array, weights: Array) -> None:
    """A positive fit turns a constant into `poles` beyond the reach of the points, which would count as weight."""
    tending = data._with_constant_at_infinity()
    if tending is None or not data._constant_is_static:
        return

    # V − χ rises with ν, as no χ does.
    if weights[abs(poles) > data._reach()].sum() > weights.sum() / 2:
        chi2 = _chi2_by_sign(tending, fits_constant=True)
        if chi2[1] > CLEARLY_WORSE * (chi2[-1] + 1):
            raise InputError(f"No positive spectrum fits these data, since {TENDS_TO_CONSTANT}")

    # V + χ fits, but the end of the data is then the weight of poles that no point tells from a constant.
    level = weights[abs(poles) > LIKE_A_CONSTANT * data._reach()].sum() / weights.sum()
    trace = np.trace(as_matrices(data.values), axis1=1, axis2=2).real
    end = trace[-max(len(trace) // 4, 2) :]
    is_level = end.mean() > SIGNIFICANT_END * np.std(end)
    if is_level and level > max(LEAST_CONSTANT, end.mean() / trace.max() / 2):
        raise InputError(
            f"These data do not fall to zero. Either {TENDS_TO_CONSTANT} Or they stop far below the frequencies of "
            "their spectrum: then give at_infinity=0."
        )


def _shifted(data: Data, subtracted: Array, sign: int) -> Data:
    bins = None if data.bins is None else sign * (data.bins - subtracted)
    return data._replace(values=sign * (data.values - subtracted), bins=bins)


def _likelier_sign(data: Data, settings: Settings) -> int:
    """A signed spectrum takes the sign itself."""
    if settings.signed or not data.values.any():
        return 1
    # A static term, fitted or known, must not decide the sign.
    is_free = settings.constant is not None and bool(data._constant_kernel().any())
    chi2 = _chi2_by_sign(data, fits_constant=is_free)
    return 1 if chi2[1] <= chi2[-1] else -1


def _chi2_by_sign(data: Data, *, fits_constant: bool) -> dict[int, float]:
    """Of a rough positive fit to the trace, and to its opposite."""
    measurement = measure(data._replace(bins=None), [], Settings(constant="fit" if fits_constant else None))
    compressor = Compressor(measurement)
    traces = {sign: CompressedTrace(replace(measurement, rows=sign * measurement.rows), compressor) for sign in (1, -1)}
    return {sign: trace.closest(refine=False).chi2 for sign, trace in traces.items()}
