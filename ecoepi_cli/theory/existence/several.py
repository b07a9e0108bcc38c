"""A face with no chain in one unknown: its states in terms of several forces of infection and totals."""

from dataclasses import replace

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import ZERO, Compare, Expr, Sym
from ecoepi_cli.theory.equilibria import Row
from ecoepi_cli.theory.existence.chains import Chain, chain
from ecoepi_cli.theory.existence.coordinates import defining_equation, drafts
from ecoepi_cli.theory.existence.forces import Equations, Forces
from ecoepi_cli.theory.existence.wording import Wording


def in_several_unknowns(wording: Wording, forces: Forces, equations: Equations, plain: Row) -> Row | None:
    """None unless the equations are linear in the states once the moving names are given."""
    short, glossary, names = wording.short, wording.glossary, equations.names
    reserve = [
        name
        for name in reversed(names)
        if name not in short.symbols.signed
        and (forces.is_force(short.symbols.variable(name)) or forces.summed(equations, name))
    ]
    found = chain(short, equations, names, names) if len(names) > 1 else None
    if found is None or len(reserve) < 2:
        return None
    try:
        written, unknowns = drafts(short, found, short.region, (), reserve)
    except ValueError:  # a name that cannot be an unknown stands in the way
        return None
    coordinates: dict[str, Expr] = {state: ZERO for state in short.system.states if state not in plain.support}
    coordinates |= {short.symbols.names[state]: short.final(draft, glossary) for state, draft in written.items()}
    shown = list(map(short.name_of, unknowns))
    constraints = [short.final(_closing(forces, found, name, written), glossary) for name in unknowns]
    doubtful = [state for state in written if short.region.sign(found.values[state]) != 1]
    exists_if = [
        Compare(name, ">", ZERO) for name in (*shown, *(Sym(short.symbols.names[state]) for state in doubtful))
    ]
    row = Row(
        plain.name,
        plain.support,
        glossary.readable_values(coordinates),
        {},
        tuple(glossary.readable(constraints)),
        tuple(exists_if),
    )
    solved_for = {name.name: glossary.formulas[name.name] for name in shown}
    return wording.closed(replace(row, solved_for=solved_for))


def _closing(forces: Forces, found: Chain, name: int, written: dict[int, Expr]) -> Expr:
    """The equation of an unknown: a total's own rate, or the definition with the last of its states put in."""
    short = forces.short
    if rate := forces.summed(found.equations, name):
        rate = Ratio(rate.numerator / rate.numerator.term_content())
        return short.draft(rate)
    return defining_equation(short, found, name, written)
