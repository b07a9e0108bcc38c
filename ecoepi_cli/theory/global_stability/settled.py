"""Drops the Routh-Hurwitz conditions of an equilibrium that attracts every positive solution whenever it exists.

Such an equilibrium has no eigenvalue to the right. The equilibria of one row form an irreducible family, and one of
them is shown to be hyperbolic; so almost all are, and the row's conditions hold by themselves.

For example, a Volterra function shows that the endemic state of the SEIR model attracts whenever it exists. So its
condition a1 a2 > a3 need not be stated.
"""

from dataclasses import replace

from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.equilibria import EquilibriumComponent, equilibria_by_face
from ecoepi_cli.theory.global_stability.budgets import ONLY_SHARP
from ecoepi_cli.theory.global_stability.checks import passes_check
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.global_stability.search import ProofSearch
from ecoepi_cli.theory.global_stability.statements import TheoremWriter
from ecoepi_cli.theory.global_stability.target import Target
from ecoepi_cli.theory.local_stability import SettledBy, Stability
from ecoepi_cli.theory.system import Values


@accepts(ModelKind.ORDINARY)
def settle_by_global_theorem(local: Stability, values: Values | None = None) -> Stability:
    """Returns the verdicts, with `settled_by` set on an interior equilibrium that a global theorem shows stable.

    Args:
        local: the verdicts by linearisation.
        values: the numbers with which they were found.
    """
    size = len(local.model.states)
    interior = [result for result in local.rows if len(result.row.support) == size]
    if len(interior) != 1 or interior[0].verdict not in ("conditional", "undecided"):
        return local
    components = equilibria_by_face(local.model, values).components(lambda face: len(face.support) == size)
    if len(components) != 1 or not _always_attracts(ProofContext(local.model, values), components[0]):
        return local
    settled = replace(interior[0], settled_by=SettledBy.GLOBAL_THEOREM, crossing=None)
    return replace(local, rows=tuple(settled if result is interior[0] else result for result in local.rows))


def _always_attracts(context: ProofContext, row: EquilibriumComponent) -> bool:
    """One unstable sample ends the attempt, which keeps this cheap where it cannot succeed."""
    if context.bounds.domain and not context.model.domain:
        return False  # the verdict would rest on a region that is not mentioned with it
    target = Target(context, row.face.support)
    samples = []
    for sample in target.draw_samples():
        if not target.is_stable_at(sample):
            return False
        samples.append(sample)
    if not samples:
        return False
    target.samples = samples
    proofs = ProofSearch(target, ONLY_SHARP).ranked_proofs()
    if not proofs:
        return False
    if not proofs[0].hypotheses:
        return passes_check(proofs[0], context.strict_assumptions)
    theorem = TheoremWriter(context).best(row.name, proofs, row)
    if theorem is None:
        return False
    granted = {*(theorem.exists_if or ()), *context.strict_assumptions}
    return set(theorem.conditions) <= granted
