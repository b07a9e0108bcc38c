"""Proves the sign of a polynomial on a region of the positive orthant.

The steps, from the cheapest to the dearest:

1. If the coefficients share a sign, the polynomial has that sign. We call such a sign evident.
2. If sample points of the region give different signs, there is nothing to prove (`sampling`).
3. Otherwise the polynomial is factored, and a proof is sought for each factor. It may be one of the region's facts,
   or become evident after substitutions that use them (`sign_search`), or be a quadratic with a negative discriminant.

Failure to find a proof means only "unknown".

>>> from ecoepi_cli.algebra.polynomials import polynomial_ring
>>> ring = polynomial_ring(3)
>>> x, y, z = ring.gens()
>>> region = Region(ring, positive=[x - y, y - z])
>>> region.sign(x - z), region.sign(z**2 - x * y), region.sign(x - 2 * z)
(1, -1, None)
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice, tee

from ecoepi_cli.algebra.polynomials import (
    Poly,
    Ring,
    coefficients,
    degree,
    evident_sign,
    factorisation,
    signum,
    variables,
)
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.sampling import Sample, Sampler
from ecoepi_cli.algebra.sign_search import MOST_TERMS, SignSearch

_FIRST_SAMPLES = 10  # these save most needless factoring; each factor is then tried at all samples
_QUADRATIC_TERMS = 12  # the discriminant squares the length


class Region:
    """A set of points that is given by polynomial inequalities and equations, which we call its facts.

    Args:
        ring: the ring of the polynomials.
        signed: the variables that may have either sign. All others are positive.
        positive: polynomials that are positive on the region.
        zero: polynomials that are zero on the region.
        generic: variables that are taken to avoid special values. A quadratic in them alone counts as positive
            even if it touches zero at such values.
    """

    def __init__(
        self,
        ring: Ring,
        signed: Iterable[int] = (),
        positive: Iterable[Poly] = (),
        zero: Iterable[Poly] = (),
        generic: Iterable[int] = (),
    ) -> None:
        self.ring = ring
        self.signed = frozenset(signed)
        self.generic = frozenset(generic)
        self.positive = tuple(poly for poly in positive if self.evident_sign(poly) != 1)
        self.zero = tuple(zero)
        self._sampler = Sampler(ring, self.zero)
        self._samples = self._sampler.points(self.positive)
        self._factor_signs: dict[str, int | None] = {}  # by the factor's text; None where no proof was found

    def assuming(self, positive: Iterable[Poly] = (), zero: Iterable[Poly] = ()) -> Region:
        """Returns the part of this region on which further facts hold."""
        zero = tuple(zero)
        narrower = Region(self.ring, self.signed, (*self.positive, *positive), (*self.zero, *zero), self.generic)
        if not zero:  # the equations are the same, so this region's samples are good candidates
            narrower._sampler = self._sampler
            narrower._samples = self._sampler.points(narrower.positive, self.samples(), len(self.positive))
        narrower._factor_signs = self._proved_factor_signs()
        return narrower

    def _proved_factor_signs(self) -> dict[str, int | None]:
        return {text: sign for text, sign in self._factor_signs.items() if sign}

    def samples(self) -> Iterator[Sample]:
        """Yields points of the region, the same ones on every call. There may be none, though it is not empty."""
        self._samples, copy = tee(self._samples)
        return copy

    def sign_varies(self, poly: Poly, most: int | None = None) -> bool:
        """Says whether the samples, or the first `most` of them, show a zero or both signs."""
        signs_seen = set()
        for point in islice(self.samples(), most):
            value = poly(*point)
            if not value:
                return True
            signs_seen.add(value > 0)
            if len(signs_seen) > 1:
                return True
        return False

    def evident_sign(self, poly: Poly) -> int | None:
        """Returns the sign that the coefficients alone show, or None."""
        return evident_sign(poly, self.signed)

    def stated_sign(self, factor: Poly) -> int | None:
        """Returns a sign that needs no search, because it is evident or is one of the facts. Else None."""
        sign = self.evident_sign(factor)
        if sign:
            return sign
        if factor in self.positive:
            return 1
        if -factor in self.positive:
            return -1
        return None

    def sign(self, quantity: Poly | Ratio) -> int | None:
        """Returns 1 or -1 where that is proved for the whole region, 0 for the zero polynomial, and else None."""
        if isinstance(quantity, Ratio):
            return self._ratio_sign(quantity)
        sign = self.evident_sign(quantity)
        if sign is not None:
            return sign
        if len(quantity) > MOST_TERMS or self.sign_varies(quantity, _FIRST_SAMPLES):
            return None
        sign, unknown_factors = self.split_factors_by_sign(quantity)
        return None if unknown_factors else sign

    def _ratio_sign(self, ratio: Ratio) -> int | None:
        numerator_sign = self.sign(ratio.numerator)
        if not numerator_sign:
            return numerator_sign
        denominator_sign = self.sign(ratio.denominator)
        if not denominator_sign:
            return None
        return numerator_sign * denominator_sign

    def split_factors_by_sign(self, poly: Poly) -> tuple[int, list[tuple[Poly, int]]]:
        """Returns the sign of the product of the factors whose sign is proved, and the others with their powers."""
        constant, factors = factorisation(poly)
        sign = signum(constant)
        unknown_factors = []
        for factor, power in factors:
            factor_sign = self.factor_sign(factor)
            if factor_sign:
                sign *= factor_sign**power
            else:
                unknown_factors.append((factor, power))
        return sign, unknown_factors

    def factor_sign(self, factor: Poly) -> int | None:
        """Returns 1 or -1 where that is proved for an irreducible polynomial, and else None."""
        sign = self.evident_sign(factor)
        if sign:
            return sign
        text = str(factor)
        if text not in self._factor_signs:
            self._factor_signs[text] = self.stated_sign(factor) or self._prove_sign(factor)
        return self._factor_signs[text]

    @cached_property
    def search(self) -> SignSearch:
        """The search for substitutions that use this region's facts."""
        return SignSearch(self.signed, self.positive, self.zero)

    def _prove_sign(self, factor: Poly) -> int | None:
        if self.sign_varies(factor):
            return None
        return self.search.prove_sign(factor) or self._sign_by_discriminant(factor)

    def _sign_by_discriminant(self, factor: Poly) -> int | None:
        """A quadratic a v^2 + b v + c has the sign of a, if b^2 - 4 a c is negative."""
        if len(factor) > _QUADRATIC_TERMS:
            return None
        occurring = variables(factor)
        may_touch_zero = self.generic.issuperset(occurring)
        for variable in occurring:
            if degree(factor, variable) != 2:
                continue
            c, b, a = coefficients(factor, variable)
            sign = self.evident_sign(a)
            if sign and self._has_negative_factorisation(b**2 - 4 * a * c, may_touch_zero):
                return sign
        return None

    def _has_negative_factorisation(self, poly: Poly, allow_squares: bool) -> bool:
        """Says whether it is a negative constant times evidently positive factors, and squares if they are allowed."""
        constant, factors = factorisation(poly)
        if constant >= 0:
            return False
        for factor, power in factors:
            is_allowed_square = allow_squares and power % 2 == 0
            if not is_allowed_square and not self.evident_sign(factor):
                return False
        return True

    def is_empty(self) -> bool:
        """Says whether one fact is proved to contradict the others. False means only that no proof was found."""
        if next(self.samples(), None):
            return False
        for i, poly in enumerate(self.positive):
            wider = Region(self.ring, self.signed, self.positive[:i] + self.positive[i + 1 :], self.zero)
            wider._sampler = self._sampler
            wider._samples = self._sampler.points(wider.positive)
            if wider.sign(poly) in (0, -1):
                return True
        for i, poly in enumerate(self.zero):
            wider = Region(self.ring, self.signed, self.positive, self.zero[:i] + self.zero[i + 1 :])
            if wider.sign(poly) in (1, -1):
                return True
        return False
