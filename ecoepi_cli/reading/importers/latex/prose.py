"""Finds the parameters that a paper's words show to be no constants, though no formula for them was read.

In "where lambda is the force of infection", lambda depends on the states. To take it for a constant without a word
would give another model. A parameter with a value is left alone: the paper itself holds it constant.
"""

import re
from collections.abc import Iterator

from ecoepi_cli.formula.names import from_latex
from ecoepi_cli.reading.importers import notes
from ecoepi_cli.reading.importers.draft import Draft
from ecoepi_cli.reading.importers.latex.spans import MathSpan, math_spans

_REACH = 80  # characters on either side of a symbol, which is room for the longest phrase and its linking words
_LONGEST_SYMBOL = 40  # characters of LaTeX

# The usual names of formulas in the states, in English and Indonesian.
_VARYING = (
    r"(?P<words>forces?\s+of\s+infection|infection\s+(?:force|pressure)|(?:functional|numerical)\s+response"
    r"|total\s+(?:[a-z]+\s+)?(?:population|number|size|density)|(?:incidence|response)\s+function|sum\s+of"
    r"|total\s+populasi|populasi\s+total|jumlah\s+(?:total|seluruh)|kekuatan\s+infeksi|fungsi\s+respon)"
)
_VERB = r"is|be|being|denot\w+|represent\w+|stands\s+for|adalah|merupakan|menyatakan"
_AFTER_SYMBOL = re.compile(rf"(?i)[\s),:&~-]*(?:(?:{_VERB})\s+)?(?:(?:the|an?)\s+)?{_VARYING}")
_BEFORE_SYMBOL = re.compile(
    rf"(?i){_VARYING}(?:\s+(?:of|on|for|in)(?:\s+the)?\s+[a-z]+|[\s,]+(?:size|is|denoted|given|by))*[\s,(&~]*(?:\$|\\\()\Z"
)
_LETTER_IN_PROSE = re.compile(rf"(?<!\S)(?P<letter>[A-Z])\s+(?:{_VERB})\s+(?:the\s+)?{_VARYING}")
_CLOSING_DELIMITER = re.compile(r"\$|\\\)")


def note_varying_parameters(draft: Draft, text: str) -> None:
    r"""Warns of each parameter without a value that the text calls a total, a force of infection or the like.

    >>> from ecoepi_cli.reading.importers.latex import read_latex
    >>> read_latex(r"\[ S' = -hS \] where $h$ is the force of infection.", "example").omissions
    [DescribedAsVarying(parameter='h', line=1, words='force of infection')]
    """
    unexplained = {name for name, value in draft.parameters.items() if value is None}
    unexplained -= {note.parameter for note in draft.omissions if isinstance(note, notes.UnstatedTimeDependence)}
    for symbol, position, words in _symbols_that_vary(text):
        name = from_latex(symbol.replace("(t)", "").strip("(), "))
        if name in unexplained:
            line = text.count("\n", 0, position) + 1
            draft.omissions.append(notes.DescribedAsVarying(name, line, " ".join(words.split())))
            unexplained.remove(name)


def _symbols_that_vary(text: str) -> Iterator[tuple[str, int, str]]:
    """Each symbol's LaTeX and position, and the words that show it to vary."""
    for span in math_spans(text):
        if not span.is_inline or span.end - span.start > _LONGEST_SYMBOL:
            continue
        symbol = text[span.start : span.end]
        words = _telling_words(text, span)
        if words:
            yield symbol, span.start, words
        elif "(t)" in symbol:
            yield symbol, span.start, symbol
    for match in _LETTER_IN_PROSE.finditer(text):
        yield match["letter"], match.start(), match["words"]


def _telling_words(text: str, symbol: MathSpan) -> str:
    """The words beside a symbol that show it to vary. They are empty if there are none."""
    before = text[max(0, symbol.start - _REACH) : symbol.start]
    after = _CLOSING_DELIMITER.sub("", text[symbol.end : symbol.end + _REACH], count=1)
    match = _AFTER_SYMBOL.match(after) or _BEFORE_SYMBOL.search(before)
    if match is None:
        return ""
    return match["words"]
