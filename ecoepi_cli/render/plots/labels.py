"""Writes the text of figures, in the part of TeX that Matplotlib can draw."""

from string import ascii_lowercase

from ecoepi_cli.formula.syntax import value_text
from ecoepi_cli.model.definition import Model
from ecoepi_cli.reading.settings import Setting
from ecoepi_cli.render.latex.symbols import SymbolTable
from ecoepi_cli.render.safe_text import printable
from ecoepi_cli.render.text.built_in import authors_words
from ecoepi_cli.render.text.catalogue import decimal_mark

_UNDRAWABLE_COMMANDS = (r"\text", r"\boldsymbol", r"\check", r"\mathfrak")
_LONGEST_DESCRIPTION = 24  # characters; a longer one would not fit beside an axis
_MOST_VALUES_IN_TITLE = 3  # more would be wider than the panel


class FigureLabels:
    """The labels for one model's figures. They use the same symbols as its paper."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.symbols = SymbolTable(model)

    def symbol(self, name: str) -> str:
        """Returns the symbol of a state or parameter, or its name if Matplotlib cannot draw the symbol."""
        latex = self.symbols[name]
        if any(command in latex for command in _UNDRAWABLE_COMMANDS):
            return _literal(name)
        return f"${latex}$"

    def with_description(self, name: str) -> str:
        """Returns the symbol, followed by the model's description of it if that is short."""
        description = authors_words(self.model, self.model.descriptions.get(name, ""))
        if 0 < len(description) <= _LONGEST_DESCRIPTION:
            return f"{self.symbol(name)}, {_literal(description)}"
        return self.symbol(name)

    def equilibrium(self, name: str) -> str:
        """Returns the symbol of an equilibrium or a cycle."""
        latex = self.symbols.label(name)
        if r"\text" in latex:
            return _literal(name)
        return f"${latex}$"

    def panel_title(self, index: int, count: int, setting: Setting) -> str:
        """Returns a letter and the values that set this panel apart from the others. A lone panel has no title."""
        if count == 1:
            return ""
        letter = ascii_lowercase[index] if index < len(ascii_lowercase) else str(index + 1)
        given = {**setting.values, **setting.initial}
        values = []
        for name in setting.varied[:_MOST_VALUES_IN_TITLE]:
            if name in given:
                value = value_text(given[name]).replace(".", decimal_mark())
                values.append(f"{self.symbol(name)} = {value}")
        separator = "; " if decimal_mark() == "," else ", "
        description = separator.join(values) or _literal(setting.label)
        return f"({letter}) {description}"


def _literal(text: str) -> str:
    """Returns users' words so that Matplotlib reads no mathematics in them."""
    return printable(text).replace("\\", "/").replace("$", r"\$")
