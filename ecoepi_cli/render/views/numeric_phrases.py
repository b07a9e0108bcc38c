"""Phrases and numbers that the views of results at given values share."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from ecoepi_cli.formula.expression import Sym, number
from ecoepi_cli.render.document import AND, Inline, Label, Text, series, text
from ecoepi_cli.render.text.catalogue import template, translated

# A fraction within these limits is read more easily than its decimals.
LARGEST_NUMERATOR = 9999
LARGEST_DENOMINATOR = 999

# The words that results carry, marked for the catalogue.
_VERDICTS = (template("stable"), template("unstable"), template("non-hyperbolic"), template("undecided"))


def short_fraction(value: Fraction) -> Inline | None:
    """Returns the exact value as a formula, or None if it is too long to be read at a glance."""
    if abs(value.numerator) <= LARGEST_NUMERATOR and value.denominator <= LARGEST_DENOMINATOR:
        return number(value)
    return None


def joined(phrases: Iterable[Text], separator: str = " ") -> list[Inline]:
    """Returns the sentences or phrases one after another. Empty ones are passed over.

    >>> joined([["It is stable."], [], ["It is a node."]])
    ['It is stable.', ' ', 'It is a node.']
    """
    items: list[Inline] = []
    for phrase in phrases:
        if items and phrase:
            items.append(separator)
        items.extend(phrase)
    return items


def phrase_series(phrases: Sequence[Text], word: str = AND) -> list[Inline]:
    """Returns the phrases as a list in words, with `word` before the last."""
    leading = joined(phrases[:-1], ", ")
    return joined([leading, *phrases[-1:]], f" {translated(word)} ")


def labels(names: Iterable[str], word: str = AND) -> list[Inline]:
    """Returns the names of equilibria or cycles as a list in words."""
    return series(map(Label, names), word)


def symbols(names: Iterable[str], word: str = AND) -> list[Inline]:
    """Returns the names of states or parameters as a list in words."""
    return series(map(Sym, names), word)


def range_phrase(parameter: str, low: Fraction, high: Fraction) -> list[Inline]:
    """Returns a phrase such as "beta from 0 to 1"."""
    return text("{parameter} from {low} to {high}", parameter=Sym(parameter), low=number(low), high=number(high))
