"""Prepares a whole document: drops comments and listings, writes out its own macros, and settles what commas mean."""

import re
from typing import NamedTuple

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.reading.importers.latex.spans import with_values_as_mathematics
from ecoepi_cli.reading.importers.latex.tokens import BRACED

_MOST_ROUNDS = 10  # of expansion, for macros that use macros; one that uses itself would never end

_COMMENT = re.compile(r"(?m)((?:^|[^\\])(?:\\\\)*)%.*")  # the group is what precedes a % that is not escaped
_NOT_PROSE = re.compile(
    r"(?s)\\begin\{(comment|verbatim|lstlisting|minted|tikzpicture)\}.*?\\end\{\1\}|\\iffalse\b.*?\\(?:fi|else)\b"
)
_MACRO_DEFINITION = re.compile(
    rf"\\(?:(?:re)?newcommand|providecommand)\*?\s*\{{?\\([A-Za-z]+)\}}?\s*(?:\[(\d)\])?\s*{BRACED}"
    rf"|\\def\s*\\([A-Za-z]+)((?:#\d)*)\s*{BRACED}"
)
_ARGUMENT = rf"\s*(?:{BRACED}|(\\[A-Za-z]+|\w))"  # two groups: one for braces, and one for a single token

_TYPESET_NUMBER = re.compile(rf"\\num\{{([^{{}}]*)\}}|\\(?:SI|qty)\{{([^{{}}]*)\}}{BRACED}")  # of the package siunitx
_VALUE_WITH_DECIMAL_COMMA = re.compile(r"=[\s&]*0(,|\{,\})\d+(?!,?\d)")  # = 0,3
_VALUE_WITH_DECIMAL_POINT = re.compile(r"=[\s&]*\d+\.\d")  # = 0.3
_DECIMAL_COMMA = re.compile(r"(?<=[-+=&$\s])(\d+)(?:,|\{,\})(?=\d+(?!,?\d))")
_NUMBER_IN_THOUSANDS = re.compile(r"(?<=[-+=&$\s])[1-9]\d{0,2}((,|\{,\})\d{3})+(?!,?\d)")  # 10,000


class _Macro(NamedTuple):
    argument_count: int
    body: str


def prepare_document(text: str, source: str) -> str:
    r"""The text, ready to be searched for equations. Lines keep their numbers.

    >>> prepare_document(r"\def\b{\beta}$\b = 10,000$% a guess", "example")
    '$\\beta  = 10000$ '
    """
    text = _COMMENT.sub(r"\1 ", text)
    text, _, _ = text.partition(r"\end{document}")
    text = _NOT_PROSE.sub(lambda block: "\n" * block[0].count("\n"), text)
    text = _expand_macros(text, Place(source))
    text = _TYPESET_NUMBER.sub(_number_with_unit, text)
    return _settle_commas_in_numbers(with_values_as_mathematics(text))


def _number_with_unit(typeset: re.Match[str]) -> str:
    """The unit is kept as text, since one such as a percentage changes the value."""
    plain_number, number, unit = typeset.groups()
    if number is None:
        return plain_number
    return number + r" \text{" + re.sub(r"[{}\\]", " ", unit).replace("^ ", "^") + "}"


def _expand_macros(text: str, place: Place) -> str:
    macros = _defined_macros(text)
    text = _MACRO_DEFINITION.sub(lambda definition: "\n" * definition[0].count("\n"), text)
    for _ in range(_MOST_ROUNDS):
        before = text
        for name, macro in macros.items():
            text = _expand_macro(text, name, macro, place)
        if text == before:
            break
    return text


def _defined_macros(text: str) -> dict[str, _Macro]:
    macros = {}
    for definition in _MACRO_DEFINITION.finditer(text):
        command_name, count, command_body, def_name, def_arguments, def_body = definition.groups()
        if command_name:
            macros[command_name] = _Macro(int(count or 0), " ".join(command_body.split()))
        else:
            macros[def_name] = _Macro(def_arguments.count("#"), " ".join(def_body.split()))
    return macros


def _expand_macro(text: str, name: str, macro: _Macro, place: Place) -> str:
    """The text with each use of one macro written out."""
    length_bound = len(text)

    def expansion(use: re.Match[str]) -> str:
        nonlocal length_bound
        length_bound += len(macro.body) * len(use[0])
        if length_bound > 2 * limits.FILE_BYTES:
            raise InputError("the macros expand to too much text", place, "Copy the equations to a file of their own.")
        groups = use.groups(default="")
        arguments = {}
        for index in range(macro.argument_count):
            in_braces, single_token = groups[2 * index : 2 * index + 2]
            arguments[f"#{index + 1}"] = in_braces or single_token
        return re.sub(r"#[1-9]", lambda mark: arguments.get(mark[0], ""), macro.body) + " "

    pattern = rf"\\{name}(?![A-Za-z])" + _ARGUMENT * macro.argument_count
    return re.sub(pattern, expansion, text)


def _settle_commas_in_numbers(text: str) -> str:
    """A paper that writes 0,3 and never 0.3 has decimal commas. In any other, 10,000 is ten thousand."""
    if _VALUE_WITH_DECIMAL_COMMA.search(text) and not _VALUE_WITH_DECIMAL_POINT.search(text):
        return _DECIMAL_COMMA.sub(r"\1.", text)
    return _NUMBER_IN_THOUSANDS.sub(lambda number: re.sub(r"\D", "", number[0]), text)
