"""ALF's `g_dat`: a header line, rows of time, mean and error, and perhaps the covariance."""

import re

import numpy as np

from maxentaux.data.abstract import Statistics
from maxentaux.data.arrays import Array, positive_number
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import parse_number, parse_table
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.errors import spelt
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import SingleFunctionText
from maxentaux.reading.stated import StatedFunction

_HEADER = re.compile(
    r"\s*(?P<times>\d{1,9})"
    r"[ \t]+(?P<bins>\d+)"
    r"[ \t]+(?P<beta>\d[\d.eEdD+-]*)"
    r"[ \t]+(?P<orbitals>\d{1,9})"
    r"(?:[ \t]+(?P<channel>[A-Za-z]\w*))?[ \t]*"  # since version 2
    r"(?=\n\s*0[0.eEdD+]*[ \t]+\S+[ \t]+\S+[ \t]*\n)"  # the row of τ = 0
)
_STATISTICS: dict[str, Statistics] = {
    "P": "fermion",
    "P_PH": "fermion",
    "PH": "boson",
    "PH_C": "boson",
    "PP": "boson",
}
_GROUND_STATE = "T0"
_SYMMETRISED = ("P_PH", "PH", "PH_C")

_SUM_RULE_SLACK = 0.02  # relative; more would take more bosons for fermions
_JUST_PAST_HALF = 0.51  # in units of β
_ROUNDING = 1e-7  # relative: a time this near to β/2 is its own mirror image


class Alf(SingleFunctionText):
    name = "ALF"

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        return _HEADER.match(file.text) is not None

    def read_function(self, file: TextFile, options: ReadOptions) -> StatedFunction:
        header = _HEADER.match(file.text)
        assert header is not None
        channel = (header["channel"] or "").upper()
        function = _read_numbers(file.text, int(header["times"]))
        if channel == _GROUND_STATE:
            return _at_zero_temperature(function, options)
        beta = positive_number(parse_number(header["beta"]), "beta in line 1")
        if not channel and options.statistics is None:
            _recognise_fermion(function, int(header["orbitals"]))
        function = in_channel(function, channel, beta, options)
        if channel in _SYMMETRISED or not channel:
            _mirror_half_interval(function, beta)
        return function


def in_channel(function: StatedFunction, channel: str, beta: float, options: ReadOptions) -> StatedFunction:
    """With the β, the statistics and the sign that the channel implies. Older files name none."""
    if channel not in ("", _GROUND_STATE, *_STATISTICS):
        raise InputError(f"The channel is {channel}. Those known are {', '.join(_STATISTICS)} and {_GROUND_STATE}.")
    if channel == _GROUND_STATE:
        return _at_zero_temperature(function, options)
    function.beta = beta
    if channel:
        function.statistics = _STATISTICS[channel]
    statistics = function.agreed_statistics(options)
    if statistics is not None:
        function.opposite_sign = statistics == "fermion"
    return function


def _read_numbers(text: str, count: int) -> StatedFunction:
    lines = text.split("\n")
    after_header = [number for number, line in enumerate(lines) if line.strip()][1:]
    if len(after_header) < count or count < 2:
        raise InputError(f"Line 1 announces {count} times, but {len(after_header)} follow. Copy the file again.")
    end_of_rows = after_header[count - 1] + 1
    tau, values, error = _block(lines, after_header[0], end_of_rows, width=3).T
    function = StatedFunction(values=values, points=tau, indexed=False, axis="time")
    if len(after_header) == count:
        function.error = error
        return function
    entries = _block(lines, end_of_rows, len(lines), width=1)
    if entries.size != count**2:
        raise InputError(f"The covariance has {entries.size} of {count**2} entries. Copy the file again.")
    function.covariance = entries.reshape(count, count)
    return function


def _block(lines: list[str], start: int, stop: int, width: int) -> Array:
    # With the other lines blank, the line numbers of any message stay right.
    alone = [line if start <= number < stop else "" for number, line in enumerate(lines[: stop + 1])]
    table = parse_table("\n".join(alone))
    if len(table.names) != width:
        raise InputError(f"Line {table.lines[0]} has {len(table.names)} numbers, where ALF writes {width}. Repair it.")
    return table.finite()


def _at_zero_temperature(function: StatedFunction, options: ReadOptions) -> StatedFunction:
    """The projective code writes every correlator alike, and its header's β is only a length of time."""
    function.beta = np.inf
    function.statistics = options.statistics or "fermion"
    function.opposite_sign = function.statistics == "fermion"
    if options.statistics is None:
        function.notes.append(
            "The channel T0 was read with the kernel exp(−τω), which gives A(ω) or the structure factor. "
            f"For χ''/(πω), give {spelt('statistics')}: boson."
        )
    return function


def _recognise_fermion(function: StatedFunction, orbitals: int) -> None:
    """Older headers have no channel, but the trace of a Green function keeps its sum rule."""
    norm = function.values[0] + function.values[-1]
    if abs(norm / max(orbitals, 1) - 1) < _SUM_RULE_SLACK:
        function.statistics = "fermion"
        function.notes.append(
            f"Taken for a fermionic function, since G(0) + G(β) is the number of orbitals, {orbitals}."
        )


def _mirror_half_interval(function: StatedFunction, beta: float) -> None:
    """ALF writes half of a symmetrised channel. Without the other half the symmetry would be lost."""
    tau = function.points
    assert tau is not None
    if tau[-1] >= _JUST_PAST_HALF * beta:
        return
    mirrored = np.flatnonzero(tau < beta / 2 * (1 - _ROUNDING))[::-1]
    rows = np.concatenate([np.arange(len(tau)), mirrored])
    half = StatedUncertainty(count=len(tau), size=1, error=function.error, covariance=function.covariance)
    whole = half.at_points(rows)
    function.points = np.concatenate([tau, beta - tau[mirrored]])
    function.values = function.values[rows]
    function.error = whole.error
    function.covariance = whole.covariance
    function.notes.append("The file holds τ ≤ β/2 of a symmetric function; the other half is its mirror image.")


# A line of the sign, the numbers of orbitals, cells and times, and Δτ; and then a complex background.
_TEXT_BINS = re.compile(r"\s*-?\d\.[\d.eE+-]+(?:[ \t]+\d+){3}[ \t]+\d[\d.eE+-]*[ \t]*\n\s*\(")


class AlfTextBins(SingleFunctionText):
    """NAME_tau, as ALF writes it if it was built without HDF5."""

    name = "ALF"

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        return _TEXT_BINS.match(file.text) is not None

    def read_function(self, file: TextFile, options: ReadOptions) -> StatedFunction:
        raise InputError(
            "These are ALF's bins as text. Run ALF's analysis, and give one of the files g_dat that it writes."
        )


FORMATS = [Alf(), AlfTextBins()]
