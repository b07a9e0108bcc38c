"""The symbolic conditions, evaluated at given values."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from flint import ctx

from ecoepi_cli.formula.evaluation import COMPARISONS, Scope
from ecoepi_cli.formula.expression import Condition, Expr, Junction
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values.located import Located
from ecoepi_cli.theory.system import BALLS, Values, as_float

_PRECISION = 512  # sides that agree to about 150 digits count as equal
Role = Literal["exists", "stable", ""]


class Check(NamedTuple):
    """A condition with the values of its two sides. `role` says what it is a condition for."""

    role: Role
    condition: Condition
    sides: tuple[float, float] | None
    holds: bool
    definitions: Mapping[str, Expr] = {}  # of its abbreviations, unless they are those of the symbolic result


def checks(
    role: Role, conditions: Sequence[Condition], definitions: Mapping[str, Expr], values: Values, item: Located | None
) -> Iterator[Check]:
    """Each condition at the values and the point, if any. Leaves out the conditions that have no value here."""
    if not conditions:
        return
    with ctx.workprec(_PRECISION):
        known = {name: BALLS.number(value) for name, value in values.items()}
        if item:
            system = item.component.face.system
            known |= {state: item.point.ball(system.symbols.generators[state]) for state in system.states}
        scope, found = Scope(known, definitions, BALLS), []
        for condition in conditions:
            try:
                found.append(Check(role, condition, *_outcome(condition, scope)))
            except (KeyError, ZeroDivisionError):
                continue
    yield from found


def is_covered(model: Model, values: Values) -> bool:
    """Whether the values are among those that symbolic results are about: positive, and as the model assumes."""
    assumed = checks("", model.assumptions, {}, values, None)
    return all(value > 0 for value in values.values()) and all(check.holds for check in assumed)


def _outcome(condition: Condition, scope: Scope) -> tuple[tuple[float, float] | None, bool]:
    if isinstance(condition, Junction):
        return None, (all if condition.word == "and" else any)(_outcome(part, scope)[1] for part in condition.parts)
    left, right = scope.value(condition.left), scope.value(condition.right)
    if not (left - right).is_finite():
        raise ZeroDivisionError
    return (as_float(left), as_float(right)), COMPARISONS[condition.operator](int(left > right) - int(left < right), 0)
