r"""What SymPy, Maple, Mathematica, MATLAB, R and XPP call each function, and the tree that each name stands for.

`respell` deals with notation that our tokens do not cover, before the text is parsed. `build_call` then builds each
call from the few functions that the rest of ecoepi knows.

>>> from ecoepi_cli.formula.expression import Sym
>>> from ecoepi_cli.formula.syntax import to_text
>>> respell(r"np.exp(Subscript[\[Beta], 1])")
'exp(beta_1)'
>>> to_text(build_call("Sec", [Sym("x")]))
'1/cos(x)'
"""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ecoepi_cli.formula.expression import (
    ONE,
    PI,
    TIME,
    ZERO,
    Add,
    Call,
    Compare,
    Condition,
    Div,
    Expr,
    Junction,
    Mul,
    Neg,
    Pow,
    add,
    constant_value,
    join,
    mul,
    number,
    sub,
)
from ecoepi_cli.formula.functions import SMOOTH
from ecoepi_cli.formula.names import GREEK
from ecoepi_cli.formula.switches import Case, indicator, negation, piecewise

Argument = Expr | Condition | bool | tuple["Argument", ...]

_MOST_ARGUMENTS = 20  # of max, min, Add and Mul; the derivative of max or min doubles in length with each
_TWO = number(2)
_HALF = Div(ONE, _TWO)


class Misuse(ValueError):
    """A function was given arguments that it does not take."""


class WrongArguments(Misuse):
    """There are too many or too few arguments, or a list stands for one. A decimal comma has that effect."""


class Spelling(NamedTuple):
    """How a call by one name becomes a tree."""

    build: Callable[..., Expr]  # gets the arguments as formulas
    least_arguments: int | None = 1  # with None, `build` gets them as they were typed, and checks them itself
    most_arguments: int = 1


def build_call(name: str, arguments: Sequence[Argument]) -> Expr:
    """Returns the tree for a call by any name in `SPELLINGS`. Raises Misuse."""
    build, least, most = SPELLINGS[name]
    if least is None:
        return build(*arguments)
    if least <= len(arguments) <= most:
        return build(*map(as_formula, arguments))
    if most == 1:
        raise WrongArguments(f"{name} takes one argument")
    if least == most:
        raise WrongArguments(f"{name} takes {most} arguments")
    raise WrongArguments(f"{name} takes {least} to {most} arguments")


def as_formula(argument: Argument) -> Expr:
    """Returns the argument as a formula, in which a condition counts as 1 or 0. Raises Misuse for anything else."""
    if isinstance(argument, bool | tuple):
        raise WrongArguments("expected a formula as the argument")
    if isinstance(argument, Compare | Junction):
        return indicator(argument)
    return argument


def _as_condition(argument: Argument) -> Condition:
    if not isinstance(argument, Compare | Junction):
        raise Misuse("expected a condition such as x > T")
    return argument


# Functions in terms of ours.


def _call(name: str, *arguments: Expr) -> Expr:
    return Call(name, arguments)


def _reciprocal_of(name: str, x: Expr) -> Expr:
    return Div(ONE, _call(name, x))


def _at_reciprocal(name: str, x: Expr) -> Expr:
    return _call(name, Div(ONE, x))


def _logarithm(argument: Expr, base: Expr | None = None) -> Expr:
    if base is None:
        return _call("log", argument)
    return Div(_call("log", argument), _call("log", base))


def _quotient(numerator: Expr, denominator: Expr = ONE) -> Expr:
    if denominator == ZERO:
        raise Misuse("division by zero")
    if denominator == ONE:
        return numerator
    if isinstance(numerator, Neg):
        return Neg(Div(numerator.operand, denominator))
    return Div(numerator, denominator)


def _arctangent(y: Expr, x: Expr | None = None) -> Expr:
    """With two arguments, it uses the half-angle formula, which fails only on the negative x axis."""
    if x is None:
        return _call("atan", y)
    radius = _call("sqrt", Add((Pow(x, _TWO), Pow(y, _TWO))))
    half_angle = _call("atan", Div(y, add(radius, x)))
    return Mul((_TWO, half_angle))


def _sinc(x: Expr) -> Expr:
    return piecewise([(Div(_call("sin", x), x), Compare(x, "!=", ZERO)), (ONE, None)])


def _binomial(n: Expr, k: Expr) -> Expr:
    denominator = Mul((_call("factorial", k), _call("factorial", sub(n, k))))
    return Div(_call("factorial", n), denominator)


def _step(x: Expr, at_zero: Expr = _HALF) -> Expr:
    value_at_zero = constant_value(at_zero)
    if value_at_zero == Fraction(1, 2):
        return _call("Heaviside", x)
    if value_at_zero == 0:
        return indicator(Compare(x, ">", ZERO))
    if value_at_zero == 1:
        return indicator(Compare(x, ">=", ZERO))
    return piecewise([(ONE, Compare(x, ">", ZERO)), (at_zero, Compare(x, "==", ZERO)), (ZERO, None)])


def _cases(pairs: Sequence[Argument]) -> list[Case]:
    """Checks pairs of a value and a condition."""
    cases: list[Case] = []
    for pair in pairs:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise Misuse("Piecewise takes pairs, as in Piecewise((q*x, x > T), (0, True))")
        value, condition = pair
        if condition is True:
            cases.append((as_formula(value), None))
        elif condition is not False:
            cases.append((as_formula(value), _as_condition(condition)))
    if not cases:
        raise Misuse("Piecewise needs a branch")
    return cases


def _piecewise_from_pairs(*arguments: Argument) -> Expr:
    """Reads SymPy's (value, condition), ... or Mathematica's list of such pairs, whose default is zero unless given."""
    first = arguments[0] if arguments else None
    if isinstance(first, tuple) and isinstance(first[0], tuple) and len(arguments) <= 2:
        cases = _cases(first)
        default = as_formula(arguments[1]) if len(arguments) == 2 else ZERO
        return piecewise([*cases, (default, None)])
    return piecewise(_cases(arguments))


def _piecewise_from_alternating(*arguments: Argument) -> Expr:
    """Reads Maple's condition, value, condition, value, ..., whose default is zero unless it comes last."""
    if len(arguments) < 2:
        raise Misuse("expected a condition, its value, and the value otherwise")
    has_default = len(arguments) % 2 == 1
    default = as_formula(arguments[-1]) if has_default else ZERO
    conditions = arguments[::2]
    values = arguments[1::2]
    cases = _cases(list(zip(values, conditions)))
    return piecewise([*cases, (default, None)])


# The table of spellings.

_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh", "coth": "tanh"}

_SPECIAL_SPELLINGS = {
    "cot": Spelling(lambda x: Div(_call("cos", x), _call("sin", x))),  # 1/tan is undefined where cot is zero
    "sinc": Spelling(_sinc),
    "log": Spelling(_logarithm, 1, 2),
    "log10": Spelling(lambda x: _logarithm(x, number(10))),
    "log2": Spelling(lambda x: _logarithm(x, _TWO)),
    "log1p": Spelling(lambda x: _logarithm(add(ONE, x))),
    "expm1": Spelling(lambda x: sub(_call("exp", x), ONE)),
    "atan": Spelling(_arctangent, 1, 2),
    "Pow": Spelling(Pow, 2, 2),
    "cbrt": Spelling(lambda x: Pow(x, Div(ONE, number(3)))),
    "root": Spelling(lambda x, n: Pow(x, _quotient(ONE, n)), 2, 2),
    "Rational": Spelling(_quotient, 1, 2),
    "Integer": Spelling(lambda x: x),
    "Add": Spelling(add, 1, _MOST_ARGUMENTS),
    "Mul": Spelling(mul, 1, _MOST_ARGUMENTS),
    "binomial": Spelling(_binomial, 2, 2),
    "digamma": Spelling(lambda x: _call("polygamma", ZERO, x)),
    "Mod": Spelling(partial(_call, "Mod"), 2, 2),
    "frac": Spelling(lambda x: _call("Mod", x, ONE)),
    "Heaviside": Spelling(_step, 1, 2),
    "UnitStep": Spelling(lambda x: _step(x, ONE)),
    "Boole": Spelling(lambda x: x),  # a condition has become 1 or 0 already
    "Piecewise": Spelling(_piecewise_from_pairs, None),
    "piecewise": Spelling(_piecewise_from_alternating, None),
    "pi": Spelling(lambda: PI, 0, 0),
}

_SYNONYMS = {
    "log": ["ln"],
    "abs": ["fabs"],
    "max": ["maximum", "pmax", "fmax"],
    "min": ["minimum", "pmin", "fmin"],
    "sign": ["signum", "sgn"],
    "floor": ["flr"],
    "ceiling": ["ceil"],
    "atan": ["atan2", "arctan2"],
    "Pow": ["pow", "power"],
    "Integer": ["Float"],
    "Mod": ["mod"],
    "LambertW": ["lambertw", "ProductLog"],
    "Heaviside": ["heaviside", "HeavisideTheta"],
    "UnitStep": ["heav"],
    "piecewise": ["ifelse", "If", "where"],
}


def _main_spellings() -> dict[str, Spelling]:
    """Returns one name for each function."""
    spellings = {}
    for name, function in SMOOTH.items():
        spellings[name] = Spelling(partial(_call, name), function.argument_count, function.argument_count)
    for name in ("abs", "sign", "floor", "ceiling"):
        spellings[name] = Spelling(partial(_call, name))
    for name in ("max", "min"):
        spellings[name] = Spelling(partial(_call, name), 2, _MOST_ARGUMENTS)
    for name, reciprocal in _RECIPROCALS.items():
        spellings[name] = Spelling(partial(_reciprocal_of, reciprocal))
        spellings[f"a{name}"] = Spelling(partial(_at_reciprocal, f"a{reciprocal}"))
    return spellings | _SPECIAL_SPELLINGS


def _all_spellings() -> dict[str, Spelling]:
    """Adds the other programs' names. Where two rules give the same name, the later one holds."""
    main = _main_spellings()
    spellings = {name.capitalize(): spelling for name, spelling in main.items() if name not in ("pi", "root")}
    for name, synonyms in _SYNONYMS.items():
        spellings |= dict.fromkeys(synonyms, main[name])
    for name, spelling in main.items():
        if re.fullmatch("a(sin|cos|tan|sec|csc|cot)h?", name):
            inverted = name.removeprefix("a")
            spellings[f"arc{inverted}"] = spelling
            spellings[f"Arc{inverted.capitalize()}"] = spelling
    spellings |= main
    # Mathematica has the two arguments of these the other way round.
    spellings["Log"] = Spelling(lambda *arguments: _logarithm(*reversed(arguments)), 1, 2)
    spellings["ArcTan"] = Spelling(lambda *arguments: _arctangent(*reversed(arguments)), 1, 2)
    return spellings


SPELLINGS = _all_spellings()

# Conditions that SymPy writes as calls.

_NAMED_RELATIONS = {"Eq": "==", "Ne": "!=", "Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">="}
CONDITION_NAMES = (*_NAMED_RELATIONS, "And", "Or", "Not", "ITE")


def build_condition(name: str, arguments: Sequence[Argument]) -> Condition:
    """Returns the condition for a call by any of the `CONDITION_NAMES`. Raises Misuse."""
    if name in _NAMED_RELATIONS and len(arguments) == 2:
        return Compare(as_formula(arguments[0]), _NAMED_RELATIONS[name], as_formula(arguments[1]))
    parts = [_as_condition(argument) for argument in arguments]
    if name in ("And", "Or") and parts:
        return join(name.lower(), parts)
    if name == "Not" and len(parts) == 1:
        return negation(parts[0])
    if name == "ITE" and len(parts) == 3:
        test, then, otherwise = parts
        return join("or", [join("and", [test, then]), join("and", [negation(test), otherwise])])
    raise WrongArguments(f"{name} has the wrong number of arguments")


# Notation that is rewritten before the text is parsed.

_NAME = r"[^\W\d_]\w*"
_MATHEMATICA = re.compile(rf"\\\[[A-Z]|[\w\]]'?\[{TIME}\]|\b(Exp|Log|Sqrt|Sin|Cos|Subscript|Piecewise)\[")
_NAMED_LETTER = r"\\\[(?P<form>Capital|Curly)?(?P<word>[A-Za-z]+)\]"  # \[CapitalLambda]
_SUBSCRIPT = rf"\bSubscript\[(?P<name>{_NAME}),(?P<indices>[\w, ]+)\]"  # Subscript[beta, 1]
_INDEXED = rf"(?<![\w\\])(?P<name>{_NAME})\[(?P<indices> ?\w+(?:, ?\w+)* ?)\]"  # beta[1]
_MODULE_CONSTANT = re.compile(r"\b(?:np|numpy|math|sympy|sp|sym)\.(?P<constant>pi|e|E)\b")  # np.pi
_MODULE_PREFIX = re.compile(r"\b(?:np|numpy|math|sympy|sp|sym|Base)\.(?=[A-Za-z])")  # the np. of np.exp
_QUOTED = re.compile(r"""\b(?:Rational|Float|Symbol|Integer)\((['"])(?P<text>[\w./+-]*)\1[^()]*\)""")  # Symbol('x')
_POWER_OF_TEN = re.compile(r"(?<=[\d.])\*\^(?=-?\d)")  # the *^ of 1.5*^-3
_CAPITALISED_GREEK_WORDS = {word for word in GREEK.values() if word[0].isupper()}


def is_mathematica(text: str) -> bool:
    """Says whether the text shows that it is Mathematica's, where a space between two factors is a product."""
    return bool(_MATHEMATICA.search(text))


def respell(text: str, in_mathematica: bool = False) -> str:
    r"""Writes other programs' names as ours: \[Beta] as beta, beta[1] as beta_1, np.exp as exp."""
    if "[" in text:
        text = re.sub(_NAMED_LETTER, _greek_word, text)
        text = re.sub(_SUBSCRIPT, _subscripted_name, text)
        text = re.sub(_INDEXED, _subscripted_if_numbered if in_mathematica else _subscripted_name, text)
    text = _MODULE_CONSTANT.sub(lambda match: "pi()" if match["constant"] == "pi" else "exp(1)", text)
    text = _MODULE_PREFIX.sub("", text)
    text = _QUOTED.sub(r"(\g<text>)", text)
    return _POWER_OF_TEN.sub("e", text)


def _greek_word(match: re.Match[str]) -> str:
    word = match["word"]
    if word not in _CAPITALISED_GREEK_WORDS:
        return match[0]
    return word if match["form"] == "Capital" else word.lower()


def _subscripted_name(match: re.Match[str]) -> str:
    """Leaves a call such as Exp[x], and a function of the time such as S[t], as they are."""
    if match["name"] in SPELLINGS or match["indices"].strip() == TIME:
        return match[0]
    indices = re.findall(r"\w+", match["indices"])
    return "_".join([match["name"], *indices])


def _subscripted_if_numbered(match: re.Match[str]) -> str:
    """In Mathematica f[x] is a call, and only a number in the brackets is taken for a subscript."""
    if match["name"] == "Subscript" or match["indices"].strip().isdigit():
        return _subscripted_name(match)
    return match[0]
