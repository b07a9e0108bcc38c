"""Proves that some conditions imply others, on the assumption that no inequality is an equality by chance.

Hypotheses are multiplied out into alternatives, each a conjunction, and each alternative is taken by itself.
Conclusions are multiplied out into clauses, each a disjunction. A clause holds if the sign prover shows one of its
comparisons where all the others fail. So "a > 1 or a < 2" holds because 1 - a > 0 gives 2 - a > 0.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, product
from typing import ParamSpec

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Call, Compare, Condition, Expr, Junction, excess, walk
from ecoepi_cli.verification.equilibrium_sets import EquilibriumSet

ToRatio = Callable[[Expr], Ratio]
_Arguments = ParamSpec("_Arguments")

# The signs of a comparison's `excess`, its greater side less its smaller side, at which it holds.
SIGNS_THAT_SATISFY = {"<": (1,), ">": (1,), "<=": (0, 1), ">=": (0, 1), "==": (0,), "!=": (1, -1)}


def alternatives(conditions: Sequence[Condition]) -> list[list[Compare]]:
    """Returns the disjunctive normal form: all the conditions hold just where all of some one list hold."""
    return _distribute([_normal_form(condition, "or") for condition in conditions])


def clauses(conditions: Sequence[Condition]) -> list[list[Compare]]:
    """Returns the conjunctive normal form: all the conditions hold just where some one of each list holds."""
    return list(chain.from_iterable(_normal_form(condition, "and") for condition in conditions))


def _normal_form(condition: Condition, outer_word: str) -> list[list[Compare]]:
    """The lists are joined by `outer_word`, and the comparisons within each by the other word."""
    if isinstance(condition, Compare):
        condition = _without_max_or_min(condition)
    if isinstance(condition, Compare):
        return [[condition]]
    parts = [_normal_form(part, outer_word) for part in condition.parts]
    if condition.word == outer_word:
        return list(chain.from_iterable(parts))
    return _distribute(parts)


def _distribute(parts: Sequence[Sequence[list[Compare]]]) -> list[list[Compare]]:
    """Takes one list from each part in every way, and joins them."""
    return [list(chain.from_iterable(choice)) for choice in product(*parts)]


def _without_max_or_min(comparison: Compare) -> Condition:
    """Writes max(a, b) < c as a < c and b < c, and likewise for the other way, the other side and min."""
    left, operator, right = comparison.left, comparison.operator, comparison.right
    if operator not in ("<", "<=", ">", ">="):
        return comparison
    is_left_smaller = operator in ("<", "<=")
    if isinstance(left, Call) and left.function in ("max", "min"):
        parts = tuple(Compare(argument, operator, right) for argument in left.arguments)
        needs_all = is_left_smaller == (left.function == "max")
    elif isinstance(right, Call) and right.function in ("max", "min"):
        parts = tuple(Compare(left, operator, argument) for argument in right.arguments)
        needs_all = is_left_smaller == (right.function == "min")
    else:
        return comparison
    return Junction("and" if needs_all else "or", parts)


def has_operator(conditions: Sequence[Condition], *operators: str) -> bool:
    """Returns whether any comparison in the conditions has one of the operators."""
    for condition in conditions:
        if any(isinstance(node, Compare) and node.operator in operators for node in walk(condition)):
            return True
    return False


def made_strict(condition: Condition) -> Condition:
    """Returns the condition with < for <=, and > for >=."""
    if not isinstance(condition, Compare):
        return Junction(condition.word, tuple(made_strict(part) for part in condition.parts))
    if condition.operator in ("<=", ">="):
        return Compare(condition.left, condition.operator.removesuffix("="), condition.right)
    return condition


def positive_quantities(comparisons: Sequence[Compare], to_ratio: ToRatio) -> list[Ratio]:
    """Returns what is positive where the strict inequalities among these hold. Other comparisons are not used."""
    return [to_ratio(excess(comparison)) for comparison in comparisons if comparison.operator in ("<", ">")]


def holds_on(equilibria: EquilibriumSet, conclusions: Sequence[Condition], to_ratio: ToRatio) -> bool:
    """Returns True only where it is proved that all the conclusions hold on the set."""
    return all(_clause_holds_on(equilibria, clause, to_ratio) for clause in clauses(conclusions))


def holds_on_all(sets: Iterable[EquilibriumSet], conclusions: Sequence[Condition], to_ratio: ToRatio) -> bool:
    """Returns True only where it is proved that all the conclusions hold on each of the sets."""
    return all(holds_on(equilibria, conclusions, to_ratio) for equilibria in sets)


def _clause_holds_on(equilibria: EquilibriumSet, clause: Sequence[Compare], to_ratio: ToRatio) -> bool:
    """One comparison must hold wherever the others fail."""
    for position, comparison in reversed(list(enumerate(clause))):
        others = positive_quantities([*clause[:position], *clause[position + 1 :]], to_ratio)
        # Where g > 0 fails, g < 0 almost everywhere, provided that g is real and almost nowhere zero.
        negations = [-quantity for quantity in others if _is_almost_nowhere_zero(equilibria, quantity)]
        where_others_fail = equilibria.assuming(negations) if negations else equilibria
        if where_others_fail.sign(to_ratio(excess(comparison))) in SIGNS_THAT_SATISFY[comparison.operator]:
            return True
    return False


def _is_almost_nowhere_zero(equilibria: EquilibriumSet, quantity: Ratio) -> bool:
    """Returns whether it is a rational function that is not shown to vanish on the set.

    Other formulas are refused: a root may not be real, and a max may be zero on an open set.
    """
    symbols = equilibria.symbols
    variables = symbols.with_inner_variables(equilibria.restrict(quantity).variables)
    return variables.isdisjoint(symbols.atoms) and not equilibria.is_zero(quantity)


def try_proof(prove: Callable[_Arguments, bool], *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> bool:
    """Returns whether `prove` succeeds on the arguments. A proof that grows too large or meets a pole has failed."""
    try:
        return prove(*args, **kwargs)
    except (TooLarge, ZeroDivisionError):
        return False
