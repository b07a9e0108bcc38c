"""Gathers the terms of a model into flows, with one flow of each kind between two compartments."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import (
    ZERO,
    Add,
    Sym,
    add,
    definitions_used,
    expand_definitions,
    number,
    sub,
    substitute,
)
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.compartments.matching import TermMatching
from ecoepi_cli.theory.compartments.mismatches import find_mismatches
from ecoepi_cli.theory.compartments.results import Compartments, Flow, FlowKind
from ecoepi_cli.theory.compartments.terms import Summand, collected, negated

_MOST_LETS_TRIED = 30  # each trial pairs all the terms anew


@accepts(ModelKind.ORDINARY)
def compartments(model: Model, values: Mapping[str, Fraction] | None = None) -> Compartments:
    """Reads the equations as flows.

    Args:
        model: Its `let` names stay in the rates, unless one hides a flow.
        values: Are put in after the terms are paired, so that two rates of equal value are not taken for one.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.model_reader import read_model
    >>> from ecoepi_cli.reading.yaml_nodes import parse_yaml
    >>> entry = "equations: {S: -beta*S*I, I: beta*S*I - (gamma + mu)*I, R: gamma*I}"
    >>> for flow in compartments(read_model("example", parse_yaml(entry, "example.yaml"))).flows:
    ...     print(flow.source, flow.target, to_text(flow.rate))
    S I beta*S*I
    I R gamma*I
    I None mu*I
    """
    matching = _best_matching(model)
    flows = [*_paired_flows(matching), *_unpaired_flows(matching)]
    order = {state: index for index, state in enumerate((None, *model.states))}
    flows.sort(key=lambda flow: (list(FlowKind).index(flow.kind), order[flow.source], order[flow.target]))
    found = Compartments(model, tuple(flows), tuple(find_mismatches(matching)))
    return _at_values(found, values) if values else found


def _best_matching(model: Model) -> TermMatching:
    """Writes out just those `let` names that hide a link, as k = gamma + mu hides recovery in -k*I."""
    best = TermMatching(model, model.equations)
    for name in list(definitions_used(model.lets, *model.equations.values()))[:_MOST_LETS_TRIED]:
        if not any(best.drivers(gain) for gain in best.gains):
            break
        for opened in ({name: model.lets[name]}, definitions_used(model.lets, Sym(name))):
            equations = {state: expand_definitions(equation, opened) for state, equation in best.equations.items()}
            if equations == best.equations:
                continue
            trial = TermMatching(model, equations)
            if trial.links > best.links:
                best = trial
    return best


def _paired_flows(matching: TermMatching) -> Iterator[Flow]:
    arrows = dict.fromkeys((pairing.kind, pairing.source, pairing.target) for pairing in matching.pairings)
    for kind, source, target in arrows:
        gains: list[Summand] = []
        losses: list[Summand] = []
        for pairing in matching.pairings:
            if (pairing.kind, pairing.source, pairing.target) == (kind, source, target):
                gains += pairing.gains
                losses += pairing.losses
        gain = matching.written(gains)
        loss = gain if kind is FlowKind.TRANSFER else negated(matching.written(losses))
        if collected(sub(loss, gain)) == ZERO:  # x*y and y*x are one label
            gain = loss
        yield Flow(kind, source, target, loss, gain)


def _unpaired_flows(matching: TermMatching) -> Iterator[Flow]:
    for state in matching.model.states:
        growth = _net_growth(matching, state)
        gains_by_source: dict[str | None, list[Summand]] = defaultdict(list)
        for gain in matching.gains:
            if gain.state == state and gain not in growth:
                gains_by_source[_producer(matching, gain)].append(gain)
        if growth:
            gains_by_source[None] += growth
        for source, gains in gains_by_source.items():
            kind = FlowKind.PRODUCTION if source else FlowKind.INFLOW
            yield Flow(kind, source, state, ZERO, matching.written(gains))

        losses = [loss for loss in matching.losses if loss.state == state and loss not in growth]
        remainders = [rest for source, rest in matching.remainders if source == state]
        outflow = add(negated(matching.written(losses)), *remainders)
        if outflow != ZERO:
            yield Flow(FlowKind.OUTFLOW, state, None, outflow, ZERO)


def _net_growth(matching: TermMatching, state: str) -> list[Summand]:
    """The terms of each product such as r*x*(x - m), which has both signs and is one law of growth."""
    is_sum = isinstance(matching.equations[state], Add)
    products = defaultdict(list)
    for term in matching.terms:
        if term.state == state:
            products[min(term.choices) if is_sum else ()].append(term)
    growth = []
    for terms in products.values():
        gains = [term for term in terms if term in matching.gains]
        if any(_producer(matching, gain) and state not in matching.drivers(gain) for gain in gains):
            continue
        losses = [term for term in terms if term in matching.losses]
        if gains and losses and len(gains) + len(losses) == len(terms):
            growth += terms
    return growth


def _producer(matching: TermMatching, gain: Summand) -> str | None:
    """The one other state that brings this gain about, if there is one."""
    drivers = matching.drivers(gain)
    others = drivers - {gain.state}
    if len(others) != 1 or gain in matching.births:
        return None
    (other,) = others
    if gain.state in drivers and (Sym(other), 1) not in gain.powers:  # births mu*N, where N = S + I
        return None
    return other


def _at_values(found: Compartments, values: Mapping[str, Fraction]) -> Compartments:
    """Puts the values in, and drops the flows that then vanish."""
    numbers = {name: number(value) for name, value in values.items() if name in found.model.parameters}
    try:
        model = found.model.substitute_parameters(numbers)
        for name in model.lets:
            if expand_definitions(Sym(name), model.lets) == ZERO:
                numbers[name] = ZERO
        flows = []
        for flow in found.flows:
            flows.append(flow._replace(loss=substitute(flow.loss, numbers), gain=substitute(flow.gain, numbers)))
        mismatches = []
        for each in found.mismatches:
            mismatches.append(each._replace(loss=substitute(each.loss, numbers), gain=substitute(each.gain, numbers)))
    except ZeroDivisionError:
        raise InputError("the values make a rate divide by zero") from None
    return Compartments(
        model,
        tuple(flow for flow in flows if flow.loss != ZERO or flow.gain != ZERO),
        tuple(each for each in mismatches if each.loss != each.gain),
    )
