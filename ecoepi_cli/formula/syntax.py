"""Expression trees back to the model syntax."""

from decimal import Context, Decimal
from fractions import Fraction

from ecoepi_cli.formula.expression import (
    Add,
    Call,
    Compare,
    Condition,
    Div,
    Expr,
    Junction,
    Mul,
    Neg,
    Num,
    Pow,
    Sym,
    number,
)
from ecoepi_cli.formula.functions import RELATIONS
from ecoepi_cli.formula.switches import branches

STAR = "*"  # S* and S*E0 are values of S at equilibria; only typeset text tells them from S


def decimal_text(value: Fraction) -> str:
    """A terminating decimal, exactly, with an exponent where that saves a run of zeros."""
    exact = Context(prec=value.numerator.bit_length() + value.denominator.bit_length())
    decimal = exact.divide(Decimal(value.numerator), Decimal(value.denominator)).normalize(exact)
    plain, scientific = f"{decimal:f}", f"{decimal:e}".replace("e+", "e")
    return scientific if len(scientific) + 2 < len(plain) else plain


def value_text(value: Fraction) -> str:
    """An exact value as a user would type it."""
    return to_text(number(value))


def typed_text(node: Expr | Condition) -> str:
    """For a model file, where a bare pi may be read as a parameter."""
    return to_text(node, "^", "pi()")


def to_text(node: Expr | Condition, power: str = "**", pi: str = "pi") -> str:
    """Text that parses back to the same value, with the given sign for powers."""

    def text(part: Expr | Condition, *bracketed: type) -> str:
        return f"({bare(part)})" if isinstance(part, bracketed) else bare(part)

    def bare(part: Expr | Condition) -> str:
        match part:
            case Sym(name):
                return name.partition(STAR)[0]
            case Num(value):
                return decimal_text(value)
            case Neg(operand):
                return "-" + text(operand, Add, Neg)
            case Add((first, *rest)):
                signed = (
                    f" - {text(t.operand, Add, Neg)}" if isinstance(t, Neg) else f" + {text(t, Add)}" for t in rest
                )
                return text(first, Add) + "".join(signed)
            case Mul(factors):
                return "*".join(text(factor, Add, Neg) for factor in factors)
            case Div(top, bottom):
                return f"{text(top, Add)}/{text(bottom, Add, Neg, Mul, Div)}"
            case Pow(base, exponent):
                return power.join(text(side, Add, Neg, Mul, Div, Pow) for side in (base, exponent))
            case Call("Piecewise"):
                pairs = (f"({bare(value)}, {as_sympy(test) if test else True})" for value, test in branches(part))
                return f"Piecewise({', '.join(pairs)})"
            case Call(function, (left, right)) if function in RELATIONS:
                return f"({bare(left)} {function} {bare(right)})"
            case Call(function, arguments):
                return f"{function}({', '.join(map(bare, arguments))})" if arguments else pi
            case Compare(left, operator, right):
                return f"{bare(left)} {operator} {bare(right)}"
            case Junction(word, parts):
                return f" {word} ".join(text(inner, Junction) for inner in parts)
        raise TypeError(part)

    def as_sympy(test: Condition) -> str:
        if isinstance(test, Junction):
            return (" & " if test.word == "and" else " | ").join(f"({as_sympy(inner)})" for inner in test.parts)
        name = {"==": "Eq", "!=": "Ne"}.get(test.operator)
        return f"{name}({bare(test.left)}, {bare(test.right)})" if name else bare(test)

    return bare(node)
