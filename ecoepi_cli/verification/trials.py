"""Seeded parameter sets in short decimals, in which to look for a counterexample."""

import random
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from itertools import islice, product
from math import floor, log10

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.errors import InputError
from ecoepi_cli.model.definition import Model
from ecoepi_cli.theory.at_values import is_covered
from ecoepi_cli.theory.system import Values
from ecoepi_cli.verification import budgets

Test = Callable[[Values], bool | None]  # whether the statement holds; None where these values do not test it
_NUDGE = Fraction(1, 10**7)  # relative; times a different whole number below 1,000 for each parameter
_DECADES = (0.5, 1, 1, 2)  # how far a parameter is moved, either way


class Trials:
    """Parameter sets around `centre` that meet the model's assumptions."""

    def __init__(self, model: Model, centre: Values) -> None:
        self.model = model
        self.centre = {name: centre[name] if centre.get(name, 0) > 0 else Fraction(1) for name in model.constants}

    @cached_property
    def sets(self) -> list[Values]:
        """The centre, the model's scenarios, and then ever more parameters moved ever further."""
        chooser, names = random.Random(0), list(self.centre)
        found: list[Values] = [self.centre]
        for scenario in self.model.scenarios.values():
            choices = islice(product(*scenario.values.values()), budgets.SETS_OF_A_SCENARIO)
            found += [self.centre | dict(zip(scenario.values, choice)) for choice in choices]
        for trial in range(budgets.EXACT_TRIALS * bool(names)):
            moved = chooser.sample(names, min(len(names), 1 + trial // budgets.TRIALS_BEFORE_ONE_MORE_MOVES))
            decades = chooser.choice(_DECADES)
            factors = {name: 10 ** chooser.uniform(-decades, decades) for name in moved}
            found.append(self.centre | {name: short(float(self.centre[name]) * f, 2) for name, f in factors.items()})
        return [values for values in found if is_covered(self.model, values)][: budgets.EXACT_TRIALS]

    def run(self, test: Test, is_slow: bool = False, is_generic: bool = True) -> tuple[Values | None, int]:
        """The simplest counterexample found, and how many sets tested the statement.

        A statement in symbols is about almost all values, so a counterexample to an `is_generic` one must persist.
        """
        tested = 0
        for values in self.sets[: budgets.SEARCHED_TRIALS if is_slow else None]:
            outcome = self._persistent(test, values, is_generic)
            tested += outcome is not None
            if outcome is False:
                return self._simplified(test, dict(values), is_generic), tested
        return None, tested

    def example(self, holds: Test, is_slow: bool = False) -> Values | None:
        """The first set at which, and around which, something holds."""
        sets = self.sets[: budgets.SEARCHED_TRIALS if is_slow else None]
        return next((v for v in sets if self._persistent(lambda near: not holds(near), v, True) is False), None)

    def _persistent(self, test: Test, values: Values, is_generic: bool) -> bool | None:
        """The outcome, but None for a failure that ends when all values are nudged one way or the other."""
        outcome = self._outcome(test, values)
        if outcome is not False or not is_generic or not values:
            return outcome
        steps = dict(zip(values, random.Random(0).sample(range(1, 1_000 + len(values)), len(values))))
        nearby = ({name: v * (1 + side * steps[name] * _NUDGE) for name, v in values.items()} for side in (1, -1))
        return False if all(self._outcome(test, near) is False for near in nearby) else None

    def _outcome(self, test: Test, values: Values) -> bool | None:
        try:
            return test(values) if is_covered(self.model, values) else None
        except (InputError, ZeroDivisionError, TooLarge):  # the model or the statement is undefined at these values
            return None

    def _simplified(self, test: Test, values: dict[str, Fraction], is_generic: bool) -> Values:
        """With each value back at the centre, or else cut to one digit, if it is then still a counterexample."""
        for name in [name for name, value in values.items() if value != self.centre[name]]:
            for simpler in (self.centre[name], short(float(values[name]), 1)):
                if self._persistent(test, values | {name: simpler}, is_generic) is False:
                    values[name] = simpler
                    break
        return values


def short(value: float, digits: int) -> Fraction:
    """The value rounded to so many significant digits."""
    unit = Fraction(10) ** (floor(log10(abs(value))) - digits + 1)
    return round(Fraction(value) / unit) * unit
