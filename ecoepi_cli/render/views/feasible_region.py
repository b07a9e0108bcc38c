"""A feasible region smaller than the orthant, and why no solution leaves it."""

from collections.abc import Iterator, Sequence

from ecoepi_cli.formula.expression import ZERO, Compare, Sym
from ecoepi_cli.formula.syntax import to_text
from ecoepi_cli.render.document import Block, Equation, Formulas, Inline, Notation, Status, cite, series, text, then
from ecoepi_cli.render.text.catalogue import template
from ecoepi_cli.render.views.view import Record
from ecoepi_cli.theory.boundedness import FeasibleRegion


def _status(region: FeasibleRegion) -> str:
    if region.is_invariant:
        return template("proved")
    if "leaks" in region.directions:
        return template("fails")
    return template("not proved")


def verdict_on_region(region: FeasibleRegion) -> list[Inline]:
    """Returns the sentence that says whether the region is invariant."""
    return text(
        "Invariance of the feasible region {conditions}: {status}.",
        conditions=series(region.inequalities),
        status=Status(_status(region)),
    )


def _sides(region: FeasibleRegion, status: str) -> list[Inline]:
    """Returns "x = 0 and x + y = N" for the sides on which the flow has this direction."""
    sides = [Equation(Sym(boundary.state), ZERO) for boundary in region.boundaries if boundary.status == status]
    sides += [Equation(edge.inequality.left, edge.inequality.right) for edge in region.edges if edge.status == status]
    return series(sides)


def _rates_on_sides(region: FeasibleRegion) -> Sequence[Inline]:
    rows: list[Inline] = []
    for boundary in region.boundaries:
        state = Sym(boundary.state)
        if boundary.rate is not None:
            rows.append(Equation(Notation("{}'|({} = 0)", "{{{}}}'|_{{{} = 0}}", (state, state)), boundary.rate))
    for edge in region.edges:
        if edge.rate is not None:
            rows.append(Equation(_rate_on_edge(edge.inequality), edge.rate))
    return rows


def _rate_on_edge(inequality: Compare) -> Notation:
    parts = (inequality.left, inequality.left, inequality.right)
    if isinstance(inequality.left, Sym):
        return Notation("{}'|({} = {})", "{{{}}}'|_{{{} = {}}}", parts)
    return Notation("({})'|({} = {})", "({})'|_{{{} = {}}}", parts)


def region_proof(region: FeasibleRegion) -> Iterator[Block]:
    """Yields the rates on the sides of the region, and what follows from their signs."""
    conditions = series(region.inequalities)
    rows = _rates_on_sides(region)
    if rows:
        yield then(*text("On the boundary of the region in which {conditions},", conditions=conditions))
        yield Formulas(list(rows))
    if region.is_invariant:
        sentence = text(
            "Within the region, none of these rates is negative where a variable is zero, and none is positive where "
            "{edges}. So the region is positively invariant{citation}.",
            edges=series(Equation(each.left, each.right) for each in region.inequalities),
            citation=cite("thieme2003"),
        )
        yield then(*sentence)
    if _sides(region, "leaks"):
        sides = _sides(region, "leaks")
        yield then(*text("The flow can point outward at {sides}, so solutions can leave the region.", sides=sides))
    if _sides(region, "not proved"):
        yield then(*text("At {sides} the direction of the flow is open.", sides=_sides(region, "not proved")))


def region_data(region: FeasibleRegion) -> Record:
    """Returns the region for JSON."""
    return {
        "conditions": [to_text(inequality) for inequality in region.inequalities],
        "invariant": _status(region),
        "faces": [
            {"state": boundary.state, "rate": boundary.rate and to_text(boundary.rate), "status": boundary.status}
            for boundary in region.boundaries
        ],
        "edges": [
            {"condition": to_text(edge.inequality), "rate": edge.rate and to_text(edge.rate), "status": edge.status}
            for edge in region.edges
        ],
    }
