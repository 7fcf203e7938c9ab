"""The Green package: iterN/G_tau and iterN/Selfenergy, followed by spin=S/k=K.

Their axes are (time, spin, momentum, orbital, orbital), on the sparse times in `mesh`, from 0 to β.
"""

import re
from collections.abc import Iterator

from maxentaux.data.arrays import positive_number
from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.hdf5 import Hdf5File, Node
from maxentaux.reading.errors import NoSuchPartError, check_function_count
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part, parts_by_spin_and_momentum
from maxentaux.reading.sources import split_part
from maxentaux.reading.stated import Momentum, StatedFunction, spin_and_momentum

_ITERATION = re.compile(r"iter(\d{1,9})")
_SELF_ENERGY = "Selfenergy"
_NOTES = {
    "G_tau": "The orbitals need not be orthogonal: the norm is the inverse of their overlap matrix.",
    _SELF_ENERGY: "This is the dynamical part of the self-energy. The static one, Sigma1, was not added.",
}


class Green(Format[Hdf5File]):
    name = "Green"
    container = Hdf5File
    parts_name_quantities = True

    def recognises(self, file: Hdf5File, options: ReadOptions) -> bool:
        return hdf5.child(file.root, "iter") is not None and bool(_iterations(file.root))

    def claims(self, file: Hdf5File, part: str, options: ReadOptions) -> bool:
        words = split_part(part)
        names_quantity = len(words) >= 2 and words[1] in _NOTES and words[2:3] not in (["data"], ["mesh"])
        return names_quantity and self.recognises(file, options)

    def parts(self, file: Hdf5File, within: str, options: ReadOptions) -> Iterator[Part]:
        """Those of the iteration that `within` names, or else of the last one."""
        iterations = _iterations(file.root)
        named = within.partition("/")[0]
        iteration = named if named in iterations else iterations[-1]
        for name in _NOTES:
            group = hdf5.child(file.root, f"{iteration}/{name}")
            if group is not None:
                _, spins, count = _numbers(group).shape[:3]
                check_function_count(name, spins * count)
                yield from parts_by_spin_and_momentum(f"{iteration}/{name}", spins, Momentum.listed(count))

    def read(self, file: Hdf5File, part: str, options: ReadOptions) -> StatedFunction:
        iteration, name, *words = split_part(part)
        group = hdf5.child(file.root, f"{iteration}/{name}")
        if group is None:
            raise NoSuchPartError(f"There is no {iteration}/{name}.")
        stored = _numbers(group)
        length, spins, count = stored.shape[:3]
        spin, k = spin_and_momentum(words, spins, count)
        times = hdf5.real_array(hdf5.required(group, "mesh")).ravel()
        if len(times) != length:
            raise InputError(f"The mesh has {len(times)} times, but the data have {length}. Check the file.")
        return StatedFunction(
            values=stored[:, spin, k],
            points=times,
            indexed=False,
            axis="time",
            statistics="fermion",
            beta=positive_number(times[0] + times[-1], "beta, the first time plus the last,"),
            self_energy=name == _SELF_ENERGY,
            opposite_sign=False,
            notes=[_NOTES[name]],
        )


def _iterations(root: Node) -> list[str]:
    """In ascending order."""
    numbers = {name: int(match[1]) for name in root if (match := _ITERATION.fullmatch(name))}
    return [name for name in sorted(numbers, key=numbers.__getitem__) if hdf5.child(root, f"{name}/G_tau/mesh")]


def _numbers(group: Node) -> hdf5.Numbers:
    return hdf5.with_axes(hdf5.required(group, "data"), "τ", "spin", "k", "orbital", "orbital")


FORMATS = [Green()]
