"""Proves at once that every state is positive, where the model is a linear compartment system for a given unknown.

Such a system is x' = A x + b, with b >= 0 and no negative entry off the diagonal of A. If no column of an irreducible
block of A has a positive sum, and one has a negative sum, the block is minus a non-singular M-matrix, so -A^-1 b >= 0
(Berman and Plemmons, Nonnegative Matrices in the Mathematical Sciences, chapter 6).
"""

from ecoepi_cli.algebra.matrices import diagonal_blocks
from ecoepi_cli.algebra.polynomials import Poly, coefficients, factorisation, signum
from ecoepi_cli.theory.existence.chains import Chain
from ecoepi_cli.theory.system import Shorthand


def record_signs(short: Shorthand, chain: Chain) -> None:
    """Tells the sign prover what follows for the chain's factors, which would be too long to expand."""
    (unknown,) = chain.kept
    if unknown not in chain.equations.states and list(chain.left) == [unknown] and _is_compartmental(short, chain):
        for state in chain.equations.states:
            value = chain.values[state]
            if _record(short, value.numerator * value.denominator):  # and so it is for a large unknown too
                _record(
                    short, coefficients(value.numerator, unknown)[-1] * coefficients(value.denominator, unknown)[-1]
                )


def _is_compartmental(short: Shorthand, chain: Chain) -> bool:
    states, sign = chain.equations.states, short.region.sign
    rates = [sum(terms[1:], terms[0]) for terms in map(chain.equations.rates.__getitem__, states)]
    matrix = [[rate.derivative(state) for state in states] for rate in rates]
    inflows = [
        rate - sum((entry * short.symbols.variable(s) for entry, s in zip(row, states)), rate * 0)
        for rate, row in zip(rates, matrix)
    ]
    others = short.moving - set(chain.kept)
    held = short.symbols.reach(v for row in (*matrix, inflows) for entry in row for v in entry.variables)
    if chain.equations.replaced or not others.isdisjoint(held):
        return False
    transfers = [entry for i, row in enumerate(matrix) for j, entry in enumerate(row) if i != j]
    if any(sign(entry) not in (0, 1) for entry in (*transfers, *inflows)):
        return False
    for block in diagonal_blocks([list(map(bool, row)) for row in matrix]):
        sums = {sign(short.definitions.expand(sum((matrix[i][j] for i in block), rates[0] * 0))) for j in block}
        if not {-1} <= sums <= {-1, 0}:
            return False
    return True


def _record(short: Shorthand, positive: Poly) -> bool:
    """A positive polynomial with one factor of open sign settles that factor. Gives whether none is left open."""
    content, parts = factorisation(positive)
    known = [short.region.evident_sign(factor) or short.definitions.recorded_sign(factor) for factor, _ in parts]
    unsettled = [part for part, sign in zip(parts, known) if not sign]
    if len(unsettled) == 1 and unsettled[0][1] % 2:
        negatives = sum(times for (_, times), sign in zip(parts, known) if sign == -1)
        short.definitions.record_sign(unsettled[0][0], signum(content) * (-1) ** negatives)
        return True
    return not unsettled
