"""Names the reproduction and invasion numbers, and recognises the conditions that say R < 1 or R > 1.

A condition `value > 0` says R > 1 if the value is R - 1 times a factor that is proved positive, and R < 1 if that
factor is proved negative. In the SIR model, beta Lambda - mu (gamma + mu) is R0 - 1 times mu (gamma + mu).
Where R has no rational formula, a strain's gap takes the place of R - 1: a formula that has the same sign.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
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
from ecoepi_cli.model.coordinates import REPRODUCTION_NUMBER_STEMS
from ecoepi_cli.theory.equilibria import EquilibriaByFace, EquilibriumComponent, drop_implied
from ecoepi_cli.theory.reproduction_number.infection_terms import Split, customary_split
from ecoepi_cli.theory.reproduction_number.invasions import Invasion, NoNumber, Strain
from ecoepi_cli.theory.reproduction_number.next_generation import (
    GenerationMatrices,
    best_matrices,
    matrices_for_r0,
    matrices_for_split,
    sign_at,
)
from ecoepi_cli.theory.reproduction_number.radius import Radius, strain_radii
from ecoepi_cli.theory.reproduction_number.ranking import in_order_of_numbers
from ecoepi_cli.theory.reproduction_number.residents import (
    Resident,
    disease_free_equilibria,
    infection_inflow,
    invading_groups,
    is_disease_free,
)
from ecoepi_cli.theory.system import DocumentNames, abbreviate_system

_TRIVIAL_SIZE = 3  # an invasion number such as r/d is plainer as the condition r > d


@lru_cache(maxsize=4)
def named_numbers_of(solved: EquilibriaByFace) -> NamedNumbers:
    """Returns the numbers of a solved model. Every analysis shares them, so copy their names before adding any.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> from ecoepi_cli.reading.registry import find_model
    >>> from ecoepi_cli.theory.equilibria import equilibria_by_face
    >>> to_text(named_numbers_of(equilibria_by_face(find_model("sir"))).formulas["R0"])
    'beta*Lambda/(mu*(gamma + mu))'
    """
    return NamedNumbers(solved)


class NamedNumbers:
    """The reproduction and invasion numbers of one model. Every name is defined among the document's names.

    R0, R1, ... are each disease-free equilibrium's number, followed by its strains' numbers if it has several. The
    equilibria take their turns in the order of `ranking`. The invasion number of y at E3 is R_y3.
    """

    def __init__(self, solved: EquilibriaByFace) -> None:
        model = solved.system.model
        self.solved = solved
        self.system = solved.system
        self.abbreviated = abbreviate_system(solved.system)
        self.document_names = self.abbreviated.document_names.copy()

        self._stem = self._free_stem()
        self._subscripts = count()
        self.r0_name = f"{self._stem}0"  # R0, unless the model uses that name
        self.document_names.namer.reserve([self.r0_name])

        self.disease_free = solved.components(is_disease_free(model)) if model.infected else []
        equilibria = disease_free_equilibria(model, self.disease_free)
        self.residents = {
            name: Resident(self.abbreviated, self.document_names, name, component) for name, component in equilibria
        }
        self._expanded_gaps: dict[tuple[Strain, frozenset[int]], Ratio | None] = {}
        self._ranking = in_order_of_numbers(self.system, dict(equilibria))
        self.split = self._disease_split()
        self.disease_invasions = self._disease_invasions()  # in the order of the equilibria's names
        self.invasions = self._boundary_invasions() if solved.is_small else []

    # Finding and naming the numbers

    @cached_property
    def all_invasions(self) -> list[Invasion]:
        """The same as `invasions`, but also for a large model, in whose conditions they are not used."""
        return self.invasions or self._boundary_invasions()

    def invasion_name(self, group: Sequence[str], equilibrium: str) -> str:
        """Returns R_y3 for a group that begins with y, at E3."""
        state = group[0]
        is_long = state[-1].isdigit() or "_" in state or len(state) > 2
        separator = "_" if is_long else ""
        return f"{self._stem}_{state}{separator}{equilibrium.removeprefix('E')}"

    def invaders(self, component: EquilibriumComponent) -> Iterator[Invasion]:
        """Yields an invasion for each group of absent states that can grow. Strains of the disease keep their names."""
        if component.name not in self.residents:
            self.residents[component.name] = Resident(self.abbreviated, self.document_names, component.name, component)
        resident = self.residents[component.name]
        for group in invading_groups(component):
            invasion = self._as_strain_of_disease(resident, group)
            if invasion is None:
                name = self.invasion_name(group, component.name)
                invasion = self._with_numbers(Invasion(component.name, resident, group, name))
            yield invasion

    def _free_stem(self) -> str:
        """Returns R, or another stem if the model has a name such as R1."""
        most_numbers = 2 * len(self.system.model.states) + 2  # a generous guess, for several equilibria and strains

        def is_free(stem: str) -> bool:
            return all(self.document_names.namer.is_free(f"{stem}{i}") for i in range(most_numbers))

        return next(filter(is_free, REPRODUCTION_NUMBER_STEMS))

    def _next_name(self) -> str:
        return f"{self._stem}{next(self._subscripts)}"

    def _disease_split(self) -> Split:
        """Returns the split that suits the first disease-free equilibrium at which the disease can spread."""
        model = self.system.model
        if infection_inflow(self.system):
            return customary_split(model, model.infected)
        for name in self._ranking:
            try:
                matrices = matrices_for_r0(self.abbreviated, self.residents[name].component)
            except (ZeroDivisionError, TooLarge):
                continue
            if matrices.can_spread:
                return matrices.split
        return customary_split(model, model.infected)

    def _disease_invasions(self) -> list[Invasion]:
        """Returns one for each disease-free equilibrium. One that has no number is called R0 only if no other is."""
        by_equilibrium = {name: self._disease_invasion(name) for name in self._ranking}
        has_r0 = any(invasion.name for invasion in by_equilibrium.values())
        invasions = []
        for equilibrium in self.residents:
            invasion = by_equilibrium[equilibrium]
            spare_name = self.invasion_name(invasion.group, equilibrium) if has_r0 else self.r0_name
            invasions.append(replace(invasion, name=invasion.name or spare_name))
        return invasions

    def _disease_invasion(self, equilibrium: str) -> Invasion:
        invasion = Invasion(equilibrium, self.residents[equilibrium], self.system.model.infected)
        inflow = infection_inflow(self.system)
        if inflow:
            return replace(invasion, problem=inflow)
        return self._with_numbers(invasion, self.split)

    def _boundary_invasions(self) -> list[Invasion]:
        points = [component for component in self.solved.components() if component.kind == "point" and component.name]
        invasions: list[Invasion] = []
        for point in points:
            invasions += self.invaders(point)
        return invasions

    def _as_strain_of_disease(self, resident: Resident, group: tuple[str, ...]) -> Invasion | None:
        """Returns the group's invasion if the group holds a strain whose number is already known."""
        for invasion in self.disease_invasions:
            if invasion.resident is not resident:
                continue
            for strain in invasion.strains:
                if set(strain.radius.states) <= set(group):
                    return replace(invasion, group=group, name=strain.name, strains=(strain,), formula=strain.formula)
        return None

    def _with_numbers(self, invasion: Invasion, disease_split: Split | None = None) -> Invasion:
        """Applies the next-generation method. For a group other than the disease, a split is sought here."""
        component = invasion.resident.component
        try:
            if disease_split:
                matrices = matrices_for_split(self.abbreviated, component, disease_split)
            else:
                matrices = best_matrices(self.abbreviated, component, invasion.group)
        except (ZeroDivisionError, TooLarge):
            return replace(invasion, problem=NoNumber.NO_DERIVATIVE)
        invasion = replace(invasion, matrices=matrices)
        if not matrices.can_spread and matrices.loss_status == "holds":
            return replace(invasion, formula=number(0))
        # R0 is also given with conditions that are not proved, but an invasion number is not.
        usable = ("holds", "not proved") if disease_split else ("holds",)
        if matrices.status not in usable or not matrices.can_spread:
            return replace(invasion, problem=NoNumber.NO_VALID_SPLIT)
        return self._with_strains(invasion, matrices, is_disease=bool(disease_split))

    def _with_strains(self, invasion: Invasion, matrices: GenerationMatrices, is_disease: bool) -> Invasion:
        resident = invasion.resident
        try:
            radii = list(strain_radii(matrices, partial(sign_at, self.abbreviated, resident.component)))
        except TooLarge:  # the number has no formula, but values give it
            return replace(invasion, name=self._next_name()) if is_disease else invasion
        if not radii:
            return replace(invasion, formula=number(0))
        name, strain_names = self._take_names(invasion, len(radii), is_disease)
        strains = tuple(self._strain(label, radius, resident) for label, radius in zip(strain_names, radii))
        if len(strains) > 1 and all(strain.formula for strain in strains):
            self.document_names.formulas[name] = Call("max", tuple(map(Sym, strain_names)))
        return replace(invasion, name=name, strains=strains, formula=self.document_names.formulas.get(name))

    def _take_names(self, invasion: Invasion, strain_count: int, is_disease: bool) -> tuple[str, list[str]]:
        """Returns a name for the invasion's number, and one for each strain's. A lone strain shares the first."""
        namer = self.document_names.namer
        if is_disease:
            name = self._next_name()
            namer.reserve([name])
        else:
            name = namer.new_name(invasion.name)
        if strain_count == 1:
            return name, [name]
        if is_disease:
            strain_names = [self._next_name() for _ in range(strain_count)]
            namer.reserve(strain_names)
        else:
            strain_names = [namer.new_name(f"{name}_{i + 1}") for i in range(strain_count)]
        return name, strain_names

    def _strain(self, name: str, radius: Radius, resident: Resident) -> Strain:
        """Writes the radius, and defines its name and the names of its parts."""
        document_names = self.document_names
        parts = document_names.shorten_values({key: resident.write(value) for key, value in radius.parts.items()})
        if len(parts) > 1:
            parts = {key: document_names.define(f"{name}_{key}", part) for key, part in parts.items()}
        formula = radius.formula(parts)
        if formula:
            document_names.formulas[name] = formula
        written_threshold: Expr = power(Sym(name), number(radius.order or 1))
        if radius.threshold and not radius.order:
            written_threshold = document_names.define(f"{name}_T", add(*parts.values()))
        threshold, gap = self._threshold_and_gap(radius, parts, resident)
        return Strain(name, resident, radius, parts, formula, threshold, gap, written_threshold)

    def _threshold_and_gap(
        self, radius: Radius, parts: dict[str, Expr], resident: Resident
    ) -> tuple[Ratio | None, Ratio | None]:
        is_constant = all(self._is_free_of_states(self.written_out(part)) for part in parts.values())
        if not radius.threshold or not is_constant:
            return None, None
        threshold = resident.in_parameters(radius.threshold)
        if threshold:
            return threshold, threshold - 1
        return threshold, resident.sign_in_parameters(radius.threshold - 1)

    def _is_free_of_states(self, formula: Expr) -> bool:
        return set(names_in(formula)).isdisjoint(self.system.states)

    # What is known of the numbers

    def written_out(self, formula: Expr) -> Expr:
        """Returns the formula in the model's parameters and states."""
        return self.abbreviated.expand_abbreviations(formula, self.document_names.formulas)

    @cached_property
    def formulas(self) -> dict[str, Expr]:
        """The reproduction numbers that have formulas in the parameters, with no abbreviation."""
        names = []
        for invasion in self.disease_invasions:
            if invasion.strains:
                names += [invasion.name, *(strain.name for strain in invasion.strains)]
        formulas = {name: self.written_out(Sym(name)) for name in names if name in self.document_names.formulas}
        return {name: formula for name, formula in formulas.items() if self._is_free_of_states(formula)}

    @cached_property
    def owners(self) -> dict[str, tuple[str, tuple[str, ...]] | None]:
        """For the name of an invasion number, its equilibrium and its invaders. For a reproduction number, None."""
        owners: dict[str, tuple[str, tuple[str, ...]] | None] = {}
        for invasion in self.invasions:
            for strain in invasion.strains:
                owners[strain.name] = (invasion.equilibrium, invasion.group)
        for invasion in sorted(self.disease_invasions, key=lambda invasion: self._ranking.index(invasion.equilibrium)):
            for strain in invasion.strains:
                for name in (strain.name, *names_in(strain.written_threshold), invasion.name):
                    owners[name] = None
        return owners

    def needs(self, invasion: Invasion) -> list[Poly]:
        """Returns the polynomials, not proved positive, that must be so for F and V to meet the method's conditions."""
        if invasion.matrices is None:
            return []
        resident = invasion.resident
        region = self.abbreviated.region.assuming(resident.exists_if)
        unproved = [resident.in_parameters(quantity) or quantity for quantity in invasion.matrices.unproved]
        polynomials = distinct(sign_deciding_part(_with_same_sign(quantity), region) for quantity in unproved)
        return list(drop_implied(polynomials, region))

    def needs_as_conditions(self, invasion: Invasion, document_names: DocumentNames) -> tuple[Condition, ...]:
        """Returns the same as conditions, in their simplest form. New names join the given ones."""
        region = self.abbreviated.region.assuming(invasion.resident.exists_if)
        return tuple(self.abbreviated.write_positive(need, document_names, region) for need in self.needs(invasion))

    def deciding_strain(self, equilibrium: str, states: Sequence[str]) -> Strain | None:
        """Returns the strain whose number decides the eigenvalues of this block of the Jacobian, if that is proved."""
        for invasion in self.invasions or self.disease_invasions:
            is_here = invasion.resident.component.name == equilibrium  # a continuum's number holds on its edge only
            if not (is_here and invasion.decides and set(states) <= set(invasion.group)):
                continue
            strains = [strain for strain in invasion.strains if set(strain.radius.states) <= set(states)]
            if len(strains) == 1 and strains[0] in self._strains_worth_naming:
                return strains[0]
        return None

    @cached_property
    def _strains_worth_naming(self) -> list[Strain]:
        """The strains whose numbers may stand in a condition, the disease's first."""
        invasions = list(self.disease_invasions)
        for invasion in self.invasions:
            if invasion.formula and size(self.written_out(invasion.formula)) > _TRIVIAL_SIZE:
                invasions.append(invasion)
        strains: list[Strain] = []
        for invasion in invasions:
            strains += invasion.strains
        return list(dict.fromkeys(strains))

    # Recognising R < 1 and R > 1

    def as_multiple_of_gap(self, value: Ratio, region: Region) -> tuple[Strain, Ratio] | None:
        """Returns a strain and a factor of proved sign, such that the value is the factor times the strain's gap."""
        for strain, factor in self._quotients_by_gaps(value):
            if region.sign(factor):
                return strain, factor
        return None

    def facts_for_multiple(self, value: Ratio, region: Region) -> list[Poly]:
        """Returns the conditions for some equilibrium to exist, if only with them the value is such a multiple."""
        if self.as_multiple_of_gap(value, region):
            return []
        for strain, factor in self._quotients_by_gaps(value):
            if region.assuming(strain.resident.exists_if).sign(factor):
                return strain.resident.exists_if
        return []

    def as_number(self, value: Ratio, region: Region) -> Compare | None:
        """Returns `value > 0` as R > 1 or R < 1, where that is proved to say the same throughout the region."""
        multiple = self.as_multiple_of_gap(value, region)
        if not multiple:
            return None
        strain, factor = multiple
        operator = ">" if region.sign(factor) == 1 else "<"
        order = strain.radius.order
        # A root must be real. It is so where its power exceeds one, and where all its parts are positive.
        is_plainly_real = order == 1 or (order > 1 and operator == ">")
        if is_plainly_real or _has_positive_parts(strain, region):
            return strain.compare_with_one(operator)
        if order:
            return None
        return Compare(strain.written_threshold, operator, ONE)

    def restate(self, condition: Condition, given: Sequence[Condition] = ()) -> Condition | None:
        """Returns a condition on the parameters in terms of the numbers, if that says the same once `given` hold."""
        if isinstance(condition, Junction):
            restated = [self.restate(part, given) for part in condition.parts]
            if not any(restated):
                return None
            return Junction(condition.word, tuple(new or old for new, old in zip(restated, condition.parts)))
        if not self._strains_worth_naming:
            return None
        value = self._positive_side(condition)
        if value is None:
            return None
        facts = [_with_same_sign(fact) for fact in map(self._positive_side, given) if fact]
        region = self.abbreviated.region.assuming(facts) if facts else self.abbreviated.region
        return self.as_number(value, region)

    def restate_with_needs(self, condition: Condition, equilibrium: str) -> tuple[list[Poly], Compare] | None:
        """Returns a condition as what the method needs at an equilibrium, together with R < 1 or R > 1.

        For R = a/(b - c), the condition a + c < b says that b > c and R < 1. R < 1 alone would allow a negative R.
        The result is None unless the condition is proved to imply the needs, and then to agree with the number.
        """
        invasion = next((invasion for invasion in self.disease_invasions if invasion.equilibrium == equilibrium), None)
        if not invasion or not invasion.strains:
            return None
        needs = self.needs(invasion)
        if not needs:
            return None
        value = self._positive_side(condition)
        if not value:
            return None
        region = self.abbreviated.region.assuming(invasion.resident.exists_if)
        if self.as_number(value, region):
            return None
        facts = self._implied_facts(value, needs, region)
        if facts is None:
            return None
        comparison = self.as_number(value, region.assuming(facts))
        return (needs, comparison) if comparison else None

    def _implied_facts(self, value: Ratio, needs: list[Poly], region: Region) -> list[Poly] | None:
        """Returns the needs, with and without abbreviations, if `value > 0` is proved to imply them."""
        try:
            expanded = [self.abbreviated.definitions.expand(Ratio(need)) for need in needs]
        except TooLarge:
            return None
        where_positive = region.assuming([_with_same_sign(value)])
        if not all(where_positive.sign(need) == 1 for need in expanded):
            return None
        return [*needs, *map(_with_same_sign, expanded)]

    def _positive_side(self, condition: Condition) -> Ratio | None:
        """Returns the quantity that a strict inequality in the parameters says is positive."""
        if not isinstance(condition, Compare) or condition.operator not in ("<", ">"):
            return None
        if not set(names_in(condition)) <= set(self.system.parameters):
            return None
        try:
            return self.abbreviated.symbols.ratio(excess(condition))
        except TooLarge:
            return None

    def _quotients_by_gaps(self, value: Ratio) -> Iterator[tuple[Strain, Ratio]]:
        """Yields the strains whose gap has a factor in common with the value, each with the value over that gap."""
        for kept in self._abbreviations_to_keep:
            try:
                expanded = self.abbreviated.definitions.expand(value, kept)
                for strain in self._strains_worth_naming:
                    gap = self._expanded_gap(strain, kept)
                    if gap and not expanded.numerator.gcd(gap.numerator).is_constant():
                        yield strain, expanded / gap
            except TooLarge:
                return

    @cached_property
    def _abbreviations_to_keep(self) -> list[frozenset[int]]:
        """The sets of abbreviations to leave unexpanded when a value is divided by a gap, the cheapest first.

        At first all the named ones are kept, then only those in the rates of the infected states, and then none.
        """
        abbreviated = self.abbreviated
        named = (
            frozenset(abbreviated.symbols.index[name] for name in abbreviated.printed_forms)
            & abbreviated.definitions.keys()
        )
        of_infected: set[int] = set()
        for state in self.system.model.infected:
            of_infected.update(abbreviated.rates[state].variables)
        choices = [frozenset(named), frozenset(named & of_infected), frozenset[int]()]
        return list(dict.fromkeys(choices))

    def _expanded_gap(self, strain: Strain, kept: frozenset[int]) -> Ratio | None:
        key = (strain, kept)
        if key not in self._expanded_gaps:
            self._expanded_gaps[key] = None  # and so it stays, if expanding raises TooLarge
            if strain.gap:
                self._expanded_gaps[key] = self.abbreviated.definitions.expand(strain.gap, kept)
        return self._expanded_gaps[key]


def _with_same_sign(ratio: Ratio) -> Poly:
    """Returns a polynomial with the sign of the ratio."""
    return ratio.numerator * ratio.denominator


def _has_positive_parts(strain: Strain, region: Region) -> bool:
    for part in strain.radius.parts.values():
        value = strain.resident.in_parameters(part) or part
        if region.sign(value) != 1:
            return False
    return True
