"""Text files: unpacked, decoded, and within the limits."""

import gzip
import json
import re
import zlib
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import chardet
import numpy as np

from maxentaux.data.arrays import Array, finite_array
from maxentaux.errors import InputError
from maxentaux.reading.containers.base import File
from maxentaux.reading.errors import MAX_TEXT_BYTES, MAX_TEXT_LINES
from maxentaux.reading.sources import join_part

_GZIP_SIGNATURE = b"\x1f\x8b"
_FOREIGN_SIGNATURES = {
    b"BZh": "bzip2",
    b"\xfd7zXZ": "xz",
    b"%PDF": "PDF",
    b"\x89PNG": "PNG",
    b"\xd0\xcf\x11\xe0": "Excel",
}
# Legacy code pages agree on digits and signs, so one stands for all.
_ENCODINGS = "ascii utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be cp1252".split()  # noqa: SIM905
_WORTH_KEEPING = 2**20  # bytes. A smaller file could be rewritten within one tick of the clock
_HEAD_CHARACTERS = 50_000  # the titles of a few hundred orbitals
_DOS_END_OF_FILE = "\x1a"
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1a]")
_READABLE = "text (plain or gzipped), .npy, .npz or HDF5"


class TextFile(File):
    @cached_property
    def text(self) -> str:
        status = self.path.stat()
        if status.st_size < _WORTH_KEEPING:
            return read_text(self.path)
        return _kept_text(self.path.absolute(), status.st_size, status.st_mtime_ns)

    @property
    def head(self) -> str:
        """Where a header is looked for, so that a long file is not searched to its end."""
        return self.text[:_HEAD_CHARACTERS]


@lru_cache(maxsize=1)  # every function of a large file asks for the same text
def _kept_text(path: Path, size: int, changed: int) -> str:
    return read_text(path)


def read_text(path: Path) -> str:
    """The file's text with plain line ends, unpacked if it is gzipped."""
    text = _decode(_read_bytes(path))
    if not text.strip():
        raise InputError("The file is empty. Check that the program that writes it has finished.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_TEXT_LINES:
        raise _past_the_limit(f"{MAX_TEXT_LINES} lines")
    return text


def _read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        is_packed = file.read(len(_GZIP_SIGNATURE)) == _GZIP_SIGNATURE
    try:
        with gzip.open(path) if is_packed else path.open("rb") as stream:
            content = stream.read(MAX_TEXT_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"The gzip file is truncated or damaged ({error}). Copy it again.") from None
    if len(content) > MAX_TEXT_BYTES:
        raise _past_the_limit(f"{MAX_TEXT_BYTES >> 20} MiB")
    return content


def _past_the_limit(limit: str) -> InputError:
    return InputError(f"The text is past the limit of {limit}. Store the data as .npy or HDF5.")


def _decode(content: bytes) -> str:
    for signature, name in _FOREIGN_SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"This is a file of type {name}. Give {_READABLE}.")
    encoding = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_ENCODINGS)["encoding"]
    text = content.decode(encoding or "utf-8", errors="replace")
    text = text.replace("\ufeff", "").rstrip(_DOS_END_OF_FILE)
    if control := _CONTROL_CHARACTER.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"Line {line} holds binary data. Give {_READABLE}.")
    return text


# ────────────────────────────────────────
# JSON documents, within the limits of any text.

_OBJECT = re.compile(r'\s*\{\s*"')


def is_json_object(text: str) -> bool:
    return _OBJECT.match(text) is not None


@lru_cache(maxsize=2)  # every function of a file asks for the same document, and for one beside it
def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"Line {error.lineno}, column {error.colno}: the JSON is truncated or damaged ({error.msg}). "
            "Write or copy it again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError("The JSON is nested too deeply, or holds a number that is too long. Check the file.") from None


def member(document: Any, path: str) -> Any:
    """What lies at "a/b/c", or None."""
    for key in path.split("/"):
        document = document.get(key) if isinstance(document, dict) else None
    return document


def numbers(document: Any, path: str) -> Array:
    """The flat list of finite numbers at `path`."""
    listed = member(document, path)
    if not isinstance(listed, list) or not all(type(entry) in (int, float) for entry in listed):
        raise InputError(f"{path} is not a list of numbers. Check that the file was written completely.")
    try:
        return finite_array(np.array(listed, dtype=float), path)
    except OverflowError:
        raise InputError(f"{path} holds a number that is too large to be data. Repair or remove it.") from None


def complex_numbers(document: Any, path: str) -> Array:
    """From the lists "real" and "imag" below `path`."""
    real = numbers(document, join_part(path, "real"))
    imaginary = numbers(document, join_part(path, "imag"))
    if len(real) != len(imaginary):
        raise InputError(f"There are {len(real)} real parts, but {len(imaginary)} imaginary ones. Check the file.")
    return real + 1j * imaginary
