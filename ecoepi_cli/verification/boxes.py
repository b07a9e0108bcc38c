"""Shows by ball arithmetic that no equilibrium lies near a printed point, where a search alone could have missed it."""

from collections.abc import Mapping

from flint import arb

from ecoepi_cli.formula.expression import Sym, sub
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification import budgets
from ecoepi_cli.verification.spots import Spot


def holds_no_equilibrium(model: Model, values: Values, box: Mapping[str, arb]) -> bool:
    """True only where that is proved: the box is halved until, in each piece, some rate keeps away from zero."""
    equations = [*model.rates.values(), *(sub(total.formula, Sym(total.name)) for total in model.totals)]
    pending = [dict(box)]
    for _ in range(budgets.BOXES):
        piece = pending.pop()
        spot = Spot(model, values, piece)
        if not any((value := spot.value(equation)) > 0 or value < 0 for equation in equations):
            widest = max(piece, key=lambda state: float(piece[state].rad() / (box[state].rad() or 1)))
            middle, quarter = piece[widest].mid(), piece[widest].rad() / 2
            pending += [piece | {widest: middle + side * quarter + arb(0, quarter)} for side in (1, -1)]
        if not pending:
            return True
    return False
