"""Runs a job in a child process, and keeps what it has derived if it has to be stopped.

A long call into FLINT cannot be interrupted from Python, but a process can be killed. So the child does all the
mathematics, and sends messages down a pipe through its `Channel`. The parent reads them until the job
ends or the time runs out. In that case the last partial result stands in for the finished one.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.cli.files import note
from ecoepi_cli.cli.progress_bar import ProgressBar
from ecoepi_cli.errors import Fault, InputError
from ecoepi_cli.render.text.catalogue import ENGLISH, speaking
from ecoepi_cli.watcher import Watcher

if TYPE_CHECKING:
    from multiprocessing.connection import Connection
    from multiprocessing.process import BaseProcess

START_METHOD = "fork" if sys.platform == "linux" else "spawn"  # forking saves the imports, but is safe only there

_SHARE_FOR_PARTIALS = 0.1  # of the running time, so that partial results never slow a job much

# In seconds.
_ALLOWANCE_FOR_PARTIALS = 0.03  # beyond that share, so that the first partial results are always sent
_BAR_DELAY = 0.7  # a progress bar is not worth showing sooner
_BAR_INTERVAL = 0.1  # between its steps; the eye follows no more
_GRACE = 2  # for a child to end by itself
_LONGEST_WAIT = 10**6  # the system's timers overflow on much more
_LONGEST_ALARM = 10**8  # likewise

_TOO_LARGE = "a formula or number grew too large; give values for more of the parameters, or smaller ones"
_STANDARD_OUTPUT = 1  # its file descriptor

ItemT = TypeVar("ItemT")
Job = Callable[["Channel"], Iterable[ItemT]]  # runs in the child, and yields its results


class MessageKind(Enum):
    """What the child can send, each with its content."""

    RESULT = auto()  # a finished result
    PARTIAL = auto()  # a result that is correct but unfinished
    PROGRESS = auto()  # the fraction of the work that is done
    NOTE = auto()  # a text for the user
    ERROR = auto()  # an exception for the parent to raise
    STOPPED = auto()  # why the job ended early
    DONE = auto()  # nothing


Message = tuple[MessageKind, Any]


class Channel(Watcher):
    """The child's end of the pipe."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._start_time = time.monotonic()
        self._seconds_on_partials = 0.0
        self._last_progress_time = 0.0

    def send(self, kind: MessageKind, content: object = None) -> None:
        self._connection.send((kind, content))

    def note(self, text: str) -> None:
        """Tells the user something that is no part of the result."""
        self.send(MessageKind.NOTE, text)

    def partial(self, build: Callable[[], object]) -> None:
        """Builds and sends a partial result, unless those have taken their share of the time."""
        now = time.monotonic()
        allowed = _ALLOWANCE_FOR_PARTIALS + _SHARE_FOR_PARTIALS * (now - self._start_time)
        if self._seconds_on_partials < allowed:
            self.send(MessageKind.PARTIAL, build())
            self._seconds_on_partials += time.monotonic() - now

    def progress(self, done: float, total: float) -> None:
        now = time.monotonic()
        if now > self._start_time + _BAR_DELAY and now > self._last_progress_time + _BAR_INTERVAL:
            self._last_progress_time = now
            self.send(MessageKind.PROGRESS, done / total)


class SupervisedJob(Generic[ItemT]):
    """A job under a time limit. Iterating starts the child process, and gives the job's results.

    Afterwards `stop_reason` says why the job ended early, if it did, and `has_crashed` whether that was our fault.

    Args:
        job: What the child does.
        timeout: The time limit, in seconds.
        meanwhile: Is called once the child has started, for work that the two can do side by side.
        on_partial: Is called with each partial result.
    """

    def __init__(
        self,
        job: Job[ItemT],
        timeout: float,
        meanwhile: Callable[[], object] | None = None,
        on_partial: Callable[[ItemT], object] | None = None,
    ) -> None:
        self.job = job
        self.timeout = timeout
        self.meanwhile = meanwhile
        self.on_partial = on_partial
        self.stop_reason = ""
        self.has_crashed = False

    def __iter__(self) -> Iterator[ItemT]:
        context: Any = multiprocessing.get_context(START_METHOD)  # the declared type of a context lacks Process
        receiver, sender = context.Pipe(duplex=False)
        child = context.Process(target=_run_in_child, args=(self.job, sender, receiver, self.timeout), daemon=True)
        child.start()
        sender.close()
        try:
            if self.meanwhile:
                self.meanwhile()
            yield from self._results(self._messages(receiver, child))
        finally:
            child.kill()
            child.join()

    def _messages(self, receiver: Connection, child: BaseProcess) -> Iterator[Message]:
        """What the child sends; and if it dies or runs out of time, a last message that says so."""
        deadline = time.monotonic() + self.timeout
        seconds_left = self.timeout
        try:
            while seconds_left > 0:
                if receiver.poll(min(seconds_left, _LONGEST_WAIT)):
                    yield receiver.recv()
                seconds_left = deadline - time.monotonic()
        except (EOFError, OSError):
            if time.monotonic() < deadline:
                child.join(_GRACE)
                cause, self.has_crashed = cause_of_death(child.exitcode)
                yield MessageKind.STOPPED, cause
                return
        yield MessageKind.STOPPED, f"the time limit of {self.timeout:g} s was reached; --timeout raises it"

    def _results(self, messages: Iterator[Message]) -> Iterator[ItemT]:
        """The finished results; and if the job stops early, the last partial one."""
        last_partial = None
        with ProgressBar() as bar:
            for kind, content in messages:
                if kind not in (MessageKind.PROGRESS, MessageKind.PARTIAL):
                    bar.hide()  # something is about to be printed
                match kind:
                    case MessageKind.PROGRESS:
                        bar.show(content)
                    case MessageKind.PARTIAL:
                        last_partial = content
                        if self.on_partial:
                            self.on_partial(content)
                    case MessageKind.NOTE:
                        note(content)
                    case MessageKind.RESULT:
                        last_partial = None
                        yield content
                    case MessageKind.ERROR:
                        raise content
                    case MessageKind.DONE:
                        return
                    case MessageKind.STOPPED:
                        self.stop_reason = content
                        break
        if last_partial is not None:
            yield last_partial


def cause_of_death(exit_code: int | None) -> tuple[str, bool]:
    """What can be said of a child that ended without a word, and whether that is a fault of ours."""
    # A process that a signal ended has minus the signal's number as its exit code.
    signal_names = {-member.value: member.name for member in signal.Signals}
    cause = signal_names.get(exit_code or 0, f"exit code {exit_code}")
    if cause == "SIGKILL":
        return "the computation was killed from outside, as happens when the system runs out of memory", False
    if cause in ("SIGTERM", "SIGHUP", "SIGXCPU"):
        return f"the computation was ended from outside ({cause})", False
    # FLINT and GMP abort when they are refused memory, and also when they meet an error.
    unless = "unless memory ran out, " if cause == "SIGABRT" else ""
    message = f"the computation crashed ({cause}); {unless}this is a fault in ecoepi: please report it with your model"
    return message, True


def _run_in_child(job: Job[object], sender: Connection, receiver: Connection, timeout: float) -> None:
    receiver.close()
    _set_up_child(timeout)
    channel = Channel(sender)
    try:
        with speaking(ENGLISH):  # the child's only words are notes and errors
            for result in job(channel):
                channel.send(MessageKind.RESULT, result)
        channel.send(MessageKind.DONE)
    except InputError as error:
        channel.send(MessageKind.ERROR, error)
    except MemoryError:
        channel.send(MessageKind.STOPPED, "the computation ran out of memory")
    except (TooLarge, RecursionError, OverflowError):
        channel.send(MessageKind.STOPPED, _TOO_LARGE)
    except Exception:
        fault = Fault(f"a fault in ecoepi; please report it with your model.\n{traceback.format_exc()}")
        channel.send(MessageKind.ERROR, fault)


def _set_up_child(timeout: float) -> None:
    # Native libraries print their warnings where the results go.
    os.dup2(os.open(os.devnull, os.O_WRONLY), _STANDARD_OUTPUT)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then kills the child
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(signal, "alarm"):  # so that the child ends even if the parent is killed outright
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        signal.alarm(min(int(timeout) + _GRACE, _LONGEST_ALARM))
