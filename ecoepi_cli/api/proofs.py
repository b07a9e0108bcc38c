"""Reproduction numbers, bounds and global stability, in symbols."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import sympy

from ecoepi_cli.api import questions
from ecoepi_cli.api.arguments import Fixed, Values, numeric_query, symbolic_query
from ecoepi_cli.api.models import ModelOrName
from ecoepi_cli.api.results import Result, ShownDict, Sympy, as_sympy, sympy_dict, sympy_tuple
from ecoepi_cli.render.text.catalogue import chosen_language, speaking
from ecoepi_cli.render.views.bounds import BOUNDS
from ecoepi_cli.render.views.global_stability import GLOBAL_STABILITY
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
    """The reproduction numbers of the disease, and the invasion numbers of absent species."""

    reproduction: tuple[Number, ...]
    invasion: tuple[Number, ...]


@dataclass(frozen=True)
class Bounds(Result):
    """What is proved about the size of the solutions. False means not proved.

    Attributes:
        invariant: Whether solutions stay non-negative.
        bounded: Whether they are bounded.
        bounds: A bound on the upper limit of each state that has one.
        region: The inequalities of the region that solutions approach.
        definitions: The abbreviations that the formulas use.
        assumptions, conditional: Conditions on the parameters, and the further bounds that hold under them.
        domain: The inequalities of a feasible region smaller than the orthant, if one is proved invariant. The bounds
            are then those of the solutions in it.
    """

    invariant: bool
    bounded: bool
    bounds: Mapping[str, Sympy]
    region: tuple[Sympy, ...]
    definitions: Mapping[str, Sympy]
    assumptions: tuple[Sympy, ...]
    conditional: Mapping[str, Sympy]
    domain: tuple[Sympy, ...] = ()


@dataclass(frozen=True)
class Theorem:
    """Where the equilibrium exists and the conditions hold, it attracts every positive solution.

    `function` is a Lyapunov function, which does not rise in `region`, or Dulac's multiplier. If `domain` holds
    inequalities, the theorem is about the solutions in that feasible region.
    """

    equilibrium: str
    method: str
    conditions: tuple[Sympy, ...]
    function: Sympy | None
    region: tuple[Sympy, ...]
    definitions: Mapping[str, Sympy]
    domain: tuple[Sympy, ...] = ()


@dataclass(frozen=True)
class Persistence:
    """Under the conditions, the states end up above one positive level in every positive solution in the `domain`."""

    states: tuple[str, ...]
    conditions: tuple[Sympy, ...]
    definitions: Mapping[str, Sympy]
    domain: tuple[Sympy, ...]


@dataclass(frozen=True)
class NoCycle:
    """Where the conditions hold, the `domain` has no positive periodic orbit. `function` is Dulac's multiplier."""

    conditions: tuple[Sympy, ...]
    function: Sympy
    definitions: Mapping[str, Sympy]
    domain: tuple[Sympy, ...] = ()


@dataclass(frozen=True)
class GlobalStability(Result):
    """What is proved about global stability.

    Attributes:
        stars: The symbol for each state's value at the equilibrium.
        theorems: The theorems that were proved. One for a special case has Eq(k, 0) among its conditions.
        verdicts: The verdict on each equilibrium if every parameter is fixed, and otherwise None.
        persistence: The theorems on uniform persistence.
        no_cycle: For two states, a theorem that there is no periodic orbit, where the others do not say as much.
    """

    stars: Mapping[str, Sympy]
    theorems: tuple[Theorem, ...]
    verdicts: Mapping[str, str] | None
    persistence: tuple[Persistence, ...] = ()
    no_cycle: NoCycle | None = None


def r0(model: ModelOrName, fixed: Fixed | None = None, *, lang: str | None = None) -> dict[str, Sympy]:
    """Finds the basic reproduction number, by the next-generation matrix.

    Args:
        model: A model that names its infected states.
        fixed: Values for some of the parameters. The others stay symbolic.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        A formula for each disease-free equilibrium, by its name; None where there is no closed form.
        `next_generation` gives the conditions, if any, under which a formula applies.

    >>> import ecoepi_cli as eco
    >>> eco.r0(eco.load_model("sir"))
    {'E0': Lambda*beta/(mu*(gamma + mu))}
    """
    language = chosen_language(lang)
    found = symbolic_query(model, fixed).answer(partial(questions.reproduction, False))  # no invasion numbers
    with speaking(language):
        return ShownDict({number.equilibrium: _public_number(number).formula for number in found.numbers})


def next_generation(
    model: ModelOrName, values: Values | None = None, *, scenario: str | None = None, lang: str | None = None
) -> NextGeneration:
    """Finds the reproduction and invasion numbers, with their matrices F and V.

    Args:
        model: The model, or its name.
        values: Values of parameters, or the path of a parameter file. With any, even {}, each number has its `value`.
        scenario: The scenario that gives the other values, before the model's defaults do.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        The numbers, each with the equilibrium and the states that it belongs to.

    >>> import ecoepi_cli as eco
    >>> (number,) = eco.next_generation(eco.load_model("sir"), {"beta": 0.6}).reproduction
    >>> number.states, number.V, number.value
    (('I',), Matrix([[gamma + mu]]), 5.0)
    """
    language = chosen_language(lang)
    is_symbolic = values is None and not scenario
    query = symbolic_query(model, None) if is_symbolic else numeric_query(model, values, scenario)
    found = query.answer(partial(questions.reproduction, True))  # with the invasion numbers
    reproduction_numbers = tuple(_public_number(number) for number in found.numbers)
    invasion_numbers = tuple(_public_number(number) for number in found.invasions)
    with speaking(language):
        return NextGeneration(reproduction_numbers, invasion_numbers)._backed_by(found, REPRODUCTION)


def bounds(model: ModelOrName, fixed: Fixed | None = None, *, lang: str | None = None) -> Bounds:
    """Tries to prove that solutions stay non-negative and bounded.

    Args:
        model: The model, or its name.
        fixed: Values for some of the parameters. The others stay symbolic.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        What was proved, with bounds on the upper limits of the states.

    >>> import ecoepi_cli as eco
    >>> logistic = eco.make_model({"x": "r*x*(1 - x/K)"})
    >>> found = eco.bounds(logistic)
    >>> found.invariant, found.bounded, found.bounds
    (True, True, {'x': K})
    """
    language = chosen_language(lang)
    found = symbolic_query(model, fixed).answer(questions.bounds)
    result = Bounds(
        invariant=found.is_orthant_invariant,
        bounded=found.is_bounded,
        bounds=ShownDict(sympy_dict(found.bounds)),
        region=sympy_tuple(found.region),
        definitions=ShownDict(sympy_dict(found.definitions)),
        assumptions=sympy_tuple(found.assumptions),
        conditional=ShownDict(sympy_dict(found.conditional)),
        domain=sympy_tuple(found.domain),
    )
    with speaking(language):
        return result._backed_by(found, BOUNDS)


def global_stability(model: ModelOrName, fixed: Fixed | None = None, *, lang: str | None = None) -> GlobalStability:
    """Tries to prove that equilibria are globally stable.

    Args:
        model: The model, or its name.
        fixed: Values for some of the parameters. The others stay symbolic.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        The theorems that were proved. An equilibrium with none may be globally stable all the same.

    >>> import ecoepi_cli as eco
    >>> found = eco.global_stability(eco.load_model("sir"))
    >>> [theorem.equilibrium for theorem in found.theorems]
    ['E0', 'E1']
    """
    language = chosen_language(lang)
    found = symbolic_query(model, fixed).answer(questions.global_stability)
    theorems = []
    for theorem in found.all_theorems:
        public_theorem = Theorem(
            equilibrium=theorem.equilibrium,
            method=theorem.method,
            conditions=sympy_tuple(theorem.conditions),
            function=as_sympy(theorem.function) if theorem.function else None,
            region=sympy_tuple(theorem.region),
            definitions=sympy_dict(theorem.definitions),
            domain=sympy_tuple(theorem.domain),
        )
        theorems.append(public_theorem)
    stars = {state: sympy.Symbol(name) for state, name in found.stars.items()}
    verdicts = None
    if found.verdicts is not None:
        verdicts = {verdict.point.name: str(verdict.status) for verdict in found.verdicts}
    persistence = tuple(
        Persistence(
            theorem.states,
            sympy_tuple(theorem.conditions),
            sympy_dict(theorem.definitions),
            sympy_tuple(theorem.domain),
        )
        for theorem in found.persistence
    )
    no_cycle = None
    if found.no_cycle:
        no_cycle = NoCycle(
            conditions=sympy_tuple(found.no_cycle.conditions),
            function=as_sympy(found.no_cycle.step.multiplier),
            definitions=sympy_dict(found.no_cycle.definitions),
            domain=sympy_tuple(found.no_cycle.domain),
        )
    result = GlobalStability(stars, tuple(theorems), verdicts, persistence, no_cycle)
    with speaking(language):
        return result._backed_by(found, GLOBAL_STABILITY)


def _public_number(number: invasion.ReproductionNumber) -> Number:
    return Number(
        name=number.name,
        equilibrium=number.equilibrium,
        states=number.states,
        F=sympy.Matrix([sympy_tuple(row) for row in number.gains]),
        V=sympy.Matrix([sympy_tuple(row) for row in number.losses]),
        formula=as_sympy(number.formula) if number.formula else None,
        value=number.value,
        valid_if=sympy_tuple(number.valid_if),
    )
