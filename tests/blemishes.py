"""Finds what a careful author would not leave in a formula. It uses none of ecoepi's own simplification."""

from collections import Counter
from fractions import Fraction

from ecoepi_cli.formula.expression import ONE, ZERO, Add, Call, Div, Mul, Neg, Num, Pow, operands
from ecoepi_cli.render.renaming import parts_of


def is_number(node):
    return isinstance(node, Num) or (isinstance(node, Neg | Div) and all(map(is_number, operands(node))))


def summands(node):
    """The terms, with the brackets of inner sums opened and without their signs."""
    if isinstance(node, Add | Neg):
        return [term for part in operands(node) for term in summands(part)]
    return [node]


def multiplicands(node, exponent=1):
    """Each factor above or below the bar, with its whole exponent."""
    match node:
        case Neg(operand):
            return multiplicands(operand, exponent)
        case Mul(factors):
            return [pair for factor in factors for pair in multiplicands(factor, exponent)]
        case Div(top, bottom):
            return multiplicands(top, exponent) + multiplicands(bottom, -exponent)
        case Pow(base, Num(whole)) if Fraction(whole).denominator == 1:
            return multiplicands(base, exponent * int(whole))
    return [(node, exponent)]


def shape(term):
    """The same for terms that differ only by a numerical factor."""
    return frozenset(Counter(pair for pair in multiplicands(term) if not is_number(pair[0])).items())


def blemish(node):
    """What is wrong with this node itself, if anything."""
    match node:
        case Neg(Neg()):
            return "double minus"
        case Neg(Mul((Neg(), *_)) | Div(Neg(), _) | Add((Neg(), *_))):
            return "double minus"
        case Neg(operand) if operand == ZERO:
            return "zero"
        case Add(parts) | Mul(parts) if ZERO in parts:
            return "zero"
        case Div(top, _) | Pow(top, _) if top == ZERO:
            return "zero"
        case Call("log", (argument,)) if argument == ONE:
            return "zero"
        case Mul(factors) if ONE in factors or Neg(ONE) in factors:
            return "one"
        case Div(_, second) | Pow(_, second) if second == ONE:
            return "one"
        case Pow(base, exponent) if base == ONE or exponent == ZERO:
            return "one"
        case Mul(factors) if sum(map(is_number, factors)) > 1:
            return "two numbers"
        case Add():
            shapes = [shape(term) for term in summands(node)]
            if len(set(shapes)) < len(shapes):
                return "like terms"
        case Mul() | Div():
            pairs = [pair for pair in multiplicands(node) if not is_number(pair[0])]
            if {base for base, exponent in pairs if exponent > 0} & {base for base, exponent in pairs if exponent < 0}:
                return "common factor"
            if len({base for base, _ in pairs}) < len(pairs):
                return "repeated factor"
    return None


def blemishes(document, model=None):
    """Each faulty formula within the document, with its fault. What the model's author typed is no fault of ours."""
    typed = set()
    if model:
        typed = {part for part in parts_of([*model.equations.values(), *model.lets.values()]) if is_formula(part)}
    formulas = dict.fromkeys(part for part in parts_of(document) if is_formula(part) and part not in typed)
    return [(blemish(formula), formula) for formula in formulas if blemish(formula)]


def is_formula(part):
    return isinstance(part, Add | Mul | Div | Neg | Pow | Call)
