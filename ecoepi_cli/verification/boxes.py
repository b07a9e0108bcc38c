"""Shows that no equilibrium lies near a printed point, where a search alone could have missed one.

Ball arithmetic encloses all the values that a rate takes on a box of states. If the enclosure leaves out zero, the box
holds no equilibrium. Otherwise the box is halved, which narrows the enclosures, and each half is tried (Moore,
Interval Analysis, 1966). For x' = 1 - x and the box 2.5 +- 0.1, the rate lies in -1.5 +- 0.1, and one step is enough.
"""

from collections.abc import Mapping

from flint import arb

from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification import budgets
from ecoepi_cli.verification.trial_points import TrialPoint, equilibrium_equations, excludes_zero


def holds_no_equilibrium(model: Model, values: Values, box: Mapping[str, arb]) -> bool:
    """Returns True only where that is proved. The box has a ball for each state."""
    equations = equilibrium_equations(model)
    pending = [dict(box)]
    for _ in range(budgets.BOXES):
        part = pending.pop()
        point = TrialPoint(model, values, part)
        if not any(excludes_zero(point.value(equation)) for equation in equations):
            pending += _halves(part, box)
        if not pending:
            return True
    return False


def _halves(part: dict[str, arb], whole: Mapping[str, arb]) -> list[dict[str, arb]]:
    """Cuts the part across the state in which it has shrunk least."""

    def relative_width(state: str) -> float:
        return float(part[state].rad() / (whole[state].rad() or 1))

    widest = max(part, key=relative_width)
    middle = part[widest].mid()
    radius = part[widest].rad() / 2
    return [part | {widest: middle + side * radius + arb(0, radius)} for side in (1, -1)]
