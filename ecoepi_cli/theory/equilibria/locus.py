"""Everything known at one kind of equilibrium, for deciding the signs of quantities there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from math import prod

from ecoepi_cli.algebra.elimination import EliminationBranch
from ecoepi_cli.algebra.polynomials import Poly, TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.sampling import Sample
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.orthant import Face
from ecoepi_cli.theory.system import Symbols


@dataclass(frozen=True)
class Locus:
    """Three views of one set, since a sign that is hidden in one is often plain in another."""

    symbols: Symbols
    branch: EliminationBranch
    reduced: Region  # in the parameters and the remaining unknowns
    solved: Region  # in all states, tied by the branch's formulas
    typed: Region  # in all states, tied by the model's own equations
    _signs: dict[str, int | None] = field(default_factory=dict, init=False)

    @staticmethod
    def of(face: Face, branch: EliminationBranch, known: Iterable[Poly] = ()) -> Locus:
        base = face.system.region.assuming(known)
        views = (branch.polys, branch.relations(), face.problem().polys)
        return Locus(face.system.symbols, branch, *(base.assuming(zero=equations) for equations in views))

    def assuming(self, facts: Iterable[Poly]) -> Locus:
        facts = list(facts)
        shorter = [core for fact in facts if (ratio := self.reduce(Ratio(fact))) and (core := self.core(ratio))]
        return replace(
            self,
            reduced=self.reduced.assuming(shorter),
            solved=self.solved.assuming(facts),
            typed=self.typed.assuming(facts),
        )

    def samples(self) -> Iterator[Sample]:
        return self.solved.samples()

    def reduce(self, ratio: Ratio) -> Ratio | None:
        """The ratio in the remaining unknowns; None if that is too long or undefined."""
        try:
            return self.branch.reduce(ratio, budgets.LOCUS_TERMS)
        except (TooLarge, ZeroDivisionError):
            return None

    def is_zero(self, ratio: Ratio) -> bool:
        """True only where that is proved."""
        if any(ratio.numerator(*point) for point in self.samples()):
            return False
        try:
            return self.branch.vanishes(ratio.numerator, budgets.ZERO_TEST_TERMS)
        except TooLarge:
            return False

    def sign(self, ratio: Ratio, is_sampled: bool = False) -> int | None:
        """1, -1 or 0 where that is proved everywhere, else None. `is_sampled`: no sample shows a change."""
        above, below = self.solved.evident_sign(ratio.numerator), self.solved.evident_sign(ratio.denominator)
        if above is not None and below:
            return above * below
        if self.is_zero(ratio):
            return 0
        if not is_sampled and varies(
            ratio.numerator(*point) * (below or ratio.denominator(*point)) for point in self.samples()
        ):
            return None
        reduced = self.reduce(ratio)
        return (
            (reduced and self.reduced.sign(self.symbols.same_sign(reduced)))
            or self.solved.sign(ratio)
            or self.typed.sign(ratio)
        )

    def factor_sign(self, factor: Poly) -> int | None:
        if (key := str(factor)) not in self._signs:
            self._signs[key] = self.sign(Ratio(factor))
        return self._signs[key]

    def core(self, ratio: Ratio) -> Poly:
        """A polynomial with the same sign, or zero where the ratio is: what is left without the settled factors."""
        ratio = self.symbols.same_sign(ratio)
        (above, tops), (below, bottoms) = (
            self.reduced.split_factors_by_sign(ratio.numerator),
            self.reduced.split_factors_by_sign(ratio.denominator),
        )
        parts = [f ** (2 - power % 2) for f, power in tops] + [f for f, power in bottoms if power % 2]
        return prod(parts, start=self.reduced.ring.constant(above * below))


def varies(values: Iterable[object]) -> bool:
    """Whether both signs occur."""
    seen = set()
    for value in values:
        seen.add(value > 0 if value else None)  # type: ignore[operator]
        if {True, False} <= seen:
            return True
    return False
