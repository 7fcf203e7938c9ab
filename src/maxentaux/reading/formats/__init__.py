"""One module for each program whose files `load` reads. `reading.protocol` says what such a module does."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

from maxentaux.reading.protocol import Format

# In the order in which they are asked. The plain formats take any file of their container, so they come last.
MODULES = [
    "linked",
    "omegamaxent",
    "acflow",
    "cqmp",
    "alf",
    "abinit",
    "cellular_dmft",
    "comdmft",
    "dcapp",
    "dcore",
    "edmft",
    "edipack",
    "green",
    "iqist",
    "quest",
    "epw",
    "w2dynamics",
    "smoqy",
    "triqs",
    "plain",
]


def registered() -> Iterator[Format[Any]]:
    for name in MODULES:
        yield from import_module(f"{__name__}.{name}").FORMATS
