r"""Translates one formula of a paper into the syntax of a model, with every product and bracket written.

It reads by recursive descent, in three levels:

    expression   factors, with a sign between two of them or else an unwritten product
    factor       a primary, with its powers
    primary      a number, a name, a bracket, a fraction, a root, a call of a function, or cases

Each letter is a name, so `\beta SI` is beta*S*I. Precedence is left to the parser of models, which reads the result.
"""

import re
from collections.abc import Collection, Sequence
from typing import NoReturn

from ecoepi_cli import limits
from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.latex_symbols import GREEK_COMMANDS
from ecoepi_cli.formula.names import GREEK, RESERVED, from_latex
from ecoepi_cli.formula.parser import NO_DELAY
from ecoepi_cli.formula.spellings import SPELLINGS
from ecoepi_cli.reading.importers.latex.tokens import (
    BEGIN_CASES,
    END_CASES,
    LINE_BREAK,
    NAME_COMMANDS,
    TEXT_COMMANDS,
    TokenStream,
    as_latex,
)

_END = ""  # what a TokenStream gives after its last token
_CLOSING_BRACKETS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}", "|": "|", r"\lvert": r"\rvert", r"\lfloor": r"\rfloor"}
_FUNCTION_OF_BRACKET = {"|": "abs", r"\lvert": "abs", r"\lfloor": "floor"}
_SIGNS = {
    **{sign: sign for sign in "+-<>,"},
    **dict.fromkeys((r"\cdot", r"\times", "*", r"\ast", "."), "*"),
    **dict.fromkeys(("/", r"\div"), "/"),
    **dict.fromkeys((r"\le", r"\leq", r"\leqslant"), "<="),
    **dict.fromkeys((r"\ge", r"\geq", r"\geqslant"), ">="),
    **dict.fromkeys((r"\ne", r"\neq"), "!="),
    "=": "==",
    r"\land": " and ",
    r"\lor": " or ",
}
_LETTER_COMMANDS = (*GREEK_COMMANDS, *GREEK.values(), "ell")
_CALLIGRAPHIC_FONTS = (r"\mathcal", r"\mathbb")
_STEP_FUNCTIONS = ("H", "Theta", "u")  # the usual names of Heaviside's

# A superscript that is part of a name, as in K^*, S^0, N^\infty, x^{(1)} or r^{\max}.
_LABEL = re.compile(r"\*|0|\\(ast|star|max|min|infty|dagger|circ) ?|\(\d\)|\\(mathrm|text) ?\{\w+\}")

_TRANSLATED = "\0"  # starts a token of our own, which holds the content of a bracket that is translated already
_HINTS = {r"\sum": "Write the sum out.", r"\prod": "Write the product out.", r"\int": "Integrals are not supported."}


class Translator:
    r"""Translates the formulas of one paper, and records how their names are written.

    Args:
        long_names: The names of several letters, which are not products.
        variants: The commands such as \varphi that the paper tells from their plain forms.
        time: The paper's name for the time, which becomes t.

    >>> from ecoepi_cli.reading.importers.latex.tokens import tokenise
    >>> tokens = tokenise(r"\frac{\beta_1 SI}{N} - e^{-m\tau}")
    >>> Translator((), (), "tau").translate(tokens, Place("example"))
    '((beta_1*S*I)/(N))-exp((-m*t))'
    """

    def __init__(self, long_names: Collection[str], variants: Collection[str], time: str) -> None:
        self.long_names = sorted(long_names, key=len, reverse=True)
        self.variants = variants
        self.time = time

        # What the caller fills in as it learns about the paper.
        self.states: Collection[str] = ()
        self.formulas_in_states: Collection[str] = ()  # the names that the paper defines by formulas in the states
        self.functions: Collection[str] = ()  # those that the paper defines

        # What is recorded about each name that is met.
        self.symbols: dict[str, str] = {}  # its LaTeX, as first written
        self.fonts: dict[str, set[str]] = {}  # those that it was met in: "calligraphic", "plain" or both
        self.written_with_time: set[str] = set()  # as in beta(t)
        self.written_before_states: set[str] = set()  # as in f(x + 1), which is read as a product

        # The formula that is being read.
        self._tokens = TokenStream(())
        self._place = Place("")
        self._depth = 0

    def translate(self, tokens: Sequence[str], place: Place) -> str:
        """The formula in the syntax of a model. Raises InputError if it cannot be read, or can be read in two ways."""
        self._tokens = TokenStream(tokens)
        self._place = place
        self._depth = 0
        return self._expression(_END)

    def _fail(self, message: str, hint: str) -> NoReturn:
        raise InputError(message, self._place, hint)

    # Expressions and factors.

    def _expression(self, *ends: str) -> str:
        """Reads up to one of these tokens, and leaves that."""
        self._depth += 1
        if self._depth > limits.EXPRESSION_DEPTH:
            self._fail(f"the formula is nested more than {limits.EXPRESSION_DEPTH} deep", "Write it more flatly.")
        parts = [""]
        while self._tokens.peek() not in ends:
            if self._tokens.peek() in _SIGNS and not self._is_at_decimal_point():
                parts.append(_SIGNS[self._tokens.take()])
                continue
            follows_factor = parts[-1] not in ("", *_SIGNS.values())
            if follows_factor:
                if parts[-2] == "/":
                    self._fail("a product follows a /, which can be read in two ways", r"Use \frac, or brackets.")
                parts.append("*")
            parts.append(self._factor())
        self._depth -= 1
        return "".join(parts)

    def _bracket_content(self) -> str:
        """Reads from an opening bracket to its closing one, and returns what is between them."""
        closing = _CLOSING_BRACKETS[self._tokens.take()]
        content = self._expression(closing)
        self._tokens.take()
        return content

    def _factor(self) -> str:
        factor = self._primary()
        while self._tokens.take_if("^"):
            exponent = self._argument()
            is_exponential = factor == "e" and "e" not in self.states and re.search("[A-Za-z]", exponent)
            factor = f"exp({exponent})" if is_exponential else f"{factor}^{exponent}"
            time_token = self.time if len(self.time) == 1 else f"\\{self.time}"
            self._tokens.take_if("(", time_token, ")")  # of S^2(t)
        return factor

    def _argument(self) -> str:
        """The argument of a command or of ^, which is a group in braces or a single token."""
        token = self._tokens.peek()
        if token == "{":
            return f"({self._bracket_content()})"
        if not token.isalnum() and token[1:] not in GREEK_COMMANDS:
            return self._primary()
        self._tokens.take()
        if token in self.variants:
            return token[1:]
        return self._with_time_as_t(from_latex(token))

    # Primaries.

    def _primary(self) -> str:
        token = self._tokens.peek()
        if token.startswith(_TRANSLATED):
            content = self._tokens.take().removeprefix(_TRANSLATED)
            return f"({content})"
        if token.isdigit() or token == ".":
            return self._number()
        if token in _CLOSING_BRACKETS:
            function = _FUNCTION_OF_BRACKET.get(token, "")
            return f"{function}({self._bracket_content()})"
        if token in (r"\frac", r"\sqrt", BEGIN_CASES):
            return self._construction()
        if token[1:] in SPELLINGS and token != r"\pi":
            self._tokens.take()
            return self._call(token[1:])
        if _starts_name(token):
            return self._name_or_call()
        raise _unexpected(token, self._place)

    def _is_at_decimal_point(self) -> bool:
        """Any other full stop is a sign of multiplication."""
        return self._tokens.peek() == "." and self._tokens.peek(1).isdigit()

    def _number(self) -> str:
        digits = ""
        while self._tokens.peek().isdigit() or self._is_at_decimal_point():
            digits += self._tokens.take()
        return digits

    def _construction(self) -> str:
        """A fraction, a root or cases."""
        command = self._tokens.take()
        if command == BEGIN_CASES:
            return self._cases()
        if command == r"\frac":
            numerator = self._argument()
            denominator = self._argument()
            return f"({numerator}/{denominator})"
        degree = self._bracket_content() if self._tokens.peek() == "[" else ""
        radicand = self._argument()
        return f"root({radicand}, {degree})" if degree else f"sqrt({radicand})"

    def _cases(self) -> str:
        branches = []
        while not self._tokens.take_if(END_CASES):
            value = self._expression("&", _END).rstrip(",*")  # a full stop has become a *
            self._tokens.take_if("&")
            self._skip_words()
            test = self._expression(LINE_BREAK, END_CASES, _END).strip(",*")
            if self._tokens.peek() == _END:
                self._fail("the cases do not end", r"Write each as 'value & condition \\'.")
            self._tokens.take_if(LINE_BREAK)
            branches.append(f"({value}, {test or 'True'})")
        return f"Piecewise({', '.join(branches)})"

    def _skip_words(self) -> None:
        """Takes the "if" or "otherwise" before a condition."""
        while self._tokens.peek() in TEXT_COMMANDS:
            self._tokens.take()
            self._tokens.take_argument()

    # Standard functions.

    def _call(self, function: str) -> str:
        r"""What follows the name of a standard function, as in \log_2 x, \sin^2(x) or \tan^{-1} x."""
        base = ""
        if function == "log" and self._tokens.take_if("_"):
            base = f", {self._argument()}"
        power = ""
        if self._tokens.take_if("^"):
            power = f"^{self._argument()}"
        if power == "^(-1)":
            function = f"arc{function}"
            power = ""

        if self._tokens.peek() in ("(", "[", "{", r"\{"):
            arguments = self._bracket_content()
            if function in ("max", "min") and _is_list_in_brackets(arguments):  # \max{(a, b)}
                arguments = arguments[1:-1]
        else:
            arguments = self._argument_without_brackets(function)
        return f"{function}({arguments}{base}){power}"

    def _argument_without_brackets(self, function: str) -> str:
        r"""One factor; but a sine or cosine takes every letter up to the time, as in \cos \omega t."""
        factors = [self._factor()]
        if function in ("sin", "cos"):
            while _is_letter(self._tokens.peek()) and factors[-1] != "t":
                factors.append(self._factor())
        return "*".join(factors)

    # Names.

    def _name_or_call(self) -> str:
        name = self._with_time_as_t(self._name())
        if name in self.functions and self._tokens.peek() in ("(", "["):
            return f"{name}({self._bracket_content()})"
        is_upright_word = self.symbols.get(name, "").startswith(TEXT_COMMANDS)
        if is_upright_word and name in SPELLINGS:  # as in \mathrm{exp}
            return self._call(name)
        if self._tokens.peek() == "(":
            return self._name_before_bracket(name, self._bracket_content())
        return name

    def _name_before_bracket(self, name: str, content: str) -> str:
        """Decides what `name(content)` means, where the paper defines no such function. Mostly it is a product."""
        if content == "t":
            self.written_with_time.add(name)
            return name
        if content.startswith("t-"):
            if name in self.states:
                self._fail(NO_DELAY, "Import the system without the delay.")
            if name in _STEP_FUNCTIONS:
                return f"Heaviside({content})"

        varying = {*self.states, *self.formulas_in_states}
        is_list_of_names = re.fullmatch(r"\w+(,\w+)*", content)
        if is_list_of_names and ("," in content or content in varying):
            hint = rf"Add a line that defines it, such as {name}({content}) = ...; for a product, use \cdot."
            self._fail(f"{name}({content}) is a function that is not defined", hint)
        if varying.intersection(re.findall(r"\w+", content)):
            self.written_before_states.add(name)
        self._tokens.put_next(_TRANSLATED + content)  # it is the next factor, and may have a power
        return name

    def _name(self) -> str:
        """Takes a symbol with its subscript, primes and labels, and returns its name."""
        letter = self._letter()
        latex = letter + self._attached_digit() + self._scripts()
        name = from_latex(re.sub(r"[()]", "", latex).replace("'", "_prime").replace("_{-", "_{m"))
        if letter.strip() in self.variants:
            name = f"var{name}"
        if name in RESERVED and self._tokens.peek() != "(":
            name = f"{name}_1"
        self.symbols.setdefault(name, latex)
        font = "calligraphic" if letter.startswith(_CALLIGRAPHIC_FONTS) else "plain"
        self.fonts.setdefault(name, set()).add(font)
        return name

    def _letter(self) -> str:
        r"""Takes the main part of a symbol, such as S, \beta, \hat{K} or a long name, and returns its LaTeX."""
        for long_name in self.long_names:
            if self._tokens.take_if(*long_name):
                return as_latex(long_name)
        token = self._tokens.take()
        if token in NAME_COMMANDS:
            return token + "{" + self._tokens.take_argument() + "}"
        return as_latex(token)

    def _attached_digit(self) -> str:
        """Takes the digit of a name such as k1. Nobody writes a product so, unless the number goes on."""
        following = self._tokens.peek(1)
        if self._tokens.peek().isdigit() and not following.isdigit() and following != ".":
            return self._tokens.take()
        return ""

    def _scripts(self) -> str:
        """Takes the subscript, primes and labels that belong to a name, and returns their LaTeX. Powers are left."""
        self._tokens.move_subscript_first()
        below = ""
        above = ""
        while True:
            if not below and self._tokens.take_if("_"):
                below = "_{" + self._tokens.take_argument() + "}"
                continue
            mark = self._prime() or self._label()
            if not mark:
                return below + above
            above += mark

    def _prime(self) -> str:
        """Takes a prime, if one comes next in any spelling."""
        for spelling in (["'"], ["^", r"\prime"], ["^", "{", r"\prime", "}"]):
            if self._tokens.take_if(*spelling):
                return "'"
        return ""

    def _label(self) -> str:
        """Takes a superscript that is part of the name, if one comes next."""
        start = self._tokens.position
        if self._tokens.take_if("^"):
            superscript = self._tokens.take_argument()
            if _LABEL.fullmatch(superscript):
                return "^{" + superscript + "}"
        self._tokens.position = start
        return ""

    def _with_time_as_t(self, name: str) -> str:
        return "t" if name == self.time else name


def _unexpected(token: str, place: Place) -> InputError:
    if token == r"\nabla":
        hint = "Import it without its derivatives in space."
        return InputError("this is a partial differential equation", place, hint)
    shown = excerpt(token) if token else "the end of the formula"
    hint = _HINTS.get(token, "Check the brackets, and write any macro out.")
    return InputError(f"cannot read {shown} here", place, hint)


def _is_letter(token: str) -> bool:
    return token.isalpha() or token[1:] in GREEK_COMMANDS


def _starts_name(token: str) -> bool:
    return token.isalpha() or token[1:] in _LETTER_COMMANDS or token in NAME_COMMANDS


def _is_list_in_brackets(text: str) -> bool:
    return text.startswith("(") and text.endswith(")") and "," in text and text.count("(") == 1
