r"""A formula as a list of measured items, and the breaking of that list into lines.

As in TeX, each possible break has a penalty. It is higher the more tightly the two sides belong together, and higher
within brackets. Unlike TeX, we fill one line at a time.

>>> plus = MathItem("+", OPERATOR_WIDTH, AT_SIGN)
>>> formula = [MathItem("a", 40), plus, MathItem("b", 40), plus, MathItem("c", 40)]
>>> [to_latex(line) for line in break_lines(formula, room=100, indent=0)]
['a + b', '+ c']
"""

from collections.abc import Sequence
from typing import NamedTuple

# Widths are in points, for Computer Modern at 10 pt.
OPERATOR_WIDTH = 12.3  # of a sign such as +, with the space round it
_LONG_FORMULA = 110  # a formula in running text that is wider than this may break between factors
_SHORTEST_LAST_LINE = 30  # a narrower last line looks lost

# The penalties for a break, from the loosest bond to the tightest.
AT_CONJUNCTION = 0
AT_RELATION = 1
AFTER_COMMA = 1
AT_SIGN = 2
AT_PLUS_MINUS = 3
AT_SLASH = 4
BETWEEN_FACTORS = 5
WITHIN_BRACKETS = 4  # added for each pair of brackets round the break


class MathItem(NamedTuple):
    """A part of a formula that is never broken, such as a symbol, a sign or a stacked fraction."""

    latex: str
    width: float
    penalty: int | None = None  # for a break before it; None forbids that
    after_break: str = ""  # what replaces it after such a break, as a cross replaces the gap between two factors


MathList = list[MathItem]


def to_latex(items: Sequence[MathItem]) -> str:
    """Returns the items as LaTeX on one line."""
    latex = " ".join(item.latex for item in items if item.latex)
    return latex.replace("( ", "(").replace(" )", ")").replace(" ,", ",").replace(" ;", ";").replace(" / ", "/")


def width(items: Sequence[MathItem]) -> float:
    """Returns the width of the items on one line, in points."""
    return sum(item.width for item in items)


def break_lines(items: MathList, room: float, indent: float) -> list[MathList]:
    """Returns the items in lines no wider than `room`, where that can be done. Later lines are shorter by `indent`."""
    lines = []
    available = room
    while width(items) > available:
        cut = _best_break(items, available)
        if cut is None:
            break
        lines.append(items[:cut])
        items = items[cut:]
        if items[0].after_break:
            items[0] = MathItem(items[0].after_break, OPERATOR_WIDTH)
        available = room - indent
    lines.append(items)
    return lines


class _LineCost(NamedTuple):
    """How bad a break is. The earlier fields count first."""

    overfull_width: float  # the width of the line if it is too wide, and otherwise zero
    is_lopsided: bool  # the line is under a third full, or what is left after it is very short
    penalty: int
    items_left: int


def _best_break(items: MathList, available: float) -> int | None:
    """Returns the number of items on the first line, or None if no break is allowed.

    The break is the least penalised among those that leave the line reasonably full.
    """
    costs = []
    used = 0.0
    for i, item in enumerate(items):
        if item.penalty is not None and used > OPERATOR_WIDTH:  # a sign must not stand alone on a line
            if used > available:
                costs.append(_LineCost(used, False, item.penalty, len(items) - i))
            else:
                is_lopsided = used < available / 3 or width(items[i:]) < _SHORTEST_LAST_LINE
                costs.append(_LineCost(0, is_lopsided, item.penalty, len(items) - i))
        used += item.width
    if not costs:
        return None
    return len(items) - min(costs).items_left


def may_break_in_text(item: MathItem, formula: MathList) -> bool:
    """Tells whether a formula in running text may break at this one of its items.

    A product or quotient is broken only in a long formula, and a product only outside brackets.
    """
    if item.penalty is None:
        return False
    is_between_factors = bool(item.after_break)
    if is_between_factors and item.penalty > BETWEEN_FACTORS:
        return False
    if is_between_factors or item.latex == "/":
        return width(formula) > _LONG_FORMULA
    return True


def breakable_latex(formula: MathList) -> str:
    """Returns the LaTeX of a formula for running text, with the breaks that TeX would not find by itself.

    TeX breaks after an operator, but not after a comma or a slash, or between factors.
    """
    items = []
    for item in formula:
        if item.latex in ("", r"\,", "/") and may_break_in_text(item, formula):
            item = item._replace(latex=item.latex + r"\allowbreak")
        items.append(item)
    return to_latex(items)
