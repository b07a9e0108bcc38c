"""Checks in interval arithmetic that a threshold is not degenerate anywhere in a small box of equilibria.

The quantities are those of Sotomayor's theorem (Perko, Differential Equations and Dynamical Systems, section 4.2), with
w and v the right and left null vectors. Derivatives are taken by Taylor arithmetic on balls: the coefficient of t^2 in
f(x + t w) is D2f(w, w)/2. If a ball does not hold zero, its quantity vanishes nowhere in the box.
"""

from collections.abc import Iterable, Mapping, Sequence

from flint import acb_series, arb, arb_mat

from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.formula.expression import ZERO, Expr, substitute
from ecoepi_cli.theory.system import SERIES
from ecoepi_cli.theory.thresholds.branches import SymbolicBranch

_Balls = Mapping[str, arb]  # by the name of a state or a parameter


class EquilibriumBox:
    """A box of equilibria of one branch, given by a ball for each parameter and each state that is present.

    Its methods may raise ZeroDivisionError or ValueError, which are Arb's answers to what may be singular.
    """

    def __init__(self, branch: SymbolicBranch, balls: _Balls) -> None:
        self.branch = branch
        self.system = branch.study.system
        self.parameter = branch.study.parameter_name
        self.balls = dict.fromkeys(self.system.states, arb(0)) | dict(balls)

    def is_transversal(self, quantity: Expr) -> bool:
        """Returns whether the quantity's derivative by the parameter, along the branch, is not zero."""
        tangent = {self.parameter: arb(1)}
        if self.branch.varying:
            tangent.update(self._derivatives_of_states())
        (derivative,) = self._taylor_coefficients([quantity], tangent, 1)
        return _is_nonzero(derivative)

    def is_transcritical(self, invader: str) -> bool:
        """Returns whether zero is a simple eigenvalue, which is v.w != 0, and v.D2f(w, w) is not zero."""
        states = self.system.states
        equations = list(self.system.equations.values())
        right, left = _null_vectors(self._jacobian(equations, states), states.index(invader))
        w = dict(zip(states, right))
        curvature = self._taylor_coefficients(equations, w, 2)
        return _is_nonzero(_dot(left, self._as_left_sides(w, states))) and _is_nonzero(_dot(left, curvature))

    def is_saddle_node(self) -> bool:
        """Returns whether, within the face, zero is a simple eigenvalue and neither v.df/dp nor v.D2f(w, w) is zero."""
        states = self.branch.row.support
        by_state = self._equations_on_face()
        equations = list(by_state.values())
        if len(equations) != len(states):
            return False
        jacobian = self._jacobian(equations, states)
        by_parameter = self._taylor_coefficients(equations, {self.parameter: arb(1)}, 1)
        for pivot in range(len(states)):
            try:
                right, left = _null_vectors(jacobian, pivot)
            except ZeroDivisionError:
                continue
            w = dict(zip(states, right))
            curvature = self._taylor_coefficients(equations, w, 2)
            vectors = (self._as_left_sides(w, by_state), by_parameter, curvature)
            return all(_is_nonzero(_dot(left, vector)) for vector in vectors)
        return False

    def _derivatives_of_states(self) -> dict[str, arb]:
        """Solves J dx/dp = -df/dp."""
        states = self.branch.row.support
        equations = list(self._equations_on_face().values())
        jacobian = self._jacobian(equations, states)
        by_parameter = self._jacobian(equations, [self.parameter])
        if len(equations) > len(states):  # a conserved total can make an equation redundant
            by_parameter = jacobian.transpose() * by_parameter
            jacobian = jacobian.transpose() * jacobian
        return dict(zip(states, jacobian.solve(-by_parameter).entries()))

    def _as_left_sides(self, w: _Balls, states: Iterable[str]) -> list[arb]:
        """Returns the entries of w for the product v.w, one for each of these states' equations.

        Where a conserved total has replaced a state's rate, the equation has no x' on its left, and its entry is zero.
        """
        entries = []
        for state in states:
            has_rate = state in self.system.independent_directions
            entries.append(w.get(state, arb(0)) if has_rate else arb(0))
        return entries

    def _equations_on_face(self) -> dict[str, Expr]:
        """Returns, by state, the equations that are not trivial when the absent states are zero."""
        zeros = {state: ZERO for state in self.system.states if state not in self.branch.row.support}
        restricted = {state: substitute(equation, zeros) for state, equation in self.system.equations.items()}
        return {state: equation for state, equation in restricted.items() if equation != ZERO}

    def _jacobian(self, equations: Sequence[Expr], names: Sequence[str]) -> arb_mat:
        columns = [self._taylor_coefficients(equations, {name: arb(1)}, 1) for name in names]
        return arb_mat(columns).transpose()

    def _taylor_coefficients(self, formulas: Sequence[Expr], direction: _Balls, order: int) -> list[arb]:
        """Returns, of each formula, the coefficient of t^order at the box plus t times the direction."""
        line = {name: acb_series([ball, direction.get(name, 0)], prec=order + 1) for name, ball in self.balls.items()}
        scope = Scope(line, self.branch.definitions, SERIES)
        return [acb_series(scope.value(formula))[order].real for formula in formulas]


def _null_vectors(matrix: arb_mat, pivot: int) -> tuple[list[arb], list[arb]]:
    """Returns w and v, with 1 at the pivot. They enclose the true ones where the matrix is singular."""
    right = _solve_other_rows(matrix, pivot)
    left = _solve_other_rows(matrix.transpose(), pivot)
    pivot_row = [matrix[pivot, j] for j in range(matrix.ncols())]
    if not _dot(pivot_row, right).contains(0):
        raise ValueError("the matrix is not singular")
    return right, left


def _solve_other_rows(matrix: arb_mat, pivot: int) -> list[arb]:
    """Returns the vector with 1 at the pivot that every row but the pivot's sends to zero."""
    others = [i for i in range(matrix.nrows()) if i != pivot]
    if not others:
        return [arb(1)]
    minor = []
    for i in others:
        minor.append([matrix[i, j] for j in others])
    right_side = [[-matrix[i, pivot]] for i in others]
    entries = arb_mat(minor).solve(arb_mat(right_side)).entries()
    return [*entries[:pivot], arb(1), *entries[pivot:]]


def _dot(left: Sequence[arb], right: Sequence[arb]) -> arb:
    return sum((a * b for a, b in zip(left, right)), arb(0))


def _is_nonzero(value: arb) -> bool:
    return value > 0 or value < 0
