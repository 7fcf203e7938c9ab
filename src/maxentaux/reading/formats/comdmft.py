"""ComDMFT's tables, and the JSON of its impurity solver ComCTQMC.

sig.dat, gimp.dat, …    ω_n, then Re and Im of each orbital, under "Re Sig_{IMPURITY,ORBITAL}(eV)"
params.obs.json         partition/QUANTITY/ORBITAL/function/{real, imag}, for n = 0, 1, …
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from maxentaux.data.arrays import positive_number
from maxentaux.data.origin import Block, Origin
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import parse_table
from maxentaux.reading.containers.text import (
    TextFile,
    complex_numbers,
    is_json_object,
    member,
    numbers,
    parse_json,
    read_text,
)
from maxentaux.reading.errors import NoSuchPartError, located, spelt
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part
from maxentaux.reading.sources import in_natural_order
from maxentaux.reading.stated import StatedFunction

_HEADER = re.compile(r"#\s*omega\(eV\)\W+Re\sSig_\{.*")
_TITLE = re.compile(r"Re\sSig_\{(-?[0-9]{1,9}),([0-9]{1,9})\}")
_SELF_ENERGY_FILE = "sig"  # how its name begins: the Green function's file has the same header

_GREEN_FUNCTION = "green"
_SELF_ENERGIES = ("self-energy", "self-energy-dyson")
_OBSERVABLES = ".obs.json"


class ComdmftTable(Format[TextFile]):
    """A part is IMPURITY,ORBITAL as in the titles. A number instead counts pairs of columns, as in any table."""

    name = "ComDMFT"
    unit = "eV"
    container = TextFile
    takes = ("points",)
    yields_to = ("columns",)

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        return bool(_titles(file.head))

    def claims(self, file: TextFile, part: str, options: ReadOptions) -> bool:
        return self.recognises(file, options) and not part.isdecimal()

    def parts(self, file: TextFile, within: str, options: ReadOptions) -> list[Part]:
        return [Part(",".join(title), group="") for title in _titles(file.head)]

    def read(self, file: TextFile, part: str, options: ReadOptions) -> StatedFunction:
        titles = _titles(file.head)
        names = [",".join(title) for title in titles]
        if part not in names:
            raise NoSuchPartError("The columns hold a function for each impurity and orbital.")
        table = parse_table(file.text)
        if table.width != 1 + 2 * len(titles):
            raise InputError(f"The header names {1 + 2 * len(titles)} columns, but there are {table.width}. Check it.")
        place = names.index(part)
        impurity, orbital = titles[place]
        impurities = list(dict.fromkeys(impurity for impurity, _ in titles))
        return StatedFunction.of_fermion(
            table.orbital(place),
            table.column(0),
            self_energy=file.path.name.startswith(_SELF_ENERGY_FILE),
            notes=list(table.notes),
            origin=Origin(
                impurity=impurities.index(impurity),
                blocks=(Block(name=orbital, size=1),),
                functions_in_file=len(titles),
            ),
        )


class ComctqmcObservables(Format[TextFile]):
    """A part is QUANTITY/ORBITAL."""

    name = "ComCTQMC"
    unit = "eV"
    container = TextFile
    parts_name_quantities = True

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        return is_json_object(file.text) and any(_functions(parse_json(file.text)))

    def parts(self, file: TextFile, within: str, options: ReadOptions) -> list[Part]:
        functions = _functions(parse_json(file.text))
        return [Part(f"{quantity}/{orbital}", group=quantity) for quantity, orbital in functions]

    def read(self, file: TextFile, part: str, options: ReadOptions) -> StatedFunction:
        document = parse_json(file.text)
        quantity, _, orbital = part.partition("/")
        orbitals = [name for of, name in _functions(document) if of == quantity]
        if orbital not in orbitals:
            raise NoSuchPartError("The file holds a function for each quantity and orbital.")
        values = complex_numbers(document, f"partition/{part}/function")
        function = StatedFunction.of_fermion(
            values,
            frequencies=None,
            self_energy=quantity in _SELF_ENERGIES,
            origin=Origin(blocks=(Block(name=orbital, size=1),), functions_in_file=len(orbitals)),
        )
        if function.self_energy and member(document, f"partition/{part}/moments") is not None:
            moments = numbers(document, f"partition/{part}/moments")
            function.origin = replace(function.origin, moments=moments[:2, None, None])
        _add_beta(function, file.path, options)
        return function


def _titles(head: str) -> list[tuple[str, str]]:
    """The impurity and the orbital of each pair of columns."""
    header = _HEADER.search(head)
    return [] if header is None else _TITLE.findall(header[0])


def _functions(document: Any) -> Iterator[tuple[str, str]]:
    for quantity in (_GREEN_FUNCTION, *_SELF_ENERGIES):
        orbitals = member(document, f"partition/{quantity}")
        if isinstance(orbitals, dict):
            # The solver sorts its keys as text, and ComDMFT's columns go by number.
            for orbital in sorted(orbitals, key=in_natural_order):
                if member(orbitals[orbital], "function") is not None:
                    yield quantity, orbital


def _add_beta(function: StatedFunction, path: Path, options: ReadOptions) -> None:
    """From the solver's input, NAME.json beside NAME.obs.json."""
    stem, found, _ = path.name.partition(_OBSERVABLES)
    parameters = path.with_name(f"{stem}.json" if found else "params.json")
    if not parameters.is_file():
        if options.beta is None:
            raise InputError(f"β is in {parameters.name}, which is not beside this file. Give {spelt('beta')}.")
        return
    with located(parameters):
        function.beta = positive_number(member(parse_json(read_text(parameters)), "beta"), "beta")
    function.files.append(parameters)
    function.notes.append(f"beta = {function.beta:.10g} was read from {parameters.name}.")


FORMATS = [ComdmftTable(), ComctqmcObservables()]
