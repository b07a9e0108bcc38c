"""Equilibria, and their local stability."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple, cast

import sympy

from ecoepi_cli.api import questions
from ecoepi_cli.api.arguments import Fixed, Values, numeric_query, symbolic_query
from ecoepi_cli.api.models import ModelOrName
from ecoepi_cli.api.results import (
    Result,
    ResultList,
    Shown,
    ShownList,
    ShownTuple,
    Sympy,
    as_sympy,
    sympy_dict,
    sympy_tuple,
)
from ecoepi_cli.errors import InputError, LimitReached
from ecoepi_cli.model import definition
from ecoepi_cli.render.document import Block, ListItem
from ecoepi_cli.render.text.catalogue import chosen_language, speaking
from ecoepi_cli.render.views.equilibria import EQUILIBRIA, row_blocks, singular_blocks
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.points import point_sentence, points_view
from ecoepi_cli.render.views.propositions import STABILITY
from ecoepi_cli.render.views.stability import verdict_blocks
from ecoepi_cli.render.views.undecided import undecided_phrases
from ecoepi_cli.theory import at_values as numeric
from ecoepi_cli.theory.equilibria import Equilibria, Row
from ecoepi_cli.theory.local_stability import GeneralJacobian, Linearisation, RowStability, Stability
from ecoepi_cli.theory.piecewise import ON_SURFACES

Kind = Literal["point", "family", "singular"]


@dataclass(frozen=True)
class Equilibrium(Shown):
    """One row of the symbolic table of equilibria.

    Attributes:
        name: Its name, such as "E1".
        kind: "point", "family" for a continuum, or "singular" for a point at which a rate is 0/0.
        support: The states that are positive there.
        coordinates: A formula for each state.
        constraints: Expressions that are zero there. They determine the states that have no formula.
        exists_if: The conditions under which it exists.
        definitions: The abbreviations that its formulas use.
        verdict, stable_if: Its stability, and the conditions for it. `equilibria` leaves them empty.
    """

    name: str
    kind: Kind
    support: tuple[str, ...]
    coordinates: Mapping[str, Sympy]
    constraints: tuple[Sympy, ...]
    exists_if: tuple[Sympy, ...]
    definitions: Mapping[str, Sympy]
    verdict: str | None = None
    stable_if: tuple[Sympy, ...] = ()


@dataclass(frozen=True)
class Point(Shown):
    """An equilibrium at given values. It is `unconfirmed` if it was found numerically and not shown to exist.

    At a simple zero eigenvalue, `stable_on_centre_manifold` says whether it is stable for non-negative starts. It is
    None at any other point, and where that is undecided.
    """

    name: str
    coordinates: Mapping[str, float]
    eigenvalues: tuple[complex, ...]
    verdict: str
    unconfirmed: bool = False
    stable_on_centre_manifold: bool | None = None


@dataclass(frozen=True)
class Points(Result):
    """The equilibria at given values. `complete` says whether it is proved that there are no others."""

    complete: bool
    equilibria: tuple[Point, ...]
    families: tuple[Equilibrium, ...]
    singular: tuple[Point | Equilibrium, ...]


class Polynomial(NamedTuple):
    """A polynomial, with the variable that it is in."""

    expression: Sympy
    variable: Sympy

    def _repr_latex_(self) -> str:
        return str(self.expression._repr_latex_())


def equilibria(model: ModelOrName, fixed: Fixed | None = None, *, lang: str | None = None) -> list[Equilibrium]:
    """Finds the non-negative equilibria in symbols.

    Args:
        model: The model, or its name.
        fixed: Values for some of the parameters. The others stay symbolic.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        The equilibria, each with its formulas and the conditions under which it exists.

    >>> import ecoepi_cli as eco
    >>> harvested = eco.make_model({"x": "x*(r - x) - h*x"})
    >>> [(row.name, row.coordinates, row.exists_if) for row in eco.equilibria(harvested)]
    [('E0', {'x': 0}, ()), ('E1', {'x': -h + r}, (r > h,))]
    """
    language = chosen_language(lang)
    question = partial(questions.equilibria, numeric.Wanted(verdicts=False, proofs=True))
    found = cast(Equilibria, symbolic_query(model, fixed).answer(question))
    with speaking(language):
        return _public_rows(found, {})._backed_by(found, EQUILIBRIA)


def stability(model: ModelOrName, fixed: Fixed | None = None, *, lang: str | None = None) -> list[Equilibrium]:
    """Finds the non-negative equilibria in symbols, and when each is locally stable.

    Args:
        model: The model, or its name.
        fixed: Values for some of the parameters. The others stay symbolic.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        What `equilibria` does, with each `verdict` and `stable_if` filled in.

    >>> import ecoepi_cli as eco
    >>> harvested = eco.make_model({"x": "x*(r - x) - h*x"})
    >>> [(row.name, row.verdict, row.stable_if) for row in eco.stability(harvested)]
    [('E0', 'conditional', (h > r,)), ('E1', 'stable', ())]
    """
    language = chosen_language(lang)
    question = partial(questions.equilibria, numeric.Wanted(proofs=True))
    found = cast(Stability, symbolic_query(model, fixed).answer(question))
    stability_by_name = {result.row.name: result for result in (*found.rows, *found.families)}
    with speaking(language):
        return _public_rows(found.equilibria, stability_by_name)._backed_by(found, STABILITY)


def points(
    model: ModelOrName, values: Values | None = None, *, scenario: str | None = None, lang: str | None = None
) -> Points:
    """Finds the non-negative equilibria at given values, and their stability.

    Args:
        model: The model, or its name.
        values: Values of parameters and initial values of states, or the path of a parameter file.
        scenario: The scenario that gives the other values, before the model's defaults do.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        The isolated equilibria with their eigenvalues and verdicts, the continua, and the singular points.

    >>> import ecoepi_cli as eco
    >>> logistic = eco.make_model({"x": "r*x*(1 - x/K)"})
    >>> found = eco.points(logistic, {"r": 2, "K": 50})
    >>> found.complete, [(point.coordinates, point.verdict) for point in found.equilibria]
    (True, [({'x': 0.0}, 'unstable'), ({'x': 50.0}, 'stable')])
    """
    language = chosen_language(lang)
    question = partial(questions.equilibria, numeric.Wanted(conditions=False))
    found = cast(numeric.Points, numeric_query(model, values, scenario).answer(question))
    with speaking(language):
        isolated = [_public_point(point, found.model) for point in found.points]
        families = [_public_row(family.row, "family", found.model, family) for family in found.families]
        singular: list[Point | Equilibrium] = []
        for item in found.singular:
            if isinstance(item, Row):
                singular.append(_public_row(item, "singular", found.model))
            else:
                singular.append(_public_point(item, found.model))
        result = Points(found.complete, ShownTuple(isolated), ShownTuple(families), ShownTuple(singular))
        return result._backed_by(found, points_view(with_verdicts=True))


def jacobian(model: ModelOrName, at: str | None = None, fixed: Fixed | None = None) -> Sympy:
    """Finds the Jacobian, in general or at an equilibrium.

    Args:
        model: The model, or its name.
        at: The name of an equilibrium, such as "E1". Without one, the point is general.
        fixed: Values for some of the parameters. The others stay symbolic.

    Returns:
        A SymPy matrix. At an equilibrium, a state that remains in it stands for its value there.

    >>> import ecoepi_cli as eco
    >>> eco.jacobian(eco.make_model({"x": "a*x - x*y", "y": "x*y - d*y"}), at="E0")
    Matrix([
    [a,  0],
    [0, -d]])
    """
    found = _linearisation(model, at, fixed, with_polynomial=False)
    rows = []
    for row in found.matrix:
        rows.append([as_sympy(entry, found.definitions) for entry in row])
    return sympy.Matrix(rows)


def charpoly(model: ModelOrName, at: str | None = None, fixed: Fixed | None = None) -> tuple[Sympy, Sympy]:
    """Finds the characteristic polynomial of the Jacobian.

    Args:
        model: The model, or its name.
        at: The name of an equilibrium, such as "E1". Without one, the point is general.
        fixed: Values for some of the parameters. The others stay symbolic.

    Returns:
        The factored polynomial, and its variable.

    >>> import ecoepi_cli as eco
    >>> polynomial, variable = eco.charpoly(eco.make_model({"x": "a*x - x*y", "y": "x*y - d*y"}), at="E0")
    >>> polynomial, variable
    ((-a + lambda)*(d + lambda), lambda)
    """
    found = _linearisation(model, at, fixed)
    return Polynomial(as_sympy(found.polynomial, found.definitions), sympy.Symbol(found.variable))


def routh_hurwitz(
    model: ModelOrName, at: str | None = None, fixed: Fixed | None = None, *, lang: str | None = None
) -> list[Sympy]:
    """Finds the Routh-Hurwitz conditions of the Jacobian.

    Args:
        model: The model, or its name.
        at: The name of an equilibrium, such as "E1". Without one, the point is general.
        fixed: Values for some of the parameters. The others stay symbolic.
        lang: The language of its text and figures, "en" or "id"; by default ECOEPI_LANG, or English.

    Returns:
        Inequalities that all hold just when every eigenvalue has a negative real part.

    >>> import ecoepi_cli as eco
    >>> eco.routh_hurwitz(eco.make_model({"x": "x*(r - x) - h*x"}), at="E0")
    [h - r > 0]
    """
    language = chosen_language(lang)
    found = _linearisation(model, at, fixed)
    with speaking(language):
        return ShownList(as_sympy(criterion.quantity, found.definitions) > 0 for criterion in found.criteria)


def _linearisation(
    model: ModelOrName, at: str | None, fixed: Fixed | None, with_polynomial: bool = True
) -> Linearisation:
    wanted_names = None if at is None else [at]
    question = partial(questions.linearisation, wanted_names, with_polynomial)
    found = cast(GeneralJacobian | Stability, symbolic_query(model, fixed).answer(question, warns=False))
    if set(found.undecided) - {ON_SURFACES}:
        raise LimitReached(f"undecided: {'; '.join(undecided_phrases(found.undecided))}")

    if isinstance(found, GeneralJacobian):
        candidates: list[Linearisation | None] = [found.linearisation]
    else:
        candidates = [result.linearisation for result in (*found.rows, *found.families)]
    for linearisation in candidates:
        if linearisation:
            return linearisation
    raise InputError(f"there is no Jacobian at {at}: linearisation does not apply there")


def _public_rows(found: Equilibria, stability_by_name: Mapping[str, RowStability]) -> ResultList[Equilibrium]:
    by_kind: dict[Kind, tuple[Row, ...]] = {"point": found.rows, "family": found.families, "singular": found.singular}
    public_rows: ResultList[Equilibrium] = ResultList()
    for kind, rows in by_kind.items():
        for row in rows:
            public_rows.append(_public_row(row, kind, found.model, stability_by_name.get(row.name)))
    return public_rows


def _public_row(
    row: Row, kind: Kind, model: definition.Model, row_stability: RowStability | None = None
) -> Equilibrium:
    equilibrium = Equilibrium(
        name=row.name,
        kind=kind,
        support=row.support,
        coordinates=sympy_dict(row.coordinates),
        constraints=sympy_tuple(row.constraints),
        exists_if=sympy_tuple(row.exists_if),
        definitions=sympy_dict(row_stability.definitions if row_stability else row.definitions),
        verdict=row_stability.verdict if row_stability else None,
        stable_if=sympy_tuple(row_stability.stable_if if row_stability else ()),
    )
    return equilibrium._shown_as(model, _row_blocks(row, kind, model, row_stability))


def _row_blocks(row: Row, kind: Kind, model: definition.Model, row_stability: RowStability | None) -> list[Block]:
    if kind == "singular":
        return list(singular_blocks([row], model))
    names = Names(model)
    if row_stability is None:
        return [ListItem(list(row_blocks(row, model, names)))]
    return [ListItem([*row_blocks(row_stability.row, model, names), *verdict_blocks(row_stability, model, names)])]


def _public_point(point: numeric.Point, model: definition.Model) -> Point:
    eigenvalues = point.eigenvalues.values if point.eigenvalues else ()
    stable = point.centre_flow.stable if point.centre_flow else None
    public_point = Point(point.name, point.coordinates, eigenvalues, point.verdict, not point.is_confirmed, stable)
    return public_point._shown_as(model, [point_sentence(point)])
