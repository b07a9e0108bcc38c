"""Invariance of the non-negative orthant, and boundedness."""

from collections.abc import Collection, Iterator, Sequence

from ecoepi_cli.formula.expression import ZERO, Compare, Sym
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    ListItem,
    Notation,
    Paragraph,
    Status,
    TheoremBlock,
    cite,
    say,
    series,
    then,
)
from ecoepi_cli.render.views.view import Record, View, defined, definitions_cell, named_texts, texts
from ecoepi_cli.render.views.withheld import failure_data, withheld_note
from ecoepi_cli.theory.boundedness import Bounds, BoundStep, Escape


def _rate(name: str) -> Notation:
    return Notation("{}'", "{{{}}}'", (Sym(name),))


def _limit(name: str) -> Notation:
    return Notation("limsup {}", r"\limsup_{{t \to \infty}} {}", (Sym(name),))


def _invariance(found: Bounds) -> Iterator[Paragraph]:
    if found.withheld and not found.is_invariant:
        yield then("Nothing is claimed of the faces of the orthant.")
        return
    if tangent := [Sym(boundary.state) for boundary in found.boundaries if boundary.status == "zero"]:
        subject = "The rate of " if len(tangent) == 1 else "The rate of each of "
        yield then(subject, *series(tangent), " vanishes where that state is zero.")
    for boundary in (other for other in found.boundaries if other.status != "zero"):
        face = Equation(Sym(boundary.state), ZERO)
        outcome = {
            "inward": ", which is not negative.",
            "leaks": ", which can be negative, so solutions can leave through that face.",
        }.get(boundary.status, ", whose sign is not settled.")
        yield (
            then("Where ", face, ", ", Equation(_rate(boundary.state), boundary.rate), outcome)
            if boundary.rate
            else then("Where ", face, " its rate is undefined.")
        )


def _step(step: BoundStep) -> Paragraph:
    """Each sentence holds at all times: an earlier bound appears as a condition, not as a fact."""
    subject, rate = Sym(step.subject), Equation(_rate(step.subject), step.rate, "==" if step.is_exact else "<=")
    given = series(Compare(Sym(state), "<=", bound) for state, bound in step.given.items())
    if step.bound is None:
        keeps = " keeps its initial value " if step.is_exact else " never exceeds its initial value "
        return then("We have ", rate, ", so ", subject, keeps, step.limit, ".")
    falls: list[Inline] = [", so ", subject, " decreases whenever it exceeds "]
    if step.level:
        proviso = [" while ", *given] if given else []
        return then("We have ", rate, *falls, step.level, ", which is at most ", step.limit, *proviso, ".")
    if given:
        return then("While ", *given, ", we have ", rate, ", so ", subject, " then decreases above ", step.limit, ".")
    return then("We have ", rate, *falls, step.limit, ".")


def _limits(steps: Sequence[BoundStep], known: Collection[str] = ()) -> Iterator[Block]:
    """The bounds that the steps reach, and the names in them that are not yet `known`."""
    named = {name: formula for step in steps for name, formula in step.definitions.items() if name not in known}
    named |= {step.name: step.bound for step in steps if step.name and step.bound}
    starts = [
        Equation(step.limit, Notation("{}(0)", "{}(0)", (Sym(step.subject),))) for step in steps if not step.bound
    ]
    limits = [Equation(_limit(step.subject), step.limit, "<=") for step in steps]
    yield Formulas(limits, "," if named or starts else ".")
    if named or starts:
        yield from (then("where"), Formulas([*defined(named), *starts]))


def _proof(steps: Sequence[BoundStep]) -> Iterator[Block]:
    yield from map(_step, steps)
    if any(step.given for step in steps):
        yield then(
            "These steps hold with the earlier bounds enlarged: at first to cover the initial values, which shows "
            "boundedness, and for large times by as little as we please, which gives the upper limits."
        )


def _escape(escape: Escape, strict: Sequence[Compare]) -> Paragraph:
    state = Sym(escape.state)
    face = series(Equation(Sym(name), ZERO) for name in escape.absent)
    conditions = (*strict, *escape.conditions)
    start = ["If ", *series(conditions), ", some"] if conditions else ["Some"]
    reason: list[Inline] = [_rate(escape.state), " is positive for all large ", state]
    if escape.held:
        held, level = escape.held
        reason = ["a large ", state, " holds ", Sym(held), " near ", level, ", where ", state, " grows exponentially"]
    return then(*start, " solutions are not bounded: ", *(["on the face ", *face, ", "] if face else []), *reason, ".")


def _unproved(found: Bounds) -> Iterator[Block]:
    """What is known of the states that have no bound for all parameter values."""
    if later := [step for step in found.steps if step.is_conditional]:
        yield then("If ", *series((*found.strict, *found.assumptions)), ", all are bounded, with")
        yield from (*_limits(later), *_proof(later))
    yield from (_escape(escape, found.strict) for escape in found.escapes)


def _caveat(found: Bounds) -> str:
    return "" if found.is_smooth else " as long as they avoid the points where the rates are not smooth"


def _invariant(found: Bounds) -> str:
    leaks = any(boundary.status == "leaks" for boundary in found.boundaries)
    return "proved" if found.is_invariant else "fails" if leaks else "not proved"


def _bounded(found: Bounds) -> str:
    fails = any(not escape.conditions for escape in found.escapes)
    return "proved" if found.is_bounded else "fails" if fails else "not proved"


def _every_solution(found: Bounds) -> list[Inline]:
    if found.strict:
        return ["If ", *series(found.strict), ", every solution that stays non-negative has"]
    return ["Every solution that stays non-negative has"]


def _withheld(found: Bounds) -> Iterator[Block]:
    if found.withheld:
        yield then("A proof was found. ", *withheld_note(found.withheld))


def _missing(found: Bounds) -> list[Sym]:
    return [Sym(state) for state in found.model.states if state not in found.bounds]


def _document(found: Bounds) -> Iterator[Block]:
    leaking = [Equation(Sym(boundary.state), ZERO) for boundary in found.boundaries if boundary.status == "leaks"]
    outcome: list[Inline] = [f" Solutions stay non-negative{_caveat(found)}."] if found.is_invariant else []
    outcome += [" Solutions can leave through ", *series(leaking), "."] if leaking else []
    head = say("Invariance of the non-negative orthant: ", Status(_invariant(found)), ".", *outcome)
    yield ListItem([head, *_invariance(found)])
    status: list[Inline] = [Status(_bounded(found))]
    if _bounded(found) == "not proved":
        is_open = not found.assumptions and not found.escapes
        status += [" for ", *series(_missing(found)), ", which does not mean that it fails" * is_open]
    blocks: list[Block] = []
    if steps := [step for step in found.steps if not step.is_conditional]:
        blocks += [then(*_every_solution(found)), *_limits(steps), *_proof(steps)]
    if found.is_bounded and found.is_invariant:
        blocks.append(then("The region in which these bounds hold is positively invariant."))
    yield ListItem([say("Boundedness: ", *status, "."), *blocks, *_unproved(found), *_withheld(found)])


def paper(found: Bounds, met: Collection[str] = ()) -> Iterator[Block]:
    """Yields a proposition with its proof, or as much of one as was proved. The names in `met` are defined already."""
    steps, invariance = [step for step in found.steps if not step.is_conditional], list(_invariance(found))
    if found.is_invariant:
        invariance.append(then("So the non-negative orthant is invariant", cite("thieme2003"), "."))
    if found.is_invariant and found.is_bounded:
        start: list[Inline] = ["If ", *series(found.strict), ", solutions"] if found.strict else ["Solutions"]
        claim = then(*start, f" that start non-negative stay non-negative and bounded{_caveat(found)}, with")
        region = then("The region in which these bounds hold is positively invariant.")
        yield TheoremBlock([claim, *_limits(steps, met), region], [*invariance, *_proof(steps)], "bounds")
        return
    yield from (say(*invariance[0].text), *invariance[1:])
    if steps:
        yield from (say(*_every_solution(found)), *_limits(steps), *_proof(steps))
    if (missing := _missing(found)) and _bounded(found) != "fails":
        verb = " is" if len(missing) == 1 else " are"
        yield say("We have not proved that ", *series(missing), verb, " bounded for all values of the parameters.")
    yield from _unproved(found)


def data(found: Bounds) -> Record:
    """Returns the result for JSON."""
    return {
        "invariant": _invariant(found),
        "bounded": _bounded(found),
        "smooth": found.is_smooth,
        "faces": [
            {"state": boundary.state, "rate": boundary.rate and to_text(boundary.rate), "status": boundary.status}
            for boundary in found.boundaries
        ],
        "bounds": named_texts(found.bounds),
        "region": texts(found.region),
        "bounded_if": texts(found.assumptions),
        "strict": texts(found.strict),
        "withheld": found.withheld and failure_data(found.withheld),
        "conditional_bounds": named_texts(found.conditional),
        "escapes": [
            {"state": escape.state, "absent": list(escape.absent), "if": texts(escape.conditions)}
            for escape in found.escapes
        ],
        "definitions": named_texts(found.definitions),
        "initial_values": {step.name: step.subject for step in found.steps if step.bound is None},
        "steps": [
            {
                "subject": step.subject,
                "rate_at_most": to_text(step.rate),
                "while": [f"{state} <= {to_text(bound)}" for state, bound in step.given.items()],
                "if": texts(found.assumptions if step.is_conditional else ()),
                "name": step.name,
                "bound": step.bound and to_text(step.bound),
            }
            for step in found.steps
        ],
    }


def records(found: Bounds) -> Iterator[Record]:
    """Yields a row for each state."""
    definitions = definitions_cell(named_texts(found.definitions))
    for boundary in found.boundaries:
        bound = to_text(found.bounds[boundary.state]) if boundary.state in found.bounds else "not proved"
        yield {"state": boundary.state, "face": boundary.status, "bound": bound, "definitions": definitions}


BOUNDS = View(_document, data, records, paper)
