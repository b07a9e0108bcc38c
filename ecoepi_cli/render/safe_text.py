"""Users' text made harmless for a terminal or a spreadsheet."""

import re

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """On one line, and without the characters that a terminal would obey."""
    return _CONTROL.sub(lambda match: " " if match[0].isspace() else "?", text)


def spreadsheet_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    if not isinstance(value, str):
        return value
    return "'" + printable(value) if value.lstrip()[:1] in tuple("=+-@") else printable(value)
