"""What the centre manifold says of a point with a simple zero eigenvalue."""

from collections.abc import Iterator
from fractions import Fraction

from ecoepi_cli.formula.expression import Sym, mul, number, power
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import Block, Inline, Label, Notation, Status, cite, say, text, then
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.numeric_phrases import short_fraction
from ecoepi_cli.render.views.roles import named_equilibrium, outcome
from ecoepi_cli.render.views.view import Record
from ecoepi_cli.theory.at_values import HIGHEST_ORDER, CentreFlow, FlowObstacle, Point

_JSON_REASONS = {
    FlowObstacle.NOT_EXACT: "not exact",
    FlowObstacle.FLAT: "flat",
    FlowObstacle.NOT_INVARIANT: "not invariant",
}
_UNDECIDED = {
    FlowObstacle.NOT_EXACT: template(
        "The rates were solved numerically, so the flow on its centre manifold is not known exactly, and its "
        "stability is {undecided}."
    ),
    FlowObstacle.FLAT: template(
        "The flow on its centre manifold vanishes up to order {order}, and its stability is {undecided}."
    ),
    FlowObstacle.NOT_INVARIANT: template(
        "Solutions leave {point} only with a negative variable, but they are not proved to stay non-negative. Its "
        "stability is {undecided}."
    ),
}


def centre_flow_blocks(model: Model, point: Point) -> Iterator[Block]:
    """Yields the flow on the centre manifold, the verdict, and what that means for the populations."""
    flow = point.centre_flow
    if flow is None:
        return
    opening = text(
        "At the {equilibrium}, zero is a simple eigenvalue and any others have negative real parts.",
        equilibrium=named_equilibrium(model, point.name, point.support),
    )
    yield say(*opening)
    if flow.order:
        yield then(*_flow_sentence(model, point, flow))
    name = Label(point.name)
    if flow.obstacle:
        yield then(*text(_UNDECIDED[flow.obstacle], point=name, order=HIGHEST_ORDER, undecided=Status("undecided")))
    elif flow.stable:
        yield from _stable_blocks(model, point, flow)
    else:
        sentence = text(
            "So {point} is {unstable}: some non-negative solutions that start arbitrarily near it move away, slowly "
            "at first.",
            point=name,
            unstable=Status("unstable"),
        )
        yield then(*sentence)
        if flow.attracts:
            yield then(*text("Yet an open set of positive solutions tends to it."))


def _flow_sentence(model: Model, point: Point, flow: CentreFlow) -> list[Inline]:
    is_absent = flow.state not in point.support
    variable = Sym(flow.state if is_absent else model.namer().new_stem("u", "v", "w"))
    monomial = power(variable, number(flow.order))
    term: Inline = Notation("{} {}", r"{}\, {}", (float(flow.coefficient), monomial))
    if isinstance(flow.coefficient, Fraction) and short_fraction(flow.coefficient):
        term = mul(number(flow.coefficient), monomial)
    equation = Notation("{}' = {} + ...", r"{}' = {} + \cdots", (variable, term))
    citation = cite("carr1981")
    if is_absent:
        return text(
            "The flow on its centre manifold{citation} is {equation} near zero.", citation=citation, equation=equation
        )
    return text(
        "On its centre manifold{citation}, the deviation {variable} of {state} from its equilibrium value satisfies "
        "{equation} near zero.",
        citation=citation,
        variable=variable,
        state=Sym(flow.state),
        equation=equation,
    )


def _stable_blocks(model: Model, point: Point, flow: CentreFlow) -> Iterator[Block]:
    if flow.needs_region:
        sentence = text(
            "Where this flow leads away, it lies outside the feasible region, which no solution leaves. So {point} is "
            "locally asymptotically {stable} for initial values in that region: from nearby, {outcome}.",
            point=Label(point.name),
            stable=Status("stable"),
            outcome=outcome(model, point.support),
        )
        yield then(*sentence)
        return
    if flow.needs_non_negative:
        yield then(*text("Where this flow leads away, a variable is negative, so no non-negative solution follows it."))
    sentence = text(
        "So {point} is locally asymptotically {stable} for non-negative initial values: from nearby, {outcome}. The "
        "approach is in general slower than exponential.",
        point=Label(point.name),
        stable=Status("stable"),
        outcome=outcome(model, point.support),
    )
    yield then(*sentence)


def centre_flow_data(flow: CentreFlow) -> Record:
    """Returns the JSON. `stable` is null where it is undecided, and there is then a `reason`."""
    record: Record = {"stable": flow.stable}
    if flow.order:
        record |= {"state": flow.state, "order": flow.order, "coefficient": float(flow.coefficient)}
    if flow.obstacle:
        record["reason"] = _JSON_REASONS[flow.obstacle]
    return record
