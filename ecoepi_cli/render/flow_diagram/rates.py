"""Sets the labels of a flow diagram in LaTeX, and estimates their sizes in points."""

from typing import NamedTuple

from ecoepi_cli.formula.expression import Call, Expr, walk
from ecoepi_cli.render.latex.formulas import FormulaPrinter
from ecoepi_cli.render.latex.math_list import AT_SIGN, MathList, to_latex, width
from ecoepi_cli.render.latex.symbols import SymbolTable

_LONGEST_LINE = 80  # a longer sum goes on in a new line
_WIDEST_FRACTION = 200  # a wider one takes a slash
_BRACKETS = 10  # the width of a pair
_RADICAL_HEIGHT = 8  # what a root adds
_LINE_HEIGHT = 13
_FRACTION_HEIGHT = 30


class LabelLine(NamedTuple):
    """One line of a label."""

    latex: str
    width: float
    height: float


class RateLabel(NamedTuple):
    """A formula, set in one line or several."""

    lines: tuple[LabelLine, ...]

    @property
    def width(self) -> float:
        """That of the longest line."""
        return max(line.width for line in self.lines)

    @property
    def height(self) -> float:
        """That of all the lines."""
        return sum(line.height for line in self.lines)

    def in_brackets(self) -> "RateLabel":
        """Returns the label with each line in square brackets."""
        lines = [LabelLine(rf"\left[{latex}\right]", wide + _BRACKETS, high) for latex, wide, high in self.lines]
        return RateLabel(tuple(lines))


def rate_label(formula: Expr, symbols: SymbolTable) -> RateLabel:
    """Returns the label for a formula. A long sum is broken before a sign."""
    has_cases = any(isinstance(node, Call) and node.function == "Piecewise" for node in walk(formula))
    summands: list[MathList] = [[]]
    for item in FormulaPrinter(symbols, _WIDEST_FRACTION, stacked=not has_cases).typeset(formula):
        if item.penalty == AT_SIGN:
            summands.append([])
        summands[-1].append(item)
    lines = summands[:1]
    for summand in summands[1:]:
        if width(lines[-1]) + width(summand) > _LONGEST_LINE:
            lines.append([])
        lines[-1] += summand
    return RateLabel(tuple(_label_line(line) for line in lines))


def _label_line(items: MathList) -> LabelLine:
    latex = to_latex(items).replace(r"\frac", r"\dfrac")
    height = _FRACTION_HEIGHT if r"\dfrac" in latex else _LINE_HEIGHT
    if r"\sqrt" in latex:
        height += _RADICAL_HEIGHT
    return LabelLine(latex, width(items), height)
