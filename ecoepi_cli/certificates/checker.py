"""Holds single identities and inequalities against a model. What a whole proof asserts is listed by its callers."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

from flint import arb, arb_mat, ctx, fmpq

from ecoepi_cli.algebra.matrices import leading_minors
from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.routh_hurwitz import routh_verdict
from ecoepi_cli.certificates.cases import Premises
from ecoepi_cli.certificates.identities import RationalFunctions, Solution
from ecoepi_cli.certificates.numbers import PRECISION, Number, truth_of, value_of
from ecoepi_cli.certificates.regions import State, StateRegion, draws, points_in
from ecoepi_cli.formula.calculus import derivative
from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.formula.expression import (
    ZERO,
    Add,
    Compare,
    Condition,
    Div,
    Expr,
    Mul,
    Neg,
    Sym,
    add,
    definitions_used,
    expand_definitions,
    names_in,
    sub,
    substitute,
)
from ecoepi_cli.model.definition import Model

Matrix = Sequence[Sequence[Expr]]

_MARGIN = fmpq(1, 2**80)  # an eigenvalue counts as off the imaginary axis once it is this far from it


class Assertion(Enum):
    """The kinds of thing that a proof asserts."""

    HYPOTHESES = "hypotheses"  # they can hold
    DEFINITION = "definition"  # a named constant has a value
    ORTHANT = "orthant"  # no rate points out of it
    DERIVATIVE = "derivative"  # a printed rate or derivative is the model's
    BOUND = "bound"  # a state or a sum ends up within a bound
    FUNCTION = "function"  # a Lyapunov function is least at the equilibrium
    SIGN = "sign"  # a quantity has the stated sign
    INVARIANT_SET = "invariant set"  # LaSalle's set is the equilibrium alone
    BOUNDARY = "boundary"  # the boundary repels
    LIMIT = "limit"  # the states tend to the equilibrium


@dataclass(frozen=True)
class Failure:
    """An assertion that does not hold, with values at which it fails."""

    assertion: Assertion
    values: Mapping[str, float]


class ProofFails(Exception):
    """Raised by a checker at the first assertion that does not hold."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(failure)
        self.failure = failure


@contextmanager
def checking() -> Iterator[list[Failure]]:
    """Runs checks at their precision. Afterwards the list holds the failure that ended them, if there was one."""
    failures: list[Failure] = []
    try:
        with ctx.workprec(PRECISION):
            yield failures
    except ProofFails as error:
        failures.append(error.failure)
        _note_failure(error.failure)


def _note_failure(failure: Failure) -> None:
    import logging  # not at the top, where it would slow the start of every command

    message = "a proof failed its check: %s"
    logging.getLogger(__name__).info(message, failure)


class Checker:
    """Checks assertions about one model under one set of premises. Each `require` raises ProofFails.

    `centre` gives a formula for the usual size of some states, about which points are drawn.
    """

    def __init__(self, model: Model, premises: Premises, centre: Mapping[str, Expr] | None = None) -> None:
        self.model = model
        self.centre = centre or {}
        # Names for sums of states are written out, so that every formula can be differentiated along the model.
        self.sums = _definitions_with_states(premises.definitions, model.states)
        constants = {name: f for name, f in premises.definitions.items() if name not in self.sums}
        self.premises = replace(premises, definitions=constants)
        self._points: dict[StateRegion, list[Scope]] = {}

    def written_out(self, formula: Expr) -> Expr:
        """The formula with each named sum in terms of the states."""
        return substitute(formula, self.sums) if self.sums else formula

    def rate_of(self, quantity: Expr) -> Expr:
        """The derivative along the model's solutions."""
        quantity = self.written_out(quantity)
        held = names_in(quantity)
        rates = self.model.rates
        return add(*(Mul((derivative(quantity, state), rates[state])) for state in rates if state in held))

    def require(self, assertion: Assertion, condition: Compare, region: StateRegion | None = None) -> None:
        """The inequality holds at each sampled point of the region; with no region, in each case."""
        condition = self._in_states(condition)
        for point in self._samples(region):
            with self._defined_inside(assertion, point):
                if truth_of(condition, point) is False:
                    raise self.fails(assertion, point)

    def require_identity(
        self, assertion: Assertion, left: Expr, right: Expr, region: StateRegion | None = None
    ) -> None:
        """The sides are equal, by the equations of the premises and of the region.

        This is decided as an identity of rational functions. Where that shows nothing, as between functions or with
        equations that cannot be solved, the sides are compared at the sampled points.
        """
        if not self._vanishes(self.written_out(Add((left, Neg(right)))), region or StateRegion()):
            self.require(assertion, Compare(left, "==", right), region)

    def require_positive_definite(self, assertion: Assertion, matrix: Matrix, region: StateRegion) -> None:
        """The symmetric matrix has positive leading minors at each sampled point."""
        matrix = [list(map(self.written_out, row)) for row in matrix]
        for point in self._samples(region):
            with self._defined_inside(assertion, point):
                entries = [[value_of(entry, point) for entry in row] for row in matrix]
                if any(minor <= 0 for minor in leading_minors(entries)):
                    raise self.fails(assertion, point)

    def require_stable(self, assertion: Assertion, matrix: Matrix, region: StateRegion, is_strict: bool = True) -> None:
        """The eigenvalues lie to the left of the imaginary axis; without `is_strict`, they may also lie on it."""
        shift = _MARGIN if is_strict else -_MARGIN
        size = len(matrix)
        for point in self._samples(region):
            with suppress(ZeroDivisionError):  # a singular point has no Jacobian
                entries = arb_mat([[value_of(entry, point) for entry in row] for row in matrix])
                shifted = entries + arb_mat(size, size, arb(shift))  # adds the shift to each eigenvalue
                *lower_coefficients, _ = shifted.charpoly().coeffs()  # by rising powers; the last is 1
                if routh_verdict(lower_coefficients[::-1]) is False:
                    raise self.fails(assertion, point)

    def require_cases(self) -> None:
        """The premises can be met, and every constant that they define then has a value."""
        if not self.premises.cases:
            raise ProofFails(Failure(Assertion.HYPOTHESES, {}))
        for case in self.premises.cases:
            try:
                for name in self.premises.definitions:
                    case.value(Sym(name))
            except ZeroDivisionError:
                raise self.fails(Assertion.DEFINITION, case) from None

    def never_fails(self, condition: Compare, region: StateRegion) -> bool:
        """Whether `require` would pass the condition."""
        try:
            self.require(Assertion.SIGN, condition, region)
        except ProofFails:
            return False
        return True

    def fails(self, assertion: Assertion, point: Scope | None = None) -> ProofFails:
        """The error for an assertion that does not hold at the point."""
        names = (*self.premises.unknowns, *self.model.states)
        values = {name: float(point[name]) for name in names if point is not None and name in point}
        return ProofFails(Failure(assertion, values))

    @contextmanager
    def _defined_inside(self, assertion: Assertion, point: Scope) -> Iterator[None]:
        """A formula may be undefined on the boundary of the orthant, as log x is, but not inside it."""
        try:
            yield
        except ZeroDivisionError:
            if not any(point.get(state) == 0 for state in self.model.states):
                raise self.fails(assertion, point) from None

    def _samples(self, region: StateRegion | None) -> list[Scope]:
        if region is None:
            return self.premises.cases
        if region not in self._points:
            written = replace(region, conditions=tuple(map(self._condition_in_states, region.conditions)))
            self._points[region] = points_in(written, self.premises.cases, self._draws)
        return self._points[region]

    @cached_property
    def _draws(self) -> list[list[State]]:
        found = []
        for seed, case in enumerate(self.premises.cases):
            sizes: dict[str, Number] = dict.fromkeys(self.model.states, fmpq(1))
            sizes.update({state: case.value(size) for state, size in self.centre.items() if size != ZERO})
            found.append(draws(sizes, seed))
        return found

    def _in_states(self, condition: Compare) -> Compare:
        return Compare(self.written_out(condition.left), condition.operator, self.written_out(condition.right))

    def _condition_in_states(self, condition: Condition) -> Condition:
        if isinstance(condition, Compare):
            return self._in_states(condition)
        return replace(condition, parts=tuple(map(self._condition_in_states, condition.parts)))

    @cached_property
    def _functions(self) -> RationalFunctions:
        return RationalFunctions([*self.premises.unknowns, *self.model.states])

    @cached_property
    def _solutions(self) -> list[Solution]:
        return self.premises.solutions(self._functions, self.premises.equations)

    def _vanishes(self, formula: Expr, region: StateRegion) -> bool:
        """True only where the formula is shown to be the zero function."""
        definitions = {**self.premises.definitions, **self._eliminated(region)}
        try:
            solutions = self._solutions
            numerator = self._functions.scope(definitions).value(formula).numerator
            if numerator.is_zero():
                return True
            return bool(solutions) and all(self._functions.vanishes_on(numerator, way) for way in solutions)
        except (TooLarge, ZeroDivisionError):
            return False

    def _eliminated(self, region: StateRegion) -> dict[str, Expr]:
        """A formula for one state of each equation of the region. An equation such as S + I == N is linear."""
        equations = [c for c in region.conditions if isinstance(c, Compare) and c.operator == "=="]
        written = StateRegion(tuple(map(self._in_states, equations)))
        formulas = written.pinned(self.model.states)
        for equation in map(self._in_states, equations):
            gap = expand_definitions(sub(equation.left, equation.right), formulas)
            members = [name for name in names_in(gap) if name in self.model.states]
            if members and not isinstance(equation.left, Sym):
                formulas[members[0]] = solved_for(members[0], gap)
        return formulas


def solved_for(state: str, gap: Expr) -> Expr:
    """The state's value at which a formula that is linear in it is zero."""
    return Neg(Div(substitute(gap, {state: ZERO}), derivative(gap, state)))


def _definitions_with_states(definitions: Mapping[str, Expr], states: Sequence[str]) -> dict[str, Expr]:
    """The definitions that hold a state, directly or through others, in terms of the states."""
    varying = {}
    for name, formula in definitions.items():
        if not set(states).isdisjoint(names_in(formula, *definitions_used(definitions, formula).values())):
            varying[name] = formula
    return {name: expand_definitions(formula, varying) for name, formula in varying.items()}
