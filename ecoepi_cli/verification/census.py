"""The equilibria at one parameter set, and whether their absence from a face proves anything."""

from collections.abc import Mapping, Sequence
from math import isclose

from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point, Wanted, points
from ecoepi_cli.theory.equilibria import solution
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.agreement import ball
from ecoepi_cli.verification.findings import AT_SINGULAR_POINT, Finding, Phrase, listed
from ecoepi_cli.verification.spots import Spot

Support = tuple[str, ...]


class Census:
    """The solved model at given values. A `support` of None stands for every face."""

    def __init__(self, model: Model, values: Values, with_verdicts: bool = True) -> None:
        self.model, self.values = model, values
        self.found = points(model, values, Wanted(with_verdicts, conditions=False, names=False)).without_unconfirmed()

    def on(self, support: Support | None) -> list[Point]:
        """The isolated points that were found."""
        return [point for point in self.found.points if support in (None, point.support)]

    def spot(self, coordinates: Mapping[str, float]) -> Spot:
        """A computed point, with its rounding errors."""
        return Spot(self.model, self.values, {state: ball(value) for state, value in coordinates.items()})

    def gap(self, support: Support | None) -> str:
        """Why the isolated points that were found may not be all there is; empty if they are."""
        return self._continuum(support) or self._missed(support) or self._singular(support)

    def _singular(self, support: Support | None) -> str:
        return AT_SINGULAR_POINT if any(support in (None, item.support) for item in self.found.singular) else ""

    def _continuum(self, support: Support | None) -> str:
        for row in (family.row for family in self.found.families):
            if support is None or set(row.support) - set(row.may_vanish) <= set(support) <= set(row.support):
                return "it may lie on a continuum of equilibria"
        return ""

    def _missed(self, support: Support | None) -> str:
        """A search has missed nothing where the general solution has as many points, each with formulas."""
        if self.found.complete:
            return ""
        if self.found.undecided:
            return "not every face was solved"
        components = solution(self.model, self.values).components(lambda face: support in (None, face.support))
        kinds = [component for component in components if component.kind != "singular"]
        is_whole = not any(kind.branch.unknowns for kind in kinds) and len(kinds) == len(self.on(support))
        return "" if is_whole else "the search may have missed an equilibrium"

    def unless_missed(self, refutation: Finding, support: Support | None) -> Finding:
        """A refutation that rests on there being no other equilibrium, or why it does not stand."""
        gap = self.gap(support)
        return Finding("unrefuted", (gap,), refutation.correction) if gap else refutation

    def counted(self, count: int, support: Support | None) -> Finding:
        """The finding for a number of equilibria. A singular point may be counted or not."""
        if any(support in (None, f.row.support) and not f.row.constraints for f in self.found.families):
            return Finding("refuted", ("some equilibria form a continuum",))
        found, doubt = self.on(support), self._continuum(support) or self._missed(support)
        singular = sum(support in (None, item.support) for item in self.found.singular)
        if count < len(found) or (count > len(found) + singular and not doubt):
            return Finding("refuted", ("the number differs",), points_text(found))
        if count == len(found) and not doubt:
            return Finding("proved", (f"their number is {count}",))
        return Finding(
            "unrefuted", (doubt or "it may count a singular point, where a rate is 0/0",), points_text(found)
        )


def points_text(found: Sequence[Point], separator: str = "; ") -> Phrase:
    """The coordinates of each point, to six digits."""
    return listed([f"({', '.join(f'{value:.6g}' for value in p.coordinates.values())})" for p in found], separator)


def is_near(first: Mapping[str, float], second: Mapping[str, float]) -> bool:
    """Whether two computed points are the same."""
    return all(isclose(first[state], second[state]) for state in first)
