"""Groups a paper's differential equations into systems.

The equations of one display belong together, until a state comes again. Then displays are joined, in two rounds.

1. Those with no prose, heading or page break between them.
2. Those with prose between them, if one uses a state of the other. The derivative of a total or of a Lyapunov
   function joins nothing.

The order matters where a paper builds its model up. In "x' = ax and y' = -cy. With predation, x' = ax - bxy,
y' = dxy - cy", the third equation belongs to the fourth, and not to the second.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

from ecoepi_cli.errors import InputError
from ecoepi_cli.reading.importers.latex.derivatives import (
    DifferentialEquation,
    as_differential_equation,
    holds_derivative,
)
from ecoepi_cli.reading.importers.latex.equations import LatexEquation

NEAR_SYSTEM = 3  # displays or paragraphs after the system, within which authors explain its symbols
_MOST_EQUATIONS = 2_000  # with a derivative on the left; grouping compares them in pairs
_MARK = r"\^ (?:[*0]|\\(?:ast|star|infty))"

System = list[DifferentialEquation]


def find_systems(equations: Sequence[LatexEquation]) -> list[System]:
    r"""Every system, in the paper's order. Beside displayed ones, a lone equation within a sentence is none.

    >>> from ecoepi_cli.reading.importers.latex.equations import find_equations
    >>> paper = r"\[ x' = ax \] With predators, \[ x' = ax - xy \] \[ y' = xy - y \]"
    >>> [len(system) for system in find_systems(find_equations(paper, "example"))]
    [1, 2]
    """
    displayed = _systems_among([equation for equation in equations if not equation.is_inline], equations)
    inline = _systems_among([equation for equation in equations if equation.is_inline], equations)
    if displayed:
        inline = [system for system in inline if len(system) > 1]
    return sorted(displayed + inline, key=lambda system: system[0].equation.span.start)


def first_line(system: System) -> int:
    return system[0].equation.place.line or 1


def spelling(tokens: Sequence[str]) -> str:
    """The tokens in a form that can be compared: joined by spaces, and without braces or the argument (t)."""
    spaced = " ".join(token for token in tokens if token not in ("{", "}"))
    return spaced.replace(" ( t )", "")


def state_spellings(system: System) -> set[str]:
    return {spelling(member.state) for member in system}


def _systems_among(candidates: Sequence[LatexEquation], equations: Sequence[LatexEquation]) -> list[System]:
    members = [member for member in map(as_differential_equation, candidates) if member]
    if len(members) > _MOST_EQUATIONS:
        message = f"the file has more than {_MOST_EQUATIONS} differential equations"
        raise InputError(message, members[_MOST_EQUATIONS].equation.place, "Copy the model to a file of its own.")
    systems = []
    for _, in_one_display in groupby(members, key=lambda member: member.equation.span):
        systems += _systems_in_display(list(in_one_display))
    systems = _joined(systems, _follows_directly)
    systems = _joined(systems, partial(_continues_after_prose, equations))
    return [system for system in systems if not _is_equilibrium_condition(system)]


def _systems_in_display(members: Sequence[DifferentialEquation]) -> list[System]:
    systems: list[System] = [[]]
    for member in members:
        state = spelling(member.state)
        relates_derivatives = any(holds_derivative(side) for side in member.equation.sides[1:])
        if relates_derivatives and systems[-1] and not _uses(systems[-1], {state}):
            continue  # such as dN/dt = dS/dt + dI/dt
        if state in state_spellings(systems[-1]):
            systems.append([])
        systems[-1].append(member)
    return systems


def _is_equilibrium_condition(system: System) -> bool:
    return all(member.equation.sides[-1] == ["0"] for member in system)


def _joined(parts: Sequence[System], belong_together: Callable[[System, System], bool]) -> list[System]:
    systems: list[System] = []
    for part in parts:
        if systems and _are_compatible(systems[-1], part) and belong_together(systems[-1], part):
            systems[-1] = systems[-1] + part
        else:
            systems.append(part)
    return systems


def _are_compatible(system: System, part: System) -> bool:
    """Whether the part has new states, in the same time and notation, and gives their rates."""
    if state_spellings(system) & state_spellings(part):
        return False
    if any(holds_derivative(side) for side in part[0].equation.sides[1:]):
        return False
    return (system[0].time, system[0].has_prime) == (part[0].time, part[0].has_prime)


def _follows_directly(system: System, part: System) -> bool:
    return system[-1].equation.passage == part[0].equation.passage


def _continues_after_prose(equations: Sequence[LatexEquation], system: System, part: System) -> bool:
    last = system[-1].equation
    following = part[0].equation
    if following.display - last.display > NEAR_SYSTEM or _is_defined_by(system, part, equations):
        return False
    if _uses(system, state_spellings(part)):
        return True
    if not _uses(part, state_spellings(system)) or following.section != last.section:
        return False
    has_display_for_each = len({member.equation.span for member in system + part}) == len(system + part)
    return has_display_for_each or following.paragraph == last.paragraph


def _is_defined_by(system: System, part: System, equations: Sequence[LatexEquation]) -> bool:
    """Whether the paper gives a state of the part as a formula in those of the system, as in N = S + I."""
    new_states = state_spellings(part)
    for equation in equations:
        is_for_new_state = spelling(equation.sides[0]) in new_states
        if is_for_new_state and mentions(equation.sides[-1], state_spellings(system)):
            return True
    return False


def _uses(system: System, states: set[str]) -> bool:
    """Whether a right-hand side of the system holds one of the states."""
    return any(mentions(side, states) for member in system for side in member.equation.sides[1:])


def mentions(tokens: Sequence[str], states: set[str]) -> bool:
    """A letter that is a subscript, or that has a further one or a mark such as *, is another name."""
    formula = f" {spelling(tokens)} "
    return any(re.search(rf"(?<!_) {re.escape(state)} (?!_|{_MARK})", formula) for state in states)
