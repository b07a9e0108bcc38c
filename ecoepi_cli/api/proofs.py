"""Reproduction numbers, bounds and global stability, in symbols."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import sympy

from ecoepi_cli.api import questions
from ecoepi_cli.api.asking import Fixed, Values, at_values, in_symbols
from ecoepi_cli.api.models import Model
from ecoepi_cli.api.results import Result, ShownDict, Sympy, by_name, each, symbolic
from ecoepi_cli.render.views.attraction import ATTRACTION
from ecoepi_cli.render.views.bounds import BOUNDS
from ecoepi_cli.render.views.reproduction import REPRODUCTION
from ecoepi_cli.theory import invasion


@dataclass(frozen=True)
class Number:
    """The spectral radius of F V^-1 for `states` at an equilibrium. What could not be found is None.

    The formula applies where the conditions in `valid_if` hold.
    """

    name: str
    equilibrium: str
    states: tuple[str, ...]
    F: Sympy
    V: Sympy
    formula: Sympy | None
    value: float | None
    valid_if: tuple[Sympy, ...] = ()


@dataclass(frozen=True)
class NextGeneration(Result):
    reproduction: tuple[Number, ...]
    invasion: tuple[Number, ...]


@dataclass(frozen=True)
class Bounds(Result):
    """False means not proved. `conditional` has the further bounds that hold under `assumptions`."""

    invariant: bool
    bounded: bool
    bounds: Mapping[str, Sympy]
    region: tuple[Sympy, ...]
    definitions: Mapping[str, Sympy]
    assumptions: tuple[Sympy, ...]
    conditional: Mapping[str, Sympy]


@dataclass(frozen=True)
class Theorem:
    """Where the equilibrium exists and the conditions hold, it attracts every positive solution.

    `function` is a Lyapunov function, which does not rise in `region`, or Dulac's multiplier.
    """

    equilibrium: str
    method: str
    conditions: tuple[Sympy, ...]
    function: Sympy | None
    region: tuple[Sympy, ...]
    definitions: Mapping[str, Sympy]


@dataclass(frozen=True)
class GlobalStability(Result):
    """`stars` has the symbol for each state's value at the equilibrium. `verdicts` needs every parameter fixed."""

    stars: Mapping[str, Sympy]
    theorems: tuple[Theorem, ...]
    verdicts: Mapping[str, str] | None


def r0(model: Model, fixed: Fixed | None = None) -> dict[str, Sympy]:
    """The reproduction number at each disease-free equilibrium; None where it has no closed form.

    `next_generation` gives the conditions, if any, under which a formula applies.
    """
    found = in_symbols(model, fixed).answer(partial(questions.reproduction, False))
    return ShownDict({number.equilibrium: _number(number).formula for number in found.numbers})


def next_generation(model: Model, values: Values | None = None, *, scenario: str | None = None) -> NextGeneration:
    """Reproduction and invasion numbers with their matrices; and with values, even {}, their values as well."""
    asked = in_symbols(model, None) if values is None and not scenario else at_values(model, values, scenario)
    found = asked.answer(partial(questions.reproduction, True))
    numbers, invasions = (tuple(map(_number, group)) for group in (found.numbers, found.invasions))
    return NextGeneration(numbers, invasions)._of(found, REPRODUCTION)


def bounds(model: Model, fixed: Fixed | None = None) -> Bounds:
    """Proofs that solutions stay non-negative, and bounds on the upper limits of the states."""
    found = in_symbols(model, fixed).answer(questions.bounds)
    return Bounds(
        found.is_invariant,
        found.is_bounded,
        ShownDict(by_name(found.bounds)),
        each(found.region),
        ShownDict(by_name(found.definitions)),
        each(found.assumptions),
        ShownDict(by_name(found.conditional)),
    )._of(found, BOUNDS)


def global_stability(model: Model, fixed: Fixed | None = None) -> GlobalStability:
    """Theorems on global stability. An equilibrium with none may be globally stable all the same."""
    found = in_symbols(model, fixed).answer(questions.global_stability)
    theorems = tuple(
        Theorem(
            *(theorem.equilibrium, theorem.method, each(theorem.conditions)),
            *(theorem.function and symbolic(theorem.function), each(theorem.region), by_name(theorem.definitions)),
        )
        for theorem in found.theorems
    )
    stars = {state: sympy.Symbol(name) for state, name in found.stars.items()}
    verdicts = None if found.verdicts is None else {v.point.name: str(v.status) for v in found.verdicts}
    return GlobalStability(stars, theorems, verdicts)._of(found, ATTRACTION)


def _number(number: invasion.Number) -> Number:
    gains, losses = (sympy.Matrix([each(row) for row in matrix]) for matrix in (number.gains, number.losses))
    formula = number.formula and symbolic(number.formula)
    valid_if = each(number.valid_if)
    return Number(number.name, number.equilibrium, number.states, gains, losses, formula, number.value, valid_if)
