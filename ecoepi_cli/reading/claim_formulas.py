"""Reads the formulas, conditions and printed numbers of one claim.

In a claim, `S_star` is the value of the state S at the equilibrium. Most claims are about the equilibrium alone, and
there S and S_star are the same. A Lyapunov function and its region are about other points too, so there they differ.
"""

import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction

from ecoepi_cli.errors import InputError, Place
from ecoepi_cli.formula.expression import (
    PI,
    ZERO,
    Compare,
    Condition,
    Expr,
    Sym,
    names_in,
    number,
    substitute,
    substitute_in_condition,
    walk,
)
from ecoepi_cli.formula.numbers import parse_value
from ecoepi_cli.formula.parser import parse_condition, parse_expression
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.formula.tokens import clean_text
from ecoepi_cli.model.claims import PrintedValue
from ecoepi_cli.reading.lets import substitute_lets
from ecoepi_cli.reading.model_reader import is_conjunction_of_inequalities
from ecoepi_cli.reading.name_checks import check_names
from ecoepi_cli.reading.yaml_nodes import Node

_DECIMAL = r"(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_COMPLEX_NUMBER = re.compile(
    rf"(?P<real>[-+]?{_DECIMAL})?(?:(?P<sign>±|\+-|\+/-|[-+]|^)(?P<imaginary>{_DECIMAL})\*?[ij])?"
)


class ClaimFormulas:
    """Each method parses one entry of a claim, writes out its `let` names, and refuses any unknown name."""

    def __init__(self, lets: Mapping[str, Expr], states: Collection[str], constants: Collection[str]) -> None:
        self.lets = lets
        self.model_names = [*states, *constants]
        self._states = states
        self._stars_as_states: dict[str, Expr] = {}
        self._stars_as_constants: dict[str, Expr] = {}
        for state in states:
            starred = f"{state}_star"
            if starred not in self.model_names:
                self._stars_as_states[starred] = Sym(state)
                self._stars_as_constants[starred] = Sym(state + STAR)
        self._known = [*self.model_names, *self._stars_as_states]
        self._number_pi: dict[str, Expr] = {} if "pi" in self._known else {"pi": PI}  # as results print it

    def formula(self, node: Node, extra_names: Collection[str] = ()) -> Expr:
        """A formula at the equilibrium, which may also use the `extra_names`."""
        return substitute(self._parse_formula(node, extra_names), self._stars_as_states)

    def lyapunov_function(self, node: Node) -> Expr:
        """A function of the states, which may use their values at the equilibrium."""
        formula = self._parse_formula(node)
        if not self._states_in(formula):
            raise InputError("the function holds no state", node.place, "Write S for the state, and S_star at rest.")
        return substitute(formula, self._stars_as_constants)

    def bound(self, node: Node) -> Expr:
        """A formula in the parameters alone."""
        formula = self.formula(node)
        states = self._states_in(formula)
        if states:
            raise InputError(f"a bound cannot hold the state {states[0]}", node.place, "Write it in the parameters.")
        return formula

    def condition(self, node: Node) -> Condition:
        """A condition at the equilibrium."""
        return substitute_in_condition(self._parse_condition(node), self._stars_as_states)

    def region(self, node: Node) -> Condition:
        """A condition on the states, which may use their values at the equilibrium."""
        return substitute_in_condition(self._parse_condition(node), self._stars_as_constants)

    def assumptions(self, node: Node) -> list[Compare]:
        """The inequalities in the parameters that an assumption joins by `and`."""
        condition = self.condition(node)
        if self._states_in(condition) or not is_conjunction_of_inequalities(condition):
            raise InputError("expected an inequality in the parameters", node.place, "Write assuming: [mu < gamma].")
        return [part for part in walk(condition) if isinstance(part, Compare)]

    def number_or_formula(self, node: Node) -> PrintedValue:
        """A number with the precision to which it is printed, or else a formula."""
        text = clean_text(node.text("a number or formula"))
        if re.fullmatch(rf"[-+]?{_DECIMAL}", text):
            return _printed_number(text, node.place)
        return PrintedValue(self.formula(node))

    def eigenvalues(self, node: Node) -> list[tuple[PrintedValue, PrintedValue]]:
        """The real and imaginary parts of one eigenvalue, or of the two in `a ± b i`."""
        text = clean_text(node.text("an eigenvalue")).replace(" ", "")
        parts = _COMPLEX_NUMBER.fullmatch(text)
        if not parts or not parts["imaginary"]:
            return [(self.number_or_formula(node), PrintedValue(ZERO))]

        real = _printed_number(parts["real"], node.place) if parts["real"] else PrintedValue(ZERO)
        size = parts["imaginary"]
        if parts["sign"] in ("+", ""):
            imaginary_parts = [size]
        elif parts["sign"] == "-":
            imaginary_parts = [f"-{size}"]
        else:
            imaginary_parts = [size, f"-{size}"]
        return [(real, _printed_number(imaginary, node.place)) for imaginary in imaginary_parts]

    def _parse_formula(self, node: Node, extra_names: Collection[str] = ()) -> Expr:
        formula = parse_expression(node.text("a formula"), node.place)
        formula = substitute_lets(formula, node.place, self.lets)
        if "pi" not in extra_names:
            formula = substitute(formula, self._number_pi)
        check_names(formula, node.place, [*self._known, *extra_names])
        return formula

    def _parse_condition(self, node: Node) -> Condition:
        condition = parse_condition(node.text("a condition"), node.place)
        condition = substitute_in_condition(condition, self.lets)
        condition = substitute_in_condition(condition, self._number_pi)
        check_names(condition, node.place, self._known)
        return condition

    def _states_in(self, formula: Expr | Condition) -> list[str]:
        return [name for name in names_in(formula) if name in self._states]


def _printed_number(text: str, place: Place) -> PrintedValue:
    """The number together with one unit of its last digit, which is 0.01 for 1.25."""
    value = parse_value(text, place, "the number")  # which refuses 1,000 as ambiguous
    exponent_of_last_digit = int(Decimal(text.replace(",", ".")).as_tuple().exponent)
    return PrintedValue(number(value), Fraction(10) ** exponent_of_last_digit)
