"""Solves a threshold for the parameter: linearly, as a root, by the quadratic formula, or in terms of the unknown.

The coordinates are put into the quantity that must vanish, and it is factored. Factors that cannot vanish, or do not
vary with the parameter, are dropped. Each other one is solved by the first method whose result is short enough to read.
For example, the eigenvalue e a K - d gives K = d/(e a).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import gcd

from ecoepi_cli.algebra.polynomials import Poly, factorisation
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.expression import ZERO, Compare, Condition, Expr, Sym, div, mul, size, sub
from ecoepi_cli.theory.equilibria import SignCases, sign_cases
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.branches import SymbolicBranch
from ecoepi_cli.theory.thresholds.locations import Replacements, ThresholdLocation, factored_size, size_with_new_names
from ecoepi_cli.theory.thresholds.results import ThresholdStatement
from ecoepi_cli.theory.thresholds.study import OUT_OF_REACH
from ecoepi_cli.theory.thresholds.writing import clear_denominator, quadratic_roots, radical, write_polynomial


@dataclass(frozen=True)
class ThresholdEquation:
    """What defines a threshold: a quantity is zero, and some side conditions hold.

    Attributes:
        side_quantities: quantities that are positive just when the side conditions hold, or None if not known.
        is_reproduction_number: whether the quantity that vanishes is such a number less one.
    """

    vanishing: Ratio
    side_conditions: tuple[Condition, ...] = ()
    side_quantities: Sequence[Ratio] | None = ()
    is_reproduction_number: bool = False


def solve_for_parameter(branch: SymbolicBranch, equation: ThresholdEquation) -> list[ThresholdLocation] | None:
    """Returns every solution that varies with the parameter and is not ruled out; None if one has no readable form."""
    solver = _ThresholdSolver(branch, equation)
    methods = [solver.by_factors]
    if equation.is_reproduction_number:
        methods.append(solver.by_taking_a_root)
    for method in methods:
        for only_varying in (False, True):  # a coordinate that does not vary may read better by its name
            locations = solver.attempt(partial(method, only_varying))
            if locations is not None:
                return locations
    return None


class _NotSolved(Exception):
    """A method does not apply, or would give something too long to read."""


class _ThresholdSolver:
    """Each method returns the locations that are not ruled out, or raises _NotSolved.

    An argument `known` holds the value of the branch's unknown at the threshold, or is empty.
    """

    def __init__(self, branch: SymbolicBranch, equation: ThresholdEquation) -> None:
        self.branch = branch
        self.equation = equation
        self.study = branch.study
        self.abbreviated = branch.abbreviated
        self.document_names = branch.study.document_names
        self.parameter = branch.study.parameter

    def attempt(self, method: Callable[[], list[ThresholdLocation]]) -> list[ThresholdLocation] | None:
        """Runs a method. If it fails or its result is too long, takes back the names it defined and returns None."""
        before = self.document_names.copy()
        try:
            locations = method()
            statements = [replace(location.threshold, conditions=(), roots=()).nodes() for location in locations]
            if all(
                size_with_new_names(self.document_names, before, nodes) <= budgets.SOLVED_SIZE for nodes in statements
            ):
                return locations
        except (_NotSolved, *OUT_OF_REACH):
            pass
        self.document_names.adopt(before)
        return None

    def by_factors(self, only_varying: bool) -> list[ThresholdLocation]:
        """Factors the quantity, and solves each factor that may vanish and varies with the parameter."""
        vanishing = self.branch.substitute_states(self.equation.vanishing, only_varying)
        locations = []
        for factor in self._factors_that_may_vanish(vanishing):
            if self.branch.may_vary(factor):
                locations += self._solve_factor(factor)
        return locations

    def by_taking_a_root(self, only_varying: bool) -> list[ThresholdLocation]:
        """A number C t^k, with t = (a p + b)/(c p + d) > 0, is one just where t is the k-th root of 1/C."""
        branch = self.branch
        reproduction_number = branch.substitute_states(self.equation.vanishing, only_varying) + 1
        t, k = self._as_power(reproduction_number)
        numerator = self._linear_coefficients(t.numerator)
        denominator = self._linear_coefficients(t.denominator)
        if branch.region.sign(t) != 1:
            raise _NotSolved

        radicand = branch.write_readable(t**k / reproduction_number)
        root = self.document_names.name_in_series(radical(radicand, k))
        b, a = self._write_linear(numerator)
        d, c = self._write_linear(denominator)
        equation = self._parameter_equals(div(sub(mul(d, root), b), sub(a, mul(c, root))))
        return [self._location(ThresholdStatement(equation), (), (), branch.region)]

    def _as_power(self, value: Ratio) -> tuple[Ratio, int]:
        """Returns t and the greatest k > 1 for which the value is t^k times something that does not vary."""
        exponents = []
        for poly, sign in ((value.numerator, 1), (value.denominator, -1)):
            for factor, multiplicity in factorisation(poly)[1]:
                if self.branch.may_vary(factor):
                    exponents.append((factor, sign * multiplicity))
        k = gcd(*(exponent for _, exponent in exponents))
        if k < 2:
            raise _NotSolved
        t = self.study.symbols.constant(1)
        for factor, exponent in exponents:
            t = t * Ratio(factor) ** (exponent // k)
        return t, k

    def _linear_coefficients(self, poly: Poly) -> list[Poly]:
        by_power = self.study.coefficients(poly, self.parameter)
        if len(by_power) not in (1, 2) or any(map(self.branch.may_vary, by_power)):
            raise _NotSolved
        return by_power

    def _write_linear(self, by_power: list[Poly]) -> tuple[Expr, Expr]:
        """Returns the constant term and the slope."""
        constant_term = self.branch.write(Ratio(by_power[0]))
        if len(by_power) == 1:
            return constant_term, ZERO
        return constant_term, self.branch.write(Ratio(by_power[1]))

    def _parameter_equals(self, formula: Expr) -> Compare:
        return Compare(Sym(self.study.parameter_name), "==", formula)

    def _factors_that_may_vanish(self, value: Ratio) -> list[Poly]:
        if not value:
            raise _NotSolved
        _, open_factors = self.branch.region.split_factors_by_sign(value.numerator)
        return [factor for factor, _ in open_factors]

    def _solve_factor(self, factor: Poly) -> list[ThresholdLocation]:
        """If the factor holds an unknown that varies, it is solved together with the branch's polynomial."""
        unknown = self.branch.unknown
        polynomial = self.branch.polynomial
        if unknown is None or polynomial is None:
            return self._solve_polynomial(factor, ())
        if unknown not in self.branch.varying & self.study.dependencies(factor):
            return self._solve_polynomial(factor, ())
        methods = (
            partial(self._eliminate_parameter, factor, unknown, polynomial, must_be_explicit=True),
            partial(self._eliminate_unknown, factor, unknown, polynomial),
            partial(self._eliminate_parameter, factor, unknown, polynomial, must_be_explicit=False),
        )
        for method in methods:
            locations = self.attempt(method)
            if locations is not None:
                return locations
        raise _NotSolved

    def _eliminate_unknown(self, factor: Poly, unknown: int, polynomial: Poly) -> list[ThresholdLocation]:
        """The threshold gives the unknown, and the branch's polynomial then gives the parameter."""
        root = self.study.linear_root(factor, unknown)
        if root is None:
            raise _NotSolved
        if self.branch.region.sign(root) in (0, -1):
            return []
        known = ((unknown, root),)
        locations = []
        for part in self._factors_that_may_vanish(self.study.substitute(Ratio(polynomial), known)):
            if self.study.holds_parameter(part):
                locations += self._solve_polynomial(part, known)
        return locations

    def _eliminate_parameter(
        self, factor: Poly, unknown: int, polynomial: Poly, must_be_explicit: bool
    ) -> list[ThresholdLocation]:
        """The branch's polynomial gives the parameter in terms of the unknown, and the threshold then fixes that."""
        study = self.study
        parameter_value = study.linear_root(polynomial, self.parameter)
        if parameter_value is None or factored_size(parameter_value) > budgets.UNGROUPED_SIZE:
            raise _NotSolved
        in_unknown = study.substitute(Ratio(factor), [(self.parameter, parameter_value)])

        locations = []
        for part in self._factors_that_may_vanish(in_unknown):
            if unknown not in study.dependencies(part):
                continue
            root = study.linear_root(part, unknown)
            if root is not None:
                known = ((unknown, root),)
                locations += self._at_value(study.substitute(parameter_value, known), known)
            elif must_be_explicit or factored_size(Ratio(part)) > budgets.UNGROUPED_SIZE:
                raise _NotSolved
            else:
                locations.append(self._at_root_of(part, unknown, parameter_value))
        return locations

    def _at_root_of(self, poly: Poly, unknown: int, parameter_value: Ratio) -> ThresholdLocation:
        """Returns the threshold as the parameter in terms of the unknown, which is a root of the polynomial."""
        branch = self.branch
        equation = self._parameter_equals(branch.write_readable(parameter_value))
        formula, _ = write_polynomial(branch, poly, unknown)
        root_of = Compare(formula, "==", ZERO)
        name = self.abbreviated.name_of(unknown).name
        threshold = ThresholdStatement(equation, self.equation.side_conditions, root_of=root_of, unknown=name)
        return ThresholdLocation(branch, threshold, root_of, ((self.parameter, parameter_value),), branch.region)

    def _solve_polynomial(self, poly: Poly, known: Replacements) -> list[ThresholdLocation]:
        """Solves an equation in which only the parameter varies."""
        by_power = self.study.coefficients(poly, self.parameter)
        if not by_power:
            return self._solve_polynomial(self._invert_function(poly), known)
        if len(by_power) == 2:
            return self._at_value(Ratio(-by_power[0], by_power[1]), known)
        if len(by_power) == 1 or sum(factored_size(Ratio(part)) for part in by_power) > budgets.UNGROUPED_SIZE:
            raise _NotSolved

        constant_term, *middle, lead = by_power
        if not any(middle):
            radicand = self.branch.write_readable(Ratio(-constant_term, lead))
            equation = self._parameter_equals(radical(radicand, len(by_power) - 1))
            threshold = ThresholdStatement(equation, self.equation.side_conditions)
            return [self._location(threshold, known, known, self.branch.region)]
        if len(middle) == 1:
            return self._solve_quadratic(poly, by_power, known)
        raise _NotSolved

    def _solve_quadratic(self, poly: Poly, by_power: list[Poly], known: Replacements) -> list[ThresholdLocation]:
        region = self.branch.region
        constant_term, middle, lead = by_power
        if region.sign(middle**2 - 4 * constant_term * lead) == -1:
            return []
        quadratic, shown_coefficients = write_polynomial(self.branch, poly, self.parameter)
        roots = quadratic_roots(*shown_coefficients)
        side_conditions = self.equation.side_conditions
        if {region.sign(constant_term), region.sign(lead)} == {1, -1}:  # the smaller root is negative
            threshold = ThresholdStatement(self._parameter_equals(roots[1]), side_conditions)
        else:
            threshold = ThresholdStatement(Compare(quadratic, "==", ZERO), side_conditions, roots=roots)
        return [self._location(threshold, known, known, region)]

    def _invert_function(self, poly: Poly) -> Poly:
        """Returns the same equation without the one power or exponential that holds the parameter."""
        symbols = self.study.symbols
        with_parameter = [
            variable for variable in Ratio(poly).variables if self.parameter in symbols.with_inner_variables([variable])
        ]
        if len(with_parameter) != 1:
            raise _NotSolved
        value = self.study.linear_root(poly, with_parameter[0])
        if value is None or self.branch.region.sign(value) != 1:
            raise _NotSolved

        function, arguments = symbols.atoms[with_parameter[0]]
        if function == "exp":
            return (arguments[0] - symbols.apply("log", value)).numerator
        if function != "pow" or self.branch.may_vary(arguments[1]):
            raise _NotSolved
        base, exponent = arguments
        return (base - symbols.apply("pow", value, exponent**-1)).numerator

    def _at_value(self, critical_value: Ratio, known: Replacements) -> list[ThresholdLocation]:
        """Returns the threshold at a rational value of the parameter, unless no equilibrium can meet it."""
        region = self.branch.region
        if region.sign(critical_value) in (0, -1):
            return []
        if factored_size(critical_value) > budgets.UNGROUPED_SIZE:
            raise _NotSolved

        values = (*known, (self.parameter, critical_value))
        conditions = None
        must_be_positive = self._positive_if_met(values)
        if must_be_positive is not None:
            cases = sign_cases(must_be_positive, self.abbreviated.region) if all(must_be_positive) else None
            if cases is None:
                return []
            region = self.abbreviated.region.assuming(cases.common)
            conditions = self._write_if_short(cases)

        equation = self._parameter_equals(self.branch.write_readable(critical_value, region))
        if conditions is None:
            threshold = ThresholdStatement(equation, self.equation.side_conditions)
        else:
            threshold = ThresholdStatement(equation, conditions, includes_existence=True)
        return [self._location(threshold, known, values, region)]

    def _write_if_short(self, cases: SignCases) -> tuple[Condition, ...] | None:
        before = self.document_names.copy()
        written = self.study.wording.write_cases(cases, self.abbreviated.region)
        conditions = tuple(map(self.branch.root_names.abbreviate_condition, written))
        if size_with_new_names(self.document_names, before, conditions) <= budgets.SIDE_SIZE:
            return conditions
        self.document_names.adopt(before)
        return None

    def _positive_if_met(self, values: Replacements) -> list[Ratio] | None:
        """Returns constants that are all positive just when an equilibrium meets the threshold; None if not found."""
        study = self.study
        side_quantities = self.equation.side_quantities
        if side_quantities is None or not self.branch.is_solved:
            return None
        try:
            quantities = [study.symbols.variable(variable) for variable in (self.parameter, *self.branch.present)]
            quantities += [*side_quantities, *study.assumptions]
            constants = [study.substitute(self.branch.substitute_states(value), values) for value in quantities]
        except OUT_OF_REACH:
            return None

        if not all(map(self._is_in_positive_constants, constants)):
            return None
        evident_sign = self.abbreviated.region.evident_sign
        in_doubt = [value for value in constants if evident_sign(value.numerator * value.denominator) != 1]
        if any(len(value) > budgets.SIDE_TERMS for value in in_doubt):
            return None
        return in_doubt

    def _is_in_positive_constants(self, value: Ratio) -> bool:
        signed = self.study.symbols.signed
        return self.abbreviated.is_constant(value) and signed.isdisjoint(self.study.dependencies(value))

    def _location(
        self, threshold: ThresholdStatement, known: Replacements, values: Replacements, region: Region
    ) -> ThresholdLocation:
        """Returns the location with its marker, and with the unknown's value if that is known.

        The marker is then the equation for the unknown. That for the parameter would not do at a fold, where the
        parameter reaches its critical value and turns back, so that the two sides never change order.
        """
        branch = self.branch
        if not known:
            return ThresholdLocation(branch, threshold, clear_denominator(threshold.equation), values, region)
        ((unknown, root),) = known
        forms = (self.study.substitute(root, values), root)
        formulas = [branch.write(form, region) for form in forms if len(form) <= budgets.SOLVED_TERMS]
        if not formulas:
            raise _NotSolved
        name = self.abbreviated.name_of(unknown)
        (shortest,) = self.document_names.shorten([min(formulas, key=size)])
        threshold = replace(
            threshold, unknown_value=Compare(name, "==", shortest), may_have_other_equilibria=branch.may_be_several
        )
        return ThresholdLocation(branch, threshold, Compare(name, "==", formulas[-1]), values, region)
