"""The most recent kernels and channels, by their exact inputs: the items of a batch share them, and no bit changes."""

from collections import OrderedDict
from collections.abc import Callable
from threading import Lock
from typing import Any, TypeVar

from maxentaux.data import Data

T = TypeVar("T")
Key = tuple[Any, ...]

MOST_ENTRIES = 24  # trades memory against the variety of points and noise that a batch may have
MOST_POINTS = 5000  # what belongs to more is too large to keep

_entries: OrderedDict[Key, Any] = OrderedDict()
_lock = Lock()


def key_of_points(data: Data) -> Key | None:
    """All that the kernel depends on."""
    if len(data.values) > MOST_POINTS:
        return None
    return (type(data), data.statistics, data.beta, data.points.tobytes())


def remembered(key: Key | None, make: Callable[[], T]) -> T:
    """What `make` gives, or gave for the same key. Without a key nothing is kept."""
    if key is None:
        return make()
    with _lock:
        found: T | None = _entries.pop(key, None)
    if found is None:
        found = make()
    with _lock:
        _entries[key] = found
        while len(_entries) > MOST_ENTRIES:
            _entries.popitem(last=False)
    return found


def forget() -> None:
    with _lock:
        _entries.clear()
