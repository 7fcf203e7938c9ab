"""The HDF5 file into which SmoQyDQMC exports the bins of one correlation.

Its dataset DATA has the axes (pair, time, …space, process, bin); a composite correlation has no pair.
The bins are weighted with the sign, which the file does not hold.
"""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from maxentaux.data.arrays import Array, finite_array
from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.hdf5 import Hdf5File, Node
from maxentaux.reading.errors import check_function_count, located
from maxentaux.reading.formats import smoqy
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part
from maxentaux.reading.stated import StatedFunction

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
        return map(Part, _indices_of_functions(file.root))

    def read(self, file: Hdf5File, part: str, options: ReadOptions) -> StatedFunction:
        options.refuse(f"{self.name} output", "columns", "bin_axis", "points")
        index = _indices_of_functions(file.root).get(part)
        if index is None:
            raise smoqy.no_such_function(part)
        stored = finite_array(hdf5.Numbers(hdf5.required(file.root, "DATA"))[index], "DATA")
        by_process = stored.transpose(1, 2, 0)
        notes = []
        if len(by_process) > 1 and np.all(by_process == by_process[0]):
            # Some releases export the first process in place of each. The errors would come out too small.
            notes.append(f"All {len(by_process)} processes hold the same bins, so only the first was used.")
            by_process = by_process[:1]
        function = StatedFunction.of_bins(np.concatenate(by_process), notes=notes)
        correlation = _text(file.root, "CORRELATION").lower()
        _add_signs(function, file, len(by_process), is_normalised=_has_sum_rule(correlation, part))
        smoqy.add_beta_of_summary(function, file.path)
        return smoqy.completed(function, correlation, part, options)


def _text(root: Node, name: str) -> str:
    return hdf5.text_of(hdf5.attribute(root, name))


def _indices_of_functions(root: Node) -> dict[str, tuple[int | slice, ...]]:
    """By label, as for the other files. Without stored IDs a pair is "pair=P", counted from 0."""
    if _text(root, "TYPE").upper() != "TIME-DISPLACED":
        raise InputError(f"The correlation is {_text(root, 'TYPE').lower()}. Export a time-displaced one.")
    dataset = hdf5.required(root, "DATA")
    shape = hdf5.Numbers(dataset).shape
    titles = [hdf5.text_of(title) for title in np.ravel(hdf5.attribute(dataset, "DIM_LABELS"))][::-1]
    if len(titles) != len(shape) or "TAU" not in titles[:2] or titles[-2:] != ["PID", "BIN"] or not all(shape):
        raise InputError(f"DATA has shape {shape} and the axes {titles}, not those of bins in time. Export it again.")
    has_pairs = titles[0] != "TAU"
    space = shape[2:-2] if has_pairs else shape[1:-2]
    check_function_count("DATA", math.prod(space) * (shape[0] if has_pairs else 1))

    prefixes: dict[tuple[int, ...], str] = {(): ""}
    if has_pairs:
        prefixes = {(number,): f"pair={number}/" for number in range(shape[0])}
        pairs = hdf5.attribute(root, "ID_PAIRS")
        if pairs is not None and len(pairs) == shape[0]:
            prefixes = {(number,): "id={},{}/".format(*pair) for number, pair in enumerate(pairs.tolist())}
    letter = "k" if _text(root, "SPACE").upper() == "MOMENTUM" else "r"
    return {
        prefix + smoqy.label_of((), letter, place[::-1]): (*index, slice(None), *place)
        for index, prefix in prefixes.items()
        for place in np.ndindex(space)
    }


def _has_sum_rule(correlation: str, label: str) -> bool:
    """Whether G(0) + G(β) = 1 in every configuration, as for the Green function of an orbital with itself."""
    is_green_function = correlation in ("greens", "greens_up", "greens_dn")
    return is_green_function and smoqy.is_diagonal(label)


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
            signs.append(np.ravel(hdf5.Numbers(hdf5.required(root, "GLOBAL/sgn"))[()].real))
    files += paths
    return np.concatenate(signs)


FORMATS = [SmoqyExported()]
