"""Claims that a formula is the reproduction number."""

from collections.abc import Mapping

from ecoepi_cli.algebra.polynomials import signum
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym, sub
from ecoepi_cli.theory.invasion import Number, basic_numbers
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.context import Context
from ecoepi_cli.verification.findings import NO_R0, Finding, Phrase, joined, strongest, with_definitions
from ecoepi_cli.verification.identities import vanishing, vanishing_everywhere
from ecoepi_cli.verification.radicals import reduced
from ecoepi_cli.verification.spots import Spot
from ecoepi_cli.verification.subject import Subject


def r0_finding(formula: Expr, subject: Subject | None, context: Context) -> Finding:
    """Whether it is R0 at the subject, if that is disease-free, and otherwise at any disease-free equilibrium."""
    if subject and not set(subject.support).isdisjoint(context.model.infected):
        subject = None
    names = {site.component.name for site in subject.candidates} if subject else set()
    numbers = [n for n in basic_numbers(context.solved) if not subject or n.support == subject.support]
    numbers = [number for number in numbers if number.equilibrium in names] or numbers
    numbers = [number for number in numbers if number.formula != ZERO] or numbers
    if not numbers or not all(number.formula for number in numbers):
        return Finding("unrefuted", (NO_R0,))
    truth = joined((_stated(number) for number in numbers), "; ")
    return strongest(_compared(formula, number, subject, context, truth) for number in numbers)


def _stated(number: Number) -> Phrase:
    """Our formula, with the conditions under which it is the reproduction number."""
    equation = Compare(Sym(number.name), "==", number.formula or ZERO)
    return with_definitions([equation, *number.valid_if], _names(number), " and ")


def _names(number: Number) -> Mapping[str, Expr]:
    return number.row.definitions if number.row else {}


def _compared(formula: Expr, number: Number, subject: Subject | None, context: Context, truth: Phrase) -> Finding:
    symbols, row = context.symbols, number.row
    claimed, ours = symbols.ratio(formula), context.reader(_names(number))(number.formula or ZERO)
    if symbols.reach((claimed - ours).variables).isdisjoint(context.system.indices):
        at, found = None, vanishing_everywhere(context, [claimed - ours], lambda: truth)
    else:
        read = context.reader(_names(number))
        gaps = [read(sub(Sym(state), value)) for state, value in row.formulas.items()] if row else []
        at = subject or Subject(context, number.support).where(gaps)
        found = vanishing(at, [claimed - ours], lambda: truth)
    if found.status != "refuted" or not _share_factor(context, claimed, ours, at):
        return found

    def on_same_side(values: Values) -> bool | None:
        spots = at.spots(values).found if at else [Spot(context.model, values)]
        spots = [spot for spot in spots if spot.meets(number.valid_if, _names(number))]  # elsewhere ours is no R0
        sides = [[signum(ball.real - 1) for ball in spot.ratios(symbols, [claimed, ours])] for spot in spots]
        return all(first == second for first, second in sides) if sides else None

    crossing = context.sampled(on_same_side, lambda _: ("it lies on the other side of 1",), lambda: truth)
    if crossing.status == "refuted":
        return crossing
    reason = "it equals 1 where ours does, as another choice of new infections would, but ours is "
    return Finding("unrefuted", (reason, *truth), samples=crossing.samples)


def _share_factor(context: Context, claimed: Ratio, ours: Ratio, at: Subject | None) -> bool:
    """Whether the two may have one threshold: each, less 1, has a common factor, or has a root that may hide one."""
    symbols, point = context.symbols, at.point if at else None
    first, second = (symbols.same_sign((point.at(value) if point else value) - 1) for value in (claimed, ours))
    if not first or not second:
        return False
    if any(symbols.has_atoms(reduced(symbols, gap).numerator) for gap in (first, second)) or (at and not point):
        return True
    return not first.numerator.gcd(second.numerator).is_constant()
