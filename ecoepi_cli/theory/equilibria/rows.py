"""One kind of equilibrium in writing: its coordinates, its polynomial and its conditions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ecoepi_cli.algebra.polynomials import Poly
from ecoepi_cli.formula.expression import (
    ZERO,
    Add,
    Compare,
    Condition,
    Expr,
    Sym,
    join,
    positivity_condition,
    replace_subformulas,
    size,
    walk,
)
from ecoepi_cli.formula.names import Namer
from ecoepi_cli.theory.equilibria import budgets
from ecoepi_cli.theory.equilibria.components import Component
from ecoepi_cli.theory.equilibria.coordinates import coordinate_formulas, typed_equation
from ecoepi_cli.theory.equilibria.roots import Root, written_root

Unstable = Literal["smaller", "larger", "middle", "outer"]


@dataclass(frozen=True)
class Count:
    """How many equilibria a row has, given those of its conditions that hold no state.

    With `has_parity`, the number is odd just when all of `odd_if` hold. A bound of -1 means that parity cannot occur.
    """

    unknown: str
    degree: int | None = None  # of the equation in the unknown, if it is a polynomial
    is_polynomial_shown: bool = False  # or else the model's own equation is
    within: tuple[Condition, ...] = ()  # which positive roots are equilibria
    most: int | None = None
    has_parity: bool = False
    odd_if: tuple[Condition, ...] = ()
    most_if_odd: int = -1
    most_if_even: int = -1
    two_if: tuple[Condition, ...] = ()  # necessary and sufficient, where the number is even
    single_if: tuple[Condition, ...] = ()  # sufficient for at most one
    some_if: tuple[Condition, ...] | None = None  # sufficient for at least one, where nothing bounds their number
    by_slope: bool = False  # the bound comes from the slope of the equation, not from Descartes' rule
    unstable: tuple[Unstable, ...] = ()  # which of two, or of three, have det(-J) < 0 and so a positive eigenvalue
    determinant: int | None = None  # the sign of det(-J) within the face, for a unique equilibrium
    slope_if: Condition | None = None  # the same as det(-J) > 0 within the face
    backward_if: Mapping[str, Condition] = field(default_factory=dict)  # where this number is one, by its name

    @property
    def is_unique(self) -> bool:
        return self.has_parity and self.most == 1


@dataclass(frozen=True)
class Row:
    """A state with no formula maps to itself. `coordinates` is in the order in which they can be worked out."""

    name: str
    support: tuple[str, ...]
    coordinates: Mapping[str, Expr]
    definitions: Mapping[str, Expr] = field(default_factory=dict)
    constraints: tuple[Expr, ...] = ()
    exists_if: tuple[Condition, ...] = ()
    root: Root | None = None
    dimension: int = 0
    has_limit: bool = True  # at a singular point, the rates are proved to tend to zero
    may_vanish: tuple[str, ...] = ()  # states of a family that are zero on its edge
    printed: Row | None = None  # the same in the document's names, perhaps with other unknowns
    solved_for: Mapping[str, Expr] = field(default_factory=dict)  # unknowns that are not states, each defined in them
    count: Count | None = None

    @property
    def shown(self) -> Row:
        """The row as a reader sees it."""
        return self.printed or self

    def nodes(self) -> list[Expr | Condition]:
        """Every formula and condition that the row states."""
        count, root = self.count, self.root
        counted = (
            (*count.within, *count.odd_if, *count.two_if, *count.single_if, *(count.some_if or ())) if count else ()
        )
        odd = [root.odd_if] if root and self.constraints and not isinstance(root.odd_if, bool) else []
        return [*self.coordinates.values(), *self.constraints, *self.exists_if, *counted, *odd]

    @property
    def unknowns(self) -> tuple[str, ...]:
        return tuple(state for state, formula in self.coordinates.items() if formula == Sym(state))

    @property
    def formulas(self) -> dict[str, Expr]:
        """The coordinates of the other states."""
        return {state: formula for state, formula in self.coordinates.items() if formula != Sym(state)}


def written(component: Component, namer: Namer) -> Row:
    """The row that describes a component, in the parameters alone. Its abbreviations come from the namer."""
    face, branch = component.face, component.branch
    coordinates, definitions, root = coordinate_formulas(component), dict[str, Expr](), None
    roots = component.existence.roots
    if roots:
        root, formula = written_root(component, roots, namer, definitions)
        constraints = [] if formula else [root.polynomial]
        coordinates[root.state] = formula or Sym(root.state)
    else:
        constraints = [typed_equation(component, equation) for equation in branch.equations]
    conditions = _conditions(component, is_solved=bool(root and root.is_solved))
    surplus = max(0, -branch.dimension)
    conditions += [Compare(constraints.pop(), "==", ZERO) for _ in range(surplus)]
    coordinates, conditions = _with_sums_named(coordinates, conditions, namer, definitions)
    return Row(
        component.name,
        face.support,
        coordinates,
        definitions,
        tuple(constraints),
        tuple(conditions),
        root,
        max(0, branch.dimension),
        face.has_limit and not component.at_pole,
        component.may_vanish,
    )


def _conditions(component: Component, is_solved: bool) -> list[Condition]:
    system, branch, (common, alternatives, nonzero) = component.face.system, component.branch, component.existence.cases
    writer, symbols = system.writer, system.symbols

    def variable_is_positive(variable: int) -> Compare:
        return Compare(writer.polynomial(symbols.ring.gen(variable)), ">", ZERO)

    def differs(poly: Poly) -> Compare:
        comparison = writer.positive(poly)
        return Compare(comparison.left, "!=", comparison.right)

    simple: list[Condition] = [writer.positive(literal, component.locus.factor_sign) for literal in common]
    unsimplified = component.existence.unsimplified
    if (
        len(alternatives) == 2
        and sum(len(literal) for case in alternatives for literal in case) <= budgets.ALTERNATIVES_TERMS
    ):
        simple.append(join("or", (join("and", map(writer.positive, case)) for case in alternatives)))
    elif alternatives:
        unsimplified = component.existence.doubtful
    conditions = [variable_is_positive(unknown) for unknown in branch.unknowns if not is_solved]
    conditions += [*simple, *map(variable_is_positive, sorted(unsimplified))]  # type: ignore[list-item]
    if component.may_vanish:
        return [_closed(condition, component) for condition in conditions]
    apart = (
        branch.excluded if len(branch.unknowns) > 1 or branch.dimension > 0 or not branch.is_fully_eliminated else ()
    )
    return [*conditions, *map(differs, (*nonzero, *apart))]


def _closed(condition: Condition, family: Component) -> Condition:
    """A family's condition, widened to its edge."""
    if not isinstance(condition, Compare):
        return join(condition.word, (_closed(part, family) for part in condition.parts))
    states = family.face.system.states
    held = [node.name for node in walk(condition) if isinstance(node, Sym) and node.name in states]
    if not held or (condition.right == ZERO and isinstance(condition.left, Sym) and held[0] not in family.may_vanish):
        return condition
    return Compare(condition.left, condition.operator + "=", condition.right)


def _with_sums_named(
    coordinates: dict[str, Expr], conditions: list[Condition], namer: Namer, definitions: dict[str, Expr]
) -> tuple[dict[str, Expr], list[Condition]]:
    """With a name for each long sum that the coordinates hold more than once."""
    sums = Counter(n for formula in coordinates.values() for n in walk(formula) if isinstance(n, Add) and n != formula)
    repeated = [node for node, times in sums.items() if times > 1 and size(node) >= budgets.NAMED_SUM_SIZE]
    repeated = [node for node in repeated if not any(other != node and node in walk(other) for other in repeated)]
    if not repeated:
        return coordinates, conditions
    stem = namer.new_stem("D", "Q")
    names: dict[Expr, Sym] = {
        node: Sym(f"{stem}{i + 1}" if len(repeated) > 1 else stem) for i, node in enumerate(repeated)
    }
    definitions.update({name.name: node for node, name in names.items()})
    shorter: dict[Condition, Condition] = {
        positivity_condition(node): positivity_condition(name) for node, name in names.items()
    }

    return {state: replace_subformulas(f, names) for state, f in coordinates.items()}, [
        shorter.get(c, c) for c in conditions
    ]
