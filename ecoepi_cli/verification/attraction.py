"""Claims that an equilibrium is stable and attracts every solution whose states start positive."""

from collections.abc import Sequence

from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Expr, Sym, substitute
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.theory.global_stability import global_stability, proves_attraction
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.census import Census, is_near, points_text
from ecoepi_cli.verification.findings import NO_EVIDENCE, Finding, Phrase, described, with_definitions
from ecoepi_cli.verification.implications import attempt, cases, has_operator
from ecoepi_cli.verification.spots import Spot
from ecoepi_cli.verification.subject import Subject

_BY_THEOREM = "it is globally stable, by the methods of ecoepi global"


def sufficient_for_attraction(conditions: Sequence[Condition], subject: Subject) -> Finding:
    """Whether the subject is globally stable wherever it exists and the conditions hold."""
    context, is_generic = subject.context, not has_operator(conditions, "==")

    def obstacles(values: Values) -> list[Phrase]:
        spots = [spot for spot in subject.spots(values).found if spot.meets(conditions)]
        census = Census(context.model, values) if spots else None
        return [_obstacle(_as_point(spot), census) for spot in spots if census]

    def holds(values: Values) -> bool | None:
        return not any(found) if (found := obstacles(values)) else None

    def reason(values: Values) -> Phrase:
        return ("the conditions hold, but " if conditions else "", *next(filter(None, obstacles(values))))

    is_slow = not context.system.is_rational
    return by_theorem(conditions, subject) or context.sampled(
        holds, reason, lambda: _ours(subject), is_slow, is_generic
    )


def by_theorem(conditions: Sequence[Condition], subject: Subject) -> Finding | None:
    """The finding that the subject is globally stable under the conditions, if that is proved."""

    def prove(case: Sequence[Compare]) -> bool:
        return proves_attraction(subject.context.model, subject.support, at_equilibrium(case, subject))

    is_proved = not has_operator(conditions, "==") and attempt(lambda: all(map(prove, cases(conditions))))
    return Finding("proved", (_BY_THEOREM,)) if is_proved else None


def starred(subject: Subject) -> dict[str, Expr]:
    """What stands for each state's value at the equilibrium: a starred name, or zero."""
    return {s: Sym(s + STAR) if s in subject.support else ZERO for s in subject.context.model.states}


def at_equilibrium(comparisons: Sequence[Compare], subject: Subject) -> list[Compare]:
    """The comparisons with each state's name replaced by its star."""
    stars = starred(subject)
    return [Compare(substitute(c.left, stars), c.operator, substitute(c.right, stars)) for c in comparisons]


def _ours(subject: Subject) -> Phrase:
    """What `ecoepi global` proves of the subject, as a correction."""
    found, names = global_stability(subject.context.model), [site.component.name for site in subject.candidates]
    for theorem in (theorem for theorem in found.theorems if [theorem.equilibrium] == names):
        if not theorem.conditions:
            return ("it is globally stable wherever it exists",)
        return ("it is globally stable if ", *with_definitions(theorem.conditions, theorem.definitions, " and "))
    return ()


def attraction_at_values(point: Point, census: Census) -> Finding:
    """Whether a point is globally stable at one parameter set."""
    if obstacle := _obstacle(point, census):
        return Finding("refuted", obstacle)
    verdicts = global_stability(census.model, census.values).verdicts or ()
    if any(v.status == "proved" and is_near(v.point.coordinates, point.coordinates) for v in verdicts):
        return Finding("proved", (_BY_THEOREM,))
    return Finding("unrefuted", (NO_EVIDENCE,))


def _as_point(spot: Spot) -> Point:
    return Point("", {state: float(value) for state, value in spot.coordinates.items()}, eigenvalues=spot.spectrum)


def _obstacle(point: Point, census: Census) -> Phrase:
    """What shows that the point is not globally stable; empty if nothing does."""
    if point.verdict == "unstable":
        return described("it is", point.eigenvalues) if point.eigenvalues else ("it is unstable",)
    for other in census.found.isolated:
        if not is_near(other.coordinates, point.coordinates):
            if other.attracts:
                return ("some positive solutions go to ", *points_text([other]), " instead")
            if other in census.found.points and all(other.coordinates.values()):
                return (*points_text([other]), " is another equilibrium, with every state positive")
    return ()
