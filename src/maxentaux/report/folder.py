"""The folder that one run writes."""

from dataclasses import asdict, dataclass
from pathlib import Path

from maxentaux.data.arrays import Array
from maxentaux.data.types import Data
from maxentaux.io.atomic import check_folder, write_file
from maxentaux.io.output_grid import checked_output_grid, uniform_grid, warn_if_coarse
from maxentaux.io.result_file import save_result
from maxentaux.io.table_out import SIGNATURE
from maxentaux.io.triqs_out import is_own_archive, save_triqs
from maxentaux.report.analysis import Analysis, Presentation
from maxentaux.report.page import render
from maxentaux.report.tables import ALL_TABLES, possible_tables, tables
from maxentaux.solver.settings import Settings

RESULT, FIGURE, PAGE, TRIQS = "result.h5", "spectrum.png", "report.html", "triqs.h5"


@dataclass(frozen=True, eq=False)
class Folder:
    """`inputs` are never touched. `grid` is that of the tables, and `triqs` asks for an archive too."""

    path: Path
    inputs: tuple[Path, ...]
    grid: Array | None
    triqs: bool
    force: bool

    def check(self, data: Data, settings: Settings, presentation: Presentation) -> None:
        """Refuse now whatever would keep the result from being written."""
        if self.grid is not None:
            checked_output_grid(self.grid, uniform=self.triqs)
        names = [RESULT, *possible_tables(data, settings.constant is not None, presentation), FIGURE, PAGE]
        check_folder(self.path, names + [TRIQS] * self.triqs, self.force, self.inputs)

    def write(self, analysis: Analysis, title: str, command: str) -> tuple[list[str], list[str]]:
        """The names of the files written, and of those removed."""
        from maxentaux.report.figures import overview_png

        spectrum = analysis.spectrum
        # All is computed first, so that an interruption leaves no mixture of two runs.
        contents: dict[str, str | bytes] = {**tables(analysis, self.grid)}
        contents |= {FIGURE: overview_png(analysis), PAGE: render(analysis, title, command)}
        record = {"title": title, "command": command} | asdict(analysis.presentation)
        save_result(spectrum, self.path / RESULT, force=self.force, run=record)
        for name, content in contents.items():
            write_file(self.path / name, content, force=self.force)
        grid = self.grid
        if self.triqs:
            grid = uniform_grid(spectrum) if grid is None else checked_output_grid(grid, uniform=True)
            save_triqs(spectrum, self.path / TRIQS, grid, force=self.force)
        if grid is not None:
            warn_if_coarse(spectrum, grid)
        written = [*contents, RESULT, *[TRIQS] * self.triqs]
        removed = [name for name in (*ALL_TABLES, TRIQS) if self.force and name not in written and self._is_stale(name)]
        for name in removed:
            (self.path / name).unlink()
        return written, removed

    def _is_stale(self, name: str) -> bool:
        """A file of an earlier run would pass for part of this one. The user's own files of that name stay."""
        path = self.path / name
        if not path.is_file() or any(source.exists() and path.samefile(source) for source in self.inputs):
            return False
        if name == TRIQS:
            return is_own_archive(path)
        with path.open("rb") as file:
            return file.read(len(SIGNATURE)) == SIGNATURE.encode()
