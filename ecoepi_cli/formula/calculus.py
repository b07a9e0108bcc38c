"""Derivatives of rates, their additive terms and their per-capita form, each in the shape that was typed.

>>> from ecoepi_cli.formula.parser import parse_expression
>>> from ecoepi_cli.formula.syntax import to_text
>>> rate = parse_expression("r*x*(1 - x/K) - a*x*y")
>>> to_text(derivative(rate, "y"))
'-a*x'
>>> [to_text(term) for term in additive_terms(rate, states=["x", "y"])]
['r*x', '-r*x*x/K', '-a*x*y']
>>> to_text(per_capita(rate, "x"))
'r*(1 - x/K) - a*y'
"""

from collections.abc import Container

from ecoepi_cli.formula.expression import (
    ONE,
    ZERO,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Neg,
    Pow,
    Sym,
    add,
    call,
    constant_value,
    div,
    mul,
    names_in,
    neg,
    number,
    power,
    sub,
)
from ecoepi_cli.formula.functions import JUMPS

_TWO = number(2)


def derivative(expr: Expr, name: str) -> Expr:
    """Returns the partial derivative by the name. A step has the derivative zero, as it does on either side."""
    match expr:
        case Sym(variable) if variable == name:
            return ONE
        case Neg(operand):
            return neg(derivative(operand, name))
        case Add(terms):
            return add(*(derivative(term, name) for term in terms))
        case Mul(factors):
            return _product_rule(factors, name)
        case Div(numerator, denominator):
            from_numerator = div(derivative(numerator, name), denominator)
            from_denominator = div(mul(numerator, derivative(denominator, name)), power(denominator, _TWO))
            return sub(from_numerator, from_denominator)
        case Pow():
            return _power_rule(expr, name)
        case Call():
            return _derivative_of_call(expr, name)
    return ZERO


def _with_factor(factors: tuple[Expr, ...], position: int, replacement: Expr) -> Expr:
    """Returns the product with one factor replaced."""
    return mul(*factors[:position], replacement, *factors[position + 1 :])


def _product_rule(factors: tuple[Expr, ...], name: str) -> Expr:
    terms = [_with_factor(factors, i, derivative(factor, name)) for i, factor in enumerate(factors)]
    return add(*terms)


def _power_rule(node: Pow, name: str) -> Expr:
    """The derivative of u^v is v u^(v - 1) u' + u^v log(u) v'."""
    base_slope = derivative(node.base, name)
    exponent_slope = derivative(node.exponent, name)
    from_base: Expr = ZERO
    if base_slope != ZERO:
        from_base = mul(node.exponent, power(node.base, sub(node.exponent, ONE)), base_slope)
    if exponent_slope == ZERO:
        return from_base
    from_exponent = mul(node, call("log", node.base), exponent_slope)
    return add(from_base, from_exponent)


def _derivative_of_call(node: Call, name: str) -> Expr:
    if node.function in ("max", "min"):
        return div(derivative(_twice_extremum(node), name), _TWO)
    if node.function == "Piecewise":
        arguments = list(node.arguments)
        arguments[::2] = [derivative(value, name) for value in node.arguments[::2]]  # the tests between them stay
        return call("Piecewise", *arguments)
    if node.function == "Mod":  # Mod(x, p) is x - p floor(x/p)
        dividend, period = node.arguments
        whole_periods = call("floor", div(dividend, period))
        return sub(derivative(dividend, name), mul(derivative(period, name), whole_periods))
    if node.function in JUMPS:
        return ZERO
    return _chain_rule(node, name)


def _twice_extremum(node: Call) -> Expr:
    """Twice max(a, b) is a + b + |a - b|, and twice min(a, b) is a + b - |a - b|."""
    first, *others = node.arguments
    second = others[0] if len(others) == 1 else Call(node.function, tuple(others))
    distance = call("abs", sub(first, second))
    return add(first, second, distance if node.function == "max" else neg(distance))


def _chain_rule(node: Call, name: str) -> Expr:
    terms = []
    for position, argument in enumerate(node.arguments):
        inner = derivative(argument, name)
        if inner != ZERO:
            terms.append(mul(inner, _outer_derivative(node, position)))
    return add(*terms)


def _outer_derivative(node: Call, position: int) -> Expr:
    """Returns the derivative of the function by its argument at that position."""
    argument = node.arguments[position]
    match node.function:
        case "exp":
            return node
        case "log":
            return Div(ONE, argument)
        case "sqrt":
            return Div(ONE, Mul((_TWO, node)))
        case "abs":
            return Div(argument, node)  # undefined at the corner, as it should be
    from ecoepi_cli.formula.sympy_bridge import function_derivative  # only now, since SymPy is slow to import

    return function_derivative(node.function, node.arguments, position)


def additive_terms(expr: Expr, states: Container[str]) -> list[Expr]:
    """Returns the terms of a rate. A product is multiplied out where just one of its factors is a sum with states."""
    match expr:
        case Add(terms):
            found = []
            for term in terms:
                found += additive_terms(term, states)
            return found
        case Neg(operand):
            return [neg(term) for term in additive_terms(operand, states)]
        case Div(numerator, denominator) if _has_state(numerator, states) and not _has_state(denominator, states):
            return [div(term, denominator) for term in additive_terms(numerator, states)]
        case Mul():
            return _terms_of_product(expr, states)
    return [expr]


def _terms_of_product(product: Mul, states: Container[str]) -> list[Expr]:
    factors = product.factors
    sums = [i for i, factor in enumerate(factors) if isinstance(factor, Add) and _has_state(factor, states)]
    if len(sums) != 1:
        return [product]
    (position,) = sums
    return [_with_factor(factors, position, term) for term in additive_terms(factors[position], states)]


def _has_state(expr: Expr, states: Container[str]) -> bool:
    return any(name in states for name in names_in(expr))


def per_capita(expr: Expr, state: str) -> Expr | None:
    """Returns the rate divided by the state. None unless the state stands as a factor in every term."""
    match expr:
        case Sym(name) if name == state:
            return ONE
        case Pow(Sym(name), exponent) if name == state and _is_at_least_one(exponent):
            return power(Sym(name), sub(exponent, ONE))
        case Neg(operand):
            quotient = per_capita(operand, state)
            return None if quotient is None else neg(quotient)
        case Div(numerator, denominator):
            quotient = per_capita(numerator, state)
            return None if quotient is None else div(quotient, denominator)
        case Add(terms):
            return _per_capita_sum(terms, state)
        case Mul(factors):
            return _per_capita_product(factors, state)
        case Call("Piecewise", arguments):
            return _per_capita_piecewise(arguments, state)
    return None


def _is_at_least_one(expr: Expr) -> bool:
    value = constant_value(expr)
    return value is not None and value >= 1


def _per_capita_sum(terms: tuple[Expr, ...], state: str) -> Expr | None:
    quotients = []
    for term in terms:
        quotient = per_capita(term, state)
        if quotient is None:
            return None
        quotients.append(quotient)
    return add(*quotients)


def _per_capita_product(factors: tuple[Expr, ...], state: str) -> Expr | None:
    for position, factor in enumerate(factors):
        quotient = per_capita(factor, state)
        if quotient is not None:
            return _with_factor(factors, position, quotient)
    return None


def _per_capita_piecewise(arguments: tuple[Expr, ...], state: str) -> Expr | None:
    new_arguments = list(arguments)
    for position in range(0, len(arguments), 2):  # the values; the tests between them stay
        if arguments[position] == ZERO:
            continue
        quotient = per_capita(arguments[position], state)
        if quotient is None:
            return None
        new_arguments[position] = quotient
    return call("Piecewise", *new_arguments)
