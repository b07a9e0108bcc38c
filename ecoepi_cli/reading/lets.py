"""Writes out `let` names, which stand for formulas, as N does for S + I + R."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import Expr, names_in, substitute
from ecoepi_cli.formula.magnitude import check_magnitude
from ecoepi_cli.reading.equations import Formulas


def expand_lets(lets: Formulas) -> dict[str, Expr]:
    """The formula of each `let` name in the states and parameters alone. Raises InputError for a circular one."""
    expanded: dict[str, Expr] = {}
    for name in _in_order_of_use(lets):
        formula, place = lets[name]
        expanded[name] = substitute_lets(formula, place, expanded)
    return expanded


def _in_order_of_use(lets: Formulas) -> list[str]:
    """The names, each after those that its formula uses."""
    dependencies = {}
    for name, (formula, _) in lets.items():
        dependencies[name] = [used for used in names_in(formula) if used in lets]
    try:
        return list(TopologicalSorter(dependencies).static_order())
    except CycleError as error:
        cycle = error.args[1]
        _, place = lets[cycle[0]]
        message = f"let names are defined by each other: {' -> '.join(cycle)}"
        raise InputError(message, place, "Write one of them without the others.") from None


def substitute_lets(formula: Expr, place: Place, lets: Mapping[str, Expr]) -> Expr:
    """The formula with its `let` names replaced. Raises InputError if the result is undefined or too large."""
    try:
        result = substitute(formula, lets)
    except ZeroDivisionError:
        raise InputError("a let name makes a denominator zero", place, "Change its formula.") from None
    check_magnitude(result, place)
    return result
