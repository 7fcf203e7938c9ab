"""Find what the folder of a batch lacks, and continue that. docs/clusters.md has the rules."""

from collections import defaultdict
from dataclasses import asdict
from pathlib import Path

import maxentaux
from maxentaux.batch import folder
from maxentaux.batch.engines import Engine, completed
from maxentaux.batch.folder import DATA, read_record
from maxentaux.batch.items import Item
from maxentaux.batch.tasks import Comparison, Tasks
from maxentaux.errors import InputError
from maxentaux.progress import counting, note
from maxentaux.writing.atomic import check_folder, is_temporary_name

# A message should fit on a screen.
_MOST_FAILURES_SHOWN = 20
_MOST_REASONS_SHOWN = 5


def prepare(items: list[Item], tasks: Tasks, engine: Engine, force: bool) -> list[int]:
    """Bring the folder in line with the items, and return the indices of those without a result.

    Nothing is touched before all has been compared; and then, without `force`, only what is damaged.
    """
    output = tasks.output
    names = [item.name for item in items]
    list_is_new = _earlier_names(output, force) != names
    paths = [folder.result_path(output, name) for name in names]
    present = {path for path in _entries(output / folder.RESULTS) if folder.is_result_name(path.name)}
    foreign = sorted(present.difference(paths))
    if foreign and not force:
        raise InputError(_refusal_of_foreign(foreign, output))

    done = [index for index, path in enumerate(paths) if path in present]
    comparisons = _compare(items, done, tasks, engine)
    if not force:
        _refuse_changes(items, comparisons, output)
    kept = {index: found for index, found in comparisons.items() if _is_kept(found, force)}
    missing = [index for index in range(len(items)) if index not in kept]
    stale = foreign + [paths[index] for index in done if index not in kept]

    if stale:
        note(f"Removing {_counted(len(stale), 'result')}, damaged or out of date.")
    _remark_on_other_releases(list(kept.values()))
    if missing or stale or list_is_new:
        for name in folder.OVERVIEWS:
            (output / name).unlink(missing_ok=True)
    for path in stale:
        path.unlink(missing_ok=True)
    remove_unfinished(output)
    if list_is_new or folder.load_batch(output)._meaning != asdict(tasks.presentation):
        folder.write_manifest(output, names, asdict(tasks.presentation))
    return missing


def solve(items: list[Item], missing: list[int], tasks: Tasks, engine: Engine) -> dict[int, str]:
    """Write the missing results, and return for each item that failed the reason.

    Raises:
        OSError: A worker could not write a result.
    """
    failures = {}
    with counting("item", len(missing)) as advance:
        for position, outcome in completed(tasks.solve, [items[index] for index in missing], engine):
            if isinstance(outcome.value, OSError):
                raise outcome.value
            if outcome.error is not None:
                index = missing[position]
                # The reason is shown beside the item's name, and need not repeat it.
                failures[index] = outcome.error.removeprefix(f"{items[index].source}: ")
                if len(failures) <= _MOST_FAILURES_SHOWN:
                    note(f"Failed: {items[index].name}: {failures[index]}")
                elif len(failures) == _MOST_FAILURES_SHOWN + 1:
                    note(f"Further failures are listed only in {folder.SUMMARY}.")
            advance()
    return failures


def remove_unfinished(output: Path) -> None:
    """Remove the temporary files of processes that were killed while they wrote."""
    for path in _entries(output) + _entries(output / folder.RESULTS):
        if is_temporary_name(path.name):
            path.unlink(missing_ok=True)


def _earlier_names(output: Path, force: bool) -> list[str] | None:
    """None for a new folder, or with `force` for one whose list is damaged."""
    if not (output / folder.MANIFEST).exists():
        check_folder(output, folder.OVERVIEWS, force)
        return None
    try:
        return list(folder.load_batch(output).names)
    except InputError:
        if force:
            return None
        raise


def _entries(place: Path) -> list[Path]:
    return list(place.iterdir()) if place.is_dir() else []


def _compare(items: list[Item], done: list[int], tasks: Tasks, engine: Engine) -> dict[int, Comparison]:
    comparisons = {}
    with counting("checking result", len(done)) as advance:
        for position, outcome in completed(tasks.compare, [items[index] for index in done], engine):
            index = done[position]
            if outcome.error is not None:
                # Not even --force trades a result for an input that cannot replace it.
                raise InputError(
                    f"{items[index].name} has a result, but can no longer be read. "
                    f"{outcome.error}\nMend the input or the options, or leave it out."
                )
            comparisons[index] = outcome.value
            advance()
    return comparisons


def _is_kept(comparison: Comparison, force: bool) -> bool:
    if force and _is_of_another_release(comparison):
        return False
    return comparison.opens and not comparison.changes


def _is_of_another_release(comparison: Comparison) -> bool:
    return comparison.release not in (None, maxentaux.__version__)


def _remark_on_other_releases(kept: list[Comparison]) -> None:
    releases = [str(found.release) for found in kept if _is_of_another_release(found)]
    if releases:
        note(
            f"Keeping {_counted(len(releases), 'result')} of maxentaux "
            f"{', '.join(sorted(set(releases)))}, which --force would make anew."
        )


def _refusal_of_foreign(foreign: list[Path], output: Path) -> str:
    record = read_record(foreign[0])
    example = foreign[0].name if record is None else record.name
    return (
        f"{output} holds results of {_counted(len(foreign), 'other input')}, such as {example}. "
        "Name those too, spelt as before, or name another folder; --force deletes them."
    )


def _refuse_changes(items: list[Item], comparisons: dict[int, Comparison], output: Path) -> None:
    names_by_reason = defaultdict(list)
    for index in sorted(comparisons):
        reasons = _reasons_to_refuse(comparisons[index])
        if reasons:
            names_by_reason[", ".join(reasons)].append(items[index].name)
    if not names_by_reason:
        return
    lines = [f"The results in {output} were made from other inputs or settings."]
    commonest_first = sorted(names_by_reason, key=lambda reason: -len(names_by_reason[reason]))
    for reason in commonest_first[:_MOST_REASONS_SHOWN]:
        first, *others = names_by_reason[reason]
        more = f" and {len(others)} more" if others else ""
        lines.append(f"  {first}{more}: {reason}")
    lines.append("Name another folder, or give --force to replace these results and keep the others.")
    raise InputError("\n".join(lines))


def _reasons_to_refuse(comparison: Comparison) -> list[str]:
    reasons = []
    for name in comparison.changes:
        if name == DATA:
            reasons.append("the data have changed")
        else:
            reasons.append(f"--{name.replace('_', '-')} has changed")
    # What a later release wrote may be whole, although this one cannot open it.
    if _is_of_another_release(comparison) and not comparison.opens:
        reasons.append(f"this version cannot open what maxentaux {comparison.release} wrote")
    return reasons


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
