"""The result file: one spectrum, and what the command recorded of its run."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import maxentaux
from maxentaux.errors import InputError
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.hdf5 import Node
from maxentaux.reading.containers.opening import container
from maxentaux.reading.errors import located
from maxentaux.reading.sources import join_source, split_source
from maxentaux.result.layout import FORMAT_OF_SEVERAL, NOT_A_RESULT, layout_of
from maxentaux.spectrum import Spectrum
from maxentaux.writing.atomic import Place, check_free
from maxentaux.writing.hdf5 import new_hdf5_file, read_fields, read_spectrum, write_fields, write_spectrum

# ────────────────────────────────────────
# The results of an archive: spectra by name, in order.

NamedSpectra = Mapping[str, Spectrum]


def checked_spectra(spectra: NamedSpectra) -> dict[str, Spectrum]:
    """A name becomes a path in the result file, and a part of a column's title."""
    if not spectra:
        raise InputError("There are no spectra. Give at least one.")
    for name, spectrum in spectra.items():
        if not isinstance(spectrum, Spectrum):
            raise InputError(f"{name!r} is a {type(spectrum).__name__}. Give what maxent_many returns.")
        if not isinstance(name, str) or not name.isprintable() or {"", "."} & set(name.split("/")):
            raise InputError(f"{name!r} is no name for a function. Give text such as 'up' or 'sh0/up'.")
    for name in spectra:
        below = [other for other in spectra if other.startswith(f"{name}/")]
        if below:
            raise InputError(f"The name {below[0]!r} lies within {name!r}. Change one of them.")
    return dict(spectra)


def one_word(name: str) -> str:
    """For a column or a block, in ASCII."""
    return "_".join(name.replace("/", " ").split()).encode("ascii", "backslashreplace").decode()


# ────────────────────────────────────────
# The file of one spectrum.


def load_result(path: Place) -> Spectrum:
    """The spectrum in a result file, equal to the one that was saved.

    Its errors are exactly those that it had. Release 1.0.0 stored none: they are then recomputed
    around the stored spectrum, as its `errors_recomputed` and a note say.

    Args:
        path: The file, the folder of a run, or "FILE:GROUP" for one result among several.

    Raises:
        InputError: The file is missing, damaged, not a result, or of a newer format.

    Examples:
        >>> spectrum = mx.maxent(mx.models.dwave((2, 0)).data, fast=True)
        >>> mx.save(spectrum, "result.h5")
        >>> loaded = mx.load_result("result.h5")
        >>> loaded == spectrum
        True
        >>> loaded.weight(0, 1) == spectrum.weight(0, 1)
        True
    """
    with opened_result(path) as group:
        return read_spectrum(group)


def load_run(path: Place) -> dict[str, Any]:
    """What the command recorded beside the spectrum; nothing for a result saved from Python."""
    with opened_result(path) as group:
        run = hdf5.child(group, "run")
        return {} if run is None else read_fields(run)


def save_result(
    spectrum: Spectrum,
    path: Place,
    *,
    force: bool = False,
    run: Mapping[str, Any] | None = None,
    bare: bool = False,
) -> None:
    """A `bare` file has neither the errors nor the α scan, and so takes no time to compute."""
    check_free(path, force)
    with new_hdf5_file(path, force=force) as file:
        write_spectrum(file, layout_of(spectrum, with_errors=not bare, with_scan=not bare))
        if run is not None:
            write_fields(file.create_group("run"), run)


def locate(source: Place) -> tuple[Path, str]:
    """The file and the group in it. The folder of a run stands for its result.h5."""
    inside = Path(source) / "result.h5"
    return split_source(inside if inside.is_file() else source)


@contextmanager
def opened_result(source: Place) -> Iterator[Node]:
    path, part = locate(source)
    with located(join_source(path, part)):
        if container(path) != "hdf5":
            raise InputError(NOT_A_RESULT)
        with hdf5.opened(path) as file:
            group = hdf5.child(file, part)
            if group is None:
                raise InputError(f"The file has no group {part!r}. Check its name.")
            yield group


# ────────────────────────────────────────
# The result file of an archive: each spectrum in the group spectra/NAME, laid out as a single result.

GROUP = "spectra"


def load_results(path: Place) -> dict[str, Spectrum]:
    """The spectra of a whole archive by name, from the file that `maxentaux run` or `save` wrote.

    Args:
        path: The file, or the folder of a run. `load_result("FILE:spectra/NAME")` reads one of them.

    Raises:
        InputError: The file is missing, damaged, or holds a single result.

    Examples:
        >>> sigma = mx.self_energy(mx.models.fermi_liquid().data, fast=True)
        >>> mx.save({"up": sigma, "down": sigma}, "result.h5")
        >>> list(mx.load_results("result.h5"))
        ['up', 'down']
    """
    with opened_result(path) as root:
        if not _is_archive(root):
            raise InputError("This is not the result of an archive. A single result is read by load_result.")
        names = read_fields(root, depth=0).get("names")
        if not isinstance(names, tuple) or not names:
            raise InputError("The list of names is missing. Run the continuation again.")
        return {name: read_spectrum(hdf5.required(root, f"{GROUP}/{name}")) for name in names}


def holds_several(path: Place) -> bool:
    with opened_result(path) as root:
        return _is_archive(root)


def save_results(
    spectra: NamedSpectra,
    path: Place,
    *,
    force: bool = False,
    run: Mapping[str, Any] | None = None,
) -> None:
    check_free(path, force)
    with new_hdf5_file(path, force=force) as file:
        top = {"format": FORMAT_OF_SEVERAL, "maxentaux_version": maxentaux.__version__, "names": tuple(spectra)}
        write_fields(file, top)
        for name, spectrum in spectra.items():
            write_spectrum(file.create_group(f"{GROUP}/{name}"), layout_of(spectrum))
        if run is not None:
            write_fields(file.create_group("run"), run)


def _is_archive(root: Node) -> bool:
    return hdf5.text_of(hdf5.attribute(root, "format")) == FORMAT_OF_SEVERAL
