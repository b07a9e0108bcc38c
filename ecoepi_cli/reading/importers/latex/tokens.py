"""Cuts mathematics into tokens, which are commands and single characters, and reads them one at a time."""

import re
from collections.abc import Sequence

from ecoepi_cli.formula.names import GREEK

# A pattern for an argument in braces, nested at most four deep. Its one group is the content.
BRACED = r"\{((?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*)\}"

LINE_BREAK = "\\\\"
BEGIN_CASES = r"\begin{cases}"
END_CASES = r"\end{cases}"

# The commands whose argument is a word.
TEXT_COMMANDS = (r"\mathrm", r"\text", r"\textrm", r"\operatorname", r"\mathit", r"\textit", r"\mbox")
_ACCENTS = (r"\hat", r"\bar", r"\tilde", r"\widehat", r"\widetilde", r"\overline")
_FONTS = (r"\mathcal", r"\mathbf", r"\boldsymbol", r"\bm", r"\mathbb")
# The commands that make one name together with their argument.
NAME_COMMANDS = (*TEXT_COMMANDS, *_ACCENTS, *_FONTS)

TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
_PLAIN_SIGNS = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "′": "'", "’": "'", "µ": "μ"})


def tokenise(text: str) -> list[str]:
    r"""The tokens of the text. A Greek letter that is typed as itself becomes its command.

    >>> tokenise(r"\mu S_h − βI")
    ['\\mu', 'S', '_', 'h', '-', '\\beta', 'I']
    """
    characters = []
    for character in text.translate(_PLAIN_SIGNS):
        if character in GREEK:
            characters.append(f"\\{GREEK[character]} ")
        else:
            characters.append(character)
    return TOKEN.findall("".join(characters))


def as_latex(token: str) -> str:
    """The token, with a space after a command so that a letter can follow it."""
    if token[1:].isalpha() and token not in NAME_COMMANDS:
        return f"{token} "
    return token


class TokenStream:
    """Tokens that are read from left to right. To go back, set `position` to an earlier value."""

    def __init__(self, tokens: Sequence[str]) -> None:
        self.tokens = list(tokens)
        self.position = 0

    def peek(self, ahead: int = 0) -> str:
        """The next token, or one further on, without taking it. Past the end it is empty."""
        index = self.position + ahead
        return self.tokens[index] if index < len(self.tokens) else ""

    def take(self) -> str:
        """Takes the next token, which is empty at the end."""
        token = self.peek()
        if token:
            self.position += 1
        return token

    def take_if(self, *expected: str) -> bool:
        """Takes these tokens if they come next, and says whether they did."""
        end = self.position + len(expected)
        if tuple(self.tokens[self.position : end]) != expected:
            return False
        self.position = end
        return True

    def put_next(self, token: str) -> None:
        self.tokens.insert(self.position, token)

    def take_argument(self) -> str:
        """Takes a group in braces, or else one token, and returns it as LaTeX without the braces."""
        if self.take_if("{"):
            return self._take_rest_of_group()
        token = self.take()
        if token in NAME_COMMANDS:
            return token + "{" + self.take_argument() + "}"
        return as_latex(token)

    def _take_rest_of_group(self) -> str:
        latex = ""
        depth = 1
        while self.peek():
            token = self.take()
            if token == "{":
                depth += 1
            elif token == "}":
                depth -= 1
            if depth == 0:
                break
            latex += as_latex(token)
        return latex

    def move_subscript_first(self) -> None:
        """If a superscript and then a subscript come next, exchanges them, so that x^2_1 reads as x_1^2."""
        start = self.position
        if self.take_if("^") and self.take_argument():
            middle = self.position
            if self.take_if("_") and self.take_argument():
                superscript = self.tokens[start:middle]
                subscript = self.tokens[middle : self.position]
                self.tokens[start : self.position] = subscript + superscript
        self.position = start
