"""Two states, one of them absent: with no interior equilibrium, a stable one on the boundary attracts.

Theorem (Poincare and Bendixson; Perko, Differential Equations and Dynamical Systems, 2001, section 3.7). Let solutions
be bounded. Suppose that along the nullcline of one state, the other's rate is never zero. Then there is no interior
equilibrium, and so no cycle, since a cycle surrounds one. If one equilibrium on the boundary is a sink and the others
repel, the sink attracts every positive solution.

Worked case. For x' = x (1 - x - a y), y' = y (1 - y - b x), the nullcline of x is x = 1 - a y. On it y grows per head
at the rate 1 - b + (a b - 1) y, which is negative if b > 1 and a b < 1.
"""

from collections.abc import Iterator

from ecoepi_cli.certificates.theorems import NoInterior
from ecoepi_cli.formula.expression import Compare, Sym
from ecoepi_cli.theory.global_stability.cascade import stability_hypotheses
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.inequalities import prove_negative
from ecoepi_cli.theory.global_stability.partial_proof import Block, BlockArgument, PartialProof
from ecoepi_cli.theory.global_stability.planar import growth_rates


def no_interior(proof: PartialProof, block: Block) -> Iterator[BlockArgument]:
    """Yields arguments that the equilibrium is a sink with no interior one beside it. The caller sees to the others."""
    target, flows = proof.target, proof.flows
    write = target.context.write
    eventual = EventualBounds(proof)
    jacobian = [list(map(target.at, row)) for row in flows.jacobian(block)]
    for_sink = stability_hypotheses(target, jacobian)
    if for_sink is None:
        return
    growth = dict(zip(block, growth_rates(flows, block)))
    for resting, other in (block, block[::-1]):
        for solved_state in block:
            variable = flows.symbols.index[solved_state]
            curve = flows.linear_root(growth[resting].numerator, variable)
            if curve is None:
                continue
            on_nullcline = growth[other].substitute(variable, curve)
            for direction in (1, -1):
                sign = prove_negative(target, flows, direction * on_nullcline, (), eventual)
                if sign is None:
                    continue
                sign = sign._replace(role="rate", is_negated=direction < 0)
                step = NoInterior(
                    states=tuple(map(Sym, block)),
                    nullcline=Compare(Sym(solved_state), "==", write(curve)),
                    other=Sym(other),
                    growth=write(on_nullcline),
                    signs=(sign.written(target),),
                    estimates=sign.estimates,
                    jacobian=tuple(tuple(map(write, row)) for row in jacobian),
                )
                yield BlockArgument(step, (*for_sink, *sign.hypotheses), block)
