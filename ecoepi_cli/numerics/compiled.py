"""Formulas compiled for fast evaluation, on floats or on arrays.

The trees become one list of instructions, each of the form `register = operation(register, register)`. A part that
occurs twice is computed once, which compilers call value numbering. For the formulas x*y + 1 and x*y - x:

    registers     0: x    1: y    3: the constant 1
    instructions  2 = 0 * 1,  4 = 2 + 3,  5 = 2 - 0
    results       4 and 5

No Python code is generated, so nothing that a user typed is ever executed.
"""

import math
import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ecoepi_cli.formula.evaluation import array_arithmetic
from ecoepi_cli.formula.expression import ZERO, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, constant_value
from ecoepi_cli.formula.functions import float_function

UNDEFINED = (ArithmeticError, ValueError)  # what evaluation on floats raises where a formula has no value

_Content = Any  # of a register: a float, an array, or a tuple of the arguments of a function
_Operation = Callable[[_Content, _Content], _Content]
_Instruction = tuple[int, _Operation, int, int]  # target, operation, left, right; a plain tuple unpacks fastest

_NEVER_FAILING = (operator.add, operator.sub, operator.mul)  # on constants, these are done while compiling


class CompiledFormulas:
    """A function that takes a value for each of `names`, and returns the list of the formulas' values.

    Args:
        formulas: The formulas to evaluate.
        names: The names in them, in the order in which their values will be passed.
        on_arrays: Whether the values are arrays. Where a formula has no value, arrays give NaN or infinity, and
            floats raise one of the errors in `UNDEFINED`.
        constants: Further names, whose values never change.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> formulas = [parse_expression("x*y + 1"), parse_expression("x*y - x")]
    >>> CompiledFormulas(formulas, ["x", "y"])([2.0, 3.0])
    [7.0, 4.0]
    """

    def __init__(
        self,
        formulas: Sequence[Expr],
        names: Sequence[str],
        on_arrays: bool = False,
        constants: Mapping[str, float] | None = None,
    ) -> None:
        self._names = names
        self._on_arrays = on_arrays
        self._constants = constants
        self._registers: list[_Content] = [None] * len(names)  # a constant's value, or None until it is computed
        self._instructions: list[_Instruction] = []
        # The register of each name, constant and instruction met so far.
        self._register_of: dict[Hashable, int] = {name: index for index, name in enumerate(names)}
        for name, value in (constants or {}).items():
            self._register_of[name] = self._add_constant(value)
        self._results = [self._compile(formula) for formula in formulas]

    def __call__(self, arguments: Sequence[_Content]) -> list[_Content]:
        registers = self._registers.copy()
        registers[: len(arguments)] = arguments
        for target, operation, left, right in self._instructions:
            registers[target] = operation(registers[left], registers[right])
        return [registers[result] for result in self._results]

    # Each method below returns the register that will hold the value.

    def _compile(self, node: Expr) -> int:
        value = constant_value(node)
        if value is not None:
            return self._add_constant(float(value))
        match node:
            case Sym(name):
                return self._register_of[name]
            case Neg(operand):
                return self._add_instruction(operator.sub, self._compile(ZERO), self._compile(operand))
            case Add(terms):
                return self._compile_sum(terms)
            case Mul(factors):
                return self._compile_product(factors)
            case Div(numerator, denominator):
                return self._add_instruction(operator.truediv, self._compile(numerator), self._compile(denominator))
            case Pow(base, exponent):
                return self._compile_power(base, exponent)
        assert isinstance(node, Call)
        return self._compile_call(node)

    def _compile_sum(self, terms: Sequence[Expr]) -> int:
        total = self._compile(terms[0])
        for term in terms[1:]:
            if isinstance(term, Neg):
                total = self._add_instruction(operator.sub, total, self._compile(term.operand))
            else:
                total = self._add_instruction(operator.add, total, self._compile(term))
        return total

    def _compile_product(self, factors: Sequence[Expr]) -> int:
        product = self._compile(factors[0])
        for factor in factors[1:]:
            product = self._add_instruction(operator.mul, product, self._compile(factor))
        return product

    def _compile_power(self, base: Expr, exponent: Expr) -> int:
        base_register = self._compile(base)
        match exponent:
            case Num(value) if value == 2:
                return self._add_instruction(operator.mul, base_register, base_register)
        power = np.power if self._on_arrays else math.pow
        return self._add_instruction(power, base_register, self._compile(exponent))

    def _compile_call(self, call: Call) -> int:
        """An instruction has two operands, so a function takes its argument, or a tuple of them, from the first."""
        name = call.function
        if name == "Piecewise" and not self._on_arrays:
            return self._compile_piecewise(call)
        function = partial(array_arithmetic().function, name) if self._on_arrays else float_function(name)
        registers = [self._compile(argument) for argument in call.arguments]
        if len(registers) == 1:
            return self._add_instruction(lambda argument, _: function(argument), registers[0], registers[0], name)
        packed = self._pack(registers)
        return self._add_instruction(lambda arguments, _: function(*arguments), packed, packed, name)

    def _compile_piecewise(self, call: Call) -> int:
        """A branch that is not taken may be undefined, so each is compiled apart and run only when it is taken."""
        parts = [CompiledFormulas([argument], self._names, constants=self._constants) for argument in call.arguments]
        all_names = self._pack(range(len(self._names)))
        return self._add_instruction(lambda arguments, _: _piecewise_value(parts, arguments), all_names, all_names)

    def _pack(self, registers: Iterable[int]) -> int:
        """Gathers the contents of these registers into one tuple."""
        packed = self._add_constant(())
        for register in registers:
            packed = self._add_instruction(_append, packed, register)
        return packed

    def _add_constant(self, value: float | tuple[()]) -> int:
        if value not in self._register_of:
            self._register_of[value] = len(self._registers)
            if self._on_arrays and isinstance(value, float):
                self._registers.append(np.array(value))  # or NumPy would convert it at every use
            else:
                self._registers.append(value)
        return self._register_of[value]

    def _add_instruction(self, operation: _Operation, left: int, right: int, function_name: str = "") -> int:
        left_constant = self._registers[left]
        right_constant = self._registers[right]
        if operation in _NEVER_FAILING and left_constant is not None and right_constant is not None:
            return self._add_constant(operation(float(left_constant), float(right_constant)))

        # Two calls of a function have different lambdas, so they are recognised by the function's name.
        key = (function_name or operation, left, right)
        if key not in self._register_of:
            target = len(self._registers)
            self._register_of[key] = target
            self._instructions.append((target, operation, left, right))
            self._registers.append(None)
        return self._register_of[key]


def _append(arguments: tuple[_Content, ...], argument: _Content) -> tuple[_Content, ...]:
    return *arguments, argument


def _piecewise_value(parts: Sequence[CompiledFormulas], arguments: Sequence[float]) -> float:
    """The parts are a value, its condition, a value, its condition, and so on, with perhaps a default at the end."""
    for value, condition in zip(parts[::2], parts[1::2]):
        if condition(arguments)[0]:
            return value(arguments)[0]
    has_default = len(parts) % 2 == 1
    if has_default:
        return parts[-1](arguments)[0]
    raise ValueError("no branch holds")
