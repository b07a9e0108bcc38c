"""Claims about how many equilibria there are, for all parameter values.

Without a support, a count is of kinds of equilibrium, as papers list them. The general solution gives an upper bound,
and each kind that has been seen at some values raises the lower bound. The logistic equation has the kinds 0 and K, and
the defaults show both, so `count: 2` is proved. With a support, a count is of the points that exist together.
"""

from collections.abc import Sequence
from math import inf

from ecoepi_cli.theory.equilibria import EquilibriumComponent
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.claimed_equilibrium import has_at_most_one_point
from ecoepi_cli.verification.corrections import Support, TrueKinds
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.reasons import (
    AllPointsAlwaysExist,
    Because,
    Counted,
    EachKindOccurs,
    MayCountMoreThanKinds,
    NumberOfKinds,
    NumberOfPoints,
    SomeKindsUnseen,
)
from ecoepi_cli.verification.symbolic_analysis import SymbolicAnalysis


def kind_count_finding(count: int, analysis: SymbolicAnalysis) -> Finding:
    """Returns the finding for a number of kinds of equilibrium."""
    named = [component for component in analysis.solution.components() if component.name]
    kinds = [component for component in named if component.kind != "singular"]
    if any(_is_continuum(kind) for kind in kinds):
        return Finding("refuted", Because.SOME_FORM_CONTINUUM, _true_kinds(kinds))

    examples = _examples_of(kinds, analysis)
    are_all_seen = len(examples) == len(kinds)
    if count < len(examples):
        lower_bound = NumberOfKinds(len(examples), Counted.EXACTLY if are_all_seen else Counted.AT_LEAST)
        return Finding("refuted", lower_bound, _true_kinds(kinds), _furthest_from_centre(examples, analysis))
    if count > len(kinds):
        upper_bound = NumberOfKinds(len(kinds), Counted.EXACTLY if are_all_seen else Counted.AT_MOST)
        singular_count = len(named) - len(kinds)
        return _high_count_finding(count, upper_bound, kinds, singular_count, analysis)
    if are_all_seen:
        return Finding("proved", EachKindOccurs(_names_with_several_points(kinds, analysis)))
    return Finding("unrefuted", SomeKindsUnseen(len(examples), len(kinds)))


def _high_count_finding(
    count: int,
    upper_bound: NumberOfKinds,
    kinds: Sequence[EquilibriumComponent],
    singular_count: int,
    analysis: SymbolicAnalysis,
) -> Finding:
    """Some papers count the roots of one polynomial apart, or count a singular point. Such a count is not refuted."""
    most_points = sum(_most_points(kind, analysis) for kind in kinds)
    if count > most_points + singular_count:
        return Finding("refuted", upper_bound, _true_kinds(kinds))
    reason = MayCountMoreThanKinds(upper_bound, _names_with_several_points(kinds, analysis))
    return Finding("unrefuted", reason, _true_kinds(kinds))


def _true_kinds(kinds: Sequence[EquilibriumComponent]) -> TrueKinds:
    return TrueKinds(tuple((kind.name, kind.face.support) for kind in kinds))


def _names_with_several_points(kinds: Sequence[EquilibriumComponent], analysis: SymbolicAnalysis) -> tuple[str, ...]:
    return tuple(kind.name for kind in kinds if _most_points(kind, analysis) > 1)


def _examples_of(kinds: Sequence[EquilibriumComponent], analysis: SymbolicAnalysis) -> list[Values]:
    """Returns one parameter set for each kind that the trials show."""
    examples = [_values_where_it_exists(kind, analysis) for kind in kinds]
    return [values for values in examples if values is not None]


def _values_where_it_exists(kind: EquilibriumComponent, analysis: SymbolicAnalysis) -> Values | None:
    support = kind.face.support
    row = analysis.row(kind)
    is_alone = len(analysis.components(support)) == 1

    def exists(values: Values) -> bool:
        return any(is_alone or point.belongs_to(row) for point in analysis.equilibria_at(values, support).points)

    return analysis.trials.find_example(exists, analysis.needs_search(support))


def _furthest_from_centre(examples: Sequence[Values], analysis: SymbolicAnalysis) -> Values:
    """Returns the example that moves the most parameters. An author is most likely to have missed its kind."""

    def count_moved(values: Values) -> int:
        return len([name for name, value in analysis.trials.centre.items() if values[name] != value])

    return max(examples, key=count_moved)


def _most_points(kind: EquilibriumComponent, analysis: SymbolicAnalysis) -> float:
    """Returns a bound on the number of its points at one parameter set, which is infinite if none is known."""
    if has_at_most_one_point(kind):
        return 1
    printed_count = analysis.printed_row(kind).count
    bounds = [inf]
    if kind.existence.roots:
        bounds.append(kind.existence.roots.most)
    if printed_count and printed_count.most:
        bounds.append(printed_count.most)
    return min(bounds)


def point_count_finding(count: int, support: Support, analysis: SymbolicAnalysis) -> Finding:
    """Returns the finding for the number of points with just these states present, wherever there is one."""
    kinds = analysis.components(support)
    if not kinds:
        return _count_of_absent_points(count, support, analysis)
    if any(_is_continuum(kind) for kind in kinds):
        return Finding("refuted", Because.THESE_FORM_CONTINUUM)
    if len(kinds) == count and all(_most_points(kind, analysis) == 1 for kind in kinds):
        if count == 1:
            return Finding("proved", Because.AT_MOST_ONE_POINT)
        if all(_always_exists(kind, analysis) for kind in kinds):
            return Finding("proved", AllPointsAlwaysExist(count))
    return _point_count_by_trials(count, support, analysis)


def _count_of_absent_points(count: int, support: Support, analysis: SymbolicAnalysis) -> Finding:
    absence = analysis.absence_finding(support)
    if count == 0 and absence.status == "refuted":
        return Finding("proved", absence.reason)
    return absence


def _point_count_by_trials(count: int, support: Support, analysis: SymbolicAnalysis) -> Finding:
    def has_count(values: Values) -> bool | None:
        points, is_exhaustive = analysis.equilibria_at(values, support)
        if len(points) > count:
            return False
        if not is_exhaustive:
            return None
        if not points and count > 0:  # the claim is only about values at which there is one
            return None
        return len(points) == count

    def reason_at(values: Values) -> NumberOfPoints:
        points, is_exhaustive = analysis.equilibria_at(values, support)
        return NumberOfPoints(len(points), is_exhaustive)

    return analysis.finding_by_trials(has_count, reason_at, is_slow=analysis.needs_search(support))


def _always_exists(kind: EquilibriumComponent, analysis: SymbolicAnalysis) -> bool:
    row = analysis.row(kind)
    return not row.exists_if and not row.constraints


def _is_continuum(component: EquilibriumComponent) -> bool:
    """Returns True only where it has a free state and is seen to exist.

    No equation may be left, since the real solutions of one, such as (x - 1)^2 + (y - 1)^2 = 0, may be a single point.
    """
    return component.branch.dimension > 0 and not component.branch.equations and any(component.signs.samples())
