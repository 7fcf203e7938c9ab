"""EDIpack's text files: frequency, Im and Re, without a header.

Only its name, such as impSigma_l11_s1_iw.ed, says what such a file holds. Under another name it is
read as plain columns, whose order is then inferred.
"""

import re

from maxentaux.errors import InputError
from maxentaux.reading.containers.table import parse_table
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.errors import spelt
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import SingleFunctionText
from maxentaux.reading.stated import StatedFunction

_FILE_NAME = re.compile(
    r"imp(?P<quantity>G|G0|Sigma|F|F0|Self)(?P<indices>_\w*?)_(?P<axis>iw|realw)\w*\.(?i:ed|ed\.gz)"
)
_ANOMALOUS_OF = {"G": "F", "G0": "F0", "Sigma": "Self"}
_SELF_ENERGIES = ("Sigma", "Self")


class Edipack(SingleFunctionText):
    name = "EDIpack"
    yields_to = ("columns",)

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        if _FILE_NAME.fullmatch(file.path.name) is None:
            return False
        titles = parse_table(file.text).names
        return titles == ("", "", "")  # with titles, or other columns, someone has rewritten it

    def read_function(self, file: TextFile, options: ReadOptions) -> StatedFunction:
        name = _FILE_NAME.fullmatch(file.path.name)
        assert name is not None
        if name["axis"] == "realw":
            raise InputError("This is EDIpack's own function on real frequencies. Give the file that ends in _iw.ed.")
        table = parse_table(file.text)
        frequencies, imaginary, real = table.finite().T
        quantity = name["quantity"]
        function = StatedFunction.of_fermion(
            real + 1j * imaginary,
            frequencies,
            self_energy=quantity in _SELF_ENERGIES,
            opposite_sign=False,
            im_first=True,
            notes=[*table.notes, "The columns were read as x,im,re, the order of EDIpack."],
        )
        if quantity in _ANOMALOUS_OF:
            partner = file.path.with_name(file.path.name.replace(quantity, _ANOMALOUS_OF[quantity], 1))
            if partner.is_file():
                function.notes.append(f"Its anomalous partner, for {spelt('anomalous')}, is {partner.name}.")
        return function


FORMATS = [Edipack()]
