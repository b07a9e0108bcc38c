"""Whether solutions stay non-negative, and a proof that they stay bounded."""

from dataclasses import replace
from functools import lru_cache

from ecoepi_cli.algebra.polynomials import coefficients
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.bounds import Boundary, Bounds
from ecoepi_cli.certificates.check_bounds import check_bounds
from ecoepi_cli.certificates.checker import Assertion
from ecoepi_cli.formula.expression import ZERO, Compare, names_in, substitute
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.boundedness.comparison import Comparison
from ecoepi_cli.theory.boundedness.escape import escapes
from ecoepi_cli.theory.boundedness.flows import Flows
from ecoepi_cli.theory.boundedness.steps import system_with_names
from ecoepi_cli.theory.boundedness.sums import Group, populations
from ecoepi_cli.theory.system import System, Values
from ecoepi_cli.watcher import SILENT, Watcher

_ASSUMPTIONS = 2  # a bound that needs more is of little use


def bounds(model: Model, values: Values | None = None, watcher: Watcher = SILENT) -> Bounds:
    """Returns what is proved about the non-negative orthant, and about the size of the solutions in it.

    A proof that fails its check is withheld, and the result then claims nothing.
    """
    found = _unchecked_bounds(model, values, watcher)
    found = replace(found, strict=_strict_assumptions(found, values or {}))
    failure = check_bounds(found, values or {})
    if failure is None:
        return found
    unproved = tuple(Boundary(state, None, "not proved") for state in model.states)
    boundaries = unproved if failure.assertion is Assertion.ORTHANT else found.boundaries
    return Bounds(model, boundaries, found.is_smooth, withheld=failure)


def _strict_assumptions(found: Bounds, values: Values) -> tuple[Compare, ...]:
    """The assumptions with <= that the result needs with <, since signs were proved from them as if they were strict.

    The inequality W' <= f passes to the case of equality by continuity. So does the rest of a step, unless its formulas
    hold a parameter of the assumption: a weight or a rate of decay may then vanish.
    """
    formulas = [*found.definitions.values(), *(part for step in found.steps for part in (step.rate, step.limit))]
    used = set(names_in(*formulas))
    for escape in found.escapes:
        used.update(names_in(found.model.rates[escape.state]))
        if escape.held:
            used.update(names_in(found.model.rates[escape.held[0]]))
    return tuple(strict for strict in found.model.strict_assumptions(values) if used.intersection(names_in(strict)))


def _unchecked_bounds(model: Model, values: Values | None, watcher: Watcher) -> Bounds:
    system, stems = system_with_names(model, values)
    result = Bounds(model, tuple(_boundary(system, state) for state in system.states), _is_smooth(system))
    watcher.partial(lambda: replace(result, undecided=("boundedness",)))
    comparison = Comparison(model, system, stems, _populations(model))
    if not comparison.prove():
        comparison.steps, comparison.upper, comparison.is_uniform = [], {}, True
        comparison.prove()
    proved = {state: comparison.write(comparison.upper[state]) for state in model.states if state in comparison.upper}
    found = replace(result, steps=tuple(comparison.steps), bounds=proved)
    if found.is_bounded:
        return found
    ways = escapes(system, comparison.flows, [s for s in model.states if s not in proved]) if found.is_invariant else ()
    return _with_assumptions(replace(found, escapes=tuple(ways)), comparison)


@lru_cache(maxsize=4)
def _populations(model: Model) -> list[Group]:
    """Found in symbols: with values, shedding could pass for a movement of individuals."""
    system = System(replace(model, totals=()))
    return populations(Flows(system.symbols, system.region, system.rates))


def _with_assumptions(found: Bounds, comparison: Comparison) -> Bounds:
    """Carries the proof on, assuming that net rates of growth which stood in its way are negative."""
    system, assumptions = comparison.system, []
    comparison.is_uniform = False
    for _ in range(_ASSUMPTIONS):
        comparison.wishes = []
        comparison.prove()
        names = {system.symbols.index[name] for name in found.model.constants if name in system.symbols.index}
        wishes = [-wish.numerator * wish.denominator for wish in comparison.wishes if wish.variables <= names]
        if not wishes or not next((flows := comparison.flows.assuming(wishes[:1])).region.samples(), None):
            break
        sign, unsettled = comparison.flows.region.split_factors_by_sign(wishes[0])
        assumptions.append(system.writer.positive(sign * unsettled[0][0] if len(unsettled) == 1 else wishes[0]))
        comparison.flows = flows
        if comparison.prove():
            later = [replace(step, is_conditional=True) for step in comparison.steps[len(found.steps) :]]
            rest = {s: comparison.write(comparison.upper[s]) for s in system.states if s not in found.bounds}
            return replace(found, steps=(*found.steps, *later), assumptions=tuple(assumptions), conditional=rest)
    return found


def _boundary(system: System, state: str) -> Boundary:
    """Nagumo's condition: the orthant is invariant when no rate points out of it."""
    try:
        rate = system.symbols.restrict(system.ratios[state], {system.symbols.index[state]: 0})
    except ZeroDivisionError:
        return Boundary(state, None, "not proved")
    if not rate:
        return Boundary(state, ZERO, "zero")
    try:
        formula = substitute(system.rates[state], {state: ZERO})
    except ZeroDivisionError:
        formula = system.writer.ratio(rate)
    if system.region.sign(rate) == 1:
        return Boundary(state, formula, "inward")
    return Boundary(state, formula, "leaks" if _is_negative_somewhere(system, rate) else "not proved")


def _is_negative_somewhere(system: System, rate: Ratio) -> bool:
    if system.region.sign(rate) == -1:
        return True
    product = rate.numerator * rate.denominator
    return not system.symbols.has_atoms(product) and any(product(*point) < 0 for point in system.region.samples())


def _is_smooth(system: System) -> bool:
    """No denominator, and no argument of a root or logarithm, can vanish."""
    symbols, origin = system.symbols, dict.fromkeys(system.indices, 0)
    delicate = [r for r in (*system.denominators, *system.radicands) if symbols.reach(r.variables) & origin.keys()]
    try:
        return all(_keeps_its_sign(system, ratio) and symbols.restrict(ratio, origin) for ratio in delicate)
    except ZeroDivisionError:
        return False


def _keeps_its_sign(system: System, ratio: Ratio) -> bool:
    """As a polynomial in the states it has coefficients of one sign, so it cannot vanish on a face either."""
    parts = [ratio.numerator]
    for index in system.indices:
        parts = [part for poly in parts for part in coefficients(poly, index) if part]
    return set(map(system.region.sign, parts)) in ({1}, {-1})
