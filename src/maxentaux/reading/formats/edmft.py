"""The text files of eDMFT: ω_n, then Re and Im of each orbital.

`sig.inp` and `Sig.average` begin with "# s_oo= [...]" and "# Edc= [...]", and their columns lack a
constant. The impurity solver's files begin with "# nf=… mu=… T=…", and lack nothing.
"""

import re

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.origin import Origin
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import Table, parse_number, parse_table
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.errors import NoSuchPartError
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part
from maxentaux.reading.sources import indices, split_part
from maxentaux.reading.stated import StatedFunction

_CONSTANTS = re.compile(r"#\s*s_oo\s*=(.*)")
_DOUBLE_COUNTING = re.compile(r"#\s*[EV]dc\s*=(.*)")  # Vdc in old versions
_OF_THE_SOLVER = re.compile(r"#\s*nf=\S+\s+mu=\S+\s+T=")
_NUMPY_SCALAR = re.compile(r"np\.float64\(([^()]*)\)")  # how NumPy 2 prints the entries of a list


class Edmft(Format[TextFile]):
    """A part is the number of an orbital, from 0."""

    name = "eDMFT"
    unit = "eV"
    container = TextFile
    takes = ("points",)
    yields_to = ("columns",)

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        return bool(_CONSTANTS.search(file.head) or _OF_THE_SOLVER.search(file.head))

    def parts(self, file: TextFile, within: str, options: ReadOptions) -> list[Part]:
        count = _count_orbitals(parse_table(file.text), _listed(_CONSTANTS, file.head))
        return [Part("")] if count == 1 else [Part(str(orbital)) for orbital in range(count)]

    def read(self, file: TextFile, part: str, options: ReadOptions) -> StatedFunction:
        table = parse_table(file.text)
        constants = _listed(_CONSTANTS, file.head)
        count = _count_orbitals(table, constants)
        if not part and count > 1:
            raise NoSuchPartError(f"The columns hold {count} orbitals side by side.")
        (orbital,) = indices(split_part(part or "0"), [count])

        function = StatedFunction(
            values=table.orbital(orbital),
            points=table.column(0),
            indexed=False,
            axis="frequency",
            opposite_sign=False,  # a column may be an off-diagonal element, of either sign
            notes=list(table.notes),
            origin=Origin(functions_in_file=count),
        )
        if table.width > 1 + 2 * count:
            function.notes.append("The spread between the iterations, in the second half of the columns, was not used.")
        if constants is not None:
            _add_header(function, orbital, constants, _listed(_DOUBLE_COUNTING, file.head), table)
        return function


def _listed(line: re.Pattern[str], head: str) -> Array | None:
    """The numbers of a printed Python list, which is never evaluated. None if there is no such line."""
    match = line.search(head)
    if match is None:
        return None
    inside = _NUMPY_SCALAR.sub(r"\1", match[1]).strip().removeprefix("[").removesuffix("]")
    numbers = [parse_number(word) for word in inside.replace(",", " ").split()]
    if not numbers or not all(number is not None and np.isfinite(number) for number in numbers):
        number_of_line = head.count("\n", 0, match.start()) + 1
        raise InputError(f"Line {number_of_line} is not a plain list of real numbers. Repair the header.")
    return np.array(numbers)


def _count_orbitals(table: Table, constants: Array | None) -> int:
    width = table.width
    pairs = width // 2
    if width % 2 == 0 or pairs == 0:
        raise InputError(f"There are {width} columns. eDMFT writes the frequency, then Re and Im of each orbital.")
    if constants is None:
        return pairs
    # An orbital that is only shifted comes last in s_oo, and has no columns.
    if pairs < len(constants):
        return pairs
    # `saverage.py` can append the standard deviation of every column.
    if pairs not in (len(constants), 2 * len(constants)):
        raise InputError(f"s_oo lists {len(constants)} orbitals, but the columns hold {pairs}. Check the file.")
    return len(constants)


def _add_header(
    function: StatedFunction, orbital: int, constants: Array, double_counting: Array | None, table: Table
) -> None:
    """The columns are Σ − s_oo, but Σ − Edc in an impurity's `sig.out`. Their last row tells which."""
    count = _count_orbitals(table, constants)
    candidates = {"s_oo": constants}
    if double_counting is not None:
        if len(double_counting) != len(constants):
            raise InputError(f"s_oo lists {len(constants)} orbitals, but Edc {len(double_counting)}. Check the header.")
        candidates["Edc"] = double_counting
    last_row = np.array([table.orbital(each)[-1].real for each in range(count)])
    name = min(candidates, key=lambda name: np.linalg.norm(last_row + (candidates[name] - constants)[:count]))

    function.self_energy = True
    function.origin = Origin(
        functions_in_file=count,
        subtracted=float(candidates[name][orbital]),
        stated_constant=float(constants[orbital]),
        double_counting=None if double_counting is None else float(double_counting[orbital]),
        shifted=np.array([values[count:] for values in candidates.values()]) if count < len(constants) else None,
    )
    function.notes.append(
        f"The columns were taken for Σ − {name}. The header's s_oo and Edc were not added: "
        "Σ∞ is that of the columns alone."
    )


FORMATS = [Edmft()]
