"""All non-negative equilibria at given values, with their eigenvalues and verdicts."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from flint import ctx

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.matrices import characteristic_coefficients
from ecoepi_cli.algebra.polynomials import TooLarge, to_fraction
from ecoepi_cli.algebra.real_points import real_solutions
from ecoepi_cli.algebra.routh_hurwitz import hurwitz_determinant
from ecoepi_cli.errors import InputError, spelling_hint
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values.checked import with_checks
from ecoepi_cli.theory.at_values.conditions import is_covered
from ecoepi_cli.theory.at_values.located import Located, located_on, searched_on, with_names
from ecoepi_cli.theory.at_values.results import Matrices, Point, Points, Wanted
from ecoepi_cli.theory.at_values.spectra import Eigenvalues, eigenvalues
from ecoepi_cli.theory.equilibria import Face, faces, regular_faces_of_any_sign, solution, unsolved_faces, written
from ecoepi_cli.theory.local_stability import Entries, RowStability, row_stability
from ecoepi_cli.theory.singular_points import Approach, approach_at, is_rough
from ecoepi_cli.theory.system import System, Values, as_float
from ecoepi_cli.watcher import SILENT, Watcher

_MINOR_PRECISION, _ENTRY_BITS = 512, 140  # a Hurwitz determinant loses digits to cancellation; a found point has 150

_Behaviour = tuple[Eigenvalues | None, Approach | None]


def points(model: Model, values: Values, wanted: Wanted = Wanted(), watcher: Watcher = SILENT) -> Points:  # noqa: B008
    """Every non-negative equilibrium. The numbers come first; names and conditions then take symbolic work."""
    system, found, searched = System(model, values), list[Located](), list[Face]()
    behaviours: dict[object, _Behaviour] = {}
    every = faces(system)

    def assembled(named: list[Located], left: Sequence[Face]) -> Points:
        shown = [item for item in named if not item.component.is_absorbed]
        regular = [item for item in shown if item.component.kind == "point"]
        singular = [item for item in shown if item.component.kind == "singular"]

        def point(item: Located) -> Point:
            return _point(item, *behaviours.get(item.point, ()))

        return Points(
            model,
            values,
            tuple(map(point, regular)),
            system.is_rational and not searched,
            tuple(system.directions),
            tuple(_family(item, wanted) for item in shown if item.component.kind == "family"),
            tuple(point(item) if item.point else written(item.component, model.namer()) for item in singular),
            undecided=unsolved_faces(left),
            too_large=tuple(face.support for face in searched),
        )

    def provisional(left: Sequence[Face]) -> Points:
        result = assembled(with_names(system, found, in_order=True), left)
        return replace(result, undecided=(*result.undecided, "the names, which may differ from the symbolic ones"))

    for i, face in enumerate(every):
        watcher.partial(lambda: provisional(every[i:]))  # noqa: B023 - it is called at once or never
        watcher.progress(i, len(every))
        try:
            new = located_on(face)
        except TooLarge:
            new = searched_on(face)
            searched.append(face)
        behaviours |= {item.point: _behaviour(item) for item in new if wanted.verdicts and item.point}
        found += new
    watcher.partial(lambda: provisional([]))
    named = with_names(system, found, in_order=not wanted.names)
    result = assembled(named, [])
    by_name = {item.component.name: item for item in named}
    if wanted.at:
        result = _only(result, wanted.at, by_name)
    if wanted.matrices:
        result = replace(result, points=tuple(_with_matrices(point, by_name[point.name]) for point in result.points))
    if wanted.conditions and wanted.names and solution(model).is_small and is_covered(model, values):
        watcher.partial(lambda: replace(result, undecided=(*result.undecided, "the symbolic conditions")))
        result = with_checks(result, by_name, wanted)
    try:
        return replace(result, infeasible=tuple(_infeasible(system))) if wanted.infeasible else result
    except TooLarge:
        return replace(result, undecided=(*result.undecided, "the solutions with a negative state"))


def _behaviour(item: Located) -> _Behaviour:
    """The eigenvalues where the rates have a derivative, and the approach where they are not smooth."""
    if not item.is_confirmed:
        return None, None
    component, spectrum = item.component, None
    if component.kind == "point":
        with suppress(ZeroDivisionError):
            spectrum = eigenvalues(item.jacobian(), item.point)
    is_smooth = component.kind == "point" and not is_rough(component.face)
    return spectrum, None if is_smooth else approach_at(component, item.point)


def _point(item: Located, spectrum: Eigenvalues | None = None, approach: Approach | None = None) -> Point:
    face, rationals = item.component.face, item.point.rationals
    exact = rationals and {
        state: to_fraction(rationals[i]) for state, i in zip(face.system.states, face.system.indices)
    }
    return Point(
        item.component.name,
        item.coordinates,
        exact,
        spectrum,
        support=face.support,
        approach=approach,
        is_confirmed=item.is_confirmed,
    )


def _family(item: Located, wanted: Wanted) -> RowStability:
    system = item.component.face.system
    row = written(item.component, system.model.namer())
    return (
        row_stability(row, item.component, Entries(system), system.model.namer())
        if wanted.verdicts
        else RowStability(row)
    )


def _only(result: Points, names: Collection[str], by_name: Mapping[str, Located]) -> Points:
    for name in names:
        if not any(name in (given, item.component.row) for given, item in by_name.items()):
            raise InputError(
                f"there is no equilibrium {name} at these values", None, spelling_hint(name, filter(None, by_name))
            )
    chosen = tuple(
        point for point in result.points if point.name in names or by_name[point.name].component.row in names
    )
    singular = tuple(item for item in result.singular if item.name in names)
    return replace(result, points=chosen, singular=singular, is_selection=True)


def _with_matrices(point: Point, item: Located) -> Point:
    if point.eigenvalues is None or not point.eigenvalues.values:
        return point
    with ctx.workprec(_MINOR_PRECISION):
        numbers = characteristic_coefficients(
            [[item.point.enclose(e, _ENTRY_BITS) for e in row] for row in item.jacobian()]
        )
        minors = [hurwitz_determinant(numbers, order + 1) for order in range(len(numbers))]
        floats = (list(map(as_float, balls)) for balls in (numbers, minors))
        return replace(point, matrices=Matrices(item.floats(item.jacobian()), *floats))


def _infeasible(system: System) -> Iterator[Point]:
    """The isolated real solutions with a negative state."""
    symbols, count = system.symbols, 0
    for face in regular_faces_of_any_sign(system) if system.is_rational else ():
        for item in real_solutions(face.problem(), system.anywhere, symbols.spare):
            if not isinstance(item, EliminationBranch):
                at = {state: float(item.enclose(symbols.generators[state])) for state in system.states}
                if min(at.values()) < 0:
                    yield Point(f"N{(count := count + 1)}", at, support=face.support)
