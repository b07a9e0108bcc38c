"""Checks in interval arithmetic that a threshold is not degenerate anywhere in a small box of equilibria."""

from collections.abc import Iterable, Mapping, Sequence

from flint import acb_series, arb, arb_mat

from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.formula.expression import ZERO, Expr, substitute
from ecoepi_cli.theory.system import SERIES
from ecoepi_cli.theory.thresholds.sites import Site

Vector = Mapping[str, arb]


class Box:
    """`values` encloses each parameter and each state that is present.

    Its methods may raise ZeroDivisionError or ValueError, Arb's answer to what may be singular.
    """

    def __init__(self, site: Site, values: Vector) -> None:
        self.site, self.system, self.parameter = site, site.study.system, site.study.name
        self.values = dict.fromkeys(self.system.states, arb(0)) | dict(values)

    def crosses(self, quantity: Expr) -> bool:
        """Whether the quantity's derivative by the parameter, along the equilibrium, is not zero."""
        speeds, states = {self.parameter: arb(1)}, self.site.row.support
        if self.site.moved:
            equations = list(self._equations(states).values())
            matrix, forcing = self._jacobian(equations, states), self._jacobian(equations, [self.parameter])
            if len(equations) > len(states):  # a conserved total can make an equation redundant
                matrix, forcing = matrix.transpose() * matrix, matrix.transpose() * forcing
            speeds |= zip(states, matrix.solve(-forcing).entries())
        return _is_nonzero(self._taylor([quantity], speeds, 1)[0])

    def branches(self, invader: str) -> bool:
        """Whether zero is a simple eigenvalue, and Sotomayor's v.D2f(w, w) is not zero."""
        states = self.system.states
        equations = list(self.system.equations.values())
        right, left = _null_vectors(self._jacobian(equations, states), states.index(invader))
        null = dict(zip(states, right))
        return all(_is_nonzero(_dot(left, u)) for u in (self._drift(null, states), self._taylor(equations, null, 2)))

    def folds(self) -> bool:
        """Whether, within the face, zero is a simple eigenvalue and neither v.df/dp nor v.D2f(w, w) is zero."""
        states = self.site.row.support
        rows = self._equations(states)
        if len(equations := list(rows.values())) != len(states):
            return False
        matrix, forcing = self._jacobian(equations, states), self._taylor(equations, {self.parameter: arb(1)}, 1)
        for anchor in range(len(states)):
            try:
                right, left = _null_vectors(matrix, anchor)
            except ZeroDivisionError:
                continue
            curvature = self._taylor(equations, dict(zip(states, right)), 2)
            drift = self._drift(dict(zip(states, right)), rows)
            return all(_is_nonzero(_dot(left, vector)) for vector in (drift, forcing, curvature))
        return False

    def _drift(self, right: Vector, rows: Iterable[str]) -> list[arb]:
        """The null vector as the left side of these equations, which is zero where a total stands for a rate."""
        return [right.get(state, arb(0)) if state in self.system.directions else arb(0) for state in rows]

    def _equations(self, states: Sequence[str]) -> dict[str, Expr]:
        """Those that are not trivial when the other states are absent."""
        absent = {state: ZERO for state in self.system.states if state not in states}
        return {s: f for s, equation in self.system.equations.items() if (f := substitute(equation, absent)) != ZERO}

    def _jacobian(self, equations: Sequence[Expr], names: Sequence[str]) -> arb_mat:
        return arb_mat([self._taylor(equations, {name: arb(1)}, 1) for name in names]).transpose()

    def _taylor(self, formulas: Sequence[Expr], direction: Vector, order: int) -> list[arb]:
        """Of each formula, the coefficient of t^order at the box plus t times the direction."""
        moved = {name: acb_series([x, direction.get(name, 0)], prec=order + 1) for name, x in self.values.items()}
        scope = Scope(moved, self.site.definitions, SERIES)
        return [acb_series(scope.value(formula))[order].real for formula in formulas]


def _null_vectors(matrix: arb_mat, anchor: int) -> tuple[list[arb], list[arb]]:
    """Right and left, with 1 at the anchor. They enclose the true ones wherever the matrix is singular."""
    others, found = [i for i in range(matrix.nrows()) if i != anchor], []
    for side in (matrix, matrix.transpose()):
        minor = arb_mat([[side[i, j] for j in others] for i in others]) if others else None
        rest = minor.solve(arb_mat([[-side[i, anchor]] for i in others])).entries() if minor is not None else []
        found.append([*rest[:anchor], arb(1), *rest[anchor:]])
    if not _dot([matrix[anchor, j] for j in range(matrix.ncols())], found[0]).contains(0):
        raise ValueError("the matrix is not singular")
    return found[0], found[1]


def _dot(left: Sequence[arb], right: Sequence[arb]) -> arb:
    return sum((a * b for a, b in zip(left, right)), arb(0))


def _is_nonzero(value: arb) -> bool:
    return value > 0 or value < 0
