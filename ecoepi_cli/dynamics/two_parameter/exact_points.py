"""Points of codimension two on one face of a rational model, by elimination with both parameters as unknowns.

Let z^n + a1 z^(n-1) + ... + an be the characteristic polynomial of a diagonal block of the Jacobian. Each kind of
point adds its conditions to the equations of an equilibrium:

- Bogdanov-Takens: two eigenvalues are zero, so an = a(n-1) = 0.
- Zero-Hopf: one eigenvalue is zero, and two others add up to zero, in the same block or in another.
- Cusp: the equilibrium is a triple root of its equations.

See Kuznetsov, Elements of Applied Bifurcation Theory, section 8.1. Other conditions of genericity are not checked.
"""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.matrices import Matrix, characteristic_coefficients, irreducible_blocks, submatrix
from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.real_points import real_solutions
from ecoepi_cli.algebra.routh_hurwitz import hopf_determinant
from ecoepi_cli.dynamics.bifurcation import jacobian_on
from ecoepi_cli.dynamics.two_parameter.results import Axis, CurveKind, MapPoint, PointKind
from ecoepi_cli.dynamics.two_parameter.spectra import has_imaginary_pair
from ecoepi_cli.numerics.arrays import Array
from ecoepi_cli.theory.equilibria import Face

_MOST_STATES = 4  # on a larger face the equations are too large long before elimination would say so
_MOST_TERMS = 400  # in one condition, for the same reason


def exact_points(face: Face, axes: Sequence[Axis], name: str, curve_kinds: Collection[CurveKind]) -> Iterator[MapPoint]:
    """Yields the points within the map that can lie on curves of these kinds, as far as the effort allows."""
    if not face.system.is_rational or len(face.support) > _MOST_STATES:
        return
    if "fold" not in curve_kinds and "hopf" not in curve_kinds:
        return
    try:
        jacobian = jacobian_on(face)
    except ZeroDivisionError:
        return
    for kind, conditions in _all_conditions(face, jacobian, curve_kinds):
        try:
            yield from _points_of_kind(face, axes, name, jacobian, kind, conditions)
        except (TooLarge, ZeroDivisionError):
            continue


def _points_of_kind(
    face: Face, axes: Sequence[Axis], name: str, jacobian: Matrix, kind: PointKind, conditions: list[Poly]
) -> Iterator[MapPoint]:
    system = face.system
    for solution in _isolated_solutions(face, axes, conditions):
        values = _in_floats(face, solution, [axis.parameter for axis in axes])
        if not all(axis.low <= values[axis.parameter] <= axis.high for axis in axes):
            continue
        matrix = _matrix_in_floats(jacobian, solution)
        if kind == "zero-hopf" and not has_imaginary_pair(matrix):
            continue
        yield MapPoint(kind, name, values, _in_floats(face, solution, system.states), "elimination")


def _isolated_solutions(face: Face, axes: Sequence[Axis], conditions: list[Poly]) -> list[RealPoint]:
    """None are sought if a condition is too large, always holds, or evidently never does."""
    system = face.system
    for poly in conditions:
        if len(poly) > _MOST_TERMS or not poly or system.region.evident_sign(poly):
            return []
    parameters = tuple(system.symbols.index[axis.parameter] for axis in axes)
    solutions = real_solutions(
        face.polynomial_system(*conditions, more_unknowns=parameters), system.region, system.symbols.spare_variable
    )
    return [solution for solution in solutions if not isinstance(solution, EliminationBranch)]


def _in_floats(face: Face, point: RealPoint, names: Sequence[str]) -> dict[str, float]:
    generators = face.system.symbols.generators
    return {name: float(point.enclose(generators[name])) for name in names}


def _matrix_in_floats(matrix: Matrix, point: RealPoint) -> Array:
    rows = []
    for row in matrix:
        rows.append([float(point.enclose(entry)) for entry in row])
    return np.array(rows)


def _all_conditions(
    face: Face, jacobian: Matrix, curve_kinds: Collection[CurveKind]
) -> Iterator[tuple[PointKind, list[Poly]]]:
    """Each kind of point to look for, with the polynomials that vanish at it."""
    states = list(face.system.independent_directions)
    blocks = irreducible_blocks(jacobian)
    by_block = [characteristic_coefficients(submatrix(jacobian, block)) for block in blocks]
    for index, block in enumerate(blocks):
        if states[block[0]] in face.support and len(block) > 1:
            others = by_block[:index] + by_block[index + 1 :]
            yield from _conditions_on_block(by_block[index], others, curve_kinds)
    if "fold" in curve_kinds:
        conditions = _triple_root_conditions(face)
        if conditions is not None:
            yield "cusp", conditions


def _conditions_on_block(
    coefficients: list[Ratio], of_other_blocks: list[list[Ratio]], curve_kinds: Collection[CurveKind]
) -> Iterator[tuple[PointKind, list[Poly]]]:
    """Those that put two eigenvalues of this block on the imaginary axis, given its coefficients a1 to an."""
    has_zero = coefficients[-1].numerator
    if "fold" in curve_kinds:
        yield "bogdanov-takens", [has_zero, coefficients[-2].numerator]
    if "hopf" not in curve_kinds:
        return
    if "fold" in curve_kinds and len(coefficients) > 2:
        # With an = 0 the polynomial is z times that of the other eigenvalues.
        yield "zero-hopf", [has_zero, hopf_determinant(coefficients[:-1]).numerator]
    for other in of_other_blocks:
        yield "zero-hopf", [other[-1].numerator, hopf_determinant(coefficients).numerator]


def _triple_root_conditions(face: Face) -> list[Poly] | None:
    """The determinant D of the equations' Jacobian vanishes, and so does its derivative along the kernel.

    That is, the Jacobian stays singular whichever of its rows the gradient of D replaces. Returns None if the Jacobian
    is not square, or D is too large.
    """
    equations = face.polynomial_system().polys
    if len(equations) != len(face.unknowns):
        return None

    def gradient(poly: Poly) -> list[Poly]:
        return [poly.derivative(unknown) for unknown in face.unknowns]

    rows = [gradient(equation) for equation in equations]
    determinant = characteristic_coefficients(rows)[-1]  # up to its sign
    if len(determinant) > _MOST_TERMS:
        return None
    new_row = gradient(determinant)
    conditions = [determinant]
    for i in range(len(rows)):
        with_new_row = characteristic_coefficients([*rows[:i], new_row, *rows[i + 1 :]])[-1]
        if with_new_row:
            conditions.append(with_new_row)
    return conditions
