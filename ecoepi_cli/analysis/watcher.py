"""How a long analysis tells its caller what it has so far."""

from collections.abc import Callable


class Watcher:
    """This one ignores it all. The command line's keeps the last partial result, for when time runs out."""

    def partial(self, build: Callable[[], object]) -> None:
        """Offers a result that is correct but unfinished."""

    def progress(self, done: float, total: float) -> None:
        """Says how much of the work is done."""


SILENT = Watcher()
