"""Whether a point without a linearisation attracts: with values, and in symbols."""

from collections.abc import Iterable, Iterator, Sequence

from ecoepi_cli.formula.expression import Sym, join
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.document import (
    Block,
    Inline,
    Label,
    ListItem,
    Status,
    TheoremBlock,
    Vector,
    cite,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.singular_proofs import extinction_proof, growing_state_sentence, proof_in_proportions
from ecoepi_cli.render.views.view import Record, named_texts, starred
from ecoepi_cli.theory.singular_points import (
    Approach,
    FiniteTimeExtinction,
    GrowingState,
    ProofInProportions,
    SufficientConditions,
    SymbolicApproach,
)

# By whether the ray draws nearby directions towards itself.
_ALONG_RAY = {
    True: template("Along {ray} the growth rate is {rate}, and nearby directions turn towards this ray."),
    False: template("Along {ray} the growth rate is {rate}, and some nearby directions turn away from this ray."),
    None: template("Along {ray} the growth rate is {rate}."),
}
# By the verdict, and by which nearby solutions tend to the point.
_NOT_STABLE = {
    ("unstable", "sector"): template("{point} is {verdict}, but it attracts an open set of positive solutions."),
    ("unstable", "none"): template("{point} is {verdict}, and it attracts no open set of positive solutions."),
    ("unstable", "undecided"): template(
        "{point} is {verdict}; whether some open set of solutions tends to it is undecided."
    ),
    ("undecided", "sector"): template(
        "The stability of {point} is {verdict}, but it attracts an open set of positive solutions."
    ),
    ("undecided", "none"): template(
        "The stability of {point} is {verdict}, and it attracts no open set of positive solutions."
    ),
    ("undecided", "undecided"): template("The stability of {point} is {verdict}."),
}


def approach_blocks(name: str, approach: Approach) -> Iterator[Block]:
    """The verdict at given values, and the directions on which it rests."""
    point = Label(name)
    verdict = Status(approach.verdict)
    if approach.verdict == "stable":
        yield say(*_attracts_all(point))
    else:
        yield say(*text(_NOT_STABLE[approach.verdict, approach.basin], point=point, verdict=verdict))
    if approach.verdict == "stable" or approach.basin == "sector":
        yield from _extinction(approach.extinct)
    if approach.directions and approach.basin != "none":
        yield then(*_rays_lead(point, approach.directions[0].shares, len(approach.directions)))
        for ray in approach.directions:
            direction = Vector(tuple(ray.shares.values()))
            yield then(*text(_ALONG_RAY[ray.draws_others], ray=direction, rate=ray.rate))


def _attracts_all(point: Label) -> list[Inline]:
    return text(
        "{point} is {verdict}: it attracts all nearby non-negative solutions.", point=point, verdict=Status("stable")
    )


def _extinction(states: Sequence[str]) -> Iterator[Block]:
    if states:
        sentence = counted(
            "Along these solutions, {states} reaches zero in finite time, since it enters a loss term with an "
            "exponent below 1.",
            "Along these solutions, {states} reach zero in finite time, since each enters a loss term with an "
            "exponent below 1.",
            len(states),
            states=series(map(Sym, states)),
        )
        yield then(*sentence)


def _rays_lead(point: Label, absent_states: Iterable[str], ray_count: int) -> list[Inline]:
    return counted(
        "Near {point}, the leading terms of the equations for {states} form a homogeneous system, whose only invariant "
        "ray is as follows.",
        "Near {point}, the leading terms of the equations for {states} form a homogeneous system, whose invariant rays "
        "are as follows.",
        ray_count,
        point=point,
        states=Vector(tuple(map(Sym, absent_states))),
    )


def approach_data(approach: Approach) -> Record:
    """Returns the keys that such a point's JSON has beside its verdict."""
    directions = [
        {"shares": dict(ray.shares), "rate": ray.rate, "attracting": ray.draws_others} for ray in approach.directions
    ]
    return {"basin": approach.basin, "directions": directions, "extinct_in_finite_time": list(approach.extinct)}


def symbolic_approach_blocks(approach: SymbolicApproach, model: Model, with_verdict: bool = True) -> Iterator[Block]:
    """What is proved of the point in symbols. Without `with_verdict`, only what a linearisation does not show."""
    if isinstance(approach.proof, ProofInProportions):
        return  # it has a proposition of its own
    if approach.directions:
        yield from _symbolic_rays(approach, model)
    if approach.directions and with_verdict and (approach.stable_if or approach.unstable_if):
        method = text(
            "The conditions that follow come from this homogeneous system and from the Jacobian in any remaining "
            "variables; terms of higher order do not upset their asymptotic stability{citation}.",
            citation=cite("rosier1992"),
        )
        yield then(*method)
    yield from _conclusions(approach, model, with_verdict)
    if with_verdict and isinstance(approach.proof, GrowingState):
        yield then(*growing_state_sentence(approach.proof, Label(approach.name)))


def singular_proposition(approach: SymbolicApproach, model: Model) -> Iterator[Block]:
    """The conditions as a proposition, if they come with a proof in proportions."""
    if not isinstance(approach.proof, ProofInProportions):
        return
    point = Label(approach.name)
    statement = list(_conclusions(approach, model, with_verdict=True))
    if len(statement) > 1:
        lead = then(*text("The following hold at the singular point {point}.", point=point))
        statement = [lead, *(ListItem([conclusion]) for conclusion in statement)]
    proof = list(proof_in_proportions(approach.proof, point, model))
    yield TheoremBlock(statement, proof, approach.name)
    if approach.sector_if:
        meaning = text(
            "In the last case, {states} die out together from some positive initial values near {point}.",
            states=series(map(Sym, approach.proof.leading)),
            point=point,
        )
        yield say(*meaning)


def extinction_proposition(approach: SymbolicApproach, proof: FiniteTimeExtinction, model: Model) -> Iterator[Block]:
    """What a linearisation does not show, as a proposition: a prey can be driven to zero in finite time."""
    point = Label(approach.name)
    prey = Sym(proof.prey)
    attracts = text("{point} attracts an open set of positive solutions, even if it is unstable.", point=point)
    statement = [
        then(*text("Extinction in finite time is possible.")),
        then(*_under_conditions(attracts, approach.sector_if, model)),
        then(*text("Along these solutions, {prey} reaches zero in finite time.", prey=prey)),
    ]
    yield TheoremBlock(statement, list(extinction_proof(proof, point, model)), f"extinction-{approach.name}")
    meaning = text(
        "Thus {prey} cannot recover once it is scarce enough in comparison with {predator} near {point}.",
        prey=prey,
        predator=Sym(proof.predator),
        point=point,
    )
    yield say(*meaning)


def _conclusions(approach: SymbolicApproach, model: Model, with_verdict: bool) -> Iterator[Block]:
    point = Label(approach.name)
    if with_verdict and approach.stable_if:
        yield then(*_under_conditions(_attracts_all(point), approach.stable_if, model))
    if with_verdict and approach.unstable_if:
        if approach.is_repelling:
            statement = text(_NOT_STABLE["unstable", "none"], point=point, verdict=Status("unstable"))
        else:
            statement = text("{point} is {verdict}.", point=point, verdict=Status("unstable"))
        yield then(*_under_conditions(statement, approach.unstable_if, model))
    if approach.sector_if:
        statement = text("{point} attracts an open set of positive solutions, even if it is unstable.", point=point)
        yield then(*_under_conditions(statement, approach.sector_if, model))
        yield from _extinction(approach.extinct)
    if with_verdict and not approach.stable_if and not approach.unstable_if:
        sentence = text(
            "For general parameter values, the stability of {point} is {verdict}.",
            point=point,
            verdict=Status("undecided"),
        )
        yield then(*sentence)


def _under_conditions(statement: list[Inline], cases: SufficientConditions, model: Model) -> list[Inline]:
    """The statement, which starts with the name of a point, given that any one of the cases holds."""
    if () in cases:  # a case with no condition always holds
        return statement
    conditions, *alternatives = [series(starred(condition, model) for condition in case) for case in cases]
    for alternative in alternatives:
        conditions = text("{conditions}, or if {alternative}", conditions=conditions, alternative=alternative)
    return text("If {conditions}, then {statement}", conditions=conditions, statement=statement)


def _symbolic_rays(approach: SymbolicApproach, model: Model) -> Iterator[Block]:
    yield say(*_rays_lead(Label(approach.name), approach.directions[0].entries, len(approach.directions)))
    for ray in approach.directions:
        direction = Vector(tuple(starred(entry, model) for entry in ray.entries.values()))
        rate = starred(ray.rate, model)
        if ray.is_certain:
            sentence = text(_ALONG_RAY[None], ray=direction, rate=rate)
        else:
            sentence = text(
                "Along {ray}, if this direction is non-negative, the growth rate is {rate}.", ray=direction, rate=rate
            )
        yield then(*sentence)


def symbolic_approach_data(approach: SymbolicApproach) -> Record:
    """Returns one key for a row's JSON. Each list holds conditions of which any one is enough."""
    directions = [{"direction": named_texts(ray.entries), "rate": to_text(ray.rate)} for ray in approach.directions]
    return {
        "approach": {
            "stable_if_any": _case_texts(approach.stable_if),
            "unstable_if_any": _case_texts(approach.unstable_if),
            "attracts_open_set_if_any": _case_texts(approach.sector_if),
            "directions": directions,
        }
    }


def _case_texts(cases: SufficientConditions) -> list[str]:
    return [to_text(join("and", case)) if case else "True" for case in cases]
