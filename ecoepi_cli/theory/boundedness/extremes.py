"""The greatest value that a quotient can take while each state stays in an interval.

A state in which the quotient is monotone is put at one end. For the others there is the mediant inequality: if every
b_i is positive, then (a_1 + ... + a_n)/(b_1 + ... + b_n) is at most the greatest of the a_i/b_i.

Worked case. The quotient b S/(1 + k I) falls in I and rises in S, so for S <= M it is at most b M. The quotient
(a x + c y)/(x + y) may rise or fall in each state, and is at most the greater of a and c.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.certificates.theorems import BoundSide
from ecoepi_cli.theory.boundedness.flows import Flows

_MOST_STRETCHED_STATES = 4  # each one doubles the corners of the box
_MOST_LIKE_TERMS = 40  # their quotients are compared in pairs, and more would give a bound that nobody could read
BoundKey = tuple[str, BoundSide]  # one bound on one state


@dataclass(frozen=True)
class Box:
    """Constant bounds on some states. The others range from zero to infinity."""

    upper: Mapping[str, Ratio] = field(default_factory=dict)
    lower: Mapping[str, Ratio] = field(default_factory=dict)


End = tuple[int, Ratio | None]  # a variable and the value at which it is put; None for infinity


class Mediant(NamedTuple):
    """The `quotient` to which the mediant inequality was applied, with other variables put at their `ends`."""

    quotient: Ratio
    variables: Sequence[int]
    box: Box | None  # over which the variables were stretched, if they were
    ends: tuple[End, ...] = ()


class LikeTerms(NamedTuple):
    """A monomial, with its coefficients in a numerator and in a denominator."""

    monomial: Poly
    above: Poly
    below: Poly


class Ceiling(NamedTuple):
    """The quantity is at most the greatest of the `values`, given the bounds that were `used`."""

    values: list[Ratio]
    used: frozenset[BoundKey]
    mediant: Mediant | None = None  # how the values were found, where that takes more than monotonicity

    def after(self, ends: Iterable[End], used: Iterable[BoundKey]) -> "Ceiling":
        """Returns the ceiling of a quantity that became this one when some variables were put at these ends."""
        mediant = self.mediant and self.mediant._replace(ends=(*ends, *self.mediant.ends))
        return Ceiling(self.values, self.used.union(used), mediant)


def ceilings(flows: Flows, value: Ratio, box: Box, keep: Collection[str] = ()) -> Ceiling | None:
    """Bounds a value from above.

    Args:
        flows: says which variables are states, and what is known of signs.
        value: a quotient in the states and the parameters.
        box: the intervals of the states.
        keep: states that may stay in the bound.

    Returns:
        Bounds that hold no other state; None if the value may be unbounded.
    """
    if not flows.region.sign(value.denominator):
        return None
    used: frozenset[BoundKey] = frozenset()
    ends: list[End] = []
    while True:
        remaining = [variable for variable in flows.varying(value) if flows.indices.get(variable) not in keep]
        if not remaining:
            return Ceiling([value], used)
        if not flows.region.signed.isdisjoint(remaining):
            return None
        at_end = _with_one_monotone_state_at_its_end(flows, value, remaining, box)
        if at_end is None:
            ceiling = _by_mediants(flows, value, remaining, box)
            return ceiling and ceiling.after(ends, used)
        variable, side, value = at_end
        low, high = interval(flows, variable, box)
        ends.append((variable, high if side == "upper" else low))
        used |= _bounds_on(flows, [variable], box, side)


def is_bounded_with_states(flows: Flows, value: Ratio) -> bool:
    """Whether the value is bounded above while all states are."""
    return ceilings(flows, value, Box(dict.fromkeys(flows.states, flows.one))) is not None


def positive_ceiling(flows: Flows, value: Ratio, box: Box, keep: Collection[str] = ()) -> Ceiling | None:
    """As `ceilings`, but with a single value. It is for a quotient of sums with positive terms.

    Where there would be several values, shorter ones are sought: without the box, or else with the denominator at its
    least. The values are then added up, since numbers that are not negative are each at most their sum.
    """
    ceiling = ceilings(flows, value, box, keep)
    if ceiling is None or len(ceiling.values) == 1:
        return ceiling
    shorter = ceilings(flows, value, Box(), keep)
    if shorter is None:
        least_denominator = with_values(value.denominator, dict.fromkeys(flows.varying(value.denominator), 0))
        if least_denominator and flows.region.evident_sign(value.denominator):
            shorter = ceilings(flows, Ratio(value.numerator, least_denominator), box, keep)
    ceiling = shorter or ceiling
    return Ceiling([sum(ceiling.values, flows.zero)], ceiling.used)


def stretched(flows: Flows, value: Ratio, variables: Iterable[int], box: Box) -> Ratio:
    """Returns the value in new variables, each of which runs over all positive numbers as its state crosses the box.

    A state in [a, b] becomes (a + b t)/(1 + t), and one in [a, infinity) becomes a + t.
    """
    for variable in variables:
        low, high = interval(flows, variable, box)
        t = flows.symbols.variable(variable)
        if high is not None:
            value = value.substitute(variable, (low + high * t) / (t + 1))
        elif low:
            value = value.substitute(variable, low + t)
    return value


def undominated(values: Sequence[Ratio], region: Region) -> list[Ratio]:
    """Returns the values that may be the greatest."""
    kept: list[Ratio] = []
    for value in sorted(values, key=len):
        if any(region.sign(other - value) in (0, 1) for other in kept):
            continue
        kept = [other for other in kept if region.sign(value - other) != 1]
        kept.append(value)
    return kept


def _with_one_monotone_state_at_its_end(
    flows: Flows, value: Ratio, variables: list[int], box: Box
) -> tuple[int, BoundSide, Ratio] | None:
    for variable, side in _monotone_variables(flows, value, variables):
        at_end = _value_at_end(flows, value, variable, side, box)
        if at_end is not None:
            return variable, side, at_end
    return None


def _monotone_variables(flows: Flows, value: Ratio, variables: Iterable[int]) -> Iterator[tuple[int, BoundSide]]:
    """Yields each variable in which the value is monotone, with the end of its interval at which the value is greatest.

    Those in which it falls come first. So S/(S + I) becomes 1 at I = 0, and no bound on S is needed.
    """
    numerator, denominator = value.numerator, value.denominator
    rising = []
    for variable in variables:
        slope = numerator.derivative(variable) * denominator - numerator * denominator.derivative(variable)
        sign = flows.region.sign(slope)
        if sign == -1:
            yield variable, "lower"
        elif sign == 1:
            rising.append(variable)
    for variable in rising:
        yield variable, "upper"


def _bounds_on(flows: Flows, variables: Iterable[int], box: Box, side: BoundSide) -> frozenset[BoundKey]:
    ends = box.upper if side == "upper" else box.lower
    return frozenset((flows.indices[variable], side) for variable in variables if flows.indices.get(variable) in ends)


def interval(flows: Flows, variable: int, box: Box) -> tuple[Ratio, Ratio | None]:
    """Returns the variable's ends, with None for infinity. A function of the states counts as a variable too.

    Its interval must be no wider than the one on which signs are proved: a quotient that is monotone for exp(u) > 1 may
    have a pole, or turn, below 1.
    """
    if variable in flows.indices:
        state = flows.indices[variable]
        return box.lower.get(state, flows.zero), box.upper.get(state)
    low, high = flows.symbols.range_of_atom(variable, flows.region.sign)
    return flows.symbols.constant(low), None if high is None else flows.symbols.constant(high)


def _value_at_end(flows: Flows, value: Ratio, variable: int, side: BoundSide, box: Box) -> Ratio | None:
    """Returns the value, or its limit, at one end of a variable's interval. None where that is infinite."""
    low, high = interval(flows, variable, box)
    end = high if side == "upper" else low
    if end is None:
        return _limit_at_infinity(flows, value, variable)
    try:
        return value.substitute(variable, end)
    except ZeroDivisionError:
        return None


def _limit_at_infinity(flows: Flows, value: Ratio, variable: int) -> Ratio | None:
    order = degree(value.numerator, variable) - degree(value.denominator, variable)
    if order < 0:
        return flows.zero
    if order > 0:
        return None
    return leading_quotient(value, variable)


def leading_quotient(value: Ratio, variable: int) -> Ratio:
    """Returns the quotient of the leading coefficients. It has the value's sign wherever the variable is large."""
    return Ratio(coefficients(value.numerator, variable)[-1], coefficients(value.denominator, variable)[-1])


def _by_mediants(flows: Flows, value: Ratio, variables: list[int], box: Box) -> Ceiling | None:
    """Tries the whole orthant and the box. The box is taken only if it gains something."""
    on_orthant = _quotients_of_like_terms(flows, value, variables)
    on_box = []
    if not on_orthant or len(variables) <= _MOST_STRETCHED_STATES:
        on_box = _quotients_of_like_terms(flows, stretched(flows, value, variables, box), variables)
    if on_orthant and (not on_box or all(greatest in on_box for greatest in on_orthant)):
        return Ceiling(on_orthant, frozenset(), Mediant(value, variables, None))
    if not on_box:
        return None
    used = _bounds_on(flows, variables, box, "upper") | _bounds_on(flows, variables, box, "lower")
    return Ceiling(on_box, used, Mediant(value, variables, box))


def _quotients_of_like_terms(flows: Flows, value: Ratio, variables: Sequence[int]) -> list[Ratio]:
    """Returns the quotients a_i/b_i of the mediant inequality that may be the greatest, with one i for each monomial.

    The list is empty if the inequality does not apply: some b_i may not be positive, or a monomial that stands only in
    the numerator may have a positive coefficient. It is empty too if there are too many quotients to compare.
    """
    region = flows.region
    terms = like_terms(flows, value, variables)
    if sum(1 for term in terms if term.below) > _MOST_LIKE_TERMS:
        return []
    if any(region.sign(term.below) != 1 for term in terms if term.below):
        return []
    if any(region.sign(term.above) != -1 for term in terms if not term.below):
        return []
    return undominated([Ratio(term.above, term.below) for term in terms if term.below], region)


def like_terms(flows: Flows, value: Ratio, variables: Sequence[int]) -> list[LikeTerms]:
    """Returns the terms of a quotient by their monomials in the variables. A negative denominator is made positive."""
    sign = flows.region.sign(value.denominator) or 1
    zero = flows.zero.numerator
    terms = {}
    for monomial, part in flows.monomials(sign * value.denominator, variables):
        terms[str(monomial)] = LikeTerms(monomial, zero, part)
    for monomial, part in flows.monomials(sign * value.numerator, variables):
        below = terms[str(monomial)].below if str(monomial) in terms else zero
        terms[str(monomial)] = LikeTerms(monomial, part, below)
    return list(terms.values())
