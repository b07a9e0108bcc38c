"""Finds the equations in a LaTeX document, each as the tokens of its sides."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from ecoepi_cli.errors import Place
from ecoepi_cli.reading.importers.latex.fragments import OPERATORS, WIDE_SPACES, Fragment, cut_into_fragments, top_level
from ecoepi_cli.reading.importers.latex.layout import remove_layout
from ecoepi_cli.reading.importers.latex.tokens import LINE_BREAK

_DISPLAY_ENVIRONMENTS = (
    "equation|align|alignat|flalign|eqnarray|gather|multline|displaymath|numcases|subnumcases|empheq|dmath|IEEEeqnarray"
)
# The last group of each alternative is the mathematics.
_MATHEMATICS = re.compile(
    rf"(?s)\\begin\{{(?P<name>(?:{_DISPLAY_ENVIRONMENTS})\*?)\}}(?P<environment>.*?)\\end\{{(?P=name)\}}"
    r"|(?<!\\)\\\[(?P<square_brackets>.*?)\\\]"
    r"|\$\$(?P<double_dollars>.*?)\$\$"
    r"|(?<!\\)\$(?P<dollars>.*?)\$"
    r"|\\\((?P<round_brackets>.*?)\\\)"
)
_INLINE_GROUPS = ("dollars", "round_brackets")

_NEW_PARAGRAPH = re.compile(r"\n\n|\\(?:sub)*section")
_NEW_SENTENCE = re.compile(r"(?:\.\s+|\n\n)(?=[A-Z])")
_LONGEST_SENTENCE = 400  # characters; a word further back says little about an equation
# In English and Indonesian.
_LEADING_WORD = re.compile(
    r"(?i)\b(?:(?P<defining>where|with|here|denot\w+|defin\w+|given by|dengan|di ?mana)"
    r"|(?P<supposing>when|if|case|suppose|jika))\b"
)
_SIGNS_OF_A_REMARK = {"<", ">", r"\in", r"\ge", r"\geq", r"\le", r"\leq", r"\ne", r"\neq", r"\forall", r"\text"}


class LeadIn(Enum):
    """How a sentence leads up to an equation, judged by the last telling word before it."""

    DEFINING = auto()  # as in "where N = S + I"
    SUPPOSING = auto()  # as in "if a = b"
    NEUTRAL = auto()


class LatexEquation(NamedTuple):
    """One equation, with two sides or more, and where it stands in the document."""

    sides: list[list[str]]
    place: Place
    display: int  # the number of its display; for an inline equation, that of the last display before it
    paragraph: int
    is_inline: bool
    lead_in: LeadIn


class _MathSpan(NamedTuple):
    """A stretch of the text that is in mathematics mode."""

    start: int
    end: int
    is_inline: bool


def find_equations(text: str, source: str) -> list[LatexEquation]:
    r"""Every equation of the document, in order.

    >>> equations = find_equations(r"\[ x' = a \\ - bx, \quad x > 0 \] where $a = 2$", "example")
    >>> [equation.sides for equation in equations]
    [[['x', "'"], ['a', '-', 'b', 'x']], [['a'], ['2']]]
    """
    equations = []
    line = 1
    paragraph = 0
    display = 0
    previous_start = 0
    for start, end, is_inline in _math_spans(text):
        line += text.count("\n", previous_start, start)
        paragraph += len(_NEW_PARAGRAPH.findall(text[previous_start:start]))
        previous_start = start
        if not is_inline:
            display += 1

        mathematics = text[start:end]
        if "=" not in mathematics and "equiv" not in mathematics:
            continue
        lead_in = _lead_in(text, start)
        for fragment in _whole_equations(mathematics):
            sides = _split_into_sides(fragment.tokens)
            if len(sides) > 1 and all(sides):
                place = Place(source, line + fragment.line)
                equations.append(LatexEquation(sides, place, display, paragraph, is_inline, lead_in))
    return equations


def _math_spans(text: str) -> list[_MathSpan]:
    """A text with no display and no inline equation is taken to be bare mathematics."""
    spans = []
    for match in _MATHEMATICS.finditer(text):
        start, end = match.span(match.lastgroup or 0)
        spans.append(_MathSpan(start, end, match.lastgroup in _INLINE_GROUPS))
    for span in spans:
        if not span.is_inline or "=" in text[span.start : span.end]:
            return spans
    return [_MathSpan(0, len(text), is_inline=False)]


def _lead_in(text: str, position: int) -> LeadIn:
    before = text[max(0, position - _LONGEST_SENTENCE) : position]
    sentence = _NEW_SENTENCE.split(before)[-1]
    words = list(_LEADING_WORD.finditer(sentence))
    if not words:
        return LeadIn.NEUTRAL
    return LeadIn.DEFINING if words[-1]["defining"] else LeadIn.SUPPOSING


def _whole_equations(mathematics: str) -> list[Fragment]:
    """The fragments that start an equation, each with those that continue it joined on. Remarks are dropped."""
    equations: list[Fragment] = []
    for fragment in cut_into_fragments(remove_layout(mathematics)):
        tokens = fragment.tokens
        starts_equation = "=" in top_level(tokens) and tokens[0] not in OPERATORS
        if starts_equation or not equations:
            equations.append(fragment)
            continue
        so_far = equations[-1].tokens
        if _continues(fragment, so_far):
            is_repeated = so_far[-1] == tokens[0]  # a sign may be repeated after a break
            so_far.extend(tokens[1:] if is_repeated else tokens)
    return equations


def _continues(fragment: Fragment, so_far: Sequence[str]) -> bool:
    """Whether the fragment goes on with the formula before it. Otherwise it is a remark."""
    if so_far[-1] in OPERATORS:
        return True
    follows_only_space = fragment.separators <= {LINE_BREAK, *WIDE_SPACES}
    if fragment.tokens[0] in OPERATORS and (follows_only_space or LINE_BREAK in fragment.separators):
        return True
    return follows_only_space and _SIGNS_OF_A_REMARK.isdisjoint(top_level(fragment.tokens))


def _split_into_sides(tokens: Sequence[str]) -> list[list[str]]:
    sides: list[list[str]] = [[]]
    for token, visible in zip(tokens, top_level(tokens)):
        if visible == "=":
            sides.append([])
        else:
            sides[-1].append(token)
    return sides
