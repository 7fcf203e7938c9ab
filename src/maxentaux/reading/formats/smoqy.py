"""SmoQyDQMC's time-displaced correlations: statistics and bins, as CSV (versions 1 and 2) and HDF5.

A function is named by its pair of IDs and its momentum or displacement, counted from 0: "id=1,1/k=0,2".
In HDF5 that label follows the path of the dataset.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from maxentaux.data.arrays import Array, finite_array, positive_number
from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.hdf5 import Hdf5File, Node
from maxentaux.reading.containers.table import Table, parse_number, parse_table, read_table
from maxentaux.reading.containers.text import TextFile, read_text
from maxentaux.reading.errors import MAX_FUNCTIONS, NoSuchPartError, located, spelt
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part
from maxentaux.reading.stated import StatedFunction

_Columns = Mapping[str, Array]  # by their titles, in lower case

_HEADER = re.compile(r"^(?=.*\bINDEX\b)(?=.*\b(?:MEAN|SIGN)_R(?:EAL)?\b)", re.MULTILINE | re.IGNORECASE)
_SEARCHED_CHARACTERS = 2000  # for the header
_GROUPS = ("CORRELATIONS/STANDARD/TIME-DISPLACED", "CORRELATIONS/COMPOSITE/TIME-DISPLACED")
_DATASET_DEPTH = 5  # one of these groups, the correlation's name, and MOMENTUM or POSITION
_SUMMARY_LEVELS = 4  # the simulation's folder lies at most so far above its results

_BOSONS = ("density", "spin_", "pair", "bond", "current", "phonon_greens")
# Equal IDs, at any momentum or at zero displacement: an operator with its own adjoint.
_DIAGONAL_LABEL = re.compile(r"(id=(\d+),\2/)?(k=.*|r=0(,0)*)")


class SmoqyCsv(Format[TextFile]):
    name = "SmoQyDQMC"
    container = TextFile

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        if options.columns is not None:  # whoever names the columns wants them as they are
            return False
        return _HEADER.search(file.text[:_SEARCHED_CHARACTERS]) is not None

    def parts(self, file: TextFile, within: str, options: ReadOptions) -> list[Part]:
        columns = _columns(parse_table(file.text))
        key = _read_key(_key_path(file.path)) if "bin" in columns else columns
        return [Part(label) for label in _rows_of_functions(key)]

    def read(self, file: TextFile, part: str, options: ReadOptions) -> StatedFunction:
        options.refuse(f"a file of {self.name}", "bin_axis", "points")
        columns = _columns(parse_table(file.text))
        if "bin" in columns:
            key_path = _key_path(file.path)
            key = _read_key(key_path)
            rows = _rows_of(part, key)
            correlation = _correlation_of_bins(columns)
            bins, signs = _bins(columns, correlation, _column(key, "index")[rows])
            function = StatedFunction.of_bins(bins, bin_signs=signs, files=[key_path])
        else:
            rows = _rows_of(part, columns)
            correlation = re.split("_(?:momentum|position)_", file.path.name)[0]
            values = _complex(columns, "mean")[rows]
            function = StatedFunction(values=values, error=_column(columns, "std")[rows])
        add_beta_of_summary(function, file.path)
        return completed(function, correlation, part, options)


class SmoqyHdf5(Format[Hdf5File]):
    name = "SmoQyDQMC"
    container = Hdf5File

    def recognises(self, file: Hdf5File, options: ReadOptions) -> bool:
        return any(hdf5.child(file.root, group) is not None for group in _GROUPS)

    def parts(self, file: Hdf5File, within: str, options: ReadOptions) -> Iterator[Part]:
        for path in _dataset_paths(file.root):
            yield from (Part(f"{path}/{label}") for label in _indices_of_functions(file.root, path))

    def read(self, file: Hdf5File, part: str, options: ReadOptions) -> StatedFunction:
        options.refuse(f"{self.name} output", "columns", "bin_axis", "points")
        words = part.split("/")
        path = "/".join(words[:_DATASET_DEPTH])
        label = "/".join(words[_DATASET_DEPTH:])
        node = hdf5.child(file.root, path) if label and path.startswith(_GROUPS) else None
        index = None if node is None else _indices_of_functions(file.root, path).get(label)
        if index is None:
            raise no_such_function(part)

        if hdf5.is_group(node):
            values = hdf5.Numbers(hdf5.required(node, "MEAN"))[index]
            error = hdf5.Numbers(hdf5.required(node, "STD"))[index]
            function = StatedFunction(values=values, error=error)
        else:
            bins = finite_array(hdf5.Numbers(node)[index].T, path)
            signs = hdf5.Numbers(hdf5.required(file.root, "GLOBAL/sgn"))[()].real
            function = StatedFunction.of_bins(bins, bin_signs=signs)
        beta = _property(file.root, "BETA")
        if beta is None:
            add_beta_of_summary(function, file.path)
        else:
            function.beta = positive_number(beta, "BETA")
        correlation = path.split("/")[-2]
        return completed(function, correlation, label, options)


def no_such_function(part: str) -> NoSuchPartError:
    return NoSuchPartError(f"There is no function {part!r}." if part else "The file holds several functions.")


def label_of(ids: Iterable[float], letter: str, place: Iterable[float]) -> str:
    pair = ",".join(str(int(number)) for number in ids)
    vector = ",".join(str(int(number)) for number in place)
    return f"id={pair}/{letter}={vector}" if pair else f"{letter}={vector}"


def is_diagonal(label: str) -> bool:
    return _DIAGONAL_LABEL.fullmatch(label) is not None


def completed(function: StatedFunction, correlation: str, label: str, options: ReadOptions) -> StatedFunction:
    """With what the name of the correlation and the label imply."""
    if correlation.startswith("greens_tautau"):
        raise InputError("greens_tautau is an equal-time function, which has no spectrum. Give greens.")
    if correlation.startswith("greens"):
        function.statistics = "fermion"
    elif correlation.startswith(_BOSONS):
        function.statistics = "boson"
    beta = function.agreed_beta(options)
    statistics = function.agreed_statistics(options)
    if beta is None:
        raise InputError(f"The file counts time slices, and no model_summary.toml is above it. Give {spelt('beta')}.")
    function.axis = "time"
    function.points = np.linspace(0, beta, len(function.values))
    function.indexed = False
    if statistics is not None:
        function.opposite_sign = statistics == "fermion"
    if is_diagonal(label):  # its imaginary part is only noise
        function.values = function.values.real
        function.bins = None if function.bins is None else function.bins.real
    return function


def add_beta_of_summary(function: StatedFunction, path: Path) -> None:
    folders = list(path.resolve().parents)[:_SUMMARY_LEVELS]
    candidates = (folder / "model_summary.toml" for folder in folders)
    summary = next(filter(Path.is_file, candidates), None)
    if summary is None:
        return
    with located(summary):
        entry = re.search(r"^beta[ \t]*=[ \t]*(\S+)", read_text(summary), re.MULTILINE)
        if entry:
            function.beta = positive_number(parse_number(entry[1]), "beta")
            function.files.append(summary)
            function.notes.append(f"beta = {function.beta:g} was read from {summary.name}.")


def _columns(table: Table) -> _Columns:
    if not all(table.names):
        raise InputError(
            f"Line {table.lines[0]} has {len(table.names)} numbers, unlike the header. Export the file again."
        )
    return dict(zip(table.names, table.finite().T, strict=True))


def _column(columns: _Columns, *titles: str, remedy: str = "Export the file again.") -> Array:
    """The first of these columns that exists."""
    for title in titles:
        if title in columns:
            return columns[title]
    raise InputError(f"There is no column {titles[0].upper()}. {remedy}")


def _complex(columns: _Columns, name: str) -> Array:
    real = _column(columns, f"{name}_real", f"{name}_r")
    imaginary = _column(columns, f"{name}_imag", f"{name}_i")
    return real + 1j * imaginary


def _correlation_of_bins(columns: _Columns) -> str:
    """The name in the first title that ends in _R or _REAL."""
    return next((title.rpartition("_")[0] for title in columns if title.endswith(("_r", "_real"))), "")


def _key_path(bins_path: Path) -> Path:
    """The file that says which IDs, time and place each INDEX of the bins stands for."""
    path = bins_path.with_name(re.sub(r"_bins(_pID-\d+)?\.", "_index_key.", bins_path.name))
    if not path.is_file():
        path = path.with_name(path.name.removesuffix(".gz"))
    if path == bins_path or not path.is_file():
        raise InputError("Bins are read with their key: put NAME_index_key.csv beside NAME_bins.csv.")
    return path


def _read_key(path: Path) -> _Columns:
    with located(path):
        table = read_table(path)
        titles = " ".join(table.header[-1:]).lower().replace(",", " ").split()
        if len(titles) == len(table.names) + 1 and titles[-1] in ("k_1", "r_1"):
            return _with_fastest_index(titles, table.finite())
        return _columns(table)


def _with_fastest_index(titles: list[str], numbers: Array) -> _Columns:
    """The key of a composite correlation lacks its last column. That counts the rows in which all else is the same."""
    _, group, sizes = np.unique(numbers[:, 1:], axis=0, return_inverse=True, return_counts=True)
    fastest = (numbers[:, 0] - 1) % sizes[group.ravel()] + 1
    return dict(zip(titles, [*numbers.T, fastest], strict=True))


def _rows_of(label: str, key: _Columns) -> Array:
    rows = _rows_of_functions(key).get(label)
    if rows is None:
        raise no_such_function(label)
    return rows


def _rows_of_functions(key: _Columns) -> dict[str, Array]:
    """By label, the rows of each function in the order of time."""
    tau = _column(key, "tau", remedy="Give a time-displaced correlation.")
    id_titles = sorted(title for title in key if re.fullmatch(r".*_id_[12]", title))
    space_titles = sorted(title for title in key if re.fullmatch(r"[kr]_?\d", title))
    if not space_titles or len(id_titles) not in (0, 2):
        raise InputError("The columns K_1 or R_1 and the pair of IDs are incomplete. Export the file again.")
    origin = tau.min()  # the key of version 2 counts times and momenta from 1
    ids = [key[title] for title in id_titles]
    space = [key[title] - origin for title in space_titles]
    functions, function_of_row = np.unique(np.column_stack([*ids, *space]), axis=0, return_inverse=True)

    order = np.lexsort((tau, function_of_row.ravel()))
    slices = origin + np.arange(len(np.unique(tau)))
    if not np.array_equal(tau[order], np.tile(slices, len(functions))):
        raise InputError("Some functions lack time slices, so the file looks truncated. Copy it again.")
    letter = space_titles[0][0]
    labels = [label_of(function[: len(ids)], letter, function[len(ids) :]) for function in functions]
    return dict(zip(labels, order.reshape(len(functions), -1), strict=True))


def _bins(columns: _Columns, correlation: str, wanted: Array) -> tuple[Array, Array]:
    """Sign-weighted bins of the indices `wanted`, and their signs: process by process, in the order measured."""
    index = _column(columns, "index")
    rows = np.flatnonzero(np.isin(index, wanted))
    process = _column(columns, "pid")[rows]
    bin_number = _column(columns, "bin")[rows]
    rows = rows[np.lexsort((index[rows], bin_number, process))]
    count = len(set(zip(process, bin_number, strict=True)))
    if not count or not np.array_equal(index[rows], np.tile(np.sort(wanted), count)):
        raise InputError("Some bins lack time slices, so the file looks truncated. Copy it again.")
    in_order_of_time = np.argsort(np.argsort(wanted))
    rows_of_bins = rows.reshape(count, -1)[:, in_order_of_time]
    bins = _complex(columns, correlation)[rows_of_bins]
    signs = _complex(columns, "sign").real[rows_of_bins[:, 0]]
    return bins, signs


def _dataset_paths(root: Node) -> Iterator[str]:
    for group in _GROUPS:
        for correlation in hdf5.child(root, group) or ():
            for space in ("MOMENTUM", "POSITION"):
                path = f"{group}/{correlation}/{space}"
                if hdf5.child(root, path) is not None:
                    yield path


def _property(node: Node, name: str) -> Array | None:
    """Early releases of version 2 store as datasets what later ones store as attributes."""
    value = hdf5.attribute(node, name)
    if value is not None:
        return np.asarray(value)
    dataset = hdf5.child(node, name)
    return None if dataset is None else hdf5.fetch(dataset)


def _shape_without_bins(node: Node) -> tuple[int, ...]:
    if hdf5.is_group(node):  # statistics rather than bins
        return hdf5.Numbers(hdf5.required(node, "MEAN")).shape
    return hdf5.Numbers(node).shape[:-1]


def _indices_of_functions(root: Node, path: str) -> dict[str, tuple[int | slice, ...]]:
    """By label. Julia's axes appear reversed, as (pair, time, …space, bin); a composite has no pair."""
    node = hdf5.required(root, path)
    pairs = _property(hdf5.required(root, path.rpartition("/")[0]), "ID_PAIRS")
    shape = _shape_without_bins(node)
    ids_at_index: dict[tuple[int, ...], Iterable[int]]
    if pairs is None:
        ids_at_index = {(): ()}
        space = shape[1:]
    else:
        ids_at_index = {(number,): pair for number, pair in enumerate(pairs.tolist())}
        space = shape[2:]
    if math.prod(space) * len(ids_at_index) > MAX_FUNCTIONS:
        raise InputError(f"{path} holds over a million functions. Export a part of it.")
    letter = "k" if path.endswith("MOMENTUM") else "r"
    return {
        label_of(ids, letter, place[::-1]): (*index, slice(None), *place)
        for index, ids in ids_at_index.items()
        for place in np.ndindex(space)
    }


FORMATS = [SmoqyCsv(), SmoqyHdf5()]
