"""Two positive states: Dulac's criterion, with the Poincare-Bendixson theorem.

Theorem (Perko, Differential Equations and Dynamical Systems, 2001, sections 3.7 and 3.9). Let solutions be bounded, and
let the boundary repel. Suppose that the Jacobian's determinant is positive at every interior equilibrium, and that
div(B f) < 0 for some multiplier B > 0. Then each interior equilibrium is a sink, and there is no cycle. So their basins
fill the open quadrant. That is connected, so there is only one, and it attracts every positive solution.

The determinant is shown to be positive in one of three ways: at all positive states; at the one interior equilibrium
that Descartes' rule allows (`single_root`); or, with values, at the one that the complete list of equilibria has.

Worked case. For x' = x (r - a x - b y), y' = y (c x - d), the multiplier B = 1/(x y) gives div(B f)/B = -a x. The rates
per head have the determinant b c > 0.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Pairs, PlanarArgument
from ecoepi_cli.formula.expression import Sym, add, as_one_fraction, power
from ecoepi_cli.theory.global_stability.budgets import THOROUGH_MULTIPLIERS
from ecoepi_cli.theory.global_stability.context import Definitions
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.inequalities import (
    NegativityProof,
    all_estimates,
    all_hypotheses,
    prove_negative,
    written_signs,
)
from ecoepi_cli.theory.global_stability.lyapunov_terms import scaled, square
from ecoepi_cli.theory.global_stability.partial_proof import Block, BlockArgument, PartialProof
from ecoepi_cli.theory.global_stability.planar import (
    Multiplier,
    Unwritten,
    as_formula,
    multipliers,
    positive_determinant,
)
from ecoepi_cli.theory.global_stability.target import Hypotheses


class _NegativeDivergence(NamedTuple):
    multiplier: Unwritten
    formula: Unwritten
    signs: list[NegativityProof]
    definitions: Pairs = ()


def dulac(proof: PartialProof, block: Block) -> Iterator[BlockArgument]:
    """Yields the argument for two positive states that depend on no other. The boundary is left to the caller."""
    target = proof.target
    eventual = EventualBounds(proof, is_sharp=False)
    determinant = positive_determinant(proof, block, eventual)
    if determinant is None:
        return

    def hypotheses_with(divergence: _NegativeDivergence) -> Hypotheses:
        return (*determinant.hypotheses, *all_hypotheses(divergence.signs))

    best = None
    for divergence in _negative_divergences(proof, block, eventual):
        if best is None or target.merit(hypotheses_with(divergence)) > target.merit(hypotheses_with(best)):
            best = divergence
        if not all_hypotheses(best.signs):
            break
    if best is None or not target.covered(hypotheses_with(best)):
        return
    signs = [*best.signs, *determinant.signs]
    step = PlanarArgument(
        states=tuple(map(Sym, block)),
        multiplier=as_formula(proof, best.multiplier),
        divergence=as_formula(proof, best.formula),
        determinant=as_formula(proof, determinant.formula),
        repellers=(),
        definitions=best.definitions,
        signs=written_signs(target, signs),
        estimates=all_estimates(signs),
        single_root=determinant.root.written(target) if determinant.root else None,
        is_only_listed=determinant.is_only_listed,
    )
    yield BlockArgument(step, hypotheses_with(best), block)


def _negative_divergences(proof: PartialProof, block: Block, eventual: EventualBounds) -> Iterator[_NegativeDivergence]:
    flows = proof.flows
    for rank, multiplier in enumerate(multipliers(flows, block)):
        bounds = eventual if rank < THOROUGH_MULTIPLIERS else None
        sign = prove_negative(proof.target, flows, multiplier.divergence, (), bounds)
        if sign:
            yield _NegativeDivergence(multiplier.function, multiplier.divergence, [sign._replace(role="divergence")])
        for state, other in (block, block[::-1]):
            if flows.states_in(multiplier.divergence) == {state}:
                tuned = _with_tuned_power(proof, state, other, multiplier)
                if tuned:
                    yield tuned


def _with_tuned_power(
    proof: PartialProof, state: str, other: str, multiplier: Multiplier
) -> _NegativeDivergence | None:
    """Takes in the power of the other state that makes the numerator of the divergence stationary at the equilibrium.

    The divergence is then peak + curvature (x - x*)^2, and both parts are to be negative. This is the multiplier of
    Hsu, Hubbell and Waltman (SIAM J. Appl. Math. 35 (1978) 617-625), and it is often sharp.
    """
    target, flows = proof.target, proof.flows
    variable = flows.symbols.index[state]
    divergence = multiplier.divergence
    growth = flows.ratios[other] / flows.symbols.generators[other]
    if flows.states_in(growth) != {state}:
        return None
    growth -= target.at(growth)
    shared_factor = divergence.denominator.gcd(growth.denominator)
    denominator = Ratio(divergence.denominator * growth.denominator / shared_factor)
    slope = target.at((growth * denominator).derivative(variable))
    if not slope or not flows.region.sign(slope):
        return None
    exponent = -target.at((divergence * denominator).derivative(variable)) / slope
    numerator = (divergence + exponent * growth) * denominator
    peak = target.at(numerator) / denominator
    curvature = (numerator - target.at(numerator)) / target.distance(state) ** 2 / denominator
    signs = [prove_negative(target, flows, part) for part in (curvature, peak) if part]
    if not peak or None in signs or _power_of(multiplier.function, flows.symbols.index[other]) != -1:
        return None

    # The multiplier's factor 1/y joins the new power of y.
    write = target.context.write
    definitions: Definitions = []
    written_exponent = add(target.context.weight(write(exponent), definitions), write(-flows.one))
    without_other = write(multiplier.function * flows.symbols.generators[other])
    return _NegativeDivergence(
        as_one_fraction(without_other, power(Sym(other), written_exponent)),
        add(write(peak), scaled(write(curvature), square(Sym(state), target.star(state)))),
        list(filter(None, signs)),
        tuple(definitions),
    )


def _power_of(function: Ratio, variable: int) -> int:
    return degree(function.numerator, variable) - degree(function.denominator, variable)
