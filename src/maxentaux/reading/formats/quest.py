"""QUEST's time-dependent measurements, NAME.tdm.out: titled blocks of rows "τ mean +- error".

A part is the title in words between slashes: "Gfun_up/k=3/pair=1,1", or "Gfun/0,0,0.0,0.0,0.0" for the
two orbitals and their displacement. Green functions are positive, and τ = β is usually left out.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from maxentaux.data.arrays import Array
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import parse_number
from maxentaux.reading.containers.text import TextFile
from maxentaux.reading.errors import NoSuchPartError
from maxentaux.reading.infer.digits import roundest_beta
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part
from maxentaux.reading.sources import join_part
from maxentaux.reading.stated import StatedFunction

_QUANTITY = r"(?:Gfun|SxSx|SzSz|Den-Den|[sSd]-wave|Cond)\w*(?: up| dn)?"
_FIRST_BLOCK = re.compile(rf"^ *{_QUANTITY}.*\n\s*0\.0+[ \t(].*\+-", re.MULTILINE)
_TITLE = re.compile(rf"\s*(?P<quantity>{_QUANTITY})(?P<label>.*)")
_PUNCTUATION = re.compile(r"\+-|\+i|[()]")
# A negative number fills its field, and then touches the one before it.
_TOUCHING = re.compile(r"(?<=\d)(?=-\d*\.)")
# An orbital with itself, at any momentum or at no displacement. A title may end in its multiplicity.
_DIAGONAL = re.compile(r"[^/]*(/k=\d+/pair=(\d+),\2|/(\d+),\3(,-?0(\.0*)?)+(,\d{3})?)?")

_WIDTHS = (3, 5)  # τ, and the mean and the error of one part or of two
_TIME_ROUNDING = 1e-5  # the last printed digit
_SUM_RULE_ROUNDING = 2e-6  # of two printed values; a step in τ changes G by far more
_SELF_ENERGY = "SelfEn"
_NO_SELF_ENERGY = "QUEST's self-energy comes from a discrete Fourier transform, which bends its tail; continue Gfun"


@dataclass(frozen=True, eq=False, kw_only=True)
class _Block:
    line: int  # of the title
    rows: Array


class Quest(Format[TextFile]):
    name = "QUEST"
    container = TextFile
    parts_name_quantities = True
    may_be_anomalous = False

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        return _FIRST_BLOCK.search(file.head) is not None

    def parts(self, file: TextFile, within: str, options: ReadOptions) -> Iterator[Part]:
        for name in _blocks(file.text):
            yield Part(name, obstacle=_NO_SELF_ENERGY if _SELF_ENERGY in name else None)

    def read(self, file: TextFile, part: str, options: ReadOptions) -> StatedFunction:
        blocks = _blocks(file.text)
        if part not in blocks:
            raise NoSuchPartError(f"There is no function {part!r}." if part else "The file holds titled blocks.")
        if _SELF_ENERGY in part:
            raise InputError(f"{_NO_SELF_ENERGY}.")
        _, values, error, *imaginary = blocks[part].rows.T
        if imaginary and not _DIAGONAL.fullmatch(part):  # on the diagonal it is only noise
            values = values + 1j * imaginary[0]
            error = error + 1j * imaginary[1]

        times = blocks[part].rows[:, 0]
        steps = len(times) - 1 if _includes_beta(blocks) else len(times)
        stretch = steps / (len(times) - 1)
        if times[-1] <= _TIME_ROUNDING or abs(times - np.linspace(0, times[-1], len(times))).max() > 2 * _TIME_ROUNDING:
            raise InputError(f"The times below line {blocks[part].line} are not equally spaced. Copy the file again.")
        beta = roundest_beta((times[-1] - _TIME_ROUNDING) * stretch, (times[-1] + _TIME_ROUNDING) * stretch)
        is_fermionic = part.startswith("Gfun")
        return StatedFunction(
            values=values,
            error=error if error.any() else None,
            points=np.arange(len(times)) * beta / steps,
            indexed=False,
            axis="time",
            statistics="fermion" if is_fermionic else "boson",
            beta=beta,
            opposite_sign=is_fermionic,
            notes=[f"beta = {beta:.10g} follows from {steps} time slices."],
        )


def _includes_beta(blocks: dict[str, _Block]) -> bool:
    """Whether the first block, which is on the site itself, keeps the sum rule or the symmetry at its ends."""
    name, block = next(iter(blocks.items()))
    first, last = block.rows[[0, -1], 1]
    miss = first + last - 1 if name.startswith("Gfun") else first - last
    return bool(abs(miss) < _SUM_RULE_ROUNDING)


@lru_cache(maxsize=2)  # every function of a file asks for the same blocks
def _blocks(text: str) -> dict[str, _Block]:
    titles: dict[str, int] = {}
    rows: dict[str, list[list[float]]] = {}
    current: list[list[float]] | None = None  # what stands under no known title is dropped
    for number, line in enumerate(text.split("\n"), 1):
        if title := _TITLE.match(line):
            name = _part_name(title["quantity"], title["label"])
            if name in titles:
                raise InputError(f"Line {number} repeats the title of line {titles[name]}. Keep one run in a file.")
            titles[name] = number
            current = rows.setdefault(name, [])
        elif current is not None and line.lstrip()[:1].isdigit():
            current.append(_row(line, number))
        elif line.strip():
            current = None

    length = len(next(iter(rows.values())))
    for name, block in rows.items():
        if len(block) != length or length < 2 or len(set(map(len, block))) > 1:
            raise InputError(
                f"The block at line {titles[name]} is incomplete, so the file looks truncated. Copy it again."
            )
    return {name: _Block(line=titles[name], rows=np.array(block)) for name, block in rows.items()}


def _part_name(quantity: str, label: str) -> str:
    label = re.sub(r"([=,])\s+", r"\1", label).replace("/", " ")
    words = label.split()
    return join_part(quantity.replace(" ", "_"), *words if "=" in label else [",".join(words)])


def _row(line: str, number: int) -> list[float]:
    words = _TOUCHING.sub(" ", _PUNCTUATION.sub(" ", line)).split()
    numbers = [found for found in map(parse_number, words) if found is not None and np.isfinite(found)]
    if len(numbers) != len(words) or len(numbers) not in _WIDTHS or "+-" not in line:
        raise InputError(
            f"Line {number} is not 'τ mean +- error' with finite numbers. Repair it, or copy the file again."
        )
    return numbers


FORMATS = [Quest()]
