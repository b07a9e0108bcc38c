"""Solves equations in turn, each for a variable that occurs in it linearly.

From a v + b = 0 comes v = -b/a, which is put into the remaining equations before the next one is solved. The solutions
at which a = 0 are lost, so a caller that needs every solution must choose only coefficients that cannot vanish, or use
`elimination.Eliminator`, which follows both cases.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, Substitution, coefficients


class NoPivot(ArithmeticError):
    """Equations remain, but none of them can be solved for a variable that the caller accepts."""


class Pivot(NamedTuple):
    """An equation, by its position among those that remain, and a variable in which it has degree 1."""

    position: int
    variable: int


def solve_linear(equation: Poly, variable: int) -> Substitution:
    """Returns v = -b/a for the equation a v + b = 0."""
    constant_term, lead = coefficients(equation, variable)
    return Substitution(variable, -constant_term, lead)


def solve_in_turn(
    equations: Iterable[Poly],
    choose_pivot: Callable[[Sequence[Poly]], Pivot | None],
    substitute: Callable[[Poly, Substitution], Poly],
    sort_key: Callable[[Poly], int] | None = None,
) -> Iterator[Substitution]:
    """Yields a formula for one variable after another, until every equation holds.

    A formula may hold variables that are solved for later, so the values are worked out from the last to the first.

    Args:
        equations: polynomials that are to vanish. Any that is zero, or becomes zero, is dropped.
        choose_pivot: picks the next equation and variable, or returns None if there is no acceptable one.
        substitute: puts a formula into another equation. It may also simplify the result, or raise TooLarge.
        sort_key: if given, the remaining equations are sorted by it before each choice.

    Raises:
        NoPivot: if `choose_pivot` returns None.

    From x = 2 y and x + y = 3 come x = 2 y and y = 3/3:

    >>> from ecoepi_cli.algebra.polynomials import polynomial_ring, substitute_fraction, variables
    >>> x, y = polynomial_ring(2).gens()
    >>> def first_variable(equations):
    ...     return Pivot(0, variables(equations[0])[0])
    >>> def substitute(poly, step):
    ...     return substitute_fraction(poly, *step)
    >>> for step in solve_in_turn([x - 2 * y, x + y - 3], first_variable, substitute):
    ...     print(step)
    Substitution(variable=0, numerator=2*v1, denominator=1)
    Substitution(variable=1, numerator=3, denominator=3)
    """
    remaining = _without_zeros(equations)
    while remaining:
        if sort_key is not None:
            remaining.sort(key=sort_key)
        pivot = choose_pivot(remaining)
        if pivot is None:
            raise NoPivot
        step = solve_linear(remaining.pop(pivot.position), pivot.variable)
        yield step
        remaining = _without_zeros(substitute(equation, step) for equation in remaining)


def _without_zeros(equations: Iterable[Poly]) -> list[Poly]:
    return [equation for equation in equations if not equation.is_zero()]
