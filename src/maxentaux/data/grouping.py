"""Things that are alike, in groups."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")


def grouped(items: Iterable[Item], belongs: Callable[[Item, list[Item]], bool]) -> list[list[Item]]:
    """Each item joins the first group that it `belongs` to, or else begins a new one."""
    groups: list[list[Item]] = []
    for item in items:
        group = next((each for each in groups if belongs(item, each)), None)
        if group is None:
            groups.append([item])
        else:
            group.append(item)
    return groups
