"""A component in writing: its coordinates, the equations that are left, and the conditions for it to exist."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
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
from ecoepi_cli.theory.equilibria.components import EquilibriumComponent
from ecoepi_cli.theory.equilibria.coordinates import coordinate_formulas, unsolved_equation
from ecoepi_cli.theory.equilibria.polynomial_root import PolynomialRoot, write_root
from ecoepi_cli.theory.system import System

# Which of two roots, or of three, in the order of their size.
RootPosition = Literal["smaller", "larger", "middle", "outer"]


@dataclass(frozen=True)
class SignedPolynomial:
    """The polynomial of a row's unknown, with the signs that its coefficients may have. Both go by rising powers."""

    coefficients: tuple[Expr, ...]
    definitions: Mapping[str, Expr]  # of the names in the coefficients, if the row does not show them
    patterns: tuple[tuple[int, ...], ...]  # every pattern of signs that occurs is among these
    has_impossible_patterns: bool  # some were left out, since they are proved not to occur


@dataclass(frozen=True)
class MonotoneFunction:
    """A function of a row's unknown. Where the states are positive it is monotone, and its zeros are the equilibria."""

    letter: str
    function: Expr
    slope: Expr
    sign: int  # of the slope
    definitions: Mapping[str, Expr]  # of the constants in both


@dataclass(frozen=True)
class SublinearField:
    """A cooperative, sublinear field f whose positive zeros are a row's equilibria."""

    letter: str
    variables: tuple[str, ...]  # states, or else forces of infection
    components: tuple[Expr, ...]
    slopes: Mapping[tuple[int, int], Expr]  # the derivatives off the diagonal that are not zero, and so are positive
    margins: tuple[Expr, ...]  # f(u) - f'(u) u, which is positive
    at_origin: tuple[tuple[Expr, ...], ...]  # f'(0)
    definitions: Mapping[str, Expr]  # of the constants in all these


@dataclass(frozen=True)
class Count:
    """How many equilibria a row has, given those of its conditions that hold no state. J is the face's Jacobian."""

    unknown: str  # of the one equation to which the row was reduced
    degree: int | None = None  # of that equation, if it is a polynomial
    is_polynomial_shown: bool = False  # or else the model's own equation is
    within: tuple[Condition, ...] = ()  # which positive roots are equilibria
    most: int | None = None
    has_parity: bool = False  # the number is odd just when all of `odd_if` hold
    odd_if: tuple[Condition, ...] = ()
    most_if_odd: int = -1  # -1 if the number cannot be odd
    most_if_even: int = -1  # -1 if it cannot be even
    two_if: tuple[Condition, ...] = ()  # necessary and sufficient for two, where the number is even
    single_if: tuple[Condition, ...] = ()  # sufficient for at most one
    some_if: tuple[Condition, ...] | None = None  # sufficient for at least one, where nothing bounds their number
    by_slope: bool = False  # the bound comes from the slope of the equation, not from Descartes' rule
    by_sublinearity: bool = False  # it comes from Smith's theorem on cooperative, sublinear systems
    unstable: tuple[RootPosition, ...] = ()  # the roots with det(-J) < 0, and so with a positive eigenvalue
    determinant: int | None = None  # the sign of det(-J), for a unique equilibrium
    slope_if: Condition | None = None  # the same as det(-J) > 0
    # By the name of a reproduction number, when the bifurcation at which it equals one is backward.
    backward_if: Mapping[str, Condition] = field(default_factory=dict)
    polynomial: SignedPolynomial | None = None  # for a paper, where the count rests on its signs
    monotone: MonotoneFunction | None = None  # for a paper, where it rests on the slope
    sublinear: SublinearField | None = None  # for a paper, where it rests on Smith's theorem

    @property
    def is_unique(self) -> bool:
        """Whether there is one equilibrium when all of `odd_if` hold, and none otherwise."""
        return self.has_parity and self.most == 1


@dataclass(frozen=True)
class Row:
    """The equilibria that share a support and a set of formulas."""

    name: str
    support: tuple[str, ...]
    coordinates: Mapping[str, Expr]  # in an order in which they can be worked out; an unknown maps to itself
    definitions: Mapping[str, Expr] = field(default_factory=dict)  # of the abbreviations that the row uses
    constraints: tuple[Expr, ...] = ()  # each is zero: the equations for the unknowns
    exists_if: tuple[Condition, ...] = ()
    root: PolynomialRoot | None = None  # if the one unknown is a root of a polynomial
    dimension: int = 0
    has_limit: bool = True  # at a singular point, the rates are proved to tend to zero
    may_vanish: tuple[str, ...] = ()  # the states of a continuum that are zero on its edge
    printed: Row | None = None  # the same in the document's names, perhaps with other unknowns
    # The unknowns that are not states, each with its formula in the states.
    auxiliary_unknowns: Mapping[str, Expr] = field(default_factory=dict)
    count: Count | None = None

    @property
    def as_printed(self) -> Row:
        """The row as a reader sees it."""
        return self.printed or self

    @property
    def unknowns(self) -> tuple[str, ...]:
        """The states that have no formula."""
        return tuple(state for state, formula in self.coordinates.items() if formula == Sym(state))

    @property
    def formulas(self) -> dict[str, Expr]:
        """The coordinates of the other states."""
        return {state: formula for state, formula in self.coordinates.items() if formula != Sym(state)}

    def nodes(self) -> list[Expr | Condition]:
        """Returns every formula and condition that the row states."""
        nodes: list[Expr | Condition] = [*self.coordinates.values(), *self.constraints, *self.exists_if]
        count = self.count
        if count:
            nodes += [*count.within, *count.odd_if, *count.two_if, *count.single_if, *(count.some_if or ())]
        if self.root and self.constraints and not isinstance(self.root.odd_if, bool):
            nodes.append(self.root.odd_if)
        return nodes


def write_row(component: EquilibriumComponent, namer: Namer) -> Row:
    """Returns the row that describes a component in the model's parameters. The namer names its abbreviations."""
    branch = component.branch
    coordinates = coordinate_formulas(component)
    root = None
    definitions: dict[str, Expr] = {}
    if component.existence.roots:
        root, closed_form, definitions = write_root(component, component.existence.roots, namer)
        constraints = [] if closed_form else [root.polynomial]
        coordinates[root.state] = closed_form or Sym(root.state)
    else:
        constraints = [unsolved_equation(component, equation) for equation in branch.equations]

    conditions = _write_conditions(component, has_closed_form=root is not None and root.is_solved)
    # An equation beyond the number of unknowns is a condition for there to be a solution.
    surplus_equations = max(0, -branch.dimension)
    for _ in range(surplus_equations):
        conditions.append(Compare(constraints.pop(), "==", ZERO))
    row = Row(
        name=component.name,
        support=component.face.support,
        coordinates=coordinates,
        definitions=definitions,
        constraints=tuple(constraints),
        exists_if=tuple(conditions),
        root=root,
        dimension=max(0, branch.dimension),
        has_limit=component.face.has_limit and not component.at_pole,
        may_vanish=component.may_vanish,
    )
    return _with_repeated_sums_named(row, namer)


def _write_conditions(component: EquilibriumComponent, has_closed_form: bool) -> list[Condition]:
    system = component.face.system
    branch = component.branch
    conditions: list[Condition] = []
    if not has_closed_form:
        conditions += [_write_variable_positive(system, unknown) for unknown in branch.unknowns]
    conditions += _write_positivity_of_formulas(component)
    if component.may_vanish:
        return [_widen_to_edge(condition, component) for condition in conditions]

    nonzero = list(component.existence.cases.nonzero)
    if len(branch.unknowns) > 1 or branch.dimension > 0 or not branch.is_fully_eliminated:
        nonzero += branch.excluded  # these keep the row apart from the others on its face
    return conditions + [_write_nonzero(system, poly) for poly in nonzero]


def _write_positivity_of_formulas(component: EquilibriumComponent) -> list[Condition]:
    system = component.face.system
    existence = component.existence
    alternatives = existence.cases.alternatives
    conditions: list[Condition] = []
    for poly in existence.cases.common:
        conditions.append(system.writer.positivity(poly, component.signs.factor_sign))

    stated_directly = existence.unsimplified
    if _are_two_short_alternatives(alternatives):
        cases = [join("and", map(system.writer.positivity, case)) for case in alternatives]
        conditions.append(join("or", cases))
    elif alternatives:
        stated_directly = existence.doubtful
    return conditions + [_write_variable_positive(system, variable) for variable in sorted(stated_directly)]


def _are_two_short_alternatives(alternatives: list[list[Poly]]) -> bool:
    if len(alternatives) != 2:
        return False
    first, second = alternatives
    return sum(map(len, first + second)) <= budgets.ALTERNATIVES_TERMS


def _write_variable_positive(system: System, variable: int) -> Compare:
    return Compare(system.writer.polynomial(system.symbols.ring.gen(variable)), ">", ZERO)


def _write_nonzero(system: System, poly: Poly) -> Compare:
    comparison = system.writer.positivity(poly)
    return Compare(comparison.left, "!=", comparison.right)


def _widen_to_edge(condition: Condition, continuum: EquilibriumComponent) -> Condition:
    """Allows equality in a condition on the states, except in x > 0 for a state that is never zero on the edge."""
    if not isinstance(condition, Compare):
        return join(condition.word, (_widen_to_edge(part, continuum) for part in condition.parts))
    all_states = continuum.face.system.states
    states = [node.name for node in walk(condition) if isinstance(node, Sym) and node.name in all_states]
    if not states:
        return condition
    is_sign_of_state = isinstance(condition.left, Sym) and condition.right == ZERO
    if is_sign_of_state and states[0] not in continuum.may_vanish:
        return condition
    return Compare(condition.left, condition.operator + "=", condition.right)


def _with_repeated_sums_named(row: Row, namer: Namer) -> Row:
    sums = _repeated_long_sums(row.coordinates.values())
    if not sums:
        return row
    stem = namer.new_stem("D", "Q")
    names: dict[Expr, Sym] = {}
    definitions = dict(row.definitions)
    shorter_conditions: dict[Condition, Condition] = {}
    for number, long_sum in enumerate(sums, start=1):
        name = Sym(f"{stem}{number}" if len(sums) > 1 else stem)
        names[long_sum] = name
        definitions[name.name] = long_sum
        shorter_conditions[positivity_condition(long_sum)] = positivity_condition(name)

    coordinates = {state: replace_subformulas(formula, names) for state, formula in row.coordinates.items()}
    conditions = tuple(shorter_conditions.get(condition, condition) for condition in row.exists_if)
    return replace(row, coordinates=coordinates, definitions=definitions, exists_if=conditions)


def _repeated_long_sums(formulas: Iterable[Expr]) -> list[Add]:
    """Returns the long sums that occur more than once inside the formulas, and are not part of another such sum."""
    occurrences: Counter[Add] = Counter()
    for formula in formulas:
        occurrences.update(node for node in walk(formula) if isinstance(node, Add) and node != formula)
    repeated = [node for node, count in occurrences.items() if count > 1 and size(node) >= budgets.NAMED_SUM_SIZE]
    outermost = []
    for node in repeated:
        if not any(other != node and node in walk(other) for other in repeated):
            outermost.append(node)
    return outermost
