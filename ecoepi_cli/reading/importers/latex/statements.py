"""Finds the values that a paper's equations give, and tells a plain statement of values from any other mention.

"We take a = 2 and b = 3" is a plain statement. These are not:

- a value in a figure or its caption;
- one after a word that marks a special case or a variation, as in "if a = 0" or "we then raise it to a = 4";
- one that the prose goes on to change, as in "a = 2 million" or "a = 2 to 5";
- one alone in a sentence with no word such as "take" or "value";
- zeros alone, which switch terms off.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby

from ecoepi_cli.errors import InputError
from ecoepi_cli.formula.expression import PI, names_in, substitute
from ecoepi_cli.formula.numbers import number_from
from ecoepi_cli.formula.parser import parse_expression
from ecoepi_cli.reading.importers.latex.equations import LatexEquation, sentence_start
from ecoepi_cli.reading.importers.latex.rates import RateReader
from ecoepi_cli.reading.importers.latex.tables import StatedValue
from ecoepi_cli.reading.importers.latex.tokens import BRACED

_AT_ZERO = ["(", "0", ")"]
_CAPTION = re.compile(
    rf"(?s)\\begin\{{(?:sub|wrap)?figure.*?\\end\{{(?:sub|wrap)?figure|\\caption\*?\s*(?:\[[^\]]*\])?{BRACED}"
    r"|(?m:^(?:Figure|Fig\.|Gambar)[ ~]?[\d.]*\d(?:[.:]| [A-Z])[^\n]*)"  # as typed in Word
)
# The words are English and Indonesian.
_SPECIAL_CASE = re.compile(
    r"(?i)\b(if|when(ever)?|cases?|suppos\w+|limit|absence|without|scenario|instead|compar\w+|vary\w*|varied|"
    r"(in|de)creas\w+|rais\w+|lower(ed|ing)|reduc\w+|chang\w+|bifurcat\w+|critical|threshold|"
    r"jika|(apa)?bila|ketika|saat|kasus|tanpa|skenario|\w*variasi\w*|di(naik|turun)kan|diubah|bifurkasi)\b"
)
_GIVING_VALUES = re.compile(
    r"(?i)\b(tak(e|en|ing)|us(e|ed|ing)|set|cho(ose|se|sen)|fix(ed)?|values?|parameters?|estimated?|assumed?|let|"
    r"simula\w+|where|with|initial\w*|item|nilai|(di)?(ambil|pilih|gunakan)|dengan|awal)\b"
)
_GOES_ON = re.compile(
    r"(\$|\\\))[ ~]*(\\?%|(-+|–|to|or|hingga|sampai|,)[ ~]*\$?[\d.]+(?![\w.]* ?=)|\$?(\\times|\\cdot|[x×*·^])[ $]*[\d{]"
    r"|(thousand|[mb]illion|percent|per ?cent|ribu|juta|persen)\b|per [\d$])"
)


def read_statements(reader: RateReader, text: str) -> tuple[list[StatedValue], list[StatedValue]]:
    """The values in plain statements, and all the others."""
    captions = [range(*caption.span()) for caption in _CAPTION.finditer(text)]
    plain: list[StatedValue] = []
    others: list[StatedValue] = []
    sentences = groupby(reader.other_equations, key=lambda equation: sentence_start(text, equation.span.start))
    for start, equations in sentences:
        stated = [(equation, value) for equation in equations for value in _values_in(equation, reader)]
        values = [value for _, value in stated]
        for equation, value in stated:
            is_in_caption = any(equation.span.start in caption for caption in captions)
            if not is_in_caption and _is_plain(equation, values, text, start):
                plain.append(value)
            else:
                others.append(value)
    return plain, others


def _is_plain(equation: LatexEquation, sentence_values: Sequence[StatedValue], text: str, start: int) -> bool:
    """`start` is where the equation's sentence starts in the text."""
    lead_in = text[start : equation.span.start]
    if _SPECIAL_CASE.search(lead_in) or _GOES_ON.match(text, equation.span.end):
        return False
    is_initial_value = equation.sides[0][-3:] == _AT_ZERO
    if is_initial_value:
        return True
    if all(stated.value == 0 for stated in sentence_values):
        return False
    names = {stated.name for stated in sentence_values}
    return len(names) > 1 or not equation.is_inline or _GIVING_VALUES.search(lead_in) is not None


def _values_in(equation: LatexEquation, reader: RateReader) -> list[StatedValue]:
    """An equation such as r = p = 0.5 states several."""
    *left_sides, right_side = equation.sides
    place = equation.place
    translate = reader.translator.translate
    stated = []
    with suppress(InputError):  # most of a paper's equations state no value, and need not be readable
        formula = parse_expression(translate(right_side, place))
        if "pi" not in reader.draft.parameters:
            formula = substitute(formula, {"pi": PI})
        if names_in(formula):
            return []
        for side in left_sides:
            if side[-3:] == _AT_ZERO:
                name = translate(side[:-3], place)
                is_known = name in reader.draft.rates
            else:
                name = translate(side, place)
                is_known = name in reader.draft.parameters
            if is_known:
                stated.append(StatedValue(name, number_from(formula, {}, place, name), place.line or 1))
    return stated
