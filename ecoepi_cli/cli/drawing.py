"""Draws a paper's figures while the child process still works on its later parts. Drawing takes as long as those."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import NamedTuple, Self

from ecoepi_cli.cli.figures import load_plotting
from ecoepi_cli.paper import Paper
from ecoepi_cli.render.manuscript import drawings


class _PictureKey(NamedTuple):
    model_name: str
    figure: str  # the key under which the paper's text asks for it
    file_format: str


class BackgroundDrawer:
    """Draws each figure once in each of the `file_formats`, which are pdf, png, both or neither.

    All drawing is done in one thread, since Matplotlib's settings are global.
    """

    def __init__(self, file_formats: Sequence[str]) -> None:
        self.file_formats = file_formats
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._pictures: dict[_PictureKey, Future[bytes]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.shutdown(cancel_futures=True)

    def prepare(self) -> None:
        """Starts to load Matplotlib, if anything is to be drawn."""
        if self.file_formats:
            self._thread.submit(load_plotting)

    def start_drawing(self, paper: Paper, is_finished: bool = False) -> None:
        """Starts on the new figures of a paper. The bifurcation diagram may grow, so it waits for a finished paper."""
        if not self.file_formats:
            return
        for figure, draw in drawings(paper).items():
            if figure == "bifurcation" and not is_finished:
                continue
            for file_format in self.file_formats:
                key = _PictureKey(paper.model.name, figure, file_format)
                if key not in self._pictures:
                    # A thread does not inherit the language in use.
                    self._pictures[key] = self._thread.submit(copy_context().run, draw, file_format)

    def pictures(self, paper: Paper, file_format: str) -> dict[str, bytes]:
        """Waits for the figures of a finished paper, and returns the content of each one's file."""
        self.start_drawing(paper, is_finished=True)
        contents = {}
        for figure in drawings(paper):
            key = _PictureKey(paper.model.name, figure, file_format)
            contents[figure] = self._pictures[key].result()
        return contents
