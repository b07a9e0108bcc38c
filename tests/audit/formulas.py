"""Reads printed formulas with Python's own parser, and evaluates them with mpmath."""

import ast
import operator
import re
from functools import cache

import mpmath

mp = mpmath.mp.clone()
mp.dps = 40
_TIE = mp.mpf("1e-24")  # sides that agree so far, relatively, are equal
_OPERATORS = {ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge", ast.Eq: "eq", ast.NotEq: "ne"}


class Undefined(ArithmeticError):
    """A formula has no real value."""


def real(value):
    if isinstance(value, mp.mpc):
        if abs(value.imag) > _TIE * abs(value.real):
            raise Undefined
        return value.real
    return value


def _compare(name, left, right):
    try:
        left, right = real(left()), real(right())
    except ArithmeticError:
        return False  # what has no real value satisfies nothing
    return getattr(operator, name)(0 if abs(left - right) <= _TIE * (abs(left) + abs(right)) else left - right, 0)


_FUNCTIONS = {"sqrt": mp.sqrt, "exp": mp.exp, "log": mp.log, "abs": abs, "__builtins__": {}}
_FUNCTIONS |= {name: getattr(mp, name) for name in ("sinh", "cosh", "tanh", "atanh", "tan", "atan", "erf", "erfc")}
_FUNCTIONS |= {"pi": +mp.pi}
_FUNCTIONS |= {"max": lambda *v: max(map(real, v)), "min": lambda *v: min(map(real, v))}
_FUNCTIONS |= {"_number": cache(mp.mpf), "_compare": _compare}


class _Exact(ast.NodeTransformer):
    def visit_Constant(self, node):
        return ast.parse(f"_number('{node.value!r}')", mode="eval").body

    def visit_Name(self, node):
        return node if node.id in _FUNCTIONS else ast.parse(f"_at['{node.id.removesuffix('__')}']", mode="eval").body

    def visit_Compare(self, node):
        sides = [ast.unparse(self.visit(side)) for side in (node.left, *node.comparators)]
        pairs = zip(node.ops, sides, sides[1:])
        calls = [f"_compare('{_OPERATORS[type(op)]}', lambda: {a}, lambda: {b})" for op, a, b in pairs]
        return ast.parse(" and ".join(calls), mode="eval").body


def python_text(text):
    return re.sub(r"\blambda\b", "lambda__", text.replace("^", "**"))


@cache
def compiled(text):
    """Raises SyntaxError for text that is no formula."""
    body = ast.unparse(_Exact().visit(ast.parse(python_text(text).strip(), mode="eval")))
    return eval(f"lambda _at: {body}", _FUNCTIONS)


def names_in(*texts):
    return {name for text in texts for name in re.findall(r"(?<![\w.])[A-Za-z]\w*", text)} - {"and", "or", *_FUNCTIONS}


class At(dict):
    """Values by name, with definitions that are worked out when they are needed. Calling it evaluates a formula."""

    def __init__(self, values, definitions=()):
        super().__init__({name: mp.mpmathify(value) for name, value in values.items()})
        self.definitions = dict(definitions)

    def __missing__(self, name):
        formula = self.definitions.pop(name)  # for now, so that a circular definition is a KeyError
        try:
            self[name] = self(formula)
        finally:
            self.definitions[name] = formula
        return self[name]

    def __call__(self, text):
        return compiled(text)(self)

    def holds(self, conditions):
        return all(map(self, conditions))


def close(first, second, tolerance=1e-12, floor=0):
    return abs(first - second) <= tolerance * max(abs(first), abs(second), floor)


def vanishes(formula, values, definitions, tolerance=1e-10):
    """Whether the formula is tiny beside what it becomes when every value is moved a little."""

    def moved(shape):  # two ways, since one may happen to run along the formula's zeros
        return {name: mp.mpmathify(v) * (1 + 1e-3 * shape(i + 2)) for i, (name, v) in enumerate(values.items())}

    scale = max(abs(At(moved(shape), definitions)(formula)) for shape in (mp.sqrt, mp.cos))
    return abs(At(values, definitions)(formula)) <= tolerance * scale + 1e-30


def positive_roots(function, most=11):
    """Those of a polynomial of degree up to `most`, from its values on the unit circle; None for another function."""
    count = most + 1
    circle = mp.unitroots(count)
    try:
        samples = [function(z) for z in circle]
    except ArithmeticError:
        return None
    parts = [mp.fdot(samples, [circle[-j * k % count] for j in range(count)]).real / count for k in range(count)]
    size, elsewhere = max(map(abs, parts)), mp.mpf("1.37")
    if not size or not close(mp.polyval(parts[::-1], elsewhere), function(elsewhere), 1e-25, size):
        return None
    kept = [k for k, part in enumerate(parts) if abs(part) > 1e-32 * size]
    parts = parts[kept[0] : kept[-1] + 1][::-1]
    roots = mp.polyroots(parts, maxsteps=200, extraprec=60) if len(parts) > 1 else []
    return sorted(root.real for root in roots if abs(root.imag) <= 1e-25 * abs(root) and root.real > 0)
