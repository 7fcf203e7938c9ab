"""`maxentaux inspect`: what a file holds, and the command that continues it."""

import shlex
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from maxentaux.cli.inputs import InputOptions, with_options
from maxentaux.cli.options import as_argument, command_line
from maxentaux.cli.terminal import interruptible
from maxentaux.errors import InputError
from maxentaux.reading.errors import LocatedError

if TYPE_CHECKING:
    from maxentaux.reading.description import Description
    from maxentaux.reading.dispatch import Entry
    from maxentaux.reading.load import Job

# What fits a few screens.
_MOST_FUNCTIONS = 100
_MOST_OBSTACLES = 10
_LONG_SERIES = 16
_MOST_GROUPS = 30

_SMALLEST_PARTNER = 0.01  # relative to F, whose spectrum the normal one bounds
_ROUNDING = 1e-12  # relative to the same quantity at the momentum where it is largest
_TIE_BREAK = 0.01  # on the similarity of two names, which runs from 0 to 1

_Row = tuple[str, str]  # a title and its text


@dataclass(frozen=True, kw_only=True)
class _Function:
    """An entry that could be read."""

    entry: "Entry"
    job: "Job"
    description: "Description"


@with_options(InputOptions)
@interruptible()
def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A data file, or FILE:GROUP for a part of one.")],
    inputs: InputOptions,
) -> None:
    """List the functions in a file, and the commands that continue each or all of them.

    Shows β, mesh, shape, tail and noise, and whatever had to be guessed.

    Example: maxentaux inspect run.h5
    """
    from maxentaux.reading.load import survey

    entries = survey(file, **inputs.load_keywords())
    # Naming an element may remove an obstacle, so then every entry is tried.
    usable = [entry for entry in entries if entry.obstacle is None or inputs.element is not None]
    obstacles = [f"  {entry.part}: {entry.obstacle}" for entry in entries if entry.obstacle and not inputs.element]
    if not usable:
        lines = [f"{file} holds no function on the imaginary axis.", *obstacles[:_MOST_OBSTACLES]]
        raise InputError("\n".join(lines))
    shown = _selection(usable)
    functions, problems = _read_all(shown, inputs)
    if not functions:
        if len(shown) > 1 and shown[0].format.holds_bare_arrays:
            raise InputError(f"No array of {file} can be read as a function as it stands. {problems[shown[0]]}")
        raise problems[shown[0]]

    file_format = usable[0].format
    counted = "1 function" if len(usable) == 1 else f"{len(usable)} functions"
    typer.echo(f"{file}: {file_format.name}, {counted}")
    for entry in shown:
        typer.echo(f"\n{entry.part or Path(file).name}")
        if entry in functions:
            rows = _rows(functions[entry], list(functions.values()), inputs)
        else:
            rows = [("problem", _without_own_source(problems[entry], entry))]
        for title, text in rows:
            typer.echo(f"  {title:<8}{text}")
    if len(shown) < len(usable):
        left_out = len(usable) - len(shown)
        typer.echo(f"\n… and {left_out} more. Inspect one as FILE:PART, or continue all with `maxentaux batch`.")
        if file_format.holds_bare_arrays:
            typer.echo("If an axis counts Monte Carlo bins rather than functions, give --bin-axis.")
    _print_groups(file, usable, functions, inputs)
    if obstacles:
        typer.echo("\n".join(["\nNot continued as they stand:", *obstacles[:_MOST_OBSTACLES]]))
    if len(obstacles) > _MOST_OBSTACLES:
        typer.echo(f"  … and {len(obstacles) - _MOST_OBSTACLES} more")


def _print_groups(file: str, entries: "list[Entry]", functions: "dict[Entry, _Function]", inputs: InputOptions) -> None:
    """The command that continues all functions of each quantity, in its last iteration."""
    from maxentaux.reading.archive import MOST_FUNCTIONS, chosen_group, latest_groups
    from maxentaux.reading.sources import join_source, split_source

    if inputs.keywords() != inputs.load_keywords():  # a Nambu matrix is built from single functions
        return
    path, part = split_source(file)
    groups = latest_groups(entries)
    by_default = None if part else chosen_group(groups, self_energy=True, is_named=False)
    for group in groups[:_MOST_GROUPS]:
        known = [functions[entry] for entry in group.entries if entry in functions]
        signs = {one.description.sign for one in known}
        are_positive = signs - {"zero"} == {"positive"}
        may_be_bins = group.entries[0].format.holds_bare_arrays and len(group.entries) > _LONG_SERIES
        if may_be_bins or not are_positive or not 1 < len(group.entries) <= MOST_FUNCTIONS:
            continue
        # One function that shows a constant stands for all, since that of another may be small.
        telling = max(known, key=lambda one: one.description.tail.has_constant)
        is_self_energy = telling.description.tail.has_constant and telling.job.data.statistics == "fermion"
        source = join_source(path, "" if is_self_energy and group is by_default else group.pattern)
        typer.echo(f"\n{group.path or Path(file).name}: {len(group.entries)} functions in one run")
        typer.echo(f"  {'all':<8}{_command(source, telling, inputs)}")


def _selection(entries: "list[Entry]") -> "list[Entry]":
    """Of a long numbered series, such as a stack or the momenta of a lattice, the first two stand for all.

    Of a series of iterations, the last one does.
    """
    from maxentaux.reading.archive import latest_groups

    latest = {entry for group in latest_groups(entries) for entry in group.entries}
    series: dict[str, list[Entry]] = {}
    for entry in filter(latest.__contains__, entries):
        series.setdefault(entry.part.rstrip("0123456789/,"), []).append(entry)
    shown: list[Entry] = []
    for members in series.values():
        shown += members[:2] if len(members) > _LONG_SERIES else members
    return shown[:_MOST_FUNCTIONS]


def _read_all(entries: "list[Entry]", inputs: InputOptions) -> "tuple[dict[Entry, _Function], dict[Entry, InputError]]":
    from maxentaux.reading.description import describe
    from maxentaux.reading.load import load_job

    functions = {}
    problems = {}
    for entry in entries:
        name = entry.part if entry.format.parts_name_quantities else Path(entry.source).name
        try:
            job = load_job(entry.source, **inputs.keywords())
            functions[entry] = _Function(entry=entry, job=job, description=describe(job.data, name))
        except InputError as error:
            problems[entry] = error
    return functions, problems


def _without_own_source(error: InputError, entry: "Entry") -> str:
    """The heading above names the entry already. Another file, such as one of errors, stays named."""
    return error.cause if isinstance(error, LocatedError) and error.place == entry.source else str(error)


def _rows(function: _Function, others: list[_Function], inputs: InputOptions) -> list[_Row]:
    data = function.job.data
    description = function.description
    rows = [
        ("beta", f"{data.beta:.8g}, {data.statistics}"),
        ("mesh", description.mesh),
        ("shape", description.shape),
        ("tail", description.tail.text),
        ("noise", description.noise),
        *(("note", note) for note in data.notes),
    ]
    return [*rows, *_advice(function, others, inputs)]


def _advice(function: _Function, others: list[_Function], inputs: InputOptions) -> list[_Row]:
    from maxentaux.data.builders.nambu import with_mirror_images

    source = as_argument(function.entry.source)
    sign = function.description.sign
    if sign != "zero" and _is_rounding(function, others):
        return [("note", "The function is zero to the rounding of its neighbours, so there is nothing to continue.")]
    if sign == "positive" or function.job.options.get("signed") or inputs.anomalous is not None:
        return [("run", _command(source, function, inputs))]
    if sign == "zero":
        return [("note", "The function is zero within its noise, so there is nothing to continue.")]

    data = function.job.data
    if sign == "negative":
        remedy = "--flip-sign"
        if data.statistics == "fermion" and data.axis == "frequency":
            remedy = "--flip-sign if the file holds −G(iω), or --conjugate if it holds G(−iω)"
        return [("note", f"The spectrum is negative. Unless the function is off-diagonal, give {remedy}.")]

    changes_sign = ("note", "The spectrum changes sign, as that of an anomalous or off-diagonal function does.")
    if not function.entry.format.may_be_anomalous:
        return [changes_sign, ("run", _command(source, function, inputs, signed=True))]

    alone = ("note", "--signed continues it alone, but less well.")
    has_hole_block = data._mirror() is not None or with_mirror_images(data) is not None
    if data.statistics == "boson" or not has_hole_block:
        return [changes_sign, ("run", "as an element of a matrix that has its diagonal too"), alone]
    normal = _normal_partner(function, others)
    if normal is None:
        return [changes_sign, ("run", f"its normal function, with --anomalous {shlex.quote(source)}"), alone]
    caution = ("note", "The command takes it for F. An off-diagonal element belongs in its matrix instead.")
    return [changes_sign, caution, ("run", _command(normal.entry.source, normal, inputs, anomalous=source))]


def _is_rounding(function: _Function, others: list[_Function]) -> bool:
    """As at a momentum where a symmetry or a conservation law makes it vanish."""
    quantity = function.entry.part.rpartition("/")[0]
    if not quantity or function.entry.momentum is None:
        return False
    neighbours = [other for other in others if other.entry.part.rpartition("/")[0] == quantity]
    largest = max(abs(other.job.data.values).max() for other in neighbours)
    return bool(abs(function.job.data.values).max() < _ROUNDING * largest)


def _command(source: str, function: _Function, inputs: InputOptions, **first: Any) -> str:
    """`first` are further options of `run`."""
    options = first | inputs.keywords()
    has_constant = function.description.tail.has_constant and inputs.level is None  # which makes Σ a G
    if has_constant and "constant" not in function.job.options:
        options |= {"self_energy": True} if function.job.data.statistics == "fermion" else {"constant": "fit"}
    if function.description.tail.at_infinity and "at_infinity" not in function.job.options:
        options["at_infinity"] = "fit"
    return command_line("run", [source], options, "result")


def _normal_partner(anomalous: _Function, others: list[_Function]) -> _Function | None:
    """Of the positive functions on the same mesh, the one with the most similar name."""
    own = anomalous.description
    fitting = [
        other
        for other in others
        if other.description.sign == "positive"
        and other.description.mesh == own.mesh
        and other.description.shape == own.shape
        and other.entry.momentum == anomalous.entry.momentum
        and abs(other.job.data.values).max() > _SMALLEST_PARTNER * abs(anomalous.job.data.values).max()
    ]
    # Of "up" and "dn", the anomalous block "up_dn" belongs to the first.
    first_block = anomalous.entry.part.rpartition("/")[2].partition("_")[0]

    def likeness(other: _Function) -> float:
        similarity = SequenceMatcher(None, other.entry.part, anomalous.entry.part).ratio()
        return similarity + _TIE_BREAK if other.entry.part.endswith(f"/{first_block}") else similarity

    return max(fitting, key=likeness, default=None)
