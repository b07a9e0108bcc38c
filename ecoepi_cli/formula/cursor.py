"""The parser's position in a formula: what stands ahead, and errors that point at it."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple, NoReturn

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.formula.spellings import CONDITION_NAMES, is_mathematica, respell
from ecoepi_cli.formula.tokens import Token, clean_text, closing_position, tokenize

# A bracket with one of these signs is a factor worth 1 or 0, as in q*(x > T). An = there is more likely a slip.
INDICATOR_SIGNS = ("<", "<=", ">", ">=", "and", "or", "~")
CONDITION_SIGNS = (*INDICATOR_SIGNS, "==", "!=")
DECIMAL_POINT_ADVICE = "Write a decimal with a point: 0.3, not 0,3."

_CHARACTERS_PER_SYMBOL = 40  # with this generous allowance, a huge text is refused before it is read
_SHOWN_CHARACTERS = 70  # of the formula, in an error message, so that they fit on one line
_SHOWN_BEFORE_FAULT = 45  # of those, since the cause mostly lies before the place at which it shows

_ADVICE_FOR_TOKEN = {
    ",": DECIMAL_POINT_ADVICE,
    "{": "Use ( ) for grouping, and plain names such as K_1.",
    "\\": "Write plain text such as beta*S*I/N, not LaTeX.",
    "√": "Write sqrt(...).",
    "or": "Write abs(...) for an absolute value.",  # the token for |
    "==": "Write the right-hand side only.",
    "'": "A right-hand side cannot hold a derivative: write that derivative's formula out.",
}


class ModelFunction(NamedTuple):
    """A function that the model defines."""

    arguments: tuple[str, ...]
    body: Expr


class ParsingContext(NamedTuple):
    """What the rest of a file says about a formula's names."""

    names: Collection[str] = ()  # states and parameters, which are never functions
    functions: Mapping[str, ModelFunction] = {}
    in_mathematica: bool = False  # whether the file's other formulas are in Mathematica's notation


class Cursor:
    """Moves over the tokens of one formula."""

    def __init__(self, text: str, place: Place | None, context: ParsingContext) -> None:
        if len(text) > _CHARACTERS_PER_SYMBOL * limits.EXPRESSION_SIZE:
            raise InputError("the expression is too long", place, f"The limit is {limits.EXPRESSION_SIZE} symbols.")
        self.place = place
        self.context = context
        self.in_mathematica = context.in_mathematica or is_mathematica(text)
        self.text = clean_text(respell(text, self.in_mathematica)).removesuffix(";")
        self.tokens = tokenize(self.text)
        self.position = 0
        self.depth = 0

    # Moving on.

    @property
    def next(self) -> Token:
        """The first token that has not been taken."""
        return self.tokens[self.position]

    def take(self, *texts: str) -> str | None:
        """Moves past the next token and returns its text, if it is one of these. Else stays, and returns None."""
        text = self.next.text
        if text not in texts:
            return None
        self.position += 1
        return text

    def expect(self, text: str) -> None:
        """Moves past the next token, which must be this one."""
        if not self.take(text):
            self.fail_expecting(f"'{text}'")

    def expect_end(self) -> None:
        """Checks that no token is left."""
        if self.next.kind != "end":
            self.fail_expecting("an operator or the end")

    def descend(self) -> None:
        """Counts one more level of nesting, and refuses too many."""
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            self.fail(f"the expression is nested more than {limits.EXPRESSION_DEPTH} deep", "Write it more flatly.")

    @contextmanager
    def nested(self) -> Iterator[None]:
        """Counts one more level of nesting for the length of a `with` block."""
        self.descend()
        yield
        self.depth -= 1

    # Looking ahead.

    def sees(self, *texts: str, offset: int = 0) -> bool:
        """Says whether these tokens come next, or from `offset` tokens further on."""
        start = self.position + offset
        return tuple(token.text for token in self.tokens[start : start + len(texts)]) == texts

    def outermost_texts(self, position: int) -> list[str]:
        """Returns the tokens from there up to the bracket that closes round them, without those in inner brackets."""
        texts: list[str] = []
        while True:
            token = self.tokens[position]
            if token.kind == "end" or token.text in (")", "}"):
                return texts
            texts.append(token.text)
            closing = closing_position(self.tokens, position)
            if closing is not None:  # skip the inner bracket
                position = closing
            position += 1

    def starts_named_condition(self, position: int) -> bool:
        """Says whether a condition in SymPy's form starts there, such as And(...)."""
        name = self.tokens[position].text
        return name in CONDITION_NAMES and name not in self.context.names and self.tokens[position + 1].text == "("

    def opens_condition(self, position: int, signs: Collection[str]) -> bool:
        """Says whether a bracket opens there that holds one of the signs, or a condition in SymPy's form."""
        if self.tokens[position].text != "(":
            return False
        inside = self.outermost_texts(position + 1)
        return any(text in signs for text in inside) or self.starts_named_condition(position + 1)

    def is_whole_condition(self, position: int) -> bool:
        """Says whether a bracket there holds a condition, and is no factor of a longer formula."""
        end = closing_position(self.tokens, position)
        if end is None:
            return False
        if self.tokens[end + 1].text not in ("and", "or", ")", "}", ",", ""):
            return False
        while closing_position(self.tokens, position + 1) == end - 1:  # doubled brackets
            position += 1
            end -= 1
        return self.opens_condition(position, CONDITION_SIGNS)

    # Errors.

    def fail(self, message: str, advice: str = "", at: Token | None = None) -> NoReturn:
        """Raises an InputError that shows the formula, with a mark under the given token or else the next one."""
        raise InputError(message, self.place, self.marked_hint(advice, at or self.next))

    def marked_hint(self, advice: str, token: Token) -> str:
        """Returns the formula, a line with a mark under the token, and then the advice."""
        first = max(0, token.start - _SHOWN_BEFORE_FAULT)
        shown = self.text[first : first + _SHOWN_CHARACTERS]
        mark = " " * (token.start - first) + "^"
        return f"  {shown}\n  {mark}\n{advice}".rstrip()

    def fail_expecting(self, expected: str) -> NoReturn:
        """Raises an InputError which says that the next token is not what was expected."""
        token = self.next
        found = "the end" if token.kind == "end" else excerpt(self.text[token.start : token.end])
        advice = self._advice_on_dotted_name(token) or _ADVICE_FOR_TOKEN.get(token.text, "")
        self.fail(f"expected {expected}, found {found}", advice)

    def _advice_on_dotted_name(self, token: Token) -> str:
        """The name to write, if the token stands inside a name of R such as inf.rate."""
        for name in re.finditer(r"[^\W\d]\w*(?:\.\w+)+", self.text):
            if name.start() < token.start < name.end():
                return f"A name has no dots: write {name[0].replace('.', '_')}. A product needs its *."
        return ""
