"""Which equilibrium a claim in symbols is about.

Where it gives every coordinate, it is about that point and no other. Otherwise it starts as all equilibria with its
support, and each identity that it states keeps those at which the identity holds, so that all its statements are
about the same ones.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Expr, Sym, sub
from ecoepi_cli.theory.equilibria import Component
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification.context import Context, Support
from ecoepi_cli.verification.findings import Phrase, joined, row_phrase
from ecoepi_cli.verification.implications import attempt
from ecoepi_cli.verification.sites import AtFormulas, OnComponent, Site
from ecoepi_cli.verification.spots import Spot, Spots


@dataclass(frozen=True, eq=False)
class Subject:
    """The point with these `formulas`, or with none the equilibria of the support at which all `gaps` are zero."""

    context: Context
    support: Support
    formulas: Mapping[str, Expr] | None = None
    gaps: tuple[Ratio, ...] = ()

    @cached_property
    def point(self) -> AtFormulas | None:
        return None if self.formulas is None else AtFormulas.of(self.context.system, self.formulas)

    def where(self, gaps: Sequence[Ratio]) -> Subject:
        """Those of its equilibria at which these are zero too."""
        return self if self.point else replace(self, gaps=(*self.gaps, *gaps))

    @cached_property
    def candidates(self) -> list[OnComponent]:
        """The kinds of equilibrium to which it may belong. What holds on all of them holds for it."""
        sites = [OnComponent(component) for component in self.context.components(self.support)]
        if point := self.point:
            return [site for site in sites if _lies_on(point, site.component)] or sites
        return [s for s in sites if not any(attempt(lambda: s.is_never_zero(gap)) for gap in self.gaps)]  # noqa: B023

    @cached_property
    def certain(self) -> list[Site]:
        """Sites that are proved to belong to it, wherever they exist."""
        if self.point:
            return [self.point]
        return [site for site in self.candidates if attempt(lambda: all(map(site.is_zero, self.gaps)))]  # noqa: B023

    @property
    def is_one_row(self) -> bool:
        """Whether it is all of one row of `ecoepi stability`, whose results are then its own."""
        if len(self.candidates) != 1:
            return False
        if (point := self.point) is None:
            return bool(self.certain)
        row = self.context.row(self.candidates[0].component)
        read, gaps = self.context.reader(row.definitions), [sub(Sym(s), f) for s, f in row.formulas.items()]
        return not row.unknowns and attempt(lambda: all(point.is_zero(read(gap)) for gap in gaps))

    @property
    def is_on_continuum(self) -> bool:
        return any(site.component.is_absorbed or site.component.branch.dimension > 0 for site in self.candidates)

    @property
    def is_searched(self) -> bool:
        return self.point is None and self.context.is_searched(self.support)

    def spots(self, values: Values) -> Spots:
        """Its equilibria at these values."""
        if self.formulas is not None:
            spot = Spot.given(self.context.model, values, self.formulas)
            return Spots([spot] if spot.is_positive_on(self.support) and spot.is_at_rest() else [], True)
        found, is_exhaustive = self.context.spots(values, self.support)
        return Spots([spot for spot in found if spot.annuls(self.context.symbols, self.gaps)], is_exhaustive)

    def is_seen(self) -> bool:
        """Whether some values are known at which it exists."""
        if self.context.system.is_rational:
            if any(isinstance(site, OnComponent) and any(site.locus.samples()) for site in self.certain):
                return True
            point = self.point
            if point and not any(
                self.context.symbols.has_atoms(v.numerator * v.denominator) for v in point.coordinates.values()
            ):
                coordinates = [value.numerator * value.denominator for value in point.coordinates.values() if value]
                if any(self.context.region.assuming(coordinates).samples()):
                    return True
        return self.context.trials.example(lambda v: bool(self.spots(v).found), self.is_searched) is not None

    def rows(self) -> Phrase:
        """The equilibria of its support, as a correction."""
        phrases = [row_phrase(self.context.row(component)) for component in self.context.components(self.support)]
        return joined(phrases, "; or ") or self.context.absence(self.support).reason


def is_single(component: Component) -> bool:
    """Whether it is proved that the component has at most one point at any values."""
    return component.branch.dimension <= 0 and (not component.branch.unknowns or component.existence.has_unique_root)


def _lies_on(point: AtFormulas, component: Component) -> bool:
    branch = component.branch
    return attempt(
        lambda: (
            all(point.is_zero(Ratio(relation)) for relation in branch.relations())
            and not any(point.is_zero(Ratio(value.denominator)) for _, value in branch.steps)
            and not any(point.is_zero(Ratio(poly)) for poly in branch.excluded)
        )
    )
