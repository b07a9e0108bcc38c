r"""What a `latex:` override may hold: one symbol with scripts and accents, and nothing that TeX would execute.

sequence = (atom scripts)+
scripts  = at most one subscript "_" argument, and at most one superscript "^" argument or prime
atom     = letter | digit | sign | "{" sequence "}" | accent argument | font argument | "\text{" letters "}"
"""

import re

from ecoepi_cli.errors import InputError, Place, excerpt
from ecoepi_cli.formula.names import GREEK

# These look like Latin letters, so TeX has no commands for them.
_GREEK_WITHOUT_COMMAND = {
    "Alpha", "Beta", "Epsilon", "Zeta", "Eta", "Iota", "Kappa", "Mu", "Nu", "Omicron", "omicron", "Rho", "Tau", "Chi",
}  # fmt: skip
_GREEK_VARIANTS = {"varepsilon", "vartheta", "varpi", "varrho", "varsigma", "varphi"}
GREEK_COMMANDS = (set(GREEK.values()) - _GREEK_WITHOUT_COMMAND) | _GREEK_VARIANTS

_OPERATORS = {"max", "min"}
_SIGNS = GREEK_COMMANDS | _OPERATORS | {"ell", "infty", "ast", "star", "prime", "dagger", "circ"}
_ACCENTS = {"hat", "bar", "tilde", "dot", "ddot", "vec", "check", "breve", "overline", "widehat", "widetilde"}
_FONTS = {"mathrm", "mathit", "mathbf", "mathsf", "mathcal", "mathbb", "mathfrak", "boldsymbol", "text"}

_MOST_TOKENS = 40  # far more than a symbol needs, and it bounds the depth of braces
_END = ""


def checked_symbol(text: str, place: Place) -> str:
    r"""Returns the override with Greek letters as commands. Raises InputError unless it is a well-formed symbol.

    >>> print(checked_symbol(r"$\hat{K}_{\max}$", Place("model.yaml")))
    \hat{K}_{\max}
    """
    characters = text.strip().strip("$")
    symbol = "".join(map(_greek_as_command, characters))
    tokens = re.findall(r"\\[A-Za-z]+|\S", symbol)
    if not 0 < len(tokens) <= _MOST_TOKENS or not _SymbolChecker(tokens).is_symbol():
        hint = r"Use letters, digits, Greek letters, accents and scripts, as in x_s, \hat{\beta} or K_{\max}."
        raise InputError(f"the latex override {excerpt(text)} is not a plain symbol", place, hint)
    return symbol.strip()


def _greek_as_command(character: str) -> str:
    return f"\\{GREEK[character]} " if character in GREEK else character


class _SymbolChecker:
    """Follows the grammar above. Each `read_` method takes tokens, and says whether they were well formed."""

    def __init__(self, tokens: list[str]) -> None:
        self._tokens = tokens
        self._position = 0

    @property
    def next(self) -> str:
        return self._tokens[self._position] if self._position < len(self._tokens) else _END

    @property
    def next_command(self) -> str:
        """The next token without its backslash. It is empty for a single character."""
        return self.next[1:]

    def take(self) -> str:
        token = self.next
        self._position += 1
        return token

    def is_symbol(self) -> bool:
        return self.read_sequence() and self.next == _END

    def read_sequence(self) -> bool:
        while self.read_atom() and self.read_scripts():
            if self.next in (_END, "}"):
                return True
        return False

    def read_scripts(self) -> bool:
        levels_used = set()
        while self.next in ("_", "^", "'"):
            mark = self.take()
            level = "_" if mark == "_" else "^"
            if level in levels_used:
                return False
            levels_used.add(level)
            if mark != "'" and not self.read_argument():
                return False
        return True

    def read_argument(self) -> bool:
        if self.next_command in _ACCENTS | _OPERATORS:
            return False  # as an argument, these need braces
        return self.read_atom()

    def read_atom(self) -> bool:
        command = self.next_command
        token = self.take()
        if token == "{":
            return self.read_sequence() and self.take() == "}"
        if command == "text":
            return self.read_plain_group()
        if command in _ACCENTS | _FONTS:
            return self.next_command not in _ACCENTS | _FONTS and self.read_argument()
        return command in _SIGNS or bool(re.fullmatch(r"[A-Za-z0-9*+,()-]", token))

    def read_plain_group(self) -> bool:
        if self.take() != "{":
            return False
        while re.fullmatch("[A-Za-z0-9]", self.next):
            self.take()
        return self.take() == "}"
