"""Writes a face that has no chain in one unknown: its states in terms of several forces of infection and totals.

Two strains, for example, leave the unknowns lambda1 and lambda2, with one equation for each. Nothing is counted.
"""

from dataclasses import replace

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.existence.chains import Chain, solve_chain
from ecoepi_cli.theory.existence.coordinates import coordinate_formulas, defining_equation
from ecoepi_cli.theory.existence.equations import FaceEquations
from ecoepi_cli.theory.existence.forces import ForcesOfInfection
from ecoepi_cli.theory.existence.wording import Wording


def row_in_several_unknowns(
    wording: Wording, forces: ForcesOfInfection, equations: FaceEquations, plain: Row
) -> Row | None:
    """Returns None unless the equations are linear in the states once the auxiliary variables are given."""
    abbreviated = wording.abbreviated
    auxiliaries = equations.auxiliaries
    candidates = [variable for variable in reversed(auxiliaries) if _can_be_unknown(forces, equations, variable)]
    if len(auxiliaries) < 2:
        return None
    chain = solve_chain(abbreviated, equations, auxiliaries, auxiliaries)
    if chain is None or len(candidates) < 2:
        return None
    try:
        in_ring_names, unknowns = coordinate_formulas(abbreviated, chain, abbreviated.region, (), candidates)
    except ValueError:  # a variable that cannot be an unknown stands in the way
        return None
    return _write_row(wording, forces, chain, in_ring_names, unknowns, plain)


def _write_row(
    wording: Wording,
    forces: ForcesOfInfection,
    chain: Chain,
    in_ring_names: dict[int, Expr],
    unknowns: list[int],
    plain: Row,
) -> Row:
    abbreviated = wording.abbreviated
    document_names = wording.document_names
    coordinates: dict[str, Expr] = {state: ZERO for state in abbreviated.system.states if state not in plain.support}
    for state, ring_formula in in_ring_names.items():
        coordinates[abbreviated.symbols.names[state]] = abbreviated.to_printed_names(ring_formula, document_names)
    names = [abbreviated.name_of(unknown) for unknown in unknowns]
    constraints = [
        abbreviated.to_printed_names(_equation_of(forces, chain, unknown, in_ring_names), document_names)
        for unknown in unknowns
    ]
    must_be_positive = [*names, *_states_of_open_sign(forces, chain, in_ring_names)]
    row = Row(
        plain.name,
        plain.support,
        document_names.shorten_values(coordinates),
        {},
        tuple(document_names.shorten(constraints)),
        tuple(Compare(name, ">", ZERO) for name in must_be_positive),
    )
    solved_for = {name.name: document_names.formulas[name.name] for name in names}
    return wording.with_definitions(replace(row, auxiliary_unknowns=solved_for))


def _can_be_unknown(forces: ForcesOfInfection, equations: FaceEquations, auxiliary: int) -> bool:
    """Returns whether the variable is a force of infection, or a total that has a rate of its own."""
    symbols = forces.abbreviated.symbols
    if auxiliary in symbols.signed:
        return False
    return forces.is_force(symbols.variable(auxiliary)) or bool(forces.rate_of_total(equations, auxiliary))


def _states_of_open_sign(forces: ForcesOfInfection, chain: Chain, in_ring_names: dict[int, Expr]) -> list[Sym]:
    abbreviated = forces.abbreviated
    return [
        Sym(abbreviated.symbols.names[state])
        for state in in_ring_names
        if abbreviated.region.sign(chain.values[state]) != 1
    ]


def _equation_of(forces: ForcesOfInfection, chain: Chain, unknown: int, in_ring_names: dict[int, Expr]) -> Expr:
    """Returns a total's own rate, or else the unknown's definition with the last of its states put in."""
    rate = forces.rate_of_total(chain.equations, unknown)
    if rate:
        without_monomial_factor = rate.numerator / rate.numerator.term_content()
        return forces.abbreviated.write_in_ring_names(Ratio(without_monomial_factor))
    return defining_equation(forces.abbreviated, chain, unknown, in_ring_names)
