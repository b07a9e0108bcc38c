"""Seeded values of the parameters, and of the equilibrium, at which the hypotheses of a statement hold.

Where a value comes from does not matter: each case is held against the equations and the hypotheses before it is used.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice

from flint import arb, fmpq

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.certificates.identities import RationalFunctions, Solution
from ecoepi_cli.certificates.numbers import EXACT_OR_BALLS, Number, Numbers, is_admitted
from ecoepi_cli.formula.evaluation import Scope
from ecoepi_cli.formula.expression import ZERO, Call, Compare, Expr, Sym, mul, sub

_CASES = 6  # a false hypothesis that holds half the time slips past all of them once in 64 times
_SUGGESTED_CASES = 1  # enough to be sure of a case; the prover's own would only repeat what it has seen
_TRIES = 60  # random starts for one solution of the equations
_BRANCHES = 4  # solutions of the equations, as an Allee effect gives several
_OCTAVES = (1, 4, 7)  # how far a parameter may lie from 1: near it, sums matter; far from it, single terms
_ROUNDING = 2.0**-40  # covers the relative error of an equilibrium that was found in floating point


@dataclass(frozen=True)
class Premises:
    """What a statement takes for granted about its constants.

    The `unknowns` are positive: the parameters, and the coordinates of the equilibrium, which make the `equations`
    zero. The `definitions` give every other constant. `suggestions` are values of the unknowns that may meet it all.
    """

    unknowns: Sequence[str]
    definitions: Mapping[str, Expr]
    hypotheses: Sequence[Compare]
    equations: Sequence[Expr] = ()
    coordinates: Sequence[str] = ()
    suggestions: Sequence[Numbers] = field(default=())

    def case(self, values: Numbers) -> Scope | None:
        """The values with what they define, if they meet the equations and the hypotheses."""
        case = Scope(values, self.definitions, EXACT_OR_BALLS)
        equations = [Compare(equation, "==", ZERO) for equation in self.equations]
        if all(is_admitted(condition, case) for condition in (*self.hypotheses, *equations)):
            return case
        return None

    @cached_property
    def cases(self) -> list[Scope]:
        """Ordinary cases, and one at the equality of each `<=` that can be solved for an unknown."""
        found = list(islice(self.suggested_cases(), _SUGGESTED_CASES))
        stated = [sub(each.left, each.right) for each in self.hypotheses if each.operator == "=="]
        equations = [*self.equations, *stated]
        found += islice(self._drawn(equations), _CASES - len(found))
        for hypothesis in self.hypotheses:
            if hypothesis.operator in ("<=", ">="):
                for equality in self._equalities(hypothesis.left, hypothesis.right):
                    found += islice(self._drawn([*equations, equality]), 1)
        return found

    def solutions(self, functions: RationalFunctions, equations: Sequence[Expr]) -> list[Solution]:
        """The solutions of the equations; none where they cannot be solved one by one."""
        scope = functions.scope(self.definitions)
        try:
            polynomials = [scope.value(equation).numerator for equation in equations]
            return list(islice(functions.solutions(polynomials), _BRANCHES))
        except (TooLarge, ZeroDivisionError):
            return []

    def suggested_cases(self) -> Iterator[Scope]:
        """Yields the suggestions that meet it all. An equilibrium that was rounded is taken as a ball."""
        for suggestion in self._starts():
            rounded = {name: suggestion[name] * arb(1, _ROUNDING) for name in self.coordinates}
            case = self.case(suggestion)
            if case is None:
                case = self.case(suggestion | rounded)
            if case is not None:
                yield case

    def _drawn(self, equations: Sequence[Expr]) -> Iterator[Scope]:
        functions = RationalFunctions(self.unknowns)
        solutions = self.solutions(functions, equations)
        if not solutions:
            return
        for start in chain(self._random_starts(), self._starts()):
            for solution in solutions:
                values = functions.completed(start, solution)
                case = None if values is None else self.case(values)
                if case is not None:
                    yield case

    def _starts(self) -> Iterator[dict[str, Number]]:
        for suggestion in self.suggestions:
            yield {name: suggestion.get(name, fmpq(1)) for name in self.unknowns}

    def _random_starts(self) -> Iterator[dict[str, Number]]:
        chooser = random.Random(0)
        for attempt in range(_TRIES):
            octaves = _OCTAVES[attempt % len(_OCTAVES)]
            yield {name: random_size(chooser, octaves) for name in self.unknowns}

    def _equalities(self, left: Expr, right: Expr) -> Iterator[Expr]:
        """Formulas that are zero where the two sides may be equal, without an outer root or maximum, as R0 has."""
        for side, other in ((left, right), (right, left)):
            while isinstance(side, Sym) and side.name in self.definitions:
                side = self.definitions[side.name]
            if isinstance(side, Call) and side.function == "sqrt":
                yield from self._equalities(side.arguments[0], mul(other, other))
                return
            if isinstance(side, Call) and side.function in ("max", "min"):
                for argument in side.arguments:
                    yield from self._equalities(argument, other)
                return
        yield sub(left, right)


def random_size(chooser: random.Random, octaves: int) -> fmpq:
    """A short rational between 0.7 and 1.35, doubled or halved up to `octaves` times.

    The prime denominator makes it unlikely to equal a number in the model by chance.
    """
    return fmpq(chooser.randrange(33, 64), 47) * fmpq(2) ** chooser.randint(-octaves, octaves)
