"""Hypotheses under which a quantity is negative at all positive states, or at all those within their bounds."""

from collections.abc import Collection, Iterator
from math import prod
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, factorisation, signum, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.certificates.theorems import Estimate, Role, Sign, Test
from ecoepi_cli.theory.boundedness import Box, Flows, ceilings, stretched
from ecoepi_cli.theory.global_stability.budgets import SIGNED_TERMS, THOROUGH_TERMS
from ecoepi_cli.theory.global_stability.envelope import Envelope
from ecoepi_cli.theory.global_stability.target import Needs, Target


class Negative(NamedTuple):
    needs: Needs
    value: Ratio
    test: Test
    bound: Ratio | None = None
    estimates: tuple[Estimate, ...] = ()
    role: Role = ""
    is_turned: bool = False

    def sign(self, target: Target) -> Sign:
        """Returns the argument, written out."""
        write, flows = target.ground.write, target.ground.flows
        is_plain = not self.needs or not flows.varying(target.core(self.value.numerator))
        test = "evident" if is_plain and self.bound is None and self.test == "coefficients" else self.test
        is_displayed = self.role not in ("", "minor")
        quantity = None if is_displayed or test == "evident" else write(-self.value if self.is_turned else self.value)
        return Sign(quantity, test, write(self.bound) if self.bound else None, self.role, self.is_turned)


def negative(
    target: Target, flows: Flows, value: Ratio, faces: Collection[str] = (), envelope: Envelope | None = None
) -> Negative | None:
    """Returns the hypotheses that hold most often. The value stays negative where states among `faces` are zero.

    With an envelope it tries harder: it uses the bounds, and the greatest value over all states but one.
    """
    best = None
    for found in _arguments(target, flows, value, faces, envelope):
        if best is None or target.merit(found.needs)[0] > target.merit(best.needs)[0]:
            best = found
        if target.merit(best.needs)[0] == 1:
            break
    return best


def _arguments(
    target: Target, flows: Flows, value: Ratio, faces: Collection[str], envelope: Envelope | None
) -> Iterator[Negative]:
    if len(value) > SIGNED_TERMS:
        return
    yield from _tests(target, flows, value, faces)
    if envelope is None or len(value) > THOROUGH_TERMS:
        return
    states = [state for state in flows.states if state in flows.states_in(value)]
    for state in states if len(states) > 1 else ():
        found = ceilings(flows, value, Box(), keep=[state])
        if found and len(found.values) == 1:
            for test in _tests(target, flows, found.values[0], faces):
                yield test._replace(value=value, bound=found.values[0])
    box = envelope.box
    if states and box.upper.keys() >= set(states) and (top := _numerator(flows, value, faces)) is not None:
        moving = flows.varying(top)
        inside = stretched(flows, Ratio(top), moving, box)
        parts = flows.monomials(inside.numerator * (flows.region.sign(inside.denominator) or 0), moving)
        # With no coefficient missing, the value is negative on the closed box, and so on a slightly larger one.
        is_full = len(parts) == prod(degree(top, variable) + 1 for variable in moving)
        if is_full and (needs := target.needs(Ratio(-part) for _, part in parts)) is not None:
            used = envelope.estimates((state, "upper") for state in states if flows.symbols.index[state] in moving)
            yield Negative(needs, value, "vertices", None, used)


def _tests(target: Target, flows: Flows, value: Ratio, faces: Collection[str]) -> Iterator[Negative]:
    if (top := _numerator(flows, value, faces)) is None:
        return
    if (needs := target.needs(Ratio(-part) for _, part in flows.monomials(top))) is not None:
        yield Negative(needs, value, "coefficients")
    if len(moving := flows.varying(top)) == 1 and degree(top, moving[0]) == 2:
        rest, middle, lead = coefficients(top, moving[0])
        if (needs := target.needs([Ratio(-lead), Ratio(4 * lead * rest - middle**2)])) is not None:
            yield Negative(needs, value, "discriminant")


def _numerator(flows: Flows, value: Ratio, faces: Collection[str]) -> Poly | None:
    """A polynomial with the value's sign, without the factors in the states that are plainly positive."""
    zeros = {flows.symbols.index[state]: 0 for state in faces}
    side = flows.region.sign(value.denominator)
    if not value or not side or not with_values(value.numerator, zeros) or not with_values(value.denominator, zeros):
        return None
    content, parts = factorisation(value.numerator)
    top = flows.symbols.ring.constant(side * signum(content))
    for factor, times in parts:
        top *= 1 if flows.region.evident_sign(factor) else factor**times
    return top
