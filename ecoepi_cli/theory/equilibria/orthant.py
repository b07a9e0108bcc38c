"""The faces of the non-negative orthant on which an equilibrium may lie, each with its equations."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from ecoepi_cli.algebra.elimination import EliminationBranch, PolynomialEquation
from ecoepi_cli.algebra.polynomials import Poly, coefficient_sign, distinct, variables, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.calculus import additive_terms
from ecoepi_cli.theory.system import System


@dataclass(frozen=True, eq=False)
class Face:
    """`rates` has one entry for each state. On a singular face its 0/0 terms are taken as zero."""

    system: System
    support: tuple[str, ...]
    zeros: dict[int, int]
    rates: list[Ratio]
    is_singular: bool = False
    has_limit: bool = True  # every 0/0 term is proved to tend to zero

    @cached_property
    def unknowns(self) -> tuple[int, ...]:
        return tuple(self.system.symbols.index[state] for state in self.support)

    def restrict(self, ratio: Ratio) -> Ratio:
        """The ratio with the absent states zero. Raises ZeroDivisionError where that leaves it undefined."""
        return self.system.symbols.restrict(ratio, self.zeros)

    @cached_property
    def poles(self) -> list[Poly]:
        """The denominators that do not vanish on the whole face."""
        found = []
        for factor in self.system.pole_factors:
            try:
                found.append(self.restrict(Ratio(factor)).numerator)
            except ZeroDivisionError:
                continue
        return distinct(poly for poly in found if not poly.is_constant())

    def problem(self, *extra: Poly, also: tuple[int, ...] = ()) -> EliminationBranch:
        """The polynomial system, with `extra` equations in `also` more unknowns."""
        symbols, equations = self.system.symbols, []
        for origin, rate in enumerate(self.rates):
            if rate:
                common = rate.numerator.term_content()
                is_nonzero = symbols.signed.isdisjoint(variables(common))
                equations.append(PolynomialEquation(rate.numerator / common if is_nonzero else rate.numerator, origin))
        nonzero = (*map(symbols.ring.gen, self.unknowns), *self.poles)
        return EliminationBranch((*self.unknowns, *also), (*equations, *map(PolynomialEquation, extra)), nonzero)

    def problems(self) -> Iterator[tuple[bool, EliminationBranch]]:
        """The face's system, and then, marked, those for the points inside it at which a rate is 0/0."""
        problem, region = self.problem(), self.system.region
        yield False, problem
        poles = [
            pole for pole in self.poles if not region.evident_sign(pole) and set(variables(pole)) & set(self.unknowns)
        ]
        for i, pole in enumerate(poles):
            nonzero = (*problem.nonzero[: len(self.unknowns)], *poles[:i])
            yield True, EliminationBranch(self.unknowns, (*problem.equations, PolynomialEquation(pole)), nonzero)


def faces(system: System) -> list[Face]:
    """By the number of states that survive, then in the order of the states."""
    numerators = [ratio.numerator for ratio in system.equation_ratios if not system.symbols.has_atoms(ratio.numerator)]
    supports = sorted(_supports(system, numerators, 0, ()), key=lambda support: (len(support), support))
    return [face for support in supports if (face := face_of(system, tuple(system.states[i] for i in support)))]


def regular_faces_of_any_sign(system: System) -> Iterator[Face]:
    """Also those that `faces` leaves out because they hold no non-negative equilibrium."""
    supports = (support for size in range(len(system.states) + 1) for support in combinations(system.states, size))
    return (face for support in supports if (face := face_of(system, support)) and not face.is_singular)


def _supports(system: System, numerators: list[Poly], depth: int, chosen: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """Decides state after state, and gives up once some rate cannot vanish whatever the others are."""
    undecided = dict.fromkeys(system.indices[depth:], 0)
    for poly in numerators:
        if coefficient_sign(poly) and with_values(poly, undecided) and system.region.evident_sign(poly):
            return
    if not undecided:
        yield chosen
        return
    restricted = [rest for poly in numerators if (rest := poly.subs({system.indices[depth]: 0}))]
    yield from _supports(system, restricted, depth + 1, chosen)
    yield from _supports(system, numerators, depth + 1, (*chosen, depth))


def face_of(system: System, support: tuple[str, ...]) -> Face | None:
    """None where some rate is infinite."""
    symbols = system.symbols
    zeros = {index: 0 for state, index in zip(system.states, system.indices) if state not in support}
    try:
        if all(symbols.restrict(ratio, zeros) for ratio in system.denominators):
            return Face(system, support, zeros, [symbols.restrict(ratio, zeros) for ratio in system.equation_ratios])
    except ZeroDivisionError:
        pass
    rates, has_limit = [], True
    for equation in system.equations.values():
        rate = symbols.constant(0)
        for term in map(symbols.ratio, additive_terms(equation, system.states)):
            try:
                rate += symbols.restrict(term, zeros)
            except ZeroDivisionError:
                if not _top_vanishes(system, term, zeros):
                    return None
                has_limit = has_limit and _tends_to_zero(system, term, zeros)
        rates.append(rate)
    return Face(system, support, zeros, rates, True, has_limit)


def _top_vanishes(system: System, term: Ratio, zeros: dict[int, int]) -> bool:
    try:
        return not with_values(term.numerator, zeros) or not system.symbols.restrict(Ratio(term.numerator), zeros)
    except ZeroDivisionError:  # a logarithm with no factor to tame it
        return False


def _tends_to_zero(system: System, term: Ratio, zeros: dict[int, int]) -> bool:
    """A sum of positive terms exceeds each, so it is enough that each monomial above is a multiple of one below."""
    if system.symbols.has_atoms(term.numerator * term.denominator) or not coefficient_sign(term.denominator):
        return False
    above, below = (
        [[powers[v] for v in zeros] for powers in part.monoms()] for part in (term.numerator, term.denominator)
    )
    return all(any(a != b and all(i >= j for i, j in zip(a, b)) for b in below) for a in above)
