"""Writes numbers with the decimal mark of the language in use."""

import re

from ecoepi_cli.render.text.catalogue import decimal_mark

DECIMAL_MARK = re.compile(r"(?<=\d)[.,](?=\d)")
LATEX_COMMA = "{,}"  # without the braces, TeX takes it for punctuation and puts a space after it


def has_decimal_comma() -> bool:
    """Tells whether the language in use writes a half as 0,5."""
    return decimal_mark() == ","


def with_decimal_mark(mathematics: str, comma: str = ",") -> str:
    """Returns a number or a formula with the decimal mark of the language in use. A comma is spelled as given.

    >>> from ecoepi_cli.render.text.catalogue import speaking
    >>> with speaking("id"):
    ...     with_decimal_mark("0.5*x"), with_decimal_mark("0.5 x", LATEX_COMMA)
    ('0,5*x', '0{,}5 x')
    """
    if not has_decimal_comma():
        return mathematics
    return DECIMAL_MARK.sub(comma, mathematics)
