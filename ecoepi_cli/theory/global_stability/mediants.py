"""Writes a bound by the mediant inequality so that a reader can check it: as a quotient of sums with like terms.

Worked case. For 0 <= x <= K, the quotient (a + c x)/(b + x) is (a (K - x) + (a + c K) x)/(b (K - x) + (b + K) x).
No term below is negative, so it is at most the greater of a/b and (a + c K)/(b + K).
"""

from math import lcm

from ecoepi_cli.algebra.polynomials import Poly, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import MediantBound
from ecoepi_cli.formula.expression import Div, Expr, add, mul, number, power, sub
from ecoepi_cli.theory.boundedness import Box, Flows, LikeTerms, Mediant, interval, like_terms, stretched
from ecoepi_cli.theory.global_stability.context import ProofContext


def written_mediant(context: ProofContext, flows: Flows, mediant: Mediant) -> MediantBound:
    """Returns the quotient in the states themselves, with the values that were put in to reach it."""
    quotient = mediant.quotient
    if mediant.box:
        quotient = stretched(flows, quotient, mediant.variables, mediant.box)
    # A term that stands only in the numerator is negative, and is dropped.
    terms = [term for term in like_terms(flows, quotient, mediant.variables) if term.below]
    scale = _common_denominator(terms)
    degrees = {variable: max(degree(term.monomial, variable) for term in terms) for variable in mediant.variables}
    numerator = []
    denominator = []
    for monomial, above, below in terms:
        if mediant.box:
            factors = _distances_from_ends(context, flows, monomial, degrees, mediant.box)
        else:
            factors = context.write(Ratio(monomial))
        if above:
            numerator.append(mul(context.write(Ratio(scale * above)), factors))
        denominator.append(mul(context.write(Ratio(scale * below)), factors))

    ends: list[tuple[Expr, Expr]] = []
    for variable, end in mediant.ends:
        if end is None:  # a limit at infinity is no substitution, so none of them is listed
            ends.clear()
            break
        ends.append((context.write(flows.symbols.variable(variable)), context.write(end)))
    return MediantBound(Div(add(*numerator), add(*denominator)), tuple(ends))


def _common_denominator(terms: list[LikeTerms]) -> int:
    """Returns the least number that makes the numerical coefficients whole."""
    numbers = []
    for term in terms:
        numbers += [*term.above.coeffs(), *term.below.coeffs()]
    return lcm(*(int(each.q) for each in numbers))


def _distances_from_ends(
    context: ProofContext, flows: Flows, monomial: Poly, degrees: dict[int, int], box: Box
) -> Expr:
    """Undoes the stretching, t = (x - a)/(b - x). Cleared of fractions, t^k is (x - a)^k (b - x)^(n - k)."""
    factors = []
    for variable, greatest in degrees.items():
        state = context.write(flows.symbols.variable(variable))
        low, high = interval(flows, variable, box)
        exponent = degree(monomial, variable)
        factors.append(power(sub(state, context.write(low)), number(exponent)))
        if high is not None:
            factors.append(power(sub(context.write(high), state), number(greatest - exponent)))
    return mul(*factors)
