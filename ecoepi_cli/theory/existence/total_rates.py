"""Finds chains in an infected state by taking each total from its own rate, as authors do with standard incidence.

The rates of a population add up to N' = A - m N - d I, so at an equilibrium N = (A - d I)/m. The force of infection
b I/N is then a function of I alone, and the other states follow in turn. A term such as the saturated treatment
c I/(1 + a I) does no harm, whereas it rules out the force of infection as the unknown.

The new equation for N is its definition plus a multiple of the members' rates. So the equilibria are the same, and so
is the sign of the Jacobian determinant.
"""

from collections.abc import Iterator
from dataclasses import replace

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.existence.chains import Chain, solve_chain, substitute_solved
from ecoepi_cli.theory.existence.equations import FaceEquations, varying_variables_in
from ecoepi_cli.theory.existence.forces import ForcesOfInfection
from ecoepi_cli.theory.system import AbbreviatedSystem


def chains_by_total_rates(forces: ForcesOfInfection, equations: FaceEquations) -> Iterator[Chain]:
    """Yields chains whose unknown is an infected state that stands in a denominator. The last equation is a state's."""
    abbreviated = forces.abbreviated
    by_rate = {}
    for auxiliary in equations.auxiliaries:
        equation = forces.equation_from_rate(equations, auxiliary)
        if equation:
            by_rate[auxiliary] = [equation]
    if not by_rate:
        return

    new_equations = replace(equations, terms={**equations.terms, **by_rate})
    infected = [
        state for state in equations.states if abbreviated.symbols.names[state] in abbreviated.system.model.infected
    ]
    for unknown in infected:
        if not _saturates(abbreviated, equations, unknown):
            continue
        for last in infected:
            chain = solve_chain(abbreviated, new_equations, [unknown], [last])
            if chain is None:
                continue
            try:
                yield replace(chain, equations=_in_states_alone(abbreviated, chain), totals_by_rate=tuple(by_rate))
            except (TooLarge, ZeroDivisionError):
                continue


def _saturates(abbreviated: AbbreviatedSystem, equations: FaceEquations, state: int) -> bool:
    """Returns whether the state's rate has a term, such as c I/(1 + a I), with that state in its denominator."""
    return any(state in varying_variables_in(abbreviated, Ratio(term.denominator)) for term in equations.rates[state])


def _in_states_alone(abbreviated: AbbreviatedSystem, chain: Chain) -> FaceEquations:
    """Returns the states' equations, with each auxiliary variable written in the unknown.

    In print N means the sum of the states, which equals (A - d I)/m only at a root. So no printed formula may use it.
    """
    equations = chain.equations
    values = {auxiliary: chain.values[auxiliary] for auxiliary in equations.auxiliaries}
    terms = {}
    rates = {}
    for state in equations.states:
        terms[state] = [substitute_solved(abbreviated, term, values) for term in equations.terms[state]]
        rates[state] = [substitute_solved(abbreviated, term, values) for term in equations.rates[state]]
    return replace(equations, terms=terms, rates=rates)
