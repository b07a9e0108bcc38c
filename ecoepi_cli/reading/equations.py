"""Parses the equations of a model, and the definitions that go with them.

Authors write the left side of an equation in many ways: `S`, `dS/dt`, `S'`, `Sdot`, `diff(S(t), t)`. This module finds
the state that is meant, and tells equations from definitions such as `N = S + I` and `f(x) = a*x/(1 + x)`.
"""

import re
import unicodedata
from collections.abc import Collection

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.cursor import ModelFunction, ParsingContext
from ecoepi_cli.formula.expression import PI, TIME, Call, Div, Expr, Sym, names_in, substitute, walk
from ecoepi_cli.formula.names import canonical_name, checked_name
from ecoepi_cli.formula.parser import NO_FRACTIONAL, parse_expression
from ecoepi_cli.formula.spellings import is_mathematica, respell
from ecoepi_cli.formula.tokens import clean_text
from ecoepi_cli.reading.formula_lines import Entries, split_entries
from ecoepi_cli.reading.yaml_nodes import Node, given_twice_error

Formulas = dict[str, tuple[Expr, Place]]  # by name, each formula and where it was typed

# Each pattern has one group, which is the state.
_STATE = r"(\w+)(?:\(t\))?"
_DERIVATIVE_PATTERNS = (
    rf"d ?\(?{_STATE}\)? ?/ ?d ?t",  # dS/dt
    rf"d/dt ?\(?{_STATE}\)?",  # d/dt S
    r"(\w+) ?'(?:\(t\))?",  # S'(t)
    r"(\w+)\(t\) ?'",  # S(t)'
    rf"(?:diff|Diff|Derivative|D)\({_STATE}, ?t\)",  # diff(S(t), t)
    r"D\((\w+)\)\(t\)",  # D(S)(t)
    rf"{_STATE}\.diff\(t\)",  # S(t).diff(t)
)
_DERIVATIVE = "|".join(_DERIVATIVE_PATTERNS)
_DERIVATIVE_OR_FUNCTION_OF_TIME = re.compile(rf"{_DERIVATIVE}|(\w+)\(t\)")
_RATE_NAME_PATTERNS = (
    r"d_?(\w+?)_?dt",  # dSdt
    r"(\w+?)_?dot",  # Sdot
    r"d_?(\w+)",  # dS
)
_COMBINING_DOT = "\u0307"

_HIGHER_DERIVATIVE = re.compile(r"''|^d\^[2-9] ?[^\W\d]|^d[2-9]\w+/dt|, ?t ?[$,]|\(t, ?\d\)")
_FRACTIONAL_DERIVATIVE = re.compile(r"[dD](_\w+)?(\^|\*\*)|(?i:caputo)")

_PERIODIC_FUNCTIONS = ("sin", "cos", "tan")
_FUNCTIONS_SCALED_BY_PI = ("atan", "asin", "acos", "erf", "erfc")


def read_equations_and_lets(
    equations_block: Node, let_block: Node, parameters: Collection[str], infers_parameters: bool
) -> tuple[Formulas, Formulas]:
    """Parse the `equations` and `let` blocks of a model.

    Args:
        equations_block: What stands under `equations`.
        let_block: What stands under `let`.
        parameters: The declared parameters.
        infers_parameters: Whether the model has no `parameters` block, so that any unknown name is a parameter.

    Returns:
        The rate of each state, and the formula of each `let` name. The names in them are not yet checked.
    """
    rate_entries, definitions = _rates_and_definitions(equations_block)
    definitions += split_entries(let_block, "let")
    defined_names = [canonical_name(left) for left, _ in rate_entries + definitions]
    context = ParsingContext({*parameters, *defined_names}, {}, _is_in_mathematica(equations_block))
    let_entries, context = _define_functions(definitions, context)

    equations = _parse_entries(rate_entries, "state", context)
    lets = _parse_entries(let_entries, "formula", context)
    equations = _with_states_as_keys(equations, (*parameters, *lets))

    taken = {*equations, *lets, *parameters}
    if "pi" not in taken:
        equations = _with_pi(equations)
        lets = _with_pi(lets)
    # `Pi` is often a rate of recruitment, so it is left alone wherever it could be an inferred parameter.
    if "Pi" not in taken and (context.in_mathematica or not infers_parameters):
        equations = _with_pi(equations, "Pi", everywhere=context.in_mathematica)
        lets = _with_pi(lets, "Pi", everywhere=context.in_mathematica)
    return equations, lets


def read_formulas(block: Node, what: str) -> Formulas:
    """The named formulas in a block such as `new_infections`. `what` names the block in an error message."""
    return _parse_entries(split_entries(block, what), "formula", ParsingContext())


def _rates_and_definitions(block: Node) -> tuple[Entries, Entries]:
    """The states with their rates, and the definitions such as `N = S + I` that stand among lines of derivatives."""
    entries = split_entries(block, "equations")
    is_derivative = [bool(re.fullmatch(_DERIVATIVE, _plain_spelling(left))) for left, _ in entries]
    may_hold_definitions = isinstance(block.value, str) and any(is_derivative)

    rates = []
    definitions = []
    for (left, right), is_rate in zip(entries, is_derivative):
        if is_rate or not may_hold_definitions or _is_unsupported_derivative(left):
            rates.append((_state_on_left(_plain_spelling(left), right.place), right))
        else:
            definitions.append((left, right))

    if not rates:
        raise InputError("the model has no equations", block.place, "Add lines such as 'x: r*x*(1 - x/K)'.")
    if len(rates) > limits.STATES:
        raise InputError(f"the model has {len(rates)} states", block.place, f"The limit is {limits.STATES}.")
    return rates, definitions


def _plain_spelling(left: str) -> str:
    return clean_text(respell(left))


def _is_unsupported_derivative(left: str) -> bool:
    return bool(_HIGHER_DERIVATIVE.search(left) or _FRACTIONAL_DERIVATIVE.search(left))


def _state_on_left(left: str, place: Place) -> str:
    if _HIGHER_DERIVATIVE.search(left):
        hint = "Write it as two first-order equations, with a new state for the first derivative."
        raise InputError(f"{excerpt(left)} is a higher derivative", place, hint)
    if _FRACTIONAL_DERIVATIVE.search(left):
        hint = "The equilibria are those of the same model with d/dt; stability differs."
        raise InputError(NO_FRACTIONAL, place, hint)
    match = _DERIVATIVE_OR_FUNCTION_OF_TIME.fullmatch(left)
    if match and match.lastindex:
        return match[match.lastindex]
    return left


def _is_in_mathematica(block: Node) -> bool:
    return any(is_mathematica(f"{left} {right.value}") for left, right in split_entries(block, "equations"))


def _define_functions(definitions: Entries, context: ParsingContext) -> tuple[Entries, ParsingContext]:
    """Move the definitions such as `f(x): a*x` into the context, and return the others. Each may use earlier ones."""
    others = []
    for left, right in definitions:
        signature = re.fullmatch(r"(\w+) ?\(([\w, ]+)\)", _plain_spelling(left))
        if signature is None or signature[2] == TIME:
            others.append((left, right))
            continue
        name = checked_name(signature[1], right.place, "function")
        arguments = tuple(checked_name(word, right.place, "function's argument") for word in signature[2].split(","))
        body = parse_expression(right.text(f"the formula of {name}"), right.place, context)
        context = context._replace(functions={**context.functions, name: ModelFunction(arguments, body)})
    return others, context


def _parse_entries(entries: Entries, kind: str, context: ParsingContext) -> Formulas:
    """The formulas by their checked names. `kind` says what the names are, for an error message."""
    formulas: Formulas = {}
    for left, right in entries:
        name = checked_name(_plain_spelling(left).removesuffix("(t)"), right.place, kind)
        if name in formulas:
            _, first_place = formulas[name]
            raise given_twice_error(name, right.place, first_place)
        formula = parse_expression(right.text(f"the formula of {name}"), right.place, context)
        formulas[name] = (formula, right.place)
    return formulas


def _with_states_as_keys(equations: Formulas, other_names: Collection[str]) -> Formulas:
    """Read the keys dS, dSdt and Sdot as the state S, unless the key is itself used as a state."""
    used = set(names_in(*(rate for rate, _ in equations.values())))
    by_state: Formulas = {}
    has_renamed = False
    for key, equation in equations.items():
        spelling = unicodedata.normalize("NFD", key).replace(_COMBINING_DOT, "dot")
        state = _state_in_rate_name(spelling, taken=(*equations, *other_names, *by_state))
        # A state such as `dead` also starts with d, so there must be some further sign that this names a rate.
        looks_like_rate = state in used or spelling.endswith(("dt", "dot")) or has_renamed
        if state and key not in used and looks_like_rate:
            by_state[state] = equation
            has_renamed = True
        else:
            by_state[key] = equation
    return by_state


def _state_in_rate_name(name: str, taken: Collection[str]) -> str | None:
    for pattern in _RATE_NAME_PATTERNS:
        match = re.fullmatch(pattern, name)
        if match and match[1] not in taken:
            return match[1]
    return None


def _with_pi(formulas: Formulas, spelt: str = "pi", everywhere: bool = False) -> Formulas:
    """Replace the name `pi` by the number in the formulas that call for it. In the others it is a rate.

    Args:
        formulas: The formulas by name, each with its place.
        spelt: The name that may mean the number.
        everywhere: Whether it certainly does.
    """
    result = {}
    for name, (formula, place) in formulas.items():
        if everywhere or calls_for_pi(formula, spelt):
            formula = substitute(formula, {spelt: PI})
        result[name] = (formula, place)
    return result


def calls_for_pi(formula: Expr, spelt: str) -> bool:
    """Whether the name is part of an angle, as in sin(2*pi*t), or scales a function, as in atan(x)/pi."""
    calls = [node for node in walk(formula) if isinstance(node, Call)]
    for call in calls:
        if call.function in _PERIODIC_FUNCTIONS and spelt in names_in(call):
            return True
    has_scaled_function = any(call.function in _FUNCTIONS_SCALED_BY_PI for call in calls)
    return has_scaled_function and _is_in_quotient(formula, spelt)


def _is_in_quotient(formula: Expr, name: str) -> bool:
    quotients = [node for node in walk(formula) if isinstance(node, Div)]
    return any(name in names_in(quotient.denominator) or quotient.numerator == Sym(name) for quotient in quotients)
