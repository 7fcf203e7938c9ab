"""Where the work runs: on this machine's cores, on Dask, on MPI, or on the user's executor."""

import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from numbers import Integral
from queue import Empty, SimpleQueue
from typing import Any

from maxentaux.errors import ConvergenceError, InputError, import_extra
from maxentaux.progress import announce

# There is a worker for each core already.
_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "BLIS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
_ASSUMED_WORKERS = 128  # of an executor that does not tell; too few would leave some idle
_RECOUNT_SECONDS = 2.0  # a count costs a message to the scheduler
_CONNECT_SECONDS = 30  # the scheduler may have been started just now
_ORPHAN_SECONDS = 0.5  # the longest that a worker outlives its parent


class Engine:
    """An executor that someone else started, and will shut down.

    Attributes:
        owned: Whether the workers are ours to stop.
        serial: Whether all work stays in this process.
        optional: Whether a short job may stay in this process, to save the start of the workers.
    """

    owned = False
    serial = False
    optional = False

    def __init__(self, executor: Executor | None, count: Callable[[], int]) -> None:
        self._executor = executor
        self._count = count
        self._counted = 0
        self._counted_at = -float("inf")

    @property
    def executor(self) -> Executor:
        assert self._executor is not None
        return self._executor

    @property
    def workers(self) -> int:
        """Counted again now and then, since a cluster grows while its jobs leave the queue."""
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            self._counted = self._count()
            self._counted_at = time.monotonic()
        return self._counted

    def revive(self) -> bool:
        """Replace a broken executor, if that is in our power."""
        return False


class LocalEngine(Engine):
    """Fresh interpreters, started on first use. They neither fork nor import `__main__`."""

    owned = True

    def __init__(self, workers: int | None) -> None:
        import loky

        count = workers or loky.cpu_count()  # heeds the CPU affinity and the quota of a container
        super().__init__(None, lambda: count)
        # A daemon, such as a worker of multiprocessing.Pool, may have no children.
        self.serial = count == 1 or multiprocessing.current_process().daemon
        self.optional = workers is None

    @property
    def executor(self) -> Executor:
        import loky

        if self._executor is None:
            self._executor = loky.ProcessPoolExecutor(
                self.workers, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
            )
            self.optional = False
        return self._executor

    def revive(self) -> bool:
        self.stop(kill=True)
        return True

    def stop(self, *, kill: bool) -> None:
        executor: Any = self._executor
        self._executor = None
        if executor is not None:
            executor.shutdown(wait=True, kill_workers=kill)


@contextmanager
def local(workers: int | None = None) -> Iterator[Engine]:
    """Processes on this machine, which end with the block."""
    if workers is not None and (not isinstance(workers, Integral) or workers < 1):
        raise InputError(f"workers is {workers!r}. Give 1, 2, 3, …, or leave it out to use all cores.")
    engine = LocalEngine(workers)
    finished = False
    try:
        yield engine
        finished = True
    finally:
        engine.stop(kill=not finished)


def of_executor(executor: Any) -> Engine:
    """From an `Executor`, or from a Dask `Client`."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not callable(getattr(executor, "submit", None)):
        raise InputError(
            f"executor is {executor!r}. Give a concurrent.futures.Executor or a Dask Client; "
            "for a number of processes give workers, and give the options of maxent by keyword."
        )
    dask_client: Any = getattr(executor, "_client", None)
    if hasattr(dask_client, "nthreads"):
        return Engine(executor, lambda: len(dask_client.nthreads()))
    told_by_mpi = getattr(executor, "num_workers", None)
    told_by_a_pool = getattr(executor, "_max_workers", None)
    count = int(told_by_mpi or told_by_a_pool or _ASSUMED_WORKERS)
    return Engine(executor, lambda: count)


@contextmanager
def dask(address: str) -> Iterator[Engine]:
    """`address` is that of a running scheduler, or its --scheduler-file."""
    distributed = import_extra("distributed", "dask", "--scheduler")
    if os.path.isfile(address):  # noqa: PTH113 - Path.is_file raises for a name that is too long
        place = {"scheduler_file": address}
    elif ":" in address:
        place = {"address": address}
    else:
        raise InputError(f"The scheduler {address!r} is no file and no address. Give tcp://HOST:PORT, or its file.")
    try:
        client = distributed.Client(**place, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, and give its address."
        ) from error
    with client:
        yield of_executor(client)


@contextmanager
def mpi() -> Iterator[Engine | None]:
    """Rank 0 gets the engine. The other ranks work for it until it is done, and then get None."""
    import_extra("mpi4py", "mpi", "--mpi")
    try:
        import_module("mpi4py.MPI")
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"mpi4py finds no MPI library ({str(error).splitlines()[0]}). "
            "Load the cluster's MPI module, or run `pip install mpich`."
        ) from error
    from mpi4py import MPI
    from mpi4py.futures import MPICommExecutor

    if MPI.COMM_WORLD.Get_size() < 2:
        raise InputError(
            "--mpi needs at least two ranks, since rank 0 only hands out the work. Start it as "
            "`mpiexec -n N maxentaux batch …`, with the mpiexec of the MPI library that mpi4py uses."
        )
    with MPICommExecutor(MPI.COMM_WORLD, root=0) as executor:
        yield None if executor is None else of_executor(executor)


def _start_worker(parent: int) -> None:
    # Ctrl-C reaches the whole process group, and it is for the parent to act on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()


def _follow(parent: int) -> None:
    """A parent that was killed cannot stop its workers, so they stop themselves."""
    while os.name != "posix" or os.getppid() == parent:
        time.sleep(_ORPHAN_SECONDS)
    os._exit(1)


# ────────────────────────────────────────
# What became of one item, in a form that any worker can send back.

# The warning filters belong to the process, so its threads must take turns.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A `value`, or the `error` that says why there is none.

    Errors travel as text and a type of our own, since not every exception can be pickled.

    Attributes:
        warned: The category and the message of each warning, once.
        seconds: How long the item took.
    """

    value: Any = None
    error: str | None = None
    error_type: type[Exception] = RuntimeError
    warned: tuple[tuple[type[Warning], str], ...] = ()
    seconds: float = 0.0


def attempt(function: Callable[[Any], Any], item: Any) -> Outcome:
    """`function(item)`, with its errors and warnings caught."""
    value = None
    message = None
    error_type: type[Exception] = RuntimeError
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        start = time.perf_counter()
        try:
            value = function(item)
        except (InputError, ConvergenceError) as error:
            message = str(error)
            error_type = InputError if isinstance(error, InputError) else ConvergenceError
        except Exception as error:  # even a bug must not cost the other items
            message = f"Unexpected {type(error).__name__}: {error}"
        seconds = time.perf_counter() - start
    warned = tuple(dict.fromkeys((warning.category, str(warning.message)) for warning in caught))
    return Outcome(value=value, error=message, error_type=error_type, warned=warned, seconds=seconds)


def attempt_each(function: Callable[[Any], Any], items: list[Any]) -> list[Outcome]:
    return [attempt(function, item) for item in items]


# ────────────────────────────────────────
# Hand items to an executor in chunks, a few at a time, and again if their worker dies.

# Long against the cost of a message, and short against the patience of whoever interrupts.
CHUNK_SECONDS = 0.25
LONGEST_CHUNK = 64  # bounds the size of a message, and the work that a dying worker loses
CHUNKS_UNDER_WAY = 2  # for each worker: one that it works on, and one so that it need not wait
CHUNKS_IN_RESERVE = 4  # for each worker: chunks shrink towards the end, and all finish together

# A job of few items starts in this process, and stays until it has cost as much as workers would.
FEW_ITEMS = 32
STARTUP_SECONDS = 1.5

SHARED_TRIES = 2  # after these an item runs alone, so that a death can be laid at its door
MOST_DEATHS_IN_A_ROW = 10  # without any finished chunk; then the workers are at fault, not an item

_POLL_SECONDS = 1  # between looks for workers that have joined
_SHORTEST_SECONDS = 1e-6  # an item may be too quick for the clock


class WorkersLostError(RuntimeError):
    """The executor can take no more work."""


def completed(function: Callable[[Any], Any], items: Sequence[Any], engine: Engine) -> Iterator[tuple[int, Outcome]]:
    """The index and the outcome of `function(item)` for every item, as they finish."""
    start = time.monotonic()
    for index in range(len(items)):
        is_early = time.monotonic() - start < STARTUP_SECONDS
        is_last = index == len(items) - 1
        is_short = len(items) <= FEW_ITEMS and (is_early or is_last)
        stays_here = engine.serial or (engine.optional and is_short)
        if not stays_here:
            announce("in parallel")
            yield from _Dealer(function, items, index, engine).outcomes()
            return
        yield index, attempt(function, items[index])


class _Dealer:
    """Deals out the items from `first` on, in a memory that does not grow with the job."""

    def __init__(self, function: Callable[[Any], Any], items: Sequence[Any], first: int, engine: Engine) -> None:
        self._function = function
        self._items = items
        self._engine = engine
        self._next = first
        self._running: dict[Future[list[Outcome]], range] = {}
        self._finished: SimpleQueue[Future[list[Outcome]]] = SimpleQueue()
        self._seconds_per_item = CHUNK_SECONDS  # until it is measured, chunks hold one item
        self._lost: deque[int] = deque()  # items whose worker died, and that get another try
        self._deaths: Counter[int] = Counter()  # of each item's workers
        self._deaths_in_a_row = 0
        self._breakdown: BaseException | None = None
        self._suspect_is_running = False

    def outcomes(self) -> Iterator[tuple[int, Outcome]]:
        try:
            while self._running or self._lost or self._next < len(self._items):
                if self._breakdown is not None and not self._running:
                    self._revive()
                self._deal()
                try:
                    future = self._finished.get(timeout=_POLL_SECONDS)
                except Empty:
                    continue
                yield from self._collect(future)
        finally:
            # Our own workers are killed instead: their pool does not expect cancelled futures.
            if not self._engine.owned:
                for future in self._running:
                    future.cancel()

    def _deal(self) -> None:
        try:
            workers = max(self._engine.workers, 1)
            while self._breakdown is None and len(self._running) < CHUNKS_UNDER_WAY * workers:
                chunk = self._next_chunk(workers)
                if not chunk:
                    return
                self._submit(chunk)
        except (OSError, RuntimeError) as error:
            raise WorkersLostError(f"The workers cannot be reached ({error}).") from error

    def _next_chunk(self, workers: int) -> range:
        """Empty if nothing is left, or nothing may start now."""
        suspect_is_next = bool(self._lost) and self._deaths[self._lost[0]] >= SHARED_TRIES
        if self._running and (self._suspect_is_running or suspect_is_next):
            return range(0)
        self._suspect_is_running = suspect_is_next
        if self._lost:
            index = self._lost.popleft()
            return range(index, index + 1)
        first = self._next
        self._next += self._chunk_size(workers)
        return range(first, self._next)

    def _chunk_size(self, workers: int) -> int:
        left = len(self._items) - self._next
        if left == 0:
            return 0
        by_time = int(CHUNK_SECONDS / self._seconds_per_item)
        by_share = left // (CHUNKS_IN_RESERVE * workers)
        return max(1, min(by_time, by_share, LONGEST_CHUNK))

    def _submit(self, chunk: range) -> None:
        items = [self._items[index] for index in chunk]
        future: Future[list[Outcome]]
        try:
            future = self._engine.executor.submit(attempt_each, self._function, items)
        except BrokenExecutor as error:
            self._breakdown = error
            future = Future()
            future.set_exception(error)
        self._running[future] = chunk
        future.add_done_callback(self._finished.put)

    def _collect(self, future: Future[list[Outcome]]) -> Iterator[tuple[int, Outcome]]:
        chunk = self._running.pop(future)
        outcomes = self._outcomes_of(future)
        if outcomes is not None:
            self._deaths_in_a_row = 0
            mean_seconds = sum(outcome.seconds for outcome in outcomes) / len(outcomes)
            self._seconds_per_item = max(mean_seconds, _SHORTEST_SECONDS)
            yield from zip(chunk, outcomes, strict=True)
        elif self._suspect_is_running:
            reason = "Its worker died at every try. It may need more memory than there is."
            yield chunk[0], Outcome(error=reason)
        else:
            self._deaths.update(chunk)
            self._lost.extend(chunk)

    def _outcomes_of(self, future: Future[list[Outcome]]) -> list[Outcome] | None:
        """None if a worker died."""
        try:
            return future.result()
        except BrokenExecutor as error:
            self._breakdown = error
            return None
        except CancelledError as error:
            raise WorkersLostError("The executor was shut down, or the connection to its scheduler is lost.") from error
        except Exception as error:
            # Dask retries by itself, and raises this once a chunk has killed several workers.
            # The class is known by its name, since Dask is optional.
            if type(error).__name__ == "KilledWorker":
                return None
            raise WorkersLostError(
                f"The workers failed ({type(error).__name__}: {error}). "
                "Check that they still run, and have the same version of maxentaux."
            ) from error

    def _revive(self) -> None:
        self._deaths_in_a_row += 1
        if self._deaths_in_a_row >= MOST_DEATHS_IN_A_ROW:
            message = "The workers die as soon as they start. Use fewer, or one."
            raise WorkersLostError(message) from self._breakdown
        if not self._engine.revive():
            raise WorkersLostError(
                "A worker died, and this executor takes no more work after that. The default one, and Dask, do."
            ) from self._breakdown
        self._breakdown = None
