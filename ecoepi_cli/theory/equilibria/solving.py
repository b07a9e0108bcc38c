"""Solves the equations of one face in symbols, in the order of elimination that gives the shortest answer.

Three methods are tried, the cheapest first:

1. Solve for states that occur linearly. This is enough if at most one equation is left.
2. Also use pseudo-division, to make the system triangular (Wang, *Elimination Methods*, 2001).
3. If the polynomials grow too long, take only short linear steps, and leave the other equations unsolved.
"""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ecoepi_cli.algebra.elimination import EliminationBranch, Eliminator, PolynomialEquation
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, degree, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.atom_inversion import remove_atoms, with_atoms_evaluated
from ecoepi_cli.theory.equilibria.orthant import Face
from ecoepi_cli.theory.system import COMPLEX, RingValues, System


class _Complexity(NamedTuple):
    """How hard an answer is to read. Answers are compared by these fields, in this order."""

    most_equations_left: int
    branch_count: int
    total_degree: int
    weighted_length: int


def solve(face: Face, problem: EliminationBranch) -> list[EliminationBranch]:
    """Returns disjoint branches that hold every solution of one of the face's polynomial systems."""
    system = face.system
    problem = _with_flows_cancelled(face, problem)
    if system.is_rational:
        return _solve_polynomials(system, problem)
    branches = []
    for branch, is_polynomial in remove_atoms(system, problem):
        if is_polynomial:
            branches.extend(_solve_polynomials(system, branch))
        else:
            branches.append(branch)
    return [with_atoms_evaluated(system, branch) for branch in branches]


def _with_flows_cancelled(face: Face, problem: EliminationBranch) -> EliminationBranch:
    """Adds one rate to another where that cancels a fraction, as S' + E' cancels the incidence beta*S*I/N."""
    equations = list(problem.equations)
    rates = list(face.rates)
    for position, equation in enumerate(problem.equations):
        if equation.origin is None:
            continue
        total = _linear_sum_with_another(face, rates, equation.origin)
        if total:
            equations[position] = PolynomialEquation(total.numerator)
            rates[equation.origin] = total
    return replace(problem, equations=tuple(equations))


def _linear_sum_with_another(face: Face, rates: list[Ratio], position: int) -> Ratio | None:
    """Returns the sum of this rate and another, if a denominator cancels in it and leaves it linear in the states."""
    rate = rates[position]
    if set(variables(rate.denominator)).isdisjoint(face.unknowns):
        return None
    for other_position, other in enumerate(rates):
        if other_position != position and other.denominator == rate.denominator:
            total = rate + other
            if _is_linear(face, total):
                return total
    return None


def _is_linear(face: Face, rate: Ratio) -> bool:
    for exponents in rate.numerator.monoms():
        if sum(exponents[unknown] for unknown in face.unknowns) > 1:
            return False
    has_constant_denominator = set(variables(rate.denominator)).isdisjoint(face.unknowns)
    return has_constant_denominator and not face.system.symbols.has_atoms(rate.numerator)


def _solve_polynomials(system: System, problem: EliminationBranch) -> list[EliminationBranch]:
    eliminator = _eliminator_for(system)
    is_large = min(len(problem.unknowns), len(system.parameters)) > budgets.LARGE_FACE

    linear_cap = budgets.LARGE_FACE_TERMS if is_large else budgets.LINEAR_TERMS
    linear = _solve_in_best_order(system, problem, replace(eliminator, divide=False, cap=linear_cap))
    if linear is not None and all(len(branch.equations) <= 1 for branch in linear):
        return linear

    # With as many equations left as unknowns, the linear steps are an answer too, and division must do better.
    is_square = linear is not None and all(branch.dimension == 0 for branch in linear)
    if is_large and (linear is None or is_square):
        return _take_short_steps(system, problem, only_positive=True)
    return _solve_with_division(system, problem, answer_to_beat=linear if is_square else None)


def _solve_with_division(
    system: System, problem: EliminationBranch, answer_to_beat: list[EliminationBranch] | None
) -> list[EliminationBranch]:
    cap = budgets.LINEAR_TERMS if answer_to_beat is None else budgets.DIVISION_TERMS
    triangular = _solve_in_best_order(system, problem, replace(_eliminator_for(system), cap=cap))
    best = _simplest(system, [answer_to_beat, triangular])
    if best is None:
        return _take_short_steps(system, problem, only_positive=False)
    return best


def _eliminator_for(system: System) -> Eliminator:
    require_generic = None if system.is_rational else partial(_require_generic, system)
    return Eliminator(system.region, require_generic=require_generic)


def _require_generic(system: System, poly: Poly) -> None:
    """Makes elimination give up on a polynomial that may be zero because atoms are related, as sqrt(a) is to a."""
    symbols = system.symbols
    if not symbols.has_atoms(poly):
        return
    # Any point will do. A polynomial that is zero there by chance only makes elimination give up.
    arbitrary_point = {
        variable: COMPLEX.number(Fraction(37 + 11 * variable, 29)) for variable in range(symbols.spare_variable)
    }
    if RingValues(symbols, arbitrary_point, COMPLEX).of(poly).contains(0):
        raise TooLarge


def _solve_in_best_order(
    system: System, problem: EliminationBranch, eliminator: Eliminator
) -> list[EliminationBranch] | None:
    """Tries several unknowns as the one that is left last, the infected first. Returns None if all grow too long."""
    infected_first = sorted(problem.unknowns, key=lambda unknown: not _is_infected(system, unknown))
    last_unknowns: list[int | None] = list(infected_first[: budgets.ORDERS_TRIED])
    answers: list[list[EliminationBranch] | None] = []
    for last_unknown in last_unknowns or [None]:
        try:
            branches = list(replace(eliminator, last_unknown=last_unknown).solve(problem))
        except TooLarge:
            continue
        answers.append(branches)
        if not any(branch.equations for branch in branches):
            break
    return _simplest(system, answers)


def _simplest(system: System, answers: list[list[EliminationBranch] | None]) -> list[EliminationBranch] | None:
    found = [branches for branches in answers if branches is not None]
    return min(found, key=partial(_complexity, system), default=None)


def _complexity(system: System, branches: list[EliminationBranch]) -> _Complexity:
    total_degree = 0
    length = 0
    weight = budgets.OTHER_UNKNOWN_WEIGHT
    for branch in branches:
        for poly in branch.polys:
            length += len(poly)
            total_degree += sum(degree(poly, unknown) for unknown in branch.unknowns)
        for _, value in branch.steps:
            length += len(value)
            if system.symbols.evident_sign(value) is None:
                length += budgets.DOUBTFUL_STEP_COST
        if any(_is_infected(system, unknown) for unknown in branch.unknowns):
            weight = budgets.INFECTED_UNKNOWN_WEIGHT
    most_equations_left = max((len(branch.equations) for branch in branches), default=0)
    return _Complexity(most_equations_left, len(branches), total_degree, length * weight)


def _is_infected(system: System, variable: int) -> bool:
    return system.symbols.names[variable] in system.model.infected


def _take_short_steps(system: System, branch: EliminationBranch, only_positive: bool) -> list[EliminationBranch]:
    """Takes the short linear steps that lose no solution, and leaves the other equations as they are.

    With `only_positive`, a step is taken only if its formula is very short and evidently positive.
    """
    for equation in sorted(branch.equations, key=lambda equation: len(equation.poly)):
        for unknown in branch.unknowns:
            value = branch.solve_for(equation, unknown, system.region)
            if not value or not _is_short_step(system, value, only_positive):
                continue
            try:
                next_branch = branch.with_step(unknown, value, equation, budgets.LINEAR_TERMS)
                return _take_short_steps(system, next_branch, only_positive)
            except TooLarge:
                continue
    equations = tuple(equation for equation in branch.equations if equation.poly)
    return [replace(branch, equations=equations, is_fully_eliminated=False)]


def _is_short_step(system: System, value: Ratio, only_positive: bool) -> bool:
    if len(value) > budgets.REDUCED_STEP_TERMS:
        return False
    if only_positive:
        return system.symbols.evident_sign(value) == 1 and len(value) <= budgets.EQUATION_TERMS
    return True
