"""EPW's Eliashberg solutions, in eV.

prefix.imag_iso_T      frequency, Z, Δ
prefix.imag_aniso_T    frequency, E − E_F, Z, Δ: all states at the first frequency, then all at the next
"""

import os
import re
from functools import lru_cache

import numpy as np

from maxentaux.data.arrays import Array, finite_array
from maxentaux.data.builders.eliashberg import from_eliashberg
from maxentaux.data.origin import Origin
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import parse_number, parse_table
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.errors import NoSuchPartError
from maxentaux.reading.infer.mesh import find_mesh
from maxentaux.reading.options import FileOrArray, ReadOptions
from maxentaux.reading.protocol import Format, Part
from maxentaux.reading.sources import is_index
from maxentaux.reading.stated import StatedFunction

_BOLTZMANN = 8.617333262e-5  # eV/K
_FILE_NAME = re.compile(r"\.(imag|pade|acon)_(an)?iso_\d")
_REAL_AXIS_FILE_NAME = re.compile(r"\.(pade|acon)_")


# The file has neither the weights of its k points nor EPW's smearing, which is customarily this share of the window.
_SMEARING_IN_WINDOWS = 0.25


class Epw(Format[TextFile]):
    name = "EPW"
    container = TextFile
    unit = "eV"
    yields_to = ("columns",)

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        return bool(_FILE_NAME.search(file.path.name) or _header(file.head))

    def parts(self, file: TextFile, within: str, options: ReadOptions) -> list[Part]:
        if not _is_anisotropic(file):
            return [Part("")]
        return [Part(str(state)) for state in range(_by_state(file.text).shape[1])]

    def read(self, file: TextFile, part: str, options: ReadOptions) -> StatedFunction:
        options.refuse("EPW output", "covariance", "element", "flip_sign", "conjugate")
        header = _header(file.head)
        if _REAL_AXIS_FILE_NAME.search(file.path.name) or "re[" in header:
            raise InputError("This is EPW's own continuation to real frequencies. Give the file prefix.imag_iso_T.")

        read_columns = _state if _is_anisotropic(file) else _isotropic
        (frequencies, z, delta, *unused), weight = read_columns(file.text, part)
        function = StatedFunction.of_fermion(z, frequencies, origin=Origin(fermi_weight=weight))
        mesh = find_mesh(function, options)
        function.notes.append(f"Energies are in eV, and T = {1 / mesh.beta / _BOLTZMANN:.5g} K.")
        if unused:
            function.notes.append(f"The last column ({_last_column(header)}) was not used.")
        error = None if options.error is None else _relative_error(options.error)
        function.finished = from_eliashberg(z, delta, mesh.beta, mesh.points, error=error)
        return function


def _is_anisotropic(file: TextFile) -> bool:
    return "_aniso_" in file.path.name or "enk" in _header(file.head)


def _isotropic(text: str, part: str) -> tuple[Array, None]:
    if part:
        raise InputError(f"An isotropic solution is one function. Leave out ':{part}'.")
    table = parse_table(text)
    width = table.width
    if width not in (3, 4):
        raise InputError(f"There are {width} columns. EPW writes frequency, Z, Δ and at most one more.")
    return table.finite().T, None


def _state(text: str, part: str) -> tuple[Array, float]:
    """Its columns without the energy, and the Gaussian of that energy which stands for δ(E − E_F)."""
    numbers = _by_state(text)
    count = numbers.shape[1]
    if not is_index(part, count):
        raise NoSuchPartError(f"This is an anisotropic solution with {count} states. `maxentaux batch` continues all.")
    energies = numbers[0, :, 1]
    smearing = _SMEARING_IN_WINDOWS * abs(energies).max() or 1.0
    weight = np.exp(-((energies[int(part)] / smearing) ** 2))
    return np.delete(numbers[:, int(part)], 1, axis=1).T, float(weight)


@lru_cache(maxsize=1)  # every state asks for the same numbers
def _by_state(text: str) -> Array:
    """Shape (frequencies, states, columns)."""
    table = parse_table(text)
    width = table.width
    if width not in (4, 5):
        raise InputError(f"There are {width} columns. EPW writes frequency, E − E_F, Z, Δ and at most one more.")
    rows = table.finite()
    count = np.count_nonzero(rows[:, 0] == rows[0, 0])
    if len(rows) % count == 0:
        numbers = rows.reshape(-1, count, width)
        if np.all(numbers[..., 0] == numbers[:, :1, 0]) and np.all(numbers[..., 1] == numbers[:1, :, 1]):
            return numbers
    raise InputError(f"Not every frequency has the {count} states of the first. Check that the file is complete.")


def _header(head: str) -> str:
    """In lower case, and empty if there is none."""
    lines = head.lower().split("\n")
    return next((line for line in lines if "znorm" in line and "delta" in line), "")


def _last_column(header: str) -> str:
    if "shift" in header:
        return "the shift χ"
    return "the normal-state Z" if "nznorm" in header else "unnamed"


def _relative_error(given: FileOrArray) -> Array:
    error = parse_number(given) if isinstance(given, str) else given
    if error is None or isinstance(error, os.PathLike):
        raise InputError("The error of EPW output is the relative error of Z and Δ. Give it as a number.")
    return finite_array(error, "error")


FORMATS = [Epw()]
