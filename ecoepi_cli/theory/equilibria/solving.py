"""Solves the equations of one face in symbols, in the order of elimination that gives the shortest answer."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from ecoepi_cli.algebra.elimination import EliminationBranch, Eliminator, PolynomialEquation
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, degree, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.inversion import with_atoms_evaluated, without_atoms
from ecoepi_cli.theory.equilibria.orthant import Face
from ecoepi_cli.theory.system import COMPLEX, RingValues, System


def solve(face: Face, problem: EliminationBranch) -> list[EliminationBranch]:
    """Disjoint branches that hold every solution."""
    system, problem = face.system, _with_flows_cancelled(face, problem)
    if system.is_rational:
        return _rational(system, problem)
    pieces = without_atoms(system, problem)
    branches = [
        branch for piece, is_rational in pieces for branch in (_rational(system, piece) if is_rational else [piece])
    ]
    return [with_atoms_evaluated(system, branch) for branch in branches]


def _with_flows_cancelled(face: Face, problem: EliminationBranch) -> EliminationBranch:
    """Adds one rate to another where that cancels a nonlinear flow, as S' + E' cancels the incidence."""
    equations, rates = list(problem.equations), list(face.rates)

    def is_linear(rate: Ratio) -> bool:
        linear = all(sum(powers[v] for v in face.unknowns) <= 1 for powers in rate.numerator.monoms())
        return (
            linear
            and set(variables(rate.denominator)).isdisjoint(face.unknowns)
            and not face.system.symbols.has_atoms(rate.numerator)
        )

    for k, i in ((k, equation.origin) for k, equation in enumerate(equations) if equation.origin is not None):
        if set(variables(rates[i].denominator)) & set(face.unknowns):
            sums = (
                rates[i] + other
                for j, other in enumerate(rates)
                if j != i and other.denominator == rates[i].denominator
            )
            if total := next(filter(is_linear, sums), None):
                equations[k], rates[i] = PolynomialEquation(total.numerator), total
    return replace(problem, equations=tuple(equations))


def _rational(system: System, problem: EliminationBranch) -> list[EliminationBranch]:
    eliminator = Eliminator(
        system.region, require_generic=None if system.is_rational else partial(_require_generic, system)
    )
    is_large = len(problem.unknowns) > budgets.LARGE_FACE and len(system.parameters) > budgets.LARGE_FACE
    cap = budgets.LARGE_FACE_TERMS if is_large else budgets.LINEAR_TERMS
    linear = _best(system, problem, replace(eliminator, divide=False, cap=cap))
    if linear is not None and all(len(branch.equations) <= 1 for branch in linear):
        return linear
    if is_large and (linear is None or all(branch.dimension == 0 for branch in linear)):
        return _reduced(system, problem, only_positive=True)
    is_square = linear is not None and all(branch.dimension == 0 for branch in linear)
    divided = _best(
        system, problem, replace(eliminator, cap=budgets.DIVISION_TERMS if is_square else budgets.LINEAR_TERMS)
    )
    options = [branches for branches in (linear if is_square else None, divided) if branches is not None]
    return min(options, key=lambda branches: _score(system, branches)) if options else _reduced(system, problem)


def _require_generic(system: System, poly: Poly) -> None:
    """Atoms can be related, as sqrt(a) is to a. Elimination gives up on a polynomial in them that may be zero."""
    if system.symbols.has_atoms(poly):
        anywhere = {index: COMPLEX.number(Fraction(37 + 11 * index, 29)) for index in range(system.symbols.spare)}
        if RingValues(system.symbols, anywhere, COMPLEX).of(poly).contains(0):
            raise TooLarge


def _best(system: System, problem: EliminationBranch, eliminator: Eliminator) -> list[EliminationBranch] | None:
    options = []
    kept: list[int | None] = [*sorted(problem.unknowns, key=lambda v: not _is_infected(system, v))]
    for keep in kept[: budgets.ORDERS_TRIED] or [None]:
        try:
            options.append(list(replace(eliminator, last_unknown=keep).solve(problem)))
        except TooLarge:
            continue
        if not any(branch.equations for branch in options[-1]):
            break
    return min(options, key=lambda branches: _score(system, branches), default=None)


def _score(system: System, branches: list[EliminationBranch]) -> tuple[int, ...]:
    """Lower is better: fewer equations left, then fewer branches, a lower degree, and shorter formulas."""
    polys = [poly for branch in branches for poly in branch.polys]
    values = [value for branch in branches for _, value in branch.steps]
    doubtful = sum(system.symbols.evident_sign(value) is None for value in values)
    customary = any(_is_infected(system, unknown) for branch in branches for unknown in branch.unknowns)
    length = sum(map(len, polys)) + sum(map(len, values)) + budgets.DOUBTFUL_STEP_COST * doubtful
    return (
        max((len(branch.equations) for branch in branches), default=0),
        len(branches),
        sum(degree(poly, unknown) for branch in branches for poly in branch.polys for unknown in branch.unknowns),
        length * (budgets.CUSTOMARY_WEIGHT if customary else budgets.OTHER_WEIGHT),
    )


def _is_infected(system: System, variable: int) -> bool:
    return system.symbols.names[variable] in system.model.infected


def _reduced(system: System, branch: EliminationBranch, only_positive: bool = False) -> list[EliminationBranch]:
    """Takes only the short steps that lose nothing, and leaves the other equations as they are."""
    for equation in sorted(branch.equations, key=lambda equation: len(equation.poly)):
        for unknown in branch.unknowns:
            if (value := branch.solve_for(equation, unknown, system.region)) and len(
                value
            ) <= budgets.REDUCED_STEP_TERMS:
                if only_positive and (system.symbols.evident_sign(value) != 1 or len(value) > budgets.EQUATION_TERMS):
                    continue
                try:
                    return _reduced(
                        system, branch.with_step(unknown, value, equation, budgets.LINEAR_TERMS), only_positive
                    )
                except TooLarge:
                    continue
    equations = tuple(equation for equation in branch.equations if equation.poly)
    return [replace(branch, equations=equations, is_fully_eliminated=False)]
