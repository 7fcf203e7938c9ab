"""A continued self-energy on the orbitals of a Hamiltonian: which spin and orbitals each block acts on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from maxentaux.data.abstract import blocks_of
from maxentaux.data.arrays import Array, finite_array
from maxentaux.data.origin import spin_in
from maxentaux.errors import InputError
from maxentaux.physics.requirements import require_self_energy
from maxentaux.reading.errors import spelt
from maxentaux.result import integrals
from maxentaux.spectrum import Spectrum

SelfEnergies = Spectrum | Mapping[str, Spectrum]


@dataclass(frozen=True, eq=False)
class _Piece:
    """These `rows` of a spectrum."""

    name: str
    spectrum: Spectrum
    rows: Array


class Embedding:
    """Σ − double counting, for each spin, as a matrix of the Hamiltonian's `size` or a Nambu matrix of twice that.

    Attributes:
        spins: 2 if the blocks are named after both, and else 1.
        is_uniform: The same function acts on every orbital.
    """

    def __init__(
        self,
        sigma: SelfEnergies,
        size: int,
        orbitals: Sequence[int] | None,
        double_counting: ArrayLike,
        *,
        adds_holes: bool,
    ) -> None:
        spectra = named_self_energies(sigma)
        self.first = next(iter(spectra.values()))
        self.size = size
        self.adds_holes = adds_holes
        self._orbitals = _checked_orbitals(orbitals, size)
        self._by_spin = _by_spin(spectra, whole=adds_holes)
        self._blocks = 2 if adds_holes else 1
        self.spins = len(self._by_spin)
        self.spectra = list(spectra.values())

        sizes = {sum(len(piece.rows) for piece in pieces) // self._blocks for pieces in self._by_spin}
        if not sizes <= {1, len(self._orbitals)}:
            raise InputError(
                f"The self-energy has {max(sizes)} orbitals for each spin, and should act on {len(self._orbitals)} of "
                f"the Hamiltonian. Give {spelt('orbitals')}: the numbers of the correlated ones, from 0."
            )
        shift = finite_array(double_counting, "double_counting", real=True)
        if shift.shape not in ((), self._orbitals.shape):
            raise InputError("double_counting must be one number, or one for each correlated orbital.")
        self._double_counting = np.zeros(size)
        self._double_counting[self._orbitals] = shift
        self.is_uniform = sizes == {1} and len(self._orbitals) == size and np.ptp(self._double_counting) == 0

    @property
    def charge(self) -> Array:
        """1 for each row of a particle, and −1 for each of a hole."""
        return np.repeat([1.0, -1.0][: self._blocks], self.size)

    def values(self, z: Array) -> Array:
        """Shape (*z.shape, spins, D, D)."""
        parts = {id(each): integrals.retarded_at(each, z)(each) + each.data._taken_out for each in self.spectra}
        return np.asarray(self._placed(parts) - np.diag(self.charge * np.tile(self._double_counting, self._blocks)))

    def changes(self, z: Array) -> Iterator[Array]:
        """Those of `values` that the draws of the errors cause, for each set of spectra that are independent."""
        groups: dict[bytes, list[Spectrum]] = {}
        for each in self.spectra:  # copies move together
            groups.setdefault(each.values.tobytes(), []).append(each)
        for first, *copies in groups.values():
            retarded = integrals.retarded_at(first, z)
            draws = first._changes(retarded, retarded(first))
            still = {id(each): np.zeros((*draws.shape[:-2], each.data.size, each.data.size)) for each in self.spectra}
            yield self._placed(still | dict.fromkeys(map(id, [first, *copies]), draws))

    def _placed(self, parts: Mapping[int, Array]) -> Array:
        """From the matrices of each spectrum."""
        leading = next(iter(parts.values())).shape[:-2]
        whole = self._blocks * self.size
        placed = np.zeros((*leading, self.spins, whole, whole), dtype=complex)
        for spin, pieces in enumerate(self._by_spin):
            for piece, orbitals in self._places(pieces):
                rows = np.concatenate([orbitals + block * self.size for block in range(self._blocks)])
                placed[..., spin, rows[:, None], rows] = parts[id(piece.spectrum)][..., piece.rows[:, None], piece.rows]
        return placed

    def _places(self, pieces: list[_Piece]) -> Iterator[tuple[_Piece, Array]]:
        """The pieces fill the correlated orbitals in order. That of a single orbital serves each of them."""
        sizes = [len(piece.rows) // self._blocks for piece in pieces]
        if sizes == [1]:
            return ((pieces[0], orbital) for orbital in self._orbitals[:, None])
        return zip(pieces, np.split(self._orbitals, np.cumsum(sizes)[:-1]), strict=True)


def named_self_energies(sigma: SelfEnergies) -> dict[str, Spectrum]:
    spectra = dict(sigma) if isinstance(sigma, Mapping) else {"": sigma}
    if not spectra:
        raise InputError("There are no self-energies. Give at least one.")
    for spectrum in spectra.values():
        require_self_energy(spectrum, "A lattice")
    if len({spectrum.data.beta for spectrum in spectra.values()}) > 1:
        raise InputError("The self-energies differ in beta. Give those of one run.")
    return spectra


def _checked_orbitals(orbitals: Sequence[int] | None, size: int) -> Array:
    chosen = np.arange(size) if orbitals is None else np.asarray(orbitals)
    is_list = chosen.ndim == 1 and chosen.dtype.kind in "iu" and 0 < len(set(chosen.tolist())) == len(chosen)
    if not is_list or chosen.min() < 0 or chosen.max() >= size:
        raise InputError(f"{spelt('orbitals')} must name different orbitals of the Hamiltonian, from 0 to {size - 1}.")
    return chosen


def _by_spin(spectra: Mapping[str, Spectrum], *, whole: bool) -> list[list[_Piece]]:
    """One list, or one for each spin if the names show them. A matrix is split into its blocks, unless `whole`."""
    pieces = []
    for name, spectrum in spectra.items():
        piece = _Piece(name, spectrum, np.arange(spectrum.data.size))
        blocks = [] if whole else blocks_of(spectrum.data)
        if len(blocks) > 1:
            pieces += [replace(piece, name=block, rows=piece.rows[rows]) for block, rows in blocks]
        else:
            pieces.append(piece)

    spins = [spin_in(piece.name) for piece in pieces]
    if None in spins or len(set(spins)) == 1:
        return [pieces]
    return [[piece for piece, own in zip(pieces, spins, strict=True) if own == spin] for spin in (0, 1)]
