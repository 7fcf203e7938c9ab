"""The table summary.csv, with a row for each item, and the tally of what the results share."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from maxentaux.batch import folder
from maxentaux.batch.engines import Engine, completed
from maxentaux.batch.folder import Record, read_record
from maxentaux.batch.items import Items
from maxentaux.batch.tasks import Tasks
from maxentaux.data.arrays import Array
from maxentaux.progress import counting
from maxentaux.report.findings import Number
from maxentaux.report.series import Series, columns_of
from maxentaux.writing.atomic import atomic_path

_FIGURES = ("beta", "chi2", "noise_scale", "alpha", "good_parameters", "norm")
_WORDS = ("limits", "warnings", "error", "notes", "file")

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
        beta, fermi_weights: Of each item; NaN where it has none.
        rows: The numbers of each item's report, by column.
    """

    chi2: Array
    doubtful: Array
    beta: Array
    fermi_weights: Array
    rows: list[dict[str, Number]]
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
        self.beta[index] = record.figures["beta"]
        self.fermi_weights[index] = np.nan if record.fermi_weight is None else record.fermi_weight
        self.rows[index] = {name: Number(*fields) for name, fields in record.numbers.items()}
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


def take_tally(items: Items, failures: Mapping[int, str], tasks: Tasks, engine: Engine) -> Tally:
    """Reads the records one at a time. Numbers that were stored for another reading are found anew."""
    count = len(items)
    tally = Tally(
        chi2=np.full(count, np.nan),
        doubtful=np.zeros(count, dtype=bool),
        beta=np.full(count, np.nan),
        fermi_weights=np.full(count, np.nan),
        rows=[{} for _ in range(count)],
    )
    outdated = []
    with counting("summing up item", count) as advance:
        for index, name in enumerate(items.names):
            record = None if index in failures else read_record(folder.result_path(tasks.output, name))
            if record is not None:
                tally.add(index, record)
                if record.numbers_for != tasks.stamp:
                    outdated.append(index)
            advance()

    with counting("reading item", len(outdated)) as advance:
        for position, outcome in completed(tasks.measure, items.at(outdated), engine):
            tally.rows[outdated[position]] = outcome.value or {}
            advance()
    return tally


def write_summary(output: Path, study: Series, failures: Mapping[int, str]) -> None:
    """`failures` say by index why an item has no result."""
    numbers = [title for name in columns_of(study._rows) for title in (name, f"{name}_error") if title not in _FIGURES]
    # The coordinate is titled by its label, unless that is taken.
    is_taken = study.label in ("item", "name", "status", *_FIGURES, *numbers, *_WORDS)
    coordinate = "coordinate" if is_taken else _text_cell(study.label)
    with (
        atomic_path(output / folder.SUMMARY, force=True) as temporary,
        temporary.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file,
    ):
        titles = ["item", "name", "status", *_FIGURES, *numbers, coordinate, *_WORDS]
        table = csv.DictWriter(file, titles, lineterminator="\n")
        table.writeheader()
        for index, name in enumerate(study.names):
            path = folder.result_path(output, name)
            record = None if index in failures else read_record(path)
            if record is None:
                cells = _cells_of_failure(failures.get(index, "The result is missing or damaged. Repeat the command."))
            else:
                cells = _cells_of_numbers(study._rows[index]) | _cells_of_result(record, path.relative_to(output))
            place = "" if np.isnan(study.values[index]) else f"{study.values[index]:.8g}"
            table.writerow({"item": index, "name": _name_cell(name), coordinate: place, **cells})


def _cells_of_numbers(row: Mapping[str, Number]) -> dict[str, str]:
    cells: dict[str, str] = {}
    limits = []
    for name, number in row.items():
        cells |= {name: f"{number.value:.8g}", f"{name}_error": f"{number.error:.3g}"}
        if number.upper is not None:
            limits.append(f"|{name}| < {number.upper:.3g}")
        if number.lower is not None:
            limits.append(f"{name} > {number.lower:.3g}")
    return cells | {"limits": "; ".join(limits)}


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
