"""Drops the Routh-Hurwitz conditions of an equilibrium that attracts every positive solution whenever it exists.

Such an equilibrium has no eigenvalue to the right. The equilibria of one row form an irreducible family, and one of
them is shown to be hyperbolic; so almost all are, and the row's conditions hold by themselves.
"""

from dataclasses import replace

from ecoepi_cli.theory.equilibria import Component, solution
from ecoepi_cli.theory.global_stability.budgets import ONLY_SHARP
from ecoepi_cli.theory.global_stability.checks import passes_check
from ecoepi_cli.theory.global_stability.ground import Ground
from ecoepi_cli.theory.global_stability.search import Search
from ecoepi_cli.theory.global_stability.statements import Author
from ecoepi_cli.theory.global_stability.target import Target
from ecoepi_cli.theory.local_stability import SettledBy, Stability
from ecoepi_cli.theory.system import Values


def with_global(found: Stability, values: Values | None = None) -> Stability:
    """Returns the verdicts, with `settled_by` set on an interior equilibrium that a global theorem shows stable."""
    size = len(found.model.states)
    interior = [result for result in found.rows if len(result.row.support) == size]
    if len(interior) != 1 or interior[0].verdict not in ("conditional", "undecided"):
        return found
    on_face = solution(found.model, values).components(lambda face: len(face.support) == size)
    if len(on_face) != 1 or not _always_attracts(Ground(found.model, values), on_face[0]):
        return found
    settled = replace(interior[0], settled_by=SettledBy.GLOBAL_THEOREM, crossing=None)
    return replace(found, rows=tuple(settled if result is interior[0] else result for result in found.rows))


def _always_attracts(ground: Ground, row: Component) -> bool:
    """One unstable sample ends the attempt, which keeps this cheap where it cannot succeed."""
    target = Target(ground, row.face.support)
    for sample in target.drawn() if target.is_rational else ():
        if not target.is_stable_at(sample):
            return False
        target.samples = [*target.samples, sample]
    proofs = Search(target, ONLY_SHARP).ranked() if target.samples else []
    if not proofs:
        return False
    if not proofs[0].needs:
        return passes_check(proofs[0], ground.strict_assumptions)
    theorem = Author(ground).best(row.name, proofs, row)
    return theorem is not None and set(theorem.conditions) <= {*(theorem.exists_if or ()), *ground.strict_assumptions}
