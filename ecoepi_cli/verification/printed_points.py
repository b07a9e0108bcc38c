"""Which equilibrium a printed point is."""

from fractions import Fraction

from flint import arb

from ecoepi_cli.algebra.polynomials import to_flint_rational
from ecoepi_cli.formula.expression import ZERO, names_in
from ecoepi_cli.model.claims import Claim
from ecoepi_cli.theory.at_values import Eigenvalues, Point
from ecoepi_cli.theory.system import as_float
from ecoepi_cli.verification.agreement import FEW_DIGITS, agreement
from ecoepi_cli.verification.boxes import holds_no_equilibrium
from ecoepi_cli.verification.census import Census, points_text
from ecoepi_cli.verification.findings import STATUSES, Finding, Status
from ecoepi_cli.verification.spots import Spot

_COARSEST_ZERO = Fraction(1, 100)  # a bare 0 beside coarser numbers is still held to this


def printed_point(claim: Claim, census: Census) -> tuple[Finding, list[Point]]:
    """The finding for the printed point, and the equilibria that it may be."""
    matches = [(_match(claim, point, census), point) for point in census.found.points]
    if close := [point for status, point in matches if status == "proved"]:
        return Finding("proved", ("it agrees to the printed digits",)), close
    if close := [point for status, point in matches if status == "unrefuted"]:
        return Finding("unrefuted", (FEW_DIGITS, *points_text(close))), close
    absent = Finding(
        "refuted", ("no equilibrium is there",), points_text(census.on(claim.support) or census.found.points)
    )
    formulas = {state: printed.formula for state, printed in claim.equilibrium.items()}
    is_whole = len(formulas) == len(census.model.states) and not set(names_in(*formulas.values())) & formulas.keys()
    if not is_whole or not census.gap(claim.support):
        return census.unless_missed(absent, claim.support), []
    spot = Spot.given(census.model, census.values, formulas)
    if spot.is_positive_on(claim.support or ()) and spot.is_at_rest():
        coordinates = {state: as_float(value) for state, value in spot.coordinates.items()}
        point = Point("", coordinates, eigenvalues=_spectrum(spot), support=claim.support or ())
        return Finding("proved", ("substituting it makes every rate zero",)), [point]
    box = {
        state: spot.coordinates[state]
        + arb(0, to_flint_rational(printed.last_digit_unit or Fraction(0)) * (printed.formula != ZERO))
        for state, printed in claim.equilibrium.items()
    }
    return absent if holds_no_equilibrium(census.model, census.values, box) else census.unless_missed(
        absent, claim.support
    ), []


def _match(claim: Claim, point: Point, census: Census) -> Status:
    """How well the printed coordinates agree with a point's."""
    spot, outcomes = census.spot(point.coordinates), list[Status]()
    units = [
        printed.last_digit_unit
        for printed in claim.equilibrium.values()
        if printed.last_digit_unit and printed.formula != ZERO
    ]
    finest = min([*units, _COARSEST_ZERO]) if units else None
    for state, printed in claim.equilibrium.items():
        unit = finest if printed.formula == ZERO else printed.last_digit_unit
        outcomes.append(agreement(spot.value(printed.formula), unit, spot.coordinates[state]))
    for state in census.model.states if claim.support is not None else ():
        if state not in claim.equilibrium and (state in point.support) != (state in (claim.support or ())):
            return "refuted"
    return min(outcomes, key=STATUSES.index)


def _spectrum(spot: Spot) -> Eigenvalues | None:
    try:
        return spot.spectrum
    except ZeroDivisionError:
        return None
