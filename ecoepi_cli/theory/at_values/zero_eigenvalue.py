"""The stability of a point with a simple zero eigenvalue, for starts that are not negative.

Theorem (Carr, Applications of Centre Manifold Theory, 1981, chapter 2). Let the rates be smooth, let zero be a simple
eigenvalue with the eigenvector w, and let the other eigenvalues lie to the left. Then an invariant curve is tangent to
w, and while a solution stays near the point, it approaches one on that curve exponentially fast.

Let the flow on the curve be u' = c u^m + ..., with c not zero. Each half of the curve then attracts or repels.

- If neither half repels, the point is asymptotically stable.
- If a half repels, and its tangent lowers no absent state, the point is unstable. Starts on that tangent are not
  negative, and lie on the repelling side of the stable manifold.
- If the tangent of a half lowers an absent state, a solution that followed that half would become negative. So where
  solutions are proved to stay non-negative, that half does not count.
- In the same way, a half does not count if its tangent leaves the author's feasible region, and that is invariant.

For S' = 1 - 2 S I - S and I' = 2 S I - 2 I, which has R0 = 1, the curve through (1, 0) is S = 1 - 2 I + ..., and
I' = -4 I^2 + ... on it. Only the half with I < 0 repels, so the point is stable.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction

from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.matrices import inverse, submatrix
from ecoepi_cli.algebra.number_field import Algebraic
from ecoepi_cli.algebra.polynomials import Poly, to_fraction, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import excess
from ecoepi_cli.theory.at_values.located import LocatedEquilibrium
from ecoepi_cli.theory.at_values.spectra import Eigenvalues
from ecoepi_cli.theory.boundedness import bounds

HIGHEST_ORDER = 9  # models seldom need more than 3, and on a curve of equilibria no order would do


class FlowObstacle(Enum):
    """Why the centre manifold gives no verdict."""

    NOT_EXACT = auto()  # the point is from a search, so no coefficient is known to be zero
    FLAT = auto()  # every term up to the highest order vanishes
    NOT_INVARIANT = auto()  # the half that repels is negative, but solutions may become negative too


@dataclass(frozen=True)
class CentreFlow:
    """The flow u' = `coefficient` u^`order` + ... on the centre manifold, where u is the change in `state`.

    Attributes:
        stable: whether the point is asymptotically stable for non-negative starts, or None with an `obstacle`.
        attracts: whether an open set of positive solutions tends to it, or None if that is not known.
        needs_non_negative: whether it is stable only because negative states are excluded.
        needs_region: whether it is stable only because states outside the feasible region are excluded.
    """

    stable: bool | None = None
    attracts: bool | None = None
    state: str = ""
    order: int = 0
    coefficient: Fraction | float = 0.0
    needs_non_negative: bool = False
    obstacle: FlowObstacle | None = None
    needs_region: bool = False


def centre_flow(equilibrium: LocatedEquilibrium, eigenvalues: Eigenvalues) -> CentreFlow | None:
    """Returns the flow and its verdict, or None unless one eigenvalue is zero and all the others lie to the left."""
    if eigenvalues.verdict != "non-hyperbolic" or eigenvalues.signs.count(0) != 1:
        return None
    if not isinstance(equilibrium.point, RealPoint):
        return CentreFlow(obstacle=FlowObstacle.NOT_EXACT)
    curve = _CentreCurve(equilibrium)
    for order in range(2, HIGHEST_ORDER + 1):
        coefficient = curve.extend()
        if coefficient:
            return _judge(curve, order, coefficient)
    return CentreFlow(obstacle=FlowObstacle.FLAT)


class _CentreCurve:
    """The power series x(u) of the centre manifold, as far as the flow on it vanishes.

    Invariance says that f(x(u)) = x'(u) u'. If u' has no term below u^n, the terms in u^n are J x_n + r = c w, where r
    comes from the lower terms of x. The left null vector v gives c = v.r/v.w, and then x_n follows.

    Attributes:
        tangent: the null vector w, for every state. It is 1 for `state`.
    """

    def __init__(self, equilibrium: LocatedEquilibrium) -> None:
        self.point: RealPoint = equilibrium.point
        face = equilibrium.component.face
        self.system = face.system
        may_be_negative = self.system.model.signed_states
        self.absent = [s for s in self.system.states if s not in face.support and s not in may_be_negative]
        self._zero = self.point.exact_value(self.system.symbols.constant(0))

        jacobian = [list(map(self.point.exact_value, row)) for row in equilibrium.jacobian()]
        self._pivot, self._minor_inverse = _invertible_minor(jacobian)
        self._others = [i for i in range(len(jacobian)) if i != self._pivot]
        right = self._solve([-row[self._pivot] for row in jacobian])
        right[self._pivot] = self._zero + 1
        self._left = self._left_null_vector(jacobian[self._pivot])

        unscaled = self._for_all_states(right)
        candidates = [*self.system.model.infected, *self.absent, *self.system.states]
        self.state = next(state for state in candidates if unscaled[state])
        self._right = [entry / unscaled[self.state] for entry in right]
        self.tangent = self._for_all_states(self._right)
        self._series = {}
        for state in self.system.states:
            coordinate = self.point.exact_value(Ratio(self.system.symbols.ring.gen(self.system.symbols.index[state])))
            self._series[state] = [coordinate, self.tangent[state]]

    def extend(self) -> Algebraic:
        """Adds the next term of the curve, and returns the coefficient of that order in u'. Those before must be 0."""
        remainder = [self._next_term(self.system.ratios[state]) for state in self.system.independent_directions]
        coefficient = self._dot(self._left, remainder) / self._dot(self._left, self._right)
        term = self._solve([coefficient * w - r for w, r in zip(self._right, remainder)])
        for state, value in self._for_all_states(term).items():
            self._series[state].append(value)
        return coefficient

    def _next_term(self, rate: Ratio) -> Algebraic:
        """Returns the rate's first term beyond the series. The lower ones vanish, so its denominator is a constant."""
        order = len(self._series[self.state])
        total = self._zero
        for exponents, factor in rate.numerator.terms():
            monomial = [self._zero + 1] + [self._zero] * order
            for state, series in self._series.items():
                for _ in range(exponents[self.system.symbols.index[state]]):
                    monomial = [self._dot(series, monomial[n::-1]) for n in range(order + 1)]
            total = total + monomial[order] * Algebraic(factor, total.modulus)
        return total / self.point.exact_value(Ratio(rate.denominator))

    def _solve(self, right_side: Sequence[Algebraic]) -> list[Algebraic]:
        """Solves all the rows of J x = `right_side` but the pivot's, with zero for the pivot."""
        known = [right_side[i] for i in self._others]
        solution = [self._dot(row, known) for row in self._minor_inverse]
        solution.insert(self._pivot, self._zero)
        return solution

    def _left_null_vector(self, pivot_row: Sequence[Algebraic]) -> list[Algebraic]:
        known = [pivot_row[i] for i in self._others]
        vector = [-self._dot(known, column) for column in zip(*self._minor_inverse)]
        vector.insert(self._pivot, self._zero + 1)
        return vector

    def _for_all_states(self, change: Sequence[Algebraic]) -> dict[str, Algebraic]:
        """Adds to a change of the independent states that of the others, which keeps each total fixed."""
        whole = dict.fromkeys(self.system.states, self._zero)
        for amount, direction in zip(change, self.system.independent_directions.values()):
            for state, weight in direction.items():
                whole[state] = whole[state] + amount * self.point.exact_value(weight)
        return whole

    def _dot(self, left: Sequence[Algebraic], right: Sequence[Algebraic]) -> Algebraic:
        """Stops at the end of the shorter sequence."""
        return sum((a * b for a, b in zip(left, right) if a and b), self._zero)


def _invertible_minor(jacobian: list[list[Algebraic]]) -> tuple[int, list[list[Algebraic]]]:
    """Returns an index, and the inverse of the matrix without that row and column. A simple zero leaves one."""
    if len(jacobian) == 1:
        return 0, []
    for pivot in range(len(jacobian)):
        others = [i for i in range(len(jacobian)) if i != pivot]
        try:
            return pivot, inverse(submatrix(jacobian, others))
        except ZeroDivisionError:
            continue
    raise ArithmeticError("the zero eigenvalue is not simple")


def _judge(curve: _CentreCurve, order: int, coefficient: Algebraic) -> CentreFlow:
    """Applies the rules. A half of the curve goes by the sign of u on it."""
    point = curve.point
    sign = point.sign(coefficient)
    repelling = {half for half in (1, -1) if sign * half ** (order + 1) > 0}
    attracting = {1, -1} - repelling
    negative = {-point.sign(curve.tangent[state]) for state in curve.absent if curve.tangent[state]}
    beyond_edge = _halves_beyond_edge(curve)
    excluded = negative | beyond_edge
    is_invariant = bool(beyond_edge) or all(_stays_non_negative(curve, state) for state in curve.absent)

    stable: bool | None = None
    if repelling - excluded:
        stable = False
    elif is_invariant or not repelling:
        stable = True

    attracts: bool | None = None
    if stable or attracting - excluded:
        attracts = True
    elif stable is False and (is_invariant or not attracting):
        attracts = False

    value: Fraction | float = float(point.enclose(coefficient))
    if coefficient.residue.degree() == 0:
        value = to_fraction(coefficient.residue[0])
    obstacle = FlowObstacle.NOT_INVARIANT if stable is None else None
    needs_region = bool(stable and repelling & beyond_edge)
    needs_non_negative = bool(stable and repelling) and not needs_region
    return CentreFlow(stable, attracts, curve.state, order, value, needs_non_negative, obstacle, needs_region)


def _halves_beyond_edge(curve: _CentreCurve) -> set[int]:
    """Returns those that leave the author's region at once. There are none unless that is proved invariant."""
    system, point = curve.system, curve.point
    halves = set()
    for inequality in system.model.domain:
        slack = system.symbols.ratio(system.with_fixed_values(excess(inequality)))
        if point.sign(slack):
            continue
        slopes = {state: point.exact_value(slack.derivative(system.symbols.index[state])) for state in system.states}
        first, *others = [slope * curve.tangent[state] for state, slope in slopes.items()]
        change = sum(others, first)
        if change:
            halves.add(-point.sign(change))
    return halves if halves and bounds(system.model, system.values).domain else set()


def _stays_non_negative(curve: _CentreCurve, state: str) -> bool:
    """Returns whether the state's rate is proved not to be negative near the point, where the state is zero.

    Take it as a polynomial in the absent states. It is enough that each term is a multiple of one whose coefficient is
    positive at the point, since that one is then the larger.
    """
    symbols = curve.system.symbols
    rate = curve.system.ratios[state]
    at_zero = with_values(rate.numerator, {symbols.index[state]: 0})
    terms = _by_powers(at_zero, [symbols.index[absent] for absent in curve.absent])
    denominator_sign = curve.point.sign(rate.denominator)
    positive = [powers for powers, factor in terms.items() if curve.point.sign(factor) == denominator_sign]
    return all(any(_divides(lower, powers) for lower in positive) for powers in terms)


def _by_powers(poly: Poly, variables: Sequence[int]) -> Mapping[tuple[int, ...], Poly]:
    """Returns the coefficient of each monomial in these variables, by its exponents."""
    ring = poly.context()
    collected: dict[tuple[int, ...], Poly] = {}
    for exponents, factor in poly.terms():
        powers = tuple(exponents[variable] for variable in variables)
        rest = tuple(0 if variable in variables else exponent for variable, exponent in enumerate(exponents))
        collected[powers] = collected.get(powers, ring.constant(0)) + ring.from_dict({rest: factor})
    return collected


def _divides(lower: Sequence[int], higher: Sequence[int]) -> bool:
    return all(a <= b for a, b in zip(lower, higher))
