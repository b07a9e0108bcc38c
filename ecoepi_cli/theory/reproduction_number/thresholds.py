"""Names the reproduction and invasion numbers, and recognises the conditions that say R < 1 or R > 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import count

from ecoepi_cli.algebra.abbreviations import sign_deciding_part
from ecoepi_cli.algebra.polynomials import Poly, TooLarge, distinct
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.expression import (
    ONE,
    Call,
    Compare,
    Condition,
    Expr,
    Junction,
    Sym,
    add,
    excess,
    names_in,
    number,
    power,
    size,
)
from ecoepi_cli.model.coordinates import NUMBER_STEMS
from ecoepi_cli.theory.equilibria import Component, Solution, irredundant
from ecoepi_cli.theory.reproduction_number.infection_terms import Split, new_terms
from ecoepi_cli.theory.reproduction_number.next_generation import (
    Generation,
    basic_generation,
    best_generation,
    generation,
    sign_at,
)
from ecoepi_cli.theory.reproduction_number.radius import Radius, radii
from ecoepi_cli.theory.reproduction_number.ranking import in_order_of_numbers
from ecoepi_cli.theory.reproduction_number.residents import (
    Resident,
    disease_free,
    invading_groups,
    is_disease_free,
    obstacle,
)
from ecoepi_cli.theory.system import Glossary, shorthand

NO_DERIVATIVE = "the rates have no derivative here"
NO_SPLIT = "no choice of new infections was found that meets the conditions of the next-generation method"
_TRIVIAL_SIZE = 3  # an invasion number such as r/d is plainer as the condition r > d


@dataclass(frozen=True, eq=False)
class Strain:
    """One irreducible block's number. The glossary defines its parts, and its name if it has a closed form."""

    name: str
    resident: Resident
    radius: Radius
    parts: dict[str, Expr]
    formula: Expr | None
    threshold: Ratio | None  # in the parameters alone
    gap: Ratio | None  # a constant with the sign of the number less one: the threshold less one, if there is one
    written_threshold: Expr  # R0, a power of it, or a name for the sum of its parts

    def compared(self, operator: str) -> Compare | None:
        """The number against one; None if there is nothing to write it with."""
        if self.formula is None and self.radius.threshold is None:
            return None
        return Compare(Sym(self.name) if self.formula else self.written_threshold, operator, ONE)


@dataclass(frozen=True, eq=False)
class Invasion:
    """A group of absent states at one equilibrium, and the largest of its strains' numbers."""

    equilibrium: str
    resident: Resident
    group: tuple[str, ...]
    name: str = ""
    generation: Generation | None = None
    strains: tuple[Strain, ...] = ()
    formula: Expr | None = None
    problem: str = ""  # why there is no number

    @property
    def decides(self) -> bool:
        """Whether the numbers are proved to decide the signs of the group's eigenvalues."""
        is_regular = self.resident.component.kind != "singular"
        return bool(self.strains) and is_regular and self.generation is not None and self.generation.status == "holds"


class Thresholds:
    """R0, R1, ... are each disease-free equilibrium's number, then its strains' if it has several.

    The equilibria take their turns in the order of `ranking`, but `basic` keeps the order of their names.
    The invasion number of y at E3 is R_y3. Every name is defined in `glossary`.
    """

    def __init__(self, solved: Solution) -> None:
        self.solved, self.system, self.short = solved, solved.system, shorthand(solved.system)
        self.glossary, model = self.short.glossary.copy(), solved.system.model
        most = 2 * len(model.states) + 2
        self._stem = next(s for s in NUMBER_STEMS if all(self.glossary.namer.is_free(f"{s}{i}") for i in range(most)))
        self.first, self._numbers = f"{self._stem}0", count()
        self.glossary.namer.reserve([self.first])
        self.free = solved.components(is_disease_free(model)) if model.infected else []
        free = disease_free(model, self.free)
        self.residents = {name: Resident(self.short, self.glossary, name, component) for name, component in free}
        self._gaps: dict[tuple[Strain, frozenset[int]], Ratio | None] = {}
        self._order = in_order_of_numbers(self.system, dict(free))
        self.split = self._common_split()
        self.basic = self._basic_invasions()
        boundary = [c for c in solved.components() if c.kind == "point" and c.name] if solved.is_small else []
        self.invasions = [invasion for component in boundary for invasion in self.invaders(component)]

    @cached_property
    def all_invasions(self) -> list[Invasion]:
        """`invasions`; of a large model too, in whose conditions they are not used."""
        boundary = [c for c in self.solved.components() if c.kind == "point" and c.name]
        return self.invasions or [invasion for component in boundary for invasion in self.invaders(component)]

    def _common_split(self) -> Split:
        """The split that suits the first disease-free equilibrium at which the disease can spread."""
        model = self.system.model
        for name in self._order if not obstacle(self.system) else ():
            try:
                found = basic_generation(self.short, self.residents[name].component)
            except (ZeroDivisionError, TooLarge):
                continue
            if found.can_spread:
                return found.split
        return new_terms(model, model.infected)

    def _basic_invasions(self) -> list[Invasion]:
        """One for each disease-free equilibrium. One that has no number is called R0 only if no other is."""
        by_equilibrium = {name: self._basic(name) for name in self._order}
        has_r0 = any(invasion.name for invasion in by_equilibrium.values())
        invasions = []
        for equilibrium in self.residents:
            invasion = by_equilibrium[equilibrium]
            spare_name = self.invasion_name(invasion.group, equilibrium) if has_r0 else self.first
            invasions.append(replace(invasion, name=invasion.name or spare_name))
        return invasions

    def invasion_name(self, group: Sequence[str], equilibrium: str) -> str:
        """R_y3 for a group that begins with y, at E3."""
        state = group[0]
        is_long = state[-1].isdigit() or "_" in state or len(state) > 2
        separator = "_" if is_long else ""
        return f"{self._stem}_{state}{separator}{equilibrium.removeprefix('E')}"

    def _basic(self, name: str) -> Invasion:
        invasion = Invasion(name, self.residents[name], self.system.model.infected)
        if problem := obstacle(self.system):
            return replace(invasion, problem=problem)
        return self._numbered(invasion, self.split)

    def invaders(self, component: Component) -> Iterator[Invasion]:
        """One for each group of absent states that can grow. A disease-free equilibrium's strains keep their names."""
        resident = self.residents.setdefault(
            component.name, Resident(self.short, self.glossary, component.name, component)
        )
        known = [strain for basic in self.basic if basic.resident is resident for strain in basic.strains]
        for group in invading_groups(component):
            invasion = Invasion(component.name, resident, group)
            if same := [strain for strain in known if set(strain.radius.states) <= set(group)]:
                basic = next(basic for basic in self.basic if basic.resident is resident)
                yield replace(basic, group=group, name=same[0].name, strains=tuple(same[:1]), formula=same[0].formula)
            else:
                yield self._numbered(replace(invasion, name=self.invasion_name(group, component.name)))

    def _numbered(self, invasion: Invasion, split: Split | None = None) -> Invasion:
        short, component = self.short, invasion.resident.component
        try:
            found = generation(short, component, split) if split else best_generation(short, component, invasion.group)
        except (ZeroDivisionError, TooLarge):
            return replace(invasion, problem=NO_DERIVATIVE)
        invasion = replace(invasion, generation=found)
        if not found.can_spread and found.loss_status == "holds":
            return replace(invasion, formula=number(0))
        if found.status == "fails" or not found.can_spread or (not split and found.status != "holds"):
            return replace(invasion, problem=NO_SPLIT)
        try:
            blocks = list(radii(found, partial(sign_at, short, component)))
        except TooLarge:  # the number has no formula, but values give it
            return replace(invasion, name=f"{self._stem}{next(self._numbers)}") if split else invasion
        if not blocks:
            return replace(invasion, formula=number(0))
        if split:
            name, *names = (f"{self._stem}{next(self._numbers)}" for _ in range(1 + len(blocks) * (len(blocks) > 1)))
            self.glossary.namer.reserve([name, *names])
        else:
            name, names = self.glossary.namer.new_name(invasion.name), []
            names = [self.glossary.namer.new_name(f"{name}_{i + 1}") for i in range(len(blocks) * (len(blocks) > 1))]
        strains = tuple(self._strain(label, block, invasion.resident) for label, block in zip(names or [name], blocks))
        if len(strains) > 1 and all(strain.formula for strain in strains):
            self.glossary.formulas[name] = Call("max", tuple(Sym(strain.name) for strain in strains))
        return replace(invasion, name=name, strains=strains, formula=self.glossary.formulas.get(name))

    def _strain(self, name: str, radius: Radius, resident: Resident) -> Strain:
        glossary = self.glossary
        parts = glossary.readable_values({key: resident.write(value) for key, value in radius.parts.items()})
        if len(parts) > 1:
            parts = {key: glossary.define(f"{name}_{key}", formula) for key, formula in parts.items()}
        if formula := radius.formula(parts):
            glossary.formulas[name] = formula
        written: Expr = power(Sym(name), number(radius.order or 1))
        if radius.threshold and not radius.order:
            written = glossary.define(f"{name}_T", add(*parts.values()))
        is_constant = all(
            set(names_in(self.written_out(part))).isdisjoint(self.system.states) for part in parts.values()
        )
        threshold = resident.in_parameters(radius.threshold) if radius.threshold and is_constant else None
        gap = (
            threshold - 1
            if threshold
            else resident.sign_in_parameters(radius.threshold - 1)
            if radius.threshold and is_constant
            else None
        )
        return Strain(name, resident, radius, parts, formula, threshold, gap, written)

    @cached_property
    def formulas(self) -> dict[str, Expr]:
        """The reproduction numbers that have formulas in the parameters, with no abbreviation."""
        names = [
            name for basic in self.basic if basic.strains for name in (basic.name, *(s.name for s in basic.strains))
        ]
        written = {name: self.written_out(Sym(name)) for name in names if name in self.glossary.formulas}
        return {name: f for name, f in written.items() if set(names_in(f)).isdisjoint(self.system.states)}

    @cached_property
    def owners(self) -> dict[str, tuple[str, tuple[str, ...]] | None]:
        """The name of every number; for an invasion number, with its equilibrium and its invaders."""
        names = (
            n
            for basic in sorted(self.basic, key=lambda basic: self._order.index(basic.equilibrium))
            for s in basic.strains
            for n in (s.name, *names_in(s.written_threshold), basic.name)
        )
        found: dict[str, tuple[str, tuple[str, ...]] | None] = dict.fromkeys(names)
        return {s.name: (i.equilibrium, i.group) for i in self.invasions for s in i.strains} | found

    def needs(self, invasion: Invasion) -> list[Poly]:
        """The polynomials, not proved positive, that must be so for F and V to meet the conditions of the method."""
        if invasion.generation is None:
            return []
        resident = invasion.resident
        region = self.short.region.assuming(resident.exists_if)
        doubtful = [resident.in_parameters(quantity) or quantity for quantity in invasion.generation.doubtful]
        cores = distinct(sign_deciding_part(quantity.numerator * quantity.denominator, region) for quantity in doubtful)
        return list(irredundant(cores, region))

    def provided(self, invasion: Invasion, glossary: Glossary) -> tuple[Condition, ...]:
        """The same as conditions, in the simplest form. New names go in the glossary."""
        region = self.short.region.assuming(invasion.resident.exists_if)
        return tuple(self.short.positive(need, glossary, region) for need in self.needs(invasion))

    def written_out(self, formula: Expr) -> Expr:
        """In the model's parameters and states."""
        return self.short.written_out(formula, self.glossary.formulas)

    @cached_property
    def _named(self) -> list[Strain]:
        """The strains worth naming in a condition, the disease's first."""
        worthy = [i for i in self.invasions if i.formula and size(self.written_out(i.formula)) > _TRIVIAL_SIZE]
        return list(dict.fromkeys(strain for invasion in (*self.basic, *worthy) for strain in invasion.strains))

    def deciding(self, equilibrium: str, states: Sequence[str]) -> Strain | None:
        """The strain whose number decides the eigenvalues of this block of the Jacobian, if that is proved."""
        for invasion in self.invasions or self.basic:
            is_here = invasion.resident.component.name == equilibrium  # a continuum's number holds on its edge only
            if is_here and invasion.decides and set(states) <= set(invasion.group):
                strains = [strain for strain in invasion.strains if set(strain.radius.states) <= set(states)]
                if len(strains) == 1 and strains[0] in self._named:
                    return strains[0]
        return None

    def _sharing(self, value: Ratio) -> Iterator[tuple[Strain, Ratio]]:
        """The strains whose threshold less one has a factor in common with the value, each with the quotient."""
        for kept in self._levels:
            try:
                wanted = self.short.definitions.expand(value, kept)
                for strain in self._named:
                    gap = self._gap(strain, kept)
                    if gap and not wanted.numerator.gcd(gap.numerator).is_constant():
                        yield strain, wanted / gap
            except TooLarge:
                return

    @cached_property
    def _levels(self) -> list[frozenset[int]]:
        """The abbreviations kept in comparing: all that have names, then only the infected states', then none."""
        short, infected = self.short, self.system.model.infected
        named = frozenset(short.symbols.index[name] for name in short.shown) & short.definitions.keys()
        of_infected = {variable for state in infected for variable in short.rates[state].variables}
        return list(dict.fromkeys(map(frozenset, (named, named & of_infected, ()))))

    def _gap(self, strain: Strain, kept: frozenset[int]) -> Ratio | None:
        if (key := (strain, kept)) not in self._gaps:
            self._gaps[key] = None  # and so it stays, if it is too long
            self._gaps[key] = strain.gap and self.short.definitions.expand(strain.gap, kept)
        return self._gaps[key]

    def multiple(self, value: Ratio, region: Region) -> tuple[Strain, Ratio] | None:
        """A strain and a factor of proved sign, with value = factor times its gap, in the abbreviated ring."""
        return next(((strain, factor) for strain, factor in self._sharing(value) if region.sign(factor)), None)

    def wanted_for(self, value: Ratio, region: Region) -> list[Poly]:
        """When some equilibrium exists, if that would make the value a multiple of its number less one."""
        for strain, factor in self._sharing(value) if not self.multiple(value, region) else ():
            if region.assuming(strain.resident.exists_if).sign(factor):
                return strain.resident.exists_if
        return []

    def as_number(self, value: Ratio, region: Region) -> Compare | None:
        """`value > 0` as R > 1 or R < 1, where that is proved to say the same throughout the region."""
        if not (found := self.multiple(value, region)):
            return None
        strain, is_above = found[0], region.sign(found[1]) == 1
        if strain.radius.order != 1 and not (is_above and strain.radius.order):  # a root must be real
            parts = (strain.resident.in_parameters(part) or part for part in strain.radius.parts.values())
            if not all(region.sign(part) == 1 for part in parts):
                return (
                    Compare(strain.written_threshold, ">" if is_above else "<", ONE)
                    if not strain.radius.order
                    else None
                )
        return strain.compared(">" if is_above else "<")

    def restate(self, condition: Condition, given: Sequence[Condition] = ()) -> Condition | None:
        """A condition on the parameters in terms of the numbers, where that says the same once `given` hold."""
        if isinstance(condition, Junction):
            parts = [self.restate(part, given) for part in condition.parts]
            kept = tuple(new or old for new, old in zip(parts, condition.parts))
            return Junction(condition.word, kept) if any(parts) else None
        if not self._named or (value := self._excess(condition)) is None:
            return None
        facts = [fact.numerator * fact.denominator for fact in map(self._excess, given) if fact]
        return self.as_number(value, self.short.region.assuming(facts) if facts else self.short.region)

    def restate_with_needs(self, condition: Condition, equilibrium: str) -> tuple[list[Poly], Compare] | None:
        """A condition as what the method needs at an equilibrium, together with R < 1 or R > 1.

        For R = a/(b - c), the condition a + c < b says that b > c and R < 1. R < 1 alone would allow a negative R.
        None unless the condition is proved to imply the needs, and given them to say the same as the number.
        """
        basic = next((basic for basic in self.basic if basic.equilibrium == equilibrium), None)
        needs = self.needs(basic) if basic and basic.strains else []
        value = self._excess(condition) if needs else None
        if not basic or not value:
            return None
        region = self.short.region.assuming(basic.resident.exists_if)
        if self.as_number(value, region):
            return None
        try:
            expanded = [self.short.definitions.expand(Ratio(need)) for need in needs]
        except TooLarge:
            return None
        where_it_holds = region.assuming([value.numerator * value.denominator])
        if not all(where_it_holds.sign(need) == 1 for need in expanded):
            return None
        facts = [*needs, *(need.numerator * need.denominator for need in expanded)]
        by_number = self.as_number(value, region.assuming(facts))
        return (needs, by_number) if by_number else None

    def _excess(self, condition: Condition) -> Ratio | None:
        is_strict = isinstance(condition, Compare) and condition.operator in ("<", ">")
        if not is_strict or not set(names_in(condition)) <= set(self.system.parameters):
            return None
        try:
            return self.short.symbols.ratio(excess(condition))  # type: ignore[arg-type]
        except TooLarge:
            return None


@lru_cache(maxsize=4)
def thresholds_of(solved: Solution) -> Thresholds:
    """The numbers of a solved model, shared by every analysis of it. Copy the glossary before adding to it."""
    return Thresholds(solved)
