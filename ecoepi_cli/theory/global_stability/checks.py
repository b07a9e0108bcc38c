"""Hands a finished proof to the checker, which trusts nothing in this package."""

from collections.abc import Sequence
from typing import NamedTuple

from ecoepi_cli.certificates.check_theorems import check_theorem
from ecoepi_cli.certificates.checker import Failure
from ecoepi_cli.certificates.theorems import Theorem
from ecoepi_cli.formula.expression import Compare
from ecoepi_cli.theory.global_stability.stage import Stage


class Withheld(NamedTuple):
    """An equilibrium whose proof failed its check, so that its theorem is not given."""

    equilibrium: str
    failure: Failure


def theorem_failure(theorem: Theorem, proof: Stage, is_applied: bool = False) -> Failure | None:
    """Why the written theorem fails its check; None if it passes.

    With `is_applied` it is about to be applied at the target's one sample, which must then meet its hypotheses.
    """
    target = proof.target
    ground = target.ground
    covered = range(len(target.samples)) if is_applied else sorted(target.covered(proof.needs))
    suggestions = [dict(zip(ground.symbols.names, target.samples[i])) for i in covered]
    stars = {state: ground.stars[state] for state in ground.model.states}
    return check_theorem(theorem, ground.bounds, stars, ground.values, suggestions, is_applied)


def passes_check(proof: Stage, hypotheses: Sequence[Compare]) -> bool:
    """Whether a proof that is not printed passes under hypotheses in the parameters and the stars."""
    theorem = Theorem(
        "",
        proof.target.support,
        tuple(hypotheses),
        proof.steps,
        uses_bounds=proof.is_bounded_first,
        lasting=proof.lasting,
    )
    return theorem_failure(theorem, proof) is None
