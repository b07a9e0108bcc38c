"""Equilibria at given values, as JSON and CSV."""

from collections.abc import Iterator

from ecoepi_cli.formula.syntax import to_text, value_text
from ecoepi_cli.render.views import equilibria, stability
from ecoepi_cli.render.views.singular import approach_data
from ecoepi_cli.render.views.view import Record, named_texts, state_columns
from ecoepi_cli.render.views.zero_eigenvalue import centre_flow_data
from ecoepi_cli.theory.at_values import Check, Point, Points
from ecoepi_cli.theory.equilibria import Row

_VERDICT_COLUMNS = ("verdict", "type", "max_real_part", "eigenvalues")


def _check_data(check: Check) -> Record:
    record: Record = {
        "role": check.role,
        "condition": to_text(check.condition),
        "sides": check.sides,
        "holds": check.holds,
    }
    if check.definitions:
        return record | {"definitions": named_texts(check.definitions)}
    return record


def _conditions_data(point: Point) -> list[Record]:
    return [_check_data(check) for check in point.checks]


def _verdict_data(point: Point) -> Record:
    record: Record = {"eigenvalues": [], "verdict": point.verdict}
    eigenvalues = point.eigenvalues
    if eigenvalues:
        record["eigenvalues"] = [[value.real, value.imag] for value in eigenvalues.values]
        record["type"] = eigenvalues.kind
        record["routh_hurwitz_stable"] = eigenvalues.routh_stable
        record["slow_time"] = eigenvalues.slow_time
    if point.centre_flow:
        record["centre_manifold"] = centre_flow_data(point.centre_flow)
    if point.approach:
        record |= approach_data(point.approach)
    return record


def point_data(point: Point, with_verdicts: bool = False) -> Record:
    """Returns one point's JSON."""
    record: Record = {"name": point.name, "support": list(point.support), "point": dict(point.coordinates)}
    if point.exact:
        record["exact"] = {state: value_text(value) for state, value in point.exact.items()}
    if not point.is_confirmed:
        record["unconfirmed"] = True
    if with_verdicts:
        record |= _verdict_data(point)
    if point.matrices:
        record["jacobian"] = point.matrices.jacobian
        record["coefficients"] = point.matrices.coefficients
        record["hurwitz"] = point.matrices.hurwitz
    record["conditions"] = _conditions_data(point)
    return record


def _families_data(found: Points, with_verdicts: bool) -> list[Record]:
    if with_verdicts:
        return [stability.row_data(family, found.model) for family in found.families]
    return [equilibria.row_data(family.row, found.model) for family in found.families]


def _singular_data(found: Points, with_verdicts: bool) -> Iterator[Record]:
    for item in found.singular:
        if isinstance(item, Point):
            yield point_data(item, with_verdicts)
        else:
            yield equilibria.row_data(item, found.model)


def data(found: Points, with_verdicts: bool = True) -> Record:
    """Returns the JSON."""
    record: Record = {
        "complete": found.complete,
        "states": list(found.independent),
        "equilibria": [point_data(point, with_verdicts) for point in found.points],
        "families": _families_data(found, with_verdicts),
        "singular": list(_singular_data(found, with_verdicts)),
        "absent": [{"name": point.name, "conditions": _conditions_data(point)} for point in found.absent],
    }
    if with_verdicts:
        record["stable"] = found.stable
    if found.infeasible:
        record["infeasible"] = [point_data(point) for point in found.infeasible]
    return record


def _eigenvalue_text(value: complex) -> str:
    return f"{value:.12g}".replace("+0j", "").replace("j", "i")


def _verdict_cells(item: Point | Row, kind: str) -> Record:
    cells: Record = dict.fromkeys(_VERDICT_COLUMNS, "")
    if not isinstance(item, Point):
        return cells
    if kind != "infeasible":
        cells["verdict"] = item.verdict
    if item.eigenvalues:
        values = item.eigenvalues.values
        cells["type"] = item.eigenvalues.kind
        cells["max_real_part"] = values[0].real if values else ""
        cells["eigenvalues"] = " ".join(map(_eigenvalue_text, values))
    return cells


def _record(found: Points, item: Point | Row, kind: str, with_verdicts: bool) -> Record:
    verdict_cells = _verdict_cells(item, kind) if with_verdicts else {}
    coordinates: Record
    if isinstance(item, Point):
        coordinates = {state: item.coordinates[state] for state in found.model.states}
        if not item.is_confirmed:
            kind = "unconfirmed"
    else:
        coordinates = {state: to_text(item.coordinates[state]) for state in found.model.states}
    state_cells = state_columns(coordinates, ("name", "kind", "complete", *verdict_cells))
    return {"name": item.name, "kind": kind, **state_cells, **verdict_cells, "complete": found.complete}


def records(found: Points, with_verdicts: bool = True) -> Iterator[Record]:
    """Yields the rows of the CSV."""
    for point in found.points:
        yield _record(found, point, "equilibrium", with_verdicts)
    for family in found.families:
        yield _record(found, family.row, "family", with_verdicts)
    for item in found.singular:
        yield _record(found, item, "singular", with_verdicts)
    for point in found.infeasible:
        yield _record(found, point, "infeasible", with_verdicts)
