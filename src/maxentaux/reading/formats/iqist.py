"""iQIST's solver.*.dat: one block of rows for each orbital, which is a part counted from 0.

    frequency    orbital, ω_n, Re, Im, and the errors of Re and Im
    time         orbital, number of the slice, τ, G, and its error

Early versions have the function of the other spin in place of the errors: parts ORBITAL/SPIN.
"""

import re

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import Table, parse_table
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.errors import NoSuchPartError
from maxentaux.reading.infer.digits import roundest_beta
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part
from maxentaux.reading.sources import indexed_parts, indices, split_part
from maxentaux.reading.stated import StatedFunction

# The first row, by the program's numbers of decimals. Other programs put other columns after a label.
_COMMENTS = r"\s*(#.*\n\s*)*"
_FIRST_FREQUENCY = re.compile(_COMMENTS + r"1([ \t]+-?\d+\.\d{8}){5}[ \t]*\n")
_FIRST_TIME = re.compile(_COMMENTS + r"1[ \t]+1[ \t]+0\.0{6}([ \t]+-?\d+\.\d{6}){2}[ \t]*\n")
_TIME_ROUNDING = 5e-7  # of six decimals. The last time is β
_WIDTH_ON_FREQUENCIES = 6
_SELF_ENERGY = re.compile(r"\bsgm\b")  # as in solver.sgm.dat


class Iqist(Format[TextFile]):
    name = "iQIST"
    container = TextFile
    takes = ("points",)
    yields_to = ("columns",)

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        if not (_FIRST_FREQUENCY.match(file.text) or _FIRST_TIME.match(file.text)):
            return False
        return np.array_equal(parse_table(file.text).numbers[:2, 0], [1, 1])  # a label, and no index of the rows

    def parts(self, file: TextFile, within: str, options: ReadOptions) -> list[Part]:
        return [Part(name) for name in indexed_parts("", _stack_shape(_blocks(parse_table(file.text))))]

    def read(self, file: TextFile, part: str, options: ReadOptions) -> StatedFunction:
        blocks = _blocks(parse_table(file.text))
        shape = _stack_shape(blocks)
        index = indices(split_part(part), shape)
        if len(index) < len(shape):
            raise NoSuchPartError("The file holds one function for each orbital and spin.")

        columns = blocks[index[0]].T
        on_frequencies = len(columns) == _WIDTH_ON_FREQUENCIES
        if on_frequencies:
            points = columns[1]
            pair = [columns[2] + 1j * columns[3], columns[4] + 1j * columns[5]]
        else:
            points = columns[2]
            pair = [columns[3], columns[4]]
        has_spins = len(index) == 2
        return StatedFunction(
            values=pair[index[1]] if has_spins else pair[0],
            error=pair[1] if not has_spins and pair[1].any() else None,
            points=points,
            indexed=False,
            axis="frequency" if on_frequencies else "time",
            beta=None if on_frequencies else roundest_beta(points[-1] - _TIME_ROUNDING, points[-1] + _TIME_ROUNDING),
            statistics="fermion",
            self_energy=_SELF_ENERGY.search(file.path.name) is not None,
            notes=[f"Block {index[0]} is iQIST's orbital {index[0] + 1}."],
        )


def _blocks(table: Table) -> Array:
    """Shape (orbitals, points, columns)."""
    numbers = table.finite()
    labels = numbers[:, 0]
    length = int(np.count_nonzero(labels == 1))
    expected = 1 + np.arange(len(labels)) // length
    misplaced = np.flatnonzero(labels != expected)
    if misplaced.size or len(labels) % length:
        line = table.lines[misplaced[0] if misplaced.size else -1]
        raise InputError(
            f"Line {line}: The blocks of the orbitals differ in length or are out of order, "
            "so the file looks truncated. Copy it again."
        )
    return numbers.reshape(-1, length, numbers.shape[1])


def _stack_shape(blocks: Array) -> tuple[int, ...]:
    """An error is never negative, while G(τ) and the imaginary parts are."""
    has_other_spin = np.median(blocks[:, :, -1]) < 0
    return (len(blocks), 2) if has_other_spin else (len(blocks),)


FORMATS = [Iqist()]
