"""`maxent` for a list or a dictionary of data, on all cores or on any executor."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, cast, overload

import numpy as np

from maxentaux.batch import engines
from maxentaux.batch.engines import Outcome, completed
from maxentaux.batch.folder import digest_of_data
from maxentaux.continuation import make_settings
from maxentaux.data.abstract import Data
from maxentaux.data.arrays import equal
from maxentaux.data.builders.equivalent import Equivalent, with_equivalents_averaged
from maxentaux.data.grouping import grouped
from maxentaux.data.types import MatsubaraData
from maxentaux.errors import ContinuationWarning, InputError
from maxentaux.models.model import exact_spectrum
from maxentaux.progress import counting, showing
from maxentaux.reading.live import as_data, as_functions
from maxentaux.solver.settings import Settings
from maxentaux.spectrum import Spectrum, continue_data

_MOST_FAILURES_LISTED = 5

Key = int | str  # an index or a name
Warned = list[tuple[type[Warning], str]]


@overload
def maxent_many(data: Mapping[str, Data], executor: Executor | None = None, **options: Any) -> dict[str, Spectrum]: ...
@overload
def maxent_many(data: Iterable[Data], executor: Executor | None = None, **options: Any) -> list[Spectrum]: ...
def maxent_many(
    data: Iterable[Data] | Mapping[str, Data],
    executor: Executor | None = None,
    *,
    settings: Settings | None = None,
    equivalent: Equivalent | None = None,
    workers: int | None = None,
    progress: bool = False,
    **options: Any,
) -> Any:
    """`[maxent(item, **options) for item in data]`, in parallel: the same results in the same order.

    Args:
        data: The functions to continue. They may differ in kind, mesh and size. A dictionary, such as
            that of `load_archive`, gives a dictionary with the same names. So does a TRIQS BlockGf, and a function on
            a lattice gives a list by momentum.
        executor: A `concurrent.futures.Executor` or a Dask `Client`, which is left running. By
            default the work goes to a process on each core that this one may use; a short job
            stays in this process. That needs no `if __name__ == "__main__"`, and a worker that
            dies is replaced.
        settings: All choices of the solver at once, for every item.
        equivalent: Which functions of a dictionary a symmetry makes equal, so that their mean is continued once:
            "spins", "orbitals" (of one spin, also on the diagonal of a matrix), "all" for both, or groups of names
            such as [["up_0", "down_0"], ["*_1", "*_2"]].
        workers: The number of processes of the default executor.
        progress: Show the count and the time left on the standard error stream.
        options: Those of `maxent`, which override the fields of `settings`. For self-energies give
            `constant="fit"`.

    Raises:
        InputError, ConvergenceError: An item failed. The others are finished first, and the
            exception's attribute `results` is their list or dictionary, with None for each
            failure. So it is after Ctrl-C. `causes` has the message of each failure.
        RuntimeError: The executor broke down. This has `results` too.

    Warns:
        ContinuationWarning: For each check that fails, with the index or the name of its item.

    Examples:
        The first moment of A₁₂ is the gap, which in a d-wave superconductor changes sign:

        >>> data = [mx.models.dwave(k).data for k in ((np.pi, 0), (0, np.pi))]
        >>> spectra = mx.maxent_many(data, settings=mx.Settings(fast=True))
        >>> [f"{spectrum.moment(1)[0, 1]:.1f}" for spectrum in spectra]
        ['-0.8', '0.8']
    """
    settings = make_settings(settings, **options)
    if executor is not None and workers is not None:
        raise InputError("Both executor and workers are given. Give one: an executor has its own number of workers.")
    data = as_functions(data)
    items = _by_key(data)
    if equivalent is not None:
        if not isinstance(data, Mapping):
            raise InputError("equivalent needs functions by name. Give a dictionary, such as load_archive returns.")
        items = dict(with_equivalents_averaged({str(name): each for name, each in items.items()}, equivalent).items())
    failures: dict[Key, Outcome] = {}
    copies = _copies(items)
    results: Any = dict.fromkeys(data) if isinstance(data, Mapping) else [None] * len(items)
    warned: dict[Key, Warned] = {index: [] for index in items}
    try:
        with (
            _engine(executor, workers) as engine,
            showing(progress),
            counting("function", len(copies)) as advance,
        ):
            work = partial(_continued, settings, not engine.serial)
            for position, outcome in completed(work, [items[first] for first, *_ in copies], engine):
                for index in copies[position]:
                    if outcome.error is None:
                        results[index] = _with_the_callers(outcome.value, items[index], settings)
                        warned[index] = _warnings_of(outcome)
                    else:
                        failures[index] = outcome
                advance()
        for index in items:
            for category, message in warned[index]:
                warnings.warn(f"data[{index!r}]: {message}", category, stacklevel=2)
        if failures:
            raise _exception_for({key: failures[key] for key in items if key in failures}, len(results))
    except BaseException as error:
        error.results = results  # type: ignore[attr-defined]
        raise
    return results


def _copies(items: Mapping[Key, Data]) -> list[list[Key]]:
    """The keys, in groups whose data are the same. Each group is continued once."""
    # Only data with the same digest are compared, so that the time is linear in their number.
    by_digest = defaultdict(list)
    for key, data in items.items():
        by_digest[digest_of_data(data)].append(key)

    def is_copy(key: Key, group: list[Key]) -> bool:
        own, first = items[key], items[group[0]]
        same_moments = equal(own.structure.origin.moments, first.structure.origin.moments)
        return same_moments and own._replace(notes=first.notes) == first

    return [group for keys in by_digest.values() for group in grouped(keys, is_copy)]


def _engine(executor: Executor | None, workers: int | None) -> AbstractContextManager[engines.Engine]:
    if executor is None:
        return engines.local(workers)
    return nullcontext(engines.of_executor(executor))


def _continued(settings: Settings, with_errors: bool, data: Data) -> Spectrum:
    """Workers draw the errors at once. Without any, nothing is gained by that, and they wait until they are needed."""
    if data.structure.self_energy and not data.values.any():
        return _of_an_uncorrelated_orbital(data)
    spectrum = continue_data(data, settings)
    # The solver's state is many times larger than the result.
    return replace(spectrum, _solved=None, _stored_posterior=spectrum._posterior if with_errors else None)


def _of_an_uncorrelated_orbital(data: Data) -> Spectrum:
    """An archive keeps a place for it, and so must an export. The solver refuses data that are all zero."""
    shape = data.values.shape[1:]
    omega = data._thermal * np.array([-1.0, 0.0, 1.0])
    zero = exact_spectrum(omega, np.zeros((len(omega), *shape)), cast(MatsubaraData, data), np.zeros(shape)[()])
    return replace(zero, notes=(*data.notes, "All values are zero, so nothing was solved."))


def _with_the_callers(spectrum: Spectrum, data: Data, settings: Settings) -> Spectrum:
    """Its data and settings, rather than the copies that came back from the worker."""
    # A known self-energy has been given a constant to fit.
    own_settings = settings if spectrum.settings == settings else spectrum.settings
    of_solver = (note for note in spectrum.notes if note not in spectrum.data.notes)
    return replace(spectrum, data=data, settings=own_settings, notes=tuple(dict.fromkeys((*data.notes, *of_solver))))


def _warnings_of(outcome: Outcome) -> Warned:
    """Those that `maxent` would have raised."""
    return [*outcome.warned, *((ContinuationWarning, check.message) for check in outcome.value._failed_checks)]


def _by_key(data: Any) -> dict[Key, Data]:
    if isinstance(data, str | os.PathLike) or not isinstance(data, Iterable):
        raise InputError(f"data is a {type(data).__name__}. Give a list of data, or call maxent for a single function.")
    items = {key: as_data(item) for key, item in (data.items() if isinstance(data, Mapping) else enumerate(data))}
    for key, item in items.items():
        if not isinstance(item, Data):
            raise InputError(
                f"data[{key!r}] is a {type(item).__name__}. "
                "Wrap values in MatsubaraData, TimeData or LegendreData, or load a file."
            )
    return items


def _exception_for(failures: dict[Key, Outcome], count: int) -> Exception:
    """Of the type of the first failure among `count` items."""
    indices = list(failures)
    listed = indices[:_MOST_FAILURES_LISTED]
    lines = [f"data[{index!r}]: {failures[index].error}" for index in listed]
    if len(indices) > len(listed):
        lines.append(f"… and {len(indices) - len(listed)} more.")
    solved = count - len(indices)
    if solved:
        lines.append(f"The other {solved} of {count} spectra are in this exception's `results`.")
    exception = failures[indices[0]].error_type("\n".join(lines))
    exception.causes = {index: failures[index].error for index in indices}  # type: ignore[attr-defined]
    return exception
