"""Two states with no periodic orbit, whatever their equilibria are.

Theorem (Dulac; Perko, Differential Equations and Dynamical Systems, 2001, section 3.9). Let the field f and a function
B be smooth on a simply connected region, in which div(B f) < 0. Then no periodic orbit lies in that region. Here the
region is the open quadrant, or its part within the bounds on solutions. A periodic orbit is its own limit set, so it
lies within those bounds.

Worked case. For x' = x (1 - x - a y), y' = y (1 - y - b x), the multiplier B = 1/(x y) gives div(B f)/B = -x - y. So
there is no periodic orbit, even where two equilibria are stable.
"""

from typing import NamedTuple

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import DulacCriterion
from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.theory.global_stability.budgets import CONDITIONS, THOROUGH_MULTIPLIERS
from ecoepi_cli.theory.global_stability.context import ProofContext
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.inequalities import NegativityProof, prove_negative
from ecoepi_cli.theory.global_stability.partial_proof import PartialProof
from ecoepi_cli.theory.global_stability.planar import Multiplier, multipliers
from ecoepi_cli.theory.global_stability.target import Target


class _AnyParameters(Target):
    """A target with no equations, so that no sign rests on the existence of an equilibrium."""

    def _residuals(self) -> list[Ratio]:
        return []


class NoCycleProof(NamedTuple):
    """The one step, and the start of a proof that holds its hypotheses."""

    step: DulacCriterion
    premises: PartialProof


def no_cycle(context: ProofContext) -> NoCycleProof | None:
    """Returns a proof that rules out periodic orbits, under the hypotheses of most merit."""
    states = tuple(context.model.states)
    if len(states) != 2 or context.model.totals or not all(map(context.flows.is_rational, states)):
        return None
    if not all(context.region.sign(rate.denominator) for rate in context.flows.ratios.values()):
        return None
    target = _AnyParameters(context, states)
    target.samples = list(target.draw_samples())
    if not target.samples:
        return None
    start = PartialProof.start(target)
    best = _best_multiplier(start, states)
    if best is None:
        return None
    multiplier, sign = best
    hypotheses = target.pruned(sign.hypotheses)
    if len(hypotheses) > CONDITIONS:
        return None
    step = DulacCriterion(
        states=tuple(map(Sym, states)),
        multiplier=context.write(multiplier.function),
        divergence=context.write(multiplier.divergence),
        signs=(sign._replace(role="divergence").written(target),),
        estimates=sign.estimates,
    )
    return NoCycleProof(step, PartialProof(target, context.rates, hypotheses=tuple(hypotheses)))


def _best_multiplier(start: PartialProof, states: tuple[str, ...]) -> tuple[Multiplier, NegativityProof] | None:
    target = start.target
    bounds = target.context.bounds
    eventual = EventualBounds(start, is_sharp=False) if bounds.is_invariant and bounds.is_bounded else None
    best = None
    for rank, multiplier in enumerate(multipliers(start.flows, states)):
        within = eventual if rank < THOROUGH_MULTIPLIERS else None
        sign = prove_negative(target, start.flows, multiplier.divergence, (), within)
        if sign is None:
            continue
        if best is None or target.merit(sign.hypotheses) > target.merit(best[1].hypotheses):
            best = multiplier, sign
        if not sign.hypotheses:
            break
    return best
