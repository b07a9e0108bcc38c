"""Solves a face's equations one after another, each for a variable in which it is linear, around a chosen unknown.

The result is called a chain. For an SIR model with a force of infection lambda = b I/N as the unknown, it is

    S = A/(lambda + m),   I = lambda S/(g + m),   R = g I/m,   N = S + I + R,

and the equation lambda - b I/N = 0 remains. An equation lead*x + rest = 0 gives x = -rest/lead only where lead and
rest cannot vanish together, so no equilibrium is lost.

A linear stage is a state whose equation is linear in all the variables, as that of R is here. These are solved first.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import Poly, TooLarge, coefficients, degree, variables, with_values
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.theory.existence import budgets
from ecoepi_cli.theory.existence.equations import FaceEquations, variables_in_functions
from ecoepi_cli.theory.existence.forces import ForcesOfInfection
from ecoepi_cli.theory.system import AbbreviatedSystem


class ChainStep(NamedTuple):
    """One equation, solved for one variable."""

    equation: int  # the variable to which the equation belongs
    variable: int
    value: Ratio  # in the variables that are solved for later, and the unknowns
    slope: Ratio  # the derivative of the equation by the variable, where the equation holds


@dataclass(frozen=True)
class Chain:
    """The `values` of all solved variables, and the equations that are `remaining`, in the `unknowns` alone."""

    equations: FaceEquations
    unknowns: tuple[int, ...]
    steps: tuple[ChainStep, ...]
    values: dict[int, Ratio]
    remaining: dict[int, Ratio] = field(default_factory=dict)
    totals_by_rate: tuple[int, ...] = ()  # the totals that are taken from their rates, and not summed

    @property
    def unknown(self) -> int:
        """The unknown of a chain that has just one."""
        (unknown,) = self.unknowns
        return unknown

    @property
    def residual(self) -> Ratio:
        """The left side of the last equation, for a chain with one unknown."""
        (residual,) = self.remaining.values()
        return residual

    @property
    def permutation_sign(self) -> int:
        """The sign of the permutation that takes each equation to the variable that it is solved for."""
        pairs = [(step.equation, step.variable) for step in self.steps]
        pairs += zip(self.remaining, self.unknowns)
        images = [variable for _, variable in sorted(pairs)]
        inversions = [pair for pair in combinations(images, 2) if pair[0] > pair[1]]
        return -1 if len(inversions) % 2 else 1


def candidate_chains(forces: ForcesOfInfection, equations: FaceEquations) -> Iterator[Chain]:
    """Yields chains that leave one equation in one unknown: a force of infection first, and then a state."""
    abbreviated = forces.abbreviated
    force_variables = forces.forces_in(equations)
    unknowns = force_variables[::-1]
    # In a large model with several forces, no state does better than they do.
    if len(force_variables) <= 1 or len(equations.states) <= budgets.MOST_UNKNOWNS_TRIED:
        unknowns += _states_by_promise(abbreviated, equations)[: budgets.MOST_UNKNOWNS_TRIED]

    for unknown in unknowns:
        last_equations = [unknown]
        if unknown not in force_variables:
            last_equations += [*force_variables, *equations.states[: budgets.MOST_LAST_TRIED]]
        for last in dict.fromkeys(last_equations):
            chain = solve_chain(abbreviated, equations, [unknown], [last])
            if chain is not None:
                yield chain


def solve_chain(
    abbreviated: AbbreviatedSystem, equations: FaceEquations, unknowns: Collection[int], last: Collection[int]
) -> Chain | None:
    """Solves all equations but the `last` for all variables but the `unknowns`. Returns None if that cannot be done."""
    try:
        return _ChainSolver(abbreviated, equations, unknowns, last).solve()
    except (TooLarge, ZeroDivisionError):
        return None


def substitute_solved(abbreviated: AbbreviatedSystem, value: Ratio, solved: dict[int, Ratio]) -> Ratio:
    """Returns the value with the solved variables put in. May raise TooLarge."""
    for variable in sorted(abbreviated.symbols.with_inner_variables(value.variables) & solved.keys()):
        value = abbreviated.substitute(value, variable, solved[variable], budgets.CHAIN_TERMS)
    return value


def at_sample(abbreviated: AbbreviatedSystem, poly: Poly) -> Poly:
    """Puts in sample values for the constants. What is not zero there is not zero for almost all values."""
    return with_values(poly, abbreviated.sample_constants())


def are_coprime(abbreviated: AbbreviatedSystem, first: Poly, second: Poly) -> bool:
    """Returns whether two polynomials in one varying variable have no common root, for almost all constants.

    One sample proves it, if one of the two keeps its degree there, since their resultant is then not zero.
    """
    sample = abbreviated.sample_constants()
    first_sampled = with_values(first, sample)
    second_sampled = with_values(second, sample)
    if not first_sampled or not second_sampled:
        return False
    if not (_keeps_degree(abbreviated, first, first_sampled) or _keeps_degree(abbreviated, second, second_sampled)):
        return False
    return first_sampled.gcd(second_sampled).is_constant()


def _keeps_degree(abbreviated: AbbreviatedSystem, poly: Poly, sampled: Poly) -> bool:
    varying = abbreviated.varying_variables.intersection(variables(poly))
    return all(degree(poly, variable) == degree(sampled, variable) for variable in varying)


def _states_by_promise(abbreviated: AbbreviatedSystem, equations: FaceEquations) -> list[int]:
    """Returns the states with those in nonlinear terms first, and within each kind the infected first."""
    nonlinear: set[int] = set()
    for left_side in equations.left_sides().values():
        nonlinear |= _nonlinear_variables(abbreviated, left_side)
    infected = abbreviated.system.model.infected
    names = abbreviated.symbols.names
    return sorted(equations.states, key=lambda state: (state not in nonlinear, names[state] not in infected))


def _nonlinear_variables(abbreviated: AbbreviatedSystem, value: Ratio) -> set[int]:
    """Returns the varying variables that occur in a product with another, in a denominator or in a function."""
    symbols = abbreviated.symbols
    functions = value.variables & symbols.atoms.keys()
    nonlinear = (
        symbols.with_inner_variables({*variables(value.denominator), *functions}) & abbreviated.varying_variables
    )
    varying = sorted(value.variables & abbreviated.varying_variables)
    for powers in value.numerator.monoms():
        if sum(powers[variable] for variable in varying) > 1:
            nonlinear |= {variable for variable in varying if powers[variable]}
    return nonlinear


class _StepCost(NamedTuple):
    """How unwelcome a step is. The lower is taken, field by field."""

    is_not_linear_stage: bool  # the best step solves a linear equation for its own variable
    has_unclear_sign: bool
    unsolved_variables: int
    is_for_another_variable: bool
    uses_a_definition: bool


class _StepOption(NamedTuple):
    """An equation whose numerator is lead*variable + rest."""

    cost: _StepCost
    equation: int
    variable: int
    rest: Poly
    lead: Poly


class _ChainSolver:
    """Gaussian elimination with rational functions. `unused` has the equations that are not yet solved."""

    def __init__(
        self, abbreviated: AbbreviatedSystem, equations: FaceEquations, unknowns: Collection[int], last: Collection[int]
    ) -> None:
        self.abbreviated = abbreviated
        self.equations = equations
        self.unknowns = tuple(unknowns)
        self.last = last
        self.unused = {key: self._without_monomial_factor(value) for key, value in equations.left_sides().items()}
        self.unsolved = set(self.unused) - set(unknowns)

    def solve(self) -> Chain | None:
        steps = self._solve_linear_stages()
        while self.unsolved:
            step = self._best_step(set(self.unused) - set(self.last))
            if step is None:
                return None
            # In a nonlinear value, a name could hide a factor that cancels.
            if not _nonlinear_variables(self.abbreviated, step.value):
                step = step._replace(value=self._name_constants(step.value))
            steps.append(step)
            self._mark_solved(step)
            self._substitute(step, self.unused)

        values: dict[int, Ratio] = {}
        for step in reversed(steps):
            values[step.variable] = substitute_solved(self.abbreviated, step.value, values)
        return Chain(self.equations, self.unknowns, tuple(steps), values, self.unused)

    def _solve_linear_stages(self) -> list[ChainStep]:
        """Solves the linear equations among themselves first, so that each stage is a multiple of what feeds it."""
        abbreviated = self.abbreviated
        solvable = self.unsolved - set(self.last) - self.equations.replaced_by_totals
        states = set(self.equations.states) & solvable
        stages = {state for state in states if not _nonlinear_variables(abbreviated, self.unused[state])}

        steps: list[ChainStep] = []
        while True:
            step = self._best_step(stages, only_own_variable=True)
            if step is None:
                break
            if len(step.value.variables & abbreviated.varying_variables) == 1:
                step = step._replace(value=self._name_constants(step.value))
            steps.append(step)
            stages.remove(step.equation)
            self._mark_solved(step)
            self._substitute(step, stages)

        values: dict[int, Ratio] = {}
        for step in reversed(steps):
            values[step.variable] = self._name_constants(substitute_solved(abbreviated, step.value, values))
        steps = [step._replace(value=values[step.variable]) for step in steps]
        self._substitute_stages(steps)
        return steps

    def _substitute_stages(self, steps: list[ChainStep]) -> None:
        """Puts the linear stages into the other equations. Long constants that arise in the last one are named."""
        before = dict(self.unused)
        for step in steps:
            self._substitute(step, self.unused)
        if len(self.last) != 1:
            return
        (last,) = self.last
        equation = self.unused[last]
        # A name would hide the factors of an equation as it was typed, or be multiplied up by a denominator.
        if equation != before[last] and len(_by_monomial(self.abbreviated, equation.denominator)) == 1:
            self.unused[last] = self._name_constants(equation)

    def _mark_solved(self, step: ChainStep) -> None:
        self.unsolved.remove(step.variable)
        del self.unused[step.equation]

    def _substitute(self, step: ChainStep, keys: Collection[int]) -> None:
        """Puts the step's value into these equations."""
        abbreviated = self.abbreviated
        for key in keys:
            if key in self.last and len(self.last) > 1:
                continue  # nothing is done with the long forms of several last equations
            equation = self.unused[key]
            if step.variable not in abbreviated.symbols.with_inner_variables(equation.variables):
                continue
            equation = abbreviated.substitute(equation, step.variable, step.value, budgets.CHAIN_TERMS)
            if _nonlinear_variables(abbreviated, equation):
                equation = self._without_monomial_factor(equation)
            self.unused[key] = equation

    def _without_monomial_factor(self, value: Ratio) -> Ratio:
        """Divides out a factor that is a product of positive variables."""
        if not value:
            return value
        common = value.numerator.term_content()
        if common.is_one() or not self.abbreviated.symbols.signed.isdisjoint(variables(common)):
            return value
        return value / common

    def _best_step(self, keys: Collection[int], only_own_variable: bool = False) -> ChainStep | None:
        """Returns the safe step that is most plainly positive and short, among those that these equations allow."""
        options: list[_StepOption] = []
        for key in keys:
            options += self._options(key, only_own_variable)
        options.sort(key=lambda option: (option.cost, -option.equation, option.variable))
        for _, equation, variable, rest, lead in options:
            if rest and self._loses_no_solution(rest, lead):
                slope = Ratio(lead, self.unused[equation].denominator)
                return ChainStep(equation, variable, Ratio(-rest, lead), slope)
        return None

    def _options(self, key: int, only_own_variable: bool) -> Iterator[_StepOption]:
        abbreviated = self.abbreviated
        equation = self.unused[key]
        unsolved = equation.variables & self.unsolved
        candidates = unsolved - variables_in_functions(abbreviated, equation)
        if only_own_variable:
            candidates &= {key}
        is_linear = not _nonlinear_variables(abbreviated, equation)
        for variable in candidates:
            if degree(equation.numerator, variable) != 1:
                continue
            rest, lead = coefficients(equation.numerator, variable)
            signs = {abbreviated.region.evident_sign(rest), abbreviated.region.evident_sign(lead)}
            cost = _StepCost(
                is_not_linear_stage=not (is_linear and variable == key),
                has_unclear_sign=signs != {1, -1},
                unsolved_variables=len(unsolved),
                is_for_another_variable=variable != key,
                uses_a_definition=key in self.equations.auxiliaries,
            )
            yield _StepOption(cost, key, variable, rest, lead)

    def _loses_no_solution(self, rest: Poly, lead: Poly) -> bool:
        """Returns whether it is proved that the two do not vanish together, for almost all constants."""
        abbreviated = self.abbreviated
        if abbreviated.region.sign(lead):
            return True
        if abbreviated.symbols.has_atoms(rest * lead):
            return bool(abbreviated.region.sign(rest))
        if abbreviated.region.sign(rest) and at_sample(abbreviated, lead):
            return True
        varying = {*variables(rest), *variables(lead)} & abbreviated.varying_variables
        return len(varying) <= 1 and are_coprime(abbreviated, rest, lead)

    def _name_constants(self, value: Ratio) -> Ratio:
        """Returns the value with a new variable, such as c1, for each long coefficient of known sign."""
        abbreviated = self.abbreviated
        if len(self.equations.states) <= budgets.SMALL_FACE:
            return value
        if abbreviated.symbols.has_atoms(value.numerator * value.denominator):
            return value
        numerator_terms = _by_monomial(abbreviated, value.numerator)
        denominator_terms = _by_monomial(abbreviated, value.denominator)
        # Both are divided by the denominator's shortest coefficient, which then needs no name.
        scale = min((coefficient for _, coefficient in denominator_terms), key=len)

        def rebuild(terms: list[tuple[Poly, Poly]]) -> Ratio:
            total = value * 0
            for monomial, coefficient in terms:
                total = total + self._name_if_long(Ratio(coefficient, scale)) * monomial
            return total

        return rebuild(numerator_terms) / rebuild(denominator_terms)

    def _name_if_long(self, constant: Ratio) -> Ratio:
        abbreviated = self.abbreviated
        if not self._is_long_sum(constant) and len(constant.denominator) <= 1:
            return constant
        sign = abbreviated.region.sign(constant)
        if not sign:
            return constant
        variable = abbreviated.variable_for_constant(constant * sign)
        if variable is None:
            return constant
        return abbreviated.symbols.variable(variable) * sign

    def _is_long_sum(self, constant: Ratio) -> bool:
        """Returns whether the numerator is a sum, and the constant has many factors in all or no evident sign."""
        if len(constant.numerator) <= 1:
            return False
        monomials = [*constant.numerator.monoms(), *constant.denominator.monoms()]
        factor_count = sum(map(sum, monomials))
        return factor_count >= budgets.NAMED_CONSTANT_DEGREE or not self.abbreviated.symbols.evident_sign(constant)


def _by_monomial(abbreviated: AbbreviatedSystem, poly: Poly) -> list[tuple[Poly, Poly]]:
    """Returns the polynomial's monomials in the varying variables, each with its coefficient."""
    ring = abbreviated.symbols.ring
    terms = [(ring.constant(1), poly)]
    for variable in abbreviated.varying_variables.intersection(variables(poly)):
        finer_terms = []
        for monomial, cofactor in terms:
            for exponent, coefficient in enumerate(coefficients(cofactor, variable)):
                if coefficient:
                    finer_terms.append((monomial * ring.gen(variable) ** exponent, coefficient))
        terms = finer_terms
    return terms
