"""Notes each place where the paper may have meant something other than what was read."""

import re
from collections.abc import Sequence
from contextlib import suppress

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import Call, Condition, Expr, Pow, Sym, walk
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.latex.definitions import as_definition
from ecoepi_cli.reading.importers.latex.equations import LatexEquation
from ecoepi_cli.reading.importers.latex.fragments import top_level
from ecoepi_cli.reading.importers.latex.rates import RateReader

_USUAL_INDICES = ("i", "j", "k", "n")
_WORD = re.compile("[a-z]{4,}")  # products of three letters are common
_USUAL_FUNCTIONS = ("F", "G", "f", "g")


def note_doubts(reader: RateReader) -> None:
    """Adds the notes to the draft that the reader has filled."""
    _note_omissions(reader)
    _note_possible_functions(reader)
    _note_words(reader)
    _note_definitions(reader)
    _note_powers(reader.draft)


def _note_omissions(reader: RateReader) -> None:
    draft = reader.draft
    translator = reader.translator
    for parameter in sorted(draft.parameters.keys() & translator.written_with_time):
        draft.omissions.append(notes.UnstatedTimeDependence(parameter))
    draft.omissions += sorted(reader.unreadable, key=lambda note: note.name)

    for index in _USUAL_INDICES:
        if _is_running_index(index, list(draft.rates), reader.other_equations):
            draft.omissions.append(notes.IndexedStates(index))
            break
    for name, fonts in translator.fonts.items():
        if len(fonts) > 1:
            draft.omissions.append(notes.TwoFonts(name))


def _is_running_index(index: str, states: Sequence[str], equations: Sequence[LatexEquation]) -> bool:
    """Whether every state has this subscript; or some state has, and an equation such as i = 1 gives it values."""
    has_subscript = [state.endswith(f"_{index}") for state in states]
    if all(has_subscript):
        return True
    return any(has_subscript) and any(equation.sides[0] == [index] for equation in equations)


def _note_possible_functions(reader: RateReader) -> None:
    for name in _USUAL_FUNCTIONS:
        if name in reader.draft.parameters and name in reader.translator.written_before_states:
            reader.draft.remarks.append(notes.ReadAsProduct(name))


def _note_words(reader: RateReader) -> None:
    """A run of small letters, none of them a state, may be a word such as "birth"."""
    words = []
    for member in reader.system:
        tokens = top_level(member.equation.sides[-1])
        letters = [token if len(token) == 1 and token not in reader.draft.rates else " " for token in tokens]
        words += _WORD.findall("".join(letters))
    for word in dict.fromkeys(words):
        if not any(word in state for state in reader.draft.rates):
            reader.draft.omissions.append(notes.WordAsProduct(word))


def _note_definitions(reader: RateReader) -> None:
    """Names the equations that were taken as definitions, and those that look like one and were not."""
    draft = reader.draft
    taken = []
    for name in (*draft.lets, *reader.functions):
        line = reader.definitions[name].equation.place.line
        taken.append(notes.DefinitionLabel(name, line))
    if taken:
        draft.remarks.append(notes.DefinitionsTaken(tuple(taken)))

    for equation in reader.other_equations:
        definition = as_definition(equation, reader.translator)
        if definition is None or definition.name not in draft.parameters:
            continue
        with suppress(InputError):
            right_side = reader.translator.translate(equation.sides[-1], equation.place)
            has_letter = re.search(r"[^\W\d]", right_side)
            if has_letter:
                draft.remarks.append(notes.FormulaNotTaken(definition.name, equation.place.line))


def _note_powers(draft: Draft) -> None:
    """A power of two parameters, as beta^h, may be one name with a superscript. And e may have two meanings."""
    nodes: list[Expr | Condition] = []
    for rate in draft.rates.values():
        nodes += walk(rate)

    parameters = [Sym(name) for name in draft.parameters]
    powers = [node for node in nodes if isinstance(node, Pow)]
    for power in dict.fromkeys(powers):
        if power.base in parameters and power.exponent in parameters:
            draft.remarks.append(notes.ReadAsPower(power))

    functions = {node.function for node in nodes if isinstance(node, Call)}
    if "exp" in functions and "e" in draft.parameters:
        draft.remarks.append(notes.TwoMeaningsOfE())
