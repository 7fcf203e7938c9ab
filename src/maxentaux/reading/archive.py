"""All orbitals, spins, blocks and impurities of one quantity in a file, by name."""

import glob
import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from maxentaux.data.abstract import Data
from maxentaux.data.builders.bins import FEWEST_BINS, mean_like
from maxentaux.errors import InputError
from maxentaux.reading.construction import Job, with_notes_first
from maxentaux.reading.containers import hdf5
from maxentaux.reading.containers.opening import container
from maxentaux.reading.dispatch import Entry, list_file, read_source
from maxentaux.reading.errors import MOST_LISTED, located, spelt
from maxentaux.reading.options import ReadOptions
from maxentaux.reading.sources import (
    SELF_ENERGY_NAME,
    WILDCARD,
    Iteration,
    for_any_impurity,
    in_natural_order,
    iteration_in,
    join_part,
    join_source,
    quantity_in,
    split_part,
    split_source,
    with_word,
)

# ────────────────────────────────────────
# The functions of a file that belong together: one quantity, for all orbitals, spins and impurities.


@dataclass(frozen=True, kw_only=True)
class Group:
    """One quantity in one iteration.

    Attributes:
        path: What its functions lie below, with a wildcard for the number of the impurity.
        entries: By impurity, and within each in the order of the file.
    """

    path: str
    entries: tuple[Entry, ...]

    @property
    def pattern(self) -> str:
        """The part of a source that names all of its functions."""
        first, *others = {entry.group for entry in self.entries}
        return self.path if others else join_part(first, WILDCARD)

    @property
    def is_named_self_energy(self) -> bool:
        return SELF_ENERGY_NAME.search(quantity_in(self.path)) is not None

    def by_name(self) -> dict[str, Entry]:
        """A name is the function's path, less the leading words of `path` that all of them share."""
        paths = [split_part(entry.part) for entry in self.entries]
        most = min(len(split_part(self.path)), *(len(words) - 1 for words in paths))
        shared = 0
        while shared < most and len({words[shared] for words in paths}) == 1:
            shared += 1
        names = [join_part(*words[shared:]) or "0" for words in paths]
        return dict(zip(names, self.entries, strict=True))


def matches(part: str, pattern: str) -> bool:
    """Whether `part` lies at or below a path in whose words * stands for any text."""
    words = split_part(part)
    wanted = [WILDCARD.join(map(glob.escape, word.split(WILDCARD))) for word in split_part(pattern)]
    return len(words) >= len(wanted) and all(map(fnmatchcase, words, wanted))


def latest_groups(entries: Iterable[Entry]) -> list[Group]:
    """One for each quantity, from the last iteration that has it."""
    members: dict[str, list[Entry]] = {}
    for entry in entries:
        members.setdefault(for_any_impurity(entry.group), []).append(entry)

    series: dict[str, dict[float, str]] = {}
    for path in members:
        iteration = iteration_in(path)
        if iteration is None:
            series[path] = {0: path}
        else:
            in_any_iteration = with_word(path, iteration.depth, iteration.stem + WILDCARD)
            series.setdefault(in_any_iteration, {})[iteration.number] = path

    latest = [paths[max(paths)] for paths in series.values()]
    return [Group(path=path, entries=_by_impurity(members[path])) for path in latest]


def main_self_energy(groups: list[Group]) -> Group | None:
    """The one that is named as a self-energy.

    Of several it is the one whose name the others only extend, as "siw-full" and "Sigma_iw_raw" do.
    """
    named = [group for group in groups if group.is_named_self_energy]
    for group in named:
        stem = group.path.rstrip(f"_{WILDCARD}")
        extensions = [other.path.removeprefix(stem) for other in named if other is not group]
        if all(other.path.startswith(stem) for other in named) and all(map(_is_qualifier, extensions)):
            return group
    return None


def _is_qualifier(extension: str) -> bool:
    """A word, rather than a number that might count iterations."""
    return extension[:1] in ("-", "_") and extension[1:2].isalpha()


def _by_impurity(entries: list[Entry]) -> tuple[Entry, ...]:
    return tuple(sorted(entries, key=lambda entry: in_natural_order(entry.group)))


# ────────────────────────────────────────
# The last iterations of a DMFT loop as Monte Carlo bins: their mean, with errors from their scatter.


def read_iterations(path: Path, part: str, count: int, options: ReadOptions) -> Job:
    """The function at `part`, from the `count` iterations that end with its own."""
    if not isinstance(count, int | np.integer) or count < FEWEST_BINS:
        raise InputError(
            f"{spelt('iterations')} is {count!r}. Give at least {FEWEST_BINS}: fewer tell too little of the errors."
        )
    options.refuse("iterations that serve as bins", "error", "covariance", "bin_axis")
    with located(join_source(path, part)):
        iteration = iteration_in(part)
        if iteration is None or container(path) != "hdf5":
            raise InputError(f"This is not one of a series of iterations. Leave out {spelt('iterations')}.")
        newest = read_source(join_source(path, part), options)
        samples = {
            word: read_source(join_source(path, with_word(part, iteration.depth, word)), options).data
            for word in _earlier_words(path, part, iteration)[-count:]
        }
        if not _is_stored_twice(newest.data, iteration, samples):
            samples[split_part(part)[iteration.depth]] = newest.data
        if len(samples) < count:
            raise InputError(
                f"{spelt('iterations')} is {count}, but the file holds only {len(samples)} up to this one."
            )
        last_ones = dict(list(samples.items())[-count:])
        return replace(newest, data=_mean(last_ones, newest.data))


def _earlier_words(path: Path, part: str, iteration: Iteration) -> list[str]:
    """The names of the numbered iterations before this one, oldest first."""
    above = join_part(*split_part(part)[: iteration.depth])
    with hdf5.opened(path) as root:
        words = list(hdf5.required(root, above))
    numbered = {}
    for word in words:
        other = iteration_in(word)
        if other is not None and other.stem == iteration.stem and other.number < iteration.number:
            numbered[other.number] = word
    return [numbered[number] for number in sorted(numbered)]


def _is_stored_twice(newest: Data, iteration: Iteration, earlier: dict[str, Data]) -> bool:
    """The "last" iteration may be a link to the highest number, a copy of it, or newer than it."""
    if iteration.number != math.inf or not earlier:
        return False
    *_, highest = earlier.values()
    return np.array_equal(highest.values, newest.values)


def _mean(samples: dict[str, Data], newest: Data) -> Data:
    for word, sample in samples.items():
        same_shape = sample.values.shape == newest.values.shape
        if not (same_shape and sample.beta == newest.beta and np.array_equal(sample.points, newest.points)):
            raise InputError(f"{word} has another β, mesh or size than the last iteration. Take fewer iterations.")
    mean = mean_like(newest, [sample.values for sample in samples.values()])
    note = f"The iterations {', '.join(samples)} serve as bins, which presumes that the loop had converged."
    return with_notes_first(mean, [*newest.notes, note])


# ────────────────────────────────────────
# All orbitals, spins, blocks and impurities of one quantity in a file, by name.

MOST_FUNCTIONS = 200  # a dozen f shells; more are momenta, for which one page and one table are no use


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
        jobs[name] = replace(reading, data=data)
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
        for group in groups[:MOST_LISTED]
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
