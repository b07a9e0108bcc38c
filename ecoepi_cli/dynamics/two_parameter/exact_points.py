"""Points of codimension two on one face of a rational model, by elimination with both parameters as unknowns."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.matrices import Matrix, characteristic_coefficients, diagonal_blocks, submatrix
from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.algebra.real_points import real_solutions
from ecoepi_cli.algebra.routh_hurwitz import hurwitz_determinant
from ecoepi_cli.dynamics.bifurcation import jacobian_on
from ecoepi_cli.dynamics.two_parameter.monitors import has_imaginary_pair
from ecoepi_cli.dynamics.two_parameter.results import Axis, CurveKind, MapPoint, PointKind
from ecoepi_cli.theory.equilibria import Face

_MOST_STATES = 4  # on a larger face the equations are too large long before elimination would say so
_MOST_TERMS = 400  # in one of the two conditions


def exact_points(face: Face, axes: Sequence[Axis], name: str, seen: Collection[CurveKind]) -> Iterator[MapPoint]:
    """Yields those within the map that can lie on the kinds of curve that were `seen`, as far as the effort allows."""
    system = face.system
    if not system.is_rational or len(face.support) > _MOST_STATES or not {"fold", "hopf"} & set(seen):
        return
    symbols, parameters = system.symbols, tuple(system.symbols.index[axis.parameter] for axis in axes)
    try:
        matrix = jacobian_on(face)
    except ZeroDivisionError:
        return
    for kind, conditions in _conditions(face, matrix, seen):
        if any(len(poly) > _MOST_TERMS or not poly or system.region.evident_sign(poly) for poly in conditions):
            continue
        try:
            solutions = list(real_solutions(face.problem(*conditions, also=parameters), system.region, symbols.spare))
            for found in (found for found in solutions if not isinstance(found, EliminationBranch)):
                at = {n: float(found.enclose(symbols.generators[n])) for n in (*system.parameters, *system.states)}
                values = {axis.parameter: at.pop(axis.parameter) for axis in axes}
                if all(axis.low <= values[axis.parameter] <= axis.high for axis in axes):
                    jacobian = np.array([[float(found.enclose(entry)) for entry in row] for row in matrix])
                    if kind != "zero-hopf" or has_imaginary_pair(jacobian):
                        yield MapPoint(kind, name, values, at, "elimination")
        except (TooLarge, ZeroDivisionError):
            continue


def _conditions(face: Face, matrix: Matrix, seen: Collection[CurveKind]) -> Iterator[tuple[PointKind, list[Poly]]]:
    """For each diagonal block, in the coefficients a1 to an of its characteristic polynomial."""
    states, blocks = list(face.system.directions), diagonal_blocks([list(map(bool, row)) for row in matrix])
    coefficients = [characteristic_coefficients(submatrix(matrix, block)) for block in blocks]
    for block, numbers in zip(blocks, coefficients):
        if states[block[0]] not in face.support or len(block) < 2:
            continue
        if "fold" in seen:
            yield "bogdanov-takens", [numbers[-1].numerator, numbers[-2].numerator]
        if "hopf" in seen and "fold" in seen and len(block) > 2:
            yield "zero-hopf", [numbers[-1].numerator, hurwitz_determinant(numbers[:-1], len(block) - 2).numerator]
        for other in (other for other in coefficients if other is not numbers and "hopf" in seen):
            yield "zero-hopf", [other[-1].numerator, hurwitz_determinant(numbers, len(block) - 1).numerator]
    if "fold" in seen:
        yield from (("cusp", conditions) for conditions in _triple_root(face))


def _triple_root(face: Face) -> Iterator[list[Poly]]:
    """The determinant D of the equations' Jacobian vanishes, and so does its derivative along the kernel.

    That is, the Jacobian stays singular whichever of its rows the gradient of D replaces.
    """
    polys = face.problem().polys
    if len(polys) == len(face.unknowns):
        rows = [[poly.derivative(unknown) for unknown in face.unknowns] for poly in polys]
        if len(determinant := characteristic_coefficients(rows)[-1]) <= _MOST_TERMS:
            gradient = [determinant.derivative(unknown) for unknown in face.unknowns]
            minors = (characteristic_coefficients([*rows[:i], gradient, *rows[i + 1 :]])[-1] for i in range(len(rows)))
            yield [determinant, *filter(None, minors)]
