"""What a continuation needs of the machine."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from threadpoolctl import ThreadpoolController

from maxentaux.data.abstract import Data
from maxentaux.errors import InputError

# ────────────────────────────────────────
# The memory that a continuation will need, so that it is refused before the work and not killed during it.
#
# The coefficients are peaks that were measured, and hold to about a third.

# In bytes.
PER_ROW = 400  # the interpolation of the kernel, and its factorisation for each noise
PER_ROW_TO_CHECK_PARITY = 20_000  # the check that F is even in frequency takes the whole kernel, in several copies
PER_NUMBER = 60  # the data, their errors and their residuals
PER_PAIR_OF_ELEMENTS = 330  # the maps between d² components, in the search for blocks and symmetries
PER_PAIR_OF_COMPONENTS = 2600  # the entropy's curvature and its root, on some 160 nodes
PER_COMPONENT = 1.3e6  # the draws from the posterior
ALWAYS_THERE = 200e6  # a need below it is not checked

# Where Linux keeps the limit of a container or of a cluster's job, in versions 2 and 1 of its control groups.
_LIMIT_FILES = {"": "/sys/fs/cgroup{}/memory.max", "memory": "/sys/fs/cgroup/memory{}/memory.limit_in_bytes"}


def require_memory_for_data(data: Data) -> None:
    points = len(data.values)
    rows = points * (1 if data._is_hermitian else 2)
    of_row = PER_ROW + PER_NUMBER * data.size**2
    to_check_parity = PER_ROW_TO_CHECK_PARITY if data.structure.even_frequency_assumed else 0
    of_points = rows * (of_row + to_check_parity)
    of_matrix = PER_PAIR_OF_ELEMENTS * data.size**4
    if of_points > of_matrix:
        remedy = "Give fewer points (--max-points): the lowest few thousand frequencies, or times in wider bins."
        _require(of_points + of_matrix, f"{points:,} points", remedy)
    else:
        remedy = "Continue its blocks or its diagonal elements one at a time."
        _require(of_points + of_matrix, f"a {data.size}×{data.size} matrix", remedy)


def require_memory_for_block(size: int, components: int) -> None:
    need = PER_PAIR_OF_COMPONENTS * components**2 + PER_COMPONENT * components
    remedy = 'Continue a smaller part of it, or go element by element with method="auxiliary" (--method auxiliary).'
    _require(need, f"a full {size}×{size} block", remedy)


def _require(need: float, subject: str, remedy: str) -> None:
    if need < ALWAYS_THERE:
        return
    there = memory_there_is()
    if need > there:
        raise InputError(
            f"Continuing {subject} needs about {need / 1e9:,.1f} GB of memory, and there are {there / 1e9:.1f} GB. "
            f"{remedy}"
        )


def memory_there_is() -> float:
    """That of the machine, or the lowest limit on this process. Infinite where the system does not say."""
    limits = [float("inf"), *_limits_of_control_groups()]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def _limits_of_control_groups() -> list[float]:
    """A group is bound by the limits of those above it too."""
    limits = []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            if controller not in _LIMIT_FILES:
                continue
            for level in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):  # no such file, or "max"
                    limits.append(float(Path(_LIMIT_FILES[controller].format(level)).read_text()))
    return limits


# ────────────────────────────────────────
# The limit on the threads of BLAS.
#
# The matrices are small: threads slow them down, and would make the rounding depend on the machine.

# The limit belongs to the process, and calls from several threads may end in any order.
_lock = threading.Lock()
_holders: set[object] = set()
_limit = ExitStack()


@contextmanager
def one_thread() -> Iterator[None]:
    """The first of overlapping blocks sets the limit, and the last one lifts it."""
    holder = object()
    try:
        with _lock:
            if not _holders:
                _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
            _holders.add(holder)
        yield
    finally:
        with _lock:
            _holders.discard(holder)
            if not _holders:
                _limit.close()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
