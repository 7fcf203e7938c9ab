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
from maxentaux.reading.containers.base import Shape
from maxentaux.reading.containers.hdf5 import Hdf5File, Node
from maxentaux.reading.containers.table import Table, parse_number, parse_table, read_table
from maxentaux.reading.containers.text import TextFile, read_text
from maxentaux.reading.errors import NoSuchPartError, check_function_count, located, spelt
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part
from maxentaux.reading.sources import join_part
from maxentaux.reading.stated import StatedFunction

_Columns = Mapping[str, Array]  # by their titles, in lower case
_Indices = dict[str, tuple[int | slice, ...]]  # of each function in a dataset, by its label

_HEADER = re.compile(r"^(?=.*\bINDEX\b)(?=.*\b(?:MEAN|SIGN)_R(?:EAL)?\b)", re.MULTILINE | re.IGNORECASE)
_GROUPS = ("CORRELATIONS/STANDARD/TIME-DISPLACED", "CORRELATIONS/COMPOSITE/TIME-DISPLACED")
_DATASET_DEPTH = 5  # one of these groups, the correlation's name, and MOMENTUM or POSITION
_SUMMARY_LEVELS = 4  # the simulation's folder lies at most so far above its results

_BOSONS = ("density", "spin_", "pair", "bond", "current", "phonon_greens")
# Equal IDs, at any momentum or at zero displacement: an operator with its own adjoint.
_DIAGONAL_LABEL = re.compile(r"(id=(\d+),\2/)?(k=.*|r=0(,0)*)")


class SmoqyCsv(Format[TextFile]):
    name = "SmoQyDQMC"
    container = TextFile
    yields_to = ("columns",)

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        return _HEADER.search(file.head) is not None

    def parts(self, file: TextFile, within: str, options: ReadOptions) -> list[Part]:
        columns = _columns(parse_table(file.text))
        key = _read_key(_key_path(file.path)) if "bin" in columns else columns
        return [Part(label) for label in _rows_of_functions(key)]

    def read(self, file: TextFile, part: str, options: ReadOptions) -> StatedFunction:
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
        _add_beta_of_summary(function, file.path)
        return _completed(function, correlation, part, options)


class SmoqyHdf5(Format[Hdf5File]):
    name = "SmoQyDQMC"
    container = Hdf5File

    def recognises(self, file: Hdf5File, options: ReadOptions) -> bool:
        return any(hdf5.child(file.root, group) is not None for group in _GROUPS)

    def parts(self, file: Hdf5File, within: str, options: ReadOptions) -> Iterator[Part]:
        for path in _dataset_paths(file.root):
            yield from (Part(f"{path}/{label}") for label in _indices_of_functions(file.root, path))

    def read(self, file: Hdf5File, part: str, options: ReadOptions) -> StatedFunction:
        words = part.split("/")
        path = "/".join(words[:_DATASET_DEPTH])
        label = "/".join(words[_DATASET_DEPTH:])
        node = hdf5.child(file.root, path) if label and path.startswith(_GROUPS) else None
        index = None if node is None else _indices_of_functions(file.root, path).get(label)
        if index is None:
            raise _no_such_function(part)

        if hdf5.is_group(node):
            values = hdf5.numbers(node, "MEAN")[index]
            error = hdf5.numbers(node, "STD")[index]
            function = StatedFunction(values=values, error=error)
        else:
            bins = finite_array(hdf5.Numbers(node)[index].T, path)
            signs = hdf5.numbers(file.root, "GLOBAL/sgn")[()].real
            function = StatedFunction.of_bins(bins, bin_signs=signs)
        beta = _property(file.root, "BETA")
        if beta is None:
            _add_beta_of_summary(function, file.path)
        else:
            function.beta = positive_number(beta, "BETA")
        correlation = path.split("/")[-2]
        return _completed(function, correlation, label, options)


def _no_such_function(part: str) -> NoSuchPartError:
    return NoSuchPartError(f"There is no function {part!r}." if part else "The file holds several functions.")


def _word(name: str, numbers: Iterable[float]) -> str:
    """Such as "k=0,2". Empty without numbers."""
    joined = ",".join(str(int(number)) for number in numbers)
    return f"{name}={joined}" if joined else ""


def _completed(function: StatedFunction, correlation: str, label: str, options: ReadOptions) -> StatedFunction:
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
    if _DIAGONAL_LABEL.fullmatch(label):  # its imaginary part is only noise
        function.values = function.values.real
        function.bins = None if function.bins is None else function.bins.real
    return function


def _add_beta_of_summary(function: StatedFunction, path: Path) -> None:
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
        raise InputError(f"Line {table.lines[0]} has {table.width} numbers, unlike the header. Export the file again.")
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
        if len(titles) == table.width + 1 and titles[-1] in ("k_1", "r_1"):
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
        raise _no_such_function(label)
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
    labels = [join_part(_word("id", row[: len(ids)]), _word(letter, row[len(ids) :])) for row in functions]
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


def _indices_of_functions(root: Node, path: str) -> _Indices:
    correlation, _, space = path.rpartition("/")
    ids = _property(hdf5.required(root, correlation), "ID_PAIRS")
    pairs = None if ids is None else [_word("id", pair) for pair in ids.tolist()]
    node = hdf5.required(root, path)
    holds_bins = not hdf5.is_group(node)
    shape = hdf5.Numbers(node).shape[:-1] if holds_bins else hdf5.numbers(node, "MEAN").shape
    return _indices_by_label(pairs, shape, space)


def _indices_by_label(pairs: list[str] | None, shape: Shape, space: str) -> _Indices:
    """Julia's axes appear reversed, as (pair, time, …space); a composite correlation has no pair."""
    pair_at: dict[tuple[int, ...], str] = {(): ""}
    lengths = shape[1:]
    if pairs is not None:
        pair_at = {(number,): pair for number, pair in enumerate(pairs)}
        lengths = shape[2:]
    check_function_count("The correlation", math.prod(lengths) * len(pair_at))
    letter = "k" if space == "MOMENTUM" else "r"
    return {
        join_part(pair, _word(letter, place[::-1])): (*index, slice(None), *place)
        for index, pair in pair_at.items()
        for place in np.ndindex(lengths)
    }


# ────────────────────────────────────────
# The HDF5 file into which SmoQyDQMC exports the bins of one correlation.
#
# Its dataset DATA has the axes (pair, time, …space, process, bin); a composite correlation has no pair.
# The bins are weighted with the sign, which the file does not hold.


_ATTRIBUTES = ("CORRELATION", "TYPE", "SPACE")
_LEVELS_BELOW_RUN = 3  # it is written to time-displaced/NAME/SPACE in the folder of the run


class SmoqyExported(Format[Hdf5File]):
    name = "SmoQyDQMC"
    container = Hdf5File

    def recognises(self, file: Hdf5File, options: ReadOptions) -> bool:
        return all(_text(file.root, name) for name in _ATTRIBUTES) and hdf5.child(file.root, "DATA") is not None

    def claims(self, file: Hdf5File, part: str, options: ReadOptions) -> bool:
        return not part.startswith("DATA") and self.recognises(file, options)

    def parts(self, file: Hdf5File, within: str, options: ReadOptions) -> Iterator[Part]:
        return map(Part, _exported_indices(file.root))

    def read(self, file: Hdf5File, part: str, options: ReadOptions) -> StatedFunction:
        index = _exported_indices(file.root).get(part)
        if index is None:
            raise _no_such_function(part)
        stored = finite_array(hdf5.numbers(file.root, "DATA")[index], "DATA")
        by_process = stored.transpose(1, 2, 0)
        notes = []
        if len(by_process) > 1 and np.all(by_process == by_process[0]):
            # Some releases export the first process in place of each. The errors would come out too small.
            notes.append(f"All {len(by_process)} processes hold the same bins, so only the first was used.")
            by_process = by_process[:1]
        function = StatedFunction.of_bins(np.concatenate(by_process), notes=notes)
        correlation = _text(file.root, "CORRELATION").lower()
        _add_signs(function, file, len(by_process), is_normalised=_has_sum_rule(correlation, part))
        _add_beta_of_summary(function, file.path)
        return _completed(function, correlation, part, options)


def _text(root: Node, name: str) -> str:
    return hdf5.text_of(hdf5.attribute(root, name))


def _exported_indices(root: Node) -> _Indices:
    """Without stored IDs a pair is "pair=P", counted from 0."""
    if _text(root, "TYPE").upper() != "TIME-DISPLACED":
        raise InputError(f"The correlation is {_text(root, 'TYPE').lower()}. Export a time-displaced one.")
    dataset = hdf5.required(root, "DATA")
    shape = hdf5.Numbers(dataset).shape
    titles = [hdf5.text_of(title) for title in np.ravel(hdf5.attribute(dataset, "DIM_LABELS"))][::-1]
    if len(titles) != len(shape) or "TAU" not in titles[:2] or titles[-2:] != ["PID", "BIN"] or not all(shape):
        raise InputError(f"DATA has shape {shape} and the axes {titles}, not those of bins in time. Export it again.")
    has_pairs = titles[0] != "TAU"
    check_function_count("DATA", shape[0] if has_pairs else 1)
    pairs = [f"pair={number}" for number in range(shape[0])] if has_pairs else None
    ids = hdf5.attribute(root, "ID_PAIRS")
    if has_pairs and ids is not None and len(ids) == shape[0]:
        pairs = [_word("id", pair) for pair in ids.tolist()]
    return _indices_by_label(pairs, shape[:-2], _text(root, "SPACE").upper())


def _has_sum_rule(correlation: str, label: str) -> bool:
    """Whether G(0) + G(β) = 1 in every configuration, as for the Green function of an orbital with itself."""
    is_green_function = correlation in ("greens", "greens_up", "greens_dn")
    return is_green_function and _DIAGONAL_LABEL.fullmatch(label) is not None


def _add_signs(function: StatedFunction, file: Hdf5File, processes: int, is_normalised: bool) -> None:
    assert function.bins is not None
    signs = _signs_of_run(file, processes, function.files)
    if signs is not None and len(signs) == len(function.bins):
        function.bin_signs = signs
    elif is_normalised:
        function.bin_signs = (function.bins[:, 0] + function.bins[:, -1]).real
        function.notes.append("The sign of each bin was taken from G(0) + G(β).")
    else:
        function.notes.append(
            "The file holds no signs, and the folder bins of the run is not above it. "
            "With a sign problem, the spectrum is too small by the mean sign."
        )


def _signs_of_run(file: Hdf5File, processes: int, files: list[Path]) -> Array | None:
    """From the files of the processes, if they are still there. They join `files`."""
    above = file.path.resolve().parents
    numbers = np.ravel(hdf5.attribute(file.root, "PIDS"))[:processes]
    if len(above) <= _LEVELS_BELOW_RUN or numbers.dtype.kind not in "iu":
        return None
    paths = [above[_LEVELS_BELOW_RUN] / "bins" / f"bins_pID-{number}.h5" for number in numbers]
    if not paths or not all(path.is_file() for path in paths):
        return None
    signs = []
    for path in paths:
        with located(path), hdf5.opened(path) as root:
            signs.append(np.ravel(hdf5.numbers(root, "GLOBAL/sgn")[()].real))
    files += paths
    return np.concatenate(signs)


FORMATS = [SmoqyCsv(), SmoqyHdf5(), SmoqyExported()]
