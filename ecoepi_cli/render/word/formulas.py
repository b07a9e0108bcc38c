"""Respells our LaTeX formulas so that both Word and LibreOffice set them well once pandoc has converted them."""

import re

from ecoepi_cli.render.text.decimals import LATEX_COMMA
from ecoepi_cli.render.word.nodes import Node, math, plain_words

_BARE_NUMBER = re.compile(r"(- ?)?([\d.]|\{,\})+|[+-]")  # or a sign alone, as in a table of signs
_NUMBER_WITH_COMMA = re.compile(r"(\d+)\{,\}(\d+)")  # as mathematics, its comma would be spaced as punctuation
# Word sizes brackets and breaks lines by itself.
_SIZES_AND_BREAKS = re.compile(
    r"\\(bigg?[lr]|left|right)(?=[()\[\]]|\\[{}]|\\[lr](vert|floor|ceil))|\\allowbreak(\{\})?"
)

_CLOSING = {"(": ")", r"\{": r"\}", "[": "]", r"\lvert": r"\rvert", r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
_CHARACTERS = {r"\lvert": "|", r"\rvert": "|", r"\lfloor": "⌊", r"\rfloor": "⌋", r"\lceil": "⌈", r"\rceil": "⌉"}
# Text, the gap after a row of a matrix, and other commands are matched whole, so that no bracket is found within them.
_BRACKET_OR_COMMAND = re.compile(r"\\text\w*\{[^{}]*\}|\\\\\[\w+\]|\\[A-Za-z]+|\\.|[()\[\]]")

_RESPELLINGS = {
    r"\dfrac": r"\frac",
    r"\bar{": r"\overline{",  # LibreOffice sets the accent as a dot
    "|_{": r"\text{|}_{",  # LibreOffice takes a lone bar for "or"
    "'": r"\text{′}",  # as a superscript, the prime is too small to see
    "^{*}": r"^{\text{*}}",
    "^{**}": r"^{\text{**}}",
    r"\qquad": r"\text{~~~~~~}",
    r"\mathcal{E}": "ℰ",
    r"\mathcal{F}": "ℱ",
    r"\mathcal{R}": "ℛ",
}
_UPRIGHT_WORD = re.compile(r"\\(?:operatorname|mathrm)(?=\{\w+\})")  # LibreOffice takes div or in for a command
_INFIX_OPERATOR = re.compile(r"[=<>/]|\\(times|cdot|le|ge|ne)\b")
_EMPTY_OPERAND = "\\text{\u200b}"  # LibreOffice wants an operand on each side of every operator


def word_equation(latex: str, is_displayed: bool = False) -> Node:
    """Returns an equation of Word's own. A bare number in a sentence or table is text, as an author would type it."""
    if not is_displayed and _BARE_NUMBER.fullmatch(latex):
        return plain_words(latex.replace(" ", "").replace("-", "−").replace(LATEX_COMMA, ","))
    latex = _NUMBER_WITH_COMMA.sub(r"\\text{\1,\2}", latex)
    latex = _SIZES_AND_BREAKS.sub("", latex)
    latex = _pair_brackets(latex)
    for ours, theirs in _RESPELLINGS.items():
        latex = latex.replace(ours, theirs)
    latex = _UPRIGHT_WORD.sub(r"\\text", latex)
    if _INFIX_OPERATOR.match(latex):
        latex = _EMPTY_OPERAND + latex
    return math(latex, is_displayed)


def _pair_brackets(latex: str) -> str:
    r"""Makes each pair of brackets one object, which grows and can take a power. One left open by a break is text.

    >>> print(_pair_brackets("a (b + (c)"))
    a \text{(}b + \left(c\right)
    """
    unclosed: list[re.Match[str]] = []
    spellings: dict[int, str] = {}  # by the position of the bracket
    for match in _BRACKET_OR_COMMAND.finditer(latex):
        token = match.group()
        if unclosed and token == _CLOSING[unclosed[-1].group()]:
            opening = unclosed.pop()
            spellings[opening.start()] = r"\left" + opening.group()
            spellings[match.start()] = r"\right" + token
        elif token in _CLOSING or token in _CLOSING.values():
            spellings[match.start()] = rf"\text{{{_CHARACTERS.get(token, token)}}}"  # unless its partner is found
            if token in _CLOSING:
                unclosed.append(match)
    return _BRACKET_OR_COMMAND.sub(lambda match: spellings.get(match.start(), match.group()), latex)
