"""Why no positive spectrum fits: undo each of the usual mistakes, and name those after which one does.

This runs only on the way to a refusal. It never mends the data, since two mistakes may look alike:
−G(iω) and G(−iω) both have Im G > 0, but their spectra are mirror images.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, as_matrices, dagger
from maxentaux.data.builders.nambu import nambu
from maxentaux.errors import InputError
from maxentaux.solver.asymptote import TENDS_TO_CONSTANT
from maxentaux.solver.linear_algebra import non_negative_fit
from maxentaux.solver.positive_fit import probes
from maxentaux.solver.settings import Settings

MOST_TIMES = 2000  # that are looked at, for the sake of speed
# Of frequencies or Legendre orders. The second try is for noise that grows, as that of a self-energy does.
LOWEST_POINTS = (300, 40)

NODE_STEP = 0.1  # in asinh(ω/πT)
BEYOND_REACH = 10  # poles further out than so many times the reach of the points would pass for a constant
WEAKEST_MODE = 1e-5  # singular value, relative to the largest

# A looser fit would name mistakes that were not made, and a tighter one miss those in data with a smooth error.
LARGEST_MISFIT = 0.02  # of the signal
NOISE_MARGIN = 3  # on the squared noise in the modes
CLEAR_SIGNAL = 5  # times the misfit that is allowed

WHOLE_MATRIX = (
    "Continue the whole matrix, directly or through its auxiliary functions: nambu(g, f), or --anomalous on the "
    "command line. signed=True, or --signed, continues it alone, but the whole matrix does better."
)


class NoSpectrumError(InputError):
    """A refusal that one of the usual mistakes may explain."""


def no_positive_spectrum(size: int) -> NoSpectrumError:
    if size == 1:
        return NoSpectrumError(
            "No positive spectrum fits this scalar function. Check that the points and beta belong to the values, and "
            "leave out any points with a systematic error, such as the earliest times of a lattice correlator. "
            f"Or its weight changes sign, as that of an anomalous or off-diagonal function does. {WHOLE_MATRIX} "
            "A self-energy needs self_energy(), or --self-energy."
        )
    return NoSpectrumError(
        "No positive semidefinite spectrum comes near these data. Check the signs and sizes of the elements: "
        "in a Nambu matrix G₂₂(iω) = −G(−iω), and F is on the same scale as G. nambu(g, f) builds it."
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Mistake:
    """What may have gone wrong.

    Attributes:
        advice: The cause and the remedy, as it follows "Either" or "Or".
        mimics_anomalous: Whether an anomalous function may look just so.
    """

    advice: str
    mimics_anomalous: bool = False


class PositiveFit:
    """Whether some positive spectrum fits a function on the points of `data`, plus any multiple of the rows `free`.

    It needs no model of the noise: the fit is made in the leading singular vectors of K, and what lies outside them
    gives the noise, taken as white.
    """

    def __init__(self, data: Data, free: Array | None = None) -> None:
        self._data = data
        self._free = free / np.linalg.norm(free) if free is not None and free.any() else None
        thermal = data._thermal
        extent = np.arcsinh(BEYOND_REACH * data._reach() / thermal)
        steps = int(extent / NODE_STEP)
        kernel = data._kernel(thermal * np.sinh(np.linspace(-extent, extent, 2 * steps + 1)))
        lengths = np.linalg.norm(kernel, axis=0)
        kernel = self._without_free(kernel[:, lengths > 0] / lengths[lengths > 0])

        vectors, values, _ = np.linalg.svd(kernel, full_matrices=False)
        count = min(np.count_nonzero(values > WEAKEST_MODE * values[0]), len(kernel) // 2)
        self._modes = vectors[:, :count]
        self._kernel = self._modes.T @ kernel

    def fits(self, values: Array) -> bool:
        """False also for values that are only noise."""
        matrices = as_matrices(values)
        diagonal = [self._split(curve) for curve in np.diagonal(matrices, axis1=1, axis2=2).T]
        signal = max(float(np.linalg.norm(in_modes)) for in_modes, _ in diagonal)
        for vector in probes(matrices.shape[1]):
            in_modes, noise = self._split(matrices @ vector @ vector.conj())
            allowed = np.hypot(LARGEST_MISFIT * signal, noise)
            if CLEAR_SIGNAL * allowed >= signal:
                return False
            _, squared_misfit = non_negative_fit(self._kernel, in_modes / signal)
            if signal * np.sqrt(squared_misfit) > allowed:
                return False
        return True

    def _split(self, curve: Array) -> tuple[Array, float]:
        """The curve in the modes, and the length that noise may have there."""
        rows = self._without_free(self._data._to_rows(curve))
        in_modes = self._modes.T @ rows
        outside = rows - self._modes @ in_modes
        variance = outside @ outside / (len(rows) - len(in_modes))
        return in_modes, float(np.sqrt(NOISE_MARGIN * len(in_modes) * variance))

    def _without_free(self, rows: Array) -> Array:
        if self._free is None:
            return rows
        return np.asarray(rows - np.multiply.outer(self._free, self._free @ rows))


@contextmanager
def diagnosed(data: Data, settings: Settings) -> Iterator[None]:
    """Replaces the message of a `NoSpectrumError` if a usual mistake explains it."""
    try:
        yield
    except NoSpectrumError:
        for sample in _samples(data):
            mistakes = usual_mistakes(sample, settings)
            if mistakes:
                raise NoSpectrumError(_message(mistakes, data)) from None
        raise


def usual_mistakes(data: Data, settings: Settings) -> list[Mistake]:
    """Those that explain the data. There are none if the data fit as they are."""
    values = as_matrices(data.values)
    with_constant = PositiveFit(data, free=data._constant_kernel())
    if with_constant.fits(values):
        needs_constant = settings.constant is None and not PositiveFit(data).fits(values)
        return [_constant(data)] if needs_constant else []

    if _has_value_at_infinity(data, values):
        return [Mistake(advice=TENDS_TO_CONSTANT)]

    found: list[tuple[Mistake, Array]] = []
    for mistake, mended in [*_of_whole_function(data, values), *_of_blocks(data, values, with_constant)]:
        is_new = not any(_are_alike(mended, earlier) for _, earlier in found)
        if is_new and with_constant.fits(mended):
            found.append((mistake, mended))
    mistakes = [mistake for mistake, _ in found]

    other = _with_other_statistics(data)
    # Frequencies usually show their statistics, and −G(iω) of an empty band looks much like a χ(iν).
    is_worth_trying = data._is_hermitian or not mistakes
    if is_worth_trying and PositiveFit(other, free=other._constant_kernel()).fits(values):
        advice = f"they are {other.statistics}ic: give statistics='{other.statistics}' (--statistics)."
        mistakes.append(Mistake(advice=advice, mimics_anomalous=True))
    if not mistakes and PositiveFit(data, free=data._to_rows(np.ones(len(values)))).fits(values):
        mistakes.append(Mistake(advice="a constant was added to all values: subtract it.", mimics_anomalous=True))
    return mistakes


def _has_value_at_infinity(data: Data, values: Array) -> bool:
    """V + χ or V − χ, but not just −χ."""
    tending = data._with_constant_at_infinity()
    if tending is None or data.statistics != "boson" or PositiveFit(data, free=data._constant_kernel()).fits(-values):
        return False
    with_value = PositiveFit(data, free=tending._constant_kernel())
    return with_value.fits(values) or with_value.fits(-values)


def _samples(data: Data) -> Iterator[Data]:
    """The bare values, on few enough points."""
    bare = data._with_values(data.values)
    count = len(data.values)
    if data.axis == "time":
        yield bare._at_points(np.linspace(0, count - 1, min(count, MOST_TIMES)).round().astype(int))
        return
    for kept in dict.fromkeys(min(count, lowest) for lowest in LOWEST_POINTS):
        yield bare._at_points(np.arange(kept))


def _message(mistakes: list[Mistake], data: Data) -> str:
    first, *others = (mistake.advice for mistake in mistakes)
    if data.size == 1 and all(mistake.mimics_anomalous for mistake in mistakes):
        others.append(f"their weight changes sign, as that of an anomalous function does. {WHOLE_MATRIX}")
    opening = "Either" if others else "It seems that"
    sentences = [f"{opening} {first}", *(f"Or {advice}" for advice in others)]
    return " ".join(["No positive spectrum fits these data as they are.", *sentences])


def _constant(data: Data) -> Mistake:
    if data.statistics == "boson":
        return Mistake(advice="too large a static term was subtracted: give constant='fit' (--constant fit).")
    return Mistake(
        advice="they tend to a constant. Continue a self-energy with self_energy(), or --self-energy on the "
        "command line. A Green function needs more frequencies."
    )


def _of_whole_function(data: Data, values: Array) -> Iterator[tuple[Mistake, Array]]:
    """Each mistake, and the values without it."""
    convention = "χ is positive" if data.statistics == "boson" else "G(τ) < 0 and Im G(iω_n) < 0"
    sign = f"they have the opposite sign to the convention here, in which {convention}"
    yield Mistake(advice=f"{sign}: multiply them by −1 (--flip-sign)."), -values
    if not data._is_hermitian:
        conjugate = (
            "they are the complex conjugate, G(−iω): conjugate them (--conjugate). A change of sign in its place "
            "would mirror the spectrum, so look up which of the two your program writes."
        )
        yield Mistake(advice=conjugate), values.conj()
    swapped = "the real and the imaginary part are swapped: exchange them (--columns x,im,re)."
    yield Mistake(advice=swapped, mimics_anomalous=True), 1j * values.conj()


def _of_blocks(data: Data, values: Array, fit: PositiveFit) -> Iterator[tuple[Mistake, Array]]:
    size = data.size
    if size % 2 == 0 and data.statistics == "fermion":
        yield from _of_nambu_blocks(data, values)
    if size > 1:
        negative = [index for index in range(size) if fit.fits(-values[:, index, index])]
        mended = values.copy()
        mended[:, negative, negative] *= -1
        names = ", ".join(f"({index}, {index})" for index in negative)
        yield Mistake(advice=f"the diagonal has the opposite sign at {names}, counted from 0: correct it."), mended


def _of_nambu_blocks(data: Data, values: Array) -> Iterator[tuple[Mistake, Array]]:
    particle = slice(data.size // 2)
    hole = slice(data.size // 2, None)

    def with_block(rows: slice, columns: slice, block: Array) -> Array:
        mended = values.copy()
        mended[:, rows, columns] = block
        return mended

    rule = "In a Nambu matrix G₂₂(iω) = −G(−iω), and nambu(g, f) builds it."
    g22 = values[:, hole, hole]
    yield Mistake(advice=f"G₂₂ has the opposite sign. {rule}"), with_block(hole, hole, -g22)
    if not data._is_hermitian:
        yield Mistake(advice=f"G₂₂ is conjugated. {rule}"), with_block(hole, hole, dagger(g22))
        yield Mistake(advice=f"G₂₂ is G(iω) of the partner. {rule}"), with_block(hole, hole, -g22.conj())
    g21 = values[:, hole, particle]
    advice = "G₂₁ has the opposite sign. It is G₁₂(−iω)†, and nambu(g, f) builds it."
    yield Mistake(advice=advice), with_block(hole, particle, -g21)

    with suppress(InputError):  # times that are not symmetric give no G₂₂
        exchanged = nambu(data._with_values(values[:, particle, hole]), values[:, particle, particle])
        advice = "G and F are swapped: the normal function comes first, as in nambu(g, f) or G --anomalous F."
        yield Mistake(advice=advice), exchanged.values


def _with_other_statistics(data: Data) -> Data:
    other = "boson" if data.statistics == "fermion" else "fermion"
    # Matsubara frequencies change with the statistics, so they are taken to be the first ones.
    points = data.points if data._is_hermitian or data._is_cold else None
    return data._on_points(data.values, data.beta, points, statistics=other)


def _are_alike(first: Array, second: Array) -> bool:
    return bool(np.linalg.norm(first - second) <= LARGEST_MISFIT * np.linalg.norm(first))
