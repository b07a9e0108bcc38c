"""Which equilibrium a printed point is.

The printed coordinates are held against each equilibrium that was found. If none agrees and the list may be incomplete,
the point may still be proved by substitution, or refuted by showing that no equilibrium lies within its digits.
"""

from fractions import Fraction

from flint import arb

from ecoepi_cli.algebra.polynomials import to_flint_rational
from ecoepi_cli.formula.expression import ZERO, names_in
from ecoepi_cli.model.claims import PrintedValue, StatedClaim
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.theory.system import as_float
from ecoepi_cli.verification.agreement import agreement
from ecoepi_cli.verification.boxes import holds_no_equilibrium
from ecoepi_cli.verification.corrections import Support, TruePoints, cite_points
from ecoepi_cli.verification.findings import ClaimStatus, Finding, strength
from ecoepi_cli.verification.numeric_analysis import NumericAnalysis
from ecoepi_cli.verification.reasons import Because, TooFewDigits
from ecoepi_cli.verification.trial_points import TrialPoint

_COARSEST_ZERO = Fraction(1, 100)  # a bare 0 beside coarser numbers is still held to this


def identify_printed_point(claim: StatedClaim, analysis: NumericAnalysis) -> tuple[Finding, list[Point]]:
    """Returns the finding for the printed point, and the equilibria that it may be."""
    by_status: dict[ClaimStatus, list[Point]] = {"proved": [], "unrefuted": [], "refuted": []}
    for point in analysis.equilibria.points:
        by_status[_point_agreement(claim, point, analysis)].append(point)
    if by_status["proved"]:
        return Finding("proved", Because.POINT_AGREES), by_status["proved"]
    if by_status["unrefuted"]:
        truth = TruePoints(cite_points(by_status["unrefuted"]))
        return Finding("unrefuted", TooFewDigits(truth)), by_status["unrefuted"]
    return _identify_unmatched_point(claim, analysis)


def _point_agreement(claim: StatedClaim, point: Point, analysis: NumericAnalysis) -> ClaimStatus:
    """Returns how well the worst printed coordinate agrees with the point's."""
    trial_point = analysis.trial_point(point.coordinates)
    statuses: list[ClaimStatus] = []
    for state, printed in claim.equilibrium.items():
        unit = _unit_of_zero(claim) if printed.formula == ZERO else printed.last_digit_unit
        statuses.append(agreement(trial_point.value(printed.formula), unit, trial_point.coordinates[state]))
    if claim.support is not None:
        present_in_just_one = set(point.support) ^ set(claim.support)
        if not present_in_just_one <= claim.equilibrium.keys():
            return "refuted"
    return min(statuses, key=strength)


def _unit_of_zero(claim: StatedClaim) -> Fraction | None:
    """A bare 0 is read with the finest digit beside it. Beside formulas alone it is exact."""
    units = []
    for printed in claim.equilibrium.values():
        if printed.last_digit_unit and printed.formula != ZERO:
            units.append(printed.last_digit_unit)
    if not units:
        return None
    return min(*units, _COARSEST_ZERO)


def _identify_unmatched_point(claim: StatedClaim, analysis: NumericAnalysis) -> tuple[Finding, list[Point]]:
    found = analysis.points_with(claim.support) or analysis.equilibria.points
    refutation = Finding("refuted", Because.NO_EQUILIBRIUM_THERE, TruePoints(cite_points(found)))
    formulas = {state: printed.formula for state, printed in claim.equilibrium.items()}
    gives_every_state = len(formulas) == len(analysis.model.states)
    is_explicit = gives_every_state and formulas.keys().isdisjoint(names_in(*formulas.values()))
    if not is_explicit or analysis.why_incomplete(claim.support) is None:
        return analysis.unless_incomplete(refutation, claim.support), []

    trial_point = TrialPoint.from_formulas(analysis.model, analysis.values, formulas)
    support = claim.support or ()
    if trial_point.is_positive_on(support) and trial_point.is_equilibrium():
        return Finding("proved", Because.RATES_VANISH), [_as_equilibrium(trial_point, support)]
    box = {state: trial_point.coordinates[state] + _rounding(printed) for state, printed in claim.equilibrium.items()}
    if holds_no_equilibrium(analysis.model, analysis.values, box):
        return refutation, []
    return analysis.unless_incomplete(refutation, claim.support), []


def _rounding(printed: PrintedValue) -> arb:
    """Returns a ball around zero that holds the error of the printed digits. A formula and a bare 0 have none."""
    if printed.last_digit_unit is None or printed.formula == ZERO:
        return arb(0)
    return arb(0, to_flint_rational(printed.last_digit_unit))


def _as_equilibrium(trial_point: TrialPoint, support: Support) -> Point:
    coordinates = {state: as_float(value) for state, value in trial_point.coordinates.items()}
    try:
        spectrum = trial_point.spectrum
    except ZeroDivisionError:
        return Point("", coordinates, support=support)
    return Point("", coordinates, eigenvalues=spectrum, support=support)
