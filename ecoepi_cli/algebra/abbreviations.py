"""Proves signs in a ring in which some variables abbreviate positive rational functions of the others.

There are two ways. Writing the abbreviations out loses nothing, but the result may be too long to work with. Taking
each abbreviation as any positive number keeps the polynomial short, and a sign that holds for all such numbers holds
for the true ones. What that forgets is partly made up for by lemmas: short inequalities that were proved earlier.

With k = g + m, the polynomial k - g has no evident sign, but written out it is m:

>>> from ecoepi_cli.algebra.polynomials import polynomial_ring
>>> ring = polynomial_ring(3)
>>> g, m, k = ring.gens()
>>> definitions = AbbreviationTable()
>>> definitions[2] = Ratio(g + m)
>>> AbbreviatedRegion(Region(ring), definitions).sign(k - g)
1
>>> definitions.lemmas == [k - g]
True
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from functools import cached_property
from itertools import islice

from ecoepi_cli.algebra.known_factors import Preserve, drop_known_factors
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, degree, substitute_fraction, variables
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.algebra.signs import Region

_MOST_TERMS = 3_000  # a product of ten abbreviated sums would expand to millions of terms
_MOST_TERMS_FOR_LEMMA = 20_000  # a look at the coefficients needs no gcd or search, so a lemma can afford more
_LEMMA_TERMS = 3  # a longer fact seldom gives a useful substitution
_SAMPLES = 24  # they only save hopeless expansions


class AbbreviationTable(dict[int, Ratio]):
    """The formula that each abbreviation stands for, by its variable. A formula may use earlier abbreviations.

    It also remembers signs that are proved on the base region, of which every region that uses it is a part.
    """

    def __init__(self) -> None:
        super().__init__()
        self.lemmas: list[Poly] = []  # short polynomials that the definitions make positive, such as k1 k2 - g w
        self._signs: dict[str, int | None] = {}  # by the polynomial's text
        self._samples: list[Sample] = []
        self._sampled_definitions = 0  # how many definitions there were when the samples were made

    def sign(self, poly: Poly, base: Region) -> int | None:
        """Returns the sign that the coefficients show once the abbreviations are written out, or None."""
        if str(poly) not in self._signs:
            sign = None if self._varies(poly, base) else self._evident_sign(poly, base)
            self.record_sign(poly, sign)
        return self.recorded_sign(poly)

    def record_sign(self, poly: Poly, sign: int | None) -> None:
        """Remembers a sign that is proved on the whole base region."""
        if sign and len(poly) <= _LEMMA_TERMS:
            self.lemmas.append(poly * sign)
        self._signs[str(poly)] = sign

    def recorded_sign(self, poly: Poly) -> int | None:
        """Returns the sign, if it has been proved already."""
        return self._signs.get(str(poly))

    def expand(self, ratio: Ratio, kept: Container[int] = ()) -> Ratio:
        """Writes out every abbreviation but those that are `kept`. May raise TooLarge."""
        occurring = ratio.variables
        for variable in reversed(self):
            if variable in occurring and variable not in kept:
                ratio = ratio.substitute(variable, self[variable], _MOST_TERMS)
                occurring = ratio.variables
        return ratio

    def _varies(self, poly: Poly, base: Region) -> bool:
        if self._sampled_definitions != len(self):
            self._sampled_definitions = len(self)
            self._samples = [list(point) for point in islice(base.samples(), _SAMPLES)]
            for point in self._samples:
                for variable, formula in self.items():
                    point[variable] = formula.numerator(*point) / formula.denominator(*point)
        signs_seen = {poly(*point) > 0 for point in self._samples}
        return len(signs_seen) > 1

    def _evident_sign(self, poly: Poly, base: Region) -> int | None:
        cap = _MOST_TERMS_FOR_LEMMA if len(poly) <= _LEMMA_TERMS else _MOST_TERMS
        for variable, formula in reversed(self.items()):
            if degree(poly, variable) <= 0:
                continue
            # Clearing a denominator keeps the sign only if the denominator is positive, so it is made so.
            sign = base.evident_sign(formula.denominator) or self.sign(formula.denominator, base)
            if not sign:
                return None
            try:
                poly = substitute_fraction(poly, variable, formula.numerator * sign, formula.denominator * sign, cap)
            except TooLarge:
                return None
        return base.evident_sign(poly) or base.evident_sign(base.search.in_slack_variables(poly))


class AbbreviatedRegion(Region):
    """The part of a base region on which further facts hold. The facts may use abbreviations.

    Args:
        base: a region whose facts use no abbreviation.
        definitions: what the abbreviations stand for.
        positive: further polynomials that are positive, kept as `facts`.
        zero: polynomials that are zero, kept as `equations`.
    """

    def __init__(
        self, base: Region, definitions: AbbreviationTable, positive: Iterable[Poly] = (), zero: Iterable[Poly] = ()
    ) -> None:
        self.base = base
        self.definitions = definitions
        self.facts = tuple(positive)
        self.equations = tuple(zero)
        super().__init__(base.ring, base.signed, (*base.positive, *self.facts), self.equations, base.generic)
        self._samples = iter(())  # they would ignore the definitions; the expanded region has true ones

    def assuming(self, positive: Iterable[Poly] = (), zero: Iterable[Poly] = ()) -> AbbreviatedRegion:
        """Returns the part of this region on which further facts hold."""
        narrower = AbbreviatedRegion(self.base, self.definitions, (*self.facts, *positive), (*self.equations, *zero))
        narrower._factor_signs = self._proved_factor_signs()
        return narrower

    @cached_property
    def expanded(self) -> Region:
        """The same region without abbreviations, or a larger one where a fact is too long to write out."""
        positive = self._write_out(self.facts)
        zero = self._write_out(self.equations)
        if not positive and not zero:
            return self.base
        return self.base.assuming(positive, zero)

    def _write_out(self, polys: Iterable[Poly]) -> list[Poly]:
        """Returns polynomials with the same signs and no abbreviations. Any that would be too long is left out."""
        written_out = []
        for poly in polys:
            try:
                ratio = self.definitions.expand(Ratio(poly))
            except TooLarge:
                continue
            denominator_sign = self.base.evident_sign(ratio.denominator)
            if denominator_sign:
                written_out.append(ratio.numerator * denominator_sign)
            else:
                written_out.append(ratio.numerator * ratio.denominator)
        return written_out

    def is_empty(self) -> bool:
        """Says whether one fact is proved to contradict the others. False means only that no proof was found."""
        if next(self.expanded.samples(), None):
            return False
        for fact in self.facts:
            others = [other for other in self.facts if other is not fact]
            if self._sign_without_expanding(fact, others) == -1:
                return True
        return self.expanded.is_empty()

    def _prove_sign(self, factor: Poly) -> int | None:
        sign = self.definitions.recorded_sign(factor)
        if sign:
            return sign
        has_abbreviations = not self.definitions.keys().isdisjoint(variables(factor))
        if has_abbreviations:
            sign = self.definitions.sign(factor, self.base)
            if sign:
                return sign
        elif not self.facts and not self.equations:
            return self.base.factor_sign(factor)
        return self._sign_from_facts(factor)

    def _sign_from_facts(self, factor: Poly) -> int | None:
        """Tries with the abbreviations written out, and then without."""
        try:
            written_out = self.definitions.expand(Ratio(factor))
        except TooLarge:
            return self._sign_without_expanding(factor, self.facts)
        sign = self.expanded.sign(written_out)
        if sign:
            return sign
        if sign == 0 or written_out.numerator == factor:
            return None
        if self.expanded.sign_varies(written_out.numerator * written_out.denominator):
            return None
        return self._sign_without_expanding(factor, self.facts)

    def _sign_without_expanding(self, poly: Poly, facts: Iterable[Poly]) -> int | None:
        """Takes each abbreviation as any positive number that obeys the lemmas.

        The definition of one that stands for a polynomial is offered to the search as an equation.
        """
        occurring = set(variables(poly))
        equations = list(self.equations)
        for variable, formula in self.definitions.items():
            if variable in occurring and formula.denominator.is_one():
                equations.append(self.ring.gen(variable) - formula.numerator)
        lemmas = [lemma for lemma in self.definitions.lemmas if occurring.issuperset(variables(lemma))]
        region = AbbreviatedRegion(self.base, self.definitions, (*facts, *lemmas), equations)
        return region.search.prove_sign(poly)


def sign_deciding_part(poly: Poly, region: Region) -> Poly:
    """Returns a shorter polynomial that has the same sign on the region, wherever the given one is not zero."""
    return drop_known_factors(poly, region.factor_sign, Preserve.SIGN_WHERE_NONZERO)
