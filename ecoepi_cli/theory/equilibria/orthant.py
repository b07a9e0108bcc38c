"""The faces of the non-negative orthant on which an equilibrium may lie, each with its equations.

A non-negative equilibrium has just one support, so each support can be solved by itself, with its states positive.
For x' = x*(1 - x - y) and y' = y*(x - d), the support (x,) has the one equation 1 - x = 0. The support (y,) is left
out, since there y' = -d*y cannot vanish.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from ecoepi_cli.algebra.elimination import EliminationBranch, PolynomialEquation
from ecoepi_cli.algebra.polynomials import Poly, coefficient_sign, distinct, variables, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.calculus import additive_terms
from ecoepi_cli.model.kinds import ModelKind, accepts
from ecoepi_cli.theory.system import System


@dataclass(frozen=True, eq=False)
class Face:
    """The points at which the states of `support` are positive, and the others are zero."""

    system: System
    support: tuple[str, ...]
    zeros: dict[int, int]  # 0 for the variable of each absent state
    rates: list[Ratio]  # for every state, what must vanish at an equilibrium on this face
    is_singular: bool = False  # a denominator vanishes on the whole face; the 0/0 terms are then taken as zero
    has_limit: bool = True  # every 0/0 term is proved to tend to zero

    @cached_property
    def unknowns(self) -> tuple[int, ...]:
        """The variables of the states that are present."""
        return tuple(self.system.symbols.index[state] for state in self.support)

    def restrict(self, ratio: Ratio) -> Ratio:
        """Sets the absent states to zero. Raises ZeroDivisionError if the ratio is then undefined."""
        return self.system.symbols.set_to_zero(ratio, self.zeros)

    @cached_property
    def poles(self) -> list[Poly]:
        """The factors of the denominators on this face, without those that are constant or vanish on all of it."""
        found = []
        for factor in self.system.pole_factors:
            try:
                found.append(self.restrict(Ratio(factor)).numerator)
            except ZeroDivisionError:
                continue
        return distinct(poly for poly in found if not poly.is_constant())

    def polynomial_system(self, *extra: Poly, more_unknowns: tuple[int, ...] = ()) -> EliminationBranch:
        """Returns the polynomial system for the equilibria on this face, away from the poles.

        Args:
            extra: more equations.
            more_unknowns: more unknowns.
        """
        symbols = self.system.symbols
        equations = []
        for position, rate in enumerate(self.rates):
            if not rate:
                continue
            poly = rate.numerator
            common_monomial = poly.term_content()
            if symbols.signed.isdisjoint(variables(common_monomial)):  # so it is positive
                poly = poly / common_monomial
            equations.append(PolynomialEquation(poly, position))
        equations.extend(map(PolynomialEquation, extra))
        nonzero = (*map(symbols.ring.gen, self.unknowns), *self.poles)
        return EliminationBranch((*self.unknowns, *more_unknowns), tuple(equations), nonzero)

    def regular_and_pole_systems(self) -> Iterator[tuple[bool, EliminationBranch]]:
        """Yields that system with False, and then with True one for each pole, where a rate is 0/0 inside the face.

        No two of them share a solution.
        """
        regular = self.polynomial_system()
        region = self.system.region
        yield False, regular

        states = [self.system.symbols.ring.gen(unknown) for unknown in self.unknowns]
        earlier_poles: list[Poly] = []
        for pole in self.poles:
            if region.evident_sign(pole) or set(variables(pole)).isdisjoint(self.unknowns):
                continue
            equations = (*regular.equations, PolynomialEquation(pole))
            yield True, EliminationBranch(self.unknowns, equations, (*states, *earlier_poles))
            earlier_poles.append(pole)


@accepts(ModelKind.ORDINARY)
def faces(system: System) -> list[Face]:
    """Returns the faces that may hold an equilibrium, by the number of states present and then in their order.

    >>> from ecoepi_cli.reading.python_objects import model_from_objects
    >>> model = model_from_objects({"x": "x*(1 - x - y)", "y": "y*(x - d)"}, "predation", {})
    >>> [face.support for face in faces(System(model))]
    [(), ('x',), ('x', 'y')]
    """
    numerators = [ratio.numerator for ratio in system.equation_ratios if not system.symbols.has_atoms(ratio.numerator)]
    supports = _possible_supports(system, numerators, decided_count=0, present=())
    found = []
    for positions in sorted(supports, key=lambda positions: (len(positions), positions)):
        face = face_of(system, tuple(system.states[position] for position in positions))
        if face:
            found.append(face)
    return found


def regular_faces_of_any_sign(system: System) -> Iterator[Face]:
    """Yields every face that is not singular, even one that cannot hold a non-negative equilibrium."""
    for count in range(len(system.states) + 1):
        for support in combinations(system.states, count):
            face = face_of(system, support)
            if face and not face.is_singular:
                yield face


def face_of(system: System, support: tuple[str, ...]) -> Face | None:
    """Returns the face on which just these states are present, or None if some rate is infinite there."""
    symbols = system.symbols
    zeros = {variable: 0 for state, variable in zip(system.states, system.state_variables) if state not in support}
    try:
        if all(symbols.set_to_zero(denominator, zeros) for denominator in system.denominators):
            rates = [symbols.set_to_zero(ratio, zeros) for ratio in system.equation_ratios]
            return Face(system, support, zeros, rates)
    except ZeroDivisionError:
        pass
    return _singular_face(system, support, zeros)


def _possible_supports(
    system: System, numerators: list[Poly], decided_count: int, present: tuple[int, ...]
) -> Iterator[tuple[int, ...]]:
    """Decides for each state in turn whether it is present, and gives up once some rate cannot vanish.

    `numerators` are those of the rates, with the states that were decided to be absent set to zero.
    """
    undecided_as_zero = dict.fromkeys(system.state_variables[decided_count:], 0)
    for poly in numerators:
        # All its terms have one sign, and one of them holds no state that may yet be zero.
        if coefficient_sign(poly) and with_values(poly, undecided_as_zero) and system.region.evident_sign(poly):
            return
    if not undecided_as_zero:
        yield present
        return
    variable = system.state_variables[decided_count]
    if_absent = [poly.subs({variable: 0}) for poly in numerators]
    yield from _possible_supports(system, [poly for poly in if_absent if poly], decided_count + 1, present)
    yield from _possible_supports(system, numerators, decided_count + 1, (*present, decided_count))


def _singular_face(system: System, support: tuple[str, ...], zeros: dict[int, int]) -> Face | None:
    """Restricts the rates term by term, with each 0/0 term taken as zero. Returns None if a term is infinite."""
    symbols = system.symbols
    rates = []
    has_limit = True
    for equation in system.equations.values():
        rate = symbols.constant(0)
        for formula in additive_terms(equation, system.states):
            term = symbols.ratio(formula)
            try:
                rate += symbols.set_to_zero(term, zeros)
            except ZeroDivisionError:
                if not _numerator_vanishes(system, term, zeros):
                    return None
                has_limit = has_limit and _tends_to_zero(system, term, zeros)
        rates.append(rate)
    return Face(system, support, zeros, rates, is_singular=True, has_limit=has_limit)


def _numerator_vanishes(system: System, term: Ratio, zeros: dict[int, int]) -> bool:
    try:
        return not with_values(term.numerator, zeros) or not system.symbols.set_to_zero(Ratio(term.numerator), zeros)
    except ZeroDivisionError:  # as for log(x) with no factor x
        return False


def _tends_to_zero(system: System, term: Ratio, zeros: dict[int, int]) -> bool:
    """Says whether a 0/0 term is proved to tend to zero with the absent states.

    A sum of positive terms exceeds each of them, so x*y/(x + y) <= x*y/x = y. It is therefore enough that, in the
    absent states, each monomial of the numerator is a proper multiple of one of the denominator.
    """
    if system.symbols.has_atoms(term.numerator * term.denominator) or not coefficient_sign(term.denominator):
        return False
    monomials_below = _exponents_of(term.denominator, list(zeros))
    for above in _exponents_of(term.numerator, list(zeros)):
        if not any(_is_proper_multiple(above, below) for below in monomials_below):
            return False
    return True


def _exponents_of(poly: Poly, chosen: Sequence[int]) -> list[list[int]]:
    """Returns the exponents of the chosen variables in each monomial."""
    found = []
    for exponents in poly.monoms():
        found.append([exponents[variable] for variable in chosen])
    return found


def _is_proper_multiple(first: Sequence[int], second: Sequence[int]) -> bool:
    return first != second and all(i >= j for i, j in zip(first, second))
