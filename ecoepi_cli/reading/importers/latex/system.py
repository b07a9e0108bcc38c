"""Picks out a paper's first system: a run of equations, close together, that have a derivative on the left."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import TIME
from ecoepi_cli.formula.names import from_latex
from ecoepi_cli.formula.parser import NO_FRACTIONAL
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.latex.equations import LatexEquation

# Every pattern in this file is matched against tokens joined by spaces.
_TIME = r"(?P<time>[tT]|\\tau)"
_DERIVATIVES = (
    rf"(?P<factor>.*?)\\frac \{{ d (?P<state>.+?) \}} \{{ d {_TIME} \}}",  # \frac{dS}{dt}
    rf"(?P<factor>.*?)\\frac (?:\{{ d \}}|d) \{{ d {_TIME} \}} (?P<state>.+)",  # \frac{d}{dt} S
    rf"d (?P<state>.+?) / d {_TIME}",  # dS/dt
    rf"d _ (?:\{{ )?{_TIME} (?:\}} )?(?P<state>.+)",  # d_t S
    r"(?P<factor>.*?)\\dot (?P<state>.+)",  # \dot S
    r"(?P<state>.+?) (?:'|\^ \\prime|\^ \{ \\prime \})(?P<after_prime>(?: _ .+?)?(?: \( t \))?)",  # S'_1(t)
)
_FRACTIONAL_DERIVATIVE = re.compile(r"D (_ \S+ |_ \{ .*? \} )?\^ (\{ )?(\\[a-z]+|[a-z])|d \^ (\{ )?\\[a-z]")
_HIGHER_DERIVATIVE = re.compile(r"\\ddot|d \^ (\{ )?2|' '")
_ANY_DERIVATIVE = re.compile(r"\{ d (t|\\tau) \}|/ d t|\\dot ")


class DifferentialEquation(NamedTuple):
    """An equation whose left side is a derivative, with the parts of that side."""

    state: list[str]
    factor: list[str]  # in front of the derivative, as the epsilon of a fast variable
    time: str  # the paper's name for it
    equation: LatexEquation


def first_system(equations: Sequence[LatexEquation], draft: Draft) -> list[DifferentialEquation]:
    """The first system in displays, or if there is none, the first in any mathematics.

    The draft gets a remark if other derivatives follow. Raises InputError if there is no system.
    """
    displayed = [equation for equation in equations if not equation.is_inline]
    for candidates in (displayed, equations):
        system = _first_run(candidates, draft)
        if system:
            return system
    hint = r"Write each as \frac{dS}{dt} = ..., \dot{S} = ... or S' = ...."
    raise InputError("found no differential equation", draft.place, hint)


def derivative_on_the_right(place: Place) -> InputError:
    return InputError("a right-hand side holds a derivative", place, "Write that derivative's formula out.")


def _first_run(equations: Sequence[LatexEquation], draft: Draft) -> list[DifferentialEquation]:
    system: list[DifferentialEquation] = []
    for equation in equations:
        try:
            candidate = _as_differential_equation(equation)
        except InputError:
            if not system or equation.display == system[-1].equation.display:
                raise
            break  # a later display may hold another kind of model
        if candidate is None:
            continue
        if not _belongs_to(system, candidate):
            draft.remarks.append(notes.LaterSystem(equation.place.line))
            break
        system.append(candidate)
    return system


def _belongs_to(system: Sequence[DifferentialEquation], candidate: DifferentialEquation) -> bool:
    """Whether the candidate is the system's next equation.

    A system may be spread over consecutive displays. It ends where a state comes again, at the derivative of a total,
    and at a new paragraph, unless the system so far uses the new state.
    """
    equation = candidate.equation
    previous = system[-1].equation if system else equation
    is_used = _uses_state(system, candidate.state)

    if _ANY_DERIVATIVE.search(" ".join(equation.sides[-1])):
        if not system or (is_used and equation.display == previous.display):
            raise derivative_on_the_right(equation.place)
        return False  # such as dN/dt = dS/dt + dI/dt

    states = [member.state for member in system]
    if candidate.state in states or "+" in candidate.state:
        return False
    is_adjacent = equation.display - previous.display <= 1
    return is_adjacent and (equation.paragraph == previous.paragraph or is_used)


def _uses_state(system: Sequence[DifferentialEquation], state: list[str]) -> bool:
    right_sides = [" ".join(member.equation.sides[-1]) for member in system]
    return any(" ".join(state) in side for side in right_sides)


def _as_differential_equation(equation: LatexEquation) -> DifferentialEquation | None:
    """None if the left side is no derivative. Raises InputError for a displayed one of an order other than 1."""
    left = " ".join(equation.sides[0])
    if not equation.is_inline:
        if _FRACTIONAL_DERIVATIVE.search(left):
            raise InputError(NO_FRACTIONAL, equation.place, "The equilibria are those of the same model with d/dt.")
        if _HIGHER_DERIVATIVE.search(left):
            raise InputError("this is a higher derivative", equation.place, "Write it as two first-order equations.")

    for pattern in _DERIVATIVES:
        match = re.fullmatch(pattern, left)
        if match:
            parts = match.groupdict()
            state = _bare_state(parts["state"] + parts.get("after_prime", ""))
            factor = parts.get("factor", "").split()
            return DifferentialEquation(state, factor, from_latex(parts.get("time", TIME)), equation)
    return None


def _bare_state(spaced_tokens: str) -> list[str]:
    """The tokens of a state without its argument (t), and without the brackets of {S}_1 or (S)."""
    without_argument = re.sub(r" \( (t|T|\\tau) \)", "", spaced_tokens)
    without_brackets = re.sub(r"^[{(] (.*?) [})]((?: _ .*)?)$", r"\1\2", without_argument)
    return without_brackets.split()
