"""Values that are given as formulas in other values, such as `Lambda: mu*N`."""

from collections.abc import Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import Expr, names_in
from ecoepi_cli.formula.numbers import Value, number_from


def evaluate_values(values: Mapping[str, Value], place: Place | None = None) -> dict[str, Fraction]:
    """Returns every value as a number, in the given order. A state's name stands for its initial value.

    A formula that needs a name with no value is left out. Raises InputError for one that cannot be evaluated.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> evaluate_values({"S": parse_expression("N - 1"), "N": Fraction(100), "b": parse_expression("mu*N")})
    {'S': Fraction(99, 1), 'N': Fraction(100, 1)}
    """
    numbers = {name: value for name, value in values.items() if isinstance(value, Fraction)}
    formulas = {name: value for name, value in values.items() if not isinstance(value, Fraction)}
    if not formulas:
        return numbers
    for name in dependency_order(formulas, place):
        formula = formulas[name]
        if all(used in numbers for used in names_in(formula)):
            numbers[name] = number_from(formula, numbers, place, name)
    return {name: numbers[name] for name in values if name in numbers}


def dependency_order(formulas: Mapping[str, Expr], place: Place | None) -> list[str]:
    """Returns the names, each after those that its formula uses. Raises InputError if they go round in a circle."""
    dependencies = {}
    for name, formula in formulas.items():
        dependencies[name] = [used for used in names_in(formula) if used in formulas]
    try:
        return list(TopologicalSorter(dependencies).static_order())
    except CycleError as error:
        circle = " -> ".join(error.args[1])
        raise InputError(f"values are defined by each other: {circle}", place, "Give one of them a number.") from None
