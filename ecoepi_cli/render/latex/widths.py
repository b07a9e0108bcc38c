"""Estimates the width of a symbol or a number without running TeX.

Widths are in points at 10 pt, and a little more than Computer Modern needs.
"""

import re

SCRIPT_SCALE = 0.8  # the size of a subscript or superscript
SCRIPT_SPACE = 0.5  # what TeX adds after a script

_TEX_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
# Fonts, accents and the like take no room of their own.
_WIDTHLESS = re.compile(r"\\(math|text|itshape|hat|bar|tilde|dot|vec|wide|over|bold|allow|left|right)")
_COMMAND_WIDTHS = {r"\,": 1.7, r"\times": 12.3, r"\pm": 12.3, r"\max": 19, r"\min": 17, r"\limsup": 32}
_CHARACTER_WIDTHS = {"M": 11, "W": 11, "m": 8.9, "w": 8.9, "+": 12.3, "-": 12.3}
_GREEK_CAPITAL = 8
_GREEK_SMALL = 6.3
_CAPITAL = 8.9
SMALL_LETTER = 5.3  # and a digit
PUNCTUATION = 4.5


def latex_width(latex: str) -> float:
    r"""Returns the width of symbols and numbers, which may have scripts.

    >>> round(latex_width(r"\beta_{1}"), 2)
    11.04
    """
    total = 0.0
    script_depth = 0  # the number of braces that are open within a script
    starts_script = False  # the token before was _ or ^
    for token in _TEX_TOKEN.findall(latex):
        is_in_script = script_depth > 0 or starts_script
        starts_script = token in ("_", "^")
        if starts_script:
            total += SCRIPT_SPACE
        elif token == "{":
            if is_in_script:
                script_depth += 1
        elif token == "}":
            script_depth = max(0, script_depth - 1)
        elif is_in_script:
            total += _token_width(token) * SCRIPT_SCALE
        else:
            total += _token_width(token)
    return total


def _token_width(token: str) -> float:
    if token.startswith("\\"):
        return _command_width(token)
    if token in _CHARACTER_WIDTHS:
        return _CHARACTER_WIDTHS[token]
    if token.isupper():
        return _CAPITAL
    return SMALL_LETTER if token.isalnum() else PUNCTUATION


def _command_width(command: str) -> float:
    if _WIDTHLESS.match(command):
        return 0
    if command in _COMMAND_WIDTHS:
        return _COMMAND_WIDTHS[command]
    return _GREEK_CAPITAL if command[1].isupper() else _GREEK_SMALL
