"""How a text file of errors, or of a covariance, is laid out."""

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import Table, symmetric_matrix
from maxentaux.reading.stated import StatedFunction

# Wide, since an error file may print its axis with as few as three digits.
_RELATIVE_SLACK = 1e-2
_SLACK_AT_ZERO = 1e-3  # of a step


def error_in_table(table: Table, function: StatedFunction) -> Array:
    """One row for each point: perhaps the axis, and then one error, or one for each element or part."""
    numbers = table.finite()
    count = len(function.values)
    if numbers.size == 1:
        return numbers.reshape(())
    if numbers.shape == (1, count):
        numbers = numbers.T
    if len(numbers) != count:
        raise InputError(f"There are {len(numbers)} rows of errors for {count} points. Give one row for each point.")

    elements = function.values[0].size
    paired_widths = {2, 2 * elements} if np.iscomplexobj(function.values) else set()
    widths = {1, elements} | paired_widths
    width = numbers.shape[1]
    if width > 1 and (_is_axis(numbers[:, 0], function.points) or width not in widths):
        numbers = numbers[:, 1:]
        width -= 1
    if width not in widths:
        raise InputError(f"There are {width} columns of errors. Give one, or one for each column of values.")

    roles = ["skip"] * (len(table.names) - width)
    if width in paired_widths:
        numbers = numbers[:, ::2] + 1j * numbers[:, 1::2]
        roles += ["re_err", "im_err"]
    else:
        roles += ["err"]
    function.notes.append(f"The error file's columns were read as {','.join(roles)}.")
    return numbers.reshape(function.values.shape) if numbers.shape[1] == elements else numbers[:, 0]


def covariance_in_table(table: Table, count: int) -> Array:
    """From rows of a matrix, its entries one a line, or lines "i j value" counted from 0 or 1."""
    numbers = table.finite()
    rows, width = numbers.shape
    sizes = (count, 2 * count)
    if "im" in table.names:
        numbers = numbers[:, ::2] + 1j * numbers[:, 1::2]
    elif width == 3 and rows != 3 and np.all(numbers[:, :2] == numbers[:, :2].round()):
        places = numbers[:, :2] - numbers[:, :2].min()
        size = int(places.max()) + 1
        if size in sizes:
            return symmetric_matrix(places, numbers[:, 2], size)
    for size in sizes:
        if numbers.shape in ((size, size), (size**2, 1)):
            return numbers.reshape(size, size)
    non_negative_frequencies = (count + 1) // 2  # if the data have both signs
    if numbers.shape == (non_negative_frequencies, non_negative_frequencies):
        return numbers
    raise InputError(
        f"The covariance has {rows} rows of {width} numbers, but the data have {count} points. "
        f"Give a {count}×{count} matrix, or a {2 * count}×{2 * count} one over the real and then the "
        "imaginary parts."
    )


def _is_axis(column: Array, points: Array | None) -> bool:
    """Whether an error file's first column holds the points, counts the rows or is zero. Other points are refused."""
    if points is not None:
        step = np.ptp(points) / len(column)
        if np.allclose(column, points, rtol=_RELATIVE_SLACK, atol=_SLACK_AT_ZERO * step):
            return True
    steps = np.diff(column)
    steps_are_equal = np.allclose(steps, steps[0], rtol=_RELATIVE_SLACK, atol=0)
    is_uniform = len(column) > 3 and steps[0] != 0 and steps_are_equal
    if is_uniform and points is not None and abs(steps[0]) != 1:
        raise InputError(
            "The first column differs from that of the data. Give errors on the same points, in the same order."
        )
    return bool(is_uniform or not column.any())
