"""Where absent states can begin to invade an equilibrium, and which way the new branch goes.

The face is invariant, so the left null vector v lies in the absent states and v.df/dp = 0. By Sotomayor's theorem the
point is transcritical if b = v.(dJ/dp) w and a = v.D2f(w, w) are not zero (Perko, Differential Equations and Dynamical
Systems, section 4.2). On the centre manifold u' = a u^2/2 + b u (p - p*), so the branch is u = -2 b (p - p*)/a.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Expr, excess, size
from ecoepi_cli.theory.local_stability import Centre, Factor
from ecoepi_cli.theory.reproduction_number import Strain
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.factors import last_criterion, rest_of, where_zero
from ecoepi_cli.theory.thresholds.places import Place, Proposal, added_size
from ecoepi_cli.theory.thresholds.results import CriticalValue, Transcritical
from ecoepi_cli.theory.thresholds.sites import OUT_OF_REACH, Site
from ecoepi_cli.theory.thresholds.solving import Demand, solved


@dataclass(frozen=True)
class _Branching:
    """The null vectors and Sotomayor's quantities, as formulas that hold at the threshold."""

    right: dict[str, Ratio]
    left: dict[str, Ratio]
    a: Ratio | None
    b: Ratio | None


def is_invaded(site: Site, states: Sequence[str]) -> bool:
    """Whether the states are absent, and the face is invariant."""
    face, ratios = site.component.face, site.study.system.ratios
    try:
        is_invariant = not any(face.restrict(ratios[state]) for state in ratios if state not in face.support)
    except ZeroDivisionError:
        return False
    return is_invariant and set(states).isdisjoint(face.support)


def transcritical_points(site: Site, block: Sequence[Factor]) -> Iterator[Proposal]:
    """For the factors of one block of absent states."""
    states = block[0].states
    strain = site.study.thresholds.deciding(site.row.name, states)
    if strain and strain.radius.threshold and (origin := strain.compared("==")):
        if site.may_vary(strain.written_threshold):
            found = solved(site, Demand(strain.radius.threshold - 1, is_number=True))
            for place in [Place.unsolved(site, origin)] if found is None else found:
                yield _proposal(place, block, origin, strain.written_threshold, strain)
        return
    for factor in block:
        last = last_criterion(factor)
        for place in where_zero(site, factor, last)[0] if last.outcome not in ("holds", "fails") else ():
            origin = Compare(factor.eigenvalue or last.quantity, "==", ZERO)
            yield _proposal(place, [factor], origin, excess(origin), None)


def _proposal(place: Place, factors: Sequence[Factor], origin: Compare, gap: Expr, strain: Strain | None) -> Proposal:
    site, states = place.site, factors[0].states
    value = CriticalValue(site.row.name, "zero-eigenvalue", states, place.threshold, rest=rest_of(site, factors))
    plain = Proposal(value, place.marker, place.threshold.conditions, gap)
    # Only the dominant eigenvalue has positive null vectors, and a part of the block's polynomial may not hold it.
    if not strain and len(factors[0].coefficients) < len(states):
        return plain
    invader = strain.radius.states[0] if strain else states[0]
    try:
        found = _branching(site, invader)
    except ZeroDivisionError:  # the rates have no second derivative here
        return plain
    a, b = place.quantity(found.a), place.quantity(found.b)
    if a.sign == 0:
        return plain
    partner = _partner(place, states, found.right)
    proof = Transcritical(invader, origin, strain is not None, partner, a, b)
    if not a.sign and strain and _exists_only_above(site, partner, strain):
        proof = replace(proof, by_uniqueness=True)
    elif not a.sign and found.a:
        proof = replace(proof, backward_if=_positive_if(place, found.a))
    proof = _with_vectors(proof, place, found)
    value = replace(value, type="transcritical", proof=proof)
    return plain._replace(value=value)


def _branching(site: Site, invader: str) -> _Branching:
    """With as much as is within reach. Raises ZeroDivisionError where the rates are not smooth."""
    found, zero = _Branching({}, {}, None, None), site.study.symbols.constant(0).capped(budgets.WORKING_TERMS)
    try:
        centre = Centre(site.resident, invader)
        right, left = centre.vectors()
        found, curvature = replace(found, right=right, left=left), centre.curvature(right, left)
    except TooLarge:
        return found
    with suppress(*OUT_OF_REACH):
        terms = (value * left[k] * right[i] * right[j] for (k, i, j), value in curvature.items())
        found = replace(found, a=sum(terms, zero).capped(None))
    with suppress(*OUT_OF_REACH):
        absent = [state for state in right if state not in site.row.support]
        terms = (site.rate(centre.slopes[k][i]) * left[k] * right[i] for k in left for i in absent)
        found = replace(found, b=sum(terms, zero).capped(None))
    return found


def _partner(place: Place, block: Sequence[str], right: Mapping[str, Ratio]) -> str:
    """The row of the new branch, if it is proved that the states which follow the invaders are positive there."""
    site = place.site
    support = {*site.row.support, *block}
    followers = right.keys() - support
    if not right or any(place.sign(right[state]) != 1 for state in followers):
        return ""
    support |= followers
    names = [result.row.name for result in site.study.found.rows if set(result.row.support) == support]
    return names[0] if len(names) == 1 else ""


def _exists_only_above(site: Site, partner: str, strain: Strain) -> bool:
    rows = (result.row.shown for result in site.study.found.rows if result.row.name == partner)
    return any(strain.compared(">") in row.exists_if for row in rows)


def _positive_if(place: Place, a: Ratio) -> Condition | None:
    """a > 0 in the parameters, without the factors whose sign is known."""
    study, short = place.site.study, place.site.short
    constant = [form for form in place.forms(a) if short.is_constant(form) and len(form) <= budgets.SOLVED_TERMS]
    cores = [sign_deciding_part(form.numerator * form.denominator, place.region) for form in constant]
    free = [core for core in cores if study.parameter not in study.reach(core) and len(core) <= budgets.QUANTITY_TERMS]
    if not free:
        return None
    before = study.glossary.copy()
    condition = short.positive(min(free, key=len), study.glossary, place.region)
    written = study.glossary.condition(study.wording.phrases.condition(condition))
    if added_size(study.glossary, before, [written]) <= budgets.QUANTITY_SIZE:
        return written
    study.glossary.adopt(before)
    return None


def _with_vectors(proof: Transcritical, place: Place, found: _Branching) -> Transcritical:
    """With w and v in writing, if they are short enough. A long entry gets a name."""
    glossary, states = place.site.study.glossary, place.site.study.system.states
    before, entries = glossary.copy(), list[Expr]()
    for vector in (found.right, found.left):
        for state in states:
            formula = place.formula(vector[state]) if state in vector else ZERO
            if formula is None or not vector:
                glossary.adopt(before)
                return proof
            entries.append(glossary.numbered(formula) if size(formula) > budgets.ENTRY_SIZE else formula)
    if added_size(glossary, before, entries) > budgets.VECTORS_SIZE:
        glossary.adopt(before)
        return proof
    return replace(proof, right=tuple(entries[: len(states)]), left=tuple(entries[len(states) :]))
