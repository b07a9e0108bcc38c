"""Claims about one parameter set: printed points, eigenvalues, verdicts, counts and R0."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import acb, arb

from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import evaluate
from ecoepi_cli.formula.expression import Call, Expr, names_in, sub, substitute
from ecoepi_cli.model.claims import Claim, PrintedValue
from ecoepi_cli.theory.at_values import Point
from ecoepi_cli.theory.system import COMPLEX, System, as_float
from ecoepi_cli.verification.agreement import FEW_DIGITS, agreement, ball, judged
from ecoepi_cli.verification.attraction import attraction_at_values
from ecoepi_cli.verification.census import Census, is_near, points_text
from ecoepi_cli.verification.findings import (
    NO_EVIDENCE,
    NO_R0,
    STATUSES,
    Finding,
    Phrase,
    Status,
    combined,
    described,
    has_verdict,
    listed,
    strongest,
)
from ecoepi_cli.verification.printed_points import printed_point
from ecoepi_cli.verification.radicals import reduced
from ecoepi_cli.verification.spots import Spot, scattered
from ecoepi_cli.verification.volume import keeps_volume

_RADIUS_ERROR = 1e-11  # relative: R0 is an eigenvalue in floating point, of a matrix that may be ill-conditioned
_EIGENVALUES = {
    "proved": "they agree to the printed digits",
    "unrefuted": "too few digits of an eigenvalue are printed to tell",
    "refuted": "an eigenvalue differs",
}


def printed_findings(claim: Claim, census: Census) -> Iterator[Finding]:
    """The finding for each statement of a claim with values."""
    for finding in _findings(claim, census):
        if finding.status == "refuted":
            yield replace(finding, counterexample=census.values)
        elif finding.status == "proved" and not census.found.is_proved:
            yield Finding("unrefuted", (*finding.reason, ", by a numerical search"), samples=1)
        else:
            yield finding


def _findings(claim: Claim, census: Census) -> Iterator[Finding]:
    chosen = census.on(claim.support)
    if claim.count is not None:
        yield census.counted(claim.count, claim.support)
    if claim.equilibrium:
        finding, chosen = printed_point(claim, census)
        yield finding
        if not chosen:
            return
    if claim.r0:
        yield _r0(claim, claim.r0, chosen if claim.equilibrium else [], census)
    is_general = claim.support is None and not claim.equilibrium
    if claim.entry and is_general and set(names_in(claim.entry[2].formula)) & set(census.model.states):
        yield _general_entry(claim.entry[0], claim.entry[1], claim.entry[2].formula, claim.atom_count, census)
    elif claim.verdict or claim.eigenvalues or claim.entry:
        yield _at_one_of(claim, chosen, census)


def _r0(claim: Claim, printed: PrintedValue, chosen: Sequence[Point], census: Census) -> Finding:
    """At the claim's own equilibrium if that is disease-free, and otherwise at any disease-free one."""
    from ecoepi_cli.theory.invasion import reproduction_at

    model = census.model
    numbers = list(reproduction_at(model, census.values, model.initial).numbers)
    support = claim.support if claim.support is not None and set(claim.support).isdisjoint(model.infected) else None
    numbers = [number for number in numbers if support in (None, number.support)]
    if places := [point.coordinates for point in chosen if set(point.support).isdisjoint(model.infected)]:
        numbers = [number for number in numbers if number.point and any(is_near(number.point, p) for p in places)]
    numbers = [number for number in numbers if number.value != 0] or numbers
    truth = listed([number.value for number in numbers if number.value is not None], " or ")
    findings = [] if numbers else [Finding("unrefuted", (NO_R0,))]
    for number in numbers:
        if number.value is None or number.point is None:
            findings.append(Finding("unrefuted", (NO_R0,)))
            continue
        claimed, value = census.spot(number.point).value(printed.formula), ball(number.value, _RADIUS_ERROR)
        findings.append(judged(agreement(claimed, printed.last_digit_unit, value, (0, 1)), truth))
        is_root = isinstance(number.formula, Call) and number.formula.function == "sqrt"
        if is_root and agreement(claimed, printed.last_digit_unit, value**2, (0, 1)) == "proved":
            findings.append(Finding("unrefuted", ("it is the square of ours, which has the same threshold",), truth))
    best = strongest(findings)
    if best.status == "refuted" and not places and not census.found.complete:
        gaps = [census.gap(number.support) for number in numbers]
        return Finding("unrefuted", (max(gaps),), truth) if any(gaps) else best
    return best


def _general_entry(row: str, column: str, formula: Expr, atoms: int, census: Census) -> Finding:
    """An entry in terms of the states, with no equilibrium named, is about all values of the states."""
    system, truth = System(census.model, census.values, room=atoms), derivative(census.model.rates[row], column)
    written_out = substitute(formula, {total.name: total.formula for total in census.model.totals})
    gap = system.symbols.ratio(system.fixed(sub(truth, written_out)))
    if not reduced(system.symbols, gap):
        return Finding("proved", ("the two sides are identical",))
    differences = [spot.value(sub(truth, written_out)) for spot in scattered(census.model, census.values)]
    if any(difference > 0 or difference < 0 for difference in differences) and not census.model.totals:
        return Finding("refuted", ("the two sides differ",), (truth,))
    return Finding("unrefuted", (NO_EVIDENCE,), samples=len(differences))


def _at_one_of(claim: Claim, chosen: Sequence[Point], census: Census) -> Finding:
    """All the remaining statements must hold at one and the same point."""
    if not chosen:
        return census.unless_missed(Finding("refuted", ("no such equilibrium exists at these values",)), claim.support)
    outcomes = [combined(list(_at_point(claim, point, census))) for point in chosen]
    best = strongest(outcomes)
    if best.status == "refuted":
        return best if claim.equilibrium else census.unless_missed(best, claim.support)
    if all(outcome.status == best.status for outcome in outcomes):
        return best
    if claim.equilibrium:  # several points agree with the printed one, and the statement tells them apart
        return Finding("unrefuted", (FEW_DIGITS, *points_text(chosen, " or ")))
    which = points_text([chosen[outcomes.index(best)]])
    return replace(best, reason=(*best.reason, ", at ", *which, f", one of {len(chosen)} such equilibria"))


def _at_point(claim: Claim, point: Point, census: Census) -> Iterator[Finding]:
    spot, spectrum = census.spot(point.coordinates), point.eigenvalues
    if claim.entry:
        row, column, printed = claim.entry
        slopes, claimed = _slopes(row, column, spot), spot.value(printed.formula)
        if not slopes[0].is_finite():
            raise ZeroDivisionError
        status = max((agreement(claimed, printed.last_digit_unit, slope) for slope in slopes), key=STATUSES.index)
        yield judged(status, (as_float(slopes[0]),))
    if (claim.verdict and point.verdict == "undecided") or (claim.eigenvalues and not spectrum):
        yield Finding("unrefuted", ("linearisation does not apply there",))
        return
    truth = described("it is", spectrum) if spectrum else (f"it is {point.verdict}",)
    if claim.verdict == "globally stable":
        yield attraction_at_values(point, census)
    elif claim.verdict == point.verdict or (claim.verdict and spectrum and has_verdict(spectrum, claim.verdict)):
        yield Finding("proved", (f"it is {claim.verdict}",))
    elif claim.verdict and point.verdict == "non-hyperbolic":
        yield _on_axis(claim.verdict, point, census, truth)
    elif claim.verdict:
        yield Finding("refuted", (f"it is not {claim.verdict}",), truth)
    if claim.eigenvalues and spectrum:
        status = _paired(claim, [*spectrum.values, *[0j] * len(census.model.totals)], spot)
        yield Finding(status, (_EIGENVALUES[status],), () if status == "proved" else truth)


def _on_axis(verdict: str, point: Point, census: Census, truth: Phrase) -> Finding:
    """A verdict of stable or unstable on a non-hyperbolic point, which its eigenvalues do not settle."""
    if point in census.found.points:  # on a continuum, authors mean the directions across it
        if verdict == "stable" and keeps_volume(census.model, census.values, point.support):
            return Finding("refuted", ("the flow keeps volume there, so that it attracts no neighbourhood",), truth)
        if (theorem := attraction_at_values(point, census)).status == "proved":
            return theorem if verdict == "stable" else Finding("refuted", theorem.reason, truth)
    return Finding("unrefuted", (f"linearisation does not make it {verdict}",), truth)


def _slopes(row: str, column: str, spot: Spot) -> list[arb]:
    """A Jacobian entry. With a conserved total, also with that held fixed, and with a state dropped."""
    slopes = [spot.value(derivative(spot.model.rates[row], column))]
    if spot.model.totals:
        system = System(spot.model)
        ratios = [system.partial(system.rates[row], column)]
        if row in system.directions and column in system.directions:
            ratios.append(system.slope(system.rates[row], column))
        slopes += [value.real for value in spot.ratios(system.symbols, ratios)]
    return slopes


def _paired(claim: Claim, values: Sequence[complex], spot: Spot) -> Status:
    """The best way to give each printed eigenvalue a different one of these, judged by its worst pair."""
    from scipy.optimize import linear_sum_assignment

    known = {name: COMPLEX.number(value) for name, value in spot.values.items()}
    known |= {state: acb(value) for state, value in spot.coordinates.items()}

    def pair(real: PrintedValue, imaginary: PrintedValue, value: complex) -> int:
        claimed = evaluate(real.formula, known, COMPLEX) + 1j * evaluate(imaginary.formula, known, COMPLEX)
        parts = (
            (claimed.real, real.last_digit_unit, value.real),
            (claimed.imag, imaginary.last_digit_unit, value.imag),
        )
        return min(STATUSES.index(agreement(part, unit, ball(true))) for part, unit, true in parts)

    if len(claim.eigenvalues) > len(values):
        return "refuted"
    table = [[pair(*printed, value) for value in values] for printed in claim.eigenvalues]
    for least in reversed(range(1, len(STATUSES))):
        misses = [[int(outcome < least) for outcome in row] for row in table]
        if not any(misses[i][j] for i, j in zip(*linear_sum_assignment(misses))):
            return STATUSES[least]
    return "refuted"
