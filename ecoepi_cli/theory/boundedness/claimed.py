"""Proves a bound that an author states, by the estimates with which our own bounds are found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.bounds import Bounds
from ecoepi_cli.certificates.check_bounds import check_claimed_bound
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import (
    Call,
    Compare,
    Expr,
    definitions_used,
    excess,
    replace_subformulas,
    substitute,
    walk,
)
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.boundedness.balance import balance
from ecoepi_cli.theory.boundedness.crowding import falls_above
from ecoepi_cli.theory.boundedness.extremes import Box
from ecoepi_cli.theory.boundedness.flows import Flows
from ecoepi_cli.theory.boundedness.region import bounds
from ecoepi_cli.theory.system import System, Values

_CASES = 64  # ways to choose the least argument of each min; beyond that, a claim is left undecided


def proves_bound(
    model: Model, quantity: Expr, bound: Expr, conditions: Sequence[Compare] = (), values: Values | None = None
) -> bool:
    """Whether limsup `quantity` <= `bound` is proved for every non-negative solution, under the conditions.

    The quantity is a state or a sum of states with positive weights. False means only "not proved".
    """
    assumed = replace(model, assumptions=(*model.assumptions, *conditions))
    try:
        found = bounds(assumed, values)
        system = System(assumed, values, room=2 * len(model.states) + 4)
    except InputError:  # the conditions contradict each other
        return False
    # A bound that is an initial value differs from solution to solution, unless it is one of the model's totals.
    if not found.is_invariant or found.initial_values or found.withheld:
        return False
    ours = {state: _written_out(limit, found) for state, limit in found.bounds.items()}
    cases = list(_cases([system.fixed(f) for f in (quantity, bound, *ours.values())]))
    for (whole, limit, *upper), facts in cases if len(cases) <= _CASES else ():
        gaps = [system.symbols.ratio(excess(fact)) for fact in facts]
        region = system.region.assuming(gap.numerator * gap.denominator for gap in gaps if gap)
        flows = Flows(system.symbols, region, {state: system.fixed(rate) for state, rate in model.rates.items()})
        box = Box(dict(zip(ours, map(system.symbols.ratio, upper))))
        sides = system.symbols.ratio(whole), system.symbols.ratio(limit)
        if not region.is_empty() and not _holds(flows, box, *sides, found):
            return False
    return len(cases) <= _CASES and check_claimed_bound(found, values or {}, quantity, bound) is None


def _written_out(formula: Expr, found: Bounds) -> Expr:
    while definitions := definitions_used(found.definitions, formula):
        formula = substitute(formula, definitions)
    return formula


def _cases(formulas: Sequence[Expr]) -> Iterator[tuple[list[Expr], list[Compare]]]:
    """The formulas with each min and max replaced by one of its arguments, and the inequalities of that case."""
    calls = [n for f in formulas for n in walk(f) if isinstance(n, Call) and n.function in ("min", "max")]
    if not calls:
        yield list(formulas), []
        return
    innermost = calls[-1]
    for chosen in innermost.arguments:
        operator = "<" if innermost.function == "min" else ">"
        facts = [Compare(chosen, operator, other) for other in innermost.arguments if other != chosen]
        for replaced, more in _cases([replace_subformulas(formula, {innermost: chosen}) for formula in formulas]):
            yield replaced, [*facts, *more]


def _holds(flows: Flows, box: Box, whole: Ratio, limit: Ratio, found: Bounds) -> bool:
    """Ties between cases follow by continuity, since each route ends in a weak inequality between constants."""
    region = flows.region
    weights = {s: slope for s in flows.states if (slope := whole.derivative(flows.symbols.index[s]))}
    is_sum = whole == flows.weighted(weights) and not any(map(flows.varying, (limit, *weights.values())))
    if not weights or not is_sum or any(region.sign(weight) != 1 for weight in weights.values()):
        return False
    rate = flows.total(flows.combined(weights).values())
    if region.sign(limit) == 1 and found.is_bounded and falls_above(flows, weights, rate, [limit]):
        return True
    return any(region.sign(limit - level) in (0, 1) for level in _levels(flows, box, weights))


def _levels(flows: Flows, box: Box, weights: dict[str, Ratio]) -> Iterator[Ratio]:
    """Bounds on the sum: by those of its members, and by W' <= A - rho W for each rho that its members allow."""
    if weights.keys() <= box.upper.keys():
        yield sum((weight * box.upper[state] for state, weight in weights.items()), flows.zero)
    if not (found := balance(flows, weights, flows.region, box)):
        return
    decays = found.decays
    for decay in (*decays.values(), flows.one):
        slower = [s for s in weights if s not in decays or flows.region.sign(decays[s] - decay) not in (0, 1)]
        for supplies in product(*(found.supplies(state, decay, "crowding") for state in slower)):
            yield sum((*found.inflows, *(supply for supply, _ in supplies)), flows.zero) / decay
