"""OmegaMaxEnt's parameter file, with the data, error and covariance files that it names."""

import re
from typing import Any

import numpy as np

from maxentaux.data.arrays import Array, positive_number
from maxentaux.errors import InputError
from maxentaux.reading.containers.parameter_file import Parameters
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.infer.frequencies import fit_matsubara
from maxentaux.reading.infer.mesh import are_indices
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import SingleFunctionText
from maxentaux.reading.stated import StatedFunction

# "label: value". A label may hold colons inside brackets; hints in brackets after a space are dropped from it.
_ENTRY = re.compile(r"^((?:[^:()\n]|\([^()\n]*\))+):(.*)$", re.MULTILINE)
_HINT = re.compile(r" \([^()]*\)")
_DATA_FILE_ENTRY = re.compile(r"^[ \t]*data file:", re.MULTILINE)
_ROW_OF_NUMBERS = re.compile(r"^[ \t]*-?\d+\.\d+[eE\s]", re.MULTILINE)
_SEARCHED_CHARACTERS = 5000  # a long data file need not be searched to its end

_ROUNDED_TEMPERATURE = 2e-3  # relative: about what three digits lose


class OmegaMaxEnt(SingleFunctionText):
    name = "OmegaMaxEnt"

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        start = file.text[:_SEARCHED_CHARACTERS]
        return _DATA_FILE_ENTRY.search(start) is not None and _ROW_OF_NUMBERS.search(start) is None

    def read_function(self, file: TextFile, options: ReadOptions) -> StatedFunction:
        entries = {_HINT.sub("", label).strip(): value.strip() for label, value in _ENTRY.findall(file.text)}
        parameters = Parameters(file.path, entries)
        parameters.folder /= parameters.text("input directory", "")
        is_bosonic = parameters.flag("bosonic data")
        if parameters.flag("imaginary time data"):
            function = _read_time(parameters, options)
        else:
            function = _read_frequency(parameters, is_bosonic)
        function.statistics = "boson" if is_bosonic else "fermion"
        function.files = parameters.files
        if function.covariance is not None:
            function.notes.append("The covariance was taken for that of the mean; that of single bins is too large.")
        if not is_bosonic:  # its bosonic moments belong to another spectral function than ours
            function.solver_options = _known_quantities(parameters)
        at_infinity = _value_at_infinity(parameters)
        if at_infinity is not None:
            function.solver_options["at_infinity" if is_bosonic else "constant"] = at_infinity
            if is_bosonic:  # the value has the sign of the file, and the solver finds that of χ
                function.opposite_sign = False
            function.self_energy = "constant" in function.solver_options
        function.notes += parameters.notes_on_unused()
        return function


def _read_time(parameters: Parameters, options: ReadOptions) -> StatedFunction:
    column = parameters.integer("column of G(tau) in data file", 2)
    times, values = _read_data(parameters, [column])
    function = StatedFunction(values=values, points=times, axis="time")
    if "temperature" in parameters:
        function.beta = _beta(parameters, times, in_time=True)
    elif options.beta is None:
        function.beta = positive_number(times.max(), "The last time")
        function.beta_is_guessed = True
        function.indexed = False
    if "error file" in parameters:
        column = parameters.integer("column of G(tau) error in error file", 2)
        function.error = _read_error(parameters, [column], len(times))
    elif "imaginary time covariance file" in parameters:
        function.covariance = _read_square(parameters, "imaginary time covariance file", len(times))
    return function


def _read_frequency(parameters: Parameters, is_bosonic: bool) -> StatedFunction:
    real_column = parameters.integer("Re(G) column in data file", 2)
    imaginary_column = parameters.integer("Im(G) column in data file", 3)
    is_even = is_bosonic and imaginary_column <= 0
    columns = [real_column] if is_even else [real_column, imaginary_column]
    frequencies, values = _read_data(parameters, columns)
    function = StatedFunction(values=values, points=frequencies, axis="frequency")
    if is_even:
        function.solver_options["symmetry"] = "even"
    if "temperature" in parameters:
        function.beta = _beta(parameters, frequencies, in_time=False)
    if "truncation frequency" in parameters:
        function.highest_frequency = parameters.number("truncation frequency")
    if "error file" in parameters:
        columns = [parameters.integer("Re(G) column in error file", 2)]
        if not is_even:
            columns.append(parameters.integer("Im(G) column in error file", 3))
        function.error = _read_error(parameters, columns, len(values))
    elif any(f"{parts} covariance file" in parameters for parts in ("re-re", "im-im", "re-im")):
        function.covariance = _read_frequency_covariance(parameters, len(values), is_even)
    return function


def _read_data(parameters: Parameters, columns: list[int]) -> tuple[Array, Array]:
    """The points, and the values in these columns, which count from 1."""
    numbers = parameters.columns("data file", [0, *(column - 1 for column in columns)])
    return numbers[:, 0], _real_or_complex(numbers[:, 1:])


def _read_error(parameters: Parameters, columns: list[int], count: int) -> Array:
    numbers = parameters.columns("error file", [column - 1 for column in columns])
    _check_shape("error file", numbers, (count, len(columns)))
    return _real_or_complex(numbers)


def _read_frequency_covariance(parameters: Parameters, count: int, is_even: bool) -> Array:
    real_real = _read_square(parameters, "re-re covariance file", count)
    if is_even:
        return real_real
    real_imaginary = _read_square(parameters, "re-im covariance file", count)
    imaginary_imaginary = _read_square(parameters, "im-im covariance file", count)
    return np.block([[real_real, real_imaginary], [real_imaginary.T, imaginary_imaginary]])


def _read_square(parameters: Parameters, name: str, count: int) -> Array:
    numbers = parameters.columns(name)
    _check_shape(name, numbers, (count, count))
    return numbers


def _check_shape(name: str, numbers: Array, shape: tuple[int, int]) -> None:
    if numbers.shape != shape:
        raise InputError(f"The {name} has shape {numbers.shape}, but the data have {shape[0]} rows. Check both.")


def _real_or_complex(columns: Array) -> Array:
    return columns[:, 0] if columns.shape[1] == 1 else columns[:, 0] + 1j * columns[:, 1]


def _beta(parameters: Parameters, points: Array, in_time: bool) -> float:
    """A temperature such as 0.06667 is rounded, and the first column then knows β better."""
    stated = 1 / positive_number(parameters.number("temperature"), "temperature")
    if len(points) < 2 or are_indices(points):
        return stated
    fit = None if in_time else fit_matsubara(points)
    of_points = float(points.max()) if fit is None else fit.beta
    return of_points if abs(of_points / stated - 1) < _ROUNDED_TEMPERATURE else stated


def _value_at_infinity(parameters: Parameters) -> float | str | None:
    """OmegaMaxEnt subtracts a given value even where the line that asks for one is empty."""
    is_asked_for = parameters.flag("finite value at infinite frequency")
    if "value at infinite frequency" in parameters:
        return parameters.number("value at infinite frequency")
    return "fit" if is_asked_for else None


def _known_quantities(parameters: Parameters) -> dict[str, Any]:
    """OmegaMaxEnt integrates with dω/2π, so its norm and moments are ours."""
    known: dict[str, Any] = {}
    if "norm of spectral function" in parameters:
        known["norm"] = parameters.number("norm of spectral function")
    for name in ("1st moment", "2nd moment", "3rd moment"):
        # A moment with an error bar is an estimate, and ours are kept exactly.
        if name not in parameters or f"{name} error" in parameters:
            break
        known.setdefault("moments", []).append(parameters.number(name))
    return known


FORMATS = [OmegaMaxEnt()]
