"""Holds a point that a search has found against the model's own rates.

Krawczyk's test. Let f be continuously differentiable on a box X with centre c, let J hold every Jacobian of f on X,
and let Y be any matrix. If

    K = c - Y f(c) + (I - Y J)(X - c)

lies in the interior of X, then f has exactly one zero in X (Krawczyk, Computing 4 (1969) 187-201; Neumaier, Interval
Methods for Systems of Equations, 1990, chapter 5). For f = x^2 - 2 on X = [1.4, 1.5] we have J = [2.8, 3], and
Y = 1/2.9 puts K within [1.412, 1.417].

The test fails at a multiple root, and where there is no root. To tell those apart, each equation in turn narrows the
box by the mean value theorem, which loses no zero. If nothing is left, there was none.
"""

from collections.abc import Mapping, Sequence
from enum import Enum
from fractions import Fraction

from flint import arb, arb_mat, ctx

from ecoepi_cli.certificates.balls import BALLS
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import evaluate
from ecoepi_cli.formula.expression import ZERO, Expr, Sym, number, sub, substitute
from ecoepi_cli.formula.switches import jumps_in
from ecoepi_cli.model.definition import Model

Box = Mapping[str, arb]

_PRECISION = 2048  # bits: terms as large as the largest float may cancel, and still leave 300 digits
_REACH = 1e-10  # a point is refuted only if no root agrees with it to this share of each coordinate
_MOST_NARROWINGS = 60  # each gains about as many digits as `_REACH` has, and 300 may be needed


class RootStatus(Enum):
    """What is proved of a candidate."""

    CONFIRMED = "confirmed"  # its box holds exactly one root
    REFUTED = "refuted"  # there is no root in or next to its box
    UNCONFIRMED = "unconfirmed"  # neither is proved


def check_equilibrium(model: Model, values: Mapping[str, Fraction], point: Box) -> RootStatus:
    """Whether the model has an equilibrium at the point.

    Args:
        model: The model, with its conserved totals.
        values: The parameters and the totals.
        point: A ball for each state. That of an absent state is exactly zero, and the test then stays on that face of
            the orthant. A parameter may have a ball in place of a value; such a point can only be refuted.
    """
    absent = [state for state in model.states if point[state].is_zero()]
    box = {name: ball for name, ball in point.items() if name not in absent}
    known = {name: number(value) for name, value in values.items()}
    known.update(dict.fromkeys(absent, ZERO))
    try:
        rates = {state: substitute(rate, known) for state, rate in model.rates.items()}
    except ZeroDivisionError:
        return RootStatus.UNCONFIRMED

    rates = {state: rate for state, rate in rates.items() if not _vanishes_on(rate, box)}
    implied = _states_with_implied_rates(model, list(rates))
    equations = [rate for state, rate in rates.items() if state not in implied]
    for total in model.totals:
        gap = substitute(sub(total.formula, Sym(total.name)), known)
        if not _vanishes_on(gap, box):
            equations.append(gap)
    return check_root(equations, box)


def check_root(equations: Sequence[Expr], box: Box) -> RootStatus:
    """Whether the formulas have a common zero in the box, which has a ball for each name in them.

    >>> from ecoepi_cli.formula.expression import call
    >>> equation = sub(call("exp", Sym("x")), number(2))
    >>> check_root([equation], {"x": arb(0.693, 0.001)}).name
    'CONFIRMED'
    >>> check_root([equation], {"x": arb(0.7, 0.001)}).name
    'REFUTED'
    """
    if any(jumps_in(equation, tuple(box)) for equation in equations):
        return RootStatus.UNCONFIRMED  # the mean value theorem does not hold across a jump
    with ctx.workprec(_PRECISION):
        try:
            jacobian = [[derivative(equation, name) for name in box] for equation in equations]
            if len(equations) == len(box) and _passes_krawczyk_test(equations, jacobian, box):
                return RootStatus.CONFIRMED
            if _narrows_to_nothing(equations, jacobian, _widened(box)):
                return RootStatus.REFUTED
        except ZeroDivisionError:  # a formula has no value, or the Jacobian no inverse
            pass
    return RootStatus.UNCONFIRMED


def _vanishes_on(formula: Expr, box: Box) -> bool:
    with ctx.workprec(_PRECISION):
        return bool(_value(formula, box).is_zero())


def _states_with_implied_rates(model: Model, states: Sequence[str]) -> list[str]:
    """Those of the states whose rates are zero once the others' are, because a weighted sum of the rates is zero.

    They are the pivots of Gaussian elimination on the weights of the totals.
    """
    rows = [[total.weights.get(state, Fraction(0)) for state in states] for total in model.totals]
    pivots = []
    while rows:
        row = rows.pop()
        if not any(row):
            continue
        column = next(i for i, weight in enumerate(row) if weight)
        pivots.append(states[column])
        for other in rows:
            multiple = other[column] / row[column]
            other[:] = [entry - multiple * weight for entry, weight in zip(other, row)]
    return pivots


def _passes_krawczyk_test(equations: Sequence[Expr], jacobian: Sequence[Sequence[Expr]], box: Box) -> bool:
    size = len(box)
    if size == 0:
        return True
    centre = _centre(box)
    residuals = arb_mat([[_value(equation, centre)] for equation in equations])
    slopes = arb_mat([[_value(entry, box) for entry in row] for row in jacobian])
    offsets = arb_mat([[box[name] - centre[name]] for name in box])
    identity = arb_mat(size, size, 1)
    try:
        inverse = slopes.mid().solve(identity, algorithm="approx").mid()
    except ZeroDivisionError:
        return False
    image = (identity - inverse * slopes) * offsets - inverse * residuals  # K - c
    return all(abs(shift) < ball.rad() for shift, ball in zip(image.entries(), box.values()))


def _narrows_to_nothing(equations: Sequence[Expr], jacobian: Sequence[Sequence[Expr]], box: Box) -> bool:
    for _ in range(_MOST_NARROWINGS):
        before = box
        for equation, gradient in zip(equations, jacobian):
            narrower = _narrowed(equation, gradient, box)
            if narrower is None:
                return True
            box = narrower
        has_shrunk = any(2 * box[name].rad() < before[name].rad() for name in box)
        if not has_shrunk:
            break
    return False


def _narrowed(equation: Expr, gradient: Sequence[Expr], box: Box) -> Box | None:
    """A box that holds every zero of the equation in this one; None if there is none.

    At a zero x, f(c) + sum of f_k (x_k - c_k) = 0 with each slope f_k taken somewhere in the box. That is solved for
    each x_k whose slope is not zero.
    """
    value = _value(equation, box)
    if value > 0 or value < 0:
        return None
    centre = _centre(box)
    residual = _value(equation, centre)
    slopes = {name: _value(entry, box) for name, entry in zip(box, gradient)}
    changes = {name: slopes[name] * (box[name] - centre[name]) for name in box}
    narrower = dict(box)
    for name in box:
        others = sum((changes[other] for other in box if other != name), arb(0))
        solved = centre[name] - (residual + others) / slopes[name]
        if not solved.is_finite():
            continue
        if not solved.overlaps(box[name]):
            return None
        narrower[name] = solved.intersection(box[name])
    return narrower


def _widened(box: Box) -> Box:
    return {name: ball * arb(1, _REACH) for name, ball in box.items()}


def _centre(box: Box) -> Box:
    return {name: ball.mid() for name, ball in box.items()}


def _value(formula: Expr, box: Box) -> arb:
    return arb(evaluate(formula, box, BALLS))
