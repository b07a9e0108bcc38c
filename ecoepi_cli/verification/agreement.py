"""When a printed number agrees with a computed one."""

from fractions import Fraction

from flint import arb

from ecoepi_cli.algebra.polynomials import signum, to_flint_rational
from ecoepi_cli.verification.findings import Finding, Phrase, Status

FEW_DIGITS = "too few digits are printed to tell whether it is "
_FLOAT_ERROR = 2.0**-46  # relative: a hundred roundings of a computed float
_CLOSE = Fraction(1, 100)  # a whole number this near, relatively, is right however it was rounded or cut
_TWO_DECIMALS = Fraction(1, 100)


def ball(value: float, error: float = _FLOAT_ERROR) -> arb:
    """A computed float with its relative error."""
    return arb(value, abs(value) * error)


def agreement(claimed: arb, unit: Fraction | None, value: arb, thresholds: tuple[int, ...] = (0,)) -> Status:
    """`proved` where they agree, `refuted` where they differ, and `unrefuted` where too few digits are printed to say.

    `unit` is that of the last printed digit; a formula has none, and must be exact. A decimal may have been rounded or
    cut, so it may be off by less than one unit. A whole number may only have been rounded. No agreement crosses one of
    the `thresholds`, since the side of it is what the number is printed for.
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
        side = signum(claimed - threshold)
        if side != signum(value - threshold):
            # 0.000 for 0.0002 is well rounded, though it hides the sign.
            return "unrefuted" if not side and unit <= _TWO_DECIMALS and error < step else "refuted"
    if unit < 1:
        return "proved" if error < step else "refuted"
    if error < step and error < abs(claimed) * arb(to_flint_rational(_CLOSE)):
        return "proved"
    if 2 * error > step:
        return "refuted"
    has_one_digit = abs(claimed) < 10 * step
    return "unrefuted" if has_one_digit else "proved"


def judged(status: Status, truth: Phrase) -> Finding:
    """The finding for a printed number, with the true one where they do not agree."""
    if status == "unrefuted":
        return Finding(status, (FEW_DIGITS, *truth))
    return Finding(status, ("it agrees",)) if status == "proved" else Finding(status, ("the value differs",), truth)
