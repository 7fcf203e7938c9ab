"""The folder that one run writes."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from matplotlib.figure import Figure

from maxentaux.data.abstract import Data
from maxentaux.data.arrays import Array
from maxentaux.progress import announce
from maxentaux.report.analysis import Analysis, Presentation
from maxentaux.report.archive import ArchiveAnalysis, archive_charts, archive_figure
from maxentaux.report.figure import CREATOR, FORMATS, image, overview_figure
from maxentaux.report.kinds.plain import Plain
from maxentaux.report.kinds.self_energy import SelfEnergy
from maxentaux.report.page import render, render_archive
from maxentaux.report.tables import ALL_TABLES, BAND, BAND_REMARK, SPECTRUM, columns_in_chunks, possible_tables, tables
from maxentaux.result.integrals import default_resolution
from maxentaux.result.means import uniform_grid
from maxentaux.solver.settings import Settings
from maxentaux.spectrum import Spectrum
from maxentaux.writing.atomic import check_folder, write_file
from maxentaux.writing.exports import is_own_archive, save_triqs
from maxentaux.writing.mesh import checked_output_grid, even_mesh
from maxentaux.writing.result_file import save_result, save_results
from maxentaux.writing.tables import SIGNATURE, conventions, retarded_table_of_several, spectra_table, table_of_several

RESULT = "result.h5"
FIGURE = "spectrum.png"
PAGE = "report.html"
TRIQS = "triqs.h5"
_FIGURES = tuple(f"spectrum.{suffix}" for suffix in FORMATS)


@dataclass(frozen=True, eq=False, kw_only=True)
class Folder:
    """Where and how the results of a run are written.

    Attributes:
        inputs: Files that are never touched.
        grid: The frequencies of the tables, if not the solver's own.
        triqs: Write a TRIQS archive too.
        force: Replace the files of an earlier run.
        figure_format: That of one more figure, beside the PNG.
        written: The names of the files that this run has written so far.
        removed: Those of an earlier run that were removed.
    """

    path: Path
    inputs: tuple[Path, ...]
    grid: Array | None
    triqs: bool
    force: bool
    figure_format: str = "png"
    written: list[str] = field(default_factory=list, init=False)
    removed: list[str] = field(default_factory=list, init=False)

    @property
    def figures(self) -> list[str]:
        return list(dict.fromkeys([FIGURE, f"spectrum.{self.figure_format}"]))

    def images(self, figure: Figure) -> Iterator[tuple[str, bytes]]:
        return ((name, image(figure, Path(name).suffix[1:])) for name in self.figures)

    def check(self, data: Data, settings: Settings, presentation: Presentation) -> None:
        """Refuse now whatever would keep the result from being written."""
        if self.grid is not None:
            checked_output_grid(self.grid, uniform=self.triqs)
        table_names = possible_tables(data, presentation, is_self_energy=settings._structure_of(data).self_energy)
        names = [RESULT, *table_names, *self.figures, PAGE]
        if self.triqs:
            names.append(TRIQS)
        check_folder(self.path, names, self.force, self.inputs)

    @contextmanager
    def replacing(self) -> Iterator["Folder"]:
        """The folder to write to. Where an earlier run is in the way, that stays until all of this one is whole."""
        earlier = [name for name in (RESULT, *ALL_TABLES, TRIQS, *_FIGURES, PAGE) if self._is_from_a_run(name)]
        if not (self.force and earlier):
            yield self
            return

        with TemporaryDirectory(prefix=".", suffix=".tmp", dir=self.path) as temporary:
            staged = replace(self, path=Path(temporary))
            try:
                yield staged
            except OSError as error:
                place = self.path / Path(error.filename or "").name  # where the user expects the file
                raise OSError(error.errno, f"{error.strerror}. The earlier run is kept", str(place)) from error
            for name in staged.written:
                (staged.path / name).replace(self.path / name)
                self.written.append(name)

        # They would pass for part of this run.
        self.removed.extend(name for name in earlier if name not in self.written)
        for name in self.removed:
            (self.path / name).unlink()

    def write(self, analysis: Analysis, title: str, command: str) -> None:
        spectrum = analysis.spectrum
        record = {"title": title, "command": command} | asdict(analysis.presentation)

        # The result is safe before its errors are computed, which for a large matrix takes long.
        announce(RESULT)
        save_result(spectrum, self.path / RESULT, force=self.force, run=record, bare=True)
        self.written.append(RESULT)
        save_result(spectrum, self.path / RESULT, force=True, run=record)

        self.write_each(self._contents(analysis, title, command))
        if self.triqs:
            announce(TRIQS)
            save_triqs(spectrum, self.path / TRIQS, self._uniform_grid(spectrum), force=self.force)
            self.written.append(TRIQS)

    def write_each(self, contents: Iterable[tuple[str, str | bytes]]) -> None:
        for name, content in contents:
            write_file(self.path / name, content, force=self.force)
            self.written.append(name)

    def _contents(
        self,
        analysis: Analysis,
        title: str,
        command: str,
    ) -> Iterator[tuple[str, str | bytes]]:
        announce("tables")
        yield from tables(analysis, self.grid)
        announce("figure")
        yield from self.images(overview_figure(analysis))
        announce("report")
        yield PAGE, render(analysis, title, command)

    def _uniform_grid(self, spectrum: Spectrum) -> Array:
        if self.grid is None:
            return uniform_grid(spectrum)
        return checked_output_grid(self.grid, uniform=True)

    def _is_from_a_run(self, name: str) -> bool:
        """Rather than an input, or a file of the user's own that has this name."""
        path = self.path / name
        if not path.is_file():
            return False
        if any(source.exists() and path.samefile(source) for source in self.inputs):
            return False
        if name in (RESULT, FIGURE, PAGE):  # every run replaces them
            return True
        if name in _FIGURES:
            return CREATOR.encode() in path.read_bytes()
        if name == TRIQS:
            return is_own_archive(path)
        with path.open("rb") as file:
            return file.read(len(SIGNATURE)) == SIGNATURE.encode()


# ────────────────────────────────────────
# The folder that the run of an archive writes. Its tables share one grid.


def check_archive_folder(folder: Folder, *, are_self_energies: bool) -> None:
    """Refuse now whatever would keep the results from being written."""
    if folder.grid is not None:
        checked_output_grid(folder.grid)
    names = [RESULT, SPECTRUM, _retarded_file(are_self_energies), BAND, *folder.figures, PAGE]
    check_folder(folder.path, names, folder.force, folder.inputs)


def write_archive_folder(
    folder: Folder,
    analysis: ArchiveAnalysis,
    title: str,
    command: str,
) -> None:
    record = {"title": title, "command": command} | asdict(analysis.presentation)
    announce(RESULT)
    save_results(analysis.spectra, folder.path / RESULT, force=folder.force, run=record)
    folder.written.append(RESULT)

    omega = even_mesh(analysis.spectra.values()) if folder.grid is None else folder.grid
    folder.write_each(_contents(folder, analysis, omega, title, command))


def _retarded_file(are_self_energies: bool) -> str:
    return SelfEnergy.retarded_file if are_self_energies else Plain.retarded_file


def _contents(
    folder: Folder, analysis: ArchiveAnalysis, omega: Array, title: str, command: str
) -> Iterator[tuple[str, str | bytes]]:
    spectra = analysis.spectra
    announce("tables")
    yield SPECTRUM, spectra_table(spectra, omega, analysis.presentation.two_pi)
    if all(spectrum.data.statistics == "fermion" for spectrum in spectra.values()):
        are_self_energies = all(spectrum.structure.self_energy for spectrum in spectra.values())
        yield _retarded_file(are_self_energies), retarded_table_of_several(spectra, omega)
    yield BAND, _band_table(analysis, omega)

    announce("figure")
    charts = archive_charts(analysis)
    yield from folder.images(archive_figure(analysis, charts))
    announce("report")
    yield PAGE, render_archive(analysis, charts, title, command)


def _band_table(analysis: ArchiveAnalysis, omega: Array) -> str:
    columns = {}
    for name, member in analysis.each.items():
        own = columns_in_chunks(omega, member.curves_at)
        titles = [f"{curve.name}_{what}" for curve in member.curves for what in ("avg", "err")]
        columns[name] = {title: own[title] for title in titles}
        columns[name]["resolution"] = default_resolution(member.spectrum, omega)
    header = [
        "the error bands of the spectra",
        *conventions(analysis.spectra, analysis.presentation.two_pi),
        BAND_REMARK,
    ]
    return table_of_several(analysis.spectra, header, omega, columns)
