"""Parses an expression of MATLAB, R or Python. The first two are respelt as Python, whose `ast` executes nothing."""

import ast
import keyword
import re
import warnings

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.reading.parameter_files.brackets import STRING, inside_brackets, split_items
from ecoepi_cli.reading.parameter_files.statements import Language

RANGE = "_range"  # the function that stands for 1:3
WHOLE_AXIS = "_all"  # the name that stands for the colon of y(1, :)

_KEYWORD_MARK = "_keyword"  # lets a variable be called lambda
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_OPERATORS = {
    "^": "**",
    ".^": "**",
    ".*": "*",
    "./": "/",
    "&&": " and ",
    "&": " and ",
    "||": " or ",
    "|": " or ",
    "~=": "!=",
    "!=": "!=",
    "~": " not ",
    "!": " not ",
    "$": ".",
    ".'": "",
    "'": "",
}
_OPERATOR = "|".join(map(re.escape, _OPERATORS))
_ANONYMOUS_HEAD = r"(?:@|\bfunction) ?\((?P<arguments>[^()]*)\)"
_MATLAB_POWER_OF_POWER = re.compile(r"\^ ?-?[\w.]+ ?\^")  # MATLAB groups it from the left, and Python from the right


def parse_script_expression(text: str, language: Language, place: Place) -> ast.expr:
    """The tree of an expression. Raises InputError.

    >>> ast.unparse(parse_script_expression("[a.*y(1)^2 -b]'", "matlab", Place("run.m", 1)))
    '[a * y(1) ** 2, -b]'
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(_as_python(text, language).strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise unreadable(excerpt(text), place) from None


def unreadable(what: str, place: Place) -> InputError:
    """The error for a part of the rates that is beyond the importer."""
    hint = "Write each rate out as a formula in single states and parameters; docs/importing.md says what is read."
    return InputError(f"cannot read {what}", place, hint)


def plain_name(name: str) -> str:
    """A name from a tree as the script has it."""
    return name.removesuffix(_KEYWORD_MARK)


def _as_python(text: str, language: Language) -> str:
    if language == "python":  # `find_solver_call` writes a lambda as MATLAB does
        return re.sub(r"^@\(([^()]*)\)", r"lambda \1:", text)
    if language == "matlab":
        if _MATLAB_POWER_OF_POWER.search(text):
            raise SyntaxError
        text = _with_commas_in_vectors(text)
    else:
        text = _with_ifelse(text)
    text = re.sub(r"(?<=[(\[,]) ?(\d+) ?: ?(\d+) ?(?=[)\],])", rf"{RANGE}(\1, \2)", text)
    text = re.sub(r"(?<=[(,]) ?: ?(?=[),])", WHOLE_AXIS, text)
    name = r"[^\W\d][\w.]*" if language == "r" else r"[^\W\d]\w*"
    tokens = rf"(?P<kept>{STRING}|{_NUMBER})L?|{_ANONYMOUS_HEAD}|@|(?P<name>{name})|(?P<operator>{_OPERATOR})"
    return re.sub(tokens, _token_as_python, text)


def _token_as_python(token: re.Match[str]) -> str:
    if token["kept"]:
        return token["kept"]
    if token["name"]:
        name = token["name"].replace(".", "_")
        return name + _KEYWORD_MARK if keyword.iskeyword(name) else name
    if token["operator"]:
        return _OPERATORS[token["operator"]]
    if token["arguments"] is not None:
        return f"lambda {token['arguments'].replace('~', '_')}: "
    return ""  # the @ of a function handle


def _with_commas_in_vectors(text: str, depth: int = 0) -> str:
    """Writes MATLAB's [a -b] and [a; b] with commas. Raises SyntaxError for a matrix."""
    opening = text.find("[")
    if opening < 0:
        return text
    inside = inside_brackets(text, opening)
    if inside is None or depth > limits.EXPRESSION_DEPTH:
        raise SyntaxError
    items = split_items(inside, as_matlab_vector=True)
    rows = [row for row in inside.split(";") if row.strip()]
    if 1 < len(rows) < len(items):
        raise SyntaxError
    respelt = ", ".join(_with_commas_in_vectors(item, depth + 1) for item in items)
    rest = text[opening + len(inside) + len("[]") :]
    return f"{text[:opening]}[{respelt}]{_with_commas_in_vectors(rest, depth + 1)}"


def _with_ifelse(text: str) -> str:
    """Writes R's `if (c) a else b` as a call."""
    head = re.match(r"if ?(?=\()", text)
    condition = inside_brackets(text, head.end()) if head else None
    if head is None or condition is None:
        return text
    then, _, otherwise = text[head.end() + len(condition) + len("()") :].partition(" else ")
    return f"ifelse({condition}, {then}, {_with_ifelse(otherwise)})"
