"""Names as LaTeX symbols, and how wide they are."""

import re

from ecoepi_cli.formula.names import without_markup
from ecoepi_cli.formula.syntax import STAR
from ecoepi_cli.model.coordinates import named_coordinate
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.latex.text import escaped, greek

_SHORT_FORMS = {"eps": r"\varepsilon", "epsilon": r"\epsilon", "lam": r"\lambda", "lamda": r"\lambda", "ell": r"\ell"}
_GREEK_START = re.compile(
    r"([aA]lpha|[bB]eta|[gG]amma|[dD]elta|epsilon|[tT]heta|kappa|[lL]ambda|[sS]igma|[oO]mega|mu|nu|rho|tau|phi|psi|eta)([A-Z]\w*|[a-z]\d*|max|min)"
)


class SymbolTable:
    """Two names never look the same: the later of a pair such as K1 and K_1 is set as it was typed."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.declared: dict[str, str] = dict(model.latex)
        for name in (*model.states, *model.constants, *model.lets):
            if name not in self.declared:
                self.declared[name] = _typed(name) if _guess(name) in self.declared.values() else _guess(name)

    def __getitem__(self, name: str) -> str:
        quantity, star, equilibrium = name.partition(STAR)
        if star:
            return self._value_at(quantity, equilibrium)
        if name not in self.declared and (coordinate := named_coordinate(self.model, name)):
            return self._value_at(*coordinate)
        if name not in self.declared and re.fullmatch(r"R\d+", name):
            return rf"\mathcal{{R}}_{{{name[1:]}}}"
        if name not in self.declared and (threshold := re.fullmatch(r"R(0?)_(\w+)", name)):
            whose = (self.declared.get(part) or _guess(part) for part in threshold[2].split("_"))
            below = self.declared.get(threshold[2]) or ",".join(whose)
            return rf"\mathcal{{R}}_{{{'0,' * bool(threshold[1])}{below}}}"
        if name not in self.declared and (entry := re.fullmatch(r"(\w+?)(\d+)_(\d+)", name)):
            return f"{_letters(entry[1])}_{{{entry[2]},{entry[3]}}}"
        return self.declared.get(name) or _guess(name)

    def _value_at(self, quantity: str, equilibrium: str) -> str:
        """S^* at the interior equilibrium, S^0 at E0, and S^(2) at E2. No abbreviation has a superscript."""
        number = equilibrium.removeprefix("E").replace("_", ",")
        if not number:
            mark = "*"
        elif number == "0":
            mark = "0"
        else:
            mark = f"({number})"
        taken = {without_markup(symbol) for symbol in self.declared.values()}
        while without_markup(scripted(self[quantity], mark)) in taken:  # the author has a parameter K^* or S^0
            mark += "*"
        return scripted(self[quantity], mark)

    def label(self, name: str) -> str:
        """Of an equilibrium, in script where the model has a symbol with the same letter."""
        parts = []
        for part in name.split("/"):
            match = re.fullmatch(r"([A-Z])(\w+)", part)
            if not match:
                return rf"\text{{{escaped(name)}}}"
            is_taken = any(re.match(match[1] + r"(?![A-Za-z])", symbol) for symbol in self.declared.values())
            letter = rf"\mathcal{{{match[1]}}}" if is_taken else match[1]
            parts.append(f"{letter}_{{{match[2].replace('_', ',')}}}")
        return "/".join(parts)


def scripted(symbol: str, superscript: str) -> str:
    """The symbol with a superscript, braced if it has one already."""
    return f"{{{symbol}}}^{{{superscript}}}" if re.search(r"[\^']", symbol) else f"{symbol}^{{{superscript}}}"


def _guess(name: str) -> str:
    if not name.isascii() or "__" in name or name.endswith("_"):
        return _typed(name)
    head, *scripts = name.split("_")
    match = re.fullmatch(r"([A-Za-z]+)(\d\w*)", head) or (None if greek(head) else _GREEK_START.fullmatch(head))
    if match:
        head, scripts = match[1], [match[2], *scripts]
    below = ",".join(part if part.isdigit() else _letters(part, "mathrm") for part in scripts)
    return _letters(head) + (f"_{{{below}}}" if below else "")


def _letters(word: str, font: str = "mathit") -> str:
    return _SHORT_FORMS.get(word) or greek(word) or (word if len(word) == 1 else f"\\{font}{{{word}}}")


def _typed(name: str) -> str:
    return rf"\text{{\itshape {escaped(name)}}}"


def width_of(latex: str) -> float:
    """In points at 10 pt, a little more than Computer Modern needs, for symbols and numbers with scripts."""
    total, script_depth, is_next_small = 0.0, 0, False
    for token in re.findall(r"\\[A-Za-z]+|\\.|\S", latex):
        if token in "_^":
            is_next_small, total = True, total + 0.5
        elif token in "{}":
            script_depth += (1 if script_depth or is_next_small else 0) if token == "{" else -bool(script_depth)
            is_next_small = False
        else:
            total += _token_width(token) * (0.8 if script_depth or is_next_small else 1)
            is_next_small = False
    return total


def _token_width(token: str) -> float:
    if token.startswith("\\"):
        if re.match(r"\\(math|text|itshape|hat|bar|tilde|dot|vec|wide|over|bold|allow|left|right)", token):
            return 0
        return {r"\,": 1.7, r"\times": 12.3, r"\pm": 12.3, r"\max": 19, r"\min": 17, r"\limsup": 32}.get(
            token, 8 if token[1].isupper() else 6.3
        )
    if token in "MW":
        return 11
    if token.isupper() or token in "mw":
        return 8.9
    if token in "+-":
        return 12.3
    return 5.3 if token.isalnum() else 4.5
