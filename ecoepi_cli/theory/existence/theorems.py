"""The printed row of a chain: its states, its one equation, and the theorem on how many equilibria there are."""

from collections.abc import Sequence
from dataclasses import replace

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.calculus import per_capita
from ecoepi_cli.formula.expression import (
    ONE,
    ZERO,
    Call,
    Compare,
    Condition,
    Expr,
    Neg,
    Sym,
    add,
    mul,
    number,
    positivity_condition,
    power,
    size,
    sub,
    substitute,
)
from ecoepi_cli.theory.equilibria import Count, Row, Unstable, irredundant
from ecoepi_cli.theory.existence import budgets
from ecoepi_cli.theory.existence.coordinates import defining_equation, drafts
from ecoepi_cli.theory.existence.counts import Roots, is_mapped_whole, single_if, two_roots
from ecoepi_cli.theory.existence.wording import Wording
from ecoepi_cli.theory.system import LONGEST, opposite, signed_fraction, simplified

_INLINE_SIZE = 12  # coefficients that are shorter together than their names and definitions


class Theorem:
    def __init__(self, wording: Wording, found: Roots) -> None:
        self.wording, self.found, self.interval = wording, found, found.interval
        self.short, self.glossary = wording.short, wording.glossary
        self.unknown = self.short.name_of(self.interval.unknown)
        parts = coefficients(self.interval.poly, self.interval.unknown)
        # The first coefficient is made positive where its sign is known; else the polynomial rises at a stable root.
        self.scale = self.interval.parameters.sign(parts[-1]) or found.stable_slope or 1
        self.parts = [part * self.scale for part in parts]
        self.named: list[Expr] = []  # the coefficients as they are shown, if they are

    def row(self, plain: Row) -> Row:
        """The row that says the same as the plain one."""
        short, interval, glossary = self.short, self.interval, self.glossary
        name, states = self.unknown.name, short.system.states
        written = drafts(short, interval.chain, interval.inside, [interval.unknown])[0]
        formula, constraints = self._solution(written)
        coordinates: dict[str, Expr] = {state: ZERO for state in states if state not in plain.support}
        if name in states:
            coordinates[name] = formula or self.unknown
        elif formula:
            constraints = [add(self.unknown, Neg(formula))]
        coordinates |= {short.symbols.names[v]: short.final(draft, glossary) for v, draft in written.items()}
        within = self._within(list(plain.support)) if not formula or not self.found.is_unique else []
        count = self._count(within, is_solved=formula is not None)
        if self.found.is_unique and self.found.odd:
            necessary = irredundant([*interval.provided, *self.found.odd.common], short.region)
            exists_if = self.wording.cases(self.found.odd._replace(common=necessary), short.region)
        else:
            exists_if = [
                Compare(self.unknown, ">", ZERO),
                *self.wording.facts(interval.provided, short.region),
                *within,
            ]
        solved_for = {} if name in states else {name: glossary.formulas[name]}
        row = Row(
            plain.name, plain.support, glossary.readable_values(coordinates), {}, tuple(constraints), tuple(exists_if)
        )
        return self.wording.closed(replace(row, solved_for=solved_for, count=count))

    def _solution(self, written: dict[int, Expr]) -> tuple[Expr | None, list[Expr]]:
        """The unknown's formula, or else the equation that it solves."""
        short, glossary, parts, region = self.short, self.glossary, self.parts, self.interval.parameters
        is_long = not self.interval.is_polynomial or len(self.interval.poly) > budgets.FORCE_POLYNOMIAL_TERMS
        is_quadratic_root = self.interval.is_polynomial and len(parts) == 3 and not parts[1]
        is_explicit = is_quadratic_root or (self.interval.is_polynomial and len(parts) == 2)
        if self.unknown.name not in short.system.states and is_long and not is_explicit:
            closing = defining_equation(short, self.interval.chain, self.interval.unknown, written)
            return None, glossary.readable([short.final(closing, glossary)])
        if not self.interval.is_polynomial:
            return None, [self._equation() or short.write(Ratio(self.interval.poly), glossary)]
        if len(parts) == 2:
            existing = self.found.odd.common if self.found.is_unique and self.found.odd else ()
            return glossary.readable([self._with_threshold(Ratio(-parts[0], parts[1]), existing)])[0], []
        if is_quadratic_root:
            return Call("sqrt", (self._with_threshold(Ratio(-parts[0], parts[2])),)), []
        if (equation := self._equation()) and self.unknown.name in short.system.states:
            longest = budgets.QUADRATIC_SIZE if len(parts) == 3 and self.found.has_parity else size(equation)
            lengths = (size(short.draft(Ratio(part), region)) for part in parts)
            if sum(map(len, parts)) > longest or sum(lengths) > longest:
                return None, [equation]
        formulas = [self._with_threshold(Ratio(part)) for part in parts]
        if sum(map(size, formulas)) > _INLINE_SIZE:
            stem, shown = glossary.stem("B", "C", "P"), glossary.readable(formulas[::-1])
            named = [
                glossary.define(f"{stem}{len(parts) - 1 - k}", f) if size(f) > 1 else f for k, f in enumerate(shown)
            ]
            formulas = named[::-1]
        self.named = formulas
        return None, [
            add(*(mul(part, power(self.unknown, number(k))) for k, part in reversed(list(enumerate(formulas)))))
        ]

    def _with_threshold(self, value: Ratio, positive: Sequence[Poly] = ()) -> Expr:
        """With each factor that is a multiple of R0 - 1 or of 1 - R0 written so; the way round that is `positive`."""
        short, region, gaps = self.short, self.interval.parameters, list[Expr]()
        for factor, times in short.region.split_factors_by_sign(value.numerator)[1] if value else ():
            if (
                times == 1
                and (multiple := self.wording.thresholds.multiple(Ratio(factor), region))
                and multiple[0].threshold
            ):
                gap = sub(multiple[0].written_threshold, ONE)
                is_below = (-factor if region.sign(multiple[1]) == 1 else factor) in positive
                value = value / factor * multiple[1] * (-1 if is_below else 1)
                gaps.append(opposite(gap) if is_below else gap)
        if gaps and region.sign(value) == -1:
            value, gaps = -value, [*gaps[:-1], opposite(gaps[-1])]
        written = self.wording.phrases.shortened(short.write(value, self.glossary, region))
        return signed_fraction(written, *gaps)

    def _equation(self) -> Expr | None:
        """The last equation as it was typed, if it is a state's."""
        short, equations = self.short, self.interval.chain.equations
        (key,) = self.interval.chain.left
        if key not in equations.states or key in equations.replaced:
            return None
        state = short.symbols.names[key]
        absent = {s: ZERO for s in short.system.states if short.symbols.index[s] not in equations.states}
        typed = substitute(short.typed[state], absent)
        return self.glossary.readable([self.wording.phrases.shortened(per_capita(typed, state) or typed)])[0]

    def _within(self, support: list[str]) -> list[Condition]:
        """The bounds on the unknown, or else the states whose sign is in doubt."""
        short, interval = self.short, self.interval
        bounds = [fact for fact in interval.cases.common if not short.is_constant(Ratio(fact))]
        drafted = [
            short.positive(bound, self.glossary.copy(), interval.parameters)
            for bound in bounds
            if len(bound) <= LONGEST
        ]
        if (
            not interval.cases.alternatives
            and len(drafted) == len(bounds)
            and all(size(draft) <= budgets.CONDITION_SIZE for draft in drafted)
        ):
            return list(map(self._bound, bounds))
        values = {state: interval.chain.values.get(short.symbols.index[state]) for state in support}
        doubtful: dict[str, str] = {}  # states whose signs depend on the same factors need one condition
        for state, value in values.items():
            if value and short.region.sign(value) != 1:
                doubtful.setdefault(str(sign_deciding_part(value.numerator * value.denominator, short.region)), state)
        return [Compare(Sym(state), ">", ZERO) for state in doubtful.values()]

    def _bound(self, bound: Poly) -> Condition:
        interval = self.interval
        if degree(bound, interval.unknown) == 1 and (end := interval.root(bound)):
            written = self.short.write(end, self.glossary, interval.parameters)
            return self.glossary.condition(Compare(self.unknown, ">" if bound in interval.lower else "<", written))
        return self.glossary.condition(self.short.positive(bound, self.glossary, interval.parameters))

    def _count(self, within: list[Condition], is_solved: bool) -> Count:
        found, interval = self.found, self.interval
        odd_if = self.wording.cases(found.odd, interval.parameters) if found.odd and not found.is_unique else []
        two_if = self._two_if()
        return Count(
            unknown=self.unknown.name,
            degree=len(self.parts) - 1 if interval.is_polynomial else None,
            is_polynomial_shown=bool(self.named),
            within=tuple(within),
            most=found.most,
            has_parity=found.has_parity,
            odd_if=tuple(odd_if) if found.has_parity else (),
            most_if_odd=found.most_if_odd,
            most_if_even=found.most_if_even,
            two_if=tuple(two_if),
            single_if=() if two_if or is_solved else tuple(self._sufficient()),
            some_if=tuple(odd_if) if found.odd and not found.has_parity else None,
            by_slope=found.by_slope,
            unstable=tuple(self._unstable()),
            determinant=found.determinant_sign(is_odd=True) if found.is_unique else None,
            slope_if=self._slope_condition(),
            backward_if=self._backward_if(),
        )

    def _sign_of(self, value: Poly) -> Condition:
        """`value > 0`, by the name of a coefficient if it has the sign of one."""
        region = self.interval.parameters
        for part, shown in zip(self.parts, self.named):
            if part and isinstance(shown, Sym) and (sign := region.sign(Ratio(value, part))):
                return Compare(shown, ">" if sign > 0 else "<", ZERO)
        return self.wording.facts([sign_deciding_part(value, region)], region)[0]

    def _two_if(self) -> list[Condition]:
        if not self.named or not (found := two_roots(self.found)):
            return []
        end, parts = found
        region, end_sign = self.interval.parameters, self.found.lower_sign(is_odd=False)
        if end_sign and parts[0] == self.parts[0] * self.scale:
            end = end * 0 + end_sign
        demands = [-end.numerator * parts[1], *([] if is_mapped_whole(self.interval) else [end.numerator * parts[2]])]
        signs = [self._sign_of(demand) for demand in demands if region.sign(demand) != 1]
        middle = self.named[1].operand if isinstance(self.named[1], Neg) else self.named[1]
        discriminant = sub(power(middle, number(2)), simplified(mul(number(4), self.named[2], self.named[0])))
        return [*signs, self.glossary.condition(positivity_condition(discriminant))]

    def _sufficient(self) -> list[Condition]:
        return list(map(self._sign_of, single_if(self.found)))

    def _unstable(self) -> list[Unstable]:
        found, places = self.found, list[Unstable]()
        if found.most_if_even == 2 and (sign := found.determinant_sign(is_odd=False)):
            places.append("smaller" if sign < 0 else "larger")
        if found.most_if_odd == 3 and (sign := found.determinant_sign(is_odd=True)):
            places.append("middle" if sign > 0 else "outer")
        return places

    def _backward_if(self) -> dict[str, Condition]:
        """Where B0 is a multiple of R - 1, the small root is about -B0/B1, so B1 says on which side it is positive."""
        region, (rest, lead, *_) = self.interval.parameters, [*self.parts, self.parts[0] * 0]
        if not self.named or self.found.is_unique or not rest or region.sign(lead) is not None:
            return {}
        if not (multiple := self.wording.thresholds.multiple(Ratio(rest), region)):
            return {}
        strain, factor = multiple
        if self.unknown.name in strain.resident.component.face.support or not isinstance(self.named[1], Sym):
            return {}
        return {strain.name: Compare(self.named[1], ">" if region.sign(factor) == 1 else "<", ZERO)}

    def _slope_condition(self) -> Condition | None:
        """That det(-J) > 0 within the face, in terms of the polynomial that is shown."""
        if not self.named or self.found.is_unique or not (slope := self.found.stable_slope):
            return None
        terms = [mul(number(k), part, power(self.unknown, number(k - 1))) for k, part in enumerate(self.named) if k]
        condition = Compare(add(*reversed(terms)), ">" if slope * self.scale > 0 else "<", ZERO)
        return condition if size(condition) <= LONGEST else None
