"""The Jacobian at the equilibria of one face."""

from ecoepi_cli.algebra.matrices import Matrix
from ecoepi_cli.theory.at_values import jacobian_at_rest
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.singular_points import has_root_of_zero, linear_part


def jacobian_on(face: Face) -> Matrix:
    """Returns the Jacobian at the face's equilibria, in short formulas that need not hold at other points.

    Where a state x is positive and its rate f is zero, df/dx equals df/dx - f/x. The shorter of the two is taken.

    Raises:
        ZeroDivisionError: where the rates have no derivative on the face.
    """
    system = face.system
    if has_root_of_zero(face):
        matrix = linear_part(face)
    else:
        general = jacobian_at_rest(system) if system.is_rational else system.jacobian
        matrix = [list(map(face.restrict, row)) for row in general]
    for i, state in enumerate(system.independent_directions):
        if state in face.support:
            per_capita_rate = face.restrict(system.ratios[state]) / system.symbols.generators[state]
            matrix[i][i] = min(matrix[i][i] - per_capita_rate, matrix[i][i], key=len)
    return matrix
