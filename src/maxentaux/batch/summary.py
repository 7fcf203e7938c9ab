"""The records of a batch as one study: summary.csv, with a row for each item, and the page of the series."""

import csv
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from maxentaux.batch import folder
from maxentaux.batch.engines import Engine, completed
from maxentaux.batch.fermi_surface import write_gaps
from maxentaux.batch.folder import Record, read_record
from maxentaux.batch.items import Item
from maxentaux.batch.tasks import Tasks
from maxentaux.data.arrays import Array
from maxentaux.progress import counted, counting
from maxentaux.report.findings import Number
from maxentaux.report.page import page_or_figure
from maxentaux.report.series import Series, SeriesAnalysis, columns_of, coordinate
from maxentaux.writing.atomic import atomic_path, write_file

_FIGURES = ("beta", "chi2", "noise_scale", "alpha", "good_parameters", "norm")
_WORDS = ("limits", "warnings", "error", "notes", "file")

# A spreadsheet evaluates a cell that starts with one of these, even one in quotes.
_FORMULA_STARTS = ("=", "+", "-", "@")


def read_records(items: list[Item], failures: Mapping[int, str], tasks: Tasks, engine: Engine) -> list[Record | None]:
    """None for an item without a result. Numbers that were stored for another reading are found anew."""
    records = [
        None if index in failures else read_record(folder.result_path(tasks.output, item.name))
        for index, item in enumerate(counted("summing up item", items))
    ]
    outdated = [(index, each) for index, each in enumerate(records) if each and each.numbers_for != tasks.stamp]
    with counting("reading item", len(outdated)) as advance:
        for position, outcome in completed(tasks.measure, [items[index] for index, _ in outdated], engine):
            index, record = outdated[position]
            records[index] = replace(record, numbers=outcome.value or {})
            advance()
    return records


def study_of(
    names: list[str], records: list[Record | None], tasks: Tasks, values: Array | None, label: str | None
) -> Series:
    """What `series` would give, without reading any spectrum."""
    betas = np.array([record.figures["beta"] if record else np.nan for record in records])
    label, values = coordinate(names, betas, values, label)
    stored = [record.numbers if record else {} for record in records]
    return Series(
        names=names,
        label=label,
        values=values,
        spectra=folder.Batch(tasks.output, tuple(names)),
        _betas=betas,
        _rows=[{name: Number(*fields) for name, fields in numbers.items()} for numbers in stored],
        _doubtful=[bool(record and record.warnings) for record in records],
        _presentation=tasks.presentation,
    )


def write_series(output: Path, study: Series, records: list[Record | None], command: str) -> None:
    """Its page and its figure, and the sums over the Fermi surface if the items are the states of one."""
    analysis = SeriesAnalysis(study)
    for path in (output / folder.SERIES_PAGE, output / folder.SERIES_FIGURE):
        write_file(path, page_or_figure(analysis, path, None, command), force=True)

    solved = [record for record in records if record]
    are_states = all(record.fermi_weight is not None for record in solved)
    share_beta = len({record.figures["beta"] for record in solved}) == 1
    if are_states and share_beta and "gap_edge" in study.numbers:
        write_gaps(output, [record for record in solved if "gap_edge" in record.numbers], analysis.unit)


def write_summary(output: Path, study: Series, records: list[Record | None], failures: Mapping[int, str]) -> None:
    """`failures` say by index why an item has no result."""
    numbers = [title for name in columns_of(study._rows) for title in (name, f"{name}_error") if title not in _FIGURES]
    # The coordinate is titled by its label, unless that is taken.
    is_taken = study.label in ("item", "name", "status", *_FIGURES, *numbers, *_WORDS)
    place_title = "coordinate" if is_taken else _text_cell(study.label)
    with (
        atomic_path(output / folder.SUMMARY, force=True) as temporary,
        temporary.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file,
    ):
        titles = ["item", "name", "status", *_FIGURES, *numbers, place_title, *_WORDS]
        table = csv.DictWriter(file, titles, lineterminator="\n")
        table.writeheader()
        for index, (name, record) in enumerate(zip(study.names, records, strict=True)):
            if record is None:
                cells = _cells_of_failure(failures.get(index, "The result is missing or damaged. Repeat the command."))
            else:
                cells = _cells_of_numbers(study._rows[index]) | _cells_of_result(
                    record, folder.result_path(Path(), name)
                )
            place = "" if np.isnan(study.values[index]) else f"{study.values[index]:.8g}"
            table.writerow({"item": index, "name": _name_cell(name), place_title: place, **cells})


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
