"""The functions in a table: one, several beside or below each other, a matrix row by row, or bins."""

import math
from dataclasses import dataclass, replace

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.validation import FEWEST_POINTS
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import Table
from maxentaux.reading.errors import NoSuchPartError, spelt
from maxentaux.reading.infer.columns import find_layout
from maxentaux.reading.infer.curves import quiet_count, tail_weight
from maxentaux.reading.infer.digits import beta_in_header
from maxentaux.reading.infer.mesh import are_indices
from maxentaux.reading.infer.titles import FunctionColumns, Layout, parse_columns
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.sources import indexed_parts, indices, split_part
from maxentaux.reading.stated import StatedFunction

# ────────────────────────────────────────
# Functions that are stacked in the rows of a table: the axis starts again for each.
#
# Whole numbers that stay the same within each block, such as the index of an orbital, are its labels.


@dataclass(frozen=True, kw_only=True)
class RowBlocks:
    """`count` blocks of `length` rows each, with their labels in the columns `labels`."""

    count: int
    length: int
    labels: tuple[int, ...] = ()

    def rows(self, block: int) -> slice:
        return slice(block * self.length, (block + 1) * self.length)


def find_row_blocks(numbers: Array, axis_column: int | None = None) -> RowBlocks:
    """Without `axis_column`, the axis is the first column that changes from the first row to the second."""
    rows, width = numbers.shape
    whole = RowBlocks(count=1, length=rows)
    is_stated = axis_column is not None
    if axis_column is None:
        axis_column = int(np.argmax(numbers[0] != numbers[1]))
    axis = numbers[:, axis_column]
    starts = np.flatnonzero(axis == axis[0])
    count = len(starts)
    if count < 2 or rows % count or rows // count < FEWEST_POINTS:
        return whole

    blocks = numbers.reshape(count, -1, width)
    axes = blocks[:, :, axis_column]
    steps = np.diff(axes[0])
    is_monotonic = np.all(steps > 0) or np.all(steps < 0)
    if not is_monotonic or np.any(axes != axes[0]):
        return whole
    firsts = blocks[:, :1]
    is_label = np.all((blocks == firsts) & (firsts == firsts.round()), axis=(0, 1))
    if not is_stated and not is_label[:axis_column].all():
        return whole
    # After the axis, a column that is the same in all blocks is a value, such as a vanishing Re G.
    tells_blocks_apart = np.any(firsts != firsts[0], axis=(0, 1))
    labels = np.flatnonzero(is_label & (tells_blocks_apart | (np.arange(width) < axis_column)))
    return RowBlocks(count=count, length=rows // count, labels=tuple(labels.tolist()))


# ────────────────────────────────────────
# The functions in a table: one, several beside or below each other, a matrix row by row, or bins.

# A table lies on its side if it has no more rows than a function has columns, and many more columns.
_MOST_ROWS_ON_SIDE = 5
_FEWEST_COLUMNS_ON_SIDE = 8

# An off-diagonal weight w_ij, relative to √(w_ii w_jj). It is near 0 in an orthogonal basis, and near 1
# for diagonal functions that only stand side by side.
_OFF_DIAGONAL_WEIGHT = 0.5
# Weights above that share stand out from noise. Those of a matrix are then symmetric, within a factor.
_VISIBLE_WEIGHT = 0.02
_ASYMMETRY = 1.5

_LIKE_A_BIN = 0.5  # relative difference within which the first row is a bin like the second


@dataclass(frozen=True, kw_only=True)
class _Contents:
    """Each block of rows has the same layout. Its functions are one matrix, or stand side by side."""

    blocks: RowBlocks
    layout: Layout
    side_by_side: int

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the indices that name a function."""
        return tuple(count for count in (self.blocks.count, self.side_by_side) if count > 1)

    def in_words(self) -> str:
        if self.blocks.count == 1:
            return f"The columns hold {self.side_by_side} functions side by side."
        return f"The rows hold {math.prod(self.shape)} functions, in {self.blocks.count} blocks one below the other."


def parts_of_table(table: Table, options: ReadOptions) -> list[str]:
    if options.bin_axis is not None:
        return [""]
    return indexed_parts("", _contents(_upright(table), options).shape)


def read_from_table(table: Table, part: str, options: ReadOptions) -> StatedFunction:
    table = _upright(table)
    if options.bin_axis is not None:
        return _read_bins(table, options)
    contents = _contents(table, options)
    layout = contents.layout
    functions = layout.functions
    notes = [*table.notes, *layout.notes]
    words = split_part(part)
    if len(words) < len(contents.shape):
        raise NoSuchPartError(contents.in_words())
    if contents.blocks.count > 1:
        (block,) = indices([words.pop(0)], [contents.blocks.count])
        table = table.at_rows(contents.blocks.rows(block))
        notes.append(f"Block {block} is in lines {table.lines[0]} to {table.lines[-1]}.")
    if words:
        (index,) = indices(words, [len(functions)])
        functions = [functions[index]]
        numbers = ", ".join(str(column + 1) for column in functions[0].values())
        notes.append(f"Function {index} is in column(s) {numbers}.")

    size = math.isqrt(len(functions))
    if size > 1:
        notes.append(f"The {len(functions)} functions were taken for a {size}×{size} matrix, row by row.")
    shape = (-1,) if size == 1 else (-1, size, size)
    values = np.column_stack([_values(table, function) for function in functions]).reshape(shape)
    error = np.column_stack([_error(table, function) for function in functions]).reshape(shape)
    return StatedFunction(
        values=values,
        points=_points(table, layout),
        indexed=layout.indexed,
        axis=layout.axis,
        header_beta=beta_in_header(table.header),
        in_units_of_beta=layout.in_units_of_beta,
        im_first=layout.im_first,
        error=error if error.any() else None,
        notes=notes,
    )


def _contents(table: Table, options: ReadOptions) -> _Contents:
    stated_axis = None if options.columns is None else parse_columns(options.columns, table.width).axis_column
    blocks = find_row_blocks(table.numbers, stated_axis)
    first_block = table.at_rows(blocks.rows(0))
    layout = find_layout(first_block, options, blocks.labels)
    side_by_side = 1 if _is_matrix(first_block, layout, options) else len(layout.functions)
    return _Contents(blocks=blocks, layout=layout, side_by_side=side_by_side)


def _upright(table: Table) -> Table:
    """`savetxt(name, (x, re, im))` writes rows where columns were meant."""
    rows, width = table.numbers.shape
    is_wide = rows <= _MOST_ROWS_ON_SIDE and width >= _FEWEST_COLUMNS_ON_SIDE
    if is_wide and _ascends(table.finite()[0]):
        return replace(Table.of(table.numbers.T), header=table.header, notes=("The rows were taken for columns.",))
    if rows < 2:
        raise InputError("There is a single row of numbers. Give one row for each frequency or time.")
    return table


def _ascends(numbers: Array) -> bool:
    return bool(np.all(np.diff(numbers) > 0))


def _is_matrix(table: Table, layout: Layout, options: ReadOptions) -> bool:
    """d² functions are a matrix if the user lists them, or if only those on its diagonal have a weight."""
    size = math.isqrt(len(layout.functions))
    if size < 2 or size**2 != len(layout.functions):
        return False
    if options.columns is not None:
        return True
    weights = np.reshape(_weights(table, layout), (size, size))
    weights = weights * np.sign(weights[0, 0])  # the file's sign may be opposite to ours
    on_diagonal = np.diag(weights)
    if on_diagonal.min() <= 0:
        return False
    shares = weights / np.sqrt(np.outer(on_diagonal, on_diagonal))
    is_off_diagonal = ~np.eye(size, dtype=bool)
    all_have_weight = shares.min() > _VISIBLE_WEIGHT
    if all_have_weight and np.any(shares > _ASYMMETRY * shares.T):
        return False
    return bool(np.all(abs(shares[is_off_diagonal]) < _OFF_DIAGONAL_WEIGHT))


def _weights(table: Table, layout: Layout) -> list[float]:
    """A measure of the spectral weight of each function, up to a common factor."""
    curves = [_values(table, function) for function in layout.functions]
    if layout.axis != "frequency" or layout.axis_column is None:
        return [curve[0].real + curve[-1].real for curve in curves]  # G(0) + G(β)
    frequencies = table.numbers[:, layout.axis_column]
    is_bosonic = 0 in frequencies and not are_indices(frequencies)
    if is_bosonic:
        return [curve.real.sum() for curve in curves]
    order = np.argsort(abs(frequencies))
    quiet = order[: quiet_count(frequencies[order], curves[0].imag[order])]
    return [tail_weight(frequencies[quiet], curve.imag[quiet]) for curve in curves]


def _points(table: Table, layout: Layout) -> Array | None:
    if layout.axis_column is None:
        return None
    points = table.column(layout.axis_column)
    if layout.indexed and np.any(points != points.round()):
        raise InputError(f"The column 'n' must hold whole numbers. Call it 'x' in {spelt('columns')}.")
    return points


def _values(table: Table, function: FunctionColumns) -> Array:
    real = table.column(function["re"]) if "re" in function else np.zeros(len(table.numbers))
    return real + 1j * table.column(function["im"]) if "im" in function else real


def _error(table: Table, function: FunctionColumns) -> Array:
    """Zero if the function has no column of errors."""
    if "re_err" in function and "im_err" in function:
        return table.column(function["re_err"]) + 1j * table.column(function["im_err"])
    for role, column in function.items():
        if role.endswith("err"):
            return table.column(column)
    return np.zeros(len(table.numbers))


def _read_bins(table: Table, options: ReadOptions) -> StatedFunction:
    """One bin a row (axis 0) or one bin a column (axis 1). The points may come before the first."""
    options.refuse("a table of bins", "columns")
    if options.bin_axis not in (0, 1):
        raise InputError(f"{spelt('bin_axis')} of a table is 0 for one bin a row, or 1 for one bin a column.")
    rows = table.finite() if options.bin_axis == 0 else table.finite().T
    notes = list(table.notes)
    header_beta = beta_in_header(table.header)
    if len(rows) > 2 and _ascends(rows[0]) and not np.allclose(rows[0], rows[1], rtol=_LIKE_A_BIN):
        return StatedFunction.of_bins(rows[1:], points=rows[0], header_beta=header_beta, notes=notes)
    return StatedFunction.of_bins(rows, header_beta=header_beta, notes=notes)
