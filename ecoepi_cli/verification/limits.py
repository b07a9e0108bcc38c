"""Claims that solutions end up below a bound."""

from collections.abc import Sequence

from ecoepi_cli.formula.expression import Compare, Expr, Sym, is_atom, names_in, sub, walk
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.boundedness import bounds, proves_bound
from ecoepi_cli.theory.system import Symbols, Values
from ecoepi_cli.verification.census import Census, points_text
from ecoepi_cli.verification.context import Context
from ecoepi_cli.verification.findings import NO_EVIDENCE, Finding, Phrase, with_definitions
from ecoepi_cli.verification.implications import attempt
from ecoepi_cli.verification.spots import Spot

_BY_COMPARISON = Finding("proved", ("the bound follows by comparison",))


def bound_finding(quantity: Expr, bound: Expr, context: Context) -> Finding:
    """Whether the upper limit of the quantity is at most the bound on every non-negative solution."""
    model = context.model
    if attempt(lambda: proves_bound(model, quantity, bound)):
        return _BY_COMPARISON

    def excess(values: Values) -> Phrase:
        return _excess(quantity, bound, model, values)

    def holds(values: Values) -> bool | None:
        return not excess(values) if Spot(model, values).value(bound).is_finite() else None

    return context.sampled(holds, excess, lambda: _ours(quantity, model, None), not context.system.is_rational)


def bound_at_values(quantity: Expr, bound: Expr, model: Model, values: Values) -> Finding:
    """The same for one parameter set."""
    if attempt(lambda: proves_bound(model, quantity, bound, values=values)):
        return _BY_COMPARISON
    if reason := _excess(quantity, bound, model, values):
        return Finding("refuted", reason, _ours(quantity, model, values), values)
    return Finding("unrefuted", (NO_EVIDENCE,))


def _excess(quantity: Expr, bound: Expr, model: Model, values: Values) -> Phrase:
    """Why the bound fails at these values; empty if nothing shows that. An equilibrium is a solution too."""
    limit = Spot(model, values).value(bound)
    symbols = Symbols(names_in(quantity), room=sum(map(is_atom, walk(quantity))))
    if limit < 0 and symbols.evident_sign(symbols.ratio(quantity)) == 1 and min(values.values(), default=0) >= 0:
        return ("the bound is negative, ", float(limit))
    census = Census(model, values, with_verdicts=False)
    for point in census.on(None):
        if (spot := census.spot(point.coordinates)).value(sub(quantity, bound)) > 0:
            sides = (quantity, " is ", float(spot.value(quantity)), " and the bound is ", float(limit))
            return ("at the equilibrium ", *points_text([point]), ", ", *sides)
    return ()


def _ours(quantity: Expr, model: Model, values: Values | None) -> Phrase:
    """What `ecoepi bounds` proves of the states in the quantity."""
    found = bounds(model, values)
    states: Sequence[str] = [state for state in found.bounds if state in names_in(quantity)]
    if not states or any(step.bound is None for step in found.steps):
        return ()
    limits = [Compare(Sym(state), "<=", found.bounds[state]) for state in states]
    return ("in the long run ", *with_definitions(limits, found.definitions))
