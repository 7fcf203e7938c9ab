"""The parameter file of CQMP Maxent, with data in it, in a text file or in HDF5.

NDAT counts real numbers. Complex data interleave them: Re, Im, Re, Im, and so on.
"""

import re

import numpy as np

from maxentaux.data.abstract import Axis
from maxentaux.data.arrays import Array, finite_array, positive_number
from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.parameter_file import Parameters
from maxentaux.reading.containers.table import symmetric_matrix
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.errors import MAX_POINTS, located
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import SingleFunctionText
from maxentaux.reading.stated import StatedFunction

# KEY=value or --KEY=value, with the value in double quotes, in single quotes, or up to a comment.
_ENTRY = re.compile(r"""^[ \t]*(?:--)?(\w+)[ \t]*=[ \t]*(?:"([^"\n]*)"|'([^'\n]*)'|([^#;\n]*))""", re.MULTILINE)
_COUNT_ENTRY = re.compile(r"^[ \t]*(--)?NDAT[ \t]*=", re.MULTILINE)
_DATA_SPACES: dict[str, Axis] = {"time": "time", "frequency": "frequency", "legendre": "legendre"}


class Cqmp(SingleFunctionText):
    name = "CQMP Maxent"

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        # The plain search is much faster on a long data file.
        return "NDAT" in file.text and _COUNT_ENTRY.search(file.text) is not None

    def read_function(self, file: TextFile, options: ReadOptions) -> StatedFunction:
        entries = {name: "".join(spellings).strip() for name, *spellings in _ENTRY.findall(file.text)}
        parameters = Parameters(file.path, entries)
        axis = _DATA_SPACES[parameters.choice("DATASPACE", tuple(_DATA_SPACES), "time")]
        kernel = parameters.choice("KERNEL", ("fermionic", "bosonic", "anomalous"), "fermionic")
        if axis == "frequency":
            function = _read_on_frequencies(parameters, kernel)
        else:
            function = _read_numbers(parameters, is_complex=False, in_time=axis == "time")
        if axis == "time" and kernel == "bosonic":
            function.solver_options["symmetry"] = "even"
        function.axis = axis
        function.statistics = "boson" if kernel == "bosonic" else "fermion"
        function.beta = positive_number(parameters.number("BETA"), "BETA")
        function.opposite_sign = False
        function.files = parameters.files
        if "NORM" in parameters:
            norm = parameters.text("NORM")
            function.notes.append(f"NORM = {norm} only rescales CQMP's input; the data set the norm here.")
        function.notes += parameters.notes_on_unused()
        return function


def _read_on_frequencies(parameters: Parameters, kernel: str) -> StatedFunction:
    is_symmetric = parameters.flag("PARTICLE_HOLE_SYMMETRY")
    function = _read_numbers(parameters, is_complex=not is_symmetric, in_time=False)
    if is_symmetric:
        if kernel == "fermionic":  # the numbers are Im G
            function.values = 1j * function.values
        if kernel != "anomalous":
            function.solver_options["symmetry"] = "even"
    elif kernel == "bosonic":
        # Its general bosonic kernel is ω/(ω + iν), the complex conjugate of ours.
        _join_parts(function, imaginary_sign=-1)
        function.notes.append("The data were conjugated, so that the spectrum has the orientation that CQMP gives it.")
    else:
        _join_parts(function, imaginary_sign=1)
    if kernel == "fermionic" and parameters.flag("SELF"):
        function.self_energy = True
        function.solver_options["constant"] = "fit"
    function.points = np.arange(len(function.values))  # the program ignores the first column, too
    function.indexed = True
    return function


def _join_parts(function: StatedFunction, imaginary_sign: int) -> None:
    """From interleaved real numbers to complex ones."""
    count = len(function.values)
    function.values = function.values[::2] + imaginary_sign * 1j * function.values[1::2]
    if function.error is not None:
        function.error = function.error[::2] + 1j * function.error[1::2]
    if function.covariance is not None:
        real_parts_first = np.r_[0:count:2, 1:count:2]
        signs = np.repeat([1, imaginary_sign], count // 2)
        reordered = function.covariance[np.ix_(real_parts_first, real_parts_first)]
        function.covariance = reordered * np.outer(signs, signs)


def _read_numbers(parameters: Parameters, *, is_complex: bool, in_time: bool) -> StatedFunction:
    """The NDAT real numbers, with their errors or covariance and their times."""
    count = parameters.integer("NDAT")
    if not 2 <= count <= 2 * MAX_POINTS or (is_complex and count % 2):
        raise InputError(f"NDAT is {count}. Give the number of values, counting real and imaginary parts apart.")
    times = _listed(parameters, "TAU", count) if in_time and "TAU_0" in parameters else None
    if parameters.flag("DATA_IN_HDF5"):
        function = _read_hdf5(parameters, count)
    else:
        function = _read_text(parameters, count, is_complex)
    if times is not None or not in_time:
        function.points = times
    function.indexed = False
    return function


def _read_hdf5(parameters: Parameters, count: int) -> StatedFunction:
    has_covariance = bool(parameters.text("COVARIANCE_MATRIX", ""))
    path = parameters.file("DATA")
    with located(path), hdf5.opened(path) as root:
        values = _flat(root, "Data", count)
        if has_covariance:
            covariance = _flat(root, "Covariance", count**2).reshape(count, count)
            return StatedFunction(values=values, covariance=covariance)
        return StatedFunction(values=values, error=_flat(root, "Error", count))


def _read_text(parameters: Parameters, count: int, is_complex: bool) -> StatedFunction:
    has_covariance = "COVARIANCE_MATRIX" in parameters
    if "DATA" in parameters:
        function = _read_data_file(parameters, count, is_complex)
    else:
        function = StatedFunction(values=_listed(parameters, "X", count))
        if not has_covariance:
            function.error = _listed(parameters, "SIGMA", count)
    if has_covariance:
        function.error = None
        function.covariance = _read_covariance(parameters, count)
    return function


def _read_data_file(parameters: Parameters, count: int, is_complex: bool) -> StatedFunction:
    numbers = parameters.columns("DATA", rows=count // 2 if is_complex else count)
    width = numbers.shape[1]
    if width != (5 if is_complex else 3):
        layout = "5 (frequency, Re, error, Im, error)" if is_complex else "3 (point, value, error)"
        raise InputError(f"{parameters.files[0]} has {width} columns, where CQMP reads {layout}.")
    values = numbers[:, 1::2].ravel()
    error = numbers[:, 2::2].ravel()
    return StatedFunction(values=values, points=numbers[:, 0], error=error)


def _listed(parameters: Parameters, name: str, count: int) -> Array:
    """The parameters NAME_0, NAME_1, and so on."""
    return np.array([parameters.number(f"{name}_{index}") for index in range(count)])


def _flat(root: hdf5.Node, name: str, count: int) -> Array:
    array = finite_array(hdf5.numbers(root, name)[()], name, real=True).ravel()
    if array.size < count:
        raise InputError(f"{name} has {array.size} numbers, but NDAT asks for {count}. Check both.")
    return array[:count]


def _read_covariance(parameters: Parameters, count: int) -> Array:
    lines = parameters.columns("COVARIANCE_MATRIX", [0, 1, 2])
    places = lines[:, :2]
    if np.any(places % 1) or places.min() != 0:
        raise InputError(f"{parameters.files[-1]} must have lines 'i j value', with i and j counted from 0.")
    used = places.max(axis=1) < count
    return symmetric_matrix(places[used], lines[used, 2], count)


FORMATS = [Cqmp()]
