"""The one reason that we accept for denying that a non-hyperbolic point attracts."""

from collections.abc import Sequence

from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import ZERO, Expr, Sym, add, div, sub, substitute
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import System, Values


def keeps_volume(model: Model, values: Values, support: Sequence[str]) -> bool:
    """Whether the flow where just these states are present keeps a volume, so that no point there attracts.

    By Liouville's theorem it does if the divergence is zero: of the rates, as in a Hamiltonian system, or of the
    rates over the product of the states, as in Lotka and Volterra's.
    """
    if not support or model.totals or not (system := System(model, values)).is_rational:
        return False
    absent = {state: ZERO for state in model.states if state not in support}

    def vanishes(formula: Expr) -> bool:
        return not system.symbols.ratio(substitute(system.fixed(formula), absent))

    plain = add(*(derivative(model.rates[state], state) for state in support))
    weighted = sub(plain, add(*(div(model.rates[state], Sym(state)) for state in support)))
    try:
        return all(vanishes(model.rates[state]) for state in absent) and (vanishes(plain) or vanishes(weighted))
    except ZeroDivisionError:
        return False
