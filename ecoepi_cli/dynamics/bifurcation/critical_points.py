"""Solves exactly for the equilibria, over a range of one parameter, that have an eigenvalue on the imaginary axis.

Let z^n + a1 z^(n-1) + ... + an be the characteristic polynomial of a diagonal block of the Jacobian. An eigenvalue is
zero exactly where an = 0. Two eigenvalues add up to zero exactly where the last but one Hurwitz determinant is zero
(Orlando's formula; Gantmacher, Theory of Matrices II, XV.7). They are then an imaginary pair, or a real pair, which is
called a neutral saddle and is no bifurcation.

With the parameter as one more unknown, the equilibria of a face form curves. Each of those two quantities is
called a test. To set it to zero is one more polynomial equation on such a curve, and elimination finds all its
solutions. So no critical point is missed.

For example, x' = x(1 - x) - h has the curve h = x(1 - x), on which a1 = 2x - 1. The one critical point is x = 1/2, at
h = 1/4.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import comb
from typing import NamedTuple

from flint import ctx

from ecoepi_cli.algebra.elimination import EliminationBranch, Eliminator, PolynomialEquation
from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.matrices import Matrix, characteristic_coefficients, irreducible_blocks, submatrix
from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import MOST_TERMS
from ecoepi_cli.algebra.routh_hurwitz import hopf_determinant, hurwitz_determinant
from ecoepi_cli.dynamics.bifurcation.face_jacobian import jacobian_on
from ecoepi_cli.dynamics.bifurcation.swept_system import SweptSystem
from ecoepi_cli.theory.at_values import FaceProblem, best_problem, plain_problem
from ecoepi_cli.theory.equilibria import Face, find_existence_conditions
from ecoepi_cli.theory.system import PRECISION_BITS, ApproximatePoint, round_exact_point

_MOST_TEST_DEGREE = 60  # in two or more unknowns; beyond this, forming the test alone takes seconds


class CriticalContinuum(NamedTuple):
    """A whole curve of critical points."""

    value: float | None  # of the parameter; None if there is a critical point at every value
    hides_events: bool  # the test is zero throughout, so it cannot show further eigenvalues reaching the axis


class _ZeroOfTest(NamedTuple):
    """A point, or a curve of points, at which a test of one block vanishes."""

    solution: RealPoint | EliminationBranch
    block: list[int]
    is_pair: bool  # two eigenvalues add up to zero; otherwise one is zero


def critical_points(swept: SweptSystem, face: Face) -> list[ApproximatePoint | CriticalContinuum]:
    """Returns all the critical points on a face of a rational model, once for each test that finds them.

    Raises:
        TooLarge: if the tests cannot be formed or solved within the limits on effort.
        ZeroDivisionError: if the rates have no derivative on the face.
    """
    jacobian = jacobian_on(face)
    found: list[ApproximatePoint | CriticalContinuum] = []
    for solution, block, is_pair in _all_zeros_of_tests(swept, face, jacobian):
        if isinstance(solution, EliminationBranch):
            found += _continua(swept, face, solution, len(block), is_pair)
        elif swept.is_in_range(solution):
            point = round_exact_point(swept.system.symbols, solution, (*face.unknowns, swept.variable))
            if is_pair and _is_neutral_saddle(submatrix(jacobian, block), point):
                continue
            found.append(point)
    return found


def _all_zeros_of_tests(swept: SweptSystem, face: Face, jacobian: Matrix) -> list[_ZeroOfTest]:
    """Returns the zeros of both tests, for every block.

    Forces of infection as further unknowns make the algebra shorter. But a continuum must be described in the states,
    so if one is found the work is done again without them.
    """
    problem = best_problem(face, (swept.variable,))
    zeros = list(_zeros_of_tests(jacobian, problem))
    if problem.forces and any(isinstance(zero.solution, EliminationBranch) for zero in zeros):
        return list(_zeros_of_tests(jacobian, plain_problem(face, (swept.variable,))))
    return zeros


def _zeros_of_tests(jacobian: Matrix, problem: FaceProblem) -> Iterator[_ZeroOfTest]:
    """The tests are formed on each curve of equilibria, in the one or two unknowns left there, where they are short."""
    eliminator = Eliminator(problem.region, divide=False, cap=MOST_TERMS, late_unknowns=problem.forces)
    blocks = irreducible_blocks(jacobian)
    for curve in eliminator.solve(problem.branch):
        try:
            restriction = _RestrictionToCurve(problem, curve)
            matrices = [restriction.of_matrix(submatrix(jacobian, block)) for block in blocks]
        except ZeroDivisionError:
            continue  # a denominator is zero all along this curve, so it holds no equilibrium
        for block, matrix in zip(blocks, matrices):
            coefficients = characteristic_coefficients(matrix)
            tests = [(coefficients[-1], False)]
            if len(block) > 1:
                tests.append((hopf_determinant(coefficients), True))
            for test, is_pair in tests:
                if problem.region.evident_sign(test.numerator):
                    continue
                with_test = replace(curve, equations=(*curve.equations, PolynomialEquation(test.numerator)))
                for solution in problem.solutions(with_test):
                    yield _ZeroOfTest(solution, block, is_pair)


class _RestrictionToCurve:
    """Rewrites ratios in the states as ratios in the unknowns that elimination has left on a curve.

    The formulas of the solved variables are put over one denominator, as x = X/D and y = Y/D. A polynomial is made
    homogeneous in these variables with the ring's spare variable s, so that x^2 + y + 1 becomes x^2 + y s + s^2. One
    substitution of X, Y and D for x, y and s then gives D^2 times its value, with no division at all.
    """

    def __init__(self, problem: FaceProblem, curve: EliminationBranch) -> None:
        ring = problem.region.ring
        self._problem = problem
        self._curve = curve
        self._solved_variables: list[int] = []
        self._images = list(ring.gens())  # what is substituted for each variable
        self._images[problem.spare] = ring.constant(1)
        for variable, formula in reversed(curve.steps):
            self._add_formula(variable, self._substitute(formula.numerator, formula.denominator))

    def _add_formula(self, variable: int, value: Ratio) -> None:
        spare = self._problem.spare
        denominator = self._images[spare]
        missing_factor = value.denominator / value.denominator.gcd(denominator)
        for other in (*self._solved_variables, spare):
            self._images[other] *= missing_factor
        self._images[variable] = value.numerator * (denominator * missing_factor / value.denominator)
        self._solved_variables.append(variable)
        if len(self._images[variable]) > MOST_TERMS:
            raise TooLarge

    def _substitute(self, numerator: Poly, denominator: Poly) -> Ratio:
        """Both parts are made homogeneous of the same degree, so the powers of D cancel."""
        degree = max(map(self._degree_in_solved, [*numerator.monoms(), *denominator.monoms()]))
        new_numerator = self._homogenise(numerator, degree).compose(*self._images)
        new_denominator = self._homogenise(denominator, degree).compose(*self._images)
        return Ratio(new_numerator, new_denominator)

    def _degree_in_solved(self, powers: tuple[int, ...]) -> int:
        return sum(powers[variable] for variable in self._solved_variables)

    def _homogenise(self, poly: Poly, degree: int) -> Poly:
        terms = {}
        for powers, coefficient in poly.terms():
            padded = list(powers)
            padded[self._problem.spare] = degree - self._degree_in_solved(powers)
            terms[tuple(padded)] = coefficient
        return self._problem.region.ring.from_dict(terms)

    def of_matrix(self, matrix: Matrix) -> Matrix:
        """Raises TooLarge if the test for a pair, whose degree in the entries is n(n - 1)/2, could be too large."""
        degree_in_entries = comb(len(matrix), 2)

        def of_entry(entry: Ratio) -> Ratio:
            numerator = self._problem.lift(entry.numerator)
            denominator = self._problem.lift(entry.denominator)
            restricted = self._substitute(numerator, denominator)
            degree_of_test = restricted.numerator.total_degree() * degree_in_entries
            if len(self._curve.unknowns) > 1 and degree_of_test > _MOST_TEST_DEGREE:
                raise TooLarge
            return restricted

        return [list(map(of_entry, row)) for row in matrix]


def _continua(
    swept: SweptSystem, face: Face, branch: EliminationBranch, block_size: int, is_pair: bool
) -> list[CriticalContinuum]:
    """What to report of a curve on which a test vanishes throughout."""
    if find_existence_conditions(face, branch) is None:
        return []
    symbols = swept.system.symbols
    fixing_parameter = [poly for poly in branch.polys if swept.is_in_parameter_alone(poly)]
    value = branch.reduce(symbols.variable(swept.variable))
    if not value.variables:
        fixing_parameter.append(symbols.ring.gen(swept.variable) - value.numerator)
    if not fixing_parameter:
        # A block of up to three states has no room for a second pair.
        return [CriticalContinuum(None, hides_events=not is_pair or block_size > 3)]
    if is_pair:
        return []  # a continuum at one value has a zero eigenvalue, so the other test reports it
    roots = swept.roots_in_range(fixing_parameter[0])
    return [CriticalContinuum(float(root), hides_events=False) for root in roots]


def _is_neutral_saddle(matrix: Matrix, point: ApproximatePoint) -> bool:
    """Says whether the two eigenvalues that add up to zero are proved to be real.

    With Dk for the Hurwitz determinant of order k, they solve D(n-2) z^2 + an D(n-3) = 0. So they are real if the
    product an D(n-2) D(n-3) is negative.
    """
    with ctx.workprec(PRECISION_BITS):
        balls = [list(map(point.ball, row)) for row in matrix]
        coefficients = characteristic_coefficients(balls)
        size = len(coefficients)
        larger_minor = hurwitz_determinant(coefficients, max(0, size - 2))
        smaller_minor = hurwitz_determinant(coefficients, max(0, size - 3))
        return bool(coefficients[-1] * larger_minor * smaller_minor < 0)
