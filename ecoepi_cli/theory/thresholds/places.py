"""One threshold of one equilibrium, and the signs and formulas of quantities there."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import factors
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.expression import Compare, Condition, Expr, size
from ecoepi_cli.theory.reproduction_number import sign_at
from ecoepi_cli.theory.system import Glossary
from ecoepi_cli.theory.thresholds import budgets
from ecoepi_cli.theory.thresholds.results import CriticalValue, Quantity, Threshold
from ecoepi_cli.theory.thresholds.sites import OUT_OF_REACH, Site


@dataclass(frozen=True)
class Place:
    """`values` replace the unknown and the parameter there, as far as they have rational formulas."""

    site: Site
    threshold: Threshold
    marker: Compare  # an equation whose two sides change order at the threshold
    values: tuple[tuple[int, Ratio], ...]
    region: Region

    @staticmethod
    def unsolved(site: Site, condition: Compare, sides: Sequence[Condition] = ()) -> "Place":
        """Where the two sides of the condition are equal."""
        equation = Compare(condition.left, "==", condition.right)
        return Place(site, Threshold(equation, tuple(sides)), equation, (), site.region)

    def forms(self, value: Ratio) -> Iterator[Ratio]:
        """Ratios that are equal at the threshold, each with more put in than the last."""
        site = self.site
        yield value
        with suppress(*OUT_OF_REACH):
            for step in (site.reduce, partial(site.study.put, values=self.values), site.short.definitions.expand):
                if step == site.short.definitions.expand and len(value) > budgets.QUANTITY_TERMS:
                    return
                if (moved := step(value)) != value:
                    yield (value := moved)

    def sign(self, value: Ratio) -> int | None:
        """The sign at the threshold, where it is proved."""
        site = self.site
        for form in self.forms(value):
            if len(form) <= budgets.SIGNED_TERMS and (sign := self.region.sign(form)) is not None:
                return sign
        in_states = site.short.moving.intersection(site.study.reach(value)) <= set(site.present)
        return sign_at(site.short, site.component, value) if in_states and len(value) <= budgets.SIDE_TERMS else None

    def formula(self, value: Ratio) -> Expr | None:
        """The shortest way to write it, with a preference for the parameters; None if none can be read."""
        site, glossary = self.site, self.site.study.glossary
        forms = [form for form in self.forms(value) if len(form) <= budgets.QUANTITY_TERMS]
        weights = [length(form) * (1 if site.short.is_constant(form) else budgets.STATES_WEIGHT) for form in forms]
        if not forms or length(best := forms[weights.index(min(weights))]) > 2 * budgets.QUANTITY_SIZE:
            return None
        formula = site.write(best, self.region)
        return glossary.readable([formula])[0] if size(formula) <= budgets.QUANTITY_SIZE else None

    def quantity(self, value: Ratio | None) -> Quantity:
        """Its formula and its sign, as far as they are found."""
        return Quantity() if value is None else Quantity(self.formula(value), self.sign(value))


class Proposal(NamedTuple):
    """A threshold, with what must be shown at one point before it is said to occur."""

    value: CriticalValue
    marker: Compare
    sides: Sequence[Condition] = ()
    crossing: Expr | None = None  # its derivative along the equilibrium is not zero
    is_determinant: bool = True  # the marker comes from the characteristic polynomial itself


def length(value: Ratio) -> int:
    """The names in it once it is factored, which grouping its sums can still about halve."""
    if len(value) > budgets.WORKING_TERMS:
        return len(value)
    parts = (factor for side in (value.numerator, value.denominator) if side for factor in factors(side))
    return sum(bool(power) for factor in parts for powers in factor.monoms() for power in powers)


def added_size(glossary: Glossary, before: Glossary, nodes: Iterable[Expr | Condition]) -> int:
    """The length of the formulas, with those of their definitions that are new."""
    nodes = list(nodes)
    fresh = [formula for name, formula in glossary.used(*nodes).items() if name not in before.formulas]
    return sum(map(size, (*nodes, *fresh)))
