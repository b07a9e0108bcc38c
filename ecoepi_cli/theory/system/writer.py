"""Writes polynomials and their quotients as an author would: factored, grouped and short.

A quotient is factored, and each factor of known sign is made positive. An irreducible factor is then grouped: its
terms are split in two, by whether they hold some variable or by their signs, and each half is written in the same
way. So a*b + a*c + d becomes d + a*(b + c). A few splits are tried, and the formula that is easiest to read is kept.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from ecoepi_cli.algebra.polynomials import Poly, coefficient_sign, coefficients, factorisation, to_fraction, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import (
    ONE,
    ZERO,
    Add,
    Call,
    Compare,
    Div,
    Expr,
    Neg,
    Num,
    Pow,
    Sym,
    add,
    as_one_fraction,
    div,
    factors_of,
    is_atom,
    mul,
    names_in,
    neg,
    number,
    positivity_condition,
    power,
    signed_terms,
    size,
    terms_of,
    walk,
)
from ecoepi_cli.theory.system.bracket_signs import (
    has_gains_and_losses,
    negate_terms,
    sum_with_gains_first,
    turn_brackets,
)
from ecoepi_cli.theory.system.symbols import Symbols

SignOf = Callable[[Poly], int | None]
_Power = tuple[Poly, int]  # an irreducible factor and its exponent, which is negative in a denominator

# The effort spent on one polynomial, by its number of terms.
_PLAIN_SUM_TERMS = 5  # so short a sum may be best left as it is
_SIGNED_TERMS = 6  # the sign of a longer bracket is seldom proved, and trying is slow
_TWO_SPLITS_TERMS = 8  # trying two groupings at each level is exponential
_FACTORED_TERMS = 24  # a longer part seldom factors
_GROUPED_TERMS = 400  # nobody reads a longer one, however it is grouped

# A size or a cost counts names and numbers.
_TYPED_SUM_SIZE = 8  # a typed sum up to this size is kept as the author wrote it
_SHORT_DIFFERENCE_SIZE = 3  # a reader takes in a - b*c at a glance
_BRACKET_COST = 0.6  # a pair of brackets is a little easier to read than one more name
_DIFFERENCE_COST = 1.2  # more for brackets round a long difference, since they hide signs

_HALF = Num(Fraction(1, 2))


def _no_known_sign(_: Poly) -> None:
    return None


class FormulaWriter:
    """Turns the polynomials of one ring into formulas.

    A method's argument `sign_of` returns the sign of an irreducible polynomial where that is known, and else None.

    Args:
        symbols: the ring.
        states: the names that come last in a product or a sum.
        typed: the author's formulas, whose short sums are reused as they were written.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> from ecoepi_cli.formula.syntax import to_text
    >>> symbols = Symbols("abcd")
    >>> poly = symbols.ratio(parse_expression("a*b + a*c - d")).numerator
    >>> to_text(FormulaWriter(symbols).positivity(poly))
    'a*(b + c) > d'
    """

    def __init__(self, symbols: Symbols, states: Iterable[str] = (), typed: Iterable[Expr] = ()) -> None:
        self.symbols = symbols
        self.states = frozenset(states)
        # A polynomial cannot be a key, so its text is.
        self._written_sums: dict[str, Expr] = {}
        self._typed_sums: set[str] = set()
        for formula in typed:
            for node in walk(formula):
                if isinstance(node, Add) and _is_short_polynomial(node):
                    key = str(symbols.ratio(node).numerator)
                    self._typed_sums.add(key)
                    self._written_sums.setdefault(key, node)

    def ratio(self, ratio: Ratio, sign_of: SignOf = _no_known_sign) -> Expr:
        """Writes a quotient in factors. A minus in front is taken into a factor of unknown sign, if there is one."""
        if not ratio:
            return ZERO
        scale, powers = _factor_quotient(ratio)
        turnable = []  # the positions of the factors that can take a minus
        for position, (factor, exponent) in enumerate(powers):
            if len(factor) <= 1:
                continue
            sign = self.symbols.evident_sign(Ratio(factor)) or sign_of(factor)
            if self._reads_better_negated(factor, sign):
                factor = -factor
                powers[position] = (factor, exponent)
                scale *= (-1) ** (exponent % 2)
            if not sign and _is_odd_power_of_difference(factor, exponent):
                turnable.append(position)
        if scale < 0 and turnable:
            factor, exponent = powers[turnable[0]]
            powers[turnable[0]] = (-factor, exponent)
            scale = -scale
        return self._write_product(scale, powers, sign_of)

    def polynomial(self, poly: Poly, sign_of: SignOf = _no_known_sign) -> Expr:
        """Writes a polynomial, factored and grouped."""
        return self.ratio(Ratio(poly), sign_of)

    def expanded(self, poly: Poly) -> Expr:
        """Writes a polynomial as a plain sum, the way in which determinants are usually written."""
        terms = self._write_monomials(poly)
        if len(terms) > 1 and all(isinstance(term, Neg) for term in terms):
            return neg(add(*map(neg, terms)))
        return sum_with_gains_first(terms)

    def sum_of_fractions(self, terms: Iterable[Ratio], sign_of: SignOf = _no_known_sign) -> Expr:
        """Writes a sum of fractions, with those that share a denominator taken together."""
        by_denominator: dict[str, Ratio] = {}
        for term in terms:
            key = str(term.denominator)
            by_denominator[key] = by_denominator[key] + term if key in by_denominator else term
        fractions = [self.ratio(fraction, sign_of) for fraction in by_denominator.values()]
        if len(fractions) <= 1:
            return sum_with_gains_first(fractions)
        without_brackets: list[Expr] = []
        for fraction in fractions:
            without_brackets.extend(signed_terms(fraction))
        return sum_with_gains_first(without_brackets)

    def positivity(self, poly: Poly, sign_of: SignOf = _no_known_sign) -> Compare:
        """Writes `poly > 0` with no minus sign in front, as in beta*K > c or x < 2."""
        if len(poly) == 2 and poly.total_degree() == 1 and len(variables(poly)) == 1:
            (variable,) = variables(poly)
            constant, slope = (part.leading_coefficient() for part in coefficients(poly, variable))
            bound = number(to_fraction(-constant / slope))
            return Compare(self._write_variable(variable), ">" if slope > 0 else "<", bound)
        if _is_long_and_univariate(poly):
            if poly.leading_coefficient() > 0:
                return Compare(self.polynomial(poly), ">", ZERO)
            return Compare(self.polynomial(-poly), "<", ZERO)
        return positivity_condition(self.polynomial(poly, sign_of))

    def _is_typed(self, poly: Poly) -> bool:
        return str(poly) in self._typed_sums

    def _reads_better_negated(self, factor: Poly, sign: int | None) -> bool:
        """A factor of known sign is written to be positive, and any other as the author typed it."""
        if sign:
            return sign == -1
        return self._is_typed(-factor)

    def _write_product(self, scale: Fraction, powers: Sequence[_Power], sign_of: SignOf | None = None) -> Expr:
        if len(powers) == 1 and powers[0][1] == 1 and scale == -1:
            only_factor = self._write_factor(powers[0][0], sign_of)
            return negate_terms(only_factor) if has_gains_and_losses(only_factor) else neg(only_factor)
        above = [(factor, exponent) for factor, exponent in powers if exponent > 0]
        below = [(factor, -exponent) for factor, exponent in powers if exponent < 0]
        numerator = self._write_powers(abs(scale.numerator), above, sign_of)
        denominator = self._write_powers(scale.denominator, below, sign_of)
        quotient = div(numerator, denominator)
        return quotient if scale > 0 else neg(quotient)

    def _write_powers(self, coefficient: int, powers: Sequence[_Power], sign_of: SignOf | None) -> Expr:
        factors = [power(self._write_factor(factor, sign_of), number(exponent)) for factor, exponent in powers]
        return mul(Num(Fraction(coefficient)), *sorted(factors, key=self._factor_order))

    def _write_factor(self, factor: Poly, sign_of: SignOf | None) -> Expr:
        formula = self._write_irreducible(factor)
        if sign_of is None or len(factor) <= 2:
            return formula
        return turn_brackets(formula, lambda bracket: self._preferred_sign(bracket, sign_of))

    def _preferred_sign(self, bracket: Add, sign_of: SignOf) -> int | None:
        """Returns -1 if the bracket should be turned round and 1 if it should not, by its sign or else as typed."""
        poly = self.symbols.ratio(bracket).numerator
        if len(poly) <= _SIGNED_TERMS:
            sign = sign_of(poly)
            if sign:
                return sign
        if self._is_typed(poly):
            return 1
        if self._is_typed(-poly):
            return -1
        return None

    def _factor_order(self, factor: Expr) -> tuple[bool, int, int]:
        """Constants come before what holds a state. Within each, names come first, then functions, then brackets."""
        base = factor.base if isinstance(factor, Pow) else factor
        holds_state = not self.states.isdisjoint(names_in(base))
        if isinstance(base, Sym):
            return holds_state, 0, self.symbols.index[base.name]
        if isinstance(base, Add):
            return holds_state, 2, size(base)
        return holds_state, 1, size(base)

    def _term_order(self, term: Expr) -> tuple[bool, bool, int]:
        """Gains come before losses. Within each, constants come first, and numbers first of all."""
        names = names_in(term)
        holds_state = not self.states.isdisjoint(names)
        return isinstance(term, Neg), holds_state, size(term) if names else 0

    def _write_variable(self, variable: int) -> Expr:
        if variable < self.symbols.spare_variable:
            return Sym(self.symbols.names[variable])
        function, arguments = self.symbols.atoms[variable]
        formulas = tuple(self.ratio(argument) for argument in arguments)
        if function != "pow":
            return Call(function, formulas)
        base, exponent = formulas
        if exponent in (_HALF, Div(ONE, number(2))):
            return Call("sqrt", (base,))
        return Pow(base, exponent)

    def _write_irreducible(self, poly: Poly) -> Expr:
        if len(poly) == 1:
            return self._write_variable(*variables(poly))
        key = str(poly)
        if key not in self._written_sums:
            if _is_long_and_univariate(poly):
                terms = self._write_monomials(poly)
            else:
                terms = sorted(self._best_grouping(poly), key=self._term_order)
            self._written_sums[key] = Add(tuple(terms))
        return self._written_sums[key]

    def _best_grouping(self, poly: Poly) -> list[Expr]:
        groupings = []
        if len(poly) <= _PLAIN_SUM_TERMS or len(poly) > _GROUPED_TERMS:
            groupings.append(self._write_monomials(poly))
        for first_half, second_half in _promising_splits(poly):
            groupings.append(self._write_as_terms(first_half) + self._write_as_terms(second_half))
        if not groupings:
            return self._write_monomials(poly)
        return min(groupings, key=lambda terms: _reading_cost(Add(tuple(terms))))

    def _write_monomials(self, poly: Poly) -> list[Expr]:
        ring = self.symbols.ring
        monomials = []
        for exponents, coefficient in poly.terms():
            powers = [(ring.gen(variable), int(exponent)) for variable, exponent in enumerate(exponents) if exponent]
            monomials.append(self._write_product(to_fraction(coefficient), powers))
        return monomials

    def _write_as_terms(self, poly: Poly) -> list[Expr]:
        """Writes a part of a sum: as one product if it factors, and else as several terms."""
        if len(poly) == 1:
            return self._write_monomials(poly)
        constant, factors = factorisation(poly)
        if len(factors) == 1 and factors[0][1] == 1 and abs(constant) == 1:
            return list(terms_of(self._write_irreducible(poly)))
        scale = to_fraction(constant)
        powers = []
        for factor, exponent in factors:
            if self._is_typed(-factor):
                factor = -factor
                scale *= (-1) ** exponent
            powers.append((factor, exponent))
        return [self._write_product(scale, powers)]


def factor_if_shorter(expr: Expr) -> Expr:
    """Returns the formula's factored form if that is shorter or saves writing a factor twice, and else the formula."""
    atoms = [node for node in walk(expr) if is_atom(node)]
    symbols = Symbols(names_in(expr), room=len(atoms))
    factored = FormulaWriter(symbols).ratio(symbols.ratio(expr))
    factors = factors_of(expr.operand if isinstance(expr, Neg) else expr)
    repeats_factor = len(set(factors)) < len(factors)
    return factored if repeats_factor else shortest(expr, factored)


def factor_polynomial_if_shorter(expr: Expr) -> Expr:
    """Simplifies a formula that is a polynomial in its names, and leaves any other as it is."""
    if any(isinstance(node, Div) or is_atom(node) for node in walk(expr)):
        return expr
    return factor_if_shorter(expr)


def signed_fraction(first: Expr, *others: Expr) -> Expr:
    """Returns the product with a single fraction bar, and with the first factor's minus in front."""
    if isinstance(first, Neg):
        return neg(as_one_fraction(first.operand, *others))
    return as_one_fraction(first, *others)


def shortest(*options: Expr) -> Expr:
    """Returns the formula that is easiest to read, or the first of several that are equally so."""
    return min(options, key=_reading_cost)


def _reading_cost(expr: Expr) -> float:
    bracket_costs = []
    for node in walk(expr):
        if isinstance(node, Add) and node is not expr:
            if has_gains_and_losses(node) and size(node) > _SHORT_DIFFERENCE_SIZE:
                bracket_costs.append(_BRACKET_COST + _DIFFERENCE_COST)
            else:
                bracket_costs.append(_BRACKET_COST)
    return size(expr) + sum(bracket_costs)


def _is_short_polynomial(expr: Add) -> bool:
    return size(expr) <= _TYPED_SUM_SIZE and not any(isinstance(node, Div | Call | Pow) for node in walk(expr))


def _is_long_and_univariate(poly: Poly) -> bool:
    """Such a polynomial reads best by falling powers."""
    return len(poly) > 3 and len(variables(poly)) == 1


def _is_odd_power_of_difference(factor: Poly, exponent: int) -> bool:
    """Such a power takes in a minus when its terms change sides: -(a - b) is b - a."""
    return exponent % 2 == 1 and min(factor.coeffs()) < 0


def _factor_quotient(ratio: Ratio) -> tuple[Fraction, list[_Power]]:
    constant_above, factors_above = factorisation(ratio.numerator)
    constant_below, factors_below = factorisation(ratio.denominator)
    reciprocals = [(factor, -exponent) for factor, exponent in factors_below]
    return to_fraction(constant_above / constant_below), [*factors_above, *reciprocals]


def _promising_splits(poly: Poly) -> list[tuple[Poly, Poly]]:
    """Returns a few ways to part the terms in two: by whether they hold some variable, or by their signs."""
    if not 2 < len(poly) <= _GROUPED_TERMS:
        return []
    splits: list[tuple[Poly, Poly]] = []
    for variable in reversed(variables(poly)):
        without_variable = poly.subs({variable: 0})
        if not without_variable.is_zero() and not any(without_variable in split for split in splits):
            splits.append((poly - without_variable, without_variable))
    splits.sort(key=lambda split: _estimated_size(split[0]) + _estimated_size(split[1]))
    if len(poly) > _TWO_SPLITS_TERMS:
        return splits[:1]

    splits = splits[:2]
    if coefficient_sign(poly) is None:
        gains = positive_terms(poly)
        splits.append((gains, poly - gains))
    return splits


def positive_terms(poly: Poly) -> Poly:
    """Returns the sum of the terms whose coefficients are positive."""
    terms = {exponents: coefficient for exponents, coefficient in poly.terms() if coefficient > 0}
    return poly.context().from_dict(terms)


def _estimated_size(poly: Poly) -> int:
    """Counts the names in the factored polynomial, without writing it. FLINT prints each as v and a number."""
    common_monomial = poly.term_content()
    rest = poly / common_monomial
    if 4 <= len(rest) <= _FACTORED_TERMS:  # a product of two sums seldom has fewer terms
        _, powers = factorisation(rest)
        factors = [factor for factor, _ in powers]
    else:
        factors = [rest]
    return sum(str(factor).count("v") for factor in (common_monomial, *factors))
