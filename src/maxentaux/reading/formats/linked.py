"""The function of a cluster, from the few components that its symmetry leaves.

Links say which component stands at which place of the matrix of sites. The parts of a cluster are
that whole matrix, "sites", and its diagonal blocks at the cluster momenta, such as "K=pi,0".
"""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.data.builders.change_of_basis import at_momentum
from maxentaux.data.builders.nambu import nambu
from maxentaux.data.origin import Origin
from maxentaux.data.uncertainty import StatedUncertainty
from maxentaux.data.validation import FEWEST_POINTS
from maxentaux.errors import InputError
from maxentaux.reading.companions import numbers_of_matrix, words_of_matrix
from maxentaux.reading.containers.base import File
from maxentaux.reading.dispatch import read_source
from maxentaux.reading.errors import NoSuchPartError, check_array_size, spelt
from maxentaux.reading.options import ReadOptions, Role
from maxentaux.reading.protocol import LAYOUT_OPTIONS, Format, Part
from maxentaux.reading.sources import join_part, join_source
from maxentaux.reading.stated import Momentum, StatedFunction

# ────────────────────────────────────────
# Which component stands at which place of a matrix of sites.
#
# A link is the name of a component, perhaps with "-" before it or "*" after it for the complex
# conjugate; or "." or "empty" for zero.

_EMPTY = (".", "empty")


@dataclass(frozen=True, eq=False, kw_only=True)
class Links:
    """Square arrays, with an empty name for zero."""

    names: Array
    signs: Array
    conjugated: Array

    @classmethod
    def of(cls, given: Any, option: str, files: list[Path]) -> "Links":
        """`given` is the value of the option. A file joins `files`."""
        words = words_of_matrix(given, option, files)
        if len(words) != len(words[0]):
            raise InputError(f"{spelt(option)} is {len(words)}×{len(words[0])}. Give a row and a column for each site.")
        if len(words) == 1 and re.search(r"\.[A-Za-z]+$", words[0][0]):
            raise InputError(f"{spelt(option)} is {words[0][0]!r}, but there is no such file. Check its name.")
        names = [["" if word in _EMPTY else word.lstrip("+-").removesuffix("*") for word in row] for row in words]
        return cls(
            names=np.array(names, dtype=object),
            signs=np.where(np.char.startswith(words, "-"), -1, 1),
            conjugated=np.char.endswith(words, "*"),
        )

    @property
    def size(self) -> int:
        return len(self.names)

    def components(self) -> list[str]:
        return [name for name in dict.fromkeys(self.names.flat) if name]


def site_matrix(links: Links, components: dict[str, Data]) -> Data:
    """From scalar functions on the same points, with their noise. The first says what the matrix is."""
    first = next(iter(components.values()))
    count = len(first.values)
    check_array_size((count, links.size, links.size), np.dtype(complex).itemsize)

    def filled(series: dict[str, Any]) -> Array:
        zero = np.zeros_like(next(iter(series.values())))
        by_place = np.array([[series.get(name, zero) for name in row] for row in links.names])
        placed = np.moveaxis(by_place, (0, 1), (-2, -1))
        return np.asarray(links.signs * np.where(links.conjugated, placed.conj(), placed))

    values = filled({name: data.values for name, data in components.items()})
    noise: dict[str, Any] = {}
    if first._uncertainty is not None:
        noise = _uncertainty(links, components, first._uncertainty, like=values).keywords()
    bins = {name: data.bins for name, data in components.items() if data.bins is not None}
    if len(bins) == len(components) and len(set(map(len, bins.values()))) == 1:
        noise["bins"] = filled(bins)
    return first._with_values(values, structure=replace(first.structure, origin=Origin()), **noise)


def _uncertainty(
    links: Links, components: dict[str, Data], default: StatedUncertainty, like: Array
) -> StatedUncertainty:
    """A component without errors gets the `default`."""
    ones = np.ones(default.count)

    def of_place(name: str, is_conjugated: bool) -> StatedUncertainty:
        if not name:
            return default.scaled(0.0)
        stated = components[name]._uncertainty or default
        return stated.with_signs(ones, -ones) if is_conjugated else stated

    blocks = [list(map(of_place, names, marks)) for names, marks in zip(links.names, links.conjugated, strict=True)]
    return StatedUncertainty.of_blocks(blocks, like)


# ────────────────────────────────────────
# The function of a cluster, from the few components that its symmetry leaves.

WHOLE = "sites"

_USUAL_SITES = {1: [[0]], 2: [[0], [1]], 4: [[0, 0], [1, 0], [1, 1], [0, 1]]}
_VISIBLE_COUPLING = 1e-6  # relative to the block itself; less is the rounding of printed numbers


@dataclass(frozen=True, kw_only=True)
class Cluster:
    """`anomalous` is None in the normal state. `files` are those that the links and the sites came from."""

    normal: Links
    anomalous: Links | None
    sites: Array | None
    files: tuple[Path, ...]

    @classmethod
    def of(cls, normal: Any, anomalous: Any, options: ReadOptions) -> "Cluster":
        files: list[Path] = []
        normal_links = Links.of(normal, "links", files)
        anomalous_links = None if anomalous is None else Links.of(anomalous, "anomalous_links", files)
        size = normal_links.size
        if not all(normal_links.names.diagonal()):
            raise InputError(f"{spelt('links')} leaves a place on the diagonal empty. Name a component for each site.")
        if anomalous_links is not None and anomalous_links.size != size:
            raise InputError(f"The links are for {size} sites, and the anomalous ones for {anomalous_links.size}.")
        if anomalous_links is not None and not anomalous_links.components():
            anomalous_links = None
        sites = None if options.sites is None else numbers_of_matrix(options.sites, "sites", files).real
        if sites is not None and len(sites) != size:
            raise InputError(f"{spelt('sites')} has {len(sites)} rows, but the links have {size}. Give one for each.")
        return cls(normal=normal_links, anomalous=anomalous_links, sites=sites, files=tuple(files))

    def parts(self, group: str) -> list[Part]:
        """The momenta; or, where the positions of the sites are unknown, the whole matrix."""
        momenta = self._momenta()
        if not momenta:
            return [Part(join_part(group, WHOLE))]
        return [Part(join_part(group, word), momentum=momentum, group=group) for word, momentum in momenta.items()]

    def read(self, path: Path, part: str, options: ReadOptions) -> StatedFunction:
        options.refuse("a cluster", "element", "covariance")
        momenta = self._momenta()
        group, word = split_cluster_part(part)
        word = word.replace("π", "pi")
        if word != WHOLE and word not in momenta:
            if not momenta:
                raise NoSuchPartError(f"The momenta of this cluster are unknown. Give {spelt('sites')} on a rectangle.")
            raise NoSuchPartError(f"The cluster has a function at each momentum, and their matrix {WHOLE!r}.")

        components, notes, files = self._components(path, group, options)
        data = site_matrix(self.normal, components)
        if self.anomalous is not None:
            data = nambu(data, site_matrix(self.anomalous, components))
        if word != WHOLE:
            if self.sites is None:
                notes.append(
                    f"The sites were taken to lie at {self._positions().tolist()}; else give {spelt('sites')}."
                )
            data = self._at(momenta[word], data)
        return StatedFunction(values=data.values, finished=data, notes=notes, files=[*self.files, *files])

    def _components(
        self, path: Path, group: str, options: ReadOptions
    ) -> tuple[dict[str, Data], list[str], list[Path]]:
        """Each has the mesh and the sign of the first on the diagonal. With the notes, and the files read."""
        options = replace(options, links=None, anomalous_links=None, sites=None, basis=None, level=None)
        first_name = self.normal.names[0, 0]
        first = read_source(join_source(path, join_part(group, first_name)), replace(options, role="normal"))
        shared = replace(
            options,
            beta=first.data.beta,
            statistics=first.data.statistics,
            axis=first.data.axis,
            flip_sign=first.sign.flipped,
            im_first=first.im_first,
        )
        components = {first_name: first.data}
        for name in self.normal.components() + ([] if self.anomalous is None else self.anomalous.components()):
            if name not in components:
                role: Role = "normal" if name in self.normal.names.diagonal() else "anomalous"
                components[name] = read_source(
                    join_source(path, join_part(group, name)), replace(shared, role=role)
                ).data
        for name, data in components.items():
            same_points = data.values.shape == first.data.values.shape and np.allclose(data.points, first.data.points)
            if data.size != 1 or not same_points:
                raise InputError(f"The component {name!r} is no scalar on the points of {first_name!r}. Check it.")

        notes = [*first.data.notes, f"The matrix of {self.normal.size} sites was filled with {', '.join(components)}."]
        return _measured(components, notes), notes, list(first.files)

    def _positions(self) -> Array:
        """Empty if they are not given, and the links do not suit the usual ones."""
        if self.sites is not None:
            return self.sites
        size = self.normal.size
        from_first = self.normal.names[0]
        # Round a plaquette the neighbours of site 0 are 1 and 3. If they are 1 and 2, the order is another.
        has_other_order = size == 4 and from_first[1] == from_first[2] != from_first[3]
        return np.array([] if has_other_order else _USUAL_SITES.get(size, []))

    def _momenta(self) -> dict[str, Momentum]:
        """K = 2π(i/L_x, j/L_y, …) by name, if the sites fill a rectangle of the unit lattice."""
        positions = self._positions()
        if not positions.size:
            return {}
        steps = positions - positions.min(axis=0)
        lengths = steps.max(axis=0) + 1
        is_on_lattice = np.array_equal(steps, steps.round())
        if not is_on_lattice or not lengths.prod() == len(steps) == len(np.unique(steps, axis=0)):
            return {}
        # K_x changes fastest.
        in_pi = [2 * np.array(index[::-1]) / lengths for index in np.ndindex(*lengths[::-1].astype(int))]
        momenta = Momentum.listed(len(in_pi), np.pi * np.array(in_pi))
        return {_word(vector): momentum for vector, momentum in zip(in_pi, momenta, strict=True)}

    def _at(self, momentum: Momentum, whole: Data) -> Data:
        positions = self._positions()
        assert momentum.vector is not None
        block = at_momentum(whole, momentum.vector, positions)
        # For a wave u that nothing couples to, G u = u G(K).
        wave = np.exp(1j * positions @ momentum.vector) / np.sqrt(len(positions))
        waves = np.kron(np.eye(block.size), wave[:, None])
        lowest = np.atleast_2d(block.values[0])
        coupling = np.linalg.norm(np.atleast_2d(whole.values[0]) @ waves - waves @ lowest)
        if coupling <= _VISIBLE_COUPLING * np.linalg.norm(lowest):
            return block
        note = (
            f"K = {momentum.label} couples to other momenta, by {coupling:.2g} at the first point. "
            f"This is its diagonal block; the part {WHOLE!r} keeps the coupling."
        )
        return block._replace(notes=(*block.notes, note))


def _word(in_pi: Array) -> str:
    return "K=" + ",".join({0: "0", 1: "pi"}.get(component, f"{component:.4g}pi") for component in in_pi)


def _measured(components: dict[str, Data], notes: list[str]) -> dict[str, Data]:
    """Without their notes, and without the last frequencies if a component was set to zero there."""
    first = next(iter(components.values()))
    count = len(first.values)
    if first.axis == "frequency":
        ends = [len(np.trim_zeros(data.values, "b")) for data in components.values()]
        count = min((end for end in ends if end >= FEWEST_POINTS), default=count)
    if count < len(first.values):
        notes.append(f"From point {count} on a component is exactly zero, as in a fitted tail. Those were left out.")
    return {name: data._at_points(np.arange(count))._replace(notes=()) for name, data in components.items()}


# ────────────────────────────────────────
# Any file whose functions are the components of a cluster, once the user gives their links.


class Linked(Format[File]):
    """A part is the group that holds the components, if any, and then a momentum or "sites"."""

    name = "components of a cluster"
    container = File
    holds_bare_arrays = True
    holds_clusters = True
    takes = LAYOUT_OPTIONS

    def recognises(self, file: File, options: ReadOptions) -> bool:
        return options.links is not None

    def parts(self, file: File, within: str, options: ReadOptions) -> list[Part]:
        group, _ = split_cluster_part(within)
        return Cluster.of(options.links, options.anomalous_links, options).parts(group)

    def read(self, file: File, part: str, options: ReadOptions) -> StatedFunction:
        return Cluster.of(options.links, options.anomalous_links, options).read(file.path, part, options)


def split_cluster_part(part: str) -> tuple[str, str]:
    """The group, and the momentum or "sites", which is empty if the part names neither."""
    group, _, word = part.rpartition("/")
    return (group, word) if word == WHOLE or word.startswith("K=") else (part, "")


FORMATS = [Linked()]
