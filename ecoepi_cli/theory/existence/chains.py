"""Solves a face's equations one after another, each for a variable in which it is linear, around a kept unknown.

A step x = -rest/lead is taken only where lead and rest cannot vanish together, so no equilibrium is lost.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree, variables, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.existence import budgets
from ecoepi_cli.theory.existence.forces import Equations, Forces
from ecoepi_cli.theory.system import Shorthand


class Step(NamedTuple):
    equation: int
    variable: int
    value: Ratio  # in the variables that are solved for later, and the kept ones
    slope: Ratio  # of the equation in the variable, where it holds


@dataclass(frozen=True)
class Chain:
    """`values` has every solved variable in the `kept` ones alone, and so has `left`, the equations that remain."""

    equations: Equations
    kept: tuple[int, ...]
    steps: tuple[Step, ...]
    values: dict[int, Ratio]
    left: dict[int, Ratio] = field(default_factory=dict)

    @property
    def is_odd(self) -> bool:
        """Of the permutation that takes each equation to the variable that it is solved for."""
        pairs = sorted([*((step.equation, step.variable) for step in self.steps), *zip(self.left, self.kept)])
        return sum(a > b for (_, a), (_, b) in combinations(pairs, 2)) % 2 == 1


def chains(forces: Forces, equations: Equations) -> Iterator[Chain]:
    """Those that leave one equation in one unknown: a force of infection first, then the infected states."""
    short, whole = forces.short, equations.whole()
    names = [name for name in equations.names if forces.is_force(short.symbols.variable(name))]
    nonlinear = {variable for value in whole.values() for variable in _nonlinear(short, value)}
    infected = short.system.model.infected
    states = sorted(equations.states, key=lambda v: (v not in nonlinear, short.symbols.names[v] not in infected))
    has_several = len(names) > 1 and len(states) > budgets.MOST_UNKNOWNS_TRIED  # then no state does better than they
    for unknown in (*reversed(names), *states[: 0 if has_several else budgets.MOST_UNKNOWNS_TRIED]):
        others = [] if unknown in names else [*names, *equations.states[: budgets.MOST_LAST_TRIED]]
        for last in dict.fromkeys((unknown, *others)):
            if found := chain(short, equations, [unknown], [last]):
                yield found


def chain(short: Shorthand, equations: Equations, kept: Collection[int], last: Collection[int]) -> Chain | None:
    """Solves all equations but the `last` for all variables but the `kept`; None if that cannot be done."""
    try:
        return _Solver(short, equations, kept, last).run()
    except (TooLarge, ZeroDivisionError):
        return None


def _nonlinear(short: Shorthand, value: Ratio) -> set[int]:
    """The moving variables that occur in a product with another, in a denominator or in a function."""
    symbols = short.symbols
    held = sorted(value.variables & short.moving)
    found = symbols.reach({*variables(value.denominator), *(value.variables & symbols.atoms.keys())}) & short.moving
    for powers in value.numerator.monoms():
        if sum(powers[variable] for variable in held) > 1:
            found |= {variable for variable in held if powers[variable]}
    return found


class _Solver:
    def __init__(self, short: Shorthand, equations: Equations, kept: Collection[int], last: Collection[int]) -> None:
        self.short, self.equations, self.kept, self.last = short, equations, tuple(kept), last
        self.open = {key: self._stripped(value) for key, value in equations.whole().items()}
        self.wanted = set(self.open) - set(kept)

    def run(self) -> Chain | None:
        steps = self._stages()
        while self.wanted:
            if (step := self._next(set(self.open) - set(self.last))) is None:
                return None
            is_linear = not _nonlinear(self.short, step.value)  # elsewhere a name could hide a factor that cancels
            steps.append(step._replace(value=self._with_constants_named(step.value)) if is_linear else step)
            self._close(step)
            self._put_in(steps[-1], self.open)
        values: dict[int, Ratio] = {}
        for step in reversed(steps):
            values[step.variable] = reduced(self.short, step.value, values)
        return Chain(self.equations, self.kept, tuple(steps), values, self.open)

    def _stages(self) -> list[Step]:
        """The linear stages, solved among themselves first, so that each is a short multiple of what feeds them."""
        states = set(self.equations.states) & self.wanted - set(self.last) - self.equations.replaced
        stages = {key for key in states if not _nonlinear(self.short, self.open[key])}
        steps, values = list[Step](), dict[int, Ratio]()
        while step := self._next(stages, is_own=True):
            if len(step.value.variables & self.short.moving) == 1:
                step = step._replace(value=self._with_constants_named(step.value))
            steps.append(step)
            stages.remove(step.equation)
            self._close(step)
            self._put_in(step, stages)
        for step in reversed(steps):
            values[step.variable] = self._with_constants_named(reduced(self.short, step.value, values))
        steps = [step._replace(value=values[step.variable]) for step in steps]
        typed = dict(self.open)
        for step in steps:
            self._put_in(step, self.open)
        for key in self.last if len(self.last) == 1 else ():
            # A name would hide the factors of an equation as typed, or be multiplied up by a denominator.
            if self.open[key] != typed[key] and len(_by_monomial(self.short, self.open[key].denominator)) == 1:
                self.open[key] = self._with_constants_named(self.open[key])
        return steps

    def _close(self, step: Step) -> None:
        self.wanted.remove(step.variable)
        del self.open[step.equation]

    def _put_in(self, step: Step, keys: Collection[int]) -> None:
        """Several last equations are left as they are, since nothing is done with their long forms."""
        short = self.short
        for key in (key for key in keys if key not in self.last or len(self.last) == 1):
            if step.variable in short.symbols.reach(self.open[key].variables):
                moved = short.substituted(self.open[key], step.variable, step.value, budgets.CHAIN_TERMS)
                self.open[key] = self._stripped(moved) if _nonlinear(short, moved) else moved

    def _stripped(self, value: Ratio) -> Ratio:
        """Without a factor that is a product of positive variables."""
        if not value:
            return value
        common = value.numerator.term_content()
        return (
            value / common if not common.is_one() and self.short.symbols.signed.isdisjoint(variables(common)) else value
        )

    def _next(self, keys: Collection[int], is_own: bool = False) -> Step | None:
        """The step that is most plainly positive and short. With `is_own`, an equation gives only its own state."""
        short, options = self.short, []
        for key in keys:
            value = self.open[key]
            held = value.variables & self.wanted
            inside = short.symbols.reach(value.variables & short.symbols.atoms.keys())
            is_linear = not _nonlinear(short, value)
            for variable in (held & {key} if is_own else held) - inside:
                if degree(value.numerator, variable) == 1:
                    rest, lead = coefficients(value.numerator, variable)
                    signs = short.region.evident_sign(rest), short.region.evident_sign(lead)
                    is_positive, is_name = signs in ((1, -1), (-1, 1)), key in self.equations.names
                    cost = (not (is_linear and variable == key), not is_positive, len(held), variable != key, is_name)
                    options.append((cost, -key, variable, rest, lead))
        for _, key, variable, rest, lead in sorted(options, key=lambda option: option[:3]):
            if rest and self._is_safe(rest, lead):
                return Step(-key, variable, Ratio(-rest, lead), Ratio(lead, self.open[-key].denominator))
        return None

    def _is_safe(self, rest: Poly, lead: Poly) -> bool:
        short = self.short
        if short.region.sign(lead):
            return True
        if short.symbols.has_atoms(rest * lead):
            return bool(short.region.sign(rest))
        held = {*variables(rest), *variables(lead)} & short.moving
        return bool(short.region.sign(rest) and at_sample(short, lead)) or (
            len(held) <= 1 and are_coprime(short, rest, lead)
        )

    def _with_constants_named(self, value: Ratio) -> Ratio:
        """With a variable for each long coefficient of known sign."""
        short = self.short
        if len(self.equations.states) <= budgets.SMALL_FACE or short.symbols.has_atoms(
            value.numerator * value.denominator
        ):
            return value
        top, bottom = (_by_monomial(short, part) for part in (value.numerator, value.denominator))
        scale = min((part for _, part in bottom), key=len)
        above, below = (
            sum((self._named(Ratio(part, scale)) * monomial for monomial, part in side), value * 0)
            for side in (top, bottom)
        )
        return above / below

    def _named(self, constant: Ratio) -> Ratio:
        short = self.short
        length = sum(sum(powers) for side in (constant.numerator, constant.denominator) for powers in side.monoms())
        is_sum = len(constant.numerator) > 1 and (
            length >= budgets.NAMED_CONSTANT_DEGREE or not short.symbols.evident_sign(constant)
        )
        sign = short.region.sign(constant) if is_sum or len(constant.denominator) > 1 else None
        name = short.constant(constant * sign) if sign else None
        return short.symbols.variable(name) * sign if sign and name is not None else constant


def _by_monomial(short: Shorthand, poly: Poly) -> list[tuple[Poly, Poly]]:
    """The monomials in the moving variables, each with its coefficient."""
    found = [(short.symbols.ring.constant(1), poly)]
    for variable in short.moving.intersection(variables(poly)):
        generator = short.symbols.ring.gen(variable)
        found = [
            (m * generator**k, part)
            for m, whole in found
            for k, part in enumerate(coefficients(whole, variable))
            if part
        ]
    return found


def reduced(short: Shorthand, value: Ratio, values: dict[int, Ratio]) -> Ratio:
    """With the solved variables put in. May raise TooLarge."""
    for variable in sorted(short.symbols.reach(value.variables) & values.keys()):
        value = short.substituted(value, variable, values[variable], budgets.CHAIN_TERMS)
    return value


def at_sample(short: Shorthand, poly: Poly) -> Poly:
    """With values for the constants. What is not zero there is not zero for almost all values."""
    return with_values(poly, short.sample())


def are_coprime(short: Shorthand, first: Poly, second: Poly) -> bool:
    """Whether two polynomials in one moving variable have no common root, for almost all values of the constants."""
    sample = short.sample()
    left, right = with_values(first, sample), with_values(second, sample)
    keeps_degree = any(
        all(degree(poly, v) == degree(special, v) for v in short.moving.intersection(variables(poly)))
        for poly, special in ((first, left), (second, right))
    )
    return bool(left) and bool(right) and keeps_degree and left.gcd(right).is_constant()
