"""How fast one term of a rate vanishes as the absent states of a face tend to zero together.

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

Zeros = Mapping[int, int]


class Form(NamedTuple):
    """A factor of a denominator that lies between two multiples of (the sum of its `states`)^`degree`."""

    states: frozenset[int]
    degree: int


@dataclass(frozen=True)
class Piece:
    """One monomial above a denominator. It is `leading` times a factor that tends to 1."""

    leading: Ratio
    coefficient: Ratio  # free of the absent states, with the sign of `leading`
    powers: dict[int, Ratio]  # of each absent state, above the line
    forms: tuple[Form, ...]
    order: Ratio  # scaling the absent states by t scales `leading` by t^order
    system: System

    def compared(self, order: int) -> int:
        """1 if it vanishes faster than t^order, 0 if as fast, -1 if more slowly."""
        sign = self.system.region.sign(self.order - order)
        if sign is None:
            raise ZeroDivisionError
        return sign

    def is_continuous(self) -> bool:
        """Whether it tends to zero wherever a denominator does."""
        return all(sign == 1 for sign in self._margins(self.powers))

    def is_multiple_of(self, state: int, power: Ratio | int = 1) -> bool:
        """Whether it stays bounded when divided by that power of the state."""
        rest = {**self.powers, state: self.powers[state] - power}
        return all(sign in (0, 1) for sign in (self.system.region.sign(rest[state]), *self._margins(rest)))

    def _margins(self, powers: Mapping[int, Ratio]) -> Iterator[int | None]:
        """For each set of denominators that can vanish together, the sign of the order above less that below."""
        for count in range(1, len(self.forms) + 1):
            for chosen in combinations(self.forms, count):
                states = frozenset().union(*(form.states for form in chosen))
                below = sum(form.degree for form in self.forms if form.states <= states)
                yield self.system.region.sign(sum((powers[state] for state in states), self.order * 0) - below)


def vanishing_powers(system: System, zeros: Zeros, held: Collection[int]) -> list[int]:
    """The roots, powers and logarithms, among or inside these variables, whose argument is zero on the face."""
    symbols = system.symbols
    atoms = ((slot, symbols.atoms[slot]) for slot in symbols.reach(held) if slot in symbols.atoms)
    return [slot for slot, (name, parts) in atoms if name in ("pow", "log") and _vanishes(system, parts[0], zeros)]


def is_smooth(system: System, term: Ratio, zeros: Zeros) -> bool:
    """Whether the term can be differentiated on the face as it stands."""
    return not vanishing_powers(system, zeros, term.variables) and not _vanishes(system, Ratio(term.denominator), zeros)


def _vanishes(system: System, ratio: Ratio, zeros: Zeros) -> bool:
    try:
        return not system.symbols.restrict(ratio, zeros)
    except ZeroDivisionError:
        return True


def pieces(system: System, term: Ratio, zeros: Zeros) -> list[Piece]:
    """The term as a sum of pieces, one for each product of absent states and of their powers."""
    symbols = system.symbols
    rough = vanishing_powers(system, zeros, term.variables)
    exponents = {slot: _exponents(system, slot, zeros) for slot in rough}
    exponents |= {state: {state: symbols.constant(1)} for state in zeros}
    constant, below, forms = _leading_denominator(system, term.denominator, zeros)
    found = []
    for monomial, coefficient in _by_monomial(term.numerator, list(exponents)).items():
        powers = dict.fromkeys(zeros, symbols.constant(0))
        for variable, times in zip(exponents, monomial):
            for state, exponent in exponents[variable].items() if times else ():
                powers[state] += exponent * times
        small = prod((symbols.variable(v) ** times for v, times in zip(exponents, monomial)), start=symbols.constant(1))
        # A factor such as 1 - exp(-y) is small too, but of an order that is not counted here.
        if vanishing_powers(system, zeros, variables(coefficient)) or _vanishes(system, Ratio(coefficient), zeros):
            raise ZeroDivisionError
        order = sum(powers.values(), symbols.constant(-sum(form.degree for form in forms)))
        outer = symbols.restrict(Ratio(coefficient), zeros) / constant
        found.append(Piece(outer * small / below, outer, powers, forms, order, system))
    return found


def _by_monomial(poly: Poly, chosen: list[int]) -> dict[tuple[int, ...], Poly]:
    """The coefficient of each monomial in the chosen variables."""
    ring, found = poly.context(), dict[tuple[int, ...], Poly]()
    for powers, number in poly.terms():
        key = tuple(int(powers[variable]) for variable in chosen)
        rest = ring.term(number, tuple(0 if i in chosen else power for i, power in enumerate(powers)))
        found[key] = found[key] + rest if key in found else rest
    return found


def _exponents(system: System, slot: int, zeros: Zeros) -> dict[int, Ratio]:
    """The power of each absent state in (c x y ...)^r."""
    function, arguments = system.symbols.atoms[slot]
    base, absent = arguments[0], list(zeros)
    monomials = _by_monomial(base.numerator, absent)
    is_plain = function == "pow" and len(monomials) == 1 and is_smooth(system, base, zeros)
    if not is_plain or not any(*monomials) or system.symbols.reach(arguments[1].variables) & set(system.indices):
        raise ZeroDivisionError
    return {state: arguments[1] * times for state, times in zip(absent, *monomials) if times}


def _leading_denominator(system: System, bottom: Poly, zeros: Zeros) -> tuple[Ratio, Ratio, tuple[Form, ...]]:
    """Its terms of lowest order, as a part that does not vanish on the face and a positive part that does."""
    symbols, absent, (content, parts) = system.symbols, list(zeros), factorisation(bottom)
    constant, leading, forms = symbols.constant(content), symbols.constant(1), []
    for factor, times in parts:
        if not _vanishes(system, Ratio(factor), zeros):
            constant *= symbols.restrict(Ratio(factor), zeros) ** times
            continue
        monomials = _by_monomial(factor, absent)
        least = min(map(sum, monomials))
        lowest = {powers: coefficient for powers, coefficient in monomials.items() if sum(powers) == least}
        held = {i for powers in lowest for i, power in enumerate(powers) if power}
        # Positive terms, among them a pure power of each state, that bound all the higher terms.
        has_pure_powers = all(any(powers[i] == least for powers in lowest) for i in held)
        bounds_the_rest = all(sum(powers[i] for i in held) >= least for powers in monomials)
        is_positive = symbols.evident_sign(Ratio(factor)) == 1 and not symbols.has_atoms(factor)
        if not (is_positive and has_pure_powers and bounds_the_rest):
            raise ZeroDivisionError
        gens = [symbols.ring.gen(state) for state in absent]
        form = sum(part * prod(gen**power for gen, power in zip(gens, powers)) for powers, part in lowest.items())
        leading *= Ratio(form + factor * 0) ** times
        forms.append(Form(frozenset(absent[i] for i in held), least * times))
    return constant, leading, tuple(forms)
