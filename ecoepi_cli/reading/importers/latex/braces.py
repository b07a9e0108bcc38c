r"""Removes the braces that a reader does not see, and that would be misread as brackets.

`a {- b}` is printed as a - b, and is not a times -b. Such braces are left by a box, a colour or an equation editor.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ecoepi_cli.formula.latex_symbols import GREEK_COMMANDS
from ecoepi_cli.reading.importers.latex.tokens import TOKEN

_TAKE_NO_ARGUMENT = {*GREEK_COMMANDS, "cdot", "times", "quad", "qquad"}


@dataclass
class _Group:
    opening: int  # the index of its opening brace among the tokens
    open_brackets: int = 0
    holds_sign: bool = False  # a +, - or = outside brackets


def without_invisible_braces(display: str) -> str:
    r"""The display with a space for the braces of each group that holds a sign, and is no argument and no base.

    >>> print(without_invisible_braces(r"{x' = a {- b} + \frac{1}{c + d}}").strip())
    x' = a  - b  + \frac{1}{c + d}
    """
    matches = list(TOKEN.finditer(display))
    tokens = [match[0] for match in matches]
    characters = list(display)
    openings: dict[int, int] = {}  # by the index of the closing brace
    groups = [_Group(-1)]
    for index, token in enumerate(tokens):
        group = groups[-1]
        if token == "{":
            groups.append(_Group(index))
        elif token in ("(", "["):
            group.open_brackets += 1
        elif token in (")", "]"):
            group.open_brackets -= 1
        elif token in ("+", "-", "=") and group.open_brackets == 0:
            group.holds_sign = True
        elif token == "}" and len(groups) > 1:
            groups.pop()
            openings[index] = group.opening
            is_base = tokens[index + 1 : index + 2] in (["^"], ["_"])
            if group.holds_sign and not is_base and not _is_argument(group.opening, tokens, openings):
                characters[matches[group.opening].start()] = " "
                characters[matches[index].start()] = " "
                groups[-1].holds_sign = True
    return "".join(characters)


def _is_argument(opening: int, tokens: Sequence[str], openings: dict[int, int]) -> bool:
    if opening == 0:
        return False
    previous = tokens[opening - 1]
    if previous in ("^", "_", "]"):  # the last is that of \sqrt[3]
        return True
    start_of_previous = openings.get(opening - 1, opening - 1)
    if start_of_previous > 0 and tokens[start_of_previous - 1] == r"\frac":
        return True
    is_command = previous[1:].isalpha()
    return is_command and previous[1:] not in _TAKE_NO_ARGUMENT
