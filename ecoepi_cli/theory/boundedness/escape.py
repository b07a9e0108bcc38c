"""Solutions that are not bounded: on an invariant face where some state keeps growing once it is large.

There are two cases. The state's rate may depend on no other state there, and be positive for all its large values. Or
its growth per head may depend on one partner alone, which large values of the state hold near a level where that
growth is positive.

Worked case. In x' = r x - a x y, y' = c x y - d y, the face y = 0 is invariant. On it x' = r x, so x escapes.
"""

from collections.abc import Iterator, Sequence

from ecoepi_cli.algebra.known_factors import Preserve, drop_known_factors
from ecoepi_cli.algebra.polynomials import coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.bounds import Escape
from ecoepi_cli.formula.expression import Compare
from ecoepi_cli.theory.boundedness.extremes import leading_quotient
from ecoepi_cli.theory.boundedness.flows import Flows
from ecoepi_cli.theory.system import System


def escapes(system: System, flows: Flows, unbounded: Sequence[str]) -> Iterator[Escape]:
    """Yields one way of escape for each of these states that has one on a face with one or two states."""
    for state in unbounded:
        partners = [other for other in flows.states if other != state]
        for partner in (None, *partners):
            absent = flows.largest_siphon(other for other in partners if other != partner)
            try:
                if partner is None:
                    escape = _escape_alone(system, flows, state, absent)
                else:
                    escape = _escape_with_partner(system, flows, state, partner, absent)
            except ZeroDivisionError:
                continue
            if escape:
                yield escape
                break


def _rate_on_face(flows: Flows, state: str, absent: Sequence[str]) -> Ratio:
    return flows.symbols.set_to_zero(flows.ratios[state], {flows.symbols.index[name]: 0 for name in absent})


def _escape_alone(system: System, flows: Flows, state: str, absent: tuple[str, ...]) -> Escape | None:
    variable = flows.symbols.index[state]
    rate = _rate_on_face(flows, state, absent)
    if not rate or not set(flows.varying(rate)) <= {variable}:
        return None
    conditions = _conditions_for_positivity(system, flows, [leading_quotient(rate, variable)])
    return None if conditions is None else Escape(state, absent, conditions)


def _escape_with_partner(
    system: System, flows: Flows, state: str, partner: str, absent: tuple[str, ...]
) -> Escape | None:
    symbols = flows.symbols
    growth = _rate_on_face(flows, state, absent) / symbols.generators[state]
    partner_rate = _rate_on_face(flows, partner, absent)
    if flows.varying(growth) != [symbols.index[partner]]:
        return None
    level = _attracting_level(flows, partner_rate, symbols.index[partner], symbols.index[state])
    if level is None:
        return None
    growth_at_level = growth.substitute(symbols.index[partner], level)
    conditions = _conditions_for_positivity(system, flows, [growth_at_level, level])
    return None if conditions is None else Escape(state, absent, conditions, (partner, system.writer.ratio(level)))


def _conditions_for_positivity(system: System, flows: Flows, values: Sequence[Ratio]) -> tuple[Compare, ...] | None:
    """Returns the conditions that make the values positive; None if no sample shows that they can hold."""
    polys = [value.numerator * value.denominator for value in values]
    region = flows.region
    conditions = []
    for poly in polys:
        deciding = drop_known_factors(poly, region.factor_sign, Preserve.SIGN)
        if region.sign(deciding) != 1:
            region = region.assuming([deciding])
            conditions.append(system.writer.positivity(deciding))
    if not next(region.samples(), None) or any(map(flows.symbols.has_atoms, polys)):
        return None
    return tuple(conditions)


def _attracting_level(flows: Flows, rate: Ratio, variable: int, large: int) -> Ratio | None:
    """Returns the value towards which a state's rate points from both sides, once the `large` state is large enough."""
    if set(flows.varying(rate)) != {variable, large} or flows.region.evident_sign(rate.denominator) != 1:
        return None
    sign, unsettled = flows.region.split_factors_by_sign(coefficients(rate.numerator, large)[-1])
    if len(unsettled) != 1:
        return None
    factor, multiplicity = unsettled[0]
    if multiplicity != 1 or degree(factor, variable) != 1:
        return None
    rest, lead = coefficients(factor, variable)
    return Ratio(-rest, lead) if flows.region.sign(lead) == -sign else None
