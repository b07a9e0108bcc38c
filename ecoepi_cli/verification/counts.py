"""Claims about how many equilibria there are, for all parameter values."""

from math import inf

from ecoepi_cli.theory.equilibria import Component
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.context import Context, Support
from ecoepi_cli.verification.findings import Finding, listed
from ecoepi_cli.verification.subject import is_single


def kinds_counted(count: int, context: Context) -> Finding:
    """Kinds of equilibrium, as papers list them. A kind counts once it has been seen at some values.

    Some papers count the roots of one polynomial apart, or count a singular point. Such a count is not refuted.
    """
    named = [component for component in context.solved.components() if component.name]
    kinds = [component for component in named if component.kind != "singular"]
    names = listed([f"{kind.name} ({', '.join(kind.face.support) or 'none'})" for kind in kinds])
    if any(map(_is_continuum, kinds)):
        return Finding("refuted", ("some equilibria form a continuum",), names)
    seen = [values for kind in kinds if (values := _example(kind, context)) is not None]
    reason = (f"the number of kinds is {'at most ' * (len(seen) < len(kinds))}{len(kinds)}",)
    if count < len(seen):
        rarest = max(seen, key=lambda values: sum(values[n] != v for n, v in context.trials.centre.items()))
        reason = reason if len(seen) == len(kinds) else (f"the number of kinds is at least {len(seen)}",)
        return Finding("refuted", reason, names, rarest)
    if count > sum(_most_points(kind, context) for kind in kinds) + len(named) - len(kinds):
        return Finding("refuted", reason, names)
    several = ", ".join(kind.name for kind in kinds if _most_points(kind, context) > 1)
    if count == len(kinds) == len(seen):
        caveat = f"; {several} may be several points" if several else ""
        return Finding("proved", ("each kind occurs, and there is no other" + caveat,))
    if count > len(kinds):
        counted = f"the points of {several} apart" if several else "a singular point"
        return Finding("unrefuted", (*reason, f", but the claim may count {counted}"), names)
    return Finding("unrefuted", (f"{len(seen)} kinds were seen, of at most {len(kinds)}",))


def _example(kind: Component, context: Context) -> Values | None:
    """Values at which, and around which, this kind exists."""
    support, row = kind.face.support, context.row(kind)
    is_alone = len(context.components(support)) == 1

    def exists(values: Values) -> bool:
        return any(is_alone or spot.solves(row) for spot in context.spots(values, support).found)

    return context.trials.example(exists, context.is_searched(support))


def _most_points(kind: Component, context: Context) -> float:
    if is_single(kind):
        return 1
    count, roots = context.stated(kind).count, kind.existence.roots
    return min(roots.most if roots else inf, count.most if count and count.most else inf)


def points_counted(count: int, support: Support, context: Context) -> Finding:
    """The number of points with just these states present, wherever there is one."""
    components = context.components(support)
    if not components:
        absence = context.absence(support)
        return Finding("proved", absence.reason) if count == 0 and absence.status == "refuted" else absence
    if any(map(_is_continuum, components)):
        return Finding("refuted", ("they form a continuum",))
    if len(components) == count and all(_most_points(component, context) == 1 for component in components):
        if count == 1:
            return Finding("proved", ("there is at most one such point",))
        if not any(row.exists_if or row.constraints for row in map(context.row, components)):
            return Finding("proved", (f"each of the {count} always exists, and there is no other",))

    def holds(values: Values) -> bool | None:
        found, is_exhaustive = context.spots(values, support)
        if len(found) > count:
            return False
        return len(found) == count if is_exhaustive and (found or not count) else None

    def reason(values: Values) -> tuple[str]:
        found, is_exhaustive = context.spots(values, support)
        return (f"their number is {'' if is_exhaustive else 'at least '}{len(found)}",)

    return context.sampled(holds, reason, tuple, context.is_searched(support))


def _is_continuum(component: Component) -> bool:
    """With an equation left, the real solutions might be a single point."""
    return component.branch.dimension > 0 and not component.branch.equations and any(component.locus.samples())
