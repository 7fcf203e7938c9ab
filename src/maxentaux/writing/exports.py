"""Retarded functions in the files that other programs read back."""

import io
import warnings
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

import maxentaux
from maxentaux.data.abstract import Data, blocks_of
from maxentaux.data.arrays import Array, as_matrices
from maxentaux.data.origin import Origin
from maxentaux.errors import ContinuationWarning, InputError
from maxentaux.reading.containers.hdf5 import Node
from maxentaux.reading.containers.table import read_table
from maxentaux.result.elements import function_symbol
from maxentaux.result.means import mean_retarded
from maxentaux.spectrum import Spectrum
from maxentaux.writing.atomic import Place, check_folder, write_file
from maxentaux.writing.hdf5 import new_hdf5_file
from maxentaux.writing.mesh import checked_output_grid, even_mesh, graded_mesh, reach_of_bands
from maxentaux.writing.result_file import NamedSpectra, one_word

# ────────────────────────────────────────
# Retarded functions on a mesh, cut into the blocks that their program knows.


@dataclass(frozen=True, eq=False, kw_only=True)
class RetardedBlock:
    """One block of one impurity.

    Attributes:
        symbol: "Sigma" or "G".
        values: Shape (N, d, d), with all of Σ∞, and without any double counting taken off.
    """

    name: str
    symbol: str
    values: Array
    origin: Origin


def retarded_blocks(spectra: NamedSpectra, omega: Array) -> list[RetardedBlock]:
    """In order. Blocks of one impurity that share a name get that of their function before it."""
    owned = [(name, block) for name, spectrum in spectra.items() for block in _blocks_of(name, spectrum, omega)]
    places = {(block.origin.impurity, block.name) for _, block in owned}
    if len(places) == len(owned):
        return [block for _, block in owned]
    return [replace(block, name=f"{one_word(name)}_{block.name}") for name, block in owned]


def _blocks_of(name: str, spectrum: Spectrum, omega: Array) -> list[RetardedBlock]:
    values = as_matrices(mean_retarded(spectrum, omega)) + spectrum.data._taken_out
    symbol = function_symbol(spectrum).ascii
    return [
        RetardedBlock(name=block, symbol=symbol, values=values[:, rows, rows], origin=spectrum.structure.origin)
        for block, rows in blocks_of(spectrum.data) or [(one_word(name), slice(None))]
    ]


# ────────────────────────────────────────
# What an export has to do. A new one is a subclass, and an entry in `EXPORTS`.

_ROWS_COMPARED = 4  # with the Matsubara frequencies, of which later ones may be sparse
_PRINTED = 1e-3  # relative: admits frequencies that were printed with four digits


class Export(ABC):
    """The file in which one program expects its functions on the real axis.

    Attributes:
        name: What `--export` takes.
        file_name: The program's own.
        needs_even_steps: Whether it stores or assumes a uniform mesh.
        needs_self_energy: Whether it has no place for a Green function.
        goes_by_order: Whether only their order tells the functions apart.
    """

    name: ClassVar[str]
    file_name: ClassVar[str]
    needs_even_steps: ClassVar[bool] = True
    needs_self_energy: ClassVar[bool] = True
    goes_by_order: ClassVar[bool] = True

    def check_data(self, name: str, data: Data) -> None:
        """Refuse a function that the file cannot hold."""
        if data.statistics != "fermion":
            raise InputError("An export is for fermions. For a TRIQS archive of one bosonic function give --triqs.")

    def check_replaceable(self, path: Path) -> None:  # noqa: B027 - most files may be replaced on request
        """Refuse an existing file that not even `force` may replace."""

    def default_mesh(self, spectra: Collection[Spectrum]) -> Array:
        return even_mesh(spectra, reach_of_bands(spectra))

    @abstractmethod
    def content(self, blocks: Sequence[RetardedBlock], omega: Array) -> bytes: ...

    @abstractmethod
    def advice(self, blocks: Sequence[RetardedBlock]) -> str:
        """What the file holds of Σ∞ and the double counting, and what to do with it."""


class ColumnExport(Export):
    """A text file of ω, and then Re and Im of each orbital."""

    needs_even_steps = False

    def check_data(self, name: str, data: Data) -> None:
        super().check_data(name, data)
        is_off_diagonal = ~np.eye(data.size, dtype=bool)
        if as_matrices(data.values)[:, is_off_diagonal].any():
            raise InputError(
                f"{self.file_name} has one pair of columns for each orbital, but function {name} has "
                "off-diagonal elements, which would be lost. Export for triqs or dcore instead."
            )

    def check_replaceable(self, path: Path) -> None:
        """eDMFT's impurity solver calls its Matsubara self-energy Sig.out too."""
        try:
            first_column = read_table(path).column(0)[:_ROWS_COMPARED]
        except InputError:
            return
        odd_numbers = np.arange(1, 2 * len(first_column), 2)
        if first_column[0] > 0 and np.allclose(first_column / first_column[0], odd_numbers, rtol=_PRINTED):
            raise InputError(f"{path} holds Matsubara data, and is never overwritten. Write to another place.")

    @staticmethod
    def table(header: Iterable[str], omega: Array, matrices: Iterable[Array]) -> bytes:
        """`matrices` have the shape (N, d, d), and their diagonals are written."""
        columns = [omega]
        for matrix in matrices:
            for orbital in np.diagonal(matrix, axis1=1, axis2=2).T:
                columns += [orbital.real, orbital.imag]
        text = io.BytesIO()
        text.writelines(f"{line}\n".encode() for line in header)
        np.savetxt(text, np.column_stack(columns), fmt="%.15e")
        return text.getvalue()


# ────────────────────────────────────────
# Retarded functions as a TRIQS `Gf` or `BlockGf` on a `MeshReFreq`, in the layout of TRIQS 3.2.
#
# TRIQS itself is not needed.

_MARK = "maxentaux_version"
_COUNT = "maxentaux_objects"  # of an export: how many groups and datasets it was written with


class Triqs(Export):
    """A `BlockGf` for each impurity, with blocks of shape (N, d, d) also for d = 1."""

    name = "triqs"
    file_name = "triqs.h5"
    needs_self_energy = False
    goes_by_order = False

    def check_replaceable(self, path: Path) -> None:
        if not is_own_archive(path):
            raise InputError(f"{path} holds data of your own, and is never overwritten. Write to another place.")

    def path_of(self, impurity: int, blocks: Sequence[RetardedBlock]) -> str:
        name = f"{blocks[0].symbol}_w"
        is_the_only_one = all(block.origin.impurity == 0 for block in blocks)
        return name if is_the_only_one else f"{name}_{impurity}"

    def content(self, blocks: Sequence[RetardedBlock], omega: Array) -> bytes:
        import h5py

        image = io.BytesIO()
        with h5py.File(image, "w") as file:
            for impurity in _impurities(blocks):
                own = [block for block in blocks if block.origin.impurity == impurity]
                _write_block_gf(file.create_group(self.path_of(impurity, blocks)), own, omega)
            file.attrs[_MARK] = maxentaux.__version__
            file.attrs[_COUNT] = _count_objects(file)
        return image.getvalue()

    def advice(self, blocks: Sequence[RetardedBlock]) -> str:
        paths = ", ".join(self.path_of(impurity, blocks) for impurity in _impurities(blocks))
        return f"It holds the BlockGf {paths}. Any Σ∞ is included, and no double counting is taken off."


def save_triqs(spectrum: Spectrum, path: Place, omega: Array, *, force: bool = False) -> None:
    """An archive with one function, G_w, Sigma_w or chi_w, as means over the cells of the uniform grid `omega`."""
    values = mean_retarded(spectrum, omega) + spectrum.data._taken_out
    with new_hdf5_file(path, force=force) as file:
        file.attrs[_MARK] = maxentaux.__version__
        _write_gf(file.create_group(f"{function_symbol(spectrum).ascii}_w"), values, omega)


def is_own_archive(path: Path) -> bool:
    """Whether this module wrote the file, and nothing has been added since."""
    import h5py

    try:
        with h5py.File(path, "r") as file:
            if _COUNT in file.attrs:
                return bool(file.attrs[_COUNT] == _count_objects(file))
            return _MARK in file.attrs and len(file) == 1
    except OSError:
        return False


def _impurities(blocks: Sequence[RetardedBlock]) -> list[int]:
    return sorted({block.origin.impurity for block in blocks})


def _count_objects(file: Node) -> int:
    names: list[str] = []
    file.visit(names.append)
    return len(names)


def _write_block_gf(group: Node, blocks: Sequence[RetardedBlock], omega: Array) -> None:
    group.attrs["Format"] = "BlockGf"
    names = group.create_group("block_names")
    names.attrs["Format"] = "List"
    for number, block in enumerate(blocks):
        names[str(number)] = block.name
        _write_gf(group.create_group(block.name), block.values, omega)


def _write_gf(group: Node, values: Array, omega: Array) -> None:
    group.attrs["Format"] = "Gf"
    group["data"] = np.stack([values.real, values.imag], axis=-1)
    group["data"].attrs["__complex__"] = "1"
    mesh = group.create_group("mesh")
    mesh.attrs["Format"] = "MeshReFreq"
    mesh["min"] = float(omega[0])
    mesh["max"] = float(omega[-1])
    mesh["size"] = np.int64(len(omega))


# ────────────────────────────────────────
# What solid_dmft's post-processing reads: a TRIQS `BlockGf` for each impurity, at a fixed path.

_GROUP = "DMFT_results/last_iter"


class SolidDmft(Triqs):
    name = "solid_dmft"
    needs_self_energy = True

    def path_of(self, impurity: int, blocks: Sequence[RetardedBlock]) -> str:
        return f"{_GROUP}/Sigma_maxent_{impurity}"

    def advice(self, blocks: Sequence[RetardedBlock]) -> str:
        return (
            "It includes Σ∞, and solid_dmft takes off the double counting. "
            f"Copy each {_GROUP}/Sigma_maxent_N to the same place in the run's archive, as with h5copy."
        )


# ────────────────────────────────────────
# DCore's `sigma_w.npz`: `omega`, and data0, data1, … of shape (N, d, d), by shell and spin.


class Dcore(Export):
    name = "dcore"
    file_name = "sigma_w.npz"

    def content(self, blocks: Sequence[RetardedBlock], omega: Array) -> bytes:
        arrays: dict[str, Any] = {f"data{number}": block.values for number, block in enumerate(blocks)}
        image = io.BytesIO()
        np.savez(image, omega=omega, **arrays)
        return image.getvalue()

    def advice(self, blocks: Sequence[RetardedBlock]) -> str:
        return (
            "It includes Σ∞, and DCore takes off the double counting. "
            "Put it in DCore's folder post, and run dcore_spectrum without dcore_anacont."
        )


# ────────────────────────────────────────
# eDMFT's `Sig.out`: the lines s_oo and Edc of the input, then ω, and Re and Im of each orbital.

_POINTS = 800  # dense near zero but without it, like the mesh of eDMFT's own continuation


class Edmft(ColumnExport):
    name = "edmft"
    file_name = "Sig.out"

    def default_mesh(self, spectra: Collection[Spectrum]) -> Array:
        return graded_mesh(spectra, _POINTS, reach_of_bands(spectra))

    def content(self, blocks: Sequence[RetardedBlock], omega: Array) -> bytes:
        if not _all_state_constants(blocks):
            return self.table([], omega, [block.values for block in blocks])
        shifted = blocks[0].origin.shifted
        others = [[], []] if shifted is None else shifted.tolist()
        header = [f"# s_oo= {[block.origin.stated_constant for block in blocks] + others[0]}"]
        double_counting = [block.origin.double_counting for block in blocks]
        if None not in double_counting:
            header.append(f"# Edc= {double_counting + others[-1]}")
        # Σ − s_oo tends to whatever the fitted Σ∞ differs from s_oo by.
        return self.table(header, omega, [block.values - np.asarray(block.origin.stated_constant) for block in blocks])

    def advice(self, blocks: Sequence[RetardedBlock]) -> str:
        if _all_state_constants(blocks):
            return "Its header is the input's, and its columns are Σ − s_oo. Copy it to sig.inp."
        return (
            "The input stated no s_oo and Edc, so it has no header, and its columns keep the input's constant. "
            "For a file that can replace sig.inp, continue sig.inp or Sig.average."
        )


def _all_state_constants(blocks: Sequence[RetardedBlock]) -> bool:
    return all(block.origin.stated_constant is not None for block in blocks)


# ────────────────────────────────────────
# ComDMFT's `sig_realaxis.dat`: one header line, then ω, and Re and Im of each orbital.


class Comdmft(ColumnExport):
    name = "comdmft"
    file_name = "sig_realaxis.dat"

    def content(self, blocks: Sequence[RetardedBlock], omega: Array) -> bytes:
        header = "# omega, then Re Sig and Im Sig of each orbital"
        return self.table([header], omega, [block.values for block in blocks])

    def advice(self, blocks: Sequence[RetardedBlock]) -> str:
        return "It includes Σ∞, and no double counting is taken off. Name it as 'self energy' in comdmft.ini."


# ────────────────────────────────────────
# The programs that can be exported for, and the steps that all exports share.

EXPORTS: dict[str, Export] = {each.name: each for each in (Triqs(), SolidDmft(), Dcore(), Edmft(), Comdmft())}
UNNAMED = "0"  # a function that comes alone


def export_for(program: str) -> Export:
    if not isinstance(program, str) or program not in EXPORTS:
        raise InputError(f"export (--export) is {program!r}. The choices are: {', '.join(EXPORTS)}.")
    return EXPORTS[program]


@dataclass(frozen=True, eq=False, kw_only=True)
class ExportFile:
    """One export into a folder.

    Attributes:
        omega: The mesh, if not the program's default.
        inputs: Files that are never touched.
    """

    export: Export
    folder: Path
    omega: Array | None = None
    inputs: tuple[Path, ...] = ()
    force: bool = False

    @property
    def path(self) -> Path:
        return self.folder / self.export.file_name

    def check(self, functions: Mapping[str, Data], *, are_self_energies: bool) -> None:
        """Refuse whatever would keep the file from being written. This needs no spectrum yet."""
        for name, data in functions.items():
            self.export.check_data(name, data)
        if self.export.needs_self_energy and not are_self_energies:
            raise InputError(
                f"{self.export.name} reads a self-energy. If this is one, continue it with --self-energy "
                "(in Python, self_energy). A Green function can be exported for triqs."
            )
        self._given_mesh()
        if self.path.is_file():
            self.export.check_replaceable(self.path)
        check_folder(self.folder, [self.path.name], self.force, self.inputs)

    def write(self, spectra: NamedSpectra) -> str:
        """Returns a few sentences on what the file holds, and on what to do with it."""
        self.check(
            {name: spectrum.data for name, spectrum in spectra.items()},
            are_self_energies=all(spectrum.structure.self_energy for spectrum in spectra.values()),
        )
        omega = self._given_mesh()
        if omega is None:
            omega = self.export.default_mesh(spectra.values())
        blocks = retarded_blocks(spectra, omega)
        write_file(self.path, self.export.content(blocks, omega), force=self.force)
        if self.export.goes_by_order:
            self._warn_if_incomplete(blocks)
        mesh = f"{len(omega)} frequencies from {omega[0]:.4g} to {omega[-1]:.4g}"
        return f"It has {mesh}. {self.export.advice(blocks)}"

    def _given_mesh(self) -> Array | None:
        if self.omega is None:
            return None
        return checked_output_grid(self.omega, uniform=self.export.needs_even_steps)

    def _warn_if_incomplete(self, blocks: Sequence[RetardedBlock]) -> None:
        expected = max(block.origin.functions_in_file or 0 for block in blocks)
        if len(blocks) < expected:
            warnings.warn(
                f"{self.path.name} holds {len(blocks)} of the input's {expected} functions, but "
                f"{self.export.name} expects all of them in order. Continue the whole file.",
                ContinuationWarning,
                stacklevel=4,
            )
