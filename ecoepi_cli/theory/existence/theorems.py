"""Writes the row of a chain: its states, its one equation, and the theorem on how many equilibria there are.

The theorem is proved in `counts`. What is chosen here is its form: a formula for the unknown where there is one, else a
polynomial such as B2 lambda^2 + B1 lambda + B0 with B0 a multiple of 1 - R0, else one of the model's own equations.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree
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
from ecoepi_cli.theory.equilibria import (
    Count,
    RootPosition,
    Row,
    SignedPolynomial,
    drop_implied,
    root_counts,
    sign_patterns,
)
from ecoepi_cli.theory.existence import budgets
from ecoepi_cli.theory.existence.coordinates import coordinate_formulas, defining_equation
from ecoepi_cli.theory.existence.counts import (
    EquilibriumCount,
    maps_onto_axis,
    sufficient_for_uniqueness,
    two_root_criterion,
)
from ecoepi_cli.theory.existence.wording import Wording
from ecoepi_cli.theory.system import LONGEST_FORMULA_SIZE, factor_if_shorter, negate_terms, signed_fraction


def polynomial_formula(by_power: Sequence[Expr], variable: Expr) -> Expr:
    """Returns the polynomial whose coefficients are given by rising powers, written by falling powers."""
    terms = [mul(coefficient, power(variable, number(k))) for k, coefficient in enumerate(by_power)]
    return add(*reversed(terms))


def discriminant_formula(constant_term: Expr, middle: Expr, lead: Expr) -> Expr:
    """Returns middle^2 - 4 lead constant_term, with no minus sign inside the square."""
    if isinstance(middle, Neg):
        middle = middle.operand
    return sub(power(middle, number(2)), factor_if_shorter(mul(number(4), lead, constant_term)))


class ExistenceTheorem:
    """Writes one count. Names are numbered as formulas are written, so reordering the steps would change the output.

    Attributes:
        coefficients: those of the interval's polynomial times `scale`, which is 1 or -1, by rising powers.
        shown_coefficients: the same as they are printed. The list is empty unless the polynomial is printed.
    """

    def __init__(self, wording: Wording, count: EquilibriumCount) -> None:
        self.wording = wording
        self.abbreviated = wording.abbreviated
        self.document_names = wording.document_names
        self.count = count
        self.interval = count.interval
        self.region = count.interval.parameter_region
        self.unknown = self.abbreviated.name_of(self.interval.unknown)
        self.unknown_is_state = self.unknown.name in self.abbreviated.system.states

        unscaled = coefficients(self.interval.polynomial, self.interval.unknown)
        # The leading coefficient is made positive where its sign is known; else the polynomial rises at a stable root.
        self.scale = self.region.sign(unscaled[-1]) or count.stable_slope or 1
        self.coefficients = [coefficient * self.scale for coefficient in unscaled]
        self.shown_coefficients: list[Expr] = []
        self._has_table_of_signs = False
        self._appendix_stem = ""

    def row(self, plain: Row) -> Row:
        """Returns a row that describes the same equilibria as the plain one."""
        interval = self.interval
        in_ring_names, _ = coordinate_formulas(self.abbreviated, interval.chain, interval.region, [interval.unknown])
        formula = self._formula_for_unknown()
        constraints: list[Expr] = []
        if formula is None:
            constraints.append(self._equation_for_unknown(in_ring_names))
        elif not self.unknown_is_state:
            constraints.append(add(self.unknown, Neg(formula)))
        coordinates = self._coordinates(plain, formula, in_ring_names)

        feasible_if: list[Condition] = []
        if formula is None or not self.count.is_unique:
            feasible_if = self._feasibility_conditions(plain.support)
        count = self._printed_count(feasible_if, has_formula=formula is not None)
        self._has_table_of_signs = formula is None and self._suits_table_of_signs()
        if self._has_table_of_signs and not self.shown_coefficients:
            # It is reserved at once, so that a paper and the terminal use the same letters for everything else.
            self._appendix_stem = self.document_names.reserve_letter("P", "Q")
        exists_if = self._existence_conditions(feasible_if)

        solved_for = {}
        if not self.unknown_is_state:
            solved_for[self.unknown.name] = self.document_names.formulas[self.unknown.name]
        coordinates = self.document_names.shorten_values(coordinates)
        row = Row(plain.name, plain.support, coordinates, {}, tuple(constraints), tuple(exists_if))
        return self.wording.with_definitions(replace(row, auxiliary_unknowns=solved_for, count=count))

    def _coordinates(self, plain: Row, formula: Expr | None, in_ring_names: dict[int, Expr]) -> dict[str, Expr]:
        abbreviated = self.abbreviated
        coordinates: dict[str, Expr] = {
            state: ZERO for state in abbreviated.system.states if state not in plain.support
        }
        if self.unknown_is_state:
            coordinates[self.unknown.name] = formula or self.unknown
        for state, ring_formula in in_ring_names.items():
            coordinates[abbreviated.symbols.names[state]] = abbreviated.to_printed_names(
                ring_formula, self.document_names
            )
        return coordinates

    def _existence_conditions(self, feasible_if: list[Condition]) -> list[Condition]:
        region = self.abbreviated.region
        odd_if = self.count.odd_if
        if self.count.is_unique and odd_if:
            necessary = drop_implied([*self.interval.provided, *odd_if.common], region)
            return self.wording.write_cases(odd_if._replace(common=necessary), region)
        provided = self.wording.write_facts(self.interval.provided, region)
        return [Compare(self.unknown, ">", ZERO), *provided, *feasible_if]

    def _formula_for_unknown(self) -> Expr | None:
        """Solves a linear equation, or a quadratic with no middle term."""
        if not self.interval.is_polynomial:
            return None
        if len(self.coefficients) == 2:
            rest, lead = self.coefficients
            odd_if = self.count.odd_if
            positive = odd_if.common if self.count.is_unique and odd_if else ()
            return self.document_names.shorten([self._write_with_numbers(Ratio(-rest, lead), positive)])[0]
        if len(self.coefficients) == 3 and not self.coefficients[1]:
            rest, _, lead = self.coefficients
            return Call("sqrt", (self._write_with_numbers(Ratio(-rest, lead)),))
        return None

    def _equation_for_unknown(self, in_ring_names: dict[int, Expr]) -> Expr:
        """Returns the left side of the equation that the unknown solves."""
        interval = self.interval
        is_long = not interval.is_polynomial or len(interval.polynomial) > budgets.FORCE_POLYNOMIAL_TERMS
        if is_long and not self.unknown_is_state:
            ring_formula = defining_equation(self.abbreviated, interval.chain, interval.unknown, in_ring_names)
            return self.document_names.shorten([self.abbreviated.to_printed_names(ring_formula, self.document_names)])[
                0
            ]

        as_typed = self._last_equation_as_typed()
        if not interval.is_polynomial:
            return as_typed or self.abbreviated.write(Ratio(interval.polynomial), self.document_names)
        if as_typed and self.unknown_is_state and self._is_polynomial_longer_than(as_typed):
            return as_typed
        self.shown_coefficients = self._write_coefficients()
        return polynomial_formula(self.shown_coefficients, self.unknown)

    def _is_polynomial_longer_than(self, equation: Expr) -> bool:
        longest = size(equation)
        if len(self.coefficients) == 3 and self.count.has_parity:
            longest = budgets.QUADRATIC_SIZE
        if sum(map(len, self.coefficients)) > longest:
            return True
        in_ring_names = [
            self.abbreviated.write_in_ring_names(Ratio(coefficient), self.region) for coefficient in self.coefficients
        ]
        return sum(map(size, in_ring_names)) > longest

    def _write_coefficients(self) -> list[Expr]:
        """Returns the coefficients by rising powers, as names such as B0 and B1 unless they are short."""
        formulas = [self._write_with_numbers(Ratio(coefficient)) for coefficient in self.coefficients]
        if sum(map(size, formulas)) <= budgets.INLINE_SIZE:
            return formulas
        stem = self.document_names.reserve_letter("B", "C", "P")
        falling_powers = reversed(range(len(formulas)))
        shown = []
        for exponent, formula in zip(falling_powers, self.document_names.shorten(formulas[::-1])):
            if size(formula) > 1:
                formula = self.document_names.define(f"{stem}{exponent}", formula)
            shown.append(formula)
        return shown[::-1]

    def _write_with_numbers(self, value: Ratio, positive: Sequence[Poly] = ()) -> Expr:
        """Writes the value with R0 - 1 for each factor that is a multiple of it, or 1 - R0 if that is `positive`."""
        value, differences = self._split_off_numbers(value, positive)
        if differences and self.region.sign(value) == -1:
            value = -value
            differences[-1] = negate_terms(differences[-1])
        cofactor = self.wording.phrases.abbreviate(self.abbreviated.write(value, self.document_names, self.region))
        return signed_fraction(cofactor, *differences)

    def _split_off_numbers(self, value: Ratio, positive: Sequence[Poly]) -> tuple[Ratio, list[Expr]]:
        """Returns a cofactor and differences such as R0 - 1, whose product is the value."""
        differences: list[Expr] = []
        if not value:
            return value, differences
        _, open_factors = self.abbreviated.region.split_factors_by_sign(value.numerator)
        for factor, multiplicity in open_factors:
            if multiplicity != 1:
                continue
            multiple = self.wording.named_numbers.as_multiple_of_gap(Ratio(factor), self.region)
            if not multiple:
                continue
            strain, scale = multiple  # factor = scale (R - 1)
            if not strain.threshold:
                continue
            difference = sub(strain.written_threshold, ONE)
            positive_below_one = -factor if self.region.sign(scale) == 1 else factor
            value = value / factor * scale
            if positive_below_one in positive:
                value = -value
                difference = negate_terms(difference)
            differences.append(difference)
        return value, differences

    def _last_equation_as_typed(self) -> Expr | None:
        """Returns the chain's last equation as the author wrote it, if it is a state's rate."""
        abbreviated = self.abbreviated
        equations = self.interval.chain.equations
        (last,) = self.interval.chain.remaining
        if last not in equations.states or last in equations.replaced_by_totals:
            return None
        if self.interval.chain.totals_by_rate:  # the typed rate has the totals as sums, which is another equation
            terms = [abbreviated.write(term, self.document_names, self.region) for term in equations.terms[last]]
            return self.document_names.shorten([add(*terms)])[0]
        state = abbreviated.symbols.names[last]
        absent = [name for name in abbreviated.system.states if abbreviated.symbols.index[name] not in equations.states]
        rate = substitute(abbreviated.typed_rates[state], dict.fromkeys(absent, ZERO))
        equation = per_capita(rate, state) or rate
        return self.document_names.shorten([self.wording.phrases.abbreviate(equation)])[0]

    def _feasibility_conditions(self, support: Sequence[str]) -> list[Condition]:
        """Returns the bounds on the unknown if they are short, and else that the states in doubt are positive."""
        positivity = self.interval.positivity
        bounds = [fact for fact in positivity.common if not self.abbreviated.is_constant(Ratio(fact))]
        short_bounds = [bound for bound in bounds if self._is_short_bound(bound)]
        if not positivity.alternatives and len(short_bounds) == len(bounds):
            return [self._write_bound(bound) for bound in bounds]
        return [Compare(Sym(state), ">", ZERO) for state in self._states_in_doubt(support)]

    def _is_short_bound(self, bound: Poly) -> bool:
        if len(bound) > LONGEST_FORMULA_SIZE:
            return False
        trial = self.abbreviated.write_positive(bound, self.document_names.copy(), self.region)
        return size(trial) <= budgets.CONDITION_SIZE

    def _states_in_doubt(self, support: Sequence[str]) -> list[str]:
        """Of several states whose signs depend on the same factors, only the first is returned."""
        region = self.abbreviated.region
        by_factors: dict[str, str] = {}
        for state in support:
            value = self.interval.chain.values.get(self.abbreviated.symbols.index[state])
            if value and region.sign(value) != 1:
                deciding_part = sign_deciding_part(value.numerator * value.denominator, region)
                by_factors.setdefault(str(deciding_part), state)
        return list(by_factors.values())

    def _write_bound(self, bound: Poly) -> Condition:
        interval = self.interval
        end = interval.end_of(bound) if degree(bound, interval.unknown) == 1 else None
        if not end:
            return self.document_names.shorten_condition(
                self.abbreviated.write_positive(bound, self.document_names, self.region)
            )
        formula = self.abbreviated.write(end, self.document_names, self.region)
        if bound in interval.lower_bounds:
            return self.document_names.shorten_condition(Compare(self.unknown, ">", formula))
        return self.document_names.shorten_condition(Compare(self.unknown, "<", formula))

    def _printed_count(self, feasible_if: list[Condition], has_formula: bool) -> Count:
        count = self.count
        odd_if: tuple[Condition, ...] = ()
        if count.odd_if and not count.is_unique:
            odd_if = tuple(self.wording.write_cases(count.odd_if, self.region))
        some_if = None
        if count.odd_if and not count.has_parity:  # opposite signs at the ends then prove only that some root exists
            some_if = odd_if
            odd_if = ()
        two_if = self._two_roots_if()
        single_if: tuple[Condition, ...] = ()
        if not two_if and not has_formula:
            single_if = tuple(map(self._write_positive, sufficient_for_uniqueness(count)))
        return Count(
            unknown=self.unknown.name,
            degree=len(self.coefficients) - 1 if self.interval.is_polynomial else None,
            is_polynomial_shown=bool(self.shown_coefficients),
            within=tuple(feasible_if),
            most=count.most,
            has_parity=count.has_parity,
            odd_if=odd_if,
            most_if_odd=count.most_if_odd,
            most_if_even=count.most_if_even,
            two_if=tuple(two_if),
            single_if=single_if,
            some_if=some_if,
            by_slope=count.by_slope,
            unstable=tuple(self._unstable_roots()),
            determinant=count.determinant_sign(is_odd=True) if count.is_unique else None,
            slope_if=self._stable_slope_condition(),
            backward_if=self._backward_if(),
        )

    def _suits_table_of_signs(self) -> bool:
        """Returns whether the count rests on Descartes' rule, for a polynomial that is short enough to print."""
        interval = self.interval
        if self.count.by_slope or not interval.is_polynomial:
            return False
        is_short = len(interval.polynomial) <= budgets.APPENDIX_TERMS
        return is_short and len(self.coefficients) - 1 <= budgets.APPENDIX_DEGREE

    def signed_polynomial(self) -> SignedPolynomial | None:
        """Returns the polynomial with its patterns of signs, even where the row shows another equation.

        Only a paper shows it, and it is slow to write. The `row` must have been written first.
        """
        if not self._has_table_of_signs:
            return None
        interval = self.interval
        shown = self.shown_coefficients
        definitions: dict[str, Expr] = {}
        try:
            if not shown:
                shown, definitions = self._coefficients_for_appendix()
            counts = root_counts(self.coefficients, self.region, is_thorough=False)
        except (TooLarge, ZeroDivisionError):
            return None
        if self.count.has_parity and not interval.lower_bounds and not interval.upper_bounds:
            # The count was made on the whole positive axis, so it has already ruled out the patterns that it could.
            counts = counts._replace(most_if_odd=self.count.most_if_odd, most_if_even=self.count.most_if_even)
        patterns = sign_patterns(counts)
        return SignedPolynomial(
            coefficients=tuple(shown),
            definitions=definitions,
            patterns=tuple(patterns),
            has_impossible_patterns=len(patterns) < 2 ** counts.signs.count(None),
        )

    def _coefficients_for_appendix(self) -> tuple[list[Expr], dict[str, Expr]]:
        """Returns the coefficients by rising powers, and their definitions, which the shared names do not take in."""
        writer = copy(self)
        writer.document_names = self.document_names.copy()
        shown = []
        for exponent, coefficient in reversed(list(enumerate(self.coefficients))):
            formula = writer._write_with_numbers(Ratio(coefficient))
            if size(formula) > 1:
                formula = writer.document_names.define(f"{self._appendix_stem}{exponent}", formula)
            shown.append(formula)
        return shown[::-1], writer.document_names.definitions_for(*shown)

    def _write_positive(self, value: Poly) -> Condition:
        """Writes `value > 0`, by the name of a coefficient if it has the sign of one."""
        for coefficient, shown in zip(self.coefficients, self.shown_coefficients):
            if coefficient and isinstance(shown, Sym):
                sign = self.region.sign(Ratio(value, coefficient))
                if sign:
                    return _has_sign(shown, sign)
        return self.wording.write_facts([sign_deciding_part(value, self.region)], self.region)[0]

    def _two_roots_if(self) -> list[Condition]:
        """Returns what is necessary and sufficient for a printed quadratic with an even count to have two roots."""
        if not self.shown_coefficients:
            return []
        criterion = two_root_criterion(self.count)
        if criterion is None:
            return []
        at_ends, by_power = criterion
        end_sign = self.count.sign_at_lower_end(is_odd=False)
        if end_sign and by_power[0] == self.coefficients[0] * self.scale:
            at_ends = self.abbreviated.symbols.constant(end_sign)  # the constant term's sign is known, so use just that

        must_be_positive = [-at_ends.numerator * by_power[1]]
        if not maps_onto_axis(self.interval):  # otherwise the even count gives this one
            must_be_positive.append(at_ends.numerator * by_power[2])
        conditions = [self._write_positive(poly) for poly in must_be_positive if self.region.sign(poly) != 1]
        discriminant = discriminant_formula(*self.shown_coefficients)
        return [*conditions, self.document_names.shorten_condition(positivity_condition(discriminant))]

    def _unstable_roots(self) -> list[RootPosition]:
        """Returns which of two roots, and which of three, have det(-J) < 0 and so a positive eigenvalue."""
        unstable: list[RootPosition] = []
        if self.count.most_if_even == 2:
            at_smallest = self.count.determinant_sign(is_odd=False)
            if at_smallest:
                unstable.append("smaller" if at_smallest < 0 else "larger")
        if self.count.most_if_odd == 3:
            at_smallest = self.count.determinant_sign(is_odd=True)
            if at_smallest:
                unstable.append("middle" if at_smallest > 0 else "outer")
        return unstable

    def _backward_if(self) -> dict[str, Condition]:
        """Returns, by the name of a reproduction number R, when the branch at R = 1 lies on the side R < 1.

        Where B0 = c (R - 1), the small root is about -B0/B1, so it is positive for R < 1 just when c B1 > 0. This needs
        no null vector, and stands in where the coefficient a of `local_stability/centre_manifold.py` is too long.
        """
        if not self.shown_coefficients or self.count.is_unique:
            return {}
        constant_term, linear_coefficient = self.coefficients[:2]
        if not constant_term or self.region.sign(linear_coefficient) is not None:
            return {}
        multiple = self.wording.named_numbers.as_multiple_of_gap(Ratio(constant_term), self.region)
        if not multiple:
            return {}
        strain, scale = multiple
        shown = self.shown_coefficients[1]
        if self.unknown.name in strain.resident.component.face.support or not isinstance(shown, Sym):
            return {}
        return {strain.name: _has_sign(shown, 1 if self.region.sign(scale) == 1 else -1)}

    def _stable_slope_condition(self) -> Condition | None:
        """Returns det(-J) > 0 within the face, as a condition on the slope of the printed polynomial."""
        if not self.shown_coefficients or self.count.is_unique or not self.count.stable_slope:
            return None
        terms = []
        for k, coefficient in enumerate(self.shown_coefficients[1:], start=1):
            terms.append(mul(number(k), coefficient, power(self.unknown, number(k - 1))))
        condition = _has_sign(add(*reversed(terms)), self.count.stable_slope * self.scale)
        return condition if size(condition) <= LONGEST_FORMULA_SIZE else None


def _has_sign(formula: Expr, sign: int) -> Compare:
    return Compare(formula, ">" if sign > 0 else "<", ZERO)
