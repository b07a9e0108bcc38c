"""The steps of a proof that solutions stay non-negative and bounded, as they are printed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ecoepi_cli.certificates.checker import Failure
from ecoepi_cli.formula.expression import Compare, Expr, Sym
from ecoepi_cli.model.definition import Model
from ecoepi_cli.watcher import Undecided

Direction = Literal["zero", "inward", "leaks", "not proved"]  # of the flow, on one side of a region


@dataclass(frozen=True)
class Boundary:
    """A state's rate where that state is zero. It `leaks` if that is negative somewhere."""

    state: str
    rate: Expr | None
    status: Direction


@dataclass(frozen=True)
class Edge:
    """One inequality W <= M of a feasible region, with W' where W = M. It `leaks` if that is positive somewhere."""

    inequality: Compare
    rate: Expr | None
    status: Direction


@dataclass(frozen=True)
class FeasibleRegion:
    """A part of the non-negative orthant, with the direction of the flow on each of its sides."""

    boundaries: tuple[Boundary, ...]  # within the region
    edges: tuple[Edge, ...]

    @property
    def inequalities(self) -> tuple[Compare, ...]:
        """What cuts it from the orthant."""
        return tuple(edge.inequality for edge in self.edges)

    @property
    def directions(self) -> set[Direction]:
        """Those that occur on its sides."""
        return {boundary.status for boundary in self.boundaries} | {edge.status for edge in self.edges}

    @property
    def is_invariant(self) -> bool:
        """Whether it is proved that no solution leaves it."""
        return self.directions <= {"zero", "inward"}


@dataclass(frozen=True)
class BoundStep:
    """`subject`' <= `rate` wherever the states keep to the bounds `given`, and so limsup `subject` <= `bound`.

    With no bound, the subject never increases.
    """

    subject: str  # a state, or the name of a weighted sum
    rate: Expr
    name: str  # of the bound, if that is long; of the initial value where there is no bound
    bound: Expr | None
    definitions: Mapping[str, Expr] = field(default_factory=dict)
    given: Mapping[str, Expr] = field(default_factory=dict)
    level: Expr | None = None  # a formula in other states above which the rate is negative; `given` bounds it
    is_exact: bool = False  # the subject's rate equals `rate`
    is_conditional: bool = False  # it belongs to the part of the proof that makes assumptions
    members: tuple[str, ...] = ()
    is_edge: bool = False  # the bound is an edge of the invariant region, and `rate` plays no part

    @property
    def limit(self) -> Expr:
        """What stands for the bound in later steps."""
        if self.bound is None or self.name:
            return Sym(self.name)
        return self.bound


@dataclass(frozen=True)
class Escape:
    """Under the `conditions`, and with the `absent` states zero, the `state` grows for ever from a large value."""

    state: str
    absent: tuple[str, ...]
    conditions: tuple[Compare, ...]
    held: tuple[str, Expr] | None = None  # another state, and the value near which the large one holds it


@dataclass(frozen=True)
class Bounds:
    """What is proved about the non-negative orthant, and about the size of the solutions in it."""

    model: Model
    boundaries: tuple[Boundary, ...]
    is_smooth: bool  # the rates are proved smooth on the whole orthant, so that solutions are unique
    steps: tuple[BoundStep, ...] = ()
    bounds: Mapping[str, Expr] = field(default_factory=dict)  # on the upper limit of each state that has one
    assumptions: tuple[Compare, ...] = ()  # under which the other states have the `conditional` bounds
    conditional: Mapping[str, Expr] = field(default_factory=dict)
    escapes: tuple[Escape, ...] = ()
    undecided: tuple[Undecided, ...] = ()
    strict: tuple[Compare, ...] = ()  # the model's assumptions with <=, where the steps need them with <
    withheld: Failure | None = None  # why a proof that was found is not given
    feasible: FeasibleRegion | None = None  # the author's region, or one that was found because the orthant leaks
    supplied: tuple[str, ...] = ()  # states that stay away from zero by their inflow, and so keep the rates smooth

    @property
    def is_orthant_invariant(self) -> bool:
        """Whether it is proved that no solution leaves the orthant."""
        return all(boundary.status in ("zero", "inward") for boundary in self.boundaries)

    @property
    def is_invariant(self) -> bool:
        """Whether it is proved that no solution leaves the orthant, nor the author's region if there is one."""
        return self.is_orthant_invariant and (not self.model.domain or bool(self.domain))

    @property
    def domain(self) -> tuple[Compare, ...]:
        """The inequalities of the feasible region, if it is proved invariant. Theorems are about solutions in it."""
        if self.feasible and self.feasible.is_invariant:
            return self.feasible.inequalities
        return ()

    @property
    def stays_feasible(self) -> bool:
        """Whether solutions are proved to stay in the `domain`, which is the orthant if it has no inequality."""
        return self.is_invariant or bool(self.domain)

    @property
    def keeps_to_stated_region(self) -> bool:
        """Whether solutions stay in the region that the model states. An author's claim is about that one."""
        return bool(self.domain) if self.model.domain else self.is_invariant

    @property
    def is_bounded(self) -> bool:
        """Whether every state has a bound, with no further assumption."""
        return len(self.bounds) == len(self.model.states)

    @property
    def definitions(self) -> dict[str, Expr]:
        """The sums, weights and bounds that the steps name."""
        named: dict[str, Expr] = {}
        for step in self.steps:
            named.update(step.definitions)
            if step.name and step.bound:
                named[step.name] = step.bound
        return named

    @property
    def initial_values(self) -> list[str]:
        """The names of the bounds that are initial values, and so differ from solution to solution."""
        return [step.name for step in self.steps if step.bound is None and step.name not in self.model.constants]

    @property
    def region(self) -> list[Compare]:
        """The inequalities of a set that no non-negative solution leaves, and that each one approaches."""
        return [Compare(Sym(step.subject), "<=", step.limit) for step in self.steps if not step.is_conditional]
