"""A progress bar on standard error, which is shown only in a terminal and leaves no trace."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from rich.progress import Progress


class ProgressBar:
    """A bar that can be hidden and shown again. The library Rich is not imported until the first `show`."""

    def __init__(self) -> None:
        self._display: Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.hide()

    def show(self, fraction_done: float) -> None:
        if not sys.stderr.isatty():
            return
        if self._display is None:
            from rich.console import Console
            from rich.progress import Progress

            self._display = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._display.start()
            self._task = self._display.add_task("Working", total=1)
        self._display.update(self._task, completed=fraction_done)

    def hide(self) -> None:
        if self._display is not None:
            self._display.stop()
            self._display = None
