"""Where an eigenvalue is zero among the states that are present: above all, where two equilibria merge.

If the equilibria are x(u) at the roots of P(u, p), then f(x(u), p) = P h for some vector h. At a double root, w = x'(u)
is a null vector of the Jacobian, and differentiating gives v.df/dp = (v.h) dP/dp and v.D2f(w, w) = (v.h) d2P/du2. The
elimination is regular, so v.h is not zero, and these are Sotomayor's two quantities for a saddle-node (Perko,
Differential Equations and Dynamical Systems, section 4.2).
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import (
    ZERO,
    Compare,
    Expr,
    Sym,
    definitions_used,
    div,
    mul,
    names_in,
    neg,
    number,
    power,
    substitute,
)
from ecoepi_cli.theory.local_stability import Factor
from ecoepi_cli.theory.system import simplified
from ecoepi_cli.theory.thresholds.factors import last_criterion, where_zero
from ecoepi_cli.theory.thresholds.places import Place, Proposal
from ecoepi_cli.theory.thresholds.results import CriticalValue, SaddleNode, Threshold
from ecoepi_cli.theory.thresholds.sites import OUT_OF_REACH, Site
from ecoepi_cli.theory.thresholds.solving import Demand, solved


def zero_eigenvalues(site: Site, factors: Sequence[Factor]) -> Iterator[Proposal]:
    """The saddle-nodes of a row that may have them; else the points at which a root of these factors crosses zero."""
    folds = _may_fold(site)
    equation = _Equation.of(site) if folds else None
    # Where the face has other components, an eigenvalue is also zero at each crossing with one.
    if equation and (site.is_alone or not factors) and (places := equation.double_roots()) is not None:
        yield from (_saddle_node(place, equation)._replace(is_determinant=False) for place in places)
        factors, folds = [factor for factor in factors if not set(factor.states) <= set(site.row.support)], False
    for factor in factors:
        last = last_criterion(factor)
        if last.outcome not in ("holds", "fails"):
            for place in where_zero(site, replace(factor, criteria=(last,)), last)[0]:
                if folds:
                    yield _saddle_node(place, equation)
                else:
                    value = CriticalValue(site.row.name, "zero-eigenvalue", factor.states, place.threshold)
                    yield Proposal(value, place.marker, place.threshold.conditions, last.quantity)


def _may_fold(site: Site) -> bool:
    """False where it is proved that two equilibria of the row never merge as the parameter varies."""
    is_fixed = not site.moved or (site.is_solved and site.unknown not in site.moved)
    return not is_fixed and site.may_be_several


@dataclass(frozen=True)
class _Equation:
    """The one equation of a row, and its form in print if the reader has seen it as a polynomial."""

    site: Site
    unknown: int
    value: Ratio
    shown: Expr | None

    @staticmethod
    def of(site: Site) -> "_Equation | None":
        if site.unknown is None or site.poly is None:
            return None
        with suppress(*OUT_OF_REACH):
            if printed := _as_printed(site, site.short.name_of(site.unknown).name):
                return _Equation(site, site.unknown, printed[1], printed[0])
        return _Equation(site, site.unknown, Ratio(site.poly), None)

    def double_roots(self) -> list[Place] | None:
        """None if they can be neither solved for nor written in the names of the coefficients."""
        places = solved(self.site, Demand(self.site.short.derivative(self.value, self.unknown)))
        name = self.site.short.name_of(self.unknown)
        return [_double_root(self.site, self.shown, name)] if places is None and self.shown else places


def _saddle_node(place: Place, equation: _Equation | None) -> Proposal:
    site, short, proof = place.site, place.site.short, SaddleNode()
    if equation:
        value, unknown = equation.value, equation.unknown
        proof = SaddleNode(
            short.name_of(unknown).name, equation.shown or Place.unsolved(site, place.marker).formula(value)
        )
        with suppress(*OUT_OF_REACH):
            by_parameter = place.quantity(short.derivative(value, site.study.parameter))
            curvature = place.quantity(short.derivative(short.derivative(value, unknown), unknown))
            proof = replace(proof, by_parameter=by_parameter, curvature=curvature)
    found = CriticalValue(site.row.name, "saddle-node", site.row.support, place.threshold, proof)
    return Proposal(found, place.marker, place.threshold.conditions)


def _as_printed(site: Site, name: str) -> tuple[Expr, Ratio] | None:
    """The row's polynomial as the reader knows it, and its value; None if the row shows an equation of the model."""
    row, study = site.row.shown, site.study
    if len(row.constraints) != 1 or site.poly is None or site.unknown is None:
        return None
    (shown,), parts = row.constraints, study.powers(site.poly, site.unknown)
    inside = definitions_used(
        {key: formula for key, formula in site.definitions.items() if key != name}, shown
    ).values()
    if not parts or name in names_in(*inside) or set(names_in(shown, *inside)) & set(study.system.states) - {name}:
        return None
    lead = shown
    for k in range(1, len(parts)):
        lead = div(derivative(lead, name), number(k))
    if name in names_in(lead):
        return None
    scale = site.short.definitions.expand(site.value(lead) / parts[-1])
    return (shown, study.opened(scale * site.poly)) if scale else None


def _double_root(site: Site, polynomial: Expr, unknown: Sym) -> Place:
    """In the names of the coefficients: the slope is zero, or for a quadratic the discriminant."""
    slope = derivative(polynomial, name := unknown.name)
    marker, curvature = Compare(slope, "==", ZERO), derivative(slope, name)
    if name in names_in(curvature):
        return Place.unsolved(site, marker)
    rest, middle = (substitute(part, {name: ZERO}) for part in (polynomial, slope))
    equation = Compare(simplified(power(middle, number(2))), "==", simplified(mul(number(2), curvature, rest)))
    at = Compare(unknown, "==", simplified(neg(div(middle, curvature))))
    return Place(site, Threshold(equation, at=at, has_rivals=True), marker, (), site.region)
