"""The equilibria, over a range of one parameter, that have an eigenvalue on the imaginary axis.

They solve the equilibrium equations together with det J = 0, or with the last but one Hurwitz determinant,
which vanishes when two eigenvalues add up to zero (Orlando's formula; Gantmacher, Theory of Matrices II, XV.7).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from math import comb
from typing import NamedTuple

from flint import arb, ctx

from ecoepi_cli.algebra.elimination import EliminationBranch, Eliminator, PolynomialEquation
from ecoepi_cli.algebra.exact_point import RealPoint, RealRoots
from ecoepi_cli.algebra.matrices import Matrix, characteristic_coefficients, diagonal_blocks, submatrix
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, to_flint_rational, to_univariate, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import MOST_TERMS
from ecoepi_cli.algebra.routh_hurwitz import hurwitz_determinant
from ecoepi_cli.theory.at_values import Problem, best_problem, jacobian_at_rest, plain_problem
from ecoepi_cli.theory.equilibria import Face, existence
from ecoepi_cli.theory.singular_points import is_rough, linear_part
from ecoepi_cli.theory.system import PRECISION, FoundPoint, System, rounded

_MOST_TEST_DEGREE = 60  # in two or more unknowns; beyond this, forming the test alone takes seconds


@dataclass(frozen=True)
class Sweep:
    """A system in which one parameter is left free, and its range."""

    system: System
    parameter: str
    low: Fraction
    high: Fraction

    @property
    def variable(self) -> int:
        """The parameter's place in the ring."""
        return self.system.symbols.index[self.parameter]

    def holds(self, point: RealPoint) -> bool:
        """Whether the point's value of the parameter is in the range, ends included."""
        value = self.system.symbols.variable(self.variable)
        return point.sign(value - to_flint_rational(self.low)) >= 0 >= point.sign(value - to_flint_rational(self.high))

    def roots_inside(self, poly: Poly) -> list[arb]:
        """The roots in the range of a polynomial in the parameter, as balls."""
        balls = RealRoots(to_univariate(poly, self.variable)).balls(PRECISION)
        return [
            ball for ball in balls if not ball < to_flint_rational(self.low) and not ball > to_flint_rational(self.high)
        ]


class Continuum(NamedTuple):
    """A curve of critical points: at one `value` of the parameter, or with None at every value."""

    value: float | None
    hides_events: bool


def jacobian_on(face: Face) -> Matrix:
    """The Jacobian at the face's equilibria, in short formulas that need not hold elsewhere.

    The diagonal has x (f/x)' where that is shorter. Raises ZeroDivisionError where the rates have no derivative.
    """
    system = face.system
    if is_rough(face):
        matrix = linear_part(face)
    else:
        general = jacobian_at_rest(system) if system.is_rational else system.jacobian
        matrix = [list(map(face.restrict, row)) for row in general]
    for i, state in enumerate(system.directions):
        if state in face.support:
            related = matrix[i][i] - face.restrict(system.ratios[state]) / system.symbols.generators[state]
            matrix[i][i] = min(related, matrix[i][i], key=len)
    return matrix


def critical_points(sweep: Sweep, face: Face) -> list[FoundPoint | Continuum]:
    """All on a face of a rational model, once for each test that finds them, without neutral saddles.

    Raises TooLarge.
    """
    matrix, problem = jacobian_on(face), best_problem(face, (sweep.variable,))
    solutions = list(_solutions(matrix, problem))
    if problem.forces and any(isinstance(item, EliminationBranch) for item, _, _ in solutions):
        solutions = list(_solutions(matrix, plain_problem(face, (sweep.variable,))))  # a continuum, in the states
    found: list[FoundPoint | Continuum] = []
    for item, block, is_pair in solutions:
        if isinstance(item, EliminationBranch):
            curves = _continua(sweep, face, item, not is_pair or len(block) > 3)
            found += [curve for curve in curves if not is_pair or curve.value is None]
        elif sweep.holds(item):
            point = rounded(sweep.system.symbols, item, (*face.unknowns, sweep.variable))
            if not is_pair or not _is_neutral_saddle(submatrix(matrix, block), point):
                found.append(point)
    return found


def _solutions(matrix: Matrix, problem: Problem) -> Iterator[tuple[RealPoint | EliminationBranch, list[int], bool]]:
    """Each with its block, and whether two eigenvalues add up to zero there, rather than one being zero.

    The tests are formed on the curve of equilibria, in the one or two unknowns that describe it, where they are short.
    """
    eliminator = Eliminator(problem.region, divide=False, cap=MOST_TERMS, late_unknowns=problem.forces)
    blocks = diagonal_blocks([list(map(bool, row)) for row in matrix])
    for curve in eliminator.solve(problem.branch):
        try:
            on_curve = _Restriction(problem, curve)
            reduced = [on_curve.block(submatrix(matrix, block)) for block in blocks]
        except ZeroDivisionError:
            continue  # a denominator is zero all along it, so it holds no equilibrium
        for block, entries in zip(blocks, reduced):
            numbers = characteristic_coefficients(entries)
            pair_test = [hurwitz_determinant(numbers, len(block) - 1)] if len(block) > 1 else []
            for is_pair, test in zip((False, True), (numbers[-1], *pair_test)):
                if not problem.region.evident_sign(test.numerator):
                    critical = replace(curve, equations=(*curve.equations, PolynomialEquation(test.numerator)))
                    yield from ((item, block, is_pair) for item in problem.solutions(critical))


class _Restriction:
    """Takes ratios in the states to ratios in the unknowns that remain on a curve."""

    def __init__(self, problem: Problem, curve: EliminationBranch) -> None:
        ring = problem.region.ring
        self.problem, self.curve, self.solved = problem, curve, list[int]()
        # The solved variables over one denominator, which stands in the spare variable's place.
        self.images = [ring.constant(1) if i == problem.spare else gen for i, gen in enumerate(ring.gens())]
        for variable, formula in reversed(curve.steps):
            value, common = self._ratio(formula.numerator, formula.denominator), self.images[problem.spare]
            more = value.denominator / value.denominator.gcd(common)
            for scaled in (*self.solved, problem.spare):
                self.images[scaled] *= more
            self.images[variable] = value.numerator * (common * more / value.denominator)
            self.solved.append(variable)
            if len(self.images[variable]) > MOST_TERMS:
                raise TooLarge

    def _ratio(self, top: Poly, bottom: Poly) -> Ratio:
        ring, spare = self.problem.region.ring, self.problem.spare
        terms = [[(list(powers), number) for powers, number in poly.terms()] for poly in (top, bottom)]
        orders = [[sum(powers[variable] for variable in self.solved) for powers, _ in part] for part in terms]
        highest, parts = max(order for part in orders for order in part), []
        for part, part_orders in zip(terms, orders):
            padded = {(*p[:spare], highest - k, *p[spare + 1 :]): number for (p, number), k in zip(part, part_orders)}
            parts.append(ring.from_dict(padded).compose(*self.images))
        return Ratio(parts[0], parts[1])

    def block(self, entries: Matrix) -> Matrix:
        """Raises TooLarge by the degree that the block's last but one Hurwitz determinant can have."""

        def reduced(entry: Ratio) -> Ratio:
            found = self._ratio(self.problem.lifted(entry.numerator), self.problem.lifted(entry.denominator))
            if (
                len(self.curve.unknowns) > 1
                and found.numerator.total_degree() * comb(len(entries), 2) > _MOST_TEST_DEGREE
            ):
                raise TooLarge
            return found

        return [list(map(reduced, row)) for row in entries]


def _continua(sweep: Sweep, face: Face, branch: EliminationBranch, hides_events: bool) -> Iterator[Continuum]:
    if existence(face, branch) is None:
        return
    fixing = [poly for poly in branch.polys if variables(poly) == [sweep.variable]]
    value = branch.reduce(sweep.system.symbols.variable(sweep.variable))
    if not value.variables:
        fixing.append(sweep.system.symbols.ring.gen(sweep.variable) - value.numerator)
    if fixing:
        yield from (Continuum(float(root), False) for root in sweep.roots_inside(fixing[0]))
    else:
        yield Continuum(None, hides_events)


def _is_neutral_saddle(entries: Matrix, point: FoundPoint) -> bool:
    """The pair that adds up to zero solves D(n-2) x^2 + a_n D(n-3) = 0, in the Hurwitz determinants D."""
    with ctx.workprec(PRECISION):
        numbers = characteristic_coefficients([[point.ball(entry) for entry in row] for row in entries])
        upper, lower = (hurwitz_determinant(numbers, max(0, len(numbers) - k)) for k in (2, 3))
        return bool(numbers[-1] * upper * lower < 0)
