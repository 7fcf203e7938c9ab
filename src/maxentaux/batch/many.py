"""`maxent` for a list of data, on all cores or on any executor."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, cast

from maxentaux.batch import engines
from maxentaux.batch.chunks import Outcome, completed
from maxentaux.batch.progress import Progress
from maxentaux.continuation import continue_data, make_settings
from maxentaux.data import Data
from maxentaux.errors import ContinuationWarning, InputError
from maxentaux.solver.settings import Settings
from maxentaux.spectrum import Spectrum

_LISTED = 5


def maxent_many(
    data: Iterable[Data],
    executor: Executor | None = None,
    *,
    workers: int | None = None,
    progress: bool = False,
    **options: Any,
) -> list[Spectrum]:
    """`[maxent(item, **options) for item in data]`, in parallel: the same results in the same order.

    Args:
        data: The functions to continue. They may differ in kind, mesh and size.
        executor: A `concurrent.futures.Executor` or a Dask `Client`, which is left running. By default the work
            goes to a process on each core that this one may use; a short job stays in this process. That needs
            no `if __name__ == "__main__"`, and a worker that dies is replaced.
        workers: The number of those processes.
        progress: Show the count and the time left on the standard error stream.
        options: Those of `maxent`. For self-energies give `constant="fit"`.

    Raises:
        InputError, ConvergenceError: An item failed. The others are finished first, and the exception's
            attribute `results` is their list, with None for each failure. So it is after Ctrl-C.
        RuntimeError: The executor broke down. This has `results` too.

    Warns:
        ContinuationWarning: For each check that fails, with the index of its item.
    """
    settings = make_settings(**options)
    if executor is not None and workers is not None:
        raise InputError("Both executor and workers are given. Give one: an executor has its own number of workers.")
    items, problems = _listed(data)
    indices = list(items)
    results: list[Spectrum | None] = [None] * (len(items) + len(problems))
    warned: dict[int, list[tuple[type[Warning], str]]] = {}
    try:
        with (
            engines.local(workers) if executor is None else nullcontext(engines.given(executor)) as engine,
            Progress("Continuing", len(items), shown=progress) as bar,
        ):
            for position, outcome in completed(partial(_continued, settings), list(items.values()), engine):
                index = indices[position]
                if outcome.error is None:
                    # The caller's data, rather than the copy that came back from the worker.
                    results[index] = replace(outcome.value, data=items[index], settings=settings)
                    failed = (check.message for check in outcome.value.checks if not check.passed)
                    warned[index] = [*outcome.warned, *((ContinuationWarning, message) for message in failed)]
                else:
                    problems[index] = outcome
                bar.advance()
        for index in sorted(warned):
            for category, message in warned[index]:
                warnings.warn(f"data[{index}]: {message}", category, stacklevel=2)
        if problems:
            raise _failure(problems, len(results))
    except BaseException as error:
        error.results = results  # type: ignore[attr-defined]
        raise
    return cast(list[Spectrum], results)


def _continued(settings: Settings, data: Data) -> Spectrum:
    # The solver's state is many times larger than the result, and is rebuilt when it is needed.
    return replace(continue_data(data, settings), _solved=None)


def _listed(data: Any) -> tuple[dict[int, Data], dict[int, Outcome]]:
    """The items by index, and those that a sequence which reads on demand could not deliver."""
    if isinstance(data, Mapping | str | os.PathLike) or not isinstance(data, Iterable):
        raise InputError(f"data is a {type(data).__name__}. Give a list of data, or call maxent for a single function.")
    sequence = data if isinstance(data, Sequence) else list(data)
    items, problems = {}, {}
    for index in range(len(sequence)):
        try:
            items[index] = sequence[index]
        except InputError as error:
            problems[index] = Outcome(error=str(error), error_type=InputError)
            continue
        if not isinstance(items[index], Data):
            raise InputError(
                f"data[{index}] is a {type(items[index]).__name__}. "
                "Wrap values in MatsubaraData, TimeData or LegendreData, or load a file."
            )
    return items, problems


def _failure(problems: dict[int, Outcome], count: int) -> Exception:
    indices = sorted(problems)
    lines = [f"data[{index}]: {problems[index].error}" for index in indices[:_LISTED]]
    if len(indices) > _LISTED:
        lines.append(f"… and {len(indices) - _LISTED} more.")
    if len(indices) < count:
        lines.append(f"The other {count - len(indices)} of {count} spectra are in this exception's `results`.")
    return problems[indices[0]].error_type("\n".join(lines))
