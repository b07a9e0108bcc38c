"""Gives a critical point its type, by the coefficients of its normal form.

Near the point, the rates are A x + B(x, x)/2 + C(x, x, x)/6 + ..., where A is the Jacobian. Let q and p be the right
and left eigenvectors of the critical eigenvalue, with p q = 1, and let m be the change in the parameter.

For a zero eigenvalue, the flow on the centre manifold is u' = a m + (b u^2 + 2 c u m + d m^2)/2 + ...

- With a and b not zero, the point is a fold.
- With a = 0 and c^2 > b d, two branches cross. The point is transcritical if b is not zero, and otherwise a pitchfork
  if there is a cubic term. The sign of b says whether the new branch runs forward or backward.

For an imaginary pair that crosses the axis, the point is a Hopf point. The sign of the first Lyapunov coefficient says
whether the cycle that is born there attracts.

For example, x' = x(m - x) is its own normal form, with a = 0, b = -2, c = 1 and d = 0: a forward transcritical point.

See Kuznetsov, Elements of Applied Bifurcation Theory, 2nd edition (1998), section 5.4. Forward and backward follow
Castillo-Chavez and Song, Mathematical Biosciences and Engineering 1 (2004) 361-404.
"""

from typing import Literal, NamedTuple, TypeAlias

from flint import acb, acb_mat, acb_series, arb, ctx

from ecoepi_cli.algebra.polynomials import signum
from ecoepi_cli.dynamics.bifurcation.face_jacobian import jacobian_on
from ecoepi_cli.dynamics.bifurcation.reasons import AnyRemark, SeveralCriticalEigenvalues, SweepRemark
from ecoepi_cli.dynamics.bifurcation.swept_system import SweptSystem
from ecoepi_cli.formula.evaluation import evaluate
from ecoepi_cli.theory.at_values import approximate_spectrum
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.system import PRECISION_BITS, SERIES, ApproximatePoint

Column: TypeAlias = acb_mat
EventKind = Literal[
    "fold", "transcritical", "pitchfork", "hopf", "cusp", "isola", "degenerate", "zero-eigenvalue", "double-zero",
    "zero-hopf", "double-hopf", "continuum", "infinity", "boundary", "singular",
]  # fmt: skip
Criticality = Literal["supercritical", "subcritical", "degenerate", "undecided"]

_EIGENVECTOR_ERROR = 1e-35  # the relative error that is allowed for; a coefficient within its reach counts as zero
# Inverse iteration is shifted this far off the eigenvalue, so that its matrix is not exactly singular.
_REAL_SHIFT = 1e-60
_IMAGINARY_SHIFT = 1e-61
_SERIES_TERMS = 4  # the normal forms need derivatives up to the third


class NormalForm(NamedTuple):
    """What happens at a critical point, or at the end of a branch."""

    kind: EventKind
    remark: AnyRemark | None = None
    direction: Literal["forward", "backward", ""] = ""  # for a transcritical point on the boundary
    entering: tuple[str, ...] = ()  # the absent states that the new branch holds
    omega: float | None = None  # the imaginary part of a critical pair
    transversality: float | None = None  # the derivative of the pair's real part by the parameter
    lyapunov: float | None = None  # the first Lyapunov coefficient
    side: int = 0  # 1 if the entering states invade above the value, -1 if below

    @property
    def criticality(self) -> Criticality:
        """That of a Hopf point, by the sign of the first Lyapunov coefficient."""
        if self.lyapunov is None:
            return "undecided"
        if self.lyapunov < 0:
            return "supercritical"
        if self.lyapunov > 0:
            return "subcritical"
        return "degenerate"


def normal_form(swept: SweptSystem, face: Face, point: ApproximatePoint) -> NormalForm | None:
    """Returns the type of a critical point, or None if no eigenvalue lies on the imaginary axis after all."""
    with ctx.workprec(PRECISION_BITS):
        jacobian = jacobian_on(face)
        eigenvalues = approximate_spectrum(jacobian, point).eigenvalues
        on_axis = [value for value in eigenvalues if value.real.is_zero()]
        if not on_axis:
            return None
        zeros = [value for value in on_axis if value.is_zero()]
        frequencies = [value.imag for value in on_axis if value.imag > 0]
        if len(zeros) + len(frequencies) > 1:
            return _multiple_form(len(zeros), len(frequencies))
        balls = acb_mat([list(map(point.enclose, row)) for row in jacobian])
        return _simple_form(_TaylorExpansion(swept, point, balls), face, frequencies)


def _multiple_form(zeros: int, pairs: int) -> NormalForm:
    remark = SeveralCriticalEigenvalues(zeros + 2 * pairs)
    if pairs == 0:
        return NormalForm("double-zero", remark)
    if zeros == 0:
        return NormalForm("double-hopf", remark)
    return NormalForm("zero-hopf", remark)


class _TaylorExpansion:
    """The Taylor coefficients of the rates at a point, along any direction of the states and the parameter."""

    def __init__(self, swept: SweptSystem, point: ApproximatePoint, jacobian: acb_mat) -> None:
        self.system = swept.system
        self.parameter = swept.parameter
        self.point = point
        self.jacobian = jacobian
        self.size = jacobian.nrows()
        self.identity = acb_mat(self.size, self.size)
        for i in range(self.size):
            self.identity[i, i] = 1

    def coefficient(self, order: int, direction: Column, parameter_speed: int = 0) -> Column:
        """Returns that of t^order, where the states move by t `direction` and the parameter by t `parameter_speed`."""
        system = self.system
        speeds = dict.fromkeys(system.states, acb(0))
        speeds[self.parameter] = acb(parameter_speed)
        # Under a conserved total, one coordinate moves several states.
        for weights, component in zip(system.independent_directions.values(), direction.entries()):
            for state, weight in weights.items():
                speeds[state] += component * self.point.ball(weight)
        line = {}
        for name, speed in speeds.items():
            start = self.point.ball(system.symbols.generators[name])
            line[name] = acb_series([start, speed], prec=_SERIES_TERMS)
        entries = []
        for state in system.independent_directions:
            series = acb_series(evaluate(system.rates[state], line, SERIES))
            entries.append(series[order])
        if not all(entry.is_finite() for entry in entries):
            raise ValueError
        return acb_mat(self.size, 1, entries)

    def bilinear(self, first: Column, second: Column, parameter_speed: int = 0) -> Column:
        """Returns B(first, second), by polarisation. The second direction may also move the parameter."""
        along_sum = self.coefficient(2, first + second, parameter_speed)
        along_difference = self.coefficient(2, first - second, -parameter_speed)
        return (along_sum - along_difference) / 2

    def eigenvectors(self, eigenvalue: acb) -> tuple[Column, acb_mat]:
        """Returns q, of length 1, and p, as a row with p q = 1."""
        shift = acb(_REAL_SHIFT, 0 if eigenvalue.is_zero() else _IMAGINARY_SHIFT)
        shifted = (self.jacobian - self.identity * (eigenvalue + shift)).mid()
        q = _null_vector(shifted)
        left = _null_vector(shifted.transpose()).transpose()
        return q, left / (left * q)[0, 0]


def _simple_form(expansion: _TaylorExpansion, face: Face, frequencies: list[arb]) -> NormalForm:
    """For one imaginary pair, or else for one zero eigenvalue."""
    try:
        if frequencies:
            return _hopf_form(expansion, frequencies[0])
        return _zero_eigenvalue_form(expansion, face)
    except (ZeroDivisionError, ValueError):
        if frequencies:
            return NormalForm("hopf", SweepRemark.NOT_SMOOTH_ENOUGH, omega=float(frequencies[0]))
        return NormalForm("zero-eigenvalue", SweepRemark.NOT_SMOOTH_ENOUGH)


def _zero_eigenvalue_form(expansion: _TaylorExpansion, face: Face) -> NormalForm:
    """The letters a, b, c and d are those at the top of this file."""
    q, p = expansion.eigenvectors(acb(0))
    states = list(expansion.system.independent_directions)
    # The absent states that change along q.
    moved = [i for i, state in enumerate(states) if state not in face.support and _sign(q[i, 0])]
    if moved and _sign(q[moved[0], 0]) < 0:  # q is to point into the orthant, if it can
        q, p = -q, -p
    is_feasible = all(_sign(q[i, 0]) > 0 for i in moved)
    entering: tuple[str, ...] = ()
    if is_feasible:
        entering = tuple(states[i] for i in moved if _sign(p[0, i]))

    by_parameter = expansion.coefficient(1, q * 0, 1)
    a = _product(p, by_parameter)
    b = _product(p, expansion.bilinear(q, q))
    if not _sign(a):
        return _branch_point_form(expansion, _KernelTerms(q, p, by_parameter, b), entering, is_feasible)
    if _sign(b):
        return NormalForm("fold")
    return NormalForm("cusp", SweepRemark.FOLD_WITHOUT_QUADRATIC_TERM)


class _KernelTerms(NamedTuple):
    """What is known of a zero eigenvalue by the time that it turns out not to be a fold."""

    q: Column
    p: acb_mat
    by_parameter: Column  # the derivative of the rates
    b: acb


def _branch_point_form(
    expansion: _TaylorExpansion, terms: _KernelTerms, entering: tuple[str, ...], is_feasible: bool
) -> NormalForm:
    """With a = 0, two branches cross if the quadratic form in u and m is indefinite."""
    q, p, by_parameter, b = terms
    regular = expansion.jacobian + q * p  # invertible, and equal to A on the range of A
    drift = regular.solve(-by_parameter)  # how the centre manifold moves with the parameter
    c = _product(p, expansion.bilinear(q, drift, 1))
    d = 2 * _product(p, expansion.coefficient(2, drift, 1))
    discriminant_sign = _sign(c * c - b * d)
    if discriminant_sign < 0:
        return NormalForm("isola", SweepRemark.EXISTS_AT_ONE_VALUE)
    if discriminant_sign == 0:
        return NormalForm("degenerate", SweepRemark.BRANCHES_DO_NOT_CROSS)
    if not _sign(b):
        # Twice the coefficient of u^3 is p (C(q, q, q)/3 - B(q, h)), where A h = B(q, q).
        curvature = regular.solve(expansion.bilinear(q, q))
        cubic = _product(p, 2 * expansion.coefficient(3, q) - expansion.bilinear(q, curvature))
        if _sign(cubic):
            return NormalForm("pitchfork", entering=entering)
        return NormalForm("degenerate", SweepRemark.NO_QUADRATIC_OR_CUBIC_TERM, entering=entering)
    if not is_feasible:
        return NormalForm("transcritical", SweepRemark.CROSSING_BRANCH_IS_NEGATIVE)
    if not entering:
        return NormalForm("transcritical")
    direction: Literal["forward", "backward"] = "forward" if _sign(b) < 0 else "backward"
    return NormalForm("transcritical", direction=direction, entering=entering, side=_sign(c))


def _hopf_form(expansion: _TaylorExpansion, omega: arb) -> NormalForm:
    q, p = expansion.eigenvectors(acb(0, omega))
    lyapunov = _first_lyapunov_coefficient(expansion, omega, q, p)
    drift = expansion.jacobian.solve(-expansion.coefficient(1, q * 0, 1))  # of the equilibrium, with the parameter
    speed = _product(p, expansion.bilinear(q, drift, 1))  # of the eigenvalue
    if not _sign(speed):
        return NormalForm("degenerate", SweepRemark.PAIR_HAS_ZERO_SPEED, omega=float(omega))
    form = NormalForm("hopf", omega=float(omega), transversality=float(speed.real))
    if not _sign(lyapunov):
        return form._replace(remark=SweepRemark.ZERO_LYAPUNOV_COEFFICIENT, lyapunov=0.0)
    return form._replace(lyapunov=float(lyapunov.real))


def _first_lyapunov_coefficient(expansion: _TaylorExpansion, omega: arb, q: Column, p: acb_mat) -> acb:
    """Returns a complex number whose real part is the coefficient, by Kuznetsov's formula (5.62)."""
    q_bar = q.conjugate()
    along_sum = expansion.coefficient(3, q + q_bar)
    along_difference = expansion.coefficient(3, q - q_bar)
    cubic = along_sum - along_difference - 2 * expansion.coefficient(3, q_bar)  # C(q, q, q_bar), by polarisation
    constant_response = expansion.jacobian.solve(expansion.bilinear(q, q_bar))
    at_double_frequency = expansion.identity * acb(0, 2 * omega) - expansion.jacobian
    second_harmonic = at_double_frequency.solve(expansion.bilinear(q, q))
    total = cubic - 2 * expansion.bilinear(q, constant_response) + expansion.bilinear(q_bar, second_harmonic)
    return _product(p, total) / (2 * omega)


def _null_vector(matrix: acb_mat) -> Column:
    """That of a nearly singular matrix, by two steps of inverse iteration. It has length 1, and balls for its error."""
    size = matrix.nrows()
    vector = acb_mat(size, 1, [arb(k + 2).sqrt() for k in range(size)])  # a start with no pattern
    for _ in range(2):
        vector = matrix.solve(vector, algorithm="approx")
    length = sum((abs(entry) ** 2 for entry in vector.entries()), arb(0)).sqrt()
    error = acb(arb(0, _EIGENVECTOR_ERROR), arb(0, _EIGENVECTOR_ERROR))
    return acb_mat(size, 1, [(entry / length).mid() + error for entry in vector.entries()])


def _product(row: acb_mat, column: Column) -> acb:
    return (row * column)[0, 0]


def _sign(value: acb) -> int:
    """That of the real part, and 0 if its ball holds zero."""
    return signum(value.real)
