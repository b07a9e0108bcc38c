"""Claims about when an equilibrium is stable."""

from collections.abc import Callable, Sequence

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.formula.expression import Compare, Condition
from ecoepi_cli.model.claims import ClaimedVerdict
from ecoepi_cli.theory.local_stability import RowStability
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.attraction import by_theorem
from ecoepi_cli.verification.findings import Finding, Phrase, described, has_verdict, with_definitions
from ecoepi_cli.verification.hypotheses import sufficient
from ecoepi_cli.verification.implications import attempt, cases, facts, follows
from ecoepi_cli.verification.sites import AtFormulas, Site
from ecoepi_cli.verification.spots import Spot
from ecoepi_cli.verification.subject import Subject
from ecoepi_cli.verification.volume import keeps_volume

_ALWAYS = {"stable": "stable wherever it exists", "unstable": "always unstable", "non-hyperbolic": "never hyperbolic"}
_BY_CRITERION = "the stability conditions follow from the Routh-Hurwitz criterion"


def verdict_finding(verdict: ClaimedVerdict, subject: Subject) -> Finding:
    """Whether the subject has this verdict wherever it exists."""
    if _is_proved(subject, lambda _, row: row.verdict == verdict, lambda point: _verdict(point) == verdict):
        return Finding("proved", (f"it is {_ALWAYS[verdict]}",))
    found = _sampled(subject, lambda spot: _has(spot, verdict, subject), "it is")
    return _or_global(found, (), subject) if verdict == "stable" else found


def _has(spot: Spot, verdict: ClaimedVerdict, subject: Subject) -> bool | None:
    """None where an eigenvalue on the axis leaves it open."""
    if has_verdict(spot.spectrum, verdict):
        return True
    if spot.spectrum.verdict != "non-hyperbolic":
        return False
    is_neutral = not subject.is_on_continuum and keeps_volume(spot.model, spot.values, subject.support)
    return False if verdict == "stable" and is_neutral else None


def _or_global(found: Finding, conditions: Sequence[Condition], subject: Subject) -> Finding:
    """What the Routh-Hurwitz conditions leave open, a proof of global stability may settle."""
    return (found.status == "unrefuted" and by_theorem(conditions, subject)) or found


def sufficient_for_stability(conditions: Sequence[Condition], subject: Subject) -> Finding:
    """Whether the subject is stable wherever it exists and the conditions hold."""
    context = subject.context

    def prove(case: Sequence[Compare]) -> bool:
        known = facts(case, context.symbols.ratio)

        def by_row(site: Site, row: RowStability) -> bool:
            if row.verdict != "conditional":
                return row.verdict == "stable"
            return follows(site.assuming(known), row.stable_if, context.reader(row.definitions))

        def directly(point: AtFormulas) -> bool:
            narrowed = point.assuming(known)
            return all(narrowed.sign(quantity) == 1 for quantity in point.criteria)

        return _is_proved(subject, by_row, directly)

    def holds(spot: Spot) -> bool | None:
        return _has(spot, "stable", subject) if spot.meets(conditions) else None

    lead = "not sufficient: the conditions hold, but it is"
    found = sufficient(conditions, prove, _BY_CRITERION, lambda generic: _sampled(subject, holds, lead, generic))
    return _or_global(found, conditions, subject)


def necessary_for_stability(conditions: Sequence[Condition], subject: Subject) -> Finding:
    """Whether the conditions hold wherever the subject is stable."""
    context = subject.context

    def by_row(site: Site, row: RowStability) -> bool:
        if row.verdict in ("unstable", "non-hyperbolic"):
            return True
        stable_parts = (site.assuming(facts(case, context.reader(row.definitions))) for case in cases(row.stable_if))
        return all(follows(part, conditions, context.symbols.ratio) for part in stable_parts)

    def directly(point: AtFormulas) -> bool:
        return _verdict(point) == "unstable" or follows(
            point.assuming(point.criteria), conditions, context.symbols.ratio
        )

    if _is_proved(subject, by_row, directly):
        return Finding("proved", (_BY_CRITERION,))

    def holds(spot: Spot) -> bool | None:
        return spot.meets(conditions) if spot.spectrum.verdict == "stable" else None

    return _sampled(subject, holds, "not necessary: a condition fails, but it is")


def _is_proved(
    subject: Subject, by_row: Callable[[Site, RowStability], bool], directly: Callable[[AtFormulas], bool]
) -> bool:
    """From the results for every row to which the subject may belong, or from the Jacobian at its own formulas."""
    rows = [(site, subject.context.stability(site.component)) for site in subject.candidates]
    if rows and attempt(lambda: all(by_row(site, row) for site, row in rows)):
        return True
    point = subject.point
    return point is not None and attempt(lambda: directly(point))


def _verdict(point: AtFormulas) -> str:
    signs = {point.sign(quantity) for quantity in point.criteria}
    return "unstable" if -1 in signs else "stable" if signs == {1} else "conditional"


def _sampled(subject: Subject, holds: Callable[[Spot], bool | None], lead: str, is_generic: bool = True) -> Finding:
    """Tests each of the subject's equilibria at each trial."""

    def outcomes(values: Values) -> list[tuple[bool | None, Spot]]:
        return [(holds(spot), spot) for spot in subject.spots(values).found]

    def test(values: Values) -> bool | None:
        tested = [outcome for outcome, _ in outcomes(values) if outcome is not None]
        return all(tested) if tested else None

    def reason(values: Values) -> Phrase:
        return described(lead, next(spot.spectrum for outcome, spot in outcomes(values) if outcome is False))

    return subject.context.sampled(test, reason, lambda: _truth(subject), subject.is_searched, is_generic)


def _truth(subject: Subject) -> Phrase:
    """When the subject is stable, as a correction."""
    if subject.point and not subject.is_one_row:
        try:
            if (verdict := _verdict(subject.point)) in _ALWAYS:
                return (f"it is {_ALWAYS[verdict]}",)
        except (TooLarge, ZeroDivisionError):
            return ()
    rows = [subject.context.stability(site.component) for site in subject.candidates]
    if len({row.verdict for row in rows}) == 1 and rows[0].verdict in _ALWAYS:
        return (f"it is {_ALWAYS[rows[0].verdict]}",)
    if len(rows) == 1 and rows[0].verdict == "conditional":
        return ("it is stable if and only if ", *with_definitions(rows[0].stable_if, rows[0].definitions, " and "))
    if len(rows) > 1 and not subject.point:
        return (f"{len(rows)} kinds of equilibrium have these states; name one by its coordinates",)
    return ()
