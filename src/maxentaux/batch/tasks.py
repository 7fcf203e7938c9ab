"""What a worker does for one item. It reads and writes the files itself, so little is sent."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import maxentaux
from maxentaux.batch import folder
from maxentaux.batch.folder import differences, fingerprint, read_record, record_for, release_of, write_result
from maxentaux.batch.items import Item
from maxentaux.continuation import make_settings
from maxentaux.data.abstract import Data
from maxentaux.errors import InputError
from maxentaux.reading.load import Job, load_job
from maxentaux.report.analysis import Analysis, Presentation
from maxentaux.solver.resources import one_thread
from maxentaux.solver.settings import Settings
from maxentaux.spectrum import Spectrum, continue_data
from maxentaux.writing.result_file import load_result

# ────────────────────────────────────────
# What a command line asks of the solver, in a form that can be sent to workers.


@dataclass(frozen=True, kw_only=True)
class SolverChoices:
    """`keywords` are those of `maxent`, and `self_energy` is the flag --self-energy."""

    keywords: Mapping[str, Any]
    self_energy: bool

    def job(self, source: str, keywords: Mapping[str, Any]) -> Job:
        """`load_job` with these `keywords`. It must not guess the sign of a function that may have either."""
        if self.self_energy and keywords.get("level") is not None:
            raise InputError("--level makes a Green function of the self-energy. Leave out --self-energy, or --level.")
        if self.keywords.get("at_infinity") is not None:
            keywords = {"flip_sign": False, **keywords}
        return load_job(source, signed=self.keywords.get("signed", False), **keywords)

    def settings(self, stated: Mapping[str, Any] | None = None) -> Settings:
        """`stated` are the options of a parameter file, which the keywords override."""
        options: dict[str, Any] = {"constant": "fit"} if self.self_energy else {}
        options.update(stated or {})
        options.update(self.keywords)
        return make_settings(**options)

    def settings_for(self, job: Job) -> Settings:
        if self.self_energy and job.data.statistics != "fermion":
            raise InputError("A self-energy is fermionic. For the static term of bosons give --constant fit.")
        return self.settings(job.options)


# ────────────────────────────────────────
# The tasks: to compare a stored result with its input, to solve, and to find its numbers anew.

# The warnings that bear on a result. Others, such as deprecations, do not make it doubtful.
_REPORTED = (UserWarning, RuntimeWarning)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """How an item's earlier result stands to its input today.

    Attributes:
        opens: Whether this release can load the result.
        changes: The entries of its fingerprint that differ.
        release: The version of maxentaux that wrote it; None if the file does not even tell that.
    """

    opens: bool
    changes: tuple[str, ...] = ()
    release: str | None = None


@dataclass(frozen=True, kw_only=True)
class Tasks:
    """`output` is the folder of the batch, as an absolute path."""

    output: Path
    choices: SolverChoices
    presentation: Presentation

    def compare(self, item: Item) -> Comparison:
        data, settings = self._problem(item)
        self.presentation.check(data)
        now = fingerprint(data, settings)
        path = folder.result_path(self.output, item.name)
        record = read_record(path)
        if record is None:
            return Comparison(opens=False)
        changes = differences(record.fingerprint, now)
        return Comparison(opens=_opens(path), changes=changes, release=release_of(path))

    def solve(self, item: Item) -> OSError | None:
        """Write the item's result. An error of the disk is returned, since it concerns all items."""
        if not (self.output / folder.MANIFEST).exists():
            return OSError("A worker does not see this folder, which must be on a file system that all share")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            data, settings = self._problem(item)
            self.presentation.check(data)
            spectrum = continue_data(data, settings)
        warned = [str(warning.message) for warning in caught if issubclass(warning.category, _REPORTED)]
        record = replace(
            record_for(item.name, spectrum, warned), numbers=self._numbers(spectrum), numbers_for=self.stamp
        )
        path = folder.result_path(self.output, item.name)
        try:
            write_result(path, spectrum, record)
        except OSError as error:
            return error
        except InputError:
            # The file exists. A worker may have got this far and died, and its chunk was dealt again.
            earlier = read_record(path)
            if earlier is None or differences(earlier.fingerprint, record.fingerprint):
                raise
        return None

    @property
    def stamp(self) -> str:
        """What the numbers of a record depend on, beside its spectrum."""
        meaning = self.presentation
        return f"{maxentaux.__version__} {meaning.kind} {meaning.charge} {meaning.diamagnetic}"

    def measure(self, item: Item) -> dict[str, list[Any]]:
        """The numbers of a stored result, whose record has none or others."""
        return self._numbers(load_result(folder.result_path(self.output, item.name)))

    def _numbers(self, spectrum: Spectrum) -> dict[str, list[Any]]:
        with one_thread():
            return {name: list(number) for name, number in Analysis(spectrum, self.presentation).columns.items()}

    def _problem(self, item: Item) -> tuple[Data, Settings]:
        # Threads would make the rounding, and so the fingerprint, depend on the machine.
        with one_thread():
            job = self.choices.job(item.source, item.keywords)
        return job.data, self.choices.settings_for(job)


def _opens(path: Path) -> bool:
    try:
        load_result(path)
    except InputError:
        return False
    return True
