"""Seeded parameter sets in short decimals, in which to look for a counterexample.

The search starts at the defaults, and moves ever more parameters by random factors. A counterexample is then moved back
towards the defaults as far as it stays one, so that it is short to print and easy to check.
"""

import random
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from itertools import islice, product
from math import floor, log10
from typing import NamedTuple

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import symbolic_results_apply
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification import budgets

StatementTest = Callable[[Values], bool | None]  # whether the statement holds; None where these values do not test it

_NUDGE = Fraction(1, 10**7)  # relative; small enough to cross only a threshold on which the values lie
_NUDGE_MULTIPLES = 1_000  # each parameter gets its own multiple of the nudge, so that no ratio of two stays fixed
_DECADES = (0.5, 1, 1, 2)  # how far a parameter may be moved, either way; one decade is drawn most often


class TrialOutcome(NamedTuple):
    counterexample: Values | None
    samples: int  # the parameter sets that tested the statement


class Trials:
    """Parameter sets around `centre` that meet the model's assumptions."""

    def __init__(self, model: Model, centre: Values) -> None:
        self.model = model
        self.centre: dict[str, Fraction] = {}
        for name in model.constants:
            # A claim in symbols is about positive values.
            self.centre[name] = centre[name] if centre.get(name, 0) > 0 else Fraction(1)

    def find_counterexample(self, test: StatementTest, is_slow: bool = False, is_generic: bool = True) -> TrialOutcome:
        """Returns the first counterexample, simplified, or None for it. A slow test gets fewer parameter sets.

        A generic statement is about almost all values, so a counterexample to it must persist when it is nudged.
        """
        samples = 0
        for values in self._sets_to_try(is_slow):
            outcome = self._persistent_outcome(test, values, is_generic)
            if outcome is not None:
                samples += 1
            if outcome is False:
                return TrialOutcome(self._simplify(test, dict(values), is_generic), samples)
        return TrialOutcome(None, samples)

    def find_example(self, holds: StatementTest, is_slow: bool = False) -> Values | None:
        """Returns the first parameter set at which, and around which, something holds."""

        def negation(values: Values) -> bool:
            return not holds(values)

        for values in self._sets_to_try(is_slow):
            if self._persistent_outcome(negation, values, is_generic=True) is False:
                return values
        return None

    def _sets_to_try(self, is_slow: bool) -> list[Values]:
        if is_slow:
            return self._all_sets[: budgets.SEARCHED_TRIALS]
        return self._all_sets

    @cached_property
    def _all_sets(self) -> list[Values]:
        """The sets in the order in which they are tried: the centre, the scenarios, and then random ones."""
        candidates = [self.centre, *self._scenario_sets(), *self._random_sets()]
        allowed = [values for values in candidates if symbolic_results_apply(self.model, values)]
        return allowed[: budgets.EXACT_TRIALS]

    def _scenario_sets(self) -> list[Values]:
        sets: list[Values] = []
        for scenario in self.model.scenarios.values():
            for choice in islice(product(*scenario.values.values()), budgets.SETS_PER_SCENARIO):
                sets.append(self.centre | dict(zip(scenario.values, choice)))
        return sets

    def _random_sets(self) -> list[Values]:
        names = list(self.centre)
        if not names:
            return []
        chooser = random.Random(0)
        sets: list[Values] = []
        for trial in range(budgets.EXACT_TRIALS):
            moved_count = min(len(names), 1 + trial // budgets.TRIALS_BEFORE_ONE_MORE_MOVES)
            moved = chooser.sample(names, moved_count)
            decades = chooser.choice(_DECADES)
            values = dict(self.centre)
            for name in moved:
                factor = 10 ** chooser.uniform(-decades, decades)
                values[name] = round_to_digits(float(self.centre[name]) * factor, 2)
            sets.append(values)
        return sets

    def _persistent_outcome(self, test: StatementTest, values: Values, is_generic: bool) -> bool | None:
        """Returns the outcome, but None for a failure that ends when all values are nudged one way or the other."""
        outcome = self._outcome(test, values)
        if outcome is not False or not is_generic or not values:
            return outcome
        multiples = random.Random(0).sample(range(1, _NUDGE_MULTIPLES + len(values)), len(values))
        for side in (1, -1):
            nearby = {name: values[name] * (1 + side * multiple * _NUDGE) for name, multiple in zip(values, multiples)}
            if self._outcome(test, nearby) is not False:
                return None
        return False

    def _outcome(self, test: StatementTest, values: Values) -> bool | None:
        try:
            if not symbolic_results_apply(self.model, values):
                return None
            return test(values)
        except (InputError, ZeroDivisionError, TooLarge):  # the model or the statement is undefined at these values
            return None

    def _simplify(self, test: StatementTest, values: dict[str, Fraction], is_generic: bool) -> Values:
        """Puts each value back at the centre, or else rounds it to one digit, if a counterexample remains."""
        moved = [name for name, value in values.items() if value != self.centre[name]]
        for name in moved:
            for simpler in (self.centre[name], round_to_digits(float(values[name]), 1)):
                if self._persistent_outcome(test, values | {name: simpler}, is_generic) is False:
                    values[name] = simpler
                    break
        return values


def round_to_digits(value: float, digits: int) -> Fraction:
    """Returns the value rounded to so many significant digits.

    >>> round_to_digits(0.01234, 2)
    Fraction(3, 250)
    """
    unit = Fraction(10) ** (floor(log10(abs(value))) - digits + 1)
    return round(Fraction(value) / unit) * unit
