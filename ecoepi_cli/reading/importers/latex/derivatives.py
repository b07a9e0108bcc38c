"""Recognises derivatives: as the left side of an equation, and wherever else they stand in a document."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import TIME
from ecoepi_cli.formula.names import from_latex
from ecoepi_cli.formula.parser import NO_FRACTIONAL
from ecoepi_cli.reading.importers.latex.equations import LatexEquation
from ecoepi_cli.reading.importers.latex.fragments import top_level
from ecoepi_cli.reading.importers.latex.layout import remove_layout
from ecoepi_cli.reading.importers.latex.spans import math_spans
from ecoepi_cli.reading.importers.latex.tokens import BRACED

# These patterns are matched against tokens joined by spaces.
_TIME = r"(?P<time>[tT]|\\tau)"
_PRIME = r"(?P<state>.+?) (?:'|\^ \\prime|\^ \{ (?:\\prime|') \})(?P<after_prime>(?: _ .+?)?(?: \( t \))?)"  # S'_1(t)
_LEFT_SIDES = (
    rf"(?P<factor>.*?)\\frac \{{ d (?P<state>.+?) \}} \{{ d {_TIME} \}}(?: \( t \))?",  # \frac{dS}{dt}
    rf"(?P<factor>.*?)\\frac (?:\{{ d \}}|d) \{{ d {_TIME} \}} (?P<state>.+)",  # \frac{d}{dt} S
    rf"d (?P<state>.+?) / d {_TIME}",  # dS/dt
    rf"d _ (?:\{{ )?{_TIME} (?:\}} )?(?P<state>.+)",  # d_t S
    r"(?P<factor>.*?)\\dot (?P<state>.+)",  # \dot S
    _PRIME,
)
_FRACTIONAL_DERIVATIVE = re.compile(r"D (_ \S+ |_ \{ .*? \} )?\^ (\{ )?(\\[a-z]+|[a-z])|d \^ (\{ )?\\[a-z]")
_HIGHER_DERIVATIVE = re.compile(r"\\ddot|d \^ (\{ )?2|' '")
_DERIVATIVE_IN_TIME = re.compile(r"\{ d (t|T|\\tau) \}|/ d t|\\dot ")

# These are matched against the text. They are wider than the left sides, so that what is not read is still seen.
_QUOTIENT_OR_DOT = (
    rf"\\frac\s*(?=\{{?\s*d)(?:{BRACED}|d)\s*\{{\s*d\s*[A-Za-z\\]|\bd[^\s/]{{1,12}}\s*/\s*d\s*t\b|\\d?dot(?![A-Za-z])"
)
_PRIME_BEFORE_EQUALS = r"(?:'|\\prime)[\s}]*(?:_\s*(?:\w|\{\w*\}))?\s*(?:\(\s*t\s*\))?[\s&]*="
_OPERATOR_D = r"\bd\s*_\s*\{?t\b|\bD\s*(?:_\s*\{?t\}?\s*)?\^\s*\{?\\alpha"
_MARK_IN_PROSE = re.compile(_QUOTIENT_OR_DOT)
_MARK_IN_MATHEMATICS = re.compile(f"{_QUOTIENT_OR_DOT}|{_PRIME_BEFORE_EQUALS}|{_OPERATOR_D}")


class DifferentialEquation(NamedTuple):
    """An equation whose left side is a derivative, with the parts of that side."""

    state: list[str]
    factor: list[str]  # in front of the derivative, as the epsilon of a fast variable
    time: str  # the paper's name for it
    equation: LatexEquation
    has_prime: bool = False  # a prime may also mark another constant
    refusal: InputError | None = None  # for a derivative of an order other than 1


def derivative_lines(text: str) -> list[int]:
    r"""The line of every derivative in the document, whether or not it can be read.

    >>> derivative_lines("$\\dot x + \\dot y = 0$\nand dz/dt > 0")
    [1, 1, 2]
    """
    pieces = []
    position = 0
    for span in math_spans(text):
        pieces.append((text[position : span.start], _MARK_IN_PROSE))
        pieces.append((remove_layout(text[span.start : span.end]), _MARK_IN_MATHEMATICS))
        position = span.end
    pieces.append((text[position:], _MARK_IN_PROSE))

    lines = []
    line = 1
    for piece, pattern in pieces:
        counted = 0
        for mark in pattern.finditer(piece):
            line += piece.count("\n", counted, mark.start())
            counted = mark.start()
            lines.append(line)
        line += piece.count("\n", counted)
    return lines


def holds_derivative(tokens: Sequence[str]) -> bool:
    return _DERIVATIVE_IN_TIME.search(" ".join(tokens)) is not None


def derivative_on_the_right(place: Place) -> InputError:
    return InputError("a right-hand side holds a derivative", place, "Write that derivative's formula out.")


def as_differential_equation(equation: LatexEquation) -> DifferentialEquation | None:
    """None unless the left side is a single derivative, perhaps with a factor."""
    left = " ".join(equation.sides[0])
    refusal = _refusal_of_order(left, equation.place)
    if refusal and equation.is_inline:
        return None
    if refusal:
        return DifferentialEquation(equation.sides[0], [], TIME, equation, refusal=refusal)

    left = re.sub(r"^\{ (\\(?:frac|dot) .*) \}$", r"\1", left)  # braces round the whole side
    for pattern in _LEFT_SIDES:
        match = re.fullmatch(pattern, left)
        if not match:
            continue
        parts = match.groupdict()
        state = _bare_state(parts["state"] + parts.get("after_prime", ""))
        factor = parts.get("factor", "").split()
        if factor == ["-"]:
            factor = ["-", "1"]
        if {"+", "-"}.intersection(top_level(state)) or holds_derivative(factor):
            return None
        time = from_latex(parts.get("time", TIME))
        return DifferentialEquation(state, factor, time, equation, has_prime=pattern == _PRIME)
    return None


def _refusal_of_order(left: str, place: Place) -> InputError | None:
    if _FRACTIONAL_DERIVATIVE.search(left):
        return InputError(NO_FRACTIONAL, place, "The equilibria are those of the same model with d/dt.")
    if _HIGHER_DERIVATIVE.search(left):
        return InputError("this is a higher derivative", place, "Write it as two first-order equations.")
    return None


def _bare_state(spaced_tokens: str) -> list[str]:
    """The tokens of a state without its argument (t), and without the brackets of {S}_1 or (S)."""
    without_argument = re.sub(r" \( (t|T|\\tau) \)", "", spaced_tokens)
    without_brackets = re.sub(r"^[{(] (.*?) [})]((?: _ .*)?)$", r"\1\2", without_argument)
    return without_brackets.split()
