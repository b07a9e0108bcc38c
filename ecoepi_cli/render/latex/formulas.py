"""Sets a formula in LaTeX, as a list of items that know their widths and where a line may break."""

import re
from collections.abc import Sequence

from ecoepi_cli.formula.expression import ONE, Add, Call, Div, Expr, Junction, Mul, Neg, Num, Pow, Sym, add
from ecoepi_cli.formula.functions import RELATIONS
from ecoepi_cli.formula.switches import piecewise_cases
from ecoepi_cli.formula.syntax import decimal_text
from ecoepi_cli.render.document import (
    Equation,
    Inline,
    Label,
    Notation,
    Status,
    Vector,
    as_equation,
    separator,
    tuple_separator,
    with_separator,
)
from ecoepi_cli.render.latex.math_list import (
    AFTER_COMMA,
    AT_CONJUNCTION,
    AT_PLUS_MINUS,
    AT_RELATION,
    AT_SIGN,
    AT_SLASH,
    BETWEEN_FACTORS,
    OPERATOR_WIDTH,
    WITHIN_BRACKETS,
    MathItem,
    MathList,
    to_latex,
    width,
)
from ecoepi_cli.render.latex.symbols import SymbolTable, with_superscript
from ecoepi_cli.render.latex.text import escaped
from ecoepi_cli.render.latex.widths import PUNCTUATION, SCRIPT_SCALE, SCRIPT_SPACE, SMALL_LETTER, latex_width
from ecoepi_cli.render.plain import number_text
from ecoepi_cli.render.text.catalogue import translated, words
from ecoepi_cli.render.text.decimals import LATEX_COMMA, with_decimal_mark

_RELATION_SIGNS = {"==": "=", "<=": r"\le", ">=": r"\ge", "!=": r"\ne"}
_FENCES = {"abs": (r"\lvert", r"\rvert"), "floor": (r"\lfloor", r"\rfloor"), "ceiling": (r"\lceil", r"\rceil")}
# SymPy supplies the others. It would set a step as theta, which many models have as a parameter.
_FUNCTION_NAMES = {"exp": r"\exp", "log": r"\ln", "Heaviside": r"\operatorname{H}", "sign": r"\operatorname{sgn}"}

# Widths are in points, for Computer Modern at 10 pt.
_RELATION = 13.4  # with the space round it
_ROUND_CONJUNCTION = 8  # the space round "and" or "or"
_SHORT_NAME = 20  # of a function such as exp
_LONG_NAME = 30  # of a function that SymPy names
_BRACKET = 3.9
_BIG_BRACKET = 4.6
_BIGG_BRACKET = 7.4
_GROWING_BRACKETS = 18  # a \left and a \right together
_FRACTION_MARGINS = 2.4
_RADICAL_SIGN = 11
_POWER_OF_A_HALF = 13
_CASES_BRACE_AND_GAP = 25  # what a cases environment adds to its two columns
_CASES_SPARE = 10  # for errors in the widths of those columns
_ROOM_PER_RADICAL = 1.5  # a radical cannot break, so in running text it needs room for so many times its width

_MINUS = MathItem("-", 8)  # before a single operand, with no space
_DOT = MathItem(r"\cdot", 7.3, BETWEEN_FACTORS)
_THIN_GAP = MathItem(r"\,", 1.7, BETWEEN_FACTORS, after_break=r"\times")
_NO_GAP = MathItem("", 0, BETWEEN_FACTORS, after_break=r"\times")
_SLASH = MathItem("/", 5, AT_SLASH)
_MODULO = MathItem(r"\bmod", 25)
_SPACE = MathItem(r"\ ", 3.3)
_BREAK_AFTER_COMMA = MathItem("", 0, AFTER_COMMA)


def relation_item(operator: str) -> MathItem:
    """Returns the item for a comparison sign."""
    return MathItem(_RELATION_SIGNS.get(operator, operator), _RELATION, AT_RELATION)


class FormulaPrinter:
    r"""Sets formulas so that no fraction, radical or list of cases is wider than `room`, in points.

    With `stacked`, a fraction is set over a rule if it fits. Otherwise, as in running text, it takes a slash.

    >>> from ecoepi_cli.formula.parser import parse_expression
    >>> from ecoepi_cli.model.definition import Model
    >>> symbols = SymbolTable(Model("empty", {}, {}, (), {}))
    >>> holling = parse_expression("alpha*x/(1 + x)")
    >>> print(to_latex(FormulaPrinter(symbols, room=300).typeset(holling)))
    \frac{\alpha x}{1 + x}
    >>> print(to_latex(FormulaPrinter(symbols, room=300, stacked=False).typeset(holling)))
    \alpha x/(1 + x)
    """

    def __init__(self, symbols: SymbolTable, room: float, stacked: bool = True) -> None:
        self.symbols = symbols
        self.room = room
        self.stacked = stacked

    def typeset(self, item: Inline) -> MathList:
        """Returns the items that set this formula, number or name."""
        node = as_equation(item)
        if isinstance(node, Expr):
            return self._expression(node)
        match node:
            case Label(name):
                return [_measured_item(self.symbols.label(name))]
            case int() | float() | complex():
                return _floating_point_number(node)
            case Equation(left, right, operator):
                return [*self.typeset(left), relation_item(operator), *self.typeset(right)]
            case Junction():
                return self._junction(node)
            case Vector((only,)):
                return self.typeset(only)
            case Vector(entries):
                return self._in_brackets(self._with_commas(entries, tuple_separator()))
            case Notation(_, form, parts):
                arguments = [to_latex(self.typeset(part)) for part in parts]
                form = with_decimal_mark(with_separator(form, parts), "{" + LATEX_COMMA + "}")  # a format string
                return [_measured_item(form.format(*arguments))]
            case Status(word):
                return [_text_item(translated(word))]
        return [_text_item(str(item))]

    def _expression(self, node: Expr) -> MathList:
        match node:
            case Sym(name):
                return [_measured_item(self.symbols[name])]
            case Num(value):
                return [_number_item(decimal_text(value))]
            case Neg(operand):
                return [_MINUS, *self._operand(operand, Add, Neg)]
            case Add(terms):
                return self._sum(terms)
            case Mul(factors):
                return self._product(factors)
            case Div(numerator, denominator):
                return self._fraction(numerator, denominator)
            case Pow(base, exponent):
                return self._power(base, exponent)
            case Call():
                return self._call(node)

    def _unstacked(self, item: Inline) -> MathList:
        """Sets the item with slashes for its fractions, as within an exponent or another fraction."""
        return FormulaPrinter(self.symbols, self.room, stacked=False).typeset(item)

    def _operand(self, node: Inline, *kinds_in_brackets: type) -> MathList:
        """Sets the node, in brackets if it is of one of these kinds."""
        items = self.typeset(node)
        if len(items) == 1 and items[0].latex.startswith(r"\begin{cases}"):  # it is open on the right
            return [MathItem(rf"\left( {items[0].latex} \right)", items[0].width + _GROWING_BRACKETS)]
        if isinstance(node, kinds_in_brackets):
            return self._in_brackets(items)
        return items

    def _in_brackets(self, inner: MathList, left: str = "(", right: str = ")") -> MathList:
        """Adds brackets of a size that suits their content. Those that grow by themselves allow no break."""
        latex = to_latex(inner)
        is_tall = r"\frac" in latex
        is_nested = "(" in latex.replace("^{(", "") or r"\lvert" in latex
        if is_tall and width(inner) <= self.room / 2:
            return [MathItem(rf"\left{left} {latex} \right{right}", width(inner) + _GROWING_BRACKETS)]
        if is_tall:
            opening = MathItem(r"\biggl" + left, _BIGG_BRACKET)
            closing = MathItem(r"\biggr" + right, _BIGG_BRACKET)
        elif is_nested and self.stacked:
            opening = MathItem(r"\bigl" + left, _BIG_BRACKET)
            closing = MathItem(r"\bigr" + right, _BIG_BRACKET)
        else:
            opening = MathItem(left, _BRACKET)
            closing = MathItem(right, _BRACKET)
        return [opening, *map(_with_bracket_penalty, inner), closing]

    def _with_commas(self, entries: Sequence[Inline], mark: str = "") -> MathList:
        parts = [self.typeset(entry) for entry in entries]
        return _interleave(parts, [MathItem(mark or separator(entries), PUNCTUATION), _BREAK_AFTER_COMMA])

    def _junction(self, junction: Junction) -> MathList:
        parts = [self._operand(part, Junction) for part in junction.parts]
        word = translated(junction.word)
        conjunction = MathItem(rf"\text{{ {word} }}", SMALL_LETTER * len(word) + _ROUND_CONJUNCTION, AT_CONJUNCTION)
        return _interleave(parts, [conjunction])

    def _sum(self, terms: Sequence[Expr]) -> MathList:
        items = self._operand(terms[0], Add)
        for term in terms[1:]:
            sign = "+"
            if isinstance(term, Neg):
                sign = "-"
                term = term.operand
            items.append(MathItem(sign, OPERATOR_WIDTH, AT_SIGN))
            items += self._operand(term, Add, Neg)
        return items

    def _product(self, factors: Sequence[Expr]) -> MathList:
        items: MathList = []
        for factor in factors:
            if len(factors) > 1 and self._takes_slash(factor):
                factor_items = self._in_brackets(self.typeset(factor))
            else:
                factor_items = self._operand(factor, Add, Neg)
            if items:
                items.append(_between_factors(items[-1], factor_items[0]))
            items += factor_items
        return items

    def _takes_slash(self, node: Expr) -> bool:
        if not isinstance(node, Div):
            return False
        return not self.stacked or len(self.typeset(node)) > 1  # a stacked fraction is a single item

    def _fraction(self, numerator: Expr, denominator: Expr) -> MathList:
        if self.stacked:
            above = self._unstacked(numerator)
            below = self._unstacked(denominator)
            needed = max(width(above), width(below)) + _FRACTION_MARGINS
            if needed <= self.room:
                return [MathItem(rf"\frac{{{to_latex(above)}}}{{{to_latex(below)}}}", needed)]
        return [*self._operand(numerator, Add), _SLASH, *self._divisor(denominator)]

    def _divisor(self, node: Expr) -> MathList:
        """Sets what follows a slash. That must be a single factor, which 2.5 x 10^7 is not."""
        items = self._operand(node, Add, Neg, Mul, Div)
        if isinstance(node, Num) and r"\times" in items[0].latex:
            return self._in_brackets(items)
        return items

    def _power(self, base: Expr, exponent: Expr) -> MathList:
        """Sets the base, with the exponent attached to its last item."""
        above = self._unstacked(exponent)
        items = self._operand(base, Add, Neg, Mul, Div, Pow, Call)
        if isinstance(base, Num | Sym) and _has_number_above(items[-1].latex):
            items = self._in_brackets(items)
        last = items[-1]
        if isinstance(base, Sym) and len(items) == 1:
            latex = with_superscript(last.latex, to_latex(above))
        else:
            latex = f"{last.latex}^{{{to_latex(above)}}}"
        raised = last._replace(latex=latex, width=last.width + SCRIPT_SCALE * width(above) + SCRIPT_SPACE)
        return [*items[:-1], raised]

    def _call(self, call: Call) -> MathList:
        """Sets a function. Those with a notation of their own come first."""
        function = call.function
        arguments = call.arguments
        if function == "pi":
            return [_measured_item(r"\pi")]
        if function == "Piecewise":
            return self._cases(call)
        if function in RELATIONS:  # Iverson's bracket, which is 1 if the comparison holds and 0 if not
            comparison = Equation(arguments[0], arguments[1], function)
            return self._in_brackets(self.typeset(comparison), "[", "]")
        if function == "Mod":
            dividend = self._operand(arguments[0], Add, Neg)
            return self._in_brackets([*dividend, _MODULO, *self._divisor(arguments[1])])
        if function == "factorial":
            successor = self.typeset(add(arguments[0], ONE))
            return [_measured_item(r"\Gamma"), *self._in_brackets(successor)]
        if function == "sqrt":
            return self._square_root(self._with_commas(arguments))
        if function in _FENCES:
            return self._in_brackets(self._with_commas(arguments), *_FENCES[function])
        return self._named_function(function, arguments)

    def _square_root(self, radicand: MathList) -> MathList:
        """Sets a radical sign if there is room, and otherwise a power, within which a line may break."""
        needed = width(radicand) + _RADICAL_SIGN
        room = self.room if self.stacked else self.room / _ROOM_PER_RADICAL
        if needed <= room:
            return [MathItem(rf"\sqrt{{{to_latex(radicand)}}}", needed)]
        *items, closing = self._in_brackets(radicand)
        return [*items, MathItem(closing.latex + "^{1/2}", closing.width + _POWER_OF_A_HALF)]

    def _named_function(self, function: str, arguments: Sequence[Expr]) -> MathList:
        inner = self._with_commas(arguments)
        if function in ("max", "min"):
            return [MathItem(f"\\{function}", _SHORT_NAME), *self._in_brackets(inner, r"\{", r"\}")]
        if function in _FUNCTION_NAMES:
            return [MathItem(_FUNCTION_NAMES[function], _SHORT_NAME), *self._in_brackets(inner)]
        from ecoepi_cli.formula.sympy_bridge import latex_form

        name = latex_form(function).partition(r"\left(")[0].removesuffix("{")
        if "x_{0}" in name:  # a Bessel function has its first argument, the order, as a subscript
            name = name.replace("x_{0}", to_latex(self.typeset(arguments[0])))
            inner = self.typeset(arguments[1])
        return [MathItem(name, _LONG_NAME), *self._in_brackets(inner)]

    def _cases(self, call: Call) -> MathList:
        """Sets a piecewise function: in rows after a brace if there is room, and otherwise as a list."""
        values = []
        conditions = []
        for value, condition in piecewise_cases(call):
            values.append(self._unstacked(value))
            if condition:
                conditions.append([_text_item(words("if") + " "), *self._unstacked(condition)])
            else:
                conditions.append([_text_item(words("otherwise"))])
        needed = max(map(width, values)) + max(map(width, conditions)) + _CASES_BRACE_AND_GAP
        if self.stacked and needed <= self.room:
            rows = [f"{to_latex(value)} & {to_latex(condition)}" for value, condition in zip(values, conditions)]
            body = r" \\ ".join(rows)
            return [MathItem(rf"\begin{{cases}} {body} \end{{cases}}", needed + _CASES_SPARE)]
        cases = [[*value, _SPACE, *condition] for value, condition in zip(values, conditions)]
        listed = _interleave(cases, [MathItem(";", PUNCTUATION), _BREAK_AFTER_COMMA])
        return self._in_brackets(listed, r"\{", r"\}")


def _interleave(parts: Sequence[MathList], between: MathList) -> MathList:
    items: MathList = []
    for i, part in enumerate(parts):
        if i > 0:
            items += between
        items += part
    return items


def _with_bracket_penalty(item: MathItem) -> MathItem:
    if item.penalty is None:
        return item
    return item._replace(penalty=item.penalty + WITHIN_BRACKETS)


def _between_factors(before: MathItem, after: MathItem) -> MathItem:
    if _needs_dot(before, after):
        return _DOT
    if _has_word(before) or _has_word(after):  # else its letters would run into the other factor
        return _THIN_GAP
    return _NO_GAP


def _needs_dot(before: MathItem, after: MathItem) -> bool:
    """Tells whether two factors side by side would read as one number, or as a mixed one such as 2 1/3."""
    if after.latex[0].isdigit():
        return True
    with_points = after.latex.replace(LATEX_COMMA, ".")
    return before.latex[0].isdigit() and bool(re.match(r"\\frac\{[\d.]+\}\{[\d.]+\}", with_points))


def _has_word(item: MathItem) -> bool:
    return r"\mathit" in item.latex or r"\text" in item.latex


def _has_number_above(latex: str) -> bool:
    """Tells whether a power would run into a superscript that is there already, as in 10^8 or S^0."""
    return bool(re.search(r"\^(\d|\{[^{}]*\d)", latex))


def _text_item(phrase: str) -> MathItem:
    return MathItem(rf"\text{{{escaped(phrase)}}}", SMALL_LETTER * len(phrase))


def _measured_item(latex: str) -> MathItem:
    return MathItem(latex, latex_width(latex))


def _floating_point_number(value: float | complex) -> MathList:
    """Sets a real number, or a conjugate pair as a ± b i."""
    real, plus_minus, imaginary = number_text(value).removesuffix("i").partition("±")
    items = []
    if real:
        items.append(_number_item(real.strip()))
    if plus_minus:
        items.append(MathItem(r"\pm", OPERATOR_WIDTH, AT_PLUS_MINUS))
        items.append(_number_item(imaginary.strip()))
        items.append(_measured_item(r"\mathrm{i}"))
    return items


def _number_item(text: str) -> MathItem:
    """Sets a number that is given as text, such as 2.5e7."""
    if "inf" in text or "nan" in text:
        return _measured_item(text.replace("inf", r"\infty").replace("nan", "?"))
    mantissa, _, exponent = with_decimal_mark(text, LATEX_COMMA).partition("e")
    if not exponent:
        return _measured_item(mantissa)
    power_of_ten = f"10^{{{exponent}}}"
    if mantissa == "1":
        return _measured_item(power_of_ten)
    return _measured_item(rf"{mantissa} \times {power_of_ten}")
