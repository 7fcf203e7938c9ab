"""TRIQS Green functions: in archives of every layout, and as live objects. TRIQS itself is never imported."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from maxentaux.data.abstract import Axis, Statistics
from maxentaux.data.arrays import Array, as_matrices, finite_array, positive_number
from maxentaux.data.origin import Block, Origin
from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.base import Shape
from maxentaux.reading.containers.hdf5 import Hdf5File, Node
from maxentaux.reading.errors import NoSuchPartError, check_array_size, check_function_count, check_function_size, spelt
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part
from maxentaux.reading.sources import impurity_in, iteration_in, join_part
from maxentaux.reading.stated import Momentum, StatedFunction, named_index

# ────────────────────────────────────────
# TRIQS functions on the product of a Brillouin zone and a mesh of frequencies or times, in either order.

_ZONE_TAGS = ("MeshBrillouinZone", "MeshBrZone")


@dataclass(frozen=True, kw_only=True)
class ProductMesh:
    """`zone_axis` is that of the momenta in `data`, 0 or 1. The other of the two belongs to `mesh`."""

    data: hdf5.Numbers
    mesh: Node
    zone: Node
    zone_axis: int

    @classmethod
    def of(cls, gf: Node) -> "ProductMesh | None":
        """None for any other mesh."""
        components = [hdf5.child(gf, f"mesh/MeshComponent{number}") for number in range(3)]
        if components[0] is None or components[1] is None or components[2] is not None:
            return None
        is_zone = [hdf5.class_tag(component) in _ZONE_TAGS for component in components[:2]]
        if is_zone.count(True) != 1:
            return None
        data = hdf5.numbers(gf, "data")
        if len(data.shape) < 2:
            raise InputError(f"The data have shape {data.shape}, but the mesh has two axes. Write the function again.")
        axis = is_zone.index(True)
        return cls(data=data, mesh=components[1 - axis], zone=components[axis], zone_axis=axis)

    @property
    def target(self) -> Shape:
        return self.data.shape[2:]

    def momenta(self) -> list[Momentum]:
        count = self.data.shape[self.zone_axis]
        check_function_count("data", count)
        return Momentum.listed(count, _vectors(self.zone, count))

    def values(self, momentum: Momentum) -> Array:
        check_function_size((self.data.shape[1 - self.zone_axis], *self.target))
        return self.data[momentum.index,] if self.zone_axis == 0 else self.data[:, momentum.index]


def _vectors(zone: Node, count: int) -> Array | None:
    """k = Σ n_i b_i/N_i, with the last n changing fastest. None if the mesh is skew or lacks its lattice."""
    stored_lengths = hdf5.child(zone, "dims") or hdf5.child(zone, "periodization_matrix")
    stored_cell = hdf5.child(zone, "brillouin_zone/bravais_lattice/units") or hdf5.child(
        zone, "bz/bravais_lattice/units"
    )
    if stored_lengths is None or stored_cell is None:
        return None
    lengths = hdf5.real_array(stored_lengths).astype(int)
    if lengths.shape == (3, 3) and np.array_equal(lengths, np.diag(lengths.diagonal())):
        lengths = lengths.diagonal()
    cell = hdf5.real_array(stored_cell)
    if lengths.shape != (3,) or lengths.min() < 1 or lengths.prod() != count or cell.ndim != 2:
        return None
    dimension = len(cell)
    if lengths[:dimension].prod() != count or dimension > 3 or np.linalg.matrix_rank(cell) < dimension:
        return None
    reciprocal = 2 * np.pi * np.linalg.pinv(cell).T
    fractions = np.indices(lengths[:dimension].tolist()).reshape(dimension, -1).T / lengths[:dimension]
    return np.asarray(fractions @ reciprocal)


# ────────────────────────────────────────
# TRIQS Green functions: in archives of every layout, and as live objects. TRIQS itself is never imported.

_MESHES: dict[str, Axis | None] = {
    "ImFreq": "frequency",
    "DLRImFreq": "frequency",
    "ImTime": "time",
    "DLRImTime": "time",
    "Legendre": "legendre",
    "DLR": None,
}
# Before version 2 the function's tag names its mesh.
_OLD_TAGS = {"GfImFreq": "ImFreq", "GfImTime": "ImTime", "GfLegendre": "Legendre", "GfReFreq": "ReFreq"}
_HALF_BINS = 0  # the kind of time mesh in version 1.0 whose points are the centres of bins
_LONGEST_LIST = 10_000  # characters of block names that are parsed
_SELF_ENERGY = "Sigma"  # how its name begins in the solvers and in dft_tools
_MOMENTS = "Sigma_moments"


class TriqsArchive(Format[Hdf5File]):
    """A part is the path of a Gf or a BlockGf; on a Brillouin zone that of a Gf, and then "k=K"."""

    name = "TRIQS"
    container = Hdf5File
    parts_name_quantities = True

    def recognises(self, file: Hdf5File, options: ReadOptions) -> bool:
        return any(map(hdf5.is_gf, file.leaves.values()))

    def claims(self, file: Hdf5File, part: str, options: ReadOptions) -> bool:
        _, node, words = file.descend(part)
        if hdf5.is_gf(node) and ProductMesh.of(node) is not None:
            return not words or words[0].startswith("k=")
        return not words and (hdf5.is_gf(node) or _holds_blocks(node))

    def parts(self, file: Hdf5File, within: str, options: ReadOptions) -> Iterator[Part]:
        """The blocks of a BlockGf come in its own order."""
        quantities: dict[str, dict[str, Node]] = {}
        for path, node in file.leaves.items():
            if hdf5.is_gf(node):
                above, _, name = path.rpartition("/")
                if _holds_blocks(node.parent):
                    quantities.setdefault(above, {})[name] = node
                else:
                    quantities[path] = {"": node}
        for quantity, blocks in quantities.items():
            for name in _in_stated_order(blocks):
                parts = _parts_of_gf(join_part(quantity, name), blocks[name])
                yield from (replace(part, group=quantity) for part in parts)

    def read(self, file: Hdf5File, part: str, options: ReadOptions) -> StatedFunction:
        _, node, words = file.descend(part)
        if hdf5.class_tag(node) == "Block2Gf":
            raise NoSuchPartError("This is a Block2Gf, which holds several functions.")
        if _holds_blocks(node):
            function = _block_diagonal({name: _read_gf(_block(node, name)) for name in _block_names(node)})
        elif (product := ProductMesh.of(node)) is not None:
            function = _read_at_momentum(product, words)
        elif _holds_blocks(node.parent):
            function = _block_diagonal({part.rpartition("/")[2]: _read_gf(node)})
        else:
            function = _read_gf(node)
        function.origin = replace(function.origin, impurity=impurity_in(part), moments=_moments(node, function))
        function.self_energy = _quantity_name(node).startswith(_SELF_ENERGY)
        return function


def is_live(source: object) -> bool:
    """Whether this is a Gf, which has data, or a BlockGf, which has indices."""
    return hasattr(source, "mesh") and (hasattr(source, "data") or hasattr(source, "indices"))


def _holds_blocks(node: Node) -> bool:
    return hdf5.is_group(node) and hdf5.class_tag(node) in ("BlockGf", "Block2Gf")


def _quantity_name(node: Node) -> str:
    """That of the BlockGf for one of its blocks."""
    named = node.parent if _holds_blocks(node.parent) else node
    return str(named.name).rpartition("/")[2]


def _moments(node: Node, function: StatedFunction) -> Array | None:
    """Σ∞ and the weight of a self-energy, from "Sigma_moments" beside its BlockGf. Earlier iterations have none."""
    quantity = node if _holds_blocks(node) else node.parent
    if not (_holds_blocks(quantity) and _quantity_name(node).startswith(_SELF_ENERGY)):
        return None
    iteration = iteration_in(_quantity_name(node))
    others = filter(None, map(iteration_in, quantity.parent))
    if iteration is not None and any(other.number > iteration.number for other in others):
        return None
    blocks = []
    for block in function.origin.blocks:
        stored = hdf5.child(quantity.parent, join_part(_MOMENTS, block.name))
        if not hdf5.holds_numbers(stored) or hdf5.Numbers(stored).shape != (2, block.size, block.size):
            return None
        constant, weight = hdf5.Numbers(stored)[()]
        # The solver subtracts the square of each element of Σ∞, where the square of the matrix belongs.
        blocks.append([constant, weight + constant**2 - constant @ constant])
    moments = np.array([block_diag(*of_blocks) for of_blocks in zip(*blocks, strict=True)])
    return moments if np.isfinite(moments).all() else None


def _parts_of_gf(path: str, gf: Node) -> list[Part]:
    try:
        product = ProductMesh.of(gf)
        kind = _mesh_kind(gf) if product is None else _kind_of(product.mesh)
        if kind not in _MESHES:
            return [Part(path, obstacle=f"its mesh is {kind or 'unknown'}")]
        if product is None:
            return [Part(path, obstacle=_obstacle(hdf5.numbers(gf, "data").shape[1:]))]
        obstacle = _obstacle(product.target)
        return [Part(join_part(path, k.word), obstacle=obstacle, momentum=k) for k in product.momenta()]
    except InputError as error:
        return [Part(path, obstacle=str(error))]


def _obstacle(target: tuple[int, ...]) -> str | None:
    is_square = len(target) == 2 and target[0] == target[1]
    return None if target == () or is_square else f"it needs {spelt('element')}"


def _read_gf(gf: Node) -> StatedFunction:
    kind = _mesh_kind(gf)
    mesh = hdf5.required(gf, "mesh")
    _check_mesh(kind)
    data = hdf5.numbers(gf, "data")
    check_function_size(data.shape)
    return _on_mesh(data[()], mesh, kind)


def _read_at_momentum(product: ProductMesh, words: list[str]) -> StatedFunction:
    kind = _kind_of(product.mesh)
    _check_mesh(kind)
    momenta = product.momenta()
    momentum = momenta[named_index(join_part(*words), "k", len(momenta))]
    function = _on_mesh(product.values(momentum), product.mesh, kind)
    function.notes += momentum.notes()
    return function


def _on_mesh(data: Array, mesh: Node, kind: str) -> StatedFunction:
    beta = hdf5.fetch(hdf5.required(mesh, "beta", "domain/beta"))
    letter = hdf5.fetch(hdf5.required(mesh, "statistic", "domain/statistic"))
    function = _stated(data, beta, hdf5.text_of(letter), kind)
    assert function.beta is not None
    count = len(function.values) if function.values.ndim else 0
    function.indexed = function.axis == "frequency"
    match kind:
        case "ImFreq":
            function.points = _matsubara_indices(mesh, count, function.statistics)
        case "DLRImFreq":
            function.points = _mesh_array(mesh, "dlr_if/if", count)
        case "ImTime":
            function.points = _uniform_times(mesh, count, function.beta)
        case "DLRImTime":
            fractions = _mesh_array(mesh, "dlr_it/it", count)  # negative ones count back from β
            function.points = function.beta * np.where(fractions < 0, fractions + 1, fractions)
        case "DLR":
            function.dlr_poles = _mesh_array(mesh, "dlr_freq", count) / function.beta
    return function


def read_live(gf: Any) -> StatedFunction:
    if not hasattr(gf, "data"):
        return _block_diagonal({str(name): read_live(block) for name, block in gf})
    mesh = gf.mesh
    kind = type(mesh).__name__.removeprefix("Mesh")
    _check_mesh(kind)
    domain = mesh if hasattr(mesh, "beta") else mesh.domain
    function = _stated(gf.data, domain.beta, str(domain.statistic), kind)
    if kind != "Legendre":
        points = np.array([complex(getattr(point, "value", point)) for point in mesh])
        if kind == "DLR":
            function.dlr_poles = points.real / domain.beta
        else:
            function.points = points.imag if function.axis == "frequency" else points.real
    return function


def _stated(data: Array, beta: Any, statistic: str, kind: str) -> StatedFunction:
    """All but the points."""
    if statistic[:1] not in ("F", "B"):
        raise InputError(
            f"The mesh has the statistic {statistic[:20]!r}, which is neither 'F' nor 'B'. Write it again."
        )
    values = finite_array(data, "data")
    return StatedFunction(
        values=values,
        indexed=False,
        axis=_MESHES[kind],
        beta=positive_number(beta, "beta"),
        statistics="fermion" if statistic[0] == "F" else "boson",
        # These meshes are the same for both, so a susceptibility is often stored on that of the Green function.
        statistics_is_nominal=_MESHES[kind] in ("time", "legendre"),
        origin=Origin(is_matrix_valued=values.ndim == 3),
    )


def _uniform_times(mesh: Node, count: int, beta: float) -> Array:
    kind = hdf5.child(mesh, "kind")
    if kind is not None and hdf5.fetch(kind).item() == _HALF_BINS:
        return (np.arange(count) + 0.5) * beta / count
    return np.linspace(0, beta, count)


def _kind_of(mesh: Node) -> str:
    return hdf5.class_tag(mesh).removeprefix("Mesh")


def _mesh_kind(gf: Node) -> str:
    mesh = hdf5.child(gf, "mesh")
    tagged = "" if mesh is None else _kind_of(mesh)
    return tagged or _OLD_TAGS.get(hdf5.class_tag(gf).partition("_")[0], "")


def _check_mesh(kind: str) -> None:
    if kind not in _MESHES:
        raise NoSuchPartError(
            f"The function's mesh is {kind or 'unknown'}. "
            "Give one on Matsubara frequencies, imaginary times, Legendre orders or a DLR mesh."
        )


def _matsubara_indices(mesh: Node, count: int, statistics: Statistics | None) -> Array:
    """n = 0, 1, …; or of both signs, −N … N − 1 for fermions and −N … N for bosons."""
    positive_only = hdf5.child(mesh, "positive_freq_only") or hdf5.child(mesh, "start_at_0")
    # The earliest archives have no flag, and hold the positive half alone.
    if positive_only is None or hdf5.fetch(positive_only).any():
        return np.arange(count)
    parity = 1 if statistics == "boson" else 0
    if count % 2 != parity:
        raise InputError(f"A {statistics}ic mesh of both signs cannot have {count} points. Write it again.")
    return np.arange(count) - count // 2


def _mesh_array(mesh: Node, name: str, count: int) -> Array:
    array = hdf5.real_array(hdf5.required(mesh, name))
    if array.shape != (count,):
        raise InputError(f"The mesh has {array.size} points, but the data have {count}. Write the function again.")
    return array


def _block(blocks: Node, name: str) -> Node:
    block = hdf5.required(blocks, name)
    if not hdf5.is_gf(block):
        raise InputError(f"The block {name!r} is not a Green function. Write the archive again.")
    return block


def _block_names(blocks: Node) -> list[str]:
    """From a group of strings, an array of strings or, in the earliest archives, a printed Python list."""
    stored = hdf5.child(blocks, "block_names") or hdf5.required(blocks, "indices")
    if hdf5.is_group(stored):
        members = (hdf5.required(stored, str(index)) for index in range(len(stored)))
        return [hdf5.text_of(hdf5.fetch(member)) for member in members]
    names = [hdf5.text_of(name) for name in hdf5.fetch(stored).ravel()]
    if len(names) != 1 or not names[0].startswith(("[", "(")):
        return names
    try:
        return [str(name) for name in ast.literal_eval(names[0][:_LONGEST_LIST])]
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise InputError("The names of the blocks are not a plain list. Name one block.") from None


def _in_stated_order(blocks: dict[str, Node]) -> list[str]:
    """Or else in that of the file, so that a block can be read although the list of names is damaged."""
    first, *others = blocks.values()
    try:
        stated = _block_names(first.parent) if others else []
    except InputError:
        stated = []
    return stated if sorted(stated) == sorted(blocks) else list(blocks)


def _block_diagonal(blocks: dict[str, StatedFunction]) -> StatedFunction:
    if not blocks:
        raise InputError("The BlockGf has no blocks. Write it again.")
    first, *others = blocks.values()
    matrices = [as_matrices(block.values) for block in blocks.values()]
    sizes = [matrix.shape[-1] if matrix.ndim else 0 for matrix in matrices]
    named = tuple(Block(name=name, size=size) for name, size in zip(blocks, sizes, strict=True))
    origin = replace(first.origin, blocks=named)
    if not others:
        return replace(first, origin=origin)
    count = len(first.values)
    are_square = all(matrix.shape == (count, matrix.shape[-1], matrix.shape[-1]) for matrix in matrices)
    meshes = {(block.beta, block.axis, block.statistics) for block in blocks.values()}
    if not are_square or len(meshes) > 1:
        raise NoSuchPartError("The blocks are not square matrices on one mesh.")

    size = sum(sizes)
    shape = (count, size, size)
    check_function_size(shape)
    check_array_size(shape, np.dtype(complex).itemsize)
    values = np.zeros(shape, dtype=np.result_type(*matrices))
    start = 0
    for matrix in matrices:
        stop = start + matrix.shape[-1]
        values[:, start:stop, start:stop] = matrix
        start = stop
    note = f"The blocks {', '.join(blocks)} form one block-diagonal matrix, in this order."
    return replace(first, values=values, notes=[note], origin=origin)


FORMATS = [TriqsArchive()]
