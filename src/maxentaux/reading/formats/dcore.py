"""The self-energy of DCore, a matrix for each shell and spin on frequencies of both signs.

SEED.out.h5          dmft_out/Sigma_iw/iteN/shM/SPIN/{data, wn}
SEED_sigma_iw.npz    data0, data1, … by shell and spin, with beta and iwn
check/sigma.dat      columns, which its header names
"""

import math
import re
from collections.abc import Iterator

import numpy as np

from maxentaux.data.arrays import Array, finite_array, positive_number
from maxentaux.data.origin import Block, Origin
from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.base import Shape, take
from maxentaux.reading.containers.hdf5 import Hdf5File, Node
from maxentaux.reading.containers.opening import NpzFile
from maxentaux.reading.containers.table import parse_table
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.errors import NoSuchPartError, check_function_size
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part
from maxentaux.reading.sources import impurity_in, in_natural_order, is_index, split_part
from maxentaux.reading.stated import StatedFunction

_SPINS = ("up", "down", "ud")  # in DCore's own order; "ud" holds both, under spin-orbit coupling
_IN_ARCHIVE = re.compile(rf"(?:.+/)?Sigma_iw/ite[0-9]+/sh[0-9]+/(?:{'|'.join(_SPINS)})")
_IN_NPZ = re.compile(r"data[0-9]{1,9}")
_TITLE = re.compile(r"#\s*Local\s+self\s+energy\s+at\s+imaginary\s+frequency")
_COLUMN = re.compile(
    r"#\s*\[(?P<column>[0-9]{1,9})\]\s*(?P<part>Re|Im)\(Sigma_\{shell=(?P<shell>[0-9]{1,9}),\s*spin=(?P<spin>\w+),"
    r"\s*(?P<row>[0-9]{1,9}),\s*(?P<other>[0-9]{1,9})\}\)"
)


class DcoreArchive(Format[Hdf5File]):
    name = "DCore"
    container = Hdf5File
    parts_name_quantities = True

    def recognises(self, file: Hdf5File, options: ReadOptions) -> bool:
        return any(_paths_of_functions(file))

    def claims(self, file: Hdf5File, part: str, options: ReadOptions) -> bool:
        return _IN_ARCHIVE.fullmatch(part) is not None and hdf5.child(file.root, f"{part}/wn") is not None

    def parts(self, file: Hdf5File, within: str, options: ReadOptions) -> Iterator[Part]:
        def place(path: str) -> tuple[object, int]:
            shell, _, spin = path.rpartition("/")
            return in_natural_order(shell), _SPINS.index(spin)

        for path in sorted(_paths_of_functions(file), key=place):
            yield Part(path, group=path.rpartition("/")[0])

    def read(self, file: Hdf5File, part: str, options: ReadOptions) -> StatedFunction:
        group = hdf5.required(file.root, part)
        stored = hdf5.numbers(group, "data")
        if stored.shape[-1:] != (2,):
            raise InputError(f"The data have shape {stored.shape}, without a last axis for Re and Im. Check the file.")
        _check_shape(stored.shape[:-1])
        parts = finite_array(stored[()], "data", real=True)
        frequencies = finite_array(hdf5.numbers(group, "wn")[()], "wn", real=True)
        return _of_shell(part, parts, frequencies, _count_functions(group.parent.parent))


class DcoreNpz(Format[NpzFile]):
    """The file does not say which array is which shell or spin. Its `hartree_fock` need not be Σ∞."""

    name = "DCore"
    container = NpzFile
    parts_name_quantities = True
    yields_to = ("points", "bin_axis")

    def recognises(self, file: NpzFile, options: ReadOptions) -> bool:
        return {"data0", "beta", "iwn"} <= set(file.names)

    def claims(self, file: NpzFile, part: str, options: ReadOptions) -> bool:
        return self.recognises(file, options) and part in _arrays_of_functions(file)

    def parts(self, file: NpzFile, within: str, options: ReadOptions) -> list[Part]:
        return [Part(name, group="") for name in _arrays_of_functions(file)]

    def read(self, file: NpzFile, part: str, options: ReadOptions) -> StatedFunction:
        stored = file.open(part)
        _check_shape(stored.shape)
        frequencies = finite_array(take(file.open("iwn")), "iwn").imag
        origin = Origin(functions_in_file=len(_arrays_of_functions(file)))
        function = _self_energy(take(stored), frequencies, origin)
        function.beta = positive_number(take(file.open("beta")), "beta")
        return function


class DcoreText(Format[TextFile]):
    """A part is shN/SPIN. A number instead counts pairs of columns, as in any table."""

    name = "DCore"
    container = TextFile
    parts_name_quantities = True
    takes = ("points",)
    yields_to = ("columns",)

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        return _TITLE.search(file.head) is not None

    def claims(self, file: TextFile, part: str, options: ReadOptions) -> bool:
        return self.recognises(file, options) and not part.isdecimal()

    def parts(self, file: TextFile, within: str, options: ReadOptions) -> list[Part]:
        return [Part(name, group="") for name in _named_columns(file.text)]

    def read(self, file: TextFile, part: str, options: ReadOptions) -> StatedFunction:
        functions = _named_columns(file.text)
        if part not in functions:
            raise NoSuchPartError("The columns hold a self-energy for each shell and spin.")
        table = parse_table(file.text)
        named_width = 1 + sum(map(len, functions.values()))
        if table.width != named_width:
            raise InputError(f"The header names {named_width} columns, but there are {table.width}. Check it.")

        columns = functions[part]
        size = math.isqrt(len(columns) // 2)
        places = [(row, other, half) for row, other in np.ndindex(size, size) for half in ("Re", "Im")]
        is_whole = len(places) == len(columns) and all(place in columns for place in places)
        if not is_whole or not all(is_index(str(column), named_width) for column in columns.values()):
            raise InputError("The header does not name Re and Im of every element of a square matrix. Check it.")
        parts = table.finite([columns[place] for place in places]).reshape(-1, size, size, 2)
        function = _of_shell(part, parts, table.column(0), len(functions))
        function.notes += table.notes
        return function


def _paths_of_functions(file: Hdf5File) -> Iterator[str]:
    groups = (path.removesuffix("/wn") for path in file.leaves if path.endswith("/wn"))
    return filter(_IN_ARCHIVE.fullmatch, groups)


def _count_functions(iteration: Node) -> int:
    shells = (hdf5.required(iteration, name) for name in iteration)
    return sum(len(shell) for shell in shells if hdf5.is_group(shell))


def _arrays_of_functions(file: NpzFile) -> list[str]:
    return sorted(filter(_IN_NPZ.fullmatch, file.names), key=in_natural_order)


def _named_columns(text: str) -> dict[str, dict[tuple[int, int, str], int]]:
    """For each shell and spin, the column (from 0) of each element's Re and Im."""
    functions: dict[str, dict[tuple[int, int, str], int]] = {}
    for match in _COLUMN.finditer(text):
        columns = functions.setdefault(f"sh{match['shell']}/{match['spin']}", {})
        columns[int(match["row"]), int(match["other"]), match["part"]] = int(match["column"]) - 1
    return functions


def _check_shape(shape: Shape) -> None:
    if len(shape) != 3 or shape[1] != shape[2]:
        raise InputError(f"The data have shape {shape}, not (frequencies, d, d). Check the file.")
    check_function_size(shape)


def _of_shell(part: str, numbers: Array, frequencies: Array, functions_in_file: int) -> StatedFunction:
    """`part` ends in the shell and the spin, and `numbers` in an axis for Re and Im."""
    block = Block(name=split_part(part)[-1], size=numbers.shape[1])
    origin = Origin(impurity=impurity_in(part), blocks=(block,), functions_in_file=functions_in_file)
    return _self_energy(numbers[..., 0] + 1j * numbers[..., 1], frequencies, origin)


def _self_energy(values: Array, frequencies: Array, origin: Origin) -> StatedFunction:
    if frequencies.shape != (len(values),):
        raise InputError(f"There are {frequencies.size} frequencies, but {len(values)} values. Check the file.")
    return StatedFunction.of_fermion(values, frequencies, self_energy=True, origin=origin)


FORMATS = [DcoreArchive(), DcoreNpz(), DcoreText()]
