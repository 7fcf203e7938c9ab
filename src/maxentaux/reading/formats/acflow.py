"""ACFlow's `ac.toml`, with the data file that it names."""

import re
import tomllib

from maxentaux.data.arrays import positive_number
from maxentaux.errors import InputError
from maxentaux.reading.containers.parameter_file import Parameters
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import SingleFunctionText
from maxentaux.reading.stated import StatedFunction

_BASE_TABLE = re.compile(r"^[ \t]*\[BASE\]", re.MULTILINE)
_TIME_GRIDS = ("ftime", "btime", "fpart", "bpart")
_FREQUENCY_GRIDS = ("ffreq", "bfreq", "ffrag", "bfrag")


class AcFlow(SingleFunctionText):
    name = "ACFlow"

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        return _BASE_TABLE.search(file.head) is not None

    def read_function(self, file: TextFile, options: ReadOptions) -> StatedFunction:
        parameters = Parameters(file.path, _entries(file.text))
        kernel = parameters.choice("ktype", ("fermi", "boson", "bsymm"))
        in_time = parameters.choice("grid", _TIME_GRIDS + _FREQUENCY_GRIDS) in _TIME_GRIDS
        is_fermionic = kernel == "fermi"
        is_even = kernel == "bsymm"

        function = _read_columns(parameters, is_real=in_time or is_even)
        function.axis = "time" if in_time else "frequency"
        function.statistics = "fermion" if is_fermionic else "boson"
        function.beta = positive_number(parameters.number("beta"), "beta")
        # Its fermionic G(τ) is positive, and its bosonic χ(iν) negative.
        function.opposite_sign = in_time if is_fermionic else not in_time
        if is_even:
            function.solver_options["symmetry"] = "even"
        if parameters.flag("offdiag"):
            function.solver_options["signed"] = True
            function.notes.append("This is an off-diagonal function. The whole matrix would give a better spectrum.")
        function.notes += parameters.notes_on_unused()
        return function


def _entries(text: str) -> dict[str, str]:
    """Those of [BASE] by their names, and those of a solver as "MaxEnt.alpha"."""
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as cause:
        raise InputError(f"The file is not valid TOML ({cause}). Repair it.") from None
    entries: dict[str, str] = {}
    for title, table in tables.items():
        if isinstance(table, dict):
            prefix = "" if title == "BASE" else f"{title}."
            entries |= {prefix + name: str(value) for name, value in table.items()}
    return entries


def _read_columns(parameters: Parameters, is_real: bool) -> StatedFunction:
    columns = parameters.columns("finput", rows=parameters.integer("ngrid")).T
    if is_real and len(columns) == 3:
        points, values, error = columns
    elif not is_real and len(columns) in (4, 5):
        points, real, imaginary, *errors = columns
        values = real + 1j * imaginary
        error = errors[0] if len(errors) == 1 else errors[0] + 1j * errors[1]
    else:
        layout = "3 (point, value, error)" if is_real else "4 or 5 (frequency, Re, Im, errors)"
        raise InputError(f"{parameters.files[0]} has {len(columns)} columns, where ACFlow reads {layout}.")
    return StatedFunction(values=values, points=points, indexed=False, error=error, files=parameters.files)


FORMATS = [AcFlow()]
