"""The equilibria at one parameter set, and whether an equilibrium that was not found is proved not to exist."""

from collections.abc import Mapping
from math import isclose

from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import Point, Wanted, equilibria_at
from ecoepi_cli.theory.equilibria import equilibria_by_face
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.agreement import float_as_ball
from ecoepi_cli.verification.corrections import Support, TruePoints, cite_points
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.reasons import Because, NumberOfPoints
from ecoepi_cli.verification.trial_points import TrialPoint


class NumericAnalysis:
    """The model solved at given values. A `support` of None stands for every support."""

    def __init__(self, model: Model, values: Values, with_verdicts: bool = True) -> None:
        self.model = model
        self.values = values
        wanted = Wanted(with_verdicts, conditions=False, names=False)
        self.equilibria = equilibria_at(model, values, wanted).without_unconfirmed()

    def points_with(self, support: Support | None) -> list[Point]:
        """Returns the isolated equilibria that were found with this support."""
        return [point for point in self.equilibria.points if support in (None, point.support)]

    def trial_point(self, coordinates: Mapping[str, float]) -> TrialPoint:
        """Returns a computed point as balls that allow for its rounding errors."""
        balls = {state: float_as_ball(value) for state, value in coordinates.items()}
        return TrialPoint(self.model, self.values, balls)

    def why_incomplete(self, support: Support | None) -> Because | None:
        """Returns why the isolated points that were found may not be all there is, or None if they are."""
        doubt = self._why_equilibria_may_be_missing(support)
        if doubt is None and self._count_singular_points(support) > 0:
            return Because.SINGULAR_POINT
        return doubt

    def unless_incomplete(self, refutation: Finding, support: Support | None) -> Finding:
        """Returns a refutation that rests on there being no other equilibrium, or else why it does not stand."""
        doubt = self.why_incomplete(support)
        if doubt is None:
            return refutation
        return Finding("unrefuted", doubt, refutation.correction)

    def count_finding(self, count: int, support: Support | None) -> Finding:
        """Returns the finding for a claimed number of equilibria. A singular point may be counted or not."""
        for family in self.equilibria.families:
            if support in (None, family.row.support) and not family.row.constraints:
                return Finding("refuted", Because.SOME_FORM_CONTINUUM)
        found = self.points_with(support)
        truth = TruePoints(cite_points(found))
        doubt = self._why_equilibria_may_be_missing(support)
        if count < len(found):
            return Finding("refuted", Because.COUNT_DIFFERS, truth)
        if doubt is not None:
            return Finding("unrefuted", doubt, truth)
        if count == len(found):
            return Finding("proved", NumberOfPoints(count))
        if count > len(found) + self._count_singular_points(support):
            return Finding("refuted", Because.COUNT_DIFFERS, truth)
        return Finding("unrefuted", Because.MAY_COUNT_SINGULAR_POINT, truth)

    def _count_singular_points(self, support: Support | None) -> int:
        return len([point for point in self.equilibria.singular if support in (None, point.support)])

    def _why_equilibria_may_be_missing(self, support: Support | None) -> Because | None:
        if self._may_meet_continuum(support):
            return Because.MAY_LIE_ON_CONTINUUM
        if self.equilibria.complete:
            return None
        if self.equilibria.undecided:
            return Because.FACE_UNSOLVED
        if self._has_found_every_kind(support):
            return None
        return Because.SEARCH_MAY_HAVE_MISSED

    def _may_meet_continuum(self, support: Support | None) -> bool:
        for family in self.equilibria.families:
            may_be_present = set(family.row.support)
            always_present = may_be_present - set(family.row.may_vanish)
            if support is None or always_present <= set(support) <= may_be_present:
                return True
        return False

    def _has_found_every_kind(self, support: Support | None) -> bool:
        """A search has missed nothing where the general solution has as many points, each with formulas."""
        solution = equilibria_by_face(self.model, self.values)
        components = solution.components(lambda face: support in (None, face.support))
        kinds = [component for component in components if component.kind != "singular"]
        all_have_formulas = not any(kind.branch.unknowns for kind in kinds)
        return all_have_formulas and len(kinds) == len(self.points_with(support))


def is_same_point(first: Mapping[str, float], second: Mapping[str, float]) -> bool:
    """Returns whether two computed points are the same but for rounding."""
    return all(isclose(first[state], second[state]) for state in first)
