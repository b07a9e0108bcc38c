"""Proves a bound that an author states, by the estimates with which our bounds are found.

A claim with min or max is split into cases, one for each choice of an argument. Ties between cases follow by
continuity, since each case ends in a weak inequality between constants.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.bounds import Bounds
from ecoepi_cli.certificates.check_bounds import check_claimed_bound
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import Call, Compare, Expr, excess, expand_definitions, replace_subformulas, walk
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.boundedness.balance import LimitedBy, Weights, balance
from ecoepi_cli.theory.boundedness.crowding import falls_above
from ecoepi_cli.theory.boundedness.extremes import Box
from ecoepi_cli.theory.boundedness.flows import Flows
from ecoepi_cli.theory.boundedness.proof import bounds
from ecoepi_cli.theory.system import System, Values

_MOST_CASES = 64  # ways to choose the least argument of each min; beyond that, a claim is left undecided
# The bounds may hold atoms that the rates do not, such as the square root in a logistic bound. The ring cannot grow, so
# room is made for those of each state's bound, and for a few in the claim.
_ATOMS_PER_STATE = 2
_ATOMS_IN_CLAIM = 4


class _Case(NamedTuple):
    """Some formulas with each min and max replaced by one of its arguments, and the inequalities that make it so."""

    formulas: list[Expr]
    inequalities: list[Compare]


@accepts(ModelKind.ORDINARY)
def proves_bound(
    model: Model, quantity: Expr, bound: Expr, conditions: Sequence[Compare] = (), values: Values | None = None
) -> bool:
    """Whether limsup `quantity` <= `bound` is proved for every non-negative solution. False means only "not proved".

    Args:
        model: the model.
        quantity: a state, or a sum of states with positive weights.
        bound: a formula in the parameters.
        conditions: inequalities in the parameters that may be assumed.
        values: numbers for some parameters.

    >>> from ecoepi_cli.formula.expression import Sym
    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"x": "r*x*(1 - x/K)"}, "logistic", {})
    >>> proves_bound(model, Sym("x"), Sym("K")), proves_bound(model, Sym("x"), Sym("r"))
    (True, False)
    """
    assumed = replace(model, assumptions=(*model.assumptions, *conditions))
    try:
        known = bounds(assumed, values)
        system = System(assumed, values, room=_ATOMS_PER_STATE * len(model.states) + _ATOMS_IN_CLAIM)
    except InputError:  # the conditions contradict each other
        return False
    # A bound that is an initial value differs from solution to solution, unless it is one of the model's totals.
    if not known.keeps_to_stated_region or known.initial_values or known.withheld:
        return False
    known_bounds = [expand_definitions(limit, known.definitions) for limit in known.bounds.values()]
    formulas = [system.with_fixed_values(formula) for formula in (quantity, bound, *known_bounds)]
    cases = list(islice(_cases(formulas), _MOST_CASES + 1))
    if len(cases) > _MOST_CASES or not all(_holds_in_case(system, known, case) for case in cases):
        return False
    return check_claimed_bound(known, values or {}, quantity, bound) is None


def _cases(formulas: Sequence[Expr]) -> Iterator[_Case]:
    extrema: list[Call] = []
    for formula in formulas:
        extrema += [node for node in walk(formula) if isinstance(node, Call) and node.function in ("min", "max")]
    if not extrema:
        yield _Case(list(formulas), [])
        return
    innermost = extrema[-1]
    operator = "<" if innermost.function == "min" else ">"
    for chosen in innermost.arguments:
        inequalities = [Compare(chosen, operator, other) for other in innermost.arguments if other != chosen]
        simpler = [replace_subformulas(formula, {innermost: chosen}) for formula in formulas]
        for case in _cases(simpler):
            yield _Case(case.formulas, [*inequalities, *case.inequalities])


def _holds_in_case(system: System, known: Bounds, case: _Case) -> bool:
    """The case's formulas are the quantity, the claimed bound, and the known bounds of the states."""
    symbols = system.symbols
    margins = [symbols.ratio(excess(inequality)) for inequality in case.inequalities]
    region = system.region.assuming(margin.numerator * margin.denominator for margin in margins if margin)
    flows = Flows(symbols, region, {state: system.with_fixed_values(rate) for state, rate in known.model.rates.items()})
    written_quantity, written_bound, *known_bounds = case.formulas
    box = Box(dict(zip(known.bounds, map(symbols.ratio, known_bounds))))
    quantity = symbols.ratio(written_quantity)
    bound = symbols.ratio(written_bound)
    if region.is_empty():
        return True

    weights = _positive_weights(flows, quantity)
    if not weights or flows.varying(bound):
        return False
    rate = flows.total(flows.combined(weights).values())
    if region.sign(bound) == 1 and known.is_bounded and falls_above(flows, weights, rate, [bound]):
        return True
    return any(region.sign(bound - proved) in (0, 1) for proved in _proved_bounds(flows, box, weights))


def _positive_weights(flows: Flows, quantity: Ratio) -> Weights | None:
    """Returns the weights, if the quantity is a sum of states with positive constant weights."""
    slopes = {state: quantity.derivative(flows.symbols.index[state]) for state in flows.states}
    weights = {state: slope for state, slope in slopes.items() if slope}
    if quantity != flows.weighted(weights) or any(map(flows.varying, weights.values())):
        return None
    if any(flows.region.sign(weight) != 1 for weight in weights.values()):
        return None
    return weights


def _proved_bounds(flows: Flows, box: Box, weights: Weights) -> Iterator[Ratio]:
    """Yields bounds on the sum: by those of its members, and by W' <= A - rho W for each rho that its members allow."""
    if weights.keys() <= box.upper.keys():
        yield sum((weight * box.upper[state] for state, weight in weights.items()), flows.zero)
    estimate = balance(flows, weights, flows.region, box)
    if estimate is None:
        return
    decays = estimate.decays
    for decay in (*decays.values(), flows.one):
        options = []
        for state in weights:
            if state not in decays or flows.region.sign(decays[state] - decay) not in (0, 1):
                options.append(estimate.supplies(state, decay, LimitedBy.BOUND_OR_CROWDING))
        for supplies in product(*options):
            inflows = [*estimate.inflows, *(supply.amount for supply in supplies)]
            yield sum(inflows, flows.zero) / decay
