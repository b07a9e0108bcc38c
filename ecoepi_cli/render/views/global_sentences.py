"""Sentences that several steps of a proof of global stability share."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, permutations

from ecoepi_cli.formula.expression import ONE, ZERO, Add, Call, Compare, Div, Expr, Num, Sym, add, div, neg, sub, walk
from ecoepi_cli.render.document import (
    Block,
    Equation,
    Formulas,
    Inline,
    Notation,
    Paragraph,
    Vector,
    cite,
    counted,
    series,
    text,
    then,
)
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.theory.global_stability import (
    Deduction,
    Estimate,
    Lyapunov,
    PersistentTotal,
    QuadraticForm,
    Repeller,
    SignArgument,
)

_QUANTITIES = {
    "divergence": template("the divergence"),
    "determinant": template("the expression for the determinant"),
    "rate": template("this rate"),
    "minor": template("this minor"),
    "": template("this quantity"),
}


def primed(name: Inline) -> Notation:
    """Returns the derivative in time."""
    if isinstance(name, Add):
        return Notation("({})'", "({})'", (name,))
    return Notation("{}'", "{{{}}}'", (name,))


def tends(pairs: Iterable[tuple[Inline, Inline]]) -> list[Inline]:
    """Returns "x -> a and y -> b"."""
    return series(Notation("{} -> {}", r"{} \to {}", pair) for pair in pairs)


# Signs


def shown_positive(quantity: Expr) -> Expr | Compare:
    """Returns "quantity > 0", or a number alone, whose sign needs no saying."""
    if isinstance(quantity, Num):
        return quantity
    return Compare(quantity, ">", ZERO)


def sign_arguments(signs: Sequence[SignArgument], variable: Sym) -> Iterator[Block]:
    """Yields the reason for each sign that a reader would not see at once. `variable` is a free letter."""
    minors = [sign.formula for sign in signs if sign.test == "evident" and sign.formula]
    minors = [minor for minor in dict.fromkeys(minors) if not isinstance(minor, Num)]
    if minors and all(isinstance(minor, Sym) for minor in minors):
        sentence = counted(
            "The minor {minors} is positive.", "The minors {minors} are positive.", len(minors), minors=series(minors)
        )
        yield then(*sentence)
    elif minors:
        yield then(*counted("One minor is", "Among these minors are", len(minors)))
        yield Formulas([Equation(minor, ZERO, ">") for minor in minors])
    for sign in signs:
        if sign.test != "evident":
            yield from _sign_argument(sign, variable)


def _sign_argument(sign: SignArgument, variable: Sym) -> Iterator[Block]:
    subject = text(_QUANTITIES[sign.role])
    if sign.formula:
        yield then(*(text("Consider the minor") if sign.role == "minor" else text("Consider the quantity")))
        yield Formulas([sign.formula])
    tested = subject
    if sign.bound:
        if sign.is_negated:
            yield then(*text("{Subject} is at least {bound}.", subject=subject, bound=neg(sign.bound)))
        else:
            yield then(*text("{Subject} is at most {bound}.", subject=subject, bound=sign.bound))
        tested = text("this bound")
    yield _sign_test(sign, tested, variable)
    relation = ">" if sign.is_negated else "<"
    rows = [Equation(coefficient, ZERO, relation) for coefficient in dict.fromkeys(sign.coefficients)]
    if sign.discriminant:
        rows.append(Equation(sign.discriminant, ZERO, "<"))
    yield Formulas(rows)
    if sign.is_negated:
        yield then(*text("So {subject} is positive.", subject=subject))
    else:
        yield then(*text("So {subject} is negative.", subject=subject))


def _sign_test(sign: SignArgument, tested: list[Inline], variable: Sym) -> Paragraph:
    if sign.test == "discriminant":
        sentence = text(
            "Up to a positive factor, {subject} is a quadratic whose leading coefficient and discriminant are",
            subject=tested,
        )
    elif sign.test == "vertices":
        sentence = text(
            "Write each variable as its upper bound times {fraction}, each with its own {range}. Up to a positive "
            "factor, {subject} becomes a polynomial with the coefficients",
            fraction=Div(variable, add(ONE, variable)),
            range=Equation(variable, ZERO, ">="),
            subject=tested,
        )
    else:
        sentence = text(
            "Up to a positive factor, {subject} is a polynomial in the variables with the coefficients", subject=tested
        )
    return then(*sentence)


def definite_form(form: QuadraticForm) -> Iterator[Block]:
    """Yields the sentences that set aside some terms of a derivative, and say how the rest is negative definite."""
    if form.cross_terms:
        sentence = counted(
            "The term {terms} is not positive, and we set it aside.",
            "The terms {terms} are not positive, and we set them aside.",
            len(form.cross_terms),
            terms=series(form.cross_terms),
        )
        yield then(*sentence)
    off_diagonal = [form.matrix[i][j] for i, j in permutations(range(len(form.matrix)), 2)]
    distances = series(form.distances)
    if all(entry == ZERO for entry in off_diagonal):
        sentence = counted(
            "The square of {distances} has a negative coefficient.",
            "The squares of {distances} have negative coefficients.",
            len(form.distances),
            distances=distances,
        )
    else:
        sentence = text(
            "By Sylvester's criterion, the quadratic form in {distances} is negative definite if each diagonal block "
            "of minus its matrix has positive leading minors.",
            distances=distances,
        )
    yield then(*sentence)


def has_logarithm(formula: Expr) -> bool:
    """Tells whether a logarithm stands anywhere in the formula."""
    return any(isinstance(node, Call) and node.function == "log" for node in walk(formula))


def compared_means(step: Lyapunov, variable: Sym) -> Iterator[Block]:
    """Yields the inequalities that make the brackets of a Volterra derivative non-positive."""
    if step.brackets:
        reason = text("the inequality between the arithmetic and geometric means")
        if any(map(has_logarithm, step.brackets)):
            logarithm = Notation("log({}) <= {} - 1", r"\ln {} \le {} - 1", (variable, variable))
            reason = text("the inequality {inequality}", inequality=logarithm)
        yield then(*text("By {reason},", reason=reason))
        yield Formulas([Equation(bracket, ZERO, "<=") for bracket in step.brackets])
    for inner, outer in step.between:
        sentence = text(
            "As {inner} lies between 1 and {outer}, and {function} increases with the distance from {one} on either "
            "side, the term that holds both is not positive.",
            inner=inner,
            outer=outer,
            function=sub(variable, Call("log", (variable,))),
            one=Equation(variable, ONE),
        )
        yield then(*sentence)


# The boundary


def kept_from_zero(groups: Sequence[PersistentTotal]) -> Iterator[Block]:
    """Yields the reasons why the denominators stay positive."""
    supplied = [add(*group.states) for group in groups if not group.growth_rates]
    if supplied:
        sentence = counted(
            "As {totals} has a constant inflow and a bounded rate of loss per head, it stays away from zero.",
            "As {totals} have constant inflows and bounded rates of loss per head, they stay away from zero.",
            len(supplied),
            totals=series(supplied),
        )
        yield then(*sentence)
    for group in groups:
        if group.growth_rates:
            yield from _growth_near_zero(group)


def _growth_near_zero(group: PersistentTotal) -> Iterator[Block]:
    total = add(*group.states)
    for state in group.tied:
        sentence = text(
            "By the crowding of {state}, the quotient {quotient} stays bounded.",
            state=state,
            quotient=div(state, total),
        )
        yield then(*sentence)
    for state in group.starving:
        sentence = text(
            "While {total} is small, {state} decays exponentially, and so becomes negligible within a fixed time.",
            total=total,
            state=state,
        )
        yield then(*sentence)
    yield from bounds_used(group.estimates)
    sentence = text(
        "As {limit}, its growth per head is in the limit at least {growth}, so it stays away from zero.",
        limit=tends([(total, ZERO)]),
        growth=shown_positive(extreme("min", group.growth_rates)),
    )
    yield then(*sentence)


def extreme(function: str, values: tuple[Expr, ...]) -> Expr:
    """Returns the "min" or the "max" of the values, or the only one."""
    return values[0] if len(values) == 1 else Call(function, values)


def repelling_points(repellers: Sequence[Repeller]) -> Iterator[Block]:
    """Yields the reasons why no positive solution tends to another equilibrium on the boundary."""
    if not repellers:
        return
    yield then(*text("Consider the other equilibria on the boundary that a solution could approach."))
    for point, invaders, growth in repellers:
        names, values = zip(*point)
        place = Equation(Vector(names), Vector(values))
        sentence = counted(
            "At {point}, {invaders} grows at the rate {growth} per head.",
            "At {point}, the Jacobian of {invaders} has a positive eigenvalue, since its characteristic polynomial is "
            "negative at zero: {growth}.",
            len(invaders),
            point=place,
            invaders=series(invaders),
            growth=shown_positive(growth),
        )
        yield then(*sentence)
    sentence = counted(
        "So no positive solution tends to this point.",
        "So no positive solution tends to any of these points.",
        len(repellers),
    )
    yield then(*sentence)


def no_polycycle(repellers: Sequence[Repeller]) -> Paragraph:
    """Returns the reason why a limit set in the plane is no homoclinic or heteroclinic loop."""
    if not repellers:
        sentence = text(
            "There is no homoclinic or heteroclinic loop, since each equilibrium that a solution could approach is a "
            "sink."
        )
        return then(*sentence)
    return then(
        *text(
            "A homoclinic or heteroclinic loop passes through no sink or source, so its vertices would be among these "
            "points. Each of its orbits tends to a vertex, and would thus lie on an axis. But the axes hold no loop."
        )
    )


# Bounds and invariant sets


def _inequalities(estimates: Iterable[Estimate]) -> list[Inline]:
    return series(estimate.inequality for estimate in estimates)


def bounds_used(estimates: Sequence[Estimate]) -> Iterator[Block]:
    """Yields the sentences that give the bounds which a step uses, each after those on which it rests."""
    for has_grounds, group in groupby(estimates, key=lambda estimate: bool(estimate.grounds)):
        if has_grounds:
            yield from map(_rest_of_total, group)
        else:
            yield from _known_and_compared(list(group))


def _rest_of_total(estimate: Estimate) -> Paragraph:
    sentence = text(
        "Since {grounds} on the limit set, {bound} there.", grounds=series(estimate.grounds), bound=estimate.inequality
    )
    return then(*sentence)


def _known_and_compared(estimates: Sequence[Estimate]) -> Iterator[Block]:
    known = [estimate for estimate in estimates if estimate.rate is None]
    if known:
        yield then(*text("On the limit set, {bounds}.", bounds=_inequalities(known)))
    for side in ("upper", "lower"):
        new = [estimate for estimate in estimates if estimate.rate and estimate.side == side]
        if not new:
            continue
        rates = [Equation(primed(each.state), each.rate or ZERO, each.inequality.operator) for each in new]
        sentence = text(
            "Since {rates} on the limit set, the comparison theorem{citation} gives {bounds} there.",
            rates=series(rates),
            citation=cite("smith1995"),
            bounds=_inequalities(new),
        )
        yield then(*sentence)


def invariant_set(function: Sym, deductions: Sequence[Deduction], grounds: list[Inline]) -> Iterator[Block]:
    """Yields the sentence that the derivative is not positive, and the way to the largest set on which it is zero."""
    first, *later = deductions
    descent = Equation(primed(function), ZERO, "<=")
    sentence = text(
        "Hence, by {grounds}, {descent}, with equality only where {facts}.",
        grounds=grounds,
        descent=descent,
        facts=series(first.facts),
    )
    yield then(*sentence)
    for position, (state, facts) in enumerate(later):
        if position == 0:
            pattern = template("For a solution that stays in this set, the equation of {state} gives {facts}.")
        else:
            pattern = template("The equation of {state} then gives {facts}.")
        yield then(*text(pattern, state=state or "", facts=series(facts)))
