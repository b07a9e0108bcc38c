"""How a long analysis tells its caller what it has so far."""

from collections.abc import Callable
from typing import Any


class Watcher:
    """This one ignores it all. The command line's keeps the last partial result, for when time runs out."""

    def partial(self, build: Callable[[], object]) -> None:
        """Offers a result that is correct but unfinished."""

    def progress(self, done: float, total: float) -> None:
        """Says how much of the work is done."""


SILENT = Watcher()


class Relay(Watcher):
    """Passes on the partial results of a step, as partial results of the whole."""

    def __init__(self, outer: Watcher, convert: Callable[[Any], object]) -> None:
        self.outer, self.convert = outer, convert

    def partial(self, build: Callable[[], object]) -> None:
        self.outer.partial(lambda: self.convert(build()))

    def progress(self, done: float, total: float) -> None:
        self.outer.progress(done, total)
