"""Names the reproduction numbers, and recognises the conditions that say R0 < 1 or R0 > 1."""

from collections.abc import Callable, Iterator, Sequence

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.analysis.symbolic.components import Component, Solution
from ecoepi_cli.analysis.symbolic.faces import Face
from ecoepi_cli.analysis.symbolic.infection_terms import new_terms
from ecoepi_cli.analysis.symbolic.next_generation import Strain, generation_matrices, strains
from ecoepi_cli.model.definition import Model
from ecoepi_cli.model.expression import ONE, Compare, Condition, Expr, Sym, excess, names_in


def disease_free(model: Model, components: Sequence[Component]) -> list[tuple[str, Component]]:
    """Each with its name. A family is represented by its edge on which only susceptibles remain."""
    free = [c for c in components if c.kind != "singular" and set(c.face.support).isdisjoint(model.infected)]
    terms, found = new_terms(model, model.infected), []

    def can_spread(component: Component) -> bool:
        try:
            return any(entry for row in generation_matrices(component.face, terms)[0] for entry in row)
        except ZeroDivisionError:
            return False

    for component in (c for c in free if not c.is_absorbed):
        edges = [c for c in free if c.is_absorbed and c.lies_on(component) and can_spread(c)]
        least = [c for c in edges if not any(set(other.face.support) < set(c.face.support) for other in edges)]
        found.append((component.name, least[0] if len(least) == 1 else component))
    return found


def is_disease_free(model: Model) -> Callable[[Face], bool]:
    return lambda face: set(face.support).isdisjoint(model.infected)


class Thresholds:
    """R0 is the first reproduction number; R1, R2, ... are those of further equilibria or of single strains."""

    def __init__(self, solved: Solution) -> None:
        self.system, model = solved.system, solved.system.model
        self.formulas: dict[str, Expr] = {}
        self.names: dict[tuple[str, tuple[str, ...]], str] = {}  # by equilibrium and strain
        self._gaps: dict[str, Ratio] = {}
        found = list(self._strains(solved)) if model.infected else []
        namer, first = model.namer(), int(len(found) > 1 and found[0][0] == found[1][0])
        stem = next(
            stem for stem in ("R", "Q", "Rep") if all(namer.is_free(f"{stem}{i}") for i in range(len(found) + 1))
        )
        self.overall = f"{stem}0"
        for i, (equilibrium, component, strain) in enumerate(found, first):
            self.names[equilibrium, strain.states] = name = f"{stem}{i}"
            if strain.formula and strain.radicand and set(names_in(strain.formula)).isdisjoint(model.states):
                if (value := component.locus.reduce(strain.radicand)) and (
                    strain.order == 1 or self.system.region.sign(value) == 1
                ):
                    self.formulas[name], self._gaps[name] = strain.formula, value - 1

    def _strains(self, solved: Solution) -> Iterator[tuple[str, Component, Strain]]:
        model = self.system.model
        terms = new_terms(model, model.infected)
        for name, component in disease_free(model, solved.components(is_disease_free(model))):
            try:
                for strain in strains(component, model.infected, *generation_matrices(component.face, terms)):
                    yield name, component, strain
            except (ZeroDivisionError, TooLarge):
                continue

    def restate(self, condition: Condition) -> Condition | None:
        """The same condition in terms of a reproduction number, where their equivalence is proved."""
        if not self._gaps or not isinstance(condition, Compare) or condition.operator not in ("<", ">"):
            return None
        if not set(names_in(condition)) <= set(self.system.parameters):
            return None
        own = self.system.symbols.ratio(excess(condition))
        for name, gap in self._gaps.items():
            if gap and not own.top.gcd(gap.top).is_constant() and (sign := self.system.region.sign(gap / own)):
                return Compare(Sym(name), ">" if sign > 0 else "<", ONE)
        return None
