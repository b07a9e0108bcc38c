"""Writes users' words as LaTeX text that compiles with the default fonts and runs no command."""

import re
import unicodedata

from ecoepi_cli.formula.latex_symbols import GREEK_COMMANDS
from ecoepi_cli.formula.names import GREEK
from ecoepi_cli.render.safe_text import printable

_NEEDS_BACKSLASH = "&%#_{}"
_TEXT_COMMANDS = {
    "\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum", "<": "textless", ">": "textgreater",
    "|": "textbar", "ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L",
    "ı": "i", "…": "dots",
}  # fmt: skip
_MATH_SIGNS = {
    "$": r"\mathdollar", "±": r"\pm", "×": r"\times", "·": r"\cdot", "≤": r"\le", "≥": r"\ge", "≠": r"\ne",
    "≈": r"\approx", "∞": r"\infty", "→": r"\to", "−": "-", "°": r"{}^\circ", "ς": r"\varsigma",
    **{sign: f"{{}}^{digit}" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{sign: f"{{}}_{digit}" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}  # fmt: skip
_ASCII_SPELLINGS = {
    "–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", '"': "''", "đ": "d", "Đ": "D",
    "[": "{[}", "]": "{]}",  # after a command, a bare bracket would start an optional argument
}  # fmt: skip
_ACCENT_COMMANDS = {
    "\N{COMBINING GRAVE ACCENT}": "`",
    "\N{COMBINING ACUTE ACCENT}": "'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "^",
    "\N{COMBINING TILDE}": "~",
    "\N{COMBINING MACRON}": "=",
    "\N{COMBINING BREVE}": "u",
    "\N{COMBINING DOT ABOVE}": ".",
    "\N{COMBINING DIAERESIS}": '"',
    "\N{COMBINING RING ABOVE}": "r",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": "H",
    "\N{COMBINING CARON}": "v",
    "\N{COMBINING DOT BELOW}": "d",
    "\N{COMBINING CEDILLA}": "c",
    "\N{COMBINING COMMA BELOW}": "c",
}
# TeX has no commands for the Greek letters that look like Latin ones.
_LATIN_LOOKALIKES = {GREEK[letter]: latin for letter, latin in zip("ΑΒΕΖΗΙΚΜΝΟοΡΤΧ", "ABEZHIKMNOoPTX")}

_OPENING_QUOTE = re.compile(r'(^|(?<=[\s(]))"')
LONGEST_WORD = 22  # characters; a longer word, such as a web address, may not fit a narrow column
_PART_OF_LONG_WORD = re.compile(r".{1,14}?[/.:_-]|.{1,14}")  # up to punctuation if that is near, or 14 characters


def greek_letter(word: str) -> str | None:
    """Returns the LaTeX for the Greek letter with this name, or None if the word names none."""
    if word in GREEK_COMMANDS:
        return f"\\{word}"
    return _LATIN_LOOKALIKES.get(word)


def escaped(text: str) -> str:
    r"""Returns the text as LaTeX. A character that the default fonts lack appears as its Unicode number.

    >>> print(escaped("Poincaré: 5% of β"))
    Poincar\'{e}: 5\% of \ensuremath{\beta}
    """
    text = unicodedata.normalize("NFC", printable(text))
    text = _OPENING_QUOTE.sub("“", text)
    words_and_spaces = re.split(r"( +)", text)
    return "".join(_escape_word(word) for word in words_and_spaces)


def _escape_word(word: str) -> str:
    if len(word) <= LONGEST_WORD:
        return _escape_characters(word)
    parts = _PART_OF_LONG_WORD.findall(word)
    return r"\allowbreak{}".join(_escape_characters(part) for part in parts)


def _escape_characters(characters: str) -> str:
    return "".join(map(_escape_character, characters))


def _escape_character(character: str) -> str:
    if character in _NEEDS_BACKSLASH:
        return "\\" + character
    if character in _TEXT_COMMANDS:
        return f"\\{_TEXT_COMMANDS[character]}{{}}"
    if character in _MATH_SIGNS:
        return rf"\ensuremath{{{_MATH_SIGNS[character]}}}"
    if character in GREEK:
        return rf"\ensuremath{{{greek_letter(GREEK[character])}}}"
    if character in _ASCII_SPELLINGS:
        return _ASCII_SPELLINGS[character]
    if character.isascii():
        return character
    return _escape_by_decomposition(character)


def _escape_by_decomposition(character: str) -> str:
    """Writes a character from its parts, as é from e and an accent, or by its number if it has none."""
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base == character:
        if unicodedata.combining(character):
            return ""
        return rf"\allowbreak{{}}{{[}}U+{ord(character):04X}{{]}}"
    takes_accents = base.isascii() and base.isalpha()
    latex = _escape_character(base)
    for mark in marks:
        if takes_accents and mark in _ACCENT_COMMANDS:
            latex = f"\\{_ACCENT_COMMANDS[mark]}{{{latex}}}"
        else:
            latex += _escape_character(mark)
    return latex
