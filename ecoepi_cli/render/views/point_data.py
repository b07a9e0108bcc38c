"""Equilibria at given values, as JSON and CSV."""

from collections.abc import Iterator

from ecoepi_cli.formula.syntax import to_text, value_text
from ecoepi_cli.render.views import equilibria, stability
from ecoepi_cli.render.views.singular import approach_data
from ecoepi_cli.render.views.view import Record, named_texts, state_columns
from ecoepi_cli.theory.at_values import Point, Points


def _check_data(point: Point) -> list[Record]:
    return [
        {"role": c.role, "condition": to_text(c.condition), "sides": c.sides, "holds": c.holds}
        | ({"definitions": named_texts(c.definitions)} if c.definitions else {})
        for c in point.checks
    ]


def point_data(point: Point, with_verdicts: bool = False) -> Record:
    """One point's JSON."""
    data: Record = {"name": point.name, "support": list(point.support), "point": dict(point.coordinates)}
    if point.exact:
        data["exact"] = {state: value_text(value) for state, value in point.exact.items()}
    if not point.is_confirmed:
        data["unconfirmed"] = True
    if with_verdicts:
        linear = point.eigenvalues
        data |= {
            "eigenvalues": [[value.real, value.imag] for value in linear.values] if linear else [],
            "verdict": point.verdict,
        }
        data |= (
            {"type": linear.kind, "routh_hurwitz_stable": linear.routh_stable, "slow_time": linear.slow_time}
            if linear
            else {}
        )
        data |= approach_data(point.approach) if point.approach else {}
    if point.matrices:
        data |= {
            "jacobian": point.matrices.jacobian,
            "coefficients": point.matrices.coefficients,
            "hurwitz": point.matrices.hurwitz,
        }
    return data | {"conditions": _check_data(point)}


def data(found: Points, with_verdicts: bool = True) -> Record:
    """The JSON."""
    model = found.model
    return {
        "complete": found.complete,
        "states": list(found.independent),
        "equilibria": [point_data(point, with_verdicts) for point in found.points],
        "families": [
            stability.row_data(family, model) if with_verdicts else equilibria.row_data(family.row, model)
            for family in found.families
        ],
        "singular": [
            point_data(item, with_verdicts) if isinstance(item, Point) else equilibria.row_data(item, model)
            for item in found.singular
        ],
        "absent": [{"name": point.name, "conditions": _check_data(point)} for point in found.absent],
        **({"stable": found.stable} if with_verdicts else {}),
        **({"infeasible": [point_data(point) for point in found.infeasible]} if found.infeasible else {}),
    }


def records(found: Points, with_verdicts: bool = True) -> Iterator[Record]:
    """The rows of the CSV."""
    kinds = (
        ("equilibrium", found.points),
        ("family", [family.row for family in found.families]),
        ("singular", found.singular),
        ("infeasible", found.infeasible),
    )
    for kind, item in ((kind, item) for kind, items in kinds for item in items):
        values = {
            s: item.coordinates[s] if isinstance(item, Point) else to_text(item.coordinates[s])
            for s in found.model.states
        }
        result = getattr(item, "eigenvalues", None)
        rest = (
            {
                "verdict": getattr(item, "verdict", "") if kind in ("equilibrium", "singular") else "",
                "type": result.kind if result else "",
                "max_real_part": result.values[0].real if result and result.values else "",
                "eigenvalues": " ".join(f"{v:.12g}".replace("+0j", "").replace("j", "i") for v in result.values)
                if result
                else "",
            }
            if with_verdicts
            else {}
        )
        yield {
            "name": item.name,
            "kind": "unconfirmed" if isinstance(item, Point) and not item.is_confirmed else kind,
            **state_columns(values, ("name", "kind", "complete", *rest)),
            **rest,
            "complete": found.complete,
        }
