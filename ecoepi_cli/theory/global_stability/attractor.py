"""One equilibrium with formulas that attracts every positive solution, for analyses that need a subsystem's limit."""

from collections.abc import Mapping
from typing import NamedTuple

from ecoepi_cli.certificates.theorems import GlobalTheorem
from ecoepi_cli.formula.expression import ZERO, Expr, expand_definitions, is_atom, walk
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.equilibria import EquilibriumComponent, equilibria_by_face, write_row
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.global_stability.samples import sampled_target
from ecoepi_cli.theory.global_stability.search import ProofSearch
from ecoepi_cli.theory.global_stability.statements import TheoremWriter
from ecoepi_cli.theory.system import Values


class ExplicitAttractor(NamedTuple):
    """Where the point's non-zero coordinates are positive and the theorem's conditions hold, it attracts."""

    point: Mapping[str, Expr]
    theorem: GlobalTheorem
    stars: Mapping[str, str]  # the name by which the theorem calls each state's coordinate


@accepts(ModelKind.ORDINARY)
def explicit_attractor(model: Model, values: Values | None = None) -> ExplicitAttractor | None:
    """Returns the equilibrium with the most states present that has rational formulas and a checked theorem."""
    context = ProofContext(model, values)
    components = equilibria_by_face(model, values).components()
    rows = [component for component in components if component.kind == "point" and not component.is_absorbed]
    for row in sorted(rows, key=lambda row: -len(row.face.support)):
        point = _rational_point(model, row)
        if point is None:
            continue
        target, _ = sampled_target(context, row, rows)
        if not target.samples:
            continue
        theorem = TheoremWriter(context).best(row.name, ProofSearch(target).ranked_proofs())
        if theorem:
            return ExplicitAttractor(point, theorem, context.state_stars)
    return None


def _rational_point(model: Model, component: EquilibriumComponent) -> dict[str, Expr] | None:
    row = write_row(component, model.namer())
    if row.unknowns or row.constraints:
        return None
    point = {}
    for state in model.states:
        point[state] = expand_definitions(row.formulas.get(state, ZERO), {**row.definitions, **row.formulas})
        if any(map(is_atom, walk(point[state]))):
            return None
    return point
