"""What the claims of one file share: the solved model and the trial parameter sets."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache

from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import located_on
from ecoepi_cli.theory.equilibria import Component, Equilibria, Row, Solution, face_of, written
from ecoepi_cli.theory.existence import stated_equilibria
from ecoepi_cli.theory.local_stability import Entries, RowStability, row_stability
from ecoepi_cli.theory.system import System, Values
from ecoepi_cli.verification import budgets
from ecoepi_cli.verification.findings import AT_SINGULAR_POINT, NO_EVIDENCE, Finding, Phrase
from ecoepi_cli.verification.spots import Spot, Spots
from ecoepi_cli.verification.trials import Test, Trials

Support = tuple[str, ...]


class Context:
    """Nothing is solved until it is asked for, and then only once."""

    def __init__(self, model: Model, centre: Values, atoms: int) -> None:
        """`atoms` counts the roots and functions in the claims."""
        self.model, self.system = model, System(model, room=budgets.VARIABLES_AN_ATOM * atoms)
        self.symbols, self.trials = self.system.symbols, Trials(model, centre)
        self.region = self.system.region  # raises InputError at once if the assumptions contradict each other
        self.row, self.stability, self._on = cache(self._row), cache(self._stability), cache(self._components)
        self._solved_at = lru_cache(maxsize=4 * budgets.EXACT_TRIALS)(self._solve)

    @cached_property
    def solved(self) -> Solution:
        return Solution(self.system)

    @cached_property
    def _entries(self) -> Entries:
        return Entries(self.system)

    def _components(self, support: Support) -> list[Component]:
        return self.solved.components(lambda face: face.support == support)

    def components(self, support: Support) -> list[Component]:
        """The kinds of equilibrium with just these states present."""
        return [component for component in self._on(support) if component.kind != "singular"]

    def _row(self, component: Component) -> Row:
        return written(component, self.model.namer())

    def _stability(self, component: Component) -> RowStability:
        return row_stability(self.row(component), component, self._entries, self.model.namer())

    @cached_property
    def _stated(self) -> Equilibria:
        return stated_equilibria(self.model)

    def stated(self, component: Component) -> Row:
        """The row as `ecoepi equilibria` prints it, whose count and conditions may say more than the plain one's."""
        if not component.branch.unknowns:  # its formulas say all, so the other faces need not be solved
            return self.row(component)
        row = next((row.shown for row in self._stated.rows if row.name == component.name), self.row(component))
        return replace(row, definitions={**self._stated.glossary, **row.definitions})

    def reader(self, definitions: Mapping[str, Expr]) -> Callable[[Expr], Ratio]:
        """What takes a formula with these abbreviations into the ring. That raises TooLarge for a long one."""
        known = {name: value.capped(budgets.CONDITION_TERMS) for name, value in self.symbols.generators.items()}
        scope = Scope(known, definitions, self.symbols.arithmetic)
        return lambda formula: scope.value(formula).capped(None)

    def absence(self, support: Support) -> Finding:
        """The finding for a statement about an equilibrium on a face that has none."""
        if self._on(support):
            return Finding("unrefuted", (AT_SINGULAR_POINT,))
        reason = f"no equilibrium has just {', '.join(support)} present" if support else "the origin is no equilibrium"
        return Finding("refuted", (reason,))

    def is_searched(self, support: Support) -> bool:
        """Whether the points of this face can be found at given values only by a search, which may miss some."""
        if self.system.is_rational:
            return False
        return any(self.row(component).unknowns for component in self.components(support))

    def spots(self, values: Values, support: Support) -> Spots:
        """The isolated equilibria with just these states present."""
        return self._solved_at(tuple(values.items()), support)

    def _solve(self, pairs: tuple[tuple[str, Fraction], ...], support: Support) -> Spots:
        values = dict(pairs)
        if not self.system.is_rational and not self.is_searched(support):
            rows = map(self.row, self.components(support))
            given = (Spot.given(self.model, values, {**row.definitions, **row.formulas}) for row in rows)
            return Spots([spot for spot in given if spot.is_positive_on(support) and spot.is_at_rest()], True)
        face = face_of(System(self.model, values), support)
        items = list(located_on(face)) if face else []
        points = [Spot.found(values, item) for item in items if item.component.kind == "point" and item.is_confirmed]
        return Spots(points, self.system.is_rational and len(points) == len(items))

    def sampled(
        self,
        test: Test,
        reason: Callable[[Values], Phrase],
        correction: Callable[[], Phrase],
        is_slow: bool = False,
        is_generic: bool = True,
    ) -> Finding:
        """The finding for a statement that could not be proved: refuted at some values, or else unrefuted."""
        counterexample, tested = self.trials.run(test, is_slow, is_generic)
        if counterexample is None:
            return Finding("unrefuted", (NO_EVIDENCE,), samples=tested)
        return Finding("refuted", reason(counterexample), correction(), counterexample)
