"""What the steps of a proof of persistence share: the model in a ring, and what has been shown or assumed so far."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from ecoepi_cli.algebra.known_factors import Preserve, drop_known_factors
from ecoepi_cli.algebra.polynomials import Poly
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.certificates.persistence import Group
from ecoepi_cli.formula.expression import Expr, excess
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.boundedness import Flows, bounds
from ecoepi_cli.theory.global_stability import ExplicitAttractor
from ecoepi_cli.theory.system import System, Values


class PersistenceContext:
    """A model with some values put in. Its region holds the model's assumptions, and those that its bounds need."""

    def __init__(self, model: Model, values: Values | None = None) -> None:
        self.model = model
        self.values = dict(values or {})
        self.bounds = bounds(model, values)
        self.system = System(model, values)
        self.symbols = self.system.symbols
        facts = [*self.system.assumed_facts(self.symbols), *self.symbols.atom_facts()]
        for assumption in self.bounds.assumptions:
            positive = self.ratio(excess(assumption))
            facts.append(positive.numerator * positive.denominator)
        self.region = Region(self.symbols.ring, self.symbols.signed, facts)
        self.flows = self.flows_of(self.system.rates, self.region)
        self.attractors: dict[Group, ExplicitAttractor | None] = {}  # of the subsystems searched, by their states

    def flows_of(self, rates: Mapping[str, Expr], region: Region) -> Flows:
        """Returns these rates term by term."""
        return Flows(self.symbols, region, rates)

    def ratio(self, formula: Expr) -> Ratio:
        """Returns the formula in the ring, with the given values put in."""
        return self.symbols.ratio(self.system.with_fixed_values(formula))

    def write(self, value: Ratio) -> Expr:
        """Returns the value as a formula."""
        return self.system.writer.ratio(value, self.region.factor_sign)


@dataclass(frozen=True)
class Knowledge:
    """Under the `hypotheses`, which are positive throughout the `region`, each group's total stays away from zero."""

    region: Region
    groups: tuple[Group, ...] = ()
    hypotheses: tuple[Poly, ...] = ()

    def rules_out(self, absent: Collection[str]) -> bool:
        """Whether these states cannot all be zero in the long run."""
        return any(set(group) <= set(absent) for group in self.groups)

    def with_group(self, group: Group) -> "Knowledge":
        """Returns the knowledge with one more total that stays away from zero."""
        return replace(self, groups=(*self.groups, group))

    def assuming(self, quantities: Iterable[Ratio]) -> "Knowledge | None":
        """Returns the knowledge with all the quantities positive; None if no values are found at which they are."""
        known = self
        for quantity in quantities:
            sign = known.region.sign(quantity)
            if sign == 1:
                continue
            if sign is not None:
                return None
            same_sign = quantity.numerator * quantity.denominator
            hypothesis = drop_known_factors(same_sign, known.region.factor_sign, Preserve.SIGN)
            region = known.region.assuming([hypothesis])
            if not next(region.samples(), None):
                return None
            known = Knowledge(region, known.groups, (*known.hypotheses, hypothesis))
        return known
