"""Formulas as runs of LaTeX pieces, each with its width and with whether a line may break before it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ecoepi_cli.formula.expression import ONE, Add, Call, Div, Expr, Junction, Mul, Neg, Num, Pow, Sym, add, children
from ecoepi_cli.formula.functions import RELATIONS
from ecoepi_cli.formula.switches import piecewise_cases
from ecoepi_cli.formula.syntax import decimal_text
from ecoepi_cli.render.document import Equation, Inline, Label, Notation, Vector, as_equation
from ecoepi_cli.render.latex.symbols import SymbolTable, scripted, width_of
from ecoepi_cli.render.latex.text import escaped
from ecoepi_cli.render.plain import number_text

_RELATIONS = {"==": "=", "<=": r"\le", ">=": r"\ge", "!=": r"\ne"}
_FENCES = {"abs": (r"\lvert", r"\rvert"), "floor": (r"\lfloor", r"\rfloor"), "ceiling": (r"\lceil", r"\rceil")}
# SymPy supplies the others. It would set a step as theta, which many models have as a parameter.
_HEADS = {"exp": r"\exp", "log": r"\ln", "Heaviside": r"\operatorname{H}", "sign": r"\operatorname{sgn}"}
# Widths are in points, for Computer Modern at 10 pt, with the space round the sign.
_OPERATOR, _RELATION = 12.3, 13.4
_NAME = 20  # of a function such as exp
_LONG = 110  # a formula in running text that is wider than this may break between factors
_WIDOW = 30  # a last line narrower than this looks lost
# Penalties for a break: 0 at `and`, 1 at a relation or comma, 2 at a sign, and more the tighter the bond.
_BETWEEN_FACTORS = 5


class Piece(NamedTuple):
    latex: str
    width: float
    penalty: int | None = None  # for breaking before it; None forbids that
    broken: str = ""  # what starts the new line after such a break


Run = list[Piece]


def joined(run: Sequence[Piece]) -> str:
    """The run as LaTeX on one line."""
    return (
        " ".join(piece.latex for piece in run if piece.latex)
        .replace("( ", "(")
        .replace(" )", ")")
        .replace(" ,", ",")
        .replace(" / ", "/")
    )


def width(run: Sequence[Piece]) -> float:
    """In points."""
    return sum(piece.width for piece in run)


def relation(operator: str) -> Piece:
    """The piece for a comparison sign."""
    return Piece(_RELATIONS.get(operator, operator), _RELATION, 1)


class Printer:
    """Nothing unbreakable is wider than `room`. In running text, where `stacked` is off, a fraction takes a slash."""

    def __init__(self, symbols: SymbolTable, room: float, stacked: bool = True) -> None:
        self.symbols, self.room, self.stacked = symbols, room, stacked

    def run(self, item: Inline) -> Run:
        """The pieces that set this formula, number or name."""
        match node := as_equation(item):
            case Sym(name):
                return [_atom(self.symbols[name])]
            case Label(name):
                return [_atom(self.symbols.label(name))]
            case Num(value):
                return [_number(decimal_text(value))]
            case int() | float() | complex():
                real, pair, imaginary = number_text(node).removesuffix("i").partition("±")
                rest = [Piece(r"\pm", _OPERATOR, 3), _number(imaginary.strip()), _atom(r"\mathrm{i}")] if pair else []
                return ([_number(real.strip())] if real else []) + rest
            case Neg(operand):
                return [Piece("-", 8), *self._grouped(operand, Add, Neg)]
            case Add(terms):
                return self._sum(terms)
            case Mul(factors):
                return self._product(factors)
            case Div(top, bottom):
                return self._fraction(top, bottom)
            case Pow(base, exponent):
                return self._power(base, exponent)
            case Call():
                return self._call(node)
            case Equation(left, right, operator):
                return [*self.run(left), relation(operator), *self.run(right)]
            case Junction(word, parts):
                runs = [self._grouped(part, Junction) for part in parts]
                return [piece for run in runs for piece in (Piece(rf"\text{{ {word} }}", 24, 0), *run)][1:]
            case Vector(items):
                return self._bracketed(self._listed(items)) if len(items) > 1 else self.run(items[0])
            case Notation(_, form, parts):
                return [_atom(form.format(*(joined(self.run(part)) for part in parts)))]
        return [Piece(rf"\text{{{escaped(str(item))}}}", 5.3 * len(str(item)))]

    def _grouped(self, node: Inline, *kinds: type) -> Run:
        run = self.run(node)
        if len(run) == 1 and run[0].latex.startswith(r"\begin{cases}"):  # it is open on the right
            return [Piece(rf"\left( {run[0].latex} \right)", run[0].width + 18)]
        return self._bracketed(run) if isinstance(node, kinds) else run

    def _bracketed(self, inner: Run, left: str = "(", right: str = ")") -> Run:
        text = joined(inner)
        is_tall = r"\frac" in text
        is_nested = "(" in text.replace("^{(", "") or r"\lvert" in text
        if is_tall and width(inner) <= self.room / 2:
            return [Piece(rf"\left{left} {text} \right{right}", width(inner) + 18)]
        size, bracket_width = (
            (r"\bigg", 7.4) if is_tall else (r"\big", 4.6) if is_nested and self.stacked else ("", 3.9)
        )
        deeper = [piece if piece.penalty is None else piece._replace(penalty=piece.penalty + 4) for piece in inner]
        return [
            Piece(size + ("l" if size else "") + left, bracket_width),
            *deeper,
            Piece(size + ("r" if size else "") + right, bracket_width),
        ]

    def _listed(self, items: Sequence[Inline]) -> Run:
        return [piece for item in items for piece in (Piece(",", 4.5), Piece("", 0, 1), *self.run(item))][2:]

    def _sum(self, terms: Sequence[Expr]) -> Run:
        run = self._grouped(terms[0], Add)
        for term in terms[1:]:
            is_loss = isinstance(term, Neg)
            run += [
                Piece("-" if is_loss else "+", _OPERATOR, 2),
                *self._grouped(children(term)[0] if is_loss else term, Add, Neg),
            ]
        return run

    def _product(self, factors: Sequence[Expr]) -> Run:
        run: Run = []
        for i, factor in enumerate(factors):
            is_slashed = isinstance(factor, Div) and (not self.stacked or len(self.run(factor)) > 1)
            pieces = (
                self._bracketed(self.run(factor))
                if is_slashed and len(factors) > 1
                else self._grouped(factor, Add, Neg)
            )
            if i and _needs_dot(run[-1], pieces[0]):
                run.append(Piece(r"\cdot", 7.3, _BETWEEN_FACTORS))
            elif i:
                is_word = any(r"\mathit" in piece.latex or r"\text" in piece.latex for piece in (run[-1], pieces[0]))
                run.append(Piece(r"\," if is_word else "", 1.7 * is_word, _BETWEEN_FACTORS, r"\times"))
            run += pieces
        return run

    def _fraction(self, top: Expr, bottom: Expr) -> Run:
        if self.stacked:
            inner = Printer(self.symbols, self.room, stacked=False)
            above, below = inner.run(top), inner.run(bottom)
            if (needed := max(width(above), width(below)) + 2.4) <= self.room:
                return [Piece(rf"\frac{{{joined(above)}}}{{{joined(below)}}}", needed)]
        return [*self._grouped(top, Add), Piece("/", 5, 4), *self._divisor(bottom)]

    def _divisor(self, node: Expr) -> Run:
        """What follows a slash must be a single factor, which 2.5 x 10^7 is not."""
        run = self._grouped(node, Add, Neg, Mul, Div)
        if isinstance(node, Num) and r"\times" in run[0].latex:
            return self._bracketed(run)
        return run

    def _power(self, base: Expr, exponent: Expr) -> Run:
        above = Printer(self.symbols, self.room, stacked=False).run(exponent)
        *run, last = self._grouped(base, Add, Neg, Mul, Div, Pow, Call)
        if isinstance(base, Num | Sym) and _has_number_above(last.latex):
            *run, last = self._bracketed([last])
        is_bare_symbol = isinstance(base, Sym) and not run
        raised = scripted(last.latex, joined(above)) if is_bare_symbol else f"{last.latex}^{{{joined(above)}}}"
        return [*run, last._replace(latex=raised, width=last.width + 0.8 * width(above) + 0.5)]

    def _call(self, node: Call) -> Run:
        function, arguments = node.function, node.arguments
        if function == "pi":
            return [_atom(r"\pi")]
        if function == "Piecewise":
            return self._cases(node)
        if function in RELATIONS:
            return self._bracketed(self.run(Equation(arguments[0], arguments[1], function)), "[", "]")
        if function == "Mod":
            top, period = self._grouped(arguments[0], Add, Neg), self._divisor(arguments[1])
            return self._bracketed([*top, Piece(r"\bmod", 25), *period])
        if function == "factorial":
            return [_atom(r"\Gamma"), *self._bracketed(self.run(add(arguments[0], ONE)))]
        inner = self._listed(arguments)
        if function == "sqrt":
            if width(inner) + 11 <= self.room / (1 if self.stacked else 1.5):
                return [Piece(rf"\sqrt{{{joined(inner)}}}", width(inner) + 11)]
            *run, last = self._bracketed(inner)
            return [*run, Piece(last.latex + "^{1/2}", last.width + 13)]
        if function in _FENCES:
            return self._bracketed(inner, *_FENCES[function])
        if function in ("max", "min"):
            return [Piece(f"\\{function}", _NAME), *self._bracketed(inner, r"\{", r"\}")]
        if function in _HEADS:
            return [Piece(_HEADS[function], _NAME), *self._bracketed(inner)]
        from ecoepi_cli.formula.sympy_bridge import latex_form

        head = latex_form(function).partition(r"\left(")[0].removesuffix("{")
        if "x_{0}" in head:  # a Bessel function has its order as a subscript
            head, inner = head.replace("x_{0}", joined(self.run(arguments[0]))), self.run(arguments[1])
        return [Piece(head, _NAME + 10), *self._bracketed(inner)]

    def _cases(self, node: Call) -> Run:
        """Between braces in a display, and as a list in running text."""
        flat = Printer(self.symbols, self.room, stacked=False)
        rows = [
            (flat.run(value), [Piece(r"\text{if }", 10), *flat.run(test)] if test else [Piece(r"\text{otherwise}", 42)])
            for value, test in piecewise_cases(node)
        ]
        needed = sum(max(width(row[column]) for row in rows) for column in (0, 1)) + 25
        if self.stacked and needed <= self.room:
            body = r" \\ ".join(f"{joined(value)} & {joined(test)}" for value, test in rows)
            return [Piece(rf"\begin{{cases}} {body} \end{{cases}}", needed + 10)]
        listed = [
            p for value, test in rows for p in (Piece(";", 4.5), Piece("", 0, 1), *value, Piece(r"\ ", 3.3), *test)
        ]
        return self._bracketed(listed[2:], r"\{", r"\}")


def lines(run: Run, room: float, indent: float) -> list[Run]:
    """Each break is the least penalised among those that leave the line reasonably full."""
    found: list[Run] = []
    while width(run) > (available := room - indent * bool(found)):
        used, options = 0.0, []
        for i, piece in enumerate(run):
            if i and piece.penalty is not None and used > _OPERATOR:
                is_lopsided = used < available / 3 or width(run[i:]) < _WIDOW
                options.append((used > available, used if used > available else is_lopsided, piece.penalty, -i))
            used += piece.width
        if not options:
            break
        cut = -min(options)[-1]
        found.append(run[:cut])
        run = [Piece(run[cut].broken, _OPERATOR), *run[cut + 1 :]] if run[cut].broken else run[cut:]
    return [*found, run]


def _needs_dot(before: Piece, after: Piece) -> bool:
    """Whether two factors side by side would read as one number, or as a mixed one such as 2 1/3."""
    if after.latex[0].isdigit():
        return True
    return before.latex[0].isdigit() and bool(re.match(r"\\frac\{[\d.]+\}\{[\d.]+\}", after.latex))


def _has_number_above(latex: str) -> bool:
    """Whether a power would run into a superscript that is there already, as in 10^8 or S^0."""
    return bool(re.search(r"\^(\d|\{[^{}]*\d)", latex))


def _atom(latex: str) -> Piece:
    return Piece(latex, width_of(latex))


def _number(text: str) -> Piece:
    mantissa, _, exponent = text.partition("e")
    if "inf" in text or "nan" in text:
        return _atom(text.replace("inf", r"\infty").replace("nan", "?"))
    scale = f"10^{{{exponent}}}"
    return _atom(mantissa if not exponent else scale if mantissa == "1" else rf"{mantissa} \times {scale}")


def may_break_in_text(piece: Piece, run: Run) -> bool:
    """A product or quotient is broken only in a long formula, and a product only outside brackets."""
    if piece.penalty is None or (piece.broken and piece.penalty > _BETWEEN_FACTORS):
        return False
    return width(run) > _LONG or not (piece.broken or piece.latex == "/")


def breakable(run: Run) -> str:
    """TeX breaks a formula in text after an operator by itself, but not after a comma or between factors."""
    needs_help = [piece.latex in ("", r"\,", "/") and may_break_in_text(piece, run) for piece in run]
    return joined(
        [
            piece._replace(latex=piece.latex + r"\allowbreak") if helped else piece
            for piece, helped in zip(run, needs_help)
        ]
    )
