r"""Cuts a display into fragments, each of which is an equation, the continuation of one, or a remark.

A display is cut at each line break, where a new column begins with an equation, and, outside brackets, at commas, wide
spaces and words such as "where". So `x' = a \\ - bx, \quad x > 0` gives `x' = a`, `- bx` and `x > 0`.
"""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from ecoepi_cli.reading.importers.latex.layout import COMMA_IN_NUMBER
from ecoepi_cli.reading.importers.latex.tokens import BEGIN_CASES, END_CASES, LINE_BREAK, tokenise

OPERATORS = ("=", "+", "-", r"\times", r"\cdot")  # a formula may be broken before or after one of these
WIDE_SPACES = (r"\quad", r"\qquad")
_STOPS = (",", ";", *WIDE_SPACES, r"\land", r"\Rightarrow", r"\Leftrightarrow", r"\implies", r"\iff")

# The text of a remark, without its spaces: a linking word, anything in brackets, or punctuation alone.
_REMARK = re.compile(r"\W*((where|with|forall|subjectto|dengan)\w*|s\.t\.|for|and|if|in|on|dan)\W*|\(.*\)|\W*")
_LONGEST_REMARK = 60  # tokens; looking no further ahead keeps the work linear in the length of a display
_LONGEST_LEFT_SIDE = 200  # tokens, for the same reason


class Fragment(NamedTuple):
    tokens: list[str]
    line: int  # counted from the first line of the display, which is 0
    separators: set[str]  # the tokens at which it was cut from the fragment before


def cut_into_fragments(display: str) -> list[Fragment]:
    """The fragments of a display whose layout is removed. Cases that enclose a whole system are dropped."""
    return _Cutter(display).cut()


def top_level(tokens: Sequence[str]) -> list[str]:
    """The tokens, with an empty string in place of each that is inside braces or cases."""
    visible = []
    depth = 0
    for token in tokens:
        if token in ("{", BEGIN_CASES):
            depth += 1
        visible.append(token if depth == 0 else "")
        if token in ("}", END_CASES) and depth > 0:
            depth -= 1
    return visible


class _Cutter:
    """Goes through the tokens once, and gathers them into the current fragment until it meets a cut."""

    def __init__(self, display: str) -> None:
        self.tokens: list[str] = []
        self.lines: list[int] = []  # the line of each token
        for line, text in enumerate(display.split("\n")):
            tokens = tokenise(text)
            self.tokens += tokens
            self.lines += [line] * len(tokens)
        self.has_line_breaks = LINE_BREAK in display

        self.fragments: list[Fragment] = []
        self.current: list[str] = []
        self.current_line = 0
        self.separators: set[str] = set()
        self.open_braces = 0  # cases count as braces
        self.open_brackets = 0

    def cut(self) -> list[Fragment]:
        index = 0
        while index < len(self.tokens):
            token = self.tokens[index]
            if self._starts_remark(index):
                self._end_fragment(token)
                index = self._end_of_remark(index)
            elif self._is_separator(index):
                self._end_fragment(token)
            else:
                if self._starts_equation_on_new_line(index):
                    self._end_fragment(token)
                self._add_token(index)
            index += 1
        if self.open_braces == 0:
            self._end_fragment(LINE_BREAK)
        return self.fragments

    def _end_fragment(self, separator: str) -> None:
        while self.current and self.current[-1] in (".", ","):
            self.current.pop()
        if self.current:
            self.fragments.append(Fragment(self.current, self.current_line, self.separators))
            self.current = []
            self.separators = set()
        self.separators.add(separator)

    def _add_token(self, index: int) -> None:
        token = self.tokens[index]
        only_aligns = token == "&" and self.open_braces == 0
        if only_aligns or token in WIDE_SPACES:
            return
        if not self.current:
            self.current_line = self.lines[index]
        self.current.append("," if token == COMMA_IN_NUMBER else token)

        if token in ("{", BEGIN_CASES):
            self.open_braces += 1
        elif token in ("}", END_CASES):
            self.open_braces = max(0, self.open_braces - 1)
        elif token in ("(", "[", r"\{"):
            self.open_brackets += 1
        elif token in (")", "]", r"\}"):
            self.open_brackets = max(0, self.open_brackets - 1)

    def _is_at_top_level(self) -> bool:
        return self.open_braces == 0 and self.open_brackets == 0

    def _is_separator(self, index: int) -> bool:
        token = self.tokens[index]
        if token == BEGIN_CASES:
            return "=" not in self.current  # then the cases enclose a system, and are no part of a formula
        if token in (LINE_BREAK, END_CASES):
            return self.open_braces == 0
        if not self._is_at_top_level():
            return False
        if token == ".":
            return index == len(self.tokens) - 1
        if token == "&":
            return self._starts_column_with_equation(index)
        return token in _STOPS

    def _starts_column_with_equation(self, index: int) -> bool:
        """Whether an equation is complete before this &, and another follows it in the same row."""
        if "=" not in self.current or self.current[-1] in OPERATORS:
            return False
        ahead = self.tokens[index : index + _LONGEST_LEFT_SIDE]
        rest_of_row = takewhile(lambda token: token != LINE_BREAK, ahead)
        tokens = [token for token in rest_of_row if token != "&"]
        return "=" in top_level(tokens) and tokens[0] not in OPERATORS

    def _starts_equation_on_new_line(self, index: int) -> bool:
        """In a display without line breaks, each equation may simply be typed on a line of its own."""
        if self.has_line_breaks or not self._is_at_top_level():
            return False
        line = self.lines[index]
        if line == self.lines[index - 1] or "=" not in self.current:
            return False
        ahead = slice(index + 1, index + _LONGEST_LEFT_SIDE)
        return ("=", line) in zip(self.tokens[ahead], self.lines[ahead])

    def _starts_remark(self, index: int) -> bool:
        r"""Whether this is a text such as \text{where}, as against a name or a subscript in upright letters."""
        if self.tokens[index] not in (r"\text", r"\mbox", r"\textrm") or not self._is_at_top_level():
            return False
        if self.tokens[index - 1] in ("_", "^"):
            return False
        after_brace = self.tokens[index + 2 : index + _LONGEST_REMARK]
        text = "".join(takewhile(lambda token: token != "}", after_brace))
        return _REMARK.fullmatch(text) is not None

    def _end_of_remark(self, index: int) -> int:
        """The index of the remark's closing brace. If it has none, only its command is skipped."""
        try:
            return self.tokens.index("}", index)
        except ValueError:
            return index
