"""Exact Matsubara frequencies mπ/β, from printed ones, from their indices, or from the rows alone."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from maxentaux.data.abstract import Statistics
from maxentaux.data.arrays import Array, dagger, diagonal
from maxentaux.data.validation import FEWEST_POINTS
from maxentaux.errors import InputError
from maxentaux.reading.errors import spelt
from maxentaux.reading.infer.curves import stands_out
from maxentaux.reading.infer.digits import ROUNDING_MARGIN, roundest_beta, rounding_error, significant_digits
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.stated import Mesh, StatedFunction, StatedMesh, assumed

# ────────────────────────────────────────
# β and the statistics from a column of frequencies ω = mπ/β, however it was rounded.
#
# The multiples m are odd for fermions and even for bosons. Here π/β is called the unit.

# Relative errors beyond the rounding in print.
_DOUBLE_PRECISION = 1e-14
_SINGLE_PRECISION = 1e-6
_SHORT_PI = 1e-4  # π typed as 3.1416
_LOOSEST = 1e-3  # what the data types themselves admit
_SLACKS = (_DOUBLE_PRECISION, _SINGLE_PRECISION, _SHORT_PI, _LOOSEST)

_ZERO = 1e-9  # in units: ν = 0 has no relative error to allow for
_WIDEST_RANGE = 1e-15  # of the lowest to the highest frequency, whose multiple is then no exact integer

# Short numbers such as 0.1, 0.2 are exact rather than rounded past recognition. So rounding is
# believed only up to a part of the unit, plus what three significant digits lose.
_MOST_ROUNDING = 0.35
_THREE_DIGITS = 5e-3

_SPARSE_SLACK = 0.1  # in units


@dataclass(frozen=True, kw_only=True)
class MatsubaraFit:
    """The frequencies are `multiples` times π/β."""

    multiples: Array
    beta: float

    @property
    def statistics(self) -> Statistics:
        return "fermion" if self.multiples[0] % 2 else "boson"

    @property
    def frequencies(self) -> Array:
        return self.multiples * np.pi / self.beta


def multiples_of(index: Array, statistics: Statistics) -> Array:
    """2n + 1 for fermions and 2n for bosons."""
    return 2.0 * index + 1 if statistics == "fermion" else 2.0 * index


def fit_matsubara(points: Array, beta: float | None = None) -> MatsubaraFit | None:
    """None if no β, or not the given one, makes the points Matsubara frequencies."""
    rounding = rounding_error(points)
    if beta is not None:
        return None if beta == np.inf else _fit_at_beta(points, rounding, beta)
    for multiples in _candidate_multiples(points, rounding):
        nonzero = multiples != 0
        found = _common_beta(abs(points[nonzero]), abs(multiples[nonzero]), rounding[nonzero])
        if found is not None:
            return MatsubaraFit(multiples=multiples, beta=found)
    return None


def _common_beta(sizes: Array, multiples: Array, rounding: Array) -> float | None:
    """Each frequency confines the unit to (ω ± error)/m. The smallest slack at which all agree is taken."""
    believed = _believed_rounding(rounding, sizes, unit=sizes[-1] / multiples[-1])
    for slack in _SLACKS:
        error = believed + slack * sizes
        lowest_unit = ((sizes - error) / multiples).max()
        highest_unit = ((sizes + error) / multiples).min()
        if 0 < lowest_unit <= highest_unit:
            return roundest_beta(np.pi / highest_unit, np.pi / lowest_unit)
    return None


def _believed_rounding(rounding: Array, sizes: Array, unit: float) -> Array:
    most = _MOST_ROUNDING * unit + _THREE_DIGITS * sizes
    believed: Array = np.minimum(ROUNDING_MARGIN * rounding, most)
    return believed


def _fit_at_beta(points: Array, rounding: Array, beta: float) -> MatsubaraFit | None:
    unit = np.pi / beta
    tolerance = _believed_rounding(rounding, abs(points), unit) + _LOOSEST * abs(points) + _ZERO * unit
    # That tolerance grows with the frequency, so far from zero any number would pass for a sparse one.
    sparse_tolerance = np.minimum(tolerance, rounding + _SPARSE_SLACK * unit)

    lowest = np.argmin(abs(points))
    lowest_multiple = np.round(points[lowest] / unit)
    direction = np.sign(points[-1] - points[0])
    consecutive = lowest_multiple + 2 * direction * (np.arange(len(points)) - lowest)
    nearest = lowest_multiple + 2 * np.round((points / unit - lowest_multiple) / 2)

    for multiples, allowed in ((consecutive, tolerance), (nearest, sparse_tolerance)):
        if np.all(abs(points - multiples * unit) <= allowed) and are_distinct(multiples):
            return MatsubaraFit(multiples=multiples, beta=beta)
    return None


def _candidate_multiples(points: Array, rounding: Array) -> Iterator[Array]:
    """Those of consecutive frequencies, and then those of sparse fermionic and bosonic ones."""
    if np.ptp(points) == 0:
        return
    consecutive = _consecutive_multiples(points)
    if consecutive is not None:
        yield consecutive

    sizes, first_with_size, size_of_point = np.unique(abs(points), return_index=True, return_inverse=True)
    if not are_distinct(points) or len(sizes) < 3:
        return
    lowest = sizes[sizes > 0][0]
    if lowest < _WIDEST_RANGE * sizes[-1]:
        return
    for lowest_multiple in (2,) if sizes[0] == 0 else (1, 2):
        unit = lowest / lowest_multiple
        sparse = _sparse_multiples(sizes, rounding[first_with_size], unit, parity=lowest_multiple % 2)
        if sparse is not None:
            yield np.sign(points) * sparse[size_of_point]


def _consecutive_multiples(points: Array) -> Array | None:
    # Frequencies that rounding has made equal keep their order in the file, be it ascending or descending.
    descends = points[-1] < points[0]
    order = np.argsort(-points, kind="stable")[::-1] if descends else np.argsort(points, kind="stable")
    ascending = points[order]
    rank = np.argsort(order)
    unit = (ascending[-1] - ascending[0]) / (len(points) - 1) / 2
    lowest = np.argmin(abs(ascending))
    multiples: Array = np.round(ascending[lowest] / unit) + 2.0 * (rank - lowest)
    zero_is_exact = np.all(abs(points[multiples == 0]) < _SINGLE_PRECISION * unit)
    return multiples if zero_is_exact else None


def _sparse_multiples(sizes: Array, rounding: Array, unit: float, parity: int) -> Array | None:
    """For ascending frequencies, each of which sharpens the estimate of the unit for the next."""
    multiples = np.zeros(len(sizes))
    for this in np.flatnonzero(sizes):
        multiples[this] = 2 * np.round((sizes[this] / unit - parity) / 2) + parity
        miss = abs(sizes[this] - multiples[this] * unit)
        expected_miss = _SINGLE_PRECISION * sizes[this]
        if this > 0:
            # The unit comes from the frequency before, whose rounding is magnified by the ratio of the two.
            inherited = rounding[this - 1] * multiples[this] / max(multiples[this - 1], 1)
            expected_miss += rounding[this] + inherited
        unambiguous_miss = 0.5 * unit + rounding[this]
        if miss > min(expected_miss, unambiguous_miss) + _ZERO * unit:
            return None
        unit = sizes[this] / multiples[this]
    return multiples if np.all(np.diff(multiples) > 0) else None


def are_distinct(numbers: Array) -> bool:
    return len(np.unique(numbers)) == len(numbers)


# ────────────────────────────────────────
# Exact Matsubara frequencies mπ/β, from printed ones, from their indices, or from the rows alone.

_CONVINCING_POINTS = 8  # fewer may be Matsubara frequencies by chance
_ROUND_DIGITS = 4  # of the end of a real-frequency grid
_EQUAL_STEPS = 1e-7  # relative
_MIRROR_SLACK = 0.3  # the norm of G(iω) − G(−iω)†, relative to how much G varies
_CLEARLY_BETTER = 2  # of two such norms; noise alone makes them nearly equal
_VANISHING = 1e-6  # Im χ(0), relative to the largest imaginary part


def frequency_mesh(function: StatedFunction, stated: StatedMesh, options: ReadOptions) -> Mesh:
    if stated.points is None or stated.indexed:
        assert stated.beta is not None
        fit = MatsubaraFit(multiples=_multiples_of_rows(function, stated, options), beta=stated.beta)
    else:
        fit = _fit_of_printed(function, stated.points, stated)
    is_guessed = stated.points is None or (stated.indexed and function.indexed is None)
    return Mesh(
        axis="frequency", points=fit.frequencies, beta=fit.beta, statistics=fit.statistics, is_guessed=is_guessed
    )


def _fit_of_printed(function: StatedFunction, points: Array, stated: StatedMesh) -> MatsubaraFit:
    fit = _fit_by_header(function, points) if stated.beta is None else fit_matsubara(points, stated.beta)
    if fit is None:
        raise InputError(_why_no_fit(points, stated.beta))
    if stated.beta is None and _is_real_axis_spectrum(points, function.values):
        raise InputError(
            "A positive function on round, equally spaced points of both signs looks like a spectrum on real "
            "frequencies, which needs no continuation. "
            f"If these are Matsubara frequencies, give {spelt('beta')}."
        )
    if stated.statistics not in (None, fit.statistics):
        raise InputError(
            f"The frequencies are {fit.statistics}ic, not {stated.statistics}ic. Check {spelt('statistics')}."
        )
    if stated.beta is None:
        function.notes.append(f"The frequencies are {fit.statistics}ic, with beta = {fit.beta:.10g}.")
    return fit


def _fit_by_header(function: StatedFunction, points: Array) -> MatsubaraFit | None:
    """The frequencies know β better than a header that rounds it, unless they are too sparse to show it."""
    own = fit_matsubara(points)
    header = function.header_beta
    if header is None or (own is not None and header.matches(own.beta)):
        return own
    # Those of any β are also sparse frequencies of its multiples.
    are_consecutive = own is not None and np.all(abs(np.diff(own.multiples)) == 2)
    at_header = None if are_consecutive else fit_matsubara(points, header.beta)
    if at_header is None and own is not None:
        header.give_way(f"the frequencies belong to beta = {own.beta:.8g}", function.notes)
    return at_header or own


def _why_no_fit(points: Array, beta: float | None) -> str:
    own = None if beta is None else fit_matsubara(points)
    if own is not None:
        return f"The frequencies belong to beta = {own.beta:.8g}, not {beta:.8g}. Check {spelt('beta')}."
    if not are_distinct(points):
        return "A frequency occurs twice. Give each once, and each function in columns of its own."
    fitting = _count_fitting(points, beta)
    if fitting and (points[0] >= 0 or fitting > len(points) / 2):
        return (
            f"The first {fitting} points are Matsubara frequencies, but the next, {points[fitting]:.8g}, is none. "
            "Repair or remove the rows that are not."
        )
    first_points = ", ".join(f"{point:.6g}" for point in points[:3])
    if beta is not None:
        return (
            f"The points ({first_points}, …) are not the Matsubara frequencies of beta = {beta:.8g}, nor of another. "
            "Real frequencies need no continuation, and a quadrature grid is not read. "
            f"Otherwise give {spelt('axis')} or {spelt('columns')}."
        )
    return (
        f"The points ({first_points}, …) are not Matsubara frequencies, (2n+1)π/β or 2nπ/β. "
        "Real-frequency data need no continuation; "
        f"otherwise give {spelt('axis')}, {spelt('beta')} or {spelt('columns')}. "
        f"Points that lie anywhere on the imaginary axis take {spelt('beta')} inf."
    )


def _count_fitting(points: Array, beta: float | None) -> int:
    """How many of the first points are Matsubara frequencies, given that not all are."""
    lengths = range(_CONVINCING_POINTS, len(points))
    fitting_lengths = bisect_left(lengths, True, key=lambda length: fit_matsubara(points[:length], beta) is None)
    return lengths[fitting_lengths - 1] if fitting_lengths else 0


def _is_real_axis_spectrum(points: Array, values: Array) -> bool:
    """Multiples of π/β are not both round and exactly equally spaced."""
    is_positive = not np.any(values.imag) and values.real.min() >= 0
    if not (is_positive and points.min() < 0 < points.max()):
        return False
    steps = np.diff(points)
    is_uniform = np.allclose(steps, steps[0], rtol=_EQUAL_STEPS, atol=0)
    return is_uniform and significant_digits(points.max()) <= _ROUND_DIGITS


def _multiples_of_rows(function: StatedFunction, stated: StatedMesh, options: ReadOptions) -> Array:
    """The multiples m, where the first column holds integers or is missing."""
    index = stated.points
    notes = function.notes
    if index is None:
        count = len(function.values)
        first = -(count // 2) if _mirror_miss(function.values) < _MIRROR_SLACK else 0
        index = first + np.arange(count)
        notes.append(f"The rows were taken for the Matsubara indices n = {index[0]} to {index[-1]}.")
    elif function.indexed is None:  # the file does not say what its integers are
        if np.all(index % 2) and stated.statistics != "boson":
            notes.append("The first column was taken for the odd numbers 2n+1 of fermionic frequencies.")
            return index
        if index.min() == 1:
            raise InputError(
                "The first column counts from 1, which is the first frequency in some programs and the "
                f"second in others. Give {spelt('columns')}: 'skip,re,im' for the first, or 'n,re,im' for "
                "the second."
            )
        notes.append("The first column was taken for the Matsubara index n.")
    if stated.statistics is not None:
        return multiples_of(index, stated.statistics)
    order = np.argsort(index)
    statistics = assumed(_statistics_of_indices(index[order], function.values[order], options), notes)
    return multiples_of(index, statistics)


def _mirror_miss(values: Array) -> float:
    """Of G(−iω) = G(iω)† about the middle row, or of F(−iω) = F(iω) as for an F with a complex phase."""
    if len(values) < FEWEST_POINTS or np.all(values == values[0]):
        return np.inf
    reflected = values[::-1]
    adjoint = reflected.conj() if values.ndim == 1 else dagger(reflected)
    miss = min(np.linalg.norm(values - adjoint), np.linalg.norm(values - reflected))
    return float(miss / np.linalg.norm(values - values.mean(axis=0)))


def _statistics_of_indices(index: Array, values: Array, options: ReadOptions) -> Statistics:
    """Bosonic indices run from −N to N, not to N − 1; and χ is real at ν = 0. `index` ascends."""
    ask = f"Give {spelt('statistics')}: fermion or boson."
    is_symmetric = index[0] == -index[-1]
    if is_symmetric or index[0] == -index[-1] - 1:
        paired_otherwise = values[:-1] if is_symmetric else values[1:]
        if _mirror_miss(paired_otherwise) < min(_mirror_miss(values) / _CLEARLY_BETTER, _MIRROR_SLACK):
            raise InputError(f"The range of the indices suggests one statistics, and the values the other. {ask}")
        return "boson" if is_symmetric else "fermion"
    if index[0] != 0:
        return "fermion"
    trace = diagonal(values).sum(axis=1)
    if abs(trace[0].imag) < _VANISHING * abs(trace.imag).max():
        return "boson"
    if options.role != "anomalous" and not stands_out(trace.imag, trace.real, share=0):
        raise InputError(f"A real function of the index n can be a bosonic χ, or an anomalous fermionic F. {ask}")
    return "fermion"


# ────────────────────────────────────────
# A last row far above the Matsubara frequencies, which some programs add in order to interpolate to infinity.

_JUMP = 2  # the last step, relative to the one before


def without_padding(function: StatedFunction, options: ReadOptions) -> StatedFunction:
    """The row is padding if it is no Matsubara frequency, or if it alone has no imaginary part."""
    points = function.points
    if points is None or function.indexed or len(points) < _CONVINCING_POINTS:
        return function
    step_before, last_step = np.diff(points[-3:])
    if function.agreed_axis(options) not in (None, "frequency") or not 0 < _JUMP * step_before < last_step:
        return function
    beta = function.agreed_beta(options)
    if fit_matsubara(points[:-1], beta) is None:
        return function
    is_real_alone = function.values[-2].imag.any() and not function.values[-1].imag.any()
    if fit_matsubara(points, beta) is not None and not is_real_alone:
        return function
    function.notes.append(f"The last row, at {points[-1]:g}, was taken for padding and left out.")
    return function.at_rows(np.arange(len(points) - 1))
