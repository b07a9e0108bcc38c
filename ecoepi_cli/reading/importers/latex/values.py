"""Finds the values and descriptions that a paper states for its symbols, in equations and in tables."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import names_in
from ecoepi_cli.formula.names import from_latex
from ecoepi_cli.formula.numbers import number_from, parse_value
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.formula.units import split_unit
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.latex.equations import LatexEquation
from ecoepi_cli.reading.importers.latex.tokens import LINE_BREAK
from ecoepi_cli.reading.importers.latex.translator import Translator
from ecoepi_cli.reading.notes import notes_on_mixed_units

_TABLE = re.compile(r"(?s)\\begin\{(?:tabular[x*]?|longtable)\}(.*?)\\end\{(?:tabular|longtable)")
_TABLE_RULE = re.compile(r"\\(hline|[a-z]+rule)")
_RANGE_OR_CITATION = re.compile(r"\d ?(-+|–) ?\d|^\[")
_WORD = re.compile(r"[^\W\d]{3}")
_MARKUP = re.compile(r"\\(cite\w*|ref|label)\{[^{}]*\}|\\text\w*|\\emph|[{}$~\\]")
_AT_ZERO = ["(", "0", ")"]

StatedValue = tuple[str, Fraction]  # a parameter with its value, or a state with its initial value


def read_values(draft: Draft, translator: Translator, text: str, equations: Sequence[LatexEquation]) -> None:
    """Fills in the draft's values, from tables of symbols and then from equations such as r = 2 or S(0) = 10.

    Of several values for one name, the first is taken.
    """
    stated = _read_tables(draft, translator, text)
    for equation in equations:
        stated += _values_in_equation(equation, draft, translator)

    values_by_name: dict[str, list[Fraction]] = {}
    for name, value in stated:
        values_by_name.setdefault(name, []).append(value)
    for name, values in values_by_name.items():
        if name in draft.rates:
            draft.initial[name] = values[0]
        else:
            draft.parameters[name] = values[0]

    ambiguous = tuple(name for name, values in values_by_name.items() if len(set(values)) > 1)
    if ambiguous:
        draft.remarks.append(notes.SeveralValues(ambiguous))


def _values_in_equation(equation: LatexEquation, draft: Draft, translator: Translator) -> list[StatedValue]:
    """An equation such as r = p = 0.5 states several."""
    *left_sides, right_side = equation.sides
    place = equation.place
    stated = []
    with suppress(InputError):  # most of a paper's equations state no value, and need not be readable
        formula = parse_expression(translator.translate(right_side, place))
        if names_in(formula):
            return []
        for side in left_sides:
            if side[-3:] == _AT_ZERO:
                name = translator.translate(side[:-3], place)
                is_known = name in draft.rates
            else:
                name = translator.translate(side, place)
                is_known = name in draft.parameters
            if is_known:
                stated.append((name, number_from(formula, {}, place, name)))
    return stated


def _read_tables(draft: Draft, translator: Translator, text: str) -> list[StatedValue]:
    """The values of parameters in tables. Descriptions go straight to the draft."""
    stated = []
    units = []
    for name, cells in _rows_with_symbol(text, {*draft.parameters, *draft.rates}, translator):
        descriptions = [words for words in map(plain_words, cells) if _WORD.match(words)]
        if descriptions:
            draft.descriptions.setdefault(name, descriptions[0])
        if name not in draft.parameters:
            continue
        value_and_unit = _first_value(cells, name, draft.place)
        if value_and_unit is not None:
            value, unit = value_and_unit
            stated.append((name, value))
            units.append(unit)
    draft.remarks += [notes.UnitWarning(warning) for warning in notes_on_mixed_units(units)]
    return stated


def _rows_with_symbol(text: str, known: set[str], translator: Translator) -> Iterator[tuple[str, list[str]]]:
    """For each row of a table that has a known symbol in a cell, the first such name and the other cells."""
    for table in _TABLE.findall(text):
        for row in table.split(LINE_BREAK):
            cells = [_TABLE_RULE.sub("", cell).strip() for cell in row.split("&")]
            names = [_name_in(cell, translator) for cell in cells]
            known_names = [name for name in names if name in known]
            if known_names:
                symbol = known_names[0]
                yield symbol, [cell for cell, name in zip(cells, names) if name != symbol]


def _name_in(cell: str, translator: Translator) -> str:
    """The name of the symbol that a cell holds. It is empty if the cell holds no mathematics."""
    name = ""
    if "$" in cell or "\\(" in cell:
        name = from_latex(cell.replace("(t)", ""))
    if any(variant in cell for variant in translator.variants):
        return f"var{name}"
    return name


def _first_value(cells: Sequence[str], name: str, place: Place) -> tuple[Fraction, str] | None:
    """The number and the unit in the first cell that holds a single number."""
    for cell in cells:
        number, unit = split_unit(cell)
        if not _RANGE_OR_CITATION.search(number):
            with suppress(InputError):
                return parse_value(number, place, name), unit
    return None


def plain_words(latex: str) -> str:
    r"""Prose without its markup and citations.

    >>> plain_words(r"\textbf{Contact} rate~\cite{a}")
    'Contact rate'
    """
    return " ".join(_MARKUP.sub(" ", latex).split())
