"""Which reader a file belongs to, and which functions it holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from maxentaux.errors import InputError
from maxentaux.io.draft import Draft, NoSuchPartError, ReadOptions, indices
from maxentaux.io.files import container, join_source, read_text
from maxentaux.io.formats import arrays, columns, hdf5, triqs
from maxentaux.io.formats.hdf5 import Node
from maxentaux.io.text import parse_table


@dataclass(frozen=True)
class Entry:
    """A function in a file.

    Attributes:
        source: What `load` takes to read it.
        part: Its place in the file; empty if it is the whole file.
        format: The program or the kind of file, for people to read.
        obstacle: Why it cannot be continued as it stands, or None.
    """

    source: str
    part: str
    format: str
    obstacle: str | None = None


def survey(path: Path, options: ReadOptions) -> list[Entry]:
    return [Entry(join_source(path, part), part, *rest) for part, *rest in _parts(path, options)]  # type: ignore[arg-type]


def read(path: Path, part: str, options: ReadOptions) -> Draft:
    kind = container(path)
    if kind == "text":
        return columns.read(parse_table(read_text(path)), part, options)
    if kind == "npy":
        return arrays.read(arrays.open_npy(path), "", _words(part), lambda _: None, options)
    if kind == "npz":
        names = arrays.npz_names(path)
        name, words = npz_member(names, part)
        return arrays.read(
            arrays.open_npz(path, name),
            name,
            words,
            lambda other: arrays.open_npz(path, other) if other in names else None,
            options,
        )
    with hdf5.opened(path) as root:
        node, words = hdf5.descend(root, part)
        if hdf5.is_dataset(node):
            name = _words(part)[-len(words) - 1]
            return arrays.read(hdf5.Numbers(node), name, words, _neighbours(node), options)
        if words:
            raise NoSuchPartError(f"There is no {words[0]!r} in the group {node.name!r}.")
        if triqs.is_function(node) or triqs.is_block(node):
            return triqs.read(node, options)
        raise NoSuchPartError(f"The group {node.name!r} is not a function.")


def npz_member(names: list[str], part: str) -> tuple[str, list[str]]:
    """The array that `part` names, and the indices after it."""
    for name in sorted(names, key=len, reverse=True):
        if f"{part}/".startswith(f"{name}/"):
            return name, _words(part[len(name) :])
    raise NoSuchPartError(f"There is no array {part!r}." if part else "The file holds several arrays.")


def _words(part: str) -> list[str]:
    return [word for word in part.split("/") if word]


def _parts(path: Path, options: ReadOptions) -> Iterator[tuple[str, str, str | None]]:
    kind = container(path)
    if kind == "text":
        yield from ((part, "columns", None) for part in columns.parts(parse_table(read_text(path)), options))
    elif kind == "npy":
        yield from ((part, "NumPy", None) for part in arrays.parts(arrays.open_npy(path), "", options))
    elif kind == "npz":
        for name in (name for name in arrays.npz_names(path) if not arrays.is_companion(name)):
            try:
                yield from ((part, "NumPy", None) for part in arrays.parts(arrays.open_npz(path, name), name, options))
            except InputError as error:
                yield name, "NumPy", str(error)
    else:
        with hdf5.opened(path) as root:
            yield from _hdf5_parts(root, options)


def _hdf5_parts(root: Node, options: ReadOptions) -> Iterator[tuple[str, str, str | None]]:
    nodes = list(hdf5.walk(root, triqs.is_function))
    functions = [(name, node) for name, node in nodes if hdf5.is_group(node)]
    for name, node in functions or nodes:
        try:
            if functions:
                yield name, "TRIQS", triqs.obstacle(node)
            elif hdf5.holds_numbers(node) and not arrays.is_companion(name.rpartition("/")[2]):
                yield from ((part, "HDF5", None) for part in arrays.parts(hdf5.Numbers(node), name, options))
        except InputError as error:
            yield name, "HDF5", str(error)


def _neighbours(dataset: Node) -> arrays.Neighbours:
    def find(name: str) -> arrays.Stored | None:
        node = hdf5.child(dataset.parent, name)
        if node is not None and hdf5.holds_numbers(node):
            return hdf5.Numbers(node)
        for owner in (dataset, dataset.parent, dataset.file):
            value = np.asarray(hdf5.attribute(owner, name))
            if value.dtype.kind in "iufc":
                return value
        return None

    return find


def array_shape(path: Path, part: str) -> tuple[int, ...]:
    """The shape of the array that `part` names in a .npy, .npz or HDF5 file."""
    kind = container(path)
    if kind == "npy":
        shape, words = arrays.open_npy(path).shape, _words(part)
    elif kind == "npz":
        name, words = npz_member(arrays.npz_names(path), part)
        shape = arrays.open_npz(path, name).shape
    else:
        with hdf5.opened(path) as root:
            node, words = hdf5.descend(root, part)
            shape = hdf5.Numbers(node).shape
    return shape[len(indices(words, shape)) :]
