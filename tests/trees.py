"""The value of a formula tree in mpmath, with none of ecoepi's own evaluation."""

import operator
from functools import reduce

from audit.formulas import mp
from audit.latex import FUNCTIONS, compared

from ecoepi_cli.formula.expression import Add, Call, Div, Mul, Neg, Num, Pow, Sym


def tree_value(node, value_of):
    """`value_of` gives the value of a name."""

    def value(part):
        return tree_value(part, value_of)

    match node:
        case Num(number):
            return mp.mpf(number.numerator) / number.denominator
        case Sym(name):
            return value_of(name)
        case Neg(operand):
            return -value(operand)
        case Add(terms):
            return reduce(operator.add, map(value, terms))
        case Mul(factors):
            return reduce(operator.mul, map(value, factors))
        case Div(top, bottom):
            return value(top) / value(bottom)
        case Pow(base, exponent):
            return FUNCTIONS["power"](value(base), value(exponent))
        case Call("Piecewise", arguments):
            values = list(map(value, arguments))  # a reader meets every branch, so each must have a value
            for branch, holds in zip(values[::2], values[1::2]):
                if holds:
                    return branch
            return values[-1]
        case Call(function, (left, right)) if function in ("<", "<=", ">", ">=", "==", "!="):
            return compared(value(left), function, value(right))
        case Call(function, arguments):
            return FUNCTIONS[function](*map(value, arguments))
    raise TypeError(node)
