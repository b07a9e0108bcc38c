"""Which equilibrium a claim in symbols is about.

Where it gives every coordinate, it is about that point and no other. Otherwise it starts as all equilibria with its
support, and each identity that it states keeps those at which the identity holds, so that all its statements are
about the same ones. In an Allee model, `support: [x]` means both (A, 0) and (K, 0), and `solves: x - A` then keeps the
first.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.theory.equilibria import EquilibriumComponent, Row
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.corrections import (
    ClaimCorrection,
    NoSuchEquilibrium,
    OnlySingularPoint,
    Support,
    TrueEquilibria,
    cite_row,
)
from ecoepi_cli.verification.equilibrium_sets import EquilibriumSet, ExplicitPoint, WholeComponent, all_vanish
from ecoepi_cli.verification.implications import try_proof
from ecoepi_cli.verification.symbolic_analysis import SymbolicAnalysis
from ecoepi_cli.verification.trial_points import TrialEquilibria, TrialPoint, coordinate_residuals


@dataclass(frozen=True, eq=False)
class ClaimedEquilibrium:
    """The point with these `formulas`.

    Without formulas, it is those equilibria with the support at which all the `residuals` are zero.
    """

    analysis: SymbolicAnalysis
    support: Support
    formulas: Mapping[str, Expr] | None = None
    residuals: tuple[Ratio, ...] = ()

    @cached_property
    def point(self) -> ExplicitPoint | None:
        if self.formulas is None:
            return None
        return ExplicitPoint.from_formulas(self.analysis.system, self.formulas)

    def where_zero(self, residuals: Sequence[Ratio]) -> ClaimedEquilibrium:
        """Returns those of its equilibria at which these are zero too. A point with formulas stays as it is."""
        if self.point:
            return self
        return replace(self, residuals=(*self.residuals, *residuals))

    @cached_property
    def candidates(self) -> list[WholeComponent]:
        """The kinds of equilibrium to which it may belong. What holds on all of them holds for it."""
        kinds = [WholeComponent(component) for component in self.analysis.components(self.support)]
        if self.point:
            containing = [kind for kind in kinds if try_proof(_lies_on, self.point, kind.component)]
            return containing or kinds
        return [kind for kind in kinds if not self._is_ruled_out(kind)]

    def _is_ruled_out(self, kind: WholeComponent) -> bool:
        return any(try_proof(kind.is_never_zero, residual) for residual in self.residuals)

    @property
    def only_candidate(self) -> EquilibriumComponent | None:
        """The kind of equilibrium to which it must belong, if there is just one candidate."""
        if len(self.candidates) != 1:
            return None
        return self.candidates[0].component

    @cached_property
    def certain_sets(self) -> list[EquilibriumSet]:
        """Sets that are proved to belong to it, wherever they exist."""
        if self.point:
            return [self.point]
        return [kind for kind in self.candidates if try_proof(all_vanish, kind, self.residuals)]

    @property
    def is_whole_row(self) -> bool:
        """Whether it is all of one row of `ecoepi stability`, whose results are then its own."""
        if self.only_candidate is None:
            return False
        if self.point is None:
            return bool(self.certain_sets)
        row = self.analysis.row(self.only_candidate)
        return not row.unknowns and try_proof(self._has_formulas_of, self.point, row)

    def _has_formulas_of(self, point: ExplicitPoint, row: Row) -> bool:
        to_ratio = self.analysis.ratio_reader(row.definitions)
        return all(point.is_zero(to_ratio(residual)) for residual in coordinate_residuals(row.formulas))

    @property
    def may_lie_on_continuum(self) -> bool:
        return any(kind.component.is_absorbed or kind.component.branch.dimension > 0 for kind in self.candidates)

    @property
    def needs_search(self) -> bool:
        """Whether it can be found at given values only by a numerical search."""
        return self.point is None and self.analysis.needs_search(self.support)

    def at_values(self, values: Values) -> TrialEquilibria:
        """Returns its equilibria at one parameter set."""
        if self.formulas is not None:
            point = TrialPoint.from_formulas(self.analysis.model, values, self.formulas)
            if point.is_positive_on(self.support) and point.is_equilibrium():
                return TrialEquilibria([point], is_exhaustive=True)
            return TrialEquilibria([], is_exhaustive=True)
        points, is_exhaustive = self.analysis.equilibria_at(values, self.support)
        kept = [point for point in points if point.is_root_of(self.analysis.symbols, self.residuals)]
        return TrialEquilibria(kept, is_exhaustive)

    def is_seen_to_exist(self) -> bool:
        """Returns whether some values are known at which it exists. Without any, a proof about it might be empty."""
        if self.analysis.system.is_rational and self._has_rational_sample():
            return True

        def exists(values: Values) -> bool:
            return bool(self.at_values(values).points)

        return self.analysis.trials.find_example(exists, self.needs_search) is not None

    def _has_rational_sample(self) -> bool:
        for equilibria in self.certain_sets:
            if isinstance(equilibria, WholeComponent) and any(equilibria.signs.samples()):
                return True
        if self.point is None:
            return False
        must_be_positive = [value.numerator * value.denominator for value in self.point.nonzero_coordinates]
        if any(self.analysis.symbols.has_atoms(poly) for poly in must_be_positive):
            return False
        return any(self.analysis.region.assuming(must_be_positive).samples())

    def true_equilibria(self) -> ClaimCorrection:
        """Returns the equilibria with its support, as a correction."""
        rows = [self.analysis.row(component) for component in self.analysis.components(self.support)]
        if rows:
            return TrueEquilibria(tuple(cite_row(row) for row in rows))
        if self.analysis.has_singular_point(self.support):
            return OnlySingularPoint()
        return NoSuchEquilibrium(self.support)


def has_at_most_one_point(component: EquilibriumComponent) -> bool:
    """Returns True only where that is proved, for any values."""
    if component.branch.dimension > 0:
        return False
    return not component.branch.unknowns or component.existence.has_unique_root


def _lies_on(point: ExplicitPoint, component: EquilibriumComponent) -> bool:
    """The point meets the component's equations, and nothing that their derivation divided by is zero there."""
    branch = component.branch
    if not all(point.is_zero(Ratio(relation)) for relation in branch.relations()):
        return False
    if any(point.is_zero(Ratio(value.denominator)) for _, value in branch.steps):
        return False
    return not any(point.is_zero(Ratio(poly)) for poly in branch.excluded)
