"""Claims about when an equilibrium exists."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ecoepi_cli.algebra.polynomials import coefficients
from ecoepi_cli.formula.expression import Compare, Condition, definitions_used, names_in, positivity_condition
from ecoepi_cli.theory.equilibria import Component, Row
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.context import Context
from ecoepi_cli.verification.findings import Finding, Phrase, listed, row_phrase, with_definitions
from ecoepi_cli.verification.hypotheses import sufficient
from ecoepi_cli.verification.implications import ToRatio, attempt, cases, facts, follows
from ecoepi_cli.verification.radicals import RealRegion
from ecoepi_cli.verification.sites import AtFormulas, OnComponent, Site
from ecoepi_cli.verification.spots import Spot
from ecoepi_cli.verification.subject import Subject

_BY_SIGNS = "the existence conditions follow from the signs of the coordinates"


def sufficient_for_existence(conditions: Sequence[Condition], subject: Subject) -> Finding:
    """Whether the subject exists wherever the conditions hold."""
    context = subject.context

    def prove(case: Sequence[Compare]) -> bool:
        if subject.point and attempt(lambda: _point_exists(case, subject)):
            return True
        sites = subject.candidates if subject.point and subject.is_one_row else subject.certain
        components = [site.component for site in sites if isinstance(site, OnComponent)]
        return any(
            attempt(partial(exists, case, component, context))
            for exists in (_component_exists, _counted_as_odd)
            for component in components
        )

    def holds(values: Values) -> bool | None:
        found, is_exhaustive = subject.spots(values)
        if found:
            return True if any(spot.meets(conditions) for spot in found) else None
        return False if is_exhaustive and _would_meet(conditions, subject, values) else None

    def sample(is_generic: bool) -> Finding:
        if not is_generic and not subject.point and not context.system.is_rational:
            return Finding("unrefuted")  # the formulas that stand in for a search leave out special values
        reason = ("not sufficient: the conditions hold, but it does not exist",)
        return context.sampled(holds, lambda _: reason, lambda: _truth(subject), subject.is_searched, is_generic)

    return sufficient(conditions, prove, _BY_SIGNS, sample)


def _would_meet(conditions: Sequence[Condition], subject: Subject, values: Values) -> bool | None:
    """The conditions where there is no such point. A state in them means its formula, if it has just one."""
    formulas = dict(subject.formulas or {})
    if not subject.point and len(subject.candidates) == 1:
        row = subject.context.row(subject.candidates[0].component)
        formulas = {**row.definitions, **row.formulas}
    return Spot(subject.context.model, values).meets(conditions, formulas)


def _point_exists(case: Sequence[Compare], subject: Subject) -> bool:
    """Each coordinate is positive, and so is whatever stands under a root or logarithm, in them or in the rates."""
    assert subject.point
    system, symbols = subject.context.system, subject.context.symbols
    coordinates = [value for value in subject.point.coordinates.values() if value]
    inside_rates = [value for value in map(subject.point.at, system.radicands) if value]
    held = symbols.reach(variable for value in (*coordinates, *inside_rates) for variable in value.variables)
    atoms = [atom for variable, atom in symbols.atoms.items() if variable in held]  # the inner ones first
    arguments = [atom.arguments[0] for atom in atoms if atom.function in ("pow", "log")]
    region = subject.point.anywhere().assuming(facts(case, symbols.ratio)).region
    if not all(region.sign(argument) == 1 for argument in (*arguments, *inside_rates)):
        return False
    region = RealRegion(symbols, system.region, region.facts, real=coordinates)
    return all(region.sign(value) == 1 for value in coordinates) and not any(subject.point.residuals())


def _component_exists(case: Sequence[Compare], component: Component, context: Context) -> bool:
    """Its row's conditions follow; or its polynomial has a positive root, where every other coordinate is positive."""
    system, symbols, branch, row = context.system, context.symbols, component.branch, context.row(component)
    if not branch.is_fully_eliminated or (branch.equations and not component.existence.roots):
        return False
    known = _for_parameters([c for c in case if set(names_in(c)).isdisjoint(system.states)], symbols.ratio, context)
    is_explicit = not row.constraints and _in_parameters(row.exists_if, row, context) == list(row.exists_if)
    if is_explicit and follows(known, row.exists_if, context.reader(row.definitions)):
        return True
    if system.radicands:
        return False
    for unknown, poly in zip(branch.unknowns, branch.polys):
        parts = coefficients(poly, unknown)
        if known.region.region.sign(parts[0] * parts[-1]) != -1:  # else it changes sign between 0 and infinity
            return False
    at_root = [branch.reduce(component.face.restrict(fact)) for fact in facts(case, symbols.ratio)]
    region = RealRegion(symbols, system.region.assuming(zero=branch.polys), at_root)
    doubtful = [value for variable, value in branch.steps if variable in component.existence.doubtful]
    return all(region.sign(branch.reduce(value)) == 1 for value in doubtful)


def _in_parameters(conditions: Sequence[Condition], row: Row, context: Context) -> list[Condition]:
    """Those that hold no state or unknown, not even through an abbreviation."""

    def names(condition: Condition) -> set[str]:
        return set(names_in(condition, *definitions_used(row.definitions, condition).values()))

    return [c for c in conditions if names(c).isdisjoint((*context.model.states, *row.solved_for))]


def _constant(row: Row, context: Context) -> list[Condition]:
    """The conditions under which the row's count is stated."""
    return [c for c in row.exists_if if set(names_in(c)).isdisjoint((*context.model.states, *row.solved_for))]


def _for_parameters(case: Sequence[Compare], read: ToRatio, context: Context) -> AtFormulas:
    """The values at which the comparisons hold, with no point."""
    return AtFormulas(context.system, {}, RealRegion(context.symbols, context.region, facts(case, read)))


def _counted_as_odd(case: Sequence[Compare], component: Component, context: Context) -> bool:
    """The conditions follow under which `ecoepi equilibria` says that the row has an odd number of points."""
    row = context.stated(component)
    if not row.count or not row.count.has_parity or (row.count.most_if_odd < 1 and not row.count.is_unique):
        return False
    wanted = [*_constant(row, context), *row.count.odd_if]
    hypotheses = [c for c in case if set(names_in(c)).isdisjoint(context.model.states)]
    site = _for_parameters(hypotheses, context.symbols.ratio, context)
    return _in_parameters(wanted, row, context) == wanted and follows(site, wanted, context.reader(row.definitions))


def _follow_from_count(conditions: Sequence[Condition], component: Component, context: Context) -> bool:
    """They follow from what the printed row needs of the parameters: its conditions, and odd where two cannot be."""
    row = context.stated(component)
    is_odd = row.count and row.count.has_parity and row.count.most_if_even <= 0
    known = _in_parameters([*row.exists_if, *(row.count.odd_if if row.count and is_odd else ())], row, context)
    sites = (_for_parameters(case, context.reader(row.definitions), context) for case in cases(known))
    is_constant = set(names_in(*conditions)).isdisjoint(context.model.states)
    return is_constant and all(follows(site, conditions, context.symbols.ratio) for site in sites)


def necessary_for_existence(conditions: Sequence[Condition], subject: Subject) -> Finding:
    """Whether the conditions hold wherever the subject exists."""
    context = subject.context

    components = [site.component for site in subject.candidates]

    def follow(sites: Sequence[Site]) -> bool:
        return bool(sites) and attempt(lambda: all(follows(site, conditions, context.symbols.ratio) for site in sites))

    def by_row(site: OnComponent) -> list[Site]:
        """A row's conditions may have alternatives, which its locus does not know."""
        row = context.row(site.component)
        return [site.assuming(facts(case, context.reader(row.definitions))) for case in cases(row.exists_if)]

    if (
        follow([subject.point] if subject.point else [])
        or follow(subject.candidates)
        or attempt(lambda: follow([part for site in subject.candidates for part in by_row(site)]))
        or attempt(lambda: bool(components) and all(_follow_from_count(conditions, c, context) for c in components))
    ):
        return Finding("proved", (_BY_SIGNS,))

    def holds(values: Values) -> bool | None:
        outcomes = [spot.meets(conditions) for spot in subject.spots(values).found]
        return False if False in outcomes else True if True in outcomes else None

    reason = ("not necessary: it exists, but a condition fails",)
    return context.sampled(holds, lambda _: reason, lambda: _truth(subject), subject.is_searched)


def _truth(subject: Subject) -> Phrase:
    """When the subject exists, as a correction."""
    context = subject.context
    if subject.point and not subject.is_one_row:
        return _when_positive(subject.point)
    if len(subject.candidates) != 1:
        return ()
    row = context.row(component := subject.candidates[0].component)
    if row.constraints and (stated := context.stated(component)).count and stated.count.is_unique:
        row = replace(stated, constraints=(), exists_if=tuple(_constant(stated, context)))
    if row.constraints:
        return ("it exists where ", *listed(row.exists_if, " and "), " for ", *row_phrase(row))
    if row.exists_if:
        return ("it exists if and only if ", *with_definitions(row.exists_if, row.definitions, " and "))
    return ("it always exists",)


def _when_positive(point: AtFormulas) -> Phrase:
    system, coordinates = point.system, [value for value in point.coordinates.values() if value]
    if not system.is_rational or any(point.residuals()):
        return ()
    real = RealRegion(system.symbols, system.region, real=coordinates)
    quantities = [square for square in real.squares.values() if system.region.sign(square) != 1]
    quantities += [value for value in coordinates if real.sign(value) != 1]
    conditions = [positivity_condition(system.writer.ratio(quantity)) for quantity in quantities]
    return ("it exists if and only if ", *listed(conditions, " and ")) if conditions else ("it always exists",)
