"""The values of parameters: exact rationals, read as people write them.

>>> place = Place("values.csv")
>>> [str(parse_value(text, place, "mu")) for text in ("0,25", "1/365", "5%", "2 x 10^-3")]
['1/4', '1/365', '1/20', '1/500']
"""

import re
from collections.abc import Collection, Mapping
from fractions import Fraction

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, OversizedInput, Place, excerpt
from ecoepi_cli.formula.cursor import ParsingContext
from ecoepi_cli.formula.evaluation import EXACT, FLOATS, NotRational, evaluate
from ecoepi_cli.formula.expression import PI, Expr, names_in, number, substitute
from ecoepi_cli.formula.functions import FLOAT_DIGITS
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.formula.spellings import respell
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.formula.tokens import clean_text
from ecoepi_cli.formula.units import without_latex

Value = Fraction | Expr  # a number, or a formula in other values

_PLAIN_DECIMAL = re.compile(r"[-+]?[0-9]{1,30}(\.[0-9]{0,30})?")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+| ?[*x] ?10\^.*| ?%)?")
_GROUPED_THOUSANDS = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?P<mark>[,. '_])[0-9]{3}(?:(?P=mark)[0-9]{3})*(?P<decimals>[.,][0-9]+)?"
)
_DATE = re.compile(r"\d{1,2}/\d{1,2}/(19|20)\d\d|\d{4}-\d\d-\d\d.*|\d{1,2}-[A-Z][a-z]{2}(-\d+)?")
_X_AS_TIMES_TEN = r"(?<=[0-9]) ?x ?10\^"
_NUMBER_THEN_WORD = r"[-+\d.,e/]+ ?[^\W\d].*"

_LARGEST_VALUE = 10**300  # within the range of a float
_EXAMPLES = "Write a number such as 0.3, 1e-3 or 1/365."


def parse_value(
    text: str, place: Place, name: str, decimal_mark: str | None = None, known: Mapping[str, Fraction] | None = None
) -> Fraction:
    """Returns the value of arithmetic in numbers and `known` names. See `parse_formula` for the other arguments."""
    known = known or {}
    value = parse_formula(text, place, name, decimal_mark, known)
    if isinstance(value, Fraction):
        return value
    return number_from(value, known, place, name)


def parse_formula(
    text: str,
    place: Place,
    name: str,
    decimal_mark: str | None = None,
    names: Collection[str] | None = None,
    in_mathematica: bool = False,
) -> Value:
    """Returns a number, or a formula if the text holds names. Raises InputError.

    Args:
        text: what was typed.
        place: where it stands, for error messages.
        name: whose value it is, for error messages.
        decimal_mark: "." or ",", where the rest of the file shows which it uses. That settles what 1,000 means.
        names: if given, only these names may occur, and pi as the number.
        in_mathematica: whether the file is in Mathematica's notation.
    """
    if decimal_mark != "," and _PLAIN_DECIMAL.fullmatch(text):
        return Fraction(text)
    cleaned = _in_model_syntax(text, place, name, decimal_mark, in_mathematica)
    context = ParsingContext(names or (), in_mathematica=in_mathematica)
    try:
        expr = parse_expression(re.sub(_X_AS_TIMES_TEN, "*10^", cleaned), place, context)
    except InputError as error:
        message = f"{name} = {excerpt(text)} is not a usable number: {error.message}"
        raise InputError(message, place, _advice_on(error, text, cleaned)) from None
    if names is not None:
        if "pi" not in names:
            expr = substitute(expr, {"pi": PI})
        _require_known_names(expr, names, text, place, name)
    if names_in(expr):
        return expr
    return number_from(expr, {}, place, name)


def _in_model_syntax(text: str, place: Place, name: str, decimal_mark: str | None, in_mathematica: bool) -> str:
    """Rewrites LaTeX, decimal commas and percentages. Raises InputError for an empty cell or a date."""
    has_latex = any(character in text for character in "$\\{")
    cleaned = without_latex(text) if has_latex else text
    cleaned = clean_text(respell(cleaned, in_mathematica))
    cleaned = _with_decimal_point(cleaned, place, name, decimal_mark)
    if not cleaned or cleaned.upper() == "N/A":
        raise InputError(f"{name} has no value", place, _EXAMPLES)
    if _DATE.fullmatch(cleaned):
        hint = f"A spreadsheet may have converted it. {_EXAMPLES}"
        raise InputError(f"{name} = {excerpt(text)} looks like a date", place, hint)
    if cleaned.endswith("%"):
        return f"({cleaned.removesuffix('%')})/100"
    return cleaned


def _with_decimal_point(text: str, place: Place, name: str, decimal_mark: str | None) -> str:
    """Removes the marks between thousands, and turns a decimal comma into a point."""
    grouped = _GROUPED_THOUSANDS.fullmatch(text)
    if not grouped:
        return _comma_as_point(text)
    mark = grouped["mark"]
    decimals = grouped["decimals"] or ""
    if decimals.startswith(mark):  # 1,000,5 is no number, and the parser will say so
        return text

    ungrouped = text.replace(mark, "").replace(",", ".")
    may_mark_decimals = mark in ",." and not decimals and text.count(mark) == 1  # as in 1,000 or 1.000
    if not may_mark_decimals:
        return ungrouped
    usual_mark = decimal_mark or "."
    if mark != usual_mark:
        message = f"{name} = {text} is ambiguous: the {mark} may mark decimals or thousands"
        raise InputError(message, place, f"Write {ungrouped} or {text.replace(mark, usual_mark)}0.")
    return _comma_as_point(text)


def _comma_as_point(text: str) -> str:
    return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text


def _advice_on(error: InputError, text: str, cleaned: str) -> str:
    """Returns advice for a value, in place of the parser's advice for a rate."""
    if re.fullmatch(_NUMBER_THEN_WORD, cleaned):
        return "If a unit or a word follows the number, remove it; a product needs its *."
    advice = error.hint.splitlines()[-1] if isinstance(error, OversizedInput) else _EXAMPLES
    if ", " in text:
        advice += " In a file, a list is [0.1, 0.5]."
    return advice


def _require_known_names(expr: Expr, names: Collection[str], text: str, place: Place, name: str) -> None:
    unknown = [used for used in names_in(expr) if used not in names]
    if not unknown:
        return
    hint = _EXAMPLES
    if names:
        hint += f" A formula may use other parameters, and {unknown[0]} is none."
    raise InputError(f"expected a number for {name}, found {excerpt(text)}", place, hint)


def number_from(formula: Expr, known: Mapping[str, Fraction], place: Place | None, name: str) -> Fraction:
    """Returns the formula's value: exactly if that is rational, and otherwise to 15 digits. Raises InputError.

    Every name in the formula must be `known`, except for pi, which is otherwise the number.
    """
    shown = f"{name} = {excerpt(to_text(formula))}"
    try:
        value = _exact_or_rounded(formula, known)
    except ZeroDivisionError:
        raise InputError(f"{shown} divides by zero, or is undefined", place, _EXAMPLES) from None
    except (ArithmeticError, ValueError, TypeError):
        raise InputError(f"{shown} has no real value in range", place, _EXAMPLES) from None
    has_too_many_digits = max(abs(value.numerator), value.denominator) > 10 ** (2 * limits.NUMBER_DIGITS)
    if has_too_many_digits or abs(value) > _LARGEST_VALUE:
        raise InputError(f"the value of {name} is out of range", place, "Keep it between 1e-300 and 1e300.")
    return value


def _exact_or_rounded(formula: Expr, known: Mapping[str, Fraction]) -> Fraction:
    try:
        return evaluate(formula, known, EXACT)
    except (NotRational, KeyError, ZeroDivisionError):
        pass  # substituting may still give a rational: it folds exp(0), and drops the branches that are not taken
    numbers = {used: number(known[used]) if used in known else PI for used in names_in(formula)}
    constant = substitute(formula, numbers)
    try:
        return evaluate(constant, {}, EXACT)
    except NotRational:
        approximation = evaluate(constant, {}, FLOATS)
        return Fraction(f"{approximation:.{FLOAT_DIGITS}g}")
