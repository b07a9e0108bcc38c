"""Claims about when a polynomial with named coefficients, of either sign, has all its roots in the left half-plane.

Theorem (Lienard and Chipart; Gantmacher, Theory of Matrices II, XV.13). That is so just when certain coefficients and
Hurwitz determinants are positive. For z^2 + a z + b they are a and b.

The claimed conditions must imply these, and for `stable_iff` follow from them too. The sign prover works best with
positive variables, so where it fails a name is taken as positive, negative and zero in turn. For the quadratic, the
conditions a/b > 0 and b/a > 0 also hold for negative a and b, and a trial with such values refutes them.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.polynomials import Poly, coefficients, to_flint_rational, with_values
from ecoepi_cli.algebra.routh_hurwitz import stability_quantities
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import Compare, Condition, Expr, excess, names_in, positivity_condition
from ecoepi_cli.model.claims import StatedClaim
from ecoepi_cli.theory.at_values import check_conditions
from ecoepi_cli.theory.system import FormulaWriter, Symbols
from ecoepi_cli.verification import budgets
from ecoepi_cli.verification.corrections import CitedFormulas, StableIff, as_equations
from ecoepi_cli.verification.findings import Finding
from ecoepi_cli.verification.implications import (
    SIGNS_THAT_SATISFY,
    alternatives,
    clauses,
    positive_quantities,
    try_proof,
)
from ecoepi_cli.verification.reasons import Because, PolynomialCounterexample

_SPARE_ATOMS = 4  # variables for functions in the polynomial itself, so that they can be read and then refused
_SIGNS = (-1, 1)  # the factors of the first trials' whole numbers
_MIXED_FACTORS = (-1, 0, 1, 1, 1, Fraction(1, 10), Fraction(1, 100))  # mostly positive, as stable polynomials are
_TRIALS_BEFORE_NUMBERS_GROW = 20  # small numbers come first, since they make the plainest counterexample
_FIRST_LARGEST = 3  # the size of the whole numbers in the first trials


class _SignCondition(NamedTuple):
    """Says that a fraction has one of these signs."""

    numerator: Poly
    denominator: Poly
    signs: tuple[int, ...]


_Clause = Sequence[_SignCondition]  # one of these holds


def polynomial_findings(claim: StatedClaim, polynomial: Expr) -> Iterator[Finding]:
    """Yields the finding for `stable_if` and for `stable_iff`. These are about all values, special ones included."""
    names = [name for name in names_in(polynomial) if name != claim.variable]
    symbols = Symbols([*names, claim.variable], room=_SPARE_ATOMS + claim.atom_count, signed=names)
    quantities = stability_quantities(_monic_coefficients(claim, polynomial, symbols))
    true_conditions = [positivity_condition(FormulaWriter(symbols).expanded(quantity)) for quantity in quantities]
    for key, conditions in claim.conditions.items():
        is_equivalence = key == "stable_iff"
        if try_proof(_proves_claim, symbols, conditions, quantities, is_equivalence):
            yield Finding("proved", Because.ROUTH_HURWITZ_FOR_POLYNOMIAL)
            continue
        finding = _finding_by_trials(names, conditions, quantities, is_equivalence)
        if finding.status == "refuted":
            finding = replace(finding, correction=StableIff(CitedFormulas(tuple(true_conditions))))
        yield finding


def _monic_coefficients(claim: StatedClaim, polynomial: Expr, symbols: Symbols) -> list[Poly]:
    """Returns a1, ..., an of z^n + a1 z^(n-1) + ... + an."""
    ratio = symbols.ratio(polynomial)
    descending = coefficients(ratio.numerator, symbols.index[claim.variable])[::-1]
    is_polynomial = ratio.denominator.is_one() and not symbols.atoms
    if not is_polynomial or len(descending) < 2 or not descending[0].is_constant():
        raise InputError(
            f"expected a polynomial in {claim.variable} that starts with a bare power",
            claim.place,
            "Divide by the first coefficient.",
        )
    return [coefficient / descending[0] for coefficient in descending[1:]]


def _proves_claim(
    symbols: Symbols, conditions: Sequence[Condition], quantities: list[Poly], is_equivalence: bool
) -> bool:
    one = symbols.ring.constant(1)
    stable = [[_SignCondition(quantity, one, (1,))] for quantity in quantities]
    for case in alternatives(conditions):
        # A fraction has the sign of its numerator times its denominator, whatever the sign of the denominator.
        facts = [fact.numerator * fact.denominator for fact in positive_quantities(case, symbols.ratio)]
        if not _implies(symbols, facts, stable):
            return False
    claimed = []  # for an equivalence, these must follow from stability too
    for clause in clauses(conditions):
        claimed.append([_as_sign_condition(comparison, symbols) for comparison in clause])
    return not is_equivalence or _implies(symbols, quantities, claimed)


def _as_sign_condition(comparison: Compare, symbols: Symbols) -> _SignCondition:
    difference = symbols.ratio(excess(comparison))
    return _SignCondition(difference.numerator, difference.denominator, SIGNS_THAT_SATISFY[comparison.operator])


def _implies(symbols: Symbols, facts: list[Poly], wanted: Sequence[_Clause], next_name: int = 0) -> bool:
    """Returns True only if the clauses hold wherever the facts are positive.

    The names before `next_name` have had their signs chosen, and now stand for positive numbers.
    """
    signed = [variable for variable in symbols.signed if variable >= next_name]
    without_facts = Region(symbols.ring, signed)
    if any(without_facts.sign(fact) in (0, -1) for fact in facts):
        return True  # the facts cannot hold with these signs
    region = Region(symbols.ring, signed, [sign_deciding_part(fact, without_facts) for fact in facts])
    if all(_clause_holds(clause, region) for clause in wanted):
        return True

    name_count = symbols.spare_variable - 1  # the polynomial's own variable comes last
    if next_name == name_count:
        return region.is_empty()
    if name_count > budgets.MOST_SIGNED_NAMES:
        return False
    return all(_implies_with_sign(symbols, facts, wanted, next_name, sign) for sign in (1, -1, 0))


def _implies_with_sign(symbols: Symbols, facts: list[Poly], wanted: Sequence[_Clause], name: int, sign: int) -> bool:
    """Replaces the name by itself times the sign, after which it is positive."""
    images = list(symbols.ring.gens())
    images[name] = images[name] * sign

    def replace_in(condition: _SignCondition) -> _SignCondition:
        numerator = condition.numerator.compose(*images)
        denominator = condition.denominator.compose(*images)
        return _SignCondition(numerator, denominator, condition.signs)

    new_facts = [fact.compose(*images) for fact in facts]
    new_clauses = [list(map(replace_in, clause)) for clause in wanted]
    return _implies(symbols, new_facts, new_clauses, name + 1)


def _clause_holds(clause: _Clause, region: Region) -> bool:
    for condition in clause:
        numerator_sign = region.sign(condition.numerator)
        denominator_sign = region.sign(condition.denominator)
        if numerator_sign is not None and denominator_sign and numerator_sign * denominator_sign in condition.signs:
            return True
    return False


def _finding_by_trials(
    names: list[str], conditions: Sequence[Condition], quantities: list[Poly], is_equivalence: bool
) -> Finding:
    samples = 0
    for values in _trial_values(names):
        outcomes = [check.holds for check in check_conditions("", conditions, {}, values, None)]
        if len(outcomes) < len(conditions):  # one of them is undefined here
            continue
        conditions_hold = all(outcomes)
        is_stable = _are_all_positive(quantities, values)
        is_tested = conditions_hold or (is_equivalence and is_stable)
        if not is_tested:
            continue
        if conditions_hold != is_stable:
            reason = PolynomialCounterexample(as_equations(values), conditions_hold)
            return Finding("refuted", reason, counterexample=values, is_of_model=False)
        samples += 1
    return Finding("unrefuted", Because.NO_EVIDENCE, samples=samples)


def _are_all_positive(quantities: list[Poly], values: Mapping[str, Fraction]) -> bool:
    point = {variable: to_flint_rational(value) for variable, value in enumerate(values.values())}
    return all(with_values(quantity, point).leading_coefficient() > 0 for quantity in quantities)


def _trial_values(names: list[str]) -> Iterator[Mapping[str, Fraction]]:
    """Yields whole numbers of either sign. After the first quarter, every other trial has zeros and fractions too."""
    chooser = random.Random(0)
    first_quarter = budgets.POLYNOMIAL_TRIALS // 4
    for trial in range(budgets.POLYNOMIAL_TRIALS):
        is_mixed = trial > first_quarter and trial % 2 == 1
        factors = _MIXED_FACTORS if is_mixed else _SIGNS
        largest = _FIRST_LARGEST + trial // _TRIALS_BEFORE_NUMBERS_GROW
        yield {name: Fraction(chooser.choice(factors) * chooser.randint(1, largest)) for name in names}
