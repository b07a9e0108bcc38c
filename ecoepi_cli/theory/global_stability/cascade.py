"""States that follow once those that drive them have settled: a stable linear system, or a single equation."""

from dataclasses import replace

from ecoepi_cli.algebra.matrices import characteristic_coefficients
from ecoepi_cli.algebra.polynomials import coefficients, degree, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.routh_hurwitz import hurwitz_determinant, lienard_chipart
from ecoepi_cli.certificates.theorems import Repeller, Settling
from ecoepi_cli.formula.expression import ZERO, Expr, Sym, names_in
from ecoepi_cli.theory.boundedness import Flows
from ecoepi_cli.theory.global_stability.envelope import Envelope
from ecoepi_cli.theory.global_stability.inequalities import negative
from ecoepi_cli.theory.global_stability.stage import Block, Stage
from ecoepi_cli.theory.global_stability.target import Needs, Target


def settling(stage: Stage, block: Block) -> tuple[Settling, Needs] | None:
    """Returns the step for a block that depends on no other state, with its hypotheses."""
    target, flows = stage.target, stage.flows
    limits = tuple((Sym(state), _limit(stage, state, len(block))) for state in block)
    if (matrix := linear_part(flows, block)) is not None:
        needs = stability_needs(target, matrix)
        return None if needs is None else (Settling(stage.written(block), limits), needs)
    if (
        len(block) > 1
        or block[0] in stage.rough
        or not target.point[block[0]]
        or flows.varying(rate := flows.ratios[block[0]]) != [flows.symbols.index[block[0]]]
    ):
        return None
    # The rate over the distance from the limit, per head if the state can die out, must be negative down to zero.
    state = flows.symbols.generators[block[0]]
    zero = {flows.symbols.index[block[0]]: 0}
    can_die_out = not with_values(rate.numerator, zero)
    if can_die_out:
        rate = rate / state
    slope = (rate - target.at(rate)) / (state - target.point[block[0]])
    found = negative(target, flows, slope, block, Envelope(stage, is_sharp=False))
    if found is None or found.estimates:
        return None
    step = Settling(stage.written(block), limits, sign=found.sign(target))
    if can_die_out and stage.limit_system(block):
        # A solution that only tends to this equation could tend to zero, were the growth per head there not positive.
        growth = target.ground.write(flows.symbols.restrict(rate, zero))
        name = Sym(block[0])
        step = replace(step, repellers=(Repeller(((name, ZERO),), (name,), growth),))
    return step, found.needs


def linear_part(flows: Flows, block: Block) -> list[list[Ratio]] | None:
    """Returns the matrix of the block's rates, if they are linear in its states."""
    indices = [flows.symbols.index[state] for state in block]
    if any(not set(flows.varying(flows.ratios[state])) <= set(indices) for state in block):
        return None
    matrix = [[flows.ratios[state].derivative(variable) for variable in indices] for state in block]
    return None if any(flows.varying(entry) for row in matrix for entry in row) else matrix


def stability_needs(target: Target, matrix: list[list[Ratio]]) -> Needs | None:
    """Returns the hypotheses under which all eigenvalues lie to the left."""
    numbers, size = characteristic_coefficients(matrix), range(len(matrix))
    # A cooperative matrix's leading eigenvalue is real, so positive coefficients are enough.
    is_cooperative = all(target.region.sign(matrix[i][j]) in (0, 1) for i in size for j in size if i != j)
    minors = [] if is_cooperative else [hurwitz_determinant(numbers, k) for k in lienard_chipart(len(matrix))[1]]
    return target.needs([*numbers, *minors])


def _limit(stage: Stage, state: str, count: int) -> Expr:
    """A state tends to its star. A total is written in the parameters, where its own equation gives that."""
    target, flows = stage.target, stage.flows
    ground, variable = target.ground, flows.symbols.index[state]
    if state in ground.model.states:
        return target.star(state)
    zero = target.core(flows.ratios[state].numerator, is_equation=True)
    if count == 1 and degree(zero, variable) == 1 and flows.region.sign(coefficients(zero, variable)[1]):
        rest, lead = coefficients(zero, variable)
        if set(names_in(value := ground.write(Ratio(-rest, lead)))) <= set(ground.parameters):
            return value
    return ground.write(target.point[state])
