"""What all containers offer."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.reading.errors import check_array_size

Shape = tuple[int, ...]


class StoredArray(Protocol):
    """An array that is read only as far as it is indexed."""

    @property
    def shape(self) -> Shape: ...

    def __getitem__(self, index: tuple[Any, ...], /) -> Any: ...


def take(array: StoredArray, index: tuple[int, ...] = ()) -> Array:
    """The array, or what lies at an index of its leading axes, in memory."""
    check_array_size(array.shape[len(index) :])
    return np.array(array[index])


class File:
    """An open file."""

    def __init__(self, path: Path) -> None:
        self.path = path


class ArrayFile(File, ABC):
    """A file of named arrays."""

    @abstractmethod
    def shapes(self, part: str) -> dict[str, Shape]:
        """By name, those of all arrays, or at least of the one that `part` begins with."""

    @abstractmethod
    def array(self, part: str) -> StoredArray:
        """The array that a user names for errors or points."""
