"""A recursive-descent parser for expressions and conditions. Nothing that it reads is ever executed.

Each rule of the grammar has a method. Braces stand for repetition, and square brackets for a part that may be missing.

    disjunction = conjunction {"or" conjunction}
    conjunction = comparison {"and" comparison}
    comparison  = "~" comparison | "(" disjunction ")" | name arguments | sum relation sum {relation sum}
    sum         = product {("+" | "-") product}
    product     = signs power {("*" | "/") signs power}
    power       = primary ["^" signs power]
    primary     = number | name | name "(t)" | name arguments | "(" sum ")" | "(" disjunction ")"
    arguments   = "(" [argument {"," argument}] ")"
    argument    = sum | disjunction | arguments | "True" | "False"
"""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

from ecoepi_cli import limits
from ecoepi_cli.errors import OversizedInput, Place
from ecoepi_cli.formula.advice import missing_operator
from ecoepi_cli.formula.cursor import CONDITION_SIGNS, DECIMAL_POINT_ADVICE, INDICATOR_SIGNS, Cursor, ParsingContext
from ecoepi_cli.formula.expression import (
    TIME,
    ZERO,
    Add,
    Call,
    Compare,
    Condition,
    Div,
    Expr,
    Mul,
    Neg,
    Num,
    Pow,
    Sym,
    join,
    names_in,
    neg,
    substitute,
)
from ecoepi_cli.formula.functions import RELATIONS
from ecoepi_cli.formula.magnitude import check_magnitude
from ecoepi_cli.formula.names import RESERVED
from ecoepi_cli.formula.spellings import (
    SPELLINGS,
    Argument,
    Misuse,
    WrongArguments,
    as_formula,
    build_call,
    build_condition,
)
from ecoepi_cli.formula.switches import indicator, negation
from ecoepi_cli.formula.tokens import Token, starts_operand

NO_FRACTIONAL = "fractional derivatives are not supported: ecoepi analyses ordinary differential equations"
NO_DELAY = "delays are not supported: ecoepi analyses ordinary differential equations"

_NO_CONTEXT = ParsingContext()
_LONGEST_EXPONENT = 6  # characters after the e of a number; a longer one is refused without being converted

_Tree = TypeVar("_Tree")


def parse_expression(text: str, place: Place | None = None, context: ParsingContext = _NO_CONTEXT) -> Expr:
    """Returns the tree of a formula.

    Args:
        text: the formula, in our syntax or in that of a program which `spellings` knows.
        place: where the text stands, for error messages.
        context: the model's own names and functions.

    Raises:
        InputError: with a pointer to the fault.

    >>> parse_expression("a*x(t) - y")
    Add(terms=(Mul(factors=(Sym(name='a'), Sym(name='x'))), Neg(operand=Sym(name='y'))))
    """
    parser = _Parser(text, place, context)
    expr = parser.sum()
    parser.expect_end()
    check_magnitude(expr, place)
    return expr


def parse_condition(text: str, place: Place | None = None, context: ParsingContext = _NO_CONTEXT) -> Condition:
    """Returns the tree of comparisons that are joined by `and` and `or`. The arguments are as for `parse_expression`.

    >>> from ecoepi_cli.formula.syntax import to_text
    >>> to_text(parse_condition("0 < p < 1"))
    '0 < p and p < 1'
    """
    parser = _Parser(text, place, context)
    condition = parser.disjunction()
    parser.expect_end()
    check_magnitude(condition, place)
    return condition


class _Parser(Cursor):
    # Conditions.

    def disjunction(self) -> Condition:
        parts = [self.conjunction()]
        while self.take("or"):
            parts.append(self.conjunction())
        return join("or", parts)

    def conjunction(self) -> Condition:
        parts = [self.comparison()]
        while self.take("and"):
            parts.append(self.comparison())
        return join("and", parts)

    def comparison(self) -> Condition:
        token = self.next
        if token.text in ("~", "!") or self.sees("not", "("):
            self.position += 1
            with self.nested():
                return negation(self.comparison())
        if self.starts_named_condition(self.position):
            self.position += 1
            return self.apply_to_arguments(token, build_condition)
        if self.is_whole_condition(self.position):
            return self.bracketed_condition()
        return self.chain_of_relations()

    def chain_of_relations(self) -> Condition:
        parts = []
        left = self.sum()
        relation = self.take(*RELATIONS)
        if not relation:
            self.fail_expecting("a comparison such as < or >")
        while relation:
            right = self.sum()
            parts.append(Compare(left, relation, right))
            left = right
            relation = self.take(*RELATIONS)
        return join("and", parts)

    def bracketed_condition(self) -> Condition:
        self.take("(")
        with self.nested():
            condition = self.disjunction()
        self.expect(")")
        return condition

    # Arithmetic.

    def sum(self) -> Expr:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            sign = self.take("+", "-")
            term = self.product()
            terms.append(term if sign == "+" else neg(term))
        return terms[0] if len(terms) == 1 else Add(tuple(terms))

    def product(self) -> Expr:
        is_negative = self.take_signs()
        outer_depth = self.depth
        factors = [self.power()]
        while self.next.text in ("*", "/") or self.sees_unwritten_product():
            is_division = self.take("*", "/") == "/"
            first_token = self.next
            operand = self.signed_power()
            if not is_division:
                factors.append(operand)
                continue
            if operand == ZERO:
                self.fail("division by zero", at=first_token)
            self.descend()  # each / puts all that came before it one level deeper
            factors = [Div(_plain_product(factors), operand)]
        self.depth = outer_depth
        if starts_operand(self.next):
            # Read silently, a/2x would mean one thing to us and another to its author.
            self.fail("an operator is missing", missing_operator(self.text, self.tokens, self.context.names))
        product = _plain_product(factors)
        return Neg(product) if is_negative else product

    def sees_unwritten_product(self) -> bool:
        """Mathematica's products need no sign, but there a name with a bracket right after it is a call."""
        if not self.in_mathematica or not starts_operand(self.next):
            return False
        previous = self.tokens[self.position - 1]
        is_call = previous.kind == "name" and previous.end == self.next.start
        return not is_call

    def take_signs(self) -> bool:
        """Takes any number of signs, and says whether they amount to a minus."""
        is_negative = False
        while self.next.text in ("+", "-"):
            if self.take("+", "-") == "-":
                is_negative = not is_negative
        return is_negative

    def signed_power(self) -> Expr:
        is_negative = self.take_signs()
        power = self.power()
        return Neg(power) if is_negative else power

    def power(self) -> Expr:
        with self.nested():
            base = self.primary()
            if not self.take("^"):
                return base
            exponent = self.signed_power()
        if self.is_eulers_number(base) and names_in(exponent):
            return Call("exp", (exponent,))
        if base == Sym("D") and self.next.kind == "name" and starts_operand(self.next):  # as in D^alpha x
            self.fail(NO_FRACTIONAL, "If this is a product, write it with *.")
        return Pow(base, exponent)

    def is_eulers_number(self, base: Expr) -> bool:
        return self.in_mathematica and base == Sym("E") and "E" not in self.context.names

    def primary(self) -> Expr:
        if self.opens_condition(self.position, INDICATOR_SIGNS):
            return indicator(self.bracketed_condition())
        if self.take("("):
            inner = self.sum()
            self.expect(")")
            return inner
        token = self.next
        if not starts_operand(token):
            self.fail_expecting("a number, a name or '('")
        self.position += 1
        if token.kind == "number":
            return Num(self.value_of_number(token))
        if self.is_called(token.text):
            return self.call(token)
        is_factor_in_mathematica = self.in_mathematica and token.end < self.next.start
        if self.next.text == "(" and not is_factor_in_mathematica:
            self.skip_time_argument(token)
        return Sym(token.text)

    def value_of_number(self, token: Token) -> Fraction:
        digits, _, exponent = token.text.lower().partition("e")
        limit = limits.NUMBER_DIGITS
        if len(digits) > limit or len(exponent) > _LONGEST_EXPONENT or abs(int(exponent or 0)) > limit:
            hint = self.marked_hint(f"Use up to {limit} digits, from 1e-{limit} to 1e{limit}.", token)
            raise OversizedInput("the number is out of range", self.place, hint)
        return Fraction(token.text)

    def skip_time_argument(self, name: Token) -> None:
        """Takes the `(t)` of `S(t)`, and refuses a delay or a derivative. Anything else is left as a missing `*`."""
        if self.sees("(", TIME, ")"):
            self.position += 3
        elif self.sees("(", TIME, "-") or name.text.lower() in ("delay", "lag"):
            self.fail(NO_DELAY, "If this is a product, it needs its *.", name)
        elif re.search("caputo|fractional", name.text.lower()):
            self.fail(NO_FRACTIONAL, at=name)
        elif name.text in ("diff", "Derivative", "DiracDelta", "Dirac"):
            advice = "Write a derivative's formula out, and a pulse as two steps."
            self.fail(f"a rate cannot hold {name.text}", advice, name)

    # Calls.

    def is_called(self, name: str) -> bool:
        """Says whether the name that was just taken is used as a function."""
        if name in RESERVED:
            return True
        if self.next.text != "(":
            return False
        if name in self.context.functions:
            return True
        if name == "pi":  # a common name for a parameter, so only pi() is the number
            return self.sees("(", ")")
        return name in SPELLINGS and name not in self.context.names

    def call(self, token: Token) -> Expr:
        name = token.text
        if name not in SPELLINGS and name not in self.context.functions:
            self.fail(f"{name} is a keyword, not a name", at=token)
        if self.next.text != "(":
            self.fail(f"{name} is a function", f"Put its argument in brackets, as in {name}(x).", token)
        if name in self.context.functions:
            return self.apply_to_arguments(token, self.expand_model_function)
        return self.apply_to_arguments(token, build_call)

    def expand_model_function(self, name: str, arguments: Sequence[Argument]) -> Expr:
        function = self.context.functions[name]
        if len(arguments) != len(function.arguments):
            raise Misuse(f"{name} is defined as {name}({', '.join(function.arguments)})")
        formulas = [as_formula(argument) for argument in arguments]
        try:
            expr = substitute(function.body, dict(zip(function.arguments, formulas)))
        except ZeroDivisionError:
            raise Misuse(f"{name} is undefined there") from None
        check_magnitude(expr, self.place)
        return expr

    def apply_to_arguments(self, name: Token, build: Callable[[str, Sequence[Argument]], _Tree]) -> _Tree:
        """Reads the arguments and builds the call. If they do not fit, the error points at the name."""
        arguments = self.arguments()
        try:
            return build(name.text, arguments)
        except WrongArguments as misuse:
            self.fail(str(misuse), DECIMAL_POINT_ADVICE, name)  # exp(0,5) is read as two arguments
        except Misuse as misuse:
            self.fail(str(misuse), at=name)

    def arguments(self) -> tuple[Argument, ...]:
        """Reads what stands between a pair of brackets or braces, separated by commas."""
        opening = self.take("(", "{")
        found = []
        with self.nested():
            if self.next.text != ")":
                found.append(self.argument())
            while self.take(","):
                found.append(self.argument())
        self.expect(")" if opening == "(" else "}")
        return tuple(found)

    def argument(self) -> Argument:
        if self.take("True", "true"):
            return True
        if self.take("False", "false"):
            return False
        is_tuple = self.next.text == "(" and "," in self.outermost_texts(self.position + 1)
        if is_tuple or self.next.text == "{":
            return self.arguments()
        if self.is_argument_a_condition():
            return self.disjunction()
        return self.sum()

    def is_argument_a_condition(self) -> bool:
        for text in self.outermost_texts(self.position):
            if text == ",":
                break
            if text in CONDITION_SIGNS:
                return True
        return self.is_whole_condition(self.position) or self.starts_named_condition(self.position)


def _plain_product(factors: list[Expr]) -> Expr:
    """Returns the product just as it was typed, which `mul` would tidy."""
    return factors[0] if len(factors) == 1 else Mul(tuple(factors))
