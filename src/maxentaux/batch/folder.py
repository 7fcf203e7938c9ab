"""The folder of a batch: a list of names, and one ordinary result file for each.

docs/clusters.md has the layout.
"""

from __future__ import annotations

import errno
import hashlib
import json
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import IO, Any, overload

import numpy as np

import maxentaux
from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array, equal
from maxentaux.data.types import TimeData
from maxentaux.errors import InputError
from maxentaux.estimate import Estimate
from maxentaux.reading.containers import hdf5
from maxentaux.reading.errors import located
from maxentaux.report.maps import extent
from maxentaux.result.layout import layout_of
from maxentaux.solver.settings import Settings
from maxentaux.spectrum import Spectrum
from maxentaux.writing.atomic import Place, write_file
from maxentaux.writing.hdf5 import new_hdf5_file, write_spectrum
from maxentaux.writing.result_file import load_result

FORMAT = "maxentaux batch"
FORMAT_VERSION = 1

MANIFEST = "batch.json"
RESULTS = "results"
SUMMARY = "summary.csv"
VIEW = "spectra.nc"
MAP = "map.png"
SERIES_PAGE = "series.html"
SERIES_FIGURE = "series.png"
GAPS = "gaps.dat"
GAPS_FIGURE = "gaps.png"
OVERVIEWS = (SUMMARY, VIEW, MAP, SERIES_PAGE, SERIES_FIGURE, GAPS, GAPS_FIGURE)

# The names of the result files are part of the format, so these never change.
_READABLE_CHARACTERS = 80
_DIGEST_DIGITS = 10
_RESULT_NAME = re.compile(rf"[A-Za-z0-9._-]*-[0-9a-f]{{{_DIGEST_DIGITS}}}\.h5")


@dataclass(frozen=True, repr=False)
class Batch(Sequence[Spectrum | None]):
    """The spectra of a folder in the order of their inputs, each read when it is asked for.

    `load_batch` returns it. Index it by number, by slice or by name. An item that failed, or has
    not been reached yet, is None.

    Attributes:
        folder: Where the files are.
        names: The inputs, as the command was given them.

    Examples:
        >>> from maxentaux.cli import main
        >>> wn = (2 * np.arange(40) + 1) * np.pi / 10
        >>> np.savez("g.npz", g=[1 / (1j * wn - level) for level in (-1, 1)], wn=wn, beta=10)
        >>> status = main("batch g.npz --error 1e-3 -o out".split())  # doctest: +ELLIPSIS
        Continued 2 of 2, ...
        >>> batch = mx.load_batch("out")
        >>> batch[1:].names
        ('g.npz:g/1',)
        >>> batch["g.npz:g/1"] == batch[1]
        True
    """

    folder: Path
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.names)

    @overload
    def __getitem__(self, index: int | str) -> Spectrum | None: ...

    @overload
    def __getitem__(self, index: slice) -> Batch: ...

    def __getitem__(self, index: int | str | slice) -> Spectrum | Batch | None:
        if isinstance(index, slice):
            return Batch(self.folder, self.names[index])
        name = self._known_name(index) if isinstance(index, str) else self.names[index]
        path = result_path(self.folder, name)
        return load_result(path) if path.exists() else None

    def __repr__(self) -> str:
        return f"<Batch: {len(self)} items in {self.folder}>"

    @property
    def _meaning(self) -> dict[str, Any]:
        """What the last run took the functions for: fields of a `Presentation`."""
        return dict(json.loads((self.folder / MANIFEST).read_bytes()).get("meaning", {}))

    def _known_name(self, name: str) -> str:
        # The summary writes "./" before a name that would be a formula.
        for spelling in (name, name.removeprefix("./")):
            if spelling in self.names:
                return spelling
        raise KeyError(f"The batch has no item {name!r}. Its attribute `names` lists them.")


def load_batch(folder: Place) -> Batch:
    """The results of `maxentaux batch`, finished or not, as a sequence that reads on demand.

    Raises:
        InputError: The folder holds no batch, or one of a newer format.

    Examples:
        Two levels, at −1 and 1, are continued by the command:

        >>> from maxentaux.cli import main
        >>> wn = (2 * np.arange(40) + 1) * np.pi / 10
        >>> np.savez("g.npz", g=[1 / (1j * wn - level) for level in (-1, 1)], wn=wn, beta=10)
        >>> status = main("batch g.npz --error 1e-3 -o out".split())  # doctest: +ELLIPSIS
        Continued 2 of 2, ...
        >>> [f"{spectrum.moment(1):.1f}" for spectrum in mx.load_batch("out")]
        ['-1.0', '1.0']
    """
    path = Path(folder) / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder} has no {MANIFEST}. Name the folder that `maxentaux batch` wrote to.")
    with located(path):
        names = _names_in_manifest(path.read_bytes())
    return Batch(Path(folder).absolute(), names)


def write_manifest(folder: Path, names: list[str], meaning: Mapping[str, Any]) -> None:
    manifest = {"format": FORMAT, "format_version": FORMAT_VERSION, "names": names, "meaning": meaning}
    write_file(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n", force=True)


def result_path(folder: Path, name: str) -> Path:
    """Depends on the name alone, so that it stays when other items are added."""
    plain = re.sub(r"[^A-Za-z0-9._-]+", "_", name)
    readable = plain[-_READABLE_CHARACTERS:].lstrip("._-")
    # The digest keeps names apart whose readable parts agree.
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()
    return folder / RESULTS / f"{readable}-{digest[:_DIGEST_DIGITS]}.h5"


def is_result_name(name: str) -> bool:
    return _RESULT_NAME.fullmatch(name) is not None


def _names_in_manifest(content: bytes) -> tuple[str, ...]:
    try:
        manifest = json.loads(content)
        if manifest["format"] != FORMAT:
            raise ValueError("another program wrote it")
        if manifest["format_version"] <= FORMAT_VERSION:
            return tuple(str(name) for name in manifest["names"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"This is no list of a batch ({error}). Repeat the command with --force, which keeps valid results."
        ) from None
    raise InputError(f"The batch has a newer format than maxentaux {maxentaux.__version__} reads. Upgrade it.")


# ────────────────────────────────────────
# The lock that keeps a second run out of a folder. It ends with the process that holds it.

LOCK = ".lock"
_HELD_BY_ANOTHER = (errno.EAGAIN, errno.EACCES)


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Holds the lock, and says whether the file system has locks at all."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / LOCK).open("ab") as file:
        try:
            _lock(file)
            is_locked = True
        except OSError as error:
            if error.errno in _HELD_BY_ANOTHER:
                raise InputError(
                    f"Another run is writing to {folder}. Wait for it, or name another folder. "
                    "(Ranks of mpiexec share one run if they are given --mpi.)"
                ) from None
            is_locked = False
        yield is_locked


def _lock(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


# ────────────────────────────────────────
# What a result was made from, as digests: one of the data, and one of each setting.
#
# Folders store them, so a problem must have the same fingerprint in every release. Hence what enters
# is listed here and not read off the classes, and the version of the package does not enter.

DATA = "data"

# Release 1.0.0 fixed these lists and the digest. Never change them: a further attribute of the data
# needs an entry of its own, which is left out wherever that release would read the same problem.
_DATA_ATTRIBUTES = ("values", "beta", "error", "covariance", "statistics", "bins")
_FIRST_SETTINGS = (
    "method",
    "grid",
    "default_model",
    "norm",
    "moments",
    "alpha",
    "entropy",
    "symmetry",
    "preblur",
    "constant",
    "fast",
)
_HALVES = "halves of the data"
_BIN_WIDTH = "width of the bins"
_DIGITS = 24
_VERSION = "version"  # an entry that only release 1.0.0 stored


def fingerprint(data: Data, settings: Settings) -> dict[str, str]:
    """Of numbers rather than files, so that a copy, or an archive that has grown, is no change.

    A setting that is younger than release 1.0.0 enters only where it differs from its default.
    """
    digests = {DATA: digest_of_data(data)}
    if data.halves is not None:
        halves = (data.halves.positive, data.halves.adjoint)
        digests[_HALVES] = _digest(*map(digest_of_data, halves))
    if isinstance(data, TimeData) and data.bin_width is not None:
        digests[_BIN_WIDTH] = _digest(data.bin_width)

    defaults = type(settings)()
    for name in (each.name for each in fields(settings)):
        value = getattr(settings, name)
        is_default = equal(value, getattr(defaults, name))
        if name in _FIRST_SETTINGS or not is_default:
            digests[name] = _digest(value)
    return digests


def differences(stored: Mapping[str, str], now: Mapping[str, str]) -> tuple[str, ...]:
    """The entries in which two fingerprints differ: `DATA`, or names of settings."""
    # Release 1.0.0 kept no halves. The values, which it solved for, are compared all the same.
    ignored = (_VERSION, _HALVES) if _VERSION in stored else (_VERSION,)
    names = [name for name in {**now, **stored} if name not in ignored]
    changed = [name for name in names if stored.get(name) != now.get(name)]
    return tuple(dict.fromkeys(DATA if name in (_HALVES, _BIN_WIDTH) else name for name in changed))


def digest_of_data(data: Data) -> str:
    parts = [type(data).__name__]
    parts += [getattr(data, name) for name in _DATA_ATTRIBUTES]
    if data._points_keyword is not None:
        parts.append(getattr(data, data._points_keyword))
    return _digest(*parts)


def _digest(*values: Any) -> str:
    digest = hashlib.sha256()
    for value in values:
        if isinstance(value, np.ndarray):
            digest.update(f"{value.dtype}{value.shape}".encode())
            digest.update(value.tobytes())
        elif isinstance(value, Estimate):
            digest.update(_digest(value.value, value.error).encode())
        else:
            digest.update(f"{value!r};".encode())
    return digest.hexdigest()[:_DIGITS]


# ────────────────────────────────────────
# The file of one item: an ordinary result, and a record to resume and to sum up by.


@dataclass(frozen=True, kw_only=True)
class Record:
    """What a batch stores beside a spectrum, as JSON. A new field needs a default for old folders.

    Attributes:
        fingerprint: Of the data and the settings.
        figures: The numbers of the summary table, by column.
        extent: The frequencies between which nearly all the weight lies.
        numbers: Those of its report by column, each as the fields of a `Number`.
        numbers_for: The release and the reading of the function that they are for.
        fermi_weight: That of a state of an anisotropic Eliashberg solution.
    """

    name: str
    fingerprint: dict[str, str]
    figures: dict[str, float]
    warnings: list[str]
    notes: list[str]
    extent: list[float]
    size: int
    is_matrix: bool
    is_complex: bool
    statistics: str
    numbers: dict[str, list[Any]] = field(default_factory=dict)
    numbers_for: str = ""
    fermi_weight: float | None = None


def record_for(name: str, spectrum: Spectrum, warned: list[str]) -> Record:
    """`warned` are the warnings that were raised on the way to the spectrum."""
    failed = [check.message for check in spectrum._failed_checks]
    return Record(
        name=name,
        fingerprint=fingerprint(spectrum.data, spectrum.settings),
        figures=_figures(spectrum),
        warnings=list(dict.fromkeys(failed + warned)),
        notes=list(spectrum.notes),
        extent=list(extent(spectrum)),
        size=spectrum.data.size,
        is_matrix=spectrum.values.ndim > 1,
        is_complex=np.iscomplexobj(spectrum.values),
        statistics=spectrum.data.statistics,
        fermi_weight=spectrum.structure.origin.fermi_weight,
    )


def write_result(path: Path, spectrum: Spectrum, record: Record) -> None:
    with new_hdf5_file(path) as file:
        # The α scan would add half to the time of an item, and double its size.
        write_spectrum(file, layout_of(spectrum, with_scan=False))
        file.create_group("batch").attrs["record"] = json.dumps(asdict(record))


def read_record(path: Path) -> Record | None:
    """None if the file is missing or damaged. What a later release has added is passed over."""
    known = {each.name for each in fields(Record)}
    try:
        with hdf5.opened(path) as file:
            stored = dict(json.loads(file["batch"].attrs["record"]))
            return Record(**{name: stored[name] for name in known & stored.keys()})
    except InputError:
        return None


def release_of(path: Path) -> str:
    """The version of maxentaux that wrote the file."""
    with located(path), hdf5.opened(path) as file:
        return hdf5.text_of(hdf5.attribute(file, "maxentaux_version"))


def read_curve(path: Path) -> tuple[Array, Array]:
    """The grid and the values alone, at a tenth of the cost of `load_result`."""
    with located(path), hdf5.opened(path) as file:
        return file["omega"][()], file["values"][()]


def _figures(spectrum: Spectrum) -> dict[str, float]:
    total_weight = np.trace(np.atleast_2d(spectrum.moment(0))).real
    return {
        "beta": spectrum.data.beta,
        "chi2": float(spectrum.fit.chi2),
        "noise_scale": float(spectrum.fit.noise_scale),
        "alpha": float(spectrum.fit.alpha),
        "good_parameters": float(spectrum.fit.good_parameters),
        "norm": float(total_weight) / spectrum.data.size,
    }
