"""The leading terms of the rates near a point of a face.

With y for the absent states and u for the others' distance from the point, y' = H(y) + o(|y|) and
u' = B u + o(|u|) + O(|y|^e), where H is continuous and homogeneous of degree 1, and e > 0.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.calculus import additive_terms
from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.theory.equilibria import Face
from ecoepi_cli.theory.singular_points.orders import Piece, is_smooth, pieces, vanishing_powers
from ecoepi_cli.theory.system import System

Growth = dict[int, list[Ratio]]  # H: the terms of each absent state's rate


def is_rough(face: Face) -> bool:
    """Whether a root or fractional power has the argument zero on the face, and so no derivative."""
    held = {variable for ratio in face.system.ratios.values() for variable in ratio.variables}
    return not face.system.is_rational and bool(vanishing_powers(face.system, face.zeros, held))


def linear_part(face: Face) -> list[list[Ratio]]:
    """The derivative of the rates on a face, where partial derivatives may be unbounded nearby, as those of y sqrt(x).

    Linearisation needs only that the rest is o(distance) (Coddington and Levinson, Theory of Ordinary Differential
    Equations, 1955, chapter 13). Raises ZeroDivisionError where that is not proved.
    """
    system, rows = face.system, []
    for state in system.directions:
        smooth = []
        for expr, term in _terms(system)[state]:
            if is_smooth(system, term, face.zeros):
                smooth.append((expr, term))
            elif not all(piece.compared(1) > 0 and piece.is_continuous() for piece in pieces(system, term, face.zeros)):
                raise ZeroDivisionError
        rows.append([_slope(face, smooth, column) for column in system.directions])
    return rows


@lru_cache(maxsize=2)
def _terms(system: System) -> dict[str, list[tuple[Expr, Ratio]]]:
    terms = {state: additive_terms(rate, system.states) for state, rate in system.rates.items()}
    return {state: [(expr, system.symbols.ratio(expr)) for expr in parts] for state, parts in terms.items()}


def _slope(face: Face, terms: list[tuple[Expr, Ratio]], state: str) -> Ratio:
    slopes = (face.restrict(face.system.slope(expr, state, term)) for expr, term in terms)
    return sum(slopes, face.system.symbols.constant(0))


@dataclass(frozen=True)
class Expansion:
    """Each part raises ZeroDivisionError where the rates have no such form."""

    face: Face
    _rates: dict[int, list[Piece]] = field(default_factory=dict, init=False)

    @cached_property
    def within(self) -> list[list[Ratio]]:
        """B, the Jacobian of the motion inside the face."""
        face, system = self.face, self.face.system
        kept = [state for state in system.directions if state in face.support]
        if any(state not in system.directions for state in system.states if state not in face.support):
            raise ZeroDivisionError  # a conserved total ties an absent state to the others
        rows = []
        for state in kept:
            smooth = [pair for pair in _terms(system)[state] if is_smooth(system, pair[1], face.zeros)]
            for pair in (pair for pair in _terms(system)[state] if pair not in smooth):
                parts = pieces(system, pair[1], face.zeros)
                if not all(piece.is_continuous() for piece in parts):
                    raise ZeroDivisionError
                if not all(piece.compared(0) > 0 for piece in parts):
                    smooth.append(pair)  # as x/(1 + sqrt(y)) is, along the face
            rows.append([_slope(face, smooth, column) for column in kept])
        return rows

    def rate(self, state: int) -> list[Piece]:
        """An absent state's rate, as pieces of positive order."""
        if state not in self._rates:
            self._rates[state] = self._pieces(state)
        return self._rates[state]

    def _pieces(self, state: int) -> list[Piece]:
        system, zeros, found = self.face.system, self.face.zeros, []
        for expr, term in _terms(system)[system.symbols.names[state]]:
            if is_smooth(system, term, zeros) and system.symbols.has_atoms(term.numerator):
                term = self._without_small_factors(expr, term)
            found += pieces(system, term, zeros) if term else []
        if not all(piece.compared(0) > 0 for piece in found):
            raise ZeroDivisionError  # the face is not invariant
        return found

    def _without_small_factors(self, expr: Expr, term: Ratio) -> Ratio:
        """A smooth term that holds a factor like 1 - exp(-y) is replaced by its linear part."""
        system, face = self.face.system, self.face
        try:
            pieces(system, term, face.zeros)
        except ZeroDivisionError:
            names = system.symbols.names
            slopes = (
                face.restrict(system.partial(expr, names[v], term)) * system.symbols.variable(v) for v in face.zeros
            )
            # What is left out is of second order, which the square of the absent states stands for.
            size = sum((system.symbols.variable(v) for v in face.zeros), system.symbols.constant(0))
            return sum(slopes, face.restrict(term)) - size**2
        return term

    def growth(self, without: frozenset[int] = frozenset()) -> Growth:
        """H, on the face where the states `without` are zero as well."""
        found: Growth = {}
        for state in (state for state in self.face.zeros if state not in without):
            parts = [piece for piece in self.rate(state) if not any(piece.powers[other] for other in without)]
            if not all(piece.compared(1) >= 0 and piece.is_continuous() for piece in parts):
                raise ZeroDivisionError
            found[state] = [piece.leading for piece in parts if piece.compared(1) == 0]
            if any(vanishing_powers(self.face.system, self.face.zeros, term.variables) for term in found[state]):
                raise ZeroDivisionError
            if any(form.states & without for piece in parts for form in piece.forms):
                raise ZeroDivisionError
        return found
