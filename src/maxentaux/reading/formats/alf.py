"""ALF's bins, and `g_dat` of its analysis: a header line, rows of time, mean and error, and perhaps the covariance."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np

from maxentaux.data.abstract import Statistics
from maxentaux.data.arrays import Array, finite_array, positive_number
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.hdf5 import Hdf5File, Node
from maxentaux.reading.containers.table import parse_number, parse_table
from maxentaux.reading.containers.text import TextFile, read_text
from maxentaux.reading.errors import NoSuchPartError, check_function_count, located, spelt
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part, SingleFunctionText
from maxentaux.reading.sources import join_part, split_part
from maxentaux.reading.stated import Momentum, StatedFunction, named_index

_HEADER = re.compile(
    r"\s*(?P<times>\d{1,9})"
    r"[ \t]+(?P<bins>\d+)"
    r"[ \t]+(?P<beta>\d[\d.eEdD+-]*)"
    r"[ \t]+(?P<orbitals>\d{1,9})"
    r"(?:[ \t]+(?P<channel>[A-Za-z]\w*))?[ \t]*"  # since version 2
    r"(?=\n\s*0[0.eEdD+]*[ \t]+\S+[ \t]+\S+[ \t]*\n)"  # the row of τ = 0
)
# Bins without HDF5: a line of the sign, the numbers of orbitals, cells and times, and Δτ; then a complex background.
_TEXT_BINS = re.compile(r"\s*-?\d\.[\d.eE+-]+(?:[ \t]+\d+){3}[ \t]+\d[\d.eE+-]*[ \t]*\n\s*\(")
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
        return bool(_HEADER.match(file.text) or _TEXT_BINS.match(file.text))

    def read_function(self, file: TextFile, options: ReadOptions) -> StatedFunction:
        header = _HEADER.match(file.text)
        if header is None:
            raise InputError(
                "These are ALF's bins as text. Run ALF's analysis, and give one of the files g_dat that it writes."
            )
        channel = (header["channel"] or "").upper()
        function = _read_numbers(file.text, int(header["times"]))
        if channel == _GROUND_STATE:
            return _at_zero_temperature(function, options)
        beta = positive_number(parse_number(header["beta"]), "beta in line 1")
        if not channel and options.statistics is None:
            _recognise_fermion(function, int(header["orbitals"]))
        function = _in_channel(function, channel, beta, options)
        if channel in _SYMMETRISED or not channel:
            _mirror_half_interval(function, beta)
        return function


def _in_channel(function: StatedFunction, channel: str, beta: float, options: ReadOptions) -> StatedFunction:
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
    if table.width != width:
        raise InputError(f"Line {table.lines[0]} has {table.width} numbers, where ALF writes {width}. Repair it.")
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


# ────────────────────────────────────────
# ALF's data.h5: the bins of NAME_tau at each momentum, "k=K", and on the site itself, "r=0".
#
# `obser` has the axes (bin, orbital, orbital, time, momentum, Re or Im), and is weighted with the sign.
# As in ALF's own analysis, the function is the trace over orbitals, less the background
# N ⟨O⟩² at k = 0, for N unit cells, unless `parameters` says N_Back = 0.


_LOCAL = "r=0"
_DATASETS = ("obser", "back", "sign")
_AXES = 5  # of complex numbers
_USUALLY_SKIPPED = 1  # ALF has no separate warm-up, and its analysis drops the first bin by default
_ON_THE_EDGE = 1e-7  # of the Brillouin zone, where one of two opposite momenta is kept


class AlfBins(Format[Hdf5File]):
    name = "ALF"
    container = Hdf5File
    parts_name_quantities = True

    def recognises(self, file: Hdf5File, options: ReadOptions) -> bool:
        return any(_is_observable(file.root, name) for name in file.root)

    def claims(self, file: Hdf5File, part: str, options: ReadOptions) -> bool:
        name, _, rest = part.partition("/")
        return _is_observable(file.root, name) and not rest.startswith(_DATASETS)

    def parts(self, file: Hdf5File, within: str, options: ReadOptions) -> Iterator[Part]:
        for name in file.root:
            if _is_observable(file.root, name):
                yield Part(join_part(name, _LOCAL), group=name)
                momenta = _momenta(hdf5.required(file.root, name))
                yield from (Part(join_part(name, k.word), momentum=k, group=name) for k in momenta)

    def read(self, file: Hdf5File, part: str, options: ReadOptions) -> StatedFunction:
        name, *words = split_part(part)
        if len(words) != 1:
            raise NoSuchPartError(f"{name} holds one function for each momentum.")
        group = hdf5.required(file.root, name)
        momenta = _momenta(group)
        momentum = None if words[0] == _LOCAL else momenta[named_index(words[0], "k", len(momenta))]
        skipped = _parameter(file, "n_skip", _USUALLY_SKIPPED)
        function = _bins(group, momentum, len(momenta), skipped, less_background=_parameter(file, "N_Back", 1) == 1)

        steps = len(function.values) - 1
        length = steps * positive_number(hdf5.attribute(group, "dtau"), "dtau")
        function.axis = "time"
        function.points = np.linspace(0, length, steps + 1)
        function.indexed = False
        channel = hdf5.text_of(hdf5.attribute(group, "Channel")).strip(" \0").upper()
        return _in_channel(function, channel, length, options)


def _is_observable(root: Node, name: str) -> bool:
    if not name.endswith("_tau") or hdf5.child(root, f"{name}/obser") is None:
        return False
    return hdf5.attribute(hdf5.required(root, name), "dtau") is not None


def _observable(group: Node) -> hdf5.Numbers:
    stored = hdf5.Numbers(hdf5.required(group, "obser"), is_complex=True)
    if len(stored.shape) != _AXES or stored.shape[1] != stored.shape[2]:
        raise InputError(f"obser has shape {stored.shape}, not (bin, orbital, orbital, τ, k, 2). Check the file.")
    return stored


def _parameter(file: Hdf5File, name: str, default: int) -> int:
    """Of ALF's analysis, from the file `parameters` beside the bins."""
    parameters = file.path.with_name("parameters")
    if not parameters.is_file():
        return default
    with located(parameters):
        entry = re.search(rf"^[^!\n]*\b{name}\s*=\s*(\d{{1,9}})", read_text(parameters), re.IGNORECASE | re.MULTILINE)
    return default if entry is None else int(entry[1])


def _bins(group: Node, momentum: Momentum | None, cells: int, skipped: int, *, less_background: bool) -> StatedFunction:
    """At a momentum, or else the mean over all of them."""
    stored = _observable(group)
    signs = hdf5.real_array(hdf5.required(group, "sign")).ravel()
    background = hdf5.Numbers(hdf5.required(group, "back"), is_complex=True)[()]
    count = min(stored.shape[0], len(signs), len(background))  # a run that goes on writes one after the other
    if count <= skipped:
        raise InputError(f"There are {count} bins, of which {skipped} are skipped. Measure for longer.")
    kept = slice(skipped, count)
    if momentum is None:
        matrices = np.array([stored[number,].mean(axis=-1) for number in range(skipped, count)])
    else:
        matrices = stored[kept, :, :, :, momentum.index]
    bins = finite_array(np.trace(matrices, axis1=1, axis2=2), "obser").real
    signs = signs[kept]

    notes = [f"The function is the trace over orbitals, without the first {skipped} of {count} bins."]
    share = _share_of_background(momentum, cells) if less_background and background[kept].any() else 0
    if share:
        bins = bins - share * _squared_means(finite_array(background[kept], "back"), signs)[:, None]
        notes.append("The background was subtracted.")
    if momentum is not None:
        notes += momentum.notes()
    return StatedFunction.of_bins(bins, bin_signs=signs, notes=notes)


def _share_of_background(momentum: Momentum | None, cells: int) -> int:
    if momentum is None:
        return 1
    if momentum.vector is None:
        raise InputError("The lattice is missing, so k = 0 and its background cannot be found. Check the file.")
    return 0 if any(momentum.vector) else cells


def _squared_means(weighted: Array, signs: Array) -> Array:
    """Sign-weighted bins of Σ ⟨O⟩², to first order in their scatter: 2⟨O⟩ x_b − ⟨O⟩² s_b."""
    if not signs.sum():
        raise InputError("The mean sign is zero. Measure for longer.")
    mean = weighted.sum(axis=0) / signs.sum()
    return np.asarray((2 * weighted @ mean - signs * (mean @ mean)).real)


def _momenta(group: Node) -> list[Momentum]:
    count = _observable(group).shape[-1]
    check_function_count(group.name, count)
    lattice = hdf5.child(group, "lattice") or hdf5.child(group.file, "lattice")
    if lattice is None:
        return Momentum.listed(count)
    stored = [np.asarray(hdf5.attribute(lattice, name)) for name in ("a1", "a2", "L1", "L2")]
    if any(vector.shape != (2,) for vector in stored):
        return Momentum.listed(count)
    cell, torus = finite_array(stored, "lattice", real=True).reshape(2, 2, 2)
    if not np.isclose(abs(np.linalg.det(torus)), count * abs(np.linalg.det(cell))) or not np.linalg.det(cell):
        return Momentum.listed(count)
    vectors = _brillouin_zone(cell, torus)
    return Momentum.listed(count, vectors if len(vectors) == count else None)


def _brillouin_zone(cell: Array, torus: Array) -> Array:
    """The momenta i b₁ + j b₂ of the torus in ALF's order: j changes fastest, within the Wigner–Seitz cell."""
    first, second = 2 * np.pi * np.linalg.inv(cell).T
    steps = 2 * np.pi * np.linalg.inv(torus).T
    reach = round(abs(torus @ np.linalg.inv(cell)).max())
    check_function_count("The lattice", reach**2)
    candidates = np.array(list(product(range(-reach, reach + 1), repeat=2))) @ steps
    neighbours = np.array([first, second, second - first, second + first])
    heights = candidates @ neighbours.T
    edges = (neighbours**2).sum(axis=1) / 2
    is_inside = (heights <= edges + _ON_THE_EDGE) & (heights >= -edges + _ON_THE_EDGE)
    return np.asarray(candidates[is_inside.all(axis=1)])


FORMATS = [Alf(), AlfBins()]
