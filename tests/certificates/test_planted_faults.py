"""Each fault is planted in a prover, and the checker alone must keep its result from being given."""

from dataclasses import replace
from importlib import import_module

import pytest

from ecoepi_cli.formula.expression import ONE, Div, Mul, Sym, add, mul, neg, number, power, sub
from ecoepi_cli.theory.boundedness import bounds
from ecoepi_cli.theory.global_stability import global_stability

pytestmark = pytest.mark.fails_check
TWO = number(2)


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
    "exp ranges down to zero": ("bell", "boundedness.extremes:_interval", whole_half_line),
    "a bound is halved": (
        "prey",
        "boundedness.comparison:crowded",
        result(lambda found: found._replace(ceiling=halved_ceiling(found.ceiling))),
    ),
    "every guessed level passes": ("immigration", "boundedness.crowding:falls_above", returns(True)),
    "the lesser root is the bound": (
        "allee",
        "boundedness.comparison:crowded",
        result(lambda found: found._replace(ceiling=found.ceiling._replace(values=found.ceiling.values[:1]))),
    ),
    "a supply is halved": (
        "prey",
        "boundedness.balance:Balance.supplies",
        result(lambda supplies: ((supply / 2, is_held) for supply, is_held in supplies)),
    ),
    "the greatest decay is the least": ("sis", "boundedness.steps:undominated", last_value),
    "a weak assumption is taken as strict": ("culled", "boundedness.region:_strict_assumptions", returns(())),
    "a leak points inward": (
        "harvested",
        "boundedness.region:_boundary",
        result(lambda b: replace(b, status="inward")),
    ),
    "a face's rate is wrong": (
        "sir",
        "boundedness.region:_boundary",
        result(lambda b: replace(b, rate=doubled(b.rate))),
    ),
    "an escape is off its face": ("malthus", "boundedness.region:escapes", each(lambda e: replace(e, absent=()))),
    "a gain counts as a loss": ("malthus", "boundedness.flows:Flows.sign", returns(-1)),
    "a term is lost": ("sis", "boundedness.flows:Flows.combined", result(lambda terms: dict(list(terms.items())[1:]))),
}
IN_THEOREMS = {
    "exp ranges down to zero": ("damped", "boundedness.extremes:_interval", whole_half_line),
    "a weak assumption is taken as strict": (
        "refuge",
        "global_stability.ground:Ground.strict_assumptions",
        lambda _: (),
    ),
    "the whole form is called definite": (
        "rivals",
        "global_stability.quadratic:_written_form",
        lambda original: lambda stage, block, whole, _, growths: original(stage, block, whole, whole, growths),
    ),
    "a limit equation may tend to zero": (
        "driven",
        "global_stability.search:settling",
        result(lambda found: (replace(found[0], repellers=()), found[1])),
    ),
    "hypotheses are dropped": ("sir", "global_stability.target:Target.pruned", returns([])),
    "the last hypothesis is dropped": (
        "rivals",
        "global_stability.target:Target.pruned",
        result(lambda needs: needs[:1]),
    ),
    "a strict hypothesis is weak": (
        "competition",
        "global_stability.target:Target.pruned",
        each(lambda need: need._replace(is_strict=False)),
    ),
    "a hypothesis is loosened": (
        "sei",
        "global_stability.statements:Author._condition",
        result(lambda condition: replace(condition, right=mul(number(100), condition.right))),
    ),
    "a loss is counted twice": ("sei", "global_stability.envelope:ceilings", result(doubled_ceiling)),
    "an estimate is not printed": ("sei", "global_stability.envelope:Envelope.estimates", returns(())),
    "an estimate is too small": (
        "sir",
        "global_stability.envelope:Envelope.estimates",
        result(lambda found: tuple(e._replace(value=mul(number(0.5), e.value)) for e in found)),
    ),
    "a comparison system is solved wrongly": ("vaccine", "global_stability.envelope:inverse", each(halved_row)),
    "a linear function's weight is wrong": ("sei", "global_stability.extinction:inverse", each(halved_row)),
    "a linear function's derivative is wrong": (
        "sei",
        "global_stability.extinction:_written",
        result(lambda step: changed(step, derivative=doubled)),
    ),
    "a threshold is said to be strict": (
        "sei",
        "global_stability.extinction:_written",
        result(lambda step: replace(step, is_strict=True)),
    ),
    "the factor of R0 - 1 is wrong": (
        "sei",
        "global_stability.statements:Author._by_number",
        result(lambda step: changed(step, by_number=doubled) if getattr(step, "by_number", None) else step),
    ),
    "the factor of R0 - 1 is 0/0 at the threshold": (
        "sei",
        "global_stability.statements:Author._by_number",
        result(lambda step: changed(step, by_number=over_itself) if getattr(step, "by_number", None) else step),
    ),
    "a Volterra term has the wrong sign": ("sei", "global_stability.gaps:volterra_term", result(neg)),
    "a bracket is off by one": ("sei", "global_stability.volterra:_bracket", result(lambda bracket: sub(bracket, ONE))),
    "a bracket is lost": ("sei", "global_stability.volterra:_brackets", result(lambda brackets: brackets[1:])),
    "a square is a fourth power": (
        "prey",
        "global_stability.quadratic:power",
        result(lambda square: power(square, TWO)),
    ),
    "a divided difference is wrong": ("prey", "global_stability.quadratic:_differences", each(lambda entry: 2 * entry)),
    "no minor is looked at": ("competition", "global_stability.quadratic:_definite", returns([])),
    "the invariant set is not reached": (
        "prey",
        "global_stability.quadratic:deductions",
        result(lambda steps: steps[:1]),
    ),
    "the invariant set is reached at once": (
        "prey",
        "global_stability.quadratic:deductions",
        result(lambda steps: (steps[0]._replace(facts=sum((step.facts for step in steps), ())),)),
    ),
    "a divergence is wrong": ("holling", "global_stability.search:dulac", in_step(divergence=doubled)),
    "a multiplier is wrong": (
        "holling",
        "global_stability.search:dulac",
        in_step(multiplier=lambda b: mul(b, Sym("x"))),
    ),
    "a determinant is turned": ("holling", "global_stability.search:dulac", in_step(determinant=neg)),
    "a trace is wrong": (
        "holling",
        "global_stability.search:cycle",
        result(lambda found: found._replace(step=changed(found.step, divergence=doubled))),
    ),
    "the origin is overlooked": ("holling", "global_stability.search:repellers", result(lambda r: (r[0][1:], r[1]))),
    "a point on an axis is overlooked": (
        "holling",
        "global_stability.search:repellers",
        result(lambda r: (r[0][:1], r[1])),
    ),
    "an invasion rate is wrong": (
        "holling",
        "global_stability.persistence:_invasions",
        each(lambda pair: (pair[0]._replace(growth=add(pair[0].growth, ONE)), pair[1])),
    ),
    "a limit is wrong": ("sir", "global_stability.cascade:_limit", result(doubled)),
    "a limit system is wrong": (
        "sir",
        "global_stability.stage:Stage.written",
        result(lambda rates: tuple((state, doubled(rate)) for state, rate in rates)),
    ),
    "a state is forgotten": (
        "sir",
        "global_stability.stage:Stage.is_finished",
        lambda _: property(lambda s: bool(s.limits)),
    ),
    "a coordinate is wrong": (
        "sir",
        "global_stability.statements:Author._coordinates",
        result(lambda pairs: tuple((star, doubled(formula)) for star, formula in pairs)),
    ),
    "a prey lasts without a hypothesis": (
        "ratio",
        "global_stability.regularity:_protections",
        each(lambda stage: replace(stage, needs=())),
    ),
}


def plant(monkeypatch, place, fault):
    module, _, path = place.partition(":")
    owner = import_module(f"ecoepi_cli.theory.{module}")
    *classes, name = path.split(".")
    for part in classes:
        owner = getattr(owner, part)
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
