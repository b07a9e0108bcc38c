"""Names a critical point by the coefficients of its normal form.

Kuznetsov, Elements of Applied Bifurcation Theory, 2nd edition (1998), section 5.4; the direction of a
transcritical point follows Castillo-Chavez and Song, Mathematical Biosciences and Engineering 1 (2004) 361-404.
"""

from typing import Literal, NamedTuple, TypeAlias

from flint import acb, acb_mat, acb_series, arb, ctx

from ecoepi_cli.algebra.polynomials import signum
from ecoepi_cli.dynamics.bifurcation.critical_points import Sweep, jacobian_on
from ecoepi_cli.formula.evaluation import evaluate
from ecoepi_cli.theory.at_values import approximate_spectrum
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.system import PRECISION, SERIES, FoundPoint

Vector: TypeAlias = acb_mat  # of one column
Kind = Literal[
    "fold", "transcritical", "pitchfork", "hopf", "cusp", "isola", "degenerate", "zero-eigenvalue", "double-zero",
    "zero-hopf", "double-hopf", "continuum", "infinity", "boundary", "singular",
]  # fmt: skip
Criticality = Literal["supercritical", "subcritical", "degenerate", "undecided"]

_BLUR = 1e-35  # the relative error allowed for in an eigenvector; a coefficient within its reach counts as zero


class NormalForm(NamedTuple):
    """What happens at a critical point, or at the end of a branch."""

    kind: Kind
    remark: str = ""
    direction: Literal["forward", "backward", ""] = ""  # for a transcritical point on the boundary
    entering: tuple[str, ...] = ()  # the absent states that the new branch holds
    omega: float | None = None
    transversality: float | None = None  # the derivative of the pair's real part by the parameter
    lyapunov: float | None = None
    side: int = 0  # 1 if the entering states invade above the value, -1 if below

    @property
    def criticality(self) -> Criticality:
        """Of a Hopf point, by the sign of the first Lyapunov coefficient."""
        if self.lyapunov is None:
            return "undecided"
        return "supercritical" if self.lyapunov < 0 else "subcritical" if self.lyapunov > 0 else "degenerate"


def normal_form(sweep: Sweep, face: Face, point: FoundPoint) -> NormalForm | None:
    """The type of a critical point. None where no eigenvalue is on the axis after all."""
    with ctx.workprec(PRECISION):
        matrix = jacobian_on(face)
        on_axis = [value for value in approximate_spectrum(matrix, point).eigenvalues if value.real.is_zero()]
        zeros, pairs = sum(value.is_zero() for value in on_axis), [value for value in on_axis if value.imag > 0]
        if zeros + len(pairs) > 1:
            kind: Kind = "double-zero" if not pairs else "zero-hopf" if zeros else "double-hopf"
            return NormalForm(kind, f"{zeros + 2 * len(pairs)} eigenvalues reach the imaginary axis at once")
        if not on_axis:
            return None
        expansion = _Expansion(sweep, face, point, acb_mat([[point.enclose(entry) for entry in row] for row in matrix]))
        try:
            return expansion.hopf(pairs[0].imag) if pairs else expansion.steady()
        except (ZeroDivisionError, ValueError):
            remark = "the rates are not smooth enough for a normal form"
            return (
                NormalForm("hopf", remark, omega=float(pairs[0].imag))
                if pairs
                else NormalForm("zero-eigenvalue", remark)
            )


class _Expansion:
    """The rates' Taylor coefficients along any direction of states and parameter."""

    def __init__(self, sweep: Sweep, face: Face, point: FoundPoint, jacobian: acb_mat) -> None:
        self.sweep, self.face, self.point, self.jacobian, self.size = sweep, face, point, jacobian, jacobian.nrows()
        self.identity = acb_mat([[int(i == j) for j in range(self.size)] for i in range(self.size)])

    def taylor(self, order: int, along: Vector, shift: int = 0) -> Vector:
        """The coefficient of t^order, where the states move by t `along` and the parameter by t `shift`."""
        system = self.sweep.system
        slopes = dict.fromkeys(system.states, acb(0)) | {self.sweep.parameter: acb(shift)}
        for moves, length in zip(system.directions.values(), along.entries()):
            for state, weight in moves.items():
                slopes[state] += length * self.point.ball(weight)
        line = {
            n: acb_series([self.point.ball(system.symbols.generators[n]), slope], prec=4) for n, slope in slopes.items()
        }
        found = [acb_series(evaluate(system.rates[state], line, SERIES))[order] for state in system.directions]
        if not all(value.is_finite() for value in found):
            raise ValueError
        return acb_mat(self.size, 1, found)

    def second(self, first: Vector, other: Vector, shift: int = 0) -> Vector:
        """B(first, other), where `other` also moves the parameter by `shift`."""
        return (self.taylor(2, first + other, shift) - self.taylor(2, first - other, -shift)) / 2

    def eigenvectors(self, value: acb) -> tuple[Vector, acb_mat]:
        """By inverse iteration: a right one of length 1, and a left one, as a row, whose product with it is 1."""
        shifted = (self.jacobian - self.identity * (value + acb(1e-60, 1e-61 * (not value.is_zero())))).mid()
        start = acb_mat(self.size, 1, [arb(k + 2).sqrt() for k in range(self.size)])
        right, left = (
            _unit(m.solve(m.solve(start, algorithm="approx"), algorithm="approx"))
            for m in (shifted, shifted.transpose())
        )
        return right, left.transpose() / (left.transpose() * right)[0, 0]

    def steady(self) -> NormalForm:
        """For a simple zero eigenvalue. On the centre manifold, u' = (push) p + (bend) u^2/2 + (mixed) u p + ..."""
        right, left = self.eigenvectors(acb(0))
        states = list(self.sweep.system.directions)
        absent = [i for i, state in enumerate(states) if state not in self.face.support and _sign(right[i, 0])]
        if absent and _sign(right[absent[0], 0]) < 0:
            right, left = -right, -left
        is_feasible = all(_sign(right[i, 0]) > 0 for i in absent)
        entering = [i for i in absent if is_feasible and _sign(left[0, i])]
        push, bend = self.taylor(1, right * 0, 1), (left * self.second(right, right))[0, 0]
        if _sign((left * push)[0, 0]):
            return NormalForm("fold") if _sign(bend) else NormalForm("cusp", "the fold has no quadratic term")
        # The parameter does not push the point off: two branches cross if the quadratic form is indefinite.
        drift = (self.jacobian + right * left).solve(-push)
        mixed, along_drift = (left * self.second(right, drift, 1))[0, 0], 2 * (left * self.taylor(2, drift, 1))[0, 0]
        crossing, names = _sign(mixed * mixed - bend * along_drift), tuple(states[i] for i in entering)
        if crossing < 0:
            return NormalForm("isola", "the equilibrium exists at this value only")
        if crossing == 0:
            return NormalForm("degenerate", "an eigenvalue touches zero, and the branches do not cross at an angle")
        if not _sign(bend):
            curved = (self.jacobian + right * left).solve(self.second(right, right))
            if _sign((left * (2 * self.taylor(3, right) - self.second(right, curved)))[0, 0]):
                return NormalForm("pitchfork", entering=names)
            return NormalForm("degenerate", "the branch point has neither a quadratic nor a cubic term", entering=names)
        if not names:
            return NormalForm(
                "transcritical", ("the crossing branch has a negative state on both sides" if not is_feasible else "")
            )
        return NormalForm("transcritical", "", "forward" if _sign(bend) < 0 else "backward", names, side=_sign(mixed))

    def hopf(self, omega: arb) -> NormalForm:
        """l1 with <q, q> = 1 and <p, q> = 1: Kuznetsov's (5.62), which divides by 2 omega."""
        q, p = self.eigenvectors(acb(0, omega))
        mirror, matrix = q.conjugate(), self.jacobian
        cubic = self.taylor(3, q + mirror) - self.taylor(3, q - mirror) - 2 * self.taylor(3, mirror)
        steady = matrix.solve(self.second(q, mirror))
        doubled = (self.identity * acb(0, 2 * omega) - matrix).solve(self.second(q, q))
        lyapunov = (p * (cubic - 2 * self.second(q, steady) + self.second(mirror, doubled)))[0, 0] / (2 * omega)
        speed = (p * self.second(q, matrix.solve(-self.taylor(1, q * 0, 1)), 1))[0, 0]
        slope, first = (float(value.real) if _sign(value) else 0.0 for value in (speed, lyapunov))
        if not _sign(speed):
            return NormalForm(
                "degenerate", "a pair of eigenvalues touches the imaginary axis with zero speed", omega=float(omega)
            )
        remark = "" if _sign(lyapunov) else "the first Lyapunov coefficient is zero"
        return NormalForm("hopf", remark, omega=float(omega), transversality=slope, lyapunov=first)


def _unit(vector: Vector) -> Vector:
    length = sum((abs(entry) ** 2 for entry in vector.entries()), arb(0)).sqrt()
    blur = acb(arb(0, _BLUR), arb(0, _BLUR))
    return acb_mat(vector.nrows(), 1, [(entry / length).mid() + blur for entry in vector.entries()])


def _sign(value: acb) -> int:
    return signum(value.real)
