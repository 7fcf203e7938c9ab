"""Named values in an HDF5 group.

Arrays and tuples of strings are datasets, single numbers and strings are attributes, dictionaries are groups, and
None is left out.
"""

import io
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.hdf5 import Node
from maxentaux.result.layout import check_format
from maxentaux.spectrum import Spectrum, from_layout
from maxentaux.writing.atomic import Place, write_file

_COMPRESSED = "/alpha_scan/values"  # most elements of a matrix with blocks are zero, and the others come in pairs
_DEEPEST = 4  # groups within groups of a result; a damaged file may link them in a circle


def write_fields(group: Node, named: Mapping[str, Any]) -> None:
    import h5py

    for name, value in named.items():
        if isinstance(value, dict):
            write_fields(group.create_group(name), value)
        elif f"{group.name}/{name}".endswith(_COMPRESSED):
            group.create_dataset(name, data=value, compression="gzip", compression_opts=1, shuffle=True)
        elif isinstance(value, np.ndarray):
            group[name] = value
        elif isinstance(value, tuple):
            group[name] = np.array([_storable(text) for text in value], dtype=h5py.string_dtype())
        elif isinstance(value, str):
            group.attrs[name] = _storable(value)
        elif value is not None:
            group.attrs[name] = value


def read_attributes(group: Node) -> dict[str, Any]:
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in group.attrs.items()}


def read_fields(group: Node, depth: int = _DEEPEST) -> dict[str, Any]:
    """The inverse of `write_fields`, down to this depth of groups."""
    named = read_attributes(group)
    for name in group:
        node = hdf5.child(group, name)
        if hdf5.is_dataset(node):
            array = hdf5.fetch(node)
            holds_strings = array.dtype.kind in "OS"
            named[name] = tuple(map(hdf5.text_of, array)) if holds_strings else array
        elif node is not None and depth:
            named[name] = read_fields(node, depth - 1)
    return named


def read_spectrum(group: Node) -> Spectrum:
    check_format(read_attributes(group))  # before all of a foreign file is read
    layout = read_fields(group)
    spectrum = from_layout(layout)
    if layout.get("checksum", _checksum(layout)) != _checksum(layout):
        raise InputError(
            "The result is damaged: its numbers are not those that were saved. Run the continuation again."
        )
    return spectrum


def write_spectrum(group: Node, layout: Mapping[str, Any]) -> None:
    write_fields(group, {**layout, "checksum": _checksum(layout)})


def _checksum(named: Mapping[str, Any]) -> int:
    """Of all arrays, in any order. HDF5 itself notices no damage to them."""
    total = 0
    for name, value in named.items():
        if isinstance(value, dict) and name != "run":
            total += _checksum(value)
        elif isinstance(value, np.ndarray) and value.ndim:
            total += zlib.crc32(value.tobytes())
    return total


def _storable(text: str) -> str:
    """HDF5 strings hold neither NUL nor the stand-ins for undecodable bytes of a file name."""
    return text.replace("\0", "\\0").encode(errors="backslashreplace").decode()


# ────────────────────────────────────────
# A new HDF5 file, built in memory and then written like any other.
#
# The HDF5 library does not recover from a failed write: on a full disk it crashes the process. So it
# is never given a file on disk to write to.


@contextmanager
def new_hdf5_file(path: Place, *, force: bool = False) -> Iterator[Node]:
    """An empty h5py file, which becomes `path` if the block succeeds."""
    import h5py

    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        yield file
    write_file(path, image.getvalue(), force=force)
