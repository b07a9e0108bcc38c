"""Reads a model, a name or a value from Python objects, among them SymPy's.

The objects are turned into the same nodes of text that a model file gives, so that one reader checks both. SymPy is
imported only when one of its objects has been passed.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, TypeGuard

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.expression import Expr
from ecoepi_cli.formula.names import from_latex
from ecoepi_cli.formula.numbers import parse_value
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.formula.syntax import typed_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.reading.model_reader import read_model
from ecoepi_cli.reading.yaml_nodes import Node, given_twice_error

if TYPE_CHECKING:
    import sympy

_PYTHON_CALL = Place("the call")


def model_from_objects(equations: object, name: str, entries: Mapping[str, object]) -> Model:
    """Build a checked model from Python objects.

    Args:
        equations: A mapping from states to rates, or lines of text or SymPy equations that give derivatives.
        name: The name that the model is to have.
        entries: Its other blocks, such as `parameters`, as in a model file.

    >>> model = model_from_objects({"x": "r*x"}, "growth", {"parameters": {"r": 0.1}})
    >>> model.defaults
    {'r': Fraction(1, 10)}
    """
    place = Place(name)
    equations = _solve_for_derivatives(equations)
    time_symbols = _time_symbols(equations)
    if len(time_symbols) > 1:
        hint = "Make each a function of the time alone."
        raise InputError("the states depend on more than one variable", place, hint)
    node = _to_node({"equations": equations, **entries}, place, time_symbols, depth=0)
    return read_model(name, node)


def name_of(key: object) -> str:
    """The name that is meant by text, a Symbol, a Function such as S(t), or its first Derivative."""
    if _is_sympy(key) and key.is_Derivative:
        if key.derivative_count != 1:
            hint = "Write it as first-order equations, with a new state for each lower derivative."
            raise InputError(f"{excerpt(str(key))} is a higher derivative", None, hint)
        key = key.expr
    return from_latex(str(getattr(key, "name", key)))


def value_of(value: object, name: str) -> Fraction:
    """The exact value of a number, a SymPy constant, or text such as "1/365". `name` is for an error message.

    A float is read as it prints:

    >>> value_of(0.1, "gamma")
    Fraction(1, 10)
    """
    return parse_value(_to_text(value, time_symbols=set()), _PYTHON_CALL, name)


def formula_of(value: object) -> Expr:
    """The formula that is meant by text, a number or a SymPy expression."""
    return parse_expression(_to_text(value, time_symbols=set()), _PYTHON_CALL)


def _is_sympy(value: object) -> TypeGuard[sympy.Basic]:
    return not isinstance(value, type) and hasattr(value, "free_symbols") and hasattr(value, "is_Symbol")


def _solve_for_derivatives(equations: object) -> object:
    """Turn SymPy equations into a mapping from derivatives to rates. Text and mappings are returned as they are."""
    if _is_sympy(equations) and equations.is_Equality:
        equations = [equations]
    if isinstance(equations, str | Mapping) or not isinstance(equations, Iterable):
        return equations
    items = [_derivative_and_rate(item) if _is_sympy(item) else item for item in equations]
    if all(isinstance(item, tuple) for item in items):
        return dict(items)
    return items


def _derivative_and_rate(equation: sympy.Basic) -> tuple[sympy.Derivative, sympy.Expr]:
    """Solve an equation, or an expression that is to be zero, for the one derivative in it."""
    import sympy

    left, right = equation.args if equation.is_Equality else (equation, sympy.S.Zero)
    difference = left - right
    derivatives = difference.atoms(sympy.Derivative)
    if len(derivatives) == 1:
        (derivative,) = derivatives
        if left == derivative and not right.has(derivative):
            return derivative, right
        # The equation is linear in the derivative if it reads rest + coefficient*derivative = 0.
        rest, term = difference.expand(deep=False).as_independent(derivative, as_Add=True)
        coefficient = term / derivative
        if not coefficient.has(derivative):
            return derivative, -rest / coefficient
    raise InputError(f"{excerpt(str(equation))} does not give one derivative", None, "Write Eq(S.diff(t), rate).")


def _time_symbols(equations: object) -> set[sympy.Symbol]:
    """The symbols of which the states are functions, as t is for S(t)."""
    symbols = set()
    if isinstance(equations, Mapping):
        for key in equations:
            if _is_sympy(key) and not key.is_Symbol:
                symbols |= key.free_symbols
    return symbols


def _to_node(value: object, place: Place, time_symbols: set[sympy.Symbol], depth: int) -> Node:
    if depth > limits.YAML_DEPTH:
        raise InputError(f"nested more than {limits.YAML_DEPTH} deep", place, "Flatten it.")
    if isinstance(value, Mapping):
        entries: dict[str, Node] = {}
        for key, entry in value.items():
            name = key if isinstance(key, str) else name_of(key)
            if name in entries:
                raise given_twice_error(name, place, place)
            entries[name] = _to_node(entry, place, time_symbols, depth + 1)
        return Node(entries, place)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return Node([_to_node(item, place, time_symbols, depth + 1) for item in value], place)
    return Node(_to_text(value, time_symbols).strip(), place)


def _to_text(value: object, time_symbols: set[sympy.Symbol]) -> str:
    if value is None:
        return ""
    if not _is_sympy(value):
        return str(value)
    import sympy

    from ecoepi_cli.formula.sympy_bridge import condition_from_sympy, from_sympy

    # Going through our own trees keeps SymPy's E and pi as numbers, and a Symbol called E as a name.
    formula = value.xreplace(dict.fromkeys(time_symbols, sympy.Symbol("t")))
    if isinstance(formula, sympy.Expr):
        return typed_text(from_sympy(formula))
    return typed_text(condition_from_sympy(formula))
