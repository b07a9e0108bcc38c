"""Claims that an equilibrium has certain coordinates."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from ecoepi_cli.formula.expression import ZERO, Condition, Expr, Sym, names_in, sub, substitute
from ecoepi_cli.model.claims import Claim
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.context import Context, Support
from ecoepi_cli.verification.findings import AT_SINGULAR_POINT, NO_EVIDENCE, Finding
from ecoepi_cli.verification.identities import vanishing
from ecoepi_cli.verification.implications import attempt
from ecoepi_cli.verification.sites import AtFormulas
from ecoepi_cli.verification.spots import Spot
from ecoepi_cli.verification.subject import Subject


def located(claim: Claim, support: Support, context: Context) -> tuple[Subject, Finding | None]:
    """What the claim is about, and the finding for its coordinates if it gives any."""
    everything, states = Subject(context, support), context.model.states
    if not claim.equilibrium:
        return everything, None
    stated: dict[str, Expr] = {state: ZERO for state in states if state not in support}
    stated |= {state: printed.formula for state, printed in claim.equilibrium.items()}
    if formulas := explicit(stated, states):
        present = AtFormulas.of(context.system, formulas).support
        subject = Subject(context, present, {s: formula if s in present else ZERO for s, formula in formulas.items()})
        return subject, _substituted(subject, claim.conditions.get("exists_if") or claim.conditions.get("exists_iff"))
    gaps = [context.symbols.ratio(sub(Sym(state), formula)) for state, formula in stated.items()]
    subject = everything.where(gaps)
    if not subject.certain and (completed := _completed(stated, everything)):
        return completed, _substituted(completed, None)
    found = vanishing(everything, gaps, everything.rows)
    return subject, _never_seen(subject) if found.status == "proved" and not subject.is_seen() else found


def explicit(formulas: Mapping[str, Expr], states: tuple[str, ...]) -> dict[str, Expr] | None:
    """Each state's formula in the parameters alone, if the formulas can be put into each other so."""
    if not formulas.keys() >= set(states):
        return None
    uses = {name: [other for other in names_in(formula) if other in formulas] for name, formula in formulas.items()}
    solved: dict[str, Expr] = {}
    try:
        for name in TopologicalSorter(uses).static_order():
            solved[name] = substitute(formulas[name], solved)
    except CycleError:
        return None
    return {state: solved[state] for state in states}


def _completed(stated: Mapping[str, Expr], everything: Subject) -> Subject | None:
    """The equilibrium whose other coordinates follow from the stated ones, such as one root of a quadratic."""
    context = everything.context
    for row in (context.row(site.component) for site in everything.candidates):
        formulas = explicit({**row.definitions, **row.formulas, **stated}, context.model.states)
        if formulas and _is_equilibrium(completed := Subject(context, everything.support, formulas)):
            return completed
    return None


def _is_equilibrium(subject: Subject) -> bool:
    return attempt(
        lambda: (point := subject.point) is not None and point.support == subject.support and not any(point.residuals())
    )


def _substituted(subject: Subject, exists_if: tuple[Condition, ...] | None) -> Finding:
    """Puts the coordinates into the rates."""
    context, point, formulas = subject.context, subject.point, subject.formulas
    assert point and formulas
    for state, value in point.coordinates.items():
        if context.region.sign(value) == -1:
            return Finding("refuted", ("its ", Sym(state), " is always negative"), subject.rows())
    try:
        residuals = point.residuals()
    except ZeroDivisionError:
        if any(c.kind == "singular" for c in context.solved.components(lambda face: face.support == point.support)):
            return Finding("unrefuted", (AT_SINGULAR_POINT,))
        return Finding("refuted", ("a rate is undefined there",), subject.rows())
    if not any(residuals):
        return (
            Finding("proved", ("substituting it makes every rate zero",)) if subject.is_seen() else _never_seen(subject)
        )

    # A rational function that is not zero is almost nowhere zero. With a root, a max or a min it may be zero just
    # where the point exists, so such formulas are tried only there.
    is_rational = any(
        value and not context.symbols.has_atoms(value.numerator * value.denominator) for value in residuals
    )
    is_rational = is_rational and context.system.is_rational

    def holds(values: Values) -> bool | None:
        spot = Spot.given(context.model, values, formulas)
        if is_rational or (spot.is_positive_on(point.support) and spot.meets(exists_if or ())):
            return spot.annuls(context.symbols, residuals) if is_rational else spot.is_at_rest()
        return None

    found = context.sampled(holds, lambda _: ("substituting it does not make every rate zero",), subject.rows)
    if found.status == "refuted" and not is_rational and not exists_if and context.trials.example(holds):
        return Finding("unrefuted", ("it is an equilibrium at some values only; say at which with exists_if",))
    if found.status == "unrefuted" and not found.samples:
        return Finding("unrefuted", (NO_EVIDENCE, "; no sample made it non-negative"), subject.rows())
    return found


def _never_seen(subject: Subject) -> Finding:
    return Finding("unrefuted", ("it makes every rate zero, but no sample made it non-negative",), subject.rows())
