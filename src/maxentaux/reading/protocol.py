"""What a format has to do: recognise its files, list their functions, and read one.

A new format is a module in `formats` that ends in `FORMATS = [ItsFormat()]`, and a line in `formats.MODULES`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import ClassVar, Generic, TypeVar

from maxentaux.errors import InputError
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.sources import join_part
from maxentaux.reading.stated import Momentum, StatedFunction

Container = TypeVar("Container")

LAYOUT_OPTIONS = ("columns", "bin_axis", "point_axis", "points")


@dataclass(frozen=True)
class Part:
    """A function in a file.

    Attributes:
        name: What follows the colon in its source; empty if it is the whole file.
        obstacle: Why it cannot be continued as it stands, or None.
        momentum: Its own, if the file has one such function for each.
        group: The path of its quantity, such as that of a BlockGf. By default its own, less any indices.
    """

    name: str
    obstacle: str | None = None
    momentum: Momentum | None = None
    group: str | None = None


def parts_by_spin_and_momentum(path: str, spins: int, momenta: list[Momentum]) -> list[Part]:
    pairs = product(range(spins), momenta)
    return [Part(join_part(path, f"spin={spin}", k.word), momentum=k, group=path) for spin, k in pairs]


class Format(ABC, Generic[Container]):
    """The way in which one program lays out its functions in one kind of container.

    Attributes:
        name: For people to read.
        container: `TextFile`, `NpyFile`, `NpzFile` or `Hdf5File`. It is shown no others.
        takes: Those of `LAYOUT_OPTIONS` that it has a use for. The others are refused.
        yields_to: Options by which a user asks for the numbers as they are, which leaves the file to a plain format.
        parts_name_quantities: Whether a part says what the function is, so that the file's name is no hint.
        holds_bare_arrays: Whether what is listed as many functions may be the bins of one.
        may_be_anomalous: Whether a fermionic function that changes sign can be an F.
        unit: Of energy, if the program fixes it.
        holds_clusters: Whether it places components in a matrix of sites, and so takes their positions.
    """

    name: ClassVar[str]
    container: type[Container]
    takes: ClassVar[tuple[str, ...]] = ()
    yields_to: ClassVar[tuple[str, ...]] = ()
    parts_name_quantities: ClassVar[bool] = False
    holds_bare_arrays: ClassVar[bool] = False
    may_be_anomalous: ClassVar[bool] = True
    unit: ClassVar[str | None] = None
    holds_clusters: ClassVar[bool] = False

    @abstractmethod
    def recognises(self, file: Container, options: ReadOptions, /) -> bool:
        """Whether the file is of this format. The first format that says so lists its functions."""

    def claims(self, file: Container, part: str, options: ReadOptions, /) -> bool:
        """Whether this format reads the part. What it leaves, such as a raw dataset, goes to the next."""
        return self.recognises(file, options)

    def parts(self, file: Container, within: str, options: ReadOptions, /) -> Iterable[Part]:
        """All functions of the file. A format that lists only some, such as one iteration, heeds `within`."""
        return [Part("")]

    @abstractmethod
    def read(self, file: Container, part: str, options: ReadOptions, /) -> StatedFunction:
        """What the file states of one function.

        Raises:
            NoSuchPartError: `part` names no single function.
            InputError: The file is damaged, or an option does not apply to it.
        """


class SingleFunctionText(Format[TextFile]):
    """A text file with one function, whose columns are fixed."""

    container = TextFile
    takes = ("points",)

    def read(self, file: TextFile, part: str, options: ReadOptions) -> StatedFunction:
        if part:
            raise InputError(f"A file of {self.name} holds one function. Leave out ':{part}'.")
        return self.read_function(file, options)

    @abstractmethod
    def read_function(self, file: TextFile, options: ReadOptions, /) -> StatedFunction: ...
