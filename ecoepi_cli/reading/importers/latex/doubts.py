"""Notes each place where the paper may have meant something other than what was read."""

import re
from collections.abc import Sequence
from contextlib import suppress

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import Call, Condition, Expr, Pow, Sym, walk
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.latex.definitions import LatexDefinition, as_definition
from ecoepi_cli.reading.importers.latex.equations import LatexEquation
from ecoepi_cli.reading.importers.latex.fragments import top_level
from ecoepi_cli.reading.importers.latex.rates import RateReader
from ecoepi_cli.reading.importers.latex.system import NEAR_SYSTEM, mentions, spelling, state_spellings

_USUAL_INDICES = ("i", "j", "k", "n")
_WORD = re.compile("[a-z]{4,}")  # products of three letters are common
_INCREMENT = re.compile(r"\\Delta \\?[A-Za-z]")  # in tokens joined by spaces
_USUAL_FUNCTIONS = ("F", "G", "f", "g")


def note_doubts(reader: RateReader) -> None:
    """Adds the notes to the draft that the reader has filled."""
    _note_omissions(reader)
    _note_possible_functions(reader)
    _note_words(reader)
    _note_definitions(reader)
    _note_totals(reader)
    _note_classes_without_rates(reader)
    _note_increments(reader)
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
        if definition is None:
            continue
        if definition.name in draft.parameters and _has_formula(equation, reader):
            draft.remarks.append(notes.FormulaNotTaken(definition.name, equation.place.line))
        elif definition.name in draft.lets and _is_rival(definition, reader):
            draft.omissions.append(notes.RivalDefinition(definition.name, equation.place.line))


def _has_formula(equation: LatexEquation, reader: RateReader) -> bool:
    """Whether the last side is more than a value. One that cannot be read counts if it has a state or a sum in it."""
    right_side = equation.sides[-1]
    try:
        text = reader.translator.translate(right_side, equation.place)
    except InputError:
        if any(note.line == equation.place.line for note in reader.unreadable):
            return False  # it has a warning already
        return r"\sum" in right_side or mentions(right_side, state_spellings(reader.system))
    return re.search(r"[^\W\d]", text) is not None


def _is_rival(definition: LatexDefinition, reader: RateReader) -> bool:
    """Whether it stands in a display soon after the system, and differs from the definition that was taken."""
    equation = definition.equation
    taken = reader.definitions[definition.name].equation
    first = reader.system[0].equation.display
    last = reader.system[-1].equation.display
    if equation.is_inline or not first <= equation.display <= last + NEAR_SYSTEM:
        return False
    return spelling(equation.sides[-1]) != spelling(taken.sides[-1])


def _note_totals(reader: RateReader) -> None:
    """S + I = N may define N, but x + y = K may be just a line in the plane. So neither is taken."""
    states = state_spellings(reader.system)
    noted = set()
    for equation in reader.other_equations:
        terms = spelling(equation.sides[0]).split(" + ")
        if len(terms) < 2 or not states.issuperset(terms):
            continue
        with suppress(InputError):
            name = reader.translator.translate(equation.sides[1], equation.place)
            if name in reader.draft.parameters and name not in noted:
                noted.add(name)
                reader.draft.omissions.append(notes.TotalNotTaken(name, equation.place.line))


def _note_classes_without_rates(reader: RateReader) -> None:
    """A paper may keep N = S + I + R and drop the equation of R, which is then no constant."""
    draft = reader.draft
    for total in draft.lets:
        equation = reader.definitions[total].equation
        try:
            terms = reader.translator.translate(equation.sides[-1], equation.place).split("+")
        except InputError:  # the formula was taken from another side
            continue
        states = [term for term in terms if term in draft.rates]
        if len(states) < 2:
            continue
        for term in terms:
            if term in draft.parameters and term[0].isupper():
                draft.omissions.append(notes.ClassWithoutRate(term, total))


def _note_increments(reader: RateReader) -> None:
    """Delta before a symbol mostly means a change in it."""
    if "Delta" not in reader.draft.parameters:
        return
    equations = [member.equation for member in reader.system]
    equations += [reader.definitions[name].equation for name in reader.draft.lets]
    if any(_INCREMENT.search(spelling(equation.sides[-1])) for equation in equations):
        reader.draft.omissions.append(notes.DeltaAsFactor())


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
