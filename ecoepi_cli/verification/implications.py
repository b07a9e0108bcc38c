"""Proves that some conditions imply others, on the assumption that no inequality is an equality by chance."""

from collections.abc import Callable, Sequence
from itertools import product

from ecoepi_cli.algebra.polynomials import TooLarge
from ecoepi_cli.algebra.ratio import Ratio
from ecoepi_cli.formula.expression import Call, Compare, Condition, Expr, Junction, excess, walk
from ecoepi_cli.verification.sites import Site

ToRatio = Callable[[Expr], Ratio]
# The signs of `excess` at which a comparison holds.
SIGNS = {"<": (1,), ">": (1,), "<=": (0, 1), ">=": (0, 1), "==": (0,), "!=": (1, -1)}


def cases(conditions: Sequence[Condition], word: str = "or") -> list[list[Compare]]:
    """With `or`, alternatives of which each is a conjunction; with `and`, clauses of which each is a disjunction."""

    def of(condition: Condition) -> list[list[Compare]]:
        if isinstance(condition, Compare) and isinstance(condition := _unfolded(condition), Compare):
            return [[condition]]
        parts = [of(part) for part in condition.parts]
        return [case for part in parts for case in part] if condition.word == word else _crossed(parts)

    parts = [of(condition) for condition in conditions]
    return _crossed(parts) if word == "or" else [case for part in parts for case in part]


def _unfolded(comparison: Compare) -> Condition:
    """max(a, b) < c as a < c and b < c, and likewise for the other way, the other side and min."""
    left, operator, right = comparison.left, comparison.operator, comparison.right
    for side, is_left in ((left, True), (right, False)):
        if isinstance(side, Call) and side.function in ("max", "min") and operator[0] in "<>":
            is_below = (operator[0] == "<") == is_left
            parts = (Compare(a, operator, right) if is_left else Compare(left, operator, a) for a in side.arguments)
            return Junction("and" if is_below == (side.function == "max") else "or", tuple(parts))
    return comparison


def _crossed(parts: Sequence[Sequence[list[Compare]]]) -> list[list[Compare]]:
    return [[comparison for case in choice for comparison in case] for choice in product(*parts)]


def has_operator(conditions: Sequence[Condition], *operators: str) -> bool:
    """Whether any comparison in the conditions has one of the operators."""
    return any(isinstance(node, Compare) and node.operator in operators for c in conditions for node in walk(c))


def without_equality(condition: Condition) -> Condition:
    """The condition with < for <=, and > for >=."""
    if not isinstance(condition, Compare):
        return Junction(condition.word, tuple(map(without_equality, condition.parts)))
    operator = condition.operator[0] if condition.operator in ("<=", ">=") else condition.operator
    return Compare(condition.left, operator, condition.right)


def facts(comparisons: Sequence[Compare], to_ratio: ToRatio) -> list[Ratio]:
    """What is positive where the strict inequalities among them hold. Other comparisons are not used."""
    return [to_ratio(excess(comparison)) for comparison in comparisons if comparison.operator in ("<", ">")]


def follows(site: Site, conclusions: Sequence[Condition], to_ratio: ToRatio) -> bool:
    """True only where it is proved that all the conclusions hold at the site."""
    return all(_clause_follows(site, clause, to_ratio) for clause in cases(conclusions, "and"))


def _clause_follows(site: Site, clause: Sequence[Compare], to_ratio: ToRatio) -> bool:
    """One comparison must hold wherever the others fail.

    Where g > 0 fails, g < 0 almost everywhere, unless g is always zero.
    """
    for i, comparison in reversed(list(enumerate(clause))):
        others = [gap for gap in facts([*clause[:i], *clause[i + 1 :]], to_ratio) if _is_generic(site, gap)]
        narrowed = site.assuming(-gap for gap in others) if others else site
        if narrowed.sign(to_ratio(excess(comparison))) in SIGNS[comparison.operator]:
            return True
    return False


def _is_generic(site: Site, gap: Ratio) -> bool:
    """Whether it is real and almost nowhere zero, which a root, a max or a min need not be."""
    return not site.symbols.reach(site.at(gap).variables) & site.symbols.atoms.keys() and not site.is_zero(gap)


def attempt(prove: Callable[[], bool]) -> bool:
    """Whether a proof goes through. One that grows too large or meets a pole has failed."""
    try:
        return prove()
    except (TooLarge, ZeroDivisionError):
        return False
