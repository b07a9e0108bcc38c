"""Claims about when a polynomial with named coefficients, of either sign, has all its roots to the left."""

import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from ecoepi_cli.algebra.polynomials import Poly, coefficients, to_flint_rational, with_values
from ecoepi_cli.algebra.routh_hurwitz import hurwitz_determinant, lienard_chipart
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import Compare, Condition, Expr, Sym, excess, names_in, number, positivity_condition
from ecoepi_cli.model.claims import Claim
from ecoepi_cli.theory.at_values import checks
from ecoepi_cli.theory.system import Symbols, Writer
from ecoepi_cli.verification import budgets
from ecoepi_cli.verification.findings import NO_EVIDENCE, Finding, Phrase, listed
from ecoepi_cli.verification.implications import SIGNS, attempt, cases, facts

_Clause = Sequence[tuple[Poly, Poly, tuple[int, ...]]]  # one of these fractions has one of its signs


def polynomial_findings(claim: Claim, polynomial: Expr) -> Iterator[Finding]:
    """The finding for `stable_if` and for `stable_iff`. These are about all values, special ones included."""
    names = [name for name in names_in(polynomial) if name != claim.variable]
    symbols = Symbols([*names, claim.variable], room=4 + claim.atom_count, signed=names)
    whole = symbols.ratio(polynomial)
    parts = coefficients(whole.numerator, len(names))[::-1]
    if len(parts) < 2 or not parts[0].is_constant() or symbols.atoms or not whole.denominator.is_one():
        raise InputError(
            f"expected a polynomial in {claim.variable} that starts with a bare power",
            claim.place,
            "Divide by the first coefficient.",
        )
    numbers = [part / parts[0] for part in parts[1:]]
    single, determinants = lienard_chipart(len(numbers))
    criteria = [*(numbers[k - 1] for k in single), *(hurwitz_determinant(numbers, k) for k in determinants)]
    written = [positivity_condition(Writer(symbols).expanded(poly)) for poly in criteria]
    truth = ("it is stable if and only if ", *listed(written, " and "))
    for key, conditions in claim.conditions.items():
        is_necessary = key == "stable_iff"
        if attempt(lambda: _is_proved(symbols, conditions, criteria, is_necessary)):  # noqa: B023
            yield Finding("proved", ("by the Routh-Hurwitz conditions",))
        else:
            yield _sampled(names, conditions, criteria, is_necessary, truth)


def _is_proved(symbols: Symbols, conditions: Sequence[Condition], criteria: list[Poly], is_necessary: bool) -> bool:
    def term(comparison: Compare) -> tuple[Poly, Poly, tuple[int, ...]]:
        gap = symbols.ratio(excess(comparison))
        return gap.numerator, gap.denominator, SIGNS[comparison.operator]

    stable = [[(poly, poly**0, (1,))] for poly in criteria]
    for case in cases(conditions):
        # A fraction has the sign of top times bottom, whatever the sign of its bottom.
        if not _implies(symbols, [gap.numerator * gap.denominator for gap in facts(case, symbols.ratio)], stable):
            return False
    clauses = [list(map(term, clause)) for clause in cases(conditions, "and")]
    return not is_necessary or _implies(symbols, criteria, clauses)


def _implies(symbols: Symbols, known: list[Poly], wanted: Sequence[_Clause], settled: int = 0) -> bool:
    """Goes through the three signs of each name after the first `settled`, which are now positive."""
    ring, count = symbols.ring, symbols.spare - 1
    signed = [variable for variable in symbols.signed if variable >= settled]
    bare = Region(ring, signed)
    if any(bare.sign(fact) in (0, -1) for fact in known):
        return True  # the hypotheses cannot hold with these signs
    region = Region(ring, signed, [_open_part(bare, fact) for fact in known])

    def holds(top: Poly, bottom: Poly, signs: tuple[int, ...]) -> bool:
        above, below = region.sign(top), region.sign(bottom)
        return above is not None and bool(below) and above * (below or 0) in signs

    if all(any(holds(*term) for term in clause) for clause in wanted):
        return True
    if settled == count or count > budgets.MOST_SIGNED_NAMES:
        return settled == count and region.is_empty()

    def with_sign(poly: Poly, sign: int) -> Poly:
        return poly.compose(*(gen * sign if i == settled else gen for i, gen in enumerate(ring.gens())))

    return all(
        _implies(
            symbols,
            [with_sign(fact, sign) for fact in known],
            [[(with_sign(top, sign), with_sign(bottom, sign), s) for top, bottom, s in clause] for clause in wanted],
            settled + 1,
        )
        for sign in (1, -1, 0)
    )


def _open_part(region: Region, fact: Poly) -> Poly:
    """A positive polynomial without its factors of known sign and its squares."""
    sign, unsettled = region.split_factors_by_sign(fact)
    part = region.ring.constant(sign)
    for factor, power in unsettled:
        part *= factor ** (power % 2)
    return part


def _sampled(
    names: list[str], conditions: Sequence[Condition], criteria: list[Poly], is_necessary: bool, truth: Phrase
) -> Finding:
    tested = 0
    for values in _values(names):
        outcomes = [check.holds for check in checks("", conditions, {}, values, None)]
        if len(outcomes) < len(conditions):
            continue
        at = dict(enumerate(map(to_flint_rational, values.values())))
        is_met, is_stable = all(outcomes), all(with_values(poly, at).leading_coefficient() > 0 for poly in criteria)
        tested += is_met or (is_stable and is_necessary)
        if is_met != is_stable and (is_met or is_necessary):
            where = listed([Compare(Sym(name), "==", number(value)) for name, value in values.items()])
            reason = ("not sufficient at " if is_met else "not necessary at ", *where)
            return Finding("refuted", reason, truth, values, is_of_model=False)
    return Finding("unrefuted", (NO_EVIDENCE,), samples=tested)


def _values(names: list[str]) -> Iterator[Mapping[str, Fraction]]:
    """Small whole numbers of either sign first; then also zeros, tenths, and mostly positive numbers."""
    chooser = random.Random(0)
    for trial in range(budgets.POLYNOMIAL_TRIALS):
        is_late = 4 * trial > budgets.POLYNOMIAL_TRIALS
        factors = (-1, 0, 1, 1, 1, Fraction(1, 10), Fraction(1, 100)) if is_late and trial % 2 else (-1, 1)
        yield {name: Fraction(chooser.choice(factors) * chooser.randint(1, 3 + trial // 20)) for name in names}
