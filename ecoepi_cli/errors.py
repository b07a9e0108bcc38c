"""The two failures that users meet: bad input, and a limit that was reached."""

from collections.abc import Iterable
from typing import NamedTuple


class Place(NamedTuple):
    """Where a piece of input stands: a file and a line, or a word such as 'command line'."""

    source: str
    line: int | None = None

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}, line {self.line}"


class InputError(ValueError):
    """Input that cannot be used. `hint` says what to do about it."""

    def __init__(self, message: str, place: Place | None = None, hint: str = "") -> None:
        super().__init__(message, place, hint)
        self.message, self.place, self.hint = message, place, hint

    def __str__(self) -> str:
        first = f"{self.place}: {self.message}" if self.place else self.message
        return f"{first}\n{self.hint}" if self.hint else first


class LimitReached(RuntimeError):
    """A computation outgrew a documented limit."""


class Fault(RuntimeError):
    """A defect of ecoepi itself, met in the child process. The message holds its traceback."""


def closest_word(name: str, valid: Iterable[str]) -> str | None:
    """The valid word for which `name` is most likely a slip, or None if no word is close to it."""
    from difflib import get_close_matches

    choices = list(valid)
    close = [c for c in choices if c.lower() == name.lower()] or get_close_matches(name[:100], choices, 1)
    return close[0] if close else None


def nearest(name: str, valid: Iterable[str]) -> str:
    """A hint that names the valid word closest to `name`, or lists the valid words."""
    choices = list(valid)
    closest = closest_word(name, choices)
    listed = ", ".join(choices[:30]) + (", ..." if len(choices) > 30 else "")
    if closest is not None:
        return f"Did you mean {closest}?"
    return f"Choose from: {listed}." if choices else "There are none to choose from."


def excerpt(text: str, length: int = 60) -> str:
    """Users' text quoted in a message, cut short."""
    return "'" + (text if len(text) <= length else text[: length - 3] + "...") + "'"
