"""Removes exp, log and roots of the unknowns from a face's equations, where they can be solved for."""

from collections.abc import Iterator
from dataclasses import replace

from ecoepi_cli.algebra.elimination import EliminationBranch, PolynomialEquation
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, factors, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.system import System


def without_atoms(system: System, branch: EliminationBranch) -> Iterator[tuple[EliminationBranch, bool]]:
    """Pieces that hold every solution, each with whether the polynomial solver may finish it."""
    if any(poly.is_zero() for poly in branch.nonzero):
        return
    branch = replace(branch, equations=tuple(equation for equation in branch.equations if equation.poly))
    for i, equation in enumerate(branch.equations):
        choices = [f for f in factors(equation.poly) if _may_vanish(system, f, branch)]
        if choices != [equation.poly]:
            for k, choice in enumerate(choices):
                chosen = PolynomialEquation(choice, equation.origin if len(choices) == 1 else None)
                equations = (*branch.equations[:i], chosen, *branch.equations[i + 1 :])
                apart = {"nonzero": (*branch.nonzero, *choices[:k]), "excluded": (*branch.excluded, *choices[:k])}
                yield from without_atoms(system, replace(branch, equations=equations, **apart))  # type: ignore[arg-type]
            return
    # Atoms of parameters alone may be related, as sqrt(a) is to a, so an equation in them is not generic.
    if not any(
        _live_atoms(system, branch, poly) or not _held(system, branch, variables(poly)) for poly in branch.polys
    ):
        yield branch, True
        return
    try:
        moved = _linear_step(system, branch) or _inverted(system, branch)
    except (TooLarge, ZeroDivisionError):
        moved = None
    yield from without_atoms(system, moved) if moved else [(replace(branch, is_fully_eliminated=False), False)]


def with_atoms_evaluated(system: System, branch: EliminationBranch) -> EliminationBranch:
    """Where the states inside an atom have formulas in the parameters, so has the atom: sqrt(x) at x = 1 is 1."""
    symbols, solved = system.symbols, {variable for variable, _ in branch.steps}
    for slot, (function, arguments) in list(symbols.atoms.items()):
        states = symbols.reach([slot]).intersection(system.indices)
        if states and states <= solved and slot not in solved:
            try:
                reduced = [branch.reduce(argument, budgets.INVERSION_TERMS) for argument in arguments]
                if symbols.reach(v for argument in reduced for v in argument.variables).isdisjoint(system.indices):
                    branch = branch.with_step(slot, symbols.apply(function, *reduced), None, budgets.INVERSION_TERMS)
            except (TooLarge, ZeroDivisionError):
                continue
    return branch


def _may_vanish(system: System, factor: Poly, branch: EliminationBranch) -> bool:
    if system.region.evident_sign(factor) or factor in branch.nonzero:
        return False
    return system.symbols.has_atoms(factor) or not set(variables(factor)).isdisjoint(branch.unknowns)


def _held(system: System, branch: EliminationBranch, start: list[int] | set[int]) -> set[int]:
    """The unknowns on which some variables depend, through atoms and through the steps taken."""
    reached = system.symbols.reach(start)
    for variable, value in branch.steps:
        if variable in reached:
            reached |= _held(
                system, replace(branch, steps=tuple(s for s in branch.steps if s[0] != variable)), value.variables
            )
    return reached.intersection(branch.unknowns)


def _live_atoms(system: System, branch: EliminationBranch, poly: Poly) -> dict[int, set[int]]:
    atoms = {slot: _held(system, branch, [slot]) for slot in variables(poly) if slot in system.symbols.atoms}
    return {slot: held for slot, held in atoms.items() if held}


def _linear_step(system: System, branch: EliminationBranch) -> EliminationBranch | None:
    for equation in sorted(branch.equations, key=lambda equation: len(equation.poly)):
        inside = set().union(*_live_atoms(system, branch, equation.poly).values())
        for unknown in branch.unknowns:
            lead = equation.poly.derivative(unknown)
            is_generic = set(variables(lead)) <= set(range(len(system.parameters))) or bool(system.region.sign(lead))
            value = None if unknown in inside else branch.solve_for(equation, unknown, system.region, is_generic)
            if value is not None:
                return branch.with_step(unknown, value, equation, budgets.INVERSION_TERMS)
    return None


def _inverted(system: System, branch: EliminationBranch) -> EliminationBranch | None:
    """From f(u) = v to u = the inverse of f at v, for an equation that holds no other unknown."""
    symbols = system.symbols
    for equation in branch.equations:
        atoms = _live_atoms(system, branch, equation.poly)
        if len(atoms) != 1 or not set(variables(equation.poly)).isdisjoint(branch.unknowns):
            continue
        (slot,) = atoms
        function, arguments = symbols.atoms[slot]
        value = branch.solve_for(equation, slot, system.region, generic=True)
        if value is None or function not in ("exp", "log", "pow"):
            continue
        if function == "pow" and (slot in symbols.signed or _held(system, branch, arguments[1].variables)):
            continue
        if function != "log" and symbols.evident_sign(value) in (0, -1):
            return replace(branch, nonzero=(symbols.ring.constant(0),))
        if function == "pow":
            inverse: Ratio = symbols.apply("pow", value, symbols.constant(1) / arguments[1])
        elif function == "log":
            inverse = symbols.apply("exp", value)
        else:
            side = symbols.evident_sign(arguments[0]) or 1
            inverse = symbols.apply("log", value**side) * side
        moved = branch.with_step(slot, value, equation, budgets.INVERSION_TERMS)
        return replace(
            moved, equations=(*moved.equations, PolynomialEquation(moved.reduce(arguments[0] - inverse).numerator))
        )
    return None
