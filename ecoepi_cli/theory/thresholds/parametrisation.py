"""Parametrises the equilibria of a row, so that sample points of them need no root finding.

Each equilibrium equation is solved for a name in which it is linear, be it a state or a parameter. Any values of the
other names then give an equilibrium. For x' = r x (1 - x/K) - h, any r, K and x do, with h = r x (K - x)/K.
"""

from collections.abc import Sequence
from functools import partial

from ecoepi_cli.algebra.known_factors import Preserve, drop_known_factors
from ecoepi_cli.algebra.linear_solving import NoPivot, Pivot, solve_in_turn
from ecoepi_cli.algebra.polynomials import (
    Poly,
    Substitution,
    TooLarge,
    coefficients,
    degree,
    signum,
    substitute_fraction,
)
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Expr, div
from ecoepi_cli.theory.system import Symbols, System
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.branches import SymbolicBranch


def parametrise(branch: SymbolicBranch) -> dict[str, Expr] | None:
    """Returns formulas for some names that make the states an equilibrium of the row, or None if none are found.

    They come from the face's own equations if this is its only row, and else from the row's.
    """
    system = branch.study.system
    row = branch.row
    if branch.is_alone_on_face:
        formulas = _solve_equations(system, branch.component.face.polynomial_system().polys)
        if formulas is not None:
            return formulas
    if not row.constraints:
        return {
            state: branch.abbreviated.expand_abbreviations(row.coordinates[state], row.definitions)
            for state in row.support
        }
    return _solve_equations(system, branch.component.branch.relations())


def _solve_equations(system: System, equations: list[Poly]) -> dict[str, Expr] | None:
    symbols = system.symbols
    in_functions: set[int] = set()
    for equation in equations:
        in_functions |= symbols.with_inner_variables(Ratio(equation).variables & symbols.atoms.keys())
    equations = [_without_evident_factors(symbols, equation) for equation in equations]

    def substitute(equation: Poly, step: Substitution) -> Poly:
        result = substitute_fraction(equation, *step, budgets.PARAMETRISATION_TERMS)
        return _without_evident_factors(symbols, result)

    formulas = {}
    write = system.writer.expanded
    try:
        for step in solve_in_turn(equations, partial(_best_pivot, symbols, in_functions), substitute):
            formulas[symbols.names[step.variable]] = div(write(step.numerator), write(step.denominator))
    except (NoPivot, TooLarge):
        return None
    return formulas


def _best_pivot(symbols: Symbols, in_functions: set[int], equations: Sequence[Poly]) -> Pivot | None:
    """Prefers a name that comes out positive, then one that few equations hold, then a short equation."""
    options = []
    for position, equation in enumerate(equations):
        for variable in Ratio(equation).variables - in_functions:
            if degree(equation, variable) != 1:
                continue
            rest, lead = coefficients(equation, variable)
            if rest:
                may_be_negative = symbols.evident_sign(Ratio(rest * lead)) != -1
                equations_with_it = [other for other in equations if degree(other, variable) > 0]
                cost = (may_be_negative, len(equations_with_it), len(equation), variable)
                options.append((cost, Pivot(position, variable)))
    if not options:
        return None
    _, pivot = min(options)
    return pivot


def _without_evident_factors(symbols: Symbols, poly: Poly) -> Poly:
    """Drops the factors that are plainly not zero, and makes the leading coefficient positive."""
    if not poly:
        return poly
    rest = drop_known_factors(poly, lambda factor: symbols.evident_sign(Ratio(factor)), Preserve.ZEROS)
    return rest * signum(rest.leading_coefficient())
