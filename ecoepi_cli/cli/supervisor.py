"""Runs a job in a child process, which can be stopped even inside a native call, and keeps what it has derived."""

import multiprocessing
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Any

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.analysis.watcher import Watcher
from ecoepi_cli.cli.files import note
from ecoepi_cli.errors import Fault, InputError

Job = Callable[["Channel"], Iterable[Any]]
_BAR_DELAY = 0.7  # seconds before a progress bar is worth showing


class Channel(Watcher):
    """The child's end. Partial results may take up a tenth of the time."""

    def __init__(self, connection: Any) -> None:
        self.connection, self.started, self.spent, self.last_progress = connection, time.monotonic(), 0.0, 0.0

    def note(self, text: str) -> None:
        self.connection.send(("note", text))

    def partial(self, build: Callable[[], object]) -> None:
        now = time.monotonic()
        if self.spent < 0.03 + (now - self.started) / 10:
            self.connection.send(("partial", build()))
            self.spent += time.monotonic() - now

    def progress(self, done: float, total: float) -> None:
        if (now := time.monotonic()) > max(self.last_progress + 0.1, self.started + _BAR_DELAY):
            self.last_progress = now
            self.connection.send(("progress", done / total))


class Supervised:
    """Iterates over the job's results. Afterwards `stopped` says why it ended early, if it did."""

    def __init__(self, job: Job, timeout: float) -> None:
        self.job, self.timeout, self.stopped = job, timeout, ""

    def __iter__(self) -> Iterator[Any]:
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        receiver, sender = context.Pipe(duplex=False)
        child = context.Process(target=_work, args=(self.job, sender, receiver, self.timeout), daemon=True)
        child.start()
        sender.close()
        try:
            yield from self._received(receiver, time.monotonic() + self.timeout)
        finally:
            child.kill()
            child.join()

    def _received(self, receiver: Any, deadline: float) -> Iterator[Any]:
        partial, bar = None, _Bar()
        content: Any
        with bar.stack:
            while not self.stopped:
                try:
                    left = deadline - time.monotonic()
                    kind, content = receiver.recv() if left > 0 and receiver.poll(min(left, 1e6)) else ("late", None)
                except (EOFError, OSError):
                    kind, content = (
                        ("late", None)
                        if time.monotonic() > deadline
                        else ("stopped", "the computation ran out of memory")
                    )
                if kind == "progress":
                    bar.show(content)
                elif kind == "partial":
                    partial = content
                elif kind == "late":
                    self.stopped = f"the time limit of {self.timeout:g} s was reached; --timeout raises it"
                elif kind == "stopped":
                    self.stopped = content
                else:
                    bar.hide()
                    if kind == "error":
                        raise content
                    if kind == "done":
                        return
                    if kind == "note":
                        note(content)
                    else:
                        partial = None
                        yield content
        if partial is not None:
            yield partial


def _work(job: Job, sender: Any, receiver: Any, timeout: float) -> None:
    receiver.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(signal, "alarm"):  # so that it ends even if the parent is killed outright
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        signal.alarm(min(int(timeout) + 2, 10**8))
    try:
        for result in job(Channel(sender)):
            sender.send(("result", result))
        sender.send(("done", None))
    except InputError as error:
        sender.send(("error", error))
    except (TooLarge, MemoryError, RecursionError, OverflowError):
        sender.send(
            ("stopped", "a formula or number grew too large; give values for more of the parameters, or smaller ones")
        )
    except Exception:
        sender.send(("error", Fault(f"a fault in ecoepi; please report it with your model.\n{traceback.format_exc()}")))


class _Bar:
    def __init__(self) -> None:
        self.stack = ExitStack()
        self.progress: Any = None

    def show(self, fraction: float) -> None:
        if not sys.stderr.isatty():
            return
        if self.progress is None:
            from rich.console import Console
            from rich.progress import Progress

            self.progress = self.stack.enter_context(
                Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            )
            self.task = self.progress.add_task("Working", total=1)
        self.progress.update(self.task, completed=fraction)

    def hide(self) -> None:
        self.stack.close()
        self.progress = None
