"""Writes formulas and conditions in the document's names: exit rates, `let` names and reproduction numbers.

For example, the fact that b A - m (g + m) is positive is written as R0 > 1.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ecoepi_cli.algebra.polynomials import Poly
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.algebra.signs import Region
from ecoepi_cli.formula.expression import (
    Compare,
    Condition,
    Expr,
    Junction,
    Sym,
    is_atom,
    join,
    names_in,
    size,
    substitute,
    substitute_in_condition,
)
from ecoepi_cli.theory.equilibria import EquilibriumComponent, Row, SignCases
from ecoepi_cli.theory.reproduction_number import NamedNumbers, coordinates_in_reproduction_number
from ecoepi_cli.theory.system import Abbreviator, DocumentNames


class Wording:
    """Writes in the names of one document, and adds to `document_names` whatever it has to name.

    Attributes:
        phrases: the formulas that go by a name in every row, which are the author's names, exit rates and totals.
    """

    def __init__(self, named_numbers: NamedNumbers, document_names: DocumentNames, force_names: Sequence[str]) -> None:
        self.named_numbers = named_numbers
        self.document_names = document_names
        self.abbreviated = named_numbers.abbreviated
        names = list(self.abbreviated.document_names.formulas)
        names += [shown.name for shown in self.abbreviated.printed_forms.values() if isinstance(shown, Sym)]
        self._shared_names = [name for name in names if name not in force_names]
        self.phrases = self._phrases_with(())

    def phrases_at(self, row: Row) -> Abbreviator:
        """Returns the shared phrases, with the row's forces of infection and its named coordinates that are powers."""
        resident = self.named_numbers.residents.get(row.name)
        coordinate_names = set(names_in(*resident.coordinate_names.values())) if resident else set()
        powers = []
        for name, formula in self.document_names.formulas.items():
            if name in coordinate_names and is_atom(formula):
                powers.append(name)
        return self._phrases_with((*row.auxiliary_unknowns, *powers))

    def write_facts(self, facts: Iterable[Poly], region: Region, may_add: bool = False) -> list[Condition]:
        """Writes that the constants are all positive, each by a reproduction number if those before it allow that.

        With `may_add`, a condition that they imply is put first, if a number needs it in order to be meaningful.
        """
        facts = sorted(facts, key=len)
        if may_add:
            facts = self._with_prerequisites_first(facts, region)
        conditions: list[Condition] = []
        for fact in facts:
            by_number = self.named_numbers.as_number(Ratio(fact), region)
            if by_number:
                conditions.append(by_number)
            else:
                conditions.append(
                    self.document_names.shorten_condition(
                        self.abbreviated.write_positive(fact, self.document_names, region)
                    )
                )
            region = region.assuming([fact])
        return conditions

    def write_cases(self, cases: SignCases, region: Region) -> list[Condition]:
        """Writes the facts that all cases share, and then their alternatives as one condition with "or"."""
        given_common = region.assuming(cases.common)
        alternatives = [join("and", self.write_facts(case, given_common)) for case in cases.alternatives]
        conditions = self.write_facts(cases.common, region, may_add=True)
        if alternatives:
            conditions.append(self.document_names.shorten_condition(join("or", alternatives)))
        return conditions

    def reword_conditions(self, conditions: Sequence[Condition], given: Sequence[Condition] = ()) -> list[Condition]:
        """Rewrites conditions in the parameters and states. Each may rely on the shorter ones, and on `given`."""
        reworded: dict[Condition, Condition] = {}
        for condition in sorted(conditions, key=size):
            by_number = self.named_numbers.restate(condition, [*given, *reworded])
            reworded[condition] = self.document_names.shorten_condition(
                self.phrases.abbreviate_condition(by_number or condition)
            )
        return list(dict.fromkeys(reworded[condition] for condition in conditions))

    def by_number_with_needs(self, condition: Condition, row: Row) -> list[Compare]:
        """Writes the condition as what the row's reproduction number needs, followed by that number against one.

        The list is empty if the condition cannot be put so.
        """
        restated = self.named_numbers.restate_with_needs(condition, row.name)
        if restated is None:
            return []
        needs, by_number = restated
        conditions = [
            self.abbreviated.write_positive(need, self.document_names, self.abbreviated.region) for need in needs
        ]
        return [*conditions, by_number]

    def needs_of_numbers(self) -> dict[str, tuple[Condition, ...]]:
        """Returns, for each reproduction number, the unproved conditions on the parameters that its method needs."""
        conditions = {}
        for basic in self.named_numbers.disease_invasions:
            if not basic.strains:
                continue
            needs = self.named_numbers.needs(basic)
            if needs and all(self.abbreviated.is_constant(Ratio(need)) for need in needs):
                conditions[basic.name] = self.named_numbers.needs_as_conditions(basic, self.document_names)
        return conditions

    def reword_row(self, row: Row, component: EquilibriumComponent) -> Row:
        """Rewrites a row that is in the parameters alone."""
        phrases = self.phrases_at(row)
        new_names = self._rename_definitions(row)

        def reword(formula: Expr) -> Expr:
            return phrases.abbreviate(substitute(formula, new_names))

        exists_if = self._existence_from_facts(row, component) or self._reword_renamed(row.exists_if, new_names)
        coordinates = {state: reword(formula) for state, formula in row.coordinates.items()}
        coordinates = self._shorten_coordinates(coordinates, row, component, exists_if)
        definitions = {new_names[name].name: reword(formula) for name, formula in row.definitions.items()}
        constraints = [reword(formula) for formula in row.constraints]

        # They are made readable together, so that a part which recurs among them gets one name.
        formulas = self.document_names.shorten([*coordinates.values(), *definitions.values(), *constraints])
        first_definition = len(coordinates)
        first_constraint = first_definition + len(definitions)
        self.document_names.formulas.update(zip(definitions, formulas[first_definition:]))

        root = row.root
        if root:
            if not isinstance(root.odd_if, bool):
                root = replace(root, odd_if=self._reword_renamed([root.odd_if], new_names)[0])
            root = replace(root, two_if=tuple(self._reword_renamed(root.two_if, new_names)))
        reworded = replace(
            row,
            coordinates=dict(zip(coordinates, formulas)),
            constraints=tuple(formulas[first_constraint:]),
            exists_if=tuple(map(phrases.abbreviate_condition, exists_if)),
            root=root,
        )
        return self.with_definitions(reworded)

    def with_definitions(self, row: Row) -> Row:
        """Returns the row with the definitions of all the names that it uses."""
        used = self.document_names.definitions_for(*row.nodes(), *map(Sym, row.auxiliary_unknowns))
        return replace(
            row, definitions={name: formula for name, formula in used.items() if name not in row.auxiliary_unknowns}
        )

    def _phrases_with(self, further_names: Iterable[str]) -> Abbreviator:
        return Abbreviator({name: self.document_names.formulas[name] for name in (*self._shared_names, *further_names)})

    def _with_prerequisites_first(self, facts: list[Poly], region: Region) -> list[Poly]:
        """Returns equivalent facts: what a reproduction number needs, and then those that do not follow."""
        prerequisites: list[Poly] = []
        for fact in facts:
            prerequisites = self._implied_prerequisites(fact, facts, region)
            if prerequisites:
                break
        kept = [fact for fact in facts if fact not in prerequisites]
        for fact in list(kept):
            others = [other for other in kept if other != fact]
            if _follows(fact, [*prerequisites, *others], region):
                kept = others
        return [*prerequisites, *kept]

    def _implied_prerequisites(self, fact: Poly, facts: Sequence[Poly], region: Region) -> list[Poly]:
        """Returns what is needed to write the fact by a reproduction number, if the facts imply all of that."""
        needs = [need for need in self.named_numbers.facts_for_multiple(Ratio(fact), region) if region.sign(need) != 1]
        if all(need in facts or _follows(need, facts, region) for need in needs):
            return needs
        return []

    def _rename_definitions(self, row: Row) -> dict[str, Sym]:
        """Returns names for the row's abbreviations that are free in the whole document, as B1 for A1."""
        new_stems: dict[str, str] = {}
        new_names = {}
        for name in row.definitions:
            stem = name.rstrip("0123456789")
            if stem not in new_stems:
                new_stems[stem] = self.document_names.reserve_letter(stem)
            new_names[name] = Sym(new_stems[stem] + name.removeprefix(stem))
        return new_names

    def _reword_renamed(self, conditions: Sequence[Condition], new_names: Mapping[str, Sym]) -> list[Condition]:
        return self.reword_conditions([substitute_in_condition(condition, new_names) for condition in conditions])

    def _existence_from_facts(self, row: Row, component: EquilibriumComponent) -> list[Condition]:
        """Writes the conditions as a whole, where they are just that some constants are positive; else returns none."""
        resident = self.named_numbers.residents.get(row.name)
        cases = component.existence.cases
        if not resident or row.may_vanish:
            return []
        if len(resident.exists_if) == len(cases.common) == len(row.exists_if):
            return self.write_facts(resident.exists_if, self.abbreviated.region, may_add=True)
        return []

    def _shorten_coordinates(
        self, coordinates: dict[str, Expr], row: Row, component: EquilibriumComponent, exists_if: list[Condition]
    ) -> dict[str, Expr]:
        """Uses the names that the conditions brought in, a reproduction number, and the coordinates' own names."""
        used = self.document_names.definitions_for(*exists_if)
        known_before = self.named_numbers.document_names.formulas
        from_conditions = Abbreviator({name: formula for name, formula in used.items() if name not in known_before})
        shortened = {state: from_conditions.abbreviate(formula) for state, formula in coordinates.items()}
        shortened.update(self._coordinates_by_number(row, component))
        resident = self.named_numbers.residents.get(row.name)
        if resident and resident.component.branch is component.branch:
            shortened.update(resident.coordinate_names)
        return shortened

    def _coordinates_by_number(self, row: Row, component: EquilibriumComponent) -> dict[str, Expr]:
        """Returns shorter formulas, such as m (R0 - 1)/b, for an equilibrium that exists only where R0 > 1."""
        for condition in row.exists_if:
            if isinstance(condition, Junction):
                continue
            restated = self.named_numbers.restate(condition)
            for basic in self.named_numbers.disease_invasions:
                for strain in basic.strains:
                    if strain.threshold and restated == strain.compare_with_one(">"):
                        value = self.abbreviated.to_unabbreviated_ring(strain.threshold)
                        formulas = coordinates_in_reproduction_number(strain.written_threshold, value, row, component)
                        return {state: self.phrases.abbreviate(formula) for state, formula in formulas.items()}
        return {}


def _follows(fact: Poly, others: Sequence[Poly], region: Region) -> bool:
    """Returns whether the others are proved to imply the fact, directly or because one of them fails without it."""
    if not others:
        return False
    if region.assuming(others).sign(fact) == 1:
        return True
    for other in others:
        rest = [poly for poly in others if poly != other]
        if region.assuming([-fact, *rest]).sign(other) == -1:
            return True
    return False
