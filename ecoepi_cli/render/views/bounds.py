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
    Vector,
    cite,
    counted,
    say,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.feasible_region import region_data, region_proof, verdict_on_region
from ecoepi_cli.render.views.global_sentences import kept_from_zero, primed
from ecoepi_cli.render.views.view import Record, View, defined, definitions_cell, named_texts, texts
from ecoepi_cli.render.views.withheld import failure_data, withheld_note
from ecoepi_cli.theory.boundedness import Bounds, BoundStep, Escape
from ecoepi_cli.theory.global_stability import PersistentTotal

_MOST_CONDITIONS_IN_BRACES = 2  # a set in braces cannot be broken, and more would not fit a column
_PROVED = template("proved")
_FAILS = template("fails")
_NOT_PROVED = template("not proved")


# Positivity


def _zeros(found: Bounds, status: str) -> list[Inline]:
    """Returns "x = 0 and y = 0" for the states whose rates at zero have this status."""
    return series(Equation(Sym(each.state), ZERO) for each in found.boundaries if each.status == status)


def _rates_at_zero(found: Bounds) -> Iterator[Block]:
    if found.withheld and not found.is_orthant_invariant:
        yield then(*text("Nothing is claimed of the boundary of the orthant."))
        return
    if all(boundary.status == "zero" for boundary in found.boundaries):
        yield then(*text("The rate of each variable vanishes where that variable is zero."))
        return
    rows = []
    for boundary in found.boundaries:
        state = Sym(boundary.state)
        rate = ZERO if boundary.status == "zero" else boundary.rate
        if rate:
            rows.append(Equation(Notation("{}'|({} = 0)", "{{{}}}'|_{{{} = 0}}", (state, state)), rate))
    if rows:
        yield then(*text("On the boundary of the non-negative orthant,"))
        yield Formulas(rows)
    if found.is_orthant_invariant:
        yield then(*text("None of these rates is negative there."))
    if _zeros(found, "leaks"):
        sentence = text(
            "The rate can be negative at {zeros}, so solutions can leave the orthant.", zeros=_zeros(found, "leaks")
        )
        yield then(*sentence)
    if _zeros(found, _NOT_PROVED):
        yield then(*text("At {zeros} the rate is undefined, or its sign is open.", zeros=_zeros(found, _NOT_PROVED)))


def _stay_non_negative(found: Bounds) -> list[Inline]:
    if found.is_smooth:
        return text("Solutions stay non-negative.")
    return text("Solutions stay non-negative as long as they avoid the points where the rates are not smooth.")


# Upper bounds


def _step(step: BoundStep) -> Paragraph:
    """Each sentence holds at all times: an earlier bound appears as a condition, not as a fact."""
    subject = Sym(step.subject)
    rate = Equation(primed(subject), step.rate, "==" if step.is_exact else "<=")
    given = series(Compare(Sym(state), "<=", bound) for state, bound in step.given.items())
    if step.bound is None and step.is_exact:
        pattern = template("We have {rate}, so {subject} keeps its initial value {limit}.")
    elif step.bound is None:
        pattern = template("We have {rate}, so {subject} never exceeds its initial value {limit}.")
    elif step.level and given:
        pattern = template(
            "We have {rate}, so {subject} decreases whenever it exceeds {level}, which is at most {limit} "
            "while {given}."
        )
    elif step.level:
        pattern = template(
            "We have {rate}, so {subject} decreases whenever it exceeds {level}, which is at most {limit}."
        )
    elif given:
        pattern = template("While {given}, we have {rate}, so {subject} decreases whenever it exceeds {limit}.")
    else:
        pattern = template("We have {rate}, so {subject} decreases whenever it exceeds {limit}.")
    return then(*text(pattern, rate=rate, subject=subject, limit=step.limit, level=step.level or ZERO, given=given))


def _upper_limit(step: BoundStep) -> Inline:
    subject = Sym(step.subject)
    if step.limit == ZERO:
        return Equation(Notation("lim {}", r"\lim_{{t \to \infty}} {}", (subject,)), ZERO)
    return Equation(Notation("limsup {}", r"\limsup_{{t \to \infty}} {}", (subject,)), step.limit, "<=")


def _initial_value(name: str) -> Notation:
    return Notation("{}(0)", "{}(0)", (Sym(name),))


def _limits(steps: Sequence[BoundStep], known: Collection[str] = ()) -> Iterator[Block]:
    """Yields the bounds that the steps reach, and the names in them that are not yet `known`."""
    named = {}
    for step in steps:
        named.update({name: formula for name, formula in step.definitions.items() if name not in known})
    initial_values = []
    for step in steps:
        if not step.bound:
            initial_values.append(Equation(step.limit, _initial_value(step.subject)))
        elif step.name:
            named[step.name] = step.bound
    definitions = [*defined(named), *initial_values]
    yield Formulas([_upper_limit(step) for step in steps], "," if definitions else ".")
    if definitions:
        yield then(*text("where"))
        yield Formulas(definitions)


def _feasible_region(found: Bounds) -> Iterator[Block]:
    conditions: list[Inline] = []
    for inequality in found.region:
        conditions.append(Compare(inequality.left, "==", ZERO) if inequality.right == ZERO else inequality)
    if len(conditions) > _MOST_CONDITIONS_IN_BRACES:
        sentence = text(
            "The feasible region of non-negative states with {conditions} is positively invariant.",
            conditions=series(conditions),
        )
        yield then(*sentence)
        return
    slots = ", ".join("{}" for _ in conditions)
    states = Vector(tuple(map(Sym, found.model.states)))
    latex = r"\left\{{{} \ge 0 : " + slots + r"\right\}}"
    region = Notation("{{{} >= 0 : " + slots + "}}", latex, (states, *conditions))
    yield then(*text("The following feasible region is positively invariant:"))
    yield Formulas([region])


def _comparison(steps: Sequence[BoundStep]) -> Iterator[Block]:
    yield from (_step(step) for step in steps if not step.is_edge)
    if any(step.is_edge for step in steps):
        edges = series(Compare(Sym(step.subject), "<=", step.limit) for step in steps if step.is_edge)
        yield then(*text("In the feasible region, {conditions} at all times.", conditions=edges))
    if any(step.bound and not step.is_edge for step in steps):
        citation = cite("smith1995")
        yield then(*text("The upper limits follow from the comparison theorem{citation}.", citation=citation))
    if any(step.given for step in steps):
        sentence = text(
            "Here an earlier bound may be assumed, since the variables concerned are bounded at all times and are "
            "eventually below any larger constant."
        )
        yield then(*sentence)


def _escape(escape: Escape, strict: Sequence[Compare]) -> Paragraph:
    state = Sym(escape.state)
    if escape.held:
        held, level = escape.held
        reason = text(
            "a large {state} holds {held} near {level}, where {state} grows exponentially",
            state=state,
            held=Sym(held),
            level=level,
        )
    else:
        reason = text("{rate} is positive for all large {state}", rate=primed(state), state=state)
    if escape.absent:
        zeros = series(Equation(Sym(name), ZERO) for name in escape.absent)
        reason = text("with {zeros}, {reason}", zeros=zeros, reason=reason)
    conditions = series((*strict, *escape.conditions))
    if conditions:
        return then(
            *text("If {conditions}, some solutions are not bounded: {reason}.", conditions=conditions, reason=reason)
        )
    return then(*text("Some solutions are not bounded: {reason}.", reason=reason))


def _conditional_results(found: Bounds) -> Iterator[Block]:
    """Yields what is known of the states that have no bound for all parameter values."""
    steps = [step for step in found.steps if step.is_conditional]
    if steps:
        conditions = series((*found.strict, *found.assumptions))
        yield then(*text("If {conditions}, all variables are bounded, with", conditions=conditions))
        yield from _limits(steps)
        yield from _comparison(steps)
    for escape in found.escapes:
        yield _escape(escape, found.strict)


def _invariant(found: Bounds) -> str:
    if found.is_orthant_invariant:
        return _PROVED
    if any(boundary.status == "leaks" for boundary in found.boundaries):
        return _FAILS
    return _NOT_PROVED


def _bounded(found: Bounds) -> str:
    if found.is_bounded:
        return _PROVED
    if any(not escape.conditions for escape in found.escapes):
        return _FAILS
    return _NOT_PROVED


def _unconditional_steps(found: Bounds) -> list[BoundStep]:
    return [step for step in found.steps if not step.is_conditional]


def _every_solution(found: Bounds) -> list[Inline]:
    if found.domain and found.strict:
        return text("If {conditions}, every solution in the feasible region has", conditions=series(found.strict))
    if found.domain:
        return text("Every solution in the feasible region has")
    if found.strict:
        return text("If {conditions}, every solution that stays non-negative has", conditions=series(found.strict))
    return text("Every solution that stays non-negative has")


def _without_bound(found: Bounds) -> list[Sym]:
    return [Sym(state) for state in found.model.states if state not in found.bounds]


def _verdict_on_bounds(found: Bounds) -> list[Inline]:
    status = Status(_bounded(found))
    if _bounded(found) != _NOT_PROVED:
        return text("Boundedness: {status}.", status=status)
    states = series(_without_bound(found))
    if found.assumptions or found.escapes:
        return text("Boundedness: {status} for {states}.", status=status, states=states)
    return text("Boundedness: {status} for {states}, which does not mean that it fails.", status=status, states=states)


def _region_proof(found: Bounds) -> Iterator[Block]:
    if found.feasible:
        yield from region_proof(found.feasible)
    if found.domain and not found.is_smooth:
        yield then(*text("This holds as long as solutions avoid the points where the rates are not smooth."))


def _document(found: Bounds) -> Iterator[Block]:
    verdict = text("Invariance of the non-negative orthant: {status}.", status=Status(_invariant(found)))
    if found.is_orthant_invariant:
        verdict += [" ", *_stay_non_negative(found)]
    yield ListItem([say(*verdict), *_rates_at_zero(found)])
    if found.feasible:
        yield ListItem([say(*verdict_on_region(found.feasible)), *_region_proof(found)])

    blocks: list[Block] = [say(*_verdict_on_bounds(found))]
    steps = _unconditional_steps(found)
    if steps:
        blocks += [then(*_every_solution(found)), *_limits(steps), *_comparison(steps)]
    if found.is_bounded and found.is_orthant_invariant and not found.domain:
        blocks += _feasible_region(found)
    blocks += _conditional_results(found)
    if found.withheld:
        blocks.append(then(*text("A proof was found."), " ", *withheld_note(found.withheld)))
    yield ListItem(blocks)


def _no_vanishing_denominator(found: Bounds) -> Iterator[Block]:
    if found.supplied:
        yield from kept_from_zero([PersistentTotal((Sym(state),)) for state in found.supplied])
        yield then(*text("Hence no denominator vanishes along the solution."))


def _claim(found: Bounds) -> list[Inline]:
    if found.is_smooth:
        claim = text("solutions with non-negative initial values stay non-negative and bounded")
    elif found.supplied:
        starts = series(Equation(_initial_value(state), ZERO, ">") for state in found.supplied)
        claim = text(
            "solutions with non-negative initial values and {conditions} stay non-negative and bounded",
            conditions=starts,
        )
    else:
        claim = text(
            "solutions with non-negative initial values stay non-negative and bounded as long as they avoid the "
            "points where the rates are not smooth"
        )
    if found.strict:
        return text("If {conditions}, {claim}, with", conditions=series(found.strict), claim=claim)
    return text("{Claim}, with", claim=claim)


def _proposition_on_region(found: Bounds, met: Collection[str]) -> Iterator[Block]:
    steps = _unconditional_steps(found)
    if found.is_smooth:
        claim = template("The feasible region of non-negative states with {conditions} is positively invariant.")
    else:
        claim = template(
            "The feasible region of non-negative states with {conditions} is positively invariant, as long as "
            "solutions avoid the points where the rates are not smooth."
        )
    statement = [then(*text(claim, conditions=series(found.domain))), then(*_every_solution(found))]
    yield TheoremBlock([*statement, *_limits(steps, met)], [*_region_proof(found), *_comparison(steps)], "bounds")
    yield say(*text("From here on, only solutions that start in this region are considered."))


def paper(found: Bounds, met: Collection[str] = ()) -> Iterator[Block]:
    """Yields a proposition with its proof, or as much of one as was proved. The names in `met` are defined already."""
    steps = _unconditional_steps(found)
    if found.domain and found.is_bounded:
        yield from _proposition_on_region(found, met)
        return
    positivity = list(_rates_at_zero(found))
    if found.is_orthant_invariant:
        positivity.append(
            then(*text("So the non-negative orthant is invariant{citation}.", citation=cite("thieme2003")))
        )
    if found.is_orthant_invariant and found.is_bounded:
        statement = [then(*_claim(found)), *_limits(steps, met), *_feasible_region(found)]
        proof = [*positivity, *_comparison(steps), *_no_vanishing_denominator(found)]
        yield TheoremBlock(statement, proof, "bounds")
        if (found.is_smooth or found.supplied) and not found.strict:
            yield say(*text("Thus no population becomes negative or grows without limit."))
        yield from _region_proof(found)
        return
    first, *rest = positivity
    yield say(*first.text) if isinstance(first, Paragraph) else first
    yield from rest
    yield from _region_proof(found)
    if steps:
        yield say(*_every_solution(found))
        yield from _limits(steps)
        yield from _comparison(steps)
    if _bounded(found) == _NOT_PROVED:
        states = _without_bound(found)
        sentence = counted(
            "We have not proved that {states} is bounded for all values of the parameters.",
            "We have not proved that {states} are bounded for all values of the parameters.",
            len(states),
            states=series(states),
        )
        yield say(*sentence)
    yield from _conditional_results(found)


def data(found: Bounds) -> Record:
    """Returns the result for JSON."""
    return {
        "invariant": _invariant(found),
        "bounded": _bounded(found),
        "smooth": found.is_smooth,
        "feasible_region": found.feasible and region_data(found.feasible),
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
