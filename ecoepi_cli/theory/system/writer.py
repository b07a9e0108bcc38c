"""Polynomials and rational functions as an author would write them: factored, grouped and short."""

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
from ecoepi_cli.theory.system.orientation import is_mixed, opposite, oriented
from ecoepi_cli.theory.system.symbols import Symbols

SignOf = Callable[[Poly], int | None]

# The effort spent on one polynomial, by its number of terms.
_SEARCHED_TERMS = 5  # so short a sum may be best left as it is
_SIGNED_TERMS = 6  # the sign of a longer bracket is seldom proved, and trying is slow
_TWO_SPLITS_TERMS = 8  # trying two groupings at each level is exponential
_FACTORED_TERMS = 24  # a longer part seldom factors
_GROUPED_TERMS = 400  # nobody reads a longer one, however it is grouped
_TYPED_SIZE = 8  # a typed sum of up to so many names is kept as the author wrote it
_BRACKET_COST, _DIFFERENCE_COST = 0.6, 1.2  # in names: a pair of brackets, and a long difference hidden in them
_HALF = Num(Fraction(1, 2))


class Writer:
    """`typed` holds the author's formulas, whose sums are reused as they were written."""

    def __init__(self, symbols: Symbols, states: Iterable[str] = (), typed: Iterable[Expr] = ()) -> None:
        self.symbols, self.states = symbols, frozenset(states)
        self._sums: dict[str, Expr] = {}
        self._typed: set[str] = set()
        for node in (node for expr in typed for node in walk(expr) if isinstance(node, Add)):
            if size(node) <= _TYPED_SIZE and not any(isinstance(part, Div | Call | Pow) for part in walk(node)):
                self._typed.add(key := str(symbols.ratio(node).numerator))
                self._sums.setdefault(key, node)

    def ratio(self, ratio: Ratio, sign_of: SignOf = lambda _: None) -> Expr:
        """Factors are turned so that they are positive, where `sign_of` knows."""
        if not ratio:
            return ZERO
        (above, tops), (below, bottoms) = factorisation(ratio.numerator), factorisation(ratio.denominator)
        scale, parts, turnable = to_fraction(above / below), list[tuple[Poly, int]](), None
        for factor, times in (*tops, *((factor, -times) for factor, times in bottoms)):
            if len(factor) > 1:
                known = self.symbols.evident_sign(Ratio(factor)) or sign_of(factor)
                if known == -1 or (not known and str(-factor) in self._typed):
                    factor, scale = -factor, scale * (-1) ** (times % 2)
                if not known and times % 2 and turnable is None and min(factor.coeffs()) < 0:
                    turnable = len(parts)
            parts.append((factor, times))
        if scale < 0 and turnable is not None:
            parts[turnable], scale = (-parts[turnable][0], parts[turnable][1]), -scale
        return self._quotient(scale, parts, sign_of)

    def polynomial(self, poly: Poly, sign_of: SignOf = lambda _: None) -> Expr:
        """The polynomial, factored and grouped."""
        return self.ratio(Ratio(poly), sign_of)

    def expanded(self, poly: Poly) -> Expr:
        """As a plain sum, the way in which determinants are usually written."""
        terms = self._monomials(poly)
        if len(terms) > 1 and all(isinstance(term, Neg) for term in terms):
            return neg(add(*map(neg, terms)))
        return add(*sorted(terms, key=lambda term: isinstance(term, Neg)))

    def terms(self, terms: Iterable[Ratio], sign_of: SignOf = lambda _: None) -> Expr:
        """A sum of fractions, with those that share a denominator taken together."""
        groups: dict[str, Ratio] = {}
        for term in terms:
            key = str(term.denominator)
            groups[key] = groups[key] + term if key in groups else term
        written = [self.ratio(group, sign_of) for group in groups.values()]
        opened = [part for expr in written for part in signed_terms(expr)] if len(written) > 1 else written
        return add(*sorted(opened, key=lambda term: isinstance(term, Neg)))

    def positive(self, poly: Poly, sign_of: SignOf = lambda _: None) -> Compare:
        """`poly > 0` with no minus sign in front: beta*K > c."""
        if len(poly) == 2 and poly.total_degree() == 1 and len(held := variables(poly)) == 1:
            rest, lead = (part.leading_coefficient() for part in coefficients(poly, held[0]))
            return Compare(self._variable(held[0]), ">" if lead > 0 else "<", number(to_fraction(-rest / lead)))
        if _is_univariate(poly):
            sign = 1 if poly.leading_coefficient() > 0 else -1
            return Compare(self.polynomial(sign * poly), ">" if sign > 0 else "<", ZERO)
        return positivity_condition(self.polynomial(poly, sign_of))

    def _quotient(self, scale: Fraction, parts: Sequence[tuple[Poly, int]], sign_of: SignOf | None = None) -> Expr:
        def known(bracket: Add) -> int | None:
            poly = self.symbols.ratio(bracket).numerator
            stated = sign_of(poly) if sign_of and len(poly) <= _SIGNED_TERMS else None
            return stated or (1 if str(poly) in self._typed else -1 if str(-poly) in self._typed else None)

        def factor(poly: Poly) -> Expr:
            return oriented(self._sum(poly), known) if sign_of and len(poly) > 2 else self._sum(poly)

        def side(count: int, sign: int) -> Expr:
            written = [power(factor(f), number(times * sign)) for f, times in parts if times * sign > 0]
            return mul(Num(Fraction(count)), *sorted(written, key=self._factor_order))

        if len(parts) == 1 and parts[0][1] == 1 and scale == -1:
            lone = factor(parts[0][0])
            return opposite(lone) if is_mixed(lone) else neg(lone)
        written = div(side(abs(scale.numerator), 1), side(scale.denominator, -1))
        return written if scale > 0 else neg(written)

    def _factor_order(self, factor: Expr) -> tuple[int, int]:
        base = factor.base if isinstance(factor, Pow) else factor
        varies = not self.states.isdisjoint(names_in(base))
        if isinstance(base, Sym):
            return 3 * varies, self.symbols.index[base.name]
        return 3 * varies + (2 if isinstance(base, Add) else 1), size(base)

    def _variable(self, index: int) -> Expr:
        if index < self.symbols.spare:
            return Sym(self.symbols.names[index])
        function, arguments = self.symbols.atoms[index]
        written = tuple(self.ratio(argument) for argument in arguments)
        if function != "pow":
            return Call(function, written)
        return Call("sqrt", written[:1]) if written[1] in (_HALF, Div(ONE, number(2))) else Pow(*written)

    def _sum(self, poly: Poly) -> Expr:
        """An irreducible polynomial."""
        if len(poly) == 1:
            return self._variable(*variables(poly))
        key = str(poly)
        if key not in self._sums and _is_univariate(poly):
            self._sums[key] = Add(tuple(self._monomials(poly)))
        if key not in self._sums:
            options = [self._monomials(poly)] if len(poly) <= _SEARCHED_TERMS or len(poly) > _GROUPED_TERMS else []
            options += [[*self._part(a), *self._part(b)] for a, b in _splits(poly)]
            terms = min(options or [self._monomials(poly)], key=lambda terms: _cost(Add(tuple(terms))))
            self._sums[key] = Add(tuple(sorted(terms, key=self._term_order)))
        return self._sums[key]

    def _term_order(self, term: Expr) -> tuple[bool, bool, int]:
        return isinstance(term, Neg), not self.states.isdisjoint(names_in(term)), size(term) * bool(names_in(term))

    def _monomials(self, poly: Poly) -> list[Expr]:
        ring = self.symbols.ring
        return [
            self._quotient(to_fraction(scale), [(ring.gen(i), int(times)) for i, times in enumerate(powers) if times])
            for powers, scale in poly.terms()
        ]

    def _part(self, poly: Poly) -> list[Expr]:
        if len(poly) == 1:
            return self._monomials(poly)
        content, parts = factorisation(poly)
        if len(parts) == 1 and parts[0][1] == 1 and abs(content) == 1:
            return list(terms_of(self._sum(poly)))
        turned = [(-f if str(-f) in self._typed else f, times) for f, times in parts]
        flips = sum(times for (f, times), (g, _) in zip(parts, turned) if f != g)
        return [self._quotient(to_fraction(content) * (-1) ** flips, turned)]


def simplified(expr: Expr) -> Expr:
    """The formula, or its factored form if that is shorter or saves writing a factor twice."""
    symbols = Symbols(names_in(expr), room=sum(map(is_atom, walk(expr))))
    factored = Writer(symbols).ratio(symbols.ratio(expr))
    parts = factors_of(expr.operand if isinstance(expr, Neg) else expr)
    return factored if len(set(parts)) < len(parts) else shortest(expr, factored)


def signed_fraction(first: Expr, *others: Expr) -> Expr:
    """The product with a single fraction bar, and the first factor's minus in front."""
    return neg(as_one_fraction(first.operand, *others)) if isinstance(first, Neg) else as_one_fraction(first, *others)


def regrouped(expr: Expr) -> Expr:
    """A long polynomial in its names with common factors taken out, if that is shorter; anything else as it is."""
    return expr if any(isinstance(node, Div) or is_atom(node) for node in walk(expr)) else simplified(expr)


def shortest(*options: Expr) -> Expr:
    """The formula that is easiest to read; the first, in a tie."""
    return min(options, key=_cost)


def _is_univariate(poly: Poly) -> bool:
    """Such a polynomial reads best by falling power, once it has several terms."""
    return len(poly) > 3 and len(variables(poly)) == 1


def _cost(expr: Expr) -> float:
    """A bracket costs a little, and more if it hides a long difference."""
    brackets = [node for node in walk(expr) if isinstance(node, Add) and node is not expr]
    return size(expr) + sum(_BRACKET_COST + _DIFFERENCE_COST * (is_mixed(node) and size(node) > 3) for node in brackets)


def _splits(poly: Poly) -> list[tuple[Poly, Poly]]:
    """The most promising ways to part the terms in two: by whether they hold some variable, or by sign."""
    if not 2 < len(poly) <= _GROUPED_TERMS:
        return []
    found: list[tuple[Poly, Poly]] = []
    for variable in reversed(variables(poly)):
        rest = poly.subs({variable: 0})
        if not rest.is_zero() and not any(rest in pair for pair in found):
            found.append((poly - rest, rest))
    found = sorted(found, key=lambda pair: _estimate(pair[0]) + _estimate(pair[1]))[
        : 2 if len(poly) <= _TWO_SPLITS_TERMS else 1
    ]
    if len(poly) <= _TWO_SPLITS_TERMS and coefficient_sign(poly) is None:
        gains = poly.context().from_dict({powers: scale for powers, scale in poly.terms() if scale > 0})
        found.append((gains, poly - gains))
    return found


def _estimate(poly: Poly) -> int:
    """How many names the factored polynomial has. FLINT prints each variable as v and a number."""
    common = poly.term_content()
    rest = poly / common
    parts = [rest] if len(rest) < 4 or len(rest) > _FACTORED_TERMS else [f for f, _ in factorisation(rest)[1]]
    return sum(str(part).count("v") for part in (common, *parts))
