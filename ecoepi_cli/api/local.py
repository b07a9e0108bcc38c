"""Equilibria, and their local stability."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple, cast

import sympy

from ecoepi_cli.api import questions
from ecoepi_cli.api.asking import Fixed, Values, at_values, in_symbols
from ecoepi_cli.api.models import Model
from ecoepi_cli.api.results import Result, ResultList, Shown, ShownList, ShownTuple, Sympy, by_name, each, symbolic
from ecoepi_cli.errors import InputError, LimitReached
from ecoepi_cli.model import definition
from ecoepi_cli.render.document import Block, Equation, Item, Label, say
from ecoepi_cli.render.views.equilibria import EQUILIBRIA, row_blocks, singular_blocks
from ecoepi_cli.render.views.names import Names
from ecoepi_cli.render.views.points import points_view, spectrum, vector
from ecoepi_cli.render.views.propositions import STABILITY
from ecoepi_cli.render.views.stability import verdict_blocks
from ecoepi_cli.theory import at_values as numeric
from ecoepi_cli.theory.equilibria import Equilibria, Row
from ecoepi_cli.theory.local_stability import GeneralJacobian, Linearisation, RowStability, Stability
from ecoepi_cli.theory.piecewise import ON_SURFACES

Kind = Literal["point", "family", "singular"]


@dataclass(frozen=True)
class Equilibrium(Shown):
    """One kind of equilibrium, as a row of the JSON."""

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
    name: str
    coordinates: Mapping[str, float]
    eigenvalues: tuple[complex, ...]
    verdict: str
    unconfirmed: bool = False


@dataclass(frozen=True)
class Points(Result):
    complete: bool
    equilibria: tuple[Point, ...]
    families: tuple[Equilibrium, ...]
    singular: tuple[Point | Equilibrium, ...]


class Polynomial(NamedTuple):
    expression: Sympy
    variable: Sympy

    def _repr_latex_(self) -> str:
        return str(self.expression._repr_latex_())


def equilibria(model: Model, fixed: Fixed | None = None) -> list[Equilibrium]:
    """Every kind of non-negative equilibrium. Parameters that are not `fixed` stay symbolic."""
    found = in_symbols(model, fixed).answer(partial(questions.equilibria, numeric.Wanted(verdicts=False)))
    return _rows(cast(Equilibria, found), {})._of(found, EQUILIBRIA)


def stability(model: Model, fixed: Fixed | None = None) -> list[Equilibrium]:
    """The same, each with its verdict and stability conditions."""
    found = cast(Stability, in_symbols(model, fixed).answer(partial(questions.equilibria, numeric.Wanted())))
    decided = {verdict.row.name: verdict for verdict in (*found.rows, *found.families)}
    return _rows(found.equilibria, decided)._of(found, STABILITY)


def points(model: Model, values: Values | None = None, *, scenario: str | None = None) -> Points:
    """Every non-negative equilibrium at these values and the model's other defaults, with exact verdicts."""
    question = partial(questions.equilibria, numeric.Wanted(conditions=False))
    found = cast(numeric.Points, at_values(model, values, scenario).answer(question))
    inner = found.model
    return Points(
        found.complete,
        ShownTuple(_point(point, inner) for point in found.points),
        ShownTuple(_row(family.row, "family", inner, family) for family in found.families),
        ShownTuple(_row(s, "singular", inner) if isinstance(s, Row) else _point(s, inner) for s in found.singular),
    )._of(found, points_view(True))


def jacobian(model: Model, at: str | None = None, fixed: Fixed | None = None) -> Sympy:
    """A SymPy matrix: in general, or at the named equilibrium, where a state stands for its value there."""
    found = _linearisation(model, at, fixed, with_polynomial=False)
    return sympy.Matrix([[symbolic(entry, found.definitions) for entry in row] for row in found.matrix])


def charpoly(model: Model, at: str | None = None, fixed: Fixed | None = None) -> tuple[Sympy, Sympy]:
    """The factored characteristic polynomial, and its variable."""
    found = _linearisation(model, at, fixed)
    return Polynomial(symbolic(found.polynomial, found.definitions), sympy.Symbol(found.variable))


def routh_hurwitz(model: Model, at: str | None = None, fixed: Fixed | None = None) -> list[Sympy]:
    """Inequalities that all hold just when every eigenvalue has a negative real part."""
    found = _linearisation(model, at, fixed)
    return ShownList(symbolic(criterion.quantity, found.definitions) > 0 for criterion in found.criteria)


def _linearisation(model: Model, at: str | None, fixed: Fixed | None, with_polynomial: bool = True) -> Linearisation:
    question = partial(questions.linearisation, None if at is None else [at], with_polynomial)
    found = cast(GeneralJacobian | Stability, in_symbols(model, fixed).answer(question, warns=False))
    if set(found.undecided) - {ON_SURFACES}:
        raise LimitReached(f"undecided: {'; '.join(found.undecided)}")
    for holder in [found] if isinstance(found, GeneralJacobian) else [*found.rows, *found.families]:
        if holder.linearisation:
            return holder.linearisation
    raise InputError(f"there is no Jacobian at {at}: linearisation does not apply there")


def _rows(found: Equilibria, decided: Mapping[str, RowStability]) -> ResultList[Equilibrium]:
    kinds: dict[Kind, tuple[Row, ...]] = {"point": found.rows, "family": found.families, "singular": found.singular}
    return ResultList(_row(row, kind, found.model, decided.get(row.name)) for kind in kinds for row in kinds[kind])


def _row(row: Row, kind: Kind, model: definition.Model, decided: RowStability | None = None) -> Equilibrium:
    return Equilibrium(
        row.name,
        kind,
        row.support,
        by_name(row.coordinates),
        each(row.constraints),
        each(row.exists_if),
        by_name((decided or row).definitions),
        decided.verdict if decided else None,
        each(decided.stable_if) if decided else (),
    )._showing(model, _row_blocks(row, kind, model, decided))


def _row_blocks(row: Row, kind: Kind, model: definition.Model, decided: RowStability | None) -> list[Block]:
    if kind == "singular":
        return list(singular_blocks([row], model))
    names = Names(model)
    point = list(row_blocks(decided.row if decided else row, model, names))
    return [Item([*point, *(verdict_blocks(decided, model, names) if decided else ())])]


def _point(point: numeric.Point, model: definition.Model) -> Point:
    eigenvalues = [", with eigenvalues ", *spectrum(point)] if point.eigenvalues else []
    state = point.verdict if point.is_confirmed else "unconfirmed"
    sentence = say(Equation(Label(point.name), vector(point)), f" is {state}", *eigenvalues, ".")
    values = point.eigenvalues.values if point.eigenvalues else ()
    return Point(point.name, point.coordinates, values, point.verdict, not point.is_confirmed)._showing(
        model, [sentence]
    )
