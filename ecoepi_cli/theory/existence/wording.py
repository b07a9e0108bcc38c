"""A row's formulas and conditions in the document's names: exit rates, `let` names and reproduction numbers."""

from collections.abc import Iterable, Sequence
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
from ecoepi_cli.theory.equilibria import Cases, Component, Row
from ecoepi_cli.theory.reproduction_number import Thresholds, in_terms_of
from ecoepi_cli.theory.system import Glossary, Phrases


def _follows(fact: Poly, others: Sequence[Poly], region: Region) -> bool:
    """Whether the others are proved to imply the fact, directly or because one of them fails without it."""
    if not others or region.assuming(others).sign(fact) == 1:
        return bool(others)
    return any(region.assuming([-fact, *(f for f in others if f != other)]).sign(other) == -1 for other in others)


class Wording:
    """Adds to `glossary` whatever it has to name."""

    def __init__(self, thresholds: Thresholds, glossary: Glossary, forces: Sequence[str]) -> None:
        self.thresholds, self.glossary, self.short = thresholds, glossary, thresholds.short
        shown = (
            name for formula in self.short.shown.values() if isinstance(formula, Sym) for name in names_in(formula)
        )
        self._shared = [name for name in (*self.short.glossary.formulas, *shown) if name not in forces]
        self.phrases = self.phrases_with(())

    def phrases_with(self, forces: Iterable[str]) -> Phrases:
        """The author's names, the exit rates and the totals, with these forces of infection."""
        return Phrases({name: self.glossary.formulas[name] for name in (*self._shared, *forces)})

    def phrases_at(self, row: Row) -> Phrases:
        """The same for one row, with its forces of infection, and the names of its coordinates that are powers."""
        resident = self.thresholds.residents.get(row.name)
        named = {n for formula in resident.names.values() for n in names_in(formula)} if resident else set()
        powers = [name for name, formula in self.glossary.formulas.items() if name in named and is_atom(formula)]
        return self.phrases_with((*row.solved_for, *powers))

    def facts(self, literals: Iterable[Poly], region: Region, may_add: bool = False) -> list[Condition]:
        """That the constants are all positive. Each is compared with the reproduction numbers given those before it.

        With `may_add`, a condition that they imply is put first, if a number needs it in order to be meaningful.
        """
        literals, written = sorted(literals, key=len), []
        if may_add:
            wanted = next(filter(None, (self._wanted(literal, literals, region) for literal in literals)), [])
            rest = [literal for literal in literals if literal not in wanted]
            for literal in list(rest):
                others = [other for other in (*wanted, *rest) if other != literal]
                rest = [other for other in rest if other != literal] if _follows(literal, others, region) else rest
            literals = [*wanted, *rest]
        for literal in literals:
            condition = self.thresholds.as_number(Ratio(literal), region)
            written.append(condition or self.glossary.condition(self.short.positive(literal, self.glossary, region)))
            region = region.assuming([literal])
        return written

    def _wanted(self, literal: Poly, literals: Sequence[Poly], region: Region) -> list[Poly]:
        wanted = [fact for fact in self.thresholds.wanted_for(Ratio(literal), region) if region.sign(fact) != 1]
        return wanted if all(fact in literals or _follows(fact, literals, region) for fact in wanted) else []

    def cases(self, cases: Cases, region: Region) -> list[Condition]:
        """The same for conditions with alternatives."""
        inside = region.assuming(cases.common)
        either = [join("and", self.facts(case, inside)) for case in cases.alternatives]
        return [
            *self.facts(cases.common, region, may_add=True),
            *([self.glossary.condition(join("or", either))] if either else []),
        ]

    def conditions(self, conditions: Sequence[Condition], given: Sequence[Condition] = ()) -> list[Condition]:
        """Conditions that were written in the parameters and states. Each may rely on the shorter ones, and `given`."""
        written: dict[Condition, Condition] = {}
        for condition in sorted(conditions, key=size):
            restated = self.thresholds.restate(condition, [*given, *written])
            written[condition] = self.glossary.condition(self.phrases.condition(restated or condition))
        return list(dict.fromkeys(written[condition] for condition in conditions))

    def with_needs(self, condition: Condition, row: Row) -> list[Compare]:
        """The condition as what the row's reproduction number needs, then that number against one; or else empty."""
        found = self.thresholds.restate_with_needs(condition, row.name)
        if found is None:
            return []
        needs, by_number = found
        return [*(self.short.positive(need, self.glossary, self.short.region) for need in needs), by_number]

    def needs_of_numbers(self) -> dict[str, tuple[Condition, ...]]:
        """For each reproduction number, the conditions on the parameters that the method needs and are not proved."""
        found = {}
        for basic in self.thresholds.basic:
            needs = self.thresholds.needs(basic) if basic.strains else []
            if needs and all(self.short.is_constant(Ratio(need)) for need in needs):
                found[basic.name] = self.thresholds.provided(basic, self.glossary)
        return found

    def row(self, row: Row, component: Component) -> Row:
        """A row that was written in the parameters."""
        glossary, phrases = self.glossary, self.phrases_at(row)
        stems = {
            stem: glossary.stem(stem) for stem in dict.fromkeys(name.rstrip("0123456789") for name in row.definitions)
        }
        renamed = {
            name: Sym(stems[stem := name.rstrip("0123456789")] + name.removeprefix(stem)) for name in row.definitions
        }

        def written(formula: Expr) -> Expr:
            return phrases.shortened(substitute(formula, renamed))

        def condition(part: Condition) -> Condition:
            return substitute_in_condition(part, renamed)

        exists_if = self._existence(row, component) or self.conditions(list(map(condition, row.exists_if)))
        signed = Phrases(
            {n: f for n, f in glossary.used(*exists_if).items() if n not in self.thresholds.glossary.formulas}
        )
        resident = self.thresholds.residents.get(row.name)
        named = resident.names if resident and resident.component.branch is component.branch else {}
        coordinates = {state: signed.shortened(written(formula)) for state, formula in row.coordinates.items()}
        coordinates |= self._above_threshold(row, component) | named
        definitions = {renamed[name].name: written(formula) for name, formula in row.definitions.items()}
        formulas = glossary.readable([*coordinates.values(), *definitions.values(), *map(written, row.constraints)])
        glossary.formulas |= dict(zip(definitions, formulas[len(coordinates) :]))
        root = row.root and replace(
            row.root,
            odd_if=row.root.odd_if
            if isinstance(row.root.odd_if, bool)
            else self.conditions([condition(row.root.odd_if)])[0],
            two_if=tuple(self.conditions(list(map(condition, row.root.two_if)))),
        )
        return self.closed(
            replace(
                row,
                coordinates=dict(zip(coordinates, formulas)),
                constraints=tuple(formulas[len(coordinates) + len(definitions) :]),
                exists_if=tuple(map(phrases.condition, exists_if)),
                root=root,
            )
        )

    def _existence(self, row: Row, component: Component) -> list[Condition]:
        """Where the conditions are just that some constants are positive, those can be compared as a whole."""
        cases, resident = component.existence.cases, self.thresholds.residents.get(row.name)
        is_plain = (
            resident and len(resident.exists_if) == len(cases.common) == len(row.exists_if) and not row.may_vanish
        )
        return self.facts(resident.exists_if, self.short.region, may_add=True) if resident and is_plain else []

    def _above_threshold(self, row: Row, component: Component) -> dict[str, Expr]:
        """Shorter formulas for an equilibrium that exists only above a reproduction number's threshold."""
        for condition in (c for c in row.exists_if if not isinstance(c, Junction)):
            restated = self.thresholds.restate(condition)
            for strain in (strain for basic in self.thresholds.basic for strain in basic.strains):
                if strain.threshold and restated == strain.compared(">"):
                    found = in_terms_of(strain.written_threshold, self.short.plain(strain.threshold), row, component)
                    return {state: self.phrases.shortened(formula) for state, formula in found.items()}
        return {}

    def closed(self, row: Row) -> Row:
        """With the definitions of all the names that the row uses."""
        used = self.glossary.used(*row.nodes(), *map(Sym, row.solved_for))
        return replace(row, definitions={name: formula for name, formula in used.items() if name not in row.solved_for})
