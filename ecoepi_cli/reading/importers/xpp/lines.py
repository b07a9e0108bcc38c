"""Cuts an .ode file into its statements: without comments, with continued lines joined and arrays written out."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place

# Besides #, a comment line may begin with ", '' or %. But %[1..3] and a lone % enclose an array.
_COMMENT_LINE = re.compile(r"""\s*("|''|%(?!\s*(\[\d|$)))""")
_END_OF_FILE = re.compile(r"(?i)d(one?)?")
_INDEX_RANGE = re.compile(r"\[(?P<first>\d{1,6}) ?\.\. ?(?P<last>\d{1,6})\]")
_INDEX = re.compile(r"(?i)\[j(?: ?(?P<operator>[-+*]) ?(?P<operand>\d{1,6}))?\]")


class XppLine(NamedTuple):
    """A statement, or a part of one, with the comment beside it. A line of comment alone has no code."""

    code: str
    comment: str
    place: Place

    def with_code(self, code: str) -> "XppLine":
        return self._replace(code=code)


def statements(text: str, source: str) -> Iterator[XppLine]:
    """The lines up to `done`, with each array written out.

    >>> [line.code for line in statements("x[1..2]'=x[j+1]  # a chain", "example")]
    ["x1'=x2", "x2'=x3"]
    """
    lines = _joined_lines(text, source)
    for line in lines:
        index_range = _INDEX_RANGE.search(line.code)
        if index_range is None:
            yield line
            continue
        if line.code.startswith("%"):
            block = list(takewhile(lambda inner: inner.code != "%", lines))
        else:
            block = [line.with_code(line.code.replace(index_range[0], "[j]", 1))]
        for j in _indices(int(index_range["first"]), int(index_range["last"]), line.place):
            for inner in block:
                yield inner.with_code(_with_index(inner.code, j))


def _joined_lines(text: str, source: str) -> Iterator[XppLine]:
    """A line that ends in a backslash goes on in the next."""
    unfinished = ""
    for number, line in enumerate(text.split("\n"), 1):
        place = Place(source, number)
        if re.match(r"#include\s", line):
            raise InputError("another file is included here", place, "Paste its lines in place of this one.")
        code, comment = _code_and_comment(line)
        code = unfinished + code
        unfinished = code[:-1] if code.endswith("\\") else ""
        if _END_OF_FILE.fullmatch(code):
            return
        if not unfinished:
            yield XppLine(code, comment, place)


def _code_and_comment(line: str) -> tuple[str, str]:
    if _COMMENT_LINE.match(line):
        code = ""
        comment = line.strip()[1:]
    else:
        code, _, comment = line.partition("#")
    return code.strip(), comment.strip("#*-= \t")


def _indices(first: int, last: int, place: Place) -> range:
    """From the first to the last, upwards or downwards."""
    count = abs(last - first) + 1
    if count > limits.STATES:
        raise InputError(f"the array has {count} elements", place, f"The limit is {limits.STATES}.")
    if first <= last:
        return range(first, last + 1)
    return range(first, last - 1, -1)


def _with_index(code: str, j: int) -> str:
    """The code with a number in place of each [j], [j+1], [j-1] or [j*2]."""

    def index_value(match: re.Match[str]) -> str:
        if match["operator"] == "+":
            return str(j + int(match["operand"]))
        if match["operator"] == "-":
            return str(j - int(match["operand"]))
        if match["operator"] == "*":
            return str(j * int(match["operand"]))
        return str(j)

    return _INDEX.sub(index_value, code)


def assignments_in(text: str) -> list[tuple[str, str]]:
    """The names and values of a list. A missing value is zero.

    >>> assignments_in("a=1, b = 2 c")
    [('a', '1'), ('b', '2'), ('c', '0')]
    """
    text = re.sub(r"\s*=\s*", "=", text).strip(" ,;")
    assignments = []
    for item in re.split(r"[\s,;]+", text):
        if item:
            name, _, value = item.partition("=")
            assignments.append((name, value or "0"))
    return assignments
