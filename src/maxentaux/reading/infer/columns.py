"""Which column of a table is the axis, a real part, an imaginary part or an error.

A header decides if it names them all. Otherwise the first column is the axis, a column is an error
if it is never negative and small beside the values. The shapes of two curves tell Re from Im.
"""

from dataclasses import replace

import numpy as np

from maxentaux.data.abstract import Axis
from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import Table, Titles
from maxentaux.reading.errors import spelt
from maxentaux.reading.infer.curves import climbs, definite_sign, has_unit_tail, reaches_tail, stands_out, tail_power
from maxentaux.reading.infer.digits import HeaderBeta, beta_in_header
from maxentaux.reading.infer.frequencies import fit_matsubara, multiples_of
from maxentaux.reading.infer.mesh import are_indices, guess_axis
from maxentaux.reading.infer.titles import (
    TIME_OVER_BETA,
    FunctionColumns,
    Layout,
    Pattern,
    axis_of_title,
    functions_of_titles,
    parse_columns,
    parse_title,
    titles_of,
)
from maxentaux.reading.options import ReadOptions

# ────────────────────────────────────────
# Which of two untitled columns is the imaginary part. Most programs write Re first, and some Im.
#
# For fermions, −ω Im G = ∫dω' A(ω') ω²/(ω² + ω'²) is positive and climbs to the weight, whereas the real
# part tends to a constant or falls as 1/ω². For bosons, χ is real at ν = 0.

_VANISHING_PART = 0.05  # Im χ(0) may be this share of Re χ(0), as noise


def fermion_has_im_first(frequencies: Array, first: Array, second: Array) -> bool:
    """Only if the first column can be Im G, and the second cannot. `frequencies` ascend."""
    is_positive = frequencies > 0
    if np.count_nonzero(is_positive) < 4:
        return False
    omega = frequencies[is_positive]
    first = first[is_positive]
    second = second[is_positive]
    if not stands_out(second, first):
        # A real F of a wide band falls as 1/ω too, but with Δ in the place of the weight 1.
        return has_unit_tail(omega, first) and not has_unit_tail(omega, second)
    if _has_tail(omega, second):
        return False
    can_be_imaginary = climbs(omega, second) or climbs(omega, -second)
    return _has_tail(omega, first) or (climbs(omega, first) and not can_be_imaginary)


def boson_has_im_first(frequencies: Array, first: Array, second: Array) -> bool:
    """`frequencies` ascend, and include zero."""
    from_zero = frequencies >= 0
    first = first[from_zero]
    second = second[from_zero]
    return bool(abs(first[0]) < _VANISHING_PART * abs(second[0]) and definite_sign(second) > 0)


def are_two_susceptibilities(frequencies: Array, first: Array, second: Array) -> bool:
    """Whether both columns are real functions, of one sign and not vanishing at ν = 0."""
    from_zero = frequencies >= 0
    first = first[from_zero]
    second = second[from_zero]
    have_one_sign = definite_sign(first) == definite_sign(second) != 0
    return have_one_sign and bool(abs(second[0]) > abs(second).max() / 2)


def _has_tail(omega: Array, curve: Array) -> bool:
    """±w/ω, since the file's sign may be opposite to ours."""
    return reaches_tail(omega, curve) or reaches_tail(omega, -curve)


# ────────────────────────────────────────
# Which column of a table is the axis, a real part, an imaginary part or an error.

_ERRORS_LAST = ("re", "im", "re_err", "im_err")
_ERRORS_BETWEEN = ("re", "re_err", "im", "im_err")
_PATTERNS_WITH_ERRORS = (_ERRORS_LAST, _ERRORS_BETWEEN, ("re", "im", "err"), ("re", "err"))
_OTHER_PART = {"re": "im", "im": "re", "re_err": "im_err", "im_err": "re_err", "err": "err"}

_EQUAL_STEPS = 0.05  # relative; wide, since the axis may be printed with few digits
_SMALL = 0.1  # an error, relative to the largest value
_PEAKED = 3  # the maximum of a falling curve, relative to its median
_VANISHING = 0.2  # Im χ at ν = 0, relative to that at the next frequency

# Beside Im G, a column that falls as 1/ω² is Re G rather than an error if it is this large.
_REAL_PART_SHARE = 0.01
_QUADRATIC_SLACK = 0.2  # of the power

# In time, an imaginary part that is only noise stays below a share of the real part, or near its scatter.
_NOISE_SHARE = 0.02
_NOISE_SCATTERS = 6


def find_layout(table: Table, options: ReadOptions, labels: tuple[int, ...] = ()) -> Layout:
    """`labels` are columns to pass over."""
    width = table.width
    if options.columns is not None:
        return parse_columns(options.columns, width)
    kept = [column for column in range(width) if column not in labels]
    all_titles = titles_of(table)
    titles = tuple(all_titles[column] for column in kept)
    numbers = table.finite(kept)
    if len(kept) == 1:
        return Layout(axis_column=None, functions=[{"re": kept[0]}])

    titled_as_axis = [column for column, title in enumerate(titles) if axis_of_title(title)]
    first_is_used = _is_uniform(numbers[:, 0]) or _precedes_axis(numbers)
    if len(titled_as_axis) == 1 and titled_as_axis[0] > 0 and not first_is_used:
        layout = _layout_by_titles(numbers, titles, titled_as_axis[0])
    else:
        layout = _layout_after_axis(numbers, titles, options, beta_in_header(table.header))

    axis_column = None if layout.axis_column is None else kept[layout.axis_column]
    functions = [{role: kept[column] for role, column in function.items()} for function in layout.functions]
    note = f"The columns were read as {_roles_in_words(axis_column, functions)}."
    return replace(layout, axis_column=axis_column, functions=functions, notes=(*layout.notes, note))


def _roles_in_words(axis_column: int | None, functions: list[FunctionColumns]) -> str:
    """Those of the first function, as `columns` takes them."""
    roles = {column: role for role, column in functions[0].items()}
    if axis_column is not None:
        roles[axis_column] = "x"
    words = [roles.get(column, "skip") for column in range(max(roles) + 1)]
    return ",".join([*words, "…"] if len(functions) > 1 else words)


def _layout_by_titles(numbers: Array, titles: Titles, axis_column: int) -> Layout:
    """For a header that puts the axis elsewhere than first."""
    axis = axis_of_title(titles[axis_column])
    others = [column for column in range(len(titles)) if column != axis_column]
    named = [titles[column] for column in others]
    if axis != "frequency":  # where an untitled function could be either part
        named = [title if parse_title(title).tells_role else "re" for title in named]
    functions = functions_of_titles(named, numbers[:, others])
    if functions is None or len(functions) > 1:
        raise InputError(f"The axis is column {axis_column + 1}, and the others are unclear. Give {spelt('columns')}.")
    function = {role: others[column] for role, column in functions[0].items()}
    return Layout(axis_column=axis_column, functions=[function], axis=axis)


def _layout_after_axis(numbers: Array, titles: Titles, options: ReadOptions, header: HeaderBeta | None) -> Layout:
    """For an axis that is followed by the columns of the functions."""
    axis_column, start = _axis_and_first_value(numbers, titles)
    points = None if axis_column is None else numbers[:, axis_column]
    columns = numbers[:, start:]
    if not columns.size:
        raise InputError("There are frequencies but no values. Give at least two columns.")
    notes: list[str] = []
    axis_title = titles[axis_column or 0]
    axis = (
        options.axis
        or ("time" if options.slices else None)
        or axis_of_title(axis_title)
        or guess_axis(points, _first_function(columns), options.beta, notes, header)
    )
    if points is not None:
        order = np.argsort(points, kind="stable")
        points = points[order]
        columns = columns[order]

    im_first = False
    functions = functions_of_titles(titles[start:], columns)
    if functions is None:
        pattern = _guess_pattern(points, columns, titles[start:], axis, options)
        im_first = axis == "frequency" and _has_im_first(points, columns, pattern, options)
        if im_first:
            pattern = tuple(_OTHER_PART[role] for role in pattern)
            notes.append("The imaginary part was found to come before the real part.")
        functions = _repeated(pattern, titles[start:])
    return Layout(
        axis_column=axis_column,
        functions=[{role: start + column for role, column in function.items()} for function in functions],
        axis=axis,
        in_units_of_beta=TIME_OVER_BETA.fullmatch(axis_title.lower()) is not None,
        im_first=im_first,
        notes=tuple(notes),
    )


def _repeated(pattern: Pattern, titles: Titles) -> list[FunctionColumns]:
    """The pattern once for each function, unless one of the titles that could be read is against it."""
    roles = pattern * (len(titles) // len(pattern))
    for title, role in zip(titles, roles, strict=True):
        part = parse_title(title).part
        if part and role in ("re", "im") and role != part:
            raise InputError(
                f"The header is understood only in part, and {title!r} does not fit the columns "
                f"x,{','.join(pattern)} that the numbers suggest. Give {spelt('columns')}."
            )
    starts = range(0, len(titles), len(pattern))
    return [{role: start + offset for offset, role in enumerate(pattern)} for start in starts]


def _axis_and_first_value(numbers: Array, titles: Titles) -> tuple[int | None, int]:
    """The column of the axis, and the first one of the values."""
    if titles[:2] != ("re", "im"):
        start = 0
        while _precedes_axis(numbers[:, start:]):
            start += 1
        return start, start + 1
    # A table of complex numbers holds its axis as iω or as ω + 0i, or has none.
    if len(titles) > 2 and not numbers[:, 0].any():
        return 1, 2
    if len(titles) > 2 and not numbers[:, 1].any():
        return 0, 2
    return None, 0


def _precedes_axis(numbers: Array) -> bool:
    """Whether the first column counts the rows or labels them all alike, and the second is a uniform axis."""
    if numbers.shape[1] < 3 or numbers[0, 0] % 1:
        return False
    steps = np.diff(numbers[:, 0])
    return bool(np.all(steps == 1) or not steps.any()) and _is_uniform(numbers[:, 1])


def _is_uniform(column: Array) -> bool:
    steps = np.diff(column)
    return bool(len(steps) > 2 and steps[0] != 0 and np.allclose(steps, steps.mean(), rtol=_EQUAL_STEPS, atol=0))


def _first_function(columns: Array) -> Array:
    """Its real and imaginary part, as far as that can be told before the axis is known."""
    width = columns.shape[1]
    if width > 1 and _is_error(columns[:, 1], abs(columns).max()):
        return columns[:, [0, 2]] if width > 3 else columns[:, :1]
    return columns[:, :2]


def _guess_pattern(points: Array | None, columns: Array, titles: Titles, axis: Axis, options: ReadOptions) -> Pattern:
    """A diagonal function is complex on frequencies, and real on the other axes."""
    on_frequencies = axis == "frequency"
    includes_zero = on_frequencies and points is not None and _includes_zero_frequency(points, options)
    starts_at_zero = includes_zero and points is not None and points[0] == 0
    pattern = _pattern_with_errors(columns, titles, on_frequencies, starts_at_zero)
    width = columns.shape[1]
    if pattern == ("re", "err") and on_frequencies and _second_is_re_g(points, columns, options):
        pattern = None
    if pattern is None:
        is_paired = width % 2 == 0 and (on_frequencies or _second_is_imaginary(columns))
        if is_paired and includes_zero and points is not None and options.role != "anomalous":
            is_paired = not are_two_susceptibilities(points, columns[:, 0], columns[:, 1])
        pattern = ("re", "im") if is_paired else ("re",)
    if not on_frequencies or "im" in pattern or includes_zero:
        return pattern
    if pattern == ("re",) and width > 2:
        raise InputError(
            f"The {width} columns after the frequency are neither pairs of real and imaginary parts nor "
            f"values with errors. Give {spelt('columns')}, such as 'x,re,im,skip'."
        )
    return ("im", *pattern[1:]) if _is_im_g_alone(points, columns[:, 0], options) else pattern


def _includes_zero_frequency(points: Array, options: ReadOptions) -> bool:
    return 0 in points and bool(points.any()) and (options.statistics == "boson" or not are_indices(points))


def _has_im_first(points: Array | None, columns: Array, pattern: Pattern, options: ReadOptions) -> bool:
    """The first function decides for all. An anomalous one shows nothing, and follows its normal one."""
    if not {"re", "im"} <= set(pattern):
        return False
    if options.role == "anomalous" and columns.shape[1] == len(pattern):
        return options.im_first
    if points is None:
        return False
    first = columns[:, pattern.index("re")]
    second = columns[:, pattern.index("im")]
    if _includes_zero_frequency(points, options):
        return boson_has_im_first(points, first, second)
    frequencies = _fermionic_frequencies(points, options)
    return frequencies is not None and fermion_has_im_first(frequencies, first, second)


def _fermionic_frequencies(points: Array, options: ReadOptions) -> Array | None:
    """From the first column, or None if it may hold others."""
    if options.statistics == "boson":
        return None
    if are_indices(points) and options.beta != np.inf:
        multiples = points if np.all(points % 2) else multiples_of(points, "fermion")
        return None if options.beta is None else multiples * np.pi / options.beta
    fit = fit_matsubara(points)
    return None if fit is not None and fit.statistics == "boson" else points


def _pattern_with_errors(columns: Array, titles: Titles, on_frequencies: bool, starts_at_zero: bool) -> Pattern | None:
    fitting = [
        pattern for pattern in _PATTERNS_WITH_ERRORS if _fits(pattern, columns, titles, on_frequencies, starts_at_zero)
    ]
    if columns.shape[1] == 4 and _ERRORS_LAST in fitting and _ERRORS_BETWEEN in fitting:
        raise InputError(
            f"Five columns come in two orders, and these numbers fit both. Give {spelt('columns')}: "
            "'x,re,im,re_err,im_err' or 'x,re,re_err,im,im_err'."
        )
    return fitting[0] if fitting else None


def _fits(pattern: Pattern, columns: Array, titles: Titles, on_frequencies: bool, starts_at_zero: bool) -> bool:
    width = columns.shape[1]
    if width % len(pattern):
        return False
    roles = pattern * (width // len(pattern))
    if any(title == "im" and role != "im" for title, role in zip(titles, roles, strict=True)):
        return False
    holds_error = np.array([role.endswith("err") for role in roles])
    values = columns[:, ~holds_error]
    errors = columns[:, holds_error]
    if "im" in pattern and not on_frequencies and not _second_is_imaginary(values):
        return False
    if len(pattern) < width and not errors.any():
        return False
    # An imaginary part vanishes at ν = 0; the error of a real part does not.
    if starts_at_zero and errors[0, 0] < _VANISHING * errors[1, 0]:
        return False
    scale = abs(values).max()
    return all(_is_error(column, scale) for column in errors.T)


def _is_error(column: Array, scale: float) -> bool:
    """Never negative, and small beside the values: mostly, or at first, since that of a self-energy grows."""
    first_eighth = column[: len(column) // 8 + 2]
    is_small = min(np.median(column), first_eighth.max()) <= _SMALL * scale
    return bool(column.min() >= 0 and is_small and not _falls_like_a_tail(column, scale))


def _falls_like_a_tail(column: Array, scale: float) -> bool:
    """Im G of the opposite sign is positive and mostly small too, but large at first."""
    peak = column.max()
    peaks_in_first_half = np.argmax(column) <= len(column) // 2
    return bool(peaks_in_first_half and peak > _SMALL * scale and peak > _PEAKED * np.median(column))


def _second_is_imaginary(columns: Array) -> bool:
    """In time, a diagonal function is real, so a sizeable second column beside one is another function."""
    width = columns.shape[1]
    first_is_diagonal = definite_sign(columns[:, 0]) != 0
    if not first_is_diagonal:
        return bool(width == 2)
    # A real matrix, row by row, ends in a diagonal element; a complex one in an imaginary part.
    if width > 2 and definite_sign(columns[:, -1]) != 0:
        return False
    return not stands_out(columns[:, 1], columns[:, 0], share=_NOISE_SHARE, scatters=_NOISE_SCATTERS)


def _is_im_g_alone(points: Array | None, column: Array, options: ReadOptions) -> bool:
    """With particle-hole symmetry Re G vanishes, and programs write only Im G."""
    if points is None or options.role == "anomalous":
        return False
    frequencies = _fermionic_frequencies(points, options)
    return frequencies is not None and has_unit_tail(frequencies, column)


def _second_is_re_g(points: Array | None, columns: Array, options: ReadOptions) -> bool:
    """Near half filling, a Re G that follows Im G is small enough to pass for its error."""
    if points is None or not _is_im_g_alone(points, columns[:, 0], options):
        return False
    power = tail_power(points, columns[:, 1])
    falls_quadratically = power is not None and abs(power + 2) < _QUADRATIC_SLACK
    return falls_quadratically and bool(columns[:, 1].max() > _REAL_PART_SHARE * abs(columns[:, 0]).max())
