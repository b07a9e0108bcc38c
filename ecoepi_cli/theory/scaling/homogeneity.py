"""Which monomials must be dimensionless, for a formula to keep its form when the units change.

The terms of a sum have one dimension, and so have the two sides of a comparison and the arguments of min and max.
An exponent is dimensionless, as is the argument of any function such as exp.

The dimension of x^n, for a parameter n, is n times that of x. It must cancel for every n, and so only against another
n-th power. Hence x^n/(K^n + x^n) needs just x/K to be dimensionless.
"""

from collections.abc import Iterable
from fractions import Fraction

from ecoepi_cli.formula.expression import ONE, ZERO, Add, Call, Div, Expr, Mul, Neg, Pow, Sym, constant_value
from ecoepi_cli.formula.functions import RELATIONS
from ecoepi_cli.theory.scaling.monomials import Monomial, single, times

# A product of powers of monomials. Each key lists the symbolic exponents to which its monomial is raised.
Degree = dict[tuple[Expr, ...], Monomial]


class Homogeneity:
    """Gathers, in `conditions`, the monomials that must be dimensionless.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> homogeneity = Homogeneity()
    >>> homogeneity.degree(parse_expression("r*(1 - x/K)"))
    {(): {'r': Fraction(1, 1)}}
    >>> homogeneity.conditions
    [{'x': Fraction(1, 1), 'K': Fraction(-1, 1)}]
    """

    def __init__(self) -> None:
        self.conditions: list[Monomial] = []

    def degree(self, formula: Expr) -> Degree:
        """Returns a product with the formula's dimension, and notes the conditions under which it has one."""
        match formula:
            case Sym(name):
                return {(): single(name)}
            case Neg(operand):
                return self.degree(operand)
            case Add(terms):
                return self.common_degree(terms)
            case Mul(factors):
                product: Degree = {}
                for factor in factors:
                    product = _times(product, self.degree(factor), 1)
                return product
            case Div(numerator, denominator):
                return _times(self.degree(numerator), self.degree(denominator), -1)
            case Pow():
                return self._degree_of_power(formula)
            case Call():
                return self._degree_of_call(formula)
        return {}

    def common_degree(self, formulas: Iterable[Expr]) -> Degree:
        """Notes that the formulas have one dimension, and returns its degree. Zero has any dimension."""
        degrees = [self.degree(formula) for formula in formulas if formula != ZERO]
        if not degrees:
            return {}
        for other in degrees[1:]:
            quotient = _times(other, degrees[0], -1)
            self.conditions += [monomial for monomial in quotient.values() if monomial]
        return degrees[0]

    def _degree_of_power(self, node: Pow) -> Degree:
        base = self.degree(node.base)
        value = constant_value(node.exponent)
        if value is not None:
            return _times({}, base, value)
        self.common_degree([ONE, node.exponent])
        return {(*exponents, node.exponent): monomial for exponents, monomial in base.items()}

    def _degree_of_call(self, node: Call) -> Degree:
        function = node.function
        arguments = node.arguments
        if function == "sqrt":
            return _times({}, self.degree(arguments[0]), Fraction(1, 2))
        if function in ("abs", "min", "max", "Mod"):
            return self.common_degree(arguments)
        if function == "Piecewise":
            self.common_degree([ONE, *arguments[1::2]])  # the tests
            return self.common_degree(arguments[::2])
        if function in ("Heaviside", "sign", *RELATIONS):  # only a sign counts, and scales are positive
            self.common_degree(arguments)
            return {}
        return self.common_degree([ONE, *arguments])


def _times(left: Degree, right: Degree, exponent: Fraction | int) -> Degree:
    product = dict(left)
    for exponents, monomial in right.items():
        product[exponents] = times(product.get(exponents, {}), monomial, exponent)
    return product
