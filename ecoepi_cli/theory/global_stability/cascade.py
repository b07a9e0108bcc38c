"""States that converge once those that drive them have: a stable linear system, or a single equation.

Theorem. Every solution of x' = A x + b tends to its equilibrium if all eigenvalues of A lie to the left. Every positive
solution of a single equation x' = f(x) tends to x* if (f(x) - f(x*))/(x - x*) < 0 for all x >= 0; if f(0) = 0, it is
enough that this holds for f(x)/x. See any textbook, such as Perko, Differential Equations and Dynamical Systems.

Worked case. Once I tends to I*, the recovered follow R' = g I* - m R. Its matrix is (-m), so R tends to R*.
"""

from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import characteristic_coefficients
from ecoepi_cli.algebra.polynomials import with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import stability_quantities
from ecoepi_cli.certificates.theorems import Cascade, Repeller
from ecoepi_cli.formula.expression import ZERO, Expr, Sym, names_in
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability.eventual_bounds import EventualBounds
from ecoepi_cli.theory.global_stability.inequalities import prove_negative
from ecoepi_cli.theory.global_stability.partial_proof import Block, PartialProof
from ecoepi_cli.theory.global_stability.target import Hypotheses, Target


class Convergence(NamedTuple):
    """The step of this method, and the hypotheses that it takes."""

    step: Cascade
    hypotheses: Hypotheses

    @property
    def limits(self) -> dict[str, Expr]:
        """The limit of each state of the block."""
        return {state.name: limit for state, limit in self.step.limits}


def cascade_step(proof: PartialProof, block: Block) -> Convergence | None:
    """Returns the step for a block that depends on no other state, if it is linear or a single equation."""
    limits = tuple((Sym(state), _limit(proof, state, is_alone=len(block) == 1)) for state in block)
    matrix = linear_part(proof.flows, block)
    if matrix is not None:
        hypotheses = stability_hypotheses(proof.target, matrix)
        if hypotheses is None:
            return None
        return Convergence(Cascade(proof.written_rates(block), limits), hypotheses)
    if len(block) > 1:
        return None
    return _single_equation(proof, block[0], limits[0][1])


def _single_equation(proof: PartialProof, state: str, limit: Expr) -> Convergence | None:
    target, flows = proof.target, proof.flows
    block, name = (state,), Sym(state)
    variable = flows.symbols.index[state]
    if state in proof.singular_states or not target.point[state] or flows.varying(flows.ratios[state]) != [variable]:
        return None
    rate = flows.ratios[state]
    zero_is_invariant = not with_values(rate.numerator, {variable: 0})
    if zero_is_invariant:
        rate = rate / flows.symbols.generators[state]
    slope = (rate - target.at(rate)) / target.distance(state)
    sign = prove_negative(target, flows, slope, block, EventualBounds(proof, is_sharp=False))
    if sign is None or sign.estimates:
        return None
    step = Cascade(proof.written_rates(block), ((name, limit),), sign=sign.written(target))
    if zero_is_invariant and proof.limit_system(block):
        # A solution that only tends to this equation could tend to zero, were the growth per head there not positive.
        growth = target.context.write(flows.symbols.set_to_zero(rate, {variable: 0}))
        step = replace(step, repellers=(Repeller(((name, ZERO),), (name,), growth),))
    return Convergence(step, sign.hypotheses)


def linear_part(flows: Flows, block: Block) -> list[list[Ratio]] | None:
    """Returns the matrix of the block's rates, if they are linear in its states."""
    variables = {flows.symbols.index[state] for state in block}
    if any(not set(flows.varying(flows.ratios[state])) <= variables for state in block):
        return None
    matrix = flows.jacobian(block)
    if any(any(map(flows.varying, row)) for row in matrix):
        return None
    return matrix


def stability_hypotheses(target: Target, matrix: list[list[Ratio]]) -> Hypotheses | None:
    """Returns the hypotheses under which all eigenvalues lie to the left."""
    coefficients = characteristic_coefficients(matrix)
    off_diagonal = (matrix[i][j] for i, j in permutations(range(len(matrix)), 2))
    if all(target.region.sign(entry) in (0, 1) for entry in off_diagonal):
        # A cooperative matrix's leading eigenvalue is real, so positive coefficients are enough.
        return target.hypotheses_for(coefficients)
    # Every coefficient is listed: each is necessary, and a short one may later settle a longer hypothesis.
    return target.hypotheses_for([*coefficients, *stability_quantities(coefficients)])


def _limit(proof: PartialProof, name: str, is_alone: bool) -> Expr:
    """A state tends to its star. A total's limit is written in the parameters, where its own equation gives that."""
    target, flows = proof.target, proof.flows
    context = target.context
    if name in context.model.states:
        return target.star(name)
    if is_alone:
        equation = target.without_evident_factors(flows.ratios[name].numerator, is_equation=True)
        root = flows.linear_root(equation, flows.symbols.index[name])
        if root is not None and set(names_in(context.write(root))) <= set(context.parameters):
            return context.write(root)
    return context.write(target.point[name])
