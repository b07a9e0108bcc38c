"""Solves a threshold for the parameter: linearly, as a root, by the quadratic formula, or in terms of the unknown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import gcd, prod

from ecoepi_cli.algebra.polynomials import Poly, TooLarge, factorisation
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Expr, Sym, div, mul, size, sub
from ecoepi_cli.theory.equilibria import sign_cases
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.places import Place, added_size, length
from ecoepi_cli.theory.thresholds.results import Threshold
from ecoepi_cli.theory.thresholds.sites import OUT_OF_REACH, Site
from ecoepi_cli.theory.thresholds.writing import by_powers, cleared, quadratic_roots, radical

Values = tuple[tuple[int, Ratio], ...]


@dataclass(frozen=True)
class Demand:
    """The `gap` is zero and the `sides` hold. `positive` has the same conditions as ratios, where they are known."""

    gap: Ratio
    sides: tuple[Condition, ...] = ()
    positive: Sequence[Ratio] | None = ()
    is_number: bool = False  # the gap is a reproduction number less one


def solved(site: Site, demand: Demand) -> list[Place] | None:
    """Every threshold that varies with the parameter and is not ruled out; None if one cannot be solved readably."""
    solver = _Solver(site, demand)
    for method in (solver.places, *([solver.by_root] if demand.is_number else [])):
        for keeps_fixed in (False, True):
            if (found := solver.attempt(partial(method, keeps_fixed))) is not None:
                return found
    return None


class _Solver:
    """Each method returns the places that are not ruled out, and raises TooLarge if it does not apply."""

    def __init__(self, site: Site, demand: Demand) -> None:
        self.site, self.demand, self.study, self.short = site, demand, site.study, site.short
        self.parameter, self.name, self.glossary = site.study.parameter, Sym(site.study.name), site.study.glossary

    def attempt(self, method: Callable[[], list[Place]]) -> list[Place] | None:
        """None, with no name spent, if the method fails or its result is too long."""
        before = self.glossary.copy()
        try:
            found = method()
            stated = (replace(place.threshold, conditions=(), roots=()).nodes() for place in found)
            if all(added_size(self.glossary, before, nodes) <= budgets.SOLVED_SIZE for nodes in stated):
                return found
        except OUT_OF_REACH:
            pass
        self.glossary.adopt(before)
        return None

    def places(self, keeps_fixed: bool) -> list[Place]:
        gap = self.site.reduce(self.demand.gap, keeps_fixed)
        return [place for factor in self._factors(gap) if self.site.varies(factor) for place in self._of(factor)]

    def by_root(self, keeps_fixed: bool) -> list[Place]:
        """A number C t^k, with t = (a p + b)/(c p + d) > 0, is one just where t is the k-th root of 1/C."""
        site, study = self.site, self.study
        whole = site.reduce(self.demand.gap, keeps_fixed) + 1
        sides = ((whole.numerator, 1), (whole.denominator, -1))
        varying = [(f, side * times) for part, side in sides for f, times in factorisation(part)[1] if site.varies(f)]
        if (order := gcd(*(times for _, times in varying))) < 2:
            raise TooLarge
        base = prod((Ratio(f) ** (times // order) for f, times in varying), start=study.symbols.constant(1))
        above, below = (study.powers(part, self.parameter) for part in (base.numerator, base.denominator))
        is_linear = {len(above), len(below)} <= {1, 2} and not any(map(site.varies, (*above, *below)))
        if not is_linear or site.region.sign(base) != 1:
            raise TooLarge
        (radicand,) = self.glossary.readable([site.write(base**order / whole)])
        root = self.glossary.numbered(radical(radicand, order))
        (b, a), (d, c) = ([*(site.write(Ratio(part)) for part in parts), ZERO][:2] for parts in (above, below))
        equation = Compare(self.name, "==", div(sub(mul(d, root), b), sub(a, mul(c, root))))
        return [self._place(Threshold(equation), (), (), site.region)]

    def _factors(self, value: Ratio) -> list[Poly]:
        """Those that may vanish where the equilibrium exists."""
        if not value:
            raise TooLarge
        return [factor for factor, _ in self.site.region.split_factors_by_sign(value.numerator)[1]]

    def _of(self, factor: Poly) -> list[Place]:
        unknown, poly = self.site.unknown, self.site.poly
        if unknown is None or poly is None or unknown not in self.site.moved & self.study.reach(factor):
            return self._for_parameter(factor, ())
        for method in (
            partial(self._along_branch, factor, unknown, poly, is_explicit=True),
            partial(self._at_unknown, factor, unknown, poly),
            partial(self._along_branch, factor, unknown, poly, is_explicit=False),
        ):
            if (found := self.attempt(method)) is not None:
                return found
        raise TooLarge

    def _at_unknown(self, factor: Poly, unknown: int, poly: Poly) -> list[Place]:
        """The threshold gives the unknown, and the equilibrium's equation then gives the parameter."""
        if (root := self.study.root(factor, unknown)) is None:
            raise TooLarge
        if self.site.region.sign(root) in (0, -1):
            return []
        parts = self._factors(self.study.put(Ratio(poly), [(unknown, root)]))
        varying = (part for part in parts if self.parameter in self.study.reach(part))
        return [place for part in varying for place in self._for_parameter(part, ((unknown, root),))]

    def _along_branch(self, factor: Poly, unknown: int, poly: Poly, is_explicit: bool) -> list[Place]:
        """The equilibrium's equation gives the parameter in terms of the unknown, and the threshold fixes that."""
        study, site, found = self.study, self.site, list[Place]()
        if (value := study.root(poly, self.parameter)) is None or length(value) > budgets.UNGROUPED_SIZE:
            raise TooLarge
        parts = self._factors(study.put(Ratio(factor), [(self.parameter, value)]))
        for part in (part for part in parts if unknown in study.reach(part)):
            if (root := study.root(part, unknown)) is not None:
                critical = study.put(value, [(unknown, root)])
                found += self._linear(critical, ((unknown, root),))
            elif is_explicit or length(Ratio(part)) > budgets.UNGROUPED_SIZE:
                raise TooLarge
            else:
                equation = Compare(self.name, "==", self.glossary.readable([site.write(value)])[0])
                root_of = Compare(by_powers(self.site, part, unknown)[0], "==", ZERO)
                threshold = Threshold(
                    equation, self.demand.sides, root_of=root_of, unknown=self.short.name_of(unknown).name
                )
                found.append(Place(site, threshold, root_of, ((self.parameter, value),), site.region))
        return found

    def _for_parameter(self, poly: Poly, known: Values) -> list[Place]:
        parts, region = self.study.powers(poly, self.parameter), self.site.region
        if len(parts) == 2:
            return self._linear(Ratio(-parts[0], parts[1]), known)
        if not parts:
            return self._for_parameter(self._inverted(poly), known)
        if len(parts) < 2 or sum(length(Ratio(part)) for part in parts) > budgets.UNGROUPED_SIZE:
            raise TooLarge
        roots: tuple[Expr, ...] = ()
        if not any(parts[1:-1]):
            (base,) = self.glossary.readable([self.site.write(Ratio(-parts[0], parts[-1]))])
            equation = Compare(self.name, "==", radical(base, len(parts) - 1))
        elif len(parts) == 3:
            if region.sign(parts[1] ** 2 - 4 * parts[0] * parts[2]) == -1:
                return []
            quadratic, named = by_powers(self.site, poly, self.parameter)
            equation, roots = Compare(quadratic, "==", ZERO), quadratic_roots(*named)
            if {region.sign(parts[0]), region.sign(parts[2])} == {1, -1}:  # one root is negative
                equation, roots = Compare(self.name, "==", roots[1]), ()
        else:
            raise TooLarge
        return [self._place(Threshold(equation, self.demand.sides, roots=roots), known, known, region)]

    def _inverted(self, poly: Poly) -> Poly:
        """The same equation without the one power or exponential that holds the parameter."""
        study, symbols, region = self.study, self.study.symbols, self.site.region
        (slot, *others) = (v for v in Ratio(poly).variables if self.parameter in symbols.reach([v]))
        if others or (value := study.root(poly, slot)) is None or region.sign(value) != 1:
            raise TooLarge
        function, (argument, *exponent) = symbols.atoms[slot]
        if function == "exp":
            return (argument - symbols.apply("log", value)).numerator
        if function != "pow" or self.site.varies(exponent[0]):
            raise TooLarge
        return (argument - symbols.apply("pow", value, exponent[0] ** -1)).numerator

    def _linear(self, critical: Ratio, known: Values) -> list[Place]:
        site, study = self.site, self.study
        if site.region.sign(critical) in (0, -1):
            return []
        if length(critical) > budgets.UNGROUPED_SIZE:
            raise TooLarge
        values, region, conditions = (*known, (self.parameter, critical)), site.region, None
        if (wanted := self._wanted(values)) is not None:
            if not all(wanted) or (cases := sign_cases(wanted, self.short.region)) is None:
                return []
            region, before = self.short.region.assuming(cases.common), self.glossary.copy()
            conditions = tuple(map(site.phrases.condition, study.wording.cases(cases, self.short.region)))
            if added_size(self.glossary, before, conditions) > budgets.SIDE_SIZE:
                self.glossary.adopt(before)
                conditions = None
        equation = Compare(self.name, "==", self.glossary.readable([site.write(critical, region)])[0])
        threshold = (
            Threshold(equation, self.demand.sides) if conditions is None else Threshold(equation, conditions, True)
        )
        return [self._place(threshold, known, values, region)]

    def _wanted(self, values: Values) -> list[Ratio] | None:
        """Constants that are all positive just when the threshold is met by an equilibrium; None if not found."""
        site, study, sides = self.site, self.study, self.demand.positive
        if sides is None or not site.is_solved:
            return None
        try:
            states = map(study.symbols.variable, site.present)
            quantities = (study.symbols.variable(self.parameter), *states, *sides, *study.assumptions)
            wanted = [study.put(site.reduce(value), values) for value in quantities]
        except OUT_OF_REACH:
            return None
        is_plain = all(
            self.short.is_constant(value) and study.symbols.signed.isdisjoint(study.reach(value)) for value in wanted
        )
        open_ones = [
            value for value in wanted if self.short.region.evident_sign(value.numerator * value.denominator) != 1
        ]
        return open_ones if is_plain and all(len(value) <= budgets.SIDE_TERMS for value in open_ones) else None

    def _place(self, threshold: Threshold, known: Values, values: Values, region: Region) -> Place:
        """With the unknown's value, which then marks the threshold: the parameter may only touch it, as at a fold."""
        if not known:
            return Place(self.site, threshold, cleared(threshold.equation), values, region)
        ((unknown, root),) = known
        name, there = self.short.name_of(unknown), self.study.put(root, values)
        options = [self.site.write(value, region) for value in (there, root) if len(value) <= budgets.SOLVED_TERMS]
        if not options:
            raise TooLarge
        at = Compare(name, "==", self.glossary.readable([min(options, key=size)])[0])
        return Place(
            self.site,
            replace(threshold, at=at, has_rivals=self.site.may_be_several),
            Compare(name, "==", options[-1]),
            values,
            region,
        )
