"""Whether solutions that start non-negative stay so.

Theorem (Nagumo, 1942). Let the rates be smooth. The non-negative orthant is invariant if no rate points out of it: that
is, if each state's rate is not negative wherever that state is zero.

Worked case. Where S = 0, the rate A - b S I - m S is A, which points inward. Where x = 0, the rate r x - h of a stock
with a constant harvest is -h, so solutions leave the orthant.
"""

from ecoepi_cli.algebra.polynomials import Poly, coefficients
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.certificates.bounds import Boundary, Direction
from ecoepi_cli.formula.expression import ZERO, substitute
from ecoepi_cli.theory.system import System, collect_like_terms


def rate_at_zero(system: System, state: str, region: Region | None = None) -> Boundary:
    """Returns the state's rate where that state is zero, and which way it points: in the region, if one is given."""
    try:
        rate = system.symbols.set_to_zero(system.ratios[state], {system.symbols.index[state]: 0})
    except ZeroDivisionError:
        return Boundary(state, None, "not proved")
    if not rate:
        return Boundary(state, ZERO, "zero")
    try:
        formula = collect_like_terms(substitute(system.rates[state], {state: ZERO}))
    except ZeroDivisionError:
        formula = system.writer.ratio(rate)
    return Boundary(state, formula, direction(system, rate, region or system.region))


def direction(system: System, inward_rate: Ratio, side: Region) -> Direction:
    """Returns which way the flow points on one side of a region, from a rate that is positive if it points inward."""
    if not inward_rate:
        return "zero"
    if side.sign(inward_rate) == 1:
        return "inward"
    if _is_negative_somewhere(system, inward_rate, side):
        return "leaks"
    return "not proved"


def _is_negative_somewhere(system: System, rate: Ratio, region: Region) -> bool:
    if region.sign(rate) == -1:
        return True
    same_sign = rate.numerator * rate.denominator
    if system.symbols.has_atoms(same_sign):  # a sample does not give them their true values
        return False
    return any(same_sign(*sample) < 0 for sample in region.samples())


def is_smooth(system: System) -> bool:
    """Whether it is proved that no denominator, and no argument of a root or logarithm, vanishes in the orthant."""
    symbols = system.symbols
    origin = dict.fromkeys(system.state_variables, 0)
    for value in (*system.denominators, *system.radicands):
        if symbols.with_inner_variables(value.variables).isdisjoint(origin):
            continue
        try:
            if not _has_coefficients_of_one_sign(system, value.numerator) or not symbols.set_to_zero(value, origin):
                return False
        except ZeroDivisionError:
            return False
    return True


def _has_coefficients_of_one_sign(system: System, poly: Poly) -> bool:
    """Whether the coefficients of the monomials in the states are all positive, or all negative.

    Such a polynomial has no zero at positive states. If it has a constant term, it has none on a face either.
    """
    parts = [poly]
    for variable in system.state_variables:
        finer: list[Poly] = []
        for part in parts:
            finer += filter(None, coefficients(part, variable))
        parts = finer
    return set(map(system.region.sign, parts)) in ({1}, {-1})
