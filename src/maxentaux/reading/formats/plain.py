"""Tables and arrays of no particular program."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.base import StoredArray
from maxentaux.reading.containers.hdf5 import Hdf5File, Node
from maxentaux.reading.containers.opening import NpyFile, NpzFile
from maxentaux.reading.containers.table import Table, parse_table
from maxentaux.reading.containers.text import TextFile, is_json_object
from maxentaux.reading.errors import NoSuchPartError
from maxentaux.reading.infer.arrays import is_neighbour_name, parts_of_array, read_from_array
from maxentaux.reading.infer.tables import parts_of_table, read_from_table
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import LAYOUT_OPTIONS, Format, Part
from maxentaux.reading.sources import named_array, split_part
from maxentaux.reading.stated import StatedFunction

# ────────────────────────────────────────
# Columns of numbers, from any program.

_SUBTRACTED_CONSTANT = re.compile(r"#\s*s_oo\s*=")  # in a self-energy of eDMFT whose columns were named


class Columns(Format[TextFile]):
    name = "columns"
    container = TextFile
    takes = ("columns", "bin_axis", "points")

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        return True

    def parts(self, file: TextFile, within: str, options: ReadOptions) -> list[Part]:
        return [Part(name) for name in parts_of_table(_table(file), options)]

    def read(self, file: TextFile, part: str, options: ReadOptions) -> StatedFunction:
        table = _table(file)
        function = read_from_table(table, part, options)
        if any(map(_SUBTRACTED_CONSTANT.match, table.header)):
            function.self_energy = True
            function.notes.append("The header's s_oo and Edc were not added: Σ∞ is that of the columns alone.")
        return function


def _table(file: TextFile) -> Table:
    if is_json_object(file.text):
        raise InputError("This JSON is of no known program. Save the function as columns, or pass it to MatsubaraData.")
    return parse_table(file.text)


# ────────────────────────────────────────
# The arrays of NumPy's .npy and .npz files. A part is an array's name, if it has one, and indices.


class Npy(Format[NpyFile]):
    name = "NumPy"
    container = NpyFile
    holds_bare_arrays = True
    takes = LAYOUT_OPTIONS

    def recognises(self, file: NpyFile, options: ReadOptions) -> bool:
        return True

    def parts(self, file: NpyFile, within: str, options: ReadOptions) -> list[Part]:
        return [Part(name) for name in parts_of_array(file.open(), "", lambda name: None, options)]

    def read(self, file: NpyFile, part: str, options: ReadOptions) -> StatedFunction:
        return read_from_array(file.open(), "", split_part(part), lambda name: None, options)


class Npz(Format[NpzFile]):
    name = "NumPy"
    container = NpzFile
    holds_bare_arrays = True
    takes = LAYOUT_OPTIONS

    def recognises(self, file: NpzFile, options: ReadOptions) -> bool:
        return True

    def parts(self, file: NpzFile, within: str, options: ReadOptions) -> Iterator[Part]:
        for name in file.names:
            if is_neighbour_name(name):
                continue
            try:
                yield from map(Part, parts_of_array(file.open(name), name, partial(_find_member, file, name), options))
            except InputError as error:
                yield Part(name, obstacle=str(error))

    def read(self, file: NpzFile, part: str, options: ReadOptions) -> StatedFunction:
        name, words = named_array(file.names, part)
        return read_from_array(file.open(name), name, words, partial(_find_member, file, name), options)


def _find_member(file: NpzFile, beside: str, name: str) -> Array | None:
    return file.open(name) if name in file.names and name != beside else None


# ────────────────────────────────────────
# Any dataset of an HDF5 file. A part is its path, and indices.


_INPUT_OF_DMFT = re.compile(r"/?dft_(\w+_)?input/")  # the groups that dft_tools' converters write


class Datasets(Format[Hdf5File]):
    name = "HDF5"
    container = Hdf5File
    holds_bare_arrays = True
    takes = LAYOUT_OPTIONS

    def recognises(self, file: Hdf5File, options: ReadOptions) -> bool:
        return True

    def parts(self, file: Hdf5File, within: str, options: ReadOptions) -> Iterator[Part]:
        for path, node in file.leaves.items():
            if not hdf5.holds_numbers(node) or is_neighbour_name(path):
                continue
            if _INPUT_OF_DMFT.match(path):
                yield Part(path, obstacle="it is input of a DMFT run, such as a Hamiltonian")
                continue
            try:
                yield from map(
                    Part, parts_of_array(hdf5.Numbers(node), path, partial(_find_dataset, node, path), options)
                )
            except InputError as error:
                yield Part(path, obstacle=str(error))

    def read(self, file: Hdf5File, part: str, options: ReadOptions) -> StatedFunction:
        path, node, words = file.descend(part)
        if not hdf5.is_dataset(node):
            if words:
                raise NoSuchPartError(f"There is no {words[0]!r} in the group {node.name!r}.")
            raise NoSuchPartError(f"The group {node.name!r} is not a function." if part else "No function is named.")
        name = split_part(path)[-1]
        return read_from_array(hdf5.Numbers(node), name, words, partial(_find_dataset, node, path), options)


def _find_dataset(dataset: Node, path: str, name: str) -> StoredArray | None:
    """A dataset or an attribute, from the nearest place. At the root, only a single number is meant for all."""
    if name == split_part(path)[-1]:
        return None
    for owner in (dataset, dataset.parent, dataset.file):
        node = hdf5.child(owner, name)
        if node is not None and hdf5.holds_numbers(node) and (owner == dataset.parent or node.size == 1):
            return hdf5.Numbers(node)
        value = np.asarray(hdf5.attribute(owner, name))
        if value.dtype.kind in "iufc":
            return value
    return None


FORMATS = [Columns(), Npy(), Npz(), Datasets()]
