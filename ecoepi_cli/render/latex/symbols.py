"""Chooses the LaTeX symbol for each name, as an author would write it."""

import re

from ecoepi_cli.formula.names import without_markup
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.model.coordinates import named_coordinate
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.latex.text import escaped, greek_letter

_SHORT_FORMS = {"eps": r"\varepsilon", "epsilon": r"\epsilon", "lam": r"\lambda", "lamda": r"\lambda", "ell": r"\ell"}
_LETTERS_THEN_NUMBER = re.compile(r"([A-Za-z]+)(\d\w*)")  # K1
_GREEK_THEN_SUBSCRIPT = re.compile(  # betaH, mumax
    r"([aA]lpha|[bB]eta|[gG]amma|[dD]elta|epsilon|[tT]heta|kappa|[lL]ambda|[sS]igma|[oO]mega|mu|nu|rho|tau|phi|psi|eta)"
    r"([A-Z]\w*|[a-z]\d*|max|min)"
)

# The names that the analyses introduce.
_NUMBERED_THRESHOLD = re.compile(r"R\d+")  # R0
_THRESHOLD_BOUND = re.compile(r"R(\d+)_bar")  # R0_bar, a number that is at least R0
_NAMED_THRESHOLD = re.compile(r"R(0?)_(\w+)")  # R0_I or R_y, after the states that invade
_LIMIT = re.compile(r"(\w+?)(?:_star)+")  # S_star, the value to which S tends
_MATRIX_ENTRY = re.compile(r"([^\W_]+?)(\d+)_(\d+)")  # J10_2
_EQUILIBRIUM = re.compile(r"([A-Z])(\w+)")  # E1


class SymbolTable:
    r"""The symbols for a model's names, and for those that the analyses introduce.

    The model's `latex` field comes first. Two names never look the same: the later of a pair such as K1 and K_1 is set
    as it was typed.

    >>> symbols = SymbolTable(Model("empty", {}, {}, (), {}))
    >>> print(symbols["beta1"], symbols["mu_max"], symbols["R0"], symbols["S*"], symbols["S*E0"])
    \beta_{1} \mu_{\mathrm{max}} \mathcal{R}_{0} S^{*} S^{0}
    >>> print(symbols["R0_bar"])
    \bar{\mathcal{R}}_{0}
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.declared: dict[str, str] = dict(model.latex)
        for name in (*model.states, *model.constants, *model.lets):
            if name in self.declared:
                continue
            symbol = _usual_symbol(name)
            if symbol in self.declared.values():
                symbol = _as_typed(name)
            self.declared[name] = symbol

    def __getitem__(self, name: str) -> str:
        quantity, star, equilibrium = name.partition(STAR)
        if star:
            return self._value_at(quantity, equilibrium)
        if name in self.declared:
            return self._declared_or_usual(name)
        return self._introduced_symbol(name)

    def _declared_or_usual(self, name: str) -> str:
        return self.declared.get(name) or _usual_symbol(name)

    def _introduced_symbol(self, name: str) -> str:
        """Returns the symbol for a name that the model does not have."""
        coordinate = named_coordinate(self.model, name)
        if coordinate:
            return self._value_at(*coordinate)
        limit = _LIMIT.fullmatch(name)
        if limit:
            return self._value_at(limit[1], "")
        if _NUMBERED_THRESHOLD.fullmatch(name):
            return rf"\mathcal{{R}}_{{{name[1:]}}}"
        bound = _THRESHOLD_BOUND.fullmatch(name)
        if bound:
            return rf"\bar{{\mathcal{{R}}}}_{{{bound[1]}}}"
        threshold = _NAMED_THRESHOLD.fullmatch(name)
        if threshold:
            zero, invaders = threshold.groups()
            subscript = self._list_of_states(invaders)
            if zero:
                subscript = "0," + subscript
            return rf"\mathcal{{R}}_{{{subscript}}}"
        entry = _MATRIX_ENTRY.fullmatch(name)
        if entry:
            matrix, row, column = entry.groups()
            return f"{_letters(matrix)}_{{{row},{column}}}"
        return _usual_symbol(name)

    def _list_of_states(self, names: str) -> str:
        """Returns the symbols of one state, or of several whose names are joined by underscores."""
        if self.declared.get(names):
            return self.declared[names]
        return ",".join(self._declared_or_usual(name) for name in names.split("_"))

    def _value_at(self, quantity: str, equilibrium: str) -> str:
        """Returns S^* at the interior equilibrium, S^0 at E0, and S^(2) at E2. No abbreviation has a superscript."""
        number = equilibrium.removeprefix("E").replace("_", ",")
        if not number:
            mark = "*"
        elif number == "0":
            mark = "0"
        else:
            mark = f"({number})"
        symbol = self[quantity]
        taken = {without_markup(declared) for declared in self.declared.values()}
        while without_markup(with_superscript(symbol, mark)) in taken:  # the author has a parameter K^* or S^0
            mark += "*"
        return with_superscript(symbol, mark)

    def label(self, name: str) -> str:
        """Returns the symbol of an equilibrium or a cycle, in script where a symbol of the model has its letter."""
        symbols = []
        for part in name.split("/"):
            match = _EQUILIBRIUM.fullmatch(part)
            if not match:
                return rf"\text{{{escaped(name)}}}"
            letter, number = match.groups()
            if self._has_letter(letter):
                letter = rf"\mathcal{{{letter}}}"
            subscript = number.replace("_", ",")
            symbols.append(f"{letter}_{{{subscript}}}")
        return "/".join(symbols)

    def _has_letter(self, letter: str) -> bool:
        """Tells whether a symbol of the model is this letter, with or without scripts."""
        return any(re.match(letter + r"(?![A-Za-z])", symbol) for symbol in self.declared.values())


def with_superscript(symbol: str, superscript: str) -> str:
    """Returns the symbol with a superscript. A symbol that has one already is put in braces."""
    if "^" in symbol or "'" in symbol:
        symbol = "{" + symbol + "}"
    return f"{symbol}^{{{superscript}}}"


def _usual_symbol(name: str) -> str:
    """Returns the symbol that the name suggests: a letter or word, with the rest of the name as its subscript."""
    if not name.isascii() or "__" in name or name.endswith("_"):
        return _as_typed(name)
    base, *subscripts = name.split("_")
    match = _LETTERS_THEN_NUMBER.fullmatch(base)
    if not match and not greek_letter(base):
        match = _GREEK_THEN_SUBSCRIPT.fullmatch(base)
    if match:
        base = match[1]
        subscripts.insert(0, match[2])
    if not subscripts:
        return _letters(base)
    below = ",".join(_subscript(part) for part in subscripts)
    return f"{_letters(base)}_{{{below}}}"


def _subscript(part: str) -> str:
    return part if part.isdigit() else _letters(part, "mathrm")


def _letters(word: str, font: str = "mathit") -> str:
    """Returns the Greek letter that the word names, or else the word itself, in this font if it is not one letter."""
    if word in _SHORT_FORMS:
        return _SHORT_FORMS[word]
    greek = greek_letter(word)
    if greek:
        return greek
    if len(word) == 1:
        return word
    return f"\\{font}{{{word}}}"


def _as_typed(name: str) -> str:
    return rf"\text{{\itshape {escaped(name)}}}"
