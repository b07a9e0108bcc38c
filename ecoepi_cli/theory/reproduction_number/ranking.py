"""Which of several disease-free equilibria R0 belongs to.

A disease enters a community that is at rest, so R0 belongs to an equilibrium that can be stable without the disease.
Where several can, it belongs to the first at which the disease spreads by contact, and not by birth alone. With
logistic hosts and vectors, for example, that is the equilibrium at which both are present.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import characteristic_coefficients, diagonal_blocks, irreducible_blocks, submatrix
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.formula.calculus import per_capita
from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.theory.equilibria import EquilibriumComponent, equilibria_by_face
from ecoepi_cli.theory.reproduction_number.infection_terms import customary_split
from ecoepi_cli.theory.reproduction_number.next_generation import RatioMatrix, has_nonzero_entry, matrices_on_face
from ecoepi_cli.theory.reproduction_number.residents import disease_free_equilibria, is_disease_free
from ecoepi_cli.theory.system import System

_ENTRY_TERMS = 200  # a block whose characteristic polynomial is longer seldom has a coefficient of provable sign


class _Rank(NamedTuple):
    """Lower comes first, field by field."""

    is_unstable: bool
    is_singular: bool
    lacks_contact: bool


def in_order_of_numbers(system: System, equilibria: Mapping[str, EquilibriumComponent]) -> list[str]:
    """The names of the disease-free equilibria, in the order in which they get the numbers R0, R1, ...

    Where some parameters have values the order is still that of the model in symbols, so that a name keeps its meaning.
    """
    if len(equilibria) < 2:
        return list(equilibria)
    spreading = [name for name, component in equilibria.items() if _has_new_infections(component)]
    others = [name for name in equilibria if name not in spreading]
    if len(spreading) < 2:
        return spreading + others

    general_order = _order_in_symbols(system) if system.values else []
    if set(spreading) <= set(general_order):
        return sorted(spreading, key=general_order.index) + others

    def rank(name: str) -> _Rank:
        component = equilibria[name]
        return _Rank(
            is_unstable=_is_unstable_without_disease(component),
            is_singular=component.kind == "singular",
            lacks_contact=not _spreads_by_contact(component),
        )

    return sorted(spreading, key=rank) + others


def _order_in_symbols(system: System) -> list[str]:
    """Returns the order when no parameter has a value, or nothing if the model is then too large to solve."""
    model = system.model
    try:
        solved = equilibria_by_face(model)
        components = solved.components(is_disease_free(model))
        return in_order_of_numbers(solved.system, dict(disease_free_equilibria(model, components)))
    except TooLarge:
        return []


def _has_new_infections(component: EquilibriumComponent) -> bool:
    model = component.face.system.model
    try:
        gains, _ = matrices_on_face(component.face, customary_split(model, model.infected))
    except (ZeroDivisionError, TooLarge):
        return False
    return has_nonzero_entry(gains)


def _spreads_by_contact(component: EquilibriumComponent) -> bool:
    """Whether some cycle of infection, from an infected state back to itself, passes through a susceptible state."""
    face = component.face
    model = face.system.model
    contacts = {}
    for state, terms in customary_split(model, model.infected).items():
        contacts[state] = [term for term in terms if _has_factor_among(term, face.support)]
    try:
        gains, losses = matrices_on_face(face, contacts)
    except (ZeroDivisionError, TooLarge):
        return False
    links = []
    for gain_row, loss_row in zip(gains, losses):
        links.append([bool(gain or loss) for gain, loss in zip(gain_row, loss_row)])
    return any(has_nonzero_entry(submatrix(gains, block)) for block in diagonal_blocks(links))


def _has_factor_among(term: Expr, states: Sequence[str]) -> bool:
    return any(per_capita(term, state) is not None for state in states)


def _is_unstable_without_disease(component: EquilibriumComponent) -> bool:
    """Says whether the equilibrium is proved unstable within the disease-free states, for all values.

    A monic polynomial with a negative coefficient has a root to the right of the imaginary axis.
    """
    try:
        jacobian = _jacobian_of_uninfected(component)
    except (ZeroDivisionError, TooLarge):
        return False
    for block in irreducible_blocks(jacobian):
        try:
            coefficients = characteristic_coefficients(submatrix(jacobian, block))
            if any(component.signs.sign(coefficient.capped(None)) == -1 for coefficient in coefficients):
                return True
        except TooLarge:
            continue
    return False


def _jacobian_of_uninfected(component: EquilibriumComponent) -> RatioMatrix:
    face = component.face
    system = face.system
    uninfected = [i for i, state in enumerate(system.independent_directions) if state not in system.model.infected]
    jacobian = []
    for row in submatrix(system.jacobian, uninfected):
        jacobian.append([face.restrict(entry).capped(_ENTRY_TERMS) for entry in row])
    return jacobian
