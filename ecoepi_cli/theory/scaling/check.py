"""Checks a scaled system by substitution. It uses nothing of the symmetries from which the system came.

With x = X*u and t = T*tau, the old rate of x must be X/T times the new rate of u, once every new name is written out.
"""

from collections.abc import Mapping
from fractions import Fraction
from random import Random

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.certificates.balls import BALLS, as_ball
from ecoepi_cli.errors import Fault
from ecoepi_cli.formula.evaluation import evaluate
from ecoepi_cli.formula.expression import TIME, Add, Div, Expr, Mul, Neg, Sym, is_atom, names_in, substitute, walk
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.scaling.result import SubstitutionCheck
from ecoepi_cli.theory.system import Symbols

_POINTS = 40  # enough to fall on each side of a few switches
_GRID = 10**9  # so fine that no point lies on a switch
_RANGES = (1, 10)  # below 1 a share such as 1 - p is positive, and above it a logarithm is


def check_by_substitution(
    model: Model, scaled: Model, scales: Mapping[str, Expr], parameters: Mapping[str, Expr]
) -> SubstitutionCheck:
    """Returns how far the scaled model was confirmed. Raises Fault if it is wrong."""
    new_in_old = dict(parameters)
    for old, new in zip((*model.states, TIME), (*scaled.states, TIME)):
        new_in_old[new] = Div(Sym(old), scales[old])
    totals = {total.name: total.formula for total in model.totals if total.name not in model.parameters}

    unproved = []
    for old, new in zip(model.states, scaled.states):
        restored = Mul((Div(scales[old], scales[TIME]), substitute(scaled.rates[new], new_in_old)))
        difference = Add((substitute(restored, totals), Neg(model.rates[old])))
        if not _is_identically_zero(difference):
            unproved.append(difference)
    if not unproved:
        return SubstitutionCheck.EXACT
    confirmed = [_vanishes_at_random_points(difference) for difference in unproved]
    return SubstitutionCheck.NUMERICAL if all(confirmed) else SubstitutionCheck.UNDECIDED


def _is_identically_zero(difference: Expr) -> bool:
    """Says whether polynomial algebra proves it."""
    atom_count = sum(map(is_atom, walk(difference)))
    try:
        return not Symbols(names_in(difference), atom_count, signed=names_in(difference)).ratio(difference)
    except (TooLarge, ZeroDivisionError):
        return False


def _vanishes_at_random_points(difference: Expr) -> bool:
    """Returns False if it has a value at none of the points. Raises Fault if it is not zero at one."""
    random = Random(0)
    names = names_in(difference)
    has_value = False
    for count in range(_POINTS):
        largest = _RANGES[count % len(_RANGES)] * _GRID
        point = {name: as_ball(Fraction(random.randrange(1, largest), _GRID)) for name in names}
        value = evaluate(difference, point, BALLS)
        if not value.is_finite():
            continue
        if not value.contains(0):
            raise Fault("the scaled system does not give back the model")
        has_value = True
    return has_value
