"""The JSON of Sémon's cellular DMFT: {component: {beta, real, imag}}, on the first fermionic frequencies.

A bundle has one such object for each iteration, whose number then starts the part. LinkN.json and
LinkA.json place the components in the normal and the anomalous block of the cluster.
"""

import re
from pathlib import Path
from typing import Any

from maxentaux.data.arrays import positive_number
from maxentaux.errors import InputError
from maxentaux.reading.containers.text import TextFile, complex_numbers, parse_json
from maxentaux.reading.errors import NoSuchPartError, spelt
from maxentaux.reading.formats.linked import Cluster, split_cluster_part
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.protocol import Format, Part
from maxentaux.reading.sources import is_index, join_part
from maxentaux.reading.stated import StatedFunction

_KEYS = {"beta", "real", "imag"}
_START = re.compile(r'\s*\{\s*"[^"]*"\s*:\s*\{')
_FOLDERS_OF_LINKS = (".", "../OUT", "../IN")  # the program keeps its results in DATA, beside these two
_SELF_ENERGY = "self"  # how the program's name of the file begins


class CellularDmft(Format[TextFile]):
    name = "cellular DMFT"
    container = TextFile
    holds_clusters = True

    def recognises(self, file: TextFile, options: ReadOptions) -> bool:
        if not _START.match(file.text) or not all(f'"{key}"' in file.text for key in _KEYS):
            return False
        return bool(_iterations(file))

    def parts(self, file: TextFile, within: str, options: ReadOptions) -> list[Part]:
        """Those of the iteration that `within` names, or else of the last one."""
        iterations = _iterations(file)
        named = within.partition("/")[0]
        iteration = named if named in iterations else list(iterations)[-1]
        cluster = _cluster_beside(file.path, options)
        if cluster is not None:
            return cluster.parts(iteration)
        return [Part(join_part(iteration, name)) for name in iterations[iteration]]

    def read(self, file: TextFile, part: str, options: ReadOptions) -> StatedFunction:
        if split_cluster_part(part)[1]:
            cluster = _cluster_beside(file.path, options)
            if cluster is None:
                raise InputError(f"There is no LinkN.json beside the file. Put it there, or give {spelt('links')}.")
            return cluster.read(file.path, part, options)
        iteration, _, name = part.rpartition("/")
        component = _iterations(file).get(iteration, {}).get(name)
        if component is None:
            raise NoSuchPartError(f"There is no component {part!r}." if part else "The file holds a whole cluster.")
        return StatedFunction.of_fermion(
            complex_numbers(component, ""),
            frequencies=None,
            beta=positive_number(component["beta"], "beta"),
            self_energy=file.path.name.startswith(_SELF_ENERGY),
            opposite_sign=False,
        )


def _iterations(file: TextFile) -> dict[str, dict[str, Any]]:
    """The components of each, in ascending order. The one of a plain file has an empty name."""
    content = parse_json(file.text)
    if _holds_components(content):
        return {"": content}
    numbered = [name for name, value in content.items() if is_index(name, 10**9) and _holds_components(value)]
    return {name: content[name] for name in sorted(numbered, key=int)}


def _holds_components(node: Any) -> bool:
    members = list(node.values()) if isinstance(node, dict) else []
    return bool(members) and all(isinstance(member, dict) and member.keys() >= _KEYS for member in members)


def _cluster_beside(path: Path, options: ReadOptions) -> Cluster | None:
    for folder in _FOLDERS_OF_LINKS:
        normal = path.parent / folder / "LinkN.json"
        if normal.is_file():
            anomalous = normal.with_name("LinkA.json")
            return Cluster.of(normal, anomalous if anomalous.is_file() else None, options)
    return None


FORMATS = [CellularDmft()]
