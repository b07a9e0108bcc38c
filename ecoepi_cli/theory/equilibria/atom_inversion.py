"""Removes exp, log and roots of the unknowns from a face's equations, where they can be solved for.

Three steps are repeated until the equations are polynomials in the unknowns, or no step applies:

1. An equation that factors is split into one case for each factor.
2. An unknown that occurs linearly in an equation, and in none of its atoms, is solved for.
3. An equation that holds unknowns only inside one atom is solved for that atom, and the function is inverted.

Gompertz growth gives r*log(K/x) - m = 0. Step 3 turns it into K/x = exp(m/r), which is linear in x.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ecoepi_cli.algebra.elimination import EliminationBranch, PolynomialEquation
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, factors, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.system import Symbols, System


def remove_atoms(system: System, branch: EliminationBranch) -> Iterator[tuple[EliminationBranch, bool]]:
    """Yields branches that hold every solution, each with whether the polynomial solver may finish it."""
    if any(poly.is_zero() for poly in branch.nonzero):
        return
    branch = replace(branch, equations=tuple(equation for equation in branch.equations if equation.poly))
    cases = _split_by_factors(system, branch)
    if cases is not None:
        for case in cases:
            yield from remove_atoms(system, case)
        return
    if all(_is_polynomial_in_unknowns(system, branch, poly) for poly in branch.polys):
        yield branch, True
        return

    try:
        next_branch = _solve_for_linear_unknown(system, branch) or _invert_an_atom(system, branch)
    except (TooLarge, ZeroDivisionError):
        next_branch = None
    if next_branch:
        yield from remove_atoms(system, next_branch)
    else:
        yield replace(branch, is_fully_eliminated=False), False


def with_atoms_evaluated(system: System, branch: EliminationBranch) -> EliminationBranch:
    """Gives a formula to each atom whose states have formulas in the parameters: sqrt(x) at x = 1 is 1."""
    symbols = system.symbols
    solved = {variable for variable, _ in branch.steps}
    for atom, (function, arguments) in list(symbols.atoms.items()):
        states = symbols.with_inner_variables([atom]).intersection(system.state_variables)
        if not states or not states <= solved or atom in solved:
            continue
        try:
            values = [branch.reduce(argument, budgets.INVERSION_TERMS) for argument in arguments]
            if all(
                symbols.with_inner_variables(value.variables).isdisjoint(system.state_variables) for value in values
            ):
                branch = branch.with_step(atom, symbols.apply(function, *values), None, budgets.INVERSION_TERMS)
        except (TooLarge, ZeroDivisionError):
            continue
    return branch


def _split_by_factors(system: System, branch: EliminationBranch) -> list[EliminationBranch] | None:
    """Returns disjoint cases for the first equation that factors, or None if none does."""
    for position, equation in enumerate(branch.equations):
        candidates = [factor for factor in factors(equation.poly) if _may_vanish(system, factor, branch)]
        if candidates == [equation.poly]:
            continue
        origin = equation.origin if len(candidates) == 1 else None
        cases = []
        for count, factor in enumerate(candidates):
            equations = list(branch.equations)
            equations[position] = PolynomialEquation(factor, origin)
            earlier = candidates[:count]
            nonzero = (*branch.nonzero, *earlier)
            excluded = (*branch.excluded, *earlier)
            cases.append(replace(branch, equations=tuple(equations), nonzero=nonzero, excluded=excluded))
        return cases
    return None


def _may_vanish(system: System, factor: Poly, branch: EliminationBranch) -> bool:
    """A polynomial in the parameters alone vanishes only for special values, which are ignored."""
    if system.region.evident_sign(factor) or factor in branch.nonzero:
        return False
    return system.symbols.has_atoms(factor) or not set(variables(factor)).isdisjoint(branch.unknowns)


def _is_polynomial_in_unknowns(system: System, branch: EliminationBranch, poly: Poly) -> bool:
    """An equation with no unknown does not count: it may hold because its atoms are related, as sqrt(a) is to a."""
    if _unknowns_by_atom(system, branch, poly):
        return False
    return bool(_unknowns_behind(system, branch, variables(poly)))


def _unknowns_behind(system: System, branch: EliminationBranch, start: Iterable[int]) -> set[int]:
    """Returns the unknowns on which some variables depend, through atoms and through the steps taken."""
    reached = system.symbols.with_inner_variables(start)
    for variable, value in branch.steps:
        if variable in reached:
            other_steps = tuple(step for step in branch.steps if step[0] != variable)
            reached |= _unknowns_behind(system, replace(branch, steps=other_steps), value.variables)
    return reached.intersection(branch.unknowns)


def _unknowns_by_atom(system: System, branch: EliminationBranch, poly: Poly) -> dict[int, set[int]]:
    """Returns each atom of the polynomial that depends on unknowns, with those unknowns."""
    found = {}
    for variable in variables(poly):
        if variable in system.symbols.atoms:
            unknowns = _unknowns_behind(system, branch, [variable])
            if unknowns:
                found[variable] = unknowns
    return found


def _solve_for_linear_unknown(system: System, branch: EliminationBranch) -> EliminationBranch | None:
    parameters = set(range(len(system.parameters)))
    for equation in sorted(branch.equations, key=lambda equation: len(equation.poly)):
        inside_atoms = set().union(*_unknowns_by_atom(system, branch, equation.poly).values())
        for unknown in branch.unknowns:
            coefficient = equation.poly.derivative(unknown)
            is_generic = set(variables(coefficient)) <= parameters or bool(system.region.sign(coefficient))
            if unknown in inside_atoms:
                continue
            value = branch.solve_for(equation, unknown, system.region, is_generic)
            if value is not None:
                return branch.with_step(unknown, value, equation, budgets.INVERSION_TERMS)
    return None


def _invert_an_atom(system: System, branch: EliminationBranch) -> EliminationBranch | None:
    """Replaces an equation f(u) = v, in which only u holds unknowns, by u = g(v), where g is the inverse of f."""
    symbols = system.symbols
    for equation in branch.equations:
        atoms = _unknowns_by_atom(system, branch, equation.poly)
        if len(atoms) != 1 or not set(variables(equation.poly)).isdisjoint(branch.unknowns):
            continue
        (atom,) = atoms
        value = branch.solve_for(equation, atom, system.region, generic=True)
        if value is None or not _is_invertible(system, branch, atom):
            continue
        function, arguments = symbols.atoms[atom]
        if function != "log" and symbols.evident_sign(value) in (0, -1):
            return replace(branch, nonzero=(symbols.ring.constant(0),))  # no solution, since the atom is positive
        argument_value = _inverse_at(symbols, atom, value)
        solved = branch.with_step(atom, value, equation, budgets.INVERSION_TERMS)
        new_equation = PolynomialEquation(solved.reduce(arguments[0] - argument_value).numerator)
        return replace(solved, equations=(*solved.equations, new_equation))
    return None


def _is_invertible(system: System, branch: EliminationBranch, atom: int) -> bool:
    """Says whether the atom is exp, log, or a power with a positive base and no unknown in its exponent."""
    function, arguments = system.symbols.atoms[atom]
    if function == "pow":
        return atom not in system.symbols.signed and not _unknowns_behind(system, branch, arguments[1].variables)
    return function in ("exp", "log")


def _inverse_at(symbols: Symbols, atom: int, value: Ratio) -> Ratio:
    """Returns the argument at which the atom's function has this value."""
    function, arguments = symbols.atoms[atom]
    if function == "pow":
        return symbols.apply("pow", value, symbols.constant(1) / arguments[1])
    if function == "log":
        return symbols.apply("exp", value)
    sign = symbols.evident_sign(arguments[0]) or 1  # exp(-x) = v reads best as x = log(1/v)
    return symbols.apply("log", value**sign) * sign
