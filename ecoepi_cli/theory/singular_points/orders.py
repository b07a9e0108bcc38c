"""How fast one term of a rate vanishes as the absent states of a face tend to zero together.

A term has the order r if scaling all the absent states by t scales it by t^r, to leading order. At the origin,
x y/(x + y) has the order 1, and sqrt(x) y has the order 3/2.

The estimates are uniform in the direction of approach. Where none can be had, ZeroDivisionError is raised.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from math import prod
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, factorisation, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.system import System

Zeros = Mapping[int, int]  # the variable of each absent state, with the value 0


class VanishingDivisor(NamedTuple):
    """A factor of a denominator that lies between two multiples of (the sum of its `states`)^`degree`."""

    states: frozenset[int]
    degree: int


@dataclass(frozen=True)
class TermEstimate:
    """One monomial in the absent states above a denominator. It is `leading` times a factor that tends to 1."""

    leading: Ratio
    coefficient: Ratio  # free of the absent states, with the sign of `leading`
    powers: dict[int, Ratio]  # of each absent state in the numerator
    divisors: tuple[VanishingDivisor, ...]
    order: Ratio  # scaling the absent states by t scales `leading` by t^order
    system: System

    def compare_order(self, order: int) -> int:
        """Returns 1 if the term vanishes faster than t^order, 0 if as fast, and -1 if more slowly."""
        sign = self.system.region.sign(self.order - order)
        if sign is None:
            raise ZeroDivisionError  # the answer depends on the parameters
        return sign

    def is_continuous(self) -> bool:
        """Returns whether the term tends to zero wherever a divisor does."""
        return all(sign == 1 for sign in self._signs_of_excess_orders(self.powers))

    def is_multiple_of(self, state: int, power: Ratio | int = 1) -> bool:
        """Returns whether the term stays bounded when divided by that power of the state."""
        powers_left = {**self.powers, state: self.powers[state] - power}
        signs = [self.system.region.sign(powers_left[state]), *self._signs_of_excess_orders(powers_left)]
        return all(sign in (0, 1) for sign in signs)

    def vanishes_with(self, states: Collection[int]) -> bool:
        """Returns whether one of the states is a factor of the numerator."""
        return any(self.powers[state] for state in states)

    def divides_by(self, states: Collection[int]) -> bool:
        """Returns whether one of the states is in a divisor."""
        return any(not divisor.states.isdisjoint(states) for divisor in self.divisors)

    def is_power_of(self, state: int) -> bool:
        """Returns whether the term is c y^r for this state y, to leading order."""
        return not self.divisors and self.order == self.powers[state]

    def _signs_of_excess_orders(self, powers: Mapping[int, Ratio]) -> Iterator[int | None]:
        """Yields, for each set of divisors that vanish together, the sign of the numerator's order less theirs."""
        zero = self.system.symbols.constant(0)
        for count in range(1, len(self.divisors) + 1):
            for chosen in combinations(self.divisors, count):
                states = frozenset().union(*(divisor.states for divisor in chosen))
                above = sum((powers[state] for state in states), zero)
                below = sum(divisor.degree for divisor in self.divisors if divisor.states <= states)
                yield self.system.region.sign(above - below)


class _Denominator(NamedTuple):
    """The terms of lowest order of a denominator, as a product."""

    constant: Ratio  # the part that does not vanish on the face
    vanishing: Ratio  # the positive part that does
    divisors: tuple[VanishingDivisor, ...]  # the factors of that part


def vanishing_powers(system: System, zeros: Zeros, among: Collection[int]) -> list[int]:
    """Returns the roots, powers and logarithms, among or inside these variables, whose argument is zero."""
    symbols = system.symbols
    atoms = []
    for variable in symbols.with_inner_variables(among):
        if variable in symbols.atoms:
            function, arguments = symbols.atoms[variable]
            if function in ("pow", "log") and _vanishes(system, arguments[0], zeros):
                atoms.append(variable)
    return atoms


def is_smooth(system: System, term: Ratio, zeros: Zeros) -> bool:
    """Returns whether the term can be differentiated on the face as it stands."""
    return not vanishing_powers(system, zeros, term.variables) and not _vanishes(system, Ratio(term.denominator), zeros)


def estimate_term(system: System, term: Ratio, zeros: Zeros) -> list[TermEstimate]:
    """Returns the term as a sum, with one estimate for each product of absent states and of their powers."""
    symbols = system.symbols
    # The small variables are the absent states and their fractional powers. Each has an exponent in those states.
    exponents = {atom: _exponents(system, atom, zeros) for atom in vanishing_powers(system, zeros, term.variables)}
    for state in zeros:
        exponents[state] = {state: symbols.constant(1)}
    denominator = _leading_denominator(system, term.denominator, zeros)
    order_below = sum(divisor.degree for divisor in denominator.divisors)

    estimates = []
    for monomial, cofactor in _by_monomial(term.numerator, list(exponents)).items():
        # A factor such as 1 - exp(-y) is small too, but of an order that is not counted here.
        if vanishing_powers(system, zeros, variables(cofactor)) or _vanishes(system, Ratio(cofactor), zeros):
            raise ZeroDivisionError
        powers = dict.fromkeys(zeros, symbols.constant(0))
        small_factor = symbols.constant(1)
        for variable, times in zip(exponents, monomial):
            if times:
                small_factor *= symbols.variable(variable) ** times
                for state, exponent in exponents[variable].items():
                    powers[state] += exponent * times
        order = sum(powers.values(), symbols.constant(-order_below))
        coefficient = symbols.set_to_zero(Ratio(cofactor), zeros) / denominator.constant
        leading = coefficient * small_factor / denominator.vanishing
        estimates.append(TermEstimate(leading, coefficient, powers, denominator.divisors, order, system))
    return estimates


def _vanishes(system: System, ratio: Ratio, zeros: Zeros) -> bool:
    try:
        return not system.symbols.set_to_zero(ratio, zeros)
    except ZeroDivisionError:
        return True


def _by_monomial(poly: Poly, chosen: list[int]) -> dict[tuple[int, ...], Poly]:
    """Returns the coefficient of each monomial in the chosen variables."""
    ring = poly.context()
    coefficients: dict[tuple[int, ...], Poly] = {}
    for powers, number in poly.terms():
        monomial = tuple(int(powers[variable]) for variable in chosen)
        other_powers = tuple(0 if i in chosen else power for i, power in enumerate(powers))
        term = ring.term(number, other_powers)
        if monomial in coefficients:
            term = coefficients[monomial] + term
        coefficients[monomial] = term
    return coefficients


def _exponents(system: System, atom: int, zeros: Zeros) -> dict[int, Ratio]:
    """Returns the power of each absent state in an atom (c x y ...)^r, where r must be free of the states."""
    function, arguments = system.symbols.atoms[atom]
    base = arguments[0]
    absent = list(zeros)
    monomials = _by_monomial(base.numerator, absent)
    if function != "pow" or len(monomials) != 1 or not is_smooth(system, base, zeros):
        raise ZeroDivisionError
    (monomial,) = monomials
    exponent = arguments[1]
    if not any(monomial) or system.symbols.with_inner_variables(exponent.variables) & set(system.state_variables):
        raise ZeroDivisionError
    return {state: exponent * times for state, times in zip(absent, monomial) if times}


def _leading_denominator(system: System, denominator: Poly, zeros: Zeros) -> _Denominator:
    symbols = system.symbols
    content, factors = factorisation(denominator)
    constant = symbols.constant(content)
    vanishing = symbols.constant(1)
    divisors = []
    for factor, times in factors:
        if _vanishes(system, Ratio(factor), zeros):
            lowest_terms, divisor = _lowest_terms(system, factor, list(zeros))
            vanishing *= Ratio(lowest_terms) ** times
            divisors.append(VanishingDivisor(divisor.states, divisor.degree * times))
        else:
            constant *= symbols.set_to_zero(Ratio(factor), zeros) ** times
    return _Denominator(constant, vanishing, tuple(divisors))


def _has_only_positive_terms(system: System, factor: Poly) -> bool:
    return system.symbols.evident_sign(Ratio(factor)) == 1 and not system.symbols.has_atoms(factor)


def _lowest_terms(system: System, factor: Poly, absent: list[int]) -> tuple[Poly, VanishingDivisor]:
    """Returns the factor's terms of lowest degree in the absent states, and their size.

    They must be positive, include a pure power of each of their states, and bound all the higher terms. So x + y + x y
    gives x + y, while x + y^2 has no estimate, since x does not bound y^2.
    """
    symbols = system.symbols
    monomials = _by_monomial(factor, absent)
    degree = min(map(sum, monomials))
    lowest = [powers for powers in monomials if sum(powers) == degree]
    highest_powers = list(map(max, zip(*lowest)))
    positions = [i for i, power in enumerate(highest_powers) if power]

    has_pure_powers = all(highest_powers[i] == degree for i in positions)
    bounds_the_rest = all(sum(powers[i] for i in positions) >= degree for powers in monomials)
    if not (_has_only_positive_terms(system, factor) and has_pure_powers and bounds_the_rest):
        raise ZeroDivisionError

    total = factor * 0
    for powers in lowest:
        total += monomials[powers] * prod(symbols.ring.gen(state) ** power for state, power in zip(absent, powers))
    return total, VanishingDivisor(frozenset(absent[i] for i in positions), degree)
