"""Multiplies equations out into gains and losses, and writes any choice of those terms as the author did.

Each term remembers which summand it took from each sum of its equation. To write some of the terms, the other summands
are struck out. So the terms beta*I*S and beta*eta*C*S come back as beta*(I + eta*C)*S.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from math import prod

from ecoepi_cli.formula.expression import (
    ONE,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Neg,
    Pow,
    Sym,
    add,
    as_one_fraction,
    constant_value,
    div,
    factors_of,
    mul,
    names_in,
    neg,
    number,
    operands,
    power,
    product_with_powers,
    signed_terms,
    small_whole_exponent,
    walk,
)
from ecoepi_cli.formula.syntax import to_text

_MOST_TERMS = 64  # a product that multiplies out to more stays whole

Position = tuple[int, ...]  # of a node in a formula: which operand to take at each step down
Powers = frozenset[tuple[Expr, int]]  # factors with their exponents


@dataclass(frozen=True)
class Summand:
    """A number times powers of factors, which is one term of the equation of `state`."""

    coefficient: Fraction
    powers: Powers = frozenset()
    choices: frozenset[Position] = frozenset()  # the summands of the equation that it was made from
    state: str = ""

    def times(self, other: "Summand") -> "Summand":
        """Returns the product."""
        exponents = Counter(dict(self.powers))
        exponents.update(dict(other.powers))
        powers = frozenset(item for item in exponents.items() if item[1])
        return Summand(self.coefficient * other.coefficient, powers, self.choices | other.choices)

    def reciprocal(self) -> "Summand":
        """Returns one over the term."""
        return Summand(1 / self.coefficient, frozenset((factor, -exponent) for factor, exponent in self.powers))

    def share_of(self, loss: "Summand") -> "Summand":
        """Returns the factor by which this gain differs from the loss."""
        quotient = self.times(loss.reciprocal())
        return Summand(-quotient.coefficient, quotient.powers)

    @property
    def formula(self) -> Expr:
        """The term, with its factors in alphabetical order."""
        above = [number(self.coefficient)]
        below: list[Expr] = []
        for factor, exponent in sorted(self.powers, key=lambda item: to_text(item[0])):
            side = above if exponent > 0 else below
            side.append(power(factor, number(abs(exponent))))
        return div(mul(*above), mul(*below))


def split_equations(equations: Mapping[str, Expr]) -> list[Summand]:
    """Returns the terms of all the equations.

    A difference stays whole where it is a factor of one rate: a fraction 1 - p, a logistic factor 1 - x/K, or one that
    occurs in several equations.
    """
    differences = {state: _differences_in(equation) for state, equation in equations.items()}
    occurrences = Counter(difference for found in differences.values() for difference in found)
    terms = []
    for state, equation in equations.items():
        whole = set()
        for difference in differences[state]:
            if occurrences[difference] > 1 or _is_fraction_or_logistic(difference, state, equations):
                whole.add(difference)
        terms += [replace(term, state=state) for term in _multiply_out(equation, whole)]
    return terms


def collected(formula: Expr) -> Expr:
    """Returns the formula multiplied out, with like terms added up."""
    coefficients: dict[Powers, Fraction] = defaultdict(Fraction)
    for term in _multiply_out(formula, ()):
        coefficients[term.powers] += term.coefficient
    return add(*(Summand(coefficient, powers).formula for powers, coefficient in coefficients.items()))


def as_typed(equation: Expr, terms: Sequence[Summand], all_terms: Sequence[Summand]) -> Expr:
    """Returns the sum of some of the equation's terms, in the author's order and grouping."""
    choices = frozenset[Position]().union(*(term.choices for term in terms))
    surviving = [term for term in all_terms if term.state == terms[0].state and term.choices <= choices]
    states = {term.state for term in all_terms}
    if len(surviving) == len(terms):
        return _strike_out(equation, choices, states)
    # Of (a + b)*(x + y), no striking out leaves just a*x + b*y.
    return add(*(_strike_out(equation, term.choices, states) for term in terms))


def negated(formula: Expr) -> Expr:
    """Returns the negative, with the sign taken into each term."""
    return add(*(neg(term) for term in signed_terms(formula)))


def _differences_in(equation: Expr) -> set[Expr]:
    differences = set()
    for node in walk(equation):
        if isinstance(node, Add) and node is not equation:
            signs = {isinstance(term, Neg) for term in node.terms}
            if len(signs) == 2:
                differences.add(_in_standard_order(node))
    return differences


def _is_fraction_or_logistic(difference: Expr, state: str, states: Collection[str]) -> bool:
    summands = operands(difference)
    if ONE not in summands:
        return False
    held_states = [name for name in names_in(difference) if name in states]
    return not held_states or (len(summands) == 2 and state in held_states)


def _in_standard_order(formula: Expr) -> Expr:
    """Sorts sums and products, so that k + B and B + k are the same factor."""
    parts = [_in_standard_order(part) for part in operands(formula)]
    match formula:
        case Add() | Mul():
            return type(formula)(tuple(sorted(parts, key=lambda part: (isinstance(part, Neg), to_text(part)))))
        case Neg() | Div() | Pow():
            return type(formula)(*parts)
        case Call(function):
            return Call(function, tuple(parts))
    return formula


def _multiply_out(formula: Expr, whole: Collection[Expr], position: Position = ()) -> list[Summand]:
    match formula:
        case Add(summands) if not position or _in_standard_order(formula) not in whole:
            terms = []
            for index, summand in enumerate(summands):
                choice = (*position, index)
                for term in _multiply_out(summand, whole, choice):
                    terms.append(replace(term, choices=term.choices | {choice}))
            return terms
        case Neg(operand):
            return [term.times(Summand(Fraction(-1))) for term in _multiply_out(operand, whole, (*position, 0))]
        case Div(numerator, denominator):
            divisor = _as_one_term(denominator).reciprocal()
            return [term.times(divisor) for term in _multiply_out(numerator, whole, (*position, 0))]
        case Mul(factors):
            expansions = [_multiply_out(factor, whole, (*position, index)) for index, factor in enumerate(factors)]
            if prod(map(len, expansions)) <= _MOST_TERMS:
                return [_product_of(terms) for terms in product(*expansions)]
    term = _as_one_term(formula)
    return [term] if term.coefficient else []


def _as_one_term(formula: Expr) -> Summand:
    """Reads a formula as a product, with no sum multiplied out."""
    value = constant_value(formula)
    if value is not None:
        return Summand(value)
    match formula:
        case Neg(operand):
            return _as_one_term(operand).times(Summand(Fraction(-1)))
        case Mul(factors):
            return _product_of(map(_as_one_term, factors))
        case Div(numerator, denominator):
            return _as_one_term(numerator).times(_as_one_term(denominator).reciprocal())
        case Pow(base) if exponent := small_whole_exponent(formula):
            term = _as_one_term(base)
            powers = frozenset((factor, inner * exponent) for factor, inner in term.powers)
            return Summand(term.coefficient**exponent, powers)
    return Summand(Fraction(1), frozenset([(_in_standard_order(formula), 1)]))


def _product_of(terms: Iterable[Summand]) -> Summand:
    result = Summand(Fraction(1))
    for term in terms:
        result = result.times(term)
    return result


def _strike_out(formula: Expr, choices: Collection[Position], states: Collection[str], position: Position = ()) -> Expr:
    """Keeps only the chosen summands of each sum. A sum from which none was chosen had stayed whole."""
    match formula:
        case Add(summands):
            kept = []
            for index, summand in enumerate(summands):
                if (*position, index) in choices:
                    kept.append(_strike_out(summand, choices, states, (*position, index)))
            if not kept:
                return formula
            if all(isinstance(summand, Neg) for summand in kept):
                return neg(add(*map(neg, kept)))
            return add(*kept)
        case Neg(operand):
            return neg(_strike_out(operand, choices, states, (*position, 0)))
        case Div(numerator, denominator):
            return div(_strike_out(numerator, choices, states, (*position, 0)), denominator)
        case Mul(factors):
            kept = [_strike_out(factor, choices, states, (*position, index)) for index, factor in enumerate(factors)]
            has_shrunk = any(isinstance(old, Add) and len(signed_terms(new)) == 1 for old, new in zip(factors, kept))
            return _tidy_product(mul(*kept), states) if has_shrunk else mul(*kept)
    return formula


def _tidy_product(formula: Expr, states: Collection[str]) -> Expr:
    """What is left of y*(a - b*y) reads better as b*y^2 than as y*b*y."""
    if isinstance(formula, Neg):
        return neg(_tidy_product(formula.operand, states))
    fraction = as_one_fraction(*factors_of(formula))
    if isinstance(fraction, Div):
        return div(_tidy_product(fraction.numerator, states), fraction.denominator)
    factors = sorted(factors_of(fraction), key=lambda factor: isinstance(factor, Sym) and factor.name in states)
    return product_with_powers(factors)
