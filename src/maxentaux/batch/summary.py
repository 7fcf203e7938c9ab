"""The table summary.csv, with a row for each item, and the tally of what the results share."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from maxentaux.batch import folder
from maxentaux.batch.folder import Record, read_record
from maxentaux.data.arrays import Array
from maxentaux.progress import counting
from maxentaux.writing.atomic import atomic_path

_FIGURES = ("beta", "chi2", "noise_scale", "alpha", "good_parameters", "norm")
_COLUMNS = ("item", "name", "status", *_FIGURES, "warnings", "error", "notes", "file")

# A spreadsheet evaluates a cell that starts with one of these, even one in quotes.
_FORMULA_STARTS = ("=", "+", "-", "@")


@dataclass(kw_only=True)
class Tally:
    """What the results have in common.

    Attributes:
        chi2: Of each item; NaN for one without a result.
        doubtful: For each item, whether it has a warning.
        low, high: The frequencies between which nearly all the weight of every spectrum lies.
        size: Of the largest matrix; None if all spectra are scalars.
        is_complex: Whether any spectrum is.
        is_bosonic: Whether all are.
    """

    chi2: Array
    doubtful: Array
    first_warning: str = ""
    low: float = np.inf
    high: float = -np.inf
    size: int | None = None
    is_complex: bool = False
    is_bosonic: bool = True

    @property
    def solved(self) -> Array:
        return ~np.isnan(self.chi2)

    def add(self, index: int, record: Record) -> None:
        self.chi2[index] = record.figures["chi2"]
        self.doubtful[index] = bool(record.warnings)
        if record.warnings and not self.first_warning:
            self.first_warning = f"{record.name}: {record.warnings[0]}"
        low, high = record.extent
        self.low = min(self.low, low)
        self.high = max(self.high, high)
        if record.is_matrix:
            self.size = max(self.size or 0, record.size)
        if record.is_complex:
            self.is_complex = True
        if record.statistics != "boson":
            self.is_bosonic = False


def write_summary(output: Path, names: list[str], failures: Mapping[int, str]) -> Tally:
    """Reads the records one at a time. `failures` say by index why an item has none."""
    tally = Tally(chi2=np.full(len(names), np.nan), doubtful=np.zeros(len(names), dtype=bool))
    with (
        atomic_path(output / folder.SUMMARY, force=True) as temporary,
        temporary.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file,
        counting("summing up item", len(names)) as advance,
    ):
        table = csv.DictWriter(file, _COLUMNS, lineterminator="\n")
        table.writeheader()
        for index, name in enumerate(names):
            path = folder.result_path(output, name)
            record = None if index in failures else read_record(path)
            if record is None:
                reason = failures.get(index, "The result is missing or damaged. Repeat the command.")
                cells = _cells_of_failure(reason)
            else:
                tally.add(index, record)
                cells = _cells_of_result(record, path.relative_to(output))
            table.writerow({"item": index, "name": _name_cell(name), **cells})
            advance()
    return tally


def _cells_of_failure(reason: str) -> dict[str, str]:
    on_one_line = " ".join(reason.split())
    return {"status": "failed", "error": _text_cell(on_one_line)}


def _cells_of_result(record: Record, path: Path) -> dict[str, str]:
    figures = {column: f"{record.figures[column]:.6g}" for column in _FIGURES}
    return figures | {
        "status": "doubtful" if record.warnings else "ok",
        "warnings": _text_cell(" ".join(record.warnings)),
        "notes": _text_cell(" ".join(record.notes)),
        "file": path.as_posix(),
    }


def _name_cell(name: str) -> str:
    """With "./" in front, a name is no formula and still names the same file."""
    return _text_cell(name, guard="./")


def _text_cell(text: str, guard: str = "'") -> str:
    """Text that a spreadsheet shows as it is."""
    # The csv module may leave a carriage return unquoted, and what follows it would start a row.
    text = text.replace("\r", "\\r")
    is_formula = text.lstrip().startswith(_FORMULA_STARTS)
    return guard + text if is_formula else text
