"""Pairs printed eigenvalues off with computed ones.

Each printed eigenvalue needs a computed one of its own, and taking the nearest first may fail. With the true values
-0.14 and -0.2, the printed -0.2 fits both, but must leave -0.2 to a printed -0.20. So this is an assignment problem.
"""

from collections.abc import Sequence

from flint import acb

from ecoepi_cli.formula.evaluation import evaluate
from ecoepi_cli.model.claims import PrintedValue
from ecoepi_cli.theory.system import COMPLEX
from ecoepi_cli.verification.agreement import agreement, float_as_ball
from ecoepi_cli.verification.findings import ClaimStatus, strength
from ecoepi_cli.verification.trial_points import TrialPoint


def eigenvalue_agreement(
    printed: Sequence[tuple[PrintedValue, PrintedValue]], computed: Sequence[complex], point: TrialPoint
) -> ClaimStatus:
    """Returns the status of the worst pair in the best pairing. `printed` holds real and imaginary parts."""
    if len(printed) > len(computed):
        return "refuted"
    table = []
    for real, imaginary in printed:
        table.append([_pair_agreement(real, imaginary, value, point) for value in computed])
    if _can_pair_all(table, "proved"):
        return "proved"
    if _can_pair_all(table, "unrefuted"):
        return "unrefuted"
    return "refuted"


def _pair_agreement(real: PrintedValue, imaginary: PrintedValue, computed: complex, point: TrialPoint) -> ClaimStatus:
    known = {name: COMPLEX.number(value) for name, value in point.values.items()}
    known |= {state: acb(value) for state, value in point.coordinates.items()}
    claimed = evaluate(real.formula, known, COMPLEX) + 1j * evaluate(imaginary.formula, known, COMPLEX)
    real_status = agreement(claimed.real, real.last_digit_unit, float_as_ball(computed.real))
    imaginary_status = agreement(claimed.imag, imaginary.last_digit_unit, float_as_ball(computed.imag))
    return min(real_status, imaginary_status, key=strength)


def _can_pair_all(table: Sequence[Sequence[ClaimStatus]], weakest: ClaimStatus) -> bool:
    """Returns whether each row can have a column of its own, with a status that is no weaker than this."""
    from scipy.optimize import linear_sum_assignment

    costs = []
    for statuses in table:
        costs.append([1 if strength(status) < strength(weakest) else 0 for status in statuses])
    rows, columns = linear_sum_assignment(costs)
    return all(costs[row][column] == 0 for row, column in zip(rows, columns))
