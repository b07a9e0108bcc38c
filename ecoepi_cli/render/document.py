"""The parts of a document, which the terminal, notebooks, LaTeX and Word each lay out in their own way.

A document is a list of blocks, such as paragraphs and tables. The text of a block is a list of inline items, each of
which is some words or a piece of mathematics.

>>> from ecoepi_cli.formula.expression import Sym
>>> from ecoepi_cli.render.plain import plain_text
>>> paragraph = say("The equilibrium ", Equation(Label("E0"), Vector((Sym("K"), 0.0))), " is ", Status("stable"), ".")
>>> plain_text(paragraph.text)
'The equilibrium E0 = (K, 0) is stable.'
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import NamedTuple, cast

from ecoepi_cli.formula.expression import Compare, Condition, Div, Expr, Junction, Neg, Num
from ecoepi_cli.model.definition import Model
from ecoepi_cli.render.text.catalogue import PLACEHOLDER, capitalised, template, translated, translated_for_count, words
from ecoepi_cli.render.text.decimals import DECIMAL_MARK, has_decimal_comma


@dataclass(frozen=True)
class Label:
    """The name of an equilibrium."""

    name: str


@dataclass(frozen=True)
class Notation:
    """Mathematics that no formula expresses, spelled for a terminal and for LaTeX. Each {} takes one of the parts."""

    plain: str
    latex: str
    parts: tuple[Inline, ...] = ()


@dataclass(frozen=True)
class Equation:
    """Two sides with a relation between them, which may also be an inequality."""

    left: Inline
    right: Inline
    relation: str = "=="


@dataclass(frozen=True)
class Vector:
    """Items between round brackets. A single item is shown without them."""

    items: tuple[Inline, ...]


@dataclass(frozen=True)
class Status:
    """A verdict or the like, which a terminal may colour."""

    word: str


@dataclass(frozen=True)
class Code:
    """Something to type, never broken across lines in a terminal."""

    text: str


@dataclass(frozen=True)
class Reference:
    """A mention of a numbered block, such as "Table 2"."""

    label: str
    pattern: str  # the words, with {} for the number
    fallback: str  # the words where no block of the document has the label


@dataclass(frozen=True)
class Citation:
    """Keys of `sources.SOURCES`. It brings its own space before it, and a terminal leaves it out."""

    keys: tuple[str, ...]


Words = str | Status | Code | Reference | Citation
Inline = Words | float | complex | Expr | Condition | Label | Notation | Equation | Vector
Text = Sequence[Inline]
Part = Inline | Text | int  # what fills a placeholder of a template

AND = template("and")
OR = template("or")
_LIST_COMMA = re.compile(r"(?<!\\),(?=[ \\])")  # neither a decimal comma nor TeX's thin space


@dataclass(frozen=True)
class Heading:
    """Level 1 is a section, 2 a subsection and 3 the one below."""

    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    """Running text. `say` and `then` make one."""

    text: Text
    runs_on: bool = False  # it continues the paragraph before it


@dataclass(frozen=True)
class Formulas:
    """Displayed rows, with commas between them and `end` after the last. With a `label` they get a number."""

    rows: Sequence[Inline]
    end: str = "."
    label: str = ""


@dataclass(frozen=True)
class MatrixBlock:
    """The display `left = (rows)`. An entry that is too wide is replaced by its name, and listed below the matrix."""

    left: Inline
    rows: Sequence[Sequence[Expr | float]]
    names: Sequence[Sequence[str]]  # one for each entry
    named: Collection[str] = ()  # the names that are shown even if there is room for their entries
    end: str = "."


@dataclass(frozen=True)
class TableBlock:
    """Rows of cells under a row of headers. A terminal leaves out the caption."""

    headers: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    caption: Text = ()
    label: str = ""


@dataclass(frozen=True)
class ListItem:
    """One of a list of things, each with blocks of its own."""

    blocks: Sequence[Block]


@dataclass(frozen=True)
class TheoremBlock:
    """A numbered proposition and its proof."""

    statement: Sequence[Block]
    proof: Sequence[Block]
    label: str


@dataclass(frozen=True)
class FigureBlock:
    """A picture that is kept in the file at `path`."""

    path: str
    caption: Text
    label: str


@dataclass(frozen=True)
class AppendixBlock:
    """What is too long for the running text. It may stand anywhere, even in a proof.

    LaTeX and Word number it and move it to the end of the section. A terminal and a notebook leave it out.
    """

    title: str | Text
    blocks: Sequence[Block]
    label: str


Block = (
    Heading | Paragraph | Formulas | MatrixBlock | TableBlock | ListItem | TheoremBlock | FigureBlock | AppendixBlock
)


class Section(NamedTuple):
    """What a document says about one model. `suffix` keeps the labels apart where a model has several sections."""

    model: Model
    blocks: Sequence[Block]
    suffix: str = ""


def say(*text: Inline) -> Paragraph:
    """Returns a new paragraph."""
    return Paragraph(text)


def then(*text: Inline) -> Paragraph:
    """Returns text that continues the paragraph before it."""
    return Paragraph(text, runs_on=True)


def cite(*keys: str) -> Citation:
    """Returns a citation, to follow a word directly: say("by LaSalle's principle", cite("lasalle1976"), ", ...")."""
    return Citation(keys)


def appendix_reference(label: str) -> Reference:
    """Returns a mention of an appendix, as in "They are given in {appendix}." It must not start a sentence."""
    pattern = words("Appendix~{number}", number="{}")
    return Reference(label, pattern, words("the appendix of the LaTeX or Word version"))


def text(english: str, /, **parts: Part) -> list[Inline]:
    """Returns a whole sentence or phrase in the language in use, with each placeholder replaced by its part.

    >>> from ecoepi_cli.formula.expression import Sym
    >>> text("If {condition}, it is stable.", condition=Sym("c"))
    ['If ', Sym(name='c'), ', it is stable.']
    """
    return _filled(translated(english), parts)


def counted(one: str, several: str, count: int, /, **parts: Part) -> list[Inline]:
    """As `text`, for a sentence about `count` things, whose English differs between one and several."""
    return _filled(translated_for_count(one, several, count), parts)


def _filled(pattern: str, parts: Mapping[str, Part]) -> list[Inline]:
    pieces = PLACEHOLDER.split(pattern)
    filled: list[Inline] = [pieces[0]]
    for name, following in zip(pieces[1::2], pieces[2::2]):
        if name in parts:
            filled += as_text(parts[name])
        else:
            filled += with_capital(as_text(parts[name.lower()]))
        filled.append(following)
    return [item for item in filled if item != ""]


def as_text(part: Part) -> list[Inline]:
    """Returns a part as a list of inline items, whether it is one or several."""
    if isinstance(part, int):
        return [str(part)]
    if isinstance(part, list | tuple):
        return list(part)
    return [cast(Inline, part)]


def with_capital(phrase: Text) -> list[Inline]:
    """Returns the phrase with a capital at its start, if it starts with a word."""
    if phrase and isinstance(phrase[0], str):
        return [capitalised(phrase[0]), *phrase[1:]]
    return list(phrase)


def series(items: Iterable[Inline], word: str = AND) -> list[Inline]:
    """Returns the items as a list in words, with `word` before the last. With no word, commas stand throughout.

    A condition such as "A or B" gets brackets if it is one of several items.

    >>> series(["S", "I", "R"])
    ['S', ', ', 'I', ' and ', 'R']
    """
    items = list(items)
    between = separator(items) + " "
    parts: list[Inline] = []
    for item in items:
        if parts:
            parts.append(between)
        if isinstance(item, Junction) and len(items) > 1:
            item = Junction(item.word, (item,))  # a junction inside another is printed in brackets
        parts.append(item)
    if len(items) > 1 and word:
        parts[-2] = f" {translated(word)} "
    return parts


def separator(items: Iterable[Inline]) -> str:
    """Returns the mark between the items of a list: a semicolon where a comma could be read as a decimal mark.

    >>> from ecoepi_cli.render.text.catalogue import speaking
    >>> with speaking("id"):
    ...     separator([0.5, 2.0]), separator([Label("E0"), Label("E1")])
    (';', ',')
    """
    if has_decimal_comma():
        for item in items:
            if _is_number_or_assignment(item) or _holds_decimals(item):
                return ";"
    return ","


def tuple_separator() -> str:
    """Returns the mark between the entries of every tuple, so that those with and without decimals look alike."""
    return ";" if has_decimal_comma() else ","


def with_separator(form: str, parts: Iterable[Inline]) -> str:
    """Returns a form such as "[{}, {}]" with the separator that its parts need."""
    return _LIST_COMMA.sub(separator(parts), form)


def _is_number_or_assignment(item: Inline) -> bool:
    match as_equation(item):
        case Equation(_, value, "==") | Neg(value):
            return _is_number_or_assignment(value)
        case Num() | Div(Num(), Num()) | int():
            return True
    return False


def _holds_decimals(part: object) -> bool:
    match part:
        case float() | complex():
            return True
        case Num(value):
            return value.denominator != 1
        case str():
            return bool(DECIMAL_MARK.search(part))
        case tuple():
            return any(_holds_decimals(inner) for inner in part)
    if is_dataclass(part):
        return any(_holds_decimals(getattr(part, field.name)) for field in fields(part))
    return False


def as_equation(item: Inline) -> Inline:
    """Returns a comparison as an Equation, and anything else as it is."""
    if isinstance(item, Compare):
        return Equation(item.left, item.right, item.operator)
    return item
