"""Access to HDF5 files that stays inside the file and within the limits."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from maxentaux.data.arrays import Array, finite_array
from maxentaux.errors import InputError
from maxentaux.reading.containers.base import ArrayFile, Shape
from maxentaux.reading.errors import check_array_size
from maxentaux.reading.sources import join_part, split_part

Node = Any  # an h5py group or dataset

_MAX_LINKS = 16  # as in the HDF5 library itself
_MAX_DEPTH = 64  # of groups; keeps the walk far from Python's recursion limit
_COMPLEX_FIELDS = (("re", "im"), ("r", "i"), ("real", "imag"))


class Hdf5File(ArrayFile):
    def __init__(self, path: Path, root: Node) -> None:
        super().__init__(path)
        self.root = root

    @cached_property
    def leaves(self) -> dict[str, Node]:
        """Every dataset and every tagged Green function, by its own path. Links are passed over."""
        return dict(_leaves_below(self.root, "", seen=set()))

    def descend(self, part: str) -> tuple[str, Node, list[str]]:
        """The path of the deepest node on the way to `part`, that node, and the words that remain."""
        node = self.root
        words = split_part(part)
        for depth, word in enumerate(words):
            below = child(node, word)
            if below is None:
                return join_part(*words[:depth]), node, words[depth:]
            node = below
        return join_part(*words), node, []

    def shapes(self, part: str) -> dict[str, Shape]:
        path, found, _ = self.descend(part)
        nodes = {path: found} if is_dataset(found) else self.leaves
        return {name: Numbers(node).shape for name, node in nodes.items() if holds_numbers(node)}

    def array(self, part: str) -> "Numbers":
        node = required(self.root, part)
        return _RealIfPossible(required(node, "data") if is_gf(node) else node)


@contextmanager
def opened(path: Path) -> Iterator[Node]:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            yield file
    except InputError:
        raise
    # The library reports damage by all of these, from any access.
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f"The HDF5 file is truncated, damaged or still being written ({error}). Copy it again."
        ) from error


def is_group(node: Node) -> bool:
    return hasattr(node, "keys")


def is_dataset(node: Node) -> bool:
    return hasattr(node, "shape")


def class_tag(node: Node) -> str:
    """The class of the object that a group stores, in archives of the h5 library of TRIQS; else empty."""
    return text_of(attribute(node, "Format")) or text_of(attribute(node, "TRIQS_HDF5_data_scheme"))


def is_gf(node: Node) -> bool:
    """Whether the node is a tagged Green function: the array "data", with datasets that only describe it."""
    return is_group(node) and class_tag(node).startswith("Gf")


def child(group: Node, path: str, _links: int = 0) -> Node | None:
    """The node at a relative path, or None. Soft links are followed step by step, external ones never."""
    import h5py

    node = group
    for name in split_part(path):
        if name == ".":
            continue
        link = node.get(name, getlink=True) if is_group(node) else None
        if link is None:
            return None
        if isinstance(link, h5py.ExternalLink):
            raise InputError(f"{name!r} is a link to another file, which is not followed. Name that file itself.")
        if isinstance(link, h5py.SoftLink):
            if _links >= _MAX_LINKS:
                raise InputError(f"The link {name!r} leads in a circle. Name the group itself.")
            start = node.file if link.path.startswith("/") else node
            node = child(start, link.path, _links + 1)
        else:
            node = node[name]
    return node


def required(group: Node, *paths: str) -> Node:
    """The first of these nodes that exists."""
    for path in paths:
        if (node := child(group, path)) is not None:
            return node
    raise InputError(f"The group {group.name!r} lacks {paths[0]!r}. Check that the file was written completely.")


def attribute(node: Node, name: str) -> Any:
    """None if it is absent, or of a type that only its writer knows."""
    try:
        return node.attrs.get(name)
    except (OSError, TypeError):
        return None


def text_of(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if value is None:
        return ""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def fetch(dataset: Node, index: tuple[Any, ...] = ()) -> Array:
    """The content of a dataset, or a part of it, whatever its type."""
    if not is_dataset(dataset) or dataset.shape is None:
        raise InputError(f"{dataset.name!r} is not an array. Name a dataset.")
    if dataset.is_virtual or dataset.external:
        raise InputError(f"{dataset.name!r} is stored in other files, which are not opened. Name those themselves.")
    shape_of_part = np.broadcast_to(0, dataset.shape)[index].shape
    check_array_size(shape_of_part, dataset.dtype.itemsize)
    return np.asarray(dataset[index])


def holds_numbers(node: Node) -> bool:
    if not is_dataset(node) or node.shape is None:
        return False
    try:
        fields = tuple(name.lower() for name in node.dtype.names or ())
    except TypeError:  # a type that NumPy lacks
        return False
    return node.dtype.kind in "iufc" or fields in _COMPLEX_FIELDS


class Numbers:
    """A numeric dataset that is read on indexing. Complex numbers may be two fields, or a last axis of two.

    Such an axis needs the mark that TRIQS and ALPS give it, unless the format says `is_complex`.
    """

    def __init__(self, dataset: Node, *, is_complex: bool = False) -> None:
        if not holds_numbers(dataset):
            raise InputError(f"{dataset.name!r} is not an array of numbers. Name a numeric dataset.")
        self._dataset = dataset
        is_marked_complex = is_complex or attribute(dataset, "__complex__") is not None
        self._parts_on_last_axis = is_marked_complex and dataset.shape[-1:] == (2,)
        self.shape: Shape = dataset.shape[:-1] if self._parts_on_last_axis else dataset.shape

    def __getitem__(self, index: tuple[Any, ...]) -> Array:
        stored = fetch(self._dataset, index)
        if self._parts_on_last_axis:
            real, imaginary = np.moveaxis(stored, -1, 0)
        elif stored.dtype.names:
            real, imaginary = (stored[name] for name in stored.dtype.names)
        else:
            return stored
        # real + 1j * imaginary would spread a NaN or an infinity to the other part.
        array = np.array(real, dtype=complex)
        array.imag = imaginary
        return array


class _RealIfPossible(Numbers):
    """Archives store real errors in complex functions, which does not make the imaginary parts exact."""

    def __getitem__(self, index: tuple[Any, ...]) -> Array:
        array = super().__getitem__(index)
        return array if np.any(array.imag) else array.real


def numbers(group: Node, path: str) -> Numbers:
    return Numbers(required(group, path))


def real_array(dataset: Node) -> Array:
    return finite_array(fetch(dataset), dataset.name, real=True)


def with_axes(dataset: Node, *axes: str) -> Numbers:
    """An array with the axes of these names, and perhaps one more for Re and Im."""
    stored = Numbers(dataset, is_complex=len(Numbers(dataset).shape) > len(axes))
    if len(stored.shape) != len(axes) or not all(stored.shape):
        raise InputError(f"{dataset.name} has shape {stored.shape}, not ({', '.join(axes)}). Check the file.")
    return stored


def _leaves_below(group: Node, prefix: str, seen: set[Any]) -> Iterator[tuple[str, Node]]:
    import h5py

    for name in group:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        node = group[name]
        if is_dataset(node) or is_gf(node):
            yield prefix + name, node
        elif is_group(node) and node.id not in seen and prefix.count("/") < _MAX_DEPTH:
            seen.add(node.id)
            yield from _leaves_below(node, f"{prefix}{name}/", seen)
