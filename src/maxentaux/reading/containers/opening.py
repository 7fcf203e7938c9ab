"""Which container a file is, by its first bytes and whatever its name."""

import math
import struct
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np

from maxentaux.data.arrays import Array, read_only
from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.base import ArrayFile, Shape
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.errors import check_array_size

# ────────────────────────────────────────
# .npy and .npz files, mapped into memory where they allow it. Pickles are never loaded.

_SMALL_BYTES = 2**24  # smaller members are read through the archive, which verifies their checksum
# The header of a zip member ends in the lengths of the two fields that lie between it and the data.
_MEMBER_HEADER = struct.Struct("<26xHH")
# NumPy and zipfile report damage by all of these.
_DAMAGE = (
    ValueError,
    EOFError,
    SyntaxError,
    TypeError,
    RuntimeError,
    KeyError,
    OverflowError,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
)


class NpyFile(ArrayFile):
    """Its one array has the empty name."""

    def open(self) -> Array:
        with _damage_reported(), self.path.open("rb") as file:
            return _mapped(self.path, file, 0, self.path.stat().st_size)

    def shapes(self, part: str) -> dict[str, Shape]:
        return {"": self.open().shape}

    def array(self, part: str) -> Array:
        if part:
            raise InputError(f"A .npy file holds one array. Leave out ':{part}'.")
        return self.open()


class NpzFile(ArrayFile):
    @cached_property
    def names(self) -> list[str]:
        with _damage_reported(), zipfile.ZipFile(self.path) as archive:
            names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        if not names:
            raise InputError(
                "This is a zip archive or a spreadsheet, with no NumPy arrays. Unpack it, or save it as text."
            )
        return names

    def open(self, name: str) -> Array:
        with _damage_reported(), zipfile.ZipFile(self.path) as archive:
            member = archive.getinfo(f"{name}.npy")
            if member.compress_type != zipfile.ZIP_STORED or member.file_size < _SMALL_BYTES:
                return _unpacked(self.path, member.filename, member.CRC, member.file_size)
            with self.path.open("rb") as file:
                file.seek(member.header_offset)
                field_lengths = _MEMBER_HEADER.unpack(file.read(_MEMBER_HEADER.size))
                start = file.tell() + sum(field_lengths)
                return _mapped(self.path, file, start, member.file_size)

    def shapes(self, part: str) -> dict[str, Shape]:
        return {name: self._shape(name) for name in self.names}

    def array(self, part: str) -> Array:
        """An only array needs no name."""
        if not part and len(self.names) == 1:
            return self.open(self.names[0])
        if part not in self.names:
            raise InputError(f"There is no array {part!r}. Name one after a colon: {', '.join(self.names)}.")
        return self.open(part)

    def _shape(self, name: str) -> Shape:
        """Empty for a member that is no array of numbers."""
        with _damage_reported(), zipfile.ZipFile(self.path) as archive, archive.open(f"{name}.npy") as file:
            try:
                return _read_header(file)[0]
            except InputError:
                return ()


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"The NumPy file is truncated or damaged ({error}). Write or copy it again.") from error


def _read_header(file: IO[bytes]) -> tuple[Shape, Literal["C", "F"], np.dtype[Any]]:
    if np.lib.format.read_magic(file) == (1, 0):
        shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, fortran_order, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:
        raise InputError("The array holds pickled Python objects, which are never loaded. Save plain numbers.")
    if dtype.kind not in "iufc":
        raise InputError(f"The array has type {dtype}, not numbers. Save real or complex numbers.")
    return shape, "F" if fortran_order else "C", dtype


def _mapped(path: Path, file: IO[bytes], start: int, size: int) -> Array:
    """The array in the `size` bytes from `start` on."""
    file.seek(start)
    shape, order, dtype = _read_header(file)
    if file.tell() + math.prod(shape) * dtype.itemsize > start + size:
        raise InputError(f"The file is truncated: it is too short for an array of shape {shape}. Copy it again.")
    if math.prod(shape) == 0:  # cannot be mapped
        return np.zeros(shape)
    return np.memmap(path, dtype, "r", file.tell(), shape, order)


@lru_cache(maxsize=6)  # a stack and its neighbours are unpacked once, not once for each function
def _unpacked(path: Path, member: str, checksum: int, size: int) -> Array:
    """`checksum` and `size` tell the cache of a rewritten file."""
    with zipfile.ZipFile(path) as archive, archive.open(member) as file:
        shape, order, dtype = _read_header(file)
        check_array_size(shape, dtype.itemsize)
        content = file.read(math.prod(shape) * dtype.itemsize + 1)  # a byte too many shows as damage
    return read_only(np.frombuffer(content, dtype).reshape(shape, order=order))


# ────────────────────────────────────────
# Which container a file is, by its first bytes and whatever its name.

_NPY_SIGNATURE = b"\x93NUMPY"
_ZIP_SIGNATURE = b"PK\x03\x04"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_HDF5_OFFSETS = (0, 512, 1024, 2048, 4096)  # JLD2 and MATLAB files put a block of their own first


def container(path: Path) -> Literal["hdf5", "npy", "npz", "text"]:
    with path.open("rb") as file:
        start = file.read(len(_NPY_SIGNATURE))
        if start.startswith(_NPY_SIGNATURE):
            return "npy"
        if start.startswith(_ZIP_SIGNATURE):
            return "npz"
        for offset in _HDF5_OFFSETS:
            file.seek(offset)
            if file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE:
                return "hdf5"
    return "text"


@contextmanager
def open_file(path: Path) -> Iterator[TextFile | ArrayFile]:
    match container(path):
        case "text":
            yield TextFile(path)
        case "npy":
            yield NpyFile(path)
        case "npz":
            yield NpzFile(path)
        case "hdf5":
            with hdf5.opened(path) as root:
                yield hdf5.Hdf5File(path, root)
