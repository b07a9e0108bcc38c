"""What to tell someone whose formula lacks an operator.

A corrected formula is offered only where the typed one can mean nothing else. Otherwise the advice names the doubt.

>>> from ecoepi_cli.formula.tokens import tokenize
>>> missing_operator("r x(1 - x)", tokenize("r x(1 - x)"), names=["x"])
'For a product, write: r*x*(1 - x)'
>>> missing_operator("a/2x", tokenize("a/2x"), names=["x"])
'A product needs its *, and below a / its brackets: a/(2*x) and (a/2)*x differ.'
"""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from ecoepi_cli.errors import closest_word, spelling_hint
from ecoepi_cli.formula.expression import TIME
from ecoepi_cli.formula.names import GREEK
from ecoepi_cli.formula.spellings import SPELLINGS
from ecoepi_cli.formula.tokens import Token, closing_position, is_number_or_name, starts_operand

_LONGEST_CORRECTION = 2000  # characters; more would fill the screen

# One letter with digits, such as a or k1, or with a subscript, such as K_max. But f, g and h usually name functions.
_SYMBOL = r"[^fgh][\d_]*|._\w+"


def missing_operator(text: str, tokens: Sequence[Token], names: Collection[str]) -> str:
    """Returns the advice for two operands side by side. `names` are known to be states or parameters."""
    parts = []  # of the text, between which a * belongs
    start = 0
    for i, (before, after) in enumerate(pairwise(tokens)):
        if not _lacks_operator(before, after, text, names):
            continue
        doubt = _doubt_about_product(tokens, i, names)
        if doubt:
            return doubt
        parts.append(text[start : before.end])
        start = after.start
    parts.append(text[start:])
    corrected = "*".join(parts)
    return f"For a product, write: {corrected[:_LONGEST_CORRECTION]}"


def _lacks_operator(before: Token, after: Token, text: str, names: Collection[str]) -> bool:
    ends_operand = before.text == ")" or is_number_or_name(before)
    if not ends_operand or not starts_operand(after):
        return False
    if before.kind != "name" or after.text != "(":
        return True
    is_function_of_time = text.startswith(f"({TIME})", after.start)
    return not _names_function(before, names) and not is_function_of_time


def _names_function(token: Token, names: Collection[str]) -> bool:
    return token.kind == "name" and token.text in SPELLINGS and token.text not in names


def _doubt_about_product(tokens: Sequence[Token], i: int, names: Collection[str]) -> str:
    """Returns why a * after token i may not be what is meant. It is empty if there is no doubt."""
    before = tokens[i]
    after = tokens[i + 1]
    if after.kind == "number" and before.text != ")":
        return "Write a number without spaces, a subscript as in K_1, a power with ^, and a product with *."
    if _names_function(before, names):
        return f"If {before.text} is the function, put its argument in brackets. A product needs its *."
    if before.kind == "name" and after.text == "(":
        doubt = _doubt_about_bracket(tokens, i, names)
        if doubt:
            return doubt
    operator = _operator_before_operand(tokens, i)
    if operator == "/":
        return "A product needs its *, and below a / its brackets: a/(2*x) and (a/2)*x differ."
    if operator == "^":
        return "A product needs its *, and in an exponent its brackets: a^(2*x) and (a^2)*x differ."
    return ""


def _operator_before_operand(tokens: Sequence[Token], last: int) -> str:
    """Returns the token in front of the operand that ends at `last`, and in front of that operand's minus sign."""
    first = last
    if tokens[last].text == ")":
        openings = (position for position in range(last) if closing_position(tokens, position) == last)
        first = next(openings, last)
        if first > 0 and tokens[first - 1].kind == "name":  # the operand is a call
            first -= 1
    if first > 1 and tokens[first - 1].text == "-":
        first -= 1
    return tokens[first - 1].text if first > 0 else ""


def _doubt_about_bracket(tokens: Sequence[Token], i: int, names: Collection[str]) -> str:
    """For a name with a bracket after it, which may be a product, an element of a vector or an unknown function."""
    name = tokens[i].text
    end = closing_position(tokens, i + 1) or len(tokens) - 1
    inside = tokens[i + 2 : end]
    if len(inside) == 1 and inside[0].kind == "number":
        element = f"{name}_{inside[0].text}"
        return f"Give each element of a vector a name of its own, such as {element}. A product needs its *."
    is_symbol = name in names or _looks_like_symbol(name)
    if is_symbol and _is_plain_sum(inside):
        return ""
    remedy = "Define one under let, as in 'f(x): a*x/(1 + x)'. A product needs its *."
    return f"{name} is no function that ecoepi knows.{_suggest_function(name, is_symbol)}\n{remedy}"


def _looks_like_symbol(name: str) -> bool:
    without_subscript = re.sub(r"[_\d].*", "", name)
    return without_subscript in GREEK.values() or bool(re.fullmatch(_SYMBOL, name))


def _is_plain_sum(tokens: Sequence[Token]) -> bool:
    """Says whether the tokens are a sum, which needs brackets as a factor. A delayed time t - tau does not count."""
    outermost = []
    depth = 0
    for token in tokens:
        if token.text == "(":
            depth += 1
        elif token.text == ")":
            depth -= 1
        if depth == 0:
            outermost.append(token.text)
    has_several_terms = "+" in outermost[1:] or "-" in outermost[1:]
    return has_several_terms and "," not in outermost and outermost[0] != TIME


def _suggest_function(name: str, is_symbol: bool) -> str:
    if not is_symbol and len(name) > 2 and closest_word(name, SPELLINGS):
        return " " + spelling_hint(name, SPELLINGS)
    if name.lower() == "gamma":
        return " The gamma function of x is factorial(x - 1)."
    return ""
