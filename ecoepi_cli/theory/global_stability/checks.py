"""Hands a finished proof to the checker, which trusts nothing in this package."""

from collections.abc import Sequence
from typing import NamedTuple

from ecoepi_cli.certificates.check_theorems import check_no_cycle, check_theorem
from ecoepi_cli.certificates.checker import Failure
from ecoepi_cli.certificates.theorems import GlobalTheorem, NoCycleTheorem
from ecoepi_cli.formula.expression import Compare
from ecoepi_cli.theory.global_stability.partial_proof import PartialProof

NO_CYCLE = "no_cycle"  # stands for the equilibrium, where a theorem that rules out periodic orbits is withheld


class Withheld(NamedTuple):
    """An equilibrium whose proof failed its check, so that its theorem is not given."""

    equilibrium: str
    failure: Failure


def theorem_failure(theorem: GlobalTheorem, proof: PartialProof, is_applied: bool = False) -> Failure | None:
    """Returns why the written theorem fails its check; None if it passes.

    With `is_applied` it is about to be applied at the target's one sample, which must then meet its hypotheses.
    """
    target = proof.target
    context = target.context
    samples = target.samples
    if not is_applied:
        samples = [samples[position] for position in sorted(target.covered(proof.hypotheses))]
    suggestions = [dict(zip(context.symbols.names, sample)) for sample in samples]
    return check_theorem(theorem, context.bounds, context.state_stars, context.values, suggestions, is_applied)


def no_cycle_failure(theorem: NoCycleTheorem, proof: PartialProof) -> Failure | None:
    """Returns why a theorem that there is no periodic orbit fails its check; None if it passes."""
    target = proof.target
    context = target.context
    samples = [target.samples[position] for position in sorted(target.covered(proof.hypotheses))]
    suggestions = [dict(zip(context.symbols.names, sample)) for sample in samples]
    return check_no_cycle(theorem, context.bounds, context.values, suggestions)


def passes_check(proof: PartialProof, conditions: Sequence[Compare]) -> bool:
    """Whether a proof that is not printed passes under conditions in the parameters and the stars."""
    theorem = GlobalTheorem(
        equilibrium="",
        support=proof.target.support,
        conditions=tuple(conditions),
        steps=proof.steps,
        uses_bounds=proof.is_bounded_first,
        persistent_totals=proof.persistent,
        domain=proof.target.context.bounds.domain,
    )
    return theorem_failure(theorem, proof) is None
