"""The axis, the points, β and the statistics of a function: as its file or the user says, or else guessed."""

from dataclasses import replace

import numpy as np

from maxentaux.data.abstract import Axis, Statistics
from maxentaux.data.arrays import Array, diagonal
from maxentaux.errors import InputError
from maxentaux.reading.errors import spelt
from maxentaux.reading.infer.curves import (
    rises_at_end,
    stands_out,
    tail_power,
)
from maxentaux.reading.infer.digits import (
    HeaderBeta,
    digits_of_beta,
    significant_digits,
)
from maxentaux.reading.infer.frequencies import MatsubaraFit, fit_matsubara, frequency_mesh
from maxentaux.reading.infer.times import time_mesh
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.stated import Mesh, StatedFunction, StatedMesh, assumed

# ────────────────────────────────────────
# The mesh at zero temperature. Any points are possible there, so they show neither axis nor statistics.


def _free_mesh(function: StatedFunction, stated: StatedMesh, axis: Axis, options: ReadOptions) -> Mesh:
    """The points as they stand, even if they are whole numbers."""
    assert stated.beta is not None
    if stated.points is None or function.indexed or function.in_units_of_beta:
        raise InputError(
            "At zero temperature the points do not follow from β. "
            f"Give the times or frequencies themselves, in the first column or as {spelt('points')}."
        )
    statistics = stated.statistics or assumed(_likely_statistics(function, axis, options), function.notes)
    return Mesh(axis=axis, points=stated.points, beta=stated.beta, statistics=statistics)


def _likely_statistics(function: StatedFunction, axis: Axis, options: ReadOptions) -> Statistics:
    """A normal fermionic function of frequency has an imaginary part."""
    is_real_in_frequency = axis == "frequency" and not function.values.imag.any()
    return "boson" if is_real_in_frequency and options.role != "anomalous" else "fermion"


# ────────────────────────────────────────
# Whether data depend on imaginary time or on Matsubara frequency.
#
# The points alone may not tell: a uniform grid of times has the spacing of bosonic frequencies, and the
# centres of its bins that of fermionic ones. Then the shape of the data and the digits of β must agree on one.


_ASK = f"Give {spelt('axis')}: frequency, time or legendre."
_IN_WORDS: dict[Axis, str] = {"time": "imaginary time", "frequency": "Matsubara frequency"}

_IMAGINARY_SHARE_WITHOUT_POINTS = 0.01  # of the real part
_ODD_SLACK = 0.2  # the norm of f(x) + f(−x), relative to that of f
_BELOW_THE_PEAK = 0.9

_PAST_BETA = 1.001  # the last time may exceed β by its rounding
_SPAN_SLACK = 1e-4
_WHOLE_STEPS = 0.01  # how near β must be to a point of a uniform grid, in steps

# Re G and χ fall as 1/ω², more slowly where the tail is not quite reached. Im G falls as 1/ω.
_QUADRATIC_POWERS = (-2.3, -1.5)
_LINEAR_POWER_SLACK = 0.1

_DECISIVE_DIGITS = 2  # by which one β must be rounder than the other


def are_indices(points: Array) -> bool:
    """Whether the points are integers n, or the odd numbers 2n + 1."""
    if np.any(points != points.round()):
        return False
    step = abs(np.diff(points)).min()
    return bool(step == 1 or (step == 2 and np.all(points % 2)))


def guess_axis(
    points: Array | None, columns: Array, beta: float | None, notes: list[str], header: HeaderBeta | None = None
) -> Axis:
    """`columns` are real: the values or their real part, and then perhaps an imaginary part or an error."""
    axis: Axis
    if beta == np.inf:
        real, imaginary = _parts(columns)
        has_both_signs = points is not None and points.min() < 0
        if not (has_both_signs or stands_out(imaginary, real)):  # it could be G(τ) as well as χ(iν)
            raise InputError(
                "At zero temperature the first column could be times or frequencies. "
                f"Give {spelt('axis')}: time or frequency."
            )
        axis = "frequency"
    elif points is None or np.ptp(points) == 0 or are_indices(points):
        axis = _axis_by_shape(points, columns)
    else:
        axis = _axis_by_header(points, columns, header) or _axis_by_points(points, columns, beta)
    notes.append(f"Taken for a function of {_IN_WORDS[axis]}.")
    return axis


def _axis_by_header(points: Array, columns: Array, header: HeaderBeta | None) -> Axis | None:
    """None unless the points bear out the header's β: as its frequencies, or as times within it."""
    if header is None:
        return None
    if fit_matsubara(points, header.beta) is not None:
        return "frequency"
    if points.min() < 0 or points.max() > _PAST_BETA * header.beta:
        return None
    if fit_matsubara(points) is None:
        order = np.argsort(points)
        return _axis_off_the_frequencies(points[order], columns[order], header.beta)
    steps_in_beta = header.beta / np.ptp(points) * (len(points) - 1)
    return "time" if abs(steps_in_beta - round(steps_in_beta)) < _WHOLE_STEPS else None


def _axis_by_shape(index: Array | None, columns: Array) -> Axis:
    if index is not None:
        if index.min() < 0:
            return "frequency"
        columns = columns[np.argsort(index)]
    real, imaginary = _parts(columns)
    if stands_out(imaginary, real, share=_IMAGINARY_SHARE_WITHOUT_POINTS):
        is_odd = np.linalg.norm(imaginary + imaginary[::-1]) < _ODD_SLACK * np.linalg.norm(imaginary)
        peaks_inside = abs(imaginary)[[0, -1]].max() < _BELOW_THE_PEAK * abs(imaginary).max()
        if is_odd and peaks_inside:  # as on frequencies of both signs
            return "frequency"
        if not is_odd and not rises_at_end(imaginary):
            return "frequency"
    if rises_at_end(real):
        return "time"
    raise InputError(f"The data do not show what they depend on. {_ASK}")


def _axis_by_points(points: Array, columns: Array, beta: float | None) -> Axis:
    if points.min() < 0:
        return "frequency"
    fit = fit_matsubara(points, beta)
    order = np.argsort(points)
    points = points[order]
    columns = columns[order]
    if beta is not None:
        return "frequency" if fit is not None else _axis_off_the_frequencies(points, columns, beta)
    if fit is None:
        return "time" if points[0] == 0 or rises_at_end(columns[:, 0]) else "frequency"

    real, imaginary = _parts(columns)
    is_complex = stands_out(imaginary, real)
    if fit.statistics == "fermion" and is_complex and not rises_at_end(imaginary):
        return "frequency"
    if rises_at_end(real):
        return "time"
    return _axis_by_evidence(points, real, fit)


def _axis_off_the_frequencies(points: Array, columns: Array, beta: float) -> Axis:
    """For points that are no frequencies at this β. "frequency" leads to the message that says so."""
    may_be_fractions = points[0] == 0 and points[-1] == 1
    if may_be_fractions or rises_at_end(columns[:, 0]):
        return "time"
    if points[-1] > _PAST_BETA * beta:
        return "frequency"
    spans_interval = np.isclose(points[0] + points[-1], [beta, beta / 2], rtol=_SPAN_SLACK, atol=0).any()
    if points[0] == 0 or spans_interval:
        return "time"
    could_be_frequencies = columns.shape[1] > 1 or fit_matsubara(points) is not None
    return "frequency" if could_be_frequencies else "time"


def _axis_by_evidence(points: Array, curve: Array, fit: MatsubaraFit) -> Axis:
    """Each finding excludes one reading. Without any, or with two that disagree, the user must say."""
    is_fermionic = fit.statistics == "fermion"
    # Even steps are round, add up to a round β, or are 2π over one only by a rare chance.
    digits_if_times = min(significant_digits(points[1] - points[0]), digits_of_beta(points[-1] + points[0]))
    digits_saved_by_times = digits_of_beta(fit.beta) - digits_if_times
    for_time = digits_saved_by_times >= _DECISIVE_DIGITS
    for_frequency = digits_saved_by_times <= -_DECISIVE_DIGITS or _is_tail(tail_power(points, curve), is_fermionic)
    if for_time == for_frequency:
        raise InputError(f"The first column could be times or frequencies, and the data fit both. {_ASK}")
    return "time" if for_time else "frequency"


def _is_tail(power: float | None, is_fermionic: bool) -> bool:
    if power is None:
        return False
    steepest, flattest = _QUADRATIC_POWERS
    return steepest < power < flattest or (is_fermionic and abs(power + 1) < _LINEAR_POWER_SLACK)


def _parts(columns: Array) -> tuple[Array, Array]:
    """The first column and the second, which is zero if there is none."""
    second = columns[:, 1] if columns.shape[1] > 1 else np.zeros(len(columns))
    return columns[:, 0], second


# ────────────────────────────────────────
# The axis, the points, β and the statistics of a function: as its file or the user says, or else guessed.


def find_mesh(function: StatedFunction, options: ReadOptions) -> Mesh:
    """Adds every guess to the function's notes."""
    stated = _stated_mesh(function, options)
    axis = function.agreed_axis(options) or (None if options.slices is None else "time")
    if axis is None:
        trace = diagonal(function.values).sum(axis=1)
        parts = np.column_stack([trace.real, trace.imag])
        axis = guess_axis(stated.points, parts, stated.beta, function.notes, function.header_beta)
    if stated.beta == np.inf:
        mesh = _free_mesh(function, stated, axis, options)
    elif axis == "frequency":
        mesh = frequency_mesh(function, stated, options)
    elif axis == "time":
        mesh = time_mesh(function, stated, options)
    else:
        mesh = _legendre_mesh(function, stated)

    header = function.header_beta
    overrules_header = header is not None and not header.matches(mesh.beta)
    if overrules_header and options.beta is not None:
        function.notes.append(f"The given beta = {mesh.beta:.10g} replaces {header} in the header.")
    return replace(mesh, is_guessed=mesh.is_guessed or function.beta_is_guessed or overrules_header)


def _stated_mesh(function: StatedFunction, options: ReadOptions) -> StatedMesh:
    beta = function.agreed_beta(options)
    statistics = function.agreed_statistics(options)
    points = function.points
    indexed = points is not None and (are_indices(points) if function.indexed is None else function.indexed)
    is_constant = points is not None and np.ptp(points) == 0
    lacks_scale = points is None or indexed or is_constant
    if lacks_scale and beta is None and function.header_beta is not None:
        beta = function.header_beta.beta
        function.notes.append(function.header_beta.note_on_use())
    if points is not None and is_constant:
        if beta is None:
            raise InputError(
                f"The first column is {points[0]:g} throughout, so it holds no frequencies or times. "
                f"Give {spelt('beta')} to take the rows for consecutive points."
            )
        function.notes.append(f"The first column is {points[0]:g} throughout and was ignored.")
        points = None

    unknown_beta = f"so the file does not state β. Give {spelt('beta')}."
    if points is None:
        if beta is None:
            raise InputError(f"There are no frequencies or times, {unknown_beta}")
        return StatedMesh(points=None, indexed=False, beta=beta, statistics=statistics)
    if indexed and beta is None:
        raise InputError(f"The first column holds indices, {unknown_beta}")
    return StatedMesh(points=points, indexed=indexed, beta=beta, statistics=statistics)


def _legendre_mesh(function: StatedFunction, stated: StatedMesh) -> Mesh:
    orders = np.arange(len(function.values))
    if stated.beta is None or (stated.points is not None and not np.array_equal(stated.points, orders)):
        raise InputError("Legendre coefficients must be numbered l = 0, 1, 2, … without gaps. Check the first column.")
    statistics = stated.statistics or assumed("fermion", function.notes)
    return Mesh(axis="legendre", points=orders, beta=stated.beta, statistics=statistics)
