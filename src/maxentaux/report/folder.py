"""The folder that one run writes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from maxentaux.data.arrays import Array
from maxentaux.progress import announce
from maxentaux.report.analysis import Analysis
from maxentaux.report.archive import ArchiveAnalysis
from maxentaux.report.figure import CREATOR, FORMATS, image
from maxentaux.report.page import overview_figure, render
from maxentaux.report.tables import ALL_TABLES, archive_tables, tables
from maxentaux.result.means import uniform_grid
from maxentaux.writing.atomic import check_folder, write_file
from maxentaux.writing.exports import is_own_archive, save_triqs
from maxentaux.writing.mesh import checked_output_grid
from maxentaux.writing.result_file import save_result, save_results
from maxentaux.writing.tables import SIGNATURE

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

    def check(self, table_names: list[str]) -> None:
        """Refuse now whatever would keep the result from being written."""
        if self.grid is not None:
            checked_output_grid(self.grid, uniform=self.triqs)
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

    def write(self, analysis: Analysis | ArchiveAnalysis, title: str, command: str) -> None:
        record = {"title": title, "command": command} | asdict(analysis.presentation)
        announce(RESULT)
        if isinstance(analysis, Analysis):
            # The result is safe before its errors are computed, which for a large matrix takes long.
            save_result(analysis.spectrum, self.path / RESULT, force=self.force, run=record, bare=True)
            self.written.append(RESULT)
            save_result(analysis.spectrum, self.path / RESULT, force=True, run=record)
            named_tables = tables(analysis, self.grid)
        else:
            save_results(analysis.spectra, self.path / RESULT, force=self.force, run=record)
            self.written.append(RESULT)
            named_tables = archive_tables(analysis, self.grid)

        announce("tables")
        for name, text in named_tables:
            self._write_file(name, text)
        announce("figure")
        figure = overview_figure(analysis)
        for name in self.figures:
            self._write_file(name, image(figure, Path(name).suffix[1:]))
        announce("report")
        self._write_file(PAGE, render(analysis, title, command))

        if self.triqs and isinstance(analysis, Analysis):
            announce(TRIQS)
            grid = (
                uniform_grid(analysis.spectrum) if self.grid is None else checked_output_grid(self.grid, uniform=True)
            )
            save_triqs(analysis.spectrum, self.path / TRIQS, grid, force=self.force)
            self.written.append(TRIQS)

    def _write_file(self, name: str, content: str | bytes) -> None:
        write_file(self.path / name, content, force=self.force)
        self.written.append(name)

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
