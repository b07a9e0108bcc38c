"""The functions that a formula may call, and their values in floating point.

A function is either smooth or a switch, which has corners or jumps. Of a smooth function we list only what each library
calls it. Its derivatives, special values, sign and LaTeX come from SymPy. A function that others express, such as sec,
is rewritten by `spellings` and never gets here.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, partial, reduce
from typing import Any, NamedTuple

FLOAT_DIGITS = 15  # all that floating point is sure of, and so all that is kept of an irrational value


class SmoothFunction(NamedTuple):
    """A smooth function. A library's name for it is given only where that differs from ours."""

    argument_count: int = 1
    numpy_name: str = ""  # its name in NumPy or scipy.special
    arb_name: str = ""  # its name in Arb, as a method of the last argument
    offset: int = 0  # the libraries' function is taken at the argument plus this
    upper_bound: Fraction | None = None  # an upper bound that it never reaches
    is_odd: bool = False  # f(-u) = -f(u)


SMOOTH: dict[str, SmoothFunction] = {
    "exp": SmoothFunction(),
    "log": SmoothFunction(),
    "sqrt": SmoothFunction(),
    "sin": SmoothFunction(is_odd=True),
    "cos": SmoothFunction(),
    "tan": SmoothFunction(is_odd=True),
    "sinh": SmoothFunction(is_odd=True),
    "cosh": SmoothFunction(),
    "erfi": SmoothFunction(is_odd=True),
    "asin": SmoothFunction(numpy_name="arcsin", is_odd=True),
    "acos": SmoothFunction(numpy_name="arccos"),
    "asinh": SmoothFunction(numpy_name="arcsinh", is_odd=True),
    "acosh": SmoothFunction(numpy_name="arccosh"),
    "atanh": SmoothFunction(numpy_name="arctanh", is_odd=True),
    "atan": SmoothFunction(numpy_name="arctan", upper_bound=Fraction(11, 7), is_odd=True),  # just above pi/2
    "tanh": SmoothFunction(upper_bound=Fraction(1), is_odd=True),
    "erf": SmoothFunction(upper_bound=Fraction(1), is_odd=True),
    "erfc": SmoothFunction(),
    # The gamma function goes by this name, since in a formula gamma is a parameter.
    "factorial": SmoothFunction(numpy_name="gamma", arb_name="gamma", offset=1),
    "loggamma": SmoothFunction(numpy_name="gammaln", arb_name="lgamma"),
    "polygamma": SmoothFunction(argument_count=2),
    "LambertW": SmoothFunction(numpy_name="lambertw", arb_name="lambertw"),
    "Ei": SmoothFunction(numpy_name="expi", arb_name="ei"),
    "besseli": SmoothFunction(argument_count=2, numpy_name="iv", arb_name="bessel_i"),
    "besselj": SmoothFunction(argument_count=2, numpy_name="jv", arb_name="bessel_j"),
    "besselk": SmoothFunction(argument_count=2, numpy_name="kv", arb_name="bessel_k"),
    "bessely": SmoothFunction(argument_count=2, numpy_name="yv", arb_name="bessel_y"),
}
# These arise in ecoepi's own results, so nothing about them may cost the import of SymPy.
ELEMENTARY = ("exp", "log", "sqrt")

CORNERS = ("abs", "max", "min")  # continuous, but not smooth
STAIRCASES = ("floor", "ceiling", "Mod")  # with a jump at every whole number
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
TESTS = (*RELATIONS, "and", "or")  # worth 1 or 0, and found only in a Piecewise
JUMPS = ("Heaviside", "sign", "Piecewise", *STAIRCASES, *TESTS)
SWITCHES = frozenset((*CORNERS, *JUMPS))


class SwitchOperations(NamedTuple):
    """The operations from which every switch is built, for one type of number: floats, arrays or balls, say."""

    sign: Callable[[Any], Any]
    floor: Callable[[Any], Any]
    larger: Callable[[Any, Any], Any]
    choose: Callable[[Any, Any, Any], Any]  # the second argument where the first is not zero, and else the third
    undefined: Any = None  # the value where no branch of a Piecewise holds; None makes that an error


def scalar_sign(value: float | Fraction) -> int:
    """Returns 1, 0 or -1."""
    if value > 0:
        return 1
    if value < 0:
        return -1
    return 0


SCALAR_OPERATIONS = SwitchOperations(
    scalar_sign, math.floor, max, lambda test, then, otherwise: then if test else otherwise
)


def switch_value(operations: SwitchOperations, name: str, *arguments: Any) -> Any:
    """Returns the value of a switch, for numbers of the type that `operations` is for.

    Raises ZeroDivisionError where no branch of a Piecewise holds.

    >>> value = partial(switch_value, SCALAR_OPERATIONS)
    >>> value("Heaviside", 0), value("Mod", -1, 7), value("<=", 2, 2)
    (0.5, 6, 1)
    """
    first = arguments[0]
    match name:
        case "abs":
            return abs(first)
        case "max" | "or":
            return reduce(operations.larger, arguments)
        case "min" | "and":
            return -reduce(operations.larger, (-argument for argument in arguments))
        case "sign":
            return operations.sign(first)
        case "Heaviside":
            return (1 + operations.sign(first)) / 2
        case "floor":
            return operations.floor(first)
        case "ceiling":
            return -operations.floor(-first)
        case "Mod":
            return first - arguments[1] * operations.floor(first / arguments[1])
        case "Piecewise":
            return _piecewise_value(operations, arguments)
    return _relation_value(operations, name, first, arguments[1])


def _relation_value(operations: SwitchOperations, relation: str, left: Any, right: Any) -> Any:
    """Returns 1 where the relation holds and 0 elsewhere, by arithmetic, so that it serves for arrays too."""
    sign = operations.sign(left - right)
    if relation == "!=":
        return abs(sign)
    if relation == "==":
        return 1 - abs(sign)
    is_above = operations.larger(sign, 0 * sign)
    is_below = operations.larger(-sign, 0 * sign)
    return {">": is_above, "<": is_below, ">=": 1 - is_below, "<=": 1 - is_above}[relation]


def _piecewise_value(operations: SwitchOperations, arguments: Sequence[Any]) -> Any:
    """The arguments are value, test, value, test, ... and perhaps a last value, for when no test holds."""
    has_default = len(arguments) % 2 == 1
    result = arguments[-1] if has_default else operations.undefined
    cases = list(zip(arguments[::2], arguments[1::2]))
    for value, test in reversed(cases):  # so that the first test that holds has the last word
        result = operations.choose(test, value, result)
    if result is None:
        raise ZeroDivisionError
    return result


_BUILT_IN_SWITCHES: dict[str, Callable[..., float]] = {"abs": abs, "max": max, "min": min}


@cache
def float_function(name: str) -> Callable[..., float]:
    """Returns the function on floats. That raises ArithmeticError or ValueError where it has no value."""
    if name in _BUILT_IN_SWITCHES:
        return _BUILT_IN_SWITCHES[name]
    if name in SWITCHES:
        return partial(switch_value, SCALAR_OPERATIONS, name)
    if name == "pi":
        return lambda: math.pi
    if name != "factorial" and hasattr(math, name):  # Python's factorial takes only whole numbers
        return getattr(math, name)

    def through_numpy(*arguments: float) -> float:
        value = float(array_function(name)(*arguments))
        if not math.isfinite(value):
            raise ValueError(name)
        return value

    return through_numpy


@cache
def array_function(name: str) -> Callable[..., Any]:
    """Returns the function on NumPy's scalars and arrays. That gives nan where it has no real value."""
    import numpy as np

    if name in SWITCHES:
        return partial(switch_value, SwitchOperations(np.sign, np.floor, np.maximum, np.where, np.nan), name)
    if name == "pi":
        return lambda: np.pi
    if name == "pow":
        return np.power
    function = SMOOTH[name]
    library_name = function.numpy_name or name
    if hasattr(np, library_name):
        return getattr(np, library_name)
    import scipy.special

    def through_scipy(*arguments: Any) -> Any:
        *first_arguments, last = arguments
        value = getattr(scipy.special, library_name)(*first_arguments, last + function.offset)
        real_value = np.where(np.imag(value) == 0, np.real(value), np.nan)
        return real_value[()]  # an array without axes becomes a scalar

    return through_scipy
