"""Writes the inline items of a document as plain text on one line, for terminals, CSV and JSON."""

from ecoepi_cli.formula.expression import Condition, Expr
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.document import (
    AND,
    OR,
    Citation,
    Code,
    Equation,
    Inline,
    Label,
    Notation,
    Reference,
    Status,
    Text,
    Vector,
    as_equation,
    tuple_separator,
    with_separator,
)
from ecoepi_cli.render.safe_text import printable
from ecoepi_cli.render.text.catalogue import translated
from ecoepi_cli.render.text.decimals import has_decimal_comma, with_decimal_mark

DIGITS = 6  # significant digits: enough to check a result, and few enough to read


def number_text(value: float | complex, digits: int = DIGITS) -> str:
    """Returns the number to so many significant digits. A complex number stands for the conjugate pair.

    >>> number_text(0.00000125), number_text(complex(-1, 2 / 3), digits=3)
    ('1.25e-6', '-1 ± 0.667i')
    """
    if isinstance(value, complex) and value.imag:
        imaginary = number_text(abs(value.imag), digits)
        if not value.real:
            return f"±{imaginary}i"
        return f"{number_text(value.real, digits)} ± {imaginary}i"
    real = value.real + 0  # adding zero turns -0.0 into 0.0
    mantissa, _, exponent = with_decimal_mark(f"{real:.{digits}g}").partition("e")
    if exponent:
        return f"{mantissa}e{int(exponent)}"
    return mantissa


def plain_text(text: Text, power: str = "^") -> str:
    """Returns the text on one line, with `power` as the sign for powers."""
    return "".join(inline_text(item, power) for item in text)


def inline_text(item: Inline, power: str = "^") -> str:
    """Returns one item on one line. A reference appears as its fallback, and a citation is left out."""
    match as_equation(item):
        case str(words) | Label(words) | Code(words) | Reference(_, _, words):
            return printable(words)
        case Status(word):
            return printable(translated(word))
        case Citation():
            return ""
        case int() | float() | complex() as value:
            return number_text(value)
        case Notation(form, _, parts):
            form = with_separator(with_decimal_mark(form), parts)
            return form.format(*(inline_text(part, power) for part in parts))
        case Equation(left, right, relation):
            sign = relation.replace("==", "=")
            return f"{inline_text(left, power)} {sign} {inline_text(right, power)}"
        case Vector((only,)):
            return inline_text(only, power)
        case Vector(items):
            entries = f"{tuple_separator()} ".join(inline_text(entry, power) for entry in items)
            return f"({entries})"
        case formula:
            return _formula_text(formula, power)


def _formula_text(formula: Expr | Condition, power: str) -> str:
    """Returns the formula in the syntax of a model, but with the words and the decimal mark of the language in use."""
    written = to_text(formula, power)
    for word in (AND, OR):
        written = written.replace(f" {word} ", f" {translated(word)} ")
    if has_decimal_comma():
        written = written.replace(", ", "; ")  # between the arguments of a function
    return with_decimal_mark(written)
