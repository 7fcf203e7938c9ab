"""ABINIT's DMFT self-energy, PREFIXSelf-omega_iatomNNNN_isppolS: a matrix in each row, in hartree.

After the frequency come Re and Im of Σ(m, m′, s, s′) for orbitals m and spinor components s, with the
first index changing fastest. The header is "#### atoms spins spinors orbitals frequencies μ".
"""

import re

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.data.validation import FEWEST_POINTS
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import parse_table
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import SingleFunctionText
from maxentaux.reading.stated import StatedFunction

# From 10000 on, the number of frequencies touches that of the orbitals.
_HEADER = re.compile(
    r"^ *####\s*\d+\s+[12]\s+(?P<spinors>[12])\s+(?P<orbitals>[1357])\s*(?P<frequencies>\d{1,9})\s+\S+ *$",
    re.MULTILINE,
)
_ON_THE_MESH = 1e-7  # relative; the frequencies have at least ten digits


class Abinit(SingleFunctionText):
    name = "ABINIT"
    yields_to = ("columns",)

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        return _HEADER.search(file.head) is not None

    def read_function(self, file: TextFile, options: ReadOptions) -> StatedFunction:
        header = _HEADER.search(file.head)
        assert header is not None
        spinors = int(header["spinors"])
        orbitals = int(header["orbitals"])
        size = spinors * orbitals
        numbers = parse_table(file.text).finite()
        expected = (int(header["frequencies"]), 1 + 2 * size**2)
        if numbers.shape != expected:
            raise InputError(
                "The header announces {} rows of {} numbers, but there are {} of {}. ".format(*expected, *numbers.shape)
                + "Copy the file again."
            )
        frequencies = numbers[:, 0]
        if frequencies[0] <= 0:
            raise InputError("This is a self-energy on real frequencies. Give the file Self-omega_iatom…")
        entries = numbers[:, 1::2] + 1j * numbers[:, 2::2]
        by_indices = entries.reshape(-1, spinors, spinors, orbitals, orbitals)  # s′, s, m′, m
        function = StatedFunction.of_fermion(
            by_indices.transpose(0, 2, 4, 1, 3).reshape(-1, size, size),
            frequencies,
            self_energy=True,
            opposite_sign=False,
            notes=["Energies are in hartree. The double counting of the footer was not subtracted."],
        )
        if spinors > 1:
            function.notes.append("The matrix index runs over spinor components and, within each, over orbitals.")
        return function if options.beta == np.inf else _on_matsubara_frequencies(function, frequencies)


def _on_matsubara_frequencies(function: StatedFunction, frequencies: Array) -> StatedFunction:
    """A logarithmic mesh starts with Matsubara frequencies, and may go on between them."""
    multiples = frequencies / frequencies[0]
    nearest_odd = 2 * np.round((multiples - 1) / 2) + 1
    rows = np.flatnonzero(abs(multiples - nearest_odd) <= _ON_THE_MESH * nearest_odd)
    if len(rows) == len(frequencies) or len(rows) < FEWEST_POINTS:
        return function
    function.notes.append(f"{len(frequencies) - len(rows)} rows lie between Matsubara frequencies, and were left out.")
    return function.at_rows(rows)


FORMATS = [Abinit()]
