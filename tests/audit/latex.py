r"""Reads a formula in LaTeX as a careful person would, and works out its value. It knows nothing of the printer.

Whatever has two readings is refused: `a/b c`, `a/2 \times 10^7`, `2 \frac{1}{3}`, and a second superscript.
"""

import operator
import re

from .formulas import Undefined, mp, real

_GREATEST_EXPONENT = 1e4  # a tower of powers beyond this would take mpmath too long
_TOKEN = re.compile(r"\\(?:text|begin|end|operatorname)\{[^{}]*\}|\\[A-Za-z]+|\\.|\d+(?:\.\d+)?|\S")
_SPACING = re.compile(r"\\(?:bigg?[lr]|left|right|allowbreak|qquad|qedhere|notag)(?![a-z])|(?<!\\)\\[, ]")
_BRACKETS = {"(": ")", "[": "]", "{": "}", r"\lvert": r"\rvert", r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
_FENCES = {r"\lvert": "abs", r"\lfloor": "floor", r"\lceil": "ceiling"}
_RELATIONS = {"<": "<", ">": ">", r"\le": "<=", r"\ge": ">=", "=": "==", r"\ne": "!="}
_COMPARISONS = {"<": "lt", ">": "gt", "<=": "le", ">=": "ge", "==": "eq", "!=": "ne"}
_HEADS = {"ln": "log", "arctan": "atan", "H": "Heaviside", "sgn": "sign"}
_IF, _OTHERWISE, _AND, _OR = r"\text{if}", r"\text{otherwise}", r"\text{and}", r"\text{or}"
_ENDS_A_TERM = {
    *("", "+", "-", ",", ";", "&", "\\\\", r"\}", r"\bmod", r"\end{cases}", _IF, _OTHERWISE, _AND, _OR),
    *_BRACKETS.values(),
    *_RELATIONS,
}


class Unreadable(ValueError):
    """The text is no formula, or has two readings."""


def _power(base, exponent):
    if abs(exponent) > _GREATEST_EXPONENT:
        raise Undefined
    return base**exponent


def _of_moderate(function):
    def value(argument):
        if abs(argument) > _GREATEST_EXPONENT:
            raise Undefined
        return function(argument)

    return value


FUNCTIONS = {
    "power": _power,
    "pi": lambda: +mp.pi,
    "abs": abs,
    "sqrt": mp.sqrt,
    "log": mp.log,
    "max": lambda *values: max(value.real for value in values),
    "min": lambda *values: min(value.real for value in values),
    "floor": lambda value: mp.floor(real(value)),
    "ceiling": lambda value: mp.ceil(real(value)),
    "sign": lambda value: mp.sign(real(value)),
    "Heaviside": lambda value: (1 + mp.sign(real(value))) / 2,
    "Mod": lambda value, period: value - period * mp.floor(real(value / period)),
    "and": lambda *tests: all(tests),
    "or": lambda *tests: any(tests),
}
for _name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan", "erf"):
    FUNCTIONS[_name] = _of_moderate(getattr(mp, _name))


def compared(left, relation, right):
    return getattr(operator, _COMPARISONS[relation])(left.real, right.real)


def latex_value(text, value_of):
    r"""`value_of` gives the value of a symbol from its letters: `beta_1` for `\beta_{1}`, `S^*` for `S^{*}`."""
    reader = _Reader(text, value_of)
    value = reader.sum()
    reader.expect("")
    return value


def symbol_letters(text):
    """What `latex_value` asks the value of, where the text is one symbol; otherwise None."""
    reader = _Reader(text, None)
    try:
        letters = reader.symbol()
        reader.expect("")
    except Unreadable:
        return None
    return letters


def displayed_formulas(text):
    """The formulas of each display, with broken lines put together. Matrices are left out."""
    displays = re.findall(r"\\\[(.*?)\\\]|\\begin\{(aligned|align\*?|gather\*)\}(.*?)\\end\{\2\}", text, re.DOTALL)
    for single, _, several in displays:
        body = re.sub(r"\\label\{[^{}]*\}|\\notag|\\qedhere", "", single or several)
        if "pmatrix" in body:
            continue
        body = re.sub(r"\\\\\s*&\\qquad", " ", body)
        for formula in re.split(r"\\\\\n|, \\qquad", body):
            yield formula.replace("&=", "=").strip(" \n&").rstrip(" \n,.")


class _Reader:
    def __init__(self, text, value_of):
        tokens = _TOKEN.findall(_SPACING.sub(" ", text).replace(r"\dfrac", r"\frac"))
        self.tokens = [token.replace(" ", "") for token in tokens]
        self.place = 0
        self.value_of = value_of

    def peek(self, ahead=0):
        place = self.place + ahead
        return self.tokens[place] if place < len(self.tokens) else ""

    def take(self):
        token = self.peek()
        self.place += 1
        return token

    def accept(self, token):
        is_next = self.peek() == token
        if is_next:
            self.place += 1
        return is_next

    def expect(self, token):
        if not self.accept(token):
            self.refuse(f"'{token}' is missing")

    def refuse(self, reason):
        raise Unreadable(f"{reason} at '{' '.join(self.tokens[max(self.place - 4, 0) : self.place + 4])}'")

    def sum(self):
        total = self.signed_term()
        while self.peek() in ("+", "-"):
            if self.take() == "+":
                total += self.signed_term()
            else:
                total -= self.signed_term()
        return total

    def signed_term(self):
        return -self.signed_term() if self.accept("-") else self.term()

    def term(self):
        before = self.place
        value = self.factor()
        while self.peek() not in _ENDS_A_TERM and self.peek() != "/":
            if not self.accept(r"\cdot") and not self.accept(r"\times"):
                self.check_side_by_side(before)
            before = self.place
            value *= self.factor()
        while self.accept("/"):
            value /= self.factor()
        if self.peek() not in _ENDS_A_TERM:
            self.refuse("a product follows a slash")
        return value

    def check_side_by_side(self, before):
        if self.peek()[0].isdigit():
            self.refuse("a number follows a factor")
        following = "".join(self.tokens[self.place : self.place + 7])
        if self.tokens[before][0].isdigit() and re.fullmatch(r"\\frac\{[\d.]+\}\{[\d.]+\}", following):
            self.refuse("this looks like a mixed number")

    def factor(self):
        start = self.place
        base = self.atom()
        if not self.accept("^"):
            return base
        if re.fullmatch(r"\{.*\^\{[^{}]*\d[^{}]*\}\}\^", "".join(self.tokens[start : self.place])):
            self.refuse("two superscripts run together")
        value = _power(base, self.enclosed("{"))
        if self.peek() == "^":
            self.refuse("there are two superscripts")
        return value

    def enclosed(self, opening):
        self.expect(opening)
        value = self.sum()
        if self.accept(r"\bmod"):
            period = self.factor()
            value = FUNCTIONS["Mod"](value, period)
        self.expect(_BRACKETS[opening])
        return value

    def atom(self):
        token = self.peek()
        if token in _BRACKETS:
            value = self.enclosed(token)
            return FUNCTIONS[_FENCES[token]](value) if token in _FENCES else value
        if token[:1].isdigit():
            return mp.mpf(self.take())
        if self.accept(r"\frac"):
            return self.enclosed("{") / self.enclosed("{")
        if self.accept(r"\sqrt"):
            return mp.sqrt(self.enclosed("{"))
        if self.accept(r"\begin{cases}"):
            return self.cases("\\\\", r"\end{cases}")
        if self.accept(r"\{"):
            return self.cases(";", r"\}")
        head = re.sub(r"\\operatorname|\\text|[\\{}]", "", token)
        function = _HEADS.get(head, head)
        if token.startswith("\\") and function in FUNCTIONS and function != "pi":
            self.take()
            return FUNCTIONS[function](*self.arguments())
        return self.value_of(self.symbol())

    def arguments(self):
        closing = r"\}" if self.peek() == r"\{" else ")"
        self.expect(r"\{" if closing == r"\}" else "(")
        values = [self.sum()]
        while self.accept(","):
            values.append(self.sum())
        self.expect(closing)
        return values

    def cases(self, separator, closing):
        chosen = []
        while True:
            value = self.sum()
            self.accept("&")
            if self.accept(_OTHERWISE):
                holds = True
            else:
                self.expect(_IF)
                holds = self.test()
            if holds:
                chosen.append(value)
            if not self.accept(separator):
                break
        self.expect(closing)
        if not chosen:
            raise Undefined
        return chosen[0]

    def test(self):
        left = self.sum()
        if self.peek() not in _RELATIONS:
            self.refuse("a relation is missing")
        relation = _RELATIONS[self.take()]
        return compared(left, relation, self.sum())

    def symbol(self):
        token = self.take()
        if not re.match(r"\\?[A-Za-z]", token) or token in _ENDS_A_TERM:
            self.refuse("a symbol is missing")
        letters = token.removeprefix("\\")
        if re.fullmatch(r"math[a-z]+|textit|text", letters):
            letters = self.script()
        elif letters in ("hat", "bar", "tilde"):
            letters = self.script() + letters
        if self.accept("_"):
            letters += "_" + self.script()
        mark = re.match(r"\^\{(\*+|0|\([FS]?[\d,]+\))\}", "".join(self.tokens[self.place : self.place + 12]))
        if mark:
            self.take()
            letters += "^" + self.script()
        return letters

    def script(self):
        """The letters of one token, or of all between a pair of braces."""
        tokens, depth = [], 0
        while not tokens or depth:
            token = self.take()
            if not token:
                self.refuse("a brace is not closed")
            depth += {"{": 1, "}": -1}.get(token, 0)
            tokens.append(token)
        return re.sub(r"\\math[a-z]+|\\text|[\\{}]", "", "".join(tokens))
