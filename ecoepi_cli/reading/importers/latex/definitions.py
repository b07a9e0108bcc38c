"""Decides which of a paper's other equations define a name that the system may use.

`N = S + I` beside the system is a definition. Far from it, or after "if", an equation such as `K = c/beta` is more
likely a special case. So there an equation counts only if its formula holds a state, or gives a `beta(t)` of
the system as a function of the time.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import TIME
from ecoepi_cli.reading.importers.latex.equations import LatexEquation, LeadIn
from ecoepi_cli.reading.importers.latex.system import NEAR_SYSTEM, System, spelling, state_spellings
from ecoepi_cli.reading.importers.latex.translator import Translator


class LatexDefinition(NamedTuple):
    """An equation whose left side is a name, as in N = S + I, or a function, as in f(x) = a*x."""

    name: str
    arguments: tuple[str, ...]
    equation: LatexEquation


def find_definitions(
    equations: Sequence[LatexEquation], system: System, systems: Sequence[System], translator: Translator
) -> dict[str, LatexDefinition]:
    """The definition of each name that is nearest to the system. `systems` are all those of the paper."""
    first = system[0].equation
    last = system[-1].equation

    def paragraphs_away(equation: LatexEquation) -> int:
        return max(first.paragraph - equation.paragraph, equation.paragraph - last.paragraph, 0)

    candidates = []
    for equation in equations:
        if (
            _is_forcing(equation, system)
            or _may_define(equation, first, last, translator)
            and not _is_total_of_another(equation, system, systems)
        ):
            candidates.append(equation)
    candidates.sort(key=paragraphs_away)
    definitions = {}
    for equation in reversed(candidates):  # so that a nearer one replaces a further one
        definition = as_definition(equation, translator)
        if definition is not None and definition.name not in translator.states:
            definitions[definition.name] = definition
    return definitions


def _is_forcing(equation: LatexEquation, system: System) -> bool:
    """Whether the equation gives a formula in t for a name that the system writes with (t)."""
    left = equation.sides[0]
    if left[-3:] != ["(", "t", ")"] or "t" not in equation.sides[-1] or equation.lead_in is LeadIn.SUPPOSING:
        return False
    if equation.display > system[-1].equation.display + NEAR_SYSTEM:
        return False
    return any(" ".join(left) in " ".join(member.equation.sides[-1]) for member in system)


def _is_total_of_another(equation: LatexEquation, system: System, systems: Sequence[System]) -> bool:
    """Whether it stands before the system, and sums the states of another, as N = S + I + R before an SEIR model."""
    if equation.span.start > system[0].equation.span.start or equation.paragraph == system[0].equation.paragraph:
        return False
    terms = set(spelling(equation.sides[-1]).split(" + "))
    return terms != state_spellings(system) and any(terms == state_spellings(other) for other in systems)


def _may_define(equation: LatexEquation, first: LatexEquation, last: LatexEquation, translator: Translator) -> bool:
    if equation.display > last.display + NEAR_SYSTEM:
        return False
    is_supposed = equation.lead_in is LeadIn.SUPPOSING and not _is_within_system(equation, first, last)
    is_well_before = equation.display < first.display - 1
    if is_supposed or is_well_before:
        return holds_state(equation, translator)

    is_beside = first.paragraph <= equation.paragraph <= last.paragraph
    is_in_next_list = equation.passage == last.passage + 1  # as after "where:", with a paragraph for each
    is_soon_after = 0 < equation.paragraph - last.paragraph <= NEAR_SYSTEM or is_in_next_list
    if is_beside or (is_soon_after and equation.lead_in is LeadIn.DEFINING):
        return True
    return holds_state(equation, translator)


def _is_within_system(equation: LatexEquation, first: LatexEquation, last: LatexEquation) -> bool:
    """Whether the equation is in one of the system's displays, or between two of them."""
    if equation.is_inline:
        return first.display <= equation.display < last.display
    return first.display <= equation.display <= last.display


def holds_state(equation: LatexEquation, translator: Translator) -> bool:
    """Whether the last side can be read, and has a state in it."""
    try:
        text = translator.translate(equation.sides[-1], equation.place)
    except InputError:
        return False
    return any(word in translator.states for word in re.findall(r"\w+", text))


def as_definition(equation: LatexEquation, translator: Translator) -> LatexDefinition | None:
    """The equation as a definition, or None if its left side is no name or function. N(t) counts as the name N."""
    left = equation.sides[0]
    bracket = left.index("(") if "(" in left else len(left)
    try:
        name = translator.translate(left[:bracket], equation.place)
        in_brackets = translator.translate(left[bracket + 1 : -1], equation.place)
    except InputError:
        return None
    arguments: tuple[str, ...] = ()
    if in_brackets not in ("", TIME):
        arguments = tuple(in_brackets.split(","))
    if not all(word.isidentifier() for word in (name, *arguments)):
        return None
    return LatexDefinition(name, arguments, equation)
