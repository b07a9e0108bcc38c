"""Sentences that several steps of a proof of global stability share."""

from collections.abc import Iterable, Iterator, Sequence

from ecoepi_cli.formula.expression import ZERO, Add, Call, Compare, Neg, add, div, neg, size
from ecoepi_cli.render.document import Block, Equation, Inline, Notation, Vector, cite, series, then
from ecoepi_cli.theory.global_stability import (
    Deduction,
    Estimate,
    PersistentTotal,
    QuadraticForm,
    Repeller,
    SignArgument,
)

_SHOWN_SIZE = 60  # a longer quantity is not displayed when its sign is argued
_NOUNS = {"divergence": "divergence", "determinant": "determinant", "rate": "rate", "minor": "minor", "": "quantity"}
_TESTS = {
    "coefficients": "each coefficient of the numerator, as a polynomial in the states, has that sign",
    "discriminant": "the numerator is a quadratic with a negative discriminant",
    "vertices": "the numerator's Bernstein coefficients on the box of these bounds all have that sign",
}


def primed(name: Inline) -> Notation:
    """Returns the derivative in time."""
    if isinstance(name, Add):
        return Notation("({})'", "({})'", (name,))
    return Notation("{}'", "{{{}}}'", (name,))


def tends(pairs: Iterable[tuple[Inline, Inline]]) -> list[Inline]:
    """Returns "x -> a and y -> b"."""
    return series(Notation("{} -> {}", r"{} \to {}", pair) for pair in pairs)


def argued(signs: Sequence[SignArgument]) -> Iterator[Block]:
    """Yields a sentence for each sign that a reader would not see at once."""
    for sign in (sign for sign in signs if sign.test != "evident"):
        formula, is_turned = sign.formula, sign.is_negated
        if isinstance(formula, Neg) and not sign.role:
            formula, is_turned = formula.operand, True
        noun = _NOUNS[sign.role]
        text: list[Inline] = ["The divergence" if sign.role == "divergence" else f"The formula for the {noun}"]
        if formula:
            text = [f"The {noun} ", formula] if size(formula) <= _SHOWN_SIZE else [f"The next {noun}"]
        if sign.bound:
            text += (
                [" is at least ", neg(sign.bound), ", which"] if is_turned else [" is at most ", sign.bound, ", which"]
            )
        yield then(*text, f" is {'positive' if is_turned else 'negative'}, since {_TESTS[sign.test]}.")


def definite(form: QuadraticForm) -> Iterator[Block]:
    """Yields the sentences that set aside some terms of a derivative, and find the rest negative definite."""
    if form.cross_terms:
        start, verb = ("The term ", " is") if len(form.cross_terms) == 1 else ("The terms ", " are")
        yield then(start, *series(form.cross_terms), verb, " not positive.")
    subject = "The other quadratic terms make a form in " if form.cross_terms else "The quadratic form in "
    verb = " that is" if form.cross_terms else " is"
    yield then(
        subject, *series(form.distances), verb, " negative definite, since its negative has positive leading minors."
    )


def kept_from_zero(groups: Sequence[PersistentTotal]) -> Iterator[Block]:
    """Yields the reasons why the denominators stay positive."""
    if supplied := [add(*group.states) for group in groups if not group.growth_rates]:
        verbs = ("has", "it stays") if len(supplied) == 1 else ("each have", "they stay")
        yield then("As ", *series(supplied), " {} a constant inflow, {} away from zero.".format(*verbs))
    for states, rates, estimates, tied in (group for group in groups if group.growth_rates):
        least = Compare(rates[0] if len(rates) == 1 else Call("min", rates), ">", ZERO)
        for state in tied:
            yield then("By the crowding of ", state, ", the quotient ", div(state, add(*states)), " stays bounded.")
        yield from estimated(estimates)
        yield then(
            "As ", *tends([(add(*states), ZERO)]), ", its growth per head is in the limit at least ", least,
            ", so it stays away from zero.",
        )  # fmt: skip


def repelled(repellers: Sequence[Repeller], are_some_barred: bool) -> Iterator[Block]:
    """Yields the reasons why no positive solution tends to another equilibrium on the boundary."""
    for point, invaders, growth in repellers:
        place = Equation(Vector(tuple(name for name, _ in point)), Vector(tuple(value for _, value in point)))
        grows: list[Inline] = [invaders[0], " grows at the rate "]
        if len(invaders) > 1:
            grows = ["the Jacobian of ", *series(invaders), " has a positive eigenvalue, as "]
        yield then("At ", place, ", ", *grows, Compare(growth, ">", ZERO), ".")
    if repellers:
        yield then(f"No positive solution tends to {'this point' if len(repellers) == 1 else 'these points'}.")
    yield then(f"The invariant faces{' within reach' * are_some_barred} hold no further equilibrium, and no cycle.")


def estimated(estimates: Sequence[Estimate]) -> Iterator[Block]:
    """Yields the sentences that give the bounds which a step uses."""

    def relation(estimate: Estimate) -> str:
        return "<=" if estimate.side == "upper" else ">="

    def bounds(some: Iterable[Estimate]) -> list[Inline]:
        return series(Compare(estimate.state, relation(estimate), estimate.value) for estimate in some)

    if known := [estimate for estimate in estimates if estimate.rate is None]:
        yield then("On the limit set, ", *bounds(known), ".")
    for side in ("upper", "lower"):
        if new := [estimate for estimate in estimates if estimate.rate and estimate.side == side]:
            rates = series(Equation(primed(e.state), e.rate, relation(e)) for e in new if e.rate)
            start = "There also " if known or side == "lower" and len(new) < len(estimates) else "On the limit set, "
            yield then(start, *rates, ", so by comparison", cite("smith1995"), " ", *bounds(new), ".")


def deduced(deductions: Sequence[Deduction]) -> list[Inline]:
    """Returns the end of the sentence that the derivative is not positive, and the way to the invariant set."""
    first, *later = deductions
    text: list[Inline] = [", with equality only where ", *series(first.facts), "."]
    for i, (state, facts) in enumerate(later):
        start = "; then the" if i else " For a solution that stays in this set, the"
        text += [f"{start} equation of ", state or "", " gives ", *series(facts)]
    return [*text, "."] if later else text
