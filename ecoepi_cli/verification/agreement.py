"""When a printed number agrees with a computed one.

A formula must be exact. A decimal may have been rounded or cut, so it may be off by less than one unit of its last
digit. A whole number must be well rounded, unless it is within 1%. No agreement crosses a threshold such as zero,
since the side of the threshold is what the number is printed for.
"""

from fractions import Fraction

from flint import arb

from ecoepi_cli.algebra.polynomials import signum, to_flint_rational
from ecoepi_cli.verification.corrections import TrueValue
from ecoepi_cli.verification.findings import ClaimStatus, Finding
from ecoepi_cli.verification.reasons import Because, TooFewDigits

_FLOAT_ERROR = 2.0**-46  # relative: a hundred roundings of a computed float
_CLOSE = Fraction(1, 100)  # a whole number this near, relatively, is right however it was rounded or cut
_TWO_DECIMALS = Fraction(1, 100)  # with fewer decimals, a printed 0 or 1 is taken to mean the threshold itself


def float_as_ball(value: float, error: float = _FLOAT_ERROR) -> arb:
    """Returns a ball around a computed float that has this relative error."""
    return arb(value, abs(value) * error)


def agreement(claimed: arb, unit: Fraction | None, value: arb, thresholds: tuple[int, ...] = (0,)) -> ClaimStatus:
    """Returns `proved` where the two agree, `refuted` where they differ, and `unrefuted` for too few digits to say.

    `unit` is one unit of the last printed digit, or None for a formula.

    >>> agreement(arb("0.71"), Fraction(1, 100), arb("0.7183"))
    'proved'
    >>> agreement(arb(2), Fraction(1), arb("1.9"))
    'unrefuted'
    >>> agreement(arb("1.001"), Fraction(1, 1000), arb("0.9999"), thresholds=(0, 1))
    'refuted'
    """
    if not claimed.is_finite():
        return "refuted"
    error = abs(claimed - value)
    if error.contains(0):
        return "proved"
    if unit is None:
        return "refuted"
    step = arb(to_flint_rational(unit))
    for threshold in thresholds:
        claimed_side = signum(claimed - threshold)
        if claimed_side != signum(value - threshold):
            # 0.000 for 0.0002 is well rounded, though it hides the sign.
            hides_side = claimed_side == 0 and unit <= _TWO_DECIMALS and error < step
            return "unrefuted" if hides_side else "refuted"
    if unit < 1:
        return "proved" if error < step else "refuted"
    return _whole_number_agreement(claimed, step, error)


def _whole_number_agreement(claimed: arb, step: arb, error: arb) -> ClaimStatus:
    if error < step and error < abs(claimed) * arb(to_flint_rational(_CLOSE)):
        return "proved"
    if 2 * error > step:
        return "refuted"
    has_one_digit = abs(claimed) < 10 * step
    return "unrefuted" if has_one_digit else "proved"


def number_finding(status: ClaimStatus, truth: TrueValue) -> Finding:
    """Returns the finding for a printed number, with the true one where they do not agree."""
    if status == "proved":
        return Finding(status, Because.VALUE_AGREES)
    if status == "unrefuted":
        return Finding(status, TooFewDigits(truth))
    return Finding(status, Because.VALUE_DIFFERS, truth)
