"""Tells a document's mathematics from its prose."""

import re
from typing import NamedTuple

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

_NUMBER = r"\d+(?:[.,]\d+)*(?:/\d+(?:\.\d+)?|[eE]-?\d+)?(?![\w/]|[.,]\d)"
_VALUE_AFTER_SYMBOL = re.compile(rf"[ ~]*=[ ~]*(?:(?P<bare>{_NUMBER})|\$(?P<set>[\d.][^$\n]*)\$)")  # $A$ = 500
_VALUE_AFTER_EQUALS = re.compile(rf"[ ~]*(?P<bare>{_NUMBER})")  # $A =$ 500
_TOTAL = r"[A-Z](?: ?\+ ?[A-Z])+(?![\w(]| ?[-+*/=])"
# As in d = 0.01, or N = S + I.
_VALUE_IN_PROSE = re.compile(rf"(?<![^\s(])(?<![-+*/=] )[^\W\d_](?:\(0\))? ?= ?(?:{_NUMBER}|{_TOTAL})")


class MathSpan(NamedTuple):
    """A stretch of the text that is in mathematics mode, without its delimiters."""

    start: int
    end: int
    is_inline: bool


def math_spans(text: str) -> list[MathSpan]:
    """A text with no display and no inline equation is taken to be bare mathematics."""
    if _is_bare_mathematics(text):
        return [MathSpan(0, len(text), is_inline=False)]
    spans = []
    for match in _MATHEMATICS.finditer(text):
        start, end = match.span(match.lastgroup or 0)
        spans.append(MathSpan(start, end, match.lastgroup in _INLINE_GROUPS))
    return spans


def _is_bare_mathematics(text: str) -> bool:
    return all(match.lastgroup in _INLINE_GROUPS and "=" not in match[0] for match in _MATHEMATICS.finditer(text))


def with_values_as_mathematics(text: str) -> str:
    """The text with each value or total that is typed partly or wholly as prose made an inline equation.

    >>> with_values_as_mathematics("$x' = A - dx$ with $A$=500 and d=0.01.")
    "$x' = A - dx$ with $A=500$ and $d=0.01$."
    """
    if _is_bare_mathematics(text):
        return text
    pieces = []
    position = 0
    while True:
        match = _MATHEMATICS.search(text, position)
        prose = text[position : match.start()] if match else text[position:]
        pieces.append(_VALUE_IN_PROSE.sub(r"$\g<0>$", prose))
        if not match:
            return "".join(pieces)
        mathematics, position = _with_following_value(match, text)
        pieces.append(mathematics)


def _with_following_value(mathematics: re.Match[str], text: str) -> tuple[str, int]:
    """The mathematics with any value that follows it taken in, and the position at which the text goes on."""
    if mathematics.lastgroup in _INLINE_GROUPS:
        content = mathematics[mathematics.lastgroup].rstrip(" ")
        pattern = _VALUE_AFTER_EQUALS if content.endswith("=") else _VALUE_AFTER_SYMBOL
        value = pattern.match(text, mathematics.end())
        if value:
            return f"${content.removesuffix('=')}={value[value.lastgroup or 0]}$", value.end()
    return mathematics[0], mathematics.end()
