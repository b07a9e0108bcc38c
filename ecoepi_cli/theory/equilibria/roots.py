"""A coordinate that is the root of one polynomial, in writing."""

from dataclasses import dataclass

from ecoepi_cli.algebra.polynomials import Poly, coefficients
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import (
    ZERO,
    Call,
    Condition,
    Expr,
    Neg,
    Num,
    Sym,
    add,
    div,
    factors_of,
    mul,
    neg,
    number,
    positivity_condition,
    power,
    size,
    sub,
)
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.components import Component
from ecoepi_cli.theory.equilibria.descartes import RootCounts
from ecoepi_cli.theory.system import opposite, simplified


@dataclass(frozen=True)
class Root:
    """A state that is a positive root of a polynomial, and what Descartes' rule says of such roots."""

    state: str
    degree: int
    polynomial: Expr
    most: int
    odd_if: Condition | bool  # when the number of positive roots is odd
    most_if_odd: int
    most_if_even: int
    two_if: tuple[Condition, ...] = ()  # for a quadratic with an even count
    is_solved: bool = False  # the coordinate is given by the quadratic formula


def written_root(
    component: Component, counts: RootCounts, namer: Namer, definitions: dict[str, Expr]
) -> tuple[Root, Expr | None]:
    """With its closed form, if it is the only positive root of a quadratic. Named coefficients go in `definitions`."""
    system, (unknown,), (poly,) = component.face.system, component.branch.unknowns, component.branch.polys
    state, region = system.symbols.names[unknown], component.locus.reduced
    parts = coefficients(poly, unknown)
    lead_sign = counts.signs[-1] or (counts.most == 1 and region.sign(parts[-1]))
    # The first coefficient is made positive where its sign is known, or else the last negative.
    parts = [part * (lead_sign or -(counts.signs[0] or -1)) for part in parts]
    formulas = [system.writer.ratio(Ratio(part), region.factor_sign) for part in parts]
    is_solved = counts.most == 1 and len(parts) == 3 and bool(lead_sign)
    formula: Expr | None = None
    if is_solved and formulas[1] == ZERO:
        formula = Call("sqrt", (system.writer.ratio(Ratio(-parts[0], parts[2]), region.factor_sign),))
    elif sum(map(size, formulas)) > budgets.INLINE_COEFFICIENTS_SIZE:
        stem = namer.new_stem("B", "C", "P")
        definitions |= {f"{stem}{k}": part for k, part in reversed(list(enumerate(formulas))) if size(part) > 1}
        formulas = [Sym(f"{stem}{k}") if size(part) > 1 else part for k, part in enumerate(formulas)]
    lead = () if counts.signs[-1] else (formulas[-1],)
    odd_if: Condition | bool = counts.most_if_even < 0
    if min(counts.most_if_odd, counts.most_if_even) >= 0:
        odd_if = _bare(formulas[-1] if counts.signs[0] else neg(mul(*lead, formulas[0])))
    two_if: list[Condition] = []
    if len(parts) == 3 and counts.most == 2:
        two_if = [_bare(neg(mul(*lead, formulas[1])))] if bool(lead) or not counts.signs[1] else []
        two_if.append(_has_real_roots(component, parts, formulas))
    if is_solved and formula is None:
        root = Call("sqrt", (_discriminant(formulas),))
        formula = div(add(root, opposite(formulas[1])), mul(number(2), formulas[2]))
    polynomial = add(*(mul(part, power(Sym(state), number(k))) for k, part in reversed(list(enumerate(formulas)))))
    return Root(state, len(parts) - 1, polynomial, counts.most, odd_if, *counts[1:], tuple(two_if), is_solved), formula


def _bare(quantity: Expr) -> Condition:
    """`quantity > 0` without a numeric factor."""
    is_negated = isinstance(quantity, Neg)
    rest = [f for f in factors_of(neg(quantity) if is_negated else quantity) if not isinstance(f, Num)]
    return positivity_condition(neg(mul(*rest)) if is_negated else mul(*rest))


def _discriminant(formulas: list[Expr]) -> Expr:
    middle = formulas[1].operand if isinstance(formulas[1], Neg) else formulas[1]
    return sub(power(middle, number(2)), simplified(mul(number(4), formulas[2], formulas[0])))


def _has_real_roots(component: Component, parts: list[Poly], formulas: list[Expr]) -> Condition:
    system, options = component.face.system, [positivity_condition(_discriminant(formulas))]
    if sum(map(len, parts)) <= budgets.DISCRIMINANT_TERMS:
        sign, unsettled = system.region.split_factors_by_sign(parts[1] ** 2 - 4 * parts[0] * parts[2])
        if len(unsettled) == 1 and unsettled[0][1] == 1:
            options.append(system.writer.positive(sign * unsettled[0][0]))
    return min(options, key=size)
