"""Finds where a chain's unknown must lie for every state to be positive, and the sign of its equation at the two ends.

Each state is a rational function of the unknown u. A factor of it with at most one change of sign in its coefficients
has at most one positive root (Descartes' rule), and so bounds u from one side. For example, with S = K - a I and the
unknown I, the factor K - a I is an upper bound, and the interval is 0 < I < K/a.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

from ecoepi_cli.algebra.abbreviations import AbbreviatedRegion
from ecoepi_cli.algebra.polynomials import Poly, coefficients, degree, leading_coefficient
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.equilibria import SignCases, sign_cases
from ecoepi_cli.theory.existence.chains import Chain, are_coprime, at_sample
from ecoepi_cli.theory.existence.equations import variables_in_functions
from ecoepi_cli.theory.system import AbbreviatedSystem


@dataclass(frozen=True)
class FeasibleInterval:
    """The equilibria of a face are the positive roots of `polynomial` at which `positivity` holds.

    Attributes:
        polynomial: the factor of the chain's last equation that can vanish. It may hold functions of the unknown.
        positivity: the conditions under which every state is positive.
        provided: constants that must be positive for the interval not to be empty.
        lower_bounds: polynomials that are positive just above their root in the unknown.
        upper_bounds: polynomials that are positive just below their root.
        is_exact: whether `provided` and the bounds together say the same as `positivity`.
    """

    abbreviated: AbbreviatedSystem
    chain: Chain
    polynomial: Poly
    positivity: SignCases
    provided: tuple[Poly, ...]
    lower_bounds: tuple[Poly, ...]
    upper_bounds: tuple[Poly, ...]
    is_exact: bool

    @property
    def unknown(self) -> int:
        return self.chain.unknown

    @property
    def is_polynomial(self) -> bool:
        """Whether the unknown stands inside no function."""
        return not _has_functions(self.abbreviated, self.polynomial)

    @cached_property
    def parameter_region(self) -> AbbreviatedRegion:
        """The constants for which the interval is not empty."""
        return self.abbreviated.region.assuming(self.provided)

    @cached_property
    def region(self) -> AbbreviatedRegion:
        """Those constants, with the unknown inside the interval."""
        return self.parameter_region.assuming(fact for fact in self.positivity.common if fact not in self.provided)

    def end_of(self, bound: Poly) -> Ratio | None:
        """Returns the root of a bound, if the bound is linear and its root is proved positive."""
        return _positive_root(bound, self.unknown, self.parameter_region)

    @cached_property
    def end_values(self) -> tuple[Ratio, Ratio] | None:
        """Constants with the signs of the polynomial at the lower and the upper end, or None if one is not found."""
        if not self.is_exact:
            return None
        at_lower_end = self._value_at_end(is_upper=False)
        at_upper_end = self._value_at_end(is_upper=True)
        if not at_lower_end or not at_upper_end:
            return None
        return at_lower_end, at_upper_end

    def _value_at_end(self, is_upper: bool) -> Ratio | None:
        """Returns a constant with the polynomial's sign at one end of the interval, or None if none is found.

        Which bound is the tightest may depend on the parameters, so every candidate for the end must give the same.
        """
        # The axis ends at infinity or at zero. A bound cuts that end off if it is negative there.
        if is_upper:
            bounds = self.upper_bounds
            at_axis_end = [leading_coefficient(bound, self.unknown) for bound in bounds]
        else:
            bounds = self.lower_bounds
            at_axis_end = [coefficients(bound, self.unknown)[0] for bound in bounds]
        try:
            values = [self._value_at_bound(bound) for bound in bounds]
            is_cut_off = any(self.parameter_region.sign(value) == -1 for value in at_axis_end)
            if not is_cut_off:
                values.append(self._value_at_axis_end(is_upper, at_axis_end))
        except ZeroDivisionError:
            return None
        if all(value and value == values[0] for value in values):
            return values[0]
        return None

    def _value_at_axis_end(self, is_upper: bool, given: list[Poly]) -> Ratio | None:
        value = self._value_at_infinity() if is_upper else self._value_at(self.abbreviated.symbols.constant(0))
        if not value:
            return None
        return _sign_if_proved(value, self.parameter_region.assuming(given))

    def _value_at(self, point: Ratio) -> Ratio | None:
        """Returns None if the polynomial may vanish at the point."""
        value = self.abbreviated.substitute(Ratio(self.polynomial), self.unknown, point)
        return value if at_sample(self.abbreviated, value.numerator) else None

    def _value_at_infinity(self) -> Ratio | None:
        symbols = self.abbreviated.symbols
        lead = leading_coefficient(self.polynomial, self.unknown)
        if self.is_polynomial:
            return Ratio(lead)

        # The functions are positive, so it is enough that their coefficients all end with one sign.
        atoms = [atom for atom in symbols.atoms if degree(self.polynomial, atom) > 0]
        parts = [lead] if all(map(self._levels_off, atoms)) else [self.polynomial]
        for atom in atoms:
            parts = _nonzero_coefficients(parts, atom)
        signs = {self.parameter_region.sign(leading_coefficient(part, self.unknown)) for part in parts}
        if len(signs) != 1:
            return None
        (sign,) = signs
        return symbols.constant(sign) if sign else None

    def _levels_off(self, atom: int) -> bool:
        """Returns whether the function has a positive limit as the unknown grows, so the highest power prevails."""
        function, (argument, *_) = self.abbreviated.symbols.atoms[atom]
        if function != "exp" or _has_functions(self.abbreviated, argument.numerator * argument.denominator):
            return False
        if degree(argument.numerator, self.unknown) > degree(argument.denominator, self.unknown):
            return False
        return bool(self.parameter_region.sign(leading_coefficient(argument.denominator, self.unknown)))

    def _value_at_bound(self, bound: Poly) -> Ratio | None:
        region = self.parameter_region
        if degree(bound, self.unknown) == 1:
            rest, lead = coefficients(bound, self.unknown)
            value = self._value_at(Ratio(-rest, lead))
            if not value:
                return None
            slope = 1 if bound in self.lower_bounds else -1
            where_root_is_positive = region.assuming([lead * slope, rest * -slope])
            return _sign_if_proved(value, where_root_is_positive)

        others = [other for other in (*self.lower_bounds, *self.upper_bounds) if other != bound]
        sign = region.assuming(others, zero=[bound]).sign(self.polynomial)
        if not sign and self.is_polynomial:  # where the bound vanishes, the polynomial equals its remainder
            sign = region.sign(_remainder(self.polynomial, bound, self.unknown))
        return self.abbreviated.symbols.constant(sign) if sign else None


def feasible_interval(abbreviated: AbbreviatedSystem, chain: Chain) -> FeasibleInterval | None:
    """Returns None unless the equilibria are the roots of one irreducible factor, at which no formula is undefined."""
    unknown = chain.unknown
    other_states = [chain.values[state] for state in chain.equations.states if state != unknown]
    totals = [chain.values[total] for total in chain.totals_by_rate]  # at a root, each is a sum of states
    positivity = sign_cases([*totals, *other_states], abbreviated.region)
    if positivity is None or not chain.residual:
        return None
    polynomial = _only_vanishing_factor(abbreviated, chain, positivity)
    if polynomial is None or not _is_regular(abbreviated, chain, polynomial, positivity):
        return None

    provided = [fact for fact in positivity.common if abbreviated.is_constant(Ratio(fact))]
    lower, upper, unclassified = _classify_bounds(abbreviated, positivity, provided, unknown)
    nonempty_if = _conditions_for_overlap(lower, upper, unknown, abbreviated.region.assuming(provided))
    is_exact = False
    if nonempty_if is not None:
        cases = sign_cases([*map(Ratio, provided), *nonempty_if], abbreviated.region)
        if cases is not None and not cases.alternatives:
            provided = cases.common
            is_exact = not positivity.alternatives and not unclassified
    return FeasibleInterval(
        abbreviated, chain, polynomial, positivity, tuple(provided), tuple(lower), tuple(upper), is_exact
    )


def _only_vanishing_factor(abbreviated: AbbreviatedSystem, chain: Chain, positivity: SignCases) -> Poly | None:
    """Returns the factor of the last equation that can vanish at positive states, if there is just one, and simple."""
    region = abbreviated.region.assuming(positivity.common)
    _, open_factors = region.split_factors_by_sign(chain.residual.numerator)
    varying = [(factor, times) for factor, times in open_factors if not abbreviated.is_constant(Ratio(factor))]
    if len(varying) != 1:
        return None
    factor, multiplicity = varying[0]
    if multiplicity != 1:
        return None
    return _without_zero_coefficients(abbreviated, factor, chain.unknown)


def _without_zero_coefficients(abbreviated: AbbreviatedSystem, poly: Poly, unknown: int) -> Poly:
    """Drops the terms whose coefficients vanish once the abbreviations are written out."""
    for exponent, coefficient in enumerate(coefficients(poly, unknown)):
        may_be_zero = coefficient and not at_sample(abbreviated, coefficient)
        if may_be_zero and not abbreviated.definitions.expand(Ratio(coefficient)):
            poly -= coefficient * abbreviated.symbols.ring.gen(unknown) ** exponent
    return poly


def _is_regular(abbreviated: AbbreviatedSystem, chain: Chain, polynomial: Poly, positivity: SignCases) -> bool:
    """Returns whether, for almost all values, the roots are simple and no denominator or state vanishes at one.

    For an equation with functions, it is asked only that they are smooth and that nothing vanishes in the interval.
    """
    region = abbreviated.region.assuming(positivity.common)
    must_not_vanish = [chain.residual.denominator]
    for value in chain.values.values():
        must_not_vanish += [value.numerator, value.denominator]
    open_factors: list[Poly] = []
    for poly in must_not_vanish:
        _, factors = abbreviated.region.split_factors_by_sign(poly)
        open_factors += [factor for factor, _ in factors]

    if _has_functions(abbreviated, polynomial):
        return _has_smooth_functions(abbreviated, polynomial, region) and all(map(region.sign, open_factors))
    if degree(polynomial, chain.unknown) < 1 or any(_has_functions(abbreviated, factor) for factor in open_factors):
        return False
    slope = polynomial.derivative(chain.unknown)
    return all(are_coprime(abbreviated, polynomial, other) for other in (slope, *open_factors))


def _has_smooth_functions(abbreviated: AbbreviatedSystem, poly: Poly, region: AbbreviatedRegion) -> bool:
    """Returns whether each function is an exponential with no pole, or a power of something positive."""
    symbols = abbreviated.symbols
    for atom in symbols.with_inner_variables(Ratio(poly).variables) & symbols.atoms.keys():
        function, arguments = symbols.atoms[atom]
        if function == "exp":
            is_smooth = bool(region.sign(arguments[0].denominator))
        else:
            is_smooth = function == "pow" and region.sign(arguments[0]) == 1
        if not is_smooth:
            return False
    return True


def _classify_bounds(
    abbreviated: AbbreviatedSystem, positivity: SignCases, provided: list[Poly], unknown: int
) -> tuple[list[Poly], list[Poly], list[Poly]]:
    """Sorts the conditions on the unknown into lower bounds, upper bounds and the rest."""
    by_direction: dict[int | None, list[Poly]] = {1: [], -1: [], None: []}
    for fact in positivity.common:
        if fact not in provided:
            direction = _direction_of_bound(abbreviated, fact, unknown, abbreviated.region.assuming(provided))
            by_direction[direction].append(fact)
    return by_direction[1], by_direction[-1], by_direction[None]


def _direction_of_bound(
    abbreviated: AbbreviatedSystem, fact: Poly, unknown: int, region: AbbreviatedRegion
) -> int | None:
    """Returns 1 if the signs of the coefficients only rise with the power, -1 if they only fall, and else None.

    One coefficient of unknown sign may stand where the signs change.
    """
    if _has_functions(abbreviated, fact):
        return None
    signs = [region.sign(coefficient) for coefficient in coefficients(fact, unknown) if coefficient]
    if signs.count(None) > 1:
        return None
    neighbours = list(pairwise(sign or 0 for sign in signs))
    if all(first <= second for first, second in neighbours):
        return 1
    if all(first >= second for first, second in neighbours):
        return -1
    return None


def _conditions_for_overlap(
    lower_bounds: list[Poly], upper_bounds: list[Poly], unknown: int, region: AbbreviatedRegion
) -> list[Ratio] | None:
    """Returns constants that are all positive just when some positive value meets every bound; None if not found."""
    # A lower bound must hold for large values, and an upper bound for small ones.
    conditions = [Ratio(leading_coefficient(bound, unknown)) for bound in lower_bounds]
    for bound in upper_bounds:
        conditions.append(Ratio(_nonzero_coefficients([bound], unknown)[0]))
    # Of each pair, one must hold at the root of the other.
    for lower, upper in product(lower_bounds, upper_bounds):
        condition = _value_at_root(upper, lower, unknown, region)
        if condition is None:
            condition = _value_at_root(lower, upper, unknown, region)
        if condition is None:
            return None
        conditions.append(condition)
    return conditions


def _value_at_root(poly: Poly, bound: Poly, unknown: int, region: AbbreviatedRegion) -> Ratio | None:
    root = _positive_root(bound, unknown, region)
    return None if root is None else Ratio(poly).substitute(unknown, root)


def _positive_root(bound: Poly, unknown: int, region: AbbreviatedRegion) -> Ratio | None:
    if degree(bound, unknown) != 1:
        return None
    rest, lead = coefficients(bound, unknown)
    if {region.sign(rest), region.sign(lead)} != {1, -1}:
        return None
    return Ratio(-rest, lead)


def _nonzero_coefficients(polys: list[Poly], variable: int) -> list[Poly]:
    nonzero: list[Poly] = []
    for poly in polys:
        nonzero += filter(None, coefficients(poly, variable))
    return nonzero


def _remainder(poly: Poly, divisor: Poly, unknown: int) -> Ratio:
    """Returns the remainder of long division in the unknown, with fractions as coefficients."""
    variable = poly.context().gen(unknown)
    divisor_lead = leading_coefficient(divisor, unknown)
    rest = Ratio(poly)
    while degree(rest.numerator, unknown) >= degree(divisor, unknown):
        shift = degree(rest.numerator, unknown) - degree(divisor, unknown)
        multiple = leading_coefficient(rest.numerator, unknown) * divisor * variable**shift
        rest -= Ratio(multiple, rest.denominator * divisor_lead)
    return rest


def _sign_if_proved(value: Ratio, region: AbbreviatedRegion) -> Ratio:
    """Returns 1 or -1 if the value's sign is proved, and otherwise the value."""
    sign = region.sign(value)
    if not sign:
        return value
    zero = value * 0  # in the value's own ring
    return zero + sign


def _has_functions(abbreviated: AbbreviatedSystem, poly: Poly) -> bool:
    """Returns whether a varying variable stands inside a function."""
    return not abbreviated.varying_variables.isdisjoint(variables_in_functions(abbreviated, Ratio(poly)))
