"""Cuts a followed curve into the parts along which something stays the same."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import TypeVar

_LabelT = TypeVar("_LabelT")


def runs_of_steps(labels: Iterable[_LabelT]) -> Iterator[tuple[_LabelT, int, int]]:
    """Takes a label for each step from a point to the next. Yields each run of equal labels.

    A run is given as its label, and the indices of its first and last point.

    >>> list(runs_of_steps("aab"))
    [('a', 0, 2), ('b', 2, 3)]
    """
    first = 0
    for label, group in groupby(labels):
        last = first + len(list(group))
        yield label, first, last
        first = last
