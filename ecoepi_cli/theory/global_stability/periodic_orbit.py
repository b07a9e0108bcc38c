"""Two states whose interior equilibrium is a source: a periodic orbit surrounds it.

Theorem (Poincare and Bendixson; Perko, Differential Equations and Dynamical Systems, 2001, section 3.7). Let solutions
be bounded, and let the boundary repel. Suppose that the Jacobian's determinant is positive at every interior
equilibrium. Each then has the index 1, and the indices add up to 1, so there is only one. If its trace is positive it
is a source, and the limit set of any other positive solution is a periodic orbit.

Worked case. For x' = x (1 - x/K) - x y/(1 + x), y' = y (c x/(1 + x) - d), the trace at the equilibrium has the sign of
K - 1 - 2 x*. So there is a cycle if K > 1 + 2 x*.
"""

from ecoepi_cli.algebra.polynomials import variables
from ecoepi_cli.certificates.theorems import PlanarArgument
from ecoepi_cli.formula.expression import Sym
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.inequalities import all_estimates, written_signs
from ecoepi_cli.theory.global_stability.partial_proof import Block, BlockArgument, PartialProof
from ecoepi_cli.theory.global_stability.planar import as_formula, multipliers, positive_determinant
from ecoepi_cli.theory.global_stability.target import Hypotheses, Target


def periodic_orbit(proof: PartialProof, block: Block) -> BlockArgument | None:
    """Returns the argument that the equilibrium is a lone interior source. The boundary is left to the caller."""
    target = proof.target
    determinant = positive_determinant(proof, block, EventualBounds(proof, is_sharp=False))
    if determinant is None:
        return None
    # At an equilibrium every multiplier's divergence is the trace, but some are shorter than others.
    options = []
    for multiplier in multipliers(proof.flows, block):
        trace = target.at(multiplier.divergence)
        hypotheses = target.hypotheses_for([trace])
        if hypotheses is not None:
            options.append((trace, hypotheses))
    if not options:
        return None
    trace, hypotheses = min(options, key=lambda option: _complexity(target, option[1]))
    step = PlanarArgument(
        states=tuple(map(Sym, block)),
        multiplier=None,
        divergence=target.context.write(trace),
        determinant=as_formula(proof, determinant.formula),
        repellers=(),
        signs=written_signs(target, determinant.signs),
        estimates=all_estimates(determinant.signs),
        single_root=determinant.root.written(target) if determinant.root else None,
    )
    return BlockArgument(step, (*hypotheses, *determinant.hypotheses), block)


def _complexity(target: Target, hypotheses: Hypotheses) -> tuple[int, int]:
    """Returns the number of coordinates that the hypotheses hold, and the number of their terms."""
    held: set[int] = set()
    for hypothesis in hypotheses:
        held.update(variables(hypothesis.poly))
    return len(held & target.star_variables), sum(len(hypothesis.poly) for hypothesis in hypotheses)
