"""Cuts the text of a formula into tokens, and copes with the characters that arrive by pasting from a paper.

>>> [token.text for token in tokenize(clean_text("β·S² − 1"))]
['beta', '*', 'S', '^', '2', '-', '1', '']
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal, NamedTuple, cast

from ecoepi_cli.formula.names import canonical_name

TokenKind = Literal["number", "name", "operator", "other", "end"]


class Token(NamedTuple):
    """A number, a name or a sign, in our own spelling, with its position in the cleaned text."""

    kind: TokenKind
    text: str
    start: int
    end: int


_INVISIBLE = "\u200b\u200c\u200d\u2060\ufeff\u00ad"  # spaces of no width, and the soft hyphen
_INVISIBLE_TIMES = "\u2062"
_KEYBOARD_FORMS = str.maketrans(
    dict.fromkeys("−–—‐‑﹣", "-")
    | dict.fromkeys("×·⋅∙∗•" + _INVISIBLE_TIMES, "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys(_INVISIBLE, "")
    | {"≤": "<=", "≥": ">=", "≠": "!=", "[": "(", "]": ")", "′": "'", "’": "'"}
)
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_FRACTIONS = re.compile("½|¼|¾|⅓|⅔")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d_]\w*)"
    r"|(?P<operator>\*\*|\.[*/^]|<=|>=|==|!=|~=|<>|&&|\|\||[-+*/^(),<>=&|~])"
    r"|(?P<other>\S)"
)
# The operators of Python, MATLAB, Maple, R and C, as ours.
_OUR_OPERATOR = {
    "**": "^",
    ".^": "^",
    ".*": "*",
    "./": "/",
    "=": "==",
    "~=": "!=",
    "<>": "!=",
    "&": "and",
    "&&": "and",
    "|": "or",
    "||": "or",
}


def clean_text(text: str) -> str:
    """Returns the text on one line, with typographic signs replaced by their keyboard forms."""
    text = _SUPERSCRIPTS.sub(lambda match: "^" + _plain_characters(match[0]), text)
    text = _FRACTIONS.sub(lambda match: f"({_plain_characters(match[0])})", text)
    text = _plain_characters(text).translate(_KEYBOARD_FORMS)
    return " ".join(text.split())


def _plain_characters(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def tokenize(cleaned: str) -> list[Token]:
    """Returns the tokens of cleaned text, and a last one that marks its end."""
    tokens = []
    for match in _TOKEN.finditer(cleaned):
        kind = cast(TokenKind, match.lastgroup)
        typed = match[0]
        text = canonical_name(typed) if kind == "name" else _OUR_OPERATOR.get(typed, typed)
        tokens.append(Token(kind, text, match.start(), match.end()))
    tokens.append(Token("end", "", len(cleaned), len(cleaned)))
    return tokens


def is_number_or_name(token: Token) -> bool:
    """Says whether the token is an operand by itself."""
    return token.kind in ("number", "name") and token.text not in ("and", "or")


def starts_operand(token: Token) -> bool:
    """Says whether a number, a name or a bracket starts here."""
    return token.text == "(" or is_number_or_name(token)


def closing_position(tokens: Sequence[Token], position: int) -> int | None:
    """Returns where the bracket or brace at this position closes. None if there is none here, or it stays open."""
    if position >= len(tokens) or tokens[position].text not in ("(", "{"):
        return None
    depth = 0
    for i in range(position, len(tokens)):
        if tokens[i].text in ("(", "{"):
            depth += 1
        elif tokens[i].text in (")", "}"):
            depth -= 1
            if depth == 0:
                return i
    return None
