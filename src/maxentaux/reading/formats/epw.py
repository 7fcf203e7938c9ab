"""EPW's isotropic Eliashberg solution, `prefix.imag_iso_T`: frequency, Z and Δ, in eV."""

import os
import re

from maxentaux.data.arrays import Array, finite_array
from maxentaux.data.builders.eliashberg import from_eliashberg
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import parse_number, parse_table
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.infer.mesh import find_mesh
from maxentaux.reading.options import FileOrArray, ReadOptions
from maxentaux.reading.protocol import SingleFunctionText
from maxentaux.reading.stated import StatedFunction

_BOLTZMANN = 8.617333262e-5  # eV/K
_FILE_NAME = re.compile(r"\.(imag|pade|acon)_(an)?iso_\d")
_REAL_AXIS_FILE_NAME = re.compile(r"\.(pade|acon)_")
_SEARCHED_CHARACTERS = 2000  # for the header


class Epw(SingleFunctionText):
    name = "EPW"

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        if options.columns is not None:  # whoever names the columns wants them as they are
            return False
        return bool(_FILE_NAME.search(file.path.name) or _header(file.text))

    def read_function(self, file: TextFile, options: ReadOptions) -> StatedFunction:
        options.refuse("EPW output", "covariance", "points", "element", "flip_sign", "conjugate")
        header = _header(file.text)
        if _REAL_AXIS_FILE_NAME.search(file.path.name) or "re[" in header:
            raise InputError("This is EPW's own continuation to real frequencies. Give the file prefix.imag_iso_T.")
        if "_aniso_" in file.path.name or "enk" in header:
            raise InputError(
                "This is an anisotropic solution. Give prefix.imag_iso_T, or use from_eliashberg per state."
            )
        table = parse_table(file.text)
        width = len(table.names)
        if width not in (3, 4):
            raise InputError(f"There are {width} columns. EPW writes frequency, Z, Δ and at most one more.")
        frequencies, z, delta = table.finite([0, 1, 2]).T

        function = StatedFunction(
            values=z,
            points=frequencies,
            indexed=False,
            axis="frequency",
            statistics="fermion",
        )
        mesh = find_mesh(function, options)
        function.notes.append(f"Energies are in eV, and T = {1 / mesh.beta / _BOLTZMANN:.5g} K.")
        if width == 4:
            function.notes.append(f"The fourth column ({_fourth_column(header)}) was not used.")
        error = None if options.error is None else _relative_error(options.error)
        function.finished = from_eliashberg(z, delta, mesh.beta, mesh.points, error=error)
        return function


def _header(text: str) -> str:
    """In lower case, and empty if there is none."""
    lines = text[:_SEARCHED_CHARACTERS].lower().split("\n")
    return next((line for line in lines if "znorm" in line and "delta" in line), "")


def _fourth_column(header: str) -> str:
    if "shift" in header:
        return "the shift χ"
    return "the normal-state Z" if "nznorm" in header else "unnamed"


def _relative_error(given: FileOrArray) -> Array:
    error = parse_number(given) if isinstance(given, str) else given
    if error is None or isinstance(error, os.PathLike):
        raise InputError("The error of EPW output is the relative error of Z and Δ. Give it as a number.")
    return finite_array(error, "error")


FORMATS = [Epw()]
