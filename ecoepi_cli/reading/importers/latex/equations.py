"""Finds the equations in a LaTeX document, each as the tokens of its sides."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from itertools import takewhile
from typing import NamedTuple

from ecoepi_cli.errors import Place
from ecoepi_cli.formula.units import split_unit
from ecoepi_cli.reading.importers.latex.fragments import OPERATORS, WIDE_SPACES, Fragment, cut_into_fragments, top_level
from ecoepi_cli.reading.importers.latex.layout import remove_layout
from ecoepi_cli.reading.importers.latex.spans import MathSpan, math_spans
from ecoepi_cli.reading.importers.latex.tokens import LINE_BREAK, TEXT_COMMANDS, as_latex

_NEW_PARAGRAPH = re.compile(r"\n[ \t]*\n|\\par\b|\\(?:sub)*section")
_NEW_SECTION = re.compile(r"\\(?:section|chapter)\b")
_BREAK = re.compile(r"\\(?:newpage|clearpage|(?:sub)*section|chapter|end\{frame\})")
_NEW_SENTENCE = re.compile(r"(?:\.\s+|\n\n|\\par\s+)(?=[A-Z])|\\(?:sub)*section\*?\{[^{}]*\}")
_COMMAND = re.compile(r"\\(?:begin|end|label|[hv]space\*?)\{[^{}]*\}|\\[A-Za-z]+")
_WORD = re.compile(r"[^\W\d_]{2,}")
_NUMBER = re.compile(r"\d[\d.,]*")
_LONGEST_SENTENCE = 600  # characters; a word further back says little about an equation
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
    span: MathSpan
    display: int  # the number of its display; for an inline equation, that of the last display before it
    passage: int  # the same for all the formulas that have no prose, heading or page break between them
    paragraph: int
    section: int
    lead_in: LeadIn

    @property
    def is_inline(self) -> bool:
        return self.span.is_inline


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
    section = 0
    passage = 0
    previous = MathSpan(0, 0, is_inline=False)
    for span in math_spans(text):
        before = text[previous.end : span.start]
        line += text.count("\n", previous.start, span.start)
        paragraph += len(_NEW_PARAGRAPH.findall(before))
        section += len(_NEW_SECTION.findall(before))
        previous = span
        if _is_prose(before) or _BREAK.search(before):
            passage += 1
        if not span.is_inline:
            display += 1

        mathematics = text[span.start : span.end]
        if "=" not in mathematics and "equiv" not in mathematics:
            continue
        lead_in = _lead_in(text, span.start)
        for fragment in _whole_equations(mathematics):
            sides = _split_into_sides(_without_unit(fragment.tokens))
            if len(sides) > 1 and all(sides):
                place = Place(source, line + fragment.line)
                equations.append(LatexEquation(sides, place, span, display, passage, paragraph, section, lead_in))
    return equations


def _is_prose(text: str) -> bool:
    """Whether the text between two formulas is more than markup and a linking word such as "and"."""
    return len(_WORD.findall(_COMMAND.sub(" ", text))) > 1


def sentence_start(text: str, position: int) -> int:
    """Where the sentence starts that holds this position."""
    earliest = max(0, position - _LONGEST_SENTENCE)
    starts = [boundary.end() for boundary in _NEW_SENTENCE.finditer(text, earliest, position)]
    return max(starts, default=earliest)


def _lead_in(text: str, position: int) -> LeadIn:
    words = list(_LEADING_WORD.finditer(text, sentence_start(text, position), position))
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
        elif so_far[-1].isdigit() and _NUMBER.fullmatch("".join(tokens)):
            so_far.extend([",", *tokens])  # a = 1, 2 does not say that a is 1
    return equations


def _without_unit(tokens: list[str]) -> list[str]:
    r"""The equation without the unit after a value, as in \mu = 0.1 \text{ per day}."""
    if "=" not in tokens or set(tokens).isdisjoint(TEXT_COMMANDS):
        return tokens
    start = len(tokens) - tokens[::-1].index("=")
    _, unit = split_unit("".join(map(as_latex, tokens[start:])))
    if not unit:
        return tokens
    value = list(takewhile(lambda token: token not in TEXT_COMMANDS, tokens[start:]))
    return tokens[:start] + (value[:-1] if value[-1:] == ["/"] else value)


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
