"""All orbitals, spins, blocks and impurities of one quantity in a file, by name."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from maxentaux.data.types import Data
from maxentaux.errors import InputError
from maxentaux.reading.construction import with_notes_first
from maxentaux.reading.dispatch import Entry, list_file, read_source
from maxentaux.reading.errors import located
from maxentaux.reading.groups import Group, latest_groups, main_self_energy, matches
from maxentaux.reading.iterations import read_iterations
from maxentaux.reading.load import Job
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.places import WILDCARD
from maxentaux.reading.sources import join_source, split_source

MOST_FUNCTIONS = 200  # a dozen f shells; more are momenta, for which one page and one table are no use

_MOST_LISTED = 30  # groups in a message


def load_archive(
    source: str | os.PathLike[str],
    *,
    self_energy: bool = False,
    iterations: int | None = None,
    **load_options: Any,
) -> dict[str, Data]:
    """Read one quantity for all orbitals, spins, blocks and impurities, from the last iteration.

    `maxent_many` continues the result, and `save` and `write_report` take what that returns.

    Args:
        source: A file, or "FILE:PART" to choose among quantities or iterations. In the part, * stands
            for any text, as in "run.h5:dmft-last/ineq-*/giw".
        self_energy: Take the file's self-energy, and mark the data as one.
        iterations: Average this many iterations, at least three, and take the errors from their scatter.
        **load_options: Those of `load`, for every function.

    Returns:
        The data under the names that they have in the file.

    Raises:
        InputError: The source names several quantities, which the message lists, or cannot be read.

    Examples:
        Two orbitals side by side, with Σ∞ = 1 and 2:

        >>> z = 1j * np.pi * np.arange(1, 200, 2) / 10
        >>> first, second = 1 + 2 / (z - 1), 2 + 1 / (z + 3)
        >>> np.savetxt("sig.dat", np.column_stack([z.imag, first.real, first.imag, second.real, second.imag]))
        >>> sigma = mx.load_archive("sig.dat", self_energy=True, error=1e-4)
        >>> spectra = mx.maxent_many(sigma, fast=True)
        >>> {name: f"{spectrum.constant:.1f}" for name, spectrum in spectra.items()}
        {'0': '1.0', '1': '2.0'}
    """
    jobs = load_archive_jobs(source, self_energy=self_energy, iterations=iterations, **load_options)
    return {name: job.data for name, job in jobs.items()}


def load_archive_jobs(
    source: str | os.PathLike[str],
    *,
    self_energy: bool,
    iterations: int | None,
    signed: bool = False,
    **load_options: Any,
) -> dict[str, Job]:
    options = replace(ReadOptions.from_keywords(load_options), role="anomalous" if signed else "normal")
    path, pattern = split_source(source)
    with located(join_source(path, pattern)):
        _, entries = list_file(path, pattern, options)
        groups = _named_groups(entries, pattern)
        group = chosen_group(groups, self_energy=self_energy, is_named=bool(pattern))
        if group is None:
            raise _no_single_group(path, groups or latest_groups(_usable(entries, "")), self_energy)
        if len(group.entries) > MOST_FUNCTIONS:
            raise InputError(
                f"These are {len(group.entries)} functions, past the limit of {MOST_FUNCTIONS} for one run. "
                "Continue them with `maxentaux batch`."
            )

    notes = _notes_on_the_choice(group, groups)
    jobs = {}
    for name, entry in group.by_name().items():
        if iterations is None:
            reading = read_source(entry.source, options)
        else:
            reading = read_iterations(path, entry.part, iterations, options)
        data = with_notes_first(reading.data, notes)
        if self_energy:
            data = _as_self_energy(data, entry)
        jobs[name] = Job(data=data, options=reading.solver_options, files=reading.files)
    return jobs


def chosen_group(groups: list[Group], *, self_energy: bool, is_named: bool) -> Group | None:
    """The one that a source stands for. `is_named` says that it has a part after the colon."""
    if len(groups) != 1:
        return main_self_energy(groups) if self_energy else None
    (only,) = groups
    has_a_name = bool(only.path) and only.entries[0].format.parts_name_quantities
    is_something_else = has_a_name and not only.is_named_self_energy
    return None if self_energy and is_something_else and not is_named else only


def _named_groups(entries: list[Entry], pattern: str) -> list[Group]:
    groups = latest_groups(_usable(entries, pattern))
    own = [group for group in groups if group.pattern == pattern]  # it may also match those below
    if own:
        return own
    # A pattern such as "Sigma_*" joins functions that are stored apart, as Sigma_up and Sigma_down.
    last_word = pattern.rpartition("/")[2]
    is_partly_named = WILDCARD in last_word and last_word != WILDCARD
    if is_partly_named and len(groups) > 1 and all(len(group.entries) == 1 for group in groups):
        return [Group(path=pattern, entries=tuple(group.entries[0] for group in groups))]
    return groups


def _usable(entries: list[Entry], pattern: str) -> list[Entry]:
    return [entry for entry in entries if entry.obstacle is None and matches(entry.part, pattern)]


def _no_single_group(path: Path, groups: list[Group], self_energy: bool) -> InputError:
    if not groups:
        return InputError("The file holds no function on the imaginary axis.")
    wanted = "self-energy" if self_energy else "quantity"
    choices = [
        group.entries[0].source if len(group.entries) == 1 else join_source(path, group.pattern)
        for group in groups[:_MOST_LISTED]
    ]
    return InputError("\n  ".join([f"This names no single {wanted}. Name one of these:", *choices]))


def _notes_on_the_choice(group: Group, groups: list[Group]) -> list[str]:
    if not group.path:
        return []
    notes = [f"Read {group.path}."]
    others = [other.path for other in groups if other.is_named_self_energy and other is not group]
    if others:
        notes.append(f"The file also holds {', '.join(others)}, which can be named after a colon.")
    return notes


def _as_self_energy(data: Data, entry: Entry) -> Data:
    if data.statistics != "fermion":
        raise InputError(f"{entry.source} is bosonic, but a self-energy is fermionic. Name another quantity.")
    return data._replace(structure=replace(data.structure, self_energy=True))
