"""The steps of `maxentaux run` once its options are parsed: for one function, and for a whole archive."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

from maxentaux.batch.many import maxent_many
from maxentaux.batch.tasks import SolverChoices
from maxentaux.cli.inputs import InputOptions
from maxentaux.cli.options import command_line
from maxentaux.cli.output_options import print_verdict, warn_of_other_exports, write_export
from maxentaux.cli.terminal import Stopped, say
from maxentaux.errors import ContinuationWarning, ConvergenceError, InputError
from maxentaux.progress import printable
from maxentaux.reading.archive import load_archive_jobs
from maxentaux.reading.errors import SeveralFunctionsError
from maxentaux.reading.load import Job, by_dyson
from maxentaux.reading.sources import WILDCARD, split_source
from maxentaux.report.analysis import Analysis, Presentation
from maxentaux.report.archive import ArchiveAnalysis, check_presentation
from maxentaux.report.folder import PAGE, Folder
from maxentaux.report.summary import summary_text
from maxentaux.report.tables import possible_archive_tables, possible_tables
from maxentaux.solver.settings import Settings
from maxentaux.spectrum import continue_data
from maxentaux.writing.exports import UNNAMED, ExportFile
from maxentaux.writing.result_file import NamedSpectra


def load_jobs(source: str, inputs: InputOptions, choices: SolverChoices, iterations: int | None) -> dict[str, Job]:
    """One function; or several if a wildcard, --self-energy or --iterations asks for them."""
    _, part = split_source(source)
    is_part_of_nambu = inputs.keywords().keys() - {"g0"} != inputs.load_keywords().keys()
    if inputs.g0 is not None and WILDCARD in part and not is_part_of_nambu:
        return _by_dyson(source, inputs.g0, inputs, iterations)
    if inputs.g0 is not None and iterations is not None:
        raise InputError("--g0 with --iterations needs a part with *, as in 'FILE:G_tau/*'.")
    if WILDCARD not in part and iterations is None:
        try:
            return {UNNAMED: choices.job(source, inputs.keywords())}
        except SeveralFunctionsError as error:
            if is_part_of_nambu or inputs.g0 is not None:
                raise
            if not choices.self_energy:
                remedy = "To continue several at once, give --self-energy, or a part with * as in 'FILE:G_iw/*'."
                raise InputError(f"{error}\n{remedy}") from None
    if is_part_of_nambu:
        raise InputError("A Nambu matrix is built from single functions. Give neither * nor --iterations with it.")
    return load_archive_jobs(
        source,
        self_energy=choices.self_energy,
        iterations=iterations,
        signed=choices.keywords.get("signed", False),
        **inputs.keywords(),
    )


def _by_dyson(source: str, g0: str, inputs: InputOptions, iterations: int | None) -> dict[str, Job]:
    """The self-energy of each block."""
    greens = load_archive_jobs(source, self_energy=False, iterations=iterations, **inputs.load_keywords())
    bare = load_archive_jobs(g0, self_energy=False, iterations=None)
    if greens.keys() != bare.keys():
        raise InputError(f"G has the blocks {', '.join(greens)}, but --g0 has {', '.join(bare)}. Give the same.")
    return {name: by_dyson(green, bare[name]) for name, green in greens.items()}


@dataclass(frozen=True, kw_only=True)
class Run:
    """All that was asked for, beside the data."""

    choices: SolverChoices
    presentation: Presentation
    folder: Folder
    export: ExportFile | None
    workers: int | None
    title: str
    command: str

    def of(self, jobs: Mapping[str, Job]) -> None:
        try:
            if len(jobs) > 1:
                self._of_several(jobs)
            else:
                ((name, job),) = jobs.items()
                self._of_one(name, job)
        except (KeyboardInterrupt, Stopped) as stop:
            stop.add_note(self._what_is_left())
            raise

    def _what_is_left(self) -> str:
        written = self.folder.written
        if not written:
            return "Nothing was written."
        text = f"Written whole in {self.folder.path}: {', '.join(written)}."
        if PAGE not in written:
            text += f" For the page alone: {command_line('report', [str(self.folder.path)], {}, None)}"
        return printable(text)

    def _of_one(self, name: str, job: Job) -> None:
        settings = self._checked_settings({name: job})
        is_self_energy = _are_self_energies({name: job}, settings)
        self.folder.check(possible_tables(job.data, self.presentation, is_self_energy=is_self_energy))
        spectrum = continue_data(job.data, settings)
        self._write(Analysis(spectrum, self.presentation))
        self._finish({name: spectrum})

    def _of_several(self, jobs: Mapping[str, Job]) -> None:
        if self.folder.triqs:
            raise InputError("--triqs writes one function. For several give --export triqs.")
        check_presentation(self.presentation)
        settings = self._checked_settings(jobs)
        self.folder.check(possible_archive_tables(are_self_energies=_are_self_energies(jobs, settings)))
        try:
            spectra = self._continue_all(jobs, settings)
        except (InputError, ConvergenceError) as error:
            raise type(error)(self._keep_the_others(error)) from None
        self._write(ArchiveAnalysis(spectra, self.presentation))
        self._finish(spectra)

    def _checked_settings(self, jobs: Mapping[str, Job]) -> Settings:
        """The same for all: only a parameter file states options, and it has one function."""
        for job in jobs.values():
            settings = self.choices.settings_for(job)
            self.presentation.check(job.data)
        if self.export is not None:
            functions = {name: job.data for name, job in jobs.items()}
            self.export.check(functions, are_self_energies=_are_self_energies(jobs, settings))
        return settings

    def _continue_all(self, jobs: Mapping[str, Job], settings: Settings) -> NamedSpectra:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ContinuationWarning)  # the verdict has the failed checks
            functions = {name: job.data for name, job in jobs.items()}
            return maxent_many(functions, settings=settings, workers=self.workers)

    def _keep_the_others(self, error: Exception) -> str:
        """Writes what could be continued, and returns the message for the rest."""
        results = getattr(error, "results", {})
        solved = {name: spectrum for name, spectrum in results.items() if spectrum is not None}
        if not solved:
            return str(error)
        self._write(ArchiveAnalysis(solved, self.presentation))
        lines = [f"{name}: {cause}" for name, cause in error.causes.items()]  # type: ignore[attr-defined]
        lines.append(f"The other {len(solved)} of {len(results)} functions are in {self.folder.path}.")
        if self.export is not None:
            lines.append("Nothing was exported.")
        return "\n".join(map(printable, lines))

    def _write(self, analysis: Analysis | ArchiveAnalysis) -> None:
        with self.folder.replacing() as folder:
            folder.write(analysis, self.title, self.command)
        print_verdict(analysis)
        say(f"\n{summary_text(analysis)}\n")

    def _finish(self, spectra: NamedSpectra) -> None:
        written = self.folder.written
        exported = [] if self.export is None else [self.export.path.name]
        removed = [name for name in self.folder.removed if name not in exported]
        if removed:
            say(f"Removed {', '.join(removed)}, left from an earlier run.")
        say(printable(f"Wrote {', '.join(written)} in {self.folder.path}."))
        if self.export is not None:
            write_export(self.export, spectra)
        if self.folder.force:
            warn_of_other_exports(self.folder.path, [*written, *exported], self.folder.inputs)
        say(printable(f"Open {self.folder.path / PAGE} in a browser."))


def _are_self_energies(jobs: Mapping[str, Job], settings: Settings) -> bool:
    return all(settings._structure_of(job.data).self_energy for job in jobs.values())
