"""DCA++: the cluster's Green function and self-energy, as functions/NAME/spin=S/k=K.

Their axes are (frequency, momentum, spin, band, spin, band). The program's first index changes fastest,
so the last band is the row of the matrix. Since 2023 all of it lies below a group step_N for each iteration.
"""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np

from maxentaux.data.arrays import Array, finite_array, positive_number
from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.hdf5 import Hdf5File, Node
from maxentaux.reading.errors import check_function_count
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part, parts_by_spin_and_momentum
from maxentaux.reading.sources import join_part, lies_within, split_part
from maxentaux.reading.stated import Momentum, StatedFunction, spin_and_momentum

_SELF_ENERGY = "functions/Self_Energy"
_FUNCTIONS = ("functions/cluster_greens_function_G_k_w", _SELF_ENERGY)
_ERROR_SUFFIXES = ("-error", "-stddev")  # by the jackknife or from the scatter of processes; both of the mean
_LEFT_OUT_OF_ERRORS = "cluster_greens_function_"  # the jackknife's is G_k_w-error
_STEP = re.compile(r"step_\d{1,9}")
_FREQUENCIES = "domains/frequency-domain/elements"
_MOMENTA = "domains/CLUSTER/MOMENTUM_SPACE/elements"


class Dcapp(Format[Hdf5File]):
    name = "DCA++"
    container = Hdf5File
    parts_name_quantities = True

    def recognises(self, file: Hdf5File, options: ReadOptions) -> bool:
        return any(_functions(file.root)) and _shared(file.root, "", _FREQUENCIES) is not None

    def claims(self, file: Hdf5File, part: str, options: ReadOptions) -> bool:
        names_function = any(lies_within(part, path) for path in _functions(file.root))
        return names_function and options.point_axis is None and self.recognises(file, options)

    def parts(self, file: Hdf5File, within: str, options: ReadOptions) -> Iterator[Part]:
        for path in _functions(file.root):
            _, count, spins = _numbers(file.root, path).shape[:3]
            check_function_count(path, count * spins)
            yield from parts_by_spin_and_momentum(path, spins, _momenta(file.root, path, count))

    def read(self, file: Hdf5File, part: str, options: ReadOptions) -> StatedFunction:
        path = next(path for path in _functions(file.root) if lies_within(part, path))
        stored = _numbers(file.root, path)
        length, count, spins = stored.shape[:3]
        spin, k = spin_and_momentum(split_part(part.removeprefix(path)), spins, count)
        frequencies = hdf5.real_array(_shared(file.root, path, _FREQUENCIES))
        if frequencies.shape != (length,):
            raise InputError(f"There are {frequencies.size} frequencies, but {path} has {length}. Check the file.")

        function = StatedFunction.of_fermion(
            _matrices(stored, spin, k),
            frequencies,
            beta=_beta(file.root, path),
            self_energy=path.endswith(_SELF_ENERGY),
            opposite_sign=False,
            notes=_momenta(file.root, path, count)[k].notes(),
        )
        for stem, suffix in product((path, path.replace(_LEFT_OUT_OF_ERRORS, "")), _ERROR_SUFFIXES):
            if function.error is None and hdf5.child(file.root, stem + suffix) is not None:
                error = _matrices(_numbers(file.root, stem + suffix), spin, k)
                if np.isfinite(error).all() and error.any():  # a serial run leaves zeros
                    function.error = error
                    function.notes.append(f"The errors were read from {split_part(stem)[-1]}{suffix}.")
        return function


def _steps(root: Node) -> list[str]:
    """In order, after the root itself."""
    return ["", *sorted(filter(_STEP.fullmatch, root), key=lambda step: int(step.removeprefix("step_")))]


def _functions(root: Node) -> list[str]:
    paths = [join_part(step, name) for step in _steps(root) for name in _FUNCTIONS]
    return [path for path in paths if hdf5.child(root, path) is not None]


def _shared(root: Node, function: str, name: str) -> Node | None:
    """A domain or a parameter, from the function's own step or else from any other."""
    own_step = function.partition("functions/")[0]
    nodes = (hdf5.child(root, join_part(step, name)) for step in (own_step, *_steps(root)))
    return next((node for node in nodes if node is not None), None)


def _dataset(node: Node) -> Node:
    """Version 1 wraps each array in a group."""
    return hdf5.required(node, "data") if hdf5.is_group(node) else node


def _numbers(root: Node, path: str) -> hdf5.Numbers:
    stored = hdf5.with_axes(_dataset(hdf5.required(root, path)), "ω", "K", "spin", "band", "spin", "band")
    if stored.shape[2:4] != stored.shape[4:]:
        raise InputError(f"{path} has shape {stored.shape}, which is no square matrix. Check the file.")
    return stored


def _matrices(stored: hdf5.Numbers, spin: int, k: int) -> Array:
    return stored[:, k, spin, :, spin].swapaxes(1, 2)


def _beta(root: Node, path: str) -> float | None:
    """The frequencies show it too."""
    node = _shared(root, path, "parameters/physics/beta") or _shared(root, path, "parameters/physics-parameters/beta")
    return None if node is None else positive_number(hdf5.fetch(node), "beta")


def _momenta(root: Node, path: str, count: int) -> list[Momentum]:
    node = _shared(root, path, _MOMENTA)
    if node is None:
        return Momentum.listed(count)
    stored = hdf5.fetch(_dataset(node))  # a table, or one vector of variable length for each
    vectors = finite_array(list(np.atleast_1d(stored)), _MOMENTA, real=True)
    return Momentum.listed(count, vectors if vectors.ndim == 2 and len(vectors) == count else None)


FORMATS = [Dcapp()]
