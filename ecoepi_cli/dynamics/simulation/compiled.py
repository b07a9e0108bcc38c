"""Formulas as a straight-line program, which works out each shared part once. No code is generated."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from ecoepi_cli.formula.evaluation import array_arithmetic
from ecoepi_cli.formula.expression import ZERO, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, constant_value
from ecoepi_cli.formula.functions import float_function

Number = Any  # a float, or an array of them
Operation = Callable[[Number, Number], Number]


class Program:
    """Called with a value for each of `names`, it returns the list of the formulas' values.

    On floats it raises ArithmeticError or ValueError where a formula has no value; on arrays that gives NaN.
    """

    def __init__(
        self,
        formulas: Sequence[Expr],
        names: Sequence[str],
        on_arrays: bool = False,
        constants: Mapping[str, float] | None = None,
    ) -> None:
        self._names, self._on_arrays = names, on_arrays
        self._registers: list[Number] = [None] * len(names)  # a constant's value, or None
        self._steps: list[tuple[int, Operation, int, int]] = []
        self._known: dict[object, int] = {name: i for i, name in enumerate(names)}
        self._known |= {name: self._constant(value) for name, value in (constants or {}).items()}
        self._results = [self._register(formula) for formula in formulas]

    def __call__(self, arguments: Sequence[Number]) -> list[Number]:
        registers = self._registers.copy()
        registers[: len(arguments)] = arguments
        for target, operation, left, right in self._steps:
            registers[target] = operation(registers[left], registers[right])
        return [registers[result] for result in self._results]

    def _constant(self, value: Number) -> int:
        if value not in self._known:
            self._known[value] = len(self._registers)
            is_number = self._on_arrays and isinstance(value, float)
            self._registers.append(np.array(value) if is_number else value)  # NumPy would convert it at every use
        return self._known[value]

    def _apply(self, operation: Operation, left: int, right: int, name: str = "") -> int:
        key, operands = (name or operation, left, right), (self._registers[left], self._registers[right])
        if operation in _FOLDED and operands[0] is not None and operands[1] is not None:
            return self._constant(float(operation(*map(float, operands))))
        if key not in self._known:
            self._known[key] = len(self._registers)
            self._steps.append((len(self._registers), operation, left, right))
            self._registers.append(None)
        return self._known[key]

    def _packed(self, registers: Sequence[int]) -> int:
        return reduce(partial(self._apply, _append), registers, self._constant(()))

    def _register(self, node: Expr) -> int:
        """The register that holds the node's value."""
        if (value := constant_value(node)) is not None:
            return self._constant(float(value))
        match node:
            case Sym(name):
                return self._known[name]
            case Neg(operand):
                return self._apply(operator.sub, self._register(ZERO), self._register(operand))
            case Add((first, *terms)):
                total = self._register(first)
                for term in terms:
                    operation, part = (operator.sub, term.operand) if isinstance(term, Neg) else (operator.add, term)
                    total = self._apply(operation, total, self._register(part))
                return total
            case Mul(factors):
                return reduce(partial(self._apply, operator.mul), map(self._register, factors))
            case Div(top, bottom):
                return self._apply(operator.truediv, self._register(top), self._register(bottom))
            case Pow(base, Num(times)) if times == 2:
                return self._apply(operator.mul, self._register(base), self._register(base))
            case Pow(base, exponent):
                power = np.power if self._on_arrays else math.pow
                return self._apply(power, self._register(base), self._register(exponent))
        assert isinstance(node, Call)
        return self._call(node)

    def _call(self, node: Call) -> int:
        name = node.function
        if name == "Piecewise" and not self._on_arrays:
            parts = [Program([argument], self._names) for argument in node.arguments]
            everything = self._packed(range(len(self._names)))
            return self._apply(lambda arguments, _: _taken_branch(parts, arguments), everything, everything)
        function = partial(array_arithmetic().function, name) if self._on_arrays else float_function(name)
        registers = [self._register(argument) for argument in node.arguments]
        if len(registers) == 1:
            return self._apply(lambda argument, _: function(argument), registers[0], registers[0], name)
        packed = self._packed(registers)
        return self._apply(lambda arguments, _: function(*arguments), packed, packed, name)


_FOLDED = (operator.add, operator.sub, operator.mul)  # these never fail, so on constants they are done at once


def _append(arguments: tuple[Number, ...], argument: Number) -> tuple[Number, ...]:
    return *arguments, argument


def _taken_branch(parts: Sequence[Program], arguments: Sequence[float]) -> float:
    """A branch that is not taken may be undefined, and so is not worked out."""
    for value, test in zip(parts[::2], parts[1::2]):
        if test(arguments)[0]:
            return value(arguments)[0]
    if len(parts) % 2:
        return parts[-1](arguments)[0]
    raise ValueError("no branch holds")
