"""Imaginary times in [0, β], with β and the statistics, from printed times, indices or the rows alone."""

import numpy as np

from maxentaux.data import validation
from maxentaux.data.abstract import Statistics
from maxentaux.data.arrays import Array, diagonal
from maxentaux.data.scatter import scatter
from maxentaux.errors import InputError
from maxentaux.reading.errors import spelt
from maxentaux.reading.infer.curves import (
    NEAR_BETA,
    NEAR_ZERO,
    SIGNIFICANT,
    definite_sign,
    end_sum,
    ends_at,
    ends_midway,
    is_even,
    keeps_sum_rule,
    lacks_last_point,
    rises_at_end,
    stretch_means,
)
from maxentaux.reading.infer.digits import ROUNDING_MARGIN, HeaderBeta, rounded, rounding_error, significant_digits
from maxentaux.reading.options import ReadOptions, Slices
from maxentaux.reading.stated import SAME_BETA, Mesh, StatedFunction, StatedMesh, assumed

# ────────────────────────────────────────
# Where equally spaced rows lie in imaginary time, if the file does not say so.
#
# Programs write both ends of 0 … β, or leave one out. Two things in the data tell which: a mirror symmetry
# f(τ) = ±f(β − τ), which pairs other rows in each case, and the sum rule |G(0) + G(β)| = 1.


# The steps from 0 to the first row, and from the last row to the end; and that end in units of β.
_MARGINS: dict[Slices, tuple[float, float, float]] = {
    "ends": (0, 0, 1),
    "from-zero": (0, 1, 1),
    "to-beta": (1, 0, 1),
    "centres": (0.5, 0.5, 1),
    "bins": (0.5, 0.5, 1),
    "half": (0, 0, 0.5),
}
_ASK = (
    f"Give {spelt('slices')}: ends for 0 … β, from-zero for 0 … β − Δτ, to-beta for Δτ … β, centres or bins for "
    "Δτ/2 … β − Δτ/2, or half for 0 … β/2."
)

_FEWEST_PAIRS = 2
_FITS = 4  # χ² of a mirror symmetry for each pair of rows: errors may be too small by a factor of two
_EXCLUDED = 3  # times the χ² of the best reading, and this many errors squared besides:
_CLEARLY = SIGNIFICANT**2
_ROUNDING = 1e-6  # of the largest value, as six printed digits cause


def _times_of_slices(slices: Slices, steps: Array, beta: float) -> Array:
    """For rows that lie so many steps after the first."""
    before, after, end = _MARGINS[slices]
    return np.asarray((before + steps) * end * beta / (before + steps.max() + after))


def slices_of_times(times: Array, beta: float) -> Slices | None:
    """Those that are these times, if any."""
    steps = np.arange(len(times))
    return next((each for each in _MARGINS if np.allclose(_times_of_slices(each, steps, beta), times)), None)


def _refuse_possible_histogram(curve: Array, noise: Array | None) -> None:
    """A mean over a bin exceeds the value at its centre by Δτ² G''/24. Below the noise both readings are the same."""
    deviation = max(scatter(curve) if noise is None else noise.max(), _ROUNDING * abs(curve).max())
    if abs(np.diff(curve, 2)).max(initial=0) / 24 > deviation:
        raise InputError(
            f"The times are the centres of bins. Give {spelt('slices')}: bins if the values are means over them, as "
            "those of a histogram are, or centres if they are values at these times."
        )


def _beta_of_slices(slices: Slices, times: Array) -> float:
    _, after, end = _MARGINS[slices]
    return float((times[-1] + after * (times[-1] - times[-2])) / end)


def _mirrored_slices(curve: Array, noise: Array | None) -> list[Slices]:
    """The readings in which the curve is even or odd, if any. `noise` is that of each row, if it is stated."""
    if len(curve) < 2 * _FEWEST_PAIRS + 1:
        return []
    deviation = np.maximum(scatter(curve) if noise is None else noise, _ROUNDING * abs(curve).max() or 1.0)
    variance = np.broadcast_to(deviation**2, curve.shape)

    def chi2(rows: slice) -> float:
        own = curve[rows]
        of_pairs = variance[rows] + variance[rows][::-1]
        return min(float(np.sum((own + sign * own[::-1]) ** 2 / of_pairs)) / 2 for sign in (-1, 1))

    misfits: dict[Slices, float] = {"ends": chi2(np.s_[:]), "from-zero": chi2(np.s_[1:]), "to-beta": chi2(np.s_[:-1])}
    best = min(misfits.values())
    if best > _FITS * len(curve) / 2:
        return []
    return [slices for slices, misfit in misfits.items() if misfit < _EXCLUDED * best + _CLEARLY]


def _possible_slices(curve: Array, noise: Array | None) -> list[Slices]:
    """The readings that the data bear out, of ends, from-zero and to-beta. None, if they tell nothing."""
    mirrored = _mirrored_slices(curve, noise)
    if len(mirrored) == 1:
        return mirrored

    lacking: list[Slices] = []
    if lacks_last_point(curve):
        lacking.append("from-zero")
    if lacks_last_point(curve[::-1]):
        lacking.append("to-beta")
    return lacking or mirrored or (["ends"] if keeps_sum_rule(curve, noise) else [])


# ────────────────────────────────────────
# Imaginary times in [0, β], with β and the statistics, from printed times, indices or the rows alone.

_SINGLE_PRECISION = 2e-7
_LARGEST_SHIFT = 0.2  # of a step: times further from a uniform grid are not its rounded print

# Relative slacks in recognising a grid.
_EQUAL_STEPS = 1e-6
_SYMMETRIC = 1e-5
_HALF_A_STEP = 1e-3

_UNIT_NORM_SLACK = 0.05


def time_mesh(function: StatedFunction, stated: StatedMesh, options: ReadOptions) -> Mesh:
    count = len(function.values)
    points = np.arange(count, dtype=float) if stated.points is None else stated.points
    order = np.argsort(points)
    curve = diagonal(function.values).real.mean(axis=1)[order]
    noise = _stated_noise(function)
    noise = None if noise is None else noise[order]

    from_rows = stated.points is None or stated.indexed
    if from_rows:
        assert stated.beta is not None
        slices = options.slices or _slices_of_rows(points[order], curve, noise, stated, options)
        times = _unrounded(_times_of_slices(slices, points[order] - points.min(), stated.beta), stated.beta)
        function.notes.append(f"The rows were taken for equally spaced times from {times[0]:.8g} to {times[-1]:.8g}.")
        beta, is_guessed = stated.beta, options.slices is None
    elif points.min() < 0:
        raise InputError(f"The times start at {points.min():g}. Give those in [0, β] only.")
    elif options.slices is not None:
        times, beta = _stated_slices(function, points[order], stated.beta, options.slices)
        is_guessed = False
    else:
        times, beta, is_guessed = _times_and_beta(function, points[order], curve, noise, stated.beta)

    if options.slices is None and function.beta is None and slices_of_times(times, beta) == "centres":
        _refuse_possible_histogram(curve, noise)
    if options.slices == "bins":
        function.bin_width = beta / count
    return Mesh(
        axis="time",
        points=times[np.argsort(order)],
        beta=beta,
        statistics=_statistics(function, times, curve, beta, options),
        is_guessed=is_guessed,
    )


def _stated_noise(function: StatedFunction) -> Array | None:
    """Of the mean of the diagonal at each row, roughly."""
    if function.bins is not None:
        errors = function.bins.real.std(axis=0) / np.sqrt(len(function.bins))
    elif function.error is not None:
        errors = validation.checked_error(function.error, function.values.shape, []).real
    else:
        return None
    return np.asarray(diagonal(errors).mean(axis=1)) if errors.any() else None


def _stated_slices(function: StatedFunction, printed: Array, beta: float | None, slices: Slices) -> tuple[Array, float]:
    """The exact times and β, for printed times that must agree with the user's word."""
    if function.in_units_of_beta and beta is not None:
        printed = beta * printed
    beta = beta or rounded(_beta_of_slices(slices, _unrounded(printed, None)), 14)
    times = _times_of_slices(slices, np.arange(len(printed)), beta)
    if abs(times - printed).max() > _LARGEST_SHIFT * (times[1] - times[0]):
        raise InputError(
            f"The times run from {printed[0]:g} to {printed[-1]:g}, which are not the slices {slices!r} of "
            f"beta = {beta:g}. Check {spelt('slices')}, or leave it out."
        )
    return times, beta


def _times_and_beta(
    function: StatedFunction, printed: Array, curve: Array, noise: Array | None, stated: float | None
) -> tuple[Array, float, bool]:
    """Exact times, β, and whether either is a guess. `stated` is the format's or the user's β."""
    header = function.header_beta
    notes = function.notes
    claimed = stated if stated is not None or header is None else header.beta
    if function.in_units_of_beta or (claimed is not None and _are_fractions(printed, curve, claimed)):
        if claimed is None:
            raise InputError(f"The first column is τ/β, so the file does not state β. Give {spelt('beta')}.")
        if stated is None and header is not None:
            notes.append(header.note_on_use())
        notes.append("The first column was taken for τ/β.")
        return claimed * _unrounded(printed, 1.0), claimed, not function.in_units_of_beta

    times = _unrounded(printed, claimed)
    of_header = None if header is None else _beta_that_bears_out(header, times, curve)
    if stated is not None:
        if header is not None and of_header is not None and abs(stated / of_header - 1) > SAME_BETA:
            raise InputError(
                f"The header states {header} and the times agree, but beta = {stated:.10g} was given. "
                f"Leave out {spelt('beta')}."
            )
        return times, stated, False
    if header is not None:
        if of_header is not None:
            notes.append(f"The times agree with {header} in the header.")
            return _unrounded(printed, of_header), of_header, of_header != header.beta
        _give_up_header(header, times, curve, notes)

    times = _unrounded(printed, None)
    beta, reason = _beta_of_times(times, curve, noise)
    notes.append(f"beta = {beta:.10g} was assumed: {reason}.")
    if np.isclose(beta, 1):
        notes.append(f"If the first column is τ/β, give {spelt('beta')}.")
    return times, rounded(beta, 14), True  # a sum of two times is off in its last bits


def _possible_ends(times: Array) -> list[float]:
    """β, if the times include it, are the centres of bins, or leave out the last point."""
    last = float(times[-1])
    return [last, last + times[0], last + (last - times[-2])]


def _are_fractions(times: Array, curve: Array, beta: float) -> bool:
    """Whether the times span [0, 1], and the function runs its whole course on them though β is not 1."""
    spans_one = times[0] < NEAR_ZERO and np.isclose(_possible_ends(times), 1, rtol=_SYMMETRIC).any()
    if not spans_one or np.isclose(_possible_ends(times), beta, rtol=SAME_BETA).any():
        return False
    may_be_half = np.isclose(beta, 2)
    return beta < 1 or ends_at(times, curve, 1.0) or (rises_at_end(curve) and not may_be_half)


def _beta_that_bears_out(header: HeaderBeta, times: Array, curve: Array) -> float | None:
    """The header's β if the times span it or half of it, or theirs if it is rounded. Otherwise None."""
    ends = _possible_ends(times)
    if not ends_at(times, curve, ends[0]):
        ends.append(2 * ends[0])
    if np.isclose(ends, header.beta, rtol=_SINGLE_PRECISION, atol=0).any():
        return header.beta
    for end in ends:
        if header.matches(end):
            return rounded(end, 14)
    # Sparse times crowd towards β without a rule for the last.
    steps = np.diff(times)
    is_sparse = steps[-1] < steps.max() / 2
    return header.beta if is_sparse and 0 < header.beta - times[-1] < steps.mean() else None


def _give_up_header(header: HeaderBeta, times: Array, curve: Array, notes: list[str]) -> None:
    """Unless it is the file that is at fault."""
    last = float(times[-1])
    if last < header.beta and not ends_at(times, curve, last + times[0]):
        raise InputError(
            f"The header states {header}, but the times end at {last:.8g}, so the file looks truncated. "
            f"Copy it again, or give {spelt('beta')} to continue the times that are there."
        )
    header.give_way(f"the function ends at τ = {last:.8g}", notes)


def _statistics(function: StatedFunction, times: Array, curve: Array, beta: float, options: ReadOptions) -> Statistics:
    stated = function.agreed_statistics(options)
    sign_tells = options.statistics is None and options.flip_sign is None and options.role != "anomalous"
    if function.statistics_is_nominal and stated == "fermion" and sign_tells:
        # Such a format has G(τ) < 0, so a positive function on its fermionic mesh is suspect.
        if definite_sign(curve) > 0 and is_even(times, curve, beta):
            function.notes.append("The mesh is marked as fermionic, but the function is positive and even.")
            return assumed("boson", function.notes)
        _refuse_possible_boson(times, curve, beta)
    if stated is not None:
        return stated
    if not options.flip_sign and options.role != "anomalous":
        _refuse_possible_boson(times, curve, beta)
    return assumed("fermion", function.notes)


def _slices_of_rows(
    index: Array, curve: Array, noise: Array | None, stated: StatedMesh, options: ReadOptions
) -> Slices:
    """Where the first column counts time slices, or is missing. `index` ascends."""
    if ends_midway(curve) and options.role != "anomalous":
        if index[0] == 0 and index[-1] == np.divide(stated.beta or np.nan, 2):  # the slices are the times themselves
            return "half"
        raise InputError(f"The function does not rise again at its end, so it may stop short of β. {_ASK}")

    possible = _possible_slices(curve, noise)
    if index[0] == 0:
        possible = [slices for slices in possible if slices != "to-beta"]
        if stated.points is not None and stated.beta == len(index) and "from-zero" in (possible or ["from-zero"]):
            return "from-zero"
    # Readings that the noise does not tell apart differ by less than it.
    if "ends" in possible:
        return "ends"
    if len(possible) != 1:
        raise InputError(f"There are no times, and the values do not show whether the rows include 0 and β. {_ASK}")
    return possible[0]


def _unrounded(times: Array, beta: float | None) -> Array:
    """A uniform grid without the rounding of its print, which would act as noise where G(τ) is steep."""
    count = len(times)
    end = beta or rounded(times[0] + times[-1], 10)
    with_both_ends = np.linspace(0, end, count)
    bin_centres = (np.arange(count) + 0.5) * end / count
    without_last = np.arange(count) * end / count
    between_own_ends = np.linspace(times[0], times[-1], count)

    rounding = ROUNDING_MARGIN * rounding_error(times) + _SINGLE_PRECISION * times
    for grid in (with_both_ends, bin_centres, without_last, between_own_ends):
        tolerance = np.minimum(rounding, _LARGEST_SHIFT * (grid[1] - grid[0]))
        if np.all(abs(grid - times) <= tolerance):
            return grid
    return times


def _beta_of_times(times: Array, curve: Array, noise: Array | None) -> tuple[float, str]:
    """β, and the reason for it."""
    ask = f"Give {spelt('beta')}."
    if ends_midway(curve):
        raise InputError(f"The function does not rise again at the last time, so that may be β/2 rather than β. {ask}")
    first = times[0]
    last = times[-1]
    step = times[1] - first
    is_uniform = np.allclose(np.diff(times), step, rtol=_EQUAL_STEPS, atol=0)
    if first > 0:
        is_symmetric = np.allclose(times + times[::-1], first + last, rtol=_SYMMETRIC, atol=0)
        # Any uniform grid is symmetric, so only the centres of bins show β.
        if not is_symmetric or (is_uniform and abs(first / step - 0.5) > _HALF_A_STEP):
            raise InputError(f"The times do not start at 0, so they do not show β. {ask}")
        return first + last, "the times lie symmetrically about β/2"
    if not is_uniform:
        if not (keeps_sum_rule(curve, noise) or np.allclose(times + times[::-1], last, rtol=_SYMMETRIC, atol=0)):
            raise InputError(f"Neither the times nor the values show that the last time is β. {ask}")
        return last, "the last time"

    possible = [slices for slices in _possible_slices(curve, noise) if slices != "to-beta"]
    if possible == ["from-zero"]:
        return last + step, "one step past the last time, as the ends of the function show"
    # Where the noise admits both, a last time that is less round than the next speaks against it.
    is_doubtful = "from-zero" in possible and significant_digits(last + step) < significant_digits(last)
    if "ends" not in possible or is_doubtful:
        raise InputError(
            f"The values do not show that the last time, {last:.8g}, is β: the file may lack its last rows. "
            f"Give {spelt('beta')}, or {spelt('slices')} ends."
        )
    return last, "the last time"


def _may_be_even(times: Array, curve: Array, beta: float) -> bool:
    return any(is_even(times[rows], curve[rows], beta) for rows in (np.s_[:], np.s_[1:], np.s_[:-1]))


def _refuse_possible_boson(times: Array, curve: Array, beta: float) -> None:
    """A positive function is a fermion of the opposite sign only if its ends add up to 1.

    Those of ⟨n(τ) n⟩ do too at half filling. It is even, and never falls below ⟨n⟩² = 1/4.
    """
    if times[-1] <= NEAR_BETA * beta or definite_sign(curve) <= 0:
        return
    norm = end_sum(times, curve, beta)
    means, noise = stretch_means(curve)
    is_like_density = means.min() > 1 / 4 - SIGNIFICANT * noise - _UNIT_NORM_SLACK / 4 and _may_be_even(
        times, curve, beta
    )
    if abs(norm - 1) > _UNIT_NORM_SLACK or is_like_density:
        raise InputError(
            f"The function is positive with G(0) + G(β) = {norm:.4g}: bosonic, or fermionic with the "
            f"opposite sign. Give {spelt('statistics')}: boson or fermion."
        )
