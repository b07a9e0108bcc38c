"""Proves at once that every state is positive, where the model is a linear compartment system for a given unknown.

Such a system is x' = A x + b, with b >= 0 and no negative entry off the diagonal of A. If no column of an irreducible
block of A has a positive sum, and one has a negative sum, the block is minus a non-singular M-matrix, so -A^-1 b >= 0
(Berman and Plemmons, Nonnegative Matrices in the Mathematical Sciences, chapter 6).

For S' = B - (lambda + m) S + g I and I' = lambda S - (g + m) I, both columns add up to -m. So S and I are positive for
every lambda > 0, and the factor (lambda + m)(g + m) - g lambda of their denominator is positive without being expanded.
"""

from itertools import chain as concatenate
from itertools import permutations

from ecoepi_cli.algebra.matrices import diagonal_blocks
from ecoepi_cli.algebra.polynomials import Poly, factorisation, leading_coefficient, signum
from ecoepi_cli.algebra.ratio import Ratio, add_up
from ecoepi_cli.theory.existence.chains import Chain
from ecoepi_cli.theory.system import AbbreviatedSystem


def record_compartment_signs(abbreviated: AbbreviatedSystem, chain: Chain) -> None:
    """Tells the sign prover what the theorem gives for the chain's factors, which would be too long to expand."""
    unknown = chain.unknown
    if unknown in chain.equations.states or list(chain.remaining) != [unknown]:
        return
    if not _is_compartment_system(abbreviated, chain):
        return
    for state in chain.equations.states:
        value = chain.values[state]
        if _record_positive(abbreviated, value.numerator * value.denominator):
            # The state is positive for a large unknown too, where the leading coefficients decide.
            leading = leading_coefficient(value.numerator, unknown) * leading_coefficient(value.denominator, unknown)
            _record_positive(abbreviated, leading)


def _is_compartment_system(abbreviated: AbbreviatedSystem, chain: Chain) -> bool:
    """Returns whether the hypotheses of the theorem are proved."""
    if chain.equations.replaced_by_totals:
        return False
    matrix, inflows = _matrix_and_inflows(abbreviated, chain)
    used: set[int] = set()
    for entry in concatenate(*matrix, inflows):
        used |= abbreviated.symbols.with_inner_variables(entry.variables)
    is_linear = used.isdisjoint(abbreviated.varying_variables - set(chain.unknowns))
    if not is_linear:
        return False

    transfers = [matrix[i][j] for i, j in permutations(range(len(matrix)), 2)]
    if any(abbreviated.region.sign(entry) not in (0, 1) for entry in (*transfers, *inflows)):
        return False
    blocks = diagonal_blocks([list(map(bool, row)) for row in matrix])
    return all(_has_outflow(abbreviated, matrix, block) for block in blocks)


def _matrix_and_inflows(abbreviated: AbbreviatedSystem, chain: Chain) -> tuple[list[list[Ratio]], list[Ratio]]:
    """Returns A and b for which the rates are A x + b."""
    states = chain.equations.states
    matrix = []
    inflows = []
    for state in states:
        rate = add_up(chain.equations.rates[state])
        row = [rate.derivative(other) for other in states]
        linear_terms = [entry * abbreviated.symbols.variable(other) for entry, other in zip(row, states)]
        matrix.append(row)
        inflows.append(rate - add_up(linear_terms))
    return matrix, inflows


def _has_outflow(abbreviated: AbbreviatedSystem, matrix: list[list[Ratio]], block: list[int]) -> bool:
    """Returns whether every column of the block has a sum of zero or less, and one has a negative sum."""
    signs = set()
    for column in block:
        column_sum = add_up([matrix[row][column] for row in block])
        signs.add(abbreviated.region.sign(abbreviated.definitions.expand(column_sum)))
    return signs in ({-1}, {-1, 0})


def _record_positive(abbreviated: AbbreviatedSystem, positive: Poly) -> bool:
    """Records the sign of the one factor of a positive polynomial that is open. Returns whether none is left open."""
    content, factors = factorisation(positive)
    known_sign = signum(content)
    open_factors = []
    for factor, multiplicity in factors:
        sign = abbreviated.region.evident_sign(factor) or abbreviated.definitions.recorded_sign(factor)
        if sign:
            known_sign *= sign**multiplicity
        else:
            open_factors.append((factor, multiplicity))

    if len(open_factors) == 1:
        factor, multiplicity = open_factors[0]
        if multiplicity % 2 == 1:
            abbreviated.definitions.record_sign(factor, known_sign)
            return True
    return not open_factors
