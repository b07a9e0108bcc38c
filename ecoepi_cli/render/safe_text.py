"""Makes users' text harmless for a terminal or a spreadsheet."""

import re

# Control codes, the marks that change the direction of writing, and halves of surrogate pairs.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet runs a cell that starts with one of these


def printable(text: str) -> str:
    r"""Returns the text on one line, without the characters that a terminal would obey.

    >>> printable("prey\n\x1b[2J")
    'prey ?[2J'
    """
    return _CONTROL.sub(_replacement, text)


def _replacement(control: re.Match[str]) -> str:
    return " " if control[0].isspace() else "?"


def spreadsheet_cell(value: object) -> object:
    """Returns the value for a CSV file. Text that would run as a formula gets the apostrophe that marks it as text."""
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith(_FORMULA_STARTS):
        return "'" + printable(value)
    return printable(value)
