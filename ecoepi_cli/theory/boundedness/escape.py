"""Solutions that are not bounded: on an invariant face where some state keeps growing once it is large."""

from collections.abc import Iterator, Sequence

from ecoepi_cli.algebra.polynomials import coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.bounds import Escape
from ecoepi_cli.theory.boundedness.flows import Flows
from ecoepi_cli.theory.system import System


def escapes(system: System, flows: Flows, unbounded: Sequence[str]) -> Iterator[Escape]:
    """Yields one way of escape for each state that has one on a face with one or two states."""
    for state in unbounded:
        for partner in (None, *(other for other in flows.states if other != state)):
            absent = flows.largest_siphon(other for other in flows.states if other not in (state, partner))
            try:
                found = _on_face(system, flows, state, partner, absent)
            except ZeroDivisionError:
                continue
            if found:
                yield found
                break


def _on_face(system: System, flows: Flows, state: str, partner: str | None, absent: tuple[str, ...]) -> Escape | None:
    symbols = flows.symbols
    zeros, variable = {symbols.index[name]: 0 for name in absent}, symbols.index[state]
    rate = symbols.restrict(flows.ratios[state], zeros)
    if partner is None:
        needs = [_leading(rate, variable)] if rate and set(flows.varying(rate)) <= {variable} else []
        held = None
    else:
        growth, other = rate / symbols.generators[state], symbols.index[partner]
        push = symbols.restrict(flows.ratios[partner], zeros)
        if flows.varying(growth) != [other] or (level := _held_level(flows, push, other, variable)) is None:
            return None
        needs, held = [growth.substitute(other, level), level], (partner, system.writer.ratio(level))
    region, conditions = flows.region, []
    for need in needs:
        sign, unsettled = region.split_factors_by_sign(need.numerator * need.denominator)
        core = sign * symbols.ring.constant(1)
        for factor, times in unsettled:
            core *= factor ** (2 - times % 2)
        if region.sign(core) != 1:
            region = region.assuming([core])
            conditions.append(system.writer.positive(core))
    can_hold = next(region.samples(), None) and not any(
        symbols.has_atoms(need.numerator * need.denominator) for need in needs
    )
    return Escape(state, absent, tuple(conditions), held) if needs and can_hold else None


def _leading(rate: Ratio, variable: int) -> Ratio:
    """What has the rate's sign for all large values of the variable."""
    return Ratio(coefficients(rate.numerator, variable)[-1], coefficients(rate.denominator, variable)[-1])


def _held_level(flows: Flows, rate: Ratio, variable: int, large: int) -> Ratio | None:
    """The value towards which a state's rate points from both sides, once the `large` state is large enough."""
    if set(flows.varying(rate)) != {variable, large} or flows.region.evident_sign(rate.denominator) != 1:
        return None
    sign, unsettled = flows.region.split_factors_by_sign(coefficients(rate.numerator, large)[-1])
    if len(unsettled) != 1 or unsettled[0][1] != 1 or degree(unsettled[0][0], variable) != 1:
        return None
    rest, lead = coefficients(unsettled[0][0], variable)
    return Ratio(-rest, lead) if flows.region.sign(lead) == -sign else None
