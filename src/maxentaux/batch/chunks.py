"""Hand items to an executor in chunks, a few at a time, and again if their worker dies."""

import threading
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

from maxentaux.batch.engines import Engine
from maxentaux.errors import ConvergenceError, InputError

CHUNK_SECONDS = 0.25  # long against the cost of a message, short against the patience of whoever interrupts
LONGEST_CHUNK = 64
FEW_ITEMS = 32
STARTUP_SECONDS = 1.5  # about what it costs to start workers
SHARED_TRIES = 2  # after these an item runs alone, so that a death can be laid at its door
MOST_DEATHS_IN_A_ROW = 10

# The warning filters and the number of BLAS threads belong to the process, so its threads must take turns.
_ONE_AT_A_TIME = threading.Lock()


class WorkersLostError(RuntimeError):
    """The executor can take no more work."""


@dataclass(frozen=True)
class Outcome:
    """What became of one item: a `value`, or the `error` that says why there is none.

    Errors travel as text and a type of our own, since not every exception can be pickled.
    """

    value: Any = None
    error: str | None = None
    error_type: type[Exception] = RuntimeError
    warned: tuple[tuple[type[Warning], str], ...] = ()
    seconds: float = 0.0


def completed(function: Callable[[Any], Any], items: Sequence[Any], engine: Engine) -> Iterator[tuple[int, Outcome]]:
    """The index and the outcome of `function(item)` for every item, as they finish."""
    start, done = time.monotonic(), 0
    while done < len(items):
        is_short = len(items) <= FEW_ITEMS and (time.monotonic() - start < STARTUP_SECONDS or done == len(items) - 1)
        if not (engine.serial or (engine.optional and is_short)):
            yield from _Dealer(function, items, done, engine).outcomes()
            return
        yield done, _attempt(function, items[done])
        done += 1


def _attempt(function: Callable[[Any], Any], item: Any) -> Outcome:
    kind: type[Exception] = RuntimeError
    value = message = None
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        start = time.perf_counter()
        try:
            value = function(item)
        except (InputError, ConvergenceError) as error:
            message, kind = str(error), InputError if isinstance(error, InputError) else ConvergenceError
        except Exception as error:  # even a bug must not cost the other items
            message = f"Unexpected {type(error).__name__}: {error}"
        seconds = time.perf_counter() - start
    warned = tuple(dict.fromkeys((warning.category, str(warning.message)) for warning in caught))
    return Outcome(value, message, kind, warned, seconds)


def _run_chunk(function: Callable[[Any], Any], items: list[Any]) -> list[Outcome]:
    return [_attempt(function, item) for item in items]


class _Dealer:
    """Keeps two chunks a worker under way, so that no worker waits and the memory does not grow with the job."""

    def __init__(self, function: Callable[[Any], Any], items: Sequence[Any], first: int, engine: Engine) -> None:
        self._function, self._items, self._next, self._engine = function, items, first, engine
        self._running: dict[Future[list[Outcome]], range] = {}
        self._finished: SimpleQueue[Future[list[Outcome]]] = SimpleQueue()
        self._lost: deque[int] = deque()
        self._deaths: Counter[int] = Counter()
        self._deaths_in_a_row = 0
        self._seconds = CHUNK_SECONDS  # of one item, lately
        self._broken: BaseException | None = None
        self._alone = False

    def outcomes(self) -> Iterator[tuple[int, Outcome]]:
        try:
            while self._running or self._lost or self._next < len(self._items):
                if self._broken is not None and not self._running:
                    self._revive()
                self._deal()
                try:
                    future = self._finished.get(timeout=1)
                except Empty:
                    continue
                yield from self._collect(future)
        finally:
            # Our own workers are killed instead: their pool does not expect to find its futures cancelled.
            if not self._engine.owned:
                for future in self._running:
                    future.cancel()

    def _deal(self) -> None:
        try:
            workers = max(self._engine.workers, 1)
            while self._broken is None and len(self._running) < 2 * workers and (chunk := self._next_chunk(workers)):
                self._submit(chunk)
        except (OSError, RuntimeError) as error:
            raise WorkersLostError(f"The workers cannot be reached ({error}).") from error

    def _next_chunk(self, workers: int) -> range | None:
        if self._running and (self._alone or (self._lost and self._deaths[self._lost[0]] >= SHARED_TRIES)):
            return None
        if self._lost:
            index = self._lost.popleft()
            self._alone = self._deaths[index] >= SHARED_TRIES
            return range(index, index + 1)
        left = len(self._items) - self._next
        # Chunks shrink towards the end, so that the workers finish together.
        size = min(left, max(1, min(int(CHUNK_SECONDS / self._seconds), LONGEST_CHUNK, left // (4 * workers))))
        self._next, self._alone = self._next + size, False
        return range(self._next - size, self._next)

    def _submit(self, chunk: range) -> None:
        future: Future[list[Outcome]]
        try:
            future = self._engine.executor.submit(_run_chunk, self._function, [self._items[index] for index in chunk])
        except BrokenExecutor as error:
            future, self._broken = Future(), error
            future.set_exception(error)
        self._running[future] = chunk
        future.add_done_callback(self._finished.put)

    def _collect(self, future: Future[list[Outcome]]) -> Iterator[tuple[int, Outcome]]:
        chunk = self._running.pop(future)
        try:
            outcomes = future.result()
        except BrokenExecutor as error:
            self._broken = error
        except CancelledError as error:
            raise WorkersLostError("The executor was shut down, or the connection to its scheduler is lost.") from error
        except Exception as error:
            # Dask retries by itself, and gives up on a chunk with this error once it has killed several workers.
            if type(error).__name__ != "KilledWorker":
                raise WorkersLostError(
                    f"The workers failed ({type(error).__name__}: {error}). "
                    "Check that they still run, and have the same version of maxentaux."
                ) from error
        else:
            self._deaths_in_a_row = 0
            self._seconds = max(sum(outcome.seconds for outcome in outcomes) / len(outcomes), 1e-6)
            yield from zip(chunk, outcomes, strict=True)
            return
        self._deaths.update(chunk)
        if self._alone:
            yield chunk[0], Outcome(error="Its worker died at every try. It may need more memory than there is.")
        else:
            self._lost.extend(chunk)

    def _revive(self) -> None:
        self._deaths_in_a_row += 1
        if self._deaths_in_a_row >= MOST_DEATHS_IN_A_ROW:
            raise WorkersLostError("The workers die as soon as they start. Use fewer, or one.") from self._broken
        if not self._engine.revive():
            raise WorkersLostError(
                "A worker died, and this executor takes no more work after that. The default one, and Dask, do."
            ) from self._broken
        self._broken = None
