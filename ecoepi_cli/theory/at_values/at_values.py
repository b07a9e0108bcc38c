"""All non-negative equilibria at given values, with their eigenvalues and verdicts.

Each face is solved in turn, and its points are judged at once. The names and conditions of the symbolic rows come last,
since they can take longer than the numbers, which are then a partial result.
"""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import ctx

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.exact_point import RealPoint
from ecoepi_cli.algebra.matrices import characteristic_coefficients
from ecoepi_cli.algebra.polynomials import TooLarge, to_fraction
from ecoepi_cli.algebra.real_points import real_solutions
from ecoepi_cli.algebra.routh_hurwitz import hurwitz_determinant
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.at_values.conditions import symbolic_results_apply
from ecoepi_cli.theory.at_values.located import LocatedEquilibrium, locate_on_face, search_face, with_row_names
from ecoepi_cli.theory.at_values.results import Point, Points, RouthHurwitzValues, Wanted
from ecoepi_cli.theory.at_values.spectra import Eigenvalues, eigenvalues_at
from ecoepi_cli.theory.at_values.symbolic_rows import with_checks
from ecoepi_cli.theory.at_values.zero_eigenvalue import CentreFlow, centre_flow
from ecoepi_cli.theory.equilibria import (
    Face,
    Row,
    equilibria_by_face,
    faces,
    regular_faces_of_any_sign,
    unsolved_faces,
    write_row,
)
from ecoepi_cli.theory.local_stability import JacobianEntries, RowStability, row_stability
from ecoepi_cli.theory.singular_points import Approach, approach_at, has_root_of_zero
from ecoepi_cli.theory.system import ApproximatePoint, System, Values, as_float
from ecoepi_cli.watcher import SILENT, Lacking, Undecided, Watcher

_MINOR_PRECISION = 512  # bits; a Hurwitz determinant loses digits to cancellation
_ENTRY_BITS = 140  # asked of each entry of the Jacobian; a point from a search has 150


class _LocalBehaviour(NamedTuple):
    eigenvalues: Eigenvalues | None = None  # where the rates have a derivative
    approach: Approach | None = None  # where they are not smooth
    centre_flow: CentreFlow | None = None  # at a simple zero eigenvalue


@accepts(ModelKind.ORDINARY)
def equilibria_at(model: Model, values: Values, wanted: Wanted = Wanted(), watcher: Watcher = SILENT) -> Points:  # noqa: B008
    """Returns the non-negative equilibria where every parameter has one of the `values`.

    `wanted` says how much to work out at each. The result says whether the list is proved complete.

    >>> from ecoepi_cli.reading.registry import find_model
    >>> values = {"Lambda": Fraction(1), "beta": Fraction(3), "gamma": Fraction(1), "mu": Fraction(1)}
    >>> result = equilibria_at(find_model("sir"), values)
    >>> [(point.name, point.verdict) for point in result.points], result.complete
    ([('E0', 'unstable'), ('E1', 'stable')], True)
    """
    system = System(model, values)
    collector = _EquilibriumCollector(system, values, wanted)
    all_faces = faces(system)
    for i, face in enumerate(all_faces):
        watcher.partial(partial(collector.partial_result, all_faces[i:]))
        watcher.progress(i, len(all_faces))
        collector.solve(face)
    watcher.partial(partial(collector.partial_result, []))

    named = with_row_names(system, collector.equilibria, in_order=not wanted.names)
    result = collector.result(named, [])
    by_name = {equilibrium.component.name: equilibrium for equilibrium in named}
    if wanted.at:
        result = _select(result, wanted.at, by_name)
    if wanted.matrices:
        result = replace(result, points=tuple(_with_matrices(point, by_name[point.name]) for point in result.points))
    if wanted.conditions and wanted.names and _has_symbolic_conditions(model, values):
        watcher.partial(partial(_with_undecided, result, Lacking.SYMBOLIC_CONDITIONS))
        result = with_checks(result, by_name, wanted)
    if wanted.infeasible:
        try:
            result = replace(result, infeasible=_infeasible_points(system))
        except TooLarge:
            result = _with_undecided(result, Lacking.NEGATIVE_SOLUTIONS)
    return result


def _has_symbolic_conditions(model: Model, values: Values) -> bool:
    """Returns whether the model is small enough to solve in symbols, and the results hold at these values."""
    return equilibria_by_face(model).is_small and symbolic_results_apply(model, values)


class _EquilibriumCollector:
    """The equilibria of the faces that have been solved so far."""

    def __init__(self, system: System, values: Values, wanted: Wanted) -> None:
        self._system = system
        self._values = values
        self._wanted = wanted
        self.equilibria: list[LocatedEquilibrium] = []
        self._searched_faces: list[Face] = []  # those too large to solve exactly
        self._behaviours: dict[RealPoint | ApproximatePoint, _LocalBehaviour] = {}

    def solve(self, face: Face) -> None:
        try:
            equilibria = locate_on_face(face)
        except TooLarge:
            equilibria = search_face(face)
            self._searched_faces.append(face)
        for equilibrium in equilibria:
            if self._wanted.verdicts and equilibrium.point:
                self._behaviours[equilibrium.point] = _local_behaviour(equilibrium)
        self.equilibria += equilibria

    def partial_result(self, faces_left: Sequence[Face]) -> Points:
        numbered = with_row_names(self._system, self.equilibria, in_order=True)
        return _with_undecided(self.result(numbered, faces_left), Lacking.EQUILIBRIUM_NAMES)

    def result(self, named: Sequence[LocatedEquilibrium], faces_left: Sequence[Face]) -> Points:
        system = self._system
        shown = [equilibrium for equilibrium in named if not equilibrium.component.is_absorbed]

        def of_kind(kind: str) -> list[LocatedEquilibrium]:
            return [equilibrium for equilibrium in shown if equilibrium.component.kind == kind]

        return Points(
            system.model,
            self._values,
            points=tuple(map(self._point, of_kind("point"))),
            is_proved=system.is_rational and not self._searched_faces,
            independent=tuple(system.independent_directions),
            families=tuple(map(self._continuum, of_kind("family"))),
            singular=tuple(map(self._singular, of_kind("singular"))),
            undecided=unsolved_faces(faces_left),
            too_large=tuple(face.support for face in self._searched_faces),
        )

    def _point(self, equilibrium: LocatedEquilibrium) -> Point:
        behaviour = self._behaviours.get(equilibrium.point, _LocalBehaviour())
        return Point(
            equilibrium.component.name,
            equilibrium.coordinates,
            _rational_coordinates(equilibrium),
            behaviour.eigenvalues,
            support=equilibrium.component.face.support,
            approach=behaviour.approach,
            is_confirmed=equilibrium.is_confirmed,
            centre_flow=behaviour.centre_flow,
        )

    def _continuum(self, equilibrium: LocatedEquilibrium) -> RowStability:
        system = equilibrium.component.face.system
        row = write_row(equilibrium.component, system.model.namer())
        if not self._wanted.verdicts:
            return RowStability(row)
        return row_stability(row, equilibrium.component, JacobianEntries(system), system.model.namer())

    def _singular(self, equilibrium: LocatedEquilibrium) -> Point | Row:
        if equilibrium.point:
            return self._point(equilibrium)
        return write_row(equilibrium.component, self._system.model.namer())


def _with_undecided(result: Points, what: Lacking) -> Points:
    return replace(result, undecided=(*result.undecided, Undecided(what)))


def _local_behaviour(equilibrium: LocatedEquilibrium) -> _LocalBehaviour:
    if not equilibrium.is_confirmed:
        return _LocalBehaviour()
    component = equilibrium.component
    spectrum = None
    if component.kind == "point":
        with suppress(ZeroDivisionError):
            spectrum = eigenvalues_at(equilibrium.jacobian(), equilibrium.point)
        if not has_root_of_zero(component.face):
            flow = centre_flow(equilibrium, spectrum) if spectrum else None
            return _LocalBehaviour(spectrum, centre_flow=flow)
    return _LocalBehaviour(spectrum, approach_at(component, equilibrium.point))


def _rational_coordinates(equilibrium: LocatedEquilibrium) -> dict[str, Fraction] | None:
    system = equilibrium.component.face.system
    rationals = equilibrium.point.rationals
    if not rationals:
        return None
    return {state: to_fraction(rationals[variable]) for state, variable in zip(system.states, system.state_variables)}


def _select(result: Points, names: Collection[str], by_name: Mapping[str, LocatedEquilibrium]) -> Points:
    """Keeps the points with these names. The name of a row stands for all its points."""
    known_names = {*by_name, *(equilibrium.component.general_row_name for equilibrium in by_name.values())}
    for name in names:
        if name not in known_names:
            hint = spelling_hint(name, filter(None, by_name))
            raise InputError(f"there is no equilibrium {name} at these values", None, hint)
    chosen = [
        point
        for point in result.points
        if point.name in names or by_name[point.name].component.general_row_name in names
    ]
    singular = [point for point in result.singular if point.name in names]
    return replace(result, points=tuple(chosen), singular=tuple(singular), is_selection=True)


def _with_matrices(point: Point, equilibrium: LocatedEquilibrium) -> Point:
    """Adds the numbers of the Routh-Hurwitz test, to be printed."""
    if point.eigenvalues is None or not point.eigenvalues.values:
        return point
    with ctx.workprec(_MINOR_PRECISION):
        jacobian = equilibrium.jacobian()
        balls = []
        for row in jacobian:
            balls.append([equilibrium.point.enclose(entry, _ENTRY_BITS) for entry in row])
        coefficients = characteristic_coefficients(balls)
        determinants = [hurwitz_determinant(coefficients, order) for order in range(1, len(coefficients) + 1)]
        matrices = RouthHurwitzValues(
            jacobian=equilibrium.floats(jacobian),
            coefficients=list(map(as_float, coefficients)),
            hurwitz=list(map(as_float, determinants)),
        )
    return replace(point, matrices=matrices)


def _infeasible_points(system: System) -> tuple[Point, ...]:
    """Returns the isolated real solutions with a negative state, named N1, N2, ..."""
    if not system.is_rational:
        return ()
    symbols = system.symbols
    infeasible: list[Point] = []
    for face in regular_faces_of_any_sign(system):
        for root in real_solutions(face.polynomial_system(), system.region_with_signed_states, symbols.spare_variable):
            if isinstance(root, EliminationBranch):
                continue
            coordinates = {state: float(root.enclose(symbols.generators[state])) for state in system.states}
            if min(coordinates.values()) < 0:
                infeasible.append(Point(f"N{len(infeasible) + 1}", coordinates, support=face.support))
    return tuple(infeasible)
