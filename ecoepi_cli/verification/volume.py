"""Shows that a non-hyperbolic point does not attract, where the flow preserves a volume.

Theorem (Liouville). If div(w f) = 0 for a positive weight w, the flow of x' = f(x) preserves the volume w dx. No
equilibrium is then asymptotically stable, for it would shrink a neighbourhood to a point.

Two weights are tried: 1, which suits a Hamiltonian system, and one over the product of the states. For Lotka and
Volterra's x' = x (a - y), y' = y (x - d) the second gives w f = (a/y - 1, 1 - d/x), whose divergence is zero.
"""

from collections.abc import Sequence

from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.expression import ZERO, Expr, Sym, add, div, sub, substitute
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import System, Values


def preserves_volume(model: Model, values: Values, support: Sequence[str]) -> bool:
    """Returns whether the face with just these states present is invariant, with a flow that preserves a volume."""
    if not support or model.totals:
        return False
    system = System(model, values)
    if not system.is_rational:
        return False
    absent = {state: ZERO for state in model.states if state not in support}

    def vanishes_on_face(formula: Expr) -> bool:
        return not system.symbols.ratio(substitute(system.with_fixed_values(formula), absent))

    divergence = add(*(derivative(model.rates[state], state) for state in support))
    per_capita_rates = add(*(div(model.rates[state], Sym(state)) for state in support))
    weighted_divergence = sub(divergence, per_capita_rates)  # div(w f)/w, for the second weight
    try:
        is_invariant = all(vanishes_on_face(model.rates[state]) for state in absent)
        return is_invariant and (vanishes_on_face(divergence) or vanishes_on_face(weighted_divergence))
    except ZeroDivisionError:
        return False
