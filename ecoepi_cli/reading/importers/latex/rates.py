"""Parses the right-hand sides of a paper's system, and each definition as a formula first uses it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile

from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.cursor import ModelFunction, ParsingContext
from ecoepi_cli.formula.expression import ONE, PI, TIME, Expr, div, names_in, substitute
from ecoepi_cli.formula.latex_symbols import checked_symbol
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.reading.equations import calls_for_pi
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.latex.definitions import LatexDefinition, find_definitions, holds_state
from ecoepi_cli.reading.importers.latex.derivatives import DifferentialEquation, derivative_on_the_right
from ecoepi_cli.reading.importers.latex.equations import LatexEquation
from ecoepi_cli.reading.importers.latex.system import NEAR_SYSTEM, System
from ecoepi_cli.reading.importers.latex.translator import Translator

# These are matched against tokens joined by spaces.
_LONE_CALL = re.compile(r"[^-+]{1,12} \( [^-+]* \)")  # such as f_1(x, y)
_WORDS = re.compile(r"(?<![_^] )(?<![_^] \{ )\\(text\w*|mbox) \{")  # as in births - deaths, but not in a subscript
_DT_IN_BRACES = re.compile(r"\{ d (t|\\tau) \}")

# What a symbol's name alone would not bring back in the output: a prime, a superscript, an accent or a font.
_DECORATION = re.compile(r"['^]|\\(hat|bar|tilde|wide|over|math|var|bold)|,")


class RateReader:
    """Fills a draft's rates, `let` names and parameters. `systems` and `equations` are all those of the document."""

    def __init__(
        self, draft: Draft, system: System, systems: Sequence[System], equations: Sequence[LatexEquation]
    ) -> None:
        self.draft = draft
        self.system = system
        self.systems = systems
        self.other_equations = [equation for equation in equations if not _is_in(system, equation)]
        self.translator = Translator(_long_state_names(system), _distinct_variants(system, equations), system[0].time)
        self.definitions: dict[str, LatexDefinition] = {}
        self.functions: dict[str, ModelFunction] = {}  # the definitions with arguments that have been parsed
        self.started: set[str] = set()  # the definitions whose parsing has begun, so that a circle of them ends
        self.unreadable: list[notes.UnreadableDefinition] = []

    def read(self) -> None:
        """Raises InputError if a rate, or a function that it uses, cannot be read."""
        for member in self.system:
            if member.refusal:
                raise member.refusal
        states = self._read_states()
        self.translator.states = states
        self._find_definitions()
        self.translator.fonts.clear()  # only the fonts within the model's own formulas matter
        for state, member in zip(states, self.system):
            place = member.equation.place
            right_side = self._parse(_formula_side(member.equation), place)
            factor = self._parse(member.factor, place) if member.factor else ONE
            self.draft.rates[state] = div(right_side, factor)

        self.draft.rewrite(_with_pi_as_number)
        self._add_parameters()
        self._keep_decorated_symbols()

    def _read_states(self) -> list[str]:
        states = [self.translator.translate(member.state, member.equation.place) for member in self.system]
        for state, member in zip(states, self.system):
            if not state.isidentifier():
                typed = excerpt("".join(member.state))
                raise InputError(f"{typed} is no state", member.equation.place, "Give each its own equation.")
        return states

    def _find_definitions(self) -> None:
        translator = self.translator
        self.definitions = find_definitions(self.other_equations, self.system, self.systems, translator)
        definitions = self.definitions.values()
        translator.functions = [item.name for item in definitions if item.arguments]
        translator.formulas_in_states = [item.name for item in definitions if holds_state(item.equation, translator)]

    def _parse(self, tokens: Sequence[str], place: Place) -> Expr:
        if _DT_IN_BRACES.search(" ".join(tokens)):
            raise derivative_on_the_right(place)
        text = self.translator.translate(tokens, place)
        for name in re.findall(r"[^\W\d]\w*", text):
            if name in self.definitions and name not in self.started:
                self.started.add(name)
                self._parse_definition(self.definitions[name])
        return parse_expression(text, place, ParsingContext(self.translator.states, self.functions))

    def _parse_definition(self, definition: LatexDefinition) -> None:
        """A name stays a parameter if its formula is a plain number, holds the name itself, or cannot be read."""
        name, arguments, equation = definition
        try:
            formula = self._parse(_formula_side(equation), equation.place)
        except InputError as error:
            if arguments:
                raise
            self.unreadable.append(notes.UnreadableDefinition(name, equation.place.line, error.message))
            return
        used = names_in(formula)
        if arguments:
            self.functions[name] = ModelFunction(arguments, formula)
        elif used not in ([], ["pi"]) and name not in used:
            self.draft.lets[name] = formula

    def _add_parameters(self) -> None:
        draft = self.draft
        for name in names_in(*draft.rates.values(), *draft.lets.values()):
            if name not in (*draft.rates, *draft.lets, TIME):
                draft.parameters[name] = None

    def _keep_decorated_symbols(self) -> None:
        draft = self.draft
        for name in (*draft.rates, *draft.parameters):
            latex = self.translator.symbols.get(name, "")
            if _DECORATION.search(latex):
                with suppress(InputError):
                    draft.latex[name] = checked_symbol(latex, draft.place)


def _with_pi_as_number(formula: Expr) -> Expr:
    """`pi` is often a rate, so it is the number only where the formula calls for that."""
    if calls_for_pi(formula, "pi"):
        return substitute(formula, {"pi": PI})
    return formula


def _is_in(system: Sequence[DifferentialEquation], equation: LatexEquation) -> bool:
    return any(member.equation is equation for member in system)


def _long_state_names(system: Sequence[DifferentialEquation]) -> set[str]:
    """The states of several letters, such as Sh, which would otherwise be read as products."""
    names = set()
    for member in system:
        letters = "".join(takewhile(str.isalnum, member.state))
        if len(letters) > 1:
            names.add(letters)
    return names


def _distinct_variants(system: Sequence[DifferentialEquation], equations: Sequence[LatexEquation]) -> set[str]:
    r"""The commands such as \varphi whose plain form is used near the system too, so that the two are two names."""
    first_display = system[0].equation.display - 1
    last_display = system[-1].equation.display + NEAR_SYSTEM
    tokens: set[str] = set()
    for equation in equations:
        if first_display <= equation.display <= last_display:
            tokens.update(*equation.sides)
    return {token for token in tokens if token.startswith(r"\var") and token.replace("var", "") in tokens}


def _formula_side(equation: LatexEquation) -> list[str]:
    """Of several right-hand sides, as in `x' = f_1(x, y) = a*x - b*x*y`, the longest that is not a call or in words."""
    right_sides = equation.sides[1:]
    formulas = [side for side in right_sides if not _LONE_CALL.fullmatch(" ".join(side))]
    in_symbols = [side for side in formulas if not _WORDS.search(" ".join(side))]
    return max(in_symbols or formulas or right_sides, key=len)
