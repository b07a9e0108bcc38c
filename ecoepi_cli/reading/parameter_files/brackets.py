"""Finds matching brackets and the items of lists in a script's text. What stands in a string is never counted."""

import re

# A quote right after a name or a bracket starts no string: in MATLAB it transposes.
STRING = r""""[^"\n]*"|(?<![\w)\]}.'])'[^'\n]*'"""
BRACKET = r"[()\[\]{}]"
_SPACE_BETWEEN_ITEMS = r"(?<![-+*/^=: ]) +(?![*/^=: ]|\.[*/^]|[-+] )"  # as in [a -b], but not in [a - b]


def depth_change(token: str) -> int:
    """1 for an opening bracket, -1 for a closing one, and 0 for anything else."""
    if token in ("(", "[", "{"):
        return 1
    if token in (")", "]", "}"):
        return -1
    return 0


def split_items(text: str, as_matlab_vector: bool = False) -> list[str]:
    """The items between the commas outside brackets. In a MATLAB vector, semicolons and spaces separate items too.

    >>> split_items("1, f(2, 3)")
    ['1', 'f(2, 3)']
    >>> split_items("a -b c - d", as_matlab_vector=True)
    ['a', '-b', 'c - d']
    """
    separator = f",|;|{_SPACE_BETWEEN_ITEMS}" if as_matlab_vector else ","
    items = []
    depth = 0
    start = 0
    for token in re.finditer(f"{STRING}|(?P<separator>{separator})|{BRACKET}", text):
        depth += depth_change(token[0])
        if token["separator"] and depth == 0:
            items.append(text[start : token.start()])
            start = token.end()
    items.append(text[start:])
    return [item.strip() for item in items if item.strip()]


def inside_brackets(text: str, opening: int) -> str | None:
    """What stands between the bracket at position `opening` and its partner, or None if it has no partner.

    >>> inside_brackets("f(a, g(b)) + 1", 1)
    'a, g(b)'
    """
    depth = 0
    for token in re.finditer(f"{STRING}|{BRACKET}", text[opening:]):
        depth += depth_change(token[0])
        if depth == 0:
            return text[opening + 1 : opening + token.start()]
    return None
