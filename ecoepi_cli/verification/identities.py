"""Claims that two formulas are equal: Jacobian entries, eigenvalues and polynomials."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ecoepi_cli.algebra.matrices import characteristic_coefficients
from ecoepi_cli.algebra.polynomials import coefficients, degree
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.evaluation import evaluate
from ecoepi_cli.formula.expression import ZERO, Expr, Sym, substitute
from ecoepi_cli.model.claims import Claim
from ecoepi_cli.theory.equilibria import face_of
from ecoepi_cli.theory.local_stability import Entries
from ecoepi_cli.theory.system import System, Values
from ecoepi_cli.verification.context import Context
from ecoepi_cli.verification.findings import Finding, Phrase, row_phrase, strongest, with_definitions
from ecoepi_cli.verification.implications import attempt
from ecoepi_cli.verification.radicals import reduced
from ecoepi_cli.verification.sites import OnComponent
from ecoepi_cli.verification.spots import scattered
from ecoepi_cli.verification.subject import Subject, is_single

Correction = Callable[[], Phrase]
_DIFFER = ("the two sides differ",)


class Identity(NamedTuple):
    """Quantities that a statement says are zero."""

    gaps: list[Ratio]
    correction: Correction


def identity_findings(claim: Claim, subject: Subject | None, context: Context) -> Iterator[tuple[Finding, list[Ratio]]]:
    """Each statement's finding, with what it says is zero. With no subject they are about all values of the states."""
    for readings in _statements(claim, subject, context):
        if isinstance(readings, Finding):
            yield readings, []
            continue
        readings = [reading for reading in readings if _is_proved(subject, reading.gaps, context)][:1] or readings
        found = [vanishing(subject, *r) if subject else vanishing_everywhere(context, *r) for r in readings]
        best = strongest(found)
        gaps = readings[found.index(best)].gaps
        yield best, gaps
        subject = subject and subject.where(gaps)


def _statements(claim: Claim, subject: Subject | None, context: Context) -> Iterator[list[Identity] | Finding]:
    """The readings of each statement, or its finding where its form alone refutes it."""
    if claim.solves and subject:
        yield [Identity([context.symbols.ratio(claim.solves)], subject.rows)]
    if claim.entry:
        yield _entry(claim.entry[0], claim.entry[1], claim.entry[2].formula, subject, context)
    if claim.eigenvalues:
        yield _eigenvalues(claim, subject, context)
    if claim.charpoly:
        yield _charpoly(claim.charpoly, claim.variable, subject, context)


def _is_proved(subject: Subject | None, gaps: Sequence[Ratio], context: Context) -> bool:
    if subject is None:
        return attempt(lambda: not any(_with_totals_written_out(context, gap) for gap in gaps))
    return any(attempt(lambda: all(map(site.is_zero, gaps))) for site in subject.certain)  # noqa: B023


def vanishing(subject: Subject, gaps: Sequence[Ratio], correction: Correction) -> Finding:
    """Whether all the gaps are zero at one of the subject's equilibria."""
    context, narrowed = subject.context, subject.where(gaps)
    if not subject.point and not context.components(subject.support):
        return context.absence(subject.support)
    if _is_proved(subject, gaps, context):
        reason: Phrase = ("it follows from the equilibrium equations",)
        site = next(iter(narrowed.certain), None)
        if len(narrowed.certain) < len(subject.certain) and isinstance(site, OnComponent):
            if not narrowed.is_seen():
                return Finding("unrefuted", ("it holds only at a kind of equilibrium that no sample showed",))
            reason += (", at the equilibrium with ", *row_phrase(context.row(site.component)))
        return Finding("proved", reason)

    def holds(values: Values) -> bool | None:
        outcomes = [spot.annuls(context.symbols, gaps) for spot in subject.spots(values).found]
        return True if True in outcomes else False if outcomes and None not in outcomes else None

    found = context.sampled(holds, lambda _: _DIFFER, correction, subject.is_searched)
    if found.status == "refuted" and not subject.point and _may_mean_another(narrowed, subject):
        return Finding("unrefuted", ("it fails at one equilibrium with these states, but may hold at another",))
    return found


def _may_mean_another(narrowed: Subject, subject: Subject) -> bool:
    """Whether an identity that fails at some values may be about an equilibrium that does not exist at those."""
    if not narrowed.candidates or (len(subject.candidates) == 1 and is_single(subject.candidates[0].component)):
        return False
    if any(site.component.branch.dimension > 0 for site in narrowed.candidates):
        return True
    return narrowed.is_seen()


def vanishing_everywhere(context: Context, gaps: Sequence[Ratio], correction: Correction) -> Finding:
    """Whether all the gaps are zero for all values of the states."""
    if _is_proved(None, gaps, context):
        return Finding("proved", ("the two sides are identical",))

    def holds(values: Values) -> bool | None:
        outcomes = [spot.annuls(context.symbols, gaps) for spot in scattered(context.model, values)]
        return False if False in outcomes else True if True in outcomes else None

    return context.sampled(holds, lambda _: _DIFFER, correction)


def _with_totals_written_out(context: Context, gap: Ratio) -> Ratio:
    symbols = context.symbols
    for total in context.model.totals:
        gap = gap.substitute(symbols.index[total.name], symbols.ratio(total.formula))
    return reduced(symbols, gap)


def _entry(row: str, column: str, formula: Expr, subject: Subject | None, context: Context) -> list[Identity]:
    """With a conserved total, an author may differentiate it, hold it fixed, or use it to drop a state."""
    system = context.system
    slopes = [system.partial(context.model.rates[row], column)]
    if context.model.totals:
        slopes.append(system.partial(system.rates[row], column))
        if row in system.directions and column in system.directions:
            slopes.append(system.slope(system.rates[row], column))

    def correction() -> Phrase:
        plain = System(replace(context.model, totals=()))
        i, j = plain.states.index(row), plain.states.index(column)
        sites = subject.candidates if subject and not context.model.totals else []
        if len(sites) == 1 and (found := context.stability(sites[0].component).linearisation):
            return with_definitions([found.matrix[i][j]], found.definitions)
        absent = {state: ZERO for state in plain.states if subject and state not in subject.support}
        return (substitute(Entries(plain).general()[i][j].formula, absent),)

    claimed = context.symbols.ratio(formula)
    return [Identity([slope - claimed], correction) for i, slope in enumerate(slopes) if slope not in slopes[:i]]


def _coefficients(subject: Subject | None, context: Context) -> list[Ratio]:
    """Of the full Jacobian's characteristic polynomial, which has a zero root for each conserved total."""
    system, symbols = context.system, context.symbols
    face = face_of(system, subject.support) if subject else None
    restrict = subject.point.at if subject and subject.point else face.restrict if face else None
    matrix = [[restrict(entry) if restrict else entry for entry in row] for row in system.jacobian]
    return [
        symbols.constant(1),
        *characteristic_coefficients(matrix),
        *[symbols.constant(0)] * len(system.model.totals),
    ]


def _spectrum(subject: Subject | None) -> Phrase:
    if not subject or len(subject.candidates) != 1:
        return ()
    result = subject.context.stability(subject.candidates[0].component)
    if not (found := result.linearisation):
        return ()
    if all(factor.eigenvalue for factor in found.factors):
        roots = [factor.eigenvalue or ZERO for factor in found.factors]
        return ("the eigenvalues are ", *with_definitions(roots, result.definitions))
    return ("the characteristic polynomial is ", *with_definitions([found.polynomial], result.definitions))


def _eigenvalues(claim: Claim, subject: Subject | None, context: Context) -> list[Identity] | Finding:
    """Divides each out in turn, so that a repeated one must be repeated in the polynomial too."""
    symbols, numbers, remainders = context.symbols, _coefficients(subject, context), []
    if len(claim.eigenvalues) >= len(numbers):
        return Finding("refuted", ("it lists more eigenvalues than there are",), _spectrum(subject))
    for real, imaginary in claim.eigenvalues:
        value = symbols.ratio(real.formula)
        if imaginary.formula != ZERO:
            value += symbols.ratio(imaginary.formula) * symbols.apply("sqrt", symbols.constant(-1))
        quotient = numbers[:1]
        for number in numbers[1:]:  # Horner's scheme
            quotient.append(quotient[-1] * value + number)
        remainders.append(quotient.pop())
        numbers = quotient
    return [Identity(remainders, lambda: _spectrum(subject))]


def _charpoly(formula: Expr, variable: str, subject: Subject | None, context: Context) -> list[Identity] | Finding:
    symbols, numbers = context.symbols, _coefficients(subject, context)
    claimed = evaluate(formula, symbols.generators | {variable: symbols.variable(symbols.spare)}, symbols.arithmetic)
    parts = coefficients(claimed.numerator, symbols.spare)[::-1]
    if len(parts) == len(context.system.directions) + 1:  # it leaves out the totals' zero roots
        numbers = numbers[: len(parts)]
    is_inside_function = symbols.spare in symbols.reach(claimed.variables - {symbols.spare})
    if len(parts) != len(numbers) or degree(claimed.denominator, symbols.spare) or is_inside_function:
        reason = ("it must be a polynomial of degree ", str(len(numbers) - 1), " in ", Sym(variable))
        return Finding("refuted", reason, _spectrum(subject))
    gaps = [Ratio(part, parts[0]) - number for part, number in zip(parts, numbers)]
    return [Identity(gaps, lambda: _spectrum(subject))]
