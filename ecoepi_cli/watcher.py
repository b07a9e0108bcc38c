"""How a long analysis tells its caller what it has so far."""

from collections.abc import Callable
from typing import Any


class Watcher:
    """Receives reports from an analysis, and ignores them.

    The command line's subclass keeps the last partial result, and prints it if the time runs out.
    """

    def partial(self, build: Callable[[], object]) -> None:
        """Offers a result that is correct but unfinished. `build` makes it, and is called at once or never."""

    def progress(self, done: float, total: float) -> None:
        """Says how much of the work is done."""


SILENT = Watcher()


class RelayingWatcher(Watcher):
    """Passes on the partial results of one step, as partial results of the whole analysis.

    Args:
        outer: the watcher of the whole analysis.
        convert: makes a result of the whole from a result of the step, which may be of any type.
    """

    def __init__(self, outer: Watcher, convert: Callable[[Any], object]) -> None:
        self.outer = outer
        self.convert = convert

    def partial(self, build: Callable[[], object]) -> None:
        self.outer.partial(lambda: self.convert(build()))

    def progress(self, done: float, total: float) -> None:
        self.outer.progress(done, total)
