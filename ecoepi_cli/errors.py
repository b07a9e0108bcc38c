"""The failures that users meet: bad input, a limit that was reached, and a defect of ecoepi itself."""

from collections.abc import Iterable
from typing import NamedTuple

_COMPARED_CHARACTERS = 100  # of a misspelt word, since comparing takes quadratic time
_LISTED_CHOICES = 30  # more would bury the message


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
        self.message = message
        self.place = place
        self.hint = hint

    def __str__(self) -> str:
        first_line = f"{self.place}: {self.message}" if self.place else self.message
        return f"{first_line}\n{self.hint}" if self.hint else first_line


class OversizedInput(InputError):
    """A number or formula beyond a limit on its size. The last line of `hint` gives the limit."""


class LimitReached(RuntimeError):
    """A computation outgrew a documented limit."""


class Fault(RuntimeError):
    """A defect of ecoepi itself, met in the child process. The message holds its traceback."""


def closest_word(name: str, valid: Iterable[str]) -> str | None:
    """Returns the valid word that `name` is most likely a slip for, or None if none is close."""
    from difflib import get_close_matches  # only now, since a command that succeeds never needs it

    choices = list(valid)
    for choice in choices:
        if choice.lower() == name.lower():
            return choice
    matches = get_close_matches(name[:_COMPARED_CHARACTERS], choices, n=1)
    return matches[0] if matches else None


def spelling_hint(name: str, valid: Iterable[str]) -> str:
    """Returns a hint that names the valid word closest to `name`, or else lists the valid words.

    >>> spelling_hint("betta", ["beta", "mu"]), spelling_hint("K", ["beta", "mu"])
    ('Did you mean beta?', 'Choose from: beta, mu.')
    """
    choices = list(valid)
    if not choices:
        return "There are none to choose from."
    closest = closest_word(name, choices)
    if closest is not None:
        return f"Did you mean {closest}?"
    listed = choices[:_LISTED_CHOICES]
    if len(choices) > _LISTED_CHOICES:
        listed.append("...")
    return f"Choose from: {', '.join(listed)}."


def excerpt(text: str, length: int = 60) -> str:
    """Quotes users' text for a message, cut to that length."""
    if len(text) > length:
        text = text[: length - len("...")] + "..."
    return f"'{text}'"
