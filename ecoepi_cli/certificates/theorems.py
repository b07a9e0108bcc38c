"""The steps of a proof that an equilibrium attracts. Each holds the formulas that a reader needs to check it.

Every step is about the limit set K of a positive solution, and narrows it down until only the equilibrium is left.

For the SIR model with R0 <= 1 there are three steps. An `Extinction` shows that I = 0 on K, by the function V = I and
the `Estimate` S <= A/m. One `Cascade` then shows that S = A/m on K, and another that R = 0.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Literal, NamedTuple, TypeVar

from ecoepi_cli.formula.expression import Compare, Expr, Sym

BoundSide = Literal["upper", "lower"]
Method = Literal["lyapunov", "dulac", "poincare-bendixson", "comparison", "limit-system"]
SignTest = Literal[
    "evident",  # the sign can be read off the factors
    "coefficients",  # as a polynomial in the states, it has only negative coefficients
    "discriminant",  # it is a quadratic in one state, with no real zero
    "vertices",  # it has only negative coefficients once the box of the bounds is stretched over the orthant
]
Role = Literal["divergence", "determinant", "rate", "minor", ""]  # what a quantity is in its step, if it has a name
Pairs = tuple[tuple[Sym, Expr], ...]  # names with their formulas, or states with their rates
_Node = TypeVar("_Node")


class Estimate(NamedTuple):
    """A state's or a total's eventual bound, by comparison with this `rate`. With none, `bounds` proves it."""

    state: Expr
    side: BoundSide
    value: Expr
    rate: Expr | None = None
    # With no rate, it may follow from these: a total's bound, and the limits or lower bounds of its other members.
    grounds: tuple[Compare, ...] = ()

    @property
    def inequality(self) -> Compare:
        """The estimate as a condition on the states."""
        return Compare(self.state, "<=" if self.side == "upper" else ">=", self.value)


class PersistentTotal(NamedTuple):
    """A total that stays away from zero: by a constant inflow, or by the least of its `growth_rates` near zero."""

    states: tuple[Sym, ...]
    growth_rates: tuple[Expr, ...] = ()
    estimates: tuple[Estimate, ...] = ()
    tied: tuple[Sym, ...] = ()  # states that stay below a multiple of the total
    starving: tuple[Sym, ...] = ()  # states that decay while the total is small, and count as zero in its growth


class SignArgument(NamedTuple):
    """Why a quantity is negative: it is at most `bound`, if there is one, and that passes the `test`."""

    formula: Expr | None  # None where the step displays it anyway, or its sign is evident
    test: SignTest
    bound: Expr | None = None
    role: Role = ""
    is_negated: bool = False  # the formula is minus the quantity
    coefficients: tuple[Expr, ...] = ()  # those that the test needs to have the sign of the formula
    discriminant: Expr | None = None  # negative


class Deduction(NamedTuple):
    """What holds on an invariant set where the function is constant: at once, or by the equation of `state`."""

    state: Sym | None
    facts: tuple[Compare, ...]


class Repeller(NamedTuple):
    """A boundary equilibrium at which the `invaders` grow, because `growth` is positive."""

    point: Pairs
    invaders: tuple[Sym, ...]
    growth: Expr  # the per-capita rate of a single invader; else minus the determinant of minus their Jacobian


class SingleRoot(NamedTuple):
    """On a `nullcline`, interior equilibria are roots of a polynomial whose coefficients change sign at most once."""

    nullcline: Compare
    unknown: Sym
    polynomial: Expr
    signs: tuple[Compare, ...]  # of some coefficients, among them the leading one
    implications: tuple[tuple[Compare, Compare], ...] = ()  # if a coefficient is positive, so is the next


class ThresholdBound(NamedTuple):
    """A named number that is at least the reproduction number, and takes its place in a hypothesis."""

    name: Sym
    formula: Expr
    reproduction_number: Sym
    difference: Expr | None = None  # of the two numbers, where that is short


class QuadraticForm(NamedTuple):
    """A derivative as a negative definite form in some `distances`, and other terms that are not positive."""

    distances: tuple[Expr, ...]
    matrix: tuple[tuple[Expr, ...], ...]
    cross_terms: tuple[Expr, ...] = ()  # in two absent states, whose product is not negative
    linear_terms: tuple[Expr, ...] = ()  # in one absent state


@dataclass(frozen=True)
class Cascade:
    """A linear system with a stable matrix, or one equation with a single attracting zero."""

    rates: Pairs
    limits: Pairs
    sums: Pairs = ()
    sign: SignArgument | None = None  # of the rate over its distance from the limit, unless the system is linear
    repellers: tuple[Repeller, ...] = ()  # zero, where that is a second equilibrium of a limit equation


@dataclass(frozen=True)
class Reduction:
    """A total is constant on K. Either it gives a state's `limit`, or the state is replaced by what is left of it."""

    total: Expr
    level: Expr
    state: Sym
    limit: Expr | None = None


class MediantBound(NamedTuple):
    """A quotient of sums with like terms. It bounds a quantity that rises when variables are put at their `ends`."""

    quotient: Expr
    ends: tuple[tuple[Expr, Expr], ...]


@dataclass(frozen=True)
class Extinction:
    """A linear function of some states, whose derivative is at most the greatest of `ceilings` times the `leader`."""

    states: tuple[Sym, ...]
    function: Expr
    definitions: Pairs
    derivative: Expr
    leader: Sym | None  # None for the function itself
    ceilings: tuple[Expr, ...]
    estimates: tuple[Estimate, ...]
    is_strict: bool  # the hypotheses make the ceilings negative; otherwise they may be zero, and are not attained
    unattained: Sym | None = None  # the state whose bound is not attained while the others are present
    limit_system: Pairs = ()
    by_reproduction_number: Expr | None = None  # the one ceiling again, as a multiple of a reproduction number less one
    coefficients: Pairs = ()  # of the states in the derivative, but for those that the weights cancel
    mediant: MediantBound | None = None  # it lies between the coefficient of the leader and the greatest ceiling


@dataclass(frozen=True)
class Lyapunov:
    """A function that is least at the equilibrium, with its derivative in terms that are not positive."""

    states: tuple[Sym, ...]
    function: Expr
    definitions: Pairs
    derivative: Expr
    deductions: tuple[Deduction, ...]
    brackets: tuple[Expr, ...] = ()  # factors in the derivative, such as 2 - u - 1/u, that are not positive
    between: tuple[tuple[Expr, Expr], ...] = ()  # the first lies between 1 and the second
    form: QuadraticForm | None = None  # the `signs` are then those of its leading minors
    signs: tuple[SignArgument, ...] = ()
    estimates: tuple[Estimate, ...] = ()
    limit_system: Pairs = ()
    repellers: tuple[Repeller, ...] = ()
    sums: Pairs = ()


@dataclass(frozen=True)
class PlanarArgument:
    """Two states. With a `multiplier` no cycle exists, by Dulac; with none, the equilibrium repels and one does."""

    states: tuple[Sym, ...]
    multiplier: Expr | None
    divergence: Expr  # of the field times the multiplier, over the multiplier; or the trace at the equilibrium
    determinant: Expr  # has the sign of the Jacobian's determinant at each interior equilibrium
    repellers: tuple[Repeller, ...]
    definitions: Pairs = ()
    signs: tuple[SignArgument, ...] = ()
    estimates: tuple[Estimate, ...] = ()
    limit_system: Pairs = ()
    sums: Pairs = ()
    single_root: SingleRoot | None = None  # the `determinant` is then the derivative of its polynomial
    is_only_listed: bool = False  # at given values, the list of equilibria has one interior point, and that is a sink


@dataclass(frozen=True)
class DulacCriterion:
    """Two states with no positive periodic orbit, by Dulac's criterion. This step is a whole proof."""

    states: tuple[Sym, ...]
    multiplier: Expr
    divergence: Expr  # of the field times the multiplier, over the multiplier
    signs: tuple[SignArgument, ...]
    estimates: tuple[Estimate, ...] = ()


@dataclass(frozen=True)
class NoInterior:
    """Two states with no interior equilibrium: on one `nullcline` the `other` state's `growth` keeps its sign."""

    states: tuple[Sym, ...]
    nullcline: Compare
    other: Sym
    growth: Expr
    signs: tuple[SignArgument, ...]
    estimates: tuple[Estimate, ...]
    repellers: tuple[Repeller, ...] = ()
    limit_system: Pairs = ()
    sums: Pairs = ()
    jacobian: tuple[tuple[Expr, ...], ...] = ()  # at the equilibrium that is to attract


Argument = Extinction | Lyapunov | PlanarArgument | NoInterior
ProofStep = Cascade | Reduction | Argument


def named_sums(step: ProofStep) -> Pairs:
    """Returns the totals that the step names, with their formulas."""
    if isinstance(step, Reduction | Extinction):
        return ()
    return step.sums


def named_weights(step: ProofStep) -> Pairs:
    """Returns the weights and exponents that the step names, with their formulas."""
    if isinstance(step, Extinction | Lyapunov | PlanarArgument):
        return step.definitions
    return ()


@dataclass(frozen=True)
class GlobalTheorem:
    """Where the equilibrium exists and the conditions hold, it is stable and attracts every positive solution.

    A theorem on a cycle has the same form, with one `PlanarArgument` step that has no multiplier.
    """

    equilibrium: str
    support: tuple[str, ...]
    conditions: tuple[Compare, ...]
    steps: tuple[ProofStep, ...]
    constants: Pairs = ()  # reproduction numbers, abbreviations and bounds that it names
    uses_bounds: bool = True
    exists_if: tuple[Compare, ...] | None = None  # where that is short; empty if it always exists
    coordinates: Pairs = ()  # some of the stars, in the parameters
    persistent_totals: tuple[PersistentTotal, ...] = ()  # these keep the denominators positive
    has_singular_terms: bool = False  # some other denominator can vanish, and its terms then count as zero
    threshold_bound: ThresholdBound | None = None  # one of the conditions compares it with 1
    domain: tuple[Compare, ...] = ()  # it is about the solutions in this invariant part of the orthant
    leaves_faces: bool = False  # a state at zero has losses, so the faces of the region were examined one by one

    @property
    def main_step(self) -> Argument | None:
        """The step that holds the function: the last one on a limit system, else the first."""
        arguments = [step for step in self.steps if isinstance(step, Argument)]
        for step in reversed(arguments):
            if step.limit_system:
                return step
        return arguments[0] if arguments else None

    @property
    def method(self) -> Method:
        """The name of the main step's method."""
        if self.main_step is None:
            return "comparison"
        if self.main_step.limit_system:
            return "limit-system"
        if isinstance(self.main_step, PlanarArgument):
            return "dulac"
        if isinstance(self.main_step, NoInterior):
            return "poincare-bendixson"
        return "lyapunov"

    @property
    def function(self) -> Expr | None:
        """The Lyapunov function or Dulac's multiplier."""
        if isinstance(self.main_step, PlanarArgument):
            return self.main_step.multiplier
        if isinstance(self.main_step, Extinction | Lyapunov):
            return self.main_step.function
        return None

    @property
    def region(self) -> list[Compare]:
        """What the main step takes for granted: bounds that hold in the long run, and conserved totals."""
        bounds = [estimate.inequality for estimate in self.main_step.estimates] if self.main_step else []
        totals = (Compare(step.total, "==", step.level) for step in self.steps if isinstance(step, Reduction))
        return [*bounds, *dict.fromkeys(totals)]

    @property
    def definitions(self) -> dict[str, Expr]:
        """Every name that the theorem and its proof bring in."""
        named = list(self.constants)
        for step in self.steps:
            named += [*named_sums(step), *named_weights(step)]
        if self.threshold_bound:
            named.append((self.threshold_bound.name, self.threshold_bound.formula))
        return {name.name: formula for name, formula in named}


@dataclass(frozen=True)
class NoCycleTheorem:
    """Where the conditions hold, a model with two states has no periodic orbit on which both are positive."""

    conditions: tuple[Compare, ...]
    step: DulacCriterion
    constants: Pairs = ()
    domain: tuple[Compare, ...] = ()  # it is about the orbits in this region, where alone the bounds that it uses hold

    @property
    def definitions(self) -> dict[str, Expr]:
        """Every name that the theorem and its proof bring in."""
        return {name.name: formula for name, formula in self.constants}


def rewritten(node: _Node, change: Callable[[Any], Any]) -> _Node:
    """Returns a copy of some formulas, steps or blocks, with some of their parts replaced.

    Args:
        node: any nesting of dataclasses, tuples and lists.
        change: is given each part, the outermost first. It returns a replacement, or None to have the part opened.
    """
    replacement = change(node)
    if replacement is not None:
        return replacement
    copy: Any = node
    if is_dataclass(copy) and not isinstance(copy, type):
        changed_fields = {field.name: rewritten(getattr(copy, field.name), change) for field in fields(copy)}
        copy = replace(copy, **changed_fields)
    elif isinstance(copy, tuple | list):
        parts = [rewritten(part, change) for part in copy]
        is_named_tuple = hasattr(copy, "_fields")
        copy = type(copy)(*parts) if is_named_tuple else type(copy)(parts)
    return copy


def renamed(node: _Node, names: Mapping[str, str]) -> _Node:
    """Returns a copy with other names for some symbols.

    >>> renamed([Sym("x"), Sym("y")], {"x": "u"}) == [Sym("u"), Sym("y")]
    True
    """

    def with_new_name(part: object) -> Sym | None:
        if isinstance(part, Sym):
            return Sym(names.get(part.name, part.name))
        return None

    return rewritten(node, with_new_name)
