"""Each fault is planted in a prover, and the checker alone must keep its result from being given."""

from dataclasses import replace

import pytest

from ecoepi_cli.certificates.theorems import Extinction
from ecoepi_cli.formula.expression import ONE, Div, Mul, Sym, add, mul, neg, number, power, sub
from ecoepi_cli.theory.boundedness import bounds, comparison, crowding, extremes, names
from ecoepi_cli.theory.boundedness import proof as bounds_proof
from ecoepi_cli.theory.boundedness.balance import Balance
from ecoepi_cli.theory.boundedness.flows import Flows
from ecoepi_cli.theory.global_stability import (
    cascade,
    denominators,
    eventual_bounds,
    extinction,
    gaps,
    global_stability,
    lasalle,
    quadratic,
    repelling_boundary,
    search,
    volterra,
)
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.partial_proof import PartialProof
from ecoepi_cli.theory.global_stability.statements import TheoremWriter
from ecoepi_cli.theory.global_stability.target import Target

pytestmark = pytest.mark.fails_check
TWO = number(2)


def inside(owner, function):
    """Where a fault goes: the module or class in which the function is looked up, and its name there."""
    return owner, function.__name__


def result(change):
    """The fault that passes a function's result, unless that is None, through `change`."""

    def planted(original):
        def faulty(*arguments, **options):
            found = original(*arguments, **options)
            return None if found is None else change(found)

        return faulty

    return planted


def each(change):
    return result(lambda found: [change(item) for item in found])


def returns(value):
    return lambda _: lambda *_, **__: value


def in_step(**changes):
    """For a prover that yields its steps with their hypotheses."""
    return each(lambda found: found._replace(step=changed(found.step, **changes)))


def changed(step, **changes):
    return replace(step, **{name: change(getattr(step, name)) for name, change in changes.items()})


def in_threshold_factor(change):
    """For the multiple of R0 - 1 that a linear function's derivative is written as."""

    def faulty(step):
        if isinstance(step, Extinction) and step.by_reproduction_number:
            return replace(step, by_reproduction_number=change(step.by_reproduction_number))
        return step

    return result(faulty)


def doubled(formula):
    return mul(TWO, formula)


def halved_ceiling(ceiling):
    return ceiling._replace(values=[value / 2 for value in ceiling.values])


def doubled_ceiling(ceiling):
    return ceiling._replace(values=[2 * value for value in ceiling.values])


def whole_half_line(original):
    def interval(flows, variable, box):
        return original(flows, variable, box) if variable in flows.indices else (flows.zero, None)

    return interval


def last_value(_):
    return lambda values, region: values[-1:]


def over_itself(formula):
    return Div(Mul((formula, formula)), formula)


def halved_row(row):
    return [entry / 2 for entry in row]


IN_BOUNDS = {
    "exp ranges down to zero": ("bell", inside(extremes, extremes.interval), whole_half_line),
    "a bound is halved": (
        "prey",
        inside(comparison, comparison.crowding_bound),
        result(lambda found: found._replace(ceiling=halved_ceiling(found.ceiling))),
    ),
    "every guessed level passes": ("immigration", inside(crowding, crowding.falls_above), returns(True)),
    "the lesser root is the bound": (
        "allee",
        inside(comparison, comparison.crowding_bound),
        result(lambda found: found._replace(ceiling=found.ceiling._replace(values=found.ceiling.values[:1]))),
    ),
    "a supply is halved": (
        "prey",
        inside(Balance, Balance.supplies),
        result(lambda supplies: (supply._replace(amount=supply.amount / 2) for supply in supplies)),
    ),
    "the greatest decay is the least": ("sis", inside(names, names.undominated), last_value),
    "a weak assumption is taken as strict": (
        "culled",
        inside(bounds_proof, bounds_proof._strict_assumptions),
        returns(()),
    ),
    "a leak points inward": (
        "harvested",
        inside(bounds_proof, bounds_proof.rate_at_zero),
        result(lambda b: replace(b, status="inward")),
    ),
    "a face's rate is wrong": (
        "sir",
        inside(bounds_proof, bounds_proof.rate_at_zero),
        result(lambda b: replace(b, rate=doubled(b.rate))),
    ),
    "an escape is off its face": (
        "malthus",
        inside(bounds_proof, bounds_proof.escapes),
        each(lambda e: replace(e, absent=())),
    ),
    "a gain counts as a loss": ("malthus", inside(Flows, Flows.sign), returns(-1)),
    "a term is lost": ("sis", inside(Flows, Flows.combined), result(lambda terms: dict(list(terms.items())[1:]))),
}
IN_THEOREMS = {
    "exp ranges down to zero": ("damped", inside(extremes, extremes.interval), whole_half_line),
    "a weak assumption is taken as strict": (
        "refuge",
        inside(ProofContext, ProofContext.strict_assumptions.func),
        lambda _: (),
    ),
    "the whole form is called definite": (
        "rivals",
        inside(quadratic, quadratic._written_form),
        lambda original: lambda proof, block, whole, _, growths: original(proof, block, whole, whole, growths),
    ),
    "a limit equation may tend to zero": (
        "driven",
        inside(search, search.cascade_step),
        result(lambda found: found._replace(step=replace(found.step, repellers=()))),
    ),
    "hypotheses are dropped": ("sir", inside(Target, Target.pruned), returns([])),
    "the last hypothesis is dropped": (
        "rivals",
        inside(Target, Target.pruned),
        result(lambda hypotheses: hypotheses[:1]),
    ),
    "a strict hypothesis is weak": (
        "competition",
        inside(Target, Target.pruned),
        each(lambda hypothesis: hypothesis._replace(is_strict=False)),
    ),
    "a hypothesis is loosened": (
        "sei",
        inside(TheoremWriter, TheoremWriter._condition),
        result(lambda condition: replace(condition, right=mul(number(100), condition.right))),
    ),
    "a loss is counted twice": ("sei", inside(eventual_bounds, eventual_bounds.ceilings), result(doubled_ceiling)),
    "an estimate is not printed": ("sei", inside(EventualBounds, EventualBounds.estimates), returns(())),
    "an estimate is too small": (
        "sir",
        inside(EventualBounds, EventualBounds.estimates),
        result(lambda found: tuple(e._replace(value=mul(number(0.5), e.value)) for e in found)),
    ),
    "a comparison system is solved wrongly": (
        "vaccine",
        inside(eventual_bounds, eventual_bounds.inverse),
        each(halved_row),
    ),
    "a linear function's weight is wrong": ("sei", inside(extinction, extinction.inverse), each(halved_row)),
    "a linear function's derivative is wrong": (
        "sei",
        inside(extinction, extinction._written_step),
        result(lambda step: changed(step, derivative=doubled)),
    ),
    "a threshold is said to be strict": (
        "sei",
        inside(extinction, extinction._written_step),
        result(lambda step: replace(step, is_strict=True)),
    ),
    "the factor of R0 - 1 is wrong": (
        "sei",
        inside(TheoremWriter, TheoremWriter._with_reproduction_number),
        in_threshold_factor(doubled),
    ),
    "the factor of R0 - 1 is 0/0 at the threshold": (
        "sei",
        inside(TheoremWriter, TheoremWriter._with_reproduction_number),
        in_threshold_factor(over_itself),
    ),
    "a Volterra term has the wrong sign": ("sei", inside(gaps, gaps.volterra_term), result(neg)),
    "a bracket is off by one": (
        "sei",
        inside(volterra, volterra._written_bracket),
        result(lambda bracket: sub(bracket, ONE)),
    ),
    "a bracket is lost": ("sei", inside(volterra, volterra._brackets), result(lambda brackets: brackets[1:])),
    "a square is a fourth power": (
        "prey",
        inside(quadratic, quadratic.power),
        result(lambda square: power(square, TWO)),
    ),
    "a divided difference is wrong": (
        "prey",
        inside(quadratic, quadratic._divided_differences),
        each(lambda entry: 2 * entry),
    ),
    "no minor is looked at": ("competition", inside(quadratic, quadratic._prove_definite), returns([])),
    "the invariant set is not reached": ("prey", inside(lasalle, lasalle.deductions), result(lambda steps: steps[:1])),
    "the invariant set is reached at once": (
        "prey",
        inside(lasalle, lasalle.deductions),
        result(lambda steps: (steps[0]._replace(facts=sum((step.facts for step in steps), ())),)),
    ),
    "a divergence is wrong": ("holling", inside(search, search.dulac), in_step(divergence=doubled)),
    "a multiplier is wrong": ("holling", inside(search, search.dulac), in_step(multiplier=lambda b: mul(b, Sym("x")))),
    "a determinant is turned": ("holling", inside(search, search.dulac), in_step(determinant=neg)),
    "a trace is wrong": (
        "holling",
        inside(search, search.periodic_orbit),
        result(lambda found: found._replace(step=changed(found.step, divergence=doubled))),
    ),
    "the origin is overlooked": (
        "holling",
        inside(search, search.repellers),
        result(lambda found: found._replace(repellers=found.repellers[1:])),
    ),
    "a point on an axis is overlooked": (
        "holling",
        inside(search, search.repellers),
        result(lambda found: found._replace(repellers=found.repellers[:1])),
    ),
    "an invasion rate is wrong": (
        "holling",
        inside(repelling_boundary, repelling_boundary._invasions),
        each(lambda pair: (pair[0]._replace(growth=add(pair[0].growth, ONE)), pair[1])),
    ),
    "a limit is wrong": ("sir", inside(cascade, cascade._limit), result(doubled)),
    "a limit system is wrong": (
        "sir",
        inside(PartialProof, PartialProof.written_rates),
        result(lambda rates: tuple((state, doubled(rate)) for state, rate in rates)),
    ),
    "a state is forgotten": (
        "sir",
        inside(PartialProof, PartialProof.is_finished.fget),
        lambda _: property(lambda s: bool(s.limits)),
    ),
    "a coordinate is wrong": (
        "sir",
        inside(TheoremWriter, TheoremWriter._coordinates),
        result(lambda pairs: tuple((star, doubled(formula)) for star, formula in pairs)),
    ),
    "a prey lasts without a hypothesis": (
        "ratio",
        inside(denominators, denominators._with_persistent_total),
        each(lambda proof: replace(proof, hypotheses=())),
    ),
}


def plant(monkeypatch, place, fault):
    owner, name = place
    monkeypatch.setattr(owner, name, fault(getattr(owner, name)))


@pytest.mark.parametrize("fault", IN_BOUNDS)
def test_a_fault_in_the_bounds(monkeypatch, named, fault):
    name, *planted = IN_BOUNDS[fault]
    assert not bounds(named(name)).withheld
    plant(monkeypatch, *planted)
    found = bounds(named(name))
    assert found.withheld and not found.bounds and not found.steps and not found.escapes


@pytest.mark.parametrize("fault", IN_THEOREMS)
def test_a_fault_in_a_theorem(monkeypatch, named, fault):
    name, *planted = IN_THEOREMS[fault]
    plant(monkeypatch, *planted)
    found = global_stability(named(name))
    assert found.withheld
