"""The author's feasible region, as it bears on equilibria: a point outside it is not the model's.

An inequality W <= M has the slack M - W. That is treated like one more state, which must not be negative. For
x' = x (1 - x) (2 - x) with x <= 1, the slack is 1 at x = 0, zero at x = 1 and negative at x = 2, which is left out.
"""

from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import excess
from ecoepi_cli.theory.equilibria.orthant import Face
from ecoepi_cli.theory.system import ApproximatePoint


def slacks_on(face: Face) -> list[Ratio]:
    """Returns the slack of each inequality of the model's domain, with the absent states zero."""
    system = face.system
    formulas = [system.with_fixed_values(excess(inequality)) for inequality in system.model.domain]
    return [face.restrict(system.symbols.ratio(formula)) for formula in formulas]


def is_in_domain(face: Face, point: RealPoint | ApproximatePoint) -> bool:
    """Whether no slack is negative at a point of the face. The edges belong to the region."""
    return all(point.enclose(slack) >= 0 for slack in slacks_on(face))
