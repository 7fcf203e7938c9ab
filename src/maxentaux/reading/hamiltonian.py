"""Wannier90's Hamiltonian, H_mn(k) = Σ_R e^(2πi k·R) H_mn(R)/degeneracy(R).

NAME_hr.dat       a comment, the numbers of orbitals and of vectors R, their degeneracies, and rows "R m n Re Im"
NAME_wsvec.dat    for each "R m n" the number of shifts T, and those: H_mn(R) is shared among the R + T
NAME.win, .wout   the cell
"""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.arrays import Array, dagger, finite_array
from maxentaux.errors import InputError
from maxentaux.reading.containers.table import parse_number
from maxentaux.reading.containers.text import read_text
from maxentaux.reading.errors import LocatedError, located

_ROW = 7  # numbers
_HERMITIAN_WITHIN = 1e-4  # of the largest hopping; the file has six decimals
_K_AT_ONCE = 4096  # bounds the memory of their phases
_BOHR = 0.529177210903  # Å
_SHIFTS_APPLIED = "write_ndegen_applied=.true."  # newer releases can put the shifts into NAME_hr.dat itself
_CELL_IN_WIN = re.compile(r"^\s*begin\s*:?\s*unit_cell_cart(.*?)^\s*end", re.IGNORECASE | re.DOTALL | re.MULTILINE)
_CELL_IN_WOUT = re.compile(r"Lattice Vectors \((\w+)\)\s+a_1(.*)\s+a_2(.*)\s+a_3(.*)")


@dataclass(frozen=True, eq=False, repr=False)
class Hamiltonian:
    """What `load_hamiltonian` returns. Called with reduced momenta of shape (n, 3), it gives H(k) of shape (n, d, d).

    Attributes:
        vectors: The lattice vectors R, as integers of shape (r, 3).
        hoppings: H(R), of shape (r, d, d).
        cell: The primitive vectors as rows, in Å; None if no file states them.

    Examples:
        >>> chain = mx.Hamiltonian(np.array([[-1, 0, 0], [1, 0, 0]]), -np.ones((2, 1, 1)))
        >>> chain([[0, 0, 0], [0.5, 0, 0]]).real.ravel()
        array([-2.,  2.])
    """

    vectors: Array
    hoppings: Array
    cell: Array | None = None

    def __call__(self, k: ArrayLike) -> Array:
        momenta = finite_array(k, "k", real=True)
        if momenta.shape[-1:] != (3,):
            raise InputError(f"k has shape {momenta.shape}. Give three reduced coordinates for each momentum.")
        rows = momenta.reshape(-1, 3)
        chunks = np.array_split(rows, len(rows) // _K_AT_ONCE + 1)
        matrices = [np.tensordot(np.exp(2j * np.pi * (chunk @ self.vectors.T)), self.hoppings, 1) for chunk in chunks]
        return np.concatenate(matrices).reshape(*momenta.shape[:-1], *self.hoppings.shape[1:])

    def __repr__(self) -> str:
        return f"<Hamiltonian: {self.hoppings.shape[1]} orbitals, {len(self.vectors)} lattice vectors>"


def load_hamiltonian(path: str | os.PathLike[str]) -> Hamiltonian:
    """Read Wannier90's NAME_hr.dat, with any NAME_wsvec.dat, NAME.win or NAME.wout beside it.

    Raises:
        InputError: A file is missing, cut or malformed.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("chain_hr.dat").write_text("a chain\\n1\\n2\\n1 1\\n-1 0 0 1 1 -1.0 0.0\\n1 0 0 1 1 -1.0 0.0\\n")
        >>> mx.load_hamiltonian("chain_hr.dat")([0, 0, 0]).real
        array([[-2.]])
    """
    file = Path(path)
    seed = file.name.removesuffix(".gz").removesuffix("_hr.dat")
    with located(file):
        places, amplitudes, size = _hoppings(read_text(file))

    of_shifts = file.with_name(f"{seed}_wsvec.dat")
    if of_shifts.is_file():
        with located(of_shifts):
            places, amplitudes = _shifted(read_text(of_shifts), places, amplitudes)

    vectors, vector_of_row = np.unique(places[:, :3], axis=0, return_inverse=True)
    hoppings = np.zeros((len(vectors), size, size), dtype=complex)
    np.add.at(hoppings, (vector_of_row.ravel(), places[:, 3] - 1, places[:, 4] - 1), amplitudes)

    # Sorted vectors that come in pairs ±R are their own negatives in reverse.
    adjoint = dagger(hoppings[::-1])
    if np.any(vectors != -vectors[::-1]) or abs(hoppings - adjoint).max() > _HERMITIAN_WITHIN * abs(hoppings).max():
        raise LocatedError.at(file, "H(−R) is not the adjoint of H(R), so H(k) is not Hermitian. Check the file.")
    return Hamiltonian(vectors, (hoppings + adjoint) / 2, _cell(file.with_name(seed)))


def _numbers(text: str, first_line: int = 2) -> Array:
    """All of a text that begins at this line of its file."""
    try:
        return finite_array(np.array(text.split(), dtype=float), "The file")
    except ValueError:
        numbers = []
        for line, words in enumerate(map(str.split, text.replace(",", " ").split("\n")), first_line):
            numbers += [parse_number(word) for word in words]
            if None in numbers[len(numbers) - len(words) :]:
                raise InputError(f"Line {line} holds something other than numbers. Repair it.") from None
        return finite_array(np.array(numbers), "The file")


def _hoppings(text: str) -> tuple[Array, Array, int]:
    """The rows (R, m, n), their amplitudes divided by the degeneracy, and the number of orbitals."""
    numbers = _numbers(text.partition("\n")[2])
    if len(numbers) < 2 or np.any(numbers[:2] % 1) or numbers[:2].min() < 1:
        raise InputError(
            "Lines 2 and 3 do not count the orbitals and the lattice vectors. Give Wannier90's NAME_hr.dat."
        )
    size, count = (int(number) for number in numbers[:2])
    expected = 2 + count + _ROW * count * size**2
    if len(numbers) != expected or _ends_within_a_number(text):
        raise InputError(
            f"There are {len(numbers)} numbers, and {size} orbitals on {count} lattice vectors need {expected} whole "
            "ones. The file is truncated or damaged: copy it again."
        )

    degeneracies = numbers[2 : 2 + count]
    rows = numbers[2 + count :].reshape(count, size**2, _ROW)
    pairs = np.sort((rows[..., 3] - 1) * size + rows[..., 4] - 1, axis=1)
    are_blocks = np.all(rows[..., :3] == rows[:, :1, :3]) and np.all(pairs == np.arange(size**2))
    if not are_blocks or np.any(rows[..., :5] % 1) or rows[..., 3:5].min() < 1 or degeneracies.min() < 1:
        raise InputError("The rows do not list every pair of orbitals once for each lattice vector. Check the file.")

    amplitudes = (rows[..., 5] + 1j * rows[..., 6]) / degeneracies[:, None]
    return rows[..., :5].reshape(-1, 5).astype(int), amplitudes.ravel(), size


def _ends_within_a_number(text: str) -> bool:
    """The last number has fewer decimals than the real part before it."""
    real, imaginary = text.rsplit(maxsplit=2)[-2:]
    return not text[-1].isspace() and len(imaginary.partition(".")[2]) < len(real.partition(".")[2])


def _shifted(text: str, places: Array, amplitudes: Array) -> tuple[Array, Array]:
    header, _, body = text.partition("\n")
    if _SHIFTS_APPLIED in header:
        return places, amplitudes

    numbers = _numbers(body).astype(int).tolist()
    shifts = {}
    start = 0
    while start + 6 < len(numbers) and numbers[start + 5] > 0:
        end = start + 6 + 3 * numbers[start + 5]
        shifts[tuple(numbers[start : start + 5])] = numbers[start + 6 : end]
        start = end
    keys = list(map(tuple, places.tolist()))
    if start != len(numbers) or shifts.keys() != set(keys):
        raise InputError(
            "This does not list the hoppings of NAME_hr.dat. It is truncated or of another run: copy it again."
        )

    counts = np.array([len(shifts[key]) // 3 for key in keys])
    shifted = np.repeat(places, counts, axis=0)
    shifted[:, :3] += np.concatenate([shifts[key] for key in keys]).reshape(-1, 3)
    return shifted, np.repeat(amplitudes / counts, counts)


def _cell(seed: Path) -> Array | None:
    for suffix, pattern in ((".win", _CELL_IN_WIN), (".wout", _CELL_IN_WOUT)):
        file = seed.with_name(seed.name + suffix)
        with located(file):
            found = pattern.search(re.sub(r"[!#].*", "", read_text(file))) if file.is_file() else None
            if found is None:
                continue
            words = " ".join(found.groups()).lower().replace(",", " ").split()
            numbers = [number for number in map(parse_number, words) if number is not None]
            if len(numbers) != 9 or not abs(np.linalg.det(np.reshape(numbers, (3, 3)))) > 0:
                raise InputError("The cell is not three independent vectors of three numbers. Repair it.")
            return np.asarray(np.reshape(numbers, (3, 3)) * (_BOHR if "bohr" in words else 1.0))
    return None
