"""Read imaginary-axis data from the files that solvers write."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from maxentaux.data.abstract import Axis, Data, Statistics
from maxentaux.data.builders.dyson import dyson
from maxentaux.data.builders.nambu import nambu
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import InputError
from maxentaux.reading.construction import Job as Job
from maxentaux.reading.construction import converted, with_notes_first
from maxentaux.reading.containers.table import parse_number
from maxentaux.reading.dispatch import Entry, Source, list_file, read_source
from maxentaux.reading.errors import located, spelt
from maxentaux.reading.infer.sign import Sign
from maxentaux.reading.infer.times import slices_of_times
from maxentaux.reading.options import FileOrArray, FileOrWords, ReadOptions, Slices
from maxentaux.reading.sources import join_source, lies_within, split_source

# ────────────────────────────────────────
# A Nambu matrix from its parts, which are read on the mesh and with the sign of the normal function.

_FLIPPED_ALONG = "The sign was flipped along with that of the normal function."


def _read_nambu(sources: dict[str, Source], anomalous_error: FileOrArray | None, options: ReadOptions) -> Job:
    """`sources` are those of "normal", "anomalous", "hole" and "down". See `load_job`."""
    of_parts = replace(options, basis=None, level=None)  # these apply to the whole matrix
    normal = read_source(sources["normal"], of_parts)
    shared = _shared_options(normal, of_parts)
    anomalous = _read_anomalous(sources["anomalous"], anomalous_error, normal.sign, shared)
    diagonal = {name: read_source(sources[name], shared) for name in ("hole", "down") if sources[name] is not None}

    blocks = {name: part.data._replace(notes=()) for name, part in diagonal.items()}
    with located(f"{_name(sources['normal'])} with {_name(sources['anomalous'])}"):
        if np.array_equal(normal.data.values, anomalous.data.values):
            raise InputError("The anomalous function is the normal one again. Name each as FILE:PART.")
        matrix = nambu(normal.data._replace(notes=()), anomalous.data._replace(notes=()), **blocks)

    notes = list(normal.data.notes)
    files = list(normal.files)
    for name, part in {"anomalous": anomalous, **diagonal}.items():
        notes += [f"{name}: {note}" for note in _own_notes(part, normal)]
        files += part.files
    # A norm, moments or a value of Σ∞ in a parameter file describe the normal function, not the matrix.
    fits_constant = normal.options.get("constant") == "fit" and options.level is None
    data = converted(with_notes_first(matrix, notes), options, files)
    return Job(data=data, options={"constant": "fit"} if fits_constant else {}, files=tuple(files))


def _shared_options(of_normal: Job, options: ReadOptions) -> ReadOptions:
    """A single number is the noise of every part; a file or an array belongs to the normal function alone."""
    normal = of_normal.data
    has_slices = normal.axis == "time" and not normal._is_cold
    return replace(
        options,
        beta=normal.beta,
        statistics=normal.statistics,
        axis=normal.axis,
        slices=options.slices or (slices_of_times(normal.points, normal.beta) if has_slices else None),
        error=options.error if _is_number(options.error) else None,
        covariance=None,
        im_first=of_normal.im_first,
    )


def _read_anomalous(source: Source, own_error: FileOrArray | None, normal_sign: Sign, shared: ReadOptions) -> Job:
    """Nothing in F shows its sign, so it is flipped exactly when the normal function was."""
    error = shared.error if own_error is None else own_error
    options = replace(shared, error=error, flip_sign=normal_sign.flipped, role="anomalous")
    reading = read_source(source, options)
    if not reading.sign.flipped:
        return reading
    other_notes = [note for note in reading.data.notes if note != reading.sign.note]
    data = reading.data._replace(notes=(_FLIPPED_ALONG, *dict.fromkeys(other_notes)))
    return replace(reading, data=data, sign=Sign(flipped=True, note=_FLIPPED_ALONG))


def _own_notes(part: Job, normal: Job) -> list[str]:
    """Those that the normal function has not made already. What was done to a sign is said of each part."""
    return [note for note in part.data.notes if note not in normal.data.notes or note == part.sign.note]


def _is_number(error: FileOrArray | None) -> bool:
    return parse_number(error) is not None if isinstance(error, str) else np.isscalar(error)


def _name(source: Source) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else type(source).__name__


# ────────────────────────────────────────
# Read imaginary-axis data from the files that solvers write.


def load(
    source: Source,
    *,
    beta: float | None = None,
    statistics: Statistics | None = None,
    axis: Axis | None = None,
    columns: str | Sequence[str] | None = None,
    error: FileOrArray | None = None,
    covariance: FileOrArray | None = None,
    points: FileOrArray | None = None,
    slices: Slices | None = None,
    element: str | int | Sequence[int] | None = None,
    max_points: int | None = None,
    flip_sign: bool | None = None,
    conjugate: bool | None = None,
    bin_axis: int | None = None,
    point_axis: int | None = None,
    links: FileOrWords | None = None,
    anomalous_links: FileOrWords | None = None,
    sites: FileOrArray | None = None,
    basis: FileOrArray | None = None,
    level: FileOrArray | None = None,
) -> Data:
    """Read one function. The keywords say what the file does not; whatever was guessed is in the result's `notes`.

    Args:
        source: A file, "FILE:PART" for one of several functions ("run.h5:G_iw/up", "stack.npy:3"), or a TRIQS Gf
            or BlockGf. `maxentaux inspect FILE` lists the parts. "-" is the standard input.
        beta: Inverse temperature; `np.inf` for zero temperature, or for any points on the imaginary axis.
        statistics: "fermion" or "boson".
        axis: "frequency", "time" or "legendre".
        columns: The roles of a table's columns in order ("x,re,re_err,im,im_err"), or with their numbers counted
            from 1 ("x=1,re=4,im=5"). "x" is the frequency or time, "n" its index, "err" the error of both parts,
            and "skip" a column to ignore.
        error: Standard deviations: a number, an array or a file.
        covariance: Covariance of the mean: a number, an array or a file.
        points: The frequencies or times of a bare array: an array or a file.
        slices: Where equally spaced times lie: "ends" for 0 … β, "from-zero" for 0 … β − Δτ, "to-beta" for Δτ … β,
            "centres" for Δτ/2 … β − Δτ/2, "bins" for means over the bins around those, or "half" for 0 … β/2.
        element: One element of a matrix, such as (0, 1).
        max_points: Keep only this many of the lowest frequencies, times or Legendre orders.
        flip_sign: Whether to multiply the values by −1. By default only a diagonal function that plainly has the
            opposite sign is flipped, and an anomalous one never.
        conjugate: Whether to take the complex conjugate, for a file that holds G(−iω).
        bin_axis: The axis of an array or table that counts Monte Carlo bins.
        point_axis: The axis of an array along which the frequencies or times run.
        links: Which function of the file stands at each place of a cluster's matrix of sites, as in
            "0 1; 1 0". The parts of the file are then the cluster's momenta, such as "K=pi,0", and "sites".
        anomalous_links: The same for the anomalous block, which makes the function a Nambu matrix.
        sites: The positions of a cluster's sites, one in each row.
        basis: A matrix U or its file, to read U G U† as `change_basis` gives it.
        level: ε_k − μ, to read a self-energy as the Green function that `from_self_energy` gives.

    Raises:
        InputError: The file is missing, damaged, foreign or ambiguous. The message names the place and the remedy.

    Examples:
        A level at energy 0.5, saved as frequency, Re G and Im G. The frequencies give β.

        >>> omega = (2 * np.arange(50) + 1) * np.pi / 20
        >>> g = 1 / (1j * omega - 0.5)
        >>> np.savetxt("g.dat", np.column_stack([omega, g.real, g.imag]))
        >>> data = mx.load("g.dat", error=1e-5)
        >>> data
        <MatsubaraData: fermion, beta=20, shape (50,), errors>
        >>> print(*data.notes, sep="\\n")
        Taken for a function of Matsubara frequency.
        The columns were read as x,re,im.
        The frequencies are fermionic, with beta = 20.

        One function out of a stack of bare arrays, which do not show β:

        >>> np.savez("run.npz", g=[g, 1 / (1j * omega + 0.5)])
        >>> mx.load("run.npz:g/1", beta=20, max_points=30)
        <MatsubaraData: fermion, beta=20, shape (30,), no errors>
    """
    keywords = dict(locals())  # the arguments, since nothing else is defined yet
    del keywords["source"]
    return read_source(source, ReadOptions(**keywords)).data


def load_job(
    source: Source,
    *,
    anomalous: Source | None = None,
    hole: Source | None = None,
    down: Source | None = None,
    anomalous_error: FileOrArray | None = None,
    g0: Source | None = None,
    signed: bool = False,
    **load_options: Any,
) -> Job:
    """Read all that one continuation needs.

    With `anomalous` the data are the Nambu matrix. Its G₂₂ is `hole`, or is built from the partner's function
    `down`, or else from `source`. With `signed`, `source` is itself an anomalous or off-diagonal function. With `g0`
    the data are the self-energy of Dyson's equation.
    """
    options = replace(ReadOptions.from_keywords(load_options), role="anomalous" if signed else "normal")
    if anomalous is None:
        for name, value in (("hole", hole), ("down", down), ("anomalous_error", anomalous_error)):
            if value is not None:
                raise InputError(f"{spelt(name)} is part of a Nambu matrix. Give {spelt('anomalous')} too.")
        job = read_source(source, options)
    else:
        sources = {"normal": source, "anomalous": anomalous, "hole": hole, "down": down}
        job = _read_nambu(sources, anomalous_error, options)
    job = replace(job, files=tuple(dict.fromkeys(job.files)))
    return job if g0 is None else by_dyson(job, load_job(g0, beta=job.data.beta))


def by_dyson(green: Job, bare: Job) -> Job:
    g, g0 = green.data, cast(MatsubaraData, bare.data)
    if g.axis == g0.axis == "frequency":  # a solver may keep more frequencies of one than of the other
        shared = np.arange(min(len(g.values), len(g0.values)))
        g, g0 = g._at_points(shared), g0._at_points(shared)
    return Job(data=dyson(g, g0), files=tuple(dict.fromkeys((*green.files, *bare.files))))


# ────────────────────────────────────────
# Which functions a file holds.


def survey(source: str | os.PathLike[str], **load_options: Any) -> list[Entry]:
    """The functions in a file, or under "FILE:GROUP", also those that cannot be continued as they stand."""
    path, part = split_source(source)
    options = ReadOptions.from_keywords(load_options)
    with located(join_source(path, "")):
        file_format, entries = list_file(path, part, options)
    chosen = [entry for entry in entries if lies_within(entry.part, part)]
    if chosen or not part:
        return chosen
    # A link or a block is not listed by itself. A wrong path raises here, with the choices.
    read_source(source, options)
    return [Entry(source=join_source(path, part), part=part, format=file_format)]
